"""Independent replications: their seeds, where they run, and the confidence interval across them."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from typing import Any, TypeVar

import numpy as np

from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.progress import report

Outcome = TypeVar("Outcome")
_thread = threading.local()


def numba() -> Any:
    try:
        import numba
    except ImportError:
        raise GwqueueError("simulation needs Numba: pip install 'gwqueue-sym[simulate]'") from None
    return numba


def check_counts(least: dict[str, tuple[object, int]]) -> None:
    for name, (value, minimum) in least.items():
        if (
            not isinstance(value, int | np.integer)
            or isinstance(value, bool)
            or not minimum <= int(value) < 2**62
        ):
            raise GwqueueError(f"{name} must be a whole number from {minimum}, not {value}")


def check_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise GwqueueError(f"the confidence must be between 0 and 1, not {confidence}")


def is_cancelled() -> bool:
    """A replication on a thread asks this now and then, so that Ctrl-C stops it."""
    stop: threading.Event | None = getattr(_thread, "stop", None)
    return stop is not None and stop.is_set()


def replicate(
    run: Callable[[np.random.SeedSequence], Outcome],
    count: int,
    seed: int,
    executor: Executor | None,
    progress: bool,
) -> list[Outcome]:
    """Replication r has the same seed wherever it runs, so the number of workers changes nothing."""
    check_counts({"the number of replications": (count, 2), "the seed": (seed, 0)})
    stop = threading.Event()
    with contextlib.ExitStack() as stack:
        if executor is None:
            executor = stack.enter_context(ThreadPoolExecutor(os.cpu_count()))
        if isinstance(executor, ThreadPoolExecutor):
            run = functools.partial(_stoppable, run, stop)
        report("")
        advance = stack.enter_context(_bar(count, progress))
        # Before anything is submitted, as Ctrl-C may come at any moment.
        stack.callback(stop.set)
        futures = []
        for child in np.random.SeedSequence(seed).spawn(count):
            futures.append(executor.submit(run, child))
            stack.callback(futures[-1].cancel)
        for future in as_completed(futures):
            future.result()
            advance()
        return [future.result() for future in futures]


def _stoppable(run: Callable[[Any], Outcome], stop: threading.Event, seed: Any) -> Outcome:
    _thread.stop = stop
    try:
        return run(seed)
    finally:
        _thread.stop = None


@contextlib.contextmanager
def _bar(total: int, shown: bool) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(file=sys.stderr), transient=True, disable=not shown) as bar:
        task = bar.add_task("replications", total=total)
        yield lambda: bar.advance(task)


def jackknife(samples: Any, statistic: Callable[[Any], Any], confidence: float) -> tuple[Any, Any]:
    """Statistics of the columns' means, and the half widths of their intervals. A row is a replication."""
    from scipy.special import stdtrit

    check_confidence(confidence)
    count, whole = len(samples), samples.mean(axis=0)
    left_out = np.array(
        [np.broadcast_to(v, count) for v in statistic(((count * whole - samples) / (count - 1)).T)]
    )
    spread = left_out.std(axis=1) * (count - 1) ** 0.5
    return np.array(statistic(whole), dtype=float), stdtrit(count - 1, (1 + confidence) / 2) * spread
