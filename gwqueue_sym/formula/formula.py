"""The public `Formula`."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.export import formats
from gwqueue_sym.export.function import Function
from gwqueue_sym.export.precise import precise_value
from gwqueue_sym.export.result import Result, equation_of, needed
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.symbolic import algebraic, to_float, to_sympy

if TYPE_CHECKING:
    import sympy

_FLOAT_DIGITS = 50
_ALGEBRAIC_DEGREE = 12  # SymPy is too slow with the roots of longer polynomials


class Formula:
    """An exact result, with the definitions that it uses and the conditions under which it holds."""

    def __init__(self, result: Result, kept: tuple[str, ...] = ()) -> None:
        self._result = result
        self._kept = kept  # the defined names that stay symbols in SymPy

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self._result, self._kept)

    @property
    def quantity(self) -> str:
        return self._result.label

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that the value depends on, in alphabetical order."""
        return tuple(self._result.parameters)

    @cached_property
    def expr(self) -> sympy.Expr:
        """The formula in SymPy. A closed form keeps the model's defined names; steps are put in."""
        result = self._result
        if result.value is not None and not all(map(_is_algebraic, self._roots().values())):
            return to_float(self.evalf(_FLOAT_DIGITS), _FLOAT_DIGITS)
        return self._sympy(result.expression)

    def _roots(self) -> dict[str, tree.Root]:
        return {name: expr for name, expr in self._result.definitions.items() if isinstance(expr, tree.Root)}

    @property
    def roots(self) -> dict[sympy.Symbol, sympy.Rel]:
        """The named roots in the unit disc, each with the equation that it solves."""
        return {
            to_sympy(tree.Name(n), {}): to_sympy(equation_of(root), {}) for n, root in self._roots().items()
        }

    def evalf(self, digits: int = 15) -> Any:
        """The value as an mpmath number, right to so many digits."""
        float(self)
        return precise_value(self._result, {}, digits)

    @cached_property
    def definitions(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The defined names in `expr` and `conditions`, each in terms of the parameters."""
        names = [tree.Name(name) for name in self._result.definitions if name in self._kept]
        return {to_sympy(name, {}): self._sympy(name, expand=True) for name in names}

    @cached_property
    def conditions(self) -> tuple[sympy.Rel, ...]:
        return tuple(map(self._sympy, self._result.conditions))

    def _sympy(self, expr: tree.Expr, expand: bool = False) -> Any:
        known: dict[str, sympy.Expr] = {}
        definitions = {n: d for n, d in self._result.definitions.items() if expand or n not in self._kept}
        for name, definition in needed(definitions, [expr]).items():
            if not isinstance(definition, tree.Root):
                known[name] = to_sympy(definition, known)
            elif _is_algebraic(definition):
                known[name] = algebraic(definition)
        return to_sympy(expr, known)

    def latex(self) -> str:
        """A display with the formula, its definitions and its conditions. It needs amsmath alone."""
        return formats.render([self._result], "latex")

    def code(self, language: str, name: str = "f") -> str:
        """Source code of a function of the `parameters`, which is NaN outside the conditions."""
        return formats.code([self._result], language, name)

    def lambdify(self) -> Function:
        """A NumPy function of the `parameters`, which is NaN outside the conditions."""
        return Function(self._result)

    def __float__(self) -> float:
        if self._result.value is None:
            raise GwqueueError(f"{self.quantity} still depends on {', '.join(self.parameters)}")
        return self._result.value

    def __repr__(self) -> str:
        return formats.render([self._result], "text").rstrip()

    def _repr_latex_(self) -> str:
        return self.latex()

    def _sympy_(self) -> sympy.Expr:
        return self.expr


def _is_algebraic(root: tree.Root) -> bool:
    powers = [node.exponent for node in tree.walk(root.body) if isinstance(node, tree.Power)]
    small = all(
        isinstance(n, tree.Number) and n.value.denominator == 1 and n.value <= _ALGEBRAIC_DEGREE
        for n in powers
    )
    return root.near is not None and small and not any(isinstance(n, tree.Call) for n in tree.walk(root.body))


def result_of(formula: Formula) -> Result:
    return formula._result
