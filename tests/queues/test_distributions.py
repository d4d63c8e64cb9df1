import math

import mpmath
import pytest

import gwqueue_sym as gq
from gwqueue_sym import queues
from tests.support import chains
from tests.support.exact import case, rationals


def one_type():
    return case("gw-one-type").with_values(mu="1/2", nu="1/4")


def one_type_dynamics():
    return gq.load("galton-watson").with_given({"M(x)": "bernoulli(1/2)", "N(x)": "bernoulli(1/4)"})


def test_the_first_probabilities():
    expected = rationals(
        {"Pr[U=0]": "1/2", "Pr[U=1]": "3/10", "Pr[U=2]": "53/600", "Pr[U=3]": "6257/144000", "Pr[D>1]": "2/5"}
    )
    assert [formula.expr for formula in gq.derive(one_type(), list(expected))] == list(expected.values())


def test_two_types_against_the_chain():
    offspring = [{(0, 0): 0.4, (1, 0): 0.2, (0, 1): 0.4}, {(0, 0): 0.6, (1, 0): 0.1, (0, 1): 0.3}]
    law = chains.galton_watson(offspring, {(0, 0): 0.76, (1, 0): 0.19, (0, 1): 0.04, (1, 1): 0.01})
    assert float(gq.derive(case("gw-two-types"), "Pr[U>3]")) == pytest.approx(
        chains.mean(law, lambda *s: s[-1] > 3)
    )
    assert queues.tail(case("gw-two-types"), "U")(50) == pytest.approx(
        chains.mean(law, lambda *s: s[-1] > 50), rel=2e-3
    )


def test_poisson_laws_and_a_priority_class():
    model = gq.load("galton-watson").with_given({"M(x)": "poisson(1/4)", "N(x)": "poisson(1/3)"})
    for queue, quantity in (
        (model, "Pr[U=3]"),
        (gq.load("priority").with_given({"A(z1,z2)": "(2 + z1*z2 + z1^2)^2/64 + 3/4"}), "Pr[U1>2]"),
    ):
        assert float(gq.derive(queue, quantity)) == pytest.approx(gq.solve_chain(queue, [quantity])[0].value)


def test_the_tail_and_the_buffer(gwqueue):
    tail = queues.tail(one_type(), "U")
    assert tail.pole == pytest.approx(1.5)
    assert tail(50) == pytest.approx(gq.solve_chain(one_type_dynamics(), ["Pr[U>50]"])[0].value, rel=2e-3)
    assert queues.tail(one_type(), "D").constant == pytest.approx(2 * tail.constant, rel=1e-5)
    found = gwqueue("tail", "geo-geo-1", "Q", "--set=lambda=0.3", "--set=mu=0.5", "--format=json").json
    assert (found["pole"], found["constant"]) == pytest.approx((7 / 3, 0.6))
    assert 0.6 * (3 / 7) ** found["buffer"] <= 1e-9 < 0.6 * (3 / 7) ** (found["buffer"] - 1)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (lambda: gq.Model(transforms="E[z^U] = 1/(2 - z)^2"), "not a simple pole"),
        (lambda: gq.Model(transforms="E[z^U] = 2 - sqrt(2 - z)"), "not a simple pole"),
        (lambda: gq.Model(transforms="E[z^U] = (1 + z)/2"), "no singularity"),
        (lambda: case("gw-one-type"), "value for each parameter"),
        (lambda: case("thinned").with_values(q=0.1), "cannot be evaluated"),
    ],
)
def test_no_pole_no_tail(model, cause):
    with pytest.raises(gq.GwqueueError, match=cause):
        queues.tail(model(), "U")


def test_a_tail_that_is_a_staircase():
    # In units of three, this is a walk that goes up with the chance 1/4 and down with 3/4.
    model = gq.load("multi-server").with_given({"A(z)": "3/4 + z^6/4"})
    tail = queues.tail(model, "U")
    assert [tail(n) for n in (30, 31, 32, 33)] == pytest.approx([3**-10] * 3 + [3**-11], rel=1e-4)
    assert tail.buffer_size(1e-9) == 57


def test_the_tail_of_a_modulated_recursion():
    model = gq.Model(
        given={"A(z)": "bernoulli(1/4)", "B(z)": "bernoulli(1/2)"},
        dynamics={"U": "max(U - 1, 0) + 2*J", "J": "if(J > 0, 1 - B, A)"},
    )
    assert queues.tail(model, "U")(20) == pytest.approx(
        gq.solve_chain(model, ["Pr[U>20]"])[0].value, rel=1e-4
    )


def test_the_borel_law_from_its_equation():
    model = gq.Model(transforms="E[z^B] = Y(z)", given={"Y(z)": {"solves": "Y(z) = z*exp(a*(Y(z) - 1))"}})
    found = [formula.lambdify()(a=0.5) for formula in gq.derive(model, ["Pr[B=1]", "Pr[B=4]"])]
    assert found == pytest.approx([math.exp(-n / 2) * (n / 2) ** (n - 1) / math.factorial(n) for n in (1, 4)])


def test_a_verdict_says_from_which_count_it_holds():
    verdict = gq.check(gq.Model(transforms="E[z^U] = (1 + 1/(2 - z))/2"), "Pr[U=n]", "(1/2)^(n + 2)")
    assert verdict.agrees
    assert "checked for n >= 1" in verdict.notes


def test_the_explicit_solution_only_where_it_converges():
    solution = queues.explicit_solution(one_type())
    assert abs(solution(1, 1.1) - mpmath.mpf("1.116257289515")) < 1e-12
    for z in (0.5, 1.6, 3):
        with pytest.raises(gq.GwqueueError, match="diverges"):
            solution(1, z)
