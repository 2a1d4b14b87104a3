"""A range of the variable: whether a sum can reach it, and points that cover it evenly."""

import math
from itertools import pairwise

import numpy as np

from selfsim._analysis.problem import Problem
from selfsim._approximant.curves import scale_of
from selfsim._base import InputError
from selfsim._numbers.decimals import Array

_FURTHEST = 1e10  # times the scale: where the points end, if the range does not
_CLOSEST = 1e-7  # the relative distance at which they stop before a singular point


class Axis:
    """The range in u, the quantity that is small at the point of expansion."""

    def __init__(
        self, problem: Problem, over: tuple[float, float], may_reach_far_end: bool = False
    ) -> None:
        self.about, self.over = problem.series.about, over
        gaps = (abs(float(b - a)) for a, b in pairwise(problem.series.powers[:12]))
        self.scale, self._step = scale_of(problem.series), min([1, *gaps])
        about, bases = self.about, self.about.base_values(np.array(over))
        if about.direction < 0 and bases.min() < 0 <= bases.max():
            raise InputError(f"a series at large {about.base} has no value at 0; narrow the range")
        self.ends = np.sort(bases**about.direction)
        self._point = math.inf
        self._check(problem, may_reach_far_end)

    def _check(self, problem: Problem, may_reach_far_end: bool) -> None:
        series, (lower, upper), base = problem.series, self.ends, self.about.base
        if lower < 0 and (series.has_logarithms or not all(p.is_Integer for p in series.powers)):
            raise InputError(f"with fractional powers or logarithms, {base} must not be negative")
        if problem.point is not None:
            point = float(problem.base_at_point) ** self.about.direction
            if (self.ends / point).max() > 1 + 1e-12:
                raise InputError(
                    f"the range passes the singular point {float(problem.point.at):.12g}; "  # type: ignore[arg-type]
                    "end it there, or before"
                )
            self._point = point if (self.ends / point).max() > 0.5 else math.inf
        is_open = lower == -math.inf or (upper == math.inf and problem.as_judged.far is None)
        if is_open and not may_reach_far_end:
            raise InputError(
                "the range can reach the far end only with its power law, such as "
                "limit='2*x^(1/3)', "
                f"and only where {base} is positive"
            )

    def points(self, count: int) -> Array:
        """Chebyshev's points in a variable that is u near 0, and gives each decade its share."""
        unit = self.scale**self.about.direction
        stretched = self.ends / np.maximum(1 - self.ends / self._point, _CLOSEST)
        stretched = np.where(np.isinf(self.ends), self.ends, stretched) / unit
        sizes = abs(stretched) ** self._step
        sizes[np.isinf(sizes)] = _FURTHEST * max(sizes.min(), 1)
        lower, upper = np.arcsinh(np.arcsinh(np.sign(stretched) * sizes))
        shares = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
        t = np.sinh(np.sinh(lower + (upper - lower) * shares))
        stretched = unit * np.sign(t) * abs(t) ** (1 / self._step)
        u = stretched / (1 + stretched / self._point)
        x = np.unique(self.about.variable_values(u**self.about.direction).clip(*self.over))
        # At the origin itself the formula is exact, or f is 0 or infinite.
        u = self.about.base_values(x) ** self.about.direction
        return x[np.isfinite(x) & (abs(u) > 1e-14 * min(unit, abs(self.ends).max()))]
