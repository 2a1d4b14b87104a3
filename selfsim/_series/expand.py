"""Expand a sympy expression whose symbols stand for expansions."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, excerpt
from selfsim._numbers.decimals import NOT_FINITE, exact
from selfsim._series.expansion import LOG, Expansion, TooFewTerms

# Their derivatives swell, and those of the parts do not.
_QUOTIENTS: dict[Any, Callable[[Expr], Expr]] = {
    sympy.tan: lambda t: sympy.sin(t) / sympy.cos(t),
    sympy.cot: lambda t: sympy.cos(t) / sympy.sin(t),
    sympy.sec: lambda t: 1 / sympy.cos(t),
    sympy.csc: lambda t: 1 / sympy.sin(t),
    sympy.tanh: lambda t: sympy.sinh(t) / sympy.cosh(t),
    sympy.coth: lambda t: sympy.cosh(t) / sympy.sinh(t),
    sympy.sech: lambda t: 1 / sympy.cosh(t),
    sympy.csch: lambda t: 1 / sympy.sinh(t),
}


def _integrated(slope: Expr, t: Symbol, center: Expr, count: int) -> list[Expr] | None:
    """The coefficients after the constant, where the slope has only powers and exponentials."""
    if not center.is_Rational or any(f.func != sympy.exp for f in slope.atoms(sympy.Function)):
        return None
    if slope.has(sympy.Derivative) or slope.subs(t, center).has(*NOT_FINITE):
        return None
    found = expand(slope, {t: Expansion.of({S.Zero: center, S.One: S.One})}, count)
    is_whole = found.truncation is None or found.truncation.admits(S(count - 2))
    if not (is_whole and all(power.is_Integer for power in found.terms)):
        return None
    return [found.terms.get(S(k), S.Zero) / (k + 1) for k in range(count - 1)]


def _taylor_coefficients(
    function: Callable[[Expr], Expr], center: Expr, count: int
) -> Iterator[Expr]:
    """At least `count` of them."""
    if function is sympy.LambertW and center == 0:  # its derivatives are 0/0 there
        yield S.Zero
        yield from (S(-k) ** (k - 1) / sympy.factorial(k) for k in itertools.count(1))
    if center.has(LOG):
        raise InputError(f"{function} of a logarithm is not a sum of powers")
    t = sympy.Dummy(real=True)
    derivative = function(t)
    for k in itertools.count(1):
        coefficient = derivative.subs(t, center)
        if coefficient.has(*NOT_FINITE, sympy.Subs, sympy.DiracDelta):
            raise InputError(f"{function} has no power series about {excerpt(center)}")
        yield coefficient
        derivative = sympy.expand_mul(derivative.diff(t)) / k
        if k == 1 and (later := _integrated(derivative, t, center, count)):
            yield from later
            return


def _hypergeometric_coefficients(function: Expr) -> Iterator[Expr]:
    value = S.One
    for n in itertools.count():
        yield value
        above, below = (sympy.Mul(*(exact(a) + n for a in side)) for side in function.args[:2])
        value = value and value * above / (below * (n + 1))


def _log_periodic(wave: Expr, known: Mapping[Symbol, Expansion], count: int) -> Expansion:
    """cos or sin of (w log x + phase), as the powers x**(i w) and x**(-i w)."""
    halves = []
    for sign in (1, -1):
        turn = sympy.Mul(
            *(sympy.exp(sign * sympy.I * t) for t in sympy.Add.make_args(wave.args[0]))
        )
        turn = turn.replace(
            lambda e: isinstance(e, sympy.exp) and e.args[0].has(sympy.log),
            lambda e: (log := e.atoms(sympy.log).pop()).args[0] ** (e.args[0] / log),
        )
        share = S.Half if isinstance(wave, sympy.cos) else sign / (2 * sympy.I)
        halves.append(expand(turn, known, count).scaled(share))
    return Expansion.total(halves)


def expand(expr: Expr, known: Mapping[Symbol, Expansion], count: int) -> Expansion:
    """The expansion of expr, to about `count` terms."""
    if expr in known:
        return known[expr]
    if hasattr(expr, "expand_about"):
        return expr.expand_about([expand(argument, known, count) for argument in expr.args], count)
    if not any(symbol in known for symbol in expr.free_symbols):
        return Expansion.constant(exact(expr))
    if isinstance(expr, sympy.cos | sympy.sin) and expr.has(sympy.log):
        return _log_periodic(expr, known, count)
    if isinstance(expr, sympy.hyper) and not any(side.has(*known) for side in expr.args[:2]):
        center, small = expand(expr.argument, known, count).split_constant()
        if center == 0:
            return small.taylor(_hypergeometric_coefficients(expr), count)
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or len(expr.args) == 1):
        raise InputError(f"cannot expand {excerpt(expr)} in powers")
    parts = [expand(argument, known, count) for argument in expr.args]
    if expr.is_Add:
        return Expansion.total(parts)
    if expr.is_Mul:
        product = parts[0]
        for part in parts[1:]:
            product = product.times(part, count)
        return product
    if expr.is_Pow:
        base, exponent = parts
        size = exponent.terms.get(S.Zero, S.Zero)
        if exponent.truncation is None and set(exponent.terms) <= {S.Zero} and not size.has(LOG):
            return base.power(size, count)
        return base.log(count).times(exponent, count).exp(count)
    if isinstance(expr, sympy.exp):
        return parts[0].exp(count)
    if isinstance(expr, sympy.log):
        return parts[0].log(count)
    if isinstance(expr, sympy.Abs) and all(c.is_number for c in parts[0].terms.values()):
        return parts[0].modulus(count)
    if isinstance(expr, sympy.Function) and len(parts) == 1:
        center, small = parts[0].split_constant()
        if center == 0 and small.terms and expr.func in _QUOTIENTS:
            return expand(_QUOTIENTS[expr.func](t := sympy.Dummy()), {t: small}, count)
        return small.taylor(_taylor_coefficients(expr.func, center, count), count)
    raise InputError(f"cannot expand {excerpt(expr)} in powers")


def expand_until(
    attempt: Callable[[int], Expansion], count: int, enough: Callable[[Expansion], bool]
) -> Expansion:
    """Double the working length while that brings more terms and more are wanted."""
    previous = None
    for length in (count, 2 * count, 4 * count, 8 * count):
        try:
            result = attempt(length)
        except TooFewTerms:
            continue
        if result.truncation is None or enough(result) or result == previous:
            return result
        previous = result
    return attempt(count) if previous is None else previous


def limit(expr: Expr, symbol: Symbol, point: Expr) -> Expr:
    """The limit of expr: zoo where it is infinite, nan where no expansion shows it."""
    return limit_of(partial(expand, expr), symbol, point)


def limit_of(
    expansion: Callable[[Mapping[Symbol, Expansion], int], Expansion], symbol: Symbol, point: Expr
) -> Expr:
    """The same for whatever `expansion` expands."""
    if point.is_infinite:
        approach = Expansion.of({S.NegativeOne: sympy.sign(point)})
    else:
        approach = Expansion.of({S.Zero: point, S.One: S.One})
    try:
        result = expand_until(
            partial(expansion, {symbol: approach}),
            1,
            lambda e: bool(e.terms) or (e.truncation is not None and e.truncation.admits(S.Zero)),
        )
        if result.terms and next(iter(result.terms)).is_negative:
            return sympy.zoo
        constant = result.split_constant()[0]
        if constant.has(LOG):
            return limit(constant.xreplace({LOG: symbol}), symbol, -sympy.oo)
        return constant
    except InputError:
        return sympy.nan
