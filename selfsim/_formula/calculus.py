"""The derivative and the re-expansion of a formula."""

import math
from collections.abc import Callable, Container, Mapping
from dataclasses import replace

import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError
from selfsim._formula.fold import fold
from selfsim._formula.formula import Builder, Formula, Step
from selfsim._formula.special_function import Call
from selfsim._numbers.decimals import DOUBLE_DIGITS, exact, log_size
from selfsim._numbers.growth import check_coefficient
from selfsim._numbers.logarithms import by_logarithm
from selfsim._numbers.symbols import UNDEFINED, symbols_in
from selfsim._series.expand import expand, expand_until
from selfsim._series.expansion import LOG, Expansion
from selfsim._series.series import Series

_TRUSTED_DIGITS = 32
_LONGEST_OPEN = 60  # operations


def _slope(expr: Expr, slopes: Mapping[Symbol, Expr], builder: Builder) -> Expr:
    if expr.is_Atom or not expr.args:
        return slopes.get(expr, S.Zero)
    if isinstance(expr, UNDEFINED):
        return sympy.Add(*(expr.diff(s) * slopes.get(s, 0) for s in symbols_in(expr)))
    inner = [_slope(argument, slopes, builder) for argument in expr.args]
    if isinstance(expr, Call):
        return expr.special.chained(expr, inner, builder)
    return sympy.Add(*(_partial(expr, n, builder) * s for n, s in enumerate(inner) if s != 0))


def _partial(expr: Expr, index: int, builder: Builder) -> Expr:
    if expr.is_Add:
        return S.One
    if expr.is_Mul:
        return sympy.Mul(*expr.args[:index], *expr.args[index + 1 :])
    if expr.is_Pow:
        return expr * sympy.log(expr.base) if index else expr.exp * expr.base ** (expr.exp - 1)
    if isinstance(expr, sympy.LambertW):  # sympy's own form is 0/0 at the origin
        return sympy.exp(-expr) / (1 + expr)
    partial = expr.fdiff(index + 1) if expr.is_Function else None
    if partial is None or partial.has(sympy.Derivative):
        raise InputError(f"cannot differentiate {expr.func.__name__}")
    return partial


def derivative(formula: Formula, symbol: Symbol, fixed: Container[str] = ()) -> Formula:
    """The derivative, by the chain rule through the steps. Steps named in `fixed` do not vary."""
    builder = Builder(formula.about)
    result = builder.include(formula)
    slopes = {symbol: S.One}
    for step in list(builder.steps.values()):
        if step.name in fixed:
            continue
        slope = _slope(step.value, slopes, builder)
        if step.value.is_Function:
            slope = slope.xreplace({step.value: step.symbol})
        slopes[step.symbol] = builder.define(slope, digits=step.digits)
    return builder.finish(slopes.get(result, S.Zero))


def expansion_of(
    formula: Formula,
    known: Mapping[Symbol, Expansion],
    count: int,
    tidy: Callable[[Expansion], Expansion] = lambda step: step,
) -> Expansion:
    """The expansion of a formula, given those of the symbols that vary.

    `tidy` may rewrite the expansion of each step before the later steps use it.
    """
    known, depths = dict(known), dict.fromkeys(formula.result.free_symbols, 0)
    for step in reversed(formula.steps):
        depth = depths.get(step.symbol, 0) + isinstance(step.value, sympy.exp)
        for symbol in step.value.free_symbols:
            depths[symbol] = min(depth, depths.get(symbol, depth))
    for step in formula.steps:
        # A deep level shows only in late terms. Were more needed, the truncation would tell.
        length = max(count - depths.get(step.symbol, 0), min(count, 2))
        known[step.symbol] = tidy(expand(step.value, known, length))
    return expand(formula.result, known, count)


def _with_opaque_constants(formula: Formula) -> tuple[Formula, dict[Symbol, Expr]]:
    """Leave long formulas in the parameters as symbols: multiplied out, they would swell.

    A scale, made of moduli, becomes a power of a symbol, so that its roots can cancel.
    """
    varying, hidden = formula.dependents([formula.variable]), dict[Symbol, Expr]()
    powers = {power for step in formula.steps for power in step.value.atoms(sympy.Pow)}
    steps = list[Step]()
    for step in formula.steps:
        if step.symbol not in varying and step.value.free_symbols:
            value = fold(replace(formula, steps=(*steps, step)).with_result(step.symbol))
            if step.name and value.has(sympy.Abs):
                root = math.lcm(
                    *(p.exp.q for p in powers if p.base == step.symbol and p.exp.is_Rational)
                )
                hidden[own := sympy.Dummy(positive=True)] = value.xreplace(hidden) ** (S.One / root)
                step = replace(step, value=own**root)
            elif sympy.count_ops(value) > _LONGEST_OPEN:
                hidden[step.symbol] = value.xreplace(hidden)
                continue
        steps.append(step)
    return replace(formula, steps=tuple(steps)).with_result(formula.result), hidden


