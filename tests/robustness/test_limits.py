"""Work past a limit is refused, in a process that has little memory and little time."""

import contextlib
import os
import signal
import subprocess
import sys

import pytest

from gwqueue_sym import limits

resource = pytest.importorskip("resource")
GWQUEUE = [sys.executable, "-m", "gwqueue_sym"]
POISSON = 'transforms = ["E[z^U] = exp(a40*(z - 1))"]\n[define]\n'
FILES = {
    "nested": f'transforms = ["E[z^U] = {"(1*" * 50_000}z{")" * 50_000}"]',
    "lists": f"transforms = {'[' * 50_000}{']' * 50_000}",
    "circular": POISSON + 'a40 = "b"\nb = "a40 + 1"',
    "squares": POISSON + "a0 = 3\n" + "".join(f'a{i + 1} = "a{i}*a{i}"\n' for i in range(40)),
    "compositions": 'transforms = ["E[z^U] = F40(z)"]\n[given]\n"F0(z)" = "(1 + z)/2"\n'
    + "".join(f'"F{i + 1}(z)" = "F{i}(F{i}(z))"\n' for i in range(40)),
    "long": "#" * (limits.FILE_BYTES + 1),
}


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["derive", "galton-watson", "--set", "mu=9^9^9^9"], "power is too large"),
        (["derive", "galton-watson", "E[U^100000]"], "too large"),
        (["derive", "galton-watson", "E[U^41]"], "up to order 40"),
        (["derive", "galton-watson", "--size", "x=1000"], "the limit is"),
        (["derive", "galton-watson", "--size", "x=6", "--form", "closed"], "--form steps"),
        (["derive", "galton-watson", "E[U^8]", "--size", "x=8"], "lower the order"),
        (["check", "dar1", "E[U]", r"\frac{1}{" * 5000 + "p" + "}" * 5000], "nested"),
        (["check", "dar1", "E[U]", "(1+" * 30_000 + "p" + ")" * 30_000], "nested|too long"),
        (["derive", "nested"], "nested"),
        (["derive", "lists"], "nested"),
        (["derive", "circular"], "a40 needs b needs a40|b needs a40 needs b"),
        (["derive", "squares"], "bits"),
        (["derive", "compositions"], "written out"),
        (["derive", "long"], "larger than"),
    ],
    ids=lambda value: " ".join(value)[:50] if isinstance(value, list) else "",
)
def test_a_refusal_under_a_cap(arguments, cause, tmp_path):
    if (name := arguments[1]) in FILES:
        (tmp_path / name).write_text(FILES[name])
    run = subprocess.run([*GWQUEUE, *arguments], cwd=tmp_path, capture_output=True, text=True, preexec_fn=cap)
    assert (run.returncode, run.stdout) == (2, "")
    assert any(words in run.stderr for words in cause.split("|")), run.stderr[:500]


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["derive", "galton-watson", "E[U^30]"], "order"),
        (
            ["simulate", "geo-geo-1", "--set=lambda=0.3", "--set=mu=0.5", "--slots=1e13", "--workers=1"],
            "replications",
        ),
    ],
    ids=["derive", "simulate"],
)
def test_long_work_shows_progress_and_stops_cleanly(arguments, status, tmp_path):
    (tmp_path / "out").write_text("earlier")
    ours, theirs = os.openpty()
    process = subprocess.Popen(
        [*GWQUEUE, *arguments, "-o", tmp_path / "out"],
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: (cap(), signal.signal(signal.SIGINT, signal.default_int_handler)),
    )
    os.close(theirs)
    with os.fdopen(ours, "rb", buffering=0) as terminal:
        shown = b""
        while status.encode() not in shown:
            shown += terminal.read(4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # how a terminal says that the other side has closed
            while chunk := terminal.read(4096):
                shown += chunk
    assert process.wait() == 130
    assert b"Traceback" not in shown
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "earlier")]


def test_a_full_disc_leaves_the_old_file(tmp_path):
    (tmp_path / "out").write_text("earlier")
    run = subprocess.run(
        [*GWQUEUE, "derive", "galton-watson", "-o", tmp_path / "out"],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )
    assert (run.returncode, "cannot write" in run.stderr) == (2, True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "earlier")]
