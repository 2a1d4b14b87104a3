"""The Borel sum whose transform is re-expanded in a conformal variable."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, Rational, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError, note_doubt, public
from selfsim._controls.record import Control
from selfsim._families.borel import borel, borel_fit, checked_shift, real_above
from selfsim._families.conformal.controls import (
    Grid,
    choices,
    law_of_ratios,
    likely_orders,
    typical,
)
from selfsim._families.conformal.mapping import Cuts, map_fit, mapped
from selfsim._families.exponential.controlled import free_symbol
from selfsim._families.fit import Curve
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.normalised import (
    QUICK_GUARD,
    NormalisedLaw,
    NormalisedSeries,
    normalise,
    normalised_law,
)
from selfsim._families.registry import LONGER_SERIES, Family, Method, register
from selfsim._formula.formula import Builder
from selfsim._numbers.complexes import as_double, modulus, to_decimal
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import Array, decimal_digits, exact
from selfsim._numbers.fields import DecimalField, Field, Vector, to_sympy
from selfsim._numbers.polynomials import trimmed
from selfsim._series.arguments import Scalar
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.large_order import LargeOrder, LargeOrderLike, as_large_order
from selfsim._series.power_law import LimitLike, PowerLaw, as_power_law
from selfsim._series.series import Series

MAX_ORDER = 100
# By these the shift exceeds b. The transform then has a square root, which the map unfolds: in
# w it has a simple pole, or else is regular.
_POLE, _REGULAR = Rational(1, 2), Rational(3, 2)
_ON_A_GRID = "where the difference and the sensitivity are least, on a grid"
LARGE_ORDER_FLAG: dict[str, Any] = {
    "action": "append", "nargs": "+", "metavar": "A",
    "help": "A [B [K]]: the terms grow as (K n)! (-A)^n n^B, with ? for an unknown B; "
    "repeat it for further singular points",
}  # fmt: skip
_CONSTANT_DIGITS = 15  # as many as doubles show, so that rescaling x changes no value


class _Controls(NamedTuple):
    """None stands for one that is still to be fixed."""

    order: Expr | None = None
    constant: Expr | None = None
    shift: Expr | None = None
    exponent: Expr | None = None


def _scaled(c: Vector) -> tuple[Decimal, Array]:
    """A unit of t, and the coefficients as doubles in it."""
    if len(c) < 3 or not all(c[-3:]):
        raise NoSolutionError(
            "no solution: the controls need three last terms that are evenly spaced"
        )
    unit = (modulus(c[-1]) / math.factorial(len(c))) ** (c[0].real / (len(c) - 1))
    return unit, np.array([as_double(value / unit**n) for n, value in enumerate(c)])


def _constant(c: Vector, order: Expr, share: Expr) -> Expr:
    """A multiple of the last ratio of the transform's coefficients."""
    n = len(c) - 1
    gammas = sympy.gamma(1 + order * (n - 1)) / sympy.gamma(1 + order * n)
    return exact(
        sympy.expand(-share * to_sympy(to_decimal(c[n] / c[n - 1])) * gammas).evalf(
            _CONSTANT_DIGITS
        )
    )


def _shift_for(b: Expr, above: Expr) -> Expr:
    shift = exact(b) + above
    return shift + max(sympy.ceiling(-shift - S.Half), 0) if shift.is_number else shift


def _extrapolated(c: Vector, given: _Controls, above: Expr = _POLE) -> _Controls:
    """With the law that the last ratios point to. A Pade ratio needs no finer controls."""
    unit, scaled = _scaled(c)
    order = S(likely_orders(scaled)[-1]) if given.order is None else given.order
    known = given.constant and as_double(given.constant) / float(unit)
    share, b = law_of_ratios(scaled, float(order), known)
    constant = given.constant or _constant(c, order, Rational(f"{share:.3g}"))
    shift = _shift_for(Rational(round(4 * b), 4), above) if given.shift is None else given.shift
    return _Controls(order, constant, shift, given.exponent or S.Zero)


def _fixed(c: Vector, given: _Controls) -> _Controls:
    """From the coefficients in decimals, whose last is not 0."""
    if given.exponent is not None and not given.exponent.is_extended_real:
        raise InputError("the exponent of the limit must be real; for a complex one use ss.factor")
    unit, scaled = _scaled(c)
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
    own = order, _constant(c, order, share), shift, exponent
    return _Controls(*(new if old is None else old for old, new in zip(given, own, strict=True)))


