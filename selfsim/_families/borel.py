"""Borel summation around any other family."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from inspect import signature
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError, cached, note_doubt, public, sympy_turn
from selfsim._controls.rules import Rule
from selfsim._families.exponential.controlled import free_symbol
from selfsim._families.factor import FACTOR_EXPONENTIAL, FACTOR_TO_LIMIT, factor
from selfsim._families.fit import Curve, Fitter
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.normalised import NoGrid, NormalisedLaw, normalise, rounding_noise
from selfsim._families.pade import PADE
from selfsim._families.registry import Family, Method, register
from selfsim._families.selection import select
from selfsim._formula.formula import Builder, in_decimals
from selfsim._formula.special_function import enclose
from selfsim._numbers.decimals import Array, as_decimal, decimal_digits, exact, exact_power
from selfsim._numbers.exact_roots import HELD_DIGITS, fractions
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.jets import Jet
from selfsim._numbers.limits import MAX_COMPUTED_ARGUMENT
from selfsim._numbers.polynomials import value_at
from selfsim._numbers.rows import has_rows
from selfsim._numbers.symbols import same_symbols
from selfsim._numbers.ways import beside_axis, without_nudge
from selfsim._series.arguments import Scalar, to_expr
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.point import ExpansionPoint
from selfsim._series.power_law import LimitLike, PowerLaw, as_power_law
from selfsim._series.series import Series
from selfsim._special.laplace import (
    AMBIGUOUS,
    PATH,
    Laplace,
    laplace,
    obstacle,
    turned_integrals,
    turns_at,
)

MAX_ORDER = 200
_QUICK_HALVINGS = 5  # an integral that needs a finer step than this is too near a singularity
_HALVINGS_OF_ROWS = 3  # since all rows pay for the worst
_LOSES_LIMIT = "no solution: the integral does not keep that limit; raise the shift"


def real_above(value: Any, name: str, above: int) -> Expr:
    number = exact_power(to_expr(value, name))
    if not (number.is_comparable and number > above):
        raise InputError(f"{name} must be a real number above {above}, not {number}")
    return number


def checked_shift(shift: Any, series: Series) -> Expr:
    u = same_symbols(to_expr(shift, "shift"), series.parameters)
    return real_above(shift, "shift", -1) if u.is_number or u.has(series.variable) else u


def _divisor(n: Expr, shift: Expr, order: Expr) -> Expr:
    """By which the transform divides the coefficient of t**n."""
    argument = 1 + shift + order * n
    if any(part.is_Number and abs(part) > MAX_COMPUTED_ARGUMENT for part in (argument, shift)):
        raise NoSolutionError(
            f"the argument of the Gamma function is past the limit of {MAX_COMPUTED_ARGUMENT:,}; "
            "lower the shift or the order"
        )
    if not shift.is_Integer and (order * n).is_Integer:
        return sympy.rf(1 + shift, order * n)
    return sympy.gamma(argument) / sympy.gamma(1 + shift)


def _divisors(count: int, shift: Expr, order: int) -> list[Fraction]:
    """The same for the first whole n, quickly."""
    (start,) = fractions([shift])
    factors = (start + n for n in range(1, order * count))
    return list(accumulate(factors, mul, initial=Fraction(1)))[::order]


def _far_amplitude(amplitude: Expr | None, n: Expr, shift: Expr, order: Expr) -> Expr | None:
    """That of the transform, where the sum grows as amplitude * t**n."""
    if (1 + shift + order * n).is_nonpositive:
        raise NoSolutionError(_LOSES_LIMIT)
    return amplitude and amplitude / _divisor(n, shift, order)


@dataclass(frozen=True)
class _BorelCurve(Curve):
    transform: Curve
    order: int
    shift: Expr
    inner_flaw: str | None
    has_rows: bool

    @cached
    def _obstacles(self) -> Array:
        """[angle or size, positive or negative t], and perhaps by row."""
        points = self.transform.singular_points()
        return np.swapaxes([obstacle(sign * points, self.order) for sign in (1, -1)], 0, 1)

    def values(self, t: Array, rough: bool = False) -> Array:
        def integrand(s: Array, rows: Array) -> Array:
            return self.transform.values(t[rows, None] * s**self.order, rough=True)

        (angles, sizes), shift = self._obstacles, float(self.shift)
        turns = turns_at(t, self.order, angles)
        if self.has_rows:
            return self._of_rows(t, turns)
        obstacles = (np.where(t.real < 0, sizes[1], sizes[0]) / abs(t)) ** (1 / self.order)
        values = turned_integrals(integrand, t, turns, obstacles, shift, _QUICK_HALVINGS)
        return (values if np.iscomplexobj(t) else values.real) / math.gamma(1 + shift)

    def _of_rows(self, t: Array, turns: Array) -> Array:
        """Each row has its own transform, so they are all evaluated together, on their own rays."""
        rays, shift = np.exp(1j * turns) if turns.any() else 1.0, float(self.shift)

        def integrand(r: Array, rows: Array) -> Array:
            s = r[:, None] * rays
            values = self.transform.values(t * s**self.order, rough=True)
            return (values * np.exp(r[:, None] - s) * rays ** (1 + shift)).T[rows]

        values = laplace(integrand, t.size, shift, 0, _HALVINGS_OF_ROWS) / math.gamma(1 + shift)
        # These integrals keep no width that is below their rounding.
        is_real = ((t.imag == 0) & (turns != 0)) | (abs(values.imag) < 1e-14 * abs(values))
        return np.where(is_real, values.real, values) if np.iscomplexobj(t) else values.real

    def expansion(self, t: Jet) -> Jet:
        terms = self.transform.expansion(Jet(np.eye(1, t.c.size, 1)[0])).c
        factors = map(float, _divisors(terms.size, self.shift, self.order))
        return value_at([term * factor for term, factor in zip(terms, factors, strict=True)], t)

    def ambiguity(self, t: Array) -> Array:
        if np.iscomplexobj(t) or not self._obstacles.any():
            return super().ambiguity(t)
        return abs(without_nudge(self.values(beside_axis(t, 1))).imag)

    def size(self) -> float:
        return self.transform.size()

    def flaw(self, c: Vector, field: Field) -> str | None:
        return self.inner_flaw


def borel_fit(
    inner: Fitter,
    order: int,
    c: Vector,
    field: Field,
    far: NormalisedLaw | None,
    shift: Expr = S.Zero,
) -> Curve:
    """The quick numbers of a Borel sum. The shift is a fraction."""
    if far is not None:
        amplitude = _far_amplitude(far.amplitude, far.exponent, shift, S(order))
        far = far._replace(amplitude=amplitude and amplitude.evalf(HELD_DIGITS + 10))
    pairs = zip(c, _divisors(len(c), shift, order), strict=True)
    c = [value * divisor.denominator / divisor.numerator for value, divisor in pairs]
    transform = inner(c, field, far)
    return _BorelCurve(transform, order, shift, transform.flaw(c, field), has_rows(c))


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


def _obstacles(transform: Approximant, step: Expr, order: Expr) -> list[tuple[float, float]]:
    """The angles of the paths for a positive and a negative base, and the sizes that block them."""
    points = transform.singular_points()
    if points is None or transform.evaluator.program.is_complex:
        return [(0.0, 0.0)] * 2
    widest = 0.9 * math.pi * abs(float(step / order))  # keeps y^step on its principal branch
    mirrored = points * (-1) ** int(step) if step.is_Integer else points[:0]
    (above, first), (below, second) = (obstacle(side, float(order)) for side in (points, mirrored))
    first, second = (float(size and size ** float(1 / step)) for size in (first, second))
    return [(min(float(above), widest), min(float(below), widest)), (first, second)]


@public
@takes_logarithms
def borel(
    series: SeriesLike,
    inner: Callable[..., Approximant] = factor,
    *,
    order: int | None = None,
    limit: LimitLike | None = None,
    shift: Scalar | Rule = 0,
    borel_order: Scalar = 1,
) -> Approximant:
    r"""The Borel-Leroy sum, with another family continuing the transform B.

    .. math:: f = a_0 x^{\alpha_0} \int_0^\infty e^{-s} s^u B(t s^m)\,ds, \qquad
        B(t) = \sum_n \frac{c_n t^n}{\Gamma(1 + u + m n)}, \qquad t = x^{step}

    Where a Pade, Levin or factor transform is singular on the path, the result is the mean
    of the paths above and below; for other families there is then no value.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    inner
        Any function from a series to an approximant.
    order
        How many nonzero terms are used after the first; by default all.
    limit
        The law at the far end: a `PowerLaw`, or text such as "2*x^(1/3)". It is translated for
        `inner`.
    shift
        u, above -1; or a symbol, which stays free; or a rule, which fixes it.
    borel_order
        m, which suits coefficients that grow as :math:`(mn)!`.

    Returns
    -------
    Approximant
        The integral.

    Warns
    -----
    SelfsimWarning
        Where the transform is singular on the path, so that the sum is ambiguous.

    Examples
    --------
    >>> import selfsim as ss
    >>> f = ss.borel([1, -1, 2, -6], inner=ss.pade)
    >>> print(f"{f(1):.10f}")  # Euler's series, whose sum is 0.5963473623
    0.5963473623
    """
    series = as_series(series, order)
    if isinstance(shift, Rule):
        u = free_symbol("u", series)
        free = borel(series, inner, order=order, limit=limit, shift=u, borel_order=borel_order)
        return free.fix(u, shift)
    options = {"inner": inner, "limit": limit, "shift": shift, "borel_order": borel_order}
    derivation, terms = Derivation(borel, series, options), select(series, order, 0, MAX_ORDER)
    u, m = checked_shift(shift, series), real_above(borel_order, "borel_order", 0)
    if not callable(inner):
        raise InputError("inner must be a method, as in inner=ss.pade")
    used = series.truncate(terms.order + 1)
    step, first = _step(used), series.powers[0]

    def divisor(power: Expr) -> Expr:
        return _divisor(sympy.cancel((power - first) / step), u, m)

    passed: dict[str, Any] = {} if order is None else {"order": terms.order}
    if limit is not None:
        law = as_power_law(limit, series)
        if law.at is not None:
            raise NoSolutionError(_LOSES_LIMIT)
        amplitude = _far_amplitude(law.amplitude, sympy.cancel((law.exponent - first) / step), u, m)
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
    fixed = u if u.is_number else S.Zero
    weight = PATH ** (u - fixed) / sympy.gamma(1 + u - fixed)  # inside, for nan where u <= -1
    inside = builder.define(builder.define(whole / x**first) * weight)
    body, arguments = enclose(builder.finish(inside), [x, PATH])
    obstacles = _obstacles(transform, step, m)
    integral = Laplace("borel", body, (x, *arguments), fixed, m / step, *obstacles)
    if integral.angles[0]:
        note_doubt(AMBIGUOUS)
    value = builder.define(integral(builder.base(), *arguments), digits=body.digits)
    formula = builder.finish(
        builder.define(builder.base() ** first * value / sympy.gamma(1 + fixed))
    )
    return Approximant(formula, f"borel-{transform.method}", transform.order, (), derivation)


def under_borel(inner: Method, order: int = 1) -> Method:
    """A method that has quick numbers, as the inner method of a Borel sum."""
    assert inner.fit is not None
    name = f"borel-{inner.name}" + f", Borel order {order}" * (order > 1)
    build, fit = (
        partial(borel, inner=inner.build, borel_order=order),
        partial(borel_fit, inner.fit, order),
    )
    return replace(
        inner, name=name, build=build, fit=fit, in_far_end=False, growth=order, length=1.8
    )


_METHODS = [*map(under_borel, (FACTOR_EXPONENTIAL, PADE, FACTOR_TO_LIMIT)), under_borel(PADE, 2)]
_FLAGS = {
    "shift": {"metavar": "U", "help": "the Borel-Leroy shift, or a symbol"},
    "borel_order": {"metavar": "M", "help": "the terms grow as (M n)!"},
}
register(Family("borel", borel, _METHODS, 70, _FLAGS))
