"""A way from the origin to a point, through the plane that is cut from singular points outwards."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from selfsim._numbers.decimals import Array

NUDGE, _LEFT_OF_NUDGE = 1e-100, 1e-80  # relative: i0 itself, and what a formula can make of it
ON_AXIS = 1e-13  # an angle within which rounding cannot tell the side of a cut
_CLOSE, _WIDEST = 0.05, 1.2  # angles: from which a way keeps its distance, and at most how far


def _angles_to(singular: Sequence[complex], t: complex) -> list[float] | None:
    """Of the cuts that start before t, seen from its ray; None if it lies on one."""
    before = [z for z in singular if abs(z) <= abs(t) * (1 + ON_AXIS)]
    angles = [cmath.phase(z / t) for z in before]
    for z, angle in zip(before, angles, strict=True):
        # Beside the real axis, the sign of any imaginary part tells the side.
        if abs(angle) < ON_AXIS and not (z.imag == 0 and t.imag != 0):
            return None
    return angles


def way_to(t: complex, singular: Sequence[complex], cut: complex = 0) -> list[complex] | None:
    """The values of log t at its corners, between which it runs along rays and arcs.

    The first leg comes straight from the origin. A divergent series has a `cut` from there in that
    direction, and its way leaves on the opposite side. None for a point on a cut.
    """
    if (angles := _angles_to(singular, t)) is None:
        return None
    end, corners = cmath.log(t), []
    if cut:
        turn = cmath.phase(t / -cut)
        if math.pi - abs(turn) < ON_AXIS and not (cut.imag == 0 and t.imag != 0):
            return None
        leaving = cmath.phase(-cut)
        end = complex(end.real, leaving + turn)
        angles.append(math.copysign(math.pi - abs(turn) + 1e-300, turn))
        corners = [complex(math.log(min([abs(t), *(abs(z) / 2 for z in singular)])), leaving)]
        if corners[0].real == end.real:
            return [*corners, end]
    aside = 0.0
    if min(map(abs, angles), default=1) < _CLOSE:
        above = min([_WIDEST, *(angle for angle in angles if angle > 0)])
        below = max([-_WIDEST, *(angle for angle in angles if angle < 0)])
        aside = (above + below) / 2
    corners += [complex(corner.real, end.imag + aside) for corner in corners]
    return list(dict.fromkeys([*corners, end + 1j * aside, end]))


def beside_axis(x: Array, side: Array | int) -> Array:
    """x + i0 for the side 1, and x - i0 for -1. Products and powers keep the sign of that part."""
    return x + 1j * NUDGE * side * abs(x)


def is_beside_axis(t: Array) -> Array:
    return (t.imag != 0) & (abs(t.imag) < _LEFT_OF_NUDGE * abs(t.real))


def without_nudge(values: Array) -> Array:
    """Off a cut, i0 leaves a trace in a value that is real."""
    return np.where(is_beside_axis(values), values.real, values)