def _records(series: Series, given: _Controls, fixed: _Controls, how: str) -> tuple[Control, ...]:
    finish, records = Builder(series.about).finish, []
    for name, old, value in zip(("m", "a", "u", "lambda"), given, fixed, strict=True):
        if old is None and value is not None:
            symbol, shown = free_symbol(name, series), value.evalf(6) if name == "a" else value
            solution = finish(shown)
            records.append(Control(symbol, (finish(symbol), solution), solution, how))
    return tuple(records)


def _given(law: LargeOrder | None, above: Expr, exponent: Expr | None = None) -> _Controls:
    if law is None:
        return _Controls(exponent=exponent)
    shift = S.Zero if law.k == 0 else None if law.b is None else _shift_for(law.b, above)
    return _Controls(S(law.k), exact(law.a), shift, exponent)


def _is_plain(cuts: Cuts | None, given: _Controls, pade: bool) -> bool:
    """Whether it is the form for which the controls can be scanned."""
    return not (pade or given.order == 0 or (cuts and cuts.product != 0))


def _completed(
    normal: NormalisedSeries, given: _Controls, rule: Callable[[Vector, _Controls], _Controls]
) -> Any:
    known = [value for value in given if value is not None]
    is_symbolic = any(value.free_symbols for value in (*normal.c, *known))
    if None not in given[:-1] and (is_symbolic or rule is not _fixed):
        return given._replace(exponent=given.exponent or S.Zero)
    if is_symbolic:
        raise normal.needs_values(*known)
    with decimals(QUICK_GUARD + len(normal.c)):
        c = trimmed(list(map(DecimalField().number, normal.c)))
        return rule(c, given) if None in given else given


