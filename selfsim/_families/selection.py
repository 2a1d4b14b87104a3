"""Which terms of a series a method uses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from selfsim._base import InputError, excerpt
from selfsim._formula.formula import Builder, Formula, exp
from selfsim._numbers.decimals import decimal_digits, exact, quotient
from selfsim._numbers.limits import whole_number
from selfsim._series.series import Series


@dataclass(frozen=True)
class Selection:
    """`head` terms that stay outside, then a leading term and `order` corrections."""

    series: Series
    head: int
    order: int

    def term(self, index: int, builder: Builder) -> Expr:
        series = self.series
        return builder.define(series.coefficients[index]) * builder.base() ** series.powers[index]

    def outside(self, builder: Builder) -> Expr:
        return sympy.Add(*(self.term(index, builder) for index in range(self.head)))

    def ratio(self, index: int, builder: Builder, below: int | None = None) -> Expr:
        """A term over the one before it, or over another: b x^beta of eq. 19 at tau = 1."""
        series, below = self.series, index - 1 if below is None else below
        top, bottom = series.coefficients[index], series.coefficients[below]
        number = builder.define(_cancelled(top, bottom), digits=decimal_digits([top, bottom]))
        return number * builder.base() ** (series.powers[index] - series.powers[below])

    def tower(self, taus: Sequence[Expr], builder: Builder, inner: Expr = sympy.S.One) -> Expr:
        """The nested exponentials of eq. 18, with one tau a level from the outermost in."""
        for level in range(len(taus), 0, -1):
            ratio, tau = self.ratio(self.head + level, builder), builder.define(taus[level - 1])
            inner = builder.define(exp(ratio * tau * inner))
        return inner

    def around(self, inner: Expr, builder: Builder) -> Formula:
        """The head plus the leading term times `inner`."""
        whole = self.outside(builder) + self.term(self.head, builder) * inner
        return builder.finish(builder.define(whole))

    def inside(self, whole: Expr, builder: Builder) -> Expr:
        """The inverse of `around`."""
        whole = builder.opened(whole)
        return builder.define((whole - self.outside(builder)) / self.term(self.head, builder))


def _cancelled(top: Expr, bottom: Expr) -> Expr:
    """top/bottom without common factors, so that it has a value where both vanish."""
    ratio = quotient(exact(top), exact(bottom))
    sums = [part for part in ratio.atoms(sympy.Add) if part.free_symbols]
    degrees = (abs(p.exp.p) for p in ratio.atoms(sympy.Pow) if p.exp.is_Rational)
    if not sums or len(ratio.free_symbols) > 4 or max(degrees, default=1) > 30:
        return ratio
    above, below = (
        list(sympy.Mul.make_args(part)) for part in sympy.together(ratio).as_numer_denom()
    )
    changed = False
    for i in range(len(above)):
        for j in range(len(below)):
            if above[i].free_symbols & below[j].free_symbols:
                common, left, right = sympy.cofactors(above[i], below[j])
                if common.free_symbols:
                    above[i], below[j], changed = left, right, True
    return sympy.Mul(*above) / sympy.Mul(*below) if changed else ratio


def missing_term(series: Series) -> str:
    """Name the first term that the series does not give."""
    last = excerpt(series.about.base**series.truncation.power)
    if series.truncation.inclusive:
        return f"the term after the one in {last} is missing"
    return f"the term in {last} is missing, hidden in O({last})"


def select(series: Series, order: Any, head: Any, most: int) -> Selection:
    """Check an order and a head against the terms at hand. None takes them all."""
    head = whole_number(head, "head")
    if head > len(series):
        raise InputError(f"head={head} is more than the series' {len(series)} nonzero terms")
    available = max(len(series) - head - 1, 0)
    order = whole_number(available if order is None else order, "order")
    if order > available:
        raise InputError(
            f"order {order} with head {head} needs {head + order + 1} nonzero terms, but there "
            f"are {len(series)}: {missing_term(series)}; add it or use order {available}"
        )
    if order > most:
        raise InputError(
            f"order {order} is past this method's limit of {most:,}; pass a lower order"
        )
    return Selection(series, min(head, len(series) - 1), order)
