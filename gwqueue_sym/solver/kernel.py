"""Boundary constants from the roots of a kernel.

Equations in one variable give P(z) = (a sum of constants times known functions)/(kernel). P is bounded in
the closed unit disc, so the numerator vanishes wherever the kernel does there (Rouche's theorem counts those
places). Each root gives one more linear equation for the constants.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from gwqueue_sym.algebra import numeric, univariate
from gwqueue_sym.algebra.closed import Closer
from gwqueue_sym.algebra.evaluate import HALF
from gwqueue_sym.algebra.factored import Factored
from gwqueue_sym.algebra.linear import Affine, System
from gwqueue_sym.algebra.matrices import Matrix
from gwqueue_sym.algebra.ratios import Budget
from gwqueue_sym.algebra.relations import solutions
from gwqueue_sym.algebra.rerun import derivative
from gwqueue_sym.algebra.series import Series
from gwqueue_sym.algebra.univariate import coefficients, substituted, value_of
from gwqueue_sym.algebra.values import ONE, ZERO, Value, parameters_of
from gwqueue_sym.errors import ConditionError, GwqueueError
from gwqueue_sym.formula.points import Region
from gwqueue_sym.formula.requirements import Source
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.parser import parse
from gwqueue_sym.notation.text import text
from gwqueue_sym.notation.tree import Expr
from gwqueue_sym.solver.expansion import Expander, Scope
from gwqueue_sym.solver.forms import Form
from gwqueue_sym.solver.workspace import Workspace

_BUDGET = Budget(terms=20_000, work=20_000_000)
_SAMPLES = 24


@dataclass(frozen=True)
class Kernel:
    """P(z) is the sum of `numerators` times their constants, the last one times 1, over the `factors`."""

    variable: str
    constants: Sequence[int]
    numerators: Sequence[Value]
    factors: Sequence[tuple[Factored, int]]
    laws: Mapping[str, Expr]  # the parameters that stand for arbitrary laws at the variable


def kernels(space: Workspace, variable: str, expander: Callable[[Workspace], Expander]) -> Iterator[Kernel]:
    """One for each unknown function, if the equations can be solved for them."""
    scratch, tape = space.scratch(), space.tape
    z = tape.parameter(variable)
    try:
        forms = [
            expander(scratch).form(e, Scope({variable: Form(Series.constant(z))}))
            for e in space.model.equations
        ]
        rows = [scratch.system.combine(form.layer(0, scratch.system).get(0, ())) for form in forms]
        numbers = sorted({number for row in rows for number in row.terms})
        inner = [n for n in numbers if n >= len(space.unknowns.meanings)]
        constants = [n for n in numbers if n not in inner]
        rows = [row for row in rows if row.terms.keys() & inner]
        plain = all(
            not monomial and germ.point[0].equals(z)
            for germ, monomial in (scratch.unknowns.meanings[n] for n in inner)
        )
        if not inner or not plain or len(rows) != len(inner):
            return
        left = Matrix.of((row.terms.get(n, ZERO) for n in inner) for row in rows)
        right = Matrix.of([*(row.terms.get(n, ZERO) for n in constants), row.constant] for row in rows)
        solved = left.inverse() @ right
        closer = Closer(solved.entries, _BUDGET)
        closed = [[closer.factored(entry) for entry in row] for row in solved.rows]
        laws = {
            name: call
            for name, note in scratch.notes.items()
            if "_at_" in name and variable in tree.names_in(call := parse(note))
        }
    except GwqueueError:
        return
    for fractions in closed:
        yield _kernel(variable, constants, fractions, laws, space)


def _kernel(
    variable: str, constants: list[int], fractions: list[Factored], laws: Mapping[str, Expr], space: Workspace
) -> Kernel:
    # The lowest power of each factor: below zero it belongs to the kernel, and above it is common to all.
    present = [form for form in fractions if form.scale]
    pieces = {text(piece.tree()): piece for form in present for piece, _ in form.pieces()}
    powers = [{text(piece.tree()): power for piece, power in form.pieces()} for form in fractions]
    lowest = {
        key: min(own.get(key, 0) for own, form in zip(powers, fractions, strict=True) if form.scale)
        for key in pieces
    }
    numerators = []
    for own, form in zip(powers, fractions, strict=True):
        left = [(piece.factors[0][0], own.get(key, 0) - lowest[key]) for key, piece in pieces.items()]
        numerators.append(
            value_of(form.only([factor for factor in left if factor[1] > 0], form.scale), space.tape)
        )
    factors = [
        (piece, -lowest[key])
        for key, piece in pieces.items()
        if lowest[key] < 0 and piece.names & {variable, *laws}
    ]
    return Kernel(variable, constants, numerators, factors, laws)


class Roots:
    """Adds the equations that one kernel gives."""

    def __init__(self, kernel: Kernel, space: Workspace) -> None:
        self._kernel, self._space, self._tape, self._z = kernel, space, space.tape, kernel.variable
        self._index = tree.Index(kernel.variable, 0)

    def impose(self) -> None:
        symbolic = []
        for piece, multiplicity in self._kernel.factors:
            if piece.names != {self._z}:
                symbolic.append((piece, multiplicity))
            elif not self._by_remainders(piece, multiplicity):
                for root in self._numeric(piece):
                    self._vanish(root, multiplicity, self._kernel.numerators)
        if symbolic and (missing := self._missing()):
            self._symbolic(symbolic, missing)

    def _add(self, weights: Sequence[Value]) -> None:
        *slopes, constant = weights
        terms = {number: slope for number, slope in zip(self._kernel.constants, slopes, strict=True) if slope}
        system = self._space.system
        if not system.add(system.combine([(ONE, Affine(constant, terms))])):
            raise ConditionError(
                "the kernel has more roots in the unit disc than there are constants: the model is unstable"
            )

    def _vanish(self, root: Value, multiplicity: int, numerators: Sequence[Value]) -> None:
        for _ in range(multiplicity):
            self._add([substituted(numerator, self._z, root, self._tape) for numerator in numerators])
            numerators = (
                [derivative(numerator, self._z, self._tape) for numerator in numerators]
                if multiplicity > 1
                else ()
            )

    def _missing(self) -> int:
        free = System(self._space.probe)
        for number in self._kernel.constants:
            free.add(Affine(ZERO, self._space.system.reduce(Affine(ZERO, {number: ONE})).terms))
        return free.rank

    def _rational(self, piece: Factored) -> list[Value] | None:
        found = coefficients(piece, self._z, self._tape)
        return found if found is not None and all(value.step is None for value in found) else None

    def _by_remainders(self, piece: Factored, multiplicity: int) -> bool:
        """A factor with all its roots inside divides the numerator, and no root need be named."""
        divisor = self._rational(piece)
        if (
            divisor is None
            or multiplicity > 1
            or len(divisor) < 3
            or len(univariate.roots_in_disc(divisor)) < len(divisor) - 1
        ):
            return False
        remainders = []
        for numerator in self._kernel.numerators:
            rest = coefficients(Closer([numerator], _BUDGET).factored(numerator), self._z, self._tape)
            if rest is None:
                return False
            while len(rest) >= len(divisor):
                weight, shift = rest[-1] / divisor[-1], len(rest) - len(divisor)
                rest = [
                    *rest[:shift],
                    *(a - weight * b for a, b in zip(rest[shift:-1], divisor, strict=False)),
                ]
            remainders.append(rest)
        for weights in itertools.zip_longest(*remainders, fillvalue=ZERO):
            self._add(weights)
        return True

    def _numeric(self, piece: Factored) -> list[Value]:
        exact, tape = self._rational(piece), self._tape
        if exact is None:
            inside = self._located(piece, {})
        else:
            inside = [
                z for z in univariate.roots_in_disc(exact) if len(exact) > 2 or not exact[0].equals(-exact[1])
            ]
            if len(exact) == 2:
                return [-exact[0] / exact[1] for _ in inside]
            if len(exact) == 3 and not any(z.imag for z in inside):
                c, b, a = exact
                spread = tape.power(b * b - Value.of(4) * a * c, HALF)
                both = [(sign * spread - b) / (a + a) for sign in (ONE, -ONE)]
                return [
                    min(both, key=lambda root: abs(self._space.probe.approximate(root) - z)) for z in inside
                ]
        return [self._named(piece.tree(), k, len(inside), near) for k, near in enumerate(inside)]

    def _located(self, piece: Factored, values: Mapping[str, Expr]) -> list[complex]:
        body = tree.substitute(piece.tree(), values)
        return numeric.roots_in_disc(lambda z: numeric.evaluate(body, {tree.Name(self._z): z}))

    def _named(self, body: Expr, number: int, count: int, near: complex | None = None) -> Value:
        body = tree.substitute(tree.substitute(body, self._kernel.laws), {self._z: self._index})
        parameters = {name: self._tape.parameter(name) for name in tree.names_in(body)}
        return self._tape.named(
            self._space.new_name(self._z), tree.Root(body, self._index, number, count, near), parameters
        )

    def _symbolic(self, factors: Sequence[tuple[Factored, int]], missing: int) -> None:
        numerators, tape, laws = self._kernel.numerators, self._tape, self._kernel.laws
        if any(piece.names & laws.keys() for piece, _ in factors):
            # At a root, the kernel itself gives the value of an arbitrary law.
            (piece, multiplicity), *others = [factor for factor in factors if factor[0].names & laws.keys()]
            for name, form in itertools.islice((s for s in solutions(piece) if s[0] in laws), 1):
                numerators = [
                    substituted(numerator, name, value_of(form, tape), tape) for numerator in numerators
                ]
            if not others and multiplicity == 1 and laws.keys().isdisjoint(parameters_of(numerators)):
                for k in range(missing):
                    self._vanish(self._named(piece.tree(), k, missing), 1, numerators)
            return
        for (piece, multiplicity), count in zip(factors, self._counts(factors, missing), strict=False):
            linear = coefficients(piece, self._z, tape)
            if count and linear is not None and len(linear) == 2:
                roots = [univariate.reduced(-linear[0] / linear[1], tape)]
                for margin in (ONE - roots[0], ONE + roots[0]):
                    self._space.requirements.positive(
                        margin, "the kernel's root is not in the unit disc", Source.STABILITY
                    )
            else:
                roots = [self._named(piece.tree(), k, count) for k in range(count)]
            for root in roots:
                self._vanish(root, multiplicity, numerators)

    def _counts(self, factors: Sequence[tuple[Factored, int]], missing: int) -> list[int]:
        """How many roots each factor has in the disc, at admissible values that settle the constants."""
        names = {name for piece, _ in factors for name in piece.names} - {self._z}
        region = Region(self._space.requirements, [self._tape.parameter(name) for name in sorted(names)])
        for point in itertools.islice(region.points(), 0, 2 * _SAMPLES, 2):
            values: dict[str, Expr] = {name: tree.number(value) for name, value in point.items()}
            try:
                counts = [len(self._located(piece, values)) for piece, _ in factors]
            except (GwqueueError, ZeroDivisionError):
                continue
            if sum(count * power for count, (_, power) in zip(counts, factors, strict=True)) == missing:
                return counts
        return []
