"""A result evaluated in exact rationals, or in floats that carry a bound on their error."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.export.result import Result, inputs, needed
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import text
from gwqueue_sym.notation.tree import Expr

_UNIT = 2.0**-53


def _run(
    exprs: list[Expr],
    result: Result,
    values: dict[str, Any],
    number: Callable[[Fraction], Any],
    other: Callable[..., Any],
) -> list[Any]:
    """`other` takes a power or a function, and the values of its operands."""

    def value(expr: Expr) -> Any:
        match expr:
            case tree.Number(constant):
                return number(constant)
            case tree.Name(name):
                return values[name]
            case tree.Negation(operand):
                return -value(operand)
            case tree.Sum() | tree.Expanded():
                return functools.reduce(
                    operator.add, map(value, expr.terms if isinstance(expr, tree.Sum) else expr.terms())
                )
            case tree.Product(factors, divisors):
                above = functools.reduce(operator.mul, map(value, factors))
                return functools.reduce(operator.truediv, map(value, divisors), above)
            case tree.Relation((left, right), (sign,)):
                return tree.HOLDS[sign](value(left), value(right))
            case tree.Power() | tree.Call():
                return other(expr, *map(value, tree.children(expr)))
        raise GwqueueError("a root or a sum without a closed form needs the backend mpmath")

    for name, definition in needed(
        {n: d for n, d in result.definitions.items() if n not in values}, exprs
    ).items():
        values[name] = value(definition)
    return list(map(value, exprs))


def exact_value(result: Result, given: Mapping[str, Fraction]) -> Fraction | float:
    """NaN outside the conditions."""

    def power(expr: Expr, base: Fraction, exponent: Fraction | None = None) -> Fraction:
        if exponent is None or exponent.denominator != 1:
            raise GwqueueError(f"{text(expr)} is not a rational; use the backend mpmath")
        return base ** int(exponent)

    definitions, values = {n: d for n, d in result.definitions.items() if n not in given}, dict(given)
    conditions = [c for c in result.conditions if given.keys() >= set(inputs(definitions, [c]))]
    try:
        if all(_run(conditions, result, values, Fraction, power)):
            exact: Fraction = _run([result.expression], result, values, Fraction, power)[0]
            return exact
    except ZeroDivisionError:
        pass
    return math.nan


@dataclass(frozen=True)
class _Bounded:
    """Arrays of floats, with a first-order bound on what rounding has done to them."""

    value: Any
    error: Any

    @staticmethod
    def rounded(value: Any, error: Any) -> _Bounded:
        return _Bounded(value, error + _UNIT * abs(value))

    def __neg__(self) -> _Bounded:
        return _Bounded(-self.value, self.error)

    def __add__(self, other: _Bounded) -> _Bounded:
        return self.rounded(self.value + other.value, self.error + other.error)

    def __mul__(self, other: _Bounded) -> _Bounded:
        return self.rounded(
            self.value * other.value, self.error * abs(other.value) + other.error * abs(self.value)
        )

    def __truediv__(self, other: _Bounded) -> _Bounded:
        value = self.value / other.value
        return self.rounded(value, (self.error + other.error * abs(value)) / abs(other.value))


def bounded_value(result: Result, given: Mapping[str, Any]) -> tuple[Any, Any]:
    """The value in double precision, whatever the conditions, and a bound on its absolute error."""
    import numpy as np

    def other(expr: Expr, base: _Bounded, exponent: _Bounded | None = None) -> _Bounded:
        x = base.value
        if exponent is not None:
            value = x**exponent.value
            shift = np.where(exponent.error > 0, abs(value * np.log(abs(x))) * exponent.error, 0)
            return _Bounded.rounded(
                value, np.where(base.error > 0, abs(exponent.value * value / x) * base.error, 0) + shift
            )
        assert isinstance(expr, tree.Call)
        value = getattr(np, expr.function)(x)
        slope = {"exp": value, "log": 1 / x, "sqrt": 0.5 / value}[expr.function]
        return _Bounded.rounded(value, np.where(base.error > 0, abs(slope) * base.error, 0))

    def number(constant: Fraction) -> _Bounded:
        return _Bounded(np.float64(constant), np.float64(abs(Fraction(float(constant)) - constant)))

    with np.errstate(all="ignore"):
        values = {
            name: _Bounded(np.asarray(value, dtype=float), np.float64(0)) for name, value in given.items()
        }
        (found,) = _run([result.expression], result, values, number, other)
    return found.value, found.error
