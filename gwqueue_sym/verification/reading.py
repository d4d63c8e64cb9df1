"""A claim's texts as trees: the quantity, the printed formula, and what the paper's symbols mean."""

from __future__ import annotations

import graphlib
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from gwqueue_sym.errors import GwqueueError
from gwqueue_sym.model.scalars import ScalarModel, lags_in
from gwqueue_sym.notation import names, tree
from gwqueue_sym.notation.parser import parse
from gwqueue_sym.notation.pasted.reader import Branch, Pasted, Reader, read_expression, read_symbol, rooted
from gwqueue_sym.notation.pasted.words import Lexicon
from gwqueue_sym.notation.symbolic import written
from gwqueue_sym.notation.tree import Expr

_LAG = re.compile(r"(?:Auto(?:cov|corr)\[[^][]*,|Pr\[[^][]*[<=>])([^][,]*)\]")
_SUM = re.compile(r"(?<![\\\w])sum\(")  # only plain notation has sums


class Reading:
    """`symbols` maps a paper's symbols to the model's names, to expressions in them, or to matrices."""

    def __init__(self, model: ScalarModel, quantity: object, symbols: Mapping[Any, Any]) -> None:
        self.model = model
        self.label = written(quantity, "the quantity").strip()
        texts = {str(key): written(meaning, f"the meaning of {key}") for key, meaning in symbols.items()}
        # A symbol that is mapped to itself is a parameter of the claim alone.
        own = {
            key
            for key, meaning in texts.items()
            if meaning.strip() == key and re.fullmatch(names.PATTERN, key)
        }
        texts = {key: meaning for key, meaning in texts.items() if key not in own}
        keys = {key: read_symbol(key, "a mapped symbol") for key in texts}
        functions = {*model.given, *model.functions, *model.vectors.slots}
        self._renamed = {
            keys[k][0]: meaning.strip() for k, meaning in texts.items() if meaning.strip() in functions
        }
        self._mapped = {name for name, _ in keys.values()}
        lags = " ".join(_LAG.findall(" ".join([self.label, *texts.values()])))
        self.free = {
            names.canonical(name) for name in (*own, *re.findall(names.PATTERN, lags))
        } - self._mapped
        self._functions = (functions - self._mapped) | self._renamed.keys()
        self._random: set[str] = set()
        self.meanings: dict[str, Expr] = {}
        for key, (name, squared) in keys.items():
            if name in self.meanings:
                raise GwqueueError(f"{name} is mapped twice")
            self.meanings[name] = rooted(self._meaning(texts[key], key, name), squared)
        self._order_meanings()
        self.quantity = self.expression(self.label, "the quantity")
        used = tree.names_in(self.resolved(self.quantity))
        self.variables = [v for name in used for v in model.vectors.components(name) if v in model.variables]
        self.free |= {*self.variables, *lags_in(self.quantity)} - self._mapped

    def _in_model(self, name: str) -> bool:
        model = self.model
        known = name in model.definitions or name in model.constants or name in self.free
        return known or model.vectors.components(name)[0] in model.variables or model.is_parameter(name)

    def _is_random(self, name: str) -> bool:
        return name in self._random or self.model.is_random(
            self.model.vectors.plain(self.model.vectors.components(name)[0])
        )

    @property
    def lexicon(self) -> Lexicon:
        model = self.model
        listed = [
            *model.parameters,
            *model.first_moments(),
            *model.definitions,
            *model.constants,
            *model.random,
            *self._mapped,
            *self._functions,
        ]
        return Lexicon(
            lambda name: name in self._mapped or self._in_model(name),
            self._functions,
            self._is_random,
            listed,
        )

    def _meaning(self, text: str, key: str, name: str) -> Expr:
        """A name of the model means the model's here, so that two of them can be exchanged."""
        lexicon = replace(
            self.lexicon, functions={*self.model.given, *self.model.functions, *self.model.vectors.slots}
        )
        if name in self._renamed or _SUM.search(text):
            meaning: Expr = parse(text, f"the meaning of {key}")
        elif re.fullmatch(r"[^][()]*", text) and any(map(self._is_random, re.findall(r"\w+", text))):
            meaning = read_expression(text, f"the meaning of {key}", replace(lexicon, functions=()))
        else:
            meaning = read_expression(text, f"the meaning of {key}", lexicon)
        if not any(isinstance(n, tree.Statistic) for n in tree.walk(meaning)) and any(
            map(self._is_random, tree.names_in(meaning))
        ):
            self._random.add(name)
        own = {
            used: tree.Name(OWN + used)
            for used in tree.names_in(meaning)
            if used in self._mapped and self._is_own(used)
        }
        return tree.substitute(meaning, own)

    def _is_own(self, name: str) -> bool:
        return self._in_model(name) or self.model.is_random(name)

    def _order_meanings(self) -> None:
        graph = {
            name: [n for n in tree.names_in(body) if n in self.meanings]
            for name, body in self.meanings.items()
        }
        try:
            self.meanings = {
                name: self.meanings[name] for name in graphlib.TopologicalSorter(graph).static_order()
            }
        except graphlib.CycleError as error:
            raise GwqueueError(f"the map is circular: {' needs '.join(reversed(error.args[1]))}") from None

    def expression(self, text: object, source: str) -> Expr:
        plain = written(text, source)
        return parse(plain, source) if _SUM.search(plain) else read_expression(plain, source, self.lexicon)

    def formula(self, text: object, is_quantity: Callable[[Expr], bool], pick: int | None) -> Pasted:
        if _SUM.search(written(text, "the formula")):
            return Pasted((Branch(self.expression(text, "the formula")),), {}, None, ())
        reader = Reader(written(text, "the formula"), "the formula", self.lexicon, self.model.definitions)
        return reader.read(is_quantity, pick)

    def resolved(self, expr: Expr, meanings: Mapping[str, Expr] | None = None) -> Expr:
        """An expression in the model's own names."""
        known = self.meanings if meanings is None else meanings

        def rule(node: Expr) -> Expr | None:
            if isinstance(node, tree.Name):
                if node.name in known:
                    return tree.rewrite(known[node.name], rule)
                return replace(node, name=node.name.removeprefix(OWN))
            if isinstance(node, tree.Call) and node.function in self._renamed:
                args = tuple(tree.rewrite(arg, rule) for arg in node.args)
                return replace(node, function=self._renamed[node.function], args=args)
            return None

        return tree.rewrite(expr, rule)


OWN = "_own_"  # marks the model's name inside a meaning, where the paper has a symbol of the same name
