"""The model files in tests/cases, whose values come from Markov chains and textbooks."""

import pytest
import sympy

import gwqueue_sym as gq
from tests.support.exact import CASES, EXPECTED, at, case, from_json, rationals

each_case = pytest.mark.parametrize("expected", EXPECTED, ids=lambda expected: expected["model"])
each_form = pytest.mark.parametrize("form", ["closed", "steps"])


@each_case
@each_form
def test_numbers_first(gwqueue, expected, form):
    values = [f"--set={name}={value}" for name, value in expected["set"].items()]
    run = gwqueue(
        "derive", CASES / expected["model"], *expected["expect"], *values, "--form", form, "--format=json"
    )
    assert from_json(run.json, {}) == (rationals(expected["expect"]), [])
    assert [r["value"] for r in run.json["results"]] == [
        float(v) for v in rationals(expected["expect"]).values()
    ]


@each_case
@each_form
def test_numbers_put_into_the_json(gwqueue, expected, form):
    run = gwqueue("derive", CASES / expected["model"], *expected["expect"], "--form", form, "--format=json")
    results, conditions = from_json(run.json, expected["set"])
    assert results == rationals(expected["expect"])
    assert all(conditions)


@each_case
@each_form
def test_numbers_put_into_the_formula(expected, form):
    model, values = gq.load(CASES / expected["model"]), expected["set"]
    for quantity, value in rationals(expected["expect"]).items():
        formula = gq.derive(model, quantity, form=form)
        assert at(formula, values) == value
        floats = {name: float(number) for name, number in rationals(values).items()}
        assert formula.lambdify()(**floats) == pytest.approx(float(value), rel=1e-11)


def test_thinning_determines_the_population():
    assert gq.derive(case("thinned"), "E[X]").expr == 2


def test_thinning_leaves_the_queue_open():
    with pytest.raises(gq.GwqueueError, match=r"do not determine E\[U\]: P\(x,0\) stays unknown"):
        gq.derive(case("thinned"), "E[U]")


def test_thinning_with_nothing_removed_is_still_not_guessed():
    model = case("thinned").with_given({"N(x)": "poisson(1/4)"}).with_values(q=1)
    assert gq.derive(model, "P(1,0)").expr == sympy.Rational(1, 2)
    with pytest.raises(gq.GwqueueError, match="do not determine"):
        gq.derive(model, "E[U]")
