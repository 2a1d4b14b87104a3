"""A function with an exponential law, summed as its logarithm, which has a power law."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from selfsim._analysis.judge import Judge
from selfsim._analysis.members import Points, Sample
from selfsim._analysis.problem import Problem
from selfsim._analysis.samples import RESOLUTION
from selfsim._analysis.terms import plain_sum_at
from selfsim._analysis.transforms import Transform, Transformed
from selfsim._analysis.values import Values
from selfsim._approximant.approximant import Approximant
from selfsim._base import cached
from selfsim._families.registry import Method
from selfsim._formula.formula import Builder, exp
from selfsim._numbers.decimals import Array

_MOST_E_FOLDS = 200
_UNDERFLOW = 1e-280  # smaller values are held at this one, so that their logarithms stay finite


@dataclass(frozen=True, eq=False)
class TakeLogarithm(Transform):
    """f is its leading term, times the power that the law has, times exp(g)."""

    key: ClassVar[None] = None
    label: ClassVar[str] = "of log f"

    @property
    def parts(self) -> Sequence[Problem]:
        return [self.problem.logarithm.problem]

    def weights(self, x: Array) -> Sequence[Array]:
        scale, step, power = map(float, self.problem.logarithm.factor)
        factor = (1 + scale * self.base(x) ** step) ** power
        return [plain_sum_at(self.problem.series.truncate(1), x) * factor]

    def whole(self, weight: Array, part: Sample) -> Sample:
        """Near its value, f changes with g as it would with a weight of f itself."""
        values = weight * np.exp(part.values + part.offset - float(self.problem.logarithm.added))
        values[(abs(values) < _UNDERFLOW) & (weight != 0)] = _UNDERFLOW
        offset = values[0] * (1 - part.values[0])
        return part._replace(
            values=values - offset, offset=offset, scale=values[0] * part.scale,
            ambiguity=abs(values[0]) * part.ambiguity,
        )  # fmt: skip

    def formula(self, parts: Sequence[Approximant], method: Method) -> Approximant:
        g, series = parts[0], self.problem.series
        builder, (scale, step, power) = Builder(series.about), self.problem.logarithm.factor
        factor = (1 + builder.define(scale, digits=6) * builder.base() ** step) ** power
        added = self.problem.logarithm.added
        exponential = builder.define(exp(builder.opened(builder.include(g.formula)) - added))
        product = builder.define(series.truncate(1).expr * factor * exponential)
        return Approximant(builder.finish(product), g.method, g.order, g.controls)


class Exponentiated(Transformed):
    transform: TakeLogarithm

    def _sample(self, points: Points) -> Sample:
        (weight,) = points.once(self.transform, lambda: self.transform.weights(points.x))
        return self.transform.whole(weight, self.inner[0].sample(points))


@dataclass(frozen=True, eq=False)
class OfLogarithm(Values):
    """Far out the members differ by factors, so their logarithms are judged in their place."""

    @cached
    def _head(self) -> Array:
        return np.zeros(self.x.size)

    @cached
    def _logarithms(self) -> Values:
        inner = [member.inner[0] for member in self.members if isinstance(member, Exponentiated)]
        samples = [member.sample(self.points) for member in inner]
        return Values(self.problem.as_judged, inner, samples, self.points)

    @cached
    def judge(self) -> Judge:
        return self._logarithms.judge

    @cached
    def errors(self) -> Array:
        shares = np.expm1(self._logarithms.errors.clip(max=_MOST_E_FOLDS)) + RESOLUTION
        errors = abs(self.values) * shares + 2 * _UNDERFLOW
        return np.where(np.isfinite(self._logarithms.errors + errors), errors, math.inf)

    @property
    def costs(self) -> Array:
        """Else the member with the smallest value would always have the smallest error."""
        costs = self._logarithms.errors * (self.unit / self._logarithms.unit)[:, None]
        return np.where(np.isfinite(self.errors), costs + 1e-320, math.inf)

    def is_alike(self, index: int) -> Array:
        return self._logarithms.is_alike(index) & np.isfinite(self.errors)

    def around(self, centre: int, apart: Array) -> Values:
        moved = super().around(centre, apart)
        return Values(self.problem, self.members, moved.samples, self.points)
