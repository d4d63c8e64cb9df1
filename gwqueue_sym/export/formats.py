"""Every output format by its name."""

from __future__ import annotations

from collections.abc import Sequence

from gwqueue_sym.errors import GwqueueError, suggestion
from gwqueue_sym.export.languages.base import Language
from gwqueue_sym.export.languages.c import C
from gwqueue_sym.export.languages.python import Python
from gwqueue_sym.export.latex import as_latex
from gwqueue_sym.export.plain import as_json, as_text
from gwqueue_sym.export.program import prepare
from gwqueue_sym.export.result import Result

_DOCUMENTS = {"text": as_text, "json": as_json, "latex": as_latex}
_LANGUAGES: dict[str, Language] = {"python": Python(), "c": C()}


def check_format(name: str) -> None:
    if name not in _DOCUMENTS and name not in _LANGUAGES:
        raise GwqueueError(f"there is no format {name!r}{suggestion(name, [*_DOCUMENTS, *_LANGUAGES])}")


def render(results: Sequence[Result], format_name: str, function: str = "f") -> str:
    check_format(format_name)
    return (
        _DOCUMENTS[format_name](results)
        if format_name in _DOCUMENTS
        else code(results, format_name, function)
    )


def code(results: Sequence[Result], language: str, function: str) -> str:
    if language not in _LANGUAGES:
        raise GwqueueError(f"there is no language {language!r}{suggestion(language, _LANGUAGES)}")
    printer = _LANGUAGES[language]
    return (
        "\n".join(printer.function(prepare(results, function, printer.reserved, printer.ignores_case))) + "\n"
    )
