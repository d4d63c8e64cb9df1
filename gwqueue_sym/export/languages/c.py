"""C99 that is valid C++ too."""

from __future__ import annotations

from gwqueue_sym.export.languages.base import Language
from gwqueue_sym.export.program import Program
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import Binding, Printed

_WORDS = """
alignas alignof and and_eq asm auto bitand bitor bool break case catch char class compl concept const
constexpr continue decltype default delete do double else enum explicit export extern false float for friend
goto if inline int linux long main mutable namespace new noexcept not not_eq nullptr operator or or_eq
private protected public register requires restrict return short signed sizeof static struct switch template
this throw true try typedef typeid typename typeof union unix unsigned using virtual void volatile while xor
exp log out pow sqrt HUGE HUGE_VAL INFINITY M_E M_LN10 M_LN2 M_PI M_PI_2 M_PI_4 M_1_PI M_2_PI NAN NULL
"""


class C(Language):
    reserved = frozenset(_WORDS.split())

    def power(self, expr: tree.Power) -> Printed:
        return f"pow({self(expr.base)}, {self(expr.exponent)})", Binding.ATOM

    def function(self, program: Program) -> list[str]:
        arguments = [f"double {name}" for name in program.inputs.values()]
        body, declared = [], set()
        for name, expr in program.statements:
            body.append(f"{'' if name in declared else 'double '}{name} = {self(expr)};")
            declared.add(name)
        if len(program.outputs) == 1:
            signature = f"double {program.name}({', '.join(arguments) or 'void'})"
            body += [f"if (!({self(guard)})) return NAN;" for guard in program.guards]
            body.append(f"return {program.outputs[0]};")
        else:
            signature = (
                f"void {program.name}({', '.join([*arguments, f'double out[{len(program.outputs)}]'])})"
            )
            body += [f"out[{i}] = NAN;" for i in range(len(program.outputs))]
            body += [f"if (!({self(guard)})) return;" for guard in program.guards]
            body += [f"out[{i}] = {output};" for i, output in enumerate(program.outputs)]
        comment = [f"// {line}".rstrip() for line in program.comment]
        return ["#include <math.h>", "", *comment, signature, "{", *(f"    {line}" for line in body), "}"]
