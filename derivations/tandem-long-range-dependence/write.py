"""Write this folder's page, redraw the paper's figures, and measure the coverage of its two intervals.

The simulations take under three minutes on two cores.
"""

import argparse
import json
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import gwqueue_sym as gq
from gwqueue_sym import queues

HERE = Path(__file__).parent
# Both have the mean 1 and the variance 4/21, so the mean wait at the first station is the same.
LAWS = {"Pareto, index 3.5": "pareto(3.5, 5/7)", "gamma (control)": "gamma(21/4, 21/4)"}
LAGS, CUSTOMERS, RUNS = 8000, 200_000, 2000
warnings.simplefilter("ignore", queues.HeavyTailWarning)


def tandem(law):
    return queues.Network("exponential(0.8)", [law] * 4)


def panels():
    figure = Figure(figsize=(9, 3.3), layout="constrained")
    both = figure.subplots(1, 2, sharey=True)
    for axes, name in zip(both, LAWS, strict=True):
        axes.set_title(name)
    return figure, zip(both, LAWS.items(), strict=True)


def save(figure, name):
    figure.savefig(HERE / f"{name}.png", dpi=90)


def service_times():
    figure, both = panels()
    for axes, (_, law) in both:
        # A customer who had to wait leaves one service time after the one before.
        run = queues.Network("deterministic(1.0001)", [law]).run(5001, seed=1)
        busy = run.waits[0][1:] > 0
        axes.plot(run.departure_intervals(0)[busy], linewidth=0.5)
        axes.set(xlabel="customer", ylabel="service time")
    save(figure, "service-times")


def dependence():
    (figure, both), found = panels(), {}
    for axes, (name, law) in both:
        network = tandem(law)
        diagnoses = list(map(queues.diagnose, queues.wait_autocovariances(network, LAGS, customers=10**6)))
        for station, diagnosis in enumerate(diagnoses, 1):
            axes.plot(diagnosis.partial_sums, label=f"station {station}")
        plain = queues.autocovariance(network.run(10**7).waits[3], LAGS)
        axes.plot(np.cumsum(plain / plain[0]), "k:", label="station 4, one plain run")
        axes.set(xlabel="lag", ylabel="partial sum of the autocorrelation")
        found[name] = list(map(str, diagnoses))
    axes.legend()
    save(figure, "autocorrelation")
    return found


def cycles():
    figure, both = panels()
    for axes, (_, law) in both:
        axes.plot(tandem(law).run(CUSTOMERS).cycle_lengths(), linewidth=0.7)
        axes.set(xlabel="regeneration cycle", ylabel="customers")
    save(figure, "cycles")


def intervals():
    sizes = np.geomspace(5e4, 5e6, 25).astype(int)
    for quasi in (False, True):
        figure, both = panels()
        for axes, (_, law) in both:
            found = [tandem(law).run(size, seed).interval(quasi=quasi) for seed, size in enumerate(sizes)]
            axes.errorbar(sizes, [e.value for e in found], [e.high - e.value for e in found], fmt=".")
            axes.set(xlabel="customers in the run", ylabel="mean total wait", xscale="log")
        save(figure, "quasi-regenerative" if quasi else "regenerative")


def coverage(law):
    def measure(run):
        return run.total_waits().mean(), [run.interval(quasi=quasi) for quasi in (False, True)]

    means, found = zip(*tandem(law).replicate(measure, customers=CUSTOMERS, replications=RUNS), strict=True)
    mean = np.mean(means)
    return [mean, *np.mean([[e.low <= mean <= e.high for e in both] for both in found], axis=0)]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--reuse", action="store_true", help="keep the figures and simulated.json")
if not parser.parse_args().reuse:
    service_times()
    cycles()
    intervals()
    results = {"dependence": dependence(), "coverage": {name: coverage(law) for name, law in LAWS.items()}}
    (HERE / "simulated.json").write_text(json.dumps(results, indent=1) + "\n", encoding="utf-8")
results = json.loads((HERE / "simulated.json").read_text(encoding="utf-8"))


def share(p):
    return f"{p:.1%} ± {1.96 * (p * (1 - p) / RUNS) ** 0.5:.1%}"


diagnoses = "\n".join(
    f"| {name} | {station} | {line} |"
    for name, lines in results["dependence"].items()
    for station, line in enumerate(lines, 1)
)
coverages = "\n".join(
    f"| {name} | {mean:.3f} | {share(plain)} | {share(quasi)} |"
    for name, (mean, plain, quasi) in results["coverage"].items()
)
page = f"""# Verification of the long-range dependent property in the tandem networks

By D. Bodyonov and E. Morozov. `write.py` computes this page. We hold the paper as extracted text, so a
difference is one in the text as transcribed.

## The sum of the covariances

For M/G/1, from Lindley's recursion. The fourth moment of the service time enters linearly, which is Daley's
criterion.

```math
{queues.waiting_covariance_sum().latex()}```

## The figures

Four stations in tandem, with Poisson arrivals and the load 0.8. The control has a light tail, and the same
mean and variance of the service time.

![Service times](service-times.png)

![Partial sums of the autocorrelation of the waits](autocorrelation.png)

The solid curves come from runs that are
[stratified by their rarest service](../../docs/networks.md#long-range-dependence). The dotted one is a plain
run of ten million customers. It has no service long enough for these lags, so its sums stop growing with
either law.

| service | station | diagnosis |
|---|---|---|
{diagnoses}

![Lengths of the regeneration cycles](cycles.png)

![Regenerative confidence intervals](regenerative.png)

![Quasi-regenerative confidence intervals](quasi-regenerative.png)

## The coverage of the intervals

The share of {RUNS:,} runs, of {CUSTOMERS:,} customers each, whose 95% interval holds the mean of all runs.

| service | mean total wait | regenerative | quasi-regenerative |
|---|---|---|---|
{coverages}

At this load the heavy tail costs little coverage. At the load 0.5 and in short runs it shows (claim T4).

## Claims

{gq.verify(HERE).markdown()}"""
(HERE / "README.md").write_text(page, encoding="utf-8")
