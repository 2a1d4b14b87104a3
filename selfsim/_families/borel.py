"""Borel summation around any other family."""

import math
from collections.abc import Callable
from inspect import signature
from typing import Any

import sympy
from sympy import Expr

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base.doubts import note_doubt
from selfsim._base.entry import public, sympy_turn
from selfsim._base.errors import InputError, NoSolutionError
from selfsim._families.factor import factor
from selfsim._families.normalised import NoGrid, normalise, rounding_noise
from selfsim._families.selection import select
from selfsim._formula.formula import Builder, in_decimals
from selfsim._formula.special_function import enclose
from selfsim._numbers.decimals import as_decimal, decimal_digits, exact, exact_power
from selfsim._series.arguments import to_expr
from selfsim._series.point import ExpansionPoint
from selfsim._series.power_law import PowerLaw, as_power_law
from selfsim._series.series import Series, as_series
from selfsim._special.laplace import AMBIGUOUS, Laplace, ray_angle

MAX_ORDER = 200


def _real(value: Any, name: str, above: int) -> Expr:
    number = exact_power(to_expr(value, name))
    if not (number.is_comparable and number > above):
        raise InputError(f"{name} must be a real number above {above}, not {number}")
    return number


def _step(series: Series) -> Expr:
    try:
        step = normalise(series, len(series) - 1, 10 * MAX_ORDER).step
    except NoGrid:
        step = series.powers[1] - series.powers[0]
    if not step.is_comparable:
        raise InputError("Borel summation needs real powers whose gaps have values")
    return step


def _transformed(series: Series, divisor: Callable[[Expr], Expr]) -> Series:
    """The same powers in the base itself, each coefficient over its Gamma function."""
    about = series.about
    pairs, noisy = [], bool(rounding_noise(series.coefficients))
    for coefficient, power in zip(series.coefficients, series.powers, strict=True):
        value = exact(coefficient) / divisor(power)
        if noisy and value.is_number:  # stay a float, so that the inner method allows for rounding
            value = as_decimal(value, decimal_digits([coefficient]))
        pairs.append((value, power))
    return Series.from_pairs(
        pairs, ExpansionPoint(about.variable, about.variable, about.direction), series.truncation
    )


def _angles(transform: Approximant, step: Expr, order: Expr) -> tuple[float, float]:
    points = transform.singular_points()
    if points is None:
        return 0.0, 0.0
    widest = 0.9 * math.pi * abs(float(step / order))  # keeps y^step on its principal branch
    mirrored = points * (-1) ** int(step) if step.is_Integer else points[:0]
    positive, negative = (min(ray_angle(side, float(order)), widest) for side in (points, mirrored))
    return positive, negative


@public
def borel(
    series: Any,
    inner: Callable[..., Approximant] = factor,
    *,
    order: int | None = None,
    limit: Any = None,
    shift: Any = 0,
    borel_order: Any = 1,
) -> Approximant:
    r"""The Borel-Leroy sum, with another family continuing the transform B.

    .. math:: f = a_0 x^{\alpha_0} \int_0^\infty e^{-s} s^u B(t s^m)\,ds, \qquad
        B(t) = \sum_n \frac{c_n t^n}{\Gamma(1 + u + m n)}, \qquad t = x^{step}

    u is the `shift` and m the `borel_order`, which suits coefficients that grow as :math:`(mn)!`.
    `inner` is any function from a series to an approximant. A `limit` is translated and passed on
    to it. Where a Pade, Levin or factor transform is singular on the path, the result is the mean
    of the paths above and below, with a warning; for other families there is then no value.

    >>> import selfsim as ss
    >>> f = ss.borel([1, -1, 2, -6], inner=ss.pade)
    >>> print(f"{f(1):.10f}")  # Euler's series, whose sum is 0.5963473623
    0.5963473623
    """
    series = as_series(series)
    options = {"inner": inner, "limit": limit, "shift": shift, "borel_order": borel_order}
    derivation, terms = Derivation(borel, series, options), select(series, order, 0, MAX_ORDER)
    u, m = _real(shift, "shift", -1), _real(borel_order, "borel_order", 0)
    if not callable(inner):
        raise InputError("inner must be a method, as in inner=ss.pade")
    used = series.truncate(terms.order + 1)
    step, first = _step(used), series.powers[0]

    def divisor(power: Expr) -> Expr:
        return sympy.gamma(1 + u + m * sympy.cancel((power - first) / step)) / sympy.gamma(1 + u)

    passed: dict[str, Any] = {} if order is None else {"order": terms.order}
    if limit is not None:
        law = as_power_law(limit, series)
        if law.at is not None or (1 + u + m * (law.exponent - first) / step).is_nonpositive:
            raise NoSolutionError(
                "no solution: the integral does not keep that limit; raise the shift"
            )
        amplitude = law.amplitude and law.amplitude / divisor(law.exponent)
        passed["limit"] = PowerLaw(amplitude, law.exponent)
    transformed = _transformed(used, divisor)
    try:
        signature(inner).bind(transformed, **passed)
    except TypeError:
        passed.pop("order", None)
        try:
            signature(inner).bind(transformed, **passed)
        except TypeError:
            fault = "needs a limit" if limit is None else "takes no limit"
            raise InputError(f"this inner method {fault}") from None
    with sympy_turn(False):
        transform = inner(transformed, **passed)
    if not isinstance(transform, Approximant):
        raise InputError("inner must return an approximant, as ss.pade does")

    x, builder = series.variable, Builder(series.about)
    typed = None if rounding_noise(used.coefficients) else decimal_digits(used.coefficients)
    whole = builder.include(in_decimals(transform.formula, typed))
    whole = builder.opened(whole)
    body, arguments = enclose(builder.finish(builder.define(whole / x**first)), [x])
    integral = Laplace("borel", body, (x, *arguments), u, m / step, _angles(transform, step, m))
    if integral.angles[0]:
        note_doubt(AMBIGUOUS)
    value = builder.define(integral(builder.base(), *arguments), digits=body.digits)
    formula = builder.finish(builder.define(builder.base() ** first * value / sympy.gamma(1 + u)))
    return Approximant(formula, f"borel-{transform.method}", transform.order, (), derivation)
