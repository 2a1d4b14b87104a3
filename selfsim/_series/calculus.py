"""The derivative, the integral and the reversion of a truncated series."""

from collections.abc import Callable

import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError
from selfsim._numbers.logarithms import by_logarithm
from selfsim._numbers.powers import compare_powers
from selfsim._series.expansion import LOG, Expansion
from selfsim._series.point import ExpansionPoint

_MOST_REVERTED = 100
Changed = tuple[Expansion, ExpansionPoint]
Change = Callable[[Expansion, ExpansionPoint], Changed]


def _moved(
    own: Expansion, about: ExpansionPoint, by: int, change: Callable[[Expr, Expr], Expr]
) -> Changed:
    """Each power of the base raised by `by`, with a coefficient made from it and the old one."""
    sign, slope = about.direction, about.base.diff(about.variable)
    terms = {p + sign * by: change(c, sign * p) * slope for p, c in own.terms.items()}
    return Expansion.of(terms, own.truncation and own.truncation.shifted(S(sign * by))), about


def derivative(own: Expansion, about: ExpansionPoint, by: Symbol) -> Changed:
    if by == about.variable:
        return _moved(own, about, -1, lambda c, power: c * power + about.direction * c.diff(LOG))
    if any(part.has(by) for part in (about.base, *own.terms)):
        raise InputError(f"the powers or the point of expansion hold {by}; use series.expr.diff")
    return Expansion.of({p: c.diff(by) for p, c in own.terms.items()}, own.truncation), about


def integral(own: Expansion, about: ExpansionPoint) -> Changed:
    sign = about.direction

    def by_parts(c: Expr, power: Expr) -> Expr:
        if (parts := by_logarithm(c, LOG)) is None:
            raise InputError("only whole positive powers of a logarithm integrate to such a series")
        if power == -1:
            return sympy.Add(*(sign * a * LOG ** (k + 1) / (k + 1) for k, a in parts.items()))
        steps = range(max(parts) + 1)
        return sympy.Add(*((-sign) ** j * c.diff(LOG, j) / (power + 1) ** (j + 1) for j in steps))

    return _moved(own, about, 1, by_parts)


def reversion(own: Expansion, about: ExpansionPoint, y: Symbol, count: int) -> Changed:
    """Lagrange's formula, which holds for any real powers.

    Where z = a t^p (1 + h) and w = (z/a)^(1/p), t^k is the sum over r of
    k/(k + r) w^(k + r) times the coefficient of t^r in (1 + h)^(-(k + r)/p).
    """
    if count > 2 * _MOST_REVERTED + 8:
        raise InputError(f"reversion is limited to {_MOST_REVERTED} terms; truncate the series")
    if any(c.has(LOG) for c in own.terms.values()):
        raise InputError("a series with logarithms cannot be reverted")
    grows = bool(own.terms) and compare_powers(next(iter(own.terms)), S.Zero) < 0
    origin, rest = (S.Zero, own) if grows else own.split_constant()
    if not rest.terms:
        raise InputError("a constant has no inverse function; give a further term")
    a, p, h = rest.factored()
    sign = -1 if a.is_negative and not (1 / p).is_Integer else 1  # so that the root is real
    k, whole = about.direction, Expansion.total([Expansion.constant(S.One), h])
    reach = Expansion(dict.fromkeys(h.terms, S.One), h.truncation).exp(4 * count)
    terms, size = {}, -p if grows else p
    for length, r in enumerate(reach.terms, 1):
        if k + r == 0:
            weight = -k / p * whole.log(length + 1).terms.get(r, S.Zero)
        else:
            weight = k / (k + r) * whole.power(-(k + r) / p, length + 1).terms.get(r, S.Zero)
        terms[(k + r) / size] = weight * (sign * a) ** (-(k + r) / p)
    assert reach.truncation is not None
    end = reach.truncation._replace(power=(k + reach.truncation.power) / size)
    start = about.at_base(S.Zero)
    x = Expansion.of(terms, end).scaled(about.at_base(S.One) - start)
    new = ExpansionPoint(y, sign * (y - origin), -1 if grows else 1)
    return Expansion.total([Expansion.constant(start), x]), new
