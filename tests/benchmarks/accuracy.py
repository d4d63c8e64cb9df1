"""The rounding error of generated code, against exact values for the same doubles.

usage: python tests/benchmarks/accuracy.py
"""

from fractions import Fraction
from pathlib import Path

import gwqueue_sym as gq

MU = 0.999839
MOMENTS = ["E[U]", "E[U^2]", "E[U^3]", "E[U^4]"]


def worst(formulas, nu, **options):
    exact = (formula.lambdify("fractions")(Fraction(MU), Fraction(nu)) for formula in formulas)
    found = (Fraction(float(formula.lambdify(**options)(MU, nu))) for formula in formulas)
    return f"{float(max(abs(a / b - 1) for a, b in zip(found, exact, strict=True))):.0e}"


def main():
    model = gq.load(Path(__file__).parents[1] / "cases/gw-one-type.toml")
    closed, steps = (gq.derive(model, MOMENTS, form=form) for form in ("closed", "steps"))
    print("| load | closed form | steps | steps, with a tolerance of 1e-12 |\n|---|---|---|---|")
    for load in (0.999, 0.5, 1e-3, 1e-9):
        nu = load * (1 - MU)
        print(f"| {load} | {worst(closed, nu)} | {worst(steps, nu)} | {worst(steps, nu, tolerance=1e-12)} |")


if __name__ == "__main__":
    main()
