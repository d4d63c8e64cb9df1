"""JavaScript."""

from __future__ import annotations

from typing import ClassVar

from gwqueue_sym.export.languages.base import Language, reserved
from gwqueue_sym.export.program import Program, Rules


class JavaScript(Language):
    rules = Rules(
        reserved("""
        arguments await break case catch class const continue debugger default delete do else enum eval export
        extends false finally for function if implements import in instanceof interface let new null package
        private protected public return static super switch this throw true try typeof undefined var void
        while with yield Infinity Math NaN
        """)
    )
    prefix, raised = "Math.", "Math.pow({}, {})"
    signs: ClassVar[dict[str, str]] = {"=": "===", "!=": "!=="}

    def function(self, program: Program) -> list[str]:
        def returned(values: list[str]) -> str:
            return f"return {values[0]};" if len(values) == 1 else f"return [{', '.join(values)}];"

        nothing = returned(["NaN"] * len(program.outputs))
        ending = [
            *(f"if (!({self(guard)})) {nothing}" for guard in program.guards),
            returned([*program.outputs]),
        ]
        return [
            *self.comment(program),
            *self.folded(f"function {program.name}({', '.join(program.inputs.values())}) {{", ""),
            *self.assignments(program, "let {} = {};", "{} = {};", "  "),
            *(line for statement in ending for line in self.folded(statement, "  ")),
            "}",
        ]
