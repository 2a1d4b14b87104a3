"""Self-similar iterated roots."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, Rational, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError, note_doubt, public
from selfsim._families.ends import Ends, ends_of
from selfsim._families.finite.mapped import takes_finite_point
from selfsim._families.fit import ElementaryFit, Numbers, Steps
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.normalised import NormalisedLaw, normalise, normalised_law
from selfsim._families.registry import Family, Method, register
from selfsim._families.solving import solved
from selfsim._formula.formula import Formula
from selfsim._numbers import polynomials
from selfsim._numbers.contexts import decimals
from selfsim._numbers.exact_roots import power_of
from selfsim._numbers.fields import Field, Vector, to_sympy
from selfsim._numbers.polynomials import trimmed
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.power_law import LimitLike, as_limit
from selfsim._series.series import Series

MAX_ORDER = 60
_TURNS_NEGATIVE = "a bracket turns negative before the far end"


@dataclass(frozen=True)
class _RootFit(ElementaryFit):
    levels: Vector  # A_1, A_2, ...
    far: NormalisedLaw

    def _nested(
        self, on: Numbers | Steps, start: Expr, levels: Vector, t: Callable[[int], Any]
    ) -> Any:
        bracket = on.constant(start)
        for j, level in enumerate(levels, 1):
            value = on.power(bracket, Rational(j, max(j - 1, 1))) + level * t(j)
            bracket = on.step(value) if start else on.constant(value)
        return bracket

    def _leading(self, on: Numbers | Steps) -> Any:
        """The coefficient of the highest power of t in the bracket, at the far end."""
        return self._nested(on, S.Zero, list(map(on.constant, self.levels)), lambda _: 1)

    def turns_negative(self) -> bool:
        if not all(isinstance(v, Decimal) or getattr(v, "is_comparable", 0) for v in self.levels):
            return False  # they are complex, or only the values of the parameters can tell
        with decimals(30) as context:
            context.clear_traps()
            return not self._leading(Numbers(np.empty(0))) >= 0

    def form(self, on: Numbers | Steps) -> Any:
        levels, (amplitude, exponent, digits) = list(map(on.constant, self.levels)), self.far
        if amplitude is not None:  # one more level imposes it
            if self.turns_negative():
                fault = f"at order {len(levels)} {_TURNS_NEGATIVE}"
                raise NoSolutionError(f"no solution: {fault}; try another order")
            k = len(levels) + 1
            own = on.power(self._leading(on), Rational(k, max(k - 1, 1)))
            wanted = power_of(amplitude, k / exponent)
            wanted = wanted if isinstance(on, Steps) else on.constant(wanted)
            levels.append(on.constant(wanted - own, digits))
        return on.step(on.power(self._nested(on, S.One, levels, on.t), exponent / len(levels)))

    def size(self) -> float:
        return len(trimmed([1, *self.levels]))

    def flaw(self, c: Vector, field: Field) -> str | None:
        return _TURNS_NEGATIVE if self.turns_negative() else None


def _check(far: NormalisedLaw) -> None:
    if far.exponent == 0:
        raise NoSolutionError(
            "no iterated root has the leading power at the far end too; try ss.factor"
        )
    if far.amplitude is not None and far.amplitude.is_negative:
        raise NoSolutionError("no solution: the amplitude and the leading term differ in sign")


def _fit(c: Vector, field: Field, far: NormalisedLaw | None) -> _RootFit:
    """The bracket at level j equals f**(j/exponent) through t**j."""
    assert far is not None
    _check(far)
    if len(c) == 1 and far.amplitude is None:
        raise InputError("an iterated root needs two terms, or the amplitude")
    bracket, levels = [c[0], *[c[0] * 0] * (len(c) - 1)], []
    for j in range(1, len(c)):
        if j > 1:
            bracket = polynomials.power(bracket, field.number(Rational(j, j - 1)), field)
        wanted = polynomials.power(c[: j + 1], field.number(j / far.exponent), field)[j]
        levels.append(field.total([wanted, -bracket[j]]))
        bracket[j] = wanted
    return _RootFit(levels, far)


class _Level(NamedTuple):
    """The bracket 1 + sign (inner**power - 1) + A t**degree."""

    degree: int
    power: Expr
    sign: int


@dataclass(frozen=True)
class _BothEndsFit(ElementaryFit):
    """An iterated root for the near terms, within one more level for each far term."""

    inner: _RootFit | None
    amplitudes: Vector  # from the outermost level in
    shape: tuple[_Level, ...]
    exponent: Expr

    def form(self, on: Numbers | Steps) -> Any:
        bracket = self.inner.form(on) if self.inner else on.constant(S.One)
        for amplitude, (degree, power, sign) in zip(
            self.amplitudes[::-1], self.shape[::-1], strict=True
        ):
            inner = bracket if power == 1 else on.power(bracket, power)
            bracket = on.step(1 - sign + sign * inner + on.constant(amplitude) * on.t(degree))
        return on.power(bracket, self.exponent / self.shape[0].degree)


def _is_negative(value: Any) -> bool:
    return bool(to_sympy(value).is_extended_negative)


def _flipped(bracket: Vector, sign: int) -> Vector:
    return [bracket[0], *(sign * value for value in bracket[1:])]


def _fit_both_ends(ends: Ends, c: Vector, field: Field, _: None) -> _BothEndsFit:
    """Peel the far terms off one by one. The near series passes inwards through each level."""
    law = NormalisedLaw(ends.numbers[0], (ends.far.power - ends.near.power) / ends.near.step, None)
    _check(law)
    gap = -ends.far.step / ends.near.step

    def degree(left: int) -> int:
        """Above the near terms, and so high that a constant lies below the far ones."""
        return max(len(c) + left - 1, int(gap * left) + 1)

    size, far = field.number(law.amplitude), list(map(field.number, ends.far.c))
    power, amplitudes, shape = law.exponent / degree(len(far)), Vector(), list[_Level]()
    while True:
        size, own = field.power(size, 1 / power), degree(len(far))
        c, far = (polynomials.power(side, field.number(1 / power), field) for side in (c, far))
        amplitudes.append(size)
        if not (after := next((n for n, value in enumerate(far) if n and value != 0), 0)):
            break
        sign = -1 if _is_negative(far[after]) else 1
        size, far = sign * size * far[after], [field.keep(v / far[after]) for v in far[after:]]
        c, power = _flipped(c, sign), (own - gap * after) / degree(len(far))
        shape.append(_Level(own, power, sign))
    rest = NormalisedLaw(None, own - gap * len(far), None)  # the first power that is not known
    inner = {sign: _fit(_flipped(c, sign), field, rest) for sign in (1, -1) if len(c) > 1}
    sign = next((sign for sign, fit in inner.items() if not fit.turns_negative()), 1)
    return _BothEndsFit(
        inner.get(sign), amplitudes, (*shape, _Level(own, S.One, sign)), law.exponent
    )


def _at_both_ends(series: Series, far: Series, order: Any) -> tuple[Formula, int, bool]:
    """The formula, its order, and whether a bracket turns negative."""
    ends = ends_of(series, far, order, MAX_ORDER)
    fitter, gaps = partial(_fit_both_ends, ends), (ends.near.power, ends.far.step)
    fit, steps = solved(ends.normal, fitter, None, *ends.numbers, *gaps, far_terms=far.coefficients)
    if ends.symbols or any(value.has(sympy.I) for value in (*ends.near.c, *ends.numbers)):
        return steps.formula(fit), ends.normal.order, False
    with decimals(30):
        t = float(ends.crossover() ** ends.near.step) * np.geomspace(1e-4, 1e12, 400)
        return steps.formula(fit), ends.normal.order, bool(np.isnan(fit.values(t)).any())


@public
@takes_logarithms
@takes_finite_point
def iterated_root(series: SeriesLike, limit: LimitLike, order: int | None = None) -> Approximant:
    r"""The iterated root that has the exponent of `limit` at the far end.

    .. math:: a_0 x^{\alpha_0} \left(\left((1 + A_1 t)^2 + A_2 t^2\right)^{3/2} + \dots
        + A_k t^k\right)^{\beta/k}, \qquad t = x^{step}

    Each :math:`A_j` matches one term, so the expansion is right through the order. Without an
    amplitude in `limit` the formula predicts it; with one, a further level imposes it. Each further
    term of a far series adds a level, whose power is set by that term's.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    limit
        The law at the far end: a `PowerLaw`, or text such as "2*x^(1/3)". Or a law at a finite
        point, such as "(1 - x)^(-1/4)". Its amplitude may be
        None. Or the series at that end.
    order
        How many nonzero terms are used after the first; by default all.

    Returns
    -------
    Approximant
        The nested roots.

    Warns
    -----
    SelfsimWarning
        Where a bracket turns negative, so that the formula does not reach the far end.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.iterated_root("1/2 + 3/4 g - 21/8 g^2", ss.PowerLaw(None, "1/3"))
    ((1 + 9*g/2)**2 - 18*g**2)**(1/6)/2
    """
    series = as_series(series, order)
    far = as_limit(limit, series)
    if isinstance(far, Series) and len(far) > 1:
        formula, reached, turns_negative = _at_both_ends(series, far, order)
    else:
        normal = normalise(series, order, MAX_ORDER)
        fit, steps = solved(normal, _fit, normalised_law(far, normal))
        formula, reached, turns_negative = steps.formula(fit), normal.order, fit.turns_negative()
    if turns_negative:
        note_doubt(
            f"at order {reached} {_TURNS_NEGATIVE}, and past that point the formula has no "
            "real value; try another order"
        )
    derivation = Derivation(iterated_root, series, {"limit": far})
    return Approximant(formula, "iterated-root", reached, (), derivation)


_METHODS = [
    Method("iterated-root", iterated_root, _fit).with_limit(in_far_end=True),
    Method.for_both_ends("iterated-root, both ends", iterated_root),
]
register(Family("iterated-root", iterated_root, _METHODS, 25))
