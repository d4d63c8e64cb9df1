"""The stationary law of a recursion, from its Markov chain cut off where little probability is left."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from gwqueue_sym import progress
from gwqueue_sym.errors import GwqueueError, TooLargeError
from gwqueue_sym.model.model import Model, recursion_of
from gwqueue_sym.model.recursion import Draw, Recursion, Source
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.tree import Expr
from gwqueue_sym.numeric.estimates import Estimate, Quantities
from gwqueue_sym.numeric.laws import Numbers, evaluate

_STATES, _TRANSITIONS, _BATCH = 40_000, 6_000_000, 4_000_000
_NEGLIGIBLE, _RESOLVED, _EDGE = 1e-17, 1e-15, 1e-13
Array = Any


def solve_chain(model: Model, quantities: Sequence[object] = ()) -> list[Estimate]:
    """Quantities from the truncated Markov chain of the dynamics; with none, the means and variances.

    Each bound doubles while its edge holds probability. The error is estimated by the last change that this
    made, and by what as much probability would add just past the states that rounding resolves.
    """
    recursion = recursion_of(model)
    numbers = Numbers(recursion.model)
    asked, caps = Quantities(recursion, numbers, list(quantities)), np.full(len(recursion.states), 6)

    def functions(states: Array) -> Array:
        columns = dict(zip(recursion.states, states.T, strict=True))
        rows = [np.broadcast_to(numbers.value(f, columns), len(states)) for f in asked.functions]
        return np.array(rows, dtype=float).reshape(-1, len(states))

    history, edges = list[Array](), np.ones(1)
    while True:
        try:
            states, law = _stationary(recursion, numbers, caps)
        except TooLargeError:
            if len(history) < 2 or edges.max() > 1e-4:
                raise TooLargeError(
                    "the Markov chain is too large or the queue is unstable; simulate it instead"
                ) from None
            break
        means = functions(states) @ law
        history.append(np.array(asked.values(means), dtype=float))
        edges = law @ (states >= caps)
        if edges.max() < _EDGE:
            history += [history[-1]] * bool(edges.max() == 0)
            if len(history) > 1:
                break
        caps = np.where(edges >= min(_EDGE, edges.max()), 2 * caps, caps)
    errors = abs(history[-1] - history[-2]) + 1e-11 * abs(history[-1]) + 1e-14
    # Rounding hides the rarest outcomes from every bound alike, and a high moment may rest on them.
    beyond = np.nan_to_num(abs(functions(states[law > _RESOLVED] + 1)), posinf=0)
    for hidden in np.diag(_EDGE * beyond.max(axis=1)):
        errors += abs(np.array(asked.values(means + hidden), dtype=float) - history[-1])
    return list(map(Estimate.around, asked.labels, history[-1], errors))


def _stationary(recursion: Recursion, numbers: Numbers, caps: Array) -> tuple[Array, Array]:
    """The states that can be reached from zero, and their probabilities."""
    if np.prod(caps + 1.0) > 2**62:
        raise TooLargeError("too many states")
    shape, codes, done, entries = tuple(caps + 1), [0], 0, list[Array]()
    index, batch = {0: 0}, 1
    while done < len(codes):
        progress.report(f"the Markov chain: {len(codes):,} states")
        frontier = np.array(np.unravel_index(codes[done : done + batch], shape))
        origins, new, chances = _step(recursion, numbers, frontier)
        reached, inverse = np.unique(
            np.ravel_multi_index(tuple(np.minimum(new, caps[:, None])), shape), return_inverse=True
        )
        for code in reached.tolist():
            if index.setdefault(code, len(codes)) == len(codes):
                codes.append(code)
        targets = np.array([index[code] for code in reached.tolist()])[inverse]
        block = (
            sparse.coo_array((chances, (targets, origins + done)), (len(codes), len(codes))).tocsr().tocoo()
        )
        entries.append((block.data, *block.coords))
        done, batch = (
            done + frontier.shape[1],
            max(1, min(2 * batch, _BATCH * frontier.shape[1] // (4 * len(chances)))),
        )
        if len(codes) > _STATES or sum(len(data) for data, *_ in entries) > _TRANSITIONS:
            raise TooLargeError("too many states")
    data, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    transition = sparse.csr_array((data, (rows, columns)), (len(codes), len(codes)))
    return np.array(np.unravel_index(codes, shape)).T, _balance(
        transition @ sparse.diags_array(1 / transition.sum(axis=0))
    )


def _balance(transition: Any) -> Array:
    size = transition.shape[0]
    law = np.full(size, 1 / size)
    for _ in range(min(3000, 400_000_000 // transition.nnz)):  # often enough, and it finds a recurrent state
        law, before = (law + transition @ law) / 2, law
        if abs(law - before).sum() < 1e-16:
            return law / law.sum()
    pivot, balance = int(law.argmax()), (sparse.eye_array(size) - transition).tocsc()
    others = np.delete(np.arange(size), pivot)
    with warnings.catch_warnings(action="ignore"):
        rest = linalg.spsolve(balance[others][:, others], -balance[others][:, [pivot]].toarray().ravel())
    law = np.insert(rest, pivot, 1.0)
    if not np.isfinite(law).all():
        raise GwqueueError("the chain has no single stationary law")
    return law / law.sum()


def _step(recursion: Recursion, numbers: Numbers, states: Array) -> tuple[Array, Array, Array]:
    """Every outcome of one slot: the state that it starts from, the new state, and its probability."""
    origins, chances = np.arange(states.shape[1]), np.ones(states.shape[1])
    known: dict[Expr, Array] = dict(zip(map(tree.Name, recursion.states), states, strict=True))

    def value(expr: Expr) -> Array:
        def leaf(node: Expr) -> Array:
            if isinstance(node, tree.Name) and node.name.endswith("'"):
                return value(recursion.lines[node.name[:-1]])
            return known[node] if node in known else numbers.whole(node)

        return np.broadcast_to(evaluate(expr, leaf), chances.shape)

    for source in recursion.sources:
        rows, outcomes, weights = _outcomes(source, value(source.count), chances, numbers)
        origins, chances = origins[rows], weights
        known = {key: column[rows] for key, column in known.items()}
        known |= {Draw(source, k): column for k, column in enumerate(outcomes)}
    new = np.array([value(recursion.lines[state]) for state in recursion.states])
    for state, column in zip(recursion.states, new, strict=True):
        if column.min() < 0:
            raise GwqueueError(
                f"{state} becomes negative; max(..., 0) prevents that", recursion.lines[state].place
            )
    return origins, new, chances


def _outcomes(source: Source, counts: Array, chances: Array, numbers: Numbers) -> tuple[Array, Array, Array]:
    if counts.min() < 0:
        raise GwqueueError(f"the count of a sum of {source.law} becomes negative", source.count.place)
    parts = []
    for count in np.unique(counts).tolist():
        table, (rows,) = numbers.table(source.law, count), np.nonzero(counts == count)
        support = np.nonzero(table)
        if len(rows) * len(support[0]) > 4 * _BATCH:
            raise TooLargeError("too many outcomes")
        weights = np.outer(chances[rows], table[support])
        row, outcome = np.nonzero(weights > _NEGLIGIBLE)
        parts.append((rows[row], np.array(support)[:, outcome], weights[row, outcome]))
    rows, outcomes, weights = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
    return rows, outcomes, weights
