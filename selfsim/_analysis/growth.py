"""The power k of the factorial in the late coefficients."""

import math

import numpy as np

from selfsim._analysis.judge import weighted_median
from selfsim._numbers.decimals import Array

# Each fit has so many of the last terms, and so many of the corrections log n, 1/n and 1/n^2.
_FITS = ((4, 0), (8, 0), (4, 1), (6, 1), (8, 1), (5, 2), (8, 2), (6, 3))
_WITHOUT_B = 0.3  # what a fit that lacks n^b is off by, however steady it is
_MARGIN = 3


def _fitted(places: Array, sizes: Array, corrections: int) -> float:
    n = places + 1.0
    columns = [np.array([math.lgamma(v + 1) for v in n]), n * 0 + 1, n, np.log(n), 1 / n, n**-2]
    basis = np.transpose(columns[: 3 + corrections])
    return float(np.linalg.lstsq(basis, sizes * math.log(10), rcond=None)[0][0])


def factorial_power(places: Array, sizes: Array) -> tuple[float, float]:
    """k and its error, from log10 of the nonzero coefficients.

    A fit counts the more, the less it changes when the last terms are left out.
    """
    values, changes = [], []
    for width, corrections in _FITS:
        ends = (end for end in range(len(places), 0, -1)[:3] if end >= 4 + corrections)
        windows = (slice(max(end - width, 1), end) for end in ends)
        fits = np.array([_fitted(places[own], sizes[own], corrections) for own in windows])
        if fits.size > 1:
            values.append(fits[0])
            changes.append(abs(fits - fits[0]).max() + _WITHOUT_B * (not corrections) + 1e-9)
    if not values:
        return _fitted(places, sizes, 0), 1.0
    weights = 1 / np.array(changes)
    k = float(weighted_median(np.array(values), weights))
    spread = np.average(abs(np.array(values) - k), weights=weights)
    return k, float(_MARGIN * min(changes) + spread)
