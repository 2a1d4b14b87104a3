"""Find the rounding noise that a program has printed in place of a zero coefficient."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sympy import Expr

from selfsim._numbers.decimals import DOUBLE_DIGITS, Array, decimal_digits, log_size

_WINDOW = 6  # terms on each side that show how large a coefficient should be
_NOISE_DIGITS = 4  # the last of a float's digits, which a long calculation can spoil
_NEAR = 3.0  # decades, within which a term counts as on the trend of the others


def _trend(places: Array, sizes: Array, place: float) -> float:
    """The log size at a place, on the line through most terms that has none far above it.

    A large constant may stand above it, as a total energy does.
    """
    i, j = np.triu_indices(len(places), 1)
    slopes = (sizes[j] - sizes[i]) / (places[j] - places[i])
    above = sizes - sizes[i, None] - slopes[:, None] * (places - places[i, None])
    lines = np.flatnonzero((above[:, places != 0] < _NEAR).all(axis=1))
    if not lines.size:
        return -math.inf
    best = max(lines, key=lambda n: ((abs(above[n]) < _NEAR).sum(), -abs(slopes[n])))
    return sizes[i[best]] + slopes[best] * (place - places[i[best]])


def noisy_terms(coefficients: Sequence[Expr], powers: Sequence[Expr]) -> list[int]:
    """The floats that lie below their neighbours and their trend by nearly all their digits."""
    known = [
        n
        for n, c in enumerate(coefficients)
        if c.is_Number and (powers[n].is_Rational or powers[n].is_comparable)
    ]
    if not any(coefficients[n].is_Float for n in known):
        return []
    sizes = np.array([log_size(coefficients[n]) for n in known])
    windows = sliding_window_view(
        np.pad(sizes, _WINDOW, constant_values=-math.inf), 2 * _WINDOW + 1
    )
    if not (is_low := windows.max(axis=1) >= sizes + _NEAR).any():
        return []
    places = np.array([float(powers[n]) for n in known])
    digits = decimal_digits(coefficients[n] for n in known) or 0
    depth = (digits if digits > DOUBLE_DIGITS + 2 else DOUBLE_DIGITS) - _NOISE_DIGITS

    def dip(k: int) -> float:
        if not (is_low[k] and coefficients[known[k]].is_Float):
            return 0.0
        others = [n for n in range(max(k - _WINDOW, 0), min(k + _WINDOW + 1, len(known))) if n != k]
        return min(_trend(places[others], sizes[others], places[k]), sizes[others].max()) - sizes[k]

    dips = np.array([dip(k) for k in range(len(known))])
    # Once the level of the noise is known, it shows among terms that have shrunk towards it.
    level = sizes[dips > depth].max(initial=-math.inf) + _NEAR / 2
    return [known[k] for k in np.flatnonzero((sizes < level) & (dips > _NEAR))]
