"""The generalized hypergeometric function on arrays and at any precision."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache
from itertools import count as integers
from itertools import zip_longest
from typing import Any

import mpmath
import numpy as np
import sympy
from mpmath import libmp
from sympy import Expr, S, Symbol

from selfsim._base import InputError, cached
from selfsim._formula.formula import Builder
from selfsim._formula.special_function import SpecialFunction
from selfsim._kernels import precise
from selfsim._numbers.complexes import Complex, to_decimal
from selfsim._numbers.contexts import own_context
from selfsim._numbers.decimals import Array, as_decimal, exact, quotient
from selfsim._numbers.exact_roots import HELD_DIGITS, fractions, roots_of
from selfsim._numbers.fields import to_sympy
from selfsim._numbers.polynomials import Ratio, value_at
from selfsim._numbers.written import from_typed
from selfsim._series.expansion import Expansion
from selfsim._special.chebyshev_code import HalfTable, half_table
from selfsim._special.continuation import Continuation, Paths

_MAX_STEPS = 800
_DOUBLE = 16


Side = tuple[Expr, ...]


def ratio_of_slope(top: Side, bottom: Side) -> tuple[Side, Side]:
    """The same for the derivative, over its first term."""
    n = sympy.Dummy()
    above, below = (
        tuple(sympy.Poly(value_at(list(side), n + 1) * (n + shift), n).all_coeffs()[::-1])
        for side, shift in ((top, 2), (bottom, 1))
    )
    return above, below


def coefficients_of(top: Side, bottom: Side) -> Iterator[Expr]:
    value = S.One
    for n in integers():
        yield value
        value = value and quotient(value * value_at(list(top), n), value_at(list(bottom), n))


def pfq_parameters(tops: Sequence[Expr], bottoms: Sequence[Expr]) -> tuple[Side, Side]:
    """From the roots. pFq has an n! below, which is among the lower ones or cancels an upper 1."""
    uppers, lowers = [-root for root in tops], [-root for root in bottoms]
    close = 10.0 ** -(HELD_DIGITS - 10)
    one = next((b for b in lowers if b.is_number and abs(b - 1) < close), None)
    if one is None:
        uppers.append(S.One)
    else:
        lowers.remove(one)
    return tuple(uppers), tuple(lowers)


@dataclass(frozen=True)
class Hypergeometric(SpecialFunction):
    """The sum with c[0] = 1 and c[n + 1]/c[n] = top(n)/bottom(n).

    `uppers`, `lowers` and `scale` say the same as pFq(uppers; lowers; scale t).
    """

    top: tuple[Expr, ...]
    bottom: tuple[Expr, ...]
    uppers: tuple[Expr, ...]
    lowers: tuple[Expr, ...]
    scale: Expr
    digits: int | None

    @staticmethod
    def of_ratio(top: Sequence[Expr], bottom: Sequence[Expr], digits: int | None) -> Hypergeometric:
        uppers, lowers = pfq_parameters(*(roots_of(side, not digits) for side in (top, bottom)))
        if not digits and any(value.has(sympy.Float) for value in (*uppers, *lowers)):
            digits = max(6, 3 + len(top) + len(bottom))
        above, below = (tuple(map(to_sympy, fractions(side))) for side in (top, bottom))
        return Hypergeometric(
            "F", above, below, uppers, lowers, quotient(above[-1], below[-1]), digits
        )

    @staticmethod
    @lru_cache(maxsize=64)
    def of_parameters(uppers: Side, lowers: Side) -> Hypergeometric:
        n = sympy.Dummy()
        top, bottom = (
            tuple(sympy.Poly(sympy.Mul(*(n + exact(v) for v in side)), n).all_coeffs()[::-1])
            for side in (uppers, (*lowers, S.One))
        )
        return Hypergeometric("F", top, bottom, uppers, lowers, S.One, None)

    @cached
    def _paths(self) -> Paths:
        return Paths(Ratio(fractions(self.top), fractions(self.bottom)), _MAX_STEPS)

    @property
    def is_complex(self) -> bool:
        return not self._paths.is_real

    def _checked(self, sign: int, t: Decimal, digits: int) -> Continuation | None:
        """A path that is right at t."""
        found = self._paths.checked(t.copy_sign(Decimal(sign)), digits)
        return found and self._paths.along(sign, found[1])

    def _by_mpmath(self, context: Any, t: Any) -> Any:
        """Far out, where the steps end. Divergent series would take mpmath too long."""
        if context.isinf(t) or len(self.top) > len(self.bottom):
            return context.nan
        uppers, lowers = (
            [precise.convert(context, v) for v in side] for side in (self.uppers, self.lowers)
        )
        z = precise.convert(context, self.scale) * t
        if not z.imag and len(self.top) == len(self.bottom) and z.real > 1:
            return context.nan
        try:
            value = context.hyper(uppers, lowers, z, maxterms=20_000, maxprec=20 * context.prec)
        except (context.NoConvergence, ValueError, ZeroDivisionError):
            return context.nan
        return value if t.imag or self.is_complex else value.real

    def precise(self, context: Any, *arguments: Any) -> Any:
        (t,) = arguments
        if context.isnan(t):
            return t
        if context.isfinite(t) and abs(context.mag(t or 1)) < 400:
            point = Complex(*(Decimal(context.nstr(v, context.dps + 5)) for v in (t.real, t.imag)))
            if found := self._paths.checked(point, -(-context.dps // 16) * 16):
                real, imag = (context.mpf(str(part)) for part in (found[0].real, found[0].imag))
                return context.mpc(real, imag) if imag else real
        return self._by_mpmath(context, t)

    def _off_the_axis(self, context: Any, t: Any) -> Any:
        """mpmath is far quicker, but only for few parameters and away from the unit circle."""
        excess, size = len(self.top) - len(self.bottom), abs(complex(self.scale) * complex(t))
        if excess < 0 or (excess == 0 and (len(self.uppers) <= 2 or size < 0.8)):
            return self._by_mpmath(context, t)
        return self.precise(context, t)

    def _on_half_axis(self, sign: int, t: Array) -> Array:
        values, rough = np.full(t.shape, np.nan), self._paths.along(sign, _DOUBLE)
        exactly = Decimal.from_float
        inside = t[
            t < (1e120 if rough.edge is None or rough.edge < 0 or rough.ends else float(rough.edge))
        ]
        if inside.size and not rough.reaches(exactly(inside.max())):
            inside = inside[inside < float(rough.segments[-1].start)]
        path = None
        while inside.size and not (path := self._checked(sign, exactly(inside.max()), _DOUBLE)):
            inside = inside[
                inside < inside.max() / 2
            ]  # a point too far out costs the others nothing
        if path is None:
            return values
        segments = list(path.segments)
        starts, widths = np.array([(float(s.start), float(s.width)) for s in segments]).T
        where = np.flatnonzero(t <= inside.max())
        piece = np.searchsorted(starts, t[where], side="right") - 1
        used, piece = np.unique(piece, return_inverse=True)
        rows = (map(float, segments[n].terms) for n in used)
        table = np.array(list(zip_longest(*rows, fillvalue=0.0))).T
        h, total = (t[where] - starts[used][piece]) / widths[used][piece], np.zeros(where.size)
        needed = (abs(table) > 1e-19 * abs(table[:, :2]).max(axis=1, keepdims=True)).any(axis=0)
        for column in table.T[
            : None if path.ends else np.flatnonzero(needed | (np.arange(len(needed)) == 0))[-1] + 1
        ][::-1]:
            total *= h
            total += column[piece]
        values[where] = total
        return values

    def doubles(self, *arguments: Any) -> Array:
        t = np.asarray(arguments[0])
        flat, context = t.ravel(), own_context()
        values = np.full(flat.shape, np.nan, np.result_type(t, 1j if self.is_complex else 1.0))
        on_axis = (flat.imag == 0) & (not self.is_complex)
        with np.errstate(all="ignore"):  # a value past the range of doubles is infinite, rightly
            for sign, side in ((1, flat.real >= 0), (-1, flat.real < 0)):
                if (side := side & on_axis).any():
                    values[side] = self._on_half_axis(sign, abs(flat[side].real).astype(float))
            excess = len(self.top) - len(self.bottom)
            on_cut = (excess == 0) & (flat.real * complex(self.scale).real > 1 + 1e-15)
            hopeless = on_axis & ((excess > 0) | on_cut)  # mpmath would give nan, slowly
        with context.workprec(56):
            for n in np.flatnonzero(np.isnan(values) & ~np.isnan(flat) & ~hopeless):
                value = self._by_mpmath if on_axis[n] else self._off_the_axis
                values[n] = values.dtype.type(value(context, context.convert(flat[n].item())))
        return values.reshape(t.shape)

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        top, bottom = ratio_of_slope(self.top, self.bottom)
        uppers, lowers = (tuple(v + 1 for v in side) for side in (self.uppers, self.lowers))
        shifted = replace(self, top=top, bottom=bottom, uppers=uppers, lowers=lowers)
        first = builder.define(quotient(self.top[0], self.bottom[0]), digits=self.digits)
        return first * builder.define(shifted(*call.args))

    @cached
    def table(self) -> tuple[HalfTable, HalfTable]:
        """For export: below 0, and above."""
        return self._half_table(-1), self._half_table(1)

    def _half_table(self, sign: int) -> HalfTable:
        excess, limit = (
            len(self.top) - len(self.bottom),
            sign * complex(self.top[-1] / self.bottom[-1]),
        )
        first = abs(complex(self.top[0] / self.bottom[0])) or 1.0
        ends = self._paths.is_real and self._paths.along(sign, _DOUBLE).ends
        blocked = excess >= 0 and limit.real > 0 and not limit.imag and not ends
        if blocked and excess:
            return HalfTable(1.0, [])
        scale = -1 / limit.real if blocked else 1 / max(abs(limit), first)
        return half_table(lambda t: self._continued(sign * t), scale)

    def _continued(self, t: Array) -> Array:
        """Without the far points, at which mpmath would take seconds."""
        if not self.is_complex:
            with np.errstate(all="ignore"):
                return self._on_half_axis(int(np.sign(t[0])), abs(t))
        found = self._paths.checked(to_decimal(t[abs(t).argmax()].item()), _DOUBLE)
        values = (found and self._paths.value(to_decimal(x), found[1]) for x in t.tolist())
        return np.array([np.nan if value is None else complex(value) for value in values])

    def failure(self) -> str:
        return "the hypergeometric function has a singular point on the way there"

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        constant, small = arguments[0].split_constant()
        if constant == 0:
            return small.taylor(coefficients_of(self.top, self.bottom), count)
        if small.terms or small.truncation:
            raise InputError("a hypergeometric function is expanded only about its origin")
        return Expansion.constant(exact(self(constant).evalf(40)))

    def in_sympy(self, call: Expr, known: Mapping[Symbol, Expr]) -> Expr:
        digits = self.digits and max(self.digits, 17)
        uppers, lowers = (
            [as_decimal(v, digits) for v in side] for side in (self.uppers, self.lowers)
        )
        return hyper(uppers, lowers, as_decimal(self.scale, digits) * call.args[0])

    def for_print(self, call: Expr, symbol: Symbol, builder: Builder) -> Expr:
        written = self.in_sympy(call, {})
        if len(self.uppers) + len(self.lowers) <= 4 or not self.digits:
            return written
        named = (
            [builder.define(v, name=f"{letter}_{n}") for n, v in enumerate(side, 1)]
            for letter, side in (("p", written.ap), ("q", written.bq))
        )
        return hyper(*named, written.argument)


def _numbers(side: Iterable[Any]) -> Side:
    return tuple(exact(from_typed(value)) for value in side)


class hyper(sympy.hyper):
    """Equal to sympy's own, but lambdify can run it, and N does not stall where it diverges."""

    @staticmethod
    def _imp_(uppers: Iterable[Any], lowers: Iterable[Any], z: Any) -> Any:
        function = Hypergeometric.of_parameters(_numbers(uppers), _numbers(lowers))
        if hasattr(z, "_mpf_") or hasattr(z, "_mpc_"):
            return function.precise(mpmath.mp, z)
        return function.doubles(z)[()]

    def _eval_evalf(self, precision: int) -> Expr | None:
        if not all(value.is_number for value in (*self.ap, *self.bq, self.argument)):
            return None
        function = Hypergeometric.of_parameters(tuple(self.ap), tuple(self.bq))
        return function(self.argument).evalf(libmp.prec_to_dps(precision) + 3)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, sympy.hyper) and self.args == other.args

    def __hash__(self) -> int:
        return super().__hash__()

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return sympy.hyper, self.args
