"""How the late coefficients of a series grow."""

import math

import numpy as np

from selfsim._numbers.decimals import Array


def growth_weights(places: Array) -> Array:
    """With these, log10 of the coefficients add up to the m of the (n!)**m that suits them."""
    weights, later = np.zeros(len(places)), slice(len(places) // 3 if len(places) > 4 else 0, None)
    if len(places) >= 3:
        basis = np.array([[1, n, math.lgamma(n + 2) / math.log(10)] for n in places[later]])
        weights[later] = np.linalg.pinv(basis)[2]
    return weights


def growth_of(places: Array, sizes: Array) -> float:
    return float(sizes @ growth_weights(places))
