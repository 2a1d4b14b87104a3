"""A formula as a self-contained function in Python, C, Fortran or Mathematica."""

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, Symbol

from selfsim._formula.fold import with_names
from selfsim._formula.formula import Formula
from selfsim._formula.special_function import Call
from selfsim._kernels import precise
from selfsim._kernels.evaluator import Evaluator
from selfsim._kernels.program import compile_program
from selfsim._numbers.contexts import own_context
from selfsim._numbers.decimals import as_decimal, exact
from selfsim._output import languages
from selfsim._output.helpers import with_helpers
from selfsim._output.identifiers import language_of
from selfsim._output.languages import Routine
from selfsim._output.source_file import SourceFile
from selfsim._output.statements import in_statements


class Export(SourceFile):
    """Translates formulas into the routines of one file."""

    def constant(self, formula: Formula, value: Expr) -> Expr:
        if value.is_Number:  # most are, and need no program
            with (context := own_context()).workprec(80):
                number = precise.convert(context, exact(value))
        else:
            number = Evaluator(formula.with_result(value), [formula.variable]).precise([1], 60)
        if number and not 1e-307 < abs(number) < 1e308:
            raise self.refuse("a constant that no double holds", "rescale the series")
        return (
            Symbol(self.literal(complex(number)))
            if number.imag
            else sympy.Float(float(number.real))
        )

    def doubles(self, expr: Expr, formula: Formula, constants: set[Symbol]) -> Expr:
        """With each constant part as one double."""
        if expr.free_symbols <= constants and not (expr.is_Integer and abs(expr) < 2**31):
            return self.constant(formula, expr)
        if expr.is_Atom:
            return expr
        if expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2 and abs(expr.exp) < 1:
            return self.doubles(expr.base, formula, constants) ** expr.exp
        parts = [self.doubles(part, formula, constants) for part in expr.args]
        if (
            expr.is_Pow
            and parts[1].is_Float
            and exact(parts[1]).is_Integer
            and abs(parts[1]) < 2**31
        ):
            parts[1] = exact(parts[1])  # so that a negative base stays real
        is_plain = isinstance(expr, Call) or (expr.is_Mul and not any(p.is_Add for p in parts))
        return expr.func(*parts) if is_plain else expr.func(*parts, evaluate=False)

    def written(self, value: Expr, names: dict[Symbol, Symbol]) -> str:
        try:
            return str(self.printer._print(with_names(value, names)))
        except NotImplementedError:
            calls = {type(call).__name__ for call in value.atoms(sympy.Function)}
            functions = ", ".join(sorted(calls - {"exp", "log", "Helper"}))
            raise self.refuse(f"the function {functions}", "give its parameters values") from None

    def routine(
        self, name: str, formula: Formula, arguments: Sequence[Symbol], is_complex: bool
    ) -> Routine:
        exactly = self.language == "mathematica"
        formula = in_statements(formula, arguments, exactly)
        names = {symbol: Symbol(self.names.claim(symbol.name)) for symbol in arguments}
        varying = formula.dependents(arguments)
        constants = {step.symbol for step in formula.steps} - varying
        assignments: list[tuple[str, str]] = []

        def translated(value: Expr, shown: Any) -> str:
            if exactly:
                numeric = isinstance(value, Call) and value.free_symbols <= constants
                value = self.constant(formula, value) if numeric else shown
            else:
                value = self.doubles(value, formula, constants)
            return self.written(with_helpers(self, value, is_complex), names)

        for step in formula.steps:
            if exactly or step.symbol in varying:
                text = translated(
                    step.value, as_decimal(step.value, step.digits and max(step.digits, 17))
                )
                names[step.symbol] = Symbol(
                    self.names.claim(step.name or f"u{len(assignments) + 1}")
                )
                assignments.append((names[step.symbol].name, text))
        result = translated(formula.result, formula.result)
        if assignments and result == assignments[-1][0]:
            result = assignments.pop()[1]
        return Routine(name, [names[s].name for s in arguments], assignments, result, is_complex)


def source_code(formula: Formula, language: str, name: str) -> str:
    """The function name(x, *parameters sorted by name), with the helpers that it needs."""
    language = language_of(language)
    export, arguments = Export(language, name), (formula.variable, *formula.parameters)
    is_complex = compile_program(formula, arguments).is_complex
    main = export.routine(name, formula, arguments, is_complex)
    return (
        languages.with_preamble(languages.DEFINE[language](main, export.helpers), language, name)
        + "\n"
    )
