"""The layout of a pasted display: what is only typography, and where one formula ends and the next begins.

Text is blanked and never removed, so that every offset still points into what the user pasted.
"""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gwqueue_sym.errors import GwqueueError, Place

Span = tuple[int, int]
_WORDS = r"\\(?:text|mbox|textrm|intertext|mathrm)\s*\{\s*(?:%s)[\s,:]*\}|(?<![\w\\{])(?:%s)(?![\w}])"
_WHERE, _PROVIDED = "where|with|and", "provided that|for|if"
_NOISE = re.compile(
    r"""\$+ | (?<!\\)\\[][()] | (?<![\\\d])%[^\n]*
    | \\(?:begin|end)\s*\{(?:equation|align(?:ed)?|split|gather(?:ed)?|multline|eqnarray|displaymath)\*?\}
    | \\(?:label|tag\*?|hspace\*?|[hv]?phantom)\s*\{[^{}]*\} | \\(?:left|right)\s*\. | \{\}
    | \\(?:left|right|[bB]igg?[lrm]?|q?quad)(?![A-Za-z])
    | \\(?:text)?color\s*\{[^{}]*\} | \\(?:text|mathrm)\s*\{[\s.]*\}
    | \\(?:displaystyle|textstyle|nonumber|notag|limits|allowbreak)(?![A-Za-z])
    | (?<!\\)\\[,;:!> ] | [~\u200b\ufeff\u2061\u2062] | \(about\ [-+.\de]+\)
    | (?<=\\\\)\[[-.\d]+(?:pt|ex|em|mm)\]""",
    re.VERBOSE,
)
# The lines in which our own output explains a name.
_LEGEND = re.compile(
    r"(?m)^ +[\w, ]+ (?:is|are) .*(?:\n "
    r"{6}.*)*$|^[^\n=]*&\\text\{ (?:is|are) .*(?:\n&\\quad (?:\\text|\\ |(?![-+]|\\times)).*)*$"
)
_SCRIPT = r"(?:\{[^{}]*\}|[0-9])"
_SWAPPED = re.compile(rf"(\^{_SCRIPT})(_(?:{_SCRIPT}|[A-Za-z]))(?![0-9])|([⁰¹²³⁴⁵⁶⁷⁸⁹]+)([₀-₉]+)")
_NUMBERED = re.compile(r"(?<=[\s.,])\((?:[A-Z]\.?)?\d+(?:\.\d+)*[a-z]?\)(?=[\s.]*(?:\Z|\\\\)|[ .]*\n)")
_MARKS = re.compile(
    r"""(?P<open>\\?\{|[(\[]|\\begin\s*\{cases\}) | (?P<close>\\?\}|[)\]]|\\end\s*\{cases\})
    | (?P<line>\\\\|\n) | (?P<comma>[,;]) | (?P<implies>\\(?:Rightarrow|implies|Longrightarrow)\b|⇒)
    | (?P<compare><=|>=|!=|[<>≤≥≠]|\\(?:leq?|geq?|neq?)(?![A-Za-z]))
    | (?P<equals>:?==?|\\(?:equiv|doteq|triangleq|coloneqq)(?![A-Za-z])|≡)""",
    re.VERBOSE,
)
_CONTINUED = re.compile(r"[-+−*/×·]|\\(?:times|cdot)")
_SEPARATOR = re.compile(
    f"(?P<where>{_WORDS % (_WHERE, _WHERE)})|(?P<provided>{_WORDS % (_PROVIDED, _PROVIDED)})"
)


@dataclass(frozen=True)
class Display:
    """`formulas` are chains of sides joined by =. `clean` is the text without typography."""

    clean: str
    formulas: list[list[Span]]
    conditions: list[Span]
    notes: list[str]


def blanked(pattern: re.Pattern[str], text: str) -> str:
    return pattern.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), text)


def without_typography(text: str) -> str:
    # Word and PDF viewers copy variables as letters of the mathematical alphabets.
    text = re.sub("[\U0001d400-\U0001d7ff]", lambda found: unicodedata.normalize("NFKC", found[0])[0], text)
    text = _SWAPPED.sub(lambda found: (found[2] or found[4]) + (found[1] or found[3]), text)
    text = blanked(_NOISE, blanked(_LEGEND, text))
    if (wrapped := re.fullmatch(r"(?s)(\s*)\{(.*)\}(\s*)", text)) and _is_balanced(wrapped[2]):
        return f"{wrapped[1]} {wrapped[2]} {wrapped[3]}"
    return text


def _is_balanced(text: str) -> bool:
    return min(itertools.accumulate((c == "{") - (c == "}") for c in text), default=0) >= 0


