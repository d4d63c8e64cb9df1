"""One line on a terminal that says what long work is doing."""

from __future__ import annotations

import shutil
import time
from typing import TextIO

_QUIET, _PAUSE = 1.0, 0.1  # seconds before the first line, and between two


class StatusLine:
    def __init__(self, terminal: TextIO) -> None:
        self._terminal, self._start = terminal, time.monotonic()
        self._due, self._shown = self._start + _QUIET, ""

    def __call__(self, status: str) -> None:
        now = time.monotonic()
        if status and now >= self._due:
            self._due = now + _PAUSE
            self._show(f"{now - self._start:.0f} s: {status}")
        elif not status and self._shown:
            self._show("")

    def _show(self, line: str) -> None:
        line = "".join(filter(str.isprintable, line))[: shutil.get_terminal_size().columns - 1]
        self._terminal.write(f"\r{line:{len(self._shown)}}\r")
        self._terminal.flush()
        self._shown = line
