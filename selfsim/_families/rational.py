"""Ratios of polynomials, which the families of Pade and Levin share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, public
from selfsim._families.fit import NOWHERE, ElementaryFit, Numbers, Steps, in_variable
from selfsim._numbers.decimals import Array
from selfsim._numbers.exact_roots import fractions
from selfsim._numbers.fields import Vector
from selfsim._numbers.growth import substituted
from selfsim._numbers.local import Local, of_product
from selfsim._numbers.roots import joined, precise_roots, principal_roots, roots
from selfsim._series.arguments import Scalar


def degree_units(first: Expr, step: Expr) -> tuple[int, int]:
    """The degree of the leading term and of t. An ordinary power series counts in x."""
    ordinary = first.is_Integer and first >= 0 and step.is_Integer and step > 0
    return (int(first), int(step)) if ordinary else (0, 1)


def _laws_of_ratio(zeros: Iterable[complex], poles: Iterable[complex], power: Expr) -> list[Local]:
    """Of a ratio of polynomials with these roots, raised to the power."""
    sides = ((zeros, complex(power)), (poles, -complex(power)))
    return of_product((t, exponent) for side, exponent in sides for t in side)


@dataclass(frozen=True, eq=False, repr=False)
@public
class RationalApproximant(Approximant):
    """What `pade` and `levin` return: an approximant that also has `degrees`, poles and zeros."""

    _first: Expr = field(kw_only=True)  # the leading power
    _step: Expr | None = field(kw_only=True, default=None)  # None where the powers lie on no grid
    _top: tuple[Expr, ...] = field(kw_only=True, default=())
    _bottom: tuple[Expr, ...] = field(kw_only=True, default=())
    _power: Expr = field(kw_only=True, default=S.One)  # to which the ratio is raised

    def _checked_step(self) -> Expr:
        if self._step is None:
            raise InputError("this is no ratio of polynomials; use (1/f).zeros() for real poles")
        return self._step

    @property
    def degrees(self) -> tuple[int, int]:
        """Of the numerator and the denominator, counted as `pade` does."""
        first, step = degree_units(self._first, self._checked_step())
        return first + step * (len(self._top) - 1), step * (len(self._bottom) - 1)

    def _roots_in_t(self, polynomial: Sequence[Expr]) -> list[complex]:
        values = list(polynomial)
        for substitution in self.derivation.substitutions if self.derivation else ():
            values = [substituted(value, substitution) for value in values]
        if not all(value.is_number for value in values):
            raise InputError("poles and zeros need numbers; give the parameters values with subs")
        return [complex(root) for root in precise_roots(fractions(values), 20)]

    def _roots(self, polynomial: Sequence[Expr], sign: int) -> Array:
        """The values of x, on the principal sheet, at which a polynomial in t vanishes."""
        if not self._checked_step().is_comparable:
            raise InputError("poles and zeros need real powers; give the series values with subs")
        step, about = float(self._checked_step()), self.formula.about
        excess = self._power * (len(self._top) - len(self._bottom))
        leading = (
            self._first + min(self._checked_step(), 0) * excess
        )  # the power of x at the origin
        found = [0j] * bool((sign * leading).is_positive)
        found += [x for t in self._roots_in_t(polynomial) for x in principal_roots(t, step)]
        points = np.array([complex(about.at_base(S(z))) for z in sorted(found, key=abs)])
        return points if points.imag.any() else points.real

    def poles(self) -> Array:
        """The roots of the denominator as values of x, the nearest first.

        Returns
        -------
        numpy.ndarray
            Complex only if a pole is.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.pade([1, 2, 4]).poles()
        array([0.5])
        """
        return self._roots(self._top if self._power.is_negative else self._bottom, -1)

    def zeros(self, *bounds: Scalar, **parameters: Scalar) -> Array:
        """The roots of the numerator as values of x; with bounds, the real zeros between them.

        Parameters
        ----------
        *bounds
            The lower and the upper end, if any.
        **parameters
            Values of the free parameters, by name.

        Returns
        -------
        numpy.ndarray
            Complex only if a zero is.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.pade([1, 3, 6]).zeros()
        array([-1.])
        """
        if bounds or self._power != 1 or self._step is None:
            return super().zeros(*bounds, **parameters)
        f: Any = self.subs(parameters) if parameters else self
        return f._roots(f._top, 1)

    def _known_singular(self) -> tuple[Local, ...] | None:
        if self._step is None or not self._power.is_number or self.parameters:
            return None
        laws = _laws_of_ratio(
            self._roots_in_t(self._top), self._roots_in_t(self._bottom), self._power
        )
        return in_variable(laws, self._step, self.formula.about)

    def singular_points(self) -> Array | None:
        """:meta private:"""
        if self.parameters or self._step is None:
            return None
        sides = [self._bottom] if self._power == 1 else [self._bottom, self._top]
        return np.array([root for side in sides for root in self._roots_in_t(side)])


@dataclass(frozen=True)
class RationalFit(ElementaryFit):
    """(top/bottom)**power."""

    top: Vector
    bottom: Vector
    power: Expr = S.One

    def form(self, on: Numbers | Steps) -> Any:
        ratio = on.polynomial(self.top) / on.polynomial(self.bottom)
        return ratio if self.power == 1 else on.power(on.step(ratio), self.power)

    def singular_points(self) -> Array:
        return joined(roots(self.bottom), NOWHERE if self.power == 1 else roots(self.top))

    def local_laws(self) -> list[Local]:
        return _laws_of_ratio(roots(self.top), roots(self.bottom), self.power)

    def approximant(
        self, steps: Steps, method: str, order: int, derivation: Derivation
    ) -> RationalApproximant:
        first, step = steps.normal.series.powers[0], steps.normal.step
        return RationalApproximant(
            steps.formula(self), method, order, (), derivation, _first=first, _step=step,
            _top=tuple(self.top), _bottom=tuple(self.bottom), _power=self.power,
        )  # fmt: skip
