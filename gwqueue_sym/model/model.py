"""The public `Model`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gwqueue_sym.errors import GwqueueError, suggestion
from gwqueue_sym.model.fields import Fields, read_fields, read_given, read_sizes, read_values
from gwqueue_sym.model.scalars import ScalarModel
from gwqueue_sym.model.typeset import model_display
from gwqueue_sym.notation import tree


class Model:
    """A queue: its functional equations and what their functions mean. A model never changes.

    The keywords are the fields of a model file: `title`, `vectors`, `unknown`, `equations`, `transforms`,
    `assume`, `given` and `define`. Expressions are strings, numbers or SymPy objects.
    """

    def __init__(self, /, **fields: Any) -> None:
        self._fields = read_fields(fields)
        self._scalars = ScalarModel(self._fields)

    @property
    def title(self) -> str:
        return self._fields.title

    def with_values(self, values: Mapping[Any, Any] | None = None, /, **more: Any) -> Model:
        """The model with numbers or expressions for some names, as by `--set`."""
        named = {**(values or {}), **{name.removesuffix("_"): value for name, value in more.items()}}
        return model_of(replace(self._fields, values={**self._fields.values, **read_values(named)}))

    def with_given(self, given: Mapping[Any, Any], /) -> Model:
        """The model with other given functions, such as `{"N(x)": "poisson(nu)"}`, as by `--given`."""
        entries = read_given(given)
        fields = replace(self._fields, given={**self._fields.given, **entries})
        used = {node.function for node in tree.walk(*_expressions(fields)) if isinstance(node, tree.Call)}
        for name, entry in entries.items():
            if name not in used and name not in self._fields.given:
                hint = suggestion(name, self._fields.given)
                raise GwqueueError(f"the model has no given function {name}{hint}", entry.head.place)
        # What was said of the old law's parameters no longer applies.
        new = ScalarModel(replace(fields, assume=(), values={}))
        stated = [*tree.names_in(*fields.assume), *fields.values]
        gone = {name for name in stated if self._scalars.is_parameter(name) and not new.is_parameter(name)}
        gone -= set(tree.names_in(*fields.values.values()))
        assume = tuple(relation for relation in fields.assume if gone.isdisjoint(tree.names_in(relation)))
        values = {name: value for name, value in fields.values.items() if name not in gone}
        return model_of(replace(fields, assume=assume, values=values))

    def with_size(self, sizes: Mapping[Any, Any] | None = None, /, **more: int) -> Model:
        """The model with vectors of other sizes, as by `--size`."""
        new = read_sizes(dict(sizes or {}, **more))
        for name in new:
            if name not in self._fields.vectors and name not in self._scalars.variables:
                raise GwqueueError(f"the model has no vector {name}{suggestion(name, self._fields.vectors)}")
        return model_of(replace(self._fields, vectors={**self._fields.vectors, **new}))

    def _repr_latex_(self) -> str:
        return model_display(self._fields)

    def __repr__(self) -> str:
        return f"<Model {self.title!r}>" if self.title else "<Model>"


def model_of(fields: Fields) -> Model:
    model = Model.__new__(Model)
    model._fields, model._scalars = fields, ScalarModel(fields)
    return model


def fields_of(model: Model) -> Fields:
    if not isinstance(model, Model):
        raise GwqueueError(f"expected a Model, as from load(...), not {type(model).__name__}")
    return model._fields


def scalars_of(model: Model) -> ScalarModel:
    fields_of(model)
    return model._scalars


def _expressions(fields: Fields) -> list[tree.Expr]:
    bodies = (expr for entry in fields.given.values() for expr in entry.expressions)
    return [*fields.equations, *fields.transforms, *fields.define.values(), *bodies]
