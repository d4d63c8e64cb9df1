"""Results as LaTeX that needs amsmath alone."""

from __future__ import annotations

import re
from collections.abc import Sequence

from gwqueue_sym.export.plain import chained
from gwqueue_sym.export.result import (
    Result,
    all_conditions,
    all_definitions,
    all_notes,
    described,
    root_groups,
)
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.names import GREEK
from gwqueue_sym.notation.text import Binding, Printed, Printer
from gwqueue_sym.notation.tree import Expr

_SIGNS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne"}
_ESCAPES = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
}


def escaped(words: str) -> str:
    return "".join(_ESCAPES.get(c, c) for c in words)


class LatexPrinter(Printer):
    def bracketed(self, text: str) -> str:
        return rf"\left({text}\right)" if r"\frac" in text else f"({text})"

    def name(self, name: str) -> str:
        stem, *subscripts = name.split("_")
        if not subscripts and (numbered := re.fullmatch(r"([A-Za-z]+)([0-9]+)", stem)):
            stem, *subscripts = numbered.groups()
        return _word(stem) + (f"_{{{','.join(map(_word, subscripts))}}}" if subscripts else "")

    def sign(self, sign: str) -> str:
        return _SIGNS.get(sign, sign)

    def product(self, expr: tree.Product) -> Printed:
        if expr.divisors:
            return (
                rf"\frac{{{self(tree.product(expr.factors))}}}{{{self(tree.product(expr.divisors))}}}",
                Binding.PRODUCT,
            )
        first, *others = (self(factor, Binding.PRODUCT) for factor in expr.factors)
        return first + "".join(
            (r" \cdot " if other[0].isdigit() else " ") + other for other in others
        ), Binding.PRODUCT

    def power(self, expr: tree.Power) -> Printed:
        return f"{self(expr.base, Binding.ATOM)}^{{{self(expr.exponent)}}}", Binding.POWER

    def call(self, expr: tree.Call) -> str:
        args = ",".join(map(self, expr.args))
        if expr.function in ("sqrt", "abs"):
            return rf"\sqrt{{{args}}}" if expr.function == "sqrt" else f"|{args}|"
        function = f"\\{expr.function}" if expr.function in tree.ELEMENTARY else self.name(expr.function)
        return function + "'" * expr.primes + self.bracketed(args)

    def statistic(self, expr: tree.Statistic) -> str:
        return rf"\mathrm{{{expr.kind}}}[{','.join(map(self, expr.args))}]"

    def summation(self, expr: tree.Summation) -> Printed:
        high = r"\infty" if expr.high is None else self(expr.high)
        bounds = f"_{{{self(expr.index)}={self(expr.low)}}}^{{{high}}}"
        return rf"\sum{bounds} {self(expr.body, Binding.PRODUCT)}", Binding.SUM

    def expanded(self, expr: tree.Expanded) -> str:
        return self(tree.total(expr.terms()))


latex = LatexPrinter()


def _word(word: str) -> str:
    if word in GREEK.values():
        return f"\\{word}"
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def as_latex(results: Sequence[Result]) -> str:
    equations: list[tuple[Expr, Expr]] = [(result.quantity, result.expression) for result in results]
    rows = [f"{latex(left)} &= {latex(right)}" for left, right in equations]
    definitions = all_definitions(results)
    for equation, roots in root_groups(definitions).items():
        rows.append(rf"{', '.join(map(latex.name, roots))} &\text{{ {described(roots)} }} {latex(equation)}")
    rows += [
        f"{latex.name(name)} &= {latex(e)}" for name, e in definitions.items() if not isinstance(e, tree.Root)
    ]
    rows += [
        rf"{latex.name(name)} &\text{{ is {escaped(note)}}}" for name, note in all_notes(results).items()
    ]
    if conditions := chained(all_conditions(results)):
        rows.append(r"&\text{provided that } " + r",\quad ".join(map(latex, conditions)))
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}\n"
