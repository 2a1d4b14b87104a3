"""The generalized hypergeometric function on arrays and at any precision."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count as integers
from typing import Any

import mpmath
import sympy
from mpmath import libmp
from sympy import Expr, S, Symbol

from selfsim._formula.formula import Builder
from selfsim._kernels import precise
from selfsim._numbers.decimals import as_decimal, exact, quotient
from selfsim._numbers.differential import DifferentialEquation
from selfsim._numbers.exact_roots import HELD_DIGITS, fractions, roots_of
from selfsim._numbers.fields import to_sympy
from selfsim._numbers.polynomials import Ratio, value_at
from selfsim._numbers.written import from_typed
from selfsim._special.continued import Continued

Side = tuple[Expr, ...]

_ON_CUT = 1e-12  # an angle within which the side of a cut is left to the steps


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
    near = (b for b in lowers if b.is_number and abs(complex(b) - 1) < 1e-9)  # far quicker
    one = next((b for b in near if abs(b - 1) < close), None)
    if one is None:
        uppers.append(S.One)
    else:
        lowers.remove(one)
    return tuple(uppers), tuple(lowers)


@dataclass(frozen=True)
class Hypergeometric(Continued):
    """The sum with c[0] = 1 and c[n + 1]/c[n] = top(n)/bottom(n).

    `uppers`, `lowers` and `scale` say the same as pFq(uppers; lowers; scale t).
    """

    title = "hypergeometric function"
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

    def equation(self) -> DifferentialEquation:
        return DifferentialEquation.of_ratio(Ratio(fractions(self.top), fractions(self.bottom)))

    def coefficients(self) -> Iterator[Expr]:
        return coefficients_of(self.top, self.bottom)

    def _beyond_the_steps(self, context: Any, t: Any) -> Any:
        """By mpmath, which would take too long over any divergent series but 2F0."""
        excess = len(self.top) - len(self.bottom)
        if context.isinf(t) or (excess > 0 and len(self.uppers) > 2):
            return context.nan
        with context.extradps(HELD_DIGITS):  # a parameter near a pole magnifies its rounding
            uppers, lowers = (
                [precise.convert(context, v) for v in side] for side in (self.uppers, self.lowers)
            )
            z = precise.convert(context, self.scale) * t
        if excess == 0 and not z.imag and z.real > 1:
            return context.nan
        if excess > 0 and abs(z.imag) <= _ON_CUT * z.real:
            return context.nan
        # mpmath would spend all the terms on a divergent series, before its other way.
        limits = {"maxprec": 20 * context.prec} | ({} if excess > 0 else {"maxterms": 20_000})
        try:
            value = context.hyper(uppers, lowers, z, **limits)
        except (context.NoConvergence, ValueError, ZeroDivisionError):
            return context.nan
        return value if t.imag or self.is_complex else value.real

    def _one_value(self, context: Any, t: Any) -> Any:
        """mpmath is far quicker, but only for few parameters and away from the unit circle."""
        excess, size = len(self.top) - len(self.bottom), abs(complex(self.scale) * complex(t))
        if excess < 0 or len(self.uppers) <= 2 or (excess == 0 and not 0.8 < size < 1e20):
            value = self._beyond_the_steps(context, t)
            if not context.isnan(value):
                return value
        return self.precise(context, t)

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        top, bottom = ratio_of_slope(self.top, self.bottom)
        uppers, lowers = (tuple(v + 1 for v in side) for side in (self.uppers, self.lowers))
        shifted = replace(self, top=top, bottom=bottom, uppers=uppers, lowers=lowers)
        first = builder.define(quotient(self.top[0], self.bottom[0]), digits=self.digits)
        return first * builder.define(shifted(*call.args))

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
