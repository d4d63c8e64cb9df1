"""A result as the printers take it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from gwqueue_sym.notation import tree
from gwqueue_sym.notation.names import alphabetical
from gwqueue_sym.notation.tree import Expr


@dataclass(frozen=True)
class Result:
    label: str  # the quantity as it was asked for
    quantity: Expr
    expression: Expr
    definitions: Mapping[str, Expr]  # each uses parameters and earlier definitions
    conditions: tuple[Expr, ...]
    notes: Mapping[str, str]  # what the parameters that we had to name stand for
    value: float | None
    decimal: str | None = None  # the value to the digits that were asked for

    @property
    def parameters(self) -> list[str]:
        return inputs(self.definitions, [self.expression])


def needed(definitions: Mapping[str, Expr], exprs: Iterable[Expr]) -> dict[str, Expr]:
    """The definitions that some expressions use, directly or not, in their order."""
    wanted = set(tree.names_in(*exprs))
    for name in reversed(list(definitions)):
        if name in wanted:
            wanted.update(tree.names_in(definitions[name]))
    return {name: expr for name, expr in definitions.items() if name in wanted}


def inputs(definitions: Mapping[str, Expr], exprs: Sequence[Expr]) -> list[str]:
    names = tree.names_in(*exprs, *needed(definitions, exprs).values())
    return alphabetical(name for name in names if name not in definitions)


def all_definitions(results: Iterable[Result]) -> dict[str, Expr]:
    return {name: expr for result in results for name, expr in result.definitions.items()}


def equation_of(root: tree.Root) -> Expr:
    """With every term on the side where it is positive."""
    terms = root.body.terms if isinstance(root.body, tree.Sum) else (root.body,)
    left = tree.total(term for term in terms if not isinstance(term, tree.Negation))
    return tree.Relation((left, tree.total(t.operand for t in terms if isinstance(t, tree.Negation))), ("=",))


def root_groups(definitions: Mapping[str, Expr]) -> dict[Expr, dict[str, tree.Root]]:
    """The named roots, under their equations."""
    groups: dict[Expr, dict[str, tree.Root]] = {}
    for name, root in definitions.items():
        if isinstance(root, tree.Root):
            groups.setdefault(equation_of(root), {})[name] = root
    return groups


def described(roots: Mapping[str, tree.Root]) -> str:
    """What comes between the names of some roots and their equation."""
    count = next(iter(roots.values())).count
    which = (
        "is the only root"
        if count == 1
        else f"are {'the' if len(roots) == count else 'of the'} {count} distinct roots"
    )
    return f"{which} in the unit disc, other than 1, of"


def all_conditions(results: Iterable[Result]) -> list[Expr]:
    return list(dict.fromkeys(condition for result in results for condition in result.conditions))


def all_notes(results: Iterable[Result]) -> dict[str, str]:
    return {name: note for result in results for name, note in result.notes.items()}
