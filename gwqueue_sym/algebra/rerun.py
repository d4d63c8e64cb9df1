"""Running recorded steps again: at a point, on another tape, on derivatives or on degrees."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from gwqueue_sym.algebra.evaluate import HALF, evaluate
from gwqueue_sym.algebra.values import (
    ONE,
    ZERO,
    Atom,
    Combination,
    Named,
    Parameter,
    Step,
    Tape,
    Value,
    ancestors,
    dot,
)
from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.notation import tree


class Rerun:
    """Maps values to the given tape, with `parameter` in place of each parameter."""

    def __init__(self, tape: Tape, parameter: Callable[[str], Value]) -> None:
        self.tape, self._parameter = tape, parameter
        self._done: dict[Step, Value] = {}

    def __call__(self, value: Value) -> Value:
        for step in ancestors([value.step], self._done):
            self._done[step] = self._run(step)
        return value if value.step is None else self._done[value.step] * Value(value.scale)

    def _run(self, step: Step) -> Value:
        done, tape = self._done, self.tape
        if isinstance(step, Parameter):
            return self._parameter(step.name)
        if isinstance(step, Combination):
            pairs = [(done[a] * Value(weight), ONE if b is None else done[b]) for weight, a, b in step.terms]
            return dot([(Value(step.constant), ONE), *pairs])
        if not isinstance(step, Atom):
            return done[step.operands[0]].inverse()
        if isinstance(step, Named):
            args = dict(zip(step.parameters, map(self, step.args), strict=True))
            if tape is not step.tape and tree.is_arithmetic(step.definition):
                return evaluate(step.definition, tape, lambda name: args[tree.names_in(name)[0]])
            return tape.named(step.name, step.definition, args)
        first, *rest = map(self, step.args)
        if step.function in ("exp", "log"):
            return tape.exp(first) if step.function == "exp" else tape.log(first)
        return tape.power(first, rest[0] if rest else HALF)


def derivative(value: Value, name: str, tape: Tape) -> Value:
    """With respect to a parameter of the value's own tape."""
    slopes: dict[Step | None, Value] = {None: ZERO}
    for step in ancestors([value.step]):
        own = Value(ONE.scale, step)
        if isinstance(step, Parameter):
            slopes[step] = ONE if step.name == name else ZERO
        elif isinstance(step, Combination):
            pairs = ((weight, x, y) for weight, a, b in step.terms for x, y in ((a, b), (b, a)))
            slopes[step] = dot((slopes[a], Value(weight, b)) for weight, a, b in pairs if slopes[a])
        elif isinstance(step, Named):
            if any(slopes[operand] for operand in step.operands):
                raise GwqueueError(f"the derivative of {step.name} is not known")
            slopes[step] = ZERO
        elif isinstance(step, Atom):
            base, *rest = step.args
            slope, *other = (slopes[arg.step] * Value(arg.scale) for arg in step.args)
            if step.function in ("exp", "log"):
                slopes[step] = own * slope if step.function == "exp" else slope / base
            else:
                by_base = (rest[0] if rest else HALF) * slope / base if slope else ZERO
                slopes[step] = own * (by_base + other[0] * tape.log(base) if other and other[0] else by_base)
        else:
            slopes[step] = -own * own * slopes[step.operands[0]]
    return slopes[value.step] * Value(value.scale)


def degree_bound(values: Iterable[Value]) -> int:
    """A bound on the degrees of the numerators and denominators of rational values."""
    degrees: dict[Step | None, tuple[int, int]] = {None: (0, 0)}  # above and below the bar
    for step in ancestors(value.step for value in values):
        if isinstance(step, Combination):
            terms = [(degrees[a][0] + degrees[b][0], degrees[a][1] + degrees[b][1]) for _, a, b in step.terms]
            below = sum(d for _, d in terms)
            degrees[step] = (below + max(0, *(n - d for n, d in terms)), below)
        else:
            degrees[step] = (1, 0) if isinstance(step, Parameter) else degrees[step.operands[0]][::-1]
    return max(map(max, degrees.values()))