@public
@takes_logarithms
def conformal_borel(
    series: SeriesLike,
    order: int | None = None,
    *,
    large_order: LargeOrderLike | None = None,
    shift: Scalar | None = None,
    borel_order: Scalar | None = None,
    limit: LimitLike | None = None,
    pade: bool = False,
) -> Approximant:
    r"""The Borel-Leroy sum with a conformal map, the usual method for critical exponents.

    .. math:: f = a_0 x^{\alpha_0} \int_0^\infty e^{-s} s^u B(t s^m)\,ds, \qquad
        B(t) = (1 - w)^{-2\lambda} \sum_k b_k w^k, \qquad
        w = \frac{\sqrt{1 + a t} - 1}{\sqrt{1 + a t} + 1}

    It suits coefficients that grow as :math:`(-a)^n (mn)!` in :math:`t = x^{step}`, and goes as
    :math:`t^\lambda` at the far end. The controls that are not given are fixed together: the last
    two terms, and a change of u or of :math:`\lambda`, are to move the sum as little as possible.
    With parameters, a and u must be known, and :math:`\lambda` is 0 unless a limit gives it.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    order
        How many nonzero terms are used after the first; by default all.
    large_order
        The constant a, which is positive for terms that alternate; or a `LargeOrder`. Its k is m,
        and its b gives u = b + 3/2, or b + 1/2 with `pade`. With k = 0 the series itself is
        re-expanded. With singular points on both sides, w maps the plane with two cuts.
    shift
        u, above -1. It may hold parameters.
    borel_order
        m; by default the k of `large_order`.
    limit
        The law at the far end: a `PowerLaw`, or text such as "2*x^(1/3)". It fixes :math:`\lambda`,
        and an amplitude adds one term.
    pade
        Whether B is a Pade ratio in w, which is the better form for terms of one sign. The controls
        that are not given then follow from the last ratios of the coefficients.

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
    options = {"large_order": large_order, "shift": shift, "borel_order": borel_order}
    derivation = Derivation(conformal_borel, series, options | {"limit": limit, "pade": pade})
    normal = normalise(series, order, MAX_ORDER)
    law = None if limit is None else as_power_law(limit, series)
    late = None if large_order is None else as_large_order(large_order, series)
    given = _given(late, _POLE if pade else _REGULAR, law and normalised_law(law, normal).exponent)
    if borel_order is not None:
        given = given._replace(order=real_above(borel_order, "borel_order", 0))
    if shift is not None:
        given = given._replace(shift=checked_shift(shift, series))
    is_real = not any(value.has(sympy.I) for value in normal.c)
    cuts = Cuts.of(late, is_real) if late else None
    is_plain = _is_plain(cuts, given, pade)
    if law and law.amplitude is not None and (pade or (cuts and cuts.product != 0)):
        note_doubt("this form uses the exponent of the limit, but not its amplitude")
        law = PowerLaw(None, law.exponent)
    fixed = _completed(normal, given, _fixed if is_plain else _extrapolated)
    digits = decimal_digits([late.a, *late.others]) if late else max(4 + normal.order, 6)
    inner = partial(
        mapped, cuts=cuts or Cuts(fixed.constant, fixed.constant), pade=pade, digits=digits
    )
    law = law or PowerLaw(None, series.powers[0] + normal.step * fixed.exponent)
    if fixed.order == 0:
        f = inner(series.truncate(normal.terms.order + 1), law)
    else:
        f = borel(series, inner, order=order, limit=law, shift=fixed.shift, borel_order=fixed.order)
    how = _ON_A_GRID if is_plain else "from the last ratios of the coefficients"
    records = _records(series, given, fixed, how)
    return Approximant(f.formula, "conformal-borel", f.order, records, derivation)


def _fit(
    c: Vector,
    field: Field,
    far: NormalisedLaw | None,
    given: _Controls = _Controls(),  # noqa: B008 (it is a tuple)
    cuts: Cuts | None = None,
    pade: bool = False,
    above: Expr = _POLE,
) -> Curve:
    c, given = trimmed(c), given._replace(exponent=far.exponent if far else given.exponent)
    if not (is_plain := _is_plain(cuts, given, pade)):
        given = given._replace(exponent=given.exponent or S.Zero)
        far = far and far._replace(amplitude=None)
    rule = _fixed if is_plain else partial(_extrapolated, above=above)
    fixed: Any = rule(c, given) if None in given else given
    inner = partial(map_fit, cuts or Cuts(fixed.constant, fixed.constant), pade)
    law = far or NormalisedLaw(None, fixed.exponent, None)
    if fixed.order == 0:
        return inner(c, field, law)
    return borel_fit(inner, int(fixed.order), c, field, law, fixed.shift)


_METHOD = Method(
    "conformal-borel",
    conformal_borel,
    _fit,
    reads_zeros=False,
    fewest_terms=LONGER_SERIES,
    growth=1,
    length=2.0,
)
_FLAGS = {
    "large_order": LARGE_ORDER_FLAG,
    "pade": {"action": "store_const", "const": True, "help": "a ratio in the mapped variable"},
}
register(Family("conformal-borel", conformal_borel, [_METHOD, _METHOD.with_limit()], 75, _FLAGS))


def _variant(name: str, law: LargeOrder | int, is_real: bool, pade: bool, above: Expr) -> Method:
    """With a law, or with only its k; a and b are then estimated anew at each order."""
    known = law if isinstance(law, LargeOrder) else None
    k = law if isinstance(law, int) else law.k
    given = _given(known, above) if known else _Controls(S(k), None, None if k else S.Zero)

    def build(series: Series, limit: PowerLaw | None = None) -> Approximant:
        own, shift = known, given.shift
        if pade:
            normal = normalise(series, None, MAX_ORDER)
            _, constant, shift, _ = _completed(normal, given, partial(_extrapolated, above=above))
            own = known or LargeOrder(constant.evalf(_CONSTANT_DIGITS), None, k)
        return conformal_borel(series, large_order=own, shift=shift, pade=pade, limit=limit)

    cuts = Cuts.of(known, is_real) if known else None
    fit = partial(_fit, given=given, cuts=cuts, pade=pade, above=above)
    return replace(
        _METHOD, name=name, build=build, fit=fit, fewest_terms=0, growth=k,
        is_derived=True, stems_from=_METHOD, uses_large_order=bool(known and not known.is_estimate),
    )  # fmt: skip


def for_cuts(growth: int) -> Iterator[Method]:
    yield _variant(f"conformal pade, growth {growth}", growth, True, True, _POLE)
    if growth:
        yield _variant(f"conformal pade 2, growth {growth}", growth, True, True, _REGULAR)


def with_large_order(law: LargeOrder, is_real: bool) -> Iterator[Method]:
    yield (ratio := _variant("conformal pade, with the law", law, is_real, True, _POLE))
    if law.k:
        yield _variant("conformal pade 2, with the law", law, is_real, True, _REGULAR)
    yield (plain := _variant("conformal, with the law", law, is_real, False, _REGULAR))
    yield from (ratio.with_limit(), plain.with_limit())
