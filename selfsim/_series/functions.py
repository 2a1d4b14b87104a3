"""Expand a user's function about any point."""

import contextlib
from functools import partial

import sympy
from sympy import Expr

from selfsim._base import InputError, excerpt
from selfsim._numbers.decimals import exact
from selfsim._numbers.symbols import Name, symbols_in, to_symbol
from selfsim._reading.terms import read_expr
from selfsim._series.agreement import NOT_ANALYTIC, is_borne_out
from selfsim._series.expand import expand, expand_until
from selfsim._series.expansion import LOG, Expansion, Truncation
from selfsim._series.point import ExpansionPoint

_MOST_BY_SYMPY = 20
_INVERSE = [
    sympy.asin, sympy.acos, sympy.atan, sympy.acot, sympy.asec, sympy.acsc, sympy.asinh,
    sympy.acosh, sympy.atanh, sympy.acoth, sympy.asech, sympy.acsch,
]  # fmt: skip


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


def _no_series(function: Expr, about: ExpansionPoint) -> InputError:
    return InputError(
        f"{excerpt(function)} has no series in powers of {about.base} that agrees with its values; "
        "simplify it, or give its terms"
    )


def _by_sympy(function: Expr, about: ExpansionPoint, count: int) -> Expansion:
    """Far slower, but it knows the poles and the asymptotic series of special functions."""
    x, t = about.variable, sympy.Dummy(about.variable.name, positive=True)
    local = exact(function).xreplace({x: about.at_base(t)})
    try:
        found = local.series(t, 0 if about.direction > 0 else sympy.oo, count)
        terms = read_expr(found, t)
    except Exception:  # sympy fails in many ways
        raise _no_series(function, about) from None
    if terms.prefactor != 1:
        factor = excerpt(terms.prefactor.xreplace({t: about.base}))
        raise InputError(f"the series has the prefactor {factor}; divide the function by it first")
    sign = about.direction
    end = None if terms.remainder is None else Truncation(sign * terms.remainder, False)
    pairs = zip(terms.powers, terms.coefficients, strict=True)
    logarithm = {sympy.log(t): sign * LOG}
    return Expansion.of({sign * p: c.xreplace(logarithm) for p, c in pairs}, end)


def _expansion(function: Expr, about: ExpansionPoint, count: int) -> Expansion:
    """The first nonzero terms."""

    def enough(found: Expansion) -> bool:
        return len(found.terms) > count  # one more shows where the remainder starts

    real = sympy.Dummy(real=True)  # sympy splits a plain symbol into its two parts
    known = dict.fromkeys([about.variable, real], about.expansion_of_variable())
    has_parts = function.has(*NOT_ANALYTIC)
    plain = function.xreplace({about.variable: real}) if has_parts else function
    # As logarithms, the inverse functions follow the side from which their cuts are reached.
    by_logarithms = plain.rewrite(_INVERSE, sympy.log)
    for form in dict.fromkeys([plain, by_logarithms]):
        with contextlib.suppress(InputError):
            found = expand_until(partial(expand, form, known), count + 2, enough)
            is_plain = form is plain or not any(c.has(LOG) for c in found.terms.values())
            if is_plain and is_borne_out(found, function, about):
                return found.cut(count)
    if count > _MOST_BY_SYMPY:
        raise InputError(f"only sympy can expand this, which is limited to {_MOST_BY_SYMPY} terms")
    found = expand_until(partial(_by_sympy, function, about), count + 1, enough)
    if not is_borne_out(found, function, about):  # as atan(log(x)), whose corrections are no powers
        raise _no_series(function, about)
    return found.cut(count)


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
