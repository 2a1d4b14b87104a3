"""A family fitted to 1 + c1 t + c2 t^2 + ..., which gives quick numbers and writes its formula."""

import contextlib
import decimal
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from selfsim._base import NoSolutionError
from selfsim._families.normalised import QUICK_GUARD, NormalisedLaw, NormalisedSeries
from selfsim._formula.formula import Builder, Formula, exp
from selfsim._numbers.complexes import to_decimal
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import Array
from selfsim._numbers.fields import DecimalField, Field, Vector
from selfsim._numbers.jets import Jet
from selfsim._numbers.local import Deferred, Local, tidy
from selfsim._numbers.polynomials import value_at
from selfsim._numbers.roots import principal_roots
from selfsim._numbers.rows import in_doubles
from selfsim._series.point import ExpansionPoint

NOWHERE = np.empty(0, complex)
CUT_FROM_ORIGIN = 1e-300  # stands for a singular point at t = +0
_WAY = np.geomspace(1e-4, 1, 400)  # shares of the way to a point
SINGULAR = "its equations are singular"


class Curve(ABC):
    """What resum needs of an approximant. It is asked within a context of `decimals`."""

    @abstractmethod
    def values(self, t: Array, rough: bool = False) -> Array:
        """nan or complex where there is no real value. `rough` lets doubles do all the work."""

    def expansion(self, t: Jet) -> Jet:
        """Its own series, for a t that is a multiple of a power of the small quantity."""
        return 0 * t + self.values(np.array([t], object), rough=True)[0]

    def rounding(self, t: Array) -> Array | None:
        """A bound on the error of its `rough` values; None if its usual values are quick too."""
        return None

    def second_opinion(self, t: Array) -> Array | None:
        """The values by another route, where `values` can go astray unnoticed; nan elsewhere."""
        return None

    def singular_points(self) -> Array:
        """The values of t past which the curve is not to be trusted."""
        return NOWHERE

    def local_laws(self) -> list[Local] | None:
        """The singular points in t with their exponents; None if it does not know them all."""
        return None

    def poles_before(self, t: Array) -> Array:
        """Those that only a search finds, between 0 and these points."""
        return NOWHERE

    def ambiguity(self, t: Array) -> Array:
        """How much of its value the terms leave open, however many they are."""
        return np.zeros(t.shape)

    def size(self) -> float:
        """How many of the first coefficients fix it. It predicts the others, which are spare."""
        return math.inf

    def flaw(self, c: Vector, field: Field) -> str | None:
        """Why it does not stand for these terms, as when a degenerate fit repeats a lower order."""
        return None


class Fit(Curve):
    """A frozen dataclass whose lists hold numbers of the field in which it was fitted."""

    @abstractmethod
    def write(self, steps: "Steps") -> Expr:
        """The closed form. The lists hold sympy numbers by then."""


def converted(value: Any, convert: Callable[[Any], Any]) -> Any:
    """A fit with the numbers of its lists in another field."""
    if isinstance(value, Fit):
        parts = {part.name: getattr(value, part.name) for part in fields(value)}  # type: ignore[arg-type]
        return type(value)(**{name: converted(part, convert) for name, part in parts.items()})
    return list(map(convert, value)) if isinstance(value, list) else value


class ElementaryFit(Fit):
    """A fit that states its closed form once, for numbers and for sympy alike."""

    @abstractmethod
    def form(self, on: "Numbers | Steps") -> Any: ...

    def write(self, steps: "Steps") -> Expr:
        return self.form(steps)

    def values(self, t: Array, rough: bool = False) -> Array:
        with decimal.localcontext() as context:
            context.clear_traps()  # a failure at one point is a nan there
            on = ComplexNumbers(t, rough) if np.iscomplexobj(t) else Numbers(t, rough)
            values = np.broadcast_to(self.form(on), t.shape).astype(t.dtype)
        if np.iscomplexobj(t) and not rough:
            self.form(way := ComplexNumbers(t[..., None] * _WAY, rough=True))
            values[way.crosses_a_cut] = math.nan
        return values


Fitter = Callable[[Vector, Field, NormalisedLaw | None], Curve]


