"""What the printers of code have in common."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import ClassVar

from gwqueue_sym.errors import TooLargeError
from gwqueue_sym.export.program import Program, Rules
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.breaking import filled
from gwqueue_sym.notation.text import Binding, Printed, Printer
from gwqueue_sym.notation.tree import Expr

_WIDTH = 96
# Where a line may break, the best places first.
_JOINTS = (r"(?<= [-+] )", r"(?<=\)[*/])(?=[\w(])", r"(?<=, )|(?<=&& )", r"(?<=[\w).][*/])(?=[\w(])")


class Language(Printer):
    rules: ClassVar[Rules]
    remark: ClassVar[str] = "//"
    prefix: ClassVar[str] = ""  # of exp, log and sqrt
    raised: ClassVar[str] = "^"  # an operator, or a function with a place for each operand
    signs: ClassVar[dict[str, str]] = {"=": "=="}
    continued: ClassVar[str] = ""  # ends a line that goes on

    def function(self, program: Program) -> list[str]:
        """The lines of a file that defines the program as a function."""
        raise NotImplementedError

    def comment(self, program: Program, indent: str = "") -> list[str]:
        return [f"{indent}{self.remark} {line}".rstrip() for line in program.comment]

    def folded(self, statement: str, indent: str = "    ") -> list[str]:
        """A statement on as many lines as it needs. They break after an operator, as R requires."""
        pieces = [statement]
        for joint in _JOINTS:
            pieces = [
                part
                for p in pieces
                for part in (re.split(joint, p) if len(p) + len(indent) > _WIDTH - 4 else [p])
            ]
        *lines, last = filled(pieces, len, _WIDTH - len(indent), 4)
        return [
            indent + "    " * bool(i) + line
            for i, line in enumerate([*(line + self.continued for line in lines), last])
        ]

    def assignments(self, program: Program, first: str, again: str, indent: str = "    ") -> Iterator[str]:
        """`first` and `again` are templates for a name and its value."""
        declared = set()
        for name, expr in program.statements:
            yield from self.folded((again if name in declared else first).format(name, self(expr)), indent)
            declared.add(name)

    def printed(self, expr: Expr) -> Printed:
        if isinstance(expr, tree.Number) and not self.rules.exact:
            try:
                return self.literal(float(expr.value)), Binding.ATOM
            except OverflowError:
                raise TooLargeError(
                    "a coefficient of this formula is too large for double precision"
                ) from None
        return super().printed(expr)

    def literal(self, value: float) -> str:
        return repr(value).removesuffix(".0")

    def sign(self, sign: str) -> str:
        return self.signs.get(sign, sign)

    def power(self, expr: tree.Power) -> Printed:
        if "{}" in self.raised:
            return self.raised.format(self(expr.base), self(expr.exponent)), Binding.ATOM
        return (
            f"{self(expr.base, Binding.ATOM)}{self.raised}{self(expr.exponent, Binding.ATOM)}",
            Binding.POWER,
        )

    def call(self, expr: tree.Call) -> str:
        return f"{self.prefix}{expr.function}({self(expr.args[0])})"


def whole_exponent(expr: tree.Power) -> str | None:
    """A small whole exponent, for languages that have a better power for those."""
    number = expr.exponent.operand if isinstance(expr.exponent, tree.Negation) else expr.exponent
    if isinstance(number, tree.Number) and number.value.denominator == 1 and number.value < 2**31:
        return str(number.value if number is expr.exponent else -number.value)
    return None


def reserved(words: str) -> frozenset[str]:
    return frozenset(words.split())
