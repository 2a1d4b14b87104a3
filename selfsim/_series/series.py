"""The truncated series that every method starts from."""

from __future__ import annotations

import os
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import cmp_to_key, partial
from typing import IO, Any

import sympy
from sympy import Expr, S, Symbol

from selfsim._base import InputError, excerpt, public
from selfsim._numbers.decimals import NOT_FINITE, as_decimal, decimal_digits, exact, exact_power
from selfsim._numbers.growth import check_coefficient, check_exponent
from selfsim._numbers.limits import MAX_EXPANSION_TERMS, whole_number
from selfsim._numbers.logarithms import collected_by
from selfsim._numbers.powers import compare_powers, real_part, sign_of
from selfsim._numbers.precision import Deviations, Roundings
from selfsim._numbers.symbols import Name, same_symbols, symbols_in, to_symbol
from selfsim._reading.sources import read_file, read_text
from selfsim._reading.tables.typed import is_frame
from selfsim._reading.terms import Terms, read_expr
from selfsim._series import calculus
from selfsim._series.arguments import Scalar, reading_options, to_expr, to_exprs
from selfsim._series.assignments import assignments, derivatives, new_variable, resolve
from selfsim._series.checks import direction_of, is_zero, listed_terms
from selfsim._series.expand import expand, expand_until
from selfsim._series.expansion import Expansion, Truncation
from selfsim._series.functions import on_real_side, point_of
from selfsim._series.normal_form import normal_form
from selfsim._series.operators import Operators
from selfsim._series.point import ExpansionPoint
from selfsim._series.propagation import propagated
from selfsim._series.substitution import in_new_variable, with_values
from selfsim._series.writing import (
    as_latex,
    as_pretty,
    as_printed,
    as_terms,
    as_text,
    prefactor_error,
)


