"""A formula that carries the far law, times an approximant of what remains."""

from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from typing import Any

from sympy import S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, public, sympy_turn
from selfsim._families.iterated_root import iterated_root
from selfsim._families.pade import MAX_ORDER, pade
from selfsim._families.registry import Family, Method, register
from selfsim._families.selection import select
from selfsim._families.two_point.family import two_point
from selfsim._formula.calculus import series_over
from selfsim._formula.composition import Operand, as_formula
from selfsim._formula.formula import Builder, Formula, in_decimals
from selfsim._numbers.decimals import decimal_digits
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.power_law import (
    Limit,
    LimitLike,
    PowerLaw,
    as_far_series,
    as_limit,
    check_at_far_end,
    known_coefficients,
    leading_law,
)
from selfsim._series.series import Series


def _remaining_limit(far: Limit | None, series: Series, by: Formula) -> Limit:
    """That of f/by. With none given, it is some constant."""
    if far is None:
        return PowerLaw(None, 0)
    if isinstance(far, Series):
        return series_over(far, by)
    check_at_far_end(far)
    term = as_far_series(PowerLaw(far.amplitude or S.One, far.exponent), series)
    assert isinstance(term, Series)
    rest = series_over(term, by)
    if rest.has_logarithms:
        return rest
    return PowerLaw(far.amplitude and rest.coefficients[0], rest.powers[0])


def _correction(inner: Any, rest: Series, limit: Limit, is_given: bool) -> Any:
    # This is the diagonal Pade approximant, unless that would drop a term or have a pole.
    inner = two_point if inner is pade else inner
    name = next((key for key in ("limit", "far") if key in signature(inner).parameters), None)
    if name is None and is_given:
        raise InputError("this inner method takes no limit")
    with sympy_turn(False):
        return inner(rest, **({name: limit} if name else {}))


@public
def corrected(
    series: SeriesLike,
    by: Operand,
    inner: Callable[..., Approximant] = pade,
    *,
    order: int | None = None,
    limit: LimitLike | None = None,
) -> Approximant:
    r"""`by` times an approximant of what remains; by default the corrected Pade approximant.

    .. math:: f^*(x) = K(x)\, \frac{P_N(x)}{Q_N(x)}

    :math:`K` carries what is hard for a ratio, such as a fractional power at the far end. The
    correction tends to a constant there, so it keeps that exponent and corrects the amplitude.
    Where the diagonal ratio would drop a term or have a pole, one of its poles is placed as in
    `two_point`. An inner method that takes no limit does not keep the exponent.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    by
        An approximant, or a formula as text or in sympy.
    inner
        The method for the correction.
    order
        How many nonzero terms are used after the first; by default all.
    limit
        The law or the series of f at the far end, which the result then has too.

    Returns
    -------
    Approximant
        The product.

    Examples
    --------
    >>> import selfsim as ss
    >>> f = ss.corrected("1/2 + 3/4 g - 21/8 g^2", by="(1 + 3 g)^(1/3)")
    >>> print(f"{f(1):.4f}")  # the quartic oscillator; the true value is 0.8038
    0.8315
    """
    series = as_series(series, order, logarithms=True)
    far = None if limit is None else as_limit(limit, series)
    derivation = Derivation(corrected, series, {"by": by, "inner": inner, "limit": far})
    if not callable(inner):
        raise InputError("inner must be a method, as in inner=ss.pade")
    used = series.truncate(select(series, order, 0, MAX_ORDER).order + 1)
    factor = replace(as_formula(by, Builder(used.about).finish(used.expr), "by"), about=used.about)
    rest = series_over(used, factor)
    f = _correction(inner, rest, _remaining_limit(far, series, factor), far is not None)
    if not isinstance(f, Approximant):
        raise InputError("inner must return an approximant, as ss.pade does")
    digits = factor.digits or decimal_digits([*used.coefficients, *known_coefficients(far)])
    builder, correction = Builder(series.about), in_decimals(f.formula, digits)
    formula = builder.finish(builder.define(builder.include(factor) * builder.include(correction)))
    controls = (*getattr(by, "controls", ()), *f.controls)
    return Approximant(formula, "corrected", len(used) - 1, controls, derivation)


def _by_root(series: Series, limit: Limit) -> Approximant:
    """The simplest root that has the leading terms of both ends, and its correction."""
    root = iterated_root(series, leading_law(limit), 0 if leading_law(limit).amplitude else 1)
    return corrected(series, root, limit=limit)


_FLAGS = {"by": {"metavar": "FORMULA", "help": "the factor that carries the far law"}}
register(Family("corrected", corrected, [Method.for_both_ends("corrected", _by_root)], 65, _FLAGS))
