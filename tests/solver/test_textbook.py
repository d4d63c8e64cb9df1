"""Models that are in no catalogue, against formulas from textbooks."""

import pytest
import sympy

import gwqueue_sym as gq
from tests.support.exact import at, case, evaluate, same

LAPLACE = {"transform": "laplace", "moments": "b"}


def test_mm1_from_its_balance_equation():
    model = gq.Model(
        unknown="P",
        equations="(lambda + mu)*P(z) - mu*P(0) = lambda*z*P(z) + mu*(P(z) - P(0))/z",
        transforms="E[z^L] = P(z)",
        define={"rho": "lambda/mu"},
    )
    assert gq.derive(model, "Var[L]").expr == evaluate("rho/(1 - rho)^2")


def test_mm_infinity_from_a_differential_equation():
    model = gq.Model(
        unknown="P", equations="mu*(1 - z)*P'(z) = lambda*(1 - z)*P(z)", transforms="E[z^L] = P(z)"
    )
    assert same(gq.derive(model, "E[L*(L-1)*(L-2)]"), "(lambda/mu)^3")
    assert same(gq.derive(model, "P''(1)"), "(lambda/mu)^2")


def test_pollaczek_khinchine_for_the_number_in_system():
    model = gq.Model(
        unknown="P",
        equations="z*P(z) = B(lambda*(1 - z))*(P(z) + (z - 1)*P(0))",
        transforms="E[z^L] = P(z)",
        given={"B(s)": LAPLACE},
    )
    assert same(gq.derive(model, "E[L]"), "lambda*b_1 + lambda^2*b_2/(2*(1 - lambda*b_1))")


def test_a_transform_with_an_unknown_constant_that_is_zero_over_zero():
    model = gq.Model(
        unknown="c", transforms="E[exp(-s*W)] = c*s/(s - lambda + lambda*B(s))", given={"B(s)": LAPLACE}
    )
    assert same(gq.derive(model, "c"), "1 - lambda*b_1")
    assert same(gq.derive(model, "E[W]"), "lambda*b_2/(2*(1 - lambda*b_1))")


def test_takacs_equation_for_the_busy_period():
    given = {"B(s)": LAPLACE, "G(s)": {"solves": "G(s) = B(s + lambda - lambda*G(s))"}}
    model = gq.Model(transforms="E[exp(-s*Y)] = G(s)", given=given)
    assert same(gq.derive(model, "E[Y^3]"), "b_3/(1 - lambda*b_1)^4 + 3*lambda*b_2^2/(1 - lambda*b_1)^5")


def test_the_mm1_busy_period_with_its_square_root():
    transform = "E[exp(-s*Y)] = (lambda + mu + s - sqrt((lambda + mu + s)^2 - 4*lambda*mu))/(2*lambda)"
    assert same(
        gq.derive(gq.Model(transforms=transform, assume="lambda < mu"), "E[Y^2]"), "2*mu/(mu - lambda)^3"
    )
    with pytest.raises(gq.GwqueueError, match="depends on the sign of"):
        gq.derive(gq.Model(transforms=transform), "E[Y]")


def test_a_single_vacation_needs_its_transform_away_from_zero():
    model = gq.Model(
        transforms="E[exp(-s*R)] = (lambda*(1 - V(s)) + s*V(lambda))/(s*(lambda*E[V] + V(lambda)))",
        given={"V(s)": {"moments": "v"}},
    )
    assert same(gq.derive(model, "E[R]"), "lambda*v_2/(2*(lambda*v_1 + V_at_lambda))")
    values = {"lambda": 1, "v_1": 1, "v_2": 2, "V_at_lambda": "1/2"}
    assert gq.derive(model.with_values(values), "E[R]").expr == sympy.Rational(2, 3)


def test_exhaustive_polling_of_two_queues_is_a_system_with_implicit_functions():
    model = gq.Model(
        unknown=["F", "G"],
        equations=["G(x,y) = F(Y(y), y)*A(x)*A(y)", "F(x,y) = G(x, Y(x))*A(x)*A(y)"],
        transforms="E[x^X * y^Z] = F(x,y)",
        given={"A(z)": "poisson(a)", "Y(z)": {"solves": "Y(z) = H(Y(z))*H(z)"}, "H(z)": "poisson(a)"},
    )
    assert same(gq.derive(model, "E[X]"), "a*(1 - a)*2/(1 - 2*a)")


