import pytest
import sympy
from scipy import stats

import gwqueue_sym as gq
from tests.support.exact import same


def known(law, variable="z"):
    left = "z^V" if variable == "z" else "exp(-s*V)"
    return gq.Model(transforms=f"E[{left}] = F({variable})", given={f"F({variable})": law})


@pytest.mark.parametrize(
    ("law", "variable", "reference"),
    [
        ("bernoulli(0.3)", "z", stats.bernoulli(0.3)),
        ("binomial(5, 0.3)", "z", stats.binom(5, 0.3)),
        ("poisson(1.5)", "z", stats.poisson(1.5)),
        ("poisson(1.5)", "s", stats.poisson(1.5)),
        ("geometric(0.3)", "z", stats.geom(0.3, loc=-1)),
        ("shifted_geometric(0.3)", "z", stats.geom(0.3)),
        ("negative_binomial(2.5, 0.3)", "z", stats.nbinom(2.5, 0.3)),
        ("uniform(2, 5)", "z", stats.randint(2, 6)),
        ("deterministic(3)", "z", stats.randint(3, 4)),
        ("deterministic(3)", "s", stats.randint(3, 4)),
        ("exponential(2)", "s", stats.expon(scale=0.5)),
        ("erlang(3, 2)", "s", stats.gamma(3, scale=0.5)),
        ("gamma(1.5, 2)", "s", stats.gamma(1.5, scale=0.5)),
        ("uniform(1, 4)", "s", stats.uniform(1, 3)),
        ("hyperexponential(0.3, 2, 2)", "s", stats.expon(scale=0.5)),
        ("exponential(2)*erlang(2, 2)", "s", stats.gamma(3, scale=0.5)),
    ],
)
def test_named_laws_have_scipy_s_moments(law, variable, reference):
    moments = gq.derive(known(law, variable), ["E[V]", "E[V^2]", "E[V^3]"])
    assert list(map(float, moments)) == pytest.approx(
        [reference.expect(lambda v, n=n: v**n) for n in (1, 2, 3)]
    )


def test_a_symbolic_number_of_trials():
    assert same(gq.derive(known("binomial(n, p)"), "Var[V]"), "n*p*(1 - p)")


def test_a_law_that_is_zero_over_zero_where_it_is_applied():
    assert gq.derive(known("uniform(2, 4)"), "F(1) + F'(1)").expr == 4


@pytest.mark.parametrize(
    ("table", "third"),
    [
        ({"moments": "a"}, "a_3"),
        ({"moments": ["a", "b"]}, "m_F_3"),
        ({"factorial_moments": ["a", "b", "c"]}, "c + 3*b + a"),
        ({"factorial_moments": ["a"]}, "f_F_3 + 3*f_F_2 + a"),
        ({"cumulants": "k"}, "k_3 + 3*k_1*k_2 + k_1^3"),
        ({"mean": "a", "variance": "b^2"}, "kappa_F_3 + 3*a*b^2 + a^3"),
    ],
)
def test_the_names_of_moments(table, third):
    assert same(gq.derive(known(table), "E[V^3]"), third)


@pytest.mark.parametrize(
    ("size", "quantity", "name"),
    [
        (2, "E[M_12]", "mu_12"),
        (2, "Var[M_21]", "sigma_21^2"),
        (2, "Cov[M_21, M_22]", "sigma_212"),
        (2, "Cov[N_1, N_2]", "theta_12"),
        (2, "E[(N_1 - nu_1)^2*(N_2 - nu_2)]", "kappa_N_112"),
        (10, "E[M_1_10]", "mu_1_10"),
    ],
)
def test_the_names_of_joint_moments(size, quantity, name):
    formula = gq.derive(gq.load("galton-watson").with_size(x=size), quantity, form="steps")
    assert sympy.expand(formula.expr) == sympy.Symbol(name.removesuffix("^2")) ** (2 if "^" in name else 1)


def test_only_names_that_a_law_hands_out_take_values():
    model = gq.load("galton-watson").with_size(x=2)
    assert gq.derive(model.with_values(kappa_N_112=5), "E[(N_1 - nu_1)^2*(N_2 - nu_2)]").expr == 5
    for name in ("kappa_N_211", "kappa_N_113", "kappa_N_11", "mu_13"):
        with pytest.raises(gq.GwqueueError, match="no parameter"):
            model.with_values({name: 1})


def test_a_named_law_of_a_vector_has_independent_components():
    model = (
        gq.load("galton-watson").with_size(x=2).with_given({"M(x)": "poisson(mu)", "N(x)": "poisson([a, b])"})
    )
    formulas = gq.derive(model, ["Var[M_12]", "Var[N_2]", "Cov[N_1, N_2]"])
    assert all(map(same, formulas, ["mu_12", "b", "0"]))
