"""How the late coefficients of a series grow."""

import math

import numpy as np

from selfsim._numbers.decimals import Array


def growth_of(places: Array, sizes: Array) -> float:
    """The m for which the later coefficients grow most nearly as (n!)**m. Sizes are log10."""
    later = slice(len(places) // 3 if len(places) > 4 else 0, None)
    basis = np.array([[1, n, math.lgamma(n + 2) / math.log(10)] for n in places])
    if len(places) < 3:
        return 0.0
    return float(np.linalg.lstsq(basis[later], sizes[later], rcond=None)[0][2])