@public
class Series(Operators):
    r"""The first terms of a series, :math:`\sum_n a_n x^{\alpha_n}` (eq. 1).

    A series is known up to its O(...) term, or without one through its last given power;
    arithmetic keeps only the terms that follow from those.

    Parameters
    ----------
    coefficients
        Numbers, text or sympy expressions in parameters and log(x); or the whole sum, as text or
        in sympy; or a pandas object, which is read as its table.
    powers
        They rise or fall strictly; by default 0, 1, 2, ... Symbolic ones that cannot be compared
        are taken in the order given.
    variable
        A name or a symbol; by default x, or the one that the sum shows.

    Examples
    --------
    >>> import selfsim as ss
    >>> s = ss.Series([1, "-3/4", "105/32"], variable="g")
    >>> print(1 / s)
    1 + 3*g/4 - 87*g**2/32 + ...
    >>> print(ss.Series.parse("1 + x + O(x^2)") * "(1 - x)^-3")
    1 + 4*x + O(x**2)
    """

    _coefficients: tuple[Expr, ...]
    _powers: tuple[Expr, ...]
    about: ExpansionPoint
    truncation: Truncation
    roundings: Roundings
    deviations: Deviations

    __array_ufunc__ = None  # numpy scalars then defer to the reflected operators

    def __init__(
        self,
        coefficients: Iterable[Scalar] | Scalar | sympy.Poly,
        powers: Iterable[Scalar] | None = None,
        variable: Name | None = None,
    ) -> None:
        if isinstance(coefficients, sympy.Poly):
            coefficients, variable = coefficients.as_expr(), variable or coefficients.gen
        if powers is None and isinstance(coefficients, str):
            self._set(read_text(coefficients, reading_options(variable)))
        elif powers is None and is_frame(coefficients):
            self._set(read_file(coefficients, reading_options(variable), None, None))
        elif powers is None and isinstance(coefficients, Expr):
            self._set(read_expr(coefficients, variable))
        else:
            self._set(listed_terms(coefficients, powers, variable))

    def _set(self, terms: Terms) -> None:
        for coefficient in terms.coefficients:
            check_coefficient(coefficient)
        pairs = [
            (c, p) for c, p in zip(terms.coefficients, terms.powers, strict=True) if not is_zero(c)
        ]
        logarithm = sympy.log(terms.base)  # the one function of the variable in a coefficient
        pairs, constant = [(collected_by(c, logarithm), p) for c, p in pairs], {logarithm: S.Pi}
        symbols = {s for c, p in pairs for s in symbols_in(c.xreplace(constant)) | symbols_in(p)}
        if any(symbol.name == terms.variable.name for symbol in symbols):
            raise InputError(
                f"a coefficient or power holds the variable {terms.variable}; name another "
                "variable, or give the whole sum as text or as a sympy expression"
            )
        if len({symbol.name for symbol in symbols}) < len(symbols):
            # Text cannot carry assumptions, so it means the user's own symbol of that name.
            own = sorted(symbols, key=lambda symbol: len(symbol.assumptions0))
            pairs = [(same_symbols(c, own), same_symbols(p, own)) for c, p in pairs]
        self._coefficients = tuple(c for c, _ in pairs)
        self._powers = tuple(p for _, p in pairs)
        self.roundings, self.deviations = terms.roundings, terms.deviations
        self.about = ExpansionPoint(terms.variable, terms.base, terms.direction)
        if terms.remainder is None:
            self.truncation = Truncation(terms.powers[-1], True)
        else:
            self.truncation = Truncation(terms.remainder, False)
        if terms.prefactor != 1:
            raise prefactor_error(self, terms.prefactor)

    @classmethod
    def _from_terms(cls, terms: Terms) -> Series:
        series = cls.__new__(cls)
        series._set(terms)
        return series

    @classmethod
    def from_pairs(
        cls, pairs: Sequence[tuple[Expr, Expr]], about: ExpansionPoint, end: Truncation
    ) -> Series:
        """From (coefficient, power) pairs that are already in order.

        :meta private:
        """
        pairs = [*pairs, (S.Zero, end.power)]
        coefficients, powers = [c for c, _ in pairs], [p for _, p in pairs]
        remainder = None if end.inclusive else end.power
        return cls._from_terms(
            Terms(coefficients, powers, about.variable, about.base, about.direction, remainder)
        )

    def _part(
        self, pairs: Sequence[tuple[Expr, Expr]], end: Truncation, kept: Callable[[Expr], bool]
    ) -> Series:
        """Some of the terms, known as well as they were at the powers that are `kept`."""
        part = self.from_pairs(pairs, self.about, end)
        changes = {k: {p: c for p, c in d.items() if kept(p)} for k, d in self.deviations.items()}
        part.roundings = {p: size for p, size in self.roundings.items() if kept(p)}
        part.deviations = {k: d for k, d in changes.items() if d}
        return part

    def moved(self, change: Mapping[Expr, Expr]) -> Series:
        """With these amounts added to the coefficients of these powers, and no uncertainty.

        :meta private:
        """
        terms = dict(zip(self._powers, self._coefficients, strict=True))
        terms |= {power: exact(terms.get(power, S.Zero)) + size for power, size in change.items()}
        powers = sorted(terms, key=cmp_to_key(compare_powers))[:: self.about.direction]
        return self.from_pairs([(terms[p], p) for p in powers], self.about, self.truncation)

    def relabelled(self, about: ExpansionPoint, symbols: Mapping[Expr, Expr]) -> Series:
        """The same terms in powers of another base, and with other symbols.

        :meta private:
        """
        changes = {**symbols, self.about.logarithm: about.logarithm}
        pairs = zip(self._coefficients, self._powers, strict=True)
        renamed = [(c.xreplace(changes), p.xreplace(changes)) for c, p in pairs]
        series = self.from_pairs(renamed, about, self.truncation)
        series.roundings, series.deviations = self.roundings, self.deviations
        return series

    @classmethod
    def from_expansion(
        cls,
        expansion: Expansion,
        about: ExpansionPoint,
        digits: int | None,
        hidden: Mapping[Symbol, Expr] | None = None,
    ) -> Series:
        """With decimals of so many `digits`, and values in place of the `hidden` symbols.

        :meta private:
        """
        sign = about.direction
        pairs = [
            (about.for_series(as_decimal(normal_form(c), digits).xreplace(hidden or {})), sign * p)
            for p, c in expansion.terms.items()
        ]
        end = expansion.truncation or Truncation(
            next(reversed(list(expansion.terms)), S.Zero), True
        )
        return cls.from_pairs(pairs, about, Truncation(sign * end.power, end.inclusive))

    @classmethod
    def parse(
        cls,
        text: str,
        variable: Name | None = None,
        *,
        about: Scalar | None = None,
        decimal: str | None = None,
        columns: Sequence[str | int] | None = None,
        select: str | int | None = None,
        parameters: Iterable[Name] = (),
    ) -> Series:
        r"""Read typed text, LaTeX, another program's output, a list, a table or JSON.

        The text is never run. Where it is ambiguous, the error names the option that settles it.

        Parameters
        ----------
        text
            The series.
        variable
            Its name, where the text does not show it.
        about
            The point of expansion, 0 or "oo".
        decimal
            The decimal mark, "." or ",".
        columns
            Those of the powers and the coefficients, by name or from 1; or ["all"] for one list
            with several numbers to a line.
        select
            One of several named series, by its name or counted from 1.
        parameters
            Names that are plain symbols, though they may look like numbers, as E, I and j do.

        Returns
        -------
        Series
            What the text says.

        Warns
        -----
        SelfsimWarning
            Where the text has a second, less likely reading.

        Examples
        --------
        >>> Series.parse(r"1 - \frac34 g + 105 g^2/32 + O(g^3)").coefficients
        (1, -3/4, 105/32)
        """
        if not isinstance(text, str):
            raise InputError(f"Series.parse takes text, not {excerpt(repr(text))}")
        return cls._from_terms(
            read_text(text, reading_options(variable, about, decimal, columns, select, parameters))
        )

    @classmethod
    def read(
        cls,
        file: str | os.PathLike[str] | IO[str] | IO[bytes],
        variable: Name | None = None,
        *,
        about: Scalar | None = None,
        decimal: str | None = None,
        columns: Sequence[str | int] | None = None,
        select: str | int | None = None,
        parameters: Iterable[Name] = (),
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> Series:
        r"""Read a path or an open file: any text that `parse` takes, or an xlsx workbook.

        Parameters
        ----------
        file
            A path, an open file, or a pandas object.
        variable, about, decimal, columns, select, parameters
            As in `parse`.
        encoding
            The code page, if the file is neither UTF-8 nor marked.
        sheet
            The name of a sheet, if the workbook has several.

        Returns
        -------
        Series
            What the file says.

        Warns
        -----
        SelfsimWarning
            Where the file has a second, less likely reading.

        Examples
        --------
        >>> import io
        >>> Series.read(io.BytesIO(b"Power;Coefficient\r\n1;-0,75\r\n0;1"))
        Series('1 - 0.75*x + ...', variable='x')
        """
        options = reading_options(variable, about, decimal, columns, select, parameters)
        return cls._from_terms(read_file(file, options, encoding, sheet))

    @classmethod
    def from_expr(cls, expr: Scalar, variable: Name | None = None) -> Series:
        """Read a sympy sum. Without O(...), mostly negative powers mean a series at large x.

        Parameters
        ----------
        expr
            The sum, perhaps with O(...).
        variable
            A name or a symbol, where the sum does not show it.

        Returns
        -------
        Series
            Its terms.

        Examples
        --------
        >>> x = sympy.Symbol("x")
        >>> Series.from_expr(sympy.cos(x).series(x, 0, 5), x).powers
        (0, 2, 4)
        """
        if isinstance(expr, str):
            return cls.parse(expr, variable)
        if not (isinstance(expr, Expr) and expr.has(sympy.Order)):
            expr = to_expr(expr, "the series")
        return cls._from_terms(read_expr(expr, variable))

    @classmethod
    def from_function(
        cls, function: Scalar, terms: int, variable: Name | None = None, *, about: Scalar = 0
    ) -> Series:
        """Expand a formula. Every method does this about 0, if it is given a formula and an order.

        Parameters
        ----------
        function
            A sympy expression, or text.
        terms
            How many nonzero terms are wanted.
        variable
            A name or a symbol; by default the only one, or x.
        about
            The point of expansion, or "oo".

        Returns
        -------
        Series
            Its first terms.

        Examples
        --------
        >>> print(Series.from_function("log(x)", 2, about=1))
        (x - 1) - (x - 1)**2/2 + O((x - 1)**3)
        >>> print(Series.from_function("sqrt(1 + x^2)", 2, about="oo"))
        x + 1/(2*x) + O(x**(-3))
        """
        formula = to_expr(function, "the function")
        count = whole_number(terms, "terms", least=1, most=MAX_EXPANSION_TERMS)
        point = point_of(formula, variable, to_expr(about, "about", infinite=True))
        expansion, point = on_real_side(formula, point, count)
        return cls.from_expansion(expansion, point, decimal_digits([formula]))

    @property
    def coefficients(self) -> tuple[Expr, ...]:
        """The nonzero coefficients."""
        return self._coefficients

    @property
    def powers(self) -> tuple[Expr, ...]:
        """The powers of the nonzero terms."""
        return self._powers

    @property
    def variable(self) -> Symbol:
        """The variable."""
        return self.about.variable

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The other symbols, sorted by name."""
        parts = (*self._coefficients, *self._powers, self.about.base)
        symbols = {symbol for part in parts for symbol in symbols_in(part)} - {self.variable}
        return tuple(sorted(symbols, key=lambda symbol: symbol.name))

    @property
    def has_logarithms(self) -> bool:
        """:meta private:"""
        return any(c.has(self.variable) for c in self._coefficients)

    @property
    def remainder(self) -> Expr | None:
        """The power in the O(...) term, if the series has one."""
        return None if self.truncation.inclusive else self.truncation.power

    @property
    def expr(self) -> Expr:
        """The plain sum of the known terms."""
        return sympy.Add(*as_terms(self))

    def __len__(self) -> int:
        return len(self._coefficients)

    def truncate(self, terms: int) -> Series:
        """The first nonzero terms.

        Parameters
        ----------
        terms
            How many to keep.

        Returns
        -------
        Series
            It is known up to the first term that was dropped.

        Examples
        --------
        >>> print(Series([1, 0, 2, 3]).truncate(2))
        1 + 2*x**2 + O(x**3)
        """
        if whole_number(terms, "terms", least=1) >= len(self):
            return self
        pairs = list(zip(self._coefficients[:terms], self._powers, strict=False))
        end, direction = Truncation(self._powers[terms], False), self.about.direction
        dropped = set(self._powers[terms:])
        return self._part(
            pairs,
            end,
            lambda p: p not in dropped and sign_of(real_part(end.power - p)) != -direction,
        )

    def without(self, indices: Container[int]) -> Series:
        """With zeros in place of these terms.

        :meta private:
        """
        pairs = enumerate(zip(self._coefficients, self._powers, strict=True))
        kept = [pair for n, pair in pairs if n not in indices]
        dropped = set(self._powers) - {power for _, power in kept}
        return self._part(kept, self.truncation, lambda power: power not in dropped)

    def split(self, *groups: Iterable[Scalar]) -> tuple[Series, ...]:
        """Part the terms into groups, each given by its powers, to be resummed apart (eq. 182).

        Parameters
        ----------
        *groups
            Lists that hold each power once.

        Returns
        -------
        tuple of Series
            One for each group.

        Examples
        --------
        >>> odd, even = Series([0, -1, 1, 2, 3]).split([1, 3], [2, 4])
        >>> print(odd)
        -x + 2*x**3 + ...
        """
        chosen = [set(map(exact_power, to_exprs(group, "power"))) for group in groups]
        named = [power for group in chosen for power in group]
        for power in (*named, *self._powers):
            if named.count(power) != 1 or power not in self._powers or not all(chosen):
                raise InputError(
                    f"the groups must hold each of the powers {excerpt(self._powers)} once, "
                    f"which fails for {power}; to leave terms out, truncate the series"
                )
        pairs = list(zip(self._coefficients, self._powers, strict=True))
        parts = [[pair for pair in pairs if pair[1] in group] for group in chosen]
        return tuple(
            self._part(part, Truncation(part[-1][1], True), group.__contains__)
            for part, group in zip(parts, chosen, strict=True)
        )

    def subs(
        self,
        values: Mapping[Name, Scalar] | Name | None = None,
        new: Scalar | None = None,
        /,
        **named: Scalar,
    ) -> Series:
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
        >>> print(Series([1, "n + 2", "n"]).subs(n=-2))
        1 - 2*x**2 + ...
        """
        given = assignments(values, new, named)
        return propagated(
            lambda s, *new: s._with_values(dict(zip(given, new, strict=True))),
            "a value",
            self,
            *given.values(),
        )

    def _with_values(self, given: Mapping[Any, Any]) -> Series:
        mapping = resolve(given, self.parameters)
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

    def expansion(self) -> Expansion:
        """:meta private:"""
        sign = self.about.direction
        pairs = zip(self._coefficients, self._powers, strict=True)
        terms = {sign * p: exact(self.about.for_arithmetic(c)) for c, p in pairs}
        return Expansion(terms, Truncation(sign * self.truncation.power, self.truncation.inclusive))

    def _derived(
        self, attempt: Callable[[int], Expansion], about: ExpansionPoint, *others: Expr
    ) -> Series:
        if len(self) > MAX_EXPANSION_TERMS:
            raise InputError(
                f"arithmetic is limited to {MAX_EXPANSION_TERMS:,} terms; truncate the series"
            )
        result = expand_until(attempt, len(self) + 8, lambda _: False)
        digits = decimal_digits([*self._coefficients, *others])
        return self.from_expansion(result, about, digits)

    def _combined(self, function: Callable[..., Any], *others: Any) -> Series:
        return propagated(
            lambda series, *rest: series._applied(function, *rest), "the operand", self, *others
        )

    def _applied(self, function: Callable[..., Any], *others: Any) -> Series:
        own = sympy.Dummy()
        known = {own: self.expansion(), self.variable: self.about.expansion_of_variable()}
        operands, numbers = [], []
        for other in others:
            if hasattr(other, "formula"):
                raise InputError("a series and an approximant do not combine; use series.expr")
            if not isinstance(other, Series):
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

    def __pow__(self, other: Scalar | Operators) -> Series:
        exponent = other if isinstance(other, Series) else exact_power(to_expr(other, "a power"))
        return super().__pow__(exponent)

    def reciprocal(self) -> Series:
        """The series of 1/f.

        Returns
        -------
        Series
            As many terms as follow from the known ones.

        Examples
        --------
        >>> print(Series([1, 1, 2]).reciprocal())
        1 - x - x**2 + ...
        """
        return 1 / self

    def log(self) -> Series:
        """The series of log f. A leading power gives a term in log(x).

        Returns
        -------
        Series
            As many terms as follow from the known ones.

        Examples
        --------
        >>> print(Series([1, 1, 2]).log())
        x + 3*x**2/2 + ...
        """
        return self._combined(sympy.log)

    def exp(self) -> Series:
        """The series of exp f. No term may grow towards the point of expansion.

        Returns
        -------
        Series
            As many terms as follow from the known ones.

        Examples
        --------
        >>> print(Series([0, 1, 2]).exp())
        1 + x + 5*x**2/2 + ...
        """
        return self._combined(sympy.exp)

    def diff(self, symbol: Name | int | None = None, *more: Name | int) -> Series:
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
        >>> print(Series([1, 2, 3]).diff())
        2 + 6*x + ...
        """
        series = self
        for by in derivatives((symbol, *more), (self.variable, *self.parameters)):
            series = series._transformed(partial(calculus.derivative, by=by))
        return series

    def integral(self) -> Series:
        """The integral term by term, with no constant. A term in 1/x gives log(x).

        Returns
        -------
        Series
            As many terms as there are.

        Examples
        --------
        >>> print(Series([1, 2, 3]).integral())
        x + x**2 + x**3 + ...
        """
        return self._transformed(calculus.integral)

    def reversion(self, variable: Name = "y") -> Series:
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
        >>> print(Series([0, 1, 1, "1/2"]).reversion())  # of x exp(x), so Lambert's W
        y - y**2 + 3*y**3/2 + ...
        """
        y = to_symbol(variable, "the variable")
        return self._transformed(partial(calculus.reversion, y=y, count=2 * len(self) + 8))

    def _transformed(self, change: calculus.Change) -> Series:
        def operation(series: Series) -> Series:
            expansion, about = change(series.expansion(), series.about)
            return Series.from_expansion(expansion, about, decimal_digits(series.coefficients))

        return propagated(operation, "the series", self)

    def extract(self, prefactor: Scalar | Series) -> Series:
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
        >>> print(Series([1, 4, 10, 19]).extract("(1 - x)^-3"))
        1 + x + x**2 + ...
        """
        return self / prefactor

    def change_variable(self, replacement: Scalar, variable: Name | None = None) -> Series:
        """Put a formula in a new variable in place of the old one, and expand again.

        Parameters
        ----------
        replacement
            The old variable as a formula in the new one.
        variable
            The new variable, where the formula does not show it.

        Returns
        -------
        Series
            In the new variable.

        Examples
        --------
        >>> print(Series([1, 1, 1]).change_variable("y/(1 - y)"))
        1 + y + 2*y**2 + ...
        >>> Series([1, 2, 3]).change_variable("4/g^4").powers
        (0, -4, -8)
        """
        return propagated(
            partial(Series._in_variable, variable=variable),
            "the change of variable",
            self,
            replacement,
        )

    def _in_variable(self, replacement: Scalar, variable: Name | None) -> Series:
        formula, new = new_variable(replacement, variable, self.variable, self.parameters)
        attempt, about = in_new_variable(self.expansion(), self.about, formula, new)
        return self._derived(attempt, about, formula)

    def _identity(self) -> tuple[Any, ...]:
        about = self.about if len(self) else self.about.base
        return tuple(map(as_printed, self._coefficients)), self._powers, about, self.truncation

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __str__(self) -> str:
        return as_text(self)

    def __repr__(self) -> str:
        return f"Series({str(self)!r}, variable={self.variable.name!r})"

    def latex(self, *, lhs: str | Expr | None = None, width: int | None = None) -> str:
        r"""The series in LaTeX; a long one as an amsmath `aligned` block.

        Parameters
        ----------
        lhs
            A left-hand side: a name such as "Z" or "Z(g)", or a sympy expression.
        width
            The widest line, counted in digits. The default, 68, fills a standard article's page.

        Returns
        -------
        str
            For mathematics mode.

        Examples
        --------
        >>> print(Series([1, "-3/4"]).latex())
        1 - \frac{3}{4} x + \dots
        """
        return as_latex(self, lhs, width)

    def _latex(self, _: object) -> str:
        return self.latex()

    def _pretty(self, printer: Any) -> Any:
        return as_pretty(self, printer)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"
