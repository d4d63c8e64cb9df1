"""The search for one small edit that makes a formula right.

At a random point, the value that the whole must have is passed down the tree: each part learns the value
that it would need if the fault were its own. An edit is then tested where it stands. Only those that pass
go on to a proof.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from gwqueue_sym.algebra.matrices import Matrix
from gwqueue_sym.algebra.probe import Probe
from gwqueue_sym.algebra.values import ONE, Value, total
from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import text
from gwqueue_sym.notation.tree import Expr
from gwqueue_sym.verification.evaluation import Evaluator

LARGEST = 5000  # nodes of a formula that is searched
_HEIGHT = 10_000  # of a constant that a repair brings in
_EXPONENTS = range(-4, 13)


@dataclass(frozen=True)
class Edit:
    kind: str
    description: str
    formula: Expr


@dataclass(frozen=True)
class _Site:
    node: Expr
    parent: Expr | None
    rebuilt: Callable[[Expr], Expr]  # the whole formula, with something else here
    needs: list[Value] | None  # the values here that would make the whole right, where they are known


class Search:
    """`symbols` may take each other's place. `value` works at one point, where the truth is `target`."""

    def __init__(self, formula: Expr, symbols: Sequence[Expr], value: Evaluator, target: Matrix) -> None:
        self._formula, self._value, self._target, self._probe = formula, value, target, Probe()
        needs = target.entries if target.shape == (1, 1) else None
        self._sites = list(self._below(_Site(formula, None, lambda new: new, needs)))
        self._own = list(dict.fromkeys(site.node for site in self._sites if _is_symbol(site.node)))
        self._symbols = [s for s in dict.fromkeys([*self._own, *symbols]) if self._scalar(s) is not None]
        brackets = (s.node for s in self._sites if isinstance(s.node, tree.Sum) and len(s.node.terms) <= 3)
        self._factors = [*self._symbols, *dict.fromkeys(brackets)]

    def edits(self) -> Iterator[Edit]:
        """Those that give the right value at the point, the smaller kinds first."""
        local: list[tuple[str, Callable[[_Site], Iterator[Expr]]]] = [
            ("sign", self._signs),
            ("transpose", self._transposes),
            ("number", self._numbers),
            ("exponent", self._exponents),
            ("symbol", self._other_symbols),
            ("constant factor", self._constants),
            ("factor", self._other_factors),
            ("term", self._terms),
        ]
        for kind, candidates in local:
            for site in self._sites:
                for new in candidates(site):
                    if self._fits(site, new):
                        yield Edit(kind, _described(site, new), site.rebuilt(new))
            if kind in ("transpose", "symbol"):
                yield from (edit for edit in self._everywhere(kind) if self._is_right(edit.formula))

    def _scalar(self, expr: Expr) -> Value | None:
        with contextlib.suppress(GwqueueError):
            return self._value.scalar(expr)
        return None

    def _is_right(self, formula: Expr) -> bool:
        with contextlib.suppress(GwqueueError):
            return all(map(self._probe.vanishes, (self._value.matrix(formula) - self._target).entries))
        return False

    def _fits(self, site: _Site, new: Expr) -> bool:
        if site.needs is None:
            return self._is_right(site.rebuilt(new))
        value = self._scalar(new)
        return value is not None and any(self._probe.vanishes(value - need) for need in site.needs)

    def _below(self, site: _Site) -> Iterator[_Site]:
        yield site
        parts = () if _is_symbol(site.node) else tree.children(site.node)
        values = [self._scalar(part) for part in parts]
        for i, part in enumerate(parts):
            needs = None
            with contextlib.suppress(GwqueueError):
                if site.needs is not None and None not in values:
                    known = [value for value in values if value is not None]
                    needs = [
                        need for whole in site.needs for need in self._needed(site.node, i, known, whole)
                    ]

            def rebuilt(new: Expr, i: int = i) -> Expr:
                return site.rebuilt(tree.with_children(site.node, (*parts[:i], new, *parts[i + 1 :])))

            yield from self._below(_Site(part, site.node, rebuilt, needs))

    def _needed(self, node: Expr, i: int, values: list[Value], whole: Value) -> list[Value]:
        """The values of part i that give the node the value `whole`."""
        others = [*values[:i], *values[i + 1 :]]
        match node:
            case tree.Negation():
                return [-whole]
            case tree.Sum():
                return [whole - total(others)]
            case tree.Product(factors):
                count = len(factors) - (i < len(factors))
                rest = math.prod(others[:count], start=ONE) / math.prod(others[count:], start=ONE)
                return [whole / rest if i < len(factors) else rest / whole]
            case tree.Power() if (
                i == 0 and whole.fraction and (n := others[0].fraction) and n.denominator == 1
            ):
                root = self._value.tape.power(Value.of(abs(whole.fraction)), others[0].inverse())
                return [root, -root] if root.fraction else []
        raise GwqueueError("this cannot be undone")

    def _ratios(self, site: _Site) -> list[Value]:
        value = self._scalar(site.node)
        return [need / value for need in site.needs or ()] if value else []

    def _signs(self, site: _Site) -> Iterator[Expr]:
        node, parent = site.node, site.parent
        if isinstance(node, tree.Negation) or not isinstance(parent, tree.Negation | tree.Product):
            yield tree.negate(node)
        if isinstance(node, tree.Sum) and 2 < len(node.terms) <= 6:
            for pair in itertools.combinations(range(len(node.terms)), 2):
                yield tree.Sum(tuple(tree.negate(t) if i in pair else t for i, t in enumerate(node.terms)))

    def _transposes(self, site: _Site) -> Iterator[Expr]:
        if isinstance(site.node, tree.Call) and site.node.function == "transpose":
            yield site.node.args[0]
        elif isinstance(site.node, tree.Name) and self._scalar(site.node) is None:
            yield _transposed(site.node)

    def _numbers(self, site: _Site) -> Iterator[Expr]:
        if isinstance(site.node, tree.Number) and not _is_exponent(site):
            needs = range(13) if site.needs is None else filter(None, map(_small, site.needs))
            yield from (tree.number(need) for need in needs if need >= 0)

    def _exponents(self, site: _Site) -> Iterator[Expr]:
        node = site.node
        if isinstance(node, tree.Power) and not tree.names_in(node.exponent):
            yield from (tree.power(node.base, n) for n in _EXPONENTS if n)
        elif isinstance(node, tree.Power):
            yield from (tree.Power(node.base, tree.Sum((node.exponent, tree.number(n)))) for n in (1, -1))
        elif not isinstance(node, tree.Negation | tree.Product) and not isinstance(site.parent, tree.Power):
            yield from (tree.power(node, n) for n in (2, 3, 4, 5, 6, -1))

    def _other_symbols(self, site: _Site) -> Iterator[Expr]:
        if _is_symbol(site.node) or isinstance(site.node, tree.Number | tree.Power):
            yield from self._symbols

    def _constants(self, site: _Site) -> Iterator[Expr]:
        if _is_term(site):
            ratios = (
                [Fraction(2), Fraction(1, 2)]
                if site.needs is None
                else filter(None, map(_small, self._ratios(site)))
            )
            yield from (_times(site.node, ratio) for ratio in ratios)

    def _other_factors(self, site: _Site) -> Iterator[Expr]:
        if not _is_term(site):
            return
        above, below = _split(site.node)
        for i, factor in enumerate(above):
            rest = [*above[:i], *above[i + 1 :]]
            yield from (tree.product(rest, below), tree.product(rest, [*below, factor]))
        for i, divisor in enumerate(below):
            rest = [*below[:i], *below[i + 1 :]]
            yield from (tree.product(above, rest), tree.product([*above, divisor], rest))
        for factor in self._factors:
            yield from (tree.product([*above, factor], below), tree.product(above, [*below, factor]))

    def _terms(self, site: _Site) -> Iterator[Expr]:
        node, value = site.node, self._scalar(site.node)
        terms = node.terms if isinstance(node, tree.Sum) else (node,)
        if isinstance(node, tree.Sum):
            yield from (tree.total([*terms[:i], *terms[i + 1 :]]) for i in range(len(terms)))
        if value is None or (not isinstance(node, tree.Sum) and site.parent is not None):
            return
        for need, size in itertools.product(site.needs or (), range(3)):
            for factors in itertools.combinations_with_replacement(self._symbols[:20], size):
                term = tree.product(factors)
                if (unit := self._scalar(term)) and (weight := _small((need - value) / unit)):
                    yield tree.Sum((*terms, _times(term, weight)))

    def _everywhere(self, kind: str) -> Iterator[Edit]:
        def replaced(pairs: dict[Expr, Expr]) -> Expr:
            return tree.rewrite(
                self._formula, lambda node: pairs.get(node, node) if _is_symbol(node) else None
            )

        if kind == "transpose":
            for matrix in (symbol for symbol in self._own if symbol not in self._symbols):
                yield Edit(
                    kind, f"transpose {text(matrix)} throughout", replaced({matrix: _transposed(matrix)})
                )
            flipped = {s: other for s in self._own if (other := _with_indices_exchanged(s)) in self._symbols}
            if flipped:
                names = ", ".join(map(text, flipped))
                yield Edit(kind, f"exchange the two indices of {names} throughout", replaced(flipped))
        elif len(self._sites) * len(self._own) * len(self._symbols) < 200_000:
            for old, new in itertools.product(self._own, self._symbols):
                yield Edit(kind, f"write {text(new)} for {text(old)} throughout", replaced({old: new}))
            for a, b in itertools.combinations(self._own, 2):
                yield Edit(kind, f"exchange {text(a)} and {text(b)} throughout", replaced({a: b, b: a}))


