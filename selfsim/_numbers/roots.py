"""The roots of a polynomial with real or complex coefficients of any size."""

from typing import Any

import numpy as np

from selfsim._base import NoSolutionError
from selfsim._numbers.complexes import Complex, as_double, to_decimal
from selfsim._numbers.contexts import decimals, own_context
from selfsim._numbers.decimals import Array
from selfsim._numbers.fields import Vector
from selfsim._numbers.polynomials import slope_of, trimmed, value_at

_RELIABLE_DEGREE = 12  # up to here, doubles place the roots well enough to compare methods


def _rough(polynomial: Vector) -> Array:
    """From the companion matrix, after scaling the variable so that the coefficients fit."""
    with decimals(20):
        return _scaled_roots(polynomial)


def _scaled_roots(polynomial: Vector) -> Array:
    values = list(map(to_decimal, polynomial))
    zeros = next(n for n, value in enumerate(values) if value)
    values = values[zeros:]
    shift = round((values[0].adjusted() - values[-1].adjusted()) / max(len(values) - 1, 1))
    scaled = [as_double((value / values[0]).scaleb(shift * n)) for n, value in enumerate(values)]
    if abs(shift) > 300 or not np.isfinite(scaled).all():
        raise NoSolutionError("the roots lie outside the range of floats; rescale the variable")
    return np.concatenate([np.zeros(zeros), np.roots(scaled[::-1]) * 10.0**shift]).astype(complex)


def in_mpmath(polynomial: Vector) -> Vector:
    """At the current precision of this thread's context."""
    context = own_context()

    def convert(value: Any) -> Any:
        if isinstance(value, Complex):
            return context.mpc(convert(value.real), convert(value.imag))
        above, below = value.as_integer_ratio()
        return context.mpf(above) / below

    return list(map(convert, polynomial))


def precise_roots(polynomial: Vector, digits: int) -> list[Any]:
    """The roots as mpmath numbers. Real roots are exactly real."""
    polynomial = trimmed(polynomial)
    with own_context().workdps(digits + 20 + len(polynomial)):
        return _aberth(polynomial, digits) if len(polynomial) > 1 else []


def _aberth(polynomial: Vector, digits: int) -> list[Any]:
    context = own_context()
    exact = in_mpmath(polynomial)
    slope, close = slope_of(exact), context.mpf(10) ** -digits
    # The nudge off the real axis lets two real guesses become a complex pair.
    roots = [context.mpc(z * (1 + 1e-13j * (n + 1))) for n, z in enumerate(_rough(polynomial))]
    moving = [n for n, root in enumerate(roots) if root]
    for _ in range(150):
        for n in list(moving):
            z, pull = roots[n], 0
            if value := value_at(exact, z):
                pull = context.fsum(1 / (z - other) for other in roots if other != z)
                roots[n] = z - 1 / (value_at(slope, z) / value - pull)
            # The step squares the error, in units of the distance to the other roots.
            if abs(roots[n] - z) ** 2 * (1 + abs(pull * z)) <= close * abs(z) ** 2 / 100:
                moving.remove(n)
        if not moving:
            break
    tolerance = 1e-9 if moving else context.sqrt(close)  # only a multiple root is this slow
    tolerance = close if any(value.imag for value in exact) else tolerance
    return [z.real if abs(z.imag) <= tolerance * abs(z) else z for z in roots]


def roots(polynomial: Vector) -> Array:
    """The roots in double precision."""
    polynomial = trimmed(polynomial)
    if len(polynomial) > _RELIABLE_DEGREE + 1:
        return np.array([complex(z) for z in precise_roots(polynomial, 12)])
    return _rough(polynomial) if len(polynomial) > 1 else np.empty(0, complex)