@dataclass(frozen=True)
class Steps:
    """Writes a closed form in t as the steps of a formula."""

    normal: NormalisedSeries
    builder: Builder
    digits: int | None  # of the decimals that the constants stem from; None if they are exact

    def t(self, power: int = 1) -> Expr:
        return self.builder.base() ** (self.normal.step * power)

    def constant(self, value: Expr, digits: int | None = None) -> Expr:
        return self.builder.define(value, digits=self.digits or digits)

    def polynomial(self, coefficients: Vector) -> Expr:
        terms = (self.constant(value) * self.t(n) for n, value in enumerate(coefficients))
        return self.step(sympy.Add(*terms))

    def step(self, value: Expr) -> Expr:
        """Keep a part whole, so that sympy does not multiply it out."""
        return self.builder.define(value)

    def power(self, base: Expr, exponent: Expr) -> Expr:
        return base**exponent

    def sqrt(self, value: Expr) -> Expr:
        return sympy.sqrt(value)

    def exp(self, exponent: Expr) -> Expr:
        return self.step(exp(exponent))

    def formula(self, fit: Fit) -> Formula:
        """The head, plus the leading term times the fit."""
        return self.normal.terms.around(fit.write(self), self.builder)

    def singular(self, fit: Fit) -> Deferred:
        """In the variable, for the approximant. Roots are costly, and seldom asked for."""
        return Deferred(partial(_singular, fit, self.normal))


def _singular(fit: Fit, normal: NormalisedSeries) -> tuple[Local, ...] | None:
    """With free parameters they are not known."""
    if any(value.free_symbols for value in (*normal.c, normal.step)):
        return None
    with decimals(QUICK_GUARD + normal.order), contextlib.suppress(TypeError, NoSolutionError):
        if (laws := converted(fit, DecimalField().number).local_laws()) is not None:
            return in_variable(laws, normal.step, normal.series.about)
    return None


def in_variable(laws: Iterable[Local], step: Expr, about: ExpansionPoint) -> tuple[Local, ...]:
    """From points in t to those on the principal sheet of the variable, the nearest first."""
    return tidy(
        (complex(about.at_base(sympy.S(base))), exponent)
        for t, exponent in sorted(laws, key=lambda law: abs(law.location))
        for base in principal_roots(t, float(step))
    )


def _decimal_power(base: Decimal, exponent: float) -> Decimal:
    """To a double's accuracy but with no overflow. Decimal's own power is far slower."""
    if exponent.is_integer() or not (base.is_finite() and base > 0):
        return base ** Decimal(exponent)
    tens, rest = divmod(base.adjusted() * Decimal(exponent), 1)
    mantissa = np.float64(base.scaleb(-base.adjusted())) ** exponent * 10 ** float(rest)
    return Decimal(mantissa).scaleb(tens)


class Numbers:
    """The operations of Steps on an array of t: in decimals, or if `rough` in doubles."""

    def __init__(self, t: Array, rough: bool = False) -> None:
        self.rough, self.points = rough, t if rough else np.frompyfunc(Decimal, 1, 1)(t)

    def t(self, power: int = 1) -> Any:
        return self.points**power

    def constant(self, value: Any, digits: int | None = None) -> Any:
        if self.rough:
            return in_doubles(value)
        return DecimalField().number(value) if isinstance(value, Expr) else value

    def polynomial(self, coefficients: Vector) -> Any:
        return value_at(list(map(self.constant, coefficients)), self.points)

    def step(self, value: Any) -> Any:
        return value

    def power(self, base: Any, exponent: Expr) -> Any:
        raised = np.power if self.rough else np.frompyfunc(_decimal_power, 2, 1)
        return raised(base, float(exponent))

    def sqrt(self, value: Any) -> Any:
        return np.sqrt(value)

    def exp(self, exponent: Any) -> Any:
        with decimal.localcontext(prec=20):  # ample for a double, and quicker
            return np.exp(exponent)


class ComplexNumbers(Numbers):
    """Only the polynomials need decimals. Roots are principal, as in the formula.

    Where the last axis of t leads out from the origin, it notes if a root leaves its branch.
    """

    def __init__(self, t: Array, rough: bool = False) -> None:
        self.rough, self.points = True, t
        self.fine = None if rough else np.frompyfunc(to_decimal, 1, 1)(t)
        self.crosses_a_cut = np.zeros(t.shape[:-1], bool)

    def polynomial(self, coefficients: Vector) -> Any:
        if self.fine is None:
            return super().polynomial(coefficients)
        values = [value_at(coefficients, t) for t in self.fine]
        return np.array(list(map(complex, values)))

    def power(self, base: Any, exponent: Expr) -> Any:
        if np.ndim(base) and not exponent.is_Integer:
            self.crosses_a_cut |= (abs(np.diff(np.angle(base))) > math.pi).any(axis=-1)
        return np.power(base + 0j, float(exponent))

    def sqrt(self, value: Any) -> Any:
        return self.power(value, sympy.S.Half)
