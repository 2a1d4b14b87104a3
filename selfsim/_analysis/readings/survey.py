"""The members across a range, where a root or an extremum is sought."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev

from selfsim._analysis.axis import Axis
from selfsim._analysis.lengths import Lengths
from selfsim._analysis.members import Member
from selfsim._analysis.readings.reader import WINDOW, Reader, polynomial_through
from selfsim._base import InputError, NoSolutionError, cached
from selfsim._numbers.decimals import Array

_KNOTS, _BETWEEN = 48, 8  # of the members' values, and of cubics through them
_ZOOMS = 5


def _cubics(count: int) -> Array:
    """The matrix [knot, fine point] that interpolates between evenly counted knots."""
    places = np.linspace(0, count - 1, (count - 1) * _BETWEEN + 1)
    starts = (places.astype(int) - 1).clip(0, count - 4)
    matrix = np.zeros((count, places.size))
    for k in range(4):
        others = [(places - starts - j) / (k - j) for j in range(4) if j != k]
        matrix[starts + k, np.arange(places.size)] = np.prod(others, axis=0)
    return matrix


class Zero(NamedTuple):
    place: float = math.nan
    loss: float = math.nan  # of the place
    value: float = math.nan  # of the member there
    slope: float = math.nan


def _reached(lengths: Lengths, x: Array) -> Reader | None:
    """None if a singular point lies among the knots."""
    reader = Reader.at(lengths, x)
    return reader if reader.ensemble.reached(reader.at_knots).all() else None


class Survey:
    """It ends before any singular point on which the members agree."""

    def __init__(self, lengths: Lengths, over: tuple[float, float]) -> None:
        problem = lengths.problem
        if problem.is_complex:
            raise InputError("a complex sum has no roots or extrema on a line; use measure")
        self.about, self.over = problem.series.about, over
        whole = _reached(lengths, Axis(problem, over).points(_KNOTS))
        self.is_whole = whole is not None
        if whole is None:
            x = Axis(problem, over).points(8 * _KNOTS)
            if (reached := lengths.ensemble_for(x).within_reach(x)).size < 2:
                raise NoSolutionError("no method has a value in this range; try nearer the origin")
            self.over = tuple(np.where(reached[[0, -1]] == x[[0, -1]], over, reached[[0, -1]]))
            whole = Reader.at(lengths, Axis(problem, self.over).points(_KNOTS))
        self.reader, knots = whole, whole.x
        if knots.size < _BETWEEN:
            raise InputError("the range is too narrow for doubles to search it")
        self._matrix = _cubics(knots.size)
        self.x = np.maximum.accumulate(knots @ self._matrix).clip(knots[0], knots[-1])

    def fine(self, curves: Array) -> Array:
        """From [..., knot] to [..., fine point]. A missing value spoils only its neighbourhood."""
        is_lost = np.isnan(curves) @ abs(self._matrix) > 1e-12
        return np.where(is_lost, math.nan, np.nan_to_num(curves) @ self._matrix)

    @cached
    def clear_curves(self) -> Array:
        """[member, fine point], with nan past a member's own singular points."""
        is_blocked = self.reader.at_knots.blocked.T
        return self.fine(np.where(is_blocked, math.nan, self.reader.curves[:, 0]))

    @cached
    def trusts(self) -> Array:
        """[knot, member]. A conjecture has it all, as it gives the values."""
        at_knots = self.reader.at_knots
        if at_knots.exact is None or np.isnan(self.clear_curves[at_knots.exact]).all():
            return at_knots.judge.trust
        return np.broadcast_to(np.eye(len(at_knots.members))[at_knots.exact], at_knots.values.shape)

    @property
    def trust(self) -> Array:
        """[member]: its mean over the range."""
        return self.trusts.mean(axis=0)

    def small(self, x: Array | float) -> Array:
        """The quantity that vanishes at the point of expansion."""
        return self.about.base_values(np.asarray(x)) ** self.about.direction

    def size_of(self, x: float) -> float:
        """Beside which the error of a place is large or small, even at the origin."""
        return float(max(abs(self.about.base_values(x)), np.diff(self.reader.x).min()))

    def on_the_way(self, x: float) -> Array:
        """[knot]: whether it lies between the origin and this point."""
        shares = self.small(self.reader.x) / self.small(x)
        is_before = (shares > 0) & (shares <= 1)
        is_before[abs(self.reader.x - x).argmin()] = True
        return is_before

    def zero(self, member: Member, start: float, of: Callable[[Chebyshev], Chebyshev]) -> Zero:
        """That of a polynomial which is made from the member's own, in ever closer windows."""
        knots, found = self.reader.x, Zero()
        place, width = start, float(np.gradient(knots)[abs(knots - start).argmin()])
        for _ in range(_ZOOMS if math.isfinite(start) else 0):
            lower, upper = max(place - width, knots[0]), min(place + width, knots[-1])
            middle, half, width = (lower + upper) / 2, (upper - lower) / 2, width / 8
            if not np.isfinite(values := member.values_at(middle + half * WINDOW)).all():
                continue
            whole, last = polynomial_through(values)
            zeros: Any = of(whole).roots()
            if not (zeros := zeros.real[(abs(zeros.imag) < 1e-9) & (abs(zeros.real) < 1.05)]).size:
                break
            zero: Any = zeros[abs(middle + half * zeros - place).argmin()]
            loss = half * abs(float(of(whole - last)(zero) / of(whole).deriv()(zero)))
            if loss > found.loss:  # rounding has taken over
                break
            place = middle + half * zero
            found = Zero(place, loss, float(whole(zero)), float(whole.deriv()(zero)) / half)
            if loss < 1e-13 * abs(place):
                break
        return found

    @property
    def in_words(self) -> str:
        lower, upper = self.over
        words = f"for {self.about.variable} from {lower:.4g} to {upper:.4g}"
        return words if self.is_whole else f"{words}, where a singular point ends the sum"
