"""What the terms themselves say of a series: its growth, its regularity and its intricacy."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import numpy as np
import sympy
from sympy import Expr, multiplicity

from selfsim._base import cached
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array, log_size
from selfsim._numbers.fields import Vector
from selfsim._numbers.large_order import growth_weights
from selfsim._series.log_parts import log_parts
from selfsim._series.series import Series

FACTORIAL = 0.6  # the power of n! from which the terms are taken to diverge
_LEVELS_OFF = 0.72  # of one rise of the ratios over the last; a finite radius gives 1 - 2/n
_FOREIGN = 2.5  # decades from the trend of the next terms, past which a term is kept out of the fit
_RECENT = 5  # terms that show how the series goes on
_FEW, _OUT_OF_LINE = 4, 1.5  # terms, and decades by which one leaves the trend
_UNKNOWN_ROUGHNESS = 0.3  # three terms show none, and are taken to be as rough as counts are
_FEWEST_FOR_BOUND, _ON_BOUND = 4, 10  # terms, and a margin that factorial growth cannot use up
_ON_THREE = 4  # the margin for three terms, whose next ratio is seldom twice the last
_SMALL_PRIMES = tuple(sympy.primerange(50))


def _phase_factor(value: Expr) -> complex:
    if value.is_Rational:
        return 1.0 if value.p > 0 else -1.0
    return as_double(sympy.sign(value.evalf()))


def _logs_and_turns(series: Series, base: Array) -> tuple[Array, Array]:
    """[point, term]: log10 of each size, which cannot overflow, and each phase factor."""
    powers = np.array([float(power) for power in series.powers])
    signs = np.array([_phase_factor(value) for value in series.coefficients])
    sizes = np.array(list(map(log_size, series.coefficients)))
    turns = np.exp(1j * np.angle(base)[:, None] * powers)
    turns = turns if np.iscomplexobj(base) else np.round(turns.real)
    return sizes + powers * np.log10(abs(base) + 1e-300)[:, None], signs * turns


def plain_sum_at(series: Series, x: Array) -> Array:
    base = series.about.base_values(x)
    if series.has_logarithms:  # at the origin its terms vanish, so any value of it will do
        logarithm = np.log(np.where(base == 0, 1, base))
        parts = (logarithm**k * plain_sum_at(part, x) for k, part in log_parts(series).items())
        return sum(parts, np.zeros(x.shape))
    terms = zip(series.coefficients, series.powers, strict=True)
    return sum((as_double(c) * base ** float(power) for c, power in terms), np.zeros(x.shape))


def terms_with_logarithms(series: Series, base: Array, logarithm: Array) -> Array:
    """[point, term], with these values in place of the logarithm."""
    terms = np.zeros((base.size, len(series)), complex)
    for k, part in log_parts(series).items():
        logs, turns = _logs_and_turns(part, base)
        places = [series.powers.index(power) for power in part.powers]
        terms[:, places] += logarithm[:, None] ** k * turns * 10 ** logs.clip(-250, 250)
    return terms


@dataclass(frozen=True, eq=False)
class Terms:
    """A series at some points. Its features do not change with the units of x and f, or with x**p.

    They leave the first term out, since a constant there says nothing of how the series goes on.
    """

    logs: Array  # [point, term]: log10 of its size
    turns: Array  # [point, term]: its sign, or its phase factor
    places: Array  # the powers, counted from the first in units of the smallest step
    unknown: float  # the place of the first term that is not known
    count: int  # of the terms, with the zeros that are known to follow them

    @staticmethod
    def of(series: Series, x: Array, zeros: int = 0) -> "Terms":
        base = series.about.base_values(x)
        if series.has_logarithms:
            terms = terms_with_logarithms(series, base, np.log(np.where(base == 0, 1, base) + 0j))
            terms = terms if np.iscomplexobj(x) else terms.real
            logs, turns = np.log10(abs(terms) + 1e-300), terms / (abs(terms) + 1e-300)
        else:
            logs, turns = _logs_and_turns(series, base)
        first, end = series.powers[0], series.truncation
        gaps = np.array([abs(float(power - first)) for power in series.powers])
        step = np.diff(gaps).min() if len(gaps) > 1 else 1.0
        unknown = abs(float(end.power - first)) / step + end.inclusive
        return Terms(logs, turns, gaps / step, unknown, len(series) + zeros)

    @cached
    def values(self) -> Array:
        """[point, term]. Those past the range of doubles are held at its edge."""
        return self.turns * 10 ** self.logs.clip(-300, 300)

    @cached
    def total(self) -> Array:
        return self.values.sum(axis=1)

    @cached
    def _later(self) -> slice:
        return slice(min(1, len(self.places) - 1), None)

    @cached
    def _slopes(self) -> Array:
        """[point, pair]: decades per step from each term to the next."""
        return np.diff(self.logs) / np.diff(self.places)

    @cached
    def _bends(self) -> Array:
        """[point, inner term]: decades by which it lies below its neighbours."""
        return np.diff(self._slopes[:, 1:])

    @cached
    def growth(self) -> Array:
        """m, where the coefficients grow as (n!)**m."""
        sizes = self.logs[:, self._later].copy()
        # A small term would pass for growth, so it is raised towards its neighbours.
        sizes[:, 1:-1] += (self._bends / 2 - 0.5).clip(0)
        return sizes @ growth_weights(self.places[self._later])

    @property
    def dip(self) -> Array:
        """Decades by which some term lies below its neighbours."""
        return self._bends.max(axis=1, initial=0)

    @property
    def kink(self) -> Array:
        """Decades by which one of the last terms leaves the trend of its neighbours."""
        return abs(self._bends[:, -3:]).max(axis=1, initial=0)

    @property
    def is_misleading(self) -> Array:
        """Whether there are few terms, and one is far out of line or none can show that."""
        bends = np.diff(self._slopes)[:, -1:] if self.count == 3 else self._bends
        is_out_of_line = np.asarray((abs(bends) > _OUT_OF_LINE).any(axis=1))
        return (is_out_of_line & (self.count <= _FEW)) | (self.count == 2)

    @cached
    def ratio(self) -> Array:
        """log10 of the typical ratio of the recent terms."""
        logs = self.logs[:, 1 if len(self.places) > 2 else 0 :][:, -_RECENT:]
        return (logs[:, -1] - logs[:, 0]) / max(logs.shape[1] - 1, 1)

    @cached
    def _sign_changes(self) -> Array:
        turns = self.turns[:, self._later][:, -_RECENT:]
        return turns[:, 1:] * turns[:, :-1].conj()

    @cached
    def one_sign(self) -> Array:
        """1 if the last three terms have one sign. It fades as their phases drift apart."""
        return self._sign_changes[:, -2:].real.min(axis=1, initial=1).clip(0)

    @cached
    def diverges_with_one_sign(self) -> Array:
        """Whether the last ratios rise as those of a factorial do, and do not level off."""
        slopes = self._slopes[:, -3:]
        if slopes.shape[1] < 3:
            return np.zeros(len(slopes), bool)
        before, last = np.diff(10 ** (slopes - slopes[:, -1:]).clip(max=100)).T
        has_one_sign = (self._sign_changes.real > 0).all(axis=1)
        return (
            has_one_sign & (self.growth > FACTORIAL) & (before > 0) & (last > _LEVELS_OFF * before)
        )

    @cached
    def irregular(self) -> Array:
        """1 if the signs neither agree nor alternate."""
        changes = self._sign_changes
        return (abs(np.diff(changes)) / 2).max(axis=1, initial=0)

    @property
    def roughness(self) -> Array:
        """Decades by which the last terms jump about a smooth law, whatever its growth."""
        jumps = np.diff(np.diff(self._slopes)[:, -3:])
        if not jumps.size:
            return np.full(len(self.logs), _UNKNOWN_ROUGHNESS)
        return np.sqrt(np.mean(jumps**2, axis=1))

    @cached
    def correction(self) -> Array:
        """The size of the largest term after the first, up to that of the first."""
        sizes = abs(self.values)
        return np.minimum(sizes[:, 0], sizes[:, self._later].max(axis=1))

    @cached
    def _steepest(self) -> Array:
        """Any one term may be small by chance, so the steepest recent slope is taken to go on."""
        return self._slopes[:, -3:].max(axis=1) if self._slopes.size else np.zeros(len(self.logs))

    @cached
    def next_term(self) -> Array:
        """A generous size for the first term that is not known."""
        ahead = self.unknown - self.places[-3:]
        logs = (self.logs[:, -3:] + self._steepest[:, None] * ahead).max(axis=1)
        return 10 ** logs.clip(-300, 300)

    @cached
    def remainder(self) -> Array:
        """A bound on all the unknown terms, as a geometric series; infinite unless they fall."""
        ratio = 10 ** self._steepest.clip(max=0)
        if self.count >= _FEWEST_FOR_BOUND:
            return _ON_BOUND * self.next_term / (1 - ratio)
        # Of three terms of one sign whose ratios rise, the last is not small by chance.
        rise = np.diff(self._slopes).sum(axis=1)
        is_plain = (len(self.places) == 3) & (rise > 0) & (rise < 1)
        has_one_sign = abs(self.turns - self.turns[:, :1]).max(axis=1) < 1e-9
        tail = abs(self.values[:, -1]) * ratio / (1 - ratio)
        return np.where(is_plain & has_one_sign, _ON_THREE * tail, math.inf)


def foreign_head(series: Series) -> int:
    """How many of the first terms end with one that is out of all proportion to those after it.

    That is mostly a large constant. The very first term may also be far too small.
    """
    terms = [
        (float(p), log_size(c))
        for p, c in zip(series.powers[:6], series.coefficients, strict=False)
    ]
    for count, (power, size) in enumerate(terms[:3], 1):
        # Where each pair of the next terms would put this one. One of them may be small by chance.
        pairs = combinations(terms[count : count + 3], 2)
        expected = [a + (b - a) * (power - p) / (q - p) for (p, a), (q, b) in pairs]
        if len(expected) < (1 if count == 1 else 3):
            break
        is_tiny = count == 1 and len(expected) > 1 and size < min(expected) - _FOREIGN
        if is_tiny or size > max(expected) + _FOREIGN:
            return count
    return 0


def intricacy(c: Vector, noise: Decimal) -> float:
    """The digits of the smallest whole numbers to which evenly spaced coefficients can be scaled.

    A count that leaves its pattern does so by one object at least, so by about this many digits.
    """
    if any(value.imag for value in c):
        return 0.0  # not measured, so the pattern counts as a simple one
    c = [value.real for value in c]
    digits, whole = -noise.adjusted(), [Fraction(1), Fraction(1)]
    for before, middle, after in zip(c, c[1:], c[2:], strict=False):
        ratio = Fraction(before) * Fraction(after) / Fraction(middle) ** 2  # free of both scales
        simple = ratio.limit_denominator(10 ** max(digits // 2 - 1, 1))
        if abs(simple / ratio - 1) > 10 * Fraction(noise):
            return digits
        whole.append(simple * whole[-1] ** 2 / whole[-2])
    # For each prime, rescale x by the power of it that leaves the fewest such factors.
    own = sympy.factorint(whole[:3][-1].denominator, limit=1000)
    for prime in sorted({*_SMALL_PRIMES, *own}):
        counts = np.array(
            [
                multiplicity(prime, abs(v.numerator)) - multiplicity(prime, v.denominator)
                for v in whole
            ]
        )
        tilted = [counts - slope * np.arange(len(whole)) for slope in np.diff(counts)]
        best = min(tilted, key=lambda row: (row - row.min()).sum())
        whole = [
            v * Fraction(int(prime)) ** int(k)
            for v, k in zip(whole, best - best.min() - counts, strict=True)
        ]
    return math.log10(int(max(map(abs, whole)) * math.lcm(*(v.denominator for v in whole))))
