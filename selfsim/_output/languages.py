"""How each language spells an expression and a function."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Expr
from sympy.printing.c import C99CodePrinter
from sympy.printing.fortran import FCodePrinter
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.numpy import NumPyPrinter

from selfsim._output.complex_code import for_c_and_cpp
from selfsim._series.notation import TextPrinter, decimal_text

_SETTINGS = {"order": "none", "strict": True}


TYPES = {"c": ("double", "double complex"), "fortran": ("double precision", "complex(kind(1d0))")}


class Helper(sympy.Function):
    """A call of a function that the exported code defines: its name, then its arguments."""


class Routine(NamedTuple):
    name: str
    arguments: Sequence[str]
    assignments: Sequence[tuple[str, str]]
    result: str
    is_complex: bool


class _Doubles:
    """Every number as a double with all its digits, so that no division is one of integers."""

    def _literal(self, value: float) -> str:
        return repr(value)

    def _print_Float(self, number: Expr) -> str:
        return self._literal(float(number))

    def _print_Helper(self, call: Expr) -> str:
        return f"{call.args[0]}({', '.join(map(self._print, call.args[1:]))})"  # type: ignore[attr-defined]

    def _print_Symbol(self, symbol: Expr) -> str:
        return symbol.name


class _Python(_Doubles, NumPyPrinter):
    def _print_ImaginaryUnit(self, _: Expr) -> str:
        return "1j"


class _C(_Doubles, C99CodePrinter):
    def _print_ImaginaryUnit(self, _: Expr) -> str:
        return "I"

    def _print_factorial(self, call: Expr) -> str:
        return f"tgamma({self._print(call.args[0] + 1)})"


class _Fortran(_Doubles, FCodePrinter):
    def _literal(self, value: float) -> str:
        text = repr(value)
        return text.replace("e", "d") if "e" in text else text + "d0"

    def _print_ImaginaryUnit(self, _: Expr) -> str:
        return "(0d0, 1d0)"

    def parenthesize(self, item: Expr, level: int, strict: bool = False) -> str:
        """No sign may follow another operator."""
        text = super().parenthesize(item, level, strict)
        return f"({text})" if text.startswith("-") and not item.is_Atom else text

    def _print_Mul(self, product: Expr) -> str:
        return super(FCodePrinter, self)._print_Mul(product)

    def _print_factorial(self, call: Expr) -> str:
        return f"gamma({self._print(call.args[0] + 1.0)})"

    def _print_Pow(self, power: Expr) -> str:
        if power.exp == sympy.S.Half:
            return f"sqrt({self._print(power.base)})"
        return f"({self._print(power.base)})**({self._print(power.exp)})"

    def _print_Add(self, total: Expr) -> str:
        return super(FCodePrinter, self)._print_Add(total)

    def _print_Function(self, call: Expr) -> str:
        if call.func.__name__ in ("asinh", "acosh", "atanh", "gamma", "erfc"):  # Fortran 2008
            return f"{call.func.__name__}({self._print(call.args[0])})"
        return super()._print_Function(call)

    _print_gamma = _print_erfc = _print_asinh = _print_acosh = _print_atanh = _print_Function


class _Mathematica(MCodePrinter):
    def _print_Rational(self, number: Expr) -> str:
        return TextPrinter().doprint(number)  # str refuses over 4,300 digits

    _print_Integer = _print_Rational

    def _print_Symbol(self, symbol: Expr) -> str:
        return symbol.name

    def _print_Float(self, number: Expr) -> str:
        return decimal_text(number, None).replace("e+", "*^").replace("e", "*^")

    def _print_Helper(self, call: Expr) -> str:
        return f"{call.args[0]}[{', '.join(map(self._print, call.args[1:]))}]"

    def _print_hyper(self, call: Expr) -> str:
        uppers, lowers = (", ".join(map(self._print, side)) for side in (call.ap, call.bq))
        return f"HypergeometricPFQ[{{{uppers}}}, {{{lowers}}}, {self._print(call.argument)}]"


def printer(language: str) -> Any:
    if language == "fortran":
        return _Fortran(_SETTINGS | {"source_format": "free", "standard": 2008})
    return {"python": _Python, "c": _C, "mathematica": _Mathematica}[language](_SETTINGS)


def _python(routine: Routine, helpers: Sequence[str]) -> str:
    """Helpers are inner functions, which numba compiles along with it."""
    one = "(1 + 0j)" if routine.is_complex else "1.0"
    lines = [*(f"{helper}\n" for helper in helpers)]
    lines += [f"{name} = numpy.asarray({name}) * {one}" for name in routine.arguments]
    lines += [f"{name} = {value}" for name, value in routine.assignments]
    shape = "".join(f" + numpy.zeros_like({name})" for name in routine.arguments)
    body = textwrap.indent("\n".join([*lines, f"return {routine.result}{shape}"]), "    ")
    return f"def {routine.name}({', '.join(routine.arguments)}):\n{body}"


def _c(routine: Routine, helpers: Sequence[str]) -> str:
    kind = TYPES["c"][routine.is_complex]
    arguments = ", ".join(f"{kind} {name}" for name in routine.arguments)
    lines = [f"const {kind} {name} = {value};" for name, value in routine.assignments]
    body = "\n".join([*lines, f"return {routine.result};"])
    unused = [f"(void){a};\n" for a in routine.arguments if not re.search(rf"\b{a}\b", body)]
    body = textwrap.indent("".join(unused) + body, "    ")
    return "\n\n".join([*helpers, f"{kind} {routine.name}({arguments})\n{{\n{body}\n}}"])


def _continued(line: str) -> str:
    """Free-form Fortran ends at column 132."""
    pieces = re.findall(r".{1,100}(?:(?<=[ (*/,])(?!\*)|$)|.{1,100}", line)
    return "&\n        &".join(pieces)


def _fortran(routine: Routine, helpers: Sequence[str]) -> str:
    arguments, kind = ", ".join(routine.arguments), TYPES["fortran"][routine.is_complex]
    lines = [f"{kind}, intent(in) :: {arguments}"]
    lines += [f"{kind} :: {name}" for name, _ in routine.assignments]
    lines += [
        f"{name} = {value}"
        for name, value in (*routine.assignments, (routine.name, routine.result))
    ]
    used = " ".join([routine.result, *(value for _, value in routine.assignments)])
    unused = (a for a in routine.arguments if not re.search(rf"\b{a}\b", used))
    lines += [f"if (.false.) {routine.name} = {a}  ! it is not used" for a in unused]
    body = textwrap.indent("\n".join(["implicit none", *map(_continued, lines)]), "    ")
    inner = "\ncontains\n" + textwrap.indent("\n\n".join(helpers), "    ") if helpers else ""
    head = _continued(f"pure {kind} function {routine.name}({arguments})")
    return f"{head}\n{body}{inner}\nend function {routine.name}"


def _mathematica(routine: Routine, helpers: Sequence[str]) -> str:
    if helpers:
        return "\n\n".join([*helpers, _mathematica(routine, [])])
    patterns = ", ".join(f"{name}_" for name in routine.arguments)
    if not routine.assignments:
        return f"{routine.name}[{patterns}] := {routine.result}"
    lines = "".join(f"  {name} = {value};\n" for name, value in routine.assignments)
    local = ", ".join(name for name, _ in routine.assignments)
    return f"{routine.name}[{patterns}] := Module[{{{local}}},\n{lines}  {routine.result}\n]"


DEFINE = {"python": _python, "c": _c, "fortran": _fortran, "mathematica": _mathematica}


def with_preamble(source: str, language: str, name: str) -> str:
    if language == "python":
        return "import math\n\n" * ("(math." in source) + f"import numpy\n\n\n{source}"
    if language == "c":
        is_complex = "double complex" in source
        return for_c_and_cpp(source, name) if is_complex else f"#include <math.h>\n\n{source}"
    return source
