"""A control equation, held in steps like a formula."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from selfsim._formula.formula import Builder, Formula


@dataclass(frozen=True)
class Equation:
    """left = right, to be solved for `unknown`."""

    left: Formula
    right: Formula
    unknown: Symbol

    def changed(self, change: Callable[[Formula], Formula]) -> Equation:
        return Equation(change(self.left), change(self.right), self.unknown)

    def merged(self) -> tuple[Builder, Expr, Expr]:
        """Both sides in one set of steps."""
        builder = Builder(self.left.about)
        return builder, builder.include(self.left), builder.include(self.right)

    def residual(self) -> Formula:
        builder, left, right = self.merged()
        return builder.finish(left - right)

    def peeled(self) -> Equation:
        """Undo what both sides do alike. This is how eq. 25 becomes eq. 26."""
        builder, left, right = self.merged()
        varying = builder.finish(sympy.Tuple(left, right)).dependents([self.unknown])
        while left != right:
            a, b = builder.opened(left), builder.opened(right)
            if a.func == b.func and a.func in (sympy.exp, sympy.log, sympy.atan):
                left, right = a.args[0], b.args[0]
                continue
            if a.is_Pow and b.is_Pow and a.exp == b.exp and a.exp not in varying:
                if a.exp.is_even is not False or a.exp.free_symbols & varying:
                    break
                left, right = a.base, b.base
                continue
            kind = sympy.Add if a.is_Add and b.is_Add else sympy.Mul
            (same, a), (other, b) = (
                side.as_independent(*varying, as_Add=kind is sympy.Add) for side in (a, b)
            )
            if same != other or same == kind.identity:
                break
            left, right = a, b
        if right == self.unknown:
            left, right = right, left
        return Equation(builder.finish(left), builder.finish(right), self.unknown)
