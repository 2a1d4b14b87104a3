"""The variable of a crossover whose two ends run in different steps."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S, Symbol

from selfsim._formula.formula import Builder, exp
from selfsim._formula.special_function import SpecialFunction
from selfsim._numbers.decimals import Array
from selfsim._numbers.powers import compare_powers
from selfsim._series.expansion import Expansion

_MOST_STEPS = 60
_SETTLED = 1e-9  # a step of Newton's method squares the error
_SYMPY = SimpleNamespace(log1p=lambda value: sympy.log(1 + value), exp=exp)


def _iterates(t: Any, k: Any, on: Any, keep: Callable[[Any], Any] = lambda v: v) -> Iterator[Any]:
    """log(y/t), by Newton's method. For t > 0 its equation is convex, so it always converges."""
    ratio = keep((1 / k - 1) * on.log1p(t))
    while True:
        yield ratio
        y = keep(t * on.exp(ratio))
        ratio = keep(ratio - (ratio + (k - 1) * on.log1p(y)) * (1 + y) / (1 + k * y))


def _lagrange_coefficients(k: Expr) -> Iterator[Expr]:
    yield S.Zero
    yield from (sympy.ff(n * (1 - k), n - 1) / sympy.factorial(n) for n in itertools.count(1))


@dataclass(frozen=True)
class Trinomial(SpecialFunction):
    """The y that solves y (1 + y)**(k - 1) = t, and vanishes with t."""

    k: Expr

    def _solved(self, t: Array) -> tuple[Array, int]:
        """log(y/t), and how many steps it took."""
        with np.errstate(all="ignore"):  # where there is no solution, it ends as nan
            pairs = itertools.pairwise(_iterates(t, float(self.k), np))
            for steps, (before, ratio) in enumerate(pairs, 1):
                moving = abs(ratio - before) > _SETTLED
                if steps == _MOST_STEPS or not moving.any():
                    break
            is_principal = abs(np.angle(t) + ratio.imag) <= math.pi + _SETTLED
        return np.where(is_principal & ~moving, ratio, math.nan), steps

    def doubles(self, *arguments: Any) -> Array:
        t = np.asarray(arguments[0])
        t = t.astype(complex if t.dtype.kind in "cO" else float)
        with np.errstate(all="ignore"):
            return np.where(t == math.inf, t, t * np.exp(self._solved(t)[0]))

    def precise(self, context: Any, *arguments: Any) -> Any:
        (t,) = arguments
        if not (t.imag == 0 and t.real >= 0) and np.isnan(self.doubles(complex(t))):
            return context.nan
        with context.extraprec(30):
            k = context.convert(self.k._to_mpmath(context.prec))
            pairs = itertools.pairwise(_iterates(t, k, context))
            for before, ratio in itertools.islice(pairs, _MOST_STEPS):
                if abs(ratio - before) <= context.sqrt(context.eps):
                    return t * context.exp(ratio)
        return context.nan

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        y = builder.define(call, name=self.name)
        return (1 + y) ** (2 - self.k) / (1 + self.k * y)

    def failure(self) -> str:
        return f"the equation for {self.name} has no solution on its branch there"

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        (t,) = arguments
        if t.truncation is None and set(t.terms) <= {S.Zero}:
            return Expansion.constant(self(t.terms[S.Zero]) if t.terms else S.Zero)
        side = compare_powers(t.factored()[1], S.Zero)
        if side > 0:
            return t.taylor(_lagrange_coefficients(self.k), count + 1)
        if side == 0:
            return super().expand(arguments, count)
        # At the far end, 1/y solves the same equation with 1/k.
        inverse = t.power(-1 / self.k, count).taylor(_lagrange_coefficients(1 / self.k), count + 1)
        return inverse.power(S.NegativeOne, count)

    def for_print(self, call: Expr, symbol: Symbol, builder: Builder) -> Expr:
        return sympy.Eq(symbol * (1 + symbol) ** (self.k - 1), call.args[0], evaluate=False)

    def for_export(self, call: Expr, builder: Builder) -> Expr:
        """As many steps as any positive argument needs."""
        t, (_, steps) = builder.define(call.args[0]), self._solved(np.geomspace(1e-30, 1e30, 601))
        ratios = _iterates(t, self.k, _SYMPY, builder.define)
        return t * exp(next(itertools.islice(ratios, steps, None)))
