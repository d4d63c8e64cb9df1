"""The public `Verdict`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from gwqueue_sym.export.plain import wrapped
from gwqueue_sym.export.result import size
from gwqueue_sym.formula.formula import Formula
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.display import Row, display, formula_pieces, listed, words
from gwqueue_sym.notation.text import text
from gwqueue_sym.notation.tree import Expr, number


@dataclass(frozen=True)
class Exact:
    """A number: its exact expression, and the nearest float."""

    tree: Expr
    value: float

    def __str__(self) -> str:
        written = text(self.tree)
        return written if written.lstrip("-").isdigit() else f"{written} (about {self.value:.10g})"


@dataclass(frozen=True)
class Evidence:
    """Why a formula differs."""

    point: Mapping[str, Fraction]
    defined: Mapping[str, Exact]
    part: str  # of a matrix or a tangent
    derived: Exact
    printed: Exact
    difference: Expr | None
    holds_when: tuple[Expr, ...]
    edit: tuple[str, str, Expr] | None  # its kind, its description, and the formula after it


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of `check`. It is true when the formula agrees."""

    quantity: str
    derived: Formula | None
    notes: tuple[str, ...]
    _reading: Mapping[str, Expr]  # the formula under "", and what its symbols mean
    _evidence: Evidence | None = None
    error_bound: float | None = None
    _reason: str = field(default="proved as an identity")

    @property
    def agrees(self) -> bool:
        return self._evidence is None

    @property
    def proved(self) -> bool:
        """False only where agreement rests on random points."""
        return self.error_bound is None

    @property
    def reading(self) -> str:
        return text(self._reading[""])

    @property
    def counterexample(self) -> dict[str, Fraction] | None:
        return None if self._evidence is None else dict(self._evidence.point)

    @property
    def difference(self) -> str | None:
        """Printed minus derived, factored, unless that is too long."""
        return text(self._evidence.difference) if self._evidence and self._evidence.difference else None

    @property
    def holds_when(self) -> tuple[str, ...]:
        return tuple(map(text, self._evidence.holds_when)) if self._evidence else ()

    @property
    def repair(self) -> str | None:
        """The formula after one small edit, proved to agree."""
        return text(self._evidence.edit[2]) if self._evidence and self._evidence.edit else None

    def __bool__(self) -> bool:
        return self.agrees

    def __repr__(self) -> str:
        rows = [("read as", f"{self.quantity} = {self.reading}")]
        rows += [("with", f"{name} = {text(meaning)}") for name, meaning in self._reading.items() if name]
        rows += [("note", note) for note in self.notes] + [("verdict", summary(self)), *findings(self)]
        return "\n".join(wrapped(f"{head + ':':16}{body}", indent=18) for head, body in rows)

    def _repr_latex_(self) -> str:
        def line(head: str, expr: Expr) -> Row:
            return Row(words(head)[0], formula_pieces(expr) if size(expr) < 2000 else words("a long formula"))

        rows = [line("read as", self._reading[""]), Row(words("verdict")[0], words(summary(self)))]
        if (evidence := self._evidence) is not None:
            point = [
                tree.Relation((tree.Name(name), number(v)), ("=",)) for name, v in evidence.point.items()
            ]
            rows += [Row(words("at")[0], listed(point))] if point else []
            rows += [line("derived", evidence.derived.tree), line("printed", evidence.printed.tree)]
            rows += [line("difference", evidence.difference)] if evidence.difference else []
            rows += [line("repaired", evidence.edit[2])] if evidence.edit else []
        return display([Row(rf"{row.left}\colon", row.right) for row in rows])


def summary(verdict: Verdict) -> str:
    if not verdict.agrees:
        return "differs"
    if verdict.error_bound is None:
        return f"agrees, {verdict._reason}"
    bound = f"the chance of error is below {verdict.error_bound:.0e}"
    return f"agrees at random exact points, as a proof is too large; {bound}"


def findings(verdict: Verdict) -> list[tuple[str, str]]:
    """The evidence, as headed lines."""
    if (evidence := verdict._evidence) is None:
        return []
    point = ", ".join(f"{name}={value}" for name, value in evidence.point.items())
    defined = ", ".join(f"{name}={text(value.tree)}" for name, value in evidence.defined.items())
    rows = [
        ("counterexample", point + (f" (so {defined})" if defined else "")),
        ("part", evidence.part),
        ("derived value", str(evidence.derived)),
        ("printed value", str(evidence.printed)),
        ("difference", verdict.difference or "too long to print"),
        ("holds when", " or ".join(verdict.holds_when)),
    ]
    if evidence.edit:
        rows += [("repair", f"{evidence.edit[1]} ({evidence.edit[0]})"), ("repaired", text(evidence.edit[2]))]
    return [row for row in rows if row[1]]


def as_document(verdict: Verdict) -> dict[str, Any]:
    """For JSON."""
    document: dict[str, Any] = {
        "quantity": verdict.quantity,
        "reading": verdict.reading,
        "symbols": {name: text(meaning) for name, meaning in verdict._reading.items() if name},
        "notes": list(verdict.notes),
        "verdict": "agrees" if verdict.agrees else "differs",
        "proved": verdict.proved,
    }
    if verdict.error_bound is not None:
        document["error_bound"] = verdict.error_bound
    if (evidence := verdict._evidence) is not None:
        document["counterexample"] = {name: str(value) for name, value in evidence.point.items()}
        for key, exact in (("derived", evidence.derived), ("printed", evidence.printed)):
            document[key] = {"expression": text(exact.tree)} | (
                {"value": exact.value} if math.isfinite(exact.value) else {}
            )
        document |= {"difference": verdict.difference, "holds_when": list(verdict.holds_when)}
        edit = evidence.edit
        document["repair"] = edit and {"kind": edit[0], "description": edit[1], "expression": text(edit[2])}
    return document