def lay_out(text: str, source: str, is_function: Callable[[str], bool]) -> Display:
    notes: list[str] = []
    clean = without_typography(text)

    def unnumbered(found: re.Match[str]) -> str:
        before = clean[: found.start()]
        last = re.findall(r"[\w']+$", before.rstrip())
        apart = before.endswith(("  ", ".", ",", ". ", ", "))
        applied = last and (is_function(last[0].rstrip("'")) or last[0].endswith("'"))
        if before.rstrip()[-1:] in "+-−*/^=(" or (not apart and (applied or found[0][-2].isalpha())):
            return found[0]
        notes.append(f"{found[0]} was taken for an equation number")
        return " " * len(found[0])

    clean = _NUMBERED.sub(unnumbered, clean)
    provided = len(clean)
    for found in _SEPARATOR.finditer(_without_cases(clean)):
        provided = min(provided, found.start()) if found["provided"] else provided
        clean = clean[: found.start()] + ";".ljust(len(found[0])) + clean[found.end() :]
    formulas, conditions = _formulas(clean, Place(source, text), provided, notes)
    return Display(clean, formulas, conditions, notes)


def _without_cases(text: str) -> str:
    return blanked(re.compile(r"(?s)\\begin\s*\{cases\}.*?\\end\s*\{cases\}"), text)


def top_level(text: str, span: Span) -> Iterator[re.Match[str]]:
    """The separators and comparisons that stand in no bracket."""
    depth = 0
    for found in _MARKS.finditer(text, *span):
        depth += bool(found["open"]) - bool(found["close"])
        if depth <= 0 and not found["open"] and not found["close"]:
            yield found


def _formulas(
    text: str, whole: Place, provided: int, notes: list[str]
) -> tuple[list[list[Span]], list[Span]]:
    """The formulas, and the conditions: comparisons, and all that follows the position `provided`."""
    conditions: list[Span] = []
    formulas: list[list[Span]] = []
    sides: list[Span] = []
    start, line, compared = 0, 0, False

    def close(end: int) -> None:
        nonlocal sides, compared
        last = trimmed(text, (start, end))
        if formulas and (compared or last[0] > provided):
            conditions.extend([((sides or [last])[0][0], last[1])] * (last[0] < last[1]))
        elif sides or last[0] < last[1]:
            if formulas and not sides:
                cause = "this is no formula of its own; a decimal is written with a point"
                raise GwqueueError(cause, Place(whole.source, whole.text, last[0]))
            formulas.append([*sides, last])
        sides, compared = [], False

    for found in top_level(text, (0, len(text))):
        if found["line"]:
            line = found.start()
        elif found["compare"]:
            compared = True
        elif found["equals"]:
            left = trimmed(text, (line, found.start()))
            if sides and line > sides[-1][1] and left[0] < left[1] and not _CONTINUED.match(text, left[0]):
                # A line that has its own left side starts the next formula.
                close(line)
                start = line
            sides.append(trimmed(text, (start, found.start())))
            start = found.end()
        else:
            close(found.start())
            start = found.end()
            if found["implies"]:
                formulas.clear()
                notes.append("only what follows the arrow was read")
    close(len(text))
    if not formulas:
        raise GwqueueError(f"{whole.source} is empty")
    return formulas, conditions


def trimmed(text: str, span: Span) -> Span:
    """Without the space, the line breaks and the closing punctuation around it."""
    start, end = span
    start = end - len(re.sub(r"\A(?:\\\\|[\s&])*", "", text[start:end]))
    while end > start and (
        text[end - 1].isspace() or text[end - 1] in "&." or text[max(start, end - 2) : end] == "\\\\"
    ):
        end -= 2 if text[end - 1] == "\\" else 1
    return start, max(start, end)


def cases(text: str, span: Span) -> list[tuple[Span, Span]] | None:
    """The rows of a `cases` block, each a value and its condition, if the span is such a block."""
    block = re.fullmatch(r"(?s)\\begin\s*\{cases\}(.*)\\end\s*\{cases\}", text[span[0] : span[1]])
    if block is None:
        return None
    rows = []
    pattern = (
        rf"(?s)((?:(?!\\\\)[^&])*?)[\s,]*&\s*(?:{_WORDS % (_PROVIDED, _PROVIDED)})?(.*?)[\s,;]*(?:\\\\|\Z)"
    )
    position, end = span[0] + block.start(1), span[0] + block.end(1)
    while row := re.compile(pattern).match(text, position, end):
        rows.append((trimmed(text, row.span(1)), trimmed(text, row.span(2))))
        position = row.end()
    return rows if rows and not text[position:end].strip() else None
