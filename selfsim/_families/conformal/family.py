"""The Borel sum whose transform is re-expanded in a conformal variable."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, Rational, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError, public
from selfsim._controls.record import Control
from selfsim._families.borel import borel, borel_fit, real_above
from selfsim._families.conformal.controls import Grid, choices, likely_orders, typical
from selfsim._families.exponential.controlled import free_symbol
from selfsim._families.fit import Curve, ElementaryFit, Numbers, Steps
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.normalised import QUICK_GUARD, NormalisedLaw, normalise, normalised_law
from selfsim._families.registry import LONGER_SERIES, Family, Method, register
from selfsim._families.solving import solved
from selfsim._formula.formula import Builder
from selfsim._numbers.complexes import as_double, modulus
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import Array, decimal_digits, exact
from selfsim._numbers.exact_roots import power_of
from selfsim._numbers.fields import DecimalField, Field, Vector, to_sympy
from selfsim._numbers.polynomials import trimmed, value_at
from selfsim._series.arguments import Scalar, to_expr
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.power_law import LimitLike, PowerLaw, as_power_law
from selfsim._series.series import Series

MAX_ORDER = 100
_CONSTANT_DIGITS = 15  # as many as doubles show, so that rescaling x changes no value


@dataclass(frozen=True)
class _MapFit(ElementaryFit):
    """(1 - w)**(-2 exponent) times a polynomial in w."""

    b: Vector
    constant: Vector  # a, alone in a list so that it changes field with the others
    exponent: Expr

    def form(self, on: Numbers | Steps) -> Any:
        q = (1 + on.sqrt(1 + on.constant(self.constant[0]) * on.t())) / 2  # 1/(1 - w)
        if not isinstance(on, Steps):
            return on.power(q, 2 * self.exponent) * value_at(
                list(map(on.constant, self.b)), 1 - 1 / q
            )
        q = on.builder.define(q, name="q")
        w = on.builder.define(1 - 1 / q, name="w")
        return q ** (2 * self.exponent) * on.step(
            sympy.Add(*(on.constant(b) * w**k for k, b in enumerate(self.b)))
        )

    def singular_points(self) -> Array:
        return np.array([-1 / complex(self.constant[0])])


def _map_fit(constant: Expr, c: Vector, field: Field, far: NormalisedLaw | None) -> _MapFit:
    """With t = 4 w/(a (1 - w)**2). An amplitude takes one more term."""
    assert far is not None
    a, exponent, parts = field.number(constant), field.number(far.exponent), [Vector() for _ in c]
    for n, value in enumerate(c):
        term = value * (4 / a) ** n
        for k in range(n, len(c)):
            parts[k].append(term)
            term = term * (k + n - 2 * exponent) / (k - n + 1)
    b = [field.keep(field.exact_total(terms)) for terms in parts]
    if far.amplitude is not None:
        b.append(
            field.keep(field.number(far.amplitude) * field.power(4 / a, far.exponent) - sum(b))
        )
    return _MapFit(b, [a], far.exponent)


def _mapped(series: Series, limit: PowerLaw, *, constant: Expr, digits: int | None) -> Approximant:
    """The transform."""
    normal = normalise(series, len(series) - 1, 8 * MAX_ORDER)
    far = normalised_law(limit, normal)
    extra = [] if far.amplitude is None else [far.amplitude * power_of(4 / constant, far.exponent)]
    fit, steps = solved(normal, partial(_map_fit, constant), far, constant, *extra)
    formula = replace(steps, digits=steps.digits or digits).formula(fit)
    points = tuple(fit.singular_points()) if constant.is_number else None
    return Approximant(formula, "conformal", normal.order, branch_points=points)


class _Controls(NamedTuple):
    """None stands for one that is still to be fixed."""

    order: Expr | None = None
    constant: Expr | None = None
    shift: Expr | None = None
    exponent: Expr | None = None


def _fixed(c: Vector, given: _Controls) -> _Controls:
    """From the coefficients in decimals, whose last is not 0."""
    if len(c) < 3 or not all(c[-3:]):
        raise NoSolutionError(
            "no solution: the controls need three last terms that are evenly spaced"
        )
    unit = (modulus(c[-1]) / math.factorial(len(c))) ** (c[0].real / (len(c) - 1))
    scaled = np.array([as_double(value / unit**n) for n, value in enumerate(c)])
    grid = Grid(likely_orders(scaled) if given.order is None else [float(given.order)])
    for name, value in (("shifts", given.shift), ("exponents", given.exponent)):
        grid = grid if value is None else grid._replace(**{name: (float(value),)})  # type: ignore[arg-type]
    if given.constant is not None:
        grid = grid._replace(constant=as_double(given.constant) / float(unit))
    with np.errstate(all="ignore"):
        best = typical(list(choices(scaled, grid)))
    if best is None:
        raise NoSolutionError(
            "no solution: no controls give the integral that limit; raise the shift"
        )
    found = (Rational(str(value)) for value in (best.order, best.share, best.shift, best.exponent))
    order, share, shift, exponent = found
    n = len(c) - 1
    ratio = (
        -to_sympy(c[n] / c[n - 1]) * sympy.gamma(1 + order * (n - 1)) / sympy.gamma(1 + order * n)
    )
    own = order, exact(sympy.expand(share * ratio).evalf(_CONSTANT_DIGITS)), shift, exponent
    return _Controls(*(new if old is None else old for old, new in zip(given, own, strict=True)))


def _records(series: Series, given: _Controls, fixed: _Controls) -> tuple[Control, ...]:
    finish, records = Builder(series.about).finish, []
    for name, old, value in zip(("m", "a", "u", "lambda"), given, fixed, strict=True):
        if old is None and value is not None:
            symbol, shown = free_symbol(name, series), value.evalf(6) if name == "a" else value
            how = "where the difference and the sensitivity are least, on a grid"
            solution = finish(shown)
            records.append(Control(symbol, (finish(symbol), solution), solution, how))
    return tuple(records)


@public
@takes_logarithms
def conformal_borel(
    series: SeriesLike,
    order: int | None = None,
    *,
    large_order: Scalar | None = None,
    shift: Scalar | None = None,
    borel_order: Scalar | None = None,
    limit: LimitLike | None = None,
) -> Approximant:
    r"""The Borel-Leroy sum with a conformal map, the usual method for critical exponents.

    .. math:: f = a_0 x^{\alpha_0} \int_0^\infty e^{-s} s^u B(t s^m)\,ds, \qquad
        B(t) = (1 - w)^{-2\lambda} \sum_k b_k w^k, \qquad
        w = \frac{\sqrt{1 + a t} - 1}{\sqrt{1 + a t} + 1}

    It suits coefficients that grow as :math:`(-a)^n (mn)!` in :math:`t = x^{step}`, and goes as
    :math:`t^\lambda` at the far end. The controls that are not given are fixed together: the last
    two terms, and a change of u or of :math:`\lambda`, are to move the sum as little as possible.
    That needs coefficients that are numbers.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    order
        How many nonzero terms are used after the first; by default all.
    large_order
        The constant a, which is positive for terms that alternate.
    shift
        u, above -1.
    borel_order
        m; 1 where a is given.
    limit
        The law at the far end: a `PowerLaw`, or text such as "2*x^(1/3)". It fixes :math:`\lambda`,
        and an amplitude adds one term.

    Returns
    -------
    Approximant
        The integral. Its `controls` hold the values that were fixed.

    Warns
    -----
    SelfsimWarning
        Where a is negative, so that the sum is ambiguous.

    Examples
    --------
    >>> import selfsim as ss
    >>> energy = ["1/2", "3/4", "-21/8", "333/16", "-30885/128", "916731/256", "-65518401/1024"]
    >>> f = ss.conformal_borel(energy, large_order=3)
    >>> print(f"{f(1):.3f}")  # the quartic oscillator; the true value is 0.8038
    0.804
    """
    series = as_series(series, order)
    options = {
        "large_order": large_order,
        "shift": shift,
        "borel_order": borel_order,
        "limit": limit,
    }
    normal = normalise(series, order, MAX_ORDER)
    law = None if limit is None else as_power_law(limit, series)
    constant = None if large_order is None else to_expr(large_order, "large_order")
    if constant is not None and (constant == 0 or constant.has(series.variable)):
        raise InputError("large_order must be a constant other than 0, as in large_order=3")
    given = fixed = _Controls(
        constant and S.One if borel_order is None else real_above(borel_order, "borel_order", 0),
        constant and exact(constant),
        None if shift is None else real_above(shift, "shift", -1),
        law and normalised_law(law, normal).exponent,
    )
    if None in given:
        known = [value for value in given if value is not None]
        if any(value.free_symbols for value in (*normal.c, *known)):
            raise normal.needs_values(*known)
        with decimals(QUICK_GUARD + len(normal.c)):
            fixed = _fixed(trimmed(list(map(DecimalField().number, normal.c))), given)
    digits = max(4 + normal.order, 6) if constant is None else decimal_digits([constant])
    f = borel(
        series, partial(_mapped, constant=fixed.constant, digits=digits), order=order,
        limit=law or PowerLaw(None, series.powers[0] + normal.step * fixed.exponent),
        shift=fixed.shift, borel_order=fixed.order,
    )  # fmt: skip
    records = _records(series, given, fixed)
    derivation = Derivation(conformal_borel, series, options)
    return Approximant(f.formula, "conformal-borel", f.order, records, derivation)


def _fit(c: Vector, field: Field, far: NormalisedLaw | None) -> Curve:
    c = trimmed(c)
    fixed: Any = _fixed(c, _Controls(exponent=far and far.exponent))
    order, constant, shift, exponent = fixed
    law = far or NormalisedLaw(None, exponent, None)
    return borel_fit(partial(_map_fit, constant), int(order), c, field, law, int(shift))


_METHOD = Method(
    "conformal-borel",
    conformal_borel,
    _fit,
    reads_zeros=False,
    fewest_terms=LONGER_SERIES,
    growth=1,
    length=2.0,
)
_FLAGS = {"large_order": {"metavar": "A", "help": "the terms grow as (-A)^n n!"}}
register(Family("conformal-borel", conformal_borel, [_METHOD, _METHOD.with_limit()], 75, _FLAGS))
