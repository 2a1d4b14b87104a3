"""The operations that text may ask for, each refused before it could take long."""

from collections.abc import Callable

import sympy
from sympy import Expr

from selfsim._base import InputError, excerpt, note_doubt
from selfsim._numbers.decimals import NOT_FINITE, exact, exact_power
from selfsim._numbers.growth import check_call, check_power, digits_in, too_long
from selfsim._numbers.limits import MAX_DIGITS, MAX_POWER
from selfsim._numbers.written import Written

CONSTANTS = {
    "pi": sympy.pi, "Pi": sympy.pi, "π": sympy.pi, "I": sympy.I, "ExponentialE": sympy.E,
    "EulerGamma": sympy.EulerGamma, "gamma_E": sympy.EulerGamma, "Catalan": sympy.Catalan,
    "GoldenRatio": sympy.GoldenRatio, "euler_gamma": sympy.EulerGamma,
    "%pi": sympy.pi, "%e": sympy.E, "%i": sympy.I, "%gamma": sympy.EulerGamma,
    "%phi": sympy.GoldenRatio, "pi_": sympy.pi, "i_": sympy.I, "ee_": sympy.E,
    "em_": sympy.EulerGamma,
}  # fmt: skip
FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    spelling: getattr(sympy, name)
    for name, others in {
        "sqrt": "Sqrt sqrt_", "exp": "Exp", "log": "Log ln ln_", "sin": "Sin", "cos": "Cos",
        "tan": "Tan", "asin": "ArcSin arcsin", "acos": "ArcCos arccos", "atan": "ArcTan arctan",
        "sec": "Sec", "csc": "Csc", "cot": "Cot", "coth": "Coth", "sech": "Sech", "erf": "Erf",
        "sinh": "Sinh", "cosh": "Cosh", "tanh": "Tanh", "zeta": "Zeta ζ",
        "gamma": "Gamma GAMMA Γ", "factorial": "Factorial", "factorial2": "Factorial2",
    }.items()
    for spelling in (name, *others.split())
}  # fmt: skip
KNOWN = frozenset({*FUNCTIONS, *CONSTANTS})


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
    """An exact power that is simple enough to be compared with others."""
    value = certain(value)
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
    return exact_power(value)


def checked(value: Expr) -> Expr:
    """Pass a finite value of a workable size."""
    if not value.is_Rational and value.has(*NOT_FINITE):
        raise InputError("this is infinite or undefined, as a division by zero is")
    if digits_in(value) > MAX_DIGITS:
        raise too_long("this number")
    return value


def power(base: Expr, exponent: Expr) -> Expr:
    """base ** exponent."""
    if base.free_symbols:
        exponent = certain(exponent)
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


def plain(value: Expr) -> Expr:
    """With values in place of the numbers that know their precision."""
    if isinstance(value, Written):
        return value.value
    if not value.args or not value.has(Written):
        return value
    if value.is_Mul:
        result = sympy.S.One
        for factor in sorted(value.args, key=lambda f: (f.is_Add, f.is_Pow and f.exp == -1)):
            divide = factor.is_Pow and factor.exp == -1
            result = product(result, plain(factor.base if divide else factor), divide)
        return result
    parts = [plain(part) for part in value.args]
    if value.is_Pow:
        return power(*parts)
    name = value.func.__name__
    return call(name, *parts) if name in FUNCTIONS else checked(value.func(*parts))


def certain(value: Expr) -> Expr:
    """The plain value, for a place that has no use for an uncertainty."""
    if not value.is_Rational and any(number.stated for number in value.atoms(Written)):
        note_doubt(f"the uncertainty in {excerpt(value)} is not used; only a coefficient's is")
    return plain(value)
