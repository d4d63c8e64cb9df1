import sys

import pytest

LAWS = ["--given=M(x)=bernoulli(1/2)", "--given=N(x)=poisson(nu)"]


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_a_figure_against_a_defined_name(gwqueue, tmp_path, suffix, start):
    path = tmp_path / f"a.{suffix}"
    assert (
        gwqueue("plot", "galton-watson", "E[U]", "E[D]", *LAWS, "--against=rho", "--log", "-o", path).status
        == 0
    )
    assert path.read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--against=rho"], "give values to"),
        (["--against=mus", *LAWS], "does not occur"),
        (["--against=nu", "--from=2", "--to=3", *LAWS], "meets the conditions"),
        (["--against=nu", "--from=2", *LAWS], "range"),
        (["--against=nu", "--set=nu=0.1", *LAWS], "has a value"),
    ],
)
def test_refusals(gwqueue, tmp_path, options, message):
    assert message in gwqueue("plot", "galton-watson", "E[U]", *options, "-o", tmp_path / "a.png").err
    assert not list(tmp_path.iterdir())


def test_without_the_extra(gwqueue, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "gwqueue-sym[plot]" in gwqueue("plot", "dar1", "E[U]", "--against=p", "-o", tmp_path / "a.png").err
