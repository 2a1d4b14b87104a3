"""Any number that a user's function computes from the curve."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from selfsim._analysis.answer import with_formula
from selfsim._analysis.lengths import Lengths
from selfsim._analysis.members import FAILURES, Member
from selfsim._analysis.overview import typical_points
from selfsim._analysis.readings.reader import NEAR_ZERO, Exact, Reader, Reading
from selfsim._base import InputError, NoSolutionError, excerpt, sympy_turn
from selfsim._numbers.decimals import Array
from selfsim._results.shifts import Number

_VISITED, _BETWEEN = 32, 12  # knots among the points that the function asks for, and between them
_MOST_POINTS = 10**6
_SMALL_STEP = 1e-3
_APART = 1e-3
_LEAST_TRUST = 3e-3  # a member with less cannot move the result, and may be wild


def _measured(function: Callable[..., Any], curve: Callable[[Array], Array]) -> complex:
    def f(x: Any) -> Any:
        points = np.asarray(x)
        if points.dtype.kind not in "fiu" or not np.isfinite(points).all():
            raise InputError(f"within measure, f takes finite real numbers, not {excerpt(x)}")
        return curve(points.astype(float).ravel()).reshape(points.shape)[()]

    with sympy_turn(False):
        found = np.asarray(function(f))
    if found.shape or found.dtype.kind not in "fiuc":
        raise InputError(
            f"the function must give one plain number, not {excerpt(repr(found.tolist()))}"
        )
    return found.item() + 0.0


def _knots(visited: Array) -> Array:
    """Close neighbours are thinned out, since a slope between them would be noise."""
    chosen = visited[np.linspace(0, visited.size - 1, _VISITED).round().astype(int)]
    knots = np.unique(np.r_[chosen, np.linspace(visited[0], visited[-1], _BETWEEN)])
    room = _APART * np.minimum(abs(knots), visited[-1] - visited[0])
    return knots[np.diff(knots, append=math.inf) > room]


def _spline(knots: Array, values: Array) -> Callable[[Array], Array]:
    """The natural cubic spline, on which an adaptive quadrature finds no corner to resolve."""
    if knots.size < 2:
        return lambda x: np.full(x.shape, values[0])
    widths = np.diff(knots)
    beside, pulls = 1 / widths, 3 * np.diff(values) / widths**2
    matrix = np.diag(beside, 1) + np.diag(beside, -1)
    matrix += np.diag(2 * matrix.sum(axis=1))
    slopes = np.linalg.solve(matrix, np.r_[pulls, 0] + np.r_[0, pulls])

    def spline(x: Array) -> Array:
        n = (np.searchsorted(knots, x) - 1).clip(0, widths.size - 1)
        s, rise = ((x - knots[n]) / widths[n]).clip(0, 1), values[n + 1] - values[n]
        bend = (1 - s) * (slopes[n] * widths[n] - rise) + s * (rise - slopes[n + 1] * widths[n])
        return values[n] + s * rise + s * (1 - s) * bend

    return spline


def _visited(lengths: Lengths, function: Callable[..., Any]) -> Array:
    """The points at which the function looks, in a first run with any good formula."""
    problem, visited = lengths.problem, list[Array]()
    near = typical_points(problem)[1:2]
    near = (
        near if lengths.ensemble_for(near).within_reach(near).size else typical_points(problem)[:1]
    )
    first = with_formula(lengths.answer(near), near)[1].evaluator

    def recorded(x: Array) -> Array:
        visited.append(x)
        points = problem.points(x, _MOST_POINTS)
        values = first.doubles(points)
        if (is_lost := ~np.isfinite(values)).any():
            values[is_lost] = lengths.answer(points[is_lost]).values
        return values

    _measured(function, recorded)
    if not visited:
        raise InputError("the function never calls f")
    return np.unique(np.concatenate(visited))


def _in_full(member: Member, kind: np.dtype) -> Callable[[Array], Array]:
    """Its formula is far quicker for single points."""
    try:
        evaluate = member.built[0].evaluator.doubles
    except FAILURES:
        evaluate = partial(member.values_at)
    return lambda x: evaluate(x.astype(kind))


def measured(lengths: Lengths, function: Callable[..., Any]) -> Number:
    """The function sees each member as the best one plus their difference.

    That is interpolated between the knots, so the function may call it thousands of times. The
    chosen member is then measured in full.
    """
    if not callable(function):
        raise InputError("measure takes a function of f, such as lambda f: f(2) / f(1)")
    knots = _knots(_visited(lengths, function))
    reader = Reader.at(lengths, lengths.problem.points(knots, _MOST_POINTS))
    best = reader.best_member(np.isfinite(reader.curves[:, 0]).all(axis=1))
    if not np.isfinite(centre := reader.curves[best, 0]).all():
        raise NoSolutionError("no one method has a value at all the points that the function needs")
    exact_centre, known = _in_full(reader.ensemble.members[best], reader.x.dtype), {}

    def of_curve(curve: Callable[[Array], Array]) -> complex:
        try:
            return _measured(function, curve)
        except (ArithmeticError, ValueError, RuntimeError):  # as when a member has no root
            return math.nan

    def of_values(values: Array) -> complex:
        if not np.isfinite(values).all():
            return math.nan
        difference = _spline(knots, values - centre)

        def curve(x: Array) -> Array:
            if (key := x.tobytes()) not in known:
                known[key] = exact_centre(x)
            return known[key] + difference(x)

        return of_curve(curve)

    def read(curves: Array) -> Array:
        numbers = [of_values(values) for values in curves.reshape(-1, curves.shape[-1])]
        return np.reshape(numbers, curves.shape[:-1])

    def exactly(member: Member) -> Exact:
        return Exact(of_curve(_in_full(member, reader.x.dtype)))

    rise = abs(of_values(centre + _SMALL_STEP * reader.at_knots.unit) - of_values(centre))
    size = NEAR_ZERO * float(np.nan_to_num(rise)) / _SMALL_STEP
    at_knots = reader.at_knots
    counts = at_knots.judge.trust.max(axis=0) > _LEAST_TRUST
    counts = counts | ~np.array([member.votes for member in at_knots.members])  # the user's own
    counts[best] = True
    return reader.judged(Reading("the measure", None, exactly, size), read, counts)[0]
