"""Two series: each summed by itself, and the formulas that have them both."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from sympy import Float

from selfsim._analysis.comparison import Comparison
from selfsim._analysis.conflict import CONFLICT, disagreements, plain_verdict
from selfsim._analysis.contest import (
    Contest,
    Entry,
    Joint,
    Request,
    Verdict,
    adopted,
    in_quadrature,
    reconciled,
    verdict_of,
)
from selfsim._analysis.logarithms import Logarithms
from selfsim._analysis.survey import FAILURES, ORDERS, Run, reason_for
from selfsim._analysis.terms import shape_of, terms_at
from selfsim._analysis.two_point_error import Trial, TrialWithLogarithms, TwoPointTrial, weaker_end
from selfsim._approximant.approximant import Approximant
from selfsim._base import collected_doubts
from selfsim._families.ends import ends_of
from selfsim._families.registry import Method, all_methods
from selfsim._families.two_point.family import MAPPED, MAX_ORDER
from selfsim._numbers.decimals import Array, log_size
from selfsim._series.log_parts import without_logarithm
from selfsim._series.power_law import leading_law
from selfsim._series.series import Series
from selfsim._series.uncertainty import relative_errors

_FAR_TERMS = 24
_DEEP = -12  # deep at one end, the log of the first unknown term relative to the leading one
_MATCH, _SHOWS = 1e-10, 1e-7  # there: a miss that is none, and a second term that is plain
_OF_EXACT = 0.1  # the share of a one-ended error that is left to an exact fit of both ends


def _deep_point(series: Series) -> float:
    """A value of the base at which the series is as good as exact."""
    if len(series) == 1:
        return math.e  # one term shows no scale
    sizes = [log_size(c) - log_size(series.coefficients[0]) for c in series.coefficients[1:]]
    gaps = [float(p - series.powers[0]) for p in series.powers[1:]]
    rate = max(size / abs(gap) for size, gap in zip(sizes, gaps, strict=True))
    following = abs(gaps[-1]) + np.abs(np.diff([0, *gaps])).min()
    return 10 ** np.clip((_DEEP / following - rate) * series.about.direction, -100, 100)


def _in_direction(f: Approximant, like: Series) -> Approximant:
    formula = replace(f.formula, about=like.about)
    return Approximant(formula, f.method, f.order, f.controls)


class BothEnds(Joint):
    """The inner contests also run at points across the crossover, and deep at the other end."""

    def __init__(self, series: Series, x: Array, far: Series, request: Request) -> None:
        far = far.truncate(_FAR_TERMS)
        self.series, self.x, self.limit, self.far, self.entries = series, x, far, far, []
        self.has_logarithms = series.has_logarithms or far.has_logarithms
        self.plain = without_logarithm(series), without_logarithm(far)  # for the sizes of terms
        base = series.about.base_values(x)
        self.shape, self.between = (
            shape_of(self.plain[0], base, 0),
            (base.real > 0) & (base.imag == 0),
        )
        across = self._across()
        self.base = np.r_[np.where(self.between, base.real, across[2]), across]
        self.known = np.r_[self.between, across > 0]
        inner = request._replace(
            asked=[m for m in request.asked if not m.takes_far_series], others=True
        )
        self.sides: list[tuple[Contest, Series, int]] = []
        for own, other in ((series, far), (far, series)):
            points = np.r_[self.base, _deep_point(without_logarithm(other))]
            points = self._at_bases(points)
            points[: x.size] = x if own is series else points[: x.size]
            law = None if other.truncate(1).has_logarithms else leading_law(other)
            contest: Contest = (
                Logarithms(own, points, inner, x.size)
                if own.has_logarithms
                else Comparison(own, points, law, inner)
            )
            self.sides.append((contest, other, self.enter(self._entries_of(contest, request))))
        request.report("the formulas that have both ends")
        self.trial, self.own = self._two_point(request)
        for method in all_methods():
            if method.takes_far_series and method is not MAPPED and not self.has_logarithms:
                self.enter([self._built_in_full(method, request)])

    def _across(self) -> Array:
        near, far = self.plain
        with contextlib.suppress(*FAILURES):
            return ends_of(near.truncate(MAX_ORDER), far, None, MAX_ORDER).across()
        return np.geomspace(_deep_point(near), _deep_point(far), 7)[1:-1]

    def _at_bases(self, base: Array) -> Array:
        return self.series.about.variable_values(base).astype(self.x.dtype)

    def _shown(self, values: Array, everywhere: bool = False) -> Array:
        """At the user's points. The far series says nothing off the way to it."""
        values = np.where(self.between | everywhere, values[..., : self.x.size], math.nan)
        return values.astype(complex) if np.iscomplexobj(self.x) else values.real

    def _padded(self, sensitivity: Callable[[Array], Array], size: int) -> Callable[[Array], Array]:
        return lambda unknown: sensitivity(np.resize(unknown, size))[: self.x.size]

    def _entries_of(self, contest: Contest, request: Request) -> Iterator[Entry]:
        is_near = contest.series is self.series

        def build(method: Method, series: Series) -> Approximant:
            if is_near:
                return contest.build(method, series)
            return _in_direction(contest.build(method, contest.series), series)

        for run, is_offered in zip(contest.runs, contest.offered, strict=True):
            name = contest.name(run) + ", from the far end" * (not is_near)
            method = replace(run.method, name=name, build=partial(build, run.method))
            own = adopted(run, method, self._shown(contest.orders(run), is_near))
            sensitivity = self._padded(partial(contest.sensitivity, run), contest.x.size)
            yield Entry(own, is_offered and request.offers(run.method), sensitivity, run)

    def _failed(self, method: Method, request: Request, error: Exception) -> Entry:
        run = self._run(method, np.full(self.x.size, math.nan))
        run.flaw = reason_for(error)
        return Entry(run, request.offers(method), np.zeros_like)

    def _run(self, method: Method, values: Array) -> Run:
        orders, ones = np.full((ORDERS, values.size), math.nan, values.dtype), np.ones(self.x.size)
        orders[0] = values
        return Run(method, len(self.series) - 1, self._shown(orders), ones == 0, ones)

    def _two_point(self, request: Request) -> tuple[Trial | None, int]:
        try:
            trial: Trial = (
                TrialWithLogarithms(self.series, self.far, self.base)
                if self.has_logarithms
                else TwoPointTrial(self.series, self.far, self.base, self.x.size)
            )
        except FAILURES as error:
            return None, self.enter([self._failed(MAPPED, request, error)])
        run = trial.run()
        own = adopted(run, replace(MAPPED, build=trial.build), self._shown(run.values))
        sensitivity = self._padded(
            lambda unknown: in_quadrature(trial.shifts(), unknown), self.base.size
        )
        return trial, self.enter([Entry(own, request.offers(MAPPED), sensitivity)])

    def _built_in_full(self, method: Method, request: Request) -> Entry:
        """Its error is its distance from the best, which also shows its uncertain numbers."""
        own = replace(method, build=partial(method.built, limit=self.far))
        try:
            with collected_doubts() as doubts:
                f = own.build(self.series.truncate(MAX_ORDER // 2))
            run = self._run(own, f.evaluator.doubles(self.x))
        except FAILURES as error:
            return self._failed(method, request, error)
        if doubts:
            run.blocked, run.obstacle = ~run.blocked, doubts[0].partition(";")[0]
        return Entry(run, request.offers(method), self.entries[self.own].sensitivity)

    def _miss(self, contest: Contest, other: Series, run: Run) -> tuple[float, float]:
        """Deep at the other end: by how much a method misses that series, and its second term."""
        base = other.about.base_values(contest.x[-1:])
        terms = terms_at(without_logarithm(other, Float(math.log(base[0].real))), base)[0]
        miss = abs(contest.values(run)[-1] / terms.sum() - 1)
        return miss, abs(terms[1] / terms[0]) if len(terms) > 1 else 0.0

    def _confirmed(self) -> Iterator[int]:
        """The methods of one end that give the other's terms by themselves."""
        for contest, other, first in self.sides:
            for index, run in enumerate(contest.runs, first):
                miss, second = self._miss(contest, other, run)
                if miss < _MATCH and second > _SHOWS and not (run.flaw or run.blocked.any()):
                    yield index

    def verdicts(self) -> list[Verdict]:
        """At the user's points, and then across the crossover."""
        size, found = self.base.size, list[Verdict]()
        for contest, _, first in self.sides:
            values, errors, choice = (column[:size] for column in verdict_of(contest, first))
            found.append(
                Verdict(values, np.where(self.known | (not found), errors, math.inf), choice)
            )
        if self.trial and not self.runs[self.own].flaw:
            errors, alone = self.trial.errors, reconciled(found)
            if self.trial.spare:
                errors = np.maximum(
                    errors, _OF_EXACT * np.fmin(alone.errors, abs(self.trial.values))
                )
            elif self.trial.has_pole:
                errors = np.maximum(errors, abs(self.trial.values - alone.values) + alone.errors)
            choice = np.full(size, self.own)
            found.append(Verdict(self.trial.values, np.where(self.known, errors, math.inf), choice))
        return found

    def verdict(self) -> Verdict:
        values, errors, choice = (column[: self.x.size] for column in reconciled(self.verdicts()))
        for index in self._confirmed():
            run = self.runs[index]
            holds = abs(run.values[0] - values) <= CONFLICT * errors
            if self.offered[index] and holds.all():
                run.spare = max(run.spare, len(self.far) - 1)
                errors = np.maximum(errors, abs(run.values[0] - values))
                return Verdict(run.values[0], errors, np.full(self.x.size, index))
        return Verdict(values, errors, choice)

    def reason(self, run: Run, point: int) -> str | None:
        if run.spare:
            return "allows for the pattern to break; more terms at either end would shrink it"
        if self.trial is None or run is not self.runs[self.own]:
            return None
        return (
            "is from how much the formula changes with its last terms and its scale; a further "
            f"term at {weaker_end(self.trial, point)} {self.series.about.base} would shrink it most"
        )

    def _conflicts(self) -> Iterator[str]:
        names = ("the near series", "the far series")
        slack = sum(max(relative_errors(end)) for end in self.plain)
        named = list(zip((*names, "both together"), self.verdicts(), strict=False))
        for (contest, _, _), name in zip(self.sides, names, strict=True):
            # A wrong limit widens the errors of the methods that use it.
            alone = Verdict(*(column[:-1] for column in verdict_of(contest.alone())))
            named += [(name, alone), (name, plain_verdict(contest.series, self.base))]
        places = [f"{self.series.about.base} = {base:.3g}" for base in self.base[self.x.size :]]
        yield from disagreements(named, places, slack)
        for (contest, other, _), name in zip(self.sides, names, strict=False):
            # A series at large x often lacks exponentially small terms, so its form proves nothing.
            exact = (r for r in contest.runs if r.spare > 1 and contest.series.about.direction > 0)
            for run in exact:
                miss, second_term = self._miss(contest, other, run)
                if miss > second_term / 20 + CONFLICT * slack + _MATCH:
                    yield f"{name} fits a formula exactly that has other terms at the other end"
        if self.trial and self.trial.has_pole and not self.trial.spare:
            yield "every formula that joins them has a pole between the ends"

    def doubts(self) -> Iterator[str]:
        if conflict := next(self._conflicts(), None):
            yield f"the two series may contradict each other: {conflict}; check their terms"
        if (~self.between & (self.series.about.base_values(self.x) != 0)).any():
            yield f"where {self.series.about.base} is not positive, only the first far term is used"