def _is_symbol(node: Expr) -> bool:
    if isinstance(node, tree.Call):
        return node.function not in (*tree.ELEMENTARY, "transpose")
    return isinstance(node, tree.Name | tree.Statistic | tree.Summation)


def _is_term(site: _Site) -> bool:
    return not isinstance(site.node, tree.Negation) and not isinstance(site.parent, tree.Product | tree.Power)


def _is_exponent(site: _Site) -> bool:
    return isinstance(site.parent, tree.Power) and site.parent.exponent is site.node


def _small(value: Value) -> Fraction | None:
    ratio = value.fraction
    return ratio if ratio is not None and max(abs(ratio.numerator), ratio.denominator) <= _HEIGHT else None


def _split(node: Expr) -> tuple[tuple[Expr, ...], tuple[Expr, ...]]:
    return (node.factors, node.divisors) if isinstance(node, tree.Product) else ((node,), ())


def _times(node: Expr, ratio: Fraction) -> Expr:
    return tree.scaled(ratio, *_split(node))


def _transposed(matrix: Expr) -> Expr:
    return tree.Call("transpose", (matrix,))


def _with_indices_exchanged(symbol: Expr) -> Expr | None:
    stem, _, index = symbol.name.rpartition("_") if isinstance(symbol, tree.Name) else ("", "", "")
    return (
        tree.Name(f"{stem}_{index[::-1]}") if len(set(index)) == len(index) == 2 and index.isdigit() else None
    )


def _described(site: _Site, new: Expr) -> str:
    """The change, with as much around it as it takes to find the place."""
    old, parent = site.node, site.parent
    if parent is not None and len(text(old)) < 12 and len(text(parent)) < 60:
        new = tree.with_children(parent, (new if child is old else child for child in tree.children(parent)))
        old = parent
    return f"write {text(new)} for {text(old)}"
