"""The light-traffic series for two types with numbers, and `gwqueue fit` on ten million slots.

usage: python tests/benchmarks/light_traffic_and_fit.py
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import gwqueue_sym as gq

LAWS = {"M(x)": ["(1 + 99*x_1)/100", "(1 + 9*x_2)/10"], "N(x)": "negative_binomial([0.004, 0.06], 1/3)"}


def timed(label, run):
    start = time.perf_counter()
    run()
    print(f"| {label} | {time.perf_counter() - start:.1f} |", flush=True)


def main():
    model = gq.load("thinned").with_size(x=2).with_given(LAWS)
    print("| job | seconds |\n|---|---|")
    for order in (7, 15):
        timed(f"series of `E[U]` to order {order}", lambda order=order: gq.series(model, "E[U]", "q", order))
    counts = np.convolve(np.random.default_rng(0).poisson(0.05, 10_000_000), np.ones(8, dtype=int))
    with tempfile.TemporaryDirectory() as folder:
        (trace := Path(folder) / "trace.txt").write_text("\n".join(map(str, counts.tolist())))
        command = [sys.executable, "-m", "gwqueue_sym", "fit", trace]
        timed(
            "`gwqueue fit`, ten million slots",
            lambda: subprocess.run(command, check=True, capture_output=True),
        )


if __name__ == "__main__":
    main()
