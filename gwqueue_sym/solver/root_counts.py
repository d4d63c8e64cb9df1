"""How many roots a kernel with parameters has in the unit disc, and the condition under which it has so many.

The count changes only where a root crosses the circle, which at a critical load it does at z = 1. So it is
taken at one admissible point, and holds while the kernel's first term at z = 1 keeps the sign it has there.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Mapping, Sequence
from fractions import Fraction

from gwqueue_sym import progress
from gwqueue_sym.algebra import numeric
from gwqueue_sym.algebra.closed import small_tree
from gwqueue_sym.algebra.evaluate import free
from gwqueue_sym.algebra.factored import Factored
from gwqueue_sym.algebra.series import Series
from gwqueue_sym.algebra.univariate import reduced
from gwqueue_sym.algebra.values import Tape, Value
from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.formula.points import Region, at
from gwqueue_sym.formula.requirements import Source
from gwqueue_sym.model.transforms import Kind
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.tree import Expr
from gwqueue_sym.solver.expansion import Expander, Scope
from gwqueue_sym.solver.kernel import Kernel
from gwqueue_sym.solver.workspace import variable

_SAMPLES = 24
# An arbitrary law is tried with a light and a heavy one in its place: it may count packets, or slots
# between them.
_MEANS = (Fraction(1, 1000), Fraction(60))


def root_counts(
    kernel: Kernel, factors: Sequence[tuple[Factored, int]], missing: int, expander: Expander
) -> list[int]:
    """For each factor, where they settle the `missing` constants; empty if no such place is found."""
    space, z = expander.space, kernel.variable
    bodies = [tree.substitute(piece.tree(), kernel.laws) for piece, _ in factors]
    names = sorted(set(tree.names_in(*bodies)) - {z})
    region = Region(space.requirements, [expander.value(tree.Name(name)) for name in names])
    points = itertools.islice(region.points(), 0, 2 * _SAMPLES, 2)
    for point, mean in ((p, m) for p in points for m in _MEANS[: 2 if kernel.laws else 1]):
        progress.report("counting the roots of the kernel")
        with contextlib.suppress(GwqueueError, ZeroDivisionError):
            samples = [_sample(body, z, point, mean, expander) for body in bodies]
            counts, signs = zip(
                *(numeric.count_in_disc(sample, tree.Name(z)) for sample in samples), strict=True
            )
            if sum(count * power for count, (_, power) in zip(counts, factors, strict=True)) == missing:
                break
    else:
        return []
    for body, sign in zip(bodies, signs, strict=True):
        near = expander.series(body, Scope({z: variable(Kind.PGF, Series.variable(0))}))
        first = near[1].get(1, Value.of(0)) if space.probe.vanishes(near.at_origin) else near.at_origin
        cause = "the kernel has too many roots in the unit disc, or too few: the model is unstable"
        space.requirements.positive(reduced(first, space.tape) * Value.of(sign), cause, Source.STABILITY)
    return list(counts)


def _sample(body: Expr, z: str, point: Mapping[str, Fraction], mean: Fraction, expander: Expander) -> Expr:
    """With numbers for the parameters, and a Poisson or constant law for each arbitrary one."""

    def rule(node: Expr) -> Expr | None:
        if isinstance(node, tree.Name) and node.name != z:
            return small_tree(at(point)(expander.value(node)))
        if isinstance(node, tree.Call) and (law := expander.space.model.given.get(node.function)):
            shifts = (
                tree.difference(arg, tree.ONE) if kind is Kind.PGF else tree.Negation(arg)
                for arg, kind in zip((tree.rewrite(arg, rule) for arg in node.args), law.kinds, strict=True)
            )
            return tree.Call("exp", (tree.product([tree.number(mean), tree.total(shifts)]),))
        return None

    return small_tree(
        free(tree.rewrite(body, rule), Tape())
    )  # the numbers fold, so that it is quick to evaluate
