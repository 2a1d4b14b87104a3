"""The truncated series that every method starts from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sympy
from sympy import Expr

from selfsim._base import public
from selfsim._numbers.symbols import Name
from selfsim._reading.sources import read_file, read_text
from selfsim._reading.tables.typed import is_frame
from selfsim._reading.terms import read_expr
from selfsim._series.arguments import Scalar, reading_options
from selfsim._series.arithmetic import SeriesArithmetic
from selfsim._series.checks import listed_terms
from selfsim._series.constructors import SeriesConstructors
from selfsim._series.writing import as_latex, as_pretty, as_printed, as_text


@public
class Series(SeriesConstructors, SeriesArithmetic):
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

    def latex(
        self,
        *,
        lhs: str | Expr | None = None,
        width: int | None = None,
        names: Mapping[Name, str] | None = None,
    ) -> str:
        r"""The series in LaTeX; a long one as an amsmath `aligned` block.

        Parameters
        ----------
        lhs
            A left-hand side: a name such as "Z" or "Z(g)", or a sympy expression.
        width
            The widest line, counted in digits. The default, 68, fills a standard article's page.
        names
            Your own LaTeX for the variable, for parameters, and for the function, which is f unless
            `lhs` names it: `{"f": r"\nu^{-1}", "e": r"\epsilon"}`. It is used as it stands.

        Returns
        -------
        str
            For mathematics mode.

        Examples
        --------
        >>> print(Series([1, "-3/4"]).latex())
        1 - \frac{3}{4} x + \dots
        """
        return as_latex(self, lhs, width, names)

    def _latex(self, _: object) -> str:
        return self.latex()

    def _pretty(self, printer: Any) -> Any:
        return as_pretty(self, printer)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"
