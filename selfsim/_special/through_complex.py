"""A real function whose formula passes through complex numbers for some parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from selfsim._formula.calculus import derivative, expansion_of
from selfsim._formula.fold import fold
from selfsim._formula.formula import Builder
from selfsim._series.expansion import Expansion
from selfsim._special.with_body import WithBody


@dataclass(frozen=True)
class ThroughComplex(WithBody):
    """`body` at `arguments`, computed in complex numbers. For real arguments the result is real."""

    def doubles(self, *arguments: Any) -> Any:
        value = self.evaluator.doubles(np.asarray(arguments[0], complex), *arguments[1:])
        if any(map(np.iscomplexobj, arguments)):
            return value
        return np.where(abs(value.imag) <= 1e-9 * abs(value.real), value.real, np.nan)

    def precise(self, context: Any, *arguments: Any) -> Any:
        value = self.body_at(context, context.mpc(arguments[0]), *arguments[1:])
        noise = abs(value.imag) <= context.sqrt(context.eps) * abs(value.real)
        return value.real if noise and not any(a.imag for a in arguments) else value

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        slope = replace(self, body=derivative(self.body, self.arguments[index]))
        return builder.define(slope(*call.args))

    def failure(self) -> str:
        return "a factor is negative there; pass complex input for the principal branch"

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        return expansion_of(self.body, self.bound(*arguments), count)

    def in_sympy(self, call: Expr, known: Mapping[Symbol, Expr]) -> Expr:
        return fold(self.body).xreplace(self.bound(*call.args))

    def for_print(self, call: Expr, symbol: Symbol, builder: Builder) -> Expr:
        return builder.include(self.body, self.bound(*call.args))
