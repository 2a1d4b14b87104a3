"""What the special functions that are defined by an inner formula have in common."""

from dataclasses import dataclass
from typing import Any

from sympy import Expr, S, Symbol

from selfsim._base import cached
from selfsim._formula.formula import Builder, Formula
from selfsim._formula.special_function import SpecialFunction
from selfsim._kernels import precise
from selfsim._kernels.evaluator import Evaluator
from selfsim._numbers.decimals import NOT_FINITE


@dataclass(frozen=True)
class WithBody(SpecialFunction):
    """`body` is a formula in `arguments`, which stand for the arguments of a call."""

    body: Formula
    arguments: tuple[Symbol, ...]

    @cached
    def evaluator(self) -> Evaluator:
        return Evaluator(self.body, self.arguments)

    @property
    def is_costly(self) -> bool:
        return self.evaluator.program.is_costly

    def body_at(self, context: Any, *point: Any) -> Any:
        """At the precision of an mpmath context."""
        program = self.evaluator.program
        return precise.run(program, context, point)[0][program.result]

    def bound(self, *values: Any) -> dict[Symbol, Any]:
        return dict(zip(self.arguments, values, strict=True))

    def needed(self, arguments: tuple[Expr, ...]) -> tuple[Expr, ...]:
        """A vanishing factor takes along what it multiplies, even a control that has no value."""
        if not (zeros := {s: v for s, v in self.bound(*arguments).items() if v is S.Zero}):
            return arguments
        builder = Builder(self.body.about)
        used = builder.finish(builder.include(self.body, zeros)).free_symbols | {self.body.variable}
        if any(step.value.has(*NOT_FINITE) for step in builder.steps.values()):
            return arguments
        return tuple(v if s in used else S.Zero for s, v in self.bound(*arguments).items())
