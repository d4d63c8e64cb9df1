"""Expression trees. They hold what was written: nothing here simplifies or evaluates."""

from __future__ import annotations

import functools
import itertools
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from gwqueue_sym.errors import Place

ELEMENTARY = ("exp", "log", "sqrt")
LAGGED = {"Autocov": 2, "Autocorr": 2}  # the second argument is the lag
# Each with its number of arguments.
STATISTICS = {"E": 1, "Var": 1, "Cov": 2, "Corr": 2, "Skew": 1, "Kurt": 1, "Pr": 1, "AsymVar": 1, **LAGGED}


@dataclass(frozen=True, slots=True)
class Expr:
    place: Place | None = field(default=None, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class Number(Expr):
    """A rational that is not negative: signs are `Negation`s."""

    value: Fraction

    def __hash__(self) -> int:  # that of a Fraction takes a modular inverse
        return hash(self.value.as_integer_ratio())


@dataclass(frozen=True, slots=True)
class Name(Expr):
    name: str


@dataclass(frozen=True, slots=True)
class Negation(Expr):
    operand: Expr


@dataclass(frozen=True, slots=True)
class Sum(Expr):
    terms: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Product(Expr):
    factors: tuple[Expr, ...]
    divisors: tuple[Expr, ...] = ()


@dataclass(frozen=True, slots=True)
class Power(Expr):
    base: Expr
    exponent: Expr


@dataclass(frozen=True, slots=True)
class Call(Expr):
    """`f(a, b)`, or with primes a derivative such as `A''(1)`."""

    function: str
    args: tuple[Expr, ...]
    primes: int = 0


@dataclass(frozen=True, slots=True)
class Statistic(Expr):
    """`E[U]`, `Cov[X, U]` and the other `STATISTICS`."""

    kind: str
    args: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Vector(Expr):
    items: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Relation(Expr):
    """An equation, or a chain such as `0 <= mu < 1`."""

    sides: tuple[Expr, ...]
    signs: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Index(Expr):
    """The variable of a sum or of a root. It is no `Name`, so nothing can be put in its place by mistake."""

    name: str
    serial: int


@dataclass(frozen=True, slots=True)
class Summation(Expr):
    body: Expr
    index: Index
    low: Expr
    high: Expr | None  # None for infinity


@dataclass(frozen=True, slots=True)
class Root(Expr):
    """One of the `count` roots of `body` in the unit disc, other than 1; with numbers, the one `near`."""

    body: Expr
    index: Index
    number: int
    count: int
    near: complex | None


@dataclass(frozen=True, slots=True)
class Expanded(Expr):
    """A polynomial too long to hold as a tree: its terms as text, such as `3*a^2*b - c + 1`."""

    text: str
    names: tuple[str, ...]

    def terms(self) -> Iterator[Expr]:
        """The terms as trees, one at a time."""
        powers: dict[str, Expr] = {}
        for sign, term in re.findall(r"(-?) ?([^ +-]+)", self.text):
            factors = term.split("*")
            for factor in factors:
                if factor not in powers:
                    base, _, exponent = factor.partition("^")
                    atom = number(Fraction(base)) if base[0].isdigit() else Name(base)
                    powers[factor] = power(atom, int(exponent or 1))
            monomial = product([powers[factor] for factor in factors])
            yield Negation(monomial) if sign else monomial


HOLDS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_SERIALS = itertools.count(1)
ZERO, ONE = Number(Fraction(0)), Number(Fraction(1))


@functools.lru_cache(maxsize=1024)
def number(value: Fraction | int) -> Expr:
    return Negation(Number(Fraction(-value))) if value < 0 else Number(Fraction(value))


def negate(expr: Expr) -> Expr:
    return expr.operand if isinstance(expr, Negation) else Negation(expr)


def total(terms: Iterable[Expr]) -> Expr:
    kept = tuple(terms)
    return Sum(kept) if len(kept) > 1 else kept[0] if kept else ZERO


def difference(left: Expr, right: Expr) -> Expr:
    return left if right == ZERO else Sum((left, negate(right)))


def product(factors: Iterable[Expr], divisors: Iterable[Expr] = ()) -> Expr:
    above, below = _without_ones(factors) or (ONE,), _without_ones(divisors)
    return above[0] if len(above) == 1 and not below else Product(above, below)


def _without_ones(factors: Iterable[Expr]) -> tuple[Expr, ...]:
    return tuple([f for f in factors if not isinstance(f, Number) or f.value != 1])


def scaled(scale: Fraction, factors: Iterable[Expr], divisors: Iterable[Expr] = ()) -> Expr:
    """A product with its rational factor split over the fraction bar, and its sign in front."""
    size = product([number(abs(scale.numerator)), *factors], [number(scale.denominator), *divisors])
    return Negation(size) if scale < 0 else size


def power(base: Expr, exponent: int) -> Expr:
    return base if exponent == 1 else Power(base, number(exponent))


def summation(body: Expr, name: str, low: Expr, high: Expr | None, place: Place | None = None) -> Summation:
    index = Index(name, next(_SERIALS))
    return Summation(substitute(body, {name: index}), index, low, high, place=place)


def children(expr: Expr) -> tuple[Expr, ...]:
    match expr:
        case Name() | Number():
            return ()
        case Negation(operand):
            return (operand,)
        case Sum(parts) | Vector(parts) | Relation(parts) | Call(_, parts) | Statistic(_, parts):
            return parts
        case Product(factors, divisors):
            return factors + divisors
        case Power(base, exponent):
            return (base, exponent)
        case Summation(body, _, low, high):
            return (body, low) if high is None else (body, low, high)
        case Root(body):
            return (body,)
    return ()


def with_children(expr: Expr, parts: Iterable[Expr]) -> Expr:
    """The same node over other children, given in the order of `children`."""
    new = tuple(parts)
    match expr:
        case Negation():
            return replace(expr, operand=new[0])
        case Sum():
            return replace(expr, terms=new)
        case Vector():
            return replace(expr, items=new)
        case Relation():
            return replace(expr, sides=new)
        case Call() | Statistic():
            return replace(expr, args=new)
        case Product(factors):
            return replace(expr, factors=new[: len(factors)], divisors=new[len(factors) :])
        case Power():
            return replace(expr, base=new[0], exponent=new[1])
        case Summation():
            return replace(expr, body=new[0], low=new[1], high=new[2] if len(new) > 2 else None)
        case Root():
            return replace(expr, body=new[0])
    return expr


def walk(*exprs: Expr) -> Iterator[Expr]:
    """Every node, parents first and from left to right."""
    stack = list(reversed(exprs))
    while stack:
        node = stack.pop()
        yield node
        stack.extend(reversed(children(node)))


def names_in(*exprs: Expr) -> list[str]:
    """The names that occur, other than those of functions, in order of appearance."""
    found: dict[str, None] = {}
    for node in walk(*exprs):
        if isinstance(node, Name):
            found[node.name] = None
        elif isinstance(node, Expanded):
            found.update(dict.fromkeys(node.names))
    return list(found)


def rewrite(expr: Expr, rule: Callable[[Expr], Expr | None]) -> Expr:
    """Replace the outermost nodes for which the rule has an answer."""
    new = rule(expr)
    return new if new is not None else with_children(expr, (rewrite(c, rule) for c in children(expr)))


def substitute(expr: Expr, values: Mapping[str, Expr]) -> Expr:
    def rule(node: Expr) -> Expr | None:
        if isinstance(node, Expanded) and any(name in values for name in node.names):
            return total(rewrite(term, rule) for term in node.terms())
        return values.get(node.name) if isinstance(node, Name) else None

    return rewrite(expr, rule)


def is_computable(expr: Expr) -> bool:
    """Whether numbers for its names give it a value: it has no law or statistic left in it."""
    calls = (node for node in walk(expr) if isinstance(node, Call | Statistic))
    return all(isinstance(call, Call) and call.function in (*ELEMENTARY, "abs") for call in calls)


def is_arithmetic(expr: Expr) -> bool:
    """Whether it has only numbers, names, operators and elementary functions."""
    return is_computable(expr) and not any(
        isinstance(node, Relation | Vector | Summation | Root)
        or (isinstance(node, Call) and not _is_elementary(node))
        for node in walk(expr)
    )


def _is_elementary(call: Call) -> bool:
    return call.function in ELEMENTARY and len(call.args) == 1 and not call.primes


def operations(expr: Expr) -> int:
    """How many signs, products, divisions, powers and functions it takes to write."""
    match expr:
        case Name() | Number() | Statistic():
            return 0
        case Sum(terms):
            inner = (term.operand if isinstance(term, Negation) else term for term in terms[1:])
            return len(terms) - 1 + operations(terms[0]) + sum(map(operations, inner))
        case Product(factors, divisors):
            return len(factors) + len(divisors) - 1 + sum(map(operations, factors + divisors))
        case Expanded():
            return operations(total(expr.terms()))
    parts = children(expr)
    return bool(parts) + sum(map(operations, parts))