def test_a_joint_transform_that_is_zero_over_zero_along_a_curve():
    model = gq.Model(
        transforms="E[z1^U1 * z2^U2] = (1 - a - b)*A(z1,z2)*(z1 - Y(z2))*(z2 - 1)"
        "/((z1 - A(z1,z2))*(z2 - Y(z2)))",
        given={"A(z1,z2)": "(1 + a*(z1-1)/4 + b*(z2-1)/4)^4", "Y(z)": {"solves": "Y(z) = A(Y(z), z)"}},
    )
    assert at(gq.derive(model, "E[U1*U2]"), {"a": "1/4", "b": "1/2"}) == sympy.Rational(809, 2304)


def test_the_total_progeny_of_two_types():
    model = gq.Model(
        vectors={"x": 2},
        transforms=["E[x^X] = M_1(x)", "E[z^T] = Q_1(z)"],
        given={"M(x)": ["(1 + x_2)/2", "(3 + x_1)/4"], "Q(z)": {"solves": "Q(z) = z*M(Q(z))", "size": "x"}},
    )
    assert gq.derive(model, "E[T]").expr == sympy.Rational(12, 7)  # t = 1 + (1 + t/4)/2


def test_a_mixed_transform():
    model = gq.Model(transforms="E[z^N * exp(-s*T)] = mu/(mu + s + lambda*(1 - z))")
    assert same(gq.derive(model, "Cov[N,T]"), "lambda/mu^2")


def test_only_the_marginal_need_be_named():
    equation = "z*P(x,z) = (P(1 - mu + mu*x*z, z) + (z - 1)*P(0,0))*(3 + x*z)/4"
    model = gq.Model(unknown="P", equations=equation, transforms="E[z^U] = P(1,z)")
    assert at(gq.derive(model, "E[U^2]"), {"mu": "1/2"}) == sympy.Rational(11, 3)


def test_the_mean_for_one_type_in_natural_coordinates():
    expected = "rho/2 + (theta^2 + rho*sigma^2)/(2*(1 - mu)^2*(1 - rho)) - rho*mu/(1 - mu)"
    mean = gq.derive(gq.load("galton-watson"), "E[U]")
    assert same(mean, expected)
    assert mean.expr.free_symbols == set(sympy.symbols("mu rho sigma theta"))


@pytest.mark.parametrize(
    ("quantity", "expected"),
    [
        ("Skew[N]", "1/sqrt(a)"),
        ("Kurt[N]", "3 + 1/a"),
        ("Corr[N, N + M]", "a/sqrt(a*(a + b))"),
        ("Corr[N,N]", "1"),
        ("E[(N - E[N])^3]", "a"),
        ("Var[2*N - M]/E[N + M]", "(4*a + b)/(a + b)"),
        ("E[1]", "1"),
    ],
)
def test_statistics_of_poisson_variables(quantity, expected):
    model = gq.Model(transforms="E[x^N * y^M] = exp(a*(x - 1) + b*(y - 1))")
    point = {"a": "2", "b": "7"}
    assert at(gq.derive(model, quantity), point) == evaluate(expected).subs(point).simplify()


def test_irrational_values_stay_exact():
    model = gq.Model(transforms="E[z^N] = (exp(z - 1) - exp(-1))/(1 - exp(-1))")
    assert sympy.simplify(gq.derive(model, "E[N]").expr - 1 / (1 - sympy.exp(-1))) == 0


@pytest.mark.parametrize("form", ["closed", "steps"])
@pytest.mark.parametrize(
    "special", [{"mu_11": "1/3", "mu_22": "1/3"}, {"mu_11": "0", "mu_22": "0"}, {"nu_2": "0"}]
)
def test_special_values_of_a_symbolic_result(form, special):
    model = gq.load("galton-watson-two-types")
    values = {"mu_11": "1/2", "mu_22": "1/3", "nu_1": "1/9", "nu_2": "1/7", "beta": "2"} | special
    values |= {"kappa_N1_3": "1", "kappa_N2_3": "0"}
    assert (
        at(gq.derive(model, "Var[U]", form=form), values)
        == gq.derive(model.with_values(values), "Var[U]").expr
    )


@pytest.mark.parametrize("form", ["closed", "steps"])
@pytest.mark.parametrize("values", [{"a": "0", "b": "1/2"}, {"a": "1/4", "b": "0"}])
def test_an_absent_priority_class(form, values):
    model = case("priority")
    assert (
        at(gq.derive(model, "E[U2^2]", form=form), values)
        == gq.derive(model.with_values(values), "E[U2^2]").expr
    )
