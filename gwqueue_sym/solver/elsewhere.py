"""Rows from other points than that of the expansion, such as z = 0 for probabilities."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

from gwqueue_sym.algebra.series import EMPTY, Series, exponents
from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.solver.expansion import Expander, Scope
from gwqueue_sym.solver.forms import DEEPEST_FACTOR, Form, first_degree
from gwqueue_sym.solver.unknowns import Germ

_CONSTANT_ORDER = 4  # how far the equations are expanded at the point of an open constant


class Elsewhere:
    """`homes` are the unknown functions at the point, with their variables; `seen` has every germ.

    `constants` are the numbers of the boundary constants. `variable` is empty if the equations have several.
    """

    def __init__(
        self,
        expander: Expander,
        homes: Mapping[Germ, list[str]],
        seen: set[Germ],
        constants: set[int],
        variable: str,
    ) -> None:
        self._expander, self._space = expander, expander.space
        self._homes, self._seen, self._constants, self._variable = homes, seen, constants, variable
        self._expansions: dict[Germ, tuple[list[Form], int]] = {}  # each with the degree of its next rows

    def is_away(self, germ: Germ, monomial: int = 0) -> bool:
        """Whether it takes rows from another point than that of the expansion."""
        if self._variable:
            return len(germ.point) == 1 and germ not in self._homes
        homes = [home for home in self._homes if home.function == germ.function]
        slots = (
            (e, at, usual)
            for home in homes
            for e, at, usual in zip(exponents(monomial), germ.point, home.point, strict=False)
        )
        return bool(homes) and (
            germ not in self._seen or any(e and not at.equals(usual) for e, at, usual in slots)
        )

    def relate_the_constants(self) -> None:
        """P(0), P'(0), ... are coefficients of P, so the equations at z = 0 may tie them together."""
        space, scratch = self._space, self._space.scratch()
        scratch.requirements, scratch.notes, scratch.taylor = space.requirements, space.notes, space.taylor
        highest = max(space.unknowns.order(number) for number in self._constants)
        scope = Scope({self._variable: Form(Series.variable(0))})
        try:
            forms = [self._expander.within(scratch).form(e, scope) for e in space.model.equations]
        except GwqueueError:
            return
        for degree, form in itertools.product(range(highest + 2), forms):
            for parts in form.layer(first_degree(form) + degree, scratch.system).values():
                row = scratch.system.combine(parts)
                if row.terms.keys() - self._constants:
                    scratch.system.add(row, spared=self._constants)
                elif row.terms:
                    space.system.add(row)

    def advance(self, asked: list[tuple[Germ, int]]) -> bool:
        """Try the equations at the points of the open constants, such as P(0); then at those asked."""
        meanings, open_numbers = (
            self._space.unknowns.meanings,
            self._constants.difference(self._space.system.known),
        )
        if open_numbers and self._variable:
            points = (meanings[n][0] for n in sorted(open_numbers) if self.is_away(meanings[n][0]))
            return any(self._advance_at(germ, _CONSTANT_ORDER) for germ in points)
        if self._variable:
            return any(self._advance_at(germ, order + DEEPEST_FACTOR) for germ, order in asked)
        # The equation may take the function on, as from (1,0) to (M(0),0), and close there.
        highest = 2 * max((sum(exponents(monomial)) for _, monomial in asked), default=-2) + 3
        first = list(dict.fromkeys(germ for germ, _ in asked))
        advanced = [self._advance_at(germ, highest // 2 + 2) for germ in first]
        forms = (form for germ in first for form in self._expansions.get(germ, ([], 0))[0])
        further = dict.fromkeys(
            a.germ for form in forms for a in form.terms if a.germ not in (*first, *self._homes)
        )
        return any(
            [
                *advanced,
                *(self._advance_at(germ, highest, whole=True) for germ in further if self.is_away(germ)),
            ]
        )

    def _advance_at(self, germ: Germ, highest: int, whole: bool = False) -> bool:
        """Add the next rows of the equations, expanded at the point of a germ."""
        if germ not in self._expansions:
            home = next((home for home in self._homes if home.function == germ.function), germ)
            slots = zip(self._homes.get(home, [self._variable]), germ.point, home.point, strict=True)
            steps = {name: (at, whole or home is germ or not at.equals(usual)) for name, at, usual in slots}
            if not self._space.model.equation_variables <= steps.keys():
                return False
            scope = Scope(
                {
                    n: Form(Series.constant(at) + (Series.variable(i) if moves else EMPTY))
                    for i, (n, (at, moves)) in enumerate(steps.items())
                }
            )
            try:
                self._expansions[germ] = (
                    [self._expander.form(e, scope) for e in self._space.model.equations],
                    0,
                )
            except GwqueueError:
                return False
        forms, degree = self._expansions[germ]
        if degree > highest:
            return False
        system = self._space.system
        for form in forms:
            for parts in form.layer(degree, system).values():
                row = system.combine(parts)
                # With named roots, a row that only repeats the others need not look like 0 = 0.
                if row.terms:
                    system.add(row)
        self._expansions[germ] = (forms, degree + 1)
        return True
