"""The values of the members at some points, and the unit in which they are compared."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from selfsim._analysis.judge import weighted_median
from selfsim._analysis.members import Member, Points, Sample
from selfsim._analysis.problem import Problem
from selfsim._analysis.terms import Terms
from selfsim._base import cached
from selfsim._numbers.decimals import Array

RESOLUTION = 1e-14  # of quick numbers, relative
_DECAYED = 100  # times the size of f: the largest unit, where its law is known


@dataclass(frozen=True, eq=False)
class Samples:
    """The members at some points. Arrays run over [point, member], unless they say otherwise."""

    problem: Problem
    members: Sequence[Member]
    samples: Sequence[Sample]
    points: Points
    finer: tuple[Array, Array] | None = None  # the unit and the rounding, beyond doubles

    def table(self, read: Callable[[Sample], Any]) -> Array:
        table = np.empty((self.points.x.size, len(self.samples)), self.points.x.dtype)
        for column, sample in zip(table.T, self.samples, strict=True):
            column[:] = read(sample)
        return table

    def of_terms(self, read: Callable[[Terms], Any]) -> Array:
        """Each member has the terms of the series to which its method was fitted."""
        known = {terms: read(terms) for terms in {sample.terms for sample in self.samples}}
        return self.table(lambda sample: known[sample.terms]).real

    def of_members(self, read: Callable[[Member], Any]) -> Array:
        return np.array([read(member) for member in self.members], float)

    @cached
    def values(self) -> Array:
        return self.table(lambda sample: sample.value)

    def in_units(self, values: Array) -> Array:
        """[point]: any values of f, as the judge sees those of the members."""
        return (values - self._head) / self.unit

    @cached
    def blocked(self) -> Array:
        return self.table(lambda sample: sample.blocked) != 0

    @cached
    def _head(self) -> Array:
        """[point]: what no member was fitted to. It stays apart, lest it swamp their digits."""
        return np.nan_to_num(self.table(lambda sample: sample.offset)[:, 0])

    @cached
    def _orders(self) -> Array:
        """[point, member, orders below the highest], less the head; nan for a flawed member."""
        orders = np.array([s.values + (s.offset - self._head) for s in self.samples])
        orders[[bool(member.flaw) for member in self.members]] = math.nan
        return orders.transpose(2, 0, 1)

    def _median(self, table: Array) -> Array:
        """Close to a known point or law, only the members that have it show the size of f."""
        is_known = np.isfinite(self._orders[:, :, 0]) & np.isfinite(table)
        weights = self.of_members(lambda m: 1 if m.has_point or m.method.uses_limit else 1e-3)
        return weighted_median(np.where(is_known, table, 0), is_known * (weights / weights.max()))

    @cached
    def unit(self) -> Array:
        """[point]: how far f has moved from its leading term.

        So neither a constant nor the units of x and f can make the members seem to agree.
        """
        if self.finer:
            return self.finer[0]
        moved = self.table(lambda s: abs(s.values[0] - s.scale * s.terms.values[:, 0])).real
        # This keeps the unit from vanishing where f crosses its leading term.
        least = self.table(lambda s: abs(s.scale) * s.terms.correction / 10).real
        unit = np.minimum(self._median(moved + least), _DECAYED * self._size_by_law)
        return np.maximum(unit, 1e-3 * self.rounding) + 1e-290

    @property
    def _size_by_law(self) -> Array | float:
        """Far out, f can be a tiny part of its leading term, and still be known to many digits."""
        if (law := self.problem.law) is None:
            return math.inf
        base = abs(self.problem.series.about.base_values(self.points.x))
        by_law = abs(complex(law.amplitude or 0)) * base ** float(law.exponent)
        return np.fmax(by_law, self._median(abs(self.values)))

    @cached
    def rounding(self) -> Array:
        if self.finer:
            return self.finer[1]
        return RESOLUTION * self._median(abs(self._orders[:, :, 0]))
