"""A formula as a self-contained function in Python, C, Fortran or Mathematica."""

import math
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, Symbol

from selfsim._base import InputError, excerpt
from selfsim._formula.formula import Builder, Formula, put
from selfsim._formula.special_function import Call
from selfsim._kernels.evaluator import Evaluator
from selfsim._kernels.program import as_polynomial
from selfsim._numbers.decimals import exact
from selfsim._output import languages
from selfsim._output.identifiers import LANGUAGES, Names
from selfsim._output.languages import Helper, Routine
from selfsim._special.hypergeometric import Hypergeometric
from selfsim._special.lambert_code import LAMBERT, LAMBERT_RATIO
from selfsim._special.laplace import Laplace
from selfsim._special.laplace_code import LAPLACE
from selfsim._special.pieces import PIECES, Pieces

_SPELLINGS = {"numpy": "python", "c99": "c", "f90": "fortran", "wolfram": "mathematica"}


def _inlined(formula: Formula) -> Formula:
    """Without the special functions that only guard or speed up an ordinary formula."""
    builder, known = Builder(formula.about), dict[Symbol, Expr]()
    for step in formula.steps:
        value = put(step.value, known)
        if isinstance(value, Call) and builder.finish(value).free_symbols:
            value = value.special.for_export(value, builder)
        known[step.symbol] = builder.define(value, name=step.name, digits=step.digits)
    return builder.finish(put(formula.result, known))


