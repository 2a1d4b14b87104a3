"""A special function that is continued by its differential equation: on arrays, and precisely."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest
from typing import Any, ClassVar

import numpy as np
from sympy import Expr

from selfsim._base import InputError, cached
from selfsim._formula.special_function import SpecialFunction
from selfsim._numbers.complexes import Complex, as_double, to_decimal
from selfsim._numbers.contexts import decimals, own_context
from selfsim._numbers.decimals import Array, exact
from selfsim._numbers.differential import DifferentialEquation
from selfsim._series.expansion import Expansion
from selfsim._special.chebyshev_code import HalfTable, half_table
from selfsim._special.continuation import Paths, Ray
from selfsim._special.taylor_steps import Segment

_MAX_STEPS = 800
_DOUBLE = 16
_FARTHEST = 1e120
_BESIDE = 1e-6  # closer to a singular point than this, doubles cannot place t within a segment


def _summed(segments: Sequence[Segment], t: Array, kind: Any) -> Array:
    """Each point by the segment that holds it."""
    starts, widths = np.array([(float(s.start), float(s.width)) for s in segments]).T
    piece = np.searchsorted(np.minimum(starts, starts + widths), t, side="right") - 1
    used, piece = np.unique(piece, return_inverse=True)
    rows = (map(kind, segments[n].terms) for n in used)
    table = np.array(list(zip_longest(*rows, fillvalue=0.0)))
    h, total = (t - starts[used][piece]) / widths[used][piece], np.zeros(t.size, kind)
    matters = abs(table) > 1e-19 * abs(table[:2]).max(axis=0) * (h.max() <= 1)
    for column in table[np.flatnonzero(matters.any(axis=1)).max(initial=0) :: -1]:
        total *= h
        total += column[piece]
    return total


@dataclass(frozen=True)
class Continued(SpecialFunction):
    """Of one argument t, in the plane that is cut from each singular point outwards."""

    title: ClassVar[str]

    @abstractmethod
    def equation(self) -> DifferentialEquation:
        """In fractions."""

    @abstractmethod
    def coefficients(self) -> Iterator[Expr]: ...

    @property
    def _slopes(self) -> int:
        """How often the solution is differentiated."""
        return 0

    def _beyond_the_steps(self, context: Any, t: Any) -> Any:
        return context.nan

    def _one_value(self, context: Any, t: Any) -> Any:
        """At a point of an array that no ray has served."""
        return self.precise(context, t)

    @cached
    def paths(self) -> Paths:
        return Paths(self.equation(), _MAX_STEPS)

    @property
    def is_complex(self) -> bool:
        return not self.paths.is_real

    def precise(self, context: Any, *arguments: Any) -> Any:
        (t,) = arguments
        if context.isnan(t):
            return t
        if context.isfinite(t) and context.mag(t or 1) < 400:
            point = Complex(*(Decimal(context.nstr(v, context.dps + 5)) for v in (t.real, t.imag)))
            if found := self.paths.checked(point, -(-context.dps // 16) * 16, self._slopes):
                real, imag = (context.mpf(str(part)) for part in (found[0].real, found[0].imag))
                return context.mpc(real, imag) if imag else real
        return self._beyond_the_steps(context, t)

    def _ray_for(self, sign: int, t: Array) -> tuple[Ray, float] | None:
        """One that is right up to the farthest of these points that any is, and that point."""
        rough = self.paths.along(sign, _DOUBLE)
        if t.size and not rough.segment_at(Decimal.from_float(t.max())):
            for edge in rough.edges:
                rough.segment_at(edge * Decimal(1 - _BESIDE / 2))
            t = t[t <= (0 if rough.is_closed else float(rough.segments[-1].end))]
        while t.size:
            farthest = Decimal.from_float(sign * t.max())
            if found := self.paths.checked(farthest, _DOUBLE, self._slopes):
                return self.paths.along(sign, found[1]), t.max()
            t = t[t < t.max() / 2]  # a point too far out costs the others nothing
        return None

    def _on_half_axis(self, sign: int, t: Array) -> Array:
        """nan beside a singular point, and where the ray does not reach."""
        kind = complex if self.is_complex else float
        values, inside = np.full(t.shape, np.nan, kind), t < _FARTHEST
        for edge in map(float, self.paths.along(sign, _DOUBLE).edges):
            inside &= abs(t - edge) > _BESIDE * edge
        if not (found := self._ray_for(sign, t[inside])):
            return values
        ray, inside = found[0], inside & (t <= found[1])
        for edge in map(float, ray.edges):  # the segments close in on it as far as they must
            for nearest in (
                t[inside & (t < edge)].max(initial=0),
                t[inside & (t > edge)].min(initial=found[1]),
            ):
                ray.segment_at(Decimal.from_float(nearest))
        with decimals(2 * _DOUBLE):
            segments = [segment.derivative(self._slopes) for segment in ray.segments]
        values[inside] = _summed(segments, t[inside], kind) * sign**self._slopes
        return values

    def _is_on_cut(self, t: float) -> bool:
        ray = self.paths.along(-1 if t < 0 else 1, _DOUBLE)
        return not self.is_complex and (
            ray.is_closed or ray.is_cut_before(Decimal.from_float(abs(t)))
        )

    def doubles(self, *arguments: Any) -> Array:
        t = np.asarray(arguments[0])
        flat, context = t.ravel().astype(complex if t.dtype.kind in "cO" else float), own_context()
        values = np.full(flat.shape, np.nan, np.result_type(flat, 1j if self.is_complex else 1.0))
        with np.errstate(all="ignore"):  # a value past the range of doubles is infinite, rightly
            for sign, side in ((1, flat.real >= 0), (-1, flat.real < 0)):
                if (side := side & (flat.imag == 0)).any():
                    values[side] = self._on_half_axis(sign, abs(flat[side].real))
        with context.workprec(56):
            for n in np.flatnonzero(np.isnan(values) & ~np.isnan(flat)):
                if flat[n].imag or not self._is_on_cut(flat[n].real):
                    values[n] = values.dtype.type(
                        self._one_value(context, context.convert(flat[n].item()))
                    )
        return values.reshape(t.shape)

    @cached
    def table(self) -> tuple[HalfTable, HalfTable]:
        """For export: below 0, and above."""
        return self._half_table(-1), self._half_table(1)

    def _half_table(self, sign: int) -> HalfTable:
        ray = self.paths.along(sign, _DOUBLE)
        if ray.is_closed and self._is_on_cut(sign):
            return HalfTable(1.0, [])
        terms = zip(range(4), self.equation().terms(), strict=False)
        rate = max(abs(complex(value)) ** (1 / n) for n, value in terms if n) or 1.0
        edge = next((edge for edge in ray.edges if not ray.is_regular_at(edge)), None)
        scale = -float(edge) if edge else min([1 / rate, *abs(self.paths.equation.roots)])
        return half_table(lambda t: self._for_table(sign, t), scale)

    def _for_table(self, sign: int, t: Array) -> Array:
        """Without the points beyond the steps, at which another method would take seconds."""
        with np.errstate(all="ignore"):
            values = self._on_half_axis(sign, t)
        missing = np.flatnonzero(np.isnan(values))
        if missing.size and (
            found := self.paths.checked(to_decimal(sign * t.max()), _DOUBLE, self._slopes)
        ):
            for n in missing:
                value = self.paths.value(to_decimal(sign * t[n]), found[1], self._slopes)
                values[n] = np.nan if value is None else as_double(value)
        return values

    def failure(self) -> str:
        return f"the {self.title} has a singular point on the way there"

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        constant, small = arguments[0].split_constant()
        if constant == 0:
            return small.taylor(self.coefficients(), count)
        if small.terms or small.truncation:
            raise InputError(f"a {self.title} is expanded only about its origin")
        return Expansion.constant(exact(self(constant).evalf(40)))
