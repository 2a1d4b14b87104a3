"""Solve a control equation, and put the solution into the formula."""

import math
from dataclasses import replace

import sympy
from sympy import S, Symbol

from selfsim._base import NoSolutionError
from selfsim._controls.closed_forms import closed_form
from selfsim._controls.record import Control
from selfsim._formula.calculus import derivative
from selfsim._formula.equation import Equation
from selfsim._formula.formula import Builder, Formula
from selfsim._kernels.evaluator import Evaluator
from selfsim._numbers.decimals import NOT_FINITE
from selfsim._special.implicit import EVERYWHERE, RootOrMinimum, Search, implicit_root

_MAX_SLOW_STEPS = 150  # a search in mpmath through more steps than this would take many seconds


def real_value(constant: Formula) -> float:
    """The value of a formula with no free symbol, or nan if that is not finite and real."""
    value = complex(Evaluator(constant, [constant.variable]).precise([1], 53))
    return value.real if value.imag == 0 and math.isfinite(value.real) else math.nan


def _has(formula: Formula, *things: sympy.Basic) -> bool:
    return any(value.has(*things) for value in (formula.result, *(s.value for s in formula.steps)))


def _exists(solution: Formula, residual: Formula) -> bool:
    if _has(solution, *NOT_FINITE) or (_has(solution, sympy.I) and not _has(residual, sympy.I)):
        return False
    return bool(solution.free_symbols) or not math.isnan(real_value(solution))


def numeric_root(equation: Equation, search: Search) -> Formula | None:
    """The implicit solution, or None where it is a constant and does not exist."""
    affordable = len(equation.left.steps) + len(equation.right.steps) <= _MAX_SLOW_STEPS
    for slow in (False, True)[: 1 + affordable]:
        solution = implicit_root(equation, replace(search, slow=slow))
        if solution.free_symbols or not math.isnan(real_value(solution)):
            return solution
        if not solution.steps[-1].value.special.needs_mpmath():
            break
    return None


def solve(equation: Equation, search: Search | None = None) -> Control | None:
    """The real solution, or None where there is none. A search overrides the usual branch."""
    residual, unknown = equation.residual(), equation.unknown
    if unknown not in residual.free_symbols:
        raise NoSolutionError(
            f"no solution: the control equation does not depend on {unknown}; "
            "try another point or a higher order"
        )
    sides = equation.left, equation.right
    if search is None and (form := closed_form(equation)) is not None:
        found = [candidate for candidate in form.candidates if _exists(candidate, residual)]
        if not found:
            return None
        if not any(candidate.free_symbols for candidate in found):
            found = [min(found, key=lambda candidate: abs(real_value(candidate) - 1))]
        if len(found) == 1:  # of two symbolic roots, only the numbers can tell the nearer
            return Control(unknown, sides, found[0], form.how)
    search = search or Search()
    solution = numeric_root(equation, search)
    how = f"numerically, as the real root nearest to {search.near}"
    return None if solution is None else Control(unknown, sides, solution, how)


def least_difference(difference: Formula, unknown: Symbol, search: Search | None) -> Formula | None:
    """The nearest local minimum of the size of a difference (eq. 24)."""
    builder = Builder(difference.about)
    slope = builder.include(difference) * builder.include(derivative(difference, unknown))
    stationary = Equation(builder.finish(slope), builder.finish(S.Zero), unknown)
    return numeric_root(stationary, Search((search or Search()).near, EVERYWHERE, rising=True))


def root_or_minimum(root: Formula, minimum: Formula) -> Formula:
    """The root where it exists and the minimum elsewhere, for parameters that are still free."""
    builder = Builder(root.about)
    call = builder.steps[builder.include(minimum)].value
    choice = RootOrMinimum(call.special.name, call.special)
    return builder.finish(builder.define(choice(builder.include(root), *call.args)))


def insert(formula: Formula, control: Control) -> Formula:
    """The formula with the control's solution, as a named step, in place of its symbol."""
    builder = Builder(formula.about)
    return builder.finish(builder.include(formula, {control.symbol: control.named_step(builder)}))
