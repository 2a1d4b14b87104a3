"""The value of a formula on one side of the real axis, where it may have a cut."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol

from selfsim._formula.calculus import derivative, expansion_of
from selfsim._formula.fold import fold
from selfsim._formula.formula import Builder, Formula
from selfsim._numbers.ways import NUDGE, beside_axis, without_nudge
from selfsim._series.expansion import Expansion
from selfsim._special.with_body import WithBody

_FINEST_NUDGE = 1e-250  # it must still show in a double, which chooses the path


class Beside(sympy.Function):
    """For print, on a line of its own: x + i0 for the side 1, and x - i0 for -1."""

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])} {'+' if self.args[1] > 0 else '-'} i0"

    _latex = _sympystr


@dataclass(frozen=True)
class Boundary(WithBody):
    """`body` at x + i0 for the side 1, and at x - i0 for -1. For 0, the mean of the two.

    Off the axis it is the body itself.
    """

    side: int

    @property
    def is_complex(self) -> bool:
        return bool(self.side)

    def doubles(self, *arguments: Any) -> Any:
        x = np.asarray(arguments[0])
        is_real = x.imag == 0
        values = self.evaluator.doubles(beside_axis(x, is_real * (self.side or 1)))
        if self.side:
            return np.where(is_real, without_nudge(values), values)
        return np.where(is_real, values.real, values) if np.iscomplexobj(x) else values.real

    def precise(self, context: Any, *arguments: Any) -> Any:
        (x,) = arguments
        if x.imag or not x:
            return self.body_at(context, x)
        nudge = max(min(context.eps**2, NUDGE), _FINEST_NUDGE)
        value = self.body_at(context, context.mpc(x.real, (self.side or 1) * nudge * abs(x)))
        has_width = self.side and abs(value.imag) > context.sqrt(nudge) * abs(value.real)
        return value if has_width else value.real

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        slope = replace(self, body=derivative(self.body, self.arguments[0]))
        return builder.define(slope(*call.args))

    def failure(self) -> str:
        return "the formula has no value beside the axis there"

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        """Only about the series' own point do the two sides have one expansion."""
        about = self.body.about
        if arguments[0].terms != about.expansion_of_variable().terms:
            return super().expand(arguments, count)
        return expansion_of(self.body, self.bound(*arguments), count)

    def _at(self, z: Expr, builder: Builder) -> Expr:
        value = builder.include(self.body, self.bound(builder.define(z, name="z")))
        return value if self.side else sympy.re(value, evaluate=False)

    def in_sympy(self, call: Expr, known: Mapping[Symbol, Expr]) -> Expr:
        builder = Builder(self.body.about)
        z = call.args[0] + sympy.I * sympy.Float((self.side or 1) * NUDGE)
        return fold(builder.finish(self._at(z, builder)))

    def opened(self, call: Expr, builder: Builder) -> Expr:
        return self._at(Beside(call.args[0], self.side or 1), builder)


def on_side(formula: Formula, side: int) -> Formula:
    builder, x = Builder(formula.about), formula.variable
    return builder.finish(builder.define(Boundary("boundary", formula, (x,), side)(x)))
