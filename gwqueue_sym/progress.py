"""What long work is doing, for whoever listens. By default nobody does."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=lambda status: None)


def report(status: str) -> None:
    """An empty status says that other output follows."""
    listener.get()(status)
