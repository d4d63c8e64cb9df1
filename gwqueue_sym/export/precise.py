"""A result's value to any number of digits."""

from __future__ import annotations

import random
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from gwqueue_sym import limits
from gwqueue_sym.errors import ConditionError, GwqueueError
from gwqueue_sym.export.result import Result, inputs, needed
from gwqueue_sym.notation import tree

_GUARDS = (10, 25, 60, 200, 700, 2500)  # extra digits
_ROOM = 12  # the order to which a divisor may vanish


def precise_value(result: Result, values: Mapping[str, Any], digits: int) -> Any:
    """An mpmath number, which is NaN outside the conditions. The precision rises until two runs agree."""
    from mpmath import mp

    if not 1 <= digits <= limits.DECIMALS:
        raise GwqueueError(f"the number of digits goes from 1 to {limits.DECIMALS:,}")
    last, singular = None, False
    for guard in _GUARDS:
        with mp.workdps(digits + guard):
            try:
                try:
                    value = _once(result, values)
                except ZeroDivisionError:
                    value, singular = _nearby(result, values, digits + guard), True
            except (ZeroDivisionError, ConditionError):
                value = mp.nan
            if last is not None and (
                abs(value - last) <= abs(value) / mp.mpf(10) ** (digits + 2)
                or (mp.isnan(value) and mp.isnan(last))
            ):
                break
            last = value
    else:
        value = mp.nan if singular and abs(value) > 1e-300 else mp.mpf(0)  # it shrinks as the precision rises
    with mp.workdps(digits):
        return +value.real if abs(value.imag) <= abs(value) / mp.mpf(10) ** digits else mp.nan


def _nearby(result: Result, values: Mapping[str, Any], digits: int) -> Any:
    """Steps may pass through 0/0 inside the conditions. Each precision takes the limit from another side."""
    from mpmath import mp

    if mp.isnan(_once(replace(result, expression=tree.ONE), values)):
        return mp.nan
    with mp.workdps(_ROOM * digits):
        source, step = random.Random(digits), mp.mpf(10) ** -digits
        moved = {name: _number(value) + step * source.random() for name, value in values.items()}
        return _once(replace(result, conditions=()), moved)


def _number(value: Any) -> Any:
    from mpmath import mp

    return mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else mp.mpmathify(value)


def _once(result: Result, values: Mapping[str, Any]) -> Any:
    from mpmath import mp

    from gwqueue_sym.algebra.numeric import evaluate

    definitions = {name: expr for name, expr in result.definitions.items() if name not in values}
    conditions = [c for c in result.conditions if values.keys() >= set(inputs(definitions, [c]))]
    known: dict[tree.Expr, Any] = {tree.Name(name): _number(value) for name, value in values.items()}
    for exprs in (conditions, [result.expression]):
        for name, definition in needed(definitions, exprs).items():
            if tree.Name(name) not in known:
                known[tree.Name(name)] = evaluate(definition, known)
        for condition in (c for c in exprs if isinstance(c, tree.Relation)):
            gap = evaluate(tree.difference(*condition.sides), known).real
            if mp.isnan(gap) or not tree.HOLDS[condition.signs[0]](gap, 0):
                return mp.nan
    return evaluate(result.expression, known)


def with_digits(result: Result, digits: int | None) -> Result:
    if digits is None or result.value is None:
        return result
    from mpmath import mp

    return replace(result, decimal=mp.nstr(precise_value(result, {}, digits), digits))
