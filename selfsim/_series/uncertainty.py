"""How well the coefficients themselves are known."""

from decimal import Decimal

import sympy
from mpmath import libmp
from sympy import Expr, Rational

from selfsim._numbers.decimals import exact, typed_decimal
from selfsim._reading.precision import Precisions, significant
from selfsim._series.series import Series

_SHORT = 0.01  # the half unit of a decimal with one or two digits is above this
_DOUBLE = 1e-13  # a half unit below this is the rounding of a double
_SLIGHT, _INVISIBLE = 1e-14, 1e-30  # relative changes of a coefficient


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


def _rounding(series: Series) -> list[float]:
    """Half a unit in the last place of each decimal, relative to its coefficient."""
    written = series.precisions
    if series.deviations:  # stated uncertainties then have their own account
        written = {k: (0.0 if stated else e, stated) for k, (e, stated) in written.items()}
    # A number computed from decimals is no better than those, unless all were full doubles.
    units = [error for error, _ in written.values() if 0 < error < _SHORT]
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


def perturbations(series: Series) -> list[dict[Expr, Expr]]:
    """The independent ways in which the coefficients may be off: changes, by power."""
    stated = [dict(change) for change in series.deviations.values()]
    rounded = []
    for power, value, error in zip(
        series.powers, series.coefficients, _rounding(series), strict=True
    ):
        size = exact(value) * Rational(error)
        # A stated uncertainty includes the rounding, unless that is plainly larger.
        if abs(size) > 1.5 * sum(abs(change.get(power, 0)) for change in stated):
            rounded.append({power: size})
    return stated + rounded


def relative_errors(series: Series) -> list[float]:
    """How far each coefficient may be off in all, relative to itself."""
    changes = perturbations(series)
    return [
        float(sum(abs(change.get(power, 0) / exact(value)) for change in changes))
        for power, value in zip(series.powers, series.coefficients, strict=True)
    ]


def perturbations_that_matter(series: Series) -> list[dict[Expr, Expr]]:
    """The same, but the mere rounding of doubles in two trials, and none that no double shows."""
    sizes = dict(zip(series.powers, map(exact, series.coefficients), strict=True))
    large, slight = [], list[tuple[Expr, Expr]]()
    for change in perturbations(series):
        share = max((abs(c / sizes[p]) if p in sizes else 1 for p, c in change.items()), default=0)
        if share > _SLIGHT:
            large.append(change)
        elif share > _INVISIBLE:
            slight += change.items()
    # These signs neither agree nor alternate, which would hardly disturb a fit.
    trials = ({p: c * (-1) ** ((n + k) // 2) for n, (p, c) in enumerate(slight)} for k in (0, 1))
    return [*large, *filter(None, trials)]
