from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from gwqueue_sym.cli.options import Output, choose, emit


def verify(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Claims files, or folders of them.")],
    format_name: Annotated[str, typer.Option("--format", metavar="text|json|markdown")] = "text",
    output: Output = None,
) -> None:
    """Compute the verdicts of claims. The exit status is 1 if one is not as recorded."""
    from gwqueue_sym.verification import report as reports

    writers = {
        "text": lambda report: f"{report}\n",
        "json": reports.as_json,
        "markdown": reports.Report.markdown,
    }
    choose(format_name, writers)
    report = reports.verify(*paths)
    emit(writers[format_name](report), output, [outcome.file for outcome in report])
    for outcome in report:
        if outcome.error:
            print(
                f"gwqueue: {outcome.file}: {outcome.label}: {outcome.error}".replace(": : ", ": "),
                file=sys.stderr,
            )
    raise typer.Exit(2 if any(outcome.error for outcome in report) else 0 if report.as_recorded else 1)
