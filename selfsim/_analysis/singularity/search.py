"""Which singular point of a series is meant, or why it has none."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal

import numpy as np
import sympy

from selfsim._analysis.growth import factorial_power
from selfsim._analysis.progress import Report
from selfsim._analysis.singularity.ensemble import Cluster, Ensemble
from selfsim._analysis.terms import intricacy
from selfsim._base import NoSolutionError
from selfsim._families.normalised import NormalisedSeries
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import Array, log_size
from selfsim._numbers.fields import DecimalField, Vector
from selfsim._numbers.large_order import growth_of

_GROWS = 0.55  # the power of n! in the coefficients, from which it is no power of n
_DIP = 0.15  # decades below both neighbours
_AGREE = 0.08  # the relative spread of a location, past which the members only seem to share it
_CROWDED = 7  # of 12 directions
_WITHIN = 0.4  # of the radius that the coefficients show, inside which a root is not of f


def _is_plain_factorial(places: Array, sizes: Array) -> bool:
    """Whether the sizes follow a factorial closely, and not merely a power of n."""
    n, own = places[len(places) // 3 :], sizes[len(places) // 3 :]
    basis = np.transpose(
        [n * 0 + 1, n, np.log(n + 1), [math.lgamma(k + 1) / math.log(10) for k in n]]
    )
    weights = np.linalg.lstsq(basis, own, rcond=None)[0]
    return len(n) > 5 and abs(weights[-1]) > _GROWS and abs(basis @ weights - own).max() < 1e-3


def _is_steady_factorial(places: Array, sizes: Array) -> bool:
    """The same, where the terms near their law slowly."""
    if len(places) < 8:
        return False
    k, error = factorial_power(places, sizes)
    return k - error > _GROWS


class Search:
    """It works in t/radius, where the coefficients are of one size."""

    def __init__(self, normal: NormalisedSeries, report: Report) -> None:
        self.normal, self.report = normal, report
        places = np.array([n for n, value in enumerate(normal.c) if value != 0])
        sizes = np.array([log_size(normal.c[n]) for n in places])
        later = slice(min(len(places) // 2, len(places) - 2), None)
        decades = -np.polyfit(places[later], sizes[later], 1)[0]
        self.radius = float(f"{10 ** np.clip(decades, -300, 300):.2e}")
        # A term that is small by cancellation says nothing of the growth.
        level = np.pad(sizes + decades * places, 1, mode="edge")
        kept = level[1:-1] > np.minimum(level[:-2], level[2:]) - _DIP
        self.growth = growth_of(places[kept], sizes[kept])
        self.is_regular = _is_plain_factorial(places, sizes) or _is_steady_factorial(places, sizes)
        self.has_ended = normal.order - places[-1] > max(np.diff(places).max(), 2)
        signs = np.array([complex(sympy.sign(normal.c[n].evalf())) for n in places])[later]
        # By Pringsheim's theorem, terms of one sign put the nearest one on the positive axis.
        sides = [side for side in (1, -1) if abs((signs * side ** places[later]).mean()) > 1 - 1e-9]
        self.side = sides[0] if sides else 0

    @contextmanager
    def arithmetic(self) -> Iterator[DecimalField]:
        with decimals(50 + 2 * self.normal.order), np.errstate(all="ignore"):
            yield DecimalField(self.normal.noise)

    def scaled(self, normal: NormalisedSeries, field: DecimalField) -> Vector:
        radius = Decimal(repr(self.radius))
        return [field.number(value) * radius**n for n, value in enumerate(normal.c)]

    def ensemble(self, point: Decimal | None = None) -> Ensemble:
        """`point` is a known one, in t."""
        with self.arithmetic() as field:
            size = intricacy([field.number(v) for v in self.normal.c if v != 0], field.noise)
            point = point and point / Decimal(repr(self.radius))
            return Ensemble(self.scaled(self.normal, field), field, self.report, point, size)

    def cluster(self, ensemble: Ensemble, place: complex) -> Cluster | None:
        with self.arithmetic():
            return ensemble.cluster(place)

    def _diverges(self) -> str:
        return (
            f"the coefficients grow about as (n!)^{self.growth:.1f}, so it seems that the series "
            "converges nowhere; ss.large_order finds their law, and ss.resum can sum it"
        )

    def check_growth(self) -> None:
        """Plainly factorial terms are refused before any equation is fitted."""
        if self.is_regular and self.growth > _GROWS and not self.has_ended:
            raise NoSolutionError(f"no isolated singularity was found: {self._diverges()}")

    def _refusal(self, places: list[complex], ensemble: Ensemble) -> str | None:
        if self.has_ended:
            return "the series ends, as a polynomial does"
        is_factorial = abs(self.growth) > _GROWS and (
            self.is_regular or not self._is_steady(places, ensemble)
        )
        if is_factorial and self.growth > 0:
            return self._diverges()
        if is_factorial:
            return f"the coefficients fall about as (n!)^{self.growth:.1f}, so f seems entire"
        if not ensemble.spare and ensemble.crowding(abs(places[0]) if places else 1) >= _CROWDED:
            return "singular points crowd round a circle, as on a natural boundary"
        return None if places else "the equations agree on no point; give more terms"

    def _is_steady(self, places: list[complex], ensemble: Ensemble) -> bool:
        """Irregular terms can mimic a factorial, but then the members agree on a point."""
        clusters = (self.cluster(ensemble, z) for z in places[:2] if abs(z) < 1.6)
        # The equations of an entire function can have roots where it is regular, at whole powers.
        highest = 10 if self.growth > 0 else 0.9
        return any(
            -10 < c.exponent.median.real < highest
            and c.exponent.spread() < 100 / len(ensemble.c) ** 2
            and c.point.spread() < _AGREE * c.point.unit
            for c in clusters
            if c
        )

    def places(self, ensemble: Ensemble) -> list[complex]:
        """The nearest first."""
        places = [z for z in ensemble.places() if abs(z) > _WITHIN]
        if reason := self._refusal(places, ensemble):
            raise NoSolutionError(f"no isolated singularity was found: {reason}")
        on_side = [z for z in places if abs(z.imag) < 1e-3 * abs(z) and z.real * self.side > 0]
        first = on_side[0] if on_side and abs(on_side[0]) < 1.3 * abs(places[0]) else places[0]
        return [first, *(z for z in places if z != first)]
