"""Reading the product's output by value, without the product's own parser."""

import ast
import json
import operator
import re
from fractions import Fraction
from pathlib import Path

import sympy

import gwqueue_sym as gq

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.NotEq: operator.ne,
}


def case(name):
    return gq.load(CASES / f"{name}.toml")


def evaluate(text, values=None):
    """Plain notation as a SymPy expression; names without a value become symbols."""

    def value(node):
        match node:
            case ast.Constant(number):
                return sympy.Integer(number)
            case ast.Name(name):
                return (values or {}).get(name[:-1], sympy.Symbol(name[:-1]))
            case ast.UnaryOp(_, operand):
                return -value(operand)
            case ast.BinOp(left, operation, right) | ast.Compare(left, [operation], [right]):
                return _OPERATORS[type(operation)](value(left), value(right))
            case ast.Call(ast.Name(name), [arg]):
                return getattr(sympy, name[:-1])(value(arg))
        raise AssertionError(ast.dump(node))

    return value(ast.parse(re.sub(r"[A-Za-z]\w*", r"\g<0>_", text).replace("^", "**"), mode="eval").body)


def rationals(values):
    return {name: sympy.Rational(Fraction(value)) for name, value in values.items()}


def from_json(document, values):
    """The results of `--format json`, and whether its conditions hold, at some values."""
    known = rationals(values)
    for definition in document["definitions"]:
        known[definition["name"]] = evaluate(definition["expression"], known)
    results = {result["quantity"]: evaluate(result["expression"], known) for result in document["results"]}
    return results, [evaluate(condition, known) for condition in document["conditions"]]


def at(formula, values):
    """The exact value of a Formula."""
    point = {sympy.Symbol(name): value for name, value in rationals(values).items()}
    return formula.expr.xreplace(formula.definitions).xreplace(point)


def same(formula, text):
    """Whether a Formula equals an expression, which may use the formula's defined names."""
    return sympy.simplify((formula.expr - evaluate(text)).xreplace(formula.definitions)) == 0
