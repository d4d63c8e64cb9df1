"""Which moments are finite when a variable is multiplied by a random factor.

In P(z) = w_1*P(f_1(z)) + w_2*P(f_2(z)) + ..., the moment of order k solves m = (sum of w_i*J_i^k)*m + lower
moments, with J_i the slope of f_i. That has a finite solution whatever the sum is, but it is the moment only
while the sum is below 1.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from gwqueue_sym.algebra.series import unit
from gwqueue_sym.algebra.values import ONE, ZERO, Value, total
from gwqueue_sym.formula.requirements import Source
from gwqueue_sym.solver.forms import Form
from gwqueue_sym.solver.unknowns import Application
from gwqueue_sym.solver.workspace import Workspace


class Growth:
    """For one equation whose maps all move the same one variable. For any other, it requires nothing."""

    def __init__(
        self, forms: Sequence[Form], identities: Mapping[Application, list[str]], space: Workspace
    ) -> None:
        self._space, self._variable, self._factors = space, "", list[tuple[Value, Value]]()
        if len(forms) != 1 or len(identities) != 1 or any(a.derivative for a in forms[0].terms):
            return
        ((identity, names),), terms = identities.items(), forms[0].terms
        maps = [a for a in terms if a.germ is identity.germ and a is not identity and terms[a].at_origin]
        slots = {i for a in maps for i, arg in enumerate(a.args) if arg is not identity.args[i]}
        if len(slots) == 1 and (own := terms[identity].at_origin):
            slot = slots.pop()
            position = unit(list(space.model.variables).index(names[slot]))
            factors = [
                (-terms[a].at_origin / own, space.coordinate(a.args[slot])[1].get(position, ZERO))
                for a in maps
            ]
            if all(value.symbolic or space.probe.sign(value) >= 0 for pair in factors for value in pair):
                self._variable, self._factors = names[slot], factors

    def require(self, orders: Mapping[str, int]) -> None:
        """Orders by variable. A moment of anything that this variable drives needs one more of its own."""
        if len(self._factors) == 1 and self._factors[0][0].equals(ONE):
            return  # the offspring is subcritical, and all moments follow
        for k in (
            range(1, sum(orders.values()) + 1 + (list(orders) != [self._variable])) if self._factors else ()
        ):
            margin = ONE - total(weight * slope**k for weight, slope in self._factors)
            cause = f"the moment of order {k} in {self._variable} is infinite at these values"
            self._space.requirements.positive(margin, cause, Source.STABILITY)
