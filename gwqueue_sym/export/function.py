"""A result as a Python function. With NumPy it runs the same code that we export."""

from __future__ import annotations

import inspect
import keyword
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from gwqueue_sym.errors import GwqueueError, suggestion
from gwqueue_sym.export.arithmetic import bounded_value, exact_value
from gwqueue_sym.export.languages.python import Python
from gwqueue_sym.export.precise import precise_value
from gwqueue_sym.export.program import prepare
from gwqueue_sym.export.result import Result, inputs
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.names import canonical

_BACKENDS = ("numpy", "mpmath", "fractions")
_Compiled = tuple[list[str], Callable[..., Any]]  # a function, after the names of its arguments


class Function:
    """Takes the parameters by position or by keyword; with NumPy, as arrays that broadcast.

    A defined name such as `rho` may stand in for what it is made of. `lambda` is written `lambda_`.
    Keywords that the formula does not need are ignored, so that one set of values serves many formulas.
    """

    def __init__(self, result: Result, backend: str = "numpy", tolerance: float | None = None) -> None:
        if backend not in _BACKENDS:
            raise GwqueueError(f"there is no backend {backend!r}{suggestion(str(backend), _BACKENDS)}")
        if tolerance is not None and (backend != "numpy" or not tolerance > 0):
            raise GwqueueError("a tolerance is a positive number, and goes with the backend numpy")
        self._result, self._backend, self._tolerance = result, backend, tolerance
        self._parameters = result.parameters
        roots = (name for name, expr in result.definitions.items() if isinstance(expr, tree.Root))
        self._optional = {*result.defined, *roots, *inputs(result.definitions, result.conditions)} - {
            *self._parameters
        }
        self._needs: dict[frozenset[str], list[str]] = {frozenset(): self._parameters}
        self._compiled: dict[frozenset[str], _Compiled] = {}
        self._guards: dict[frozenset[str], _Compiled] = {}
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        self.__signature__ = inspect.Signature(
            [inspect.Parameter(n + "_" * keyword.iskeyword(n), kind) for n in self._parameters]
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Function, (self._result, self._backend, self._tolerance)

    def __repr__(self) -> str:
        return f"<function for {self._result.label}{self.__signature__}>"

    def __call__(self, /, *args: Any, **keywords: Any) -> Any:
        values = self._bound(
            args, {canonical(name).removesuffix("_"): value for name, value in keywords.items()}
        )
        try:
            for name in values.keys() & self._result.defined & self._result.definitions.keys():
                self._check_definition(name, values)
            if self._backend == "fractions":
                return exact_value(
                    self._result, {name: Fraction(str(value)) for name, value in values.items()}
                )
            if self._backend == "mpmath":
                from mpmath import mp

                return precise_value(self._result, values, mp.dps)
            return self._in_floats(values)
        except GwqueueError:
            raise
        except (TypeError, ValueError) as error:
            raise GwqueueError(f"the values must be numbers, or arrays that broadcast: {error}") from None

    def _bound(self, args: tuple[Any, ...], keywords: Mapping[str, Any]) -> dict[str, Any]:
        values, result = dict(zip(self._parameters, args, strict=False)), self._result
        if len(args) > len(values) or values.keys() & keywords.keys():
            raise GwqueueError(f"too many values: the parameters are {', '.join(self._parameters) or 'none'}")
        values |= keywords
        if (given := frozenset(self._optional & values.keys())) not in self._needs:
            self._needs[given] = inputs(
                {n: d for n, d in result.definitions.items() if n not in given}, [result.expression]
            )
        if missing := [name for name in self._needs[given] if name not in values]:
            extra = [name for name in values if name not in self._needs[given]]
            hint = f" (got {extra[0]}{suggestion(extra[0], missing)})" if extra else ""
            raise GwqueueError(f"{result.label} needs a value for {', '.join(missing)}{hint}")
        return {name: value for name, value in values.items() if name in given or name in self._parameters}

    def _check_definition(self, name: str, values: Mapping[str, Any]) -> None:
        import numpy as np

        meaning = replace(self._result, expression=tree.Name(name), conditions=(), value=None)
        if values.keys() >= set(meaning.parameters):
            implied = Function(meaning, self._backend)(
                *(values[parameter] for parameter in meaning.parameters)
            )
            if not np.allclose(
                np.asarray(implied, dtype=float), np.asarray(values[name], dtype=float), rtol=1e-9, atol=0
            ):
                raise GwqueueError(f"{name} contradicts the values of {', '.join(meaning.parameters)}")

    def _in_floats(self, values: Mapping[str, Any]) -> Any:
        import numpy as np

        if any(isinstance(expr, tree.Root | tree.Summation) for expr in self._result.definitions.values()):
            return self._precisely(values, np.nan, np.True_)
        if (given := frozenset(values)) not in self._compiled:
            self._compiled[given] = _compiled(self._result, given)
        names, function = self._compiled[given]
        found = function(*(values[name] for name in names))
        doubtful: Any = np.False_
        if not self._result.closed and not np.isfinite(found).all():  # steps may pass through 0/0
            doubtful = ~np.isfinite(found) & self._inside(values)
        if self._tolerance is not None:
            _, error = bounded_value(self._result, values)
            with np.errstate(invalid="ignore"):
                doubtful = doubtful | (~np.isnan(found) & ~(error <= self._tolerance * abs(found)))
        return self._precisely(values, found, doubtful) if doubtful.any() else found

    def _inside(self, values: Mapping[str, Any]) -> Any:
        """Where the conditions hold."""
        import numpy as np

        if (given := frozenset(values)) not in self._guards:
            self._guards[given] = _compiled(replace(self._result, expression=tree.ONE), given)
        names, function = self._guards[given]
        return np.equal(function(*(values[name] for name in names)), 1)

    def _precisely(self, values: Mapping[str, Any], found: Any, doubtful: Any) -> Any:
        """What was found, with mpmath's value wherever it is doubtful."""
        import numpy as np

        found, doubtful, *arrays = np.broadcast_arrays(found, doubtful, *values.values())
        found = found.astype(float)
        for index in map(tuple, np.argwhere(doubtful)):
            point = {name: array[index].item() for name, array in zip(values, arrays, strict=True)}
            found[index] = float(precise_value(self._result, point, 17))
        return found[()]


def _compiled(result: Result, given: frozenset[str]) -> _Compiled:
    python = Python()
    program = prepare([result], "f", python.rules, given=given)
    namespace: dict[str, Any] = {}
    # The source is printed from trees, and holds no text of the user's but checked names.
    exec(compile("\n".join(python.function(program)), "<formula>", "exec"), namespace)
    return list(program.inputs), namespace["f"]
