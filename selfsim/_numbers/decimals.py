"""Decimals, and the exact numbers that they stand for."""

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
import sympy
from mpmath import libmp
from sympy import Expr, Float, Rational

Array = np.ndarray[Any, Any]

DOUBLE_DIGITS = 15
NOT_FINITE = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo)


def typed_decimal(number: Float) -> Decimal | None:
    """The decimal that a Float was typed as, or None where it was computed in binary."""
    text = libmp.to_str(number._mpf_, libmp.prec_to_dps(number._prec))
    if libmp.from_str(text, number._prec, "n") != number._mpf_:
        return None
    return Decimal(text)


def _exact_float(number: Float) -> Rational:
    decimal = typed_decimal(number)
    return Rational(number) if decimal is None else Rational(*decimal.as_integer_ratio())


def exact(expr: Expr) -> Expr:
    """Replace each Float by the rational that it stands for: 0.1 by 1/10."""
    if expr.is_Rational:
        return expr
    return expr.xreplace({number: _exact_float(number) for number in expr.atoms(Float)})


def exact_power(power: Expr) -> Expr:
    """As `exact`, but a float within rounding of a simple fraction, such as 3 * 0.1, means that."""
    simple = {}
    for number in power.atoms(Float):
        if typed_decimal(number) is None:
            fraction = Rational(number).limit_denominator(10_000)
            if abs(fraction - number) < 1e-15 * abs(number):
                simple[number] = fraction
        elif (digits := decimal_digits([number]) or 0) >= 9:  # as spreadsheets write 1/3
            fraction = Rational(number).limit_denominator(100)
            if abs(fraction - number) < 10.0 ** max(1 - digits, -300) * abs(number):
                simple[number] = fraction
    return power if power.is_Rational else sympy.expand(exact(power.xreplace(simple)))


def decimal_digits(exprs: Iterable[Expr]) -> int | None:
    """The most digits typed in any decimal of these, or None if they are all exact."""
    counts = []
    for expr in exprs:
        for number in expr.atoms(Float):
            decimal = typed_decimal(number)
            if decimal is None:
                held = libmp.prec_to_dps(number._prec)
                counts.append(held if held > DOUBLE_DIGITS else 1)  # nobody typed a double's tail
            else:
                counts.append(len("".join(map(str, decimal.as_tuple().digits)).rstrip("0")))
    return max(counts, default=None)


def as_decimal(expr: Expr, digits: int | None) -> Expr:
    """Write a result of decimal input with decimals again. Small integers stay as they are."""
    if digits is None or (expr.is_Integer and abs(expr) < 1000) or hasattr(expr, "special"):
        return expr
    if expr.is_number:
        return expr.evalf(max(digits, DOUBLE_DIGITS))
    if expr.is_Add or expr.is_Mul or expr.is_Function:
        return expr.func(*(as_decimal(part, digits) for part in expr.args))
    if expr.is_Pow:
        return as_decimal(expr.base, digits) ** expr.exp
    return expr


def log_size(number: Expr) -> float:
    """log10 of the size of a nonzero number, however far outside the range of floats."""
    if number.is_Float:
        _, mantissa, exponent, _ = number._mpf_
        return math.log10(mantissa) + exponent * math.log10(2)
    value = number if number.is_Rational else Rational(abs(number.evalf()))
    return math.log10(abs(value.p)) - math.log10(value.q)


def quotient(top: Expr, bottom: Expr) -> Expr:
    """top/bottom, with a complex number as a + b i; sympy would leave it as a product."""
    ratio = top / bottom
    return sympy.expand_complex(ratio) if ratio.is_number and ratio.has(sympy.I) else ratio
