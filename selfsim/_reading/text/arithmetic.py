"""The operations that text may ask for, each refused before it could take long."""

import math
import re
from collections.abc import Callable
from decimal import Decimal

import sympy
from sympy import Expr

from selfsim._base import InputError, excerpt
from selfsim._numbers.decimals import DOUBLE_DIGITS, NOT_FINITE, exact
from selfsim._numbers.limits import MAX_DIGITS, MAX_POWER

CONSTANTS = {
    "pi": sympy.pi, "Pi": sympy.pi, "π": sympy.pi, "I": sympy.I, "ExponentialE": sympy.E,
    "EulerGamma": sympy.EulerGamma, "gamma_E": sympy.EulerGamma, "Catalan": sympy.Catalan,
    "GoldenRatio": sympy.GoldenRatio,
}  # fmt: skip
FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    spelling: getattr(sympy, name)
    for name, others in {
        "sqrt": "Sqrt", "exp": "Exp", "log": "Log ln", "sin": "Sin", "cos": "Cos", "tan": "Tan",
        "asin": "ArcSin arcsin", "acos": "ArcCos arccos", "atan": "ArcTan arctan",
        "sinh": "Sinh", "cosh": "Cosh", "tanh": "Tanh", "zeta": "Zeta ζ",
        "gamma": "Gamma GAMMA Γ", "factorial": "Factorial", "factorial2": "Factorial2",
    }.items()
    for spelling in (name, *others.split())
}  # fmt: skip
_NUMBER = re.compile(
    r"([0-9.]+)(?:\([0-9]+\))?(`[`0-9.]*)?(?:(\*\^|[eEdDqQ])([-+]?[0-9]+))?(?:_\w+)?"
)
_MAX_ARGUMENT = 1_400  # 1400! has 3,800 digits
_MAX_RADICAND_DIGITS = 100  # sympy tries to factor whatever stands under a root


def _too_long(what: str) -> InputError:
    return InputError(f"{what} is past the limit of {MAX_DIGITS:,} digits; rescale the variable")


def number(text: str) -> Expr:
    """An integer, or a decimal with every digit that was typed."""
    if len(text) > MAX_DIGITS + 30:
        raise _too_long("this number")
    if text.isdecimal():
        return checked(sympy.Integer(int(text)))
    if "/" in text:
        return sympy.Rational(*map(int, text.split("/")))
    parts = _NUMBER.fullmatch(text)
    if parts is None or parts[1].count(".") > 1:
        raise InputError(f"{excerpt(text)} is not a number")
    mantissa, mark, letter, exponent = parts.groups()
    if len(exponent or "") > 8 or abs(int(exponent or 0)) > MAX_DIGITS:
        raise _too_long("this number")
    if letter == "*^" and not mark and "." not in mantissa:  # exact in Mathematica
        return checked(int(mantissa) * sympy.Integer(10) ** int(exponent))
    decimal = Decimal(f"{mantissa}e{exponent or 0}")
    if not decimal:
        return sympy.S.Zero
    return checked(sympy.Float(decimal, max(len(decimal.as_tuple().digits), DOUBLE_DIGITS)))


def product(left: Expr, right: Expr, divide: bool = False) -> Expr:
    """left * right or left / right. Decimals are rounded once, so 7.5 * 10^-1 stays a short one."""
    if divide and right == 0:
        raise InputError("division by zero")
    (a, first), (b, second) = left.as_coeff_Mul(), right.as_coeff_Mul()
    if not (a.is_Float or b.is_Float):
        return checked(left / right if divide else left * right)
    bits = max(value._prec for value in (a, b) if value.is_Float)
    size = sympy.Float(exact(a) / exact(b) if divide else exact(a) * exact(b), precision=bits)
    return checked(size * (first / second if divide else first * second))


def exponent_of_variable(value: Expr) -> Expr:
    """Pass a power that is simple enough to be compared with others."""
    if value.is_Number:
        too_large = abs(value) > MAX_POWER
    else:
        too_large = sympy.count_ops(value) > 20 or any(
            part.base.is_Add or part.exp.free_symbols
            for part in value.atoms(sympy.Pow)
            if part.exp != -1
        )
    if too_large:
        raise InputError(f"the power {excerpt(value)} is past the limit of size or complexity")
    return value


def _digits(value: Expr) -> float:
    """About how many digits the numbers in a value take when written out."""
    if value.is_Rational:
        return math.log10(max(abs(value.p), value.q))
    if value.is_Float:
        _, _, exponent, bits = value._mpf_
        return max(abs(exponent + bits), 1) * math.log10(2)
    return max(map(_digits, value.args), default=0.0)


def checked(value: Expr) -> Expr:
    """Pass a finite value of a workable size."""
    if not value.is_Rational and value.has(*NOT_FINITE):
        raise InputError("this is infinite or undefined, as a division by zero is")
    if _digits(value) > MAX_DIGITS:
        raise _too_long("this number")
    return value


def _size(value: Expr) -> float:
    if value.is_Number:
        return float(abs(value))
    size = abs(value.evalf(5)) if value.is_number else sympy.S.Zero
    return float(size) if size.is_Number else 0.0


def power(base: Expr, exponent: Expr) -> Expr:
    """base ** exponent."""
    size = max(_size(exponent), _size(exponent.as_coeff_Add()[0]))
    if size > MAX_POWER:
        raise InputError(f"the exponent is past the limit of {MAX_POWER:,}")
    factor = base if base.is_number else base.as_coeff_Mul()[0]
    digits = max(_digits(factor), math.log10(min(max(_size(factor), 1), 1e300)))
    if size * digits > MAX_DIGITS:
        raise _too_long("this power")
    degree = exponent.q if exponent.is_Rational and not factor.is_Float else 1
    if degree > 1 and _digits(factor) > min(_MAX_RADICAND_DIGITS, MAX_DIGITS / degree):
        raise InputError("this exact root is past the limit; write its base as a decimal")
    return checked(base**exponent)


def call(name: str, argument: Expr) -> Expr:
    """One of FUNCTIONS at an argument."""
    function = FUNCTIONS[name]
    if function is sympy.sqrt:
        return power(argument, sympy.S.Half)
    grows = function not in (sympy.log, sympy.atan, sympy.asin, sympy.acos)
    numbers = (argument, *(term.as_coeff_Mul()[0] for term in sympy.Add.make_args(argument)))
    if grows and max(map(_size, numbers)) > _MAX_ARGUMENT:
        raise InputError(f"the argument of {name} is past the limit of {_MAX_ARGUMENT:,}")
    try:
        return checked(function(argument))
    except (ValueError, ZeroDivisionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name}({excerpt(argument)}) is undefined") from None
