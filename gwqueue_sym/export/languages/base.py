"""What the printers of code have in common."""

from __future__ import annotations

from typing import ClassVar

from gwqueue_sym.errors import TooLargeError
from gwqueue_sym.export.program import Program
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import Binding, Printed, Printer
from gwqueue_sym.notation.tree import Expr


class Language(Printer):
    """Arithmetic in double precision."""

    reserved: ClassVar[frozenset[str]]
    ignores_case: ClassVar[bool] = False
    prefix: ClassVar[str] = ""  # of exp, log and sqrt
    signs: ClassVar[dict[str, str]] = {"=": "=="}

    def function(self, program: Program) -> list[str]:
        """The lines of a file that defines the program as a function."""
        raise NotImplementedError

    def printed(self, expr: Expr) -> Printed:
        if isinstance(expr, tree.Number):
            try:
                return self.literal(float(expr.value)), Binding.ATOM
            except OverflowError:
                raise TooLargeError(
                    "a coefficient of this formula is too large for double precision"
                ) from None
        return super().printed(expr)

    def literal(self, value: float) -> str:
        return repr(value)

    def sign(self, sign: str) -> str:
        return self.signs.get(sign, sign)

    def call(self, expr: tree.Call) -> str:
        return f"{self.prefix}{expr.function}({self(expr.args[0])})"
