"""The two-point approximant at some points, and how wrong it may be there."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from selfsim._analysis.consensus import (
    RESOLUTION,
    Features,
    fitted_constants,
    total,
    weighted_median,
)
from selfsim._analysis.survey import FAILURES, ORDERS, Run
from selfsim._approximant.approximant import Approximant
from selfsim._base import cached, collected_doubts
from selfsim._families.ends import ends_of
from selfsim._families.two_point.family import MAPPED, MAX_ORDER, from_choice, two_point
from selfsim._families.two_point.scale import Scan, changes, changes_with_terms
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array
from selfsim._series.log_parts import moved_series
from selfsim._series.power_law import Limit
from selfsim._series.series import Series
from selfsim._series.uncertainty import perturbations_that_matter

_ON_CHANGE = 3  # with logarithms: the error, over the change with the last terms


class TwoPointTrial:
    """At positive values of the base. The scale is that of `two_point`, whatever they are."""

    def __init__(self, series: Series, far: Limit, base: Array, asked: int) -> None:
        """The points after those `asked` for must be the ones `across` the crossover."""
        self.series, self.far, self.base, self.asked = series, far, base, asked
        self.scan = self._scan(series, far)
        self.choice = self.scan.best(asked)
        self.values = self._values(self.scan)
        self.own = self.scan.table([self.choice.scale], self.choice.lead)[1][0] * self._unit(
            self.scan
        )

    def _scan(self, series: Series, far: Limit) -> Scan:
        return Scan(ends_of(series, far, None, MAX_ORDER), False, self.base)

    def _unit(self, scan: Scan) -> Array:
        return as_double(scan.ends.near.amplitude) * self.base ** float(scan.ends.by_size[0].power)

    def _values(self, scan: Scan, more_degrees: int = 0) -> Array:
        if not (fit := scan.fit(self.choice.scale, self.choice.lead + 2 * more_degrees)):
            return np.full(self.base.size, math.nan)
        return scan.equations.values(fit, self.choice.scale, self.base) * self._unit(scan)

    @property
    def has_pole(self) -> bool:
        return bool(self.choice.fit.poles().size)

    @property
    def spare(self) -> int:
        return self.choice.fit.spare

    def run(self) -> Run:
        return _run(self, self.scan.ends.normal.order)

    def build(self, series: Series) -> Approximant:
        if series != self.series:
            return two_point(series, self.far)
        return from_choice(self.scan.ends, False, self.choice, self.base[self.asked :])

    def shifts(self) -> Iterator[Array]:
        """With each uncertain number of either end, at the same scale."""
        moved = [(self.series.moved(c), self.far) for c in perturbations_that_matter(self.series)]
        if isinstance(self.far, Series):
            moved += [(self.series, self.far.moved(c)) for c in perturbations_that_matter(self.far)]
        for near, far in moved:
            try:
                yield self._values(self._scan(near, far)) - self.values
            except FAILURES:
                yield np.full(self.base.size, math.nan)

    @cached
    def _ladder(self) -> tuple[Array, Array]:
        """[point, scale]: the distance from the chosen value, and the change."""
        lead = self.choice.lead if self.choice.is_scanned else self.scan.equations.leads()[0]
        table = self.scan.table(self.scan.ladder(), lead)[1] * self._unit(self.scan)
        return abs(table[:, 0] - self.values).T, changes(table).T

    @cached
    def unit(self) -> Array:
        """In which the features are measured: how much the best of the scales still change."""
        change = self._ladder[1]
        own = np.nan_to_num(changes_with_terms(self.own[None])[0], nan=math.inf)
        return (
            np.fmin(self._typical(change), abs(self.values) + own)
            + RESOLUTION * abs(self.values)
            + 1e-300
        )

    def _typical(self, sizes: Array) -> Any:
        """Over the scales, of which the steady ones count most. nan if all have a pole."""
        change = self._ladder[1] + 1e-300
        weights = np.nan_to_num(np.fmin.reduce(change, axis=1, keepdims=True) / change) ** 2
        return weighted_median(sizes, weights)

    def features(self) -> Features:
        degrees = [abs(self._values(self.scan, more) - self.values) for more in (-1, 1)]
        sizes = {
            "change with the terms": changes_with_terms(self.own[None])[0],
            "change with both last terms": abs(self.own[3] - self.values),
            "distance of other scales": self._typical(self._ladder[0]),
            "distance of other degrees": np.fmin(*degrees),
        }
        logs = {
            name: np.log10(np.nan_to_num(size / self.unit, nan=3).clip(0.03, 30))
            for name, size in sizes.items()
        }
        terms = sum(self.scan.equations.counts)
        return logs | {
            "constant": np.ones(self.base.size),
            "1/terms": np.full(self.base.size, 1 / terms),
        }

    @cached
    def errors(self) -> Array:
        """At least the distance from the other steady scales."""
        own = self.unit * 10 ** total(self.features(), fitted_constants()["two ends"])
        return np.fmax(own, self._typical(self._ladder[0]))


class TrialWithLogarithms:
    """The same for series with logarithms, which have no quick numbers and no scan of their own."""

    spare = 0

    def __init__(self, series: Series, far: Series, base: Array) -> None:
        self.series, self.far, self.base = series, far, base
        with collected_doubts() as doubts:
            self.values = self._values(series, far)
        self.has_pole, shorter = bool(doubts), np.full((2, base.size), math.nan)
        for row, (a, b) in zip(shorter, ((1, 0), (0, 1)), strict=True):
            with collected_doubts() as poles, contextlib.suppress(*FAILURES):
                row[:] = self._values(series.truncate(len(series) - a), far.truncate(len(far) - b))
            row *= math.nan if poles else 1
        self.own = np.array([self.values, *shorter, np.full(base.size, math.nan)])
        self.errors = _ON_CHANGE * changes_with_terms(self.own[None])[0]

    def build(self, series: Series, far: Series | None = None) -> Approximant:
        return two_point(series, far or self.far)

    def _values(self, series: Series, far: Series) -> Array:
        return self.build(series, far).evaluator.doubles(series.about.variable_values(self.base))

    def run(self) -> Run:
        return _run(self, len(self.series) - 1)

    def shifts(self) -> Iterator[Array]:
        moved = [(near, self.far) for near in moved_series(self.series)]
        for near, far in moved + [(self.series, far) for far in moved_series(self.far)]:
            with collected_doubts():
                yield self._values(near, far) - self.values


Trial = TwoPointTrial | TrialWithLogarithms


def _run(trial: Trial, order: int) -> Run:
    shorter = np.where(np.isnan(trial.own[1]), trial.own[2], trial.own[1])
    values = np.array([trial.values, shorter, trial.own[3]][:ORDERS])
    blocked = np.full(trial.base.size, trial.has_pole)
    obstacle = "it has a pole between the ends" if trial.has_pole else None
    return Run(
        MAPPED, order, values, blocked, np.ones(blocked.size), 0.0, trial.spare, None, obstacle
    )


def weaker_end(trial: Trial, point: int) -> str:
    """That whose last term moves the value more."""
    small, large = np.nan_to_num(abs(trial.own[1:3, point] - trial.values[point]), nan=math.inf)
    is_turned = isinstance(trial, TrialWithLogarithms) and trial.series.about.direction < 0
    return "small" if (small >= large) != is_turned else "large"
