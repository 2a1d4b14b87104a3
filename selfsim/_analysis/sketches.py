"""Each family in numbers alone: the same algebra as its method, but no formula is built."""

import math
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy

from selfsim._base.errors import NoSolutionError
from selfsim._families import equations, products, rational
from selfsim._families import pade as pade_method
from selfsim._families.algebraic import near_crossings
from selfsim._families.factor import bridge_scale
from selfsim._families.hypergeometric import uneven_start
from selfsim._families.normalised import NormalisedLaw
from selfsim._numbers import polynomials
from selfsim._numbers.contexts import own_context
from selfsim._numbers.decimals import Array
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.polynomials import Ratio
from selfsim._numbers.roots import in_mpmath, precise_roots, roots
from selfsim._special.continuation import Continuation
from selfsim._special.laplace import laplace, ray_angle

_NOWHERE = np.empty(0, complex)
_MAX_STEPS = 300


class Sketch(NamedTuple):
    """An approximant of 1 + c1 t + ... as a function of t."""

    values: Callable[[Array], Array]
    singular: Array = _NOWHERE


Sketcher = Callable[[Vector, Field, NormalisedLaw | None], Sketch]


def _at(polynomial: Vector, t: Array) -> Array:
    return np.polyval([float(value) for value in reversed(polynomial)], t)


def _ratio(ratio: Ratio) -> Sketch:
    top, bottom = ratio

    def one(t: Decimal) -> float:
        below = polynomials.value_at(bottom, t)
        return float(polynomials.value_at(top, t) / below) if below else math.nan

    def values(t: Array) -> Array:
        if t.ndim > 1:  # the nodes of a Borel integral
            return _at(top, t) / _at(bottom, t)
        return np.array([one(Decimal(point)) for point in t.tolist()])

    return Sketch(values, roots(bottom))


def _require(explains_all_terms: bool) -> None:
    """A degenerate fit repeats a lower order, which must not pass for convergence."""
    if not explains_all_terms:
        raise NoSolutionError("its equations are singular")


def pade(c: Vector, field: Field, far: NormalisedLaw | None) -> Sketch:
    if far is None:
        ratio = rational.pade(c, *rational.near_diagonal(len(c) - 1), field)
        _require(rational.reproduces(ratio, c, field))
        return _ratio(ratio)
    ratio, q = pade_method.two_point(c, far, field), pade_method.matched_power(len(c) - 1, far)[1]
    _require(rational.reproduces(ratio, polynomials.power(c, field.number(q), field), field))
    inner = _ratio(ratio)
    if q == 1:
        return inner
    singular = np.concatenate([inner.singular, roots(ratio.top)])
    return Sketch(lambda t: inner.values(t) ** float(1 / q), singular)


def levin(variant: str, c: Vector, field: Field, far: NormalisedLaw | None) -> Sketch:
    if variant[-1] in "vd" and sum(map(bool, c)) < 3:
        raise NoSolutionError("it needs three terms")
    return _ratio(rational.levin(c, variant, field))


def factor(c: Vector, field: Field, far: NormalisedLaw | None) -> Sketch:
    exponent = None if far is None else field.number(far.exponent)
    top, bottom = products.factor_slope(c, exponent, field)
    _require(rational.reproduces(Ratio(top, bottom), polynomials.log_slope(c, field)[1:], field))
    quotient, top = polynomials.divided(top, bottom, field)
    found = precise_roots(bottom, 16)
    with own_context().workdps(30 + len(c)):
        above, slope = in_mpmath(top), polynomials.slope_of(in_mpmath(bottom))
        powers = [
            complex(polynomials.value_at(above, r) / polynomials.value_at(slope, r)) for r in found
        ]
    poles = np.array([complex(root) for root in found])
    integral = [0, *(value / n for n, value in enumerate(quotient, 1))]
    correction = 0.0
    if far is not None and far.amplitude is not None:
        if not poles.size or ((poles.imag == 0) & (poles.real > 0)).any() or far.amplitude < 0:
            raise NoSolutionError("its factors do not reach the far end")
        correction = math.log(far.amplitude) - (np.log(-1 / poles) @ powers).real

    def values(t: Array) -> Array:
        exponent = _at(integral, t) + 0j
        for pole, power in zip(poles, powers, strict=True):
            exponent += power * np.log(1 - t / pole)
        if correction:
            u = bridge_scale(list(1 / poles)) * t
            exponent += correction * (u / (1 + u)) ** len(c)
        return np.exp(exponent)

    harmless = [abs(n - round(n.real)) < 1e-12 and n.real > 0 for n in powers]  # a plain zero
    return Sketch(values, poles[~np.array(harmless, bool)])


