"""The tail of a distribution from the dominant pole of its PGF, and the explicit solution of a branching
queue.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mpmath import fp, mp

from gwqueue_sym.algebra.closed import Closer
from gwqueue_sym.algebra.series import EMPTY, Series
from gwqueue_sym.algebra.values import Value
from gwqueue_sym.errors import ConditionError, GwqueueError, UndeterminedError, suggestion
from gwqueue_sym.formula.statement import LARGE
from gwqueue_sym.model.model import Model
from gwqueue_sym.model.transforms import Kind
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.display import Row, display
from gwqueue_sym.notation.latex import latex
from gwqueue_sym.solver.analysis import Analysis
from gwqueue_sym.solver.derive import analyse
from gwqueue_sym.solver.expansion import Scope
from gwqueue_sym.solver.forms import Form
from gwqueue_sym.solver.iteration import Iteration, compiled
from gwqueue_sym.solver.workspace import variable

_NEAREST, _FARTHEST = 1e-8, 1e8  # from 1, of a pole


@dataclass(frozen=True)
class Tail:
    """Pr[variable > n] is about `constant * pole^(-n)` for large n."""

    variable: str
    pole: float
    constant: float

    def __call__(self, count: float) -> float:
        return float(self.constant * self.pole**-count)

    def buffer_size(self, overflow: float) -> int:
        """The least n for which this estimate of Pr[variable > n] is at most `overflow`."""
        if not 0 < overflow < 1:
            raise GwqueueError(f"an overflow probability is between 0 and 1, not {overflow}")
        return max(0, math.ceil(math.log(self.constant / overflow) / math.log(self.pole)))

    def __str__(self) -> str:
        return f"Pr[{self.variable} > n] ~ {self.constant:.7g}*{self.pole:.10g}^(-n)"


def tail(model: Model, name: str) -> Tail:
    """For a model with numbers. It is refused unless the first singularity past 1 is a simple pole."""
    with mp.workdps(40):
        pgf = _pgf(analyse(model), name)

        def rises(low: Any, high: Any) -> bool:
            """A PGF is positive, rising and convex up to its first singularity, and no further."""
            try:
                a, b, c = (mp.mpmathify(pgf(z)) for z in (low, (low + high) / 2, high))
            except (ConditionError, ArithmeticError):
                return False
            return not any(abs(v.imag) > 1e-20 for v in (a, b, c)) and bool(
                0 < a.real < b.real <= (a.real + c.real) / 2 * (1 + 1e-7)
            )

        low, high = 1 + mp.mpf(_NEAREST) * 100, 1 + mp.mpf(_NEAREST) * 150
        while rises(low, high):
            low, high = high, 1 + (high - 1) * 1.3
            if high > _FARTHEST:
                raise GwqueueError(
                    f"the PGF of {name} has no singularity, so its tail falls faster than any geometric one"
                )
        while high - low > 1e-9 * (low - 1):
            low, high = ((low + high) / 2, high) if rises(low, (low + high) / 2) else (low, (low + high) / 2)
        # Near a simple pole, 1/P is a straight line through it.
        near = [low - (low - 1) * distance for distance in (1e-4, 2e-4, 3e-4)]
        first, second, third = (1 / mp.mpmathify(pgf(z)).real for z in near)
        if not (abs(second / first - 2) < 0.02 and abs(third / first - 3) < 0.05):
            raise GwqueueError(
                f"the dominant singularity, near z = {float(low):.6g}, is not a simple pole, so the "
                "tail is not geometric"
            )
        residue = 2 * (low - near[0]) / (8 * second - 5 * first - 3 * third)  # from the slope at the pole
        return Tail(name, float(low), float(residue / (low * (low - 1))))


def _pgf(analysis: Analysis, name: str) -> Callable[[Any], Any]:
    found = [
        (t, m)
        for t in analysis.model.transforms
        for m in t.markers
        if m.random == name and m.kind is Kind.PGF
    ]
    if not found:
        raise GwqueueError(f"{name} has no PGF{suggestion(name, analysis.model.random)}")
    (transform, marker), space = found[0], analysis.space
    others = {other.variable: variable(other.kind, EMPTY) for other in transform.markers}
    scope = Scope(others | {marker.variable: Form(Series.constant(space.tape.parameter(marker.variable)))})
    form = analysis.expanded(transform.expression, scope)
    row = space.system.combine(form.layer(0, space.system).get(0, ()))
    if row.terms and len(analysis.model.variables) > 1:
        try:
            solution = Iteration(analysis).evaluator(fp)
        except GwqueueError as error:
            raise UndeterminedError(f"the PGF of {name} cannot be evaluated: {error.cause}") from None
        points = [space.unknowns.meanings[number][0].point for number in row.terms]
        parts = compiled([row.constant, *row.terms.values()], [marker.variable], fp)
        arguments = [compiled(point, [marker.variable], fp) for point in points]

        def iterated(z: Any) -> Any:
            constant, *weights = parts(float(z))
            return constant + sum(
                w * solution(at(float(z))) for w, at in zip(weights, arguments, strict=True)
            )

        return iterated
    closed = compiled([analysis.solved(row)], [marker.variable], mp)
    return lambda z: closed(z)[0]


class ExplicitSolution:
    """The unknown function as a series, to be called with its arguments where that converges."""

    def __init__(self, model: Model) -> None:
        self._iteration = Iteration(analyse(model))

    def __call__(self, *point: Any) -> Any:
        """An mpmath number, at the precision in force."""
        iteration = self._iteration
        if len(point) != len(iteration.variables):
            raise GwqueueError(f"{iteration.function} takes {', '.join(iteration.variables)}")
        with mp.extradps(15):
            value = iteration.evaluator(mp)(
                [mp.mpmathify(str(c) if isinstance(c, float) else c) for c in point], summed=True
            )
        return +value

    def latex(self) -> str:
        iteration = self._iteration
        closer = Closer([iteration.weight, iteration.constant, *iteration.image], LARGE)

        def written(value: Value) -> tree.Expr:
            return closer.factored(value).tree()

        args = ",".join(map(latex.name, iteration.variables))
        series = r"= \sum_{j=0}^{\infty} b(Q^{(j)}) \prod_{i=0}^{j-1} a(Q^{(i)})"
        return display(
            [
                Row(f"{latex.name(iteration.function)}({args})", [series]),
                Row("Q^{(0)}", [rf"= ({args}), \quad Q^{{(i)}} = f(Q^{{(i-1)}})"]),
                Row(f"f({args})", tree.Vector(tuple(map(written, iteration.image)))),
                Row(f"a({args})", written(iteration.weight)),
                Row(f"b({args})", written(iteration.constant)),
                Row("", [r"\text{provided that } |a(Q^{(\infty)})| < 1"]),
            ]
        )

    def _repr_latex_(self) -> str:
        return self.latex()


def explicit_solution(model: Model) -> ExplicitSolution:
    """For a model with one equation P(x,z) = a*P(f(x,z),z) + b, such as `galton-watson`."""
    return ExplicitSolution(model)
