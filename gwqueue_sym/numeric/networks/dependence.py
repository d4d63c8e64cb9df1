"""Autocovariances, and what the growth of their partial sums says of long-range dependence."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.numeric.estimates import Estimate
from gwqueue_sym.numeric.networks.samplers import Array
from gwqueue_sym.numeric.replications import check_counts, jackknife

_WIDER = 4  # each range of lags, than the one before
_FADED = 0.1  # a correlation; before it is this small, every process has sums that grow
_NEGLIGIBLE = 0.1  # of the whole sum


def autocovariance(series: Array, lags: int) -> Array:
    """At the lags 0 to `lags`, by FFT in blocks. Divide by the first for the autocorrelation."""
    from scipy import fft

    check_counts({"the number of lags": (lags, 0)})
    values = np.asarray(series, dtype=float)
    if values.ndim != 1 or lags >= len(values):
        raise GwqueueError(f"a series of {values.size:,} values has no lag {lags:,}")
    size, mean = fft.next_fast_len(max(16 * lags, 2**15), real=True), values.mean()
    block, spectrum = size - lags, np.zeros(size // 2 + 1, dtype=complex)
    for start in range(0, len(values), block):
        centred = values[start : start + size] - mean
        spectrum += fft.rfft(centred[:block], size).conj() * fft.rfft(centred, size)
    return fft.irfft(spectrum, size)[: lags + 1] / (len(values) - np.arange(lags + 1))


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """`verdict` is `long-range`, `short-range` or `undecided`; `hurst` is there for the first."""

    verdict: str
    reason: str
    hurst: float | None
    autocorrelation: Array

    @property
    def partial_sums(self) -> Array:
        return np.cumsum(self.autocorrelation)

    def __repr__(self) -> str:
        return f"{self.verdict}: {self.reason}"


def diagnose(autocovariances: Array, confidence: float = 0.95) -> Diagnosis:
    """From those of several independent runs, one in each row, up to some lag L.

    The sums diverge if they gain no less from L/4 to L than from L/16 to L/4. A gain like n^(2*H - 1) has the
    Hurst parameter H.
    """
    rows = np.asarray(autocovariances, dtype=float)
    if rows.ndim != 2 or len(rows) < 2 or rows.shape[1] <= _WIDER**3:
        raise GwqueueError(f"a diagnosis needs at least two runs, and {_WIDER**3} lags")
    if not rows[:, 0].any():
        return Diagnosis("short-range", "nothing varies", None, np.full(rows.shape[1], np.nan))
    correlation = rows.mean(axis=0) / rows[:, 0].mean()
    lags = [(rows.shape[1] - 1) // _WIDER**power for power in (2, 1, 0)]
    if (left := correlation[lags[0]]) > _FADED:
        cause = f"the autocorrelation is still {left:.2g} at lag {lags[0]}; take more lags"
        return Diagnosis("undecided", cause, None, correlation)

    def gains(means: Array) -> list[Array]:
        variance, first, middle, last = means
        return [
            (middle - first) / variance,
            (last - middle) / variance,
            (last - 2 * middle + first) / variance,
        ]

    samples = np.cumsum(rows, axis=1)[:, [0, *lags]]
    early, late, growth = map(Estimate.around, [""] * 3, *jackknife(samples, gains, confidence))
    reason = (
        f"the sums of the autocorrelation gain {early.value:.1f} +- {early.margin:.1f} from lag {lags[0]} "
        f"to {lags[1]}, and {late.value:.1f} +- {late.margin:.1f} from there to {lags[2]}"
    )
    if growth.low > 0 and early.low > 0:
        hurst = (1 + math.log(late.value / early.value, _WIDER)) / 2
        return Diagnosis("long-range", f"{reason} (Hurst parameter {hurst:.2f})", hurst, correlation)
    settled = late.high < _NEGLIGIBLE * abs(correlation).sum() or (growth.high < 0 < early.low)
    return Diagnosis("short-range" if settled else "undecided", reason, None, correlation)
