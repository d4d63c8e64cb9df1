"""Table entries that no exact formula gives: by the explicit solution, or by simulation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from gwqueue_sym.errors import ConditionError, GwqueueError
from gwqueue_sym.model.files import check_keys
from gwqueue_sym.model.model import Model, scalars_of
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.parser import parse
from gwqueue_sym.verification.entries import read_entry


def by_iteration(model: Model, quantity: str, entry: str) -> tuple[bool, str]:
    from mpmath import mp

    from gwqueue_sym.algebra.numeric import evaluate
    from gwqueue_sym.queues.explicit import explicit_solution

    call, (centre, margin) = scalars_of(model).quantity(parse(quantity, "the quantity")), read_entry(entry)
    if (
        not isinstance(call, tree.Call)
        or call.function not in scalars_of(model).functions
        or tree.names_in(call)
    ):
        raise GwqueueError("the explicit solution gives the unknown function at numbers, such as P(1, 11/10)")
    solution = explicit_solution(model)
    with mp.workdps(50):
        try:
            value = solution(*(evaluate(arg, {}) for arg in call.args))
        except ConditionError as error:
            return False, f"{quantity}: {error.cause}"
        return abs(value - evaluate(tree.number(centre), {})) <= float(
            margin
        ), f"The series gives {quantity} = {mp.nstr(value, 15)}."


def by_simulation(model: Model, quantity: str, entry: str, options: Mapping[str, Any]) -> tuple[bool, str]:
    """The entry agrees if it meets the 99% interval."""
    from gwqueue_sym.numeric.simulation import simulate
    from gwqueue_sym.solver.derive import settled

    check_keys(options, ("slots", "replications", "seed", "warm_up"), "simulate")
    (centre, margin), (found,) = (
        read_entry(entry),
        simulate(settled(model), [quantity], confidence=0.99, **options),
    )
    evidence = f"Simulation gives {found.value:.3g} +- {found.margin:.2g}, with 99% confidence."
    return found.low - margin <= centre <= found.high + margin, evidence
