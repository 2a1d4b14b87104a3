"""The series at both ends of a crossover, each on its own grid."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, S

from selfsim._base import InputError
from selfsim._families.normalised import NormalisedSeries, normalise
from selfsim._numbers.decimals import Array, exact, log_size
from selfsim._series.power_law import Limit, check_at_far_end, known_coefficients
from selfsim._series.series import Series


class End(NamedTuple):
    """amplitude * x**power * (c[0] + c[1] * x**step + ...). With no amplitude, c is empty."""

    amplitude: Expr
    power: Expr
    step: Expr  # negative at large x
    c: tuple[Expr, ...]

    def first_correction(self) -> tuple[Expr, Expr] | None:
        """Of f over its leading term, the one that grows to 1 first: its coefficient and power."""
        terms = [(c, n) for n, c in enumerate(self.c) if n and c != 0]
        if all(c.is_number for c, _ in terms):
            terms.sort(key=lambda term: -log_size(term[0]) / term[1])
        return (terms[0][0], terms[0][1] * self.step) if terms else None


@dataclass(frozen=True)
class Ends:
    normal: NormalisedSeries  # at the point of expansion
    near: End
    far: End
    far_coefficients: tuple[Expr, ...]  # as they were given

    @property
    def by_size(self) -> tuple[End, End]:
        """The end at small x, and that at large x."""
        return (self.near, self.far)[:: self.normal.series.about.direction]  # type: ignore[return-value]

    @property
    def numbers(self) -> tuple[Expr, ...]:
        """Those of the far end, which decide with the near ones in which field a fit runs."""
        return self.far.amplitude / self.near.amplitude, self.far.power, *self.far.c

    @property
    def symbols(self) -> set[Any]:
        return {s for v in (*self.near.c, self.near.power, *self.numbers) for s in v.free_symbols}

    def crossover(self) -> Expr:
        """About where one series gives way to the other."""
        near, far = self.near, self.far
        ratios = [ratio for end in (near, far) if (ratio := end.first_correction())]
        if len(ratios) < 2 and far.c and near.power != far.power:  # where the laws cross
            ratios.append((far.amplitude / near.amplitude, far.power - near.power))
        sizes = (
            abs(c if self.symbols else c.evalf()) ** (-1 / (p * len(ratios))) for c, p in ratios
        )
        return sympy.Mul(*sizes)

    @property
    def mean_step(self) -> float:
        return math.sqrt(-self.near.step * self.far.step)

    def across(self) -> Array:
        """Five points that span the crossover."""
        logs = log_size(self.crossover()) + np.arange(-2, 3) / self.mean_step / 2.5
        if abs(logs).max() + 3 / self.mean_step > 200:
            raise InputError("the crossover lies outside the range of floats; rescale the variable")
        return 10**logs


def _end(normal: NormalisedSeries) -> End:
    series = normal.series
    return End(exact(series.coefficients[0]), series.powers[0], normal.step, normal.c)


def ends_of(series: Series, limit: Limit, order: Any, most: int) -> Ends:
    """An end with one term shows no step, and takes that of the other."""
    normal = normalise(series, order, most)
    near = _end(normal)
    check_at_far_end(limit)
    if isinstance(limit, Series) and limit.has_logarithms:
        raise InputError("the far series holds logarithms; ss.two_point and ss.resum take that")
    if isinstance(limit, Series):
        far = _end(normalise(limit, None, most))
    elif limit.amplitude is None:
        far = End(near.amplitude, limit.exponent, S.Zero, ())
    else:
        far = End(exact(limit.amplitude), limit.exponent, S.Zero, (S.One,))
    if len(far.c) < 2:
        far = far._replace(step=-near.step)
    elif len(near.c) < 2:
        near = near._replace(step=-far.step)
    if not (near.step.is_comparable and far.step.is_comparable):
        raise InputError("the steps of the powers must be numbers; give their symbols values")
    return Ends(normal, near, far, known_coefficients(limit))
