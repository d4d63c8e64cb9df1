"""Quantities of a network, estimated across replications."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import text
from gwqueue_sym.notation.tree import Expr
from gwqueue_sym.numeric.estimates import Estimate
from gwqueue_sym.numeric.laws import evaluate
from gwqueue_sym.numeric.networks.dependence import autocovariance
from gwqueue_sym.numeric.networks.network import Network
from gwqueue_sym.numeric.networks.runs import Run, cycle_interval
from gwqueue_sym.numeric.replications import jackknife

_COVERAGES: dict[Expr, bool] = {tree.Name("coverage"): False, tree.Name("quasi_coverage"): True}
_KNOWN = "E, Var or AsymVar of W, W_k or D_k, coverage and quasi_coverage"


def survey(
    network: Network, quantities: Sequence[Expr], confidence: float, lags: int, nominal: float, **options: Any
) -> list[Estimate]:
    """`W_k` is the wait at station k, from 1, `W` the total, and `D_k` the time between departures.

    `AsymVar` sums the autocovariance up to `lags`. `coverage` and `quasi_coverage` are the shares of runs
    whose interval, at the `nominal` confidence, holds the mean of all runs. `options` are those of
    `replicate`.
    """
    leaves = list(
        dict.fromkeys(leaf for quantity in quantities for leaf in _leaves(quantity, len(network.loads)))
    )
    rows = network.replicate(functools.partial(_measure, leaves, lags, nominal), **options)
    mean = np.mean([row[0] for row in rows])
    samples = np.array(
        [[v.low <= mean <= v.high if isinstance(v, Estimate) else v for v in row[1:]] for row in rows],
        dtype=float,
    )

    def values(means: Any) -> list[Any]:
        return [
            evaluate(quantity, dict(zip(leaves, means, strict=True)).__getitem__) for quantity in quantities
        ]

    return list(map(Estimate.around, map(text, quantities), *jackknife(samples, values, confidence)))


def _leaves(expr: Expr, stations: int) -> list[Expr]:
    match expr:
        case tree.Statistic("E" | "Var" | "AsymVar", (tree.Name(name),)) if found := re.fullmatch(
            r"W|[WD]_([1-9][0-9]{0,5})", name
        ):
            if int(found[1] or 0) > stations:
                raise GwqueueError(f"the network has {stations} station(s)", expr.place)
            return [expr]
        case tree.Name() if expr in _COVERAGES:
            return [expr]
        case tree.Number() | tree.Negation() | tree.Sum() | tree.Product() | tree.Power():
            return [leaf for child in tree.children(expr) for leaf in _leaves(child, stations)]
    raise GwqueueError(f"a network has {_KNOWN}", expr.place)


def _measure(leaves: Sequence[Expr], lags: int, nominal: float, run: Run) -> list[float | Estimate]:
    def value(leaf: Expr) -> float | Estimate:
        if not isinstance(leaf, tree.Statistic):
            return cycle_interval(run, _COVERAGES[leaf], nominal)
        kind, _, number = text(leaf.args[0]).partition("_")
        if not number:
            series = run.total_waits()
        else:
            series = run.waits[int(number) - 1] if kind == "W" else run.departure_intervals(int(number) - 1)
        if len(series) < 2:
            raise GwqueueError(f"too few customers reach station {number or 1}; take more")
        if leaf.kind == "AsymVar":
            return float(2 * autocovariance(series, lags).sum() - series.var())
        return float(series.mean() if leaf.kind == "E" else series.var())

    return [run.total_waits().mean(), *map(value, leaves)]
