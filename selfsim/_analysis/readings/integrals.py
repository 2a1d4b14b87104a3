"""Integrals, in a variable s in which the integrand dies out exponentially at both ends.

That takes care of a power or logarithm at an end, and of a range of many decades. The members are
compared by the trapezoid rule at whole s (Trefethen and Weideman, SIAM Review 56, 385), and the
chosen one is then integrated adaptively. What lies beyond the last nodes is a geometric tail.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from selfsim._analysis.axis import Axis
from selfsim._analysis.lengths import Lengths
from selfsim._analysis.members import Member
from selfsim._analysis.problem import Problem
from selfsim._analysis.readings.reader import NEAR_ZERO, Exact, Reader, Reading
from selfsim._approximant.curves import scale_of
from selfsim._base import InputError, NoSolutionError, cached
from selfsim._numbers.decimals import Array
from selfsim._numbers.panels import Panels, nodes_of, refined
from selfsim._results.shifts import Number

Weight = Callable[[Array], Array]

_WHOLE = np.arange(-23.0, 24)  # these s stop 1e-10 of the range short of each end
_PLAIN_EDGES = np.array([-23.0, -17, -12, -8, -5, -3, -1, 1, 3, 5, 8, 12, 17, 23])
_WEIGHT_EDGES = np.union1d(_WHOLE, np.arange(-4, 6, 0.125))  # closer, lest a peak be missed
_SETTLED = 1e-12
_RELEVANT = 0.01  # of the largest error that a node brings
_SLOWEST_FALL = 0.995  # of the integrand, for each unit of s; 1/x at infinity gives 1
_NEGLIGIBLE = 1e-25  # of the largest weight, from where a weight that dies out is cut off


def _tails(integrand: Array) -> Array:
    """From its values [..., whole s]: the integral beyond both ends; nan if it does not fall."""
    last, inner = integrand[..., [0, -1]], integrand[..., [1, -2]]
    fall = abs(last / inner)
    tails = np.where(fall < _SLOWEST_FALL, -last / np.log(fall), math.nan)
    is_noise = abs(last) <= 1e-12 * abs(integrand).max(axis=-1, keepdims=True)
    return np.where(np.isnan(tails) & is_noise, 0, tails).sum(axis=-1)


@dataclass(frozen=True)
class _Rule:
    problem: Problem
    lower: float
    upper: float
    weight: Weight | None
    _known: dict[bytes, Array] = field(default_factory=dict)  # the measure, by panel

    def _mapped(self, s: Array) -> tuple[Array, Array]:
        """x and dx/ds."""
        lower, upper = self.lower, self.upper
        if math.isinf(upper - lower):
            end, side = (lower, 1) if math.isinf(upper) else (upper, -1)
            x = end + side * max(scale_of(self.problem.series), abs(end)) * np.exp(side * s)
            return x, abs(x - end)
        gaps = (upper - lower) / (1 + np.exp(abs(s)))
        x = np.where(s < 0, lower + gaps, upper - gaps)
        return x, (x - lower) * ((upper - x) / (upper - lower))

    def points(self, s: Array) -> Array:
        return self._mapped(s)[0].astype(complex if self.problem.is_complex else float)

    def _measure(self, s: Array) -> Array:
        x, slopes = self._mapped(s)
        return slopes if self.weight is None else slopes * self.weight(x)

    def _measure_on(self, edges: Array) -> Array:
        for panel, s in zip(edges, nodes_of(edges), strict=True):
            if panel.tobytes() not in self._known:
                self._known[panel.tobytes()] = self._measure(s)
        return np.array([self._known[panel.tobytes()] for panel in edges])

    @cached
    def _panels(self) -> Panels:
        """They resolve the weight."""
        edges = _PLAIN_EDGES if self.weight is None else _WEIGHT_EDGES
        panels = refined(self._measure_on, np.c_[edges[:-1], edges[1:]], _SETTLED)
        if not panels.terms.any():
            raise InputError("the weight is 0 at every node; narrow the range to where it is not")
        return panels

    @cached
    def _at_whole(self) -> Array:
        return self._measure(_WHOLE)

    @cached
    def steps(self) -> Array:
        """[whole s]. Each stands for its neighbourhood, in which a weight may swing or peak."""
        if self.weight is None:
            return self._at_whole
        hats = (1 - abs(self._panels.nodes.ravel() - _WHOLE[:, None])).clip(0)
        return hats @ self._panels.terms.ravel()

    @cached
    def used(self) -> Array:
        """[whole s]: f is not asked for where a weight has died out."""
        sizes = abs(self.steps)
        counts = _WHOLE[sizes > _NEGLIGIBLE * sizes.max() * bool(self.weight)]
        return (counts[0] <= _WHOLE) & (counts[-1] >= _WHOLE)

    def _beyond(self, curves: Array) -> Array:
        integrand = np.zeros((*curves.shape[:-1], _WHOLE.size), np.result_type(curves, self.steps))
        integrand[..., self.used] = curves * self._at_whole[self.used]
        return _tails(integrand)

    def of_curves(self, curves: Array) -> Array:
        return curves @ self.steps[self.used] + self._beyond(curves)

    def of_member(self, member: Member, share: float) -> Exact:
        def integrand(edges: Array) -> Array:
            s = nodes_of(edges)
            values = member.values_at(self.points(s.ravel())).reshape(s.shape)
            return values * self._measure_on(edges)

        s, edges = _WHOLE[self.used], self._panels.edges
        panels = refined(integrand, edges[(edges[:, 1] > s[0]) & (edges[:, 0] < s[-1])], share)
        tails = self._beyond(member.values_at(self.points(s)))
        return Exact((panels.terms.sum() + tails).item(), panels.loss)

    def check(self) -> None:
        problem, ends = self.problem, (self.lower, self.upper)
        about = problem.series.about
        base = about.base_values(np.array(ends))
        is_open = np.isinf(base**about.direction) & self.used[[0, -1]]
        Axis(problem, ends, may_reach_far_end=not is_open.any())
        if base.min() < 0 < base.max() and problem.series.powers[0] < 0:
            raise NoSolutionError(
                "the range holds the pole at the point of expansion; end it there"
            )


def integral(lengths: Lengths, lower: float, upper: float, weight: Weight | None) -> Number:
    rule = _Rule(lengths.problem, lower, upper, weight)
    rule.check()
    steps, reader = rule.steps[rule.used], Reader.at(lengths, rule.points(_WHOLE[rule.used]))
    curves = reader.curves[:, 0]
    numbers = rule.of_curves(curves)
    best = reader.best_member(np.isfinite(curves).all(axis=1))
    if np.isfinite(curves[best]).all() and np.isnan(numbers[best]):
        raise NoSolutionError("the integral diverges at an end of the range")
    whole = float(np.nansum(abs(curves[best] * steps))) + 1e-300

    # Where f has died out, its stated error is far larger than all that it could add.
    errors = np.fmin(reader.at_knots.errors.min(axis=1), abs(curves[best]))
    at_stake = np.nan_to_num(abs(steps) * errors, posinf=0)
    relevant = at_stake >= _RELEVANT * at_stake.max()

    # The quadrature need only be far better than the sum.
    exactly = partial(rule.of_member, share=max(1e-4 * at_stake.max() / whole, _SETTLED / 100))
    reading = Reading("the integral", "integral", exactly, NEAR_ZERO * whole, relevant)
    return reader.judged(reading, rule.of_curves)[0]
