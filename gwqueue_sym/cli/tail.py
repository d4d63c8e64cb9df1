from __future__ import annotations

import json
from typing import Annotated

import typer

from gwqueue_sym.cli.options import Given, ModelName, Sizes, Values, choose, emit, open_model


def tail(
    model: ModelName,
    variable: Annotated[str, typer.Argument(help="Such as U.")],
    overflow: Annotated[
        float, typer.Option("--overflow", metavar="P", help="For the size of the buffer.")
    ] = 1e-9,
    values: Values = None,
    given: Given = None,
    sizes: Sizes = None,
    format_name: Annotated[str, typer.Option("--format", metavar="text|json")] = "text",
) -> None:
    """Give the tail of a distribution from its dominant pole, and the buffer that it calls for."""
    from gwqueue_sym import queues

    choose(format_name, ("text", "json"))
    found = queues.tail(open_model(model, values, given, sizes), variable)
    size = found.buffer_size(overflow)
    document = json.dumps(
        vars(found) | {"constant": found.constant, "overflow": overflow, "buffer": size}, indent=2
    )
    emit(
        f"{document}\n"
        if format_name == "json"
        else f"{found}\nthis is at most {overflow:g} from n = {size}\n",
        None,
    )
