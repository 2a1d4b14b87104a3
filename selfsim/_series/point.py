"""Where a series is expanded."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy
from sympy import Expr, Symbol

from selfsim._base import InputError, cached
from selfsim._numbers.complexes import as_double
from selfsim._numbers.powers import compare_powers
from selfsim._series.expand import expand, expand_until
from selfsim._series.expansion import LOG, Expansion


@dataclass(frozen=True)
class ExpansionPoint:
    """A series runs in powers of `base`, which is the variable, x - x0 or x0 - x."""

    variable: Symbol
    base: Expr
    direction: int = 1  # 1 where the powers increase, -1 where they decrease

    @property
    def logarithm(self) -> Expr:
        """As it stands in the coefficients of a series."""
        return sympy.log(self.base)

    def for_arithmetic(self, coefficient: Expr) -> Expr:
        """With the symbol for the logarithm that expansions use."""
        return coefficient.xreplace({self.logarithm: self.direction * LOG})

    def for_series(self, coefficient: Expr) -> Expr:
        return coefficient.xreplace({LOG: self.direction * self.logarithm})

    def at_base(self, value: Expr) -> Expr:
        """The variable, given the value of the base."""
        offset, linear = self.base.as_independent(self.variable, as_Add=True)
        return (value - offset) * (linear / self.variable)

    @cached
    def _line(self) -> tuple[complex, float]:
        """In doubles: the variable where the base is 0, and the slope of the base."""
        return as_double(self.at_base(sympy.S.Zero)), float(self.base.coeff(self.variable))

    def base_values(self, x: Any) -> Any:
        """The base at an array of doubles."""
        origin, slope = self._line
        return (x - origin) * slope

    def variable_values(self, base: Any) -> Any:
        """The inverse of `base_values`."""
        origin, slope = self._line
        return origin + base * slope

    def expansion_of_variable(self) -> Expansion:
        """The variable in the small quantity base**direction, in which all arithmetic runs."""
        origin = self.at_base(sympy.S.Zero)
        slope = self.at_base(sympy.S.One) - origin
        return Expansion.of({sympy.S.Zero: origin, sympy.Integer(self.direction): slope})

    def small(self, x: Expr) -> Expr:
        """The small quantity, with a formula in place of the variable."""
        return self.base.xreplace({self.variable: x}) ** self.direction

    def after_change(self, formula: Expr, variable: Symbol) -> tuple[ExpansionPoint, Expr] | None:
        """The new point about which x = formula nears this one, and with what power."""
        for direction in (1, -1):
            about = ExpansionPoint(variable, variable, direction)
            attempt = partial(
                expand, self.small(formula), {variable: about.expansion_of_variable()}
            )
            with contextlib.suppress(InputError):
                power = expand_until(attempt, 4, lambda found: bool(found.terms)).factored()[1]
                if compare_powers(power, sympy.S.Zero) > 0:
                    return about, power
        return None
