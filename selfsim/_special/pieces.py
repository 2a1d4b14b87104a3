"""One formula up to a point, and another beyond it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S, Symbol

from selfsim._formula.formula import Builder
from selfsim._formula.special_function import SpecialFunction
from selfsim._series.expansion import Expansion

PIECES = {
    "python": "def {name}(side, left, right):\n    return numpy.where(side.real <= 0, left, right)",
    "c": """\
static {kind} {name}(double side, {kind} left, {kind} right)
{{
    return side <= 0 ? left : right;
}}""",
    "fortran": """\
pure function {name}(side, left, right) result(piece)
    {kind}, intent(in) :: side, left, right
    {kind} :: piece
    piece = merge(left, right, dble(side) <= 0)
end function {name}""",
    "mathematica": "{name}[side_, left_, right_] := If[Re[side] <= 0, left, right]",
}


@dataclass(frozen=True)
class Pieces(SpecialFunction):
    """Of (x - the point, left, right): left where the first is not positive, and else right."""

    def doubles(self, *arguments: Any) -> Any:
        side, left, right = arguments
        return np.where(np.real(side) <= 0, left, right)

    def precise(self, context: Any, *arguments: Any) -> Any:
        return arguments[1 if arguments[0].real <= 0 else 2]

    def partial(self, index: int, call: Expr, builder: Builder) -> Expr:
        return self(call.args[0], S(int(index == 1)), S(int(index == 2)))

    def chained(self, call: Expr, slopes: Sequence[Expr], builder: Builder) -> Expr:
        """Each side's slope on its own side, since the other may have no value there."""
        return builder.define(self(call.args[0], *map(builder.define, slopes[1:])))

    def failure(self) -> str:
        return "the piece that holds there has none"

    def expand(self, arguments: Sequence[Expansion], count: int) -> Expansion:
        leading, _, _ = arguments[0].factored()
        return arguments[1 if leading <= 0 else 2]

    def in_sympy(self, call: Expr, known: Mapping[Symbol, Expr]) -> Expr:
        side, left, right = call.args
        offset, x = side.as_coeff_Add()
        return sympy.Piecewise((left, x <= -offset), (right, True))

    def for_print(self, call: Expr, symbol: Symbol, builder: Builder) -> Expr:
        side, *sides = call.args
        named = (builder.define(builder.opened(piece), name="F") for piece in sides)
        return self.in_sympy(self(side, *named), {})
