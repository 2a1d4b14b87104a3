"""The controls of a conformal Borel sum, by minimal difference and minimal sensitivity.

Neither rule need have a root, so the least of their sum is sought on a grid. Doubles serve, since
the controls need not be precise.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from selfsim._numbers.decimals import Array
from selfsim._numbers.large_order import growth_of

MOST_TERMS = 14  # of the scan; the re-expansion of more would cancel all digits of a double
SHIFTS = tuple(map(float, range(21)))
EXPONENTS = tuple(n / 8 for n in range(-24, 25))
_SENSITIVITY = 0.3  # the weight of a step on the grid, beside that of the last terms
_EXTRAPOLATIONS = (0, 0.5, 1, 1.5)  # of the last ratio of coefficients, towards its limit
_FURTHEST = 2.5  # the factor by which that limit may differ from the ratio
_FEW = 15  # of the best controls, among which a typical one is taken
_EXACT = 1e-11  # a cost that is only rounding
_NODES = np.arange(-4, 5, 1 / 8)
_log_gamma = np.vectorize(math.lgamma, otypes=[float])


class Grid(NamedTuple):
    """The values among which each control is chosen."""

    orders: Sequence[float]  # of the Borel transform
    shifts: tuple[float, ...] = SHIFTS
    exponents: tuple[float, ...] = EXPONENTS
    constant: complex | None = None  # if it is given


class Choice(NamedTuple):
    cost: float
    order: float
    share: float  # the constant, over the last ratio of coefficients of the transform
    shift: float
    exponent: float
    sums: Array  # at the last three orders, the highest first


def likely_orders(c: Array) -> list[int]:
    """A power of n passes for more growth in few terms, so lower orders are tried too."""
    places = np.flatnonzero(c)
    growth = growth_of(places, np.log10(abs(c[places])))
    return [m for m in (1, 2, 3, 4) if m == 1 or m < growth + 0.8]


def ratio_at(c: Array, n: int, order: float) -> complex:
    """Of the transform with no shift; it tends to the large-order constant."""
    return (
        -c[n] / c[n - 1] * math.exp(math.lgamma(1 + order * (n - 1)) - math.lgamma(1 + order * n))
    )


def law_of_ratios(c: Array, order: float, constant: complex | None) -> tuple[float, float]:
    """a over the last ratio, and b. The ratios near a as 1 + b/n (Domb and Sykes, 1957)."""
    n = len(c) - 1
    last, before = ratio_at(c, n, order), ratio_at(c, n - 1, order)
    share = (constant / last if constant else n - (n - 1) * before / last).real
    share = float(np.clip(share, 1 / _FURTHEST, _FURTHEST))
    return share, float(np.clip(n * (1 / share - 1), -3, 12))


def _shares(c: Array, order: float) -> list[float]:
    n = len(c) - 1
    limit = n - (n - 1) * (ratio_at(c, n - 1, order) / ratio_at(c, n, order)).real if n > 1 else 1
    return sorted({round(float(np.clip(limit, 0.25, 4)) ** k, 2) for k in _EXTRAPOLATIONS})


@lru_cache(maxsize=64)
def _re_expansion(count: int, exponents: tuple[float, ...]) -> Array:
    """[exponent, n, k]: the coefficient of w**k in w**n (1 - w)**(2 exponent - 2 n)."""
    n = np.arange(count)
    steps, powers = n - n[:, None], 2 * (np.array(exponents)[:, None, None] - n[:, None])
    factors = np.where(steps > 0, (steps - 1 - powers) / np.maximum(steps, 1), 1)
    return factors.cumprod(axis=2) * (steps >= 0)


def _sums(c: Array, order: float, constant: complex, grid: Grid, reach: float) -> Array:
    """[shift, exponent, orders down]: the sums where a t is `reach`, or else the amplitudes."""
    n, u, exponents = np.arange(len(c)), np.array(grid.shifts)[:, None], np.array(grid.exponents)
    transform = c * (4 / constant) ** n * np.exp(_log_gamma(1 + u) - _log_gamma(1 + u + order * n))
    b = (transform @ _re_expansion(len(c), grid.exponents)).swapaxes(0, 1)
    argument = 1 + u + order * exponents
    if reach == math.inf:
        scale = np.exp(_log_gamma(argument.clip(1e-9)) - _log_gamma(1 + u))
        weights = (scale * (constant / 4) ** exponents)[:, :, None]
    else:
        s = np.exp(_NODES - np.exp(-_NODES))
        root = np.sqrt(1 + reach * s**order)
        measure = (1 + np.exp(-_NODES)) / 8 * np.exp((1 + u) * np.log(s) - s - _log_gamma(1 + u))
        far = measure[:, None] * ((1 + root) / 2) ** (2 * exponents[:, None])
        weights = far @ ((root - 1) / (root + 1))[:, None] ** n
    sums = (b * weights).cumsum(axis=2)[:, :, np.maximum(len(c) - np.arange(1, 4), 0)]
    return np.where((argument > 0)[:, :, None], sums, math.nan)


def _costs(sums: Array, axes: Sequence[int]) -> Array:
    last = sums[:, :, 0]
    total = abs(sums - last[:, :, None]).max(axis=2)
    for axis in (axis for axis in axes if last.shape[axis] > 1):
        steps = np.moveaxis(abs(np.diff(last, axis=axis)), axis, 0)
        steepest = np.maximum(np.r_[steps[:1], steps], np.r_[steps, steps[-1:]])
        total += _SENSITIVITY * np.moveaxis(steepest, 0, axis)
    return np.nan_to_num(total / abs(last), nan=math.inf, posinf=math.inf)


def choices(c: Array, grid: Grid, at_far_end: bool = False) -> Iterator[Choice]:
    """The best few for each order and constant, judged where the terms grow or far out."""
    n = len(c) - 1
    for order in grid.orders:
        ratio = ratio_at(c, n, order)
        for share in _shares(c, order) if grid.constant is None else [grid.constant / ratio]:
            reach = min(n + 1, MOST_TERMS) * abs(share * ratio * c[n - 1] / c[n])
            sums = _sums(
                c[:MOST_TERMS], order, share * ratio, grid, math.inf if at_far_end else reach
            )
            # Rounding must not decide between controls that are all exact.
            costs = _costs(sums, (0,) if at_far_end else (0, 1)).clip(_EXACT)
            for place in costs.argsort(axis=None, kind="stable")[:_FEW]:
                i, j = divmod(int(place), costs.shape[1])
                if costs[i, j] < math.inf:
                    yield Choice(
                        costs[i, j],
                        order,
                        abs(share),
                        grid.shifts[i],
                        grid.exponents[j],
                        sums[i, j],
                    )


def typical(found: list[Choice]) -> Choice | None:
    """The very least can be an accident, so the middle sum of the best few is taken."""
    best = sorted(found, key=lambda choice: choice.cost)[:_FEW]
    if not best or best[0].cost <= _EXACT:
        return best[0] if best else None
    sums, weights = np.array([c.sums[0] for c in best]), np.array([c.cost for c in best]) ** -2.0
    return best[int((abs(sums - sums[:, None]) @ weights).argmin())]
