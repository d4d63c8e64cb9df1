"""Rust."""

from __future__ import annotations

import itertools

from gwqueue_sym.export.languages.base import Language, reserved, whole_exponent
from gwqueue_sym.export.program import Program, Rules
from gwqueue_sym.notation import tree
from gwqueue_sym.notation.text import Binding, Printed


class Rust(Language):
    rules = Rules(
        reserved("""
        abstract as async await become box break const continue crate do dyn else enum extern false final fn
        for gen if impl in let loop macro match mod move mut override priv pub ref return self static struct
        super trait true try type typeof unsafe unsized use virtual where while yield f64 main Err None Ok
        Self Some """)
    )
    remark, prefix, raised = "///", "f64::", "f64::powf({}, {})"

    def literal(self, value: float) -> str:
        return repr(value)

    def power(self, expr: tree.Power) -> Printed:
        whole = whole_exponent(expr)
        return (f"f64::powi({self(expr.base)}, {whole})", Binding.ATOM) if whole else super().power(expr)

    def call(self, expr: tree.Call) -> str:
        return super().call(expr).replace("f64::log(", "f64::ln(", 1)

    def function(self, program: Program) -> list[str]:
        count, arguments = len(program.outputs), ", ".join(f"{name}: f64" for name in program.inputs.values())
        kind, nothing = ("f64", "f64::NAN") if count == 1 else (f"[f64; {count}]", f"[f64::NAN; {count}]")
        ending = [f"if !({self(guard)}) {{ return {nothing}; }}" for guard in program.guards]
        ending.append(program.outputs[0] if count == 1 else f"[{', '.join(program.outputs)}]")
        return [
            "/// ```text",
            *self.comment(program),
            "/// ```",
            "#[allow(non_snake_case, clippy::all)]",
            *self.folded(f"pub fn {program.name}({arguments}) -> {kind} {{", ""),
            *self.assignments(program, "let {}: f64 = {};", "let {} = {};"),
            *itertools.chain(*map(self.folded, ending)),
            "}",
        ]
