"""From requirements to the few conditions that a reader needs, such as rho < 1."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeGuard

from gwqueue_sym.algebra.closed import SMALL
from gwqueue_sym.algebra.factored import Factored
from gwqueue_sym.algebra.signs import Facts
from gwqueue_sym.algebra.values import Inverse, Named, Step, Value, ancestors, parameters_of
from gwqueue_sym.errors import ConditionError
from gwqueue_sym.formula.requirements import Requirement, Requirements, Source, holds
from gwqueue_sym.formula.restating import Vocabulary
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import text
from gwqueue_sym.notation.tree import Expr

_TERMS = 30  # a longer condition is written in steps
_BATCH = 30
_MEAN_TERMS = 6  # a longer mean would say little by its sign
_FLIPPED = {">": "<", ">=": "<="}


class Conditions:
    """`relations` are in closed form. `long` are the requirements that have no short closed form."""

    def __init__(
        self,
        requirements: Requirements,
        vocabulary: Vocabulary,
        values: Sequence[Value],
        forms: Iterable[Factored],
    ) -> None:
        self.facts = Facts()
        self._kept: dict[tuple[str, str], Factored] = {}
        self._divisors = _divisors(forms)
        # A root may be complex, and comes with conditions of its own.
        roots = {step.name for step in ancestors(value.step for value in values) if _is_root(step)}
        self._divisors = {key: piece for key, piece in self._divisors.items() if not piece.names & roots}
        real = [r for r in requirements.open if not any(map(_is_root, ancestors([r.value.step])))]
        means = [r for r in real if r.source is Source.MEAN]
        stated = _stated(real, [*values, *(mean.value for mean in means)], set(parameters_of(values)))
        closed = list(zip(stated, _closed([r.value for r in stated], vocabulary), strict=True))
        short = [(r, form) for r, form in closed if form is not None and form.terms <= _TERMS]
        self.long = [r for r, form in closed if form is None or form.terms > _TERMS]
        # Where a mean has a pole there is no steady state, whatever was asked.
        self._poles = set(self._divisors)
        if any(r.source is Source.BOUNDARY and r.sign == ">=" and form.terms > 1 for r, form in short):
            self._poles.update(_divisors(filter(None, _closed([mean.value for mean in means], vocabulary))))
        # Bounds on single names come first, as they help to simplify the others.
        postponed = []
        for requirement, form in sorted(
            short, key=lambda p: (len(p[1].factors), len(p[1].names), p[0].sign != ">")
        ):
            if len(form.factors) > 1 and len(self.facts.simplify(form, requirement.sign == ">").factors) > 1:
                postponed.append((requirement, form))
            else:
                self._state(requirement, form)
        for requirement, form in postponed:
            self._state(requirement, form)
        offspring = set(parameters_of(requirements.offspring))
        if self._doubtful(offspring):
            for mean, found in zip(means, _closed([mean.value for mean in means], vocabulary), strict=True):
                if found and self._decides_a_divisor(found, offspring):
                    self._state(mean, found)
        for divisor in self._doubtful(offspring):
            self._keep(divisor, "!=")

    @property
    def relations(self) -> list[Expr]:
        return [
            balanced(form.tree(), sign)
            for (key, sign), form in self._kept.items()
            if not (sign == ">=" and (key, ">") in self._kept)
            and not (sign in _FLIPPED and self.facts.is_slack(form))
        ]

    def _state(self, requirement: Requirement, form: Factored) -> None:
        sign = requirement.sign
        left = self.facts.simplify(form, sign == ">") if sign in _FLIPPED else form
        if not left.factors:
            if sign == ">=" and left.scale < 0 and self.facts.may_vanish(form):
                self._keep(form, "=")
            elif not holds((left.scale > 0) - (left.scale < 0), sign):
                raise ConditionError(requirement.cause())
            return
        if sign in _FLIPPED:
            (piece, power), *others = left.pieces()
            if not others and power % 2 and (power < 0 or text(piece.tree()) in self._poles):
                sign, left = ">", piece.only(piece.factors, left.scale)
            self.facts.learn(left, sign == ">")
        self._keep(left, sign)

    def _doubtful(self, offspring: Collection[str]) -> list[Factored]:
        """Divisors that the conditions so far leave free to vanish. Those of subcritical offspring cannot."""
        divisors = (d for d in self._divisors.values() if d.terms <= _TERMS and not d.names <= set(offspring))
        return [divisor for divisor in divisors if self.facts.may_vanish(divisor)]

    def _decides_a_divisor(self, mean: Factored, offspring: Collection[str]) -> bool:
        left = self.facts.simplify(mean, strict=False)
        doubtful = {text(divisor.tree()) for divisor in self._doubtful(offspring)}
        return left.terms <= _MEAN_TERMS and any(text(piece.tree()) in doubtful for piece, _ in left.pieces())

    def _keep(self, form: Factored, sign: str) -> None:
        self._kept.setdefault((text(form.tree()), sign), form)


def _closed(values: Sequence[Value], vocabulary: Vocabulary) -> Iterator[Factored | None]:
    """A few at a time, as a ring of thousands of variables is slow."""
    for start in range(0, len(values), _BATCH):
        restater = vocabulary.restater(batch := values[start : start + _BATCH], SMALL)
        yield from map(restater.attempt, batch)


def _divisors(forms: Iterable[Factored]) -> dict[str, Factored]:
    return {text(piece.tree()): piece for form in forms for piece, power in form.pieces() if power < 0}


def _is_root(step: Step) -> TypeGuard[Named]:
    return isinstance(step, Named) and not isinstance(step.definition, tree.Summation)


def _stated(
    requirements: Iterable[Requirement], values: Iterable[Value], used: set[str]
) -> list[Requirement]:
    """Each requirement once, and strict if the derivation divides by it."""
    divisors = {
        step.operands[0] for step in ancestors(value.step for value in values) if isinstance(step, Inverse)
    }
    found: dict[tuple[object, bool, str], Requirement] = {}
    for r in requirements:
        if r.source < Source.MEAN and (
            r.source is not Source.LAW or used.issuperset(parameters_of([r.value]))
        ):
            sign = (
                ">" if r.sign == ">=" and r.source is Source.BOUNDARY and r.value.step in divisors else r.sign
            )
            found.setdefault((r.value.step, r.value.scale > 0, sign), replace(r, sign=sign))
    return [r for (step, side, sign), r in found.items() if sign != ">=" or (step, side, ">") not in found]


def balanced(expr: Expr, sign: str) -> Expr:
    """`1 - rho > 0` as `rho < 1`: every term on the side where it is positive."""
    if isinstance(expr, tree.Negation) and isinstance(expr.operand, tree.Sum):
        expr = tree.Sum(tuple(map(tree.negate, expr.operand.terms)))
    terms = expr.terms if isinstance(expr, tree.Sum) else (expr,)
    larger = tree.total(term for term in terms if not isinstance(term, tree.Negation))
    smaller = tree.total(term.operand for term in terms if isinstance(term, tree.Negation))
    if isinstance(smaller, tree.Number):
        return tree.Relation((larger, smaller), (sign,))
    return tree.Relation((smaller, larger), (_FLIPPED.get(sign, sign),))


def is_tangled(relation: Expr) -> bool:
    """Whether a condition is about a quotient of sums, whose signs the model leaves open."""
    quotients = (node for node in tree.walk(relation) if isinstance(node, tree.Product))
    return any(isinstance(node, tree.Sum) for quotient in quotients for node in quotient.divisors)
