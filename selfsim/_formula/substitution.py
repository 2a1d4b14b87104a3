"""Give parameters values, taking limits where a step would be 0/0."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from selfsim._base import NoSolutionError, excerpt
from selfsim._formula.calculus import expansion_of
from selfsim._formula.formula import Builder, Formula, put
from selfsim._numbers.decimals import NOT_FINITE, decimal_digits, exact
from selfsim._series.expand import limit_of
from selfsim._series.point import ExpansionPoint


class Substituted(NamedTuple):
    formula: Formula
    doubt: str | None  # what to warn of


def _replaced(
    formula: Formula, values: Mapping[Symbol, Expr], limits: bool
) -> tuple[Formula | None, bool]:
    """The new formula, or None if a step fails; and whether undefined levels were dropped.

    With `limits` there is one value. A step that fails then gets the limit of all that leads to
    it. An exponential of something infinite has none, but a vanishing factor takes it along.
    """
    mapping = {symbol: exact(value) for symbol, value in values.items()}
    base = formula.about.base.xreplace({s: v for s, v in values.items() if s != formula.variable})
    builder = Builder(ExpansionPoint(formula.variable, base, formula.about.direction))
    source = Builder(formula.about)
    whole = source.finish(source.include(formula))
    known: dict[Symbol, Expr] = {}
    infinite, undefined = set[Symbol](), set[Symbol]()
    for step in whole.steps:
        value, digits = put(step.value, known, limited=True), step.digits
        if used := [new for old, new in values.items() if value.has(old)]:
            digits = max(digits or 0, decimal_digits([value, *used]) or 0) or None
            value = put(exact(value), mapping, limited=True)
        if not undefined.isdisjoint(value.free_symbols):
            undefined.add(step.symbol)
            continue
        if value.has(*NOT_FINITE) or not infinite.isdisjoint(step.value.free_symbols):
            if not limits:
                return None, False
            ((symbol, point),), part = mapping.items(), whole.with_result(step.symbol)
            value, digits = (
                limit_of(partial(expansion_of, part), symbol, point),
                digits or part.digits,
            )
            if value.has(*NOT_FINITE):
                (undefined if value.has(sympy.nan) else infinite).add(step.symbol)
                continue
        known[step.symbol] = builder.define(value, name=step.name, digits=digits)
    result = put(whole.result, {**values, **known})
    if result in infinite | undefined or result.has(*NOT_FINITE):
        return None, False
    return builder.finish(builder.define(result)), bool(undefined)


def substitute(formula: Formula, values: Mapping[Symbol, Expr]) -> Substituted:
    """Replace symbols. Where that fails, values go in one by one, the harmless ones first."""
    direct, _ = _replaced(formula, values, limits=False)
    if direct is not None:
        return Substituted(direct, None)
    place = excerpt(", ".join(f"{symbol} = {excerpt(value)}" for symbol, value in values.items()))
    waiting, dropped = dict(values), False
    while waiting:
        harmless = (s for s, v in waiting.items() if _replaced(formula, {s: v}, limits=False)[0])
        symbol = next(harmless, next(iter(waiting)))
        changed, cut = _replaced(formula, {symbol: waiting.pop(symbol)}, limits=True)
        if changed is None:
            raise NoSolutionError(
                f"the formula has no finite limit at {place}; "
                "substitute in the series instead, and derive the formula again"
            )
        formula, dropped = changed, dropped or cut
    doubt = (
        f"at {place} a level of the formula vanishes while one inside it is infinite, so the inner "
        "levels are dropped; to skip only the zero coefficient, substitute in the series instead"
    )
    return Substituted(formula, doubt if dropped else None)
