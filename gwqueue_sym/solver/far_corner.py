"""The probability of zero, from the transform at z = 0 or s = infinity.

A model need not say that its constant p0 is a probability, or that its PGF needs lambda < 1. But the value
of a transform at the far corner is Pr[U = 0], and that it is not negative is the condition for stability.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from gwqueue_sym.algebra.closed import small_form
from gwqueue_sym.algebra.evaluate import free
from gwqueue_sym.algebra.series import UNIT, Series
from gwqueue_sym.algebra.values import Value
from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.formula.requirements import Source
from gwqueue_sym.model.given import Explicit
from gwqueue_sym.model.transforms import Kind, Transform
from gwqueue_sym.notation import tree
from gwqueue_sym.solver.expansion import Expander, Scope
from gwqueue_sym.solver.forms import Form
from gwqueue_sym.solver.solution import first_degree, refuse_nonlinear
from gwqueue_sym.solver.workspace import Workspace

_OPAQUE = "_far"


class _FarExpander(Expander):
    """Laws that have no series out here are positive and bounded; a result counts only if they cancel."""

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
    transform: Transform, space: Workspace, statistic: Callable[[tree.Statistic], Value]
) -> None:
    try:
        value = _far_value(transform, space.scratch(), statistic)
    except GwqueueError:
        return
    subject = f"Pr[{' = '.join(marker.random for marker in transform.markers)} = 0]"
    if not value.symbolic:
        space.requirements.probability(value, subject, Source.BOUNDARY)
    elif form := small_form(value):
        opaque = [(piece, power) for piece, power in form.pieces() if any(_OPAQUE in n for n in piece.names)]
        if not opaque:
            space.requirements.probability(free(form.tree(), space.tape), subject, Source.BOUNDARY)
        elif all(piece.terms == 1 and min(piece.names).endswith("_0") for piece, _ in opaque):
            positive = {name: tree.ONE for piece, _ in opaque for name in piece.names}
            sign = free(tree.substitute(form.tree(), positive), space.tape)
            space.requirements.not_negative(sign, f"the sign of {subject}", Source.BOUNDARY)


def _far_value(transform: Transform, space: Workspace, statistic: Callable[[tree.Statistic], Value]) -> Value:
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
    for equation in space.model.equations:
        form = expander.form(equation, scope)
        for parts in form.layer(first_degree(form), system).values():
            system.add(system.combine(parts))
    return expander.series(transform.expression, scope).at_origin
