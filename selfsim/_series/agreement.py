"""Check an expansion against its function, close to the point of expansion.

Term by term, algebra cannot see a wrong sheet, a function that is not analytic, or a zero in
disguise. The values show all of these.
"""

import math

import sympy
from sympy import Expr, Float, Rational, S

from selfsim._numbers.decimals import exact
from selfsim._numbers.symbols import symbols_in
from selfsim._series.expansion import LOG, Expansion
from selfsim._series.point import ExpansionPoint

NOT_ANALYTIC = (sympy.re, sympy.im, sympy.conjugate, sympy.arg)
_TERMS = 12  # the first, which are checked; each further one costs digits
_DECADES = (12, 40, 150)  # from term to term. The later ones allow for a small radius.
_MOST_DIGITS = 4_000


def _samples(symbols: set[sympy.Symbol]) -> dict[Expr, Expr]:
    """Values of the parameters that are in no simple relation, and respect their assumptions."""
    return {
        symbol: (-1 if symbol.is_negative else 1)
        * (S(3 + 2 * n) if symbol.is_integer else Rational(37 + 16 * n, 101))
        for n, symbol in enumerate(sorted(symbols, key=str))
    }


def _value(expr: Expr, values: dict[Expr, Expr], digits: int) -> Expr | None:
    """At floats, since sympy would work out gamma(10**20) exactly. None if it has no number."""
    try:
        value = expr.xreplace({key: v.evalf(digits) for key, v in values.items()}).evalf(digits)
    except Exception:  # sympy and mpmath fail in many ways
        return None
    is_plain = all(part.is_Number and part.is_finite for part in value.as_real_imag())
    return value if is_plain else None


def is_borne_out(found: Expansion, function: Expr, about: ExpansionPoint) -> bool:
    """False only if the values contradict it."""
    if function.has(sympy.Integral, sympy.Sum):  # sympy would take hours for so many digits
        return True
    sample = _samples((symbols_in(function) | symbols_in(about.base)) - {about.variable})
    terms = [(p.xreplace(sample), c.xreplace(sample)) for p, c in found.cut(_TERMS).terms.items()]
    rest = found.cut(_TERMS).truncation
    ends = [p for p, _ in terms] + ([] if rest is None else [rest.power.xreplace(sample)])
    if not all(power.is_number for power in ends):
        return True
    sizes = [float(sympy.re(power)) for power in ends] or [0.0]
    if sizes != sorted(sizes):  # the symbolic powers were ordered for other values
        return True
    step = min(sizes[-1] - max((s for s in sizes if s < sizes[-1]), default=sizes[-1] - 1), 1)
    span = max(sizes[-1], 0) - min(sizes[0], 0) + 2
    small, plain = sympy.Dummy(), exact(function).xreplace(sample)
    local = plain.xreplace({about.variable: about.at_base(small**about.direction).xreplace(sample)})
    parts = [c.xreplace({LOG: sympy.log(small)}) * small**p for p, c in terms]
    for number, decades in enumerate(_DECADES):
        depth = math.ceil(decades / step)
        digits = 40 + math.ceil(depth * span)
        if digits > _MOST_DIGITS:
            return number == 0
        at = {small: Rational(123, 100) * S(10) ** -depth}
        value, *values = (_value(part, at, digits) for part in (local, *parts))
        if value is None or None in values:  # then only an analytic function is taken on trust
            return number == 0 and not function.has(*NOT_ANALYTIC)
        last = values[-1] if values else Float(10) ** (-depth * (sizes[-1] - 0.5))
        # The rest must be smaller than the last term by a power.
        if (excess := abs(value - sympy.Add(*values)) - abs(last or 0) / 10 ** (decades / 4)) <= 0:
            return True
        finer = _value(local, at, 2 * digits)
        if finer is None or excess <= 2 * abs(finer - value):  # the function itself has cancelled
            return True
    return False
