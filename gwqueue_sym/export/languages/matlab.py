"""MATLAB and Octave, elementwise."""

from __future__ import annotations

import itertools
from typing import ClassVar

from gwqueue_sym.export.languages.base import Language, reserved
from gwqueue_sym.export.program import Program, Rules
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import Binding, Printed


class Matlab(Language):
    rules = Rules(
        reserved("""
        break case catch classdef continue do else elseif end endfor endfunction endif endwhile for function
        global if otherwise parfor persistent return spmd switch try until while exp log sqrt true NaN valid
        """)
    )
    remark, raised, continued = "%", ".^", " ..."
    signs: ClassVar[dict[str, str]] = {"=": "==", "!=": "~="}

    def product(self, expr: tree.Product) -> Printed:
        text = ".*".join(self(factor, Binding.PRODUCT) for factor in expr.factors)
        return text + (
            f"./{self(tree.product(expr.divisors), Binding.POWER)}" if expr.divisors else ""
        ), Binding.PRODUCT

    def function(self, program: Program) -> list[str]:
        outputs = program.outputs[0] if len(program.outputs) == 1 else f"[{', '.join(program.outputs)}]"
        ending = ["valid = true;", *(f"valid = valid & ({self(guard)});" for guard in program.guards)]
        ending += [f"{output} = {output} + 0./valid;  % NaN where not valid" for output in program.outputs]
        return [
            *self.folded(f"function {outputs} = {program.name}({', '.join(program.inputs.values())})", ""),
            *self.comment(program, "    "),
            *self.assignments(program, "{} = {};", "{} = {};"),
            *itertools.chain(*map(self.folded, ending)),
            "end",
        ]
