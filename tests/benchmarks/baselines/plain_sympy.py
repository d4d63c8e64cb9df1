"""The n-th Taylor coefficient of U(z) for K arbitrary types, as a careful SymPy user would script it.

usage: plain_sympy.py K n        (prints the seconds taken)
"""

import itertools
import sys
import time

import sympy as sp

types, order = map(int, sys.argv[1:3])
xs, z, idle = sp.symbols(f"x1:{types + 1}"), sp.Symbol("z"), sp.Symbol("p0")
variables = [*xs, z]


def indices(size):
    return [a for a in itertools.product(range(order + 2), repeat=size) if sum(a) <= order + 1]


def coefficient(name, index):
    return sp.Symbol("_".join([name, *map(str, index)])) if any(index) else 1


def pgf(name, args):
    return sum(
        coefficient(name, a) * sp.prod((v - 1) ** e for v, e in zip(args, a)) for a in indices(len(args))
    )


start = time.perf_counter()
xz = [x * z for x in xs]
offspring = [pgf(f"M{i}", xz) for i in range(types)]
derivatives = {
    (0,) * (types + 1): z * pgf("P", variables) - pgf("N", xz) * (pgf("P", [*offspring, z]) + (z - 1) * idle)
}
point, solved = dict.fromkeys(variables, 1), {}
for total in range(1, order + 2):
    level = [a for a in indices(types + 1) if sum(a) == total]
    for a in level:
        i = next(j for j, e in enumerate(a) if e)
        derivatives[a] = derivatives[(*a[:i], a[i] - 1, *a[i + 1 :])].diff(variables[i])
    equations = [sp.expand(derivatives[a].xreplace(point)).xreplace(solved) for a in level]
    unknowns = [coefficient("P", a) for a in level if any(a[:-1])]
    unknowns.append(coefficient("P", (0,) * types + (total - 1,)) if total > 1 else idle)
    (values,) = sp.linsolve(equations, unknowns)
    new = dict(zip(unknowns, map(sp.factor, values)))
    solved = {k: sp.factor(v.xreplace(new)) if v.has(*unknowns) else v for k, v in solved.items()} | new
print(f"{time.perf_counter() - start:.2f}")
