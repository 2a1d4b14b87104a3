"""Whether the series of two ends can belong to one function."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from selfsim._analysis.fitting import ANOTHER_LIMIT
from selfsim._analysis.members import FAILURES, Member, Pattern, Points
from selfsim._analysis.problem import Problem
from selfsim._analysis.terms import Terms
from selfsim._analysis.transforms import SwapEnds
from selfsim._analysis.values import Values
from selfsim._families.ends import ends_of
from selfsim._families.two_point.family import MAX_ORDER
from selfsim._numbers.decimals import Array, log_size
from selfsim._series.log_parts import without_logarithm
from selfsim._series.series import Series
from selfsim._series.uncertainty import relative_errors

_CONFLICT = 3  # times their errors, by which two values must differ to contradict
_CONVERGES = 0.5  # the largest ratio of terms at which a plain sum is evidence
_DEEP = -12  # deep at one end, log10 of the first unknown term relative to the leading one
_NO_MISS, _SHOWS = 1e-10, 1e-7  # there: a miss that is none, and a second term that is plain


class _Opinion(NamedTuple):
    source: str
    values: Array
    errors: Array


def _deep_point(series: Series) -> float:
    """A value of the base at which the series is as good as exact."""
    series = without_logarithm(series)
    if len(series) == 1:
        return math.e  # one term shows no scale
    sizes = [log_size(c) - log_size(series.coefficients[0]) for c in series.coefficients[1:]]
    gaps = [float(p - series.powers[0]) for p in series.powers[1:]]
    rate = max(size / abs(gap) for size, gap in zip(sizes, gaps, strict=True))
    following = abs(gaps[-1]) + np.abs(np.diff([0, *gaps])).min()
    return 10 ** np.clip((_DEEP / following - rate) * series.about.direction, -100, 100)


def _points(problem: Problem, base: Array) -> Array:
    return problem.series.about.variable_values(base).astype(
        complex if problem.is_complex else float
    )


def _far(problem: Problem) -> Series:
    assert isinstance(problem.far, Series)
    return problem.far


def _slack(problem: Problem) -> float:
    """The relative uncertainty of the terms."""
    ends = (problem.series, _far(problem))
    return sum(max(relative_errors(end)) for end in ends if not end.has_logarithms)


def _is_far(member: Member) -> bool:
    return SwapEnds.key in member.route


def check_at_other_end(problem: Problem, members: Sequence[Member]) -> None:
    """A method of one end that gives the other's terms by itself is a conjecture.

    And an exact fit of one end that misses them is refuted.
    """
    if problem.point:  # it may part the ends, and then no fit need reach the other
        return
    slack = _CONFLICT * _slack(problem) + _NO_MISS
    for other, is_far in ((_far(problem), False), (problem.series, True)):
        points = Points(_points(problem, np.array([_deep_point(other)])), wants_lower_orders=False)
        terms = Terms.of(other, points.x).values[0]
        second = abs(terms[1] / terms[0]) if len(terms) > 1 else math.nan
        for member in members:
            if _is_far(member) != is_far or member.flaw or member.method.takes_far_series:
                continue
            miss = abs(member.sample(points).value[0] / terms.sum() - 1)
            if miss < _NO_MISS and second > _SHOWS:
                known = member.pattern or Pattern(0)
                member.pattern = known._replace(spare=known.spare + len(other) - 1)
            elif member.pattern and miss > second / 20 + slack:
                member.flaw = ANOTHER_LIMIT


def _across(problem: Problem) -> Array:
    """Five values of the base that span the crossover."""
    near, far = without_logarithm(problem.series), without_logarithm(_far(problem))
    with contextlib.suppress(*FAILURES):
        return ends_of(near.truncate(MAX_ORDER), far, None, MAX_ORDER).across()
    return np.geomspace(_deep_point(near), _deep_point(far), 7)[1:-1]


def _plain_opinion(source: str, series: Series, x: Array) -> _Opinion:
    """Few terms get a wide error from the judge, but where they shrink fast they speak plainly."""
    terms = Terms.of(series, x).values
    ratio = abs(terms[:, 1:] / terms[:, :-1]).max(axis=1, initial=0 if len(series) > 1 else 1)
    errors = np.where(ratio < _CONVERGES, abs(terms[:, -1]) * np.sqrt(ratio), math.inf)
    return _Opinion(source, terms.sum(axis=1), errors + (math.inf if series.has_logarithms else 0))


def _opinions(problem: Problem, members: Sequence[Member], x: Array) -> Iterator[_Opinion]:
    """Each end is judged without the other's law, which would widen its error if it were wrong."""
    alone = [member for member in members if not member.method.uses_limit]
    groups = {
        "the near series": (Problem(problem.series), [m for m in alone if not _is_far(m)]),
        "the far series": (Problem(_far(problem)), [m for m in alone if _is_far(m)]),
        "both together": (problem, [m for m in members if m.method.takes_far_series]),
    }
    for source, (own, group) in groups.items():
        if not own.has_two_ends:
            yield _plain_opinion(source, own.series, x)
        if group:
            reading = Values.at(x, own, group)
            best = np.arange(x.size), reading.errors.argmin(axis=1)
            yield _Opinion(source, reading.values[best], reading.errors[best])


def conflicts(problem: Problem, members: Sequence[Member]) -> Iterator[str]:
    if problem.point:  # the methods of each end would fail beyond it
        return
    base, slack = _across(problem), _slack(problem)
    for first, second in combinations(_opinions(problem, members, _points(problem, base)), 2):
        allowed = _CONFLICT * (first.errors + second.errors + slack * abs(first.values))
        excess = np.nan_to_num(abs(first.values - second.values) / allowed)
        if first.source != second.source and excess[n := excess.argmax()] > 1:
            left, right = (
                f"{np.real_if_close(own.values[n]):.6g} +- {own.errors[n]:.1g}"
                for own in (first, second)
            )
            place = f"{problem.series.about.base} = {base[n]:.3g}"
            yield f"at {place}, {first.source} gives {left} and {second.source} {right}"
    for member in members:
        # A series at large x often lacks exponentially small terms, so its form proves nothing.
        is_at_small_x = (problem.series.about.direction > 0) != _is_far(member)
        if (
            member.flaw == ANOTHER_LIMIT
            and is_at_small_x
            and member.pattern
            and member.pattern.spare > 1
        ):
            yield "one fits a formula exactly that has other terms at the other end"
        if member.is_shown and member.has_pole_between_ends and not member.pattern:
            yield "every formula that joins them has a pole between the ends"
