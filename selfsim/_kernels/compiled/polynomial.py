"""A polynomial on vectors, with the same care for cancellation as on arrays."""

import contextlib
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from selfsim._base import NoSolutionError
from selfsim._kernels.compiled.vectors import Code, Vector
from selfsim._kernels.polynomial import DOUBLED, TOLERATED, Polynomial
from selfsim._numbers.roots import rough_roots

_NEARLY_REAL, _SHORT_OF = 0.3, 0.99  # an angle and a share, which allow for the rounding of roots


def _compensated(polynomial: Polynomial, lanes: int, name: str) -> Code:
    """A function that carries each rounding error along. It gives nan where even that is short."""
    code = Code(lanes, 1)
    t = Vector(code, ("%t",))
    value, error = code.vector(polynomial.rounded[-1]), code.vector(polynomial.rests[-1])
    for coefficient, rest in zip(polynomial.rounded[-2::-1], polynomial.rests[-2::-1], strict=True):
        product = value * t
        lost = value.fma(t, -product)
        value = product + coefficient
        part = value - product
        error = error.fma(t, lost + ((product - (value - part)) + (coefficient - part)) + rest)
    value += error
    code.require(abs(t).polynomial(polynomial.sizes) <= abs(value) * DOUBLED)
    result = code.trusted(value).names[0]
    opening = f"define internal {code.type()} @{name}({code.type()} %t) noinline cold {{"
    code.outside[name] = "\n".join(
        [opening, *code.lines(False), f"ret {code.type()} {result}", "}"]
    )
    return code


def _safe_reach(coefficients: Sequence[Fraction]) -> float:
    """Up to which t >= 0 the sizes of the terms stay below TOLERATED times their sum."""
    first = next(n for n, value in enumerate(coefficients) if value)
    factor = Fraction(TOLERATED) * (1 if coefficients[first] > 0 else -1)
    margin = [factor * value - abs(value) for value in coefficients[first:]]
    if min(margin) >= 0:
        return math.inf
    with contextlib.suppress(NoSolutionError):
        zeros = rough_roots(margin)
        return _SHORT_OF * abs(zeros[abs(np.angle(zeros)) < _NEARLY_REAL]).min(initial=math.inf)
    return 0.0


def polynomial_of(polynomial: Polynomial, t: Vector) -> Vector:
    """Near 0 a comparison shows that little cancels. Further out the sizes are summed too."""
    code, value = t.code, t.polynomial(polynomial.rounded)
    name = f"compensated.{code.name()[1:]}"
    code.outside |= _compensated(polynomial, code.lanes, name).outside

    def checked() -> Vector:
        is_sound = abs(t).polynomial(polynomial.sizes) <= abs(value) * TOLERATED
        return code.unless(is_sound, value, lambda: code.call(name, t))

    mirrored = [(-1) ** n * c for n, c in enumerate(polynomial.exact)]
    low, high = -_safe_reach(mirrored), _safe_reach(polynomial.exact)
    is_safe = t >= low if high == math.inf else (t >= low) & (t <= high)
    return code.unless(is_safe, value, checked)
