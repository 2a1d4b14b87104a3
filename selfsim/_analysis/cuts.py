"""The members beside the real axis, where it is a cut: at x + i0, at x - i0, or the mean of both.

One judge takes the complex values, and gives the error of the real part. A second takes the
imaginary parts in their own unit, so that a width keeps its digits however small it is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from selfsim._analysis.bounds import by_smallest_term
from selfsim._analysis.correlations import member_shifts
from selfsim._analysis.features import features_of
from selfsim._analysis.judge import (
    MARGIN,
    Evidence,
    Features,
    Judge,
    Weights,
    change_features,
    fitted_constants,
    weighted_median,
)
from selfsim._analysis.members import Member
from selfsim._analysis.samples import RESOLUTION
from selfsim._analysis.values import Values
from selfsim._approximant.approximant import Approximant
from selfsim._base import cached
from selfsim._numbers.decimals import Array
from selfsim._numbers.ways import without_nudge
from selfsim._results.shifts import Shifts
from selfsim._special.boundary import on_side

_SMALLEST_WIDTH = 1e-80  # relative to f; below it, i0 itself would show
_FINEST_WIDTH = 1e-10  # relative: how well a Borel integral gives one that is small
_STEEPEST = 20  # the highest power of x as which an error is taken to grow
_SOME = 0.25  # a share of the trust


def _weights(reading: str) -> Weights:
    """A method that no generated cut has, such as one for two ends, keeps its usual handicap."""
    usual, own = (fitted_constants()[name] for name in ("value", reading))
    return {**usual, **own, "handicap": {**usual["handicap"], **own["handicap"]}}


def _share_of(width: Array) -> Array:
    """From the judge's units back to a multiple of the typical width."""
    return np.where(width > 1, np.exp(width.clip(1, 300) - 1), width)


@dataclass(frozen=True, eq=False)
class OnSide(Values):
    """Its points lie beside the axis, but are reported as points on it."""

    @property
    def x(self) -> Array:
        return self.points.x.real

    def seen(self, values: Array) -> Array:
        return without_nudge(values)

    def finished(self, f: Approximant) -> Approximant:
        side = int(np.sign(self.points.x.imag.sum())) or 1
        return Approximant(on_side(f.formula, side), f.method, f.order, f.controls)


@dataclass(frozen=True, eq=False)
class Lateral(OnSide):
    """`plain` has the first of these members on the axis. It serves wherever there is no cut."""

    plain: Values = field(kw_only=True)
    is_on_cut: Array = field(kw_only=True)
    angles: Array | float = field(kw_only=True, default=0.0)  # of points just off the axis

    @property
    def _usual(self) -> Sequence[Member]:
        return self.plain.members

    def lacking(self, index: int) -> tuple[int, ...]:
        """A few terms of one sign can also fit a finite radius; the Borel sum then comes first."""
        return *super().lacking(index), *self.plain.lacking(index)

    @cached
    def _widths(self) -> Array:
        """[point, member, orders below the highest]; 0 for a member that is real there."""
        orders = self._orders + self._head[:, None, None]
        return without_nudge(orders).imag + 0 * orders.real

    @cached
    def _has_width(self) -> Array:
        return self._votes & (self._widths[:, :, 0] != 0)

    @cached
    def width_unit(self) -> Array:
        """[point]: the typical size of the imaginary part, and of the whole if there is none."""
        sizes = np.where(self._has_width, abs(self._widths[:, :, 0]), 0)
        weights = self.of_members(lambda member: 10 if member.method.uses_large_order else 1)
        typical = weighted_median(sizes, self._has_width * weights)
        return np.where(self._has_width.any(axis=1), typical, self.unit)

    def width_in_units(self, widths: Array) -> Array:
        """[point, ...]. Members can differ by factors, so a large width counts by its logarithm."""
        sign = np.sign(
            np.where(self._has_width, np.sign(self._widths[:, :, 0]), 0).sum(axis=1) + 0.5
        )
        shares = (widths.T / (sign * self.width_unit)).T
        return np.where(shares > 1, 1 + np.log(shares.clip(1)), shares)

    def _with(self, features: Features, traits: Features) -> tuple[Features, Features]:
        """Those of any value, and what speaks of a cut."""
        is_real = self._widths[:, :, 0] == 0
        share = np.log10(self.width_unit / self.unit).clip(-30, 0)[:, None]
        real_share = (self._votes & is_real).sum(axis=1) / self._votes.sum(axis=1).clip(1)
        law = self.problem.large_order
        growth = self.of_members(lambda member: member.method.growth or 0)
        smallness = np.log10(1 - share)  # a width of exp(-s) magnifies an error of a by s
        uses_law = self.of_members(lambda member: member.method.uses_large_order)
        shared = {
            "uses the large orders for a small width": uses_law * smallness,
            "real there": is_real,
            "real beside a wide cut": is_real * (share + 2).clip(0),
            "another growth than the law's": abs(growth - law.k) if law else 0 * growth,
        }
        own = {"smallness of the width": smallness, "share that is real": real_share[:, None]}
        return features | shared, traits | shared | own

    @cached
    def evidence(self) -> Evidence:
        plain = self._evidence()
        features, traits = self._with(plain.features, plain.traits)
        return replace(plain, features=features, traits=traits)

    @cached
    def judge(self) -> Judge:
        return Judge(self.evidence, _weights("cut"))

    @cached
    def width_evidence(self) -> Evidence:
        orders = self.width_in_units(self._widths)
        orders[~self._has_width] = math.nan
        floor = np.minimum(self.rounding / self.width_unit, _FINEST_WIDTH) + RESOLUTION
        changes, features = change_features(orders, floor)
        features, traits = self._with(*features_of(self, features, self._votes))
        whole = {"change of the whole": np.log10(self.changes)}
        return replace(
            self.evidence, values=orders[:, :, 0], changes=changes, floor=floor,
            features=features | whole, traits=traits | whole,
        )  # fmt: skip

    @cached
    def width_judge(self) -> Judge:
        return Judge(self.width_evidence, _weights("width"))

    @property
    def shows_cut(self) -> Array:
        """[point]: whether the members bear one out. Past a pole they would stay real."""
        if self.exact is not None:
            return abs(self._widths[:, self.exact, 0]) > 0
        return self._has_cut() | np.isinf(self.plain.errors.min(axis=1))

    def _has_cut(self) -> Array:
        return self.judge.mean(self._has_width) > _SOME

    def _or_plain(self, table: Array, plain: Array, lacking: float) -> Array:
        more = len(self.members) - len(self.plain.members)
        plain = np.pad(plain, [(0, 0), (0, more)], constant_values=lacking)
        return np.where(self.is_on_cut[:, None], table, plain)

    @cached
    def _judged_radii(self) -> Array:
        return self._or_plain(self._bounded_errors(), self.plain.errors, math.inf)

    @cached
    def _radii(self) -> Array:
        radii, is_bounded = self._judged_radii, (self.plain.diverges & self.is_on_cut)[:, None]
        return np.where(
            is_bounded & np.isfinite(radii), np.minimum(radii, by_smallest_term(self)), radii
        )

    @cached
    def width_errors(self) -> Array:
        own = self.width_in_units(self._widths[:, :, 0])
        upper = own + self.width_judge.errors_of(own)
        errors = (_share_of(upper) - _share_of(own)) * self.width_unit[:, None]
        errors = np.fmin(errors + _SMALLEST_WIDTH * abs(self.values), self._radii)
        # Off the axis, the slope of the real part enters too.
        by_slope = _STEEPEST * np.reshape(self.angles, (-1, 1)) * self._radii.clip(max=1e300)
        return np.where(self.is_on_cut[:, None], errors, 0) + by_slope

    @cached
    def errors(self) -> Array:
        return np.hypot(self._radii, self.width_errors)

    @cached
    def costs(self) -> Array:
        """Each part counts by its own digits, unless a conjecture comes first in both."""
        if self.exact is not None:
            return self._judged_radii
        # In the judge's units, since a width that is far too small has a small error too.
        widths = self.width_judge.errors_of(self.width_in_units(self._widths[:, :, 0]))
        widths = np.where(
            (self.is_on_cut & self._has_width.any(axis=1))[:, None], widths, self._radii
        )
        best = widths.min(axis=1, keepdims=True)
        return np.nan_to_num(self._radii * np.sqrt(widths / best), nan=math.inf, posinf=math.inf)

    def shifts(self, choice: Array, errors: Array) -> Shifts:
        chosen = np.arange(choice.size), choice
        widths, own = self._widths[:, :, 0], np.minimum(self.width_errors[chosen], errors)
        real = self._shifts(self.values.real, choice, errors * np.sqrt(1 - (own / errors) ** 2))
        name, apart = f"{self.problem.name} width", widths - widths[chosen][:, None]
        imag = member_shifts(name, apart, self.width_judge.trust, own)
        return {**real, **{source: 1j * shift for source, shift in imag.items()}}


