"""The quick numbers of any family, applied after some leading terms."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from selfsim._base import NoSolutionError
from selfsim._families.fit import Curve, Fitter
from selfsim._families.normalised import NormalisedLaw
from selfsim._numbers.decimals import Array
from selfsim._numbers.fields import Field, Vector, to_sympy
from selfsim._numbers.polynomials import value_at


@dataclass(frozen=True)
class _AfterHead(Curve):
    """c[0] + ... + c[n] t**n inner(t**gap), where n is the last place of `start`."""

    start: Vector
    gap: int
    inner: Curve
    inner_flaw: str | None

    def _whole(self, t: Array, inner: Array) -> Array:
        *head, leading = map(float, self.start)
        return value_at(head or [0], t) + leading * t ** len(head) * inner

    def values(self, t: Array, rough: bool = False) -> Array:
        return self._whole(t, self.inner.values(t**self.gap, rough))

    def second_opinion(self, t: Array) -> Array | None:
        inner = self.inner.second_opinion(t**self.gap)
        return None if inner is None else self._whole(t, inner)

    def singular_points(self) -> Array:
        turns = np.exp(2j * np.pi * np.arange(self.gap) / self.gap)
        return np.outer(self.inner.singular_points() ** (1 / self.gap), turns).ravel()

    def flaw(self, c: Vector, field: Field) -> str | None:
        return self.inner_flaw


def after_head(
    fit: Fitter,
    head: Callable[[list[int]], int],
    c: Vector,
    field: Field,
    far: NormalisedLaw | None,
) -> Curve:
    """`head` says, from the places of the nonzero terms, how many of them stay outside."""
    places = [n for n, value in enumerate(c) if value]
    places = places[head(places) :]
    if len(places) < 2:
        raise NoSolutionError("it needs two terms after the head")
    first, gap = places[0], math.gcd(*(place - places[0] for place in places))
    if far is not None:
        amplitude = far.amplitude and far.amplitude / to_sympy(c[first])
        far = NormalisedLaw(amplitude, (far.exponent - first) / gap, far.digits)
    rest = [value / c[first] for value in c[first::gap]]
    inner = fit(rest, field, far)
    return _AfterHead(c[: first + 1], gap, inner, inner.flaw(rest, field))
