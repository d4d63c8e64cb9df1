"""Values in the root r of a quadratic, as u + v*r.

That form is unique, so a factor that vanishes above and below the bar at some root cancels in it.
"""

from __future__ import annotations

from dataclasses import dataclass

from gwqueue_sym.algebra.values import ONE, ZERO, Combination, Inverse, Step, Value, ancestors, dot


@dataclass(frozen=True)
class Quadratic:
    """root^2 = slope*root + constant."""

    root: Value
    slope: Value
    constant: Value

    def linearised(self, value: Value) -> Value:
        """The value itself if the root is inside a function."""
        pairs: dict[Step | None, tuple[Value, Value]] = {None: (ONE, ZERO), self.root.step: (ZERO, ONE)}
        for step in ancestors([value.step], [step for step in pairs if step]):
            if isinstance(step, Combination):
                pairs[step] = self._sum(step, pairs)
            elif isinstance(step, Inverse):
                u, v = pairs[step.operands[0]]
                conjugate = u + v * self.slope
                norm = u * conjugate - v * v * self.constant
                pairs[step] = (conjugate / norm, -v / norm) if v else (u.inverse(), ZERO)
            elif any(pairs[operand][1] for operand in step.operands):
                return value
            else:
                pairs[step] = (Value(ONE.scale, step), ZERO)
        u, v = pairs[value.step]
        return (u + v * self.root) * Value(value.scale)

    def _sum(self, step: Combination, pairs: dict[Step | None, tuple[Value, Value]]) -> tuple[Value, Value]:
        terms = [(Value(weight), *pairs[a], *pairs[b]) for weight, a, b in step.terms]
        squares = dot((w * v, y) for w, _, v, _, y in terms)
        plain = dot([(Value(step.constant), ONE), *((w * u, x) for w, u, _, x, _ in terms)])
        mixed = dot(pair for w, u, v, x, y in terms for pair in ((w * u, y), (w * v, x)))
        return plain + squares * self.constant, mixed + squares * self.slope
