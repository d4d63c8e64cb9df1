import numpy as np
import pytest
import sympy

import gwqueue_sym as gq
from gwqueue_sym import queues
from gwqueue_sym.queues.traces import read_trace
from tests.support.exact import at

COUNTS = [0, 3, 1, 0, 0, 2, 5, 0, 1, 1]


def test_the_root_of_the_quadratic():
    values = queues.fit_parameters(2, 4, 0.4, 0.99, 0.9)
    r, beta = -10 * float(sympy.sympify(values["nu_2"])), float(sympy.sympify(values["beta"]))
    assert (r, beta) == pytest.approx((-1.188893, 2.935500), abs=1e-6)
    point = {"rho": 2, "variance": 4, "kappa": "2/5", "mu_11": "99/100", "mu_22": "9/10", "r": r}
    assert abs(at(queues.fitting_quadratic(), point)) < 1e-12


@pytest.mark.parametrize("slow", ["9/10", "1/2"])
def test_the_fit_has_what_was_asked_for(slow):
    model = gq.load("galton-watson-two-types").with_values(
        queues.fit_parameters("1/2", 1, "1/4", slow, "1/2")
    )
    found = gq.derive(model, ["rho", "Var[X_1 + X_2]", "Var[X_1]"])
    assert [sympy.simplify(formula.expr) for formula in found] == [
        sympy.Rational(1, 2),
        1,
        sympy.Rational(1, 4),
    ]


@pytest.mark.parametrize(
    ("five", "reason"),
    [
        ((0.5, 0.1, 0.4, 0.9, 0.5), "too small"),
        ((0.5, 1, 1.4, 0.9, 0.5), "kappa"),
        ((0.5, 1, 0.4, 0.5, 0.9), "mu_22"),
        (("a", 1, 0.4, 0.9, 0.5), "numbers"),
    ],
)
def test_an_infeasible_set(five, reason):
    with pytest.raises(gq.GwqueueError, match=reason):
        queues.fit_parameters(*five)


def poisson_trains(random, slots, mean, stay):
    starts = random.integers(-2000, slots, random.poisson(mean * (1 - stay) * (slots + 2000)))
    ends = starts + random.geometric(1 - stay, len(starts))
    return np.cumsum(
        np.bincount(starts.clip(0), minlength=slots + 1)
        - np.bincount(ends.clip(0, slots), minlength=slots + 1)
    )[:slots]


def test_a_simulated_trace_gives_its_parameters_back(gwqueue, tmp_path):
    random = np.random.default_rng(1)
    counts = poisson_trains(random, 2_000_000, 0.2, 0.98) + poisson_trains(random, 2_000_000, 0.3, 0.6)
    (tmp_path / "t.txt").write_text("packets\n" + "\n".join(map(str, counts)))
    assert (
        gwqueue("fit", tmp_path / "t.txt", "-o", tmp_path / "m.toml", "--plot", tmp_path / "a.png").status
        == 0
    )
    found = gq.derive(gq.load(tmp_path / "m.toml"), ["rho", "Var[X_1]", "1 - mu_11", "mu_22", "beta"])
    assert list(map(float, found)) == pytest.approx([0.5, 0.2, 0.02, 0.6, 1], rel=0.08)
    assert gwqueue("derive", tmp_path / "m.toml", "E[D]", "--format=json").json["results"][0]["value"] > 1


@pytest.mark.parametrize("seed", range(20))
def test_noise_is_not_taken_for_a_slow_decay(seed):
    """The sum of the autocorrelation, on which the delay rests, is 1/(1 - 0.75)."""
    found = queues.estimate(poisson_trains(np.random.default_rng(seed), 30_000, 0.4, 0.75))
    assert found.fitted(np.arange(100_000)).sum() == pytest.approx(4, rel=0.5)


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return tmp_path / "t.csv"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("head", "row", "column"),
    [
        ("", "{1}", None),
        ("A trace, 2 links\r\n\r\ncount\r\n", "{1}\r\n", None),
        ("slot,count\n", "{0},{1}", None),
        ("", "{0};{1},0", None),
        ("bytes\tcount\tnote\n", "7{1}\t{1}\tok", "Count"),
        ('"a, b","n"\n', '"x, y","{1}"', None),
        ("# from a probe\n", "  {0}   {1}   9{0} ", "2"),
        ("count\n", "{1},0", None),
        ("", "{0},{1}", "2"),
        ("slot,count\n", "{0}.0,{1}e0", None),
    ],
)
def test_counts_as_people_save_them(tmp_path, encoding, head, row, column):
    text = head + "\n".join(row.format(i, count) for i, count in enumerate(COUNTS)) + "\n\n"
    assert read_trace(saved(tmp_path, text, encoding), column).counts.tolist() == COUNTS


@pytest.mark.parametrize(
    "text",
    [
        "0.0\n0.05\n0.3\n0.31",
        "time\n0,0\n0,05\n0,3\n0,31",
        "\n".join(f"2026-01-01T10:00:00.{t}" for t in ("00", "05", "30", "31")),
    ],
)
def test_timestamps(tmp_path, text):
    assert read_trace(saved(tmp_path, text), slot=0.1).counts.tolist() == [2, 0, 0, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,5\n2,5\n3,0", "two columns or one decimal"),
        ("a,b\n1,5\n0,7\n3,0", "--column"),
        ("0.1\n0.25\n0.7", "--slot"),
        ("\n".join(map(str, range(0, 90, 3))), "never falls"),
        ("n\n1\n2\nNA\n3\n4\n5", "line 4"),
        ("i;n\n1;1\n2;\n3;1\n4;1\n5;0", "line 3"),
        ("n\n1\n#N/A\n2\n3\n4\n5", "line 3"),
        ("n\n1\n#DIV/0!\n2\n3\n4\n5", "line 3"),
        ("n\n#N/A\n1\n2\n3\n4\n5", "line 2"),
        ("n\nNA\n1\n2\n3\n4\n5", "line 2"),
        ("n\n999\n1.000\n3\n4", "thousands"),
        ("", "empty"),
        ("a\nb", "no column"),
    ],
)
def test_what_is_ambiguous_gets_a_message(tmp_path, text, message):
    with pytest.raises(gq.GwqueueError, match=message):
        read_trace(saved(tmp_path, text))
