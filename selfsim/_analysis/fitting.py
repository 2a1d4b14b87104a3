"""The two ways to fit a method as a member: quick numbers in decimals, or its formula in full."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sympy import Expr, S

from selfsim._analysis.members import (
    FAILURES,
    ON_THE_WAY,
    ORDERS,
    Member,
    Misuse,
    Pattern,
    Points,
    Sample,
    reason_for,
)
from selfsim._analysis.problem import Grid, Problem
from selfsim._analysis.terms import intricacy
from selfsim._approximant.approximant import Approximant
from selfsim._approximant.curves import scale_of
from selfsim._base import cached, collected_doubts
from selfsim._families.fit import CUT_FROM_ORIGIN, Curve
from selfsim._families.normalised import normalised_law
from selfsim._families.registry import LONGER_SERIES, Method
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array, exact
from selfsim._numbers.jets import Jet
from selfsim._numbers.polynomials import log_slope
from selfsim._numbers.powers import uneven_start
from selfsim._numbers.ways import is_beside_axis

LOST_IN_ROUNDING = "its value is lost in rounding"
ANOTHER_LIMIT = "it fits the terms exactly, but has another limit"
_OPINIONS_AGREE = 1e-8  # the second opinion is the coarser one, by three digits
_ALL = slice(None)
_ROUGH_ORDERS = 12  # from here on, doubles would lose many of the best members
_FINER = 1e-3  # a share of a member's last change, which its rounding must not exceed
_HOPELESS = 0.01  # a relative rounding in doubles, from which complex decimals take too long
_ROUNDING = 1e-14  # of a point; at a pole it leaves a huge value in place of none
_HAS_THE_LAW = 6  # digits of intricacy: a pattern that breaks would seldom keep the large orders
_EXACT_BITS = 200  # to which two orders must agree, so that it is not mere convergence


def distances_to(singular: Array, t: Array) -> tuple[Array, Array]:
    """[point, singular point]: from t, and from the straight path from 0 to t. At most 1."""
    turns = np.exp(1j * (np.angle(t)[:, None] - np.angle(singular)))
    ends = (abs(t)[:, None] / abs(singular)).clip(max=1e100) * turns  # the singular point is at 1
    # A singular point at t itself is not on the way there.
    nearness = abs(1 - ends).clip(2 * ON_THE_WAY, 1)
    is_passed = abs(ends) > turns.real * (1 + ON_THE_WAY)
    abreast = np.where(turns.real > 0, abs(turns.imag), 1)
    clearance = np.where(is_passed, abreast, nearness)
    # A way beside the axis is meant to pass the singular points on it.
    return nearness, np.where(is_beside_axis(t)[:, None] & (clearance <= ON_THE_WAY), 1, clearance)


@dataclass(frozen=True)
class _Constant(Curve):
    """1 for the leading term alone, and nan for an order that has no sound fit."""

    value: float

    def values(self, t: Array, rough: bool = False) -> Array:
        return np.full(t.shape, self.value)


class _Examined(NamedTuple):
    curve: Curve
    flaw: str | None
    pattern: Pattern | None = None


class QuickMember(Member):
    """Its numbers come from a fit in decimals. The formula is built only if it is wanted."""

    def __init__(self, method: Method, problem: Problem, grid: Grid) -> None:
        self.method, self.problem, self.grid = method, problem, grid
        self.order, *self._lower_orders = grid.orders(method)

    @cached
    def _top(self) -> _Examined:
        try:
            with self.grid.arithmetic():
                return self._examined(self._fitted(self.order))
        except FAILURES as error:
            return _Examined(_Constant(math.nan), reason_for(error))

    @cached
    def flaw(self) -> str | None:
        return self._top.flaw

    @cached
    def pattern(self) -> Pattern | None:
        return self._top.pattern

    @property
    def drops_last_term(self) -> bool:
        return bool(self.method.usable_order) and self.order < self.grid.new_terms[-1]

    def _fitted(self, order: int) -> Curve:
        assert self.method.fit is not None
        law = self.problem.law if self.method.uses_limit else None
        far = None if law is None else normalised_law(law, self.grid.normal)
        return self.method.fit(self.grid.c[: order + 1], self.grid.field, far)

    def _examined(self, curve: Curve) -> _Examined:
        """Find out whether it stands for all the terms, and whether it is exact."""
        grid, method = self.grid, self.method
        flaw = curve.flaw(grid.c[: self.order + 1], grid.field)
        if not method.reads_zeros and grid.last_zeros >= np.diff(grid.places).max(initial=1):
            flaw = "it cannot match the zeros after the last term"
        spare = sum(curve.size() <= order <= self.order for order in grid.new_terms)
        # A long fit predicts rounded terms by mere convergence, and a broad family one of a few.
        is_chance = method.is_broad and spare == 1 and len(grid.c) < LONGER_SERIES
        if not spare or is_chance or curve.size() >= grid.longest_exact:
            return _Examined(curve, flaw)
        if self.drops_last_term:
            flaw = "it repeats itself, but ignores the last term"
        elif not method.uses_limit and self._has_another_limit(curve):
            flaw = ANOTHER_LIMIT
        places = grid.places[1:] or grid.places
        even = [grid.c[n] for n in places[uneven_start(places) :]]
        is_implied = log_slope(grid.c, grid.field)[-1] == 0
        digits = intricacy(even, grid.field.noise) + _HAS_THE_LAW * method.uses_large_order
        return _Examined(curve, flaw, Pattern(spare, digits, is_implied))

    def _has_another_limit(self, curve: Curve) -> bool:
        """Whether it plainly differs from the known law, far out."""
        if self.problem.law is None:
            return False
        far = normalised_law(self.problem.law, self.grid.normal)
        t = np.array([1e20, 1e25], complex if self.problem.is_complex else float)
        amplitudes = curve.values(t) / t ** float(far.exponent)
        wanted = amplitudes[0] if far.amplitude is None else as_double(far.amplitude)
        return bool((abs(amplitudes - wanted) > 0.05 * abs(wanted)).any())

    def _lower_curve(self, order: int) -> Curve:
        if order + 1 >= self._top.curve.size():
            return self._top.curve
        if not order and not self.method.uses_limit:
            return _Constant(1.0)
        with contextlib.suppress(*FAILURES):
            if not (curve := self._fitted(order)).flaw(self.grid.c[: order + 1], self.grid.field):
                return curve
        return _Constant(math.nan)

    @cached
    def lower_orders(self) -> list[int]:
        """Orders from the size of the fit on only repeat it, which counts if it is exact."""
        size = math.inf if self._top.pattern else self._top.curve.size()
        return [order for order in self._lower_orders if order + 1 < size][: ORDERS - 1]

    @cached
    def _lower_curves(self) -> list[Curve]:
        return list(map(self._lower_curve, self.lower_orders))

    @cached
    def _singular_points(self) -> Array:
        return self._top.curve.singular_points()

    def _fill(self, values: Array, points: Points, t: Array, leading: Array) -> Array:
        """Write the values of each order, and return the points where rounding spoils the highest.

        Rough values come from doubles. The highest order is done again in decimals wherever its
        rounding is not well below its change from the lower ones.
        """
        top = self._top.curve

        def read(curve: Curve, where: Array | slice = _ALL, is_rough: bool = False) -> Array:
            is_rough = is_rough and curve.rounding(t) is not None
            return points.real_if_needed(curve.values(t[where], is_rough) * leading[where])

        may_be_rough = points.is_rough and not self.pattern and self.order < _ROUGH_ORDERS
        rounding = top.rounding(t) if may_be_rough else None
        values[0] = read(top, is_rough=rounding is not None)
        is_sound = not self.flaw and np.isfinite(values[0]).any()
        if is_sound == points.wants_lower_orders:  # or they stand in for a lost top order
            for row, lower in zip(values[1:], self._lower_curves, strict=False):
                with contextlib.suppress(*FAILURES):
                    row[:] = values[0] if lower is top else read(lower, _ALL, rounding is not None)
        is_slow, is_lost = np.ones(t.shape, bool), np.zeros(t.shape, bool)
        if rounding is not None:
            last_change = np.fmin(*abs(values[1:] - values[0]))
            rounding = rounding * abs(leading)
            if np.iscomplexobj(t):
                is_lost = ~(rounding <= _HOPELESS * abs(values[0]))
            is_slow = np.isfinite(values[0]) & ~is_lost & ~(rounding <= _FINER * last_change)
            if is_slow.any():
                values[0, is_slow] = read(top, is_slow)
        if is_slow.any() and (other := top.second_opinion(t[is_slow])) is not None:
            own = values[0, is_slow]
            is_lost[is_slow] = abs(other * leading[is_slow] - own) > _OPINIONS_AGREE * abs(own)
        values[0, is_lost] = math.nan
        return is_lost

    def _sample(self, points: Points) -> Sample:
        sample, curve, series = self._blank(points), self._top.curve, self.problem.series
        base = series.about.base_values(points.x)
        t = base ** float(self.grid.normal.step)
        leading = as_double(series.coefficients[0]) * base ** float(series.powers[0])
        values = sample.values
        with self.grid.arithmetic():
            rejection = LOST_IN_ROUNDING if self._fill(values, points, t, leading).any() else None
            if not points.wants_lower_orders:
                return sample
            ambiguity = curve.ambiguity(t) * abs(leading) if self.pattern else 0.0
            singular = np.r_[self._singular_points, curve.poles_before(t)]
        singular = singular[singular != 0]
        nearness, clearance = distances_to(singular, t)
        is_at_pole = (abs(t[:, None] / singular - 1) < _ROUNDING).any(axis=1)
        values[0, is_at_pole & (abs(values[0]) * math.sqrt(_ROUNDING) > abs(leading))] = math.nan
        is_passed = clearance <= ON_THE_WAY
        if is_passed.any():
            first = np.where(is_passed.any(axis=0), abs(singular), math.inf).argmin()
            beyond = base[is_passed[:, first]][0]
            rejection = rejection or self._obstacle(abs(singular[first]), beyond)
        return sample._replace(
            nearness=nearness.min(axis=1, initial=1),
            clearance=clearance.min(axis=1, initial=1),
            ambiguity=ambiguity,
            rejection=rejection,
        )

    def coefficients(self, powers: Sequence[Expr]) -> Array:
        series, found = self.problem.series, super().coefficients(powers)
        places = [(power - series.powers[0]) / self.grid.normal.step for power in powers]
        t = Jet(np.eye(1, int(max(places)) + 2, 1)[0])
        with self.grid.arithmetic():
            for row, curve in zip(found, [self._top.curve, *self._lower_curves], strict=False):
                with contextlib.suppress(*FAILURES):
                    c = curve.expansion(t).c * as_double(series.coefficients[0])
                    row[:] = [c[int(place)] if place.is_Integer else 0 for place in places]
        return found

    def _obstacle(self, size: float, beyond: complex) -> str:
        """`size` is that of t at the singular point, and `beyond` a value of the base past it."""
        if size <= 1.01 * CUT_FROM_ORIGIN:
            return "it has a cut from the point of expansion on"
        series = self.problem.series
        x = series.about.at_base(S(beyond / abs(beyond) * size ** float(1 / self.grid.normal.step)))
        return f"a pole or cut lies on the way, at {series.variable} = {as_double(x):.4g}"

    def _formula(self) -> Approximant:
        return self.method.built(self.problem.series, self.problem.law)

    def refitted(self, problem: Problem) -> Member:
        return fitted(self.method, problem)


class FormulaMember(Member):
    """A method with no quick numbers, whose formula is built in full at each order."""

    def __init__(self, method: Method, problem: Problem) -> None:
        self.method, self.problem, self.order = method, problem, len(problem.series) - 1
        try:
            self.built  # noqa: B018 (a failure shows here)
            self.pattern = self._exact_fit()
        except Misuse:
            raise
        except FAILURES as error:
            self.flaw = reason_for(error)

    def _formula(self) -> Approximant:
        return self.method.built(self.problem.series, self.problem.law)

    def _shorter(self) -> Iterator[Approximant | None]:
        series = self.problem.series
        for terms in range(len(series) - 1, max(len(series) - ORDERS, 0), -1):
            f = None
            with collected_doubts(), contextlib.suppress(Exception):  # it may need more terms
                f = self.method.built(series.truncate(terms), self.problem.law)
            yield f

    @cached
    def _lower_formulas(self) -> list[Approximant | None]:
        return list(self._shorter())

    def _exact_fit(self) -> Pattern | None:
        """Off a grid, it shows as orders that agree to all digits where the terms matter."""
        series = self.problem.series
        if series.has_logarithms or self.problem.grid:
            return None
        x = [series.about.at_base(exact(S(scale_of(series) * 0.4**series.about.direction)))]
        value, spare = self.built[0].evaluator.precise(x, _EXACT_BITS), 0
        for lower in self._lower_formulas:
            change = lower and abs(lower.evaluator.precise(x, _EXACT_BITS) - value)
            if change is None or not change < abs(value) * 2.0 ** (20 - _EXACT_BITS):
                break
            spare += 1
        return Pattern(spare) if spare else None

    def _values(self, f: Approximant | None, points: Points) -> Array:
        values = np.full(points.x.shape, math.nan) if f is None else f.evaluator.doubles(points.x)
        return points.real_if_needed(values, 0.0)

    def _orders(self, points: Points) -> list[Array]:
        return [self._values(f, points) for f in (self.built[0], *self._lower_formulas)]

    def _sample(self, points: Points) -> Sample:
        sample = self._blank(points)
        if "built" not in vars(self):
            return sample
        with collected_doubts():
            orders = self._orders(points)
            sample.values[: len(orders)] = orders
            return self._with_poles(sample, points.x) if np.isrealobj(points.x) else sample

    def _with_poles(self, sample: Sample, x: Array) -> Sample:
        """A formula does not know its singular points, so the real poles are searched for."""
        series = self.problem.series
        start = float(series.about.at_base(S.Zero)) if series.about.direction > 0 else math.inf
        lower, upper = min(start, x.min()), max(start, x.max())
        if lower == upper or not (poles := self._reciprocal.zeros(lower, upper)).size:
            return sample
        is_passed = ((poles > start) == (poles < x[:, None])).any(axis=1)
        rejection = f"a pole lies on the way, at {series.variable} = {poles[0]:.4g}"
        return sample._replace(clearance=1.0 - is_passed, rejection=rejection)

    @cached
    def _reciprocal(self) -> Approximant:
        return 1 / self.built[0]

    def refitted(self, problem: Problem) -> Member:
        return type(self)(self.method, problem)


def fitted(method: Method, problem: Problem) -> Member:
    if method.fit and not problem.series.has_logarithms and problem.grid:
        return QuickMember(method, problem, problem.grid)
    return FormulaMember(method, problem)
