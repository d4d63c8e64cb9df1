"""A result as a Python function. It runs the same code that we export."""

from __future__ import annotations

import inspect
import keyword
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from gwqueue_sym.errors import GwqueueError, suggestion
from gwqueue_sym.export.languages.python import Python
from gwqueue_sym.export.precise import precise_value
from gwqueue_sym.export.program import prepare
from gwqueue_sym.export.result import Result, inputs
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.names import alphabetical, canonical


class Function:
    """Takes the parameters by position or by keyword, as numbers or as arrays that broadcast.

    A defined name such as `rho` may stand in for what it is made of. `lambda` is written `lambda_`.
    Keywords that the formula does not need are ignored, so that one set of values serves many formulas.
    """

    def __init__(self, result: Result) -> None:
        self._result, self._parameters = result, result.parameters
        self._optional = {*result.definitions, *inputs(result.definitions, result.conditions)} - {
            *self._parameters
        }
        self._compiled: dict[frozenset[str], tuple[list[str], Callable[..., Any]]] = {}
        self.__signature__ = inspect.Signature(
            [
                inspect.Parameter(
                    name + "_" * keyword.iskeyword(name), inspect.Parameter.POSITIONAL_OR_KEYWORD
                )
                for name in self._parameters
            ]
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Function, (self._result,)

    def __repr__(self) -> str:
        return f"<function for {self._result.label}{self.__signature__}>"

    def __call__(self, /, *args: Any, **keywords: Any) -> Any:
        values = self._bound(
            args, {canonical(name).removesuffix("_"): value for name, value in keywords.items()}
        )
        given = frozenset(self._optional & values.keys())
        if given not in self._compiled:
            self._compiled[given] = self._compile(given)
        names, function = self._compiled[given]
        if missing := [name for name in names if name not in values]:
            extra = [name for name in values if name not in names]
            hint = f" (got {extra[0]}{suggestion(extra[0], missing)})" if extra else ""
            raise GwqueueError(f"{self._result.label} needs a value for {', '.join(missing)}{hint}")
        try:
            for name in given.intersection(self._result.definitions):
                self._check_definition(name, values)
            return function(*(values[name] for name in names))
        except GwqueueError:
            raise
        except (TypeError, ValueError) as error:
            raise GwqueueError(f"the values must be numbers, or arrays that broadcast: {error}") from None

    def _check_definition(self, name: str, values: Mapping[str, Any]) -> None:
        import numpy as np

        meaning = replace(self._result, expression=tree.Name(name), conditions=(), value=None)
        if values.keys() >= set(meaning.parameters) and not isinstance(meaning.definitions[name], tree.Root):
            implied = Function(meaning)(*(values[parameter] for parameter in meaning.parameters))
            if not np.allclose(implied, values[name], rtol=1e-9, atol=0):
                raise GwqueueError(f"{name} contradicts the values of {', '.join(meaning.parameters)}")

    def _bound(self, args: tuple[Any, ...], keywords: Mapping[str, Any]) -> dict[str, Any]:
        values = dict(zip(self._parameters, args, strict=False))
        if len(args) > len(values) or values.keys() & keywords.keys():
            raise GwqueueError(f"too many values: the parameters are {', '.join(self._parameters) or 'none'}")
        return values | dict(keywords)

    def _compile(self, given: frozenset[str]) -> tuple[list[str], Callable[..., Any]]:
        result = self._result
        definitions = {name: expr for name, expr in result.definitions.items() if name not in given}
        if any(isinstance(expr, tree.Root | tree.Summation) for expr in result.definitions.values()):
            import numpy as np

            names = alphabetical({*inputs(definitions, [result.expression]), *given})

            def slowly(*args: Any) -> float:
                return float(precise_value(result, dict(zip(names, args, strict=True)), 17))

            def each(*args: Any) -> Any:
                with np.errstate(invalid="ignore"):
                    return np.vectorize(slowly, otypes=[float])(*args)[()]

            return names, each if names else slowly
        python = Python()
        program = prepare([self._result], "f", python.reserved, given=given)
        namespace: dict[str, Any] = {}
        # The source is printed from trees, and holds no text of the user's but checked names.
        exec(compile("\n".join(python.function(program)), "<formula>", "exec"), namespace)
        return list(program.inputs), namespace["f"]
