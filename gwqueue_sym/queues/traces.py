"""Traces as people save them. What could be read in two ways is refused."""

from __future__ import annotations

import csv
import io
import itertools
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gwqueue_sym import limits
from gwqueue_sym.errors import GwqueueError, Place, TooLargeError, suggestion
from gwqueue_sym.model.files import read_text

_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9:.]+Z?")
_MISSING = re.compile(r"#?N/?A|NaN|nan|NULL|null|#NAME\?|#[A-Z]+(?:/0)?!")
_COMMENT = re.compile(rf"\s*(?!{_MISSING.pattern})#")
_SAMPLE = 500  # lines that decide the layout


@dataclass(frozen=True)
class Trace:
    counts: Any
    reading: str  # how the file was read


def read_trace(path: Path, column: str | None = None, slot: float | None = None) -> Trace:
    """Counts per slot or, with the length of a `slot`, timestamps. `column` is a name, or a number from 1."""
    import numpy as np

    text = read_text(path, limits.TRACE_BYTES).replace("\xa0", " ").replace("−", "-")
    filled = ((n, line) for n, line in enumerate(io.StringIO(text), 1) if _is_filled(line))
    sample = [(n, line.rstrip("\n")) for n, line in itertools.islice(filled, _SAMPLE)]
    separator, header, rows = _layout(sample, column, path)
    index, name = _chosen(header, [cells for _, cells in rows], column)
    values = _values(text, rows[0][0], separator, index, len(rows[0][1]), path, counted=slot is None)
    if slot is None:
        if (values < 0).any() or (values != values.round()).any():
            raise GwqueueError(
                f"{name} has values that are no counts; for timestamps, give the length of a slot with --slot"
            )
        if len(values) > 20 and (np.diff(values) >= 0).all() and values[-1] > values[0] + 1:
            raise GwqueueError(
                f"{name} never falls, as timestamps or running totals do; for timestamps, give --slot"
            )
        return Trace(values, f"{len(values):,} counts from {name}")
    if not 0 < slot < np.inf:
        raise GwqueueError(f"the length of a slot must be positive, not {slot}")
    steps = np.diff(values)
    if min((steps < 0).mean(), (steps > 0).mean()) > 0.05:
        raise GwqueueError(f"{name} is not in order, as timestamps would be; counts take no --slot")
    if np.ptp(values) / slot > limits.TRACE_SLOTS:
        raise TooLargeError(
            f"that makes over {limits.TRACE_SLOTS:,} slots; is the slot in the timestamps' unit?"
        )
    # Rounding must not move a timestamp that is on a boundary to the slot before.
    offsets = values - values.min() + 4 * np.spacing(abs(values).max())
    counts = np.bincount((offsets / slot).astype(np.int64))
    return Trace(counts, f"{len(values):,} timestamps from {name}, in {len(counts):,} slots")


def _is_filled(line: str) -> bool:
    return bool(line.strip(' \t\n;,|"') and not _COMMENT.match(line))


def _cells(line: str, separator: str | None) -> list[str]:
    cells = next(
        csv.reader(
            [" ".join(line.split()) if separator == " " else line],
            delimiter=separator or "\x1f",
            skipinitialspace=True,
        )
    )
    return [cell.strip() for cell in cells]


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _DATE.fullmatch(cell))


