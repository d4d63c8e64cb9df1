"""The probability of zero, from the transform at z = 0 or s = infinity.

A model need not say that its constant p0 is a probability, or that its PGF needs lambda < 1. But the value
of a transform at the far corner is Pr[U = 0], and that it is not negative is the condition for stability.
Where that value is 0, the first term that is not takes its place.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from gwqueue_sym.algebra.closed import small_form
from gwqueue_sym.algebra.evaluate import free
from gwqueue_sym.algebra.series import UNIT, Series
from gwqueue_sym.algebra.signs import Facts
from gwqueue_sym.algebra.values import ONE, ZERO, Value
from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.formula.requirements import Source
from gwqueue_sym.model.given import Explicit
from gwqueue_sym.model.transforms import Kind, Transform
from gwqueue_sym.notation import tree
from gwqueue_sym.solver.expansion import Expander, Scope
from gwqueue_sym.solver.forms import Form, first_degree
from gwqueue_sym.solver.solution import refuse_nonlinear
from gwqueue_sym.solver.workspace import Workspace

_OPAQUE = "_far"
_ORDERS = 6


class _FarExpander(Expander):
    """Laws that have no series out here lie between 0 and 1; a result counts only if that gives its sign."""

    _count = 0

    def call(self, call: tree.Call, scope: Scope) -> Form:
        forms = [self.form(arg, scope) for arg in call.args]
        given = self.space.model.given.get(call.function)
        if all(form.divisor is UNIT for form in forms) or isinstance(given, Explicit):
            return super().call(call, scope)
        if call.function in self.space.model.functions and not call.primes:
            args = (self.known(form if form.divisor is UNIT else self.inverse(form)) for form in forms)
            sides = [form.divisor is UNIT for form in forms]
            return self.space.unknown(f"{call.function}{sides}", tuple(args))
        if (given is None and call.function != "exp") or call.primes:
            raise GwqueueError("no series at infinity")
        return Form(self.elsewhere(call, ()))

    def elsewhere(self, call: tree.Call, args: Sequence[Series]) -> Series:
        self._count += 1
        stem = f"{_OPAQUE}{self._count}"
        return Series(lambda degree: {degree: self.space.tape.parameter(f"{stem}_{degree}")})


def require_probability_of_zero(
    transform: Transform, space: Workspace, statistic: Callable[[tree.Expr], Value]
) -> None:
    scratch = space.scratch()
    scratch.system = space.system.copy()  # a sum of constants may be known where they are not
    try:
        order, value = _far_value(transform, scratch, statistic)
    except GwqueueError:
        return
    subject = f"Pr[{' = '.join(marker.random for marker in transform.markers)} = 0]"
    form = small_form(value) if value.symbolic else None
    opaque = [name for name in form.names if name.startswith(_OPAQUE)] if form else []
    if form and opaque:
        facts = Facts()
        for bounded in (space.tape.parameter(name) for name in opaque if name.endswith("_0")):
            for margin in filter(None, map(small_form, (bounded, ONE - bounded))):
                facts.learn(margin, strict=True)
        pieces = [(piece, power) for piece, power in form.pieces() if piece.names.intersection(opaque)]
        signs = [facts.simplify(piece, strict=True) for piece, _ in pieces]
        if any(sign.factors for sign in signs):
            return
        scale = form.scale * math.prod(
            sign.scale**power for sign, (_, power) in zip(signs, pieces, strict=True)
        )
        form = form.only(
            [f for f in form.factors if not any(f[0] == piece.factors[0][0] for piece, _ in pieces)], scale
        )
    if value.symbolic and form is None:
        return
    value = value if form is None else free(form.tree(), space.tape)
    if order or opaque:
        subject = f"the leading term of the transform of {transform.markers[0].random}, far from its point,"
        space.requirements.not_negative(value, subject, Source.BOUNDARY)
    else:
        space.requirements.probability(value, subject, Source.BOUNDARY)


def _far_value(
    transform: Transform, space: Workspace, statistic: Callable[[tree.Expr], Value]
) -> tuple[int, Value]:
    """The first term of the transform's series at the far corner, with its order."""
    system, small = space.system, Series.variable(0)

    def solved(form: Form) -> Series:
        def layer(degree: int) -> dict[int, Value]:
            rows = {m: system.combine(parts) for m, parts in form.layer(degree, system).items()}
            if any(row.terms for row in rows.values()):
                refuse_nonlinear(form)
            return {m: row.constant for m, row in rows.items() if row.constant}

        return Series(layer, 0, form.high)

    expander = _FarExpander(space, solved, statistic)
    corner = {Kind.PGF: Form(small), Kind.LAPLACE: Form(UNIT, divisor=small)}
    scope = Scope({name: corner[kind] for name, kind in space.model.variables.items()})
    forms = [expander.form(equation, scope) for equation in space.model.equations]
    series = None
    for order in range(_ORDERS):
        for form in forms:
            for parts in form.layer(first_degree(form) + order, system).values():
                system.add(system.combine(parts))
        series = series or expander.series(transform.expression, scope)
        if not space.probe.vanishes(value := series[order].get(order, ZERO)):
            return order, value
    raise GwqueueError("the transform vanishes to a high order")
