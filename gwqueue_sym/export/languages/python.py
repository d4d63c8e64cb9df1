"""Python with NumPy."""

from __future__ import annotations

import keyword

from gwqueue_sym.export.languages.base import Language
from gwqueue_sym.export.program import Program
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import Binding, Printed


class Python(Language):
    reserved = frozenset({*keyword.kwlist, "np", "float", "valid"})
    prefix = "np."

    def literal(self, value: float) -> str:
        return repr(value).removesuffix(".0")

    def power(self, expr: tree.Power) -> Printed:
        return f"{self(expr.base, Binding.ATOM)}**{self(expr.exponent, Binding.ATOM)}", Binding.POWER

    def function(self, program: Program) -> list[str]:
        inputs = program.inputs.values()
        outputs = (f"np.where(valid, {output}, np.nan)[()]" for output in program.outputs)
        body = [
            f'"""{program.comment[0]}',
            *program.comment[1:],
            '"""',
            *(f"{name} = np.asarray({name}, dtype=float)" for name in inputs),
            'with np.errstate(all="ignore"):',
            *(f"    {name} = {self(expr)}" for name, expr in program.statements),
            "    valid = True",
            *(f"    valid = valid & ({self(guard)})" for guard in program.guards),
            f"return {', '.join(outputs)}",
        ]
        head = ["import numpy as np", "", "", f"def {program.name}({', '.join(inputs)}):"]
        return head + [f"    {line}".rstrip() for line in body]
