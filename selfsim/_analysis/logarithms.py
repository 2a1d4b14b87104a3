"""A series with logarithms: the constructions for it, each with its error.

Each writes f as the sum of (log x - anchor)**j F_j(x), and sums the plain series F_j. With the
anchor 0 each power of the logarithm stands apart. With the anchor log x only F_0 counts at x: the
logarithm is frozen there, and the other F_j give the formula its terms elsewhere.
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import sympy
from sympy import Expr, S

from selfsim._analysis.comparison import Comparison
from selfsim._analysis.consensus import Features, fitted_constants, total
from selfsim._analysis.contest import (
    Entry,
    Joint,
    Request,
    Verdict,
    adopted,
    in_quadrature,
    reconciled,
    verdict_of,
)
from selfsim._analysis.survey import FAILURES, ORDERS, Run
from selfsim._analysis.terms import shape_of
from selfsim._approximant.approximant import Approximant
from selfsim._base import NoSolutionError
from selfsim._families.logarithms.common import COMMON, MOST_PARTS
from selfsim._families.logarithms.forms import plain_sum, with_powers_of
from selfsim._families.pade import PADE, PLAIN_SUM
from selfsim._families.registry import Method
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array
from selfsim._series.log_parts import has_ended, log_parts, moved_series, without_logarithm
from selfsim._series.series import Series

_ANCHORS = 3  # the most points at which the logarithm is frozen
_ON_CHANGE = 3  # the error of the common denominator, over its change with the last power


class _Higher:
    """weight * F_j for some j > 0, by one method for all points."""

    def __init__(self, contest: Comparison, weight: Array, is_finite: bool) -> None:
        errors = contest.best().errors
        costs = np.log(errors + 1e-300)[(weight != 0) | (not weight.any())].sum(axis=0)
        index = (
            [run.method for run in contest.runs].index(PLAIN_SUM) if is_finite else costs.argmin()
        )
        self.contest, self.weight, self.run = contest, weight, contest.runs[index]
        self.values = self._weighted(contest.values(self.run))
        self.errors = abs(self._weighted(np.zeros(weight.size) if is_finite else errors[:, index]))
        self.blocked = self.run.blocked & (weight != 0)

    def _weighted(self, values: Array) -> Array:
        return np.where(self.weight == 0, 0, self.weight * values)

    def shift(self, unknown: Array) -> Array:
        return self._weighted(self.contest.sensitivity(self.run, unknown))


class _Sum:
    """At one anchor. Each method for F_0 makes one candidate."""

    def __init__(self, whole: "Logarithms", anchor: Expr, request: Request) -> None:
        series, x = whole.series, whole.x
        parts, self.anchor = log_parts(series, anchor), anchor
        weight = whole.logarithm - as_double(anchor)
        weight[abs(weight) < 1e-15 * abs(whole.logarithm)] = 0
        self.first = min(parts)
        self.factor = weight**self.first
        self.contest = Comparison(parts.pop(self.first), x, None, request)
        self.higher = {}
        for j, part in parts.items():
            is_finite = has_ended(part, series)
            is_minor = is_finite or anchor != 0
            usual = (PADE, PLAIN_SUM) if is_minor else ()
            contest = Comparison(part, x, None, Request() if is_finite else request, usual)
            self.higher[j] = _Higher(contest, weight**j, is_finite)
        self.rest = sum(part.values for part in self.higher.values())

    def build(self, method: Method, series: Series) -> Approximant:
        formulas = {}
        for j, part in log_parts(series, self.anchor).items():
            if j == self.first:
                formulas[j] = self.contest.build(method, part)
            elif own := self.higher.get(j):
                formulas[j] = own.contest.build(own.run.method, part)
            else:
                formulas[j] = plain_sum(part)
        return with_powers_of(series.about.logarithm - self.anchor, formulas, len(series) - 1)

    def _sensitivity(self, run: Run, unknown: Array) -> Array:
        shifts = [self.factor * self.contest.sensitivity(run, unknown)]
        return in_quadrature([*shifts, *(p.shift(unknown) for p in self.higher.values())], unknown)

    def entries(self, shown: Array) -> Iterator[Entry]:
        how = "each logarithm apart" if self.anchor == 0 else "logarithm as a parameter"
        for run, is_shown in zip(self.contest.runs, shown & self.contest.offered, strict=True):
            name = f"{self.contest.name(run)}, {how}"
            method = replace(
                run.method, name=name, build=partial(self.build, run.method), stems_from=run.method
            )
            own = adopted(run, method, self.factor * self.contest.orders(run) + self.rest)
            own.blocked = np.any([own.blocked, *(p.blocked for p in self.higher.values())], axis=0)
            own.obstacle = next(
                filter(
                    None,
                    [
                        run.obstacle,
                        *(p.run.obstacle for p in self.higher.values() if p.blocked.any()),
                    ],
                ),
                None,
            )
            own.spare = 0  # a pattern in one part is no conjecture for the whole
            yield Entry(own, bool(is_shown), partial(self._sensitivity, run), run)

    def verdict(self, first: int) -> Verdict:
        values, errors, choice = verdict_of(self.contest, first)
        errors = abs(self.factor) * errors + sum(part.errors for part in self.higher.values())
        return Verdict(self.factor * values + self.rest, errors + 1e-300, choice)


class Logarithms(Joint):
    """The first `asked` points are the user's."""

    def __init__(
        self, series: Series, x: Array, request: Request, asked: int | None = None
    ) -> None:
        self.series, self.x, self.limit, self.entries = series, x, None, []
        self.base = series.about.base_values(x)
        self.shape = shape_of(without_logarithm(series), self.base, 0)
        # At the origin every term with a logarithm vanishes, so any value of it will do.
        usual = self.base[self.base != 0][:1].sum() or 1.0
        self.logarithm = np.log(places := np.where(self.base == 0, usual, self.base))
        self.sums: list[tuple[_Sum, int]] = []
        # Where the logarithms end early, they stand as they are, and one plain series remains.
        is_plain = all(has_ended(part, series) for k, part in log_parts(series).items() if k)
        for number, anchor in enumerate([S.Zero] if is_plain else self._anchors(places[:asked])):
            own = _Sum(self, anchor, request)
            chosen = np.isin(range(len(own.contest.runs)), verdict_of(own.contest).choice[:asked])
            self.sums.append((own, self.enter(own.entries(chosen | (number == 0)))))
        self.common: int | None = None
        with contextlib.suppress(*FAILURES):
            self.common = None if is_plain else self.enter([self._common(request)])

    def _anchors(self, places: Array) -> list[Expr]:
        """The middle point first."""
        places = np.unique(places)
        chosen = places[np.linspace(0, places.size - 1, _ANCHORS).round().astype(int)]
        numbers = (
            sympy.Rational(z.real) + sympy.I * sympy.Rational(z.imag) for z in np.roll(chosen, -1)
        )
        anchors = [sympy.log(number).evalf(50) for number in numbers]
        apart = [S.Zero] * (len(log_parts(self.series)) <= MOST_PARTS)
        return list(dict.fromkeys([*anchors, *apart]))

    def _common_values(self, series: Series) -> Array:
        return COMMON.build(series).evaluator.doubles(self.x)

    def _common(self, request: Request) -> Entry:
        series, ones = self.series, np.ones(self.x.size)
        if len(series) < ORDERS:
            raise NoSolutionError("it needs three terms")
        values = np.full((ORDERS, self.x.size), math.nan, self.x.dtype)
        for depth in range(ORDERS):
            with contextlib.suppress(*FAILURES if depth else ()):
                values[depth] = self._common_values(series.truncate(len(series) - depth))

        def sensitivity(unknown: Array) -> Array:
            return in_quadrature(
                (self._common_values(s) - values[0] for s in moved_series(series)), unknown
            )

        return Entry(
            Run(COMMON, len(series) - 1, values, ones == 0, ones),
            request.offers(COMMON),
            sensitivity,
        )

    def verdicts(self) -> list[Verdict]:
        found = [own.verdict(first) for own, first in self.sums]
        if (
            self.common is not None
            and self.offered[self.common]
            and not self.runs[self.common].flaw
        ):
            values = self.runs[self.common].values
            errors = _ON_CHANGE * abs(values[0] - values[1]) + 1e-15 * abs(values[0])
            found.append(Verdict(values[0], errors, np.full(self.x.size, self.common)))
        return found

    def features(self) -> tuple[Verdict, Features]:
        """The least of several errors is too small, the more so where the others disagree."""
        verdicts = self.verdicts()
        best, ones = reconciled(verdicts), np.ones(self.x.size)
        others = np.array([v.choice != best.choice for v in verdicts])
        sizes = {
            "distance of another construction": [abs(v.values - best.values) for v in verdicts],
            "error of another construction": [v.errors for v in verdicts],
        }
        least = {k: np.fmin.reduce(np.where(others, s, math.nan)) for k, s in sizes.items()}
        features = {
            name: np.log10(np.nan_to_num(size / best.errors, nan=1).clip(0.1, 100))
            for name, size in least.items()
        }
        return best, features | {
            "constant": ones,
            "1/terms": ones / max(len(self.series), ORDERS),
            "common denominator": ones * (best.choice == self.common),
        }

    def verdict(self) -> Verdict:
        best, features = self.features()
        factor = 10 ** total(features, fitted_constants()["logarithms"]).clip(0)
        return best._replace(errors=best.errors * factor)

    def reason(self, run: Run, point: int) -> str | None:
        if self.common is not None and run is self.runs[self.common]:
            return "is from how much the formula changes with its last power; more would shrink it"
        return (
            "is from how far the methods differ, and the ways to treat the logarithm; more powers "
            "would shrink it"
        )
