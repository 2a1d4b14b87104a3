"""A real function whose formula passes through complex numbers for some parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from selfsim._base.entry import cached
from selfsim._formula.calculus import derivative, expansion_of
from selfsim._formula.fold import fold
from selfsim._formula.formula import Builder, Formula
from selfsim._formula.special_function import SpecialFunction
from selfsim._kernels import precise
from selfsim._kernels.evaluator import Evaluator
from selfsim._series.expansion import Expansion


@dataclass(frozen=True)
class ThroughComplex(SpecialFunction):
    """`body` at `arguments`, computed in complex numbers. For real arguments the result is real."""

    body: Formula
    arguments: tuple[Symbol, ...]

    @cached
    def evaluator(self) -> Evaluator:
        return Evaluator(self.body, self.arguments)

    def doubles(self, *arguments: Any) -> Any:
        value = self.evaluator.doubles(np.asarray(arguments[0], complex), *arguments[1:])
        if any(map(np.iscomplexobj, arguments)):
            return value
        return np.where(abs(value.imag) <= 1e-9 * abs(value.real), value.real, np.nan)

    def precise(self, context: Any, *arguments: Any) -> Any:
        program = self.evaluator.program
        first, *others = arguments
        value = precise.run(program, context, [context.mpc(first), *others])[0][program.result]
        noise = abs(value.imag) <= context.sqrt(context.eps) * abs(value.real)
        return value.real if noise and not any(a.imag for a in arguments) else value

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        slope = replace(self, body=derivative(self.body, self.arguments[index]))
        return builder.define(slope(*call.args))

    def failure(self) -> str:
        return "a factor is negative there; pass complex input for the principal branch"

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        return expansion_of(self.body, dict(zip(self.arguments, arguments, strict=True)), count)

    def in_sympy(self, call: Expr, known: Mapping[Symbol, Expr]) -> Expr:
        return fold(self.body).xreplace(dict(zip(self.arguments, call.args, strict=True)))

    def for_print(self, call: Expr, symbol: Symbol, builder: Builder) -> Expr:
        return builder.include(self.body, dict(zip(self.arguments, call.args, strict=True)))

    def for_export(self, call: Expr, builder: Builder) -> Expr:
        return self.for_print(call, call, builder)
