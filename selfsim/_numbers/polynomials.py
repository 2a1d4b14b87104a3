"""Power series and polynomials as lists of coefficients, from the constant term up."""

from typing import NamedTuple

from selfsim._numbers.fields import Field, Number, Vector


def product(a: Vector, b: Vector, field: Field, length: int | None = None) -> Vector:
    """The first coefficients of a product; by default all of them."""
    return [
        field.total(a[k] * b[n - k] for k in range(max(n - len(b) + 1, 0), min(n + 1, len(a))))
        for n in range(len(a) + len(b) - 1 if length is None else length)
    ]


def log_slope(c: Vector, field: Field) -> Vector:
    """t f'/f, for a series that starts with 1."""
    slope = [c[0] * 0]
    for n in range(1, len(c)):
        slope.append(field.total([n * c[n], *(-slope[k] * c[n - k] for k in range(1, n))]))
    return slope


def power(c: Vector, exponent: Number, field: Field) -> Vector:
    """f**exponent, for a series that starts with 1."""
    result = [c[0]]
    for n in range(1, len(c)):
        terms = (((exponent + 1) * k - n) * c[k] * result[n - k] / n for k in range(1, n + 1))
        result.append(field.total(terms))
    return result


def trimmed(polynomial: Vector) -> Vector:
    """Without the zeros at the top."""
    degree = max((n for n, value in enumerate(polynomial) if value != 0), default=0)
    return polynomial[: degree + 1]


def slope_of(polynomial: Vector) -> Vector:
    return [n * value for n, value in enumerate(polynomial)][1:] or [polynomial[0] * 0]


def value_at(polynomial: Vector, t: Number) -> Number:
    value = polynomial[-1]
    for coefficient in polynomial[-2::-1]:
        value = value * t + coefficient
    return value


def divided(top: Vector, bottom: Vector, field: Field) -> tuple[Vector, Vector]:
    """The quotient and the remainder."""
    rest, quotient = list(top), Vector()
    while len(rest) >= len(bottom):
        factor = field.keep(rest.pop() / bottom[-1])
        quotient.insert(0, factor)
        for n, value in enumerate(bottom[:-1], len(rest) - len(bottom) + 1):
            rest[n] = field.total([rest[n], -factor * value])
    return quotient, rest


class Ratio(NamedTuple):
    top: Vector
    bottom: Vector


def common_factor(a: Vector, b: Vector, field: Field) -> Vector:
    """The greatest common divisor, scaled to start with 1. `a` must not vanish at 0."""
    while any(b):
        a, b = b, trimmed(divided(a, b, field)[1])
    return [value / a[0] for value in a]
