"""The one preparation that all languages share: short assignments, guards, and names that are valid."""

from __future__ import annotations

import itertools
import math
import re
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.export.naming import repeats
from gwqueue_sym.export.plain import as_text
from gwqueue_sym.export.result import Result, all_conditions, all_definitions, inputs, needed, size
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.names import alphabetical
from gwqueue_sym.notation.text import text
from gwqueue_sym.notation.tree import Expr

_TERMS = 12  # of one statement
_COMMENT_LINES, _SHARED_NODES = 40, 30_000


@dataclass(frozen=True)
class Rules:
    """What a language asks of its names and numbers."""

    reserved: Collection[str]
    ignores_case: bool = False
    spelt: Callable[[str], str] = str
    exact: bool = False  # a computer algebra system, rather than floating point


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


class _Statements:
    def __init__(self, rules: Rules, function: str) -> None:
        self._rules, self._key = rules, str.lower if rules.ignores_case else str
        self._taken = set(map(self._key, [*rules.reserved, function]))
        self.names: dict[str, str] = {}
        self.assignments: list[tuple[str, Expr]] = []

    def identifier(self, wish: str) -> str:
        """Distinct even where a language ignores case, and clear of its reserved words."""
        choices = itertools.chain(
            [wish[:50], f"{wish[:50]}_"], (f"{wish[:50]}_{n}" for n in itertools.count(2))
        )
        name = next(
            spelt for choice in choices if self._key(spelt := self._rules.spelt(choice)) not in self._taken
        )
        self._taken.add(self._key(name))
        return name

    def short(self, expr: Expr) -> Expr:
        """In the language's names, with long sums moved to statements of their own."""
        if isinstance(expr, tree.Name):
            return tree.Name(self.names[expr.name])
        if not isinstance(expr, tree.Sum | tree.Expanded):
            return tree.with_children(expr, map(self.short, tree.children(expr)))
        terms = list(expr.terms() if isinstance(expr, tree.Expanded) else expr.terms)
        if isinstance(expr, tree.Sum) or any(self.names[name] != name for name in expr.names):
            terms = list(map(self.short, terms))
        if len(terms) <= _TERMS or self._rules.exact:
            return tree.total(terms)
        part = self.identifier("part")
        for start in range(0, len(terms), _TERMS):
            self.assignments.append(
                (part, tree.total([*[tree.Name(part)] * (start > 0), *terms[start : start + _TERMS]]))
            )
        return tree.Name(part)


def prepare(
    results: Sequence[Result],
    name: str,
    rules: Rules,
    shown: Sequence[Result] = (),
    given: Collection[str] = (),
) -> Program:
    """`shown` are the same results for the comment. `given` are further names that the caller has."""
    if (
        not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,50}", name)
        or (name.lower() if rules.ignores_case else name) in rules.reserved
    ):
        raise GwqueueError(f"{name!r} cannot be the name of a function in this language")
    expressions = [_as_a_number(result, rules) for result in results]
    definitions = {n: expr for n, expr in all_definitions(results).items() if n not in given}
    parameters = inputs(definitions, expressions)
    conditions = [
        c for c in all_conditions(results) if {*parameters, *given}.issuperset(inputs(definitions, [c]))
    ]
    parameters = alphabetical({*parameters, *inputs(definitions, conditions)})
    definitions = needed(definitions, [*expressions, *conditions])
    if unclosed := [n for n, expr in definitions.items() if isinstance(expr, tree.Root | tree.Summation)]:
        raise GwqueueError(
            f"{unclosed[0]} has no closed form, so there is no code for it; lambdify computes it"
        )
    if not rules.exact and size(*expressions) < _SHARED_NODES:
        spare = (
            f"common_{n}" for n in itertools.count(1) if f"common_{n}" not in (*parameters, *definitions)
        )
        shared, expressions = repeats(expressions, spare, _is_worth_sharing)
        definitions |= shared

    code = _Statements(rules, name)
    code.names = {original: code.identifier(original) for original in (*parameters, *definitions)}
    outputs = [code.identifier(_label(result)) for result in results]
    for target, expr in (
        *((code.names[n], e) for n, e in definitions.items()),
        *zip(outputs, expressions, strict=True),
    ):
        value = code.short(expr)
        code.assignments.append((target, value))
    guards = [code.short(condition if rules.exact else _forgiving(condition)) for condition in conditions]
    own = {parameter: code.names[parameter] for parameter in parameters}
    return Program(name, own, code.assignments, guards, outputs, _comment(shown or results, own, rules))


def _is_worth_sharing(node: Expr, count: int) -> bool:
    return not isinstance(node, tree.Negation) and (
        isinstance(node, tree.Sum | tree.Call) or tree.operations(node) > 1
    )


def _as_a_number(result: Result, rules: Rules) -> Expr:
    """A value with no form that the language can compute becomes its nearest float."""
    long = any(isinstance(node, tree.Number) and node.value > 2**53 for node in tree.walk(result.expression))
    unclosed = any(isinstance(expr, tree.Root | tree.Summation) for expr in result.definitions.values())
    if (unclosed or (long and not rules.exact)) and result.value is not None and math.isfinite(result.value):
        return tree.number(Fraction(repr(result.value)))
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


def _comment(results: Sequence[Result], parameters: Mapping[str, str], rules: Rules) -> list[str]:
    """What the code computes. It is printed from trees, so no text of the user's can end the comment."""
    small = sum(size(result.expression, *result.definitions.values()) for result in results) < 2000
    lines = as_text(results).splitlines() if small else []
    if not 0 < len(lines) <= _COMMENT_LINES:
        lines = [", ".join(text(result.quantity) for result in results) + ", by the statements below."]
    named = [
        name if name == identifier else f"{identifier} (for {name})"
        for name, identifier in parameters.items()
    ]
    lines += ["", *textwrap.wrap(f"Parameters: {', '.join(named) or 'none'}.", 96)]
    return [
        *lines,
        "Generated by gwqueue-sym." + " The value is NaN outside the conditions." * (not rules.exact),
    ]
