"""Special values give the finite answer, by every route, as the Markov chain has it."""

import math

import pytest

import gwqueue_sym as gq

ONE = gq.load("galton-watson").with_given({"M(x)": "bernoulli(mu)", "N(x)": "poisson(nu)"})
OFFSPRING = ["1 - a - b + a*x_1 + b*x_2", "1 - c - d + c*x_1 + d*x_2"]
TWO = gq.load("galton-watson").with_size(x=2).with_given({"M(x)": OFFSPRING, "N(x)": "poisson(n)"})


def two(*values):
    return dict(zip(["a", "b", "c", "d", "n_1", "n_2"], values, strict=True))


CASES = {
    "no offspring": (ONE, "U", {"mu": 0, "nu": 0.5}),
    "no arrivals": (ONE, "U", {"mu": 0.5, "nu": 0}),
    "a type that never occurs": (TWO, "U", two(0.25, 0, 0.25, 0.25, 0.25, 0)),
    "equal eigenvalues": (TWO, "U", two(1 / 16, 0, 0, 1 / 16, 1 / 16, 1 / 16)),
    "a Jordan block": (TWO, "U", two(1 / 32, 1 / 32, 0, 1 / 32, 1 / 32, 1 / 32)),
    "constant offspring": (TWO, "U", two(0, 1, 0, 0, 0.25, 0)),
    "constant service": (gq.load("geo-geo-1"), "Q", {"lambda": 0.5, "mu": 1}),
    "a source that stays off": (gq.load("on-off"), "Q", {"alpha": 0, "beta": 1, "mu": 0.5}),
    "a source that alternates": (gq.load("on-off"), "Q", {"alpha": 0, "beta": 0, "mu": 1}),
}


@pytest.mark.parametrize(("model", "name", "values"), CASES.values(), ids=CASES)
def test_moments(model, name, values):
    quantities = [f"E[{name}]", f"Var[{name}]"]
    chain = pytest.approx([e.value for e in gq.solve_chain(model.with_values(values), quantities)], abs=1e-8)
    assert list(map(float, gq.derive(model.with_values(values), quantities))) == chain
    for form in ("closed", "steps"):
        assert [formula.lambdify()(**values) for formula in gq.derive(model, quantities, form=form)] == chain


def test_a_pole_is_not_taken_for_a_limit():
    ratio = gq.derive(ONE, "1/E[U]", form="steps").lambdify()
    assert math.isnan(ratio(mu=0.5, nu=0))


@pytest.mark.parametrize(("law", "mean"), [("1", 0), ("z", 1), ("z^2", 2), ("(z + z^3)/2", 2)])
def test_three_servers_clear_every_slot_s_arrivals(law, mean):
    assert gq.derive(gq.load("multi-server").with_given({"A(z)": law}), "E[U]").expr == mean


def test_trains_of_two_slots_at_a_symbolic_lag():
    covariance = gq.derive(TWO.with_values(two(0, 1, 0, 0, 0.25, 0)), "Autocov[X_1 + X_2, k]").lambdify()
    assert list(covariance(k=[0, 1, 2, 3])) == [0.5, 0.25, 0, 0]


def test_without_arrivals_there_is_no_delay(gwqueue):
    run = gwqueue("derive", "galton-watson", "--given", "N(x)=1", "--format=json")
    assert [result["value"] for result in run.json["results"]] == [0] * 4
    assert "E[D] is not defined" in run.err


def test_a_catalogue_model_takes_any_law():
    laws = {"A(z)": "bernoulli(1/4)", "S(z)": "z"}
    assert float(gq.derive(gq.load("batch-arrivals").with_given(laws), "E[U]")) == 1 / 4
