"""The operations that text may ask for, each refused before it could take long."""

import re
from collections.abc import Callable
from decimal import Decimal

import sympy
from sympy import Expr

from selfsim._base import InputError, excerpt
from selfsim._numbers.decimals import DOUBLE_DIGITS, NOT_FINITE, exact
from selfsim._numbers.growth import check_call, check_power, digits_in, too_long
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


def number(text: str) -> Expr:
    """An integer, or a decimal with every digit that was typed."""
    if len(text) > MAX_DIGITS + 30:
        raise too_long("this number")
    if text.isdecimal():
        return checked(sympy.Integer(int(text)))
    if "/" in text:
        return sympy.Rational(*map(int, text.split("/")))
    parts = _NUMBER.fullmatch(text)
    if parts is None or parts[1].count(".") > 1:
        raise InputError(f"{excerpt(text)} is not a number")
    mantissa, mark, letter, exponent = parts.groups()
    if len(exponent or "") > 8 or abs(int(exponent or 0)) > MAX_DIGITS:
        raise too_long("this number")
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


def checked(value: Expr) -> Expr:
    """Pass a finite value of a workable size."""
    if not value.is_Rational and value.has(*NOT_FINITE):
        raise InputError("this is infinite or undefined, as a division by zero is")
    if digits_in(value) > MAX_DIGITS:
        raise too_long("this number")
    return value


def power(base: Expr, exponent: Expr) -> Expr:
    """base ** exponent."""
    check_power(base, exponent)
    return checked(base**exponent)


def call(name: str, argument: Expr) -> Expr:
    """One of FUNCTIONS at an argument."""
    function = FUNCTIONS[name]
    if function is sympy.sqrt:
        return power(argument, sympy.S.Half)
    check_call(function, argument)
    try:
        return checked(function(argument))
    except (ValueError, ZeroDivisionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name}({excerpt(argument)}) is undefined") from None
