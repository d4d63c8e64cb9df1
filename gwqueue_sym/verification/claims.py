"""Claims files: a manuscript's formulas, each with the verdict that is expected."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from gwqueue_sym.catalog import load, locate
from gwqueue_sym.errors import GwqueueError, suggestion
from gwqueue_sym.formula.formula import result_of
from gwqueue_sym.model.files import check_keys, parse_toml, read_text
from gwqueue_sym.model.model import Model, fields_of, from_dynamics, model_of, scalars_of
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import text
from gwqueue_sym.queues.arrivals import named_process
from gwqueue_sym.solver.series import series
from gwqueue_sym.verification.check import Sense, judge
from gwqueue_sym.verification.dynamics import compare
from gwqueue_sym.verification.entries import judge_entry
from gwqueue_sym.verification.numerical import by_iteration, by_simulation
from gwqueue_sym.verification.reading import Reading
from gwqueue_sym.verification.verdict import Verdict

VERDICTS = ("agrees", "differs", "conditional")
_TABLES = ("size", "given", "set", "symbols")
_SHARED = {"source": str, "model": str | dict, **dict.fromkeys(_TABLES, dict)}
_KEYS: dict[str, Any] = {
    **_SHARED,
    **dict.fromkeys(
        ("label", "quantity", "formula", "equation", "verdict", "note", "tangent", "asymptote"), str
    ),
    **dict.fromkeys(("when", "only_when"), str | list),
    **dict.fromkeys(("arrivals", "simulate", "series"), dict),
    "method": str,
    "entry": str | int | Decimal,
    "pick": int,
}


@dataclass(frozen=True)
class Outcome:
    """One claim, and what was computed for it. A faulty claim has an `error` and no `verdict`."""

    file: str
    label: str
    source: str = ""
    printed: str = ""
    note: str = ""
    recorded: str = ""
    computed: str = "error"
    verdict: Verdict | None = None
    error: str | None = None
    condition: str = ""
    evidence: str = ""  # for an equation or a numerical entry, which have no `verdict`

    @property
    def as_recorded(self) -> bool:
        return self.error is None and self.computed == self.recorded


def outcomes(path: Path) -> Iterator[Outcome]:
    """Of a claims file, or of all those in a folder and below it."""
    if not os.path.isdir(path):  # noqa: PTH112
        yield from _of_file(path, among_others=False)
        return
    files = sorted(
        p for p in path.rglob("*.toml") if not any(part.startswith(".") for part in p.relative_to(path).parts)
    )
    found = [outcome for file in files for outcome in _of_file(file, among_others=True)]
    yield from found or [Outcome(str(path), "", error="this folder has no claims file")]


def _of_file(path: Path, among_others: bool) -> Iterator[Outcome]:
    try:
        document = parse_toml(read_text(path), str(path))
        # A file of claims with a misspelt heading must not pass for a model file.
        listed = any(
            isinstance(v, list) and any(isinstance(c, dict) and "quantity" in c for c in v)
            for v in document.values()
        )
        if among_others and "claim" not in document and not listed:
            return
        check_keys(document, [*_SHARED, "claim"], "a claims file")
        claims = document.pop("claim", None)
        if not isinstance(claims, list) or not claims or not all(isinstance(claim, dict) for claim in claims):
            raise GwqueueError("a claims file needs at least one [[claim]]")
        _check_types(document)
    except GwqueueError as error:
        yield Outcome(str(path), "", error=str(error))
        return
    for number, claim in enumerate(claims, 1):
        outcome = Outcome(
            file=str(path),
            label=str(claim.get("label", f"claim {number}")),
            source=str(claim.get("source", document.get("source", ""))),
            printed=str(claim.get("formula", claim.get("entry", claim.get("equation", "")))),
            note=str(claim.get("note", "")),
            recorded=str(claim.get("verdict", "")),
        )
        try:
            check_keys(claim, _KEYS, "a claim")
            _check_types(claim)
            yield _judged(outcome, _merged(document, claim), path.parent)
        except GwqueueError as error:
            yield replace(outcome, error=str(error))


def _check_types(table: Mapping[str, Any]) -> None:
    for key, value in table.items():
        if not isinstance(value, _KEYS[key]) or isinstance(value, bool):
            wanted = "a table" if _KEYS[key] is dict else "a whole number" if key == "pick" else "text"
            raise GwqueueError(f"{key} must be {wanted}, not {value}")


def _merged(shared: Mapping[str, Any], claim: Mapping[str, Any]) -> dict[str, Any]:
    """A claim adds to the file's tables, unless it has a model of its own."""
    tables = {
        key: {**({} if claim.keys() & {"model", "arrivals"} else shared.get(key, {})), **claim.get(key, {})}
        for key in _TABLES
    }
    return {**shared, **claim, **tables}


