"""Write this folder's page, redraw the paper's three figures, and recompute its Table 1.

By default the simulations take about a minute. The paper's own are --replications 100 --slots 1e8.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import gwqueue_sym as gq
from gwqueue_sym import queues

HERE = Path(__file__).parent
CURVES = {
    "cor1": (0.4, 0.999538, 0.992660),
    "cor2": (0.4, 0.999538, 0.998391),
    "cor3": (0.5, 0.999839, 0.990991),
    "cor4": (0.5, 0.999839, 0.997861),
}
HEAVY, LIGHT = (0.95, 0.96, 0.97, 0.98, 0.99), (0.02, 0.04, 0.06, 0.08, 0.1, 0.12)
TABLE = {
    4: [(39.5, 0.3), (40.6, 0.4), (42.4, 0.5), (42.8, 0.9), (45.3, 1.4)],
    8: [(80.6, 0.9), (81.6, 1.0), (85.3, 1.6), (85.8, 2.0), (88.7, 4.5)],
    16: [(161.8, 2.8), (164.7, 3.0), (169.1, 4.0), (174.5, 6.2), (170.9, 13.18)],
}


def number(exact):
    return float(gq.derive(gq.Model(transforms="E[z^X] = z"), exact))


def thinned(variance, digits=None):
    laws = {
        "M(x)": ["1 - mu_11 + mu_11*x_1", "1 - mu_22 + mu_22*x_2"],
        "N(x)": "negative_binomial([nu_1/(beta - 1), nu_2/(beta - 1)], 1/beta)",
    }
    values = queues.fit_parameters(2, variance, "2/5", 0.99, 0.9)
    if digits:  # rationals keep the series quick
        values = {name: f"{number(value):.{digits}g}" for name, value in values.items()}
    return gq.load("thinned").with_size(x=2).with_given(laws).with_values(values)


def simulated(slots, replications):
    def cell(variance, load, quantity, length):
        model = thinned(variance, digits=10).with_values(q=load / 2)
        options = {"slots": length, "replications": replications, "warm_up": 1000, "confidence": 0.99}
        (found,) = gq.simulate(model, [quantity], seed=round(100 * (variance + load)), **options)
        return [float(f"{part:.4g}") for part in (found.value, (found.high - found.low) / 2)]

    return {
        "command": f"python write.py --replications {replications} --slots {slots:.0e}",
        "heavy": {v: [cell(v, load, "E[U*(1 - 2*q)]", slots) for load in HEAVY] for v in TABLE},
        "light": {v: [cell(v, load, "E[U]/(2*q)", max(slots // 50, 1)) for load in LIGHT] for v in TABLE},
    }


def figure(index, draw, **labels):
    drawing = Figure(figsize=(6, 4), layout="constrained")
    draw(axes := drawing.subplots())
    axes.set(**labels)
    axes.legend()
    drawing.savefig(HERE / f"figure-{index}.png", dpi=110)


def autocorrelations(axes):
    lags, formula = np.arange(3001), gq.derive(gq.load("galton-watson-two-types"), "Autocorr[X_1 + X_2, n]")
    for name, shape in CURVES.items():
        values = {key: number(value) for key, value in queues.fit_parameters(0.5, 1, *shape).items()}
        (line,) = axes.plot(lags, formula.lambdify()(n=lags, **values), label=name)
        kappa, slow, fast = shape
        for straight in (kappa * slow**lags, (slow**kappa * fast ** (1 - kappa)) ** lags):
            axes.plot(lags, straight, ":", color=line.get_color(), linewidth=0.8)


def delays(axes):
    loads, formula = (
        np.linspace(0.01, 0.8, 25).round(4),
        gq.derive(gq.load("galton-watson-two-types"), "E[D]"),
    )
    for name, shape in CURVES.items():
        fits = [queues.fit_parameters(load, 2 * load, *shape) for load in loads]
        values = {key: [number(fit[key]) for fit in fits] for key in fits[0]}
        axes.plot(loads, formula.lambdify(tolerance=1e-6)(**values), label=name)


def light_traffic(axes):
    loads = np.linspace(0, 0.13, 100)
    for variance in TABLE:
        delay = gq.series(thinned(variance, digits=10), "E[D]", "q", 7).lambdify()
        (line,) = axes.plot(loads, delay(q=loads / 2), label=rf"$\phi^2 = {variance}$")
        axes.plot(LIGHT, [value for value, _ in runs["light"][str(variance)]], "o", color=line.get_color())


def table_rows():
    for variance, printed in TABLE.items():
        cells = (
            f"{ours:.1f} ± {margin:.1f}{'' if abs(ours - theirs) <= margin + spread else ' (apart)'}"
            for (ours, margin), (theirs, spread) in zip(runs["heavy"][str(variance)], printed, strict=True)
        )
        limit = queues.heavy_traffic(thinned(variance))["V"].expr / 2
        yield f"| {variance}, printed | {' | '.join(f'{a} ± {b}' for a, b in printed)} | |"
        yield f"| {variance}, ours | {' | '.join(cells)} | {limit} = {float(limit)} |"


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--slots", type=float, default=2e7)
parser.add_argument("--replications", type=int, default=10)
parser.add_argument("--reuse", action="store_true", help="take the simulations from simulated.json")
options = parser.parse_args()
if not options.reuse:
    (HERE / "simulated.json").write_text(
        json.dumps(simulated(int(options.slots), options.replications)) + "\n"
    )
runs = json.loads((HERE / "simulated.json").read_text())

figure(
    1,
    autocorrelations,
    xlabel="lag (slots)",
    ylabel="autocorrelation",
    yscale="log",
    xlim=(0, 3000),
    ylim=(0.08, 1),
)
figure(2, delays, xlabel="arrival load", ylabel="mean delay", xlim=(0, 0.8), ylim=(0, 6000))
figure(3, light_traffic, xlabel="load", ylabel="mean delay", xlim=(0, 0.13), ylim=(1, 4))
limits, rows = queues.heavy_traffic(gq.load("thinned")), "\n".join(table_rows())
solution = queues.explicit_solution(
    gq.load("galton-watson").with_given({"M(x)": "bernoulli(mu)", "N(x)": "bernoulli(nu)"})
)

page = f"""# Analysis of discrete-time queues with branching arrivals

