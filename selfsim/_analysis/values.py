"""The values of the members at some points, as evidence for the judge, and each one's error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from selfsim._analysis.bounds import by_falling_terms, by_far_series, least_error
from selfsim._analysis.conjecture import Conjecture
from selfsim._analysis.correlations import method_shifts
from selfsim._analysis.features import features_of
from selfsim._analysis.judge import (
    MARGIN,
    Evidence,
    Features,
    Judge,
    change_features,
    fitted_constants,
)
from selfsim._analysis.members import Member, Points
from selfsim._analysis.problem import Problem
from selfsim._analysis.samples import RESOLUTION, Samples
from selfsim._analysis.terms import FACTORIAL
from selfsim._approximant.approximant import Approximant
from selfsim._base import cached
from selfsim._families.normalised import DIGITS_A_TERM
from selfsim._numbers.decimals import Array
from selfsim._results.shifts import Shifts

PAST_A_POLE = 3  # the factor on such a member's error, so that one with a clear way is preferred
_ALIKE = 0.03  # of the error
_MOST = 0.6  # a share of the members


@dataclass(frozen=True, eq=False)
class Values(Samples):
    @classmethod
    def at(
        cls,
        x: Array,
        problem: Problem,
        members: Sequence[Member],
        is_rough: bool = True,
        **fields: Any,
    ) -> Self:
        points = Points(x, is_rough=is_rough)
        return cls(problem, members, [m.sample(points) for m in members], points, **fields)

    @cached
    def _scaled(self) -> Array:
        return self._orders / self.unit[:, None, None]

    @cached
    def _floor(self) -> Array:
        return self.rounding / self.unit + RESOLUTION / 10

    @cached
    def _changes(self) -> tuple[Array, Features]:
        # A fit that is not exact gains only so much with each term; one that gains more is stuck.
        terms = self.samples[0].terms
        last = abs(self.samples[0].scale * terms.values[:, -2:].T).max(axis=0) / self.unit
        least = np.fmin(last, 1) * 10 ** (-DIGITS_A_TERM * terms.count) * (self.finer is None)
        return change_features(self._scaled, self._floor + least)

    @property
    def changes(self) -> Array:
        return self._changes[0]

    @property
    def _usual(self) -> Sequence[Member]:
        """Those that may make a conjecture. The more there are, the likelier is one by chance."""
        return self.members

    @cached
    def exact(self) -> int | None:
        """The exact fit with the most values, and of those the one with most terms to spare.

        A narrow family comes first, since it is the stronger evidence.
        """

        def rank(n: int) -> tuple[Any, ...]:
            member = self.members[n]
            assert member.pattern is not None
            is_weak = member.pattern.spare < 2 or member.method.is_broad
            return is_weak, self.lacking(n), -member.pattern.spare, self.blocked[:, n].sum()

        exact = [n for n, m in enumerate(self._usual) if m.pattern and m.votes and not m.flaw]
        return min(exact, key=rank, default=None)

    @cached
    def _votes(self) -> Array:
        """An exact fit, and the members that merely repeat it, cannot bear it out."""
        values = self._scaled[:, :, 0]
        votes = np.isfinite(values) & (self.of_members(lambda member: member.votes) > 0)
        for exact in values.T[[bool(member.pattern) for member in self.members]]:
            votes &= ~(abs(values - exact[:, None]) < 100 * self._floor[:, None])
        problem = self.problem
        if problem.has_two_ends and problem.has_logarithms:
            # The few formulas for both ends are then far better than the many for one.
            joins = self.of_members(lambda member: member.method.takes_far_series) > 0
            has_enough = (votes & joins & ~self.blocked).sum(axis=1, keepdims=True) > 2
            votes &= joins | ~has_enough
        return votes

    @cached
    def evidence(self) -> Evidence:
        return self._evidence()

    def _evidence(self) -> Evidence:
        labels = [[member.method.name] if member.votes else [] for member in self.members]
        values = np.where(self._votes, self._scaled[:, :, 0], math.nan)
        terms = self.of_terms(lambda terms: terms.count)
        features, traits = features_of(self, self._changes[1], self._votes)
        return Evidence(values, self.changes, self._floor, labels, features, traits, terms)

    @cached
    def judge(self) -> Judge:
        return Judge(self.evidence, fitted_constants()["value"])

    @cached
    def _judged(self) -> Array:
        errors = self.judge.errors_of(self._scaled[:, :, 0]) * self.unit[:, None]
        return errors * np.where(self.blocked, PAST_A_POLE, 1)

    @cached
    def conjecture(self) -> Conjecture | None:
        if (n := self.exact) is None:
            return None
        return Conjecture.of(self.members[n], self.samples[n], self._scaled[:, n, 0], self.unit)

    def _with_conjecture(self, errors: Array) -> Array:
        """Where it has a value it is the best, and the others are off by what they differ."""
        if self.exact is None or self.conjecture is None:
            return errors
        own = self.conjecture.error(self.judge) * self.unit
        own += self.samples[self.exact].ambiguity + self.rounding
        apart = abs(self._orders[:, :, 0] - self._orders[:, [self.exact], 0])
        apart[apart < self.rounding[:, None]] = 0
        return np.where(np.isnan(apart[:, [self.exact]]), errors, own[:, None] + MARGIN * apart)

    def refined(self, orders: Mapping[int, Array], unit: Array, rounding: Array) -> Array:
        """The errors of some members, from finer values [order, point] about any common centre."""
        members = [self.members[index] for index in orders]
        samples = [self.samples[n]._replace(values=own, offset=0.0) for n, own in orders.items()]
        return replace(self, members=members, samples=samples, finer=(unit, rounding))._judged

    @property
    def curves(self) -> Array:
        """[member, orders below the highest, point]"""
        return self._orders.transpose(1, 2, 0) + self._head

    def apart_from(self, centre: int) -> Array:
        return self._orders[:, :, 0] - self._orders[:, centre, :1]

    def around(self, centre: int, apart: Array) -> "Values":
        """The same members, as if they lay so far [point, member, orders] from this one."""
        orders = self._orders[:, centre, :1, None] + apart
        samples = [
            sample._replace(values=own.T - (sample.offset - self._head))
            for sample, own in zip(self.samples, orders.transpose(1, 0, 2), strict=True)
        ]
        return replace(self, samples=samples)

    @cached
    def _along_cuts_of_law(self) -> Array:
        """[point]: -a t, for the nearest known singular point in its direction; else 0."""
        law, grid = self.problem.large_order, self.problem.grid
        assert law and grid
        t = self.problem.series.about.base_values(self.points.x) ** float(grid.normal.step)
        ratios = -t[:, None] * [complex(a) for a in (law.a, *law.others)]
        return np.where(abs(np.angle(ratios)) < 1e-9, ratios.real, 0).max(axis=1)

    @cached
    def diverges(self) -> Array:
        """[point]: whether a cut runs there from the origin, as for factorial terms of one sign."""
        if law := self.problem.large_order:
            return (self._along_cuts_of_law > 0) & (law.k > 0)
        return self.points.terms(self.problem).diverges_with_one_sign

    @property
    def may_have_cut(self) -> Array:
        """[point]: the same, on far less proof."""
        terms = self.points.terms(self.problem)
        may_diverge = (terms.growth > FACTORIAL / 2) | (terms.count < 4)
        return self.diverges | (may_diverge & (terms.one_sign > 0))

    def is_past_singularity(self, is_suspected: bool) -> Array:
        """[point]: whether most members meet one on the way; or some, if a cut is suspected."""
        problem = self.problem
        if self.exact is not None and not is_suspected:
            return np.isnan(self.values[:, self.exact]) & self.blocked[:, self.exact]
        if problem.large_order and problem.large_order.k == 0:
            return self._along_cuts_of_law > 1
        is_sound = self.of_members(lambda member: member.votes and not member.flaw) > 0
        share = (self.blocked & is_sound).sum(axis=1) / max(is_sound.sum(), 1)
        if not is_suspected:
            return share > _MOST
        return (share > _MOST / 2) | self.may_have_cut

    @cached
    def clearance(self) -> Array:
        """[point]: how far off the axis the best member stays smooth; 0 on a cut."""
        best = self.errors.argmin(axis=1)
        clearance = self.table(lambda sample: sample.clearance).real[np.arange(len(best)), best]
        return np.where(self.may_have_cut | np.isinf(self.errors.min(axis=1)), 0, clearance)

    @cached
    def errors(self) -> Array:
        """Infinite where a member is not to be used."""
        return self._bounded_errors()

    def _bounded_errors(self) -> Array:
        change = 10 ** self.judge.mean(np.log10(self.changes)) * self.unit
        errors = self._with_conjecture(np.maximum(self._judged, least_error(self, change)))
        errors = by_falling_terms(self, np.where(np.isnan(errors), math.inf, errors))
        return np.where(np.isfinite(errors), np.minimum(errors, by_far_series(self)), math.inf)

    def is_alike(self, index: int) -> Array:
        """Whether a member agrees with this one well within its error, and is about as good."""
        costs = self.costs
        # Where the error is far too wide, the member's own last change is the finer measure.
        slack = _ALIKE * np.minimum(costs[:, index], self.changes[:, index] * self.unit)[:, None]
        is_close = abs(self.values - self.values[:, [index]]) <= slack
        return is_close & (costs <= costs[:, [index]] + 2 * slack)

    # What follows differs on a cut.

    @property
    def x(self) -> Array:
        """The points, as they were asked for."""
        return self.points.x

    @property
    def costs(self) -> Array:
        """By which a member is chosen."""
        return self.errors

    @property
    def ambiguity(self) -> Array:
        """[point]"""
        return np.zeros(self.x.size)

    def lacking(self, index: int) -> tuple[int, ...]:
        """At how many points a member has no value."""
        return (np.isnan(self.values[:, index]).sum(),)

    def rejection(self, index: int) -> str | None:
        return self.samples[index].rejection

    def seen(self, values: Array) -> Array:
        """What is reported of a member's values."""
        return values

    def finished(self, f: Approximant) -> Approximant:
        """The formula that gives what is reported."""
        return f

    def shifts(self, choice: Array, errors: Array) -> Shifts:
        """How the errors of the members that were chosen are shared out among their sources."""
        return self._shifts(self.seen(self.values), choice, errors)

    def _shifts(self, table: Array, choice: Array, errors: Array) -> Shifts:
        values = table[np.arange(choice.size), choice]
        apart, rounding = table - values[:, None], self.rounding + np.spacing(abs(values))
        return method_shifts(self.problem.name, values, apart, self.judge.trust, errors, rounding)