def _judged(outcome: Outcome, claim: Mapping[str, Any], folder: Path) -> Outcome:
    for key in (
        "arrivals" if "arrivals" in claim else "model",
        "equation" if "equation" in claim else "quantity",
        "verdict",
    ):
        if key not in claim:
            raise GwqueueError(f"the claim has no {key}")
    if claim["verdict"] not in VERDICTS:
        raise GwqueueError(
            f"there is no verdict {claim['verdict']!r}{suggestion(claim['verdict'], VERDICTS)}"
        )
    if len(claim.keys() & {"formula", "entry", "equation"}) != 1:
        raise GwqueueError("a claim has either a formula or an entry, or else an equation")
    if "arrivals" in claim:
        model = named_process(claim["arrivals"]).model
    else:
        model = (
            Model(**claim["model"])
            if isinstance(claim["model"], dict)
            else load(locate(claim["model"], folder))
        )
    model = model.with_size(claim["size"]).with_given(claim["given"]).with_values(claim["set"])
    if "equation" in claim:
        written = Reading(scalars_of(model), "1", {}).expression(claim["equation"], "the equation")
        if not isinstance(written, tree.Relation) or written.signs != ("=",):
            raise GwqueueError("expected two sides with one = between them", written.place)
        if (
            finding := compare(model_of(replace(fields_of(model), equations=(written,))))
        ).verdict == "undecided":
            raise GwqueueError(f"cannot decide: {finding.reason}")
        derived = "\n".join(map(text, fields_of(from_dynamics(model)).equations))
        return replace(
            outcome,
            computed=finding.verdict,
            evidence=f"From the dynamics:\n{derived}\nAgainst the printed one: {finding.reason}.",
        )
    if "entry" in claim and ("simulate" in claim or "method" in claim):
        if claim.get("method", "iteration") != "iteration":
            raise GwqueueError('the only method is "iteration"')
        asked = model, claim["quantity"], str(claim["entry"])
        agrees, evidence = (
            by_simulation(*asked, claim["simulate"]) if "simulate" in claim else by_iteration(*asked)
        )
        return replace(outcome, computed="agrees" if agrees else "differs", evidence=evidence)
    if "series" in claim:
        check_keys(claim["series"], ("in", "order"), "series")
        polynomial = series(
            model,
            claim["quantity"],
            claim["series"].get("in", ""),
            claim["series"].get("order", 3),
            form="closed",
        )
        claim = {**claim, "quantity": result_of(polynomial).expression}
    when, only_when = (
        [c] if isinstance(c := claim.get(key, []), str) else c for key in ("when", "only_when")
    )

    def verdict(conditions: list[Any]) -> Verdict:
        if "entry" in claim:
            return judge_entry(model, claim["quantity"], str(claim["entry"]), claim["symbols"], conditions)
        sense = Sense(claim.get("tangent"), claim.get("asymptote"))
        return judge(
            model, claim["quantity"], claim["formula"], claim["symbols"], conditions, claim.get("pick"), sense
        )

    found = verdict(when)
    if not found and only_when and verdict([*when, *only_when]):
        return replace(
            outcome, computed="conditional", verdict=found, condition=", ".join(map(str, only_when))
        )
    return replace(
        outcome, computed="agrees" if found else "differs", verdict=found, condition=", ".join(map(str, when))
    )
