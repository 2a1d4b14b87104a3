"""Put values in place of a series' parameters, or a formula in place of its variable."""

from collections.abc import Callable, Mapping

from sympy import Expr, S, Symbol

from selfsim._base import InputError, excerpt
from selfsim._numbers.decimals import NOT_FINITE, exact
from selfsim._numbers.growth import substituted
from selfsim._series.expand import expand, limit
from selfsim._series.expansion import Expansion, Truncation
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
        terms = (inner.power(p, count).scaled(c) for p, c in own.terms.items() if p != 0)
        return Expansion.total([Expansion.constant(own.terms.get(S.Zero, S.Zero)), *terms, end])

    return attempt, about