class _Export:
    def __init__(self, language: str, name: str) -> None:
        self.language, self.name = language, name
        self.printer, self.names = languages.printer(language), Names(language)
        if not isinstance(name, str) or not self.names.is_free(name):
            raise InputError(
                f"{excerpt(name)!r} cannot name a function in {language}; try name='f'"
            )
        self.names.claim(name)
        self.names.taken.add(self.names.naming.fold(name))
        self.helpers: list[str] = []
        self.lambert: str | None = None
        self.is_complex = False

    def refuse(self, what: str, advice: str) -> InputError:
        return InputError(f"cannot export {what} to {self.language}; {advice}")

    def helper_name(self, job: str) -> str:
        return self.names.claim(f"{self.name[:12]}_{job}")

    def constant(self, formula: Formula, value: Expr) -> Expr:
        number = Evaluator(formula.with_result(value), [formula.variable]).precise([1], 60)
        if number.imag and self.language in ("c", "fortran"):
            raise self.refuse("a complex formula", "use python or mathematica")
        self.is_complex |= bool(number.imag)
        if number and not 1e-307 < abs(number) < 1e308:
            raise self.refuse("a constant that no double holds", "rescale the series")
        return (
            sympy.Float(float(number.real)) + sympy.I * float(number.imag)
            if number.imag
            else sympy.Float(float(number.real))
        )

    def doubles(self, expr: Expr, formula: Formula, constants: set[Symbol]) -> Expr:
        """With each constant part as one double, and polynomials in Horner's form."""
        if expr.free_symbols <= constants and not (expr.is_Integer and abs(expr) < 2**31):
            return self.constant(formula, expr)
        if expr.is_Atom:
            return expr
        varying = expr.free_symbols - constants
        if expr.is_Add and len(varying) == 1 and (found := as_polynomial(expr, *varying)):
            t, *terms = (self.doubles(part, formula, constants) for part in (found[0], *found[1]))
            value = terms.pop()
            for term in reversed(terms):
                value = sympy.Mul(t, value, evaluate=False)
                value = sympy.Add(term, value, evaluate=False) if term != 0 else value
            return value
        if expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2 and abs(expr.exp) < 1:
            return self.doubles(expr.base, formula, constants) ** expr.exp
        parts = [self.doubles(part, formula, constants) for part in expr.args]
        if (
            expr.is_Pow
            and parts[1].is_Float
            and (whole := exact(parts[1])).is_Integer
            and abs(whole) < 2**31
        ):
            parts[1] = whole  # so that a negative base stays real
        return (
            expr.func(*parts)
            if expr.is_Mul and not any(p.is_Add for p in parts)
            else expr.func(*parts, evaluate=False)
        )

    def laplace(self, call: Expr) -> Expr:
        integral = call.special
        if integral.angles[0]:
            raise self.refuse("the principal value of a Borel integral", "try another order")
        body, name = self.helper_name("transform"), self.helper_name("borel")
        self.helpers.append(
            "static " * (self.language == "c")
            + self.define(body, integral.body, integral.arguments)
        )
        rest = [f"p{n}" for n in range(1, len(call.args))]
        declared = {"c": ", double {}", "mathematica": ", {}_?NumericQ"}.get(self.language, "")
        low = -math.log(min(140 / float(1 + integral.shift), 600))
        numbers = {"low": round(4 * low) / 4, "weight": 1 + integral.shift, "power": integral.power}
        inexact = self.language != "mathematica"
        self.helpers.append(
            LAPLACE[self.language].format(
                name=name,
                body=body,
                rest="".join(f", {p}" for p in rest),
                declared="".join(map(declared.format, rest)),
                **{
                    k: self.printer._print(sympy.Float(float(v)) if inexact else sympy.S(v))
                    for k, v in numbers.items()
                },
            )
        )
        return Helper(Symbol(name), *call.args)

    def with_helpers(self, value: Expr) -> Expr:
        if isinstance(value, Call):
            if isinstance(value.special, Pieces):
                self.helpers.append(
                    PIECES[self.language].format(name=(name := self.helper_name("pieces")))
                )
                return Helper(Symbol(name), *value.args)
            if isinstance(value.special, Laplace):
                return self.laplace(value)
            if not isinstance(value.special, Hypergeometric):
                what = f"{value.special.name}, which has no closed form,"
                raise self.refuse(
                    what, "fix it at one point with at=..., and give parameters values"
                )
            if self.language != "mathematica":
                raise self.refuse(
                    "a hypergeometric function", "use mathematica, or ss.levin or ss.factor"
                )
            return value.in_sympy({})
        if self.language == "mathematica" or not value.has(sympy.LambertW):
            return value
        if self.is_complex:
            raise self.refuse("a complex Lambert W", "use mathematica")
        if self.lambert is None:
            self.lambert = self.helper_name("lambert")
            self.helpers.append(LAMBERT[self.language].format(name=self.lambert))
        if isinstance(value, sympy.exp) and isinstance(w := -value.args[0], sympy.LambertW):
            ratio, template = self.helper_name("tau"), LAMBERT_RATIO[self.language]
            self.helpers.append(template.format(name=ratio, lambert=self.lambert))
            return Helper(Symbol(ratio), self.with_helpers(w.args[0]))
        return value.xreplace(
            {w: Helper(Symbol(self.lambert), w.args[0]) for w in value.atoms(sympy.LambertW)}
        )

    def written(self, value: Expr, names: dict[Symbol, Symbol]) -> str:
        with sympy.evaluate(False):
            value = value.xreplace(names)
        try:
            return str(self.printer._print(value))
        except NotImplementedError:
            functions = sorted(
                {type(call).__name__ for call in value.atoms(sympy.Function)}
                - {"exp", "log", "Helper"}
            )
            raise self.refuse(
                f"the function {', '.join(functions)}", "give its parameters values"
            ) from None

    def define(
        self, name: str, formula: Formula, arguments: Sequence[Symbol], main: bool = False
    ) -> str:
        formula = _inlined(formula)
        names = {symbol: Symbol(self.names.claim(symbol.name)) for symbol in arguments}
        varying = formula.dependents(arguments)
        constants = {step.symbol for step in formula.steps} - varying
        exactly = self.language == "mathematica"
        assignments: list[tuple[str, str]] = []

        def translated(value: Expr, shown: Any) -> str:
            if exactly:
                numeric = isinstance(value, Call) and value.free_symbols <= constants
                value = self.constant(formula, value) if numeric else shown
            elif isinstance(value, Call) and not value.free_symbols <= constants:
                value = value.func(*(self.doubles(part, formula, constants) for part in value.args))
            else:
                value = self.doubles(value, formula, constants)
            return self.written(self.with_helpers(value), names)

        for step in formula.steps:
            if exactly or step.symbol in varying:
                text = translated(step.value, step.shown)
                names[step.symbol] = Symbol(
                    self.names.claim(step.name or f"u{len(assignments) + 1}")
                )
                assignments.append((names[step.symbol].name, text))
        result = translated(formula.result, formula.result)
        if assignments and result == assignments[-1][0]:
            result = assignments.pop()[1]
        routine = Routine(name, [names[symbol].name for symbol in arguments], assignments, result)
        dtype = "(1 + 0j)" if self.is_complex else "1.0"
        return languages.DEFINE[self.language](routine, self.helpers if main else [], dtype)


def source_code(formula: Formula, language: str, name: str) -> str:
    """The function name(x, *parameters sorted by name), with the helpers that it needs."""
    spelled = str(language).lower()
    language = _SPELLINGS.get(spelled, spelled)
    if language not in LANGUAGES:
        raise InputError(
            f"the language must be one of {', '.join(LANGUAGES)}, not {excerpt(spelled)}"
        )
    export = _Export(language, name)
    main = export.define(name, formula, (formula.variable, *formula.parameters), main=True)
    helpers = [] if language == "fortran" else export.helpers
    gap = "\n\n\n" if language == "python" else "\n\n"
    return gap.join(filter(None, [languages.PREAMBLE.get(language), *helpers, main])) + "\n"
