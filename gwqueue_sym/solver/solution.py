"""The linear system of a model, grown one degree at a time until it answers the question."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from gwqueue_sym import progress
from gwqueue_sym.algebra.closed import shown
from gwqueue_sym.algebra.linear import Affine
from gwqueue_sym.algebra.series import UNIT, Series
from gwqueue_sym.algebra.values import MINUS_ONE, ONE, Value, parameters_of
from gwqueue_sym.errors import ConditionError, GwqueueError, UndeterminedError, ZeroDivisorError
from gwqueue_sym.model.scalars import ScalarModel
from gwqueue_sym.model.transforms import Kind, Transform
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import text
from gwqueue_sym.solver.centring import Coordinates, centre, plain_applications
from gwqueue_sym.solver.elsewhere import Elsewhere
from gwqueue_sym.solver.expansion import Expander, Scope
from gwqueue_sym.solver.forms import Form, first_degree
from gwqueue_sym.solver.growth import Growth
from gwqueue_sym.solver.kernel import Kernel, kernels
from gwqueue_sym.solver.roots import Roots
from gwqueue_sym.solver.unknowns import Germ
from gwqueue_sym.solver.workspace import Workspace

# A moment of order n takes the rows of degree n + 1. We go further before we give up, the more so if cheap.
_SLACK, _CHEAP_SLACK, _CHEAP = 2, 4, 150


class NonlinearError(GwqueueError):
    """An unknown, or a moment that depends on one, stands where it cannot be solved for."""


class InconsistentError(GwqueueError):
    """The equations and the transforms contradict each other."""


def refuse_nonlinear(form: Form) -> Series:
    names = ", ".join(dict.fromkeys(application.germ.function for application in form.terms))
    raise NonlinearError(
        f"the equation is not linear in {names}; a function that solves a nonlinear equation "
        'goes in [given], as { solves = "..." }'
    )


class Solution:
    def __init__(self, space: Workspace, statistic: Callable[[tree.Expr], Value]) -> None:
        self._space, model = space, space.model
        self._expander = Expander(space, refuse_nonlinear, statistic)
        plain = {name: Series.variable(i) for i, name in enumerate(model.variables)}
        forms = self._expand(plain)
        identities = plain_applications(forms, space, plain)
        self.homes = {application.germ: names for application, names in identities.items()}
        space.require_finite = Growth(forms, identities, space).require
        places = [equation.place for equation in model.equations]
        stages = centre(space, lambda at: forms if at is plain else self._expand(at), plain)
        self._stages = [list(zip(self._expand(at), places, strict=True)) for at in stages]
        # Rows are counted from the first that says anything, so that a common factor makes no difference.
        self._starts = {form: first_degree(form) for form, _ in self._stages[-1]}
        self._starts |= {
            a[0]: self._starts[b[0]] for a, b in zip(self._stages[0], self._stages[-1], strict=True)
        }
        used = model.equation_variables
        self._variable = min(used) if len(used) == 1 else ""  # where the equations have just one
        # The variables that may have a kernel. With several, a map of the arguments rules that out.
        mapped = any(a.germ in self.homes and a not in identities for form in forms for a in form.terms)
        self._marginals = [
            n for n in sorted(used) if model.variables[n] is Kind.PGF and (self._variable or not mapped)
        ]
        self.used_roots = False
        self._seen = {application.germ for form in forms for application in form.terms}
        self._limit = _limit_of_the_method(model, self._variable, forms)
        self._kernels: Iterator[Kernel] | None = None
        boundary = (
            a for form in forms for a in form.terms if not a.powers.moving and a.germ not in self.homes
        )
        self._constants = {space.unknowns.number(a.germ, a.derivative) for a in boundary}
        self._elsewhere = Elsewhere(self._expander, self.homes, self._seen, self._constants, self._variable)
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
        return form.at_origin(space.system)

    def _advance(self) -> None:
        degree, stage = self._progress
        system = self._space.system
        for form, place in self._stages[stage]:
            progress.report(f"expanding to order {degree}")
            rows = sorted(form.layer(self._starts[form] + degree, system).items())
            for number, (_, parts) in enumerate(rows, 1):
                progress.report(f"order {degree}: solving row {number} of {len(rows)}")
                if not system.add(system.combine(parts)):
                    raise InconsistentError(f"the equations are inconsistent at order {degree}", place)
        self._progress = (degree, stage + 1) if stage + 1 < len(self._stages) else (degree + 1, 0)

    def value(self, form: Affine, patient: bool = True) -> Value:
        unknowns, system = self._space.unknowns, self._space.system
        away = [unknowns.meanings[n] for n in form.terms if self._elsewhere.is_away(*unknowns.meanings[n])]
        order = max((unknowns.order(n) for n in form.terms if unknowns.meanings[n] not in away), default=0)
        while (form := system.reduce(form)).terms:
            slack = 1 if not patient else _CHEAP_SLACK if len(unknowns.meanings) < _CHEAP else _SLACK
            if self._progress[0] <= order + (slack if self._kernels is not None or not self._variable else 1):
                self._advance()
            elif not self._use_a_kernel() and not self._elsewhere.advance(away):
                *others, last = list(self._open(order, away)) or [
                    unknowns.meanings[min(form.terms)][0].function
                ]
                names = f"{', '.join(others)} and {last} stay" if others else f"{last} stays"
                raise UndeterminedError(
                    f"{names} unknown after matching all terms up to order {order + slack}{self._limit}"
                )
        return form.constant

    def _use_a_kernel(self) -> bool:
        """Whether there was one more to try. None is, once all the constants are known."""
        if self._kernels is None:
            self._kernels = self._all_kernels()
            return True
        if (
            not self._constants.difference(self._space.system.known)
            or (kernel := next(self._kernels, None)) is None
        ):
            return False
        Roots(kernel, self._expander).impose()
        self.used_roots = self._constants <= self._space.system.known.keys()
        return True

    def check_the_roots(self) -> None:
        """The equations can fix the constants at any load. Only the roots tell that it is too high."""
        if self._seen <= self.homes.keys():
            return
        try:
            for kernel in self._all_kernels():
                roots = Roots(kernel, self._expander)
                if not roots.check() and (self._kernels is None or not self._variable):
                    roots.impose()
        except ConditionError:
            raise
        except GwqueueError:
            return

    def _all_kernels(self) -> Iterator[Kernel]:
        if self._variable and self._marginals and len(self._constants) > 1:
            self._elsewhere.relate_the_constants()
        return (
            kernel for name in self._marginals for kernel in kernels(self._space, name, self._expander.within)
        )

    def _open(self, order: int, asked: list[tuple[Germ, int]]) -> Iterator[str]:
        """The boundary terms that are not settled up to some order."""
        unknowns = self._space.unknowns
        left: dict[Germ, int] = {}
        for number, (germ, monomial) in enumerate(unknowns.meanings):
            if (
                germ not in self.homes
                and (germ in self._seen or (germ, monomial) in asked)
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


def _limit_of_the_method(model: ScalarModel, variable: str, forms: list[Form]) -> str:
    """The tail of a refusal, where the fault may be ours and not that of the equations."""
    if not variable:
        return ""
    if any(
        application.derivative and application.powers.moving for form in forms for application in form.terms
    ):
        return " (a differential equation is expanded at the point, but not integrated)"
    if model.variables[variable] is Kind.LAPLACE:
        return " (the roots of a kernel are used for a PGF only; name the root, and add its equation)"
    powers = (node for node in tree.walk(*model.equations) if isinstance(node, tree.Power))
    names = tree.names_in(*(power.exponent for power in powers if power.base == tree.Name(variable)))
    free = [name for name in names if name not in model.values]
    return f" (a value for {free[0]} may help)" if free else ""


def not_normalised(transform: Transform, value: Value) -> GwqueueError:
    point = ", ".join(f"{marker.variable} = {marker.kind.value}" for marker in transform.markers)
    subject = ", ".join(marker.random for marker in transform.markers)
    where = "its point" if point.startswith("_") else point
    cause = f"the transform of {subject} must be 1 at {where}, but it is {shown(value)}"
    if any("_at_" in name for name in parameters_of([value])):
        cause += '; a law that is taken at 0 may need transform = "laplace"'
    elif value.symbolic:
        cause += "; a constant that this should fix belongs in unknown"
    return InconsistentError(cause, transform.expression.place)
