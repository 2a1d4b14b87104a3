"""The values of each method at its last orders, on one series at some points."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from sympy import S

from selfsim._approximant.approximant import Approximant
from selfsim._base import InputError, SelfsimError, collected_doubts
from selfsim._families.fit import CUT_FROM_ORIGIN, SINGULAR, Curve
from selfsim._families.normalised import (
    NoGrid,
    NormalisedLaw,
    NormalisedSeries,
    normalise,
    normalised_law,
)
from selfsim._families.registry import Method
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import Array
from selfsim._numbers.fields import DecimalField, Vector
from selfsim._series.power_law import PowerLaw
from selfsim._series.series import Series

ORDERS = 3  # the highest, and two below it to show how it still changes
FAILURES = (ArithmeticError, InputError, np.linalg.LinAlgError)  # decimal's own among them
_GUARD_DIGITS = 45  # a fit loses about one more digit for each term
_OPINIONS_AGREE = 1e-8  # the second opinion is the coarser one, by three digits
LOST_IN_ROUNDING = "its quick numbers are lost in rounding"
_NO_VALUE = "it has no real value there"


@dataclass
class Run:
    """values[j, p] is the method at point p, j orders below its highest."""

    method: Method
    order: int
    values: Array
    rejection: str | None = None
    crosses_pole: bool = False  # and that is all that is wrong with it

    def reject(self, reason: str, crosses_pole: bool = False) -> None:
        self.rejection, self.crosses_pole = reason, crosses_pole


def reason_for(error: Exception) -> str:
    if isinstance(error, SelfsimError):
        return str(error).removeprefix("no solution: ").partition(";")[0]
    return SINGULAR


class QuickSeries:
    """A normalised series in decimals, on which methods give their quick numbers."""

    def __init__(self, normal: NormalisedSeries) -> None:
        self.digits = _GUARD_DIGITS + len(normal.c)
        with self.arithmetic():
            self.field = DecimalField(normal.noise)
            self.c = [self.field.number(value) for value in normal.c]
        self.places = [n for n, value in enumerate(self.c) if value]
        self.known_zeros = normal.order - self.places[-1]  # after the last term

    @contextmanager
    def arithmetic(self) -> Iterator[None]:
        with decimals(self.digits), np.errstate(all="ignore"):  # a failure shows as nan
            yield

    def orders(self, method: Method) -> list[int]:
        """Those at which the method takes in a new term, from the highest down."""
        zeros = range(self.places[-1] + 1, len(self.c)) if method.reads_zeros else ()
        usable = set(map(method.usable_order or int, (*self.places, *zeros)))
        return sorted((order for order in usable if order >= 0), reverse=True) or [0]

    def fitted(self, method: Method, c: Vector, far: NormalisedLaw | None) -> Curve:
        assert method.fit is not None
        return method.fit(c, self.field, far if method.uses_limit else None)


class Survey:
    """It uses quick numbers where the powers lie on a grid, and else builds each formula."""

    def __init__(self, series: Series, x: Array, law: PowerLaw | None) -> None:
        self.series, self.x, self.law = series, x, law
        self.base, self.known_terms = series.about.base_values(x), len(series)
        self.quick: QuickSeries | None = None
        with contextlib.suppress(NoGrid), np.errstate(all="ignore"):  # an overflow gives no value
            normal = normalise(series, None, 10 * len(series) + 20)
            self.quick, self.step = QuickSeries(normal), float(normal.step)
            self.far = None if law is None else normalised_law(law, normal)
            self.t = self.base**self.step
            self.leading = float(series.coefficients[0]) * self.base ** float(series.powers[0])
            self.known_terms += self.quick.known_zeros

    def build(self, method: Method, series: Series | None = None) -> Approximant:
        options = {"limit": self.law} if method.uses_limit else {}
        return method.build(series or self.series, **options)

    def run(self, method: Method) -> Run:
        run = Run(method, len(self.series) - 1, np.full((ORDERS, self.x.size), math.nan))
        try:
            if self.quick and method.fit:
                with self.quick.arithmetic():
                    self._run_quickly(run, self.quick)
            else:
                self._run_formulas(run)
        except FAILURES as error:
            run.reject(reason_for(error))
        if not np.isfinite(run.values[0]).all():
            run.reject(run.rejection or _NO_VALUE)
        return run

    def _values(self, curve: Curve) -> Array:
        values = curve.values(self.t) * self.leading
        real = np.isfinite(values) & (abs(values.imag) <= 1e-8 * abs(values.real))
        return np.where(real, values.real, math.nan)

    def _obstacle(self, curve: Curve) -> str | None:
        """The first singular point between the point of expansion and those asked for."""
        points = curve.singular_points()
        real = points[abs(points.imag) <= 1e-9 * abs(points)].real
        between = real[(real <= self.t.max(initial=0)) & (real >= self.t.min(initial=0))]
        if not (between := between[between != 0]).size:
            return None
        if abs(t := between[abs(between).argmin()]) <= CUT_FROM_ORIGIN:
            return "it has a cut from the point of expansion on"
        side = self.base[np.sign(self.t) == np.sign(t)][0]
        x = self.series.about.at_base(math.copysign(abs(t) ** (1 / self.step), side))
        return f"a pole or cut lies on the way, at {self.series.variable} = {float(x):.4g}"

    def _run_quickly(self, run: Run, quick: QuickSeries) -> None:
        # The highest order gives the value, and decides whether the method counts.
        method, (run.order, *lower) = run.method, quick.orders(run.method)[:ORDERS]
        curve = quick.fitted(method, c := quick.c[: run.order + 1], self.far)
        run.values[0] = self._values(curve)
        if (other := curve.second_opinion(self.t)) is not None:
            lost = abs(other * self.leading - run.values[0]) > _OPINIONS_AGREE * abs(run.values[0])
            if lost.any():
                run.values[0, lost] = math.nan
                return run.reject(LOST_IN_ROUNDING)
        if flaw := curve.flaw(c, quick.field):
            return run.reject(flaw)
        if not method.reads_zeros and quick.known_zeros >= np.diff(quick.places).max(initial=1):
            return run.reject("it cannot match the zeros after the last term")
        if obstacle := self._obstacle(curve):
            run.reject(obstacle, crosses_pole=True)
        # The lower orders show how it still changes. One that is flawed stays missing.
        for depth, order in enumerate(lower if np.isfinite(run.values[0]).all() else [], 1):
            with contextlib.suppress(*FAILURES):
                if not order and not method.uses_limit:
                    run.values[depth] = self.leading
                    continue
                curve = quick.fitted(method, c := quick.c[: order + 1], self.far)
                run.values[depth] = math.nan if curve.flaw(c, quick.field) else self._values(curve)
        # Agreement is no convergence where the term that would break it was dropped.
        repeats = np.allclose(run.values[0], run.values[1], rtol=1e-12, atol=0) and self.t.any()
        if repeats and method.usable_order and run.order < len(quick.c) - 1:
            run.reject("it repeats itself, but ignores the last term")
        return None

    def _formula_values(self, f: Approximant) -> Array:
        values = f.evaluator.doubles(self.x)
        return np.where(np.isfinite(values) & (values.imag == 0), values.real, math.nan)

    def _run_formulas(self, run: Run) -> None:
        with collected_doubts():  # they are raised again if this formula is chosen
            run.values[0] = self._formula_values(f := self.build(run.method))
            for depth in range(1, min(ORDERS, len(self.series))):
                with contextlib.suppress(*FAILURES):
                    shorter = self.series.truncate(len(self.series) - depth)
                    run.values[depth] = self._formula_values(self.build(run.method, shorter))
            about = self.series.about
            start = float(about.at_base(S.Zero)) if about.direction > 0 else math.inf
            lower, upper = min(start, self.x.min()), max(start, self.x.max())
            if lower < upper and (poles := (1 / f).zeros(lower, upper)).size:
                place = f"{self.series.variable} = {poles[0]:.4g}"
                run.reject(f"a pole lies on the way, at {place}", crosses_pole=True)

    def sensitivity(self, run: Run, errors: Sequence[float]) -> Array:
        """How far the value moves, in all, as each coefficient moves by its relative error."""
        total = abs(run.values[0]) * errors[0]
        for index, error in enumerate(errors):
            if error > 1e-30:  # less could not show in a double, however a fit magnifies it
                moved = self._moved(run, index, error)
                total = total + abs(np.nan_to_num(moved - run.values[0], nan=run.values[0]))
        return total

    def _moved(self, run: Run, index: int, error: float) -> Array:
        if not (self.quick and run.method.fit):
            series = self.series
            pairs = list(zip(series.coefficients, series.powers, strict=True))
            pairs[index] = pairs[index][0] * (1 + error), pairs[index][1]
            moved = Series.from_pairs(pairs, series.about, series.truncation)
            with collected_doubts():
                return self._formula_values(self.build(run.method, moved))
        with self.quick.arithmetic():
            place, c = self.quick.places[index], self.quick.c[: run.order + 1]
            c = [value * (1 + Decimal(error)) if n == place else value for n, value in enumerate(c)]
            c = [value / c[0] for value in c]
            # Moving one term of an exact pattern can make the last orders singular.
            for length in range(len(c), max(len(c) - ORDERS, 0), -1):
                with contextlib.suppress(*FAILURES):
                    curve = self.quick.fitted(run.method, c[:length], self.far)
                    if not curve.flaw(c[:length], self.quick.field):
                        return self._values(curve)
        return np.full(self.x.size, math.nan)
