"""The tower whose every tau is fixed by matching the series."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from sympy import S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._controls.record import Control
from selfsim._families.exponential.controlled import free_symbol
from selfsim._families.fit import ElementaryFit, Numbers, Steps
from selfsim._families.normalised import NormalisedLaw, normalise
from selfsim._families.solving import solved
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.polynomials import log_slope
from selfsim._series.series import Series

MAX_ORDER = 100


@dataclass(frozen=True)
class _TowerFit(ElementaryFit):
    levels: Vector
    gaps: tuple[int, ...]  # the power of t at each level

    def size(self) -> float:
        return 1 + sum(self.gaps)

    def form(self, on: Numbers | Steps) -> Any:
        inner = 1
        for value, gap in zip(self.levels[::-1], self.gaps[::-1], strict=True):
            inner = on.exp(on.constant(value) * on.t(gap) * inner)
        return inner


def fit_tower(
    c: Vector, field: Field, far: NormalisedLaw | None, depth: int | None = None
) -> _TowerFit:
    """Take the logarithm, divide by its first term, and repeat."""
    levels, gaps = Vector(), list[int]()
    while len(levels) != depth:
        slope = log_slope(c, field)
        gap = next((n for n, value in enumerate(slope) if value != 0), None)
        if gap is None:
            break
        levels.append(field.keep(slope[gap] / gap))
        gaps.append(gap)
        c = [field.keep(slope[n] / n / levels[-1]) for n in range(gap, len(c))]
    return _TowerFit(levels, tuple(gaps))


def through_order(series: Series, order: Any, head: Any, derivation: Derivation) -> Approximant:
    """It has fewer levels than asked where the series is exactly such a tower."""
    normal = normalise(series, order, MAX_ORDER, head)
    terms, controls = normal.terms, []
    fit, steps = solved(normal, partial(fit_tower, depth=None if order is None else terms.order))
    formula, finish = steps.formula(fit), steps.builder.finish
    for level, (value, gap) in enumerate(zip(fit.levels, fit.gaps, strict=True), 1):
        scaled, tau = steps.constant(value) * steps.t(gap), free_symbol(f"tau_{level}", series)
        # Where the logarithm fills a gap of the series, no ratio of terms belongs to the level.
        plain = terms.ratio(terms.head + level, steps.builder) if level <= terms.order else S.One
        how = "in closed form, by matching one more term of the series"
        controls.append(
            Control(tau, (finish(tau * plain), finish(scaled)), finish(scaled / plain), how)
        )
    return Approximant(formula, "exponential", len(fit.levels), tuple(controls), derivation)
