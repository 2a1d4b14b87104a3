"""The members of one series, fitted again to a block of series with the same powers.

That one series is the pilot. It is fitted in decimals and takes every decision, such as the degrees
of a fit. The others are the rows of a table of doubles, and follow it.
"""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from selfsim._analysis.ensemble import Ensemble
from selfsim._analysis.fitting import QuickMember, distances_to
from selfsim._analysis.members import FAILURES, Member, Points, Sample
from selfsim._analysis.problem import Problem
from selfsim._analysis.terms import Terms
from selfsim._analysis.transforms import KeepHead, Transformed
from selfsim._approximant.approximant import Approximant
from selfsim._base import NoSolutionError, cached
from selfsim._families.fit import Curve
from selfsim._families.normalised import normalised_law
from selfsim._numbers.decimals import Array
from selfsim._numbers.roots import joined
from selfsim._numbers.rows import RowField, Rows


@dataclass(frozen=True, eq=False)
class RowProblem(Problem):
    """The pilot's problem, with the coefficients [row, term] that take the place of its own."""

    table: Array = field(kw_only=True)
    amplitudes: Array | None = field(kw_only=True, default=None)  # of the law at the far end

    @staticmethod
    def like(pilot: Problem, table: Array, amplitudes: Array | None) -> "RowProblem":
        known = pilot.series, pilot.far, pilot.point, pilot.noise, pilot.large_order
        problem = RowProblem(*known, table=table, amplitudes=amplitudes)
        vars(problem)["grid"] = pilot.grid
        return problem

    def _powers_at(self, x: Array) -> Array:
        powers = np.array(list(map(float, self.series.powers)))
        return self.series.about.base_values(x)[:, None] ** powers

    def terms_at(self, x: Array) -> Terms:
        own, pilot = self.table, np.array(list(map(complex, self.series.coefficients)))
        terms, shares = super().terms_at(x), own / (pilot if pilot.imag.any() else pilot.real)
        logs, turns = terms.logs + np.log10(abs(shares)), terms.turns * shares / abs(shares)
        return replace(terms, logs=logs, turns=turns)

    def head_at(self, x: Array, count: int) -> Array:
        return (self.table * self._powers_at(x))[:, :count].sum(axis=1)

    def after(self, head: KeepHead) -> "RowProblem":
        """As `split_head` does for the pilot."""
        (rest,), amplitudes, law = head.parts, self.amplitudes, self.law
        for n, power in enumerate(self.series.powers[: head.count] if rest.law and law else ()):
            if power == rest.law.exponent:  # type: ignore[union-attr]
                before = amplitudes if power == law.exponent else 0  # type: ignore[union-attr]
                amplitudes = None if before is None else before - self.table[:, n]
        return RowProblem.like(rest, self.table[:, head.count :], amplitudes)


class RowMember(Member):
    """Its points are one for each row."""

    problem: RowProblem

    def __init__(self, pilot: Member, whole: RowProblem, parts: dict[Any, RowProblem]) -> None:
        """`parts` holds what is left after each head, which several members share."""
        self.pilot, self._whole, self.problem = pilot, whole, whole
        self.method, self.order, self.route = pilot.method, pilot.order, pilot.route
        self.flaw, self.pattern, self.votes = pilot.flaw, pilot.pattern, pilot.votes
        while isinstance(pilot, Transformed) and isinstance(head := pilot.transform, KeepHead):
            if head not in parts:
                parts[head] = self.problem.after(head)
            pilot, self.problem = pilot.inner[0], parts[head]
        self._quick = pilot if isinstance(pilot, QuickMember) else None
        self._curves = dict[int, tuple[Curve, Array]]()

    @property
    def name(self) -> str:
        return self.pilot.name

    @property
    def drops_last_term(self) -> bool:
        return self.pilot.drops_last_term

    def _fitted(self, order: int) -> tuple[Curve, Array]:
        """The curves, and the rows that could not follow the pilot."""
        assert self._quick is not None and self.method.fit is not None
        grid, table, law = self._quick.grid, self.problem.table, self.problem.law
        own = RowField(float(grid.field.noise) * grid.field.rounded, len(table))
        columns = dict(zip(grid.places, (table / table[:, :1]).T, strict=True))
        c = [Rows(lead, columns.get(n, 0.0)) for n, lead in enumerate(grid.c[: order + 1])]
        far = normalised_law(law, grid.normal) if law and self.method.uses_limit else None
        if far and far.amplitude is not None:
            assert self.problem.amplitudes is not None
            rows = Rows(grid.field.number(far.amplitude), self.problem.amplitudes / table[:, 0])
            far = far._replace(amplitude=own.expression(rows))
        curve = self.method.fit(c, own, far)
        if order < self.order and curve.flaw(c, own):
            raise NoSolutionError("its equations are singular")
        if self.pattern:  # each row must bear the conjecture out
            curve.flaw(c, own)
        return curve, own.is_lost

    def _values(self, order: int, t: Array) -> Array:
        if not order and not self.method.uses_limit:
            return np.ones(t.shape)
        if order not in self._curves:
            self._curves[order] = self._fitted(order)
        curve, is_lost = self._curves[order]
        return np.where(is_lost, math.nan, curve.values(t, rough=True))

    def _sample(self, points: Points) -> Sample:
        sample, problem, x = self._blank(points), self.problem, points.x
        head = len(self._whole.series) - len(problem.series)
        sample = sample._replace(offset=self._whole.head_at(x, head))
        if self._quick is None or self.flaw:
            return sample
        grid, leading = self._quick.grid, problem.head_at(x, 1)
        t = problem.series.about.base_values(x) ** float(grid.normal.step)
        orders = [self.order, *self._quick.lower_orders * points.wants_lower_orders]
        with grid.arithmetic():
            for row, order in zip(sample.values, orders, strict=False):
                with contextlib.suppress(*FAILURES):
                    row[:] = points.real_if_needed(self._values(order, t) * leading)
            if self.order not in self._curves or not points.wants_lower_orders:
                return sample
            singular = joined(self._curves[self.order][0].singular_points(), np.empty((0, x.size)))
        singular = np.where(np.isnan(singular) | (singular == 0), math.inf, singular)
        nearness, clearance = (d.min(axis=1, initial=1) for d in distances_to(singular.T, t))
        return sample._replace(nearness=nearness, clearance=clearance)

    def _formula(self) -> Approximant:
        raise NoSolutionError("rows have no formula")

    def refitted(self, problem: Problem) -> Member:
        assert isinstance(problem, RowProblem)
        return RowMember(self.pilot, problem, {})


class RowEnsemble(Ensemble):
    """Some of the pilot's members, by their places among those that it has on a cut; or all."""

    problem: RowProblem

    def __init__(self, pilot: Ensemble, problem: RowProblem, places: Sequence[int] | None) -> None:
        self.problem, self._pilot, self._places = problem, pilot, places
        self._parts = dict[Any, RowProblem]()
        self.members = self._following(pilot.members, 0)

    def _following(self, members: Sequence[Member], first: int) -> list[Member]:
        places = range(first, len(members))
        chosen = (n for n in places if self._places is None or n in self._places)
        return [RowMember(members[n], self.problem, self._parts) for n in chosen]

    @cached
    def members_on_cuts(self) -> list[Member]:
        further = self._following(self._pilot.members_on_cuts, len(self._pilot.members))
        return [*self.members, *further]