@dataclass(frozen=True, eq=False)
class Principal(Lateral):
    """The real part. The imaginary part is what the terms leave open, and counts as an error."""

    @cached
    def ambiguity(self) -> Array:
        if self.exact is None:
            widths = np.nan_to_num(self._widths[np.arange(self.x.size), self.width_judge.choice, 0])
        else:
            widths = np.nan_to_num(self._widths[:, self.exact, 0])
        return abs(widths) * self.is_on_cut

    @cached
    def errors(self) -> Array:
        """A divergent series also leaves open a real part, as large as the jump across the cut."""
        errors = np.hypot(self._radii, self.ambiguity[:, None])
        jump = np.minimum(2 * self.ambiguity[:, None], by_smallest_term(self))
        is_open = self.plain.diverges[:, None] & (self.exact is None)
        return np.where(is_open, np.fmax(errors, jump), errors)

    @cached
    def costs(self) -> Array:
        costs = (self._radii if self.exact is None else self._judged_radii).copy()
        plain = self.plain.errors
        # The best member on the axis stays, if it lies within the error of the best beside it.
        costs[np.arange(len(costs)), plain.argmin(axis=1)] /= 1 + MARGIN * (self.exact is None)
        # A user's own formula is taken as it stands, and not continued past a branch point.
        for n, member in enumerate(self.plain.members):
            costs[np.isnan(self.plain.values[:, n]) & (not member.votes), n] = math.inf
        return costs

    def rejection(self, index: int) -> str | None:
        """A stray pole on the axis still speaks against a member that is real there."""
        is_real = index < len(self.plain.members) and not self._widths[:, index, 0].any()
        return self.plain.rejection(index) if is_real else super().rejection(index)

    def seen(self, values: Array) -> Array:
        return values.real

    def _has_cut(self) -> Array:
        """Where no side was asked for, it takes more proof."""
        return abs(self.width_judge.value) > self.width_judge.error

    def finished(self, f: Approximant) -> Approximant:
        """A Borel sum is that mean already."""
        if np.isfinite(f.evaluator.doubles(self.x)).all():
            return f
        return Approximant(on_side(f.formula, 0), f.method, f.order, f.controls)

    def shifts(self, choice: Array, errors: Array) -> Shifts:
        rest = errors * np.sqrt(1 - (self.ambiguity / errors) ** 2)
        own = self._shifts(self.values.real, choice, rest)
        return {**own, f"{self.problem.name} ambiguity": self.ambiguity}
