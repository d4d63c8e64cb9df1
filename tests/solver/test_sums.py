from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import gwqueue_sym as gq
from tests.support.exact import at, same

MODEL = gq.Model(transforms="E[z^V] = G(z)", given={"G(z)": {"moments": "g"}, "H(z)": "poisson(a*n)"})
BASES = st.sampled_from([Fraction(0), Fraction(1), Fraction(1, 2), Fraction(-1, 3), Fraction(2)])


@settings(max_examples=20)
@given(BASES, BASES, st.integers(0, 2), st.integers(0, 2), st.integers(0, 5))
def test_a_double_sum_equals_its_terms_added_up(a, b, degree, low, n):
    formula = gq.derive(
        MODEL, f"sum(sum(k^{degree}*({a})^k*({b})^abs(j - k), k, 0, n + {low}), j, 0, n + {low})"
    )
    terms = (k**degree * a**k * b ** abs(j - k) for j in range(n + low + 1) for k in range(n + low + 1))
    assert at(formula, {"n": n}).doit() == sympy.Rational(sum(terms))


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("sum(Pr[G > m], m, 0, inf)", "g_1"),
        ("sum((2*m + 1)*Pr[G > m], m, 0, inf)", "g_2"),
        ("sum(sum(Pr[G > m]*Pr[G > r], r, 0, inf), m, 0, inf)", "g_1^2"),
        ("sum(a^m*Pr[G > m], m, 0, inf)", "(1 - G_at_a)/(1 - a)"),
        ("sum(m*exp(-a*m), m, 1, inf)", "exp(-a)/(1 - exp(-a))^2"),
    ],
)
def test_closed_sums(written, expected):
    assert same(gq.derive(MODEL, written), expected)


@pytest.mark.parametrize(
    "written", ["sum(Pr[G > m]^2, m, 0, inf)", "sum(Pr[G > m - 1], m, 0, inf)", "sum(k, k, 3, n)"]
)
def test_what_is_not_known_stays_a_sum(written):
    assert gq.derive(MODEL, written).expr.atoms(sympy.Sum)
