"""C99 that is valid C++ too."""

from __future__ import annotations

import itertools

from gwqueue_sym.export.languages.base import Language, reserved, whole_exponent
from gwqueue_sym.export.program import Program, Rules
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import Binding, Printed


class C(Language):
    rules = Rules(
        reserved("""
        alignas alignof and and_eq asm auto bitand bitor bool break case catch char class compl concept const
        constexpr continue decltype default delete do double else enum explicit export extern false float for
        friend goto if inline int linux long main mutable namespace new noexcept not not_eq nullptr operator
        or or_eq private protected public register requires restrict return short signed sizeof static std
        struct switch template this throw true try typedef typeid typename typeof union unix unsigned using
        virtual void volatile while xor out
        abs acos asin atan ceil cos erf exp fabs floor fma fmax fmin gamma j0 j1 jn lgamma log nan pow round
        sin sqrt tan tgamma y0 y1 yn HUGE HUGE_VAL INFINITY M_E M_LN10 M_LN2 M_PI M_PI_2 M_PI_4 M_1_PI M_2_PI
        NAN NULL """)
    )
    raised = "pow({}, {})"

    def literal(self, value: float) -> str:
        return repr(value)

    def power(self, expr: tree.Power) -> Printed:
        whole = whole_exponent(expr)
        return (f"pow({self(expr.base)}, {whole})", Binding.ATOM) if whole else super().power(expr)

    def function(self, program: Program) -> list[str]:
        arguments, outputs = [f"double {name}" for name in program.inputs.values()], program.outputs
        if len(outputs) == 1:
            signature = f"double {program.name}({', '.join(arguments) or 'void'})"
            ending = [
                *(f"if (!({self(guard)})) return NAN;" for guard in program.guards),
                f"return {outputs[0]};",
            ]
        else:
            signature = f"void {program.name}({', '.join([*arguments, f'double out[{len(outputs)}]'])})"
            ending = [f"out[{i}] = NAN;" for i in range(len(outputs))]
            ending += [f"if (!({self(guard)})) return;" for guard in program.guards]
            ending += [f"out[{i}] = {output};" for i, output in enumerate(outputs)]
        body = [
            *self.assignments(program, "double {} = {};", "{} = {};"),
            *itertools.chain(*map(self.folded, ending)),
        ]
        return ["#include <math.h>", "", *self.comment(program), *self.folded(signature, ""), "{", *body, "}"]
