"""The same job in Maxima (Debian package maxima), with its weighted, truncated rational arithmetic.

usage: with_maxima.py K n        (prints the seconds taken)
"""

import itertools
import subprocess
import sys
import time

types, order = map(int, sys.argv[1:3])
shifts = [f"y{i}" for i in range(types)] + ["w"]  # x_i - 1 and z - 1


def indices(size):
    return [a for a in itertools.product(range(order + 2), repeat=size) if sum(a) <= order + 1]


def coefficient(name, index):
    return "_".join([name, *map(str, index)]) if any(index) else "1"


def pgf(name, args):
    terms = (
        coefficient(name, a) + "".join(f"*{v}^{e}" for v, e in zip(args, a) if e) for a in indices(len(args))
    )
    return f"rat({'+'.join(terms)})"


def equation(index):
    text = "eq"
    for shift, power in zip(shifts, index):
        text = f"ratcoef({text},{shift},{power})"
    return text


xz, offspring = [f"a{i}" for i in range(types)], [f"m{i}" for i in range(types)]
lines = [f"ratweight({','.join(v + ',1' for v in shifts)})", f"ratwtlvl:{order + 1}"]
lines += [f"a{i}:rat((1+y{i})*(1+w)-1)" for i in range(types)]
lines += [f"m{i}:{pgf(f'M{i}', xz)}-1" for i in range(types)]
lines += [
    f"eq:(1+w)*{pgf('P', shifts)}-{pgf('N', xz)}*({pgf('P', [*offspring, 'w'])}+w*p0)",
    "ratwtlvl:false",
    "sol:[]",
]
for total in range(1, order + 2):
    level = [a for a in indices(types + 1) if sum(a) == total]
    unknowns = [coefficient("P", a) for a in level if any(a[:-1])]
    unknowns.append(coefficient("P", (0,) * types + (total - 1,)) if total > 1 else "p0")
    lines.append(
        f"sol:append(sol,linsolve(subst(sol,[{','.join(map(equation, level))}]),[{','.join(unknowns)}]))"
    )
lines.append(f'print("terms",nterms(num(subst(sol,{coefficient("P", (0,) * types + (order,))}))))')

start = time.perf_counter()
run = subprocess.run(
    ["maxima", "--very-quiet"], input="$\n".join(lines) + "$\n", capture_output=True, text=True
)
if "terms" not in run.stdout or "error" in run.stdout:
    sys.exit(run.stdout)
print(run.stdout.strip().splitlines()[-1], file=sys.stderr)
print(f"{time.perf_counter() - start:.2f}")
