"""The values of one method at its last three orders."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from selfsim._analysis.entrants import Entrant
from selfsim._analysis.sketches import Sketch
from selfsim._approximant.approximant import Approximant
from selfsim._base.errors import InputError, NoSolutionError, SelfsimError
from selfsim._families.normalised import NoGrid, normalise, normalised_law
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import Array
from selfsim._numbers.fields import DecimalField, Vector
from selfsim._series.power_law import PowerLaw
from selfsim._series.series import Series

ORDERS = 3
FAILURES = (ArithmeticError, np.linalg.LinAlgError)  # decimal's and selfsim's own among them


@dataclass
class Run:
    """values[j, p] is the method at point p, j orders below its highest."""

    entrant: Entrant
    order: int
    values: Array
    rejection: str | None = None
    crosses_pole: bool = False


class Survey:
    """One series at some points. It works with the sketches, or without a grid with formulas."""

    def __init__(self, series: Series, x: Array, law: PowerLaw | None) -> None:
        self.series, self.x, self.law = series, x, law
        self.no_grid: str | None = None
        self.known_terms = len(series)  # with the zeros that are known to follow the last
        self.base = series.about.base_values(x)
        try:
            self.grid = normalise(series, None, 10 * len(series) + 20)
        except NoGrid:
            self.no_grid = "the powers lie on no usable grid"
            return
        with np.errstate(all="ignore"):  # an overflow leaves no method with a value
            self.t = self.base ** float(self.grid.step)
            self.leading = float(series.coefficients[0]) * self.base ** float(series.powers[0])
        self.far = None if law is None else normalised_law(law, self.grid)
        self.digits = 45 + len(self.grid.c)
        with decimals(self.digits):
            self.field = DecimalField(self.grid.noise)
            self.c = [self.field.number(value) for value in self.grid.c]
        self.places = [n for n, value in enumerate(self.c) if value]
        self.known_terms += len(self.c) - 1 - self.places[-1]

    def build(self, entrant: Entrant, order: int | None = None) -> Approximant:
        options: dict[str, Any] = {"limit": self.law} if entrant.uses_limit else {}
        return entrant.build(self.series, **options, **({} if order is None else {"order": order}))

    def _orders(self, entrant: Entrant) -> list[int]:
        places = list(self.places)
        if entrant.reads_zeros:
            places += range(places[-1] + 1, len(self.c))
        reached = {k if entrant.reached is None else entrant.reached(k) for k in places}
        return sorted((k for k in reached if k >= 0), reverse=True)[:ORDERS]

    def _sketch(self, entrant: Entrant, c: Vector) -> Sketch:
        if len(c) == 1 and not entrant.uses_limit:
            return Sketch(np.ones_like)
        return entrant.sketch(c, self.field, self.far if entrant.uses_limit else None)

    def _values(self, sketch: Sketch) -> Array:
        values = np.asarray(sketch.values(self.t)) * self.leading
        real = np.isfinite(values) & (abs(values.imag) <= 1e-8 * abs(values.real))
        return np.where(real, values.real, math.nan)

    def _obstacle(self, sketch: Sketch) -> str | None:
        points = sketch.singular
        real = points[abs(points.imag) <= 1e-9 * abs(points)].real
        between = real[
            (real != 0) & (real <= self.t.max(initial=0)) & (real >= self.t.min(initial=0))
        ]
        if not between.size:
            return None
        t = between[abs(between).argmin()]
        if abs(t) < 1e-299:
            return "it has a cut from the point of expansion on"
        side = self.base[np.sign(self.t) == np.sign(t)][0]
        x = self.series.about.at_base(math.copysign(abs(t) ** (1 / float(self.grid.step)), side))
        return f"a pole or cut lies on the way, at {self.series.variable} = {float(x):.4g}"

    @contextlib.contextmanager
    def _arithmetic(self) -> Iterator[None]:
        with decimals(self.digits), np.errstate(all="ignore"):  # a failure shows as nan
            yield

    def run(self, entrant: Entrant) -> Run:
        if self.no_grid:
            return self._run_formulas(entrant)
        orders = self._orders(entrant)
        run = Run(entrant, orders[0], np.full((ORDERS, self.x.size), math.nan))
        widest_gap = np.diff(self.places).max(initial=1)
        if not entrant.reads_zeros and len(self.c) - 1 - self.places[-1] >= widest_gap:
            run.rejection = "it cannot match the zeros after the last term"
            return run
        with self._arithmetic():
            for depth, order in enumerate(orders):
                try:
                    sketch = self._sketch(entrant, self.c[: order + 1])
                    if not depth and (obstacle := self._obstacle(sketch)):
                        run.rejection, run.crosses_pole = obstacle, True
                    run.values[depth] = self._values(sketch)
                except FAILURES as error:
                    if not depth:
                        run.rejection = run.rejection or reason_for(error)
                if np.isnan(run.values[0]).any():
                    run.rejection, run.crosses_pole = (
                        run.rejection or "it has no real value there",
                        False,
                    )
                    break
        ignores_a_term = orders[0] < len(self.c) - 1 and entrant.reached is not None
        if (
            ignores_a_term
            and np.allclose(run.values[0], run.values[1], rtol=1e-12, atol=0)
            and self.t.any()
        ):
            run.rejection, run.crosses_pole = "it repeats itself, but ignores the last term", False
        return run

    def _run_formulas(self, entrant: Entrant) -> Run:
        order = len(self.series) - 1
        run = Run(entrant, order, np.full((ORDERS, self.x.size), math.nan))
        if not entrant.name.startswith(("levin", "weniger")):
            run.rejection = self.no_grid
            return run
        for depth in range(min(ORDERS, order + 1)):
            with contextlib.suppress(SelfsimError):
                f = self.build(entrant, order - depth)
                run.values[depth] = f.evaluator.doubles(self.x).real
                if not depth and (pole := self._first_pole(f)) is not None:
                    run.rejection = (
                        f"a pole lies on the way, at {self.series.variable} = {pole:.4g}"
                    )
                    run.crosses_pole = True
        if not np.isfinite(run.values[0]).all():
            run.rejection, run.crosses_pole = "it has no real value there", False
        return run

    def _first_pole(self, f: Approximant) -> float | None:
        about = self.series.about
        start = float(about.at_base(about.base * 0)) if about.direction > 0 else math.inf
        lower, upper = min(start, self.x.min()), max(start, self.x.max())
        return next(iter((1 / f).zeros(lower, upper)), None) if lower < upper else None

    def sensitivity(self, run: Run, errors: Sequence[float]) -> Array:
        """How far the value moves, in all, as each coefficient moves by its relative error."""
        total = abs(run.values[0]) * errors[0]
        for index, error in enumerate(errors):
            if error > 1e-30:
                moved = self._moved(run, index, error)
                total = total + np.where(
                    np.isnan(moved), abs(run.values[0]), abs(moved - run.values[0])
                )
        return total

    def _moved(self, run: Run, index: int, error: float) -> Array:
        if self.no_grid:
            series = self.series
            pairs = [
                (c * (1 + error * (n == index)), p)
                for n, (c, p) in enumerate(zip(series.coefficients, series.powers, strict=True))
            ]
            return (
                run.entrant.build(Series.from_pairs(pairs, series.about, series.truncation))
                .evaluator.doubles(self.x)
                .real
            )
        place = self.places[index]
        with self._arithmetic():
            factor, c = 1 + Decimal(error), self.c[: run.order + 1]
            c = (
                [v * factor if n == place else v for n, v in enumerate(c)]
                if place
                else [c[0], *(v / factor for v in c[1:])]
            )
            # Moving one term of an exact pattern can make the last orders singular.
            for dropped in range(min(ORDERS, len(c))):
                with contextlib.suppress(*FAILURES):
                    return self._values(self._sketch(run.entrant, c[: len(c) - dropped]))
            return np.full(self.x.size, math.nan)


def reason_for(error: Exception) -> str:
    if isinstance(error, NoSolutionError | InputError):
        return str(error).removeprefix("no solution: ").partition(";")[0]
    return "its equations are singular"
