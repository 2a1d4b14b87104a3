"""Self-similar factor approximants."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import combinations
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError, cached, public
from selfsim._families.finite.mapped import takes_finite_point
from selfsim._families.fit import NOWHERE, SINGULAR, Fit, Numbers, Steps
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.normalised import NormalisedLaw, normalise, normalised_law
from selfsim._families.pade import pade_ratio, reproduces
from selfsim._families.registry import Family, Method, register
from selfsim._families.solving import solved
from selfsim._families.transforms import after_first_term
from selfsim._formula.formula import Builder, exp
from selfsim._numbers import polynomials
from selfsim._numbers.complexes import to_decimal
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import Array, exact
from selfsim._numbers.exact_roots import HELD_DIGITS, power_of, roots_of
from selfsim._numbers.fields import DecimalField, Field, Number, SymbolicField, TooLarge, Vector
from selfsim._numbers.local import Local, of_product
from selfsim._numbers.polynomials import Ratio, slope_of, value_at
from selfsim._numbers.roots import decimal_roots, roots
from selfsim._numbers.rows import finite, has_rows, in_doubles
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.power_law import LimitLike
from selfsim._special.through_complex import ThroughComplex

MAX_ORDER = 80
_MAX_SYMBOLIC_ORDER = 5  # two factors and an exponential; a third needs the roots of a cubic
_COINCIDE = "no solution: two factors coincide at this order; try another"
Factor = tuple[Any, Any]  # A, n


def _usable_order(order: int, has_exponent: bool = False, exponential: bool = False) -> int:
    """Each factor takes two conditions, so an order of the wrong parity drops a term."""
    if has_exponent:
        return order - (order % 2 == 0)
    return order if exponential or order == 1 else order - order % 2


def _slope(c: Vector, exponent: Number | None, field: Field) -> Ratio:
    """(log f)' as a ratio. Its poles are -1/A_i and its residues n_i."""
    slope, order = polynomials.log_slope(c, field), len(c) - 1
    if exponent is None:
        if not any(value != 0 for value in slope):
            return Ratio([slope[0]], [c[0]])
        return pade_ratio(slope[1:], (order - 1) // 2, order // 2, field)
    # t (log f)' - exponent is minus the sum of n_i/(1 + A_i t), and so vanishes at infinity.
    top, bottom = pade_ratio(
        [-exponent + slope[0], *slope[1:]], order // 2, (order + 1) // 2, field
    )
    if len(top) >= len(bottom) and any(value != 0 for value in top):
        raise NoSolutionError("no solution: at this order no product of factors has that exponent")
    top = top + [slope[0]] * (len(bottom) - len(top))
    total = [field.total([a, exponent * b]) for a, b in zip(top, bottom, strict=True)]
    return Ratio(polynomials.trimmed(total[1:] or [slope[0]]), bottom)


def _without_repeats(top: Vector, bottom: Vector, field: Field) -> tuple[Ratio, Ratio]:
    """top/bottom as a ratio with simple poles, plus the derivative of a ratio that vanishes at 0.

    With g = gcd(bottom, bottom') and s = bottom/g, solve top = r g + p' s - p g' s/g for r and p.
    """
    zero, repeated = bottom[0] * 0, bottom[:1]
    with contextlib.suppress(TooLarge):  # fractions that long have no repeated root
        if not isinstance(field, SymbolicField):
            repeated = polynomials.common_factor(bottom, slope_of(bottom), field)
    if len(repeated) == 1:
        return Ratio(top, bottom), Ratio([zero], repeated)
    simple = polynomials.divided(bottom, repeated, field)[0]
    whole = polynomials.product(slope_of(repeated), simple, field)
    share, size = polynomials.divided(whole, repeated, field)[0], len(bottom) - 1

    def shifted(polynomial: Vector, by: int) -> Vector:
        return ([zero] * by + polynomial + [zero] * size)[:size]

    columns = [shifted(repeated, j) for j in range(len(simple) - 1)] + [
        [j * a - b for a, b in zip(shifted(simple, j - 1), shifted(share, j), strict=True)]
        for j in range(len(repeated) - 1)
    ]
    solution = field.solve(list(map(list, zip(*columns, strict=True))), shifted(top, 0))
    if isinstance(solution, int):
        raise NoSolutionError(_COINCIDE)
    r, p = solution[: len(simple) - 1], [*solution[len(simple) - 1 :], zero]
    vanishing = [field.total([a, -p[0] * b]) for a, b in zip(p, repeated, strict=True)]
    return Ratio(r, simple), Ratio(vanishing, repeated)


def _simplified(value: Expr) -> Expr:
    if value.has(sympy.Float):
        value = value.evalf(HELD_DIGITS + 10)
        whole = value.is_Float and value > 0.5 and abs(value - round(value)) < 1e-40
        return S(round(value)) if whole else value  # a plain zero keeps its values past it
    return sympy.factor(value) if value.free_symbols else sympy.expand(sympy.radsimp(value))


def _product(
    factors: Sequence[Factor], t: Expr, digits: int | None, builder: Builder, in_pairs: bool
) -> Expr:
    """Real coefficients give conjugate factors, which are written `in_pairs`."""

    def constant(value: Expr) -> Expr:
        shown = digits or (4 + 2 * len(factors) if value.has(sympy.Float) else None)
        return builder.define(exact(value), digits=shown)

    parts = []
    for scale, power in factors:
        if not in_pairs or (b := sympy.im(scale)) == 0:
            parts.append((1 + constant(scale) * t) ** constant(power))
        elif b > 0:  # with its conjugate: |1 + A t|^(2 Re n) exp(-2 Im n arg(1 + A t))
            a, (m, k) = sympy.re(scale), power.as_real_imag()
            norm = _simplified(a**2 + b**2)
            parts.append((1 + constant(2 * a) * t + constant(norm) * t**2) ** constant(m))
            # This form of the argument is continuous for all real t.
            start = constant(_simplified(a / b))
            angle = sympy.atan(constant(_simplified(norm / b)) * t + start) - builder.define(
                sympy.atan(start)
            )
            parts.append(exp(constant(-2 * k) * angle) if abs(k) > 1e-40 else S.One)
    return builder.define(sympy.Mul(*parts))


@dataclass(frozen=True)
class _FactorFit(Fit):
    """exp(exponent + above/below) times the factors of top/bottom: A = -1/pole, n = residue.

    An `amplitude` is reached by one more factor, which is 1 through the `order`. It sets in with
    the last factor to reach its far form.
    """

    exponent: Vector
    top: Vector
    bottom: Vector
    above: Vector
    below: Vector
    slope: Ratio  # all of this, as it was fitted
    far: NormalisedLaw | None
    order: int

    @property
    def amplitude(self) -> Expr | None:
        return self.far and self.far.amplitude

    def _check(self, factors: Sequence[Factor]) -> None:
        scales = [complex(scale) for scale, _ in factors]
        if any(abs(a - b) < 1e-9 * abs(a) for a, b in combinations(scales, 2)):
            raise NoSolutionError(_COINCIDE)
        if self.amplitude is None:
            return
        if len(self.below) > 1:
            raise NoSolutionError(_COINCIDE)
        blocked = any(not scale.imag and scale.real < 0 for scale in scales)
        if blocked or not scales or self.amplitude.is_negative:
            raise NoSolutionError("no solution: at this order the factors do not reach the far end")

    @cached
    def _rough_factors(self) -> list[Factor]:
        if has_rows(self.bottom):
            top, slope = (list(map(in_doubles, part)) for part in (self.top, slope_of(self.bottom)))
            return [(-1 / t, value_at(top, t) / value_at(slope, t)) for t in roots(self.bottom)]
        with decimals(30 + self.order):
            top, bottom = (list(map(to_decimal, side)) for side in (self.top, self.bottom))
            factors = [
                (complex(-1 / t), complex(value_at(top, t) / value_at(slope_of(bottom), t)))
                for t in decimal_roots(bottom, 20)
            ]
        self._check(factors)
        return factors

    def values(self, t: Array, rough: bool = False) -> Array:
        on = Numbers(t, rough=True)
        total = on.polynomial(self.exponent) + on.polynomial(self.above) / on.polynomial(self.below)
        total = sum((n * np.log(1 + scale * t) for scale, n in self._rough_factors), total + 0 * t)
        if self.amplitude is not None and self._rough_factors:
            own = sum(n * np.log(scale) for scale, n in self._rough_factors)
            u = np.min([abs(scale) for scale, _ in self._rough_factors], axis=0) * t
            total = total + (np.log((in_doubles(self.amplitude) + 0j) / np.exp(own))) * (
                u / (1 + u)
            ) ** (self.order + 1)
        return np.exp(total)

    def singular_points(self, factors: Sequence[Factor] | None = None) -> Array:
        pairs = self._rough_factors if factors is None else [list(map(complex, f)) for f in factors]
        if not pairs:
            return NOWHERE
        scales, powers = np.array(pairs, complex).swapaxes(0, 1)
        # A whole positive power is a plain zero.
        is_plain = (len(self.below) == 1) & (abs(powers - powers.real.round().clip(1)) < 1e-12)
        return finite(np.where(is_plain | (scales == 0), np.inf, -1 / (scales + (scales == 0))))

    def local_laws(self) -> list[Local]:
        """A pole of the exponent is an essential singularity, which has no power."""
        essential = ((t, math.nan) for t in roots(self.below))
        return of_product([*((-1 / scale, n) for scale, n in self._rough_factors), *essential])

    def size(self) -> float:
        return len(self.slope.top) + len(self.slope.bottom)

    def flaw(self, c: Vector, field: Field) -> str | None:
        return (
            None if reproduces(self.slope, polynomials.log_slope(c, field)[1:], field) else SINGULAR
        )

    @property
    def is_numeric(self) -> bool:
        return all(value.is_number for value in (*self.top, *self.bottom))

    @property
    def is_real(self) -> bool:
        return all(value.is_comparable for value in (*self.top, *self.bottom))

    def factors(self, steps: Steps) -> list[Factor]:
        """Exact where they are simple to write."""
        if not self.is_numeric and len(self.bottom) > 3:
            raise steps.normal.needs_values(*([self.far.exponent] if self.far else []))
        if not self.is_numeric and len(self.bottom) == 3:
            (p, q), (_, s, product) = [*self.top, S.Zero][:2], self.bottom
            mean, half = steps.step(s / 2), steps.step(sympy.factor(q / (2 * product)))
            root = steps.step(sympy.sqrt(sympy.factor(s**2 / 4 - product)))
            split = steps.step(sympy.factor(p / 2 - q * s / (4 * product))) / root
            return [(mean + sign * root, half + sign * split) for sign in (1, -1)]

        def at(polynomial: Vector, pole: Expr) -> Expr:
            return reduce(lambda v, c: sympy.expand_mul(v * pole) + c, polynomial[::-1], S.Zero)

        def residue(pole: Expr) -> Expr:
            if not (self.is_numeric and pole.has(sympy.Float)):
                return at(self.top, pole) / at(slope_of(self.bottom), pole)
            with decimals(HELD_DIGITS + 20 + self.order):  # far quicker than sympy's floats
                t, top, bottom = (
                    list(map(DecimalField().number, part))
                    for part in ([pole], self.top, self.bottom)
                )
                value = value_at(top, *t) / value_at(slope_of(bottom), *t)
            real, imag = (sympy.Float(str(v), HELD_DIGITS + 10) for v in (value.real, value.imag))
            return real + sympy.I * imag

        poles = roots_of(self.bottom, steps.digits is None)
        return [(_simplified(-1 / t), _simplified(residue(t))) for t in poles]

    def _last_factor(self, factors: Sequence[Factor], steps: Steps) -> Expr:
        own = sympy.Mul(*(power_of(scale, n) for scale, n in factors)).evalf(
            HELD_DIGITS, chop=1e-40
        )
        correction = (self.amplitude / (sympy.re(own) if self.is_real else own)).evalf(HELD_DIGITS)
        if correction.is_number and abs(correction - 1) < 1e-40:
            return S.One
        constant = partial(steps.builder.define, digits=max(self.order + 4, 6))
        u = constant(exact(min(abs(scale.evalf(HELD_DIGITS)) for scale, _ in factors))) * steps.t()
        return constant(exact(correction)) ** steps.step((u / (1 + u)) ** (self.order + 1))

    def write(self, steps: Steps, factors: Sequence[Factor] | None = None) -> Expr:
        factors = self.factors(steps) if factors is None else factors
        if all(scale.is_number for scale, _ in factors):
            self._check(factors)
        elif self.amplitude is not None:
            raise steps.normal.needs_values(*steps.normal.series.parameters)
        product = _product(factors, steps.t(), steps.digits, steps.builder, self.is_real)
        if not self.is_numeric and len(factors) == 2:  # some parameters make the pair complex
            body = steps.builder.finish(product)
            arguments = (body.variable, *body.parameters)
            product = steps.step(ThroughComplex("factors", body, arguments)(*arguments))
        if self.amplitude is not None:
            product *= self._last_factor(factors, steps)
        ratio = steps.polynomial(self.above) / steps.polynomial(self.below)
        return product * steps.exp(steps.polynomial(self.exponent) + ratio)


def _fit(c: Vector, field: Field, far: NormalisedLaw | None) -> _FactorFit:
    if far is not None and len(c) == 1:
        raise InputError("a factor with a limit needs two terms; give one more")
    slope = _slope(c, far and field.number(far.exponent), field)
    quotient, top = polynomials.divided(*slope, field)
    simple, integrated = _without_repeats(top, slope.bottom, field)
    exponent = [c[0] * 0, *(value / n for n, value in enumerate(quotient, 1))]
    return _FactorFit(exponent, *simple, *integrated, slope, far, len(c) - 1)


@public
@takes_logarithms
@takes_finite_point
def factor(
    series: SeriesLike,
    order: int | None = None,
    limit: LimitLike | None = None,
    *,
    exponential: bool = False,
) -> Approximant:
    r"""The self-similar factor approximant.

    .. math:: a_0 x^{\alpha_0} \prod_i (1 + A_i t)^{n_i}, \qquad t = x^{step}

    Its expansion matches the series through the order reached. Each factor takes two terms, so an
    odd order drops the last term, unless `exponential` lets it add :math:`e^{bt}` (the limit
    :math:`A_i \to 0`). Conjugate pairs are written in real form. Parameters may stay free through
    order 4.

    A `limit` fixes :math:`\sum n_i`, and then even orders drop a term. A given amplitude is reached
    by one more factor, which is 1 through the order of the series. A negative :math:`A_i` is a
    singular point, past which there is no real value.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    order
        How many nonzero terms are used after the first; by default all.
    limit
        The law at the far end: a `PowerLaw`, or text such as "2*x^(1/3)". Or a law at a finite
        point, such as "(1 - x)^(-1/4)".
    exponential
        Whether an odd order uses its last term, for a factor :math:`e^{bt}`.

    Returns
    -------
    Approximant
        The product. Its `order` is the one reached.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.factor("1 - 3/4 g + 105/32 g^2")  # 0.8138 at g = 1, where the true value is 0.7721
    (1 + 8*g)**(-3/32)
    """
    series = as_series(series, order)
    if exponential and limit is not None:
        raise InputError("a factor exp(b t) follows no power law; drop exponential or limit")
    normal = normalise(series, order, MAX_ORDER)
    far = None if limit is None else normalised_law(limit, normal)
    normal = normal.cut(max(_usable_order(normal.order, far is not None, exponential), 0))
    if normal.order > _MAX_SYMBOLIC_ORDER and any(value.free_symbols for value in normal.c):
        raise normal.needs_values()
    fit, steps = solved(normal, _fit, far)
    factors = fit.factors(steps)
    formula = normal.terms.around(fit.write(steps, factors), steps.builder)
    points = tuple(fit.singular_points(factors).tolist()) if fit.is_numeric else None
    derivation = Derivation(factor, series, {"limit": limit, "exponential": exponential})
    return Approximant(formula, "factor", normal.order, (), derivation, points, steps.singular(fit))


FACTOR = Method("factor", factor, _fit, usable_order=_usable_order, in_far_end=True)
FACTOR_EXPONENTIAL = Method("factor-exponential", partial(factor, exponential=True), _fit)
FACTOR_TO_LIMIT = FACTOR.with_limit(usable_order=partial(_usable_order, has_exponent=True))
_METHODS = [FACTOR, FACTOR_EXPONENTIAL, after_first_term(FACTOR_EXPONENTIAL), FACTOR_TO_LIMIT]
register(Family("factor", factor, _METHODS, 20))
