"""One model under analysis: the exact value of any quantity, and all that the values rest on."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence

from gwqueue_sym.algebra.closed import shown
from gwqueue_sym.algebra.linear import Affine, combined
from gwqueue_sym.algebra.series import UNIT, Layer, Series
from gwqueue_sym.algebra.univariate import substituted
from gwqueue_sym.algebra.values import ONE, Value, parameters_of
from gwqueue_sym.errors import (
    GwqueueError,
    InfiniteError,
    TooLargeError,
    UndeterminedError,
    ZeroDivisorError,
)
from gwqueue_sym.formula.requirements import Source
from gwqueue_sym.model.given import Explicit
from gwqueue_sym.model.scalars import ScalarModel
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import text
from gwqueue_sym.notation.tree import Expr
from gwqueue_sym.solver.boundary import pgfs, probabilities, require_probabilities
from gwqueue_sym.solver.expansion import Expander, Scope
from gwqueue_sym.solver.far_corner import require_probability_of_zero
from gwqueue_sym.solver.forms import Form
from gwqueue_sym.solver.moments import Moments
from gwqueue_sym.solver.root_counts import confirm_witness
from gwqueue_sym.solver.solution import InconsistentError, NonlinearError, Solution, refuse_nonlinear
from gwqueue_sym.solver.unknowns import Germ
from gwqueue_sym.solver.workspace import Workspace

_ANY = 1009  # in place of a moment that makes no difference


class Analysis:
    def __init__(self, model: ScalarModel) -> None:
        self.model, self.space = model, Workspace(model)
        self._expander = Expander(self.space, self._solved, lambda node: self._moments.statistic(node))
        self._moments: Moments = Moments(self._expander, self._solve)
        self._patient, self._open_means = True, False
        self._solution: Solution | None = None
        with self._explained():
            self._require_assumptions(unknowns=False)
            self._solution = Solution(self.space, self._law_statistic)
            self._require_assumptions(unknowns=True)
            self._require_means()
            self._solution.check_the_roots()
            for transform in model.transforms:
                if (
                    model.constants
                    or not pgfs(model, model.transforms)
                    or not model.has_unknowns(transform.expression)
                ):
                    require_probability_of_zero(transform, self.space, self._law_statistic)
        confirm_witness(self.space.requirements)

    def values(self, quantities: Sequence[Expr]) -> list[Value]:
        with self._explained():
            values = [self._finite(quantity, self._value(quantity)) for quantity in quantities]
            for quadratic in self.space.quadratics:
                values = list(map(quadratic.linearised, values))
            return values

    def vanishes_by_the_equations(self, expr: Expr) -> bool:
        """Whether an expression in the unknown functions is zero at all values of its variables.

        The equations are applied once at each point where it takes an unknown function.
        """
        assert self._solution is not None
        space, homes = self.space, {germ.function: names for germ, names in self._solution.homes.items()}
        form, system = self._expander.form(expr, Scope({})), space.scratch().system
        for germ in [application.germ for application in form.terms]:
            if germ.function in homes and any(coordinate.symbolic for coordinate in germ.point):
                point = zip(homes[germ.function], germ.point, strict=True)
                scope = Scope({name: Form(Series.constant(value)) for name, value in point})
                for equation in self.model.equations:
                    system.add(self._expander.form(equation, scope).at_origin(system))
        rest = form.at_origin(system)
        return not rest.terms and space.probe.vanishes(rest.constant)

    def linear_expander(self, space: Workspace) -> Expander:
        return Expander(space, refuse_nonlinear, self._law_statistic)

    def linear_transforms(self, space: Workspace, scope: Scope) -> Iterator[Form]:
        """Those whose value at the point is a plain sum of unknowns."""
        for transform in self.model.transforms:
            with contextlib.suppress(NonlinearError, ZeroDivisorError):
                if (form := self.linear_expander(space).form(transform.expression, scope)).divisor is UNIT:
                    yield form

    def expanded(self, expr: Expr, scope: Scope) -> Form:
        return self._expander.form(expr, scope)

    def solved(self, form: Affine) -> Value:
        return self._solve(form)

    def leaves_a_function_open(self) -> bool:
        """Whether even a mean is not determined."""
        return self._open_means

    def label(self, germ: Germ) -> str:
        assert self._solution is not None
        return self._solution.label(germ)

    def home(self, function: str) -> Germ | None:
        """An unknown function at the point of expansion."""
        assert self._solution is not None
        return next((germ for germ in self._solution.homes if germ.function == function), None)

    @property
    def highest_order(self) -> int:
        """Of the moments asked for so far."""
        return self._moments.highest_order

    @property
    def used_roots(self) -> bool:
        return self._solution is not None and self._solution.used_roots

    def if_determined(self, quantity: Expr) -> Value | None:
        try:
            return self.values([quantity])[0]
        except (UndeterminedError, ZeroDivisorError, InfiniteError):
            return None

    def _finite(self, quantity: Expr, value: Value) -> Value:
        """An infinite moment that the steps pass through, and that cancels, does no harm."""
        tape, infinite = self.space.tape, self.space.requirements.infinite
        for name in [name for name in infinite if name in parameters_of([value])]:
            with tape.afresh():
                other = substituted(value, name, Value.of(_ANY), tape)
            if not self.space.probe.vanishes(other - value):
                raise InfiniteError(
                    f"{text(quantity)} is infinite, or not defined: it needs {infinite[name]}, "
                    "which is infinite"
                )
            value = other
        return value

    def _value(self, quantity: Expr) -> Value:
        try:
            return self._expander.value(quantity)
        except UndeterminedError as error:
            raise UndeterminedError(
                f"the equations do not determine {text(quantity)}: {error.cause}"
            ) from None
        except ZeroDivisorError as error:
            if error.cause == "division by zero":
                error.cause = f"{text(quantity)} is not defined here: it takes a division by zero"
            raise

    def _solve(self, form: Affine) -> Value:
        if not form.terms:
            return form.constant
        if self._solution is None:
            raise GwqueueError("the equations cannot depend on a value that they are to determine")
        return self._solution.value(form, self._patient)

    def _solved(self, form: Form) -> Series:
        def layer(degree: int) -> Layer:
            rows = form.layer(degree, self.space.system).items()
            return {monomial: value for monomial, parts in rows if (value := self._solve(combined(parts)))}

        return Series(layer, 0, form.high)

    def _law_statistic(self, statistic: Expr) -> Value:
        if self.model.has_unknowns(statistic):
            raise NonlinearError(f"the equations cannot use {text(statistic)}, which they are to determine")
        return self._moments.statistic(statistic)

    def _require_assumptions(self, unknowns: bool) -> None:
        stated = [(relation, "") for relation in self.model.assumptions]
        stated += [(r, f" of {text(domain.law)}") for domain in self.model.domains for r in domain.relations]
        for relation, law in stated:
            if self.model.has_unknowns(relation) == unknowns:
                self.space.requirements.assume(relation, self._value, law)
        for domain in self.model.domains if unknowns else ():
            for expr in domain.whole:
                self.space.requirements.whole(self._value(expr), f"{text(expr)} in {text(domain.law)}")
        self.space.requirements.enforce()

    def _require_means(self) -> None:
        """Whatever is asked, the model has to make sense as far as its means."""
        self._patient = False
        finite, self.space.require_finite = self.space.require_finite, lambda orders: None
        for name in self.model.random:
            try:
                mean = self._solve(self._moments.raw({name: 1}))
            except (UndeterminedError, ZeroDivisorError) as error:
                self._open_means |= isinstance(error, UndeterminedError)
            else:
                # Later transforms have conditions of their own: a delay needs arrivals.
                first = any(marker.random == name for marker in self.model.transforms[0].markers)
                self.space.requirements.not_negative(
                    mean, f"E[{name}]", Source.MEAN if first else Source.CHECK
                )
        self._patient, self.space.require_finite = True, finite

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        """A broken condition comes before any other refusal, since it is likely to be the cause."""
        try:
            yield
        except RecursionError:
            raise TooLargeError("the model's functions and definitions are nested too deep") from None
        except GwqueueError as error:
            self._enforce()
            if isinstance(error, InconsistentError):
                error.cause += self._hint()
            raise
        self._enforce()

    def _enforce(self) -> None:
        if self._solution is not None:
            require_probabilities(self.space, self._solution)
        self.space.requirements.enforce()

    def _hint(self) -> str:
        for name, function in self.model.given.items():
            if isinstance(function, Explicit):
                call = tree.Call(name, tuple(tree.number(kind.value) for kind in function.kinds))
                with contextlib.suppress(GwqueueError):
                    if not (value := self._expander.value(call)).equals(ONE):
                        return f"; note that {text(call)} is {shown(value)}, not 1"
        unknowns, known = self.space.unknowns.meanings, self.space.system.known
        constants = [
            (unknowns[n][0].function, value) for n, value in known.items() if not unknowns[n][0].point
        ]
        boundary = probabilities(self.space, self._solution) if self._solution else ()
        for label, *_, value in (*boundary, *constants):
            if not value:
                return f"; {label} is 0, as at a critical load, where there is no steady state"
        return ""
