"""One sample path of a network, and the confidence intervals that its regeneration cycles give.

D. Bodyonov and E. Morozov, "Verification of the long-range dependent property in the tandem networks".
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.numeric.estimates import Estimate
from gwqueue_sym.numeric.networks.samplers import Array
from gwqueue_sym.numeric.replications import check_confidence

_CYCLES = 30
NO_FOURTH_MOMENT = "a service time has no fourth moment, so the intervals may be too narrow"


class HeavyTailWarning(UserWarning):
    """An interval rests on a finite variance per cycle, which this network does not have."""


@dataclass(frozen=True, repr=False)
class Run:
    """`waits[k]` are those of station k, counted from 0, in its order of service."""

    waits: list[Array]
    _arrivals: Array
    _departures: list[Array]
    _served: list[Array | slice]  # the numbers of each station's customers
    _has_fourth_moments: bool

    def __repr__(self) -> str:
        return f"<Run of {len(self._arrivals):,} customers through {len(self.waits)} station(s)>"

    def departure_intervals(self, station: int) -> Array:
        return np.diff(self._departures[station])

    def total_waits(self) -> Array:
        """By customer, in the order of arrival."""
        total = np.zeros(len(self._arrivals))
        for served, waits in zip(self._served, self.waits, strict=True):
            total[served] += waits
        return total

    def regeneration_points(self, *, quasi: bool = False) -> Array:
        """The customers who find the network empty or, if `quasi`, who cross it without waiting."""
        if quasi:
            return np.flatnonzero(self.total_waits() == 0)
        gone = np.zeros(len(self._arrivals))
        for served, departures in zip(self._served, self._departures, strict=True):
            gone[served] = departures
        return np.flatnonzero(
            np.append(True, self._arrivals[1:] >= np.maximum.accumulate(gone, out=gone)[:-1])
        )

    def cycle_lengths(self, *, quasi: bool = False) -> Array:
        return np.diff(self.regeneration_points(quasi=quasi))

    def interval(self, *, quasi: bool = False, confidence: float = 0.95) -> Estimate:
        """For the mean total wait, from the whole cycles."""
        found = cycle_interval(self, quasi, confidence)
        if not self._has_fourth_moments:
            warnings.warn(NO_FOURTH_MOMENT, HeavyTailWarning, stacklevel=2)
        return found


def cycle_interval(run: Run, quasi: bool, confidence: float) -> Estimate:
    check_confidence(confidence)
    points, kind = run.regeneration_points(quasi=quasi), "quasi-" * quasi + "regeneration"
    if len(points) <= _CYCLES:
        raise GwqueueError(f"the run has {len(points) - 1} {kind} cycle(s), and an interval needs {_CYCLES}")
    waits, lengths = np.add.reduceat(run.total_waits(), points)[:-1], np.diff(points)
    mean = waits.sum() / lengths.sum()
    residuals = waits - mean * lengths
    # Neighbouring quasi-cycles depend on each other. This covariance is the paper's t_1 - r*t_2.
    variance = residuals.var(ddof=1) + 2 * quasi * np.mean(residuals[1:] * residuals[:-1])
    # An interval with two sides takes the quantile 1 - delta/2, where the paper has delta.
    margin = NormalDist().inv_cdf((1 + confidence) / 2) * (max(variance, 0) / len(lengths)) ** 0.5
    return Estimate.around("E[W]", mean, margin / lengths.mean())
