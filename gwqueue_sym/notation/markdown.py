"""Text that stays text in Markdown."""

from __future__ import annotations

import re


def plain(words: str) -> str:
    return re.sub(r"[\\`*_<>\[\]$#|~&]", r"\\\g<0>", " ".join(words.split()))


def _ticks(content: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", content))])


def code(content: str) -> str:
    return f"{_ticks(content, 1)}{' '.join(content.split())}{_ticks(content, 1)}"


def fenced(content: str, language: str) -> str:
    return f"{_ticks(content, 3)}{language}\n{content}\n{_ticks(content, 3)}"
