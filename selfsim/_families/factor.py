"""Self-similar factor approximants."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S
from sympy.integrals.rationaltools import ratint_ratpart

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base.entry import public
from selfsim._base.errors import InputError, NoSolutionError
from selfsim._families.normalised import NormalisedLaw, NormalisedSeries, normalise, normalised_law
from selfsim._families.products import factor_order, factor_slope
from selfsim._formula.formula import Builder, exp
from selfsim._numbers import polynomials
from selfsim._numbers.decimals import Array, exact
from selfsim._numbers.exact_roots import HELD_DIGITS, roots_of
from selfsim._numbers.fields import Field, Vector
from selfsim._series.series import as_series
from selfsim._special.through_complex import ThroughComplex

MAX_ORDER = 80
_MAX_SYMBOLIC_ORDER = 4
Factor = tuple[Expr, Expr]  # A, n


@dataclass(frozen=True, eq=False, repr=False)
class FactorApproximant(Approximant):
    branch_points: tuple[complex, ...] | None = field(kw_only=True)

    def singular_points(self) -> Array | None:
        return None if self.branch_points is None else np.array(self.branch_points)


def _simplified(value: Expr) -> Expr:
    if value.has(sympy.Float):
        return value.evalf(HELD_DIGITS + 10)
    return sympy.factor(value) if value.free_symbols else sympy.expand(sympy.radsimp(value))


def _without_repeats(
    top: Vector, bottom: Vector
) -> tuple[Vector, Vector, tuple[Vector, Vector] | None]:
    """A repeated pole integrates to a ratio of polynomials. Split that off."""
    if len(bottom) < 3 or not all(value.is_Rational for value in (*top, *bottom)):
        return top, bottom, None
    t = sympy.Dummy()
    above, below = sympy.Poly(top[::-1], t, domain="QQ"), sympy.Poly(bottom[::-1], t, domain="QQ")
    if len(bottom) > 13 or below.is_sqf:
        return top, bottom, None

    def sides(ratio: Expr) -> tuple[Vector, Vector]:
        p, q = (
            sympy.Poly(side, t).all_coeffs()[::-1] for side in sympy.cancel(ratio).as_numer_denom()
        )
        return [value / q[0] for value in p], [value / q[0] for value in q]

    integrated, rest = ratint_ratpart(above, below, t)
    return *sides(rest), sides(integrated - integrated.xreplace({t: S.Zero}))


def _factors(top: Vector, bottom: Vector, exactly: bool, builder: Builder) -> list[Factor]:
    """Each pole r of top/bottom gives A = -1/r, with the residue as n."""
    if len(bottom) == 3 and not all(value.is_comparable for value in (*top, *bottom)):
        (p, q), (_, s, product) = [*top, S.Zero][:2], bottom
        mean, half = builder.define(s / 2), builder.define(sympy.factor(q / (2 * product)))
        root = builder.define(sympy.sqrt(sympy.factor(s**2 / 4 - product)))
        split = builder.define(sympy.factor(p / 2 - q * s / (4 * product))) / root
        return [(mean + sign * root, half + sign * split) for sign in (1, -1)]
    poles = roots_of(bottom, exactly)
    if len(poles) > 1:
        places = [complex(pole) for pole in poles]
        if any(abs(a - b) < 1e-9 * abs(a) for a, b in combinations(places, 2)):
            raise NoSolutionError("no solution: two factors coincide at this order; try another")
    slope = polynomials.slope_of(bottom)

    def at(polynomial: Vector, pole: Expr) -> Expr:
        value = S.Zero
        for coefficient in reversed(polynomial):
            value = sympy.expand_mul(value * pole) + coefficient
        return value

    return [
        (_simplified(-1 / pole), _simplified(at(top, pole) / at(slope, pole))) for pole in poles
    ]


def _product(factors: Sequence[Factor], t: Expr, digits: int | None, builder: Builder) -> Expr:
    def constant(value: Expr) -> Expr:
        shown = digits or (4 + 2 * len(factors) if value.has(sympy.Float) else None)
        return builder.define(exact(value), digits=shown)

    parts = []
    for scale, power in factors:
        if not scale.is_number or (b := sympy.im(scale)) == 0:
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


def bridge_scale(scales: Sequence[Any]) -> Any:
    """Where the amplitude's correction sets in: with the last factor to reach its far form."""
    return min(map(abs, scales))