By D. Fiems and K. De Turck, Mathematics 11 (2023) 1020. `write.py` computes this page. We hold the paper
as extracted text with no figures, so a difference is one in the text as transcribed. Equations (1) to (13)
are shared with the [earlier paper](../galton-watson-arrivals/README.md), and most are checked there.

## The explicit solution, for Bernoulli laws

```math
{solution.latex()}```

## Fitting

The quadratic for r, where the variance is the paper's phi^2:

```math
{queues.fitting_quadratic().latex()}```

![Figure 1: autocorrelations, with their tangents and asymptotes](figure-1.png)
![Figure 2: the mean delay, for an index of dispersion of 2](figure-2.png)

## Light and heavy traffic

We had to assume two things. Sections 5 and 6 do not state kappa; 2/5 gives the printed V/2 exactly.
Nor do they state the immigration's law past two moments; we take it to be negative binomial.

![Figure 3: the series of order 7, and simulated values](figure-3.png)

For one type, the asymptotic variance at full load is

```math
{limits["V"].latex()}```

Table 1 has the scaled content E[U(1 - rho q)] with 99% intervals, and V/2. Ours is from
`{runs["command"]}`, with a warm-up of 1000 slots as in the paper. A cell whose
interval does not meet the printed one is marked "apart".

| phi^2 | {" | ".join(f"{load:.0%}" for load in HEAVY)} | V/2 |
|---|---|---|---|---|---|---|
{rows}

## Claims

{gq.verify(HERE).markdown()}"""
(HERE / "README.md").write_text(page, encoding="utf-8")
