"""Whole `gwqueue derive` commands on `galton-watson`: wall time, peak memory and size of the output.

usage: python tests/benchmarks/reach.py [reach] [types] [order] [start]
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

GWQUEUE = [sys.executable, "-m", "gwqueue_sym"]
TABLES = {
    "reach": [
        ("closed", 1, "E[U^8]"),
        ("closed", 2, "Var[U]"),
        ("closed", 3, "E[U]"),
        ("steps", 5, "Var[U]"),
        ("steps", 3, "E[U^4]"),
        ("numbers", 10, "Var[U]"),
        ("numbers", 5, "E[U^4]"),
        ("numbers", 2, "E[U^10]"),
    ],
    "types": [("steps", types, "E[U]") for types in (2, 5, 10, 15, 20)],
    "order": [("numbers", 1, f"E[U^{order}]") for order in (2, 5, 10, 15, 20)],
}


def numeric_laws(types):
    """Poisson laws in which every type has offspring of every type, with no two means alike."""
    indices = range(1, types + 1)
    offspring = [[f"{(3 * i + 5 * k) % 7 + 1}/{10 * types + i}" for k in indices] for i in indices]
    immigration = [f"1/{5 * types + k}" for k in indices]
    if types == 1:
        offspring, immigration = offspring[0][0], immigration[0]
    laws = {"M(x)": offspring, "N(x)": immigration}
    return [f"--given={head}=poisson({means})".replace("'", "") for head, means in laws.items()]


def measure(form, types, quantity):
    options = numeric_laws(types) if form == "numbers" else ["--form", form]
    command = [*GWQUEUE, "derive", "galton-watson", quantity, f"--size=x={types}"]
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen([*command, *options, "--format=json"], stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            sys.exit(f"failed: {command}")
        return f"{seconds:.1f} | {usage.ru_maxrss // 1024} | {output.seek(0, os.SEEK_END) / 1000:,.1f}"


def seconds_of(arguments):
    start = time.perf_counter()
    subprocess.run([*GWQUEUE, *arguments.split()], check=True, capture_output=True)
    return time.perf_counter() - start


def main():
    for name in sys.argv[1:] or [*TABLES, "start"]:
        if name == "start":
            for arguments in ("--help", "derive galton-watson"):
                print(
                    f"gwqueue {arguments}: {statistics.median(seconds_of(arguments) for _ in range(5)):.2f} s"
                )
            continue
        print("| form | types | quantity | seconds | MB | output (kB) |\n|---|---|---|---|---|---|")
        for form, types, quantity in TABLES[name]:
            print(f"| {form} | {types} | `{quantity}` | {measure(form, types, quantity)} |", flush=True)
        print()


if __name__ == "__main__":
    main()
