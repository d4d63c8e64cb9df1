"""Equations in one variable, solved for P(z) = (a sum of constants times known functions)/(kernel)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from gwqueue_sym.algebra.closed import Closer
from gwqueue_sym.algebra.factored import Factored
from gwqueue_sym.algebra.matrices import Matrix
from gwqueue_sym.algebra.ratios import Budget
from gwqueue_sym.algebra.series import Series
from gwqueue_sym.algebra.univariate import value_of
from gwqueue_sym.algebra.values import ZERO, Value
from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.parser import parse
from gwqueue_sym.notation.text import text
from gwqueue_sym.notation.tree import Expr
from gwqueue_sym.solver.expansion import Expander, Scope
from gwqueue_sym.solver.forms import Form
from gwqueue_sym.solver.workspace import Workspace

BUDGET = Budget(terms=20_000, work=20_000_000)


@dataclass(frozen=True)
class Kernel:
    """P(z) is the sum of `numerators` times their constants, the last one times 1, over the `factors`."""

    variable: str
    constants: Sequence[int]
    numerators: Sequence[Value]
    factors: Sequence[tuple[Factored, int]]
    laws: Mapping[str, Expr]  # the parameters that stand for arbitrary laws at the variable


def kernels(space: Workspace, variable: str, expander: Callable[[Workspace], Expander]) -> Iterator[Kernel]:
    """One for each unknown function, if the equations determine them with other variables at the point."""
    scratch, tape = space.scratch(), space.tape
    z = tape.parameter(variable)
    values = {name: Value.of(kind.value) for name, kind in space.model.variables.items()} | {variable: z}
    scope = Scope({name: Form(Series.constant(value)) for name, value in values.items()})
    try:
        forms = [expander(scratch).form(equation, scope) for equation in space.model.equations]
        rows = [form.at_origin(scratch.system) for form in forms]
        numbers = sorted({number for row in rows for number in row.terms})
        inner = [n for n in numbers if n >= len(space.unknowns.meanings)]
        constants = [n for n in numbers if n not in inner]
        rows = [row for row in rows if row.terms.keys() & inner]
        plain = all(
            not monomial
            and any(c.equals(z) for c in germ.point)
            and all(c.equals(z) or not c.symbolic for c in germ.point)
            for germ, monomial in (scratch.unknowns.meanings[n] for n in inner)
        )
        if not inner or not plain or len(rows) != len(inner):
            return
        left = Matrix.of((row.terms.get(n, ZERO) for n in inner) for row in rows)
        right = Matrix.of([*(row.terms.get(n, ZERO) for n in constants), row.constant] for row in rows)
        solved = left.inverse() @ right
        closer = Closer(solved.entries, BUDGET)
        closed = [[closer.factored(entry) for entry in row] for row in solved.rows]
        laws: dict[str, Expr] = {}
        for name, note in scratch.notes.items():  # in S(A(z)), the inner law comes first
            if "_at_" in name and variable in tree.names_in(call := tree.substitute(parse(note), laws)):
                laws[name] = call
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
