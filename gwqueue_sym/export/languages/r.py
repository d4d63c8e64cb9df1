"""R, vectorised."""

from __future__ import annotations

from gwqueue_sym.export.languages.base import Language, reserved
from gwqueue_sym.export.program import Program, Rules


class R(Language):
    rules = Rules(
        reserved("""
        break else for function if in next repeat while FALSE Inf NA NA_character_ NA_complex_ NA_integer_
        NA_real_ NaN NULL TRUE exp ifelse list log sqrt valid
        """)
    )
    remark = "#"

    def function(self, program: Program) -> list[str]:
        ending = ["valid <- TRUE", *(f"valid <- valid & ({self(guard)})" for guard in program.guards)]
        values = [f"{output} + ifelse(valid, 0, NaN)" for output in program.outputs]
        named = ", ".join(
            f"{output} = {value}" for output, value in zip(program.outputs, values, strict=True)
        )
        ending.append(values[0] if len(values) == 1 else f"list({named})")
        return [
            *self.comment(program),
            *self.folded(f"{program.name} <- function({', '.join(program.inputs.values())}) {{", ""),
            *self.assignments(program, "{} <- {}", "{} <- {}", "  "),
            *(line for statement in ending for line in self.folded(statement, "  ")),
            "}",
        ]
