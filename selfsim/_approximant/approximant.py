"""The immutable, callable object that users hold, and the new formulas that are made from it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from sympy import Float, S

from selfsim._approximant.composable import Composable
from selfsim._approximant.output import ApproximantOutput
from selfsim._approximant.points import ApproximantPoints
from selfsim._base import InputError, NoSolutionError, note_doubt, public
from selfsim._controls.record import Control
from selfsim._controls.rules import Problem, Rule
from selfsim._controls.solve import insert
from selfsim._formula.calculus import derivative, re_expand
from selfsim._formula.composition import Operand, as_formula, combine, compose
from selfsim._formula.equation import Equation
from selfsim._formula.formula import Builder, Formula
from selfsim._formula.substitution import Substituted, substitute
from selfsim._numbers.limits import MAX_EXPANSION_TERMS, whole_number
from selfsim._numbers.symbols import Name
from selfsim._series.arguments import Scalar, to_expr, to_interval
from selfsim._series.assignments import assignments, derivatives, find_symbol, new_variable, resolve
from selfsim._series.functions import point_of
from selfsim._series.point import ExpansionPoint
from selfsim._series.series import Series
from selfsim._special.implicit import Search, implicit_root


@dataclass(frozen=True, eq=False, repr=False)
@public
class Approximant(ApproximantOutput, ApproximantPoints, Composable):
    r"""A closed formula :math:`f^*(x)` for a series (eq. 20). Every method returns one.

    `method` names the family, `order` is the order reached, and `controls` holds each control
    equation with its solution.

    >>> import selfsim as ss
    >>> f = ss.exponential("1 - 3/4 g + 105/32 g^2")
    >>> f.expr
    exp(-3*g*exp(-35*g/8)/4)
    >>> print(f"{f(0.1):.4f}")  # the true value is 0.9445
    0.9527
    """

    def subs(
        self,
        values: Mapping[Name, Operand] | Name | None = None,
        new: Operand | None = None,
        /,
        **named: Operand,
    ) -> Approximant:
        """Replace symbols by numbers, formulas or approximants. 0/0 and infinity give the limit.

        Parameters
        ----------
        values, new, **named
            The replacements, as in `subs(n=1)`, `subs(n, 1)` or `subs({n: 1})`.

        Returns
        -------
        Approximant
            The new formula.

        Warns
        -----
        SelfsimWarning
            Where a level vanishes while one inside it is infinite.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.exponential([2, "(n + 2)/(n + 8)"], head=1).subs(n="oo")
        2 + x
        """
        symbols = (self.variable, *self.parameters)
        given = assignments(values, new, named)
        inner = {find_symbol(k, symbols): v for k, v in given.items() if isinstance(v, Approximant)}
        mapping = resolve(
            {k: v for k, v in given.items() if not isinstance(v, Approximant)}, symbols
        )
        formulas = {
            symbol: as_formula(value, self.formula, "a value") for symbol, value in inner.items()
        }

        def change(formula: Formula) -> Substituted:
            result, doubt = substitute(formula, mapping)
            return Substituted(compose(result, formulas, result.about) if inner else result, doubt)

        formula, doubt = change(self.formula)
        if doubt:
            note_doubt(doubt)
        derivation = None if inner or self.variable in mapping else self.derivation
        derivation = derivation and replace(
            derivation, substitutions=(*derivation.substitutions, mapping)
        )
        controls = self._changed_controls(lambda side: change(side).formula)
        if derivation is None:
            return Approximant(formula, self.method, self.order, controls)
        return replace(self, formula=formula, controls=controls, derivation=derivation)

    def _changed_controls(self, change: Callable[[Formula], Formula]) -> tuple[Control, ...]:
        controls = []
        for control in self.controls:
            with contextlib.suppress(NoSolutionError):  # its level has vanished
                controls.append(control.changed(change))
        return tuple(controls)

    def change_variable(self, replacement: Scalar, variable: Name | None = None) -> Approximant:
        """Put a formula in a new variable in place of the old one.

        Parameters
        ----------
        replacement
            The old variable as a formula in the new one.
        variable
            The new variable, where the formula does not show it.

        Returns
        -------
        Approximant
            In the new variable.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.exponential([1, -1]).change_variable("4/g^4")
        exp(-4/g**4)
        """
        value, new = new_variable(replacement, variable, self.variable, self.parameters)
        found = self.formula.about.after_change(value, new)
        about = found[0] if found else ExpansionPoint(new, new)

        def change(formula: Formula) -> Formula:
            return compose(formula, {self.variable: Builder(about).finish(value)}, about)

        return Approximant(
            change(self.formula), self.method, self.order, self._changed_controls(change)
        )

    def fix(self, symbol: Name, rule: Rule) -> Approximant:
        """Fix a free symbol, such as a tau or a trial coefficient, by a rule.

        Parameters
        ----------
        symbol
            One of the parameters.
        rule
            `MinimalDifference`, `MinimalSensitivity` or `MatchValue`.

        Returns
        -------
        Approximant
            With the solution last in `controls`.

        Warns
        -----
        SelfsimWarning
            Where the rule has no root, and takes a minimum instead.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.exponential([1, -1, "c"]).fix("c", ss.MinimalSensitivity(at=1)).controls[0].value
        1
        """
        if not isinstance(rule, Rule):
            raise InputError("fix takes a rule such as ss.MatchValue(1, 2); for a value use subs")
        unknown = find_symbol(symbol, self.parameters)

        def at_order(order: int) -> Formula:
            if self.derivation is None:
                raise InputError("this formula has no other orders; compare with against=...")
            return self.derivation.at_order(order).formula

        control = rule.solve(Problem(self.formula, unknown, self.order, at_order))
        others = self._changed_controls(lambda formula: insert(formula, control))
        return Approximant(
            insert(self.formula, control), self.method, self.order, (*others, control)
        )

    def first_zero(self, lower: Scalar = 0, upper: Scalar = math.inf) -> Approximant:
        """The first zero above `lower`, as a formula in the parameters. Call it without x.

        Parameters
        ----------
        lower, upper
            The ends of the interval; the lower is finite.

        Returns
        -------
        Approximant
            The zero.

        Warns
        -----
        SelfsimWarning
            If there is none.

        Examples
        --------
        >>> import selfsim as ss
        >>> print((ss.exponential([2, "-a"]) - 1).first_zero()(a=[1, 2]))
        [1.38629436 0.69314718]
        """
        bounds = to_interval((lower, upper), "the bounds")
        if not math.isfinite(bounds[0]) or self.variable not in self.formula.free_symbols:
            raise InputError(
                f"first_zero needs a finite lower bound and a formula in {self.variable}"
            )
        equation = Equation(self.formula, self.formula.with_result(S.Zero), self.variable)
        root = implicit_root(equation, Search(Float(bounds[0]), bounds), f"{self.variable.name}_0")
        zero = Approximant(root, "zero", self.order)
        if not zero.parameters and np.isnan(zero.evaluator.doubles(1.0)):
            note_doubt(
                f"the formula does not change sign for {self.variable} from {bounds[0]:g} to "
                f"{bounds[1]:g}, so this zero is nan; it may touch zero, or end at a singular point"
            )
        return zero

    def _combined(self, function: Callable[..., Any], *others: Any) -> Approximant:
        operands = (as_formula(other, self.formula, "the operand") for other in others)
        formula = combine(function, [self.formula, *operands])
        parts = {part: None for part in (self, *others) if isinstance(part, Approximant)}
        controls = tuple(dict.fromkeys(control for part in parts for control in part.controls))
        method = self.method if len(parts) == 1 else "composite"
        return Approximant(formula, method, max(part.order for part in parts), controls)

    def diff(self, symbol: Name | int | None = None, *more: Name | int) -> Approximant:
        """The derivative by the variable, or by a parameter. A control tau(x) varies too.

        Parameters
        ----------
        symbol, *more
            By default the variable. As in sympy, `diff(x, 2, n)` takes several.

        Returns
        -------
        Approximant
            The derivative.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.exponential([1, -2]).diff()
        -2*exp(-2*x)
        """
        by = derivatives((symbol, *more), (self.variable, *self.parameters))
        formula = reduce(derivative, by, self.formula)
        return Approximant(formula, self.method, self.order, self.controls)

    def series(self, terms: int = 6, *, about: Scalar | None = None) -> Series:
        """The first nonzero terms of the formula's own expansion.

        Parameters
        ----------
        terms
            How many are wanted.
        about
            A point, or "oo"; by default that of the series that was given.

        Returns
        -------
        Series
            About that point. At a new finite one, long exact constants become decimals.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.exponential([1, -1, 2, -6]).series(4).coefficients
        (1, -1, 5/2, -61/6)
        >>> print(ss.pade([1, -2]).series(2, about="oo"))
        1/(2*x) - 1/(4*x**2) + O(x**(-3))
        """
        count = whole_number(terms, "terms", least=1, most=MAX_EXPANSION_TERMS)
        if about is None:
            return re_expand(self.formula, count)
        point = point_of(self.variable, self.variable, to_expr(about, "about", infinite=True))
        is_elsewhere = point != self.formula.about and point.base.is_Add
        return re_expand(replace(self.formula, about=point), count, may_round=is_elsewhere)
