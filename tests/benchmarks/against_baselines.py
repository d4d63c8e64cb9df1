"""Closed forms for Galton-Watson queues with arbitrary laws, side by side with SymPy and Maxima.

usage: python tests/benchmarks/against_baselines.py [sympy] [maxima]

Each side is timed in its own process, from the model to the closed form, after its imports. Ours is the
median of 15 derivations, each from a freshly loaded model; nothing is cached between them.
"""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import gwqueue_sym as gq

BASELINES = {
    "sympy": ("plain_sympy.py", [(1, 3), (2, 1)]),
    "maxima": ("with_maxima.py", [(1, 4), (2, 1)]),
}


def ours(types, order):
    start = time.perf_counter()
    gq.derive(gq.load("galton-watson").with_size(x=types), f"E[U^{order}]", form="closed")
    return time.perf_counter() - start


def theirs(script, types, order):
    command = [sys.executable, Path(__file__).parent / "baselines" / script, str(types), str(order)]
    # SymPy's time varies severalfold with the order of its sets, so that order is fixed.
    return float(
        subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": "0"}, stderr=subprocess.DEVNULL)
    )


def main():
    gq.derive(gq.load("geo-geo-1"), "E[Q]")  # imports
    print("| baseline | types | moment | baseline (s) | gwqueue (s) | ratio |\n|---|---|---|---|---|---|")
    for name in sys.argv[1:] or BASELINES:
        script, cases = BASELINES[name]
        for types, order in cases:
            slow = theirs(script, types, order)
            fast = statistics.median(ours(types, order) for _ in range(15))
            print(f"| {name} | {types} | {order} | {slow:.1f} | {fast:.3f} | {slow / fast:.0f} |", flush=True)


if __name__ == "__main__":
    main()
