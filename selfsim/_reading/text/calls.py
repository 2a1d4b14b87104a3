"""The calls that text may hold, and the marks that they leave in a sum."""

from typing import Any

import sympy
from sympy import Expr, S

from selfsim._base import InputError
from selfsim._numbers.written import Written
from selfsim._reading.numbers import number
from selfsim._reading.text import arithmetic


class BigO(sympy.Function):
    """O(term). sympy's own Order would swallow terms before their direction is known."""


class Dots(sympy.Function):
    """A closing "...", which holds the first and the last term of its sum."""


class _TypedZero(sympy.Function):
    """A typed zero coefficient, which must keep its power: 0 x^3 says how far a series is known."""


TYPED_ZERO = _TypedZero(0)


def _distance(x: Expr, point: Expr) -> Expr:
    if not x.is_Symbol or point.has(x):
        raise InputError("the variable of a series must be a symbol")
    return 1 / x if point.is_infinite else x - point


def _big_o(term: Expr, point: Any = None) -> Expr:
    """O(x^3), sympy's O(x^3, (x, oo)), and Mathematica's O[x, x0]."""
    return BigO(
        term
        if point is None or point == term or isinstance(point, list) or not term.is_Symbol
        else _distance(term, point)
    )


def _series_data(
    x: Expr, point: Expr, values: list[Expr], first: Expr, end: Expr, scale: Expr
) -> Expr:
    if not (first.is_Integer and end.is_Integer and scale.is_Integer and scale > 0):
        raise InputError("the last three arguments of SeriesData must be whole numbers")
    base = _distance(x, point)
    base, sign = (x, -1) if point.is_infinite else (base, 1)
    kept = enumerate(values[: max(end - first, 0)], first)
    terms = (value * arithmetic.power(base, sign * S(n) / scale) for n, value in kept)
    return sympy.Add(*terms, BigO(arithmetic.power(base, sign * end / scale)))


def _maple_series(total: Expr, place: Any, order: Expr | None = None) -> Expr:
    x, point = place if isinstance(place, list) else (place, S.Zero)
    if total.has(BigO) or order is None:
        return total
    return total + BigO(arithmetic.power(_distance(x, point), order))


def _fold(operation: Any, first: Expr, *others: Expr) -> Expr:
    for other in others:
        first = arithmetic.checked(operation(first, other))
    return first


def uncertain(value: Expr, error: Expr) -> Expr:
    return value + error * Written(S.Zero, stated=S.One)


def _special(function: Any, order: Expr, argument: Expr) -> Expr:
    order, argument = arithmetic.certain(order), arithmetic.certain(argument)
    small = order.is_Integer and 0 <= order <= 50
    if not (small and argument.is_Rational and abs(argument.p) + argument.q < 200):
        raise InputError(
            "the arguments here are past the limit: a small order and a simple fraction"
        )
    return arithmetic.checked(function(order, argument))


_CALLS = {
    "O": _big_o,
    "𝒪": _big_o,
    "Order": _big_o,
    "SeriesData": _series_data,
    "series": _maple_series,
    "Plus": lambda *terms: arithmetic.checked(sympy.Add(*terms)),
    "Times": lambda *factors: _fold(arithmetic.product, *factors),
    "Power": arithmetic.power,
    **dict.fromkeys(
        ("Rational", "Fraction", "mpq"), lambda p, q=S.One: arithmetic.product(p, q, True)
    ),
    "Around": uncertain,
    "Complex": lambda a, b: a + sympy.I * b,
    "Float": lambda m, e: number(f"{int(m)}e{int(e)}".lstrip("-")) * sympy.sign(m),
    "Subscript": lambda name, index: sympy.Symbol(f"{name.name}_{index}"),
    **dict.fromkeys(("PolyLog", "polylog"), lambda s, z: _special(sympy.polylog, s, z)),
    **dict.fromkeys(
        ("PolyGamma", "polygamma", "Psi"), lambda n, z: _special(sympy.polygamma, n, z)
    ),
}


def is_known(name: str, bracket: str) -> bool:
    return name in _CALLS or name in arithmetic.FUNCTIONS or (name, bracket) == ("o", "(")


def call(name: str, arguments: list[Any]) -> Expr:
    """A function or a series constructor at its parsed arguments."""
    plain = all(isinstance(value, Expr) and not value.is_infinite for value in arguments)
    if name not in _CALLS:
        if not plain or len(arguments) != 1:
            raise InputError(f"{name} takes one finite argument here")
        if name == "o":  # known through this power
            return TYPED_ZERO * arguments[0]
        return arithmetic.call(name, arguments[0])
    try:
        value = _CALLS[name](*arguments)  # type: ignore[operator]
    except (TypeError, AttributeError, ValueError, IndexError) as error:
        if isinstance(error, InputError):
            raise
        value = None
    if not isinstance(value, Expr):
        raise InputError(f"{name} does not take these arguments")
    return arithmetic.checked(value)
