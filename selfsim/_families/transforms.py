"""Any family, applied to what follows some leading terms, or to the reciprocal series."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError
from selfsim._families.fit import Fit, Numbers, Steps
from selfsim._families.normalised import NormalisedLaw, normalise
from selfsim._families.registry import Method, all_methods
from selfsim._families.solving import solved
from selfsim._formula.formula import Builder
from selfsim._numbers import polynomials
from selfsim._numbers.decimals import Array, decimal_digits, exact, quotient
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.jets import Jet
from selfsim._numbers.local import Local
from selfsim._numbers.powers import compare_powers
from selfsim._series.power_law import PowerLaw
from selfsim._series.series import Series

_WAY = np.geomspace(1e-3, 1, 40)  # shares of the way to a point, at which a sign is checked


@dataclass(frozen=True)
class _Tail(Fit):
    """c[0] + ... + c[n] t**n inner(t**gap), where n is the last place of `start`."""

    start: Vector
    gap: int
    inner: Fit
    inner_flaw: str | None

    def _whole(self, on: Numbers | Steps, inner: Any) -> Any:
        *head, leading = self.start
        total = (
            on.polynomial(head or [leading * 0]) + on.constant(leading) * on.t(len(head)) * inner
        )
        return on.step(total)

    def write(self, steps: Steps) -> Expr:
        normal = replace(steps.normal, step=steps.normal.step * self.gap)
        return self._whole(steps, steps.step(self.inner.write(replace(steps, normal=normal))))

    def values(self, t: Array, rough: bool = False) -> Array:
        return self._whole(Numbers(t, rough=True), self.inner.values(t**self.gap, rough))

    def expansion(self, t: Jet) -> Jet:
        return self._whole(
            Numbers(np.array([t], object), rough=True), self.inner.expansion(t**self.gap)
        )[0]

    def rounding(self, t: Array) -> Array | None:
        if (inner := self.inner.rounding(t**self.gap)) is None:
            return None
        return inner * abs(complex(self.start[-1]) * t ** (len(self.start) - 1))

    def second_opinion(self, t: Array) -> Array | None:
        inner = self.inner.second_opinion(t**self.gap)
        return None if inner is None else self._whole(Numbers(t, rough=True), inner)

    def _in_t(self, points: Array) -> Array:
        turns = np.exp(2j * np.pi * np.arange(self.gap) / self.gap)
        return np.concatenate([points ** (1 / self.gap) * turn for turn in turns])

    def singular_points(self) -> Array:
        points = self.inner.singular_points()
        return points if self.gap == 1 else self._in_t(points)

    def local_laws(self) -> list[Local] | None:
        laws = self.inner.local_laws()
        return laws and [Local(t, p) for z, p in laws for t in self._in_t(np.array([z], complex))]

    def size(self) -> float:
        return len(self.start) + self.gap * (self.inner.size() - 1)

    def flaw(self, c: Vector, field: Field) -> str | None:
        return self.inner_flaw


def after_head(
    fit: Any, head: Callable[[list[int]], int], c: Vector, field: Field, far: NormalisedLaw | None
) -> _Tail:
    """`head` says, from the places of the nonzero terms, how many of them stay outside."""
    places = [n for n, value in enumerate(c) if value != 0]
    places = places[head(places) :]
    if len(places) < 2:
        raise NoSolutionError("it needs two terms after the head")
    first, gap = places[0], math.gcd(*(place - places[0] for place in places))
    if far is not None:
        amplitude = far.amplitude and quotient(far.amplitude, field.expression(c[first]))
        far = NormalisedLaw(amplitude, (far.exponent - first) / gap, far.digits)
    rest = [field.keep(value / c[first]) for value in c[first::gap]]
    inner = fit(rest, field, far)
    return _Tail(c[: first + 1], gap, inner, inner.flaw(rest, field))


@dataclass(frozen=True)
class _Reciprocal(Fit):
    inner: Fit
    inner_flaw: str | None

    def write(self, steps: Steps) -> Expr:
        return 1 / steps.step(self.inner.write(steps))

    def values(self, t: Array, rough: bool = False) -> Array:
        return 1 / self.inner.values(t, rough)

    def expansion(self, t: Jet) -> Jet:
        return 1 / self.inner.expansion(t)

    def rounding(self, t: Array) -> Array | None:
        inner = self.inner.rounding(t)
        return None if inner is None else inner * abs(self.values(t, rough=True)) ** 2

    def second_opinion(self, t: Array) -> Array | None:
        inner = self.inner.second_opinion(t)
        return None if inner is None else 1 / inner

    def singular_points(self) -> Array:
        return self.inner.singular_points()

    def poles_before(self, t: Array) -> Array:
        """The first change of sign on each side, to a few digits."""
        poles = []
        for end in () if np.iscomplexobj(t) else {t.min(initial=0), t.max(initial=0)} - {0}:
            way = np.r_[0, end * _WAY]
            while (past := np.flatnonzero(self.inner.values(way, rough=True) <= 0)).size:
                before, after = way[past[0] - 1 : past[0] + 1]
                if abs(after - before) < 1e-4 * abs(after):
                    poles.append(after)
                    break
                way = np.linspace(before, after, 12)
        return np.array(poles, complex)

    def size(self) -> float:
        return self.inner.size()

    def flaw(self, c: Vector, field: Field) -> str | None:
        return self.inner_flaw


def _of_reciprocal(fit: Any, c: Vector, field: Field, far: NormalisedLaw | None) -> _Reciprocal:
    c = polynomials.trimmed(c)  # like the method itself, it reads no zeros after the last term
    inner = fit(reciprocal := polynomials.power(c, -c[0], field), field, None)
    return _Reciprocal(inner, inner.flaw(reciprocal, field))


def from_fit(name: str, fit: Any, *numbers: Expr) -> Method:
    """A method that has no public function of its own. One that holds `numbers` is unregistered."""

    def build(series: Series) -> Approximant:
        normal = normalise(series, None, 10 * len(series) + 20)
        found, steps = solved(normal, fit, None, *map(exact, numbers))
        steps = replace(steps, digits=steps.digits or decimal_digits(numbers))
        derivation = None if numbers else Derivation(Registered(name), series, {})
        return Approximant(
            steps.formula(found), name, normal.order, (), derivation, singular=steps.singular(found)
        )

    return Method(name, build, fit, is_derived=True)


def after_first_term(method: Method) -> Method:
    """Where that term is a constant, this does not depend on it."""
    derived = from_fit(f"{method.name}, head", partial(after_head, method.fit, lambda _: 1))
    return replace(derived, length=method.length)


def of_reciprocal(method: Method) -> Method:
    """Thermal functions such as x/sinh(x) are simple in this form."""
    derived = from_fit(f"{method.name}, of 1/f", partial(_of_reciprocal, method.fit))
    return replace(
        derived, reads_zeros=method.reads_zeros, growth=method.growth, length=method.length
    )


def split_head(
    series: Series, limit: PowerLaw | None, head: int
) -> tuple[Expr, Series, PowerLaw | None]:
    """The sum of the first terms, the series of the others, and what the limit says of those."""
    outside, rest = series.truncate(head).expr if head else S.Zero, series.without(range(head))
    for value, power in zip(series.coefficients[:head], series.powers[:head], strict=True):
        side = limit and compare_powers(limit.exponent, power) * series.about.direction
        if limit and side == 0:
            amplitude = limit.amplitude and limit.amplitude - value
            limit = None if amplitude == 0 else PowerLaw(amplitude, power)
        elif side == -1:  # the rest must cancel this term at the far end
            limit = PowerLaw(-value, power)
    return outside, rest, limit


def with_head(f: Approximant, outside: Expr, derivation: Derivation | None) -> Approximant:
    builder = Builder(f.formula.about)
    formula = builder.finish(builder.define(outside + builder.opened(builder.include(f.formula))))
    return Approximant(formula, f.method, f.order, f.controls, derivation, singular=f.singular)


@dataclass(frozen=True)
class Registered:
    """A method by its name, as a derivation can store it."""

    name: str

    def __call__(
        self, series: Series, order: int, head: int = 0, limit: PowerLaw | None = None
    ) -> Approximant:
        method = next((method for method in all_methods() if method.name == self.name), None)
        if method is None:
            raise InputError(f"there is no method {self.name}, and so no other order")
        outside, rest, limit = split_head(series.truncate(head + order + 1), limit, head)
        return with_head(method.built(rest, limit), outside, None)
