"""Networks of single-server FIFO stations through which customers only move forward."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from typing import Any, TypeVar

import numpy as np

from gwqueue_sym import limits
from gwqueue_sym.errors import ConditionError, GwqueueError, TooLargeError
from gwqueue_sym.numeric.networks.runs import Run
from gwqueue_sym.numeric.networks.samplers import Array, Law
from gwqueue_sym.numeric.replications import check_counts, numba, replicate

Measured = TypeVar("Measured")
Stream = tuple[Array | slice, Array]  # some customers, by their numbers, and when they arrive


class Network:
    """`routes[i][k]` is the chance to go from station i to a later station k; by default it is a tandem.

    All customers enter at the first station, with the law `arrival` between them. Laws are named ones, with
    numbers for their parameters.
    """

    def __init__(
        self, arrival: object, services: Sequence[object], routes: Sequence[Sequence[float]] | None = None
    ) -> None:
        listed = services if isinstance(services, list | tuple) else [services]
        self._arrival = Law.of(arrival, "the arrival law")
        self._services = [Law.of(law, f"the service law of station {i}") for i, law in enumerate(listed, 1)]
        self._routes = _checked(routes, size := len(listed))
        visits = np.linalg.solve(np.eye(size) - self._routes.T, np.eye(size)[0])
        with np.errstate(all="ignore"):
            self.loads: list[float] = (
                visits * [law.mean for law in self._services] / self._arrival.mean
            ).tolist()
        for station, (share, load) in enumerate(zip(visits, self.loads, strict=True), 1):
            if not share:
                raise GwqueueError(f"no route leads to station {station} of {size}")
            if not load < 1:
                raise ConditionError(f"station {station} of {size} is unstable: its load is {load:.4g}")

    def __repr__(self) -> str:
        return f"<Network with the loads {', '.join(f'{load:.4g}' for load in self.loads)}>"

    def run(self, customers: int, seed: int | np.random.SeedSequence = 0) -> Run:
        """One sample path, from an empty network."""
        if not isinstance(seed, np.random.SeedSequence):
            check_counts({"the seed": (seed, 0)})
        random = np.random.default_rng(seed)
        return path(self, customers, random, lambda _, law, count: law.sample(random, count))

    def replicate(
        self,
        measure: Callable[[Run], Measured],
        *,
        customers: int = 1_000_000,
        replications: int = 10,
        seed: int = 0,
        executor: Executor | None = None,
        progress: bool = False,
    ) -> list[Measured]:
        """What `measure` makes of each of some independent runs, none of which is kept."""
        job = functools.partial(_measured, self, measure, customers)
        return replicate(job, replications, seed, executor, progress)


def _measured(network: Network, measure: Callable[[Run], Measured], customers: int, seed: Any) -> Measured:
    return measure(network.run(customers, seed))


def services_of(network: Network) -> list[Law]:
    return network._services


def _checked(routes: Sequence[Sequence[float]] | None, size: int) -> Array:
    if not size:
        raise GwqueueError("a network has at least one station")
    try:
        matrix = np.eye(size, k=1) if routes is None else np.array(routes, dtype=float).reshape(size, size)
    except (TypeError, ValueError):
        raise GwqueueError(f"the routes are a {size} by {size} matrix of numbers") from None
    if np.tril(matrix).any() or not (matrix >= 0).all() or matrix.sum(axis=1).max() > 1 + 1e-12:
        raise GwqueueError("routes lead to later stations only, with chances that add up to 1 at most")
    return matrix


def path(network: Network, customers: int, random: Any, times: Callable[[int, Law, int], Array]) -> Run:
    """One station after the other. `times(station, law, count)` gives the service times."""
    check_counts({"the number of customers": (customers, 1)})
    laws = network._services
    if customers * len(laws) > limits.VISITS:
        raise TooLargeError(f"a run has up to {limits.VISITS:,} customers times stations; take more runs")
    serve, arrivals = _lindley(), network._arrival.sample(random, customers)
    np.cumsum(arrivals, out=arrivals)
    inputs: list[list[Stream]] = [[(slice(None), arrivals)], *([] for _ in laws[1:])]
    run = Run([], arrivals, [], [], all(law.has_fourth_moment for law in laws))
    for station, (law, streams) in enumerate(zip(laws, inputs, strict=True)):
        served, entries = _merged(streams, customers)
        departures, waits = times(station, law, len(entries)), np.empty(len(entries))
        serve(entries, departures, waits)
        run.waits.append(waits)
        run._departures.append(departures)
        run._served.append(served)
        for target, stream in _split((served, departures), network._routes[station], customers, random):
            inputs[target].append(stream)
    return run


def _merged(streams: list[Stream], customers: int) -> Stream:
    if len(streams) == 1:
        return streams[0]
    served = np.concatenate([np.arange(customers)[numbers] for numbers, _ in streams])
    entries = np.concatenate([times for _, times in streams])
    order = np.argsort(entries, kind="stable")
    return served[order], entries[order]


def _split(stream: Stream, chances: Array, customers: int, random: Any) -> Iterator[tuple[int, Stream]]:
    served, departures = stream
    if chances.max() == 1:
        yield int(chances.argmax()), stream
    elif chances.any():
        choices = np.searchsorted(np.cumsum(chances), random.random(len(departures)), side="right")
        numbers = np.arange(customers)[served]
        yield from ((int(k), (numbers[choices == k], departures[choices == k])) for k in chances.nonzero()[0])


@functools.cache
def _lindley() -> Any:
    def serve(arrivals: Array, times: Array, waits: Array) -> None:
        """`times` come in as service times and leave as departure times."""
        free = 0.0
        for n in range(len(arrivals)):
            waits[n] = max(free - arrivals[n], 0.0)
            free = times[n] = max(free, arrivals[n]) + times[n]

    return numba().njit("void(f8[::1], f8[::1], f8[::1])", nogil=True)(serve)
