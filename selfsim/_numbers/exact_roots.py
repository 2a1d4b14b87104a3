"""The roots of a solved polynomial: exact where they are simple to write, and else numeric."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy
from sympy import Expr, Rational

from selfsim._base import NoSolutionError
from selfsim._numbers.complexes import Complex
from selfsim._numbers.decimals import exact, quotient
from selfsim._numbers.limits import MAX_POWER
from selfsim._numbers.roots import precise_roots

HELD_DIGITS = 50  # to which a numeric constant of a formula is kept
_HIGHEST_ROOT = 100
_SHORT_BITS, _MOST_BITS = 64, 2_000
_MAX_FACTORED_DEGREE = 12  # sympy factors higher degrees too slowly


def _fraction(value: Expr) -> Any:
    if value.has(sympy.I):
        return Complex(*map(_fraction, value.as_real_imag()))
    ratio = value if value.is_Rational else Rational(value.evalf(2 * HELD_DIGITS))
    return Fraction(ratio.p, ratio.q)


def fractions(values: Sequence[Any]) -> list[Any]:
    """sympy's numbers as fractions, which are exact for rationals. Decimals pass as they are."""
    return list(map(_fraction, values) if isinstance(values[-1], Expr) else values)


def numeric_roots(polynomial: Sequence[Expr]) -> list[Expr]:
    """The roots as sympy Floats."""
    digits = HELD_DIGITS + len(polynomial)
    found = precise_roots(fractions(polynomial), digits)
    return [sympy.Float(z.real, digits) + sympy.I * sympy.Float(z.imag, digits) for z in found]


def roots_of(polynomial: Sequence[Expr], exactly: bool) -> list[Expr]:
    """The roots, by multiplicity. If asked, those of linear and quadratic factors are exact."""
    if len(polynomial) == 2:
        return [quotient(-polynomial[0], polynomial[1])]
    rational = all(value.is_Rational for value in polynomial)
    if not rational or not 2 < len(polynomial) <= _MAX_FACTORED_DEGREE + 1 or not exactly:
        return numeric_roots(polynomial)
    found = []
    for factor, count in sympy.Poly(polynomial[::-1], sympy.Dummy()).factor_list()[1]:
        c = factor.all_coeffs()[::-1]
        if len(c) == 3 and abs(discriminant := c[1] ** 2 - 4 * c[0] * c[2]) < 10**20:
            pair = [(-c[1] + sign * sympy.sqrt(discriminant)) / (2 * c[2]) for sign in (1, -1)]
            found += pair * count
        else:
            found += roots_of(c, exactly=False) * count
    return found


def is_long_root(base: Expr, exponent: Expr) -> bool:
    """Whether sympy would have to factor thousands of digits to work with this power."""
    if not (base.is_number and exponent.is_Rational) or exponent.is_Integer:
        return False
    bits = max((max(abs(n.p), n.q).bit_length() for n in base.atoms(Rational)), default=0)
    return bits > _SHORT_BITS and bits * exponent.q > _MOST_BITS


def power_of(base: Expr, exponent: Expr) -> Expr:
    """base**exponent. sympy can take hours to simplify a high root of a fraction."""
    if base.is_number and exponent.is_comparable and abs(exponent) > MAX_POWER and abs(base) != 1:
        raise NoSolutionError("no solution: it would need too high a power; check the exponents")
    is_high = base.is_number and exponent.is_Rational and exponent.q > _HIGHEST_ROOT
    if not (is_high or is_long_root(base, exponent)):
        return base**exponent
    return exact(sympy.expand(base.evalf(2 * HELD_DIGITS) ** exponent).evalf(2 * HELD_DIGITS))