def _nudged(formula: Formula) -> Formula:
    """With each held constant changed beyond its trusted digits, by more than its rounding."""
    steps = (
        replace(step, value=exact(step.value) * (1 + S(n * n + 3) / 10 ** (_TRUSTED_DIGITS + 10)))
        if step.digits and step.value.is_number
        else step
        for n, step in enumerate(formula.steps)
    )
    return replace(formula, steps=tuple(steps))


def _sizes(expansion: Expansion) -> dict[tuple[Expr, int], float]:
    """Of the numbers beside each power, and each power of the logarithm."""
    return {
        (power, k): log_size(value.evalf(5, maxn=200))
        for power, c in expansion.terms.items()
        for k, value in (by_logarithm(c, LOG) or {}).items()
        if value.is_number
    }


def _without_noise(attempt: Callable[[Formula], Expansion], formula: Formula) -> Expansion:
    """Constants that are held to some fifty digits leave such a rest where a term cancels.

    Unlike a term that is merely small, that rest grows when they are nudged.
    """
    found = attempt(formula)
    sizes = _sizes(found) if formula.digits else {}
    if not sizes or max(sizes.values()) - min(sizes.values()) < _TRUSTED_DIGITS:
        return found
    nudged, terms = _sizes(attempt(_nudged(formula))), dict(found.terms)
    for power, k in (key for key, size in sizes.items() if nudged.get(key, size) > size + 2):
        parts = by_logarithm(terms[power], LOG) or {}
        terms[power] = sympy.Add(*(c * LOG**j for j, c in parts.items() if j != k))
    return Expansion.of(terms, found.truncation)


def _rounded(number: Expr) -> Expr:
    check_coefficient(decimal := number.evalf(2 * _TRUSTED_DIGITS))
    return exact(decimal)


def re_expand(formula: Formula, terms: int, may_round: bool = False) -> Series:
    """The first nonzero terms about the point of expansion.

    About a point that is not the series' own, constants such as exp(exp(2)) swell from step to
    step. With `may_round`, long ones become decimals.
    """
    known = {formula.variable: formula.about.expansion_of_variable()}
    plain, hidden = _with_opaque_constants(formula)
    rounded = list[Expr]()

    def tidy(step: Expansion) -> Expansion:
        numbers = {p: c for p, c in step.terms.items() if may_round and c.is_number}
        constants = {
            p: c for p, c in numbers.items() if c.has(sympy.Pow, sympy.Function, sympy.NumberSymbol)
        }
        if not rounded and sympy.count_ops(list(constants.values())) <= _LONGEST_OPEN:
            return step
        rounded.extend(constants.values())
        decimals = {p: _rounded(c) for p, c in constants.items()}
        return Expansion.of({**step.terms, **decimals}, step.truncation)

    def attempt(count: int) -> Expansion:
        return _without_noise(lambda own: expansion_of(own, known, count, tidy), plain)

    expansion = expand_until(attempt, terms, lambda e: len(e.terms) >= terms)
    varying = formula.dependents(formula.free_symbols)
    numeric = any(isinstance(s.value, Call) and s.symbol not in varying for s in formula.steps)
    digits = formula.digits or (DOUBLE_DIGITS if numeric or rounded else None)
    return Series.from_expansion(expansion.cut(terms), formula.about, digits, hidden)


def series_over(series: Series, formula: Formula) -> Series:
    """The series of f/formula, as far as it follows from the known terms. Decimals become exact."""
    own, known = series.expansion(), {formula.variable: series.about.expansion_of_variable()}
    assert own.truncation is not None
    reach = own.truncation.power - next(iter(own.terms))

    def attempt(count: int) -> Expansion:
        def quotient(by: Formula) -> Expansion:
            return own.times(expansion_of(by, known, count).power(S.NegativeOne, count), count)

        return _without_noise(quotient, formula)

    def is_whole(found: Expansion) -> bool:
        assert found.truncation is not None
        return bool(found.terms) and found.truncation.power - next(iter(found.terms)) == reach

    return Series.from_expansion(
        expand_until(attempt, len(series) + 2, is_whole), series.about, None
    )


def series_less(series: Series, formula: Formula) -> Series:
    """The series of f - formula, as far as it is known. Decimals become exact."""
    own, known = series.expansion(), {formula.variable: series.about.expansion_of_variable()}

    def attempt(count: int) -> Expansion:
        return Expansion.total([own, expansion_of(formula, known, count).scaled(S.NegativeOne)])

    found = expand_until(attempt, len(series) + 2, lambda e: e.truncation == own.truncation)
    return Series.from_expansion(found, series.about, None)
