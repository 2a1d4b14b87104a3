"""Derivatives, from the polynomial through each member's values close to the point."""

import contextlib
from typing import NamedTuple

import numpy as np
from sympy import S

from selfsim._analysis.correlations import method_shifts
from selfsim._analysis.lengths import LENGTHS, Lengths
from selfsim._analysis.members import Member
from selfsim._analysis.problem import Problem
from selfsim._analysis.readings.reader import (
    NEAR_ZERO,
    WINDOW,
    Exact,
    Reader,
    Reading,
    polynomial_through,
)
from selfsim._analysis.samples import RESOLUTION
from selfsim._analysis.terms import Terms, plain_sum_at
from selfsim._analysis.uncertainty import nudges, shifts_of
from selfsim._base import InputError, NoSolutionError
from selfsim._numbers.decimals import Array
from selfsim._results.shifts import Number, with_slopes
from selfsim._series.series import Series

MOST_DERIVATIVES = 6
_WIDTHS = (0.15, 0.02, 1e-3, 3e-5, 1e-6)  # of the window, as shares of the way from the origin
_NEGLIGIBLE = 0.1  # of the error, for what the polynomial leaves out
_UNBOUNDED = 1e300


class _Slope(NamedTuple):
    number: Number
    following: complex  # the next derivative, by which an error of the point counts
    is_settled: bool = True  # a narrower window would not improve it


def _check_origin(derived: Series, n: int) -> None:
    if not derived.truncation.admits(S.Zero):
        raise InputError(f"derivative {n} at the origin is a term not yet known; see next_terms")
    first = derived.truncate(1)
    if len(first) and (first.powers[0] < 0 or (first.powers[0] == 0 and first.has_logarithms)):
        raise NoSolutionError(f"derivative {n} is infinite at the point of expansion")


def _term_by_term(problem: Problem, x: Array, n: int) -> _Slope:
    """Close to the origin this is better than any difference of values."""
    derived = problem.series.diff(n)
    value, error = plain_sum_at(derived, x), np.full(1, _UNBOUNDED)
    rounding = RESOLUTION * abs(value)
    if derived.about.base_values(x)[0] == 0:
        _check_origin(derived, n)
        error = rounding
    elif len(derived) and problem.distance_to_point(x)[0] > 0.5:
        terms = Terms.of(derived, x)
        error = np.minimum(terms.remainder + RESOLUTION * abs(terms.values).sum(), _UNBOUNDED)
    no_members = np.zeros((1, 0))
    own = method_shifts(problem.name, value, no_members, no_members, error, rounding)
    moves = nudges(problem)
    of_input = shifts_of(moves, lambda other: plain_sum_at(other.series.diff(n), x), value, error)
    number = Number(value, {**own, **of_input}).mapped(lambda part: part[0])
    return _Slope(number, plain_sum_at(derived.diff(), x)[0])


def _in_window(lengths: Lengths, x: Array, n: int, width: float) -> _Slope:
    about = lengths.problem.series.about
    base = about.base_values(x)[0]
    half = width * base * min(lengths.problem.distance_to_point(x)[0], 1)
    reader = Reader.at(lengths, x + half * WINDOW)
    weights = np.array([polynomial_through(unit)[0].deriv(n)(0) for unit in np.eye(WINDOW.size)])

    def read(curves: Array) -> Array:
        return curves @ weights / half**n

    def exactly(member: Member) -> Exact:
        whole, last = polynomial_through(member.values_at(reader.x))
        return Exact(whole.deriv(n)(0) / half**n, abs(last.deriv(n)(0) / half**n))

    size = NEAR_ZERO * reader.at_knots.unit[WINDOW.size // 2] / abs(base) ** n
    what = f"the derivative at {about.variable} = {x[0]:.7g}"
    number, member = reader.judged(Reading(what, "slope", exactly, size), read)
    index, whole = (
        reader.ensemble.members.index(member),
        polynomial_through(member.values_at(reader.x))[0],
    )
    is_reached = reader.ensemble.reached(reader.at_knots) & ~reader.at_knots.blocked[:, index]
    is_resolved = exactly(member).loss < max(
        _NEGLIGIBLE * float(number.error), reader.noise(read, index)
    )
    following = whole.deriv(n + 1)(0) / half ** (n + 1)
    return _Slope(number, following, is_resolved and is_reached.any() == is_reached.all())


def derivative(lengths: Lengths, at: Number, n: int) -> Number:
    """At one point. The window narrows where a singular point or a fast change demands it."""
    problem = lengths.problem.truncated(LENGTHS[-1])
    x = problem.points(at.value.ravel(), 1)
    found = [_term_by_term(problem, x, n)]
    for width in _WIDTHS if problem.series.about.base_values(x)[0] else ():
        with contextlib.suppress(NoSolutionError):
            found.append(_in_window(lengths, x, n, width))
            if found[-1].is_settled:
                break
    # A window that is not settled may reach past a singular point, where its error means little.
    plain, *windows = found
    number, following, _ = min([plain, *windows[-1:]], key=lambda own: own.number.error)
    if number.error > _UNBOUNDED / 2:
        raise NoSolutionError(
            f"no method gives the derivative at {problem.series.variable} = {x[0]:.7g}; try closer "
            "to the point of expansion"
        )
    return with_slopes(number.value, [number, at], (1, following))
