"""Claims about a network, settled by simulation at 99% confidence."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.model.files import check_keys
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.parser import parse
from gwqueue_sym.numeric.networks.dependence import diagnose
from gwqueue_sym.numeric.networks.network import Network
from gwqueue_sym.numeric.networks.rare import wait_autocovariances
from gwqueue_sym.numeric.networks.survey import survey

_CONFIDENCE = 0.99
_COUNTS = ("customers", "replications", "seed")
_DEPENDENCE = re.compile(r"W(?:_([0-9]{1,5})|_k) is (long-range|short-range)")


def by_network(table: Mapping[str, Any], statement: str) -> tuple[bool, str]:
    """An equation between quantities, or such as "W_2 is long-range"; W_k is every station."""
    check_keys(table, ("arrival", "services", "routes", "lags", "confidence", *_COUNTS), "network")
    network = Network(table.get("arrival", ""), table.get("services", []), table.get("routes"))
    options, lags = {key: table[key] for key in _COUNTS if key in table}, table.get("lags", 1000)
    if found := _DEPENDENCE.fullmatch(statement.strip()):
        stations = [int(found[1])] if found[1] else range(1, len(network.loads) + 1)
        if not 1 <= stations[0] <= len(network.loads):
            raise GwqueueError(f"the network has the stations 1 to {len(network.loads)}")
        covariances = wait_autocovariances(network, lags, **options)
        diagnoses = {k: diagnose(covariances[k - 1], _CONFIDENCE) for k in stations}
        evidence = "\n".join(f"W_{k} is {diagnosis}." for k, diagnosis in diagnoses.items())
        verdicts = {diagnosis.verdict for diagnosis in diagnoses.values()} - {found[2]}
        if verdicts == {"undecided"}:
            raise GwqueueError(f"cannot decide: {evidence}")
        return not verdicts, evidence
    relation, nominal = parse(statement, "the statement"), table.get("confidence", 0.95)
    if not isinstance(relation, tree.Relation) or relation.signs != ("=",):
        raise GwqueueError('a statement is an equation, or such as "W_2 is long-range"', relation.place)
    if not isinstance(nominal, float | Decimal):
        raise GwqueueError("the confidence is a decimal, such as 0.95")
    asked = [*relation.sides, tree.difference(*relation.sides)]
    left, right, gap = survey(network, asked, _CONFIDENCE, lags, float(nominal), **options)
    evidence = (
        f"Simulation gives {left.value:.4g} on the left and {right.value:.4g} on the right. "
        f"They differ by {gap.value:.2g} +- {gap.margin:.2g}, with 99% confidence."
    )
    return gap.low <= 0 <= gap.high, evidence
