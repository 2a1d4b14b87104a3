"""Put formulas together."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import sympy
from sympy import Symbol

from selfsim._base import InputError
from selfsim._formula.formula import Builder, Formula
from selfsim._numbers.decimals import NOT_FINITE
from selfsim._numbers.symbols import same_symbols
from selfsim._series.arguments import Scalar, to_expr
from selfsim._series.point import ExpansionPoint


class HasFormula(Protocol):
    """An approximant, to the layers below it."""

    @property
    def formula(self) -> Formula: ...


Operand: TypeAlias = Scalar | HasFormula


def as_formula(value: Any, like: Formula, what: str) -> Formula:
    """An approximant, number, text or sympy expression, in the symbols of another formula."""
    builder, symbols = Builder(like.about), (like.variable, *like.parameters)
    formula = getattr(value, "formula", None)
    if formula is None:
        return builder.finish(builder.define(same_symbols(to_expr(value, what), symbols)))
    if formula.variable in formula.free_symbols and formula.variable.name != like.variable.name:
        raise InputError(
            f"one formula is in {like.variable} and the other in {formula.variable}; "
            "use change_variable on one of them"
        )
    renamed = {symbol: same_symbols(symbol, symbols) for symbol in formula.free_symbols}
    return builder.finish(builder.include(formula, renamed))


def combine(function: Callable[..., Any], formulas: Sequence[Formula]) -> Formula:
    """A sympy function of formulas that share their symbols."""
    first = formulas[0]
    builder = Builder(first.about)
    holders = [sympy.Dummy() for _ in formulas]
    template = same_symbols(
        to_expr(function(*holders), "the result of the function"),
        (first.variable, *first.parameters),
    )
    value = template.xreplace(dict(zip(holders, map(builder.include, formulas), strict=True)))
    if value.has(*NOT_FINITE):
        raise InputError("the result is infinite or undefined, as a division by zero is")
    return builder.finish(builder.define(value))


def compose(formula: Formula, values: Mapping[Symbol, Formula], about: ExpansionPoint) -> Formula:
    """The formula with formulas in place of some of its symbols."""
    builder = Builder(about)
    mapping = {symbol: builder.include(value) for symbol, value in values.items()}
    return builder.finish(builder.include(formula, mapping))
