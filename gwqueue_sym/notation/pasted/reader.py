"""A pasted display as a whole: which formula is meant, its left side, and its definitions."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from gwqueue_sym.errors import GwqueueError, Place
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.parser import check_escapes
from gwqueue_sym.notation.pasted.layout import Span, cases, lay_out, trimmed, without_typography
from gwqueue_sym.notation.pasted.parser import parse_span
from gwqueue_sym.notation.pasted.words import Lexicon, whole_word
from gwqueue_sym.notation.tree import Expr

_SQUARE = re.compile(r"(?:\^\s*(?:2|\{\s*2\s*\})|²)$")
_BRACKETS = re.compile(r"\([^()\[\]]*\)|\[[^()\[\]]*\]|\\\{[^()\[\]]*\\\}")
_OPPOSITE = {"<": ">=", "<=": ">", "=": "!=", "!=": "=", ">=": "<", ">": "<="}
_DERIVATIVE = re.compile(r"\\frac\s*\{\s*(?:d|\\partial|\\mathrm\{d\})")


@dataclass(frozen=True)
class Branch:
    expression: Expr | GwqueueError  # a row that cannot be read is a fault only where it applies
    condition: Expr | None = None  # of one row of `cases`


@dataclass(frozen=True)
class Pasted:
    branches: tuple[Branch, ...]
    definitions: Mapping[str, Expr]  # from the display's other formulas, each after those that it uses
    left: Expr | None  # a left side in the model's terms, which has to equal the quantity
    notes: tuple[str, ...]
    conditions: tuple[Expr, ...] = ()
    label: str = ""  # any other left side


def read_symbol(written: str, source: str) -> tuple[str, bool]:
    r"""The name that `\mathcal{M}` or `\phi^2` stands for, and whether it is squared."""
    check_escapes(written, source)
    clean = without_typography(written)
    if (found := _symbol(clean, trimmed(clean, (0, len(clean))))) is None:
        raise GwqueueError("expected one symbol, or its square", Place(source, written))
    return found


def _symbol(clean: str, span: Span) -> tuple[str, bool] | None:
    square = _SQUARE.search(clean, *span)
    with contextlib.suppress(GwqueueError):
        if name := whole_word(clean, span[0], square.start() if square else span[1]):
            return name, bool(square)
    return None


def read_expression(text: str, source: str, lexicon: Lexicon) -> Expr:
    """One expression or comparison, with nothing around it."""
    check_escapes(text, source)
    return parse_span(without_typography(text), Place(source, text), (0, len(text)), lexicon)


def rooted(meaning: Expr, squared: bool) -> Expr:
    return tree.Call("sqrt", (meaning,), place=meaning.place) if squared else meaning


class Reader:
    """`redefinable` are the model's defined names, which a display may define in its own way."""

    def __init__(self, text: str, source: str, lexicon: Lexicon, redefinable: Collection[str] = ()) -> None:
        check_escapes(text, source)
        self._display = lay_out(
            text, source, lambda name: name in lexicon.functions or name in ("exp", "log", "ln")
        )
        self._whole, self._model_lexicon, self._redefinable = Place(source, text), lexicon, redefinable
        self._local: dict[str, tuple[Span, bool]] = {}
        self._definitions: dict[str, Expr] = {}

    def read(self, is_quantity: Callable[[Expr], bool], pick: int | None = None) -> Pasted:
        formulas, notes = self._display.formulas, list(dict.fromkeys(self._display.notes))
        main = self._main(is_quantity, pick)
        for sides in formulas:
            symbol = _symbol(self._display.clean, sides[0]) if sides is not main and len(sides) > 1 else None
            if symbol and (symbol[0] in self._redefinable or not self._model_lexicon.is_name(symbol[0])):
                if symbol[0] in self._local:
                    raise GwqueueError(f"{symbol[0]} is defined twice", self._place(sides[0]))
                self._local[symbol[0]] = (sides[-1], symbol[1])
        conditions = self._conditions(main, notes)
        if len(formulas) > len(self._local) + 1 + sum(map(self._fixes_a_parameter, formulas)):
            notes.append(f"of {len(formulas)} formulas, number {formulas.index(main) + 1} was read")
        if len(main) > 2:
            notes.append(f"of {len(main)} sides, the last was read")
        left = self._left(main[0], notes) if len(main) > 1 else None
        rows = cases(self._display.clean, main[-1])
        branches = self._rows(rows) if rows else [Branch(self._parse(main[-1]))]
        parts = (part for branch in branches for part in (branch.expression, branch.condition))
        self._define([*(part for part in parts if isinstance(part, Expr)), *conditions])
        label = "" if left or len(main) == 1 else self._display.clean[main[0][0] : main[0][1]]
        return Pasted(tuple(branches), self._definitions, left, tuple(notes), tuple(conditions), label)

    def _fixes_a_parameter(self, sides: list[Span]) -> bool:
        symbol = (
            _symbol(self._display.clean, sides[0])
            if len(sides) == 2 and sides is not self._display.formulas[0]
            else None
        )
        return symbol is not None and symbol[0] not in self._local and self._model_lexicon.is_name(symbol[0])

    def _conditions(self, main: list[Span], notes: list[str]) -> list[Expr]:
        fixed = [
            (s[0][0], s[1][1]) for s in self._display.formulas if s is not main and self._fixes_a_parameter(s)
        ]
        found: list[Expr] = []
        for span in (*fixed, *self._display.conditions):
            with contextlib.suppress(GwqueueError):
                if isinstance(condition := self._parse(span), tree.Relation):
                    found.append(condition)
                    continue
            notes.append(
                f"the condition {' '.join(self._display.clean[span[0] : span[1]].split())} was left out"
            )
        return found

    def _rows(self, rows: list[tuple[Span, Span]]) -> list[Branch]:
        branches: list[Branch] = []
        for value, where in rows:
            match branches:
                case [Branch(_, tree.Relation(sides, (sign,)))] if re.search(
                    "otherwise|else", self._display.clean[slice(*where)]
                ):
                    condition: Expr = tree.Relation(sides, (_OPPOSITE[sign],))
                case _:
                    condition = self._parse(where)
            try:
                branches.append(Branch(self._parse(value), condition))
            except GwqueueError as error:
                branches.append(Branch(error, condition))
        return branches

    def _place(self, span: Span) -> Place:
        return replace(self._whole, offset=span[0])

    def _parse(self, span: Span, indices: Mapping[str, str] | None = None) -> Expr:
        def is_name(name: str) -> bool:
            return self._model_lexicon.is_name(name) or self._template(name) is not None

        lexicon = replace(self._model_lexicon, is_name=is_name, indices=indices or {})
        return parse_span(self._display.clean, self._whole, span, lexicon)

    def _template(self, name: str) -> tuple[str, dict[str, str]] | None:
        """The display's definition of a name: its own or, for phi_1, that of phi_i."""
        if name in self._local:
            return name, {}
        stem, _, index = name.rpartition("_")
        general = (letter for letter in "ijk" if index.isdigit() and f"{stem}_{letter}" in self._local)
        return next(((f"{stem}_{letter}", {letter: index}) for letter in general), None)

    def _define(self, exprs: list[Expr]) -> None:
        # Without recursion: our own steps come as chains of thousands of definitions.
        parsed: dict[str, Expr] = {}
        stack = [(name, False) for name in reversed(tree.names_in(*exprs))]
        while stack:
            name, finished = stack.pop()
            if finished:
                self._definitions[name] = parsed[name]
            elif name not in self._definitions and (template := self._template(name)):
                span, squared = self._local[template[0]]
                if name in parsed:
                    raise GwqueueError(f"the definition of {name} is circular", self._place(span))
                parsed[name] = rooted(self._parse(span, template[1]), squared)
                stack += [(name, True), *((used, False) for used in reversed(tree.names_in(parsed[name])))]

    def _main(self, is_quantity: Callable[[Expr], bool], pick: int | None) -> list[Span]:
        formulas = self._display.formulas
        if pick is not None:
            if not 1 <= pick <= len(formulas):
                raise GwqueueError(f"there is no formula {pick}: the text holds {len(formulas)}")
            return formulas[pick - 1]
        if len(formulas) == 1:
            return formulas[0]
        for sides in formulas:
            with contextlib.suppress(GwqueueError):
                if len(sides) == 1 or is_quantity(self._parse(sides[0])):
                    return sides
        others = [sides for sides in formulas if not _symbol(self._display.clean, sides[0])] or formulas[:1]
        if len(others) > 1:
            raise GwqueueError(
                f"the text holds {len(formulas)} formulas; choose one with --pick", self._place(others[1][0])
            )
        return others[0]

    def _left(self, span: Span, notes: list[str]) -> Expr | None:
        """A left side is a label such as `L` or `E[U^*]`, or else it must be the quantity."""
        clean = self._display.clean
        written = " ".join(clean[span[0] : span[1]].split())
        head, count = written, 1
        while count:
            head, count = _BRACKETS.subn("\0", head)
        label = _DERIVATIVE.match(written) or (
            head and _symbol(head, (0, len(head.removesuffix("\0").rstrip())))
        )
        try:
            left = self._parse(span)
        except GwqueueError as error:
            if written and not label:
                error.cause = f"the left side is neither a label nor a quantity: {error.cause}"
                raise
        else:
            if not label or any(isinstance(node, tree.Statistic | tree.Call) for node in tree.walk(left)):
                return left
        notes += [f"the left side {written} was taken for a label"] * bool(written)
        return None
