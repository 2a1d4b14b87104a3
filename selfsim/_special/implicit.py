"""The solution of an equation with no closed form, as a function like any other."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, NoSolutionError, cached, note_doubt
from selfsim._formula.calculus import derivative, expansion_of
from selfsim._formula.equation import Equation
from selfsim._formula.fold import fold
from selfsim._formula.formula import Builder, Formula
from selfsim._formula.special_function import SpecialFunction, enclose
from selfsim._kernels.evaluator import Evaluator
from selfsim._numbers.brackets import nearest_roots
from selfsim._numbers.decimals import Array, exact
from selfsim._numbers.powers import compare_powers
from selfsim._series.expansion import Expansion, Truncation
from selfsim._series.normal_form import normal_form
from selfsim._special.with_body import WithBody

EVERYWHERE = (-math.inf, math.inf)
_JIGGLES = np.array([0, 1e-11, -2e-11, 3e-11])[:, None, None]  # relative; they stir the rounding
_AROUND = np.array([[0.53, 1.07, 2.1, 4.3]])  # multiples of the start of a search
_QUIET = 1e-7  # the relative change under them, below which a value is no noise


@dataclass(frozen=True)
class Search:
    """Which real root is meant: the one nearest to `near` within the bounds."""

    near: Expr = S.One  # a number, or the variable
    bounds: tuple[float, float] = EVERYWHERE
    rising: bool = False  # only where the residual rises, as a derivative does at a minimum
    slow: bool = False  # evaluate in mpmath, because doubles give only noise


@dataclass(frozen=True)
class Root(WithBody):
    """The `unknown` at which `body` vanishes, as a function of `arguments`."""

    right: Expr  # the part of the body that is printed on the right of the equation
    unknown: Symbol
    search: Search

    @cached
    def evaluator(self) -> Evaluator:
        return Evaluator(self.body, (self.unknown, *self.arguments))

    def _slowly(self, *point: float) -> float:
        try:
            value = complex(self.evaluator.precise(point, 40))
            return math.nan if value.imag else value.real
        except NoSolutionError:
            return math.nan

    def _in_doubles(self, t: Array, *others: Array) -> Array:
        """Where an integral has no value, a search for its limit would take seconds."""
        if self.is_costly:
            return np.asarray(self.evaluator.plain_doubles(t, *others)) + 0 * t
        return self.evaluator.doubles(t, *others)

    def _with_noise(self, t: Array, *others: Array) -> tuple[Array, Array]:
        """The values in doubles, and which of them are only rounding."""
        near = self._in_doubles(t + np.maximum(abs(t), 1) * _JIGGLES, *others)
        spread = abs(near - near[0]).max(axis=0)
        is_quiet = (spread > 0) & (spread < _QUIET * abs(near[0]))
        return near[0], ~is_quiet & np.isfinite(spread)  # with no value, it has none in mpmath

    def needs_mpmath(self) -> bool:
        """Whether doubles may hide a root. An integral is too slow for a mere trial."""
        if not self.is_costly or self.arguments or not self.search.near.is_number:
            return True
        with np.errstate(all="ignore"):
            return bool(self._with_noise(float(self.search.near) * _AROUND)[1].any())

    def _without_noise(self, t: Array, *others: Array) -> Array:
        """An integral takes so long in mpmath that doubles serve wherever they show no noise."""
        t, *rest = np.broadcast_arrays(t, *others)
        values, noisy = np.empty(t.shape, complex), np.ones(t.shape, bool)
        if self.is_costly:
            values[...], noisy = self._with_noise(t, *rest)
        points = zip(*(column[noisy] for column in (t, *rest)), strict=True)
        values[noisy] = [self._slowly(*point) for point in points]
        return values

    def doubles(self, *arguments: Any) -> Array:
        arrays = np.broadcast_arrays(*arguments, np.ones(()))
        columns = [np.where(a.imag == 0, a.real, np.nan).ravel() for a in arrays]
        near, ones = self.search.near, columns.pop()
        start = columns[self.arguments.index(near)] if near.is_Symbol else float(near) * ones
        values = self._without_noise if self.search.slow else self._in_doubles

        def equations(t: Array, rows: Array) -> Array:
            result = values(t, *(column[rows, None] for column in columns))
            return np.where(abs(result.imag) <= 1e-12 * abs(result.real), result.real, np.nan)

        roots = nearest_roots(equations, start, self.search.bounds, self.search.rising)
        return roots.reshape(arrays[0].shape)

    @cached
    def _rough(self) -> Any:
        return lru_cache(maxsize=256)(lambda *point: self.doubles(*point).item())

    def precise(self, context: Any, *arguments: Any) -> Any:
        rough = self._rough(*map(complex, arguments))
        if math.isnan(rough):
            return context.nan

        def residual(t: Any) -> Any:
            return self.body_at(context, t, *arguments).real

        scale = abs(rough) or 1e-10
        with context.extraprec(60 + 400 * self.search.slow):  # for cancellation in the residual
            a, b = context.mpf(rough) + 1e-9 * scale, context.mpf(rough)
            fa, fb = residual(a), residual(b)
            for _ in range(40):  # the secant method, from a start that is already close
                if fa == fb or not abs(b - a) > context.ldexp(context.eps * scale, 50):
                    break
                a, fa, b = b, fb, b - fb * (b - a) / (fb - fa)
                fb = residual(b)
        return b if abs(b - rough) <= 1e-5 * scale else context.nan

    def _placed(self, formula: Formula, call: Expr, value: Expr, builder: Builder) -> Expr:
        return builder.include(formula, {**self.bound(*call.args), self.unknown: value})

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        root = builder.define(call, name=self.name)
        top, bottom = (
            self._placed(derivative(self.body, symbol), call, root, builder)
            for symbol in (self.arguments[index], self.unknown)
        )
        return -top / bottom

    def failure(self) -> str:
        return f"the equation for {self.name} has no real solution there"

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        if all(a.truncation is None and set(a.terms) <= {S.Zero} for a in arguments):
            call = self(*(a.terms.get(S.Zero, S.Zero) for a in arguments))
            return Expansion.constant(exact(call.evalf(40)) if call.is_number else call)
        known = self.bound(*arguments)
        slope = derivative(self.body, self.unknown)
        terms, last = {S.Zero: self._value_at_origin(arguments)}, S.Zero
        while True:  # Newton's method, one term at a time
            known[self.unknown] = Expansion.of(terms)
            miss = expansion_of(self.body, known, 2 * count)
            steepness, order, _ = expansion_of(slope, known, 4).factored()
            if not miss.terms:
                return Expansion.of(terms, miss.truncation and miss.truncation.shifted(-order))
            power, coefficient = next(iter(miss.terms.items()))
            if compare_powers(power - order, last) <= 0:
                return super().expand(arguments, count)
            if len(terms) >= count:
                return Expansion.of(terms, Truncation(power - order, False))
            last = power - order
            terms[last] = normal_form(-coefficient / steepness)

    def _value_at_origin(self, arguments: Sequence[Expansion]) -> Expr:
        tiny = sympy.Float(1e-14)
        point = [sympy.Add(*(c * tiny**p for p, c in a.terms.items())) for a in arguments]
        if not all(value.is_number for value in point):
            raise InputError(f"to expand {self.name}, first give the parameters values with subs")
        rough = self._rough(*map(complex, point))
        return S(Fraction(rough).limit_denominator(1000)) if math.isfinite(rough) else S.One

    def in_sympy(self, call: Expr, known: Mapping[Symbol, Expr]) -> Expr:
        placed = call.xreplace(known)
        return placed.evalf(15) if placed.is_number else call

    def for_print(self, call: Expr, symbol: Symbol, builder: Builder) -> Expr:
        value = builder.finish(call)
        if not value.free_symbols:
            return fold(builder.finish(builder.define(call)))
        sides = (self.body.result + self.right, self.right)
        placed = (self._placed(self.body.with_result(s), call, symbol, builder) for s in sides)
        return sympy.Eq(*placed, evaluate=False)


@dataclass(frozen=True)
class RootOrMinimum(SpecialFunction):
    """Its first argument where that is real, and elsewhere a minimum found from the others."""

    minimum: Root
    passes_through = True

    def _warn(self) -> None:
        note_doubt(
            f"eq. 25 has no real root at some of these parameters; there {self.name} "
            "is the local minimum of the difference between the two orders (eq. 24)"
        )

    def doubles(self, *arguments: Any) -> Array:
        root, *others = np.broadcast_arrays(*arguments)
        missing = (np.isnan(root) | (root.imag != 0)) & np.all(np.isreal(others), axis=0)
        result = root.copy()
        if missing.any():
            result[missing] = self.minimum.doubles(*(other[missing] for other in others))
            if not np.isnan(result[missing]).all():
                self._warn()
        return result

    def precise(self, context: Any, *arguments: Any) -> Any:
        root, *others = arguments
        if not (context.isnan(root) or root.imag) or any(other.imag for other in others):
            return root
        if not context.isnan(value := self.minimum.precise(context, *others)):
            self._warn()
        return value

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        return S.Zero if index else S.One

    def failure(self) -> str:
        return self.minimum.failure()

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        root = arguments[0].terms.get(S.Zero, S.Zero)
        if root.is_number and not root.evalf().is_real:
            return self.minimum.expand(arguments[1:], count)
        return arguments[0]

    def in_sympy(self, call: Expr, known: Mapping[Symbol, Expr]) -> Expr:
        root = call.args[0].xreplace(known)
        if root.is_number and not root.evalf().is_real:
            return self.minimum.in_sympy(self.minimum(*call.args[1:]), known)
        return call.args[0]

    def for_print(self, call: Expr, symbol: Symbol, builder: Builder) -> Expr:
        if not builder.finish(call).free_symbols:
            return fold(builder.finish(builder.define(call))).evalf(15)
        return builder.opened(call.args[0])

    def for_export(self, call: Expr, builder: Builder) -> Expr:
        return call.args[0]


def implicit_root(equation: Equation, search: Search, name: str | None = None) -> Formula:
    """The root as a formula in the equation's other symbols."""
    builder, left, right = equation.merged()
    varying = builder.finish(left - right).dependents([equation.unknown, builder.about.variable])
    right = right if right in varying else S.Zero if right.free_symbols else right
    whole = builder.finish(left - builder.include(equation.right))
    body, arguments = enclose(whole, [equation.unknown])
    if search.near.is_Symbol and search.near not in arguments:
        arguments.append(search.near)
    unknown = equation.unknown
    root = Root(name or unknown.name, body, tuple(arguments), right, unknown, search)
    return builder.finish(builder.define(root(*arguments)))
