"""Our formulas against the printed ones, in the same symbols, by the number of operations."""

import pytest

import gwqueue_sym as gq
from gwqueue_sym import queues
from gwqueue_sym.notation.parser import parse
from gwqueue_sym.notation.tree import operations
from tests.support.exact import CASES, same

TWO_TYPES = CASES.parents[1] / "derivations/galton-watson-arrivals/two-types.toml"


def on_off(quantity):
    return gq.derive(queues.gi_geo_1(queues.interarrival_pgf(queues.on_off())), quantity)


def autocorrelation():
    laws = {f"M{i}(y)": {"mean": f"mu_{i}{i}"} for i in (1, 2)} | {
        f"N{i}(y)": {"mean": f"nu_{i}"} for i in (1, 2)
    }
    model = gq.Model(
        vectors={"x": 2},
        unknown="P",
        equations="P(x) = P(M(x))*N1(x_1)*N2(x_2)",
        transforms="E[x^X] = P(x)",
        given={"M(x)": ["M1(x_1)", "M2(x_2)"], **laws},
        define={"f_1": "Var[X_1]", "f_2": "Var[X_2]"},
    )
    return gq.derive(model, "Autocorr[X_1 + X_2, n]")


PRINTED = {
    "Galton-Watson mean": (
        lambda: gq.derive(gq.load("galton-watson"), "E[U]"),
        "rho/2 + (theta^2 + rho*sigma^2)/(2*(1 - mu)^2*(1 - rho)) - rho*mu/(1 - mu)",
    ),
    "branching (12), load": (
        lambda: gq.derive(gq.load(TWO_TYPES), "E[X_1 + X_2]"),
        "nu_1/(1 - mu_11) + nu_2/(1 - mu_22)",
    ),
    "branching (12), variance": (
        lambda: gq.derive(gq.load(TWO_TYPES), "Var[X_1]"),
        "(theta_1^2*(1 - mu_11) + nu_1*sigma_1^2)/((1 + mu_11)*(1 - mu_11)^2)",
    ),
    "branching (12), autocorrelation": (autocorrelation, "f_1/(f_1 + f_2)*mu_11^n + f_2/(f_1 + f_2)*mu_22^n"),
    "zero-regenerative (8), corrected": (
        lambda: queues.trains(p="p").mean_queue_content(),
        "(n_1^2*g_1*g_2 - n_1*g_1^2)/(2*(1 - n_1*g_1))"
        " + (n_1*g_1*(1 - 2*p) - n_1^2*g_1^2*(1 - 2*p))/((1 - p)*(1 - n_1*g_1))"
        " + (n_2 - n_1^2)*g_1^2*(1 + p)/(2*(1 - p)*(1 - n_1*g_1))",
    ),
    "zero-regenerative, p = 0": (
        lambda: queues.trains().mean_queue_content(),
        "(g_1*n_1^2*g_2 + g_1^2*n_2)/(2*(1 - n_1*g_1)) + (2*n_1*g_1 - 3*n_1^2*g_1^2 - "
        "n_1*g_1^2)/(2*(1 - n_1*g_1))",
    ),
    "zero-regenerative, DAR(1)": (
        lambda: queues.dar1().mean_queue_content(),
        "(n_1*(1 - 3*p) + n_2*(1 + p) - 2*(1 - p)*n_1^2)/(2*(1 - n_1)*(1 - p))",
    ),
    "zero-regenerative, packet counts": (
        lambda: queues.trains(packets=None).mean_queue_content(),
        "-n_1*h_1*g_2/2 + (2*n_1*h_1*g_1 + n_1*g_2*h_1^2 - n_1*g_1*h_1^2)/(2*(1 - n_1*g_1*h_1))"
        " + (n_2 - n_1)*h_1^2*g_1^2/(2*(1 - n_1*g_1*h_1))"
        " - (3*n_1^2*g_1^2*h_1^2 - n_1*g_1*h_2)/(2*(1 - n_1*g_1*h_1))",
    ),
    "ON/OFF (7)": (
        lambda: gq.derive(queues.gi_geo_1("shifted_geometric(lambda)"), "sigma"),
        "lambda*(1 - mu)/(mu*(1 - lambda))",
    ),
    "ON/OFF (9)": (
        lambda: queues.interarrival_pgf(queues.on_off()),
        "alpha*z + (1 - alpha)*(1 - beta)*z^2/(1 - beta*z)",
    ),
    "ON/OFF (10)": (lambda: on_off("E[F]"), "(2 - alpha - beta)/(1 - beta)"),
    "ON/OFF (11)": (lambda: on_off("sigma"), "(1 - mu)/mu*(1/(mu*(1 - alpha - beta) + beta) - 1)"),
    "ON/OFF (12)": (lambda: gq.derive(gq.load("geo-geo-1"), "Pr[Q = 0]"), "1 - lambda/mu"),
    "ON/OFF (13), queue": (
        lambda: gq.derive(queues.gi_geo_1({"moments": ["1/lambda"]}), "E[Q]"),
        "lambda/(mu*(1 - z_1))",
    ),
    "ON/OFF (13), wait": (lambda: gq.derive(queues.gi_geo_1(), "E[W]"), "1/(mu*(1 - z_1))"),
}


@pytest.mark.parametrize("name", PRINTED)
def test_no_longer_than_in_print(name):
    derive, printed = PRINTED[name]
    formula = derive()
    ours, theirs = operations(formula._short.expression), operations(parse(printed))
    print(f"| {name} | {theirs} | {ours} |")
    assert same(formula, printed)
    assert ours <= theirs


def test_the_variance_fits_six_lines_of_an_article():
    lines = gq.derive(gq.load("galton-watson"), "Var[U]").latex().splitlines()[1:-1]
    formulas = [line for line in lines if r"\text{ is" not in line and "provided" not in line]
    print(f"| lines of the variance | {len(formulas)} |")
    assert len(formulas) <= 6
