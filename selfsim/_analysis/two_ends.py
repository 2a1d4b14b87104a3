"""Members that have the series of both ends."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np
from sympy import Expr

from selfsim._analysis.fitting import FormulaMember
from selfsim._analysis.members import FAILURES, Member, Pattern, Points, Sample
from selfsim._analysis.problem import Problem
from selfsim._analysis.transforms import is_between_ends
from selfsim._approximant.approximant import Approximant
from selfsim._base import NoSolutionError, cached, collected_doubts
from selfsim._families.ends import ends_of
from selfsim._families.registry import all_methods
from selfsim._families.two_point.equations import TwoPointFit
from selfsim._families.two_point.family import MAPPED, MAX_ORDER, from_choice, written
from selfsim._families.two_point.scale import Choice, Scan
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array
from selfsim._series.series import Series

_POLE = "it has a pole between the ends"
_OTHER_SCALES = (-8, -5, -3, -1, 1, 3, 5, 8)  # rungs of the ladder from the best one


def _as_orders(every: Array, less_near: Array, less_far: Array, less_both: Array) -> list[Array]:
    """One order less is whichever end's last term matters more."""
    near_matters = np.isnan(less_far) | (abs(less_near - every) > abs(less_far - every))
    return [every, np.where(near_matters, less_near, less_far), less_both]


def _scan(problem: Problem) -> Scan:
    assert problem.far is not None
    ends = ends_of(problem.series.truncate(MAX_ORDER), problem.far, None, MAX_ORDER)
    return Scan(ends, False, ends.across())


class TwoPoint(Member):
    """The two-point approximant at one scale of its map."""

    method = MAPPED

    def __init__(self, problem: Problem, scan: Scan, choice: Choice, is_best: bool) -> None:
        self.problem, self.scan, self.choice, self.is_best = problem, scan, choice, is_best
        self.order = scan.ends.normal.order
        self.route, self.is_shown = () if is_best else ("another scale",), is_best
        self.has_pole_between_ends = bool(choice.fit.poles().size)
        self.pattern = Pattern(choice.fit.spare) if choice.fit.spare else None

    @property
    def name(self) -> str:
        if self.is_best:
            return self.method.name
        return f"{self.method.name}, scale {float(self.choice.scale):g}, lead {self.choice.lead}"

    @cached
    def _lower_fits(self) -> list[TwoPointFit | None]:
        if self.pattern:
            return [self.choice.fit] * 3
        fits = self.scan.orders(self.choice.scale, self.choice.lead)[1:]
        return [None if fit is None or fit.poles().size else fit for fit in fits]

    def _sample(self, points: Points) -> Sample:
        ends, sample = self.scan.ends, self._blank(points)
        base = self.problem.series.about.base_values(points.x)
        base = np.where(is_between_ends(base), base, math.nan)
        unit = as_double(ends.near.amplitude) * base ** float(ends.by_size[0].power)

        def values(fit: TwoPointFit | None) -> Array:
            own = self.scan.equations.values(fit, self.choice.scale, base) if fit else math.nan
            return points.real_if_needed(own * unit)

        sample.values[:] = _as_orders(*map(values, (self.choice.fit, *self._lower_fits)))
        if self.has_pole_between_ends:
            return sample._replace(clearance=0 * sample.clearance, rejection=_POLE)
        return sample

    def _formula(self) -> Approximant:
        if self.is_best:
            return from_choice(self.scan.ends, False, self.choice, self.scan.x)
        return written(self.scan.ends, False, self.choice.scale, self.choice.lead)

    def refitted(self, problem: Problem) -> Member:
        scan = _scan(problem)
        if len(problem.series) != len(self.problem.series):  # the degrees then change too
            return TwoPoint(problem, scan, scan.best(), self.is_best)
        if not (fit := scan.fit(self.choice.scale, self.choice.lead)):
            raise NoSolutionError("the equations are singular")
        return TwoPoint(problem, scan, self.choice._replace(fit=fit), self.is_best)


class Joined(FormulaMember):
    """Any other method that takes a far series."""

    def joined(self, less_near: int = 0, less_far: int = 0) -> Approximant:
        near, far = self.problem.series.truncate(MAX_ORDER // 2), self.problem.far
        assert isinstance(far, Series)
        return self.method.built(
            near.truncate(len(near) - less_near), far.truncate(len(far) - less_far)
        )

    def _formula(self) -> Approximant:
        return self.joined()

    def _shorter(self) -> Iterator[Approximant | None]:
        """The others are slow to build, and seldom the best, so they are judged by their place."""
        for less in ((1, 0), (0, 1), (1, 1)):
            f = None
            with collected_doubts() as poles, contextlib.suppress(*FAILURES):
                f = self.joined(*less) if self.method is MAPPED else None
            yield None if poles else f

    def _exact_fit(self) -> None:
        return None

    def rows(self, points: Points) -> Array:
        """With all terms, without the last of each end in turn, and without both."""
        is_known = is_between_ends(self.problem.series.about.base_values(points.x))
        return np.where(is_known, super()._orders(points), math.nan)

    def _orders(self, points: Points) -> list[Array]:
        return _as_orders(*self.rows(points))

    def _with_poles(self, sample: Sample, x: Array) -> Sample:
        """These families search for their own poles, and warn of them."""
        if not (doubts := self.built[1]):
            return sample
        return sample._replace(
            clearance=0 * sample.clearance, rejection=doubts[0].partition(";")[0]
        )


class _Shorter(Member):
    """With logarithms there are no other scales, so a formula from one term less bears witness."""

    route, is_shown = ("another scale",), False

    def __init__(self, whole: Joined, less: tuple[int, int]) -> None:
        self.whole, self.less = whole, less
        self.method, self.problem, self.order = whole.method, whole.problem, whole.order - less[0]

    def _sample(self, points: Points) -> Sample:
        sample = self._blank(points)
        sample.values[:2] = self.whole.rows(points)[[1 + self.less[1], 3]]
        return sample

    def _formula(self) -> Approximant:
        return self.whole.joined(*self.less)

    def refitted(self, problem: Problem) -> Member:
        return _Shorter(Joined(self.method, problem), self.less)


def _two_point_members(problem: Problem) -> Iterator[Member]:
    scan = _scan(problem)
    best = scan.best()
    yield TwoPoint(problem, scan, best, True)
    ladder = scan.ladder()
    middle = ladder.index(best.scale) if best.is_scanned else len(ladder) // 2
    lead, *other_leads = scan.equations.leads()
    rungs = [middle + step for step in _OTHER_SCALES + (0,) * (not best.is_scanned)]
    others: list[tuple[Expr, int]] = [(ladder[n], lead) for n in rungs if 0 <= n < len(ladder)]
    others += [(ladder[middle], lead) for lead in other_leads]
    for scale, lead in others:
        fit = scan.fit(scale, lead)
        if fit and not fit.poles().size and (scale, lead) != best[:2]:
            yield TwoPoint(problem, scan, Choice(scale, lead, fit, True), False)


def joined_members(problem: Problem) -> Iterator[Member]:
    assert isinstance(problem.far, Series)
    if problem.has_logarithms:
        yield (whole := Joined(MAPPED, problem))
        if not whole.flaw:
            yield from (_Shorter(whole, less) for less in ((1, 0), (0, 1)))
        return
    try:
        yield from _two_point_members(problem)
    except FAILURES:
        yield Joined(MAPPED, problem)  # which fails too, and keeps the reason
    for method in all_methods():
        if method.takes_far_series and method is not MAPPED:
            yield Joined(method, problem)
