"""Write this folder's page and redraw the paper's Figure 1."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import gwqueue_sym as gq
from gwqueue_sym import queues

HERE = Path(__file__).parent

interarrival = queues.interarrival_pgf(queues.on_off(load="lambda", burst="B"))
bursty = gq.derive(queues.gi_geo_1(interarrival), "E[W]")
smooth = gq.derive(queues.gi_geo_1("shifted_geometric(lambda)"), "E[W]")

figure = Figure(figsize=(6, 4), layout="constrained")
axes, loads = figure.subplots(), np.linspace(0.01, 0.89, 400)
for burst in (8, 2):
    # Above the load B/(B + 1), a source has no room for its silences, and the curve ends.
    axes.plot(loads, bursty.lambdify()(B=burst, lambda_=loads, mu=0.9), label=f"mean burst size {burst}")
axes.plot(loads, smooth.lambdify()(lambda_=loads, mu=0.9), label="Geo/Geo/1")
axes.set(
    xlabel=r"probability of arrival $\lambda$",
    ylabel="mean waiting time (slots)",
    xlim=(0, 0.9),
    ylim=(0, 10),
)
axes.legend()
figure.savefig(HERE / "figure-1.png", dpi=110)

page = f"""# Queueing analysis of Markov modulated ON/OFF arrivals with geometric service times

By I. Elhanany and D. Sadot. `write.py` computes this page. We hold the paper as extracted text, so a
difference is one in the text as transcribed.

## Figure 1

The mean waiting time, service included, for the load lambda and the mean burst size B:

```math
{bursty.latex()}```

![The mean waiting time against the probability of arrival, at mu = 0.9](figure-1.png)

An ON/OFF source needs a silent slot after each burst, so its load is at most B/(B + 1).

## Claims

{gq.verify(HERE).markdown()}"""
(HERE / "README.md").write_text(page, encoding="utf-8")