def _bridge(
    factors: Sequence[Factor], far: NormalisedLaw, grid: NormalisedSeries, builder: Builder
) -> Expr:
    """A last factor that is 1 through the order of the series, and corrects the amplitude."""
    if not all(scale.is_number for scale, _ in factors):
        raise grid.needs_values([symbol.name for symbol in grid.series.parameters])
    own = sympy.Mul(*(scale**power for scale, power in factors)).evalf(HELD_DIGITS, chop=1e-40)
    if not factors or any(s.is_negative for s, _ in factors) or far.amplitude.is_negative:  # type: ignore[union-attr]
        raise NoSolutionError("no solution: at this order the factors do not reach the far end")
    digits = max(grid.order + 4, 6)
    if (correction := (far.amplitude / sympy.re(own)).evalf(HELD_DIGITS)).is_number and abs(
        correction - 1
    ) < 1e-40:
        return S.One
    scale = bridge_scale([scale.evalf(HELD_DIGITS) for scale, _ in factors])
    u = builder.define(exact(scale), digits=digits) * grid.t(builder)
    return builder.define(exact(correction), digits=digits) ** builder.define(
        (u / (1 + u)) ** (grid.order + 1)
    )


def _assemble(
    grid: NormalisedSeries, far: NormalisedLaw | None, derivation: Derivation
) -> Approximant:
    builder = Builder(grid.series.about)

    def algorithm(c: Vector, field: Field) -> list[Vector]:
        exponent = None if far is None else field.number(far.exponent)
        top, bottom = factor_slope(c, exponent, field)
        return [*polynomials.divided(top, bottom, field), bottom]

    (quotient, top, bottom), digits = grid.solve(
        algorithm, builder, *([far.exponent] if far else [])
    )
    numeric = all(value.is_comparable for value in (*top, *bottom))
    if not numeric and len(bottom) > 3:
        raise grid.needs_values(
            sorted({s.name for v in (*grid.c, *top) for s in v.free_symbols if not s.is_Dummy})
        )
    top, simple, extra = _without_repeats(top, bottom)
    factors = _factors(top, simple, digits is None, builder)
    product = _product(factors, grid.t(builder), digits, builder)
    if not numeric and len(factors) == 2:  # the pair is complex for some values of the parameters
        body = builder.finish(product)
        arguments = (body.variable, *body.parameters)
        product = builder.define(ThroughComplex("factors", body, arguments)(*arguments))
    exponent = grid.polynomial(
        [S.Zero, *(v / n for n, v in enumerate(quotient, 1))], digits, builder
    )
    if extra:
        exponent += grid.polynomial(extra[0], digits, builder) / grid.polynomial(
            extra[1], digits, builder
        )
    if far is not None and far.amplitude is not None:
        if extra:
            raise NoSolutionError("no solution: two factors coincide at this order; try another")
        product *= _bridge(factors, far, grid, builder)
    formula = grid.around(product * builder.define(exp(exponent)), builder)
    points = tuple(complex(-1 / scale) for scale, _ in factors) if numeric and not extra else None
    return FactorApproximant(formula, "factor", grid.order, (), derivation, branch_points=points)


@public
def factor(
    series: Any, order: int | None = None, limit: Any = None, *, exponential: bool = False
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

    >>> import selfsim as ss
    >>> ss.factor("1 - 3/4 g + 105/32 g^2")  # 0.8138 at g = 1, where the true value is 0.7721
    (1 + 8*g)**(-3/32)
    """
    series = as_series(series)
    if exponential and limit is not None:
        raise InputError("a factor exp(b t) follows no power law; drop exponential or limit")
    grid = normalise(series, order, MAX_ORDER)
    far = None if limit is None else normalised_law(limit, grid)
    if far is not None and not grid.order:
        raise InputError("a factor with a limit needs two terms; give one more")
    grid = grid.cut(factor_order(grid.order, far is not None, exponential))
    symbols = sorted({symbol.name for value in grid.c for symbol in value.free_symbols})
    if symbols and grid.order > _MAX_SYMBOLIC_ORDER + 1:
        raise grid.needs_values(symbols)
    if any(value.has(sympy.I) for value in grid.c) and grid.order > 2:
        raise grid.needs_values([])
    return _assemble(
        grid, far, Derivation(factor, series, {"limit": limit, "exponential": exponential})
    )
