"""The one preparation that all languages share: short assignments, guards, and names that are valid."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.export.plain import as_text
from gwqueue_sym.export.result import Result, all_conditions, all_definitions, inputs, needed
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.names import alphabetical
from gwqueue_sym.notation.text import text
from gwqueue_sym.notation.tree import Expr

_TERMS = 8  # of one statement
_COMMENT_LINES = 40


@dataclass(frozen=True)
class Program:
    """A name may be assigned more than once: long sums are added up in parts."""

    name: str
    inputs: Mapping[str, str]  # each parameter's identifier
    statements: Sequence[tuple[str, Expr]]
    guards: Sequence[Expr]
    outputs: Sequence[str]
    comment: Sequence[str]

    @property
    def temporaries(self) -> list[str]:
        return list(dict.fromkeys(name for name, _ in self.statements))


class _Identifiers:
    """Distinct even where a language ignores case, and clear of its reserved words."""

    def __init__(self, reserved: Iterable[str], fold: bool) -> None:
        self._key = str.lower if fold else str
        self._taken = set(map(self._key, reserved))

    def new(self, wish: str) -> str:
        choices = itertools.chain([wish, f"{wish}_"], (f"{wish}_{n}" for n in itertools.count(2)))
        name = next(choice for choice in choices if self._key(choice) not in self._taken)
        self._taken.add(self._key(name))
        return name


def prepare(
    results: Sequence[Result],
    name: str,
    reserved: Collection[str],
    fold: bool = False,
    given: Collection[str] = (),
) -> Program:
    """`given` are further inputs: defined names that the caller has, or parameters of conditions."""
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) or (name.lower() if fold else name) in reserved:
        raise GwqueueError(f"{name!r} cannot be the name of a function in this language")
    expressions = [_in_floats(result) for result in results]
    definitions = {n: expr for n, expr in all_definitions(results).items() if n not in given}
    parameters = inputs(definitions, expressions)
    available = {*parameters, *given}
    conditions = [c for c in all_conditions(results) if available.issuperset(inputs(definitions, [c]))]
    parameters = alphabetical({*parameters, *inputs(definitions, conditions)})
    definitions = needed(definitions, [*expressions, *conditions])
    if unclosed := [
        name for name, expr in definitions.items() if isinstance(expr, tree.Root | tree.Summation)
    ]:
        raise GwqueueError(
            f"{unclosed[0]} has no closed form, so there is no code for it; lambdify computes it"
        )

    identifiers = _Identifiers([*reserved, name], fold)
    renamed = {original: identifiers.new(original) for original in (*parameters, *definitions)}
    changed = {original: tree.Name(new) for original, new in renamed.items() if new != original}
    statements: list[tuple[str, Expr]] = []

    def shortened(expr: Expr) -> Expr:
        terms = list(expr.terms()) if isinstance(expr, tree.Expanded) else tree.children(expr)
        if not isinstance(expr, tree.Sum | tree.Expanded):
            return (
                changed.get(expr.name, expr)
                if isinstance(expr, tree.Name)
                else tree.with_children(expr, map(shortened, terms))
            )
        if changed or not isinstance(expr, tree.Expanded):
            terms = list(map(shortened, terms))
        if len(terms) <= _TERMS:
            return tree.total(terms)
        part = identifiers.new("part")
        for start in range(0, len(terms), _TERMS):
            statements.append(
                (part, tree.total([*[tree.Name(part)] * (start > 0), *terms[start : start + _TERMS]]))
            )
        return tree.Name(part)

    for original, expr in definitions.items():
        statements.append((renamed[original], shortened(expr)))
    outputs = [identifiers.new(_label(result)) for result in results]
    for output, expr in zip(outputs, expressions, strict=True):
        statements.append((output, shortened(expr)))
    guards = [shortened(_forgiving(condition)) for condition in conditions]
    return Program(name, {p: renamed[p] for p in parameters}, statements, guards, outputs, _comment(results))


def _in_floats(result: Result) -> Expr:
    """A fraction whose parts are too long for a float becomes its nearest float."""
    long = any(isinstance(node, tree.Number) and node.value > 2**53 for node in tree.walk(result.expression))
    long |= any(isinstance(expr, tree.Root | tree.Summation) for expr in result.definitions.values())
    if long and result.value is not None and math.isfinite(result.value):
        return tree.number(Fraction(result.value))
    return result.expression


def _forgiving(condition: Expr) -> Expr:
    """Rounding must not push a case on the boundary, such as b_2 = b_1^2 for constant service, outside."""
    match condition:
        case tree.Relation((smaller, larger), ("<=",)) if tree.children(smaller) or tree.children(larger):
            return tree.Relation(
                (smaller, tree.product([tree.number(1 + Fraction(1, 2**49)), larger])), ("<=",)
            )
    return condition


def _label(result: Result) -> str:
    words = "_".join(re.findall("[A-Za-z0-9]+", text(result.quantity)))
    return words if isinstance(result.quantity, tree.Statistic) and len(words) <= 20 else "value"


def _comment(results: Sequence[Result]) -> list[str]:
    """What the code computes. It is printed from trees, so no text of the user's can end the comment."""
    size = sum(
        len(node.text) if isinstance(node, tree.Expanded) else 1
        for result in results
        for node in tree.walk(result.expression, *result.definitions.values())
    )
    lines = as_text(results).splitlines() if size < 2000 else []
    if not 0 < len(lines) <= _COMMENT_LINES:
        lines = [", ".join(text(result.quantity) for result in results) + "."]
    return [*lines, "", "Generated by gwqueue-sym. The value is NaN outside the conditions."]
