"""A series, re-expanded in the variable that maps its cut plane to a disc.

With singular points at t = -1/a and -1/a', that is w = A t/(4 Q), where Q is the square of the mean
of sqrt(1 + a t) and sqrt(1 + a' t). One point alone has a' = 0. A Pade ratio in w holds up to the
cuts themselves (Costin and Dunne, Physical resurgent extrapolation, 2020).
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._base import cached
from selfsim._families.fit import SINGULAR, ElementaryFit, Numbers, Steps
from selfsim._families.normalised import NormalisedLaw, normalise, normalised_law
from selfsim._families.pade import near_diagonal, pade_ratio, reproduces
from selfsim._families.solving import solved
from selfsim._numbers import polynomials
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array, exact
from selfsim._numbers.exact_roots import fractions, power_of
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.polynomials import value_at
from selfsim._numbers.roots import joined, roots
from selfsim._numbers.rows import finite
from selfsim._series.large_order import LargeOrder
from selfsim._series.power_law import PowerLaw
from selfsim._series.series import Series

_MOST_PLACES = 800
_SAME_RAY = 1e-9
_HUGGING = 0.3  # a pole's angle to a cut, as a share of that of the next pole


class Cuts(NamedTuple):
    """A, and the sum and the product of the two constants."""

    scale: Expr
    total: Expr
    product: Expr = S.Zero

    @staticmethod
    def of(law: LargeOrder, is_real: bool) -> "Cuts":
        """The nearest point, and the nearest in another direction. The rest lie on their cuts."""
        a, others = exact(law.a), list(map(exact, law.others))
        if is_real and a.is_number and not a.is_comparable:  # its conjugate is singular too
            size = exact(abs(a).evalf(15))
            return Cuts(size, 2 * sympy.re(a), sympy.expand(a * a.conjugate()))
        for other in others:
            ratio = sympy.cancel(other / a)
            if not (ratio.is_number and abs(np.angle(complex(ratio))) < _SAME_RAY):
                return Cuts(a, a + other, sympy.expand(a * other))
        return Cuts(a, a)


def _onto_cut(poles: Array, point: float) -> Array:
    """Poles that hug a cut only mimic it, so a path must pass them on the outside too."""
    angles = np.where(np.isfinite(poles), abs(np.angle(poles / point)), math.pi)
    ordered = np.sort(joined(angles, np.array([math.pi])), axis=0)
    has_room = ordered[:-1] < _HUGGING * ordered[1:].clip(max=1.4)
    widest = (ordered[:-1] * has_room).max(axis=0, initial=0)
    return np.where(angles <= widest, np.copysign(abs(poles), point), poles)


@dataclass(frozen=True)
class MapFit(ElementaryFit):
    """Q**exponent times a ratio of polynomials in w."""

    top: Vector
    bottom: Vector
    cuts: Vector  # as a list, so that they change field with the others
    exponent: Expr
    own_flaw: str | None = None

    def form(self, on: Numbers | Steps) -> Any:
        def named(value: Any, name: str) -> Any:
            return on.builder.define(value, name=name) if isinstance(on, Steps) else value

        def in_w(polynomial: Vector) -> Any:
            if not isinstance(on, Steps):
                return value_at(list(map(on.constant, polynomial)), w)
            return on.step(sympy.Add(*(on.constant(b) * w**k for k, b in enumerate(polynomial))))

        scale, total, product = self.cuts
        if product == 0:
            q = named((1 + on.sqrt(1 + on.constant(scale) * on.t())) / 2, "q")
            w, far = named(1 - 1 / q, "w"), on.power(q, 2 * self.exponent)
        else:
            line = 1 + on.constant(total) * on.t()
            q = named((1 + line + 2 * on.sqrt(line + on.constant(product) * on.t(2))) / 4, "Q")
            w, far = named(on.constant(scale / 4) * on.t() / q, "w"), on.power(q, self.exponent)
        return far * in_w(self.top) / (in_w(self.bottom) if len(self.bottom) > 1 else 1)

    def values(self, t: Array, rough: bool = False) -> Array:
        """Doubles do, since w lies in a disc."""
        return self.form(Numbers(t, rough=True)) + 0 * t

    @cached
    def _singular(self) -> Array:
        scale, total, product = map(as_double, self.cuts)
        branch_points = -1 / np.roots([1, -total, product][: 2 + (product != 0)])
        bottom = fractions(self.bottom) if isinstance(self.bottom[0], Expr) else self.bottom
        w, gap = 4 * roots(bottom) / scale, total**2 - 4 * product
        below = 1 - total * w / 2 + gap * w**2 / 16
        is_seen = (abs(gap * w**2) <= 16 * (1 + 1e-9)) & (below != 0)  # and not on the second sheet
        poles = np.where(is_seen, w / np.where(is_seen, below, 1), np.inf)
        poles = finite(poles)
        for point in branch_points[branch_points.imag == 0]:
            poles = _onto_cut(poles, point.real)
        return joined(branch_points, poles)

    def singular_points(self) -> Array:
        return self._singular

    def flaw(self, c: Vector, field: Field) -> str | None:
        return self.own_flaw


def _in_w(c: Vector, cuts: Vector, exponent: Any, field: Field) -> Vector:
    """Of the series over Q**exponent. There 1/Q is a quadratic in w, and t = 4 w Q/A."""
    scale, total, product = cuts
    one, parts = c[0], [Vector() for _ in c]
    inverse = [one, field.keep(-2 * total / scale), field.keep((total**2 - 4 * product) / scale**2)]
    for n, value in enumerate(c):
        padded = (inverse + [one * 0] * len(c))[: len(c) - n]
        for k, factor in enumerate(polynomials.power(padded, exponent - n, field), n):
            parts[k].append(value * (4 / scale) ** n * factor)
    return [field.keep(field.exact_total(terms)) for terms in parts]


def map_fit(cuts: Cuts, pade: bool, c: Vector, field: Field, far: NormalisedLaw | None) -> MapFit:
    """`far` gives the exponent. An amplitude takes one more term of a polynomial."""
    numbers = list(map(field.number, cuts))
    exponent = far.exponent if far else S.Zero
    b = _in_w(c, numbers, field.number(exponent), field)
    if pade:
        ratio = pade_ratio(b, *near_diagonal(len(b) - 1), field)
        return MapFit(*ratio, numbers, exponent, None if reproduces(ratio, b, field) else SINGULAR)
    if far and far.amplitude is not None:
        at_end = field.number(far.amplitude) * field.power(4 / numbers[0], exponent)
        b.append(field.keep(at_end - sum(b)))
    return MapFit(b, c[:1], numbers, exponent)


def mapped(
    series: Series, limit: PowerLaw, *, cuts: Cuts, pade: bool, digits: int | None
) -> Approximant:
    """Its formula."""
    normal = normalise(series, len(series) - 1, _MOST_PLACES)
    far = normalised_law(limit, normal)
    extra = [] if far.amplitude is None else [far.amplitude * power_of(4 / cuts[0], far.exponent)]
    fit, steps = solved(normal, partial(map_fit, cuts, pade), far, *cuts, *extra)
    formula = replace(steps, digits=steps.digits or digits).formula(fit)
    is_known = all(value.is_number for value in (*cuts, *fit.bottom))
    points = tuple(fit.singular_points()) if is_known else None
    return Approximant(formula, "conformal", normal.order, branch_points=points)
