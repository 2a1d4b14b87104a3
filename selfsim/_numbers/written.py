"""A number that knows how well it was given, and such numbers from Python, numpy and mpmath."""

import math
import numbers
import os
from decimal import Decimal
from typing import Any

import flint
import mpmath
import numpy as np
import sympy
from mpmath import libmp
from sympy import Expr, Float, S

from selfsim._numbers.decimals import DOUBLE_DIGITS, exact, log_size, typed_decimal
from selfsim._numbers.foreign import from_foreign, package_of
from selfsim._numbers.growth import too_long
from selfsim._numbers.limits import MAX_DIGITS

_ROUNDING = 1e-14  # a relative radius


def is_short_binary(value: Expr, bits: int = 30) -> bool:
    """As 0.75, 3.28125 and 12.0 are, which count as exact."""
    ratio = exact(value)
    return bool(ratio.q & (ratio.q - 1) == 0 and abs(ratio.p) < 2**bits)


def first_digit_units(value: Expr) -> float:
    """The size of a nonzero number in units of its first digit: 2.5 for -0.025."""
    return float(10 ** ((log_size(value) + 1e-9) % 1))


class Written(sympy.AtomicExpr):
    """It goes through a formula as a symbol would, so its error can be followed to each term."""

    __slots__ = ("half_unit", "source", "stated", "value")
    is_commutative = True
    value: Expr
    half_unit: float  # its rounding, in units of its first digit
    stated: Expr  # its uncertainty, or 0
    source: str  # by which an uncertain number is known again in every series made from it

    def __new__(
        cls, value: Expr, half_unit: float = 0.0, stated: Expr = S.Zero, source: str = ""
    ) -> "Written":
        number = super().__new__(cls)
        number.value, number.half_unit, number.stated = value, half_unit, stated
        number.source = source or (os.urandom(8).hex() if stated else "")
        return number

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.source, self.half_unit, self.value

    def _sympystr(self, _: object = None) -> str:
        return f"{self.value:.6g}" if self.value.is_Float else str(self.value)


def from_decimal(decimal: Decimal, digits: int | None = None, stated: Expr = S.Zero) -> Expr:
    """Uncertain by what is stated, or by half a unit in the last of its digits."""
    if abs(decimal.adjusted()) > MAX_DIGITS and decimal:
        raise too_long("this number")
    if not decimal:
        return Written(S.Zero, stated=stated) if stated else S.Zero
    count = len(decimal.as_tuple().digits)
    value = Float(decimal, max(count, DOUBLE_DIGITS))
    half_unit = 0.5 * 10.0 ** max(min(1 - (digits or count), 0), -300)
    return Written(value, 0.0 if stated or is_short_binary(value) else half_unit, stated)


def from_float(value: Float) -> Written:
    """A float shows no trailing zeros, so it has its shortest digits, or else all that it holds."""
    decimal, held = typed_decimal(value), libmp.prec_to_dps(value._prec)
    count = len("".join(map(str, decimal.as_tuple().digits)).strip("0")) if decimal else held
    half_unit = 0.5 * 10.0 ** max(1 - count if count < held - 1 else -held, -300)
    # A count keeps all its digits in a double, unlike 1.2345e12, which ends in many zeros.
    whole, denominator = decimal.as_integer_ratio() if decimal else (0, 0)
    is_count = denominator == 1 and abs(whole) < 2**53 and whole % 10**4 != 0
    return Written(value, 0.0 if is_count or is_short_binary(value) else half_unit)


def _from_ball(middle: tuple[Any, ...], radius: tuple[Any, ...]) -> Expr:
    """From mpmath's raw numbers. A radius as small as a double's rounding counts as such."""
    value, size = (Float(raw, precision=max(raw[3], 53)) for raw in (middle, radius))
    if not (value.is_finite and size.is_finite):
        return S.NaN
    if size.is_zero:
        return exact(value) if is_short_binary(value) else value
    if size < _ROUNDING * abs(value):
        return Written(value, float(size / abs(value)) * first_digit_units(value))
    return Written(S.Zero if value.is_zero else value, stated=exact(size))


def _from_package(value: Any) -> Any:
    """The numbers of python-flint, mpmath.iv, uncertainties and gvar; None for any other."""
    if isinstance(value, flint.fmpz | flint.fmpq):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, mpmath.iv.mpf):
        low, high = value._mpi_
        if libmp.fninf in (low, high) or libmp.finf in (low, high):
            return S.NaN
        doubled = libmp.mpf_add(high, low), libmp.mpf_sub(high, low)
        return _from_ball(*(libmp.mpf_shift(part, -1) for part in doubled))
    if isinstance(value, flint.acb | mpmath.iv.mpc):
        return from_typed(value.real) + sympy.I * from_typed(value.imag)
    if isinstance(value, flint.arb):
        if not value.is_finite():
            return S.NaN
        parts = (part.man_exp() for part in (value.mid(), value.rad()))
        return _from_ball(*(libmp.from_man_exp(*map(int, part)) for part in parts))
    if package_of(value) and (hasattr(value, "nominal_value") or hasattr(value, "sdev")):
        mean, shifts = from_foreign(value)
        if not all(map(math.isfinite, (mean, *shifts.values()))):
            return S.NaN
        moves = (
            exact(Float(size)) * Written(S.Zero, 0.0, S.One, source)
            for source, size in shifts.items()
            if size
        )
        return sympy.Add(Written(Float(mean)) if mean else S.Zero, *moves)
    return None


def from_typed(value: Any) -> Any:
    """A number of any type as a sympy expression. Anything else comes back as it is."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, sympy.Basic | bool | np.bool_):
        return value
    if type(value) not in (int, float) and (number := _from_package(value)) is not None:
        return number
    if isinstance(value, Decimal):
        return (
            from_decimal(value)
            if value.is_finite() and value.as_tuple().exponent
            else S(int(value) if value.is_finite() else float(value))
        )
    if isinstance(value, numbers.Rational):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_"):
        return Float(value, precision=max(value._mpf_[3], 53))
    if isinstance(value, np.floating) and not isinstance(value, float) and np.isfinite(value):
        bits = np.finfo(value.dtype).nmant + 1
        number = Float(sympy.Rational(*value.as_integer_ratio()), precision=max(bits, 53))
        if bits < 53 and not is_short_binary(number, bits * 2 // 3):
            return Written(number, math.ldexp(first_digit_units(number), -bits))
        return number
    if isinstance(value, numbers.Real):
        return Float(float(value))
    if isinstance(value, numbers.Complex):
        return from_typed(value.real) + sympy.I * from_typed(value.imag)
    return value
