"""From the last orders of several methods to one choice and its error.

Every tuned constant of resum is here. tests/benchmarks/accuracy.py measures them.
"""

from typing import NamedTuple

import numpy as np

from selfsim._numbers.decimals import Array

EARLIER_CHANGE = 0.1  # the weight of the change before the last
SAFETY = 1.5  # on the weighted disagreement, times the root of the number of terms up to 8
SAME_SIGN = 4.0  # such series hide what lies beyond their singularity, and all methods err alike
CLUSTER_POWER = 0.1  # a tight cluster around the choice is more accurate than its spread suggests
FAR_SAFETY = 4.0
_CLUSTER = 3
_RESOLUTION = 1e-14


class Consensus(NamedTuple):
    choice: int
    errors: Array  # at each point


def spreads(values: Array, trust_repeats: bool) -> Array:
    """values[method, orders below the highest, point]. A missing order counts as a large change."""
    last, before, earlier = values.transpose(1, 0, 2)
    with np.errstate(all="ignore"):  # missing orders and zero values give nan
        size = np.where(last == 0, np.nanmax(abs(values), axis=1), abs(last))
        change = abs(last - np.where(np.isnan(before), earlier, before)) / size
        change = np.where(size == 0, 0, np.nan_to_num(change, nan=1.0))
        former = np.where(size == 0, 0, abs(before - earlier) / size)
        former = np.where(np.isnan(former), change + np.sqrt(change), former)
    repeats = trust_repeats & (change < 10 * _RESOLUTION)
    return np.where(repeats, 0, np.minimum(change + EARLIER_CHANGE * former, 1e10)) + _RESOLUTION


def _quantile(values: Array, weights: Array, share: float) -> Array:
    order = np.argsort(values, axis=0, kind="stable")
    below = np.take_along_axis(weights, order, axis=0).cumsum(axis=0)
    index = (below >= share * below[-1]).argmax(axis=0)
    return np.take_along_axis(values, order, axis=0)[index, np.arange(values.shape[1])]


def consensus(values: Array, same_sign: Array, repeats_are_proof: bool, terms: int) -> Consensus:
    """Choose the method nearest to the median weighted by steadiness, over all the points.

    A method that predicts the last term exactly is preferred. With short, simple coefficients that
    can be chance, and then the error does not rely on it.
    """
    last, hopeful = values[:, 0], spreads(values, True)
    median = _quantile(last, 1 / hopeful, 0.5)
    doubtful = spreads(values, repeats_are_proof)
    weights = 1 / doubtful
    scale = np.maximum(abs(median), _quantile(abs(last), weights, 0.8))
    scale = np.where(scale == 0, 1e-300, scale)
    with np.errstate(over="ignore"):  # a wild method is merely very far off
        distance = np.minimum(abs(last - median) / scale, 1e10)
    disagreement = (weights * np.minimum(distance, 1)).sum(axis=0) / weights.sum(axis=0)
    if min(len(last), terms) > _CLUSTER:
        cluster = np.sort(distance, axis=0)[_CLUSTER]
    else:  # too few to judge each other, so their own changes must serve
        disagreement, cluster = disagreement + np.minimum(doubtful.min(axis=0), 1), 1
    safety = SAFETY * min(max(terms, 4), 8) ** 0.5
    relative = safety * disagreement * np.clip(cluster, _RESOLUTION, 1) ** CLUSTER_POWER
    relative = relative * np.where(same_sign, SAME_SIGN, 1) + _RESOLUTION
    cost = np.log(distance + relative / safety).sum(axis=1)
    ties = np.flatnonzero(cost <= cost.min() + 1e-9 + 0.5 * (relative.max() < 1e-12))
    choice = int(ties[np.log(hopeful[ties]).sum(axis=1).round(6).argmin()])
    return Consensus(choice, (relative + distance[choice]) * scale)


def far_consensus(table: Array, order: int, relative: bool) -> tuple[float, float]:
    """A value and its error from table[method, orders below the highest], or nan."""
    table = table[np.isfinite(table[:, 0])]
    if not table.size:
        return np.nan, np.inf
    last = table[:, 0]
    # An exponent's changes count as they are, since it may be zero.
    shifted = table if relative else table - last[:, None] + 1
    changes = spreads(shifted[:, :, None], True)[:, 0] * (abs(last) if relative else 1) + 1e-300
    value = _quantile(last[:, None], 1 / changes[:, None], 0.5)[0]
    weights = changes.min() / changes
    own = changes[last == value].min()
    disagreement = (
        weights @ np.minimum(abs(last - value), abs(value) if relative else 1) / weights.sum()
    )
    # The far end converges as a power of the order, and all amplitudes tend to err on one side.
    error = FAR_SAFETY * (disagreement + own * order / (3 if relative else 10))
    return float(value), float(error + 1e-8 * (abs(value) if relative else 1))
