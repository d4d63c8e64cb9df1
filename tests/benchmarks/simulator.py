"""The simulator on the thinned two-type queue, on one core, beside a Numba loop with NumPy's samplers.

usage: python tests/benchmarks/simulator.py [--dask]
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

import gwqueue_sym as gq

LAWS = {"M(x)": ["(1 + 99*x_1)/100", "(1 + 9*x_2)/10"], "N(x)": "negative_binomial([0.004, 0.06], 1/3)"}
MODEL = gq.load("thinned").with_size(x=2).with_given(LAWS).with_values(q=0.25)


@numba.njit
def baseline(slots, random):
    first = second = content = total = 0
    for _ in range(slots):
        first = random.binomial(first, 0.99) + random.negative_binomial(0.004, 1 / 3)
        second = random.binomial(second, 0.9) + random.negative_binomial(0.06, 1 / 3)
        content = max(content - 1, 0) + random.binomial(first + second, 0.25)
        total += content
    return total / slots


def rate(run, slots):
    run(10)  # compiles
    start = time.perf_counter()
    run(slots)
    return slots / (time.perf_counter() - start) / 1e6


def main():
    with ThreadPoolExecutor(1) as one:
        theirs = rate(lambda slots: baseline(slots, np.random.default_rng(0)), 20_000_000)
        ours = rate(
            lambda slots: gq.simulate(
                MODEL, ["E[U]"], slots=slots // 2, replications=2, warm_up=0, executor=one
            ),
            2_000_000_000,
        )
    print(f"million slots a second: baseline {theirs:.1f}, gwqueue {ours:.1f}, ratio {ours / theirs:.1f}")
    exact = float(gq.derive(MODEL, "E[X_1 + X_2]"))
    runs = [
        gq.simulate(MODEL, ["E[X_1 + X_2]"], slots=200_000, replications=10, seed=seed)[0]
        for seed in range(400)
    ]
    print(
        "coverage of the 95% interval: "
        f"{np.mean([run.low <= exact <= run.high for run in runs]):.1%} of {len(runs)}"
    )
    if "--dask" in sys.argv:
        from dask.distributed import Client

        with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
            print(
                "the same on Dask:",
                gq.simulate(MODEL, ["E[U]"], executor=client.get_executor()) == gq.simulate(MODEL, ["E[U]"]),
            )


if __name__ == "__main__":
    main()