def iterated_root(c: Vector, field: Field, far: NormalisedLaw | None) -> Sketch:
    assert far is not None
    if far.exponent == 0 or (far.amplitude is not None and far.amplitude < 0):
        raise NoSolutionError("no iterated root has this limit")
    found: Vector = [np.float64(value) for value in products.iterated_root(c, far.exponent, field)]

    def bracket(one: Array | float, t: Array | float) -> Array:
        value = one
        for j, coefficient in enumerate(found, 1):
            value = value ** (j / max(j - 1, 1)) + coefficient * t**j
        return np.asarray(value)

    if not (leading := bracket(np.float64(0), 1.0)) > 0:
        raise NoSolutionError("a bracket turns negative before the far end")
    if far.amplitude is not None:
        k = len(found) + 1
        found.append(float(far.amplitude ** (k / far.exponent)) - leading ** (k / (k - 1)))

    def values(t: Array) -> Array:
        size = 1 + abs(t)  # divided out of each level, so that none overflows
        return bracket(1 / size, t / size) ** float(far.exponent / len(found)) * size ** float(
            far.exponent
        )

    return Sketch(values)


def algebraic(c: Vector, field: Field, far: NormalisedLaw | None) -> Sketch:
    (a, b, constant, discriminant), reached = equations.quadratic(c, field)
    if reached < len(c) - 1:
        square = polynomials.product(c, c, field, len(c))
        parts = [
            polynomials.product(*pair, field, len(c))
            for pair in ((a, square), (b, c), (constant, c[:1]))
        ]
        _require(not any(field.total(terms) for terms in zip(*parts, strict=True)))
    if a == [0]:
        return _ratio(Ratio([-value for value in constant], b))

    def one(t: Decimal) -> float:
        square, linear = polynomials.value_at(discriminant, t), polynomials.value_at(b, t)
        if square < 0:
            return math.nan
        if linear > 0:
            return float(-2 * polynomials.value_at(constant, t) / (linear + square.sqrt()))
        return float((square.sqrt() - linear) / (2 * polynomials.value_at(a, t)))

    # Where A vanishes, only one of the two branches has a pole.
    poles = [z for z in roots(a) if _at(b, z).real < 0]
    branch_points = roots(discriminant)
    singular = np.concatenate([branch_points, near_crossings(branch_points), poles])
    return Sketch(lambda t: np.array([one(Decimal(point)) for point in t.tolist()]), singular)


def hypergeometric(
    growth: int, skip: int, c: Vector, field: Field, far: NormalisedLaw | None
) -> Sketch:
    places = [n for n, value in enumerate(c) if value]
    head = uneven_start(places) + skip
    if len(places) < head + 2:
        raise NoSolutionError("it needs more evenly spaced terms")
    first, gap = places[head], places[-1] - places[-2]
    exponent = None if far is None else field.number((far.exponent - first) / gap)
    top, bottom = equations.term_ratio(
        [c[n] / c[first] for n in places[head:]], growth, exponent, field
    )

    @cache
    def path(sign: int) -> Continuation:
        return Continuation(Ratio([sign * value for value in top], bottom), 14, _MAX_STEPS)

    def one(t: Decimal) -> float:
        value = path(-1 if t**gap < 0 else 1).value(abs(t**gap))
        if value is None:
            return math.nan
        return float(
            polynomials.value_at(c[:first] or [0], t)
            + c[first] * (t**first if first else 1) * value
        )

    edge = path(1).edge
    singular = _NOWHERE if edge is None or path(1).ends else np.array([complex(edge) ** (1 / gap)])
    if gap == 1 and edge == 0:
        singular = np.array([1e-300 + 0j])
    return Sketch(lambda t: np.array([one(Decimal(point)) for point in t.tolist()]), singular)


def borel(inner: Sketcher, m: int, c: Vector, field: Field, far: NormalisedLaw | None) -> Sketch:
    if far is not None:
        if 1 + m * far.exponent <= 0:
            raise NoSolutionError("the integral does not keep this limit")
        far = far._replace(
            amplitude=far.amplitude and far.amplitude / sympy.gamma(1 + m * far.exponent).evalf(60)
        )
    transform = inner([value / math.factorial(m * n) for n, value in enumerate(c)], field, far)

    def values(t: Array) -> Array:
        result = np.ones(t.shape)
        for sign in (1, -1):
            if (points := t[sign * t > 0]).size:
                angle = ray_angle(sign * transform.singular, m)

                def integrand(s: Array, rows: Array, points: Array = points) -> Array:
                    return transform.values(points[rows, None] * s**m)

                result[sign * t > 0] = laplace(integrand, points.size, 0.0, angle, halvings=5).real
        return result

    return Sketch(values)
