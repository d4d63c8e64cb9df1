"""Python with NumPy."""

from __future__ import annotations

import keyword

from gwqueue_sym.export.languages.base import Language
from gwqueue_sym.export.program import Program, Rules


class Python(Language):
    rules = Rules({*keyword.kwlist, "np", "float", "valid"})
    prefix, raised = "np.", "**"

    def folded(self, statement: str, indent: str = "    ") -> list[str]:
        if len(lines := super().folded(statement, indent)) == 1:
            return lines
        name, _, value = statement.partition(" = ")
        return [
            f"{indent}{name} = (",
            *(f"{indent}    {line.strip()}" for line in super().folded(value, indent * 2)),
            f"{indent})",
        ]

    def function(self, program: Program) -> list[str]:
        inputs = program.inputs.values()
        guards = (
            line for guard in program.guards for line in self.folded(f"valid = valid & ({self(guard)})")
        )
        outputs = (f"np.where(valid, {output}, np.nan)[()]" for output in program.outputs)
        body = [
            f'"""{program.comment[0]}',
            *program.comment[1:],
            '"""',
            *(f"{name} = np.asarray({name}, dtype=float)" for name in inputs),
            'with np.errstate(all="ignore"):',
            *self.assignments(program, "{} = {}", "{} = {}"),
            "    valid = True",
            *guards,
            f"return {', '.join(outputs)}",
        ]
        head = [
            "import numpy as np",
            "",
            "",
            *super().folded(f"def {program.name}({', '.join(inputs)}):", ""),
        ]
        return head + [f"    {line}".rstrip() for line in body]
