"""How well the coefficients themselves are known."""

from decimal import Decimal

import sympy
from mpmath import libmp
from sympy import Expr

from selfsim._numbers.decimals import exact, typed_decimal
from selfsim._reading.precision import Precisions, significant
from selfsim._series.series import Series

_SHORT = 0.01  # the half unit of a decimal with one or two digits is above this
_DOUBLE = 1e-13


def _half_unit(number: Expr, written: Precisions, derived: float) -> float:
    """The error of a decimal in units of its first digit."""
    decimal, value = typed_decimal(number), exact(number)
    digits = significant(decimal) if decimal else repr(float(number)).replace(".", "").strip("-0")
    error, stated = written.get(digits, (0.0, False))
    if stated:
        return error
    if value.q & (value.q - 1) == 0 and abs(value.p) < 2**30:  # as 0.75, 3.28125 and 12.0 are
        return 0.0
    if error:
        return error
    held = libmp.prec_to_dps(number._prec)
    if decimal and len(digits) < held - 1:
        return derived or 0.5 * 10.0 ** max(1 - len(digits), -300)
    return max(derived, 0.5 * 10.0 ** max(-held, -300))


def relative_errors(series: Series) -> list[float]:
    """Half a unit in the last place of each decimal, relative to its coefficient."""
    written = series.precisions
    # A number computed from decimals is no better than those, unless all were full doubles.
    units = [error for error, _ in written.values() if error < _SHORT]
    derived = max(units) if units and min(units) > _DOUBLE else 0.0
    numbers = {number for value in series.coefficients for number in value.atoms(sympy.Float)}
    halves = {number: _half_unit(number, written, derived) for number in numbers}
    finest = min(filter(None, halves.values()), default=0.0)
    errors = []
    for coefficient in series.coefficients:
        error = 0.0
        for number in coefficient.atoms(sympy.Float):
            half = halves[number]
            stated = written.get(significant(typed_decimal(number) or Decimal(0)), (0, False))[1]
            # Among long decimals, a very short one such as 0.1 is as good as they are.
            if not stated and (half > _SHORT or (finest < _DOUBLE and half > 1e-7)):
                half = finest
            unit = sympy.Integer(10) ** Decimal(str(abs(number))).adjusted()
            moved = coefficient.xreplace({number: exact(number) + sympy.Rational(half) * unit})
            error += float(abs(exact(moved) / exact(coefficient) - 1).evalf(5))
        errors.append(error)
    return errors
