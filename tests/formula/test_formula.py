import inspect
import math
import pickle

import numpy as np
import pytest
import sympy

import gwqueue_sym as gq
from tests.support.exact import at, case, evaluate, rationals, same


@pytest.fixture(scope="module")
def mean():
    return gq.derive(gq.load("galton-watson"), "E[U]")


def allowed(formula, values):
    point = {sympy.Symbol(name): value for name, value in rationals(values).items()}
    return all(condition.xreplace(formula.definitions).subs(point) for condition in formula.conditions)


@pytest.mark.parametrize("form", ["closed", "steps"])
@pytest.mark.parametrize(
    ("name", "quantity", "stable", "unstable"),
    [
        (
            "gw-one-type",
            "E[U]",
            {"mu": "1/2", "nu": "0"},
            [{"nu": "1/2"}, {"mu": "1"}, {"mu": "2", "nu": "-1"}],
        ),
        ("gw-one-type", "P(0,0)", {"mu": "0", "nu": "1/2"}, [{"nu": "1"}, {"nu": "-1/2"}]),
        ("mg1-waiting", "E[W]", {"lambda": "1/2", "b_1": "1", "b_2": "2"}, [{"lambda": "1"}, {"b_2": "1/2"}]),
        ("explicit-pgf", "E[U]", {"lambda": "1/2"}, [{"lambda": "3"}, {"lambda": "1"}]),
        ("busy-period", "E[B]", {"lambda": "1/2"}, [{"lambda": "1"}]),
        ("priority", "E[U2]", {"a": "1/2", "b": "1/4"}, [{"b": "1/2"}]),
    ],
)
def test_conditions_come_unasked(form, name, quantity, stable, unstable):
    formula = gq.derive(case(name), quantity, form=form)
    assert allowed(formula, stable)
    assert not any(allowed(formula, stable | change) for change in unstable)


def test_conditions_are_in_the_user_s_terms(mean):
    assert set(mean.conditions) == set(map(evaluate, ["rho < 1", "rho >= 0", "mu < 1", "mu >= 0"]))
    assert mean.definitions == {sympy.Symbol("rho"): evaluate("nu/(1 - mu)")}


def test_a_defined_name_is_not_its_own_answer():
    assert gq.derive(gq.load("galton-watson"), "rho").expr == evaluate("nu/(1 - mu)")


def test_a_definition_brings_in_no_divisor():
    wait = gq.derive(gq.load("mg1-waiting"), "E[W]")
    assert sympy.cancel(wait.expr - evaluate("lambda*b_2/(2*(1 - rho))")) == 0


def test_the_form_is_closed_while_that_is_printable():
    model = gq.load("galton-watson")
    assert "t_1" not in str(gq.derive(model, "Var[U]"))
    assert "t_1" in str(gq.derive(model.with_size(x=3), "Var[U]"))


def test_steps_grow_polynomially():
    sizes = [
        len(str(gq.derive(gq.load("galton-watson").with_size(x=k), "E[U]", form="steps"))) for k in (4, 8)
    ]
    assert sizes[1] < 2**4 * sizes[0]


def test_closed_form_and_steps_agree_for_two_types():
    model = gq.load("galton-watson").with_size(x=2)
    closed, steps = (gq.derive(model, "E[U]", form=form) for form in ("closed", "steps"))
    point = {name: f"1/{5 + i}" for i, name in enumerate(closed.parameters)}
    assert at(closed, point) == at(steps, point)


def test_it_pickles(mean):
    copy = pickle.loads(pickle.dumps(mean))
    assert (copy.expr, copy.conditions, copy.latex()) == (mean.expr, mean.conditions, mean.latex())
    assert pickle.loads(pickle.dumps(mean.lambdify()))(0.5, 0.25, 0.5, math.sqrt(3) / 4) == pytest.approx(1)


def test_lambdify_broadcasts_and_is_nan_outside(mean):
    function = mean.lambdify()
    assert list(inspect.signature(function).parameters) == ["mu", "nu", "sigma", "theta"]
    values = function(mu=np.array([[0.0], [0.5]]), nu=[0.25, 0.5], sigma=0.5, theta=math.sqrt(3) / 4)
    np.testing.assert_allclose(values, [[7 / 24, 9 / 16], [1, np.nan]])


def test_lambdify_takes_a_defined_name(mean):
    assert mean.lambdify()(mu=0.5, rho=0.5, sigma=0.5, theta=math.sqrt(3) / 4) == pytest.approx(1)
    assert math.isnan(mean.lambdify()(mu=0.5, rho=1.5, sigma=0.5, theta=1))


def test_lambdify_names_what_is_missing(mean):
    with pytest.raises(gq.GwqueueError, match="did you mean theta"):
        mean.lambdify()(mu=0.5, nu=0.1, sigma=1, teta=1)


def test_lambda_is_a_keyword():
    function = gq.derive(case("explicit-pgf"), "E[U]").lambdify()
    assert function(lambda_=0.5) == function(λ=0.5) == function(**{"lambda": 0.5}) == function(0.5) == 0.75


def test_a_formula_is_a_sympy_operand_and_no_float_while_it_has_parameters():
    formula = gq.derive(case("busy-period"), "E[B]")
    assert same(formula, "1/(1 - lambda)")
    assert sympy.limit(formula, sympy.Symbol("lambda"), 0) == 1
    with pytest.raises(gq.GwqueueError, match="depends on lambda"):
        float(formula)


def test_rounding_does_not_push_constant_service_out_of_the_conditions():
    wait = gq.derive(gq.load("mg1-waiting"), "E[W]").lambdify()
    assert wait(lambda_=1, b_1=[0.1, 0.2, 0.8], b_2=[0.01, 0.04, 0.64]) == pytest.approx(
        [1 / 180, 0.025, 1.6]
    )


def test_lambdify_refuses_values_that_contradict_each_other(mean):
    assert mean.lambdify()(mu=0.5, nu=0.25, rho=0.5, sigma=0.5, theta=0.5) == 1.25
    for fault in ({"rho": 0.9}, {"sigma": "a"}):
        with pytest.raises(gq.GwqueueError):
            mean.lambdify()(**{"mu": 0.5, "nu": 0.25, "sigma": 0.5, "theta": 0.5} | fault)
