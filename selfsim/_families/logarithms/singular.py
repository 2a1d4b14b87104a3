"""Where a formula with a logarithm is singular, on the way from its point of expansion."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy
from sympy import Expr, Symbol

from selfsim._approximant.zeros import all_zeros
from selfsim._formula.formula import Builder, Formula
from selfsim._kernels.evaluator import Evaluator
from selfsim._series.point import ExpansionPoint

_REACH = 60.0  # of the logarithm, to both sides
_CLOSE, _APART = 1e-9, 1e-4  # distances from a zero, at which a regular formula is the same


def divisors(formula: Formula, of: Symbol) -> Iterator[Expr]:
    """Those that depend on a symbol."""
    varying = formula.dependents([of])
    powers = (p for step in formula.steps for p in step.value.atoms(sympy.Pow))
    for base in dict.fromkeys(p.base for p in powers if not p.exp.is_nonnegative):
        if not varying.isdisjoint(base.free_symbols):
            yield base


def first_singular_point(formula: Formula, logarithm: Symbol, *, any_kind: bool) -> float:
    """As the logarithm of the small quantity; infinite if there is none.

    Unless `any_kind` counts, it is a zero of a divisor with the logarithm, or the last real value.
    """
    about, t = formula.about, sympy.Dummy("t")
    values = {
        logarithm: about.direction * t,
        about.variable: about.at_base(sympy.exp(about.direction * t)),
    }

    def along(result: Expr) -> Evaluator:
        builder = Builder(ExpansionPoint(t, t))
        part = replace(formula.with_result(result), about=builder.about)
        return Evaluator(builder.finish(builder.include(part, values)), [t])

    bases = {
        *divisors(formula, logarithm),
        *(divisors(formula, about.variable) if any_kind else ()),
    }
    whole, grid = along(formula.result), np.sinh(np.linspace(-1, 1, 400) * math.asinh(_REACH))
    zeros = np.array([z for base in bases for z in all_zeros(along(base), -_REACH, _REACH)])
    with np.errstate(all="ignore"):
        close, (left, right) = (
            whole.doubles(zeros + np.array([[-size], [size]])) for size in (_CLOSE, _APART)
        )
        is_regular = (abs(close - left) <= 2 * abs(right - left) + 1e-5 * abs(left)).all(axis=0)
        is_regular &= abs(right - left) <= 0.1 * (abs(left) + abs(right)) + _APART
        gaps = grid[np.isnan(whole.doubles(grid))]
    return float(np.r_[zeros[~is_regular], gaps].min(initial=math.inf))
