"""Every real zero of a formula in an interval."""

import math

import numpy as np

from selfsim._kernels.evaluator import Evaluator
from selfsim._numbers.brackets import dips, refine, sign_changes
from selfsim._numbers.decimals import Array

_EVEN = np.linspace(0, 1, 4001)
_GRADED = np.geomspace(1e-12, 1e12, 4001)
_MAX_DIPS = 500


def _grid(lower: float, upper: float) -> Array:
    """Even where the interval is finite, and graded away from its ends and from the origin."""
    centres = [0.0, *(end for end in (lower, upper) if math.isfinite(end))]
    parts = [centre + sign * _GRADED for centre in centres for sign in (1, -1)]
    if math.isfinite(upper - lower):
        parts.append(lower + (upper - lower) * _EVEN)
    grid = np.unique(np.concatenate(parts))
    return grid[(grid > lower) & (grid < upper)]


def all_zeros(evaluator: Evaluator, lower: float, upper: float) -> Array:
    """The points of the open interval at which the formula changes sign, poles apart."""

    def function(x: Array, _: object = None) -> Array:
        values = evaluator.doubles(x)
        return np.where(values.imag == 0, values.real, np.nan)

    grid = _grid(lower, upper)
    with np.errstate(all="ignore"):  # the search passes through overflow and undefined regions
        values = function(grid)
        for _ in range(5):
            low = np.flatnonzero(dips(values[None]))[:_MAX_DIPS]
            added = np.setdiff1d(np.linspace(grid[low - 1], grid[low + 1], 16), grid)
            order = np.argsort(np.concatenate([grid, added]))
            grid = np.concatenate([grid, added])[order]
            values = np.concatenate([values, function(added)])[order]
        (ends,), (starts,) = sign_changes(grid[None], values[None])
        a, b = grid[starts[ends]], grid[ends]
        if not a.size:
            return a
        roots = refine(function, np.arange(a.size), a, b)
    return roots[~np.isnan(roots)]
