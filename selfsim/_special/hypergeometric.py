"""The generalized hypergeometric function on arrays and at any precision."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import count as integers
from itertools import zip_longest
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, cached
from selfsim._formula.formula import Builder
from selfsim._formula.special_function import SpecialFunction
from selfsim._kernels import precise
from selfsim._numbers.contexts import decimals, own_context
from selfsim._numbers.decimals import Array, as_decimal, exact
from selfsim._numbers.polynomials import Ratio, value_at
from selfsim._series.expansion import Expansion
from selfsim._special.continuation import Continuation

_MAX_STEPS = 800
_DOUBLE = 16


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

    @cached
    def _paths(self) -> dict[tuple[int, int], Continuation]:
        return {}

    def _path(self, sign: int, digits: int) -> Continuation:
        if (sign, digits) not in self._paths:
            with decimals(2 * digits + 40):
                top, bottom = (
                    [Decimal(v.p) / v.q for v in side] for side in (self.top, self.bottom)
                )
                ratio = Ratio([sign * value for value in top], bottom)
            self._paths[sign, digits] = Continuation(ratio, digits, _MAX_STEPS)
        return self._paths[sign, digits]

    def _checked(self, sign: int, t: Decimal, digits: int) -> Continuation | None:
        """A path that is right at t. Other solutions of the equation can grow out of rounding."""
        for working in (digits, 2 * digits, 4 * digits):
            paths = self._path(sign, working), self._path(sign, working + 12)
            coarse, fine = (path.value(t) for path in paths)
            if coarse is None or fine is None:
                return None
            with decimals(20):
                if abs(coarse - fine).scaleb(digits - 3) <= abs(fine):
                    return paths[1]
        return None

    def _by_mpmath(self, context: Any, t: Any) -> Any:
        """Off the real axis, and far out on it. Divergent series would take mpmath too long."""
        if context.isinf(t) or (not t.imag and len(self.top) > len(self.bottom)):
            return context.nan
        uppers, lowers = (
            [precise.convert(context, v) for v in side] for side in (self.uppers, self.lowers)
        )
        z = precise.convert(context, self.scale) * t
        if not t.imag and len(self.top) == len(self.bottom) and z > 1:
            return context.nan
        try:
            value = context.hyper(uppers, lowers, z, maxterms=20_000, maxprec=20 * context.prec)
        except (context.NoConvergence, ValueError, ZeroDivisionError):
            return context.nan
        return value if t.imag else value.real

    def precise(self, context: Any, *arguments: Any) -> Any:
        (t,) = arguments
        if context.isnan(t):
            return t
        if not t.imag and context.isfinite(t) and abs(context.mag(t or 1)) < 400:
            size, digits = (
                Decimal(context.nstr(abs(t), context.dps + 5)),
                -(-context.dps // 16) * 16,
            )
            if path := self._checked(-1 if t.real < 0 else 1, size, digits):
                return context.mpf(str(path.value(size)))
        return self._by_mpmath(context, t)

    def _on_half_axis(self, sign: int, t: Array) -> Array:
        values, rough = np.full(t.shape, np.nan), self._path(sign, _DOUBLE)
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
        values = np.full(flat.shape, np.nan, np.result_type(t, float))
        with np.errstate(all="ignore"):  # a value past the range of doubles is infinite, rightly
            for sign, side in ((1, flat.real >= 0), (-1, flat.real < 0)):
                if (side := side & (flat.imag == 0)).any():
                    values[side] = self._on_half_axis(sign, abs(flat[side].real).astype(float))
            excess = len(self.top) - len(self.bottom)
            on_cut = (excess == 0) & (flat.real * float(self.scale) > 1 + 1e-15)
            hopeless = (flat.imag == 0) & ((excess > 0) | on_cut)  # mpmath would give nan, slowly
        with context.workprec(64):
            for n in np.flatnonzero(np.isnan(values) & ~np.isnan(flat) & ~hopeless):
                values[n] = values.dtype.type(
                    self._by_mpmath(context, context.convert(flat[n].item()))
                )
        return values.reshape(t.shape)

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        n = sympy.Dummy()
        top, bottom = (
            tuple(sympy.Poly(value_at(list(side), n + 1) * (n + shift), n).all_coeffs()[::-1])
            for side, shift in ((self.top, 2), (self.bottom, 1))
        )
        uppers, lowers = (tuple(v + 1 for v in side) for side in (self.uppers, self.lowers))
        shifted = replace(self, top=top, bottom=bottom, uppers=uppers, lowers=lowers)
        first = builder.define(self.top[0] / self.bottom[0], digits=self.digits)
        return first * builder.define(shifted(*call.args))

    def failure(self) -> str:
        return "the hypergeometric function has a singular point on the way there"

    def _coefficients(self) -> Iterator[Expr]:
        value = S.One
        for n in integers():
            yield value
            value = value and value * value_at(list(self.top), n) / value_at(list(self.bottom), n)

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        constant, small = arguments[0].split_constant()
        if constant == 0:
            return small.taylor(self._coefficients(), count)
        if small.terms or small.truncation:
            raise InputError("a hypergeometric function is expanded only about its origin")
        return Expansion.constant(exact(self(constant).evalf(40)))

    def in_sympy(self, call: Expr, known: Mapping[Symbol, Expr]) -> Expr:
        digits = self.digits and max(self.digits, 17)
        uppers, lowers = (
            [as_decimal(v, digits) for v in side] for side in (self.uppers, self.lowers)
        )
        return sympy.hyper(uppers, lowers, as_decimal(self.scale, digits) * call.args[0])

    def for_print(self, call: Expr, symbol: Symbol, builder: Builder) -> Expr:
        written = self.in_sympy(call, {})
        if len(self.uppers) <= 2 or not self.digits:
            return written
        named = (
            [builder.define(v, name=f"{letter}_{n}") for n, v in enumerate(side, 1)]
            for letter, side in (("p", written.ap), ("q", written.bq))
        )
        return sympy.hyper(*named, written.argument)
