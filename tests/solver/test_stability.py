"""Overloaded queues whose equations still have a solution: refused with numbers, and NaN with symbols."""

import math

import pytest

import gwqueue_sym as gq

FASTER_BELOW = gq.Model(
    given={"A(z)": "binomial(2, a)", "S(z)": "bernoulli(s)", "T(z)": "bernoulli(t)"},
    dynamics={"U": "U - if(U > 2, T, min(U, S)) + A"},
)
BUSIER_ABOVE = gq.Model(
    given={"A(z)": "bernoulli(a)", "B(z)": "bernoulli(b)", "S(z)": "bernoulli(s)"},
    dynamics={"U": "max(U - S, 0) + if(U < 3, A, B)"},
)
BURSTS = gq.Model(
    given={"A(z)": "bernoulli(a)", "B(z)": "bernoulli(b)", "C(z)": "binomial(2, c)"},
    dynamics={"U": "max(U - 1, 0) + J*C", "J": "if(J > 0, 1 - B, A)"},
)
WORKING_VACATIONS = gq.Model(
    unknown=["F", "G"],
    equations=[
        "(a*(1 - z) + t + v)*F(z) - (t + v)*F(0) = v*(F(z) - F(0))/z + m*G'(0)",
        "(a*(1 - z) + m)*G(z) = m*(G(z)/z - G'(0)) + t*(F(z) - F(0))",
        "G(0) = 0",
    ],
    transforms="E[z^U] = F(z) + G(z)",
    assume=["a > 0", "m > 0", "t > 0", "v > 0"],
)
TWO_SPEEDS = gq.Model(
    unknown=["F", "G", "p0"],
    equations=[
        f"(a*(1 - z) + {rate})*{phase}(z) = (a*(z - 1)*p0 + (m*F(z) + n*G(z))/z)/2"
        for rate, phase in (("m", "F"), ("n", "G"))
    ],
    transforms="E[z^U] = p0 + F(z) + G(z)",
    assume=["a > 0", "m > 0", "n > 0"],
)


@pytest.mark.parametrize(
    ("model", "fixed", "stable", "unstable"),
    [
        (FASTER_BELOW, {}, {"a": 0.2, "s": 0.3, "t": 0.8}, {"a": 0.4, "s": 0.8, "t": 0.2}),
        (BUSIER_ABOVE, {}, {"a": 0.4, "b": 0.1, "s": 0.3}, {"a": 0.2, "b": 0.3, "s": 0.2}),
        (BUSIER_ABOVE, {}, {"a": 0.4, "b": 0, "s": 0.3}, {"a": 0.4, "b": 1, "s": 0.2}),
        (BURSTS, {"c": 1}, {"a": 0.1, "b": 0.7}, {"a": 0.9, "b": 0.1}),
        (WORKING_VACATIONS, {"t": 1, "v": 0.5}, {"a": 1, "m": 2}, {"a": 5, "m": 2}),
        (TWO_SPEEDS, {"m": 3}, {"a": 1, "n": 2}, {"a": 1, "n": 0.5}),
    ],
)
def test_both_sides(model, fixed, stable, unstable):
    function = gq.derive(model := model.with_values(fixed), "E[U]").lambdify()
    assert function(**stable) == pytest.approx(float(gq.derive(model.with_values(stable), "E[U]")))
    assert math.isnan(function(**unstable))
    with pytest.raises(gq.GwqueueError, match="unstable"):
        gq.derive(model.with_values(unstable), "E[U]")


@pytest.mark.parametrize("point", [(0.1, 0.7, 1), (0.1, 0.7, 0.999999), (0.3, 0.7, 0.8), (0.5, 0.5, 0.8)])
def test_a_root_at_or_near_zero_costs_no_accuracy(point):
    (chain,) = gq.solve_chain(BURSTS.with_values(dict(zip("abc", point, strict=True))), ["E[U]"])
    assert gq.derive(BURSTS, "E[U]").lambdify()(*point) == pytest.approx(chain.value, rel=1e-9)


def test_a_series_through_a_root():
    point = {"a": 0.01, "m": 2, "t": 1, "v": 0.5}
    exact = float(gq.derive(WORKING_VACATIONS.with_values(point), "E[U]"))
    assert gq.series(WORKING_VACATIONS, "E[U]", "a", 4).lambdify()(**point) == pytest.approx(exact, rel=1e-8)
