"""A result's value to any number of digits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from gwqueue_sym import limits
from gwqueue_sym.errors import ConditionError, GwqueueError
from gwqueue_sym.export.result import Result, inputs, needed
from gwqueue_sym.notation import tree

_GUARDS = (10, 25, 60, 200, 700, 2500)  # extra digits


def precise_value(result: Result, values: Mapping[str, Any], digits: int) -> Any:
    """An mpmath number, which is NaN outside the conditions. The precision rises until two runs agree."""
    from mpmath import mp

    if not 1 <= digits <= limits.DECIMALS:
        raise GwqueueError(f"the number of digits goes from 1 to {limits.DECIMALS:,}")
    last = None
    for guard in _GUARDS:
        with mp.workdps(digits + guard):
            try:
                value = _once(result, values)
            except (ZeroDivisionError, ConditionError):
                value = mp.nan
            if last is not None and (
                abs(value - last) <= abs(value) / mp.mpf(10) ** (digits + 2)
                or (mp.isnan(value) and mp.isnan(last))
            ):
                break
            last = value
    else:
        value = mp.mpf(0)  # it shrinks with each rise in precision
    with mp.workdps(digits):
        return +value.real if abs(value.imag) <= abs(value) / mp.mpf(10) ** digits else mp.nan


def _once(result: Result, values: Mapping[str, Any]) -> Any:
    from mpmath import mp

    from gwqueue_sym.algebra.numeric import evaluate

    definitions = {name: expr for name, expr in result.definitions.items() if name not in values}
    conditions = [c for c in result.conditions if values.keys() >= set(inputs(definitions, [c]))]
    known: dict[tree.Expr, Any] = {
        tree.Name(name): mp.mpf(v.numerator) / v.denominator if isinstance(v, Fraction) else mp.mpmathify(v)
        for name, v in values.items()
    }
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
