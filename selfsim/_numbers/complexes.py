"""Complex numbers whose parts are fractions or decimals, for the same algebra as on real ones."""

from __future__ import annotations

from decimal import Decimal
from typing import Any


class Complex:
    """Python's own numbers all have `real` and `imag`, so they mix with this freely."""

    __slots__ = ("imag", "real")

    def __init__(self, real: Any, imag: Any) -> None:
        self.real, self.imag = real, imag

    def __add__(self, other: Any) -> Complex:
        return Complex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Any) -> Complex:
        return Complex(self.real - other.real, self.imag - other.imag)

    def __rsub__(self, other: Any) -> Complex:
        return -self + other

    def __neg__(self) -> Complex:
        return Complex(-self.real, -self.imag)

    def __pos__(self) -> Complex:
        return Complex(+self.real, +self.imag)

    def __mul__(self, other: Any) -> Complex:
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return Complex(a * c - b * d, a * d + b * c) if d else Complex(a * c, b * c)

    def __truediv__(self, other: Any) -> Complex:
        if not other.imag:
            return Complex(self.real / other.real, self.imag / other.real)
        return self * other.conjugate() / (other.real**2 + other.imag**2)

    def __rtruediv__(self, other: Any) -> Complex:
        return self.conjugate() * other / (self.real**2 + self.imag**2)

    def __pow__(self, exponent: int) -> Complex:
        result = self * 0 + 1
        for _ in range(exponent):
            result *= self
        return result

    __radd__, __rmul__ = __add__, __mul__

    def conjugate(self) -> Complex:
        return Complex(self.real, -self.imag)

    def __abs__(self) -> Any:
        """The larger part: within a factor of 1.5 of the modulus, with no root to take."""
        return max(abs(self.real), abs(self.imag))

    def __eq__(self, other: Any) -> bool:
        return hasattr(other, "imag") and self.real == other.real and self.imag == other.imag

    def __hash__(self) -> int:
        return hash((self.real, self.imag) if self.imag else self.real)

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    @property
    def denominator(self) -> int:
        return max(self.real.denominator, self.imag.denominator)

    def adjusted(self) -> int:
        return abs(self).adjusted()

    def scaleb(self, tens: int) -> Complex:
        return Complex(self.real.scaleb(tens), self.imag.scaleb(tens))


def to_decimal(value: Any) -> Any:
    """A fraction, float or complex number of any of these kinds, at the current precision."""
    value = getattr(value, "lead", value)  # of many rows, that of the pilot
    if isinstance(value, Complex | complex):
        return Complex(to_decimal(value.real), to_decimal(value.imag))
    if isinstance(value, Decimal | float):
        return Decimal(value)
    return Decimal(value.numerator) / value.denominator


def modulus(value: Any) -> Decimal:
    """Of a real or complex decimal."""
    return (value.real**2 + value.imag**2).sqrt() if value.imag else abs(value.real)


def as_double(value: Any) -> Any:
    """A float, or a complex only if it must be. It takes sympy's numbers too."""
    if type(value) is Decimal:
        return float(value)
    is_fraction = getattr(value, "is_Rational", False)
    if is_fraction and abs(value.p.bit_length() - value.q.bit_length()) < 1000:
        return value.p / value.q  # sympy's own conversion is a hundred times as slow
    number = complex(value)
    return number if number.imag else number.real
