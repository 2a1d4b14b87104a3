"""The same continuation for many equations of one shape, each to its own point."""

import math
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from selfsim._numbers.decimals import Array
from selfsim._numbers.differential import DifferentialEquation
from selfsim._numbers.polynomials import value_at
from selfsim._numbers.roots import roots
from selfsim._numbers.rows import Rows, in_doubles, stacked_rows
from selfsim._numbers.ways import beside_axis, way_to
from selfsim._special.collocation import E_FOLDS, ROUNDING, TRIALS, WIDEST, noise_of, transfers

_TERMS = 40  # of the series from which the steps start
_MOST_STEPS = 60
_TOLERANCE = 1e-9


class RowSolutions:
    """Its arrays have the rows as their last axis."""

    def __init__(self, equation: DifferentialEquation, count: int) -> None:
        def by_row(numbers: list[Any]) -> Array:
            return stacked_rows([*numbers, Rows(0, np.zeros(count))])[:-1]

        self._order, self._source = equation.order, by_row(equation.source)
        self._q = np.array([by_row(list(row)) for row in zip_longest(*equation.q, fillvalue=0)])
        self._terms = by_row(list(islice(equation.terms(), _TERMS)))
        singular = np.broadcast_to(found := roots(equation.q[-1]), (len(found), count))
        self.singular = np.where(singular == 0, math.inf, singular)
        ratio = np.conj(in_doubles(equation.late_ratio)) if equation.growth else 0
        self.cuts = ratio / (abs(ratio) + 1e-300) + np.zeros(count)

    def _reach(self) -> Array:
        """How far the series converges to a double's rounding, with terms that do not cancel."""
        n, sizes = np.arange(1, _TERMS)[:, None], abs(self._terms[1:]) + 1e-300
        allowed = np.where(n < _TERMS - 4, 10.0, 1e-16)
        nearest = abs(self.singular).min(axis=0, initial=math.inf)
        return np.minimum(((allowed / sizes) ** (1 / n)).min(axis=0), 0.45 * nearest)

    def _corners(self, t: Array) -> Array:
        """[corner, row] in log t. Most ways are straight, and need no search."""
        corners = np.log(t)[None]
        is_near = (abs(np.angle(self.singular / t)) < 0.05) & (abs(self.singular) < abs(t))
        turns = is_near.any(axis=0) | (
            abs(np.angle(-t * self.cuts.conj())) * abs(self.cuts) > 1e-50
        )
        ways = {}
        for row in np.flatnonzero(turns & (t != 0) & np.isfinite(self.cuts)).tolist():
            singular = self.singular[:, row]
            singular = singular[np.isfinite(singular)].tolist()
            ways[row] = way_to(complex(t[row]), singular, complex(self.cuts[row])) or [math.nan]
        corners = corners.repeat(max(map(len, ways.values()), default=1), axis=0)
        for row, way in ways.items():
            corners[:, row] = way + way[-1:] * (len(corners) - len(way))
        return corners

    def _widths(self, s: Array, directions: Array, rows: Array) -> Array:
        def rate(s: Array) -> Array:
            *lower, top = abs(value_at(list(self._q[..., rows]), np.exp(s)) + 0 * s)
            shares = [(size / top) ** (1 / n) for n, size in enumerate(reversed(lower), 1)]
            return np.max(shares, axis=0) + 1e-9

        distances = abs(np.log(np.exp(s) / self.singular[:, rows] + 1e-300))
        widths = np.minimum(WIDEST * distances.min(axis=0, initial=math.pi), E_FOLDS / rate(s))
        return np.clip(E_FOLDS / rate(s + widths * directions), widths / 3, widths)

    def _start(self, t: Array) -> Array:
        """[row, derivative and then 1, the solution and then trials of its error]"""
        n = np.arange(_TERMS)
        terms, weights = t[:, None] ** n * self._terms.T, n[:, None] ** np.arange(self._order)
        states = np.zeros((t.size, self._order + 1, 1 + TRIALS), terms.dtype)
        states[:, :-1, 0], states[:, -1, 0] = terms @ weights, 1
        states[:, :-1, 1:] = (
            ROUNDING * (abs(terms) @ weights)[..., None] * noise_of(self._order)[-1]
        )
        return states

    def _walk(self, states: Array, s: Array, corners: Array, is_real: bool) -> Array:
        """Take all rows on by one panel at a time. Those that do not arrive get nan."""
        noise, legs, every = noise_of(self._order), np.zeros(s.size, int), np.arange(s.size)
        for step in range(_MOST_STEPS):
            for _ in corners:
                legs += (s == corners[legs, every]) & (legs < len(corners) - 1)
            if not (rows := np.flatnonzero(abs(corners[legs, every] - s) > 0)).size:
                break
            here, goals = s[rows], corners[legs[rows], rows]
            directions = (goals - here) / abs(goals - here)
            widths = self._widths(here, directions, rows)
            s[rows] = np.where(abs(goals - here) <= widths, goals, here + widths * directions)
            panels = (part.real if is_real else part for part in (here, s[rows] - here))
            transfer, rounding = transfers(self._q[..., rows], self._source[:, rows], *panels)
            before = states[rows]
            after = transfer @ before
            after[..., 1:] += (
                rounding[:, None, None] * (abs(transfer) @ abs(before[..., :1])) * noise[step]
            )
            states[rows, :-1] = after
        return np.where((s == corners[-1])[:, None], states[:, 0], math.nan)

    def values(self, t: Array) -> Array:
        """nan where doubles do not suffice, and at a real t where there is no real value."""
        goals = beside_axis(t, t.imag == 0) if np.isrealobj(self._q) else t + 0j
        corners, reach = self._corners(goals), self._reach()
        is_near = abs(t) <= reach
        s = np.where(is_near, corners[-1], np.log(reach) + 1j * corners[0].imag)
        corners = np.where(is_near, s, corners)
        is_real = (
            np.isrealobj(self._q) and np.isrealobj(t) and not (abs(corners.imag) > 1e-50).any()
        )
        start = np.where(is_near, t, np.exp(s))
        states = self._start(start.real if is_real else start)
        s[t == 0] = corners[:, t == 0] = 0
        found = self._walk(states, s, corners, is_real)
        values, errors = found[:, 0] + 0j, abs(found[:, 1:]).max(axis=1)
        values.imag[abs(values.imag) < errors] = 0
        is_good = errors < _TOLERANCE * abs(values)
        if np.isrealobj(t):
            # A divergent series has no real value on its cut, however small the imaginary part.
            is_good &= (abs(values.imag) < 100 * errors) & ~((self.cuts * t).real > 0)
        values = np.where(is_good, values, math.nan)
        return values if np.iscomplexobj(t) else values.real
