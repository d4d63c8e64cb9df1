"""Alias tables, laid out so that a draw is a shift, a comparison and three loads side by side."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gwqueue_sym.numeric.laws import Numbers

_COUNTS, _COLUMNS = 64, 1 << 14  # of the tables of one law


@dataclass(frozen=True)
class Tables:
    """One table of 2^`bits` columns for each count of draws, from `least` to `most`.

    A column is a threshold and two outcomes. An outcome takes `words` words, in which each component has a
    field (word, shift, mask); a component that is always 0 has none.
    """

    least: int
    most: int
    bits: int
    words: int
    fields: list[tuple[int, int, int] | None]
    cells: Any


def tabulate(numbers: Numbers, law: str, single: bool) -> Tables:
    laws = [numbers.table(law, count) for count in range(int(single), 2)]
    while not single and len(laws) <= _COUNTS and len(laws) * np.count_nonzero(laws[-1]) < _COLUMNS:
        laws.append(numbers.table(law, len(laws)))
    fields: list[tuple[int, int, int] | None] = []
    word = used = 0
    for sizes in zip(*(table.shape for table in laws), strict=True):
        width = (max(sizes) - 1).bit_length()
        word, used = (word + 1, 0) if used + width > 63 else (word, used)
        fields.append((word, used, 2**width - 1) if width else None)
        used += width
    bits, columns = max(1, int(max(map(np.count_nonzero, laws)) - 1).bit_length()), []
    for table in laws:
        support, packed = np.argwhere(table), np.zeros((2**bits, word + 1), dtype=np.int64)
        for k, field in enumerate(fields):
            if field:
                packed[: len(support), field[0]] |= support[:, k] << field[1]
        shares, aliases = _vose(np.pad(table[table > 0], (0, 2**bits - len(support))))
        thresholds = np.round(np.array(shares) * 2**32).astype(np.int64)
        columns.append(np.column_stack([thresholds, packed, packed[aliases]]))
    return Tables(
        int(single), len(laws) - 1 + single, bits, word + 1, fields, np.concatenate(columns).ravel()
    )


def _vose(chances: Any) -> tuple[list[float], list[int]]:
    """Walker's table: column i is itself with its share, and otherwise its alias."""
    shares, aliases = (chances * len(chances)).tolist(), list(range(len(chances)))
    small, large = ([i for i, share in enumerate(shares) if (share < 1) == side] for side in (True, False))
    while small and large:
        short, tall = small.pop(), large[-1]
        aliases[short] = tall
        shares[tall] -= 1 - shares[short]
        if shares[tall] < 1:
            small.append(large.pop())
    return shares, aliases
