"""New series from old: arithmetic, calculus and substitution."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Self

import sympy
from sympy import Expr

from selfsim._base import InputError, excerpt, public
from selfsim._numbers.decimals import NOT_FINITE, decimal_digits, exact_power
from selfsim._numbers.growth import check_exponent
from selfsim._numbers.limits import MAX_EXPANSION_TERMS
from selfsim._numbers.symbols import Name, same_symbols, to_symbol
from selfsim._series import calculus
from selfsim._series.arguments import Scalar, to_expr
from selfsim._series.assignments import assignments, derivatives, find_symbol, new_variable, resolve
from selfsim._series.checks import check_couplings, direction_of
from selfsim._series.equations import solved
from selfsim._series.expand import expand, expand_until
from selfsim._series.expansion import Expansion, Truncation
from selfsim._series.known_terms import SeriesTerms
from selfsim._series.operators import Operators
from selfsim._series.point import ExpansionPoint
from selfsim._series.propagation import propagated
from selfsim._series.substitution import in_new_variable, in_series, with_values

_MOST_SOLVED = 40  # terms of an equation


@public
class SeriesArithmetic(SeriesTerms, Operators):
    """The part of `Series` that computes. Each operation carries the uncertainties along."""

    __array_ufunc__ = None  # numpy scalars then defer to the reflected operators

    def _derived(
        self, attempt: Callable[[int], Expansion], about: ExpansionPoint, *others: Expr
    ) -> Self:
        if len(self) > MAX_EXPANSION_TERMS:
            raise InputError(
                f"arithmetic is limited to {MAX_EXPANSION_TERMS:,} terms; truncate the series"
            )
        result = expand_until(attempt, len(self) + 8, lambda _: False)
        digits = decimal_digits([*self._coefficients, *others])
        return self.from_expansion(result, about, digits)

    def _combined(self, function: Callable[..., Any], *others: Any) -> Self:
        return propagated(
            lambda series, *rest: series._applied(function, *rest), "the operand", self, *others
        )

    def _applied(self, function: Callable[..., Any], *others: Any) -> Self:
        own = sympy.Dummy()
        known = {own: self.expansion(), self.variable: self.about.expansion_of_variable()}
        operands, numbers = [], []
        for other in others:
            if hasattr(other, "formula"):
                raise InputError("a series and an approximant do not combine; use series.expr")
            if not isinstance(other, SeriesArithmetic):
                value = to_expr(other, "the operand")
                operands.append(same_symbols(value, (self.variable, *self.parameters)))
                numbers.append(value)
                continue
            mine, theirs = self.about, other.about
            if str(mine.base) != str(theirs.base) or mine.direction != theirs.direction:
                raise InputError("the two series differ in their variable or point of expansion")
            operands.append(sympy.Dummy())
            known[operands[-1]] = other.expansion()
            numbers += other.coefficients
        expr = function(own, *operands)
        if expr.has(*NOT_FINITE):
            raise InputError("cannot divide a series by zero")
        return self._derived(lambda count: expand(expr, known, count), self.about, *numbers)

    def __pow__(self, other: Scalar | Operators) -> Self:
        exponent = (
            other if isinstance(other, SeriesArithmetic) else exact_power(to_expr(other, "a power"))
        )
        return super().__pow__(exponent)

    def reciprocal(self) -> Self:
        """The series of 1/f.

        Returns
        -------
        Series
            As many terms as follow from the known ones.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Series([1, 1, 2]).reciprocal())
        1 - x - x**2 + ...
        """
        return 1 / self

    def log(self) -> Self:
        """The series of log f. A leading power gives a term in log(x).

        Returns
        -------
        Series
            As many terms as follow from the known ones.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Series([1, 1, 2]).log())
        x + 3*x**2/2 + ...
        """
        return self._combined(sympy.log)

    def exp(self) -> Self:
        """The series of exp f. No term may grow towards the point of expansion.

        Returns
        -------
        Series
            As many terms as follow from the known ones.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Series([0, 1, 2]).exp())
        1 + x + 5*x**2/2 + ...
        """
        return self._combined(sympy.exp)

    def extract(self, prefactor: Scalar | Self) -> Self:
        """The series of f/prefactor, for resumming what is left of a known singularity.

        Parameters
        ----------
        prefactor
            A formula or a series.

        Returns
        -------
        Series
            The quotient.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Series([1, 4, 10, 19]).extract("(1 - x)^-3"))
        1 + x + x**2 + ...
        """
        return self / prefactor

    def diff(self, symbol: Name | int | None = None, *more: Name | int) -> Self:
        """The derivative, term by term.

        Parameters
        ----------
        symbol, *more
            By default the variable. As in sympy, `diff(x, 2, n)` takes several.

        Returns
        -------
        Series
            As many terms as follow from the known ones.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Series([1, 2, 3]).diff())
        2 + 6*x + ...
        """
        series = self
        for by in derivatives((symbol, *more), (self.variable, *self.parameters)):
            series = series._transformed(partial(calculus.derivative, by=by))
        return series

    def integral(self) -> Self:
        """The integral term by term, with no constant. A term in 1/x gives log(x).

        Returns
        -------
        Series
            As many terms as there are.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Series([1, 2, 3]).integral())
        x + x**2 + x**3 + ...
        """
        return self._transformed(calculus.integral)

    def reversion(self, variable: Name = "y") -> Self:
        """The series of the inverse function, x(y) where y = f(x).

        Parameters
        ----------
        variable
            The name of y.

        Returns
        -------
        Series
            About the value that f has at the point of expansion, which may be infinite.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Series([0, 1, 1, "1/2"]).reversion())  # of x exp(x), so Lambert's W
        y - y**2 + 3*y**3/2 + ...
        """
        y = to_symbol(variable, "the variable")
        return self._transformed(partial(calculus.reversion, y=y, count=2 * len(self) + 8))

    def solve(self, parameter: Name) -> Self:
        """Solve the equation series = 0 for the variable, as a series in a small parameter.

        Parameters
        ----------
        parameter
            It makes the first coefficient vanish, as e does in -e g + beta(g). The root at the
            point of expansion itself is left out. Of opposite roots, the principal one is given.

        Returns
        -------
        Series
            In that parameter, with as many terms as follow from the known ones.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Series.parse("-e g + 3 g^2 - 17/3 g^3 + O(g^4)").solve("e"))
        e/3 + 17*e**2/81 + O(e**3)
        """
        symbol = find_symbol(parameter, self.parameters)
        if len(self) > _MOST_SOLVED:
            raise InputError(f"an equation is limited to {_MOST_SOLVED} terms; truncate the series")
        return self._transformed(partial(solved, parameter=symbol, count=2 * len(self) + 4))

    def _transformed(self, change: calculus.Change) -> Self:
        def operation(series: Self) -> Self:
            expansion, about = change(series.expansion(), series.about)
            return series.from_expansion(expansion, about, decimal_digits(series.coefficients))

        return propagated(operation, "the series", self)

    def subs(
        self,
        values: Mapping[Name, Scalar] | Name | None = None,
        new: Scalar | None = None,
        /,
        **named: Scalar,
    ) -> Self:
        """Give parameters values, or replace them by formulas.

        Parameters
        ----------
        values, new, **named
            The replacements, as in `subs(n=1)`, `subs(n, 1)` or `subs({n: 1})`.

        Returns
        -------
        Series
            Without the terms that vanish.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Series([1, "n + 2", "n"]).subs(n=-2))
        1 - 2*x**2 + ...
        """
        given = assignments(values, new, named)
        return propagated(
            lambda s, *new: s._with_values(dict(zip(given, new, strict=True))),
            "a value",
            self,
            *given.values(),
        )

    def _with_values(self, given: Mapping[Any, Any]) -> Self:
        mapping = resolve(given, self.parameters)
        check_couplings(
            self,
            (s for s, value in mapping.items() if s.is_Symbol and value.is_number and value != 0),
        )
        replaced = partial(with_values, mapping=mapping)
        powers = [exact_power(replaced(power)) for power in self._powers]
        for power in set(powers) - set(self._powers):
            check_exponent(power)
        if len(powers) > 1 and direction_of(powers) != self.about.direction:
            raise InputError(f"{excerpt(mapping)} reverses the order of the powers")
        about = ExpansionPoint(self.variable, replaced(self.about.base), self.about.direction)
        end = Truncation(exact_power(replaced(self.truncation.power)), self.truncation.inclusive)
        pairs = list(zip(map(replaced, self._coefficients), powers, strict=True))
        return self.from_pairs(pairs, about, end)

    def change_variable(self, replacement: Scalar | Self, variable: Name | None = None) -> Self:
        """Put a formula or a series in a new variable in place of the old one, and expand again.

        Parameters
        ----------
        replacement
            The old variable as a formula or a series in the new one. Only the terms that follow
            from the known ones are kept.
        variable
            The new variable, where the formula does not show it.

        Returns
        -------
        Series
            In the new variable.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.Series([1, 1, 1]).change_variable("y/(1 - y)"))
        1 + y + 2*y**2 + ...
        >>> ss.Series([1, 2, 3]).change_variable("4/g^4").powers
        (0, -4, -8)
        >>> print(ss.Series([1, 1, 1, 1]).change_variable(ss.Series("2 e + e^2 + O(e^3)")))
        1 + 2*e + 5*e**2 + O(e**3)
        """
        return propagated(
            lambda series, new: series._in_variable(new, variable),
            "the change of variable",
            self,
            replacement,
        )

    def _of_series(self, inner: SeriesArithmetic) -> Self:
        attempt = in_series(self.expansion(), self.about, inner.expansion(), inner.about)
        return self._derived(attempt, inner.about, *inner.coefficients)

    def _in_variable(self, replacement: Scalar | Self, variable: Name | None) -> Self:
        if isinstance(replacement, SeriesArithmetic):
            return self._of_series(replacement)
        formula, new = new_variable(replacement, variable, self.variable, self.parameters)
        attempt, about = in_new_variable(self.expansion(), self.about, formula, new)
        return self._derived(attempt, about, formula)
