from __future__ import annotations

import sys
from typing import Annotated

import typer

from gwqueue_sym.cli.options import Given, ModelName, Output, Sizes, Values, emit, open_model

Quantities = Annotated[
    list[str] | None,
    typer.Argument(metavar="[QUANTITY]...", help="Such as E[U] or Var[U]. Default: the means and variances."),
]
Form = Annotated[
    str | None,
    typer.Option("--form", metavar="closed|steps", help="Default: closed while that stays printable."),
]
Format = Annotated[str, typer.Option("--format", metavar="FORMAT", help="text, json, latex, python or c.")]
FunctionName = Annotated[
    str, typer.Option("--name", metavar="FUNCTION", help="The name of the function, in code.")
]


def derive(
    model: ModelName,
    quantities: Quantities = None,
    values: Values = None,
    given: Given = None,
    sizes: Sizes = None,
    form: Form = None,
    format_name: Format = "text",
    name: FunctionName = "f",
    digits: Annotated[
        int | None, typer.Option("--digits", metavar="N", help="Give values to N digits.")
    ] = None,
    output: Output = None,
) -> None:
    """Derive exact formulas, with their conditions."""
    from gwqueue_sym.export.formats import check_format, render
    from gwqueue_sym.export.precise import with_digits
    from gwqueue_sym.formula.formula import result_of
    from gwqueue_sym.solver import derive as solver

    check_format(format_name)
    opened = open_model(model, values, given, sizes)
    if quantities:
        formulas, missing = solver.derive(opened, quantities, form=form), list[str]()
    else:
        formulas, missing = solver.means_and_variances(opened, form)
    emit(
        render([with_digits(result_of(formula), digits) for formula in formulas], format_name, name),
        output,
        [model],
    )
    for reason in missing:
        print(f"gwqueue: note: {reason}", file=sys.stderr)
