"""The coefficients that come next, as each member's own expansion goes on."""

import math

import numpy as np
from sympy import Expr

from selfsim._analysis.lengths import Lengths
from selfsim._analysis.members import FAILURES, ORDERS, Member
from selfsim._analysis.problem import Problem
from selfsim._analysis.readings.reader import Numbers, Reader, Reading
from selfsim._analysis.terms import Terms
from selfsim._approximant.curves import scale_of
from selfsim._base import InputError
from selfsim._numbers.decimals import Array
from selfsim._numbers.powers import common_step
from selfsim._results.shifts import Number

MOST_TERMS = 20
_KNOTS = np.geomspace(0.3, 2, 6)  # in units of the series' scale: where the next terms decide
_RECENT = 4  # gaps between the powers, which show how they go on
_PRECISION = 1e-11  # of a coefficient that is expanded in doubles


def next_powers(problem: Problem, count: int) -> list[Expr]:
    series = problem.series
    if series.has_logarithms:
        raise InputError(
            "with logarithms a term has several coefficients; sum the series beside each power of "
            "the logarithm, and ask it"
        )
    if len(series) < 2 or problem.grid is None:
        raise InputError("the next terms need two or more powers that are multiples of one step")
    recent, end = series.powers[-_RECENT - 1 :], series.truncation
    step, _ = common_step([power - recent[0] for power in recent[1:]])  # type: ignore[misc]
    known = (end.power - recent[-1]) / step
    first = int(known) + 1 if end.inclusive else max(math.ceil(known), 1)
    return [recent[-1] + step * (first + n) for n in range(count)]


def _knots(problem: Problem) -> Array:
    """On the side where the terms alternate, if there is one: no member has a cut there."""
    series, about = problem.series, problem.series.about
    base = scale_of(series) * _KNOTS ** (1 / float(series.powers[-1] - series.powers[-2]))
    sides = (1, -1) if all(power.is_Integer for power in series.powers) else (1,)
    x = [problem.points(about.variable_values(side * base), base.size) for side in sides]
    return min(x, key=lambda own: Terms.of(series, own).one_sign[0])


def _coefficients(member: Member, powers: list[Expr]) -> Array:
    try:
        if not member.flaw:
            return member.coefficients(powers)
    except FAILURES:
        pass
    return np.full((ORDERS, len(powers)), math.nan)


def predicted(lengths: Lengths, powers: list[Expr]) -> tuple[list[Number], bool]:
    """Also whether they continue an exact pattern, which rounding has no part in."""
    problem = lengths.problem
    x = _knots(problem)
    ensemble = lengths.longest(x)
    reader = Reader.of(ensemble, x)
    table = np.array([_coefficients(member, powers) for member in ensemble.members])
    if not problem.is_complex:
        table = np.where(abs(table.imag) <= 1e-6 * abs(table.real), table.real, math.nan)
    found = []
    for n, power in enumerate(powers):

        def reread(member: Member, n: int = n) -> Array:
            own = _coefficients(member, powers)[0, n]
            return own if problem.is_complex else own.real

        numbers = table[:, :, n]
        noise = _PRECISION * float(np.median(abs(numbers[np.isfinite(numbers)]).tolist() or [0]))
        what = f"the coefficient of {problem.series.about.base**power}"
        reading = Reading(what, "next term", needs_clear_path=False)
        found.append(reader.of_numbers(reading, Numbers(numbers, noise + 1e-300, reread))[0])
    exact = reader.at_knots.exact
    pattern = None if exact is None else ensemble.members[exact].pattern
    is_exact = not (problem.noise or problem.grid.normal.noise)  # type: ignore[union-attr]
    return found, bool(is_exact and pattern and pattern.spare > 1)
