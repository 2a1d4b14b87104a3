"""What the families with a control tau have in common."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from sympy import Expr, S, Symbol

from selfsim._base import InputError, NoSolutionError
from selfsim._controls.record import Control
from selfsim._controls.rules import MatchValue, MaximalStability, Problem, Rule, ThroughOrder
from selfsim._controls.solve import insert
from selfsim._formula.formula import Formula
from selfsim._numbers.symbols import same_symbols, unused_name
from selfsim._series.arguments import Scalar, is_sequence, to_expr
from selfsim._series.series import Series

ControlLike: TypeAlias = Scalar | Sequence[Scalar] | Rule | ThroughOrder


def free_symbol(name: str, series: Series) -> Symbol:
    """A symbol for a control, renamed if the series has a parameter of that name."""
    return Symbol(unused_name(name, [s.name for s in (series.variable, *series.parameters)]))


def read_control(value: Any, series: Series, what: str, *, infinite: bool = False) -> Expr:
    """A control that the user gave as a number, symbol or formula."""
    if isinstance(value, type) or (isinstance(value, str) and value.startswith(("minimal", "max"))):
        raise InputError("give a rule as an object, as in control=ss.MinimalDifference()")
    if isinstance(value, Rule | MaximalStability | ThroughOrder):
        raise InputError(f"{type(value).__name__} cannot fix {what} here")
    expr = to_expr(value, what, infinite=infinite)
    return same_symbols(expr, (series.variable, *series.parameters))


def innermost(order: int, tau: Expr) -> list[Expr]:
    """One tau a level, all 1 but the last (eq. 22)."""
    return [*[S.One] * (order - 1), tau] if order else []


def with_control(
    series: Series,
    order: int,
    control: Any,
    build: Callable[[list[Expr]], Formula],
    base: Callable[[Expr], Formula],
) -> tuple[Formula, tuple[Control, ...]]:
    """Build with one tau a level, given or fixed by a rule. `base(tau)` stands for order 0."""
    if is_sequence(control):
        taus = [read_control(tau, series, "tau") for tau in control]
        if len(taus) != order:
            raise InputError(f"order {order} needs as many values of tau, not {len(taus)}")
        return build(taus), ()
    if not isinstance(control, Rule):
        return build(innermost(order, read_control(control, series, "tau"))), ()
    if not order:
        if isinstance(control, MatchValue):
            raise NoSolutionError("no solution: order 0 has no tau to fix; give one more term")
        return build([]), ()
    tau = free_symbol("tau", series)

    def at_order(other: int) -> Formula:
        return build(innermost(other, tau)) if other else base(tau)

    formula = at_order(order)
    solved = control.solve(Problem(formula, tau, order, at_order))
    return insert(formula, solved), (solved,)
