"""Put values in place of a series' parameters, or a formula in place of its variable."""

from collections.abc import Callable, Mapping

from sympy import Expr, Symbol

from selfsim._base import InputError, excerpt
from selfsim._numbers.decimals import NOT_FINITE, exact
from selfsim._numbers.growth import substituted
from selfsim._series.expand import expand, limit
from selfsim._series.expansion import LOG, Expansion, Truncation
from selfsim._series.point import ExpansionPoint


def with_values(expr: Expr, mapping: Mapping[Symbol, Expr]) -> Expr:
    """The value, or the limit where there is none."""
    result = substituted(expr, mapping)
    if result.has(*NOT_FINITE):
        result = expr
        for symbol, value in mapping.items():
            result = limit(result, symbol, exact(value))
    if result.has(*NOT_FINITE):
        raise InputError(f"{excerpt(expr)} is not finite at {excerpt(mapping)}")
    return result


def in_new_variable(
    own: Expansion, old: ExpansionPoint, formula: Expr, new: Symbol
) -> tuple[Callable[[int], Expansion], ExpansionPoint]:
    """A function that expands to so many terms, and the point about which it does."""
    found = old.after_change(formula, new)
    if found is None:
        raise InputError(
            f"{excerpt(formula)} does not reach the series' point of expansion "
            f"as {new} tends to 0 or to infinity"
        )
    about, leading = found
    small, known = old.small(formula), {new: about.expansion_of_variable()}
    assert own.truncation is not None
    end = Expansion({}, Truncation(own.truncation.power * leading, own.truncation.inclusive))

    def attempt(count: int) -> Expansion:
        inner = expand(small, known, count)
        has_logarithms = any(c.has(LOG) for c in own.terms.values())
        logarithm = {LOG: inner.log(count)} if has_logarithms else {}
        factors = ((expand(c, logarithm, count), p) for p, c in own.terms.items())
        terms = (c if p == 0 else inner.power(p, count).times(c, count) for c, p in factors)
        return Expansion.total([*terms, end])

    return attempt, about
