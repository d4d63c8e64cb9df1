import itertools

import pytest
import sympy

import gwqueue_sym as gq
from gwqueue_sym import queues
from tests.support.chains import binomial, mean, stationary
from tests.support.exact import same


def chain(gaps, mu):
    """Of (slots to the next arrival, Q, R, whether a packet came)."""

    def step(state):
        came = state[0] == 1
        for (left, p), (served, q) in itertools.product(
            gaps if came else [(state[0] - 1, 1)], binomial(1, mu)
        ):
            length = min(state[2] + came, 150)
            yield (left, length, max(length - served, 0), came), p * q

    return stationary(step, (1, 0, 0, False), lambda state: True)


@pytest.mark.parametrize(
    ("law", "gaps"),
    [
        ("z^3", [(3, 1)]),
        ("(z + z^6)/2", [(1, 0.5), (6, 0.5)]),
        ("z*poisson(2)", [(k + 1, float(sympy.exp(-2) * 2**k / sympy.factorial(k))) for k in range(25)]),
    ],
)
def test_against_the_chain(law, gaps):
    law_of, model = chain(gaps, 0.5), queues.gi_geo_1(law).with_values(mu=0.5)
    rate = mean(law_of, lambda *s: s[3])
    expected = {
        "E[Q^2]": lambda _, q, r, came: q * q,
        "E[R^2]": lambda _, q, r, came: r * r,
        "Pr[Q = 3]": lambda _, q, r, came: q == 3,
        "Pr[R > 1]": lambda _, q, r, came: r > 1,
        "E[V]": lambda _, q, r, came: r / rate,
        # A packet that makes the queue q long stays for q geometric services.
        "E[W^2]": lambda _, q, r, came: came * (2 * q + 4 * q * q) / rate,
    }
    for formula, function in zip(gq.derive(model, list(expected)), expected.values(), strict=True):
        assert float(formula) == pytest.approx(mean(law_of, function), rel=1e-8)


def test_the_implicit_root_to_any_precision():
    root = gq.derive(queues.gi_geo_1("z^4").with_values(mu="1/2"), "sigma").evalf(100)
    exact = sympy.CRootOf(sympy.Symbol("z") ** 3 + 5 * sympy.Symbol("z") ** 2 + 11 * sympy.Symbol("z") - 1, 0)
    assert abs(sympy.Float(root, 110) - exact.evalf(110)) < 1e-99


@pytest.mark.parametrize("quantity", ["E[Q]", "E[Q^3]", "Pr[Q = 0]", "Pr[Q = 3]"])
def test_on_off_equals_its_functional_equation(quantity):
    ours = gq.derive(queues.gi_geo_1(queues.interarrival_pgf(queues.on_off())), quantity)
    assert sympy.cancel(ours.expr - gq.derive(gq.load("on-off"), quantity).expr) == 0


def test_on_off_by_load_and_burst_length():
    model = queues.gi_geo_1(queues.interarrival_pgf(queues.on_off(load="lambda", burst="B")))
    assert same(gq.derive(model, "E[F]"), "1/lambda")
    # alpha = 1/2 and beta = 3/4.
    assert gq.derive(model.with_values(B=2, lambda_="1/3", mu=0.9), "E[Q]").expr == sympy.Rational(7, 17)
    with pytest.raises(gq.GwqueueError, match="break the condition"):
        gq.derive(model.with_values(B=2, lambda_=0.8, mu=0.9), "E[Q]")


def test_a_source_with_three_states():
    cycle = queues.interarrival_pgf([[0, 1, 0], [0, "1 - a", "a"], [1, 0, 0]])
    assert same(cycle, "a*z^3/(1 - (1 - a)*z)")


@pytest.mark.parametrize(
    ("matrix", "on", "cause"),
    [
        ([[0.5, 0.4], [0.5, 0.5]], [0], "add up"),
        ([[2, -1], [0.5, 0.5]], [0], "not a probability"),
        ([[0.5, 0.5], [0.1, 0.9]], [0, 1], "dependent"),
        ([[0.5, 0.5]], [0], "square"),
    ],
)
def test_a_faulty_source(matrix, on, cause):
    with pytest.raises(gq.GwqueueError, match=cause):
        queues.interarrival_pgf(matrix, on)
