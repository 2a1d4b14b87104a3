"""Up to format 2, a series kept the precision of its decimals by their digits, not by power."""

from decimal import Decimal
from typing import Any

from sympy import Expr, Float, Rational, S

from selfsim._numbers.decimals import typed_decimal
from selfsim._numbers.precision import deviations_of, roundings_of
from selfsim._numbers.written import Written, is_short_binary

_SHORT, _DOUBLE = 0.01, 1e-13  # the half units of two digits, and of a double


def with_roundings(state: dict[str, Any]) -> dict[str, Any]:
    """The state of a series as format 3 has it."""
    precisions, deviations = state.pop("precisions"), state.get("deviations")
    units = [error for error, _ in precisions.values() if 0 < error < _SHORT]
    derived = max(units) if units and min(units) > _DOUBLE else 0.0

    def written(number: Expr) -> Expr:
        decimal = typed_decimal(number) or Decimal(repr(float(number)))
        digits = "".join(map(str, decimal.as_tuple().digits)).strip("0")
        error, stated = precisions.get(digits, (derived, False))
        if stated:
            size = Rational(error) * S(10) ** decimal.adjusted()
            return Written(number, stated=S.Zero if deviations else size)
        return Written(number, error) if error and not is_short_binary(number) else number

    values, powers = state["coefficients"], state["powers"]
    known = [c.xreplace({n: written(n) for n in c.atoms(Float)}) for c in values]
    roundings = dict(zip(powers, roundings_of(known, values), strict=True))
    return state | {
        "roundings": roundings,
        "deviations": deviations or deviations_of(known, powers),
    }
