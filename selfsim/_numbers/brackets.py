"""Bracket roots on a grid and refine them, for many equations at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from selfsim._numbers.decimals import Array

# function(t, rows) evaluates equation rows[i] at the points t[i, :].
Equations = Callable[[Array, Array], Array]

_CLOSE = np.linspace(-1, 1, 21)
_WIDE = np.concatenate([np.linspace(0, 4, 81), 4 * 1.25 ** np.arange(1, 40)])
# Off the round numbers, so that no sample occurs twice.
_DECADES = 1.03 * 10.0 ** np.concatenate([np.arange(-12, 12.1, 0.5), [-100, -30, -20, 20, 30, 100]])
_ZOOM = np.linspace(0, 1, 17)
_PROBES = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_ROWS_AT_ONCE = 2_000
_CANDIDATES = 5


def sign_changes(grid: Array, values: Array, rising: bool = False) -> tuple[Array, Array]:
    """Which samples end a change of sign, and the index at which each such bracket starts.

    A sample that is exactly zero proves nothing, since a residual may underflow; it is skipped.
    """
    latest = np.maximum.accumulate(np.where(values != 0, np.arange(grid.shape[1]), 0), axis=1)
    starts = np.concatenate([latest[:, :1], latest[:, :-1]], axis=1)
    before = np.take_along_axis(values, starts, axis=1)
    upward = (before < 0) & (values > 0)
    return upward if rising else upward | ((before > 0) & (values < 0)), starts


def _narrow(function: Equations, rows: Array, a: Array, b: Array) -> Array:
    """Chandrupatla's method: inverse quadratic steps where they are safe, and else bisection."""
    roots, active = np.full(len(a), np.nan), np.arange(len(a))
    fa, fb = function(np.stack([a, b], axis=1), rows).T
    share = np.full(len(a), 0.5)
    for _ in range(400):
        t = a + share * (b - a)
        ft = function(t[:, None], rows[active])[:, 0]
        same = np.sign(ft) == np.sign(fa)
        c, fc = np.where(same, a, b), np.where(same, fa, fb)
        a, fa, b, fb = t, ft, np.where(same, b, a), np.where(same, fb, fa)
        roots[active] = np.where(np.isnan(ft), np.nan, np.where(abs(fa) < abs(fb), a, b))
        least = (2.3e-16 * abs(roots[active]) + 1e-100) / abs(b - a)
        going = (least < 0.5) & (fa != 0)
        if not going.any():
            break
        a, b, c, fa, fb, fc, least, active = (
            v[going] for v in (a, b, c, fa, fb, fc, least, active)
        )
        xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
        step = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        safe = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi) & np.isfinite(step)
        share = np.clip(np.where(safe, step, 0.5), least, 1 - least)
    return roots


def refine(function: Equations, rows: Array, a: Array, b: Array) -> Array:
    """The root in each bracket, or nan where the change of sign is a pole, a jump or noise."""
    roots = _narrow(function, rows, a, b)
    usual = 1e-7 * np.maximum(abs(roots), 1e-3 * abs(b - a))
    steady = np.zeros(len(a), bool)
    for spacing in (usual, np.minimum(usual, abs(b - a) / 100)):
        around = function(roots[:, None] + spacing[:, None] * _PROBES, rows)
        around = around * np.sign(around[:, -1:])
        steps = np.diff(around, axis=1)
        crosses = (around[:, 3] < 0) & (around[:, 4] > 0) & (steps[:, 3] < 10 * steps[:, 0])
        steady |= crosses & (steps > 0).all(axis=1)
        if steady.all():
            break
    return np.where(steady, roots, np.nan)


def _nearest_on_grid(
    function: Equations, rows: Array, grid: Array, near: Array, rising: bool
) -> tuple[Array, Array]:
    """The root closest to `near` that the grid brackets, and the values on the grid."""
    values = function(grid, rows)
    ends, starts = sign_changes(grid, values, rising)
    middle = (grid + np.take_along_axis(grid, starts, axis=1)) / 2
    distance = np.where(ends, abs(middle - near[:, None]), np.inf)
    roots = np.full(len(rows), np.nan)
    for _ in range(_CANDIDATES):
        todo = np.flatnonzero(np.isnan(roots) & np.isfinite(distance.min(axis=1)))
        if not todo.size:
            break
        best = distance[todo].argmin(axis=1)
        distance[todo, best] = np.inf
        roots[todo] = refine(function, rows[todo], grid[todo, starts[todo, best]], grid[todo, best])
    return roots, values


def dips(values: Array) -> Array:
    """Local minima of the size, where two close roots or one at a domain's edge could hide."""
    size = np.where(np.isnan(values), np.inf, abs(values))
    inner = size[:, 1:-1]
    return np.pad((inner < size[:, :-2]) & (inner < size[:, 2:]), [(0, 0), (1, 1)])


def _search(function: Equations, rows: Array, near: Array, bounds: Any, rising: bool) -> Array:
    scale = np.where(near == 0, 1, abs(near))[:, None]
    grid = np.clip(near[:, None] + scale * _CLOSE, *bounds)
    roots, _ = _nearest_on_grid(function, rows, grid, near, rising)
    todo = np.flatnonzero(np.isnan(roots))
    offsets = scale[todo] * np.concatenate([-_WIDE[1:], _WIDE])
    decades = np.tile(np.concatenate([-_DECADES, _DECADES]), (len(todo), 1))
    grid = np.clip(np.sort(np.hstack([near[todo, None] + offsets, decades])), *bounds)
    for _ in range(7):
        if not todo.size:
            break
        roots[todo], values = _nearest_on_grid(function, rows[todo], grid, near[todo], rising)
        distance = np.where(dips(values), abs(grid - near[todo, None]), np.inf)
        left = np.flatnonzero(np.isnan(roots[todo]) & np.isfinite(distance.min(axis=1)))
        best, todo = distance[left].argmin(axis=1), todo[left]
        low, high = grid[left, best - 1], grid[left, best + 1]
        grid = low[:, None] + (high - low)[:, None] * _ZOOM
    return roots


def nearest_roots(
    function: Equations, near: Array, bounds: tuple[float, float], rising: bool = False
) -> Array:
    """For each equation the root closest to `near`, or nan. The work is bounded."""
    roots = np.empty(len(near))
    with np.errstate(all="ignore"):  # the search passes through overflow and undefined regions
        for start in range(0, len(near), _ROWS_AT_ONCE):
            rows = np.arange(start, min(start + _ROWS_AT_ONCE, len(near)))
            roots[rows] = _search(function, rows, near[rows], bounds, rising)
    return roots
