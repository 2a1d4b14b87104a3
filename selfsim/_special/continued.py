"""A special function that is continued by its differential equation: on arrays, and precisely."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar

import numpy as np
from sympy import Expr

from selfsim._base import InputError, cached
from selfsim._formula.special_function import SpecialFunction
from selfsim._numbers.complexes import Complex, as_double, to_decimal
from selfsim._numbers.contexts import own_context
from selfsim._numbers.decimals import Array, exact
from selfsim._numbers.differential import DifferentialEquation
from selfsim._numbers.ways import beside_axis, is_beside_axis
from selfsim._series.expansion import Expansion
from selfsim._special.axis_table import DOUBLE, AxisTable
from selfsim._special.chebyshev_code import CUT_LIMITS, CUT_SCALE, CutTable, HalfTable, half_table
from selfsim._special.continuation import Paths

_MAX_STEPS = 800
_ON_CUT = 1e-11  # a bound on the relative rounding there, which is some five times less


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
        return not self.paths.equation.is_real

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

    @cached
    def _axis(self) -> AxisTable:
        return AxisTable(self.paths, self._slopes)

    def _is_on_cut(self, t: float) -> bool:
        ray = self.paths.along(-1 if t < 0 else 1, DOUBLE)
        return not self.is_complex and (
            ray.is_closed or ray.is_cut_before(Decimal.from_float(abs(t)))
        )

    def _beside_axis(self, t: Array) -> Array:
        """A curve along a cut has many points, at each of which decimals would take long."""
        if self._slopes or not t.size:
            return np.full(t.shape, np.nan)
        values, errors = self.paths.in_doubles(t)
        return np.where(errors < _ON_CUT, values, np.nan)

    def doubles(self, *arguments: Any) -> Array:
        t = np.asarray(arguments[0])
        flat = t.ravel().astype(complex if t.dtype.kind in "cO" else float, copy=False)
        with np.errstate(all="ignore"):  # a value past the range of doubles is infinite, rightly
            if flat.dtype == float:
                values = self._axis.values(flat)
            else:
                values, on_axis = np.full(flat.shape, np.nan, complex), flat.imag == 0
                is_beside = is_beside_axis(flat)
                values[on_axis] = self._axis.values(flat[on_axis].real)
                values[is_beside] = self._beside_axis(flat[is_beside])
        if (missing := np.isnan(values)).any():
            with (context := own_context()).workprec(56):
                for n in np.flatnonzero(missing & ~np.isnan(flat)):
                    if flat[n].imag or not self._is_on_cut(flat[n].real):
                        value = self._one_value(context, context.convert(flat[n].item()))
                        values[n] = values.dtype.type(value)
        return values.reshape(t.shape)

    @cached
    def table(self) -> tuple[HalfTable, HalfTable]:
        """For export: below 0, and above."""
        return self._half_table(-1), self._half_table(1)

    def _half_table(self, sign: int) -> HalfTable:
        ray = self.paths.along(sign, DOUBLE)
        if ray.is_closed and self._is_on_cut(sign):
            return HalfTable(1.0, [])
        terms = zip(range(4), self.equation().terms(), strict=False)
        rate = max(abs(complex(value)) ** (1 / n) for n, value in terms if n) or 1.0
        edge = next((edge for edge in ray.edges if not ray.is_regular_at(edge)), None)
        scale = -float(edge) if edge else min([1 / rate, *abs(self.paths.equation.roots)])
        return half_table(lambda t: self._for_table(sign, t), scale)

    @cached
    def cut_tables(self) -> list[CutTable]:
        """For export: the values at t + i0, past the first branch point on each side of 0."""
        return [table for sign in (1, -1) if (table := self._cut_table(sign))]

    def _cut_table(self, sign: int) -> CutTable | None:
        ray = self.paths.along(sign, DOUBLE)
        edges = (edge for edge in ray.edges if self._is_on_cut(sign * float(edge) * (1 + 1e-9)))
        edge = 0.0 if ray.is_closed else float(next(edges, -1))
        if edge < 0:
            return None
        unit = edge or 10 * float(ray.first.width)

        def values(y: Array) -> Array:
            with np.errstate(all="ignore"):
                t = beside_axis(sign * (edge + unit * np.exp(y)), 1)
                found = self._beside_axis(t)
            # Decimals may finish a stretch that doubles have begun, but are too slow for more.
            is_close = not edge and y.max() < 0  # to the origin, where their steps are few
            return self.doubles(t) if is_close or np.isfinite(found).any() else found

        halves = (half_table(lambda y, s=s: values(s * y), CUT_SCALE, *CUT_LIMITS) for s in (-1, 1))  # type: ignore[misc]
        return CutTable(sign, edge, unit, *halves)

    def _for_table(self, sign: int, t: Array) -> Array:
        """Without the points beyond the steps, at which another method would take seconds."""
        with np.errstate(all="ignore"):
            values = self._axis.values(sign * t)
        missing = np.flatnonzero(np.isnan(values))
        if missing.size and (
            found := self.paths.checked(to_decimal(sign * t.max()), DOUBLE, self._slopes)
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
