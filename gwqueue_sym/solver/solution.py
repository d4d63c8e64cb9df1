"""The linear system of a model, grown one degree at a time until it answers the question."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from gwqueue_sym.algebra.closed import shown
from gwqueue_sym.algebra.linear import Affine
from gwqueue_sym.algebra.series import UNIT, Series
from gwqueue_sym.algebra.values import MINUS_ONE, ONE, Value
from gwqueue_sym.errors import GwqueueError, UndeterminedError, ZeroDivisorError
from gwqueue_sym.model.transforms import Transform
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import text
from gwqueue_sym.solver.centring import Coordinates, centre, plain_applications
from gwqueue_sym.solver.expansion import Expander, Scope
from gwqueue_sym.solver.forms import Form
from gwqueue_sym.solver.unknowns import Germ
from gwqueue_sym.solver.workspace import Workspace

# A moment of order n takes the rows of degree n + 1. We go further before we give up, the more so if cheap.
_SLACK, _CHEAP_SLACK, _CHEAP = 2, 4, 150
_DEEPEST_FACTOR = 24  # the order to which a common factor of an equation may vanish


class NonlinearError(GwqueueError):
    pass


class InconsistentError(GwqueueError):
    pass


def refuse_nonlinear(form: Form) -> Series:
    names = ", ".join(dict.fromkeys(application.germ.function for application in form.terms))
    raise NonlinearError(
        f"the equation is not linear in {names}; a function that solves a nonlinear equation "
        'goes in [given], as { solves = "..." }'
    )


class Solution:
    def __init__(self, space: Workspace, statistic: Callable[[tree.Statistic], Value]) -> None:
        self._space, model = space, space.model
        self._expander = Expander(space, refuse_nonlinear, statistic)
        plain = {name: Series.variable(i) for i, name in enumerate(model.variables)}
        forms = self._expand(plain)
        self.homes = {a.germ: names for a, names in plain_applications(forms, space, plain).items()}
        places = [equation.place for equation in model.equations]
        stages = centre(space, lambda at: forms if at is plain else self._expand(at), plain)
        self._stages = [list(zip(self._expand(at), places, strict=True)) for at in stages]
        # Rows are counted from the first that says anything, so that a common factor makes no difference.
        self._starts = {form: first_degree(form) for form, _ in self._stages[-1]}
        self._starts |= {
            a[0]: self._starts[b[0]] for a, b in zip(self._stages[0], self._stages[-1], strict=True)
        }
        self._progress = (0, 0)  # the degree of the next rows, and their stage
        norms = [(transform, self._norm(transform)) for transform in model.transforms]
        while self._progress[0] == 0:
            self._advance()
        for transform, norm in norms:
            if norm is not None and not space.system.add(
                space.system.combine([(ONE, norm), (MINUS_ONE, Affine(ONE, {}))])
            ):
                error = not_normalised(transform, space.system.reduce(norm).constant)
                error.cause = f"the equations are inconsistent: {error.cause}"
                raise error

    def _expand(self, at: Coordinates) -> list[Form]:
        scope = self._scope(at)
        return [self._expander.form(equation, scope) for equation in self._space.model.equations]

    def _scope(self, at: Coordinates) -> Scope:
        return Scope({name: self._space.variable(name, coordinate) for name, coordinate in at.items()})

    def _norm(self, transform: Transform) -> Affine | None:
        """The value at the point of a transform that is linear in the unknowns."""
        space = self._space
        if not space.model.has_unknowns(transform.expression):
            return None
        scope = self._scope(
            {marker.variable: Series.variable(i) for i, marker in enumerate(transform.markers)}
        )
        try:
            form = self._expander.form(transform.expression, scope)
        except (NonlinearError, ZeroDivisorError):
            return None
        if form.divisor is not UNIT:
            # It is 0/0. That it equals a function with a Taylor series is one more equation.
            regular = space.unknown(
                text(transform.expression), tuple(v.known for v in scope.variables.values())
            )
            equation = Form.sum([(ONE, form), (MINUS_ONE, regular)])
            self.homes[next(iter(regular.terms)).germ] = list(scope.variables)
            self._stages[-1].append((equation, transform.expression.place))
            self._starts[equation], form = first_degree(equation), regular
        return space.system.combine(form.layer(0, space.system).get(0, ()))

    def _advance(self) -> None:
        degree, stage = self._progress
        system = self._space.system
        for form, place in self._stages[stage]:
            for _, parts in sorted(form.layer(self._starts[form] + degree, system).items()):
                if not system.add(system.combine(parts)):
                    raise InconsistentError(f"the equations are inconsistent at order {degree}", place)
        self._progress = (degree, stage + 1) if stage + 1 < len(self._stages) else (degree + 1, 0)

    def value(self, form: Affine, patient: bool = True) -> Value:
        unknowns, system = self._space.unknowns, self._space.system
        order = max(map(unknowns.order, form.terms), default=0)
        while (form := system.reduce(form)).terms:
            slack = 1 if not patient else _CHEAP_SLACK if len(unknowns.meanings) < _CHEAP else _SLACK
            if self._progress[0] > order + slack:
                *others, last = list(self._open(order)) or [unknowns.meanings[min(form.terms)][0].function]
                names = f"{', '.join(others)} and {last} stay" if others else f"{last} stays"
                raise UndeterminedError(
                    f"{names} unknown after matching all terms up to order {order + slack}"
                )
            self._advance()
        return form.constant

    def _open(self, order: int) -> Iterator[str]:
        """The boundary terms that are not settled up to some order."""
        unknowns = self._space.unknowns
        left: dict[Germ, int] = {}
        for number, (germ, monomial) in enumerate(unknowns.meanings):
            if (
                germ not in self.homes
                and number not in self._space.system.known
                and unknowns.order(number) <= order
            ):
                left[germ] = left.get(germ, 0) | monomial
        return (self.label(germ, whole=bool(monomials)) for germ, monomials in left.items())

    def label(self, germ: Germ, whole: bool = False) -> str:
        """`P(1,0)` or, for the whole function, `P(x,0)`."""
        args = [shown(coordinate) for coordinate in germ.point]
        for home, names in self.homes.items():
            if whole and home.function == germ.function:
                args = [
                    n if a.equals(b) else shown(a)
                    for n, a, b in zip(names, germ.point, home.point, strict=True)
                ]
        return f"{germ.function}({','.join(args)})" if args else germ.function


def not_normalised(transform: Transform, value: Value) -> GwqueueError:
    point = ", ".join(f"{marker.variable} = {marker.kind.value}" for marker in transform.markers)
    subject = ", ".join(marker.random for marker in transform.markers)
    where = "its point" if point.startswith("_") else point
    return InconsistentError(
        f"the transform of {subject} must be 1 at {where}, but it is {shown(value)}",
        transform.expression.place,
    )


def first_degree(form: Form) -> int:
    parts = [form.known, *form.terms.values()]
    return next((d for d in range(_DEEPEST_FACTOR) if any(part[d] for part in parts)), 0)
