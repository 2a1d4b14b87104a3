"""What is known of how the late coefficients grow."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from sympy import Expr, Symbol

from selfsim._base import InputError, excerpt, public
from selfsim._numbers.growth import substituted
from selfsim._numbers.limits import whole_number
from selfsim._numbers.symbols import Name, same_symbols
from selfsim._series.arguments import Scalar, as_list, is_sequence, to_expr
from selfsim._series.assignments import assignments, resolve
from selfsim._series.notation import TextPrinter
from selfsim._series.series import Series

_MOST_GROWTH, _MOST_POINTS, _LARGEST_B = 6, 20, 100


@dataclass(frozen=True, init=False, repr=False)
@public
class LargeOrder:
    r"""The law :math:`c_n \simeq C\,(kn)!\,(-a)^n n^b` of the late coefficients.

    The first term has n = 0, and n rises by one with each step of the powers. So in a series in
    :math:`x^2`, a belongs to :math:`t = x^2`. The Borel transform of order k is singular at
    :math:`t = -1/a`; for k = 0 the function itself is.

    Parameters
    ----------
    a
        Positive for terms that alternate. Or a list, with one a for each known singular point. The
        largest is then `a`, and the rest are the `others`.
    b
        That of the largest a, or None if it is not known. Like a, it may hold parameters.
    k
        A whole number from 0 to 6.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.LargeOrder("3/(N + 8)", "4 + N/2").subs(N=1)
    LargeOrder(1/3, 9/2, k=1)
    """

    a: Expr
    b: Expr | None
    k: int
    others: tuple[Expr, ...]
    is_estimate: bool = field(default=False, compare=False)  # of the terms, and so no news

    def __init__(self, a: Scalar | Sequence[Scalar], b: Scalar | None = None, k: int = 1) -> None:
        given = as_list(a, "constant") if is_sequence(a) else [a]
        constants = [to_expr(value, "the large-order constant") for value in given]
        if not 0 < len(constants) <= _MOST_POINTS or any(value.is_zero for value in constants):
            raise InputError(
                f"large_order needs from 1 to {_MOST_POINTS} constants other than 0, "
                "as in large_order=3"
            )
        if all(value.is_number for value in constants):
            constants.sort(key=lambda value: -abs(value.evalf()))
        power = None if b is None else to_expr(b, "b")
        if power and power.is_number and not (power.is_comparable and abs(power) <= _LARGEST_B):
            raise InputError(f"b must be real, and within {_LARGEST_B} of 0, not {excerpt(b)}")
        growth = whole_number(k, "k", most=_MOST_GROWTH)
        vars(self).update(a=constants[0], b=power, k=growth, others=tuple(constants[1:]))

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The free symbols, sorted by name."""
        parts = (self.a, *self.others, *[self.b] * (self.b is not None))
        return tuple(sorted({s for part in parts for s in part.free_symbols}, key=str))  # type: ignore[union-attr]

    def marked(self, is_estimate: bool) -> LargeOrder:
        """:meta private:"""
        vars(self)["is_estimate"] = is_estimate
        return self

    def changed(self, change: Callable[[Expr], Expr]) -> LargeOrder:
        """:meta private:"""
        b = None if self.b is None else change(self.b)
        return LargeOrder(list(map(change, (self.a, *self.others))), b, self.k).marked(
            self.is_estimate
        )

    def subs(self, values: Mapping[Name, Scalar] | None = None, /, **named: Scalar) -> LargeOrder:
        """Give parameters values.

        Parameters
        ----------
        values, **named
            As in `subs(N=1)` or `subs({N: 1})`.

        Returns
        -------
        LargeOrder
            The new law.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.LargeOrder("3/(N + 8)").subs(N=2).a
        3/10
        """
        mapping = resolve(assignments(values, None, named), self.parameters)
        return self.changed(lambda part: substituted(part, mapping))

    def without_b(self) -> LargeOrder:
        """:meta private:"""
        return LargeOrder([self.a, *self.others], None, self.k).marked(self.is_estimate)

    def after(self, places: int) -> LargeOrder:
        """For the series that starts so many steps later.

        :meta private:
        """
        b = None if self.b is None else self.b + self.k * places
        return LargeOrder([self.a, *self.others], b, self.k).marked(self.is_estimate)

    def __repr__(self) -> str:
        show = TextPrinter().doprint
        a = ", ".join(map(show, (self.a, *self.others)))
        b = None if self.b is None else show(self.b)
        return f"LargeOrder({f'[{a}]' if self.others else a}, {b}, k={self.k})"


LargeOrderLike: TypeAlias = LargeOrder | Scalar | Sequence[LargeOrder | Scalar]


def _merged(laws: Sequence[LargeOrder]) -> LargeOrder:
    if len({law.k for law in laws}) > 1:
        raise InputError("the laws of large_order must have one k; give those of the largest")
    whole = LargeOrder([a for law in laws for a in (law.a, *law.others)], None, laws[0].k)
    b = next(law.b for law in laws if whole.a in (law.a, *law.others))
    return LargeOrder([whole.a, *whole.others], b, whole.k).marked(laws[0].is_estimate)


def as_large_order(given: Any, series: Series) -> LargeOrder:
    """From a law, a number, what `large_order` found, or a list; in the symbols of the series."""
    items = as_list(given, "constant") if is_sequence(given) else [given]
    items = [getattr(item, "law", item) for item in items] or [LargeOrder([])]
    law = _merged([item if isinstance(item, LargeOrder) else LargeOrder(item) for item in items])
    law = law.changed(lambda part: same_symbols(part, (series.variable, *series.parameters)))
    if series.variable in law.parameters:
        raise InputError(f"large_order must be a constant, without {series.variable}")
    return law
