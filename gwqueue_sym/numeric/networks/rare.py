"""The autocovariance of the waits, with the share that very rare service times have in it.

Correlation at a long lag comes from a service about as long as that lag. With the Pareto index 3.5, a
thousand mean service times are passed once in 10^11 customers, so no plain run shows it. Runs are therefore
stratified by their rarest service time, and weighted with the chances of the strata.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np

from gwqueue_sym.numeric.networks.dependence import autocovariance
from gwqueue_sym.numeric.networks.network import Network, path, services_of
from gwqueue_sym.numeric.networks.samplers import Array, Law
from gwqueue_sym.numeric.replications import check_counts, is_cancelled, replicate

_COMMON = 0.03  # the chance that a run has a rarer service than those of the common stratum
_COMMON_RUNS = 8
_STEP, _STRATA = math.log(300), 12  # each stratum is so many times rarer, as a logarithm


def wait_autocovariances(
    network: Network,
    lags: int,
    *,
    customers: int = 500_000,
    replications: int = 10,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = False,
) -> Array:
    """By station, replication and lag, so that `diagnose` takes one station's."""
    check_counts({"the number of lags": (lags, 0), "the number of customers": (customers, 2)})
    job = functools.partial(_replication, network, customers, lags)
    return np.stack(replicate(job, replications, seed, executor, progress), axis=1)


def _replication(network: Network, customers: int, lags: int, seed: np.random.SeedSequence) -> Array:
    random, weights, means, covariances = np.random.default_rng(seed), [], [], []
    for weight, station, chance in _strata(services_of(network), customers, random):
        if is_cancelled():
            return np.zeros((len(network.loads), lags + 1))
        run = path(network, customers, random, functools.partial(_times, random, customers, station, chance))
        weights.append(weight)
        means.append([waits.mean() for waits in run.waits])
        covariances.append([autocovariance(waits, lags) for waits in run.waits])
    between = np.average((means - np.average(means, 0, weights)) ** 2, 0, weights)
    return np.average(covariances, 0, weights) + between[:, None]


def _strata(laws: list[Law], customers: int, random: Any) -> Iterator[tuple[float, int | None, float]]:
    """Each run's weight, the station of its rarest service, and the chance of one as long there."""
    heavy = [station for station, law in enumerate(laws) if law.heavy_tailed]
    if not heavy:
        yield from [(1.0, None, 1.0)] * _COMMON_RUNS
        return

    def chance(rarity: float) -> float:
        """The `rarity`, the chance that a run has a rarer service still, is uniform between 0 and 1."""
        return -math.expm1(math.log1p(-rarity) / (customers * len(heavy)))

    left = 1.0
    for station in heavy:
        for rarity in _COMMON * np.exp(-_STEP * (np.arange(_STRATA) + random.random())):
            left -= (weight := rarity * _STEP / len(heavy))
            yield weight, station, chance(rarity)
            if laws[station].exceeded(chance(rarity)) > customers * laws[station].mean:
                break  # it outlasts the run
    for share in (np.arange(_COMMON_RUNS) + random.random(_COMMON_RUNS)) / _COMMON_RUNS:
        yield left / _COMMON_RUNS, random.choice(heavy), chance(_COMMON + (1 - _COMMON) * share)


def _times(
    random: Any, customers: int, rarest: int | None, chance: float, station: int, law: Law, count: int
) -> Array:
    longest = law.exceeded(chance)
    times = law.sample(random, customers, longest)
    if station == rarest:
        times[random.integers(customers)] = longest
    return times[:count]
