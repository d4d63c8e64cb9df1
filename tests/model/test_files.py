import pytest

import gwqueue_sym as gq
from tests.support.exact import same

TEXT = 'title = "Café"\ntransforms = ["E[z^U] = exp(µ*(z – 1))"]\n'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_usual_encoding(tmp_path, encoding, newline):
    path = tmp_path / "model.toml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert gq.load(path).title == "Café"
    assert same(gq.derive(gq.load(path), "Var[U]"), "mu")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "needs transforms"),
        (b"\x00\x01\x02\xff\x00\x00" * 9, "not text"),
        (b'transforms = ["E[z^U] = z"', "line 1"),
        ('title = "Café"\n#'.encode() + b"\xe9", "line 2 is not UTF-8"),
        (b'title = "a"\n[given]\nN(x) = "x"', "goes in quotation marks"),
        (rb'transforms = ["E[z^U] = \lambda"]', "backslash"),
        (rb'transforms = ["E[z^U] = z^\beta"]', "control character"),
        (rb'transforms = ["E[z^U] = z^\nu"]', "control character"),
        (rb'transforms = ["E[z^U] = z^\theta"]', "control character"),
        (b"a = " + b"[" * 5000, "nested too deep"),
        (b"#" * 2_000_001, "larger than"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_a_faulty_file(tmp_path, content, message):
    (tmp_path / "model.toml").write_bytes(content)
    with pytest.raises(gq.GwqueueError, match=message):
        gq.load(tmp_path / "model.toml")


def test_what_is_not_a_file(tmp_path):
    with pytest.raises(gq.GwqueueError, match="did you mean galton-watson"):
        gq.load("galton_watson")
    with pytest.raises(gq.GwqueueError, match="cannot read"):
        gq.load(tmp_path)


def test_a_block_pasted_from_a_web_page(tmp_path):
    (tmp_path / "model.toml").write_text(
        "```toml\n" + TEXT.replace(" = ", "\xa0= ") + "```\n", encoding="utf-8"
    )
    assert gq.load(tmp_path / "model.toml").title == "Café"
