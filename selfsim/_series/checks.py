"""Check the lists that a series is made from."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol

from selfsim._base import InputError, excerpt, note_doubt
from selfsim._numbers.decimals import exact_power
from selfsim._numbers.powers import real_part, sign_of
from selfsim._numbers.symbols import to_symbol
from selfsim._reading.terms import Terms, settled
from selfsim._series.arguments import as_list, to_exprs, to_written


def direction_of(powers: Sequence[Expr]) -> int:
    if len(set(powers)) < len(powers):
        repeated = Counter(powers).most_common(1)[0][0]
        raise InputError(f"the power {excerpt(repeated)} occurs twice; give each power once")
    direction = 0
    for before, after in pairwise(powers):
        step = sign_of(real_part(after - before)) or 0  # in the order given, where it is unknown
        if step * direction < 0:
            raise InputError(
                f"the powers must rise or fall throughout, but turn at {excerpt(before)}; sort them"
            )
        direction = direction or step
    return direction or 1


def listed_terms(coefficients: Any, powers: Any, variable: Any) -> Terms:
    if isinstance(coefficients, np.poly1d):  # which runs from the highest power down
        coefficients = coefficients.coefficients[::-1]
    elif hasattr(coefficients, "convert") and hasattr(coefficients, "coef"):  # numpy.polynomial
        coefficients = coefficients.convert(kind=np.polynomial.Polynomial).coef
    elif type(coefficients).__module__.startswith("flint.") and hasattr(coefficients, "coeffs"):
        coefficients = coefficients.coeffs()
    entries = enumerate(as_list(coefficients, "coefficient"))
    values = [to_written(value, f"coefficient {n}") for n, value in entries]
    if not values:
        raise InputError("the series has no terms; give at least one coefficient")
    x = to_symbol("x" if variable is None else variable, "the variable")
    if powers is None:
        return settled(Terms(values, list(map(sympy.Integer, range(len(values)))), x, x, 1))
    exponents = to_exprs(powers, "power")
    if len(exponents) != len(values):
        raise InputError(
            f"there are {len(values)} coefficients but {len(exponents)} powers; give one of each"
        )
    exponents = list(map(exact_power, exponents))
    return settled(Terms(values, exponents, x, x, direction_of(exponents)))


def expanded_too(coefficients: Sequence[Expr], powers: Sequence[Expr], symbol: Symbol) -> bool:
    """Whether a parameter is really a second coupling: its degree falls as the power rises."""
    if len(coefficients) < 3 or not all(power.is_Rational for power in powers):
        return False
    if any(not c.is_polynomial(symbol) or sympy.count_ops(c) > 500 for c in coefficients):
        return False
    if any(p.exp.is_Integer and p.exp > 100 for c in coefficients for p in c.atoms(sympy.Pow)):
        return False
    degrees = [sympy.degree(c, symbol) for c in coefficients]
    totals = [degree + power for degree, power in zip(degrees, powers, strict=True)]
    return bool(
        degrees[0] >= 2
        and 2 * totals.count(max(totals)) > len(totals) + 1
        and degrees[-1] < degrees[0]
    )


def check_couplings(series: Any, symbols: Iterable[Symbol]) -> None:
    """Before these parameters get values."""
    x = series.variable
    for symbol in symbols:
        if series.about.direction > 0 and expanded_too(series.coefficients, series.powers, symbol):
            note_doubt(
                f"the series seems to be expanded in {symbol} too, but is not summed in it; "
                f'sum by total degree with at={{"{x}": ..., "{symbol}": ...}}'
            )