def _layout(
    sample: list[tuple[int, str]], column: str | None, path: Path
) -> tuple[str | None, list[str], list[tuple[int, list[str]]]]:
    """The separator, the header, and the first rows of data with their line numbers."""
    lower = [line for _, line in sample[len(sample) // 2 :]]
    if not lower:
        raise GwqueueError(f"{path} is empty")
    single = all(_is_value(line.strip().strip('"')) for line in lower)
    separators = (s for s in "\t;|, " if sum(len(_cells(line, s)) > 1 for line in lower) > 0.9 * len(lower))
    separator = (
        next(separators, None)
        if not single or all("," in line and '"' not in line for line in lower)
        else None
    )
    rows = [(n, _cells(line, separator)) for n, line in sample]
    width = len(rows[-1][1])
    numeric = [
        i for i in range(width) if all(len(cells) > i and _is_value(cells[i]) for _, cells in rows[-3:])
    ]
    start = next(
        (
            k
            for k, (_, cells) in enumerate(rows)
            if len(cells) == width and numeric and all(_is_value(cells[i]) for i in numeric)
        ),
        None,
    )
    if start is None:
        raise GwqueueError(f"{path} has no column of numbers")
    if start and any(
        _is_value(cells[i]) or _MISSING.fullmatch(cells[i])
        for _, cells in rows[:start]
        if len(cells) == width
        for i in numeric
    ):
        raise GwqueueError(
            "this row is neither a header nor data",
            Place(f"{path}, line {sample[start - 1][0]}", sample[start - 1][1]),
        )
    header = rows[start - 1][1] if start else []
    if single and separator == "," and len(header) != 2 and column is None:
        if len(header) == 1:
            return None, header, [(n, [line.strip()]) for n, line in sample[start:]]
        raise GwqueueError(
            "a row such as 1,5 may be two columns or one decimal; add a header, or give --column"
        )
    return separator, header if len(header) == width else [], rows[start:]


def _chosen(header: list[str], rows: list[list[str]], column: str | None) -> tuple[int, str]:
    width = len(rows[0])
    names = [f'the column "{name}"' for name in header] or [f"column {i + 1}" for i in range(width)]
    if column is not None:
        named = [i for i, name in enumerate(header) if name.casefold() == column.strip().casefold()]
        found = named or [i for i in range(width) if str(i + 1) == column]
        if len(found) != 1:
            hint = suggestion(column, header or map(str, range(1, width + 1)))
            raise GwqueueError(f"{'several columns are' if found else 'there is no column'} {column}{hint}")
        return found[0], names[found[0]]

    def numbers_the_rows(i: int) -> bool:
        cells = [row[i].replace(",", ".") for row in rows]
        return all(_NUMBER.fullmatch(c) and float(c) == float(cells[0]) + k for k, c in enumerate(cells))

    numeric = [i for i in range(width) if _is_value(rows[0][i])]
    if len(rows) == sum(len(row) == width for row in rows) and len(numeric) > 1:
        numeric = [i for i in numeric if not numbers_the_rows(i)] or numeric
    if len(numeric) > 1:
        raise GwqueueError(
            f"choose one with --column: {', '.join(names[i] for i in numeric)} all hold numbers"
        )
    return numeric[0], names[numeric[0]]


def _values(
    text: str, first: int, separator: str | None, index: int, width: int, path: Path, counted: bool
) -> Any:
    import numpy as np

    body = text.split("\n", first - 1)[-1]
    if width == 1 and not re.search(r"[^0-9\n]", body):
        return np.array(body.split(), dtype=float)
    cells, numbers = list[str](), list[int]()
    plain = '"' not in body and separator != " "
    for number, line in enumerate(body.split("\n"), first):
        if _is_filled(line):
            row = line.split(separator or "\x1f") if plain else _cells(line, separator)
            if len(row) != width and (len(row) < width or any(cell.strip() for cell in row[width:])):
                raise GwqueueError(
                    f"this row has {len(row)} columns, not {width}", Place(f"{path}, line {number}", line)
                )
            cells.append(row[index].strip())
            numbers.append(number)
    distinct = set(cells)
    dated = _DATE.fullmatch(cells[0]) and not counted
    if faulty := {cell for cell in distinct if not (_DATE if dated else _NUMBER).fullmatch(cell)}:
        k = next(k for k, cell in enumerate(cells) if cell in faulty)
        raise GwqueueError(f"{cells[k]!r} is not a number", Place(f"{path}, line {numbers[k]}", cells[k]))
    grouped = {cell for cell in distinct if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", cell)}
    if counted and grouped and any(cell.isdecimal() for cell in distinct):
        raise GwqueueError(
            f"{min(grouped)} may have a decimal or a thousands separator; write counts with digits alone"
        )
    if dated:  # in seconds
        times = np.array([cell.removesuffix("Z") for cell in cells], dtype="datetime64[ns]")
        return (times - times.min()) / np.timedelta64(1, "s")
    values = np.array("\n".join(cells).replace(",", ".").split(), dtype=float)
    if not np.isfinite(values).all():
        raise GwqueueError(f"{path} has a number that is too large")
    return values
