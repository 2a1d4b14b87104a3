"""A series as a0 x^alpha0 (1 + c1 t + c2 t^2 + ...) with t = x^step, and how its algebra is run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import sympy
from mpmath import libmp
from sympy import Expr, Rational, S

from selfsim._base.errors import InputError, NoSolutionError, excerpt
from selfsim._families.selection import Selection, select
from selfsim._formula.formula import Builder, Formula
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import DOUBLE_DIGITS, decimal_digits, exact, typed_decimal
from selfsim._numbers.exact_roots import HELD_DIGITS
from selfsim._numbers.fields import DecimalField, Field, SymbolicField, TooLarge, Vector
from selfsim._numbers.powers import common_step, sign_of
from selfsim._series.power_law import as_power_law
from selfsim._series.series import Series

Algorithm = Callable[[Vector, Field], Sequence[Sequence[Any]]]

_MAX_WORKING_DIGITS = 3_000
_MAX_EXACT_LENGTH = 45
_MAX_LENGTH_WITH_CONSTANTS = 4  # beyond this, formulas in pi or zeta(3) help nobody
_MAX_SYMBOLIC_LENGTH = 13


class NoGrid(NoSolutionError):
    """The powers are not whole multiples of one step."""


class Solution(NamedTuple):
    """Lists of exact values. With `digits`, they stem from decimals or were found numerically."""

    values: list[list[Expr]]
    digits: int | None


def rounding_noise(coefficients: Sequence[Expr]) -> float:
    """A bound on the relative noise of long decimals. Short ones are taken at their word."""
    lengths = [
        decimal_digits([number])
        if typed_decimal(number) is not None
        else libmp.prec_to_dps(number._prec)
        for coefficient in coefficients
        for number in coefficient.atoms(sympy.Float)
    ]
    long = [length for length in lengths if length and length >= DOUBLE_DIGITS]
    return 10.0 ** max(2 - min(long), -300) if long else 0.0


def _to_sympy(value: Any) -> Expr:
    return (
        Rational(*value.as_integer_ratio()) if isinstance(value, Fraction | Decimal) else S(value)
    )


def _agree(coarse: Sequence[Sequence[Any]], fine: Sequence[Sequence[Any]], digits: int) -> bool:
    return [len(row) for row in coarse] == [len(row) for row in fine] and all(
        abs(a - b) * 10**digits <= abs(b)
        for first, second in zip(coarse, fine, strict=True)
        for a, b in zip(first, second, strict=True)
    )


@dataclass(frozen=True)
class NormalisedSeries:
    terms: Selection
    step: Expr
    c: tuple[Expr, ...]  # exact, with c[0] = 1 and zeros in the gaps

    @property
    def series(self) -> Series:
        return self.terms.series

    @property
    def order(self) -> int:
        return len(self.c) - 1

    @property
    def used(self) -> Sequence[Expr]:
        return self.series.coefficients[self.terms.head : self.terms.head + self.terms.order + 1]

    @property
    def noise(self) -> float:
        return rounding_noise(self.used)

    def cut(self, order: int) -> "NormalisedSeries":
        return NormalisedSeries(self.terms, self.step, self.c[: order + 1])

    def t(self, builder: Builder, power: int = 1) -> Expr:
        return builder.base() ** (self.step * power)

    def polynomial(self, values: Sequence[Expr], digits: int | None, builder: Builder) -> Expr:
        terms = (
            builder.define(v, digits=digits) * self.t(builder, n) for n, v in enumerate(values)
        )
        return builder.define(sympy.Add(*terms))

    def around(self, inner: Expr, builder: Builder) -> Formula:
        return self.terms.around(inner, builder)

    def solve(self, algorithm: Algorithm, builder: Builder, *extra: Expr) -> Solution:
        """Run exactly while the numbers stay small, and else at a precision that settles."""
        inputs, digits = (*self.c, *extra), decimal_digits(self.used)
        symbols = sorted({s.name for value in inputs for s in value.free_symbols})
        symbolic = bool(symbols) or any(value.has(sympy.I) for value in inputs)
        field: Field = SymbolicField(lambda value: builder.define(value, digits=digits))
        longest = _MAX_SYMBOLIC_LENGTH if symbolic else 0 if digits else _MAX_LENGTH_WITH_CONSTANTS
        if all(value.is_Rational for value in inputs):
            field, longest = Field(self.noise), _MAX_EXACT_LENGTH
        try:
            if len(self.c) <= longest:
                rows = algorithm([field.keep(field.number(value)) for value in self.c], field)
                return Solution([list(map(_to_sympy, row)) for row in rows], digits)
        except TooLarge:
            pass
        if symbolic:
            raise self.needs_values(symbols)
        # About one digit is lost to cancellation for each order, so print as many more.
        return Solution(self._numerically(algorithm), max(digits or 0, 4 + self.order, 6))

    def needs_values(self, names: Sequence[str]) -> InputError:
        if not names:
            return InputError(f"at order {self.order} this method needs real coefficients")
        return InputError(
            f"at order {self.order} this method needs values for {excerpt(', '.join(names))}; "
            f"give them with series.subs({names[0]}=...) or --set, or lower the order"
        )

    def _numerically(self, algorithm: Algorithm) -> list[list[Expr]]:
        held, noise = HELD_DIGITS + self.order // 2, self.noise
        precision, coarse = held + 20 + self.order // 2, None
        while precision < _MAX_WORKING_DIGITS:
            with decimals(precision):
                field = DecimalField(noise)
                fine = algorithm([field.number(value) for value in self.c], field)
                if coarse is not None and _agree(coarse, fine, held):
                    with decimals(held):
                        return [[_to_sympy(+value) for value in row] for row in fine]
            precision, coarse = (precision + 20 if coarse is None else 2 * precision), fine
        raise NoSolutionError("no solution: the equations are too ill-conditioned; lower the order")


def normalise(series: Series, order: Any, most: int, head: int = 0) -> NormalisedSeries:
    """The terms that an order uses. With None, the known zeros after the last term count too."""
    terms = select(series, order, head, most)
    first, count = terms.head, terms.order + 1
    powers, values = (
        series.powers[first : first + count],
        series.coefficients[first : first + count],
    )
    gaps = [power - powers[0] for power in powers[1:]]
    found = common_step(gaps) if gaps else (S(series.about.direction), [])
    if found is None or (gaps and found[1][-1] > 8 * count + 8) or found[0].has(sympy.I):
        raise NoGrid(
            f"the powers {excerpt(', '.join(map(str, powers)))} lie on no usable grid, which this "
            "method needs; ss.exponential and ss.levin take any powers"
        )
    step, places = found[0], [0, *found[1]]
    length = places[-1] + 1
    end = series.truncation
    while order is None and gaps and length <= min(most, 2 * places[-1] + 8):
        beyond = sign_of((powers[0] + length * step - end.power) * series.about.direction)
        if beyond is None or beyond >= end.inclusive:
            break
        length += 1
    if length - 1 > most:
        raise InputError(
            f"on its grid the order is {length - 1}, past this method's limit of {most}"
        )
    c, leading = [S.Zero] * length, exact(values[0])
    for place, value in zip(places, values, strict=True):
        c[place] = exact(value) / leading
    return NormalisedSeries(terms, step, tuple(c))


class NormalisedLaw(NamedTuple):
    """The law as 1 + c1 t + ... ~ amplitude * t**exponent."""

    amplitude: Expr | None
    exponent: Expr
    digits: int | None  # of the amplitude as it was given


def normalised_law(limit: Any, grid: NormalisedSeries) -> NormalisedLaw:
    """A law for f, as a law for the series in t that starts with 1."""
    series, first = grid.series, grid.terms.head
    law = as_power_law(limit, series)
    if law.at is not None:
        raise InputError("only ss.crossover takes a limit at a finite point")
    exponent = sympy.cancel((law.exponent - series.powers[first]) / grid.step)
    if law.amplitude is None:
        return NormalisedLaw(None, exponent, None)
    amplitude = exact(law.amplitude) / exact(series.coefficients[first])
    return NormalisedLaw(amplitude, exponent, decimal_digits([law.amplitude]))
