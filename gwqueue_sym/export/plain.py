"""Results as text for a terminal, and as JSON."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Iterable, Sequence

from gwqueue_sym.export.result import (
    Result,
    all_conditions,
    all_definitions,
    all_notes,
    described,
    root_groups,
)
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import text
from gwqueue_sym.notation.tree import Expr

_WIDTH = 100
_FLIPPED = {">": "<", ">=": "<="}


def as_text(results: Sequence[Result]) -> str:
    lines = [
        wrapped(f"{text(result.quantity)} = {text(result.expression)}{_decimal(result)}")
        for result in results
    ]
    definitions = all_definitions(results)
    where = []
    for equation, roots in root_groups(definitions).items():
        where.append(f"{', '.join(roots)} {described(roots)} {text(equation)}")
        where += [
            f"{name} is about {_rounded(root.near)}" for name, root in roots.items() if root.near is not None
        ]
    where += [
        f"{name} = {text(expr)}" for name, expr in definitions.items() if not isinstance(expr, tree.Root)
    ]
    where += [f"{name} is {note}" for name, note in all_notes(results).items()]
    if where:
        lines += ["where", *(wrapped(f"  {line}") for line in where)]
    if conditions := chained(all_conditions(results)):
        unbroken = ", ".join(
            text(c).replace(" ", "\0") if len(text(c)) < _WIDTH - 8 else text(c) for c in conditions
        )
        lines += ["provided that", wrapped(f"  {unbroken}", indent=2).replace("\0", " ")]
    return "\n".join(lines) + "\n"


def wrapped(line: str, indent: int = 6) -> str:
    # A line breaks before a sign, never after it.
    glued = line.replace(" + ", " +\1").replace(" - ", " -\1").replace(" = ", "\1=\1")
    wrapper = textwrap.TextWrapper(_WIDTH, "", " " * indent, break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(glued).replace("\1", " ")


def _rounded(number: complex) -> str:
    return f"{number.real:.10g}" + (f"{number.imag:+.10g}i" if number.imag else "")


def _decimal(result: Result) -> str:
    if result.decimal:
        return f"  (about {result.decimal})"
    if (
        result.value is None
        or not math.isfinite(result.value)
        or text(result.expression).lstrip("-").isdigit()
    ):
        return ""
    return f"  (about {result.value:.10g})"


def chained(conditions: Iterable[Expr]) -> list[Expr]:
    """`mu >= 0` and `mu < 1` as `0 <= mu < 1`."""
    relations = [c for c in conditions if isinstance(c, tree.Relation)]
    lower: dict[Expr, tree.Relation] = {
        r.sides[0]: r for r in relations if r.signs[0] in _FLIPPED and isinstance(r.sides[0], tree.Name)
    }
    chains: dict[Expr, Expr] = {}
    for upper in relations:
        if upper.signs[0] in _FLIPPED.values() and (bound := lower.pop(upper.sides[0], None)):
            chains[bound] = tree.Relation(
                (bound.sides[1], *upper.sides), (_FLIPPED[bound.signs[0]], *upper.signs)
            )
            chains[upper] = chains[bound]
    return list(dict.fromkeys(chains.get(relation, relation) for relation in relations))


def as_json(results: Sequence[Result]) -> str:
    document = {
        "results": [
            {"quantity": result.label, "expression": text(result.expression)}
            | ({} if result.value is None or not math.isfinite(result.value) else {"value": result.value})
            | ({"decimal": result.decimal} if result.decimal else {})
            for result in results
        ],
        "definitions": [
            {"name": name, "expression": text(expr)}
            for name, expr in all_definitions(results).items()
            if not isinstance(expr, tree.Root)
        ],
        "conditions": list(map(text, all_conditions(results))),
    }
    notes = [{"name": name, "meaning": note} for name, note in all_notes(results).items()]
    roots = [
        {"name": name, "variable": root.index.name, "equation": text(equation)}
        | ({} if root.near is None else {"real": root.near.real, "imaginary": root.near.imag})
        for equation, group in root_groups(all_definitions(results)).items()
        for name, root in group.items()
    ]
    return (
        json.dumps(
            document | {key: part for key, part in (("notes", notes), ("roots", roots)) if part}, indent=2
        )
        + "\n"
    )
