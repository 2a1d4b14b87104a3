"""A law at the far end with an exponential, such as a gap or a decay."""

import contextlib
from itertools import count
from typing import Any, NamedTuple

import sympy
from sympy import Expr, S

from selfsim._base import InputError, collected_doubts, excerpt
from selfsim._numbers.decimals import exact_power
from selfsim._numbers.symbols import same_symbols
from selfsim._series.arguments import to_expr
from selfsim._series.series import Series


class ExponentialLaw(NamedTuple):
    """amplitude base**exponent exp(rate base**power). None stands for a number that is unknown."""

    amplitude: Expr | None
    exponent: Expr | None
    rate: Expr | None
    power: Expr


def exponential_formula(given: Any, series: Series) -> Expr | None:
    """A limit as a formula, if it has an exponential of the variable. Each ? becomes a symbol."""
    if isinstance(given, str):
        first, *others = given.split("?")
        given = first + "".join(
            f"(unknown_{n}){rest}" for n, rest in zip(count(), others, strict=False)
        )
    if not isinstance(given, str | Expr):
        return None
    with contextlib.suppress(InputError):
        with collected_doubts():  # a trial, which warns of nothing
            formula = same_symbols(to_expr(given, "the limit"), [series.variable])
        if any(call.has(series.variable) for call in formula.atoms(sympy.exp)):
            return same_symbols(to_expr(given, "the limit"), [series.variable])
    return None


def _monomial(expr: Expr, series: Series) -> tuple[Expr, Expr] | None:
    """The factor and the power, if it is a power of the base."""
    base = sympy.Dummy(positive=True)
    in_base = sympy.powsimp(expr.xreplace({series.variable: series.about.at_base(base)}))
    factor, varying = sympy.factor_terms(in_base).as_independent(base, as_Add=False)
    own, power = (base, S.Zero) if varying == 1 else varying.as_base_exp()
    return (factor, exact_power(power)) if own == base and not power.has(base) else None


def as_exponential_law(given: Any, series: Series) -> ExponentialLaw | None:
    """None if it is a limit of another kind. Any symbol but the variable is an unknown number."""
    if isinstance(given, ExponentialLaw):
        return given
    if (formula := exponential_formula(given, series)) is None:
        return None
    x, base = series.variable, series.about.base
    calls = [f for f in sympy.Mul.make_args(formula) if isinstance(f, sympy.exp) and f.has(x)]
    exponent = sympy.Add(*(call.args[0] for call in calls))
    before = _monomial(sympy.Mul(*(set(sympy.Mul.make_args(formula)) - set(calls))), series)
    inside = _monomial(exponent, series) if calls else None
    if before is None or inside is None or not inside[1].is_comparable:
        raise InputError(
            f"the limit {excerpt(formula)} is not of the form A*{x}^p*exp(-c*{x}^q), with a known q"
        )
    if inside[1] * series.about.direction <= 0:
        end = "large" if series.about.direction > 0 else "small"
        raise InputError(
            f"a limit holds at the far end, which here is {end} {base}, but there "
            f"exp({excerpt(exponent)}) tends to 1; no series shows a term that is exponentially "
            "small at its own point"
        )
    amplitude, power, rate = (v if v.is_number else None for v in (*before, inside[0]))
    return ExponentialLaw(amplitude, power, rate, inside[1])
