"""Fortran 2003, in free form."""

from __future__ import annotations

import itertools
from typing import ClassVar

from gwqueue_sym.export.languages.base import Language, reserved, whole_exponent
from gwqueue_sym.export.program import Program, Rules
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import Binding, Printed


class Fortran(Language):
    rules = Rules(
        reserved("exp log sqrt kind dp res ieee_arithmetic ieee_value ieee_quiet_nan"), ignores_case=True
    )
    remark, raised, continued = "!", "**", " &"
    signs: ClassVar[dict[str, str]] = {"=": "==", "!=": "/="}

    def literal(self, value: float) -> str:
        return f"{value!r}_dp"

    def power(self, expr: tree.Power) -> Printed:
        if (whole := whole_exponent(expr)) is None:
            return super().power(expr)
        return f"{self(expr.base, Binding.ATOM)}**{f'({whole})' if '-' in whole else whole}", Binding.POWER

    def function(self, program: Program) -> list[str]:
        inputs, outputs = list(program.inputs.values()), program.outputs
        several = len(outputs) > 1

        def declared(attributes: str, names: list[str]) -> list[str]:
            return [f"real(dp){attributes} :: {', '.join(names[i : i + 8])}" for i in range(0, len(names), 8)]

        head = [
            "use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan",
            "implicit none",
            "integer, parameter :: dp = kind(1.0d0)",
            *declared(", intent(in)", inputs),
            *declared("", [f"res({len(outputs)})" if several else "res", *program.temporaries]),
        ]
        ending = [f"res = [{', '.join(outputs)}]" if several else f"res = {outputs[0]}"]
        ending += [
            f"if (.not. ({self(guard)})) res = ieee_value(1.0_dp, ieee_quiet_nan)" for guard in program.guards
        ]
        return [
            *self.comment(program),
            *self.folded(f"function {program.name}({', '.join(inputs)}) result(res)", ""),
            *itertools.chain(*map(self.folded, head)),
            *self.assignments(program, "{} = {}", "{} = {}"),
            *itertools.chain(*map(self.folded, ending)),
            f"end function {program.name}",
        ]
