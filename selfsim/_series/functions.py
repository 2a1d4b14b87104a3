"""Expand a user's function about any point."""

import contextlib
from functools import partial

import sympy
from sympy import Expr

from selfsim._base import InputError, excerpt
from selfsim._numbers.decimals import exact
from selfsim._numbers.symbols import Name, symbols_in, to_symbol
from selfsim._reading.terms import read_expr
from selfsim._series.expand import expand, expand_until
from selfsim._series.expansion import LOG, Expansion, Truncation
from selfsim._series.point import ExpansionPoint

_MOST_BY_SYMPY = 20
_CLOSE = sympy.Float("1.2345678e-20", 99)  # a float: sympy would work out gamma(10**20) exactly


def point_of(function: Expr, variable: Name | None, about: Expr) -> ExpansionPoint:
    symbols = sorted(symbols_in(function) - symbols_in(about), key=str)
    if variable is None and len(symbols) > 1 and "x" not in map(str, symbols):
        raise InputError(
            f"cannot tell which of {excerpt(', '.join(map(str, symbols)))} is the variable; "
            "name it in Series.from_function"
        )
    x = to_symbol(variable or (symbols[0] if len(symbols) == 1 else "x"), "the variable", symbols)
    if about == -sympy.oo:
        raise InputError("about must be finite or 'oo'; for minus infinity, change the sign of x")
    return ExpansionPoint(x, x, -1) if about.is_infinite else ExpansionPoint(x, x - about)


def _by_sympy(function: Expr, about: ExpansionPoint, count: int) -> Expansion:
    """Far slower, but it knows the poles and the asymptotic series of special functions."""
    x, t = about.variable, sympy.Dummy(about.variable.name, positive=True)
    local = exact(function).xreplace({x: about.at_base(t)})
    refusal = InputError(f"{excerpt(function)} has no series in powers of {about.base}")
    try:
        found = local.series(t, 0 if about.direction > 0 else sympy.oo, count)
        terms = read_expr(found, t)
    except (ArithmeticError, NotImplementedError, ValueError, sympy.PoleError, RecursionError):
        raise refusal from None
    if terms.prefactor != 1:
        factor = excerpt(terms.prefactor.xreplace({t: about.base}))
        raise InputError(f"the series has the prefactor {factor}; divide the function by it first")
    sign = about.direction
    # sympy gives -pi/2 for atan(log(x)), whose corrections are no powers.
    close = [side.evalf(99, subs={t: _CLOSE**sign}) for side in (local, found.removeO())]
    is_known = all(value.is_number and value.is_finite for value in close)
    if is_known and abs(close[0] - close[1]) > abs(close[0]) / 1000 + _CLOSE ** (count - 1):
        raise refusal
    end = None if terms.remainder is None else Truncation(sign * terms.remainder, False)
    pairs = zip(terms.powers, terms.coefficients, strict=True)
    logarithm = {sympy.log(t): sign * LOG}
    return Expansion.of({sign * p: c.xreplace(logarithm) for p, c in pairs}, end)


def _expansion(function: Expr, about: ExpansionPoint, count: int) -> Expansion:
    """The first nonzero terms."""

    def enough(found: Expansion) -> bool:
        return len(found.terms) > count  # one more shows where the remainder starts

    known = {about.variable: about.expansion_of_variable()}
    with contextlib.suppress(InputError):
        return expand_until(partial(expand, function, known), count + 2, enough).cut(count)
    if count > _MOST_BY_SYMPY:
        raise InputError(f"only sympy can expand this, which is limited to {_MOST_BY_SYMPY} terms")
    return expand_until(partial(_by_sympy, function, about), count + 1, enough).cut(count)


def on_real_side(
    function: Expr, about: ExpansionPoint, count: int
) -> tuple[Expansion, ExpansionPoint]:
    """In powers of x0 - x, where only those are real, as for log(1 - x) about 1."""

    def is_complex(found: Expansion) -> bool:
        return any(c.has(sympy.I) for c in found.terms.values())

    found = _expansion(function, about, count)
    if about.base.is_Add and is_complex(found) and not function.has(sympy.I):
        other = ExpansionPoint(about.variable, -about.base)
        if not is_complex(turned := _expansion(function, other, count)):
            return turned, other
    return found, about
