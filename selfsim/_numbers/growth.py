"""Refuse a power or a function before its value grows too large to work with."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from sympy import Expr

from selfsim._base import InputError, excerpt
from selfsim._numbers.limits import (
    MAX_ARGUMENT,
    MAX_COMPUTED_ARGUMENT,
    MAX_COMPUTED_DIGITS,
    MAX_DIGITS,
    MAX_EXPANSION_TERMS,
    MAX_POWER,
)
from selfsim._numbers.symbols import UNDEFINED, within_undefined

_MAX_RADICAND_DIGITS = 100  # sympy tries to factor whatever stands under a root
_MOST_DECADES = 300  # of a constant that is not rational, as far as they are counted
_SLOW = (sympy.log, sympy.atan, sympy.asin, sympy.acos, sympy.LambertW, sympy.Abs)
_FAST = (sympy.gamma, sympy.factorial, sympy.factorial2, sympy.zeta, sympy.polygamma,
         sympy.binomial, sympy.rf, sympy.ff, sympy.harmonic, sympy.bernoulli)  # fmt: skip


def too_long(what: str, most: int = MAX_DIGITS) -> InputError:
    return InputError(
        f"{what} is past the limit of {most:,} digits; use smaller numbers, or rescale the variable"
    )


def digits_in(value: Expr) -> float:
    """About how many digits the numbers in a value take when written out."""
    if value.is_Rational:
        return math.log10(max(abs(value.p), value.q))
    if value.is_Float:
        _, _, exponent, bits = value._mpf_
        return min(max(abs(exponent + bits), 1), 1e300) * math.log10(2)
    return max(map(digits_in, value.args), default=0.0)


def _size(value: Expr) -> float:
    size = abs(value if value.is_Number else value.evalf(5)) if value.is_number else sympy.S.Zero
    return float(size) if size.is_Number and size.is_finite else 0.0


def _exponent_size(exponent: Expr) -> float:
    return max(_size(exponent), _size(exponent.as_coeff_Add()[0]))


def _check_digits(base: Expr, size: float, most: int) -> None:
    factor = base if base.is_number else base.as_coeff_Mul()[0]
    digits = digits_in(factor)
    if size * _MOST_DECADES > most:  # only then can its value matter, which is slow to find
        digits = max(digits, math.log10(min(max(_size(factor), 1), 10.0**_MOST_DECADES)))
    if size * digits > most:
        raise too_long("this power", most)


def _check_root(base: Expr, exponent: Expr, most: float) -> None:
    factor = base if base.is_number else base.as_coeff_Mul()[0]
    is_root = exponent.is_Rational and exponent.q > 1 and not factor.is_Float
    if is_root and digits_in(factor) > most:
        raise InputError("this exact root is past the limit; write its base as a decimal")


def check_exponent(exponent: Expr) -> None:
    if _exponent_size(exponent) > MAX_POWER:
        raise InputError(f"the exponent is past the limit of {MAX_POWER:,}")


def check_power(base: Expr, exponent: Expr) -> None:
    check_exponent(exponent)
    _check_digits(base, _exponent_size(exponent), MAX_DIGITS)
    if exponent.is_Rational:
        _check_root(base, exponent, min(_MAX_RADICAND_DIGITS, MAX_DIGITS / exponent.q))


def check_computed_power(base: Expr, exponent: Expr) -> None:
    _check_digits(base, _exponent_size(exponent), MAX_COMPUTED_DIGITS)


def check_coefficient(value: Expr) -> None:
    """For the numbers and sympy objects that no parser has seen."""
    if value.is_Rational or (value.is_Float and digits_in(value) <= MAX_COMPUTED_DIGITS):
        return
    if max(map(digits_in, value.atoms(sympy.Float)), default=0) > MAX_COMPUTED_DIGITS:
        raise too_long("a coefficient", MAX_COMPUTED_DIGITS)
    for part in value.atoms(sympy.Pow):
        if part.base.is_Add and part.exp.is_Rational and abs(part.exp) > MAX_EXPANSION_TERMS:
            raise InputError(
                f"the power of a sum in {excerpt(part)} is past the limit of "
                f"{MAX_EXPANSION_TERMS:,}; give its symbols values first, or name it as a parameter"
            )


def check_call(function: Any, argument: Expr, most: int = MAX_ARGUMENT) -> None:
    terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(argument)]
    if function is sympy.exp:  # it turns n log 10 into a power, but leaves -5000/T as it is
        terms = [(size, rest) for size, rest in terms if rest.is_number or rest.has(sympy.log)]
    numbers = (argument, *(size for size, _ in terms))
    if function not in _SLOW and max(map(_size, numbers)) > most:
        raise InputError(f"the argument of {function} is past the limit of {most:,}")


def check_operation(expr: Expr, parts: Sequence[Expr]) -> None:
    """Before expr is made again from parts that hold a user's values."""
    if expr.is_Pow:
        check_computed_power(*parts)
    elif expr.func in _FAST:
        for part in parts:
            check_call(expr.func, part, MAX_COMPUTED_ARGUMENT)
    elif isinstance(expr, sympy.exp):  # which turns n log 10 into a power
        for term in sympy.Add.make_args(parts[0]):
            size, rest = term.as_coeff_Mul()
            if isinstance(rest, sympy.log):
                _check_digits(rest.args[0], _size(size), MAX_COMPUTED_DIGITS)


def _placed(expr: Expr, values: Mapping[Any, Expr]) -> Expr:
    if expr.is_Atom or not expr.args:
        return values.get(expr, expr)
    if isinstance(expr, UNDEFINED):
        return within_undefined(expr, values)
    parts = [_placed(part, values) for part in expr.args]
    if all(new is old for new, old in zip(parts, expr.args, strict=True)):
        return expr
    check_operation(expr, parts)
    if expr.is_Pow:
        _check_root(parts[0], parts[1], 5 * _MAX_RADICAND_DIGITS)
    if expr.is_Function and parts[0].is_number:
        check_call(expr.func, parts[0], MAX_COMPUTED_DIGITS)
    return expr.func(*parts)


def substituted(expr: Expr, values: Mapping[Any, Expr]) -> Expr:
    """expr.xreplace(values), within the limits."""
    try:
        return _placed(expr, values)
    except InputError as error:
        given = ", ".join(f"{symbol} = {excerpt(value, 20)}" for symbol, value in values.items())
        raise InputError(f"in {excerpt(expr, 40)} with {excerpt(given)}, {error}") from None
