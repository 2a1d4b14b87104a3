"""An approximant as text, LaTeX, source code or a picture."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr

from selfsim._approximant.curves import picture_of, scale_of
from selfsim._approximant.held import HeldFormula
from selfsim._base import public
from selfsim._formula.fold import is_shallow
from selfsim._numbers.symbols import Name
from selfsim._output import display
from selfsim._output.layout import Rounding
from selfsim._output.picture import Axes, Path, Reference, draw
from selfsim._output.rounding import checked_rounding
from selfsim._output.scope import Scope
from selfsim._series.arguments import Scalar
from selfsim._series.power_law import LimitLike


@public
class ApproximantOutput(HeldFormula):
    """The part of `Approximant` that shows it."""

    def latex(
        self,
        *,
        digits: int | None = None,
        lhs: str | Expr | None = None,
        width: int | None = None,
        names: Mapping[Name, str] | None = None,
    ) -> str:
        r"""The formula in LaTeX, with "where" lines (an amsmath `aligned` block) as needed.

        Parameters
        ----------
        digits
            Writes long fractions and other constants as decimals of this length.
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

        Warns
        -----
        SelfsimWarning
            Where the rounding to `digits` moves the value noticeably.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.exponential("1 - 3/4 g + 105/32 g^2").latex())
        \exp\left(-\frac{3}{4} g \exp\left(-\frac{35}{8} g\right)\right)
        """
        return display.latex(self.formula, self.rounding(digits), lhs, width, names, self.scope())

    def rounding(self, digits: int | None) -> Rounding | None:
        """Checked where the series' first terms are of one size.

        :meta private:
        """
        series = self.derivation.series.truncate(2) if digits and self.derivation else None
        scale = scale_of(series)
        return checked_rounding(self.formula, digits, scale)

    def code(self, language: str, *, name: str = "f") -> str:
        """A self-contained function in "python" (numpy), "c", "fortran" or "mathematica".

        Its arguments are the variable, then the parameters sorted by name. It runs in plain double
        precision, without the kernel's care for overflow, cancellation and 0/0.

        Parameters
        ----------
        language
            One of the four.
        name
            That of the function.

        Returns
        -------
        str
            The source, with the helpers that it needs.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.exponential([1, "-a", "1/3"]).code("c"))
        #include <math.h>
        <BLANKLINE>
        double f(double x, double a)
        {
        ...
        """
        from selfsim._output.code import source_code  # sympy's code printers load slowly

        comment = scope.as_comment(language) if (scope := self.scope()) else ""
        return comment + source_code(self.formula, language, name)

    def plot(
        self,
        x: ArrayLike | None = None,
        /,
        *,
        orders: Iterable[int] | None = None,
        reference: Reference | None = None,
        limit: LimitLike | None = None,
        ax: Axes | None = None,
        file: Path | None = None,
        **parameters: Scalar,
    ) -> Axes:
        """Draw the formula with its lower `orders`, the truncated series and the known `limit`.

        Parameters
        ----------
        x
            A pair of ends, or an array; by default a range in which the series gives out.
        orders
            The lower orders to draw; by default up to three.
        limit
            The law at the far end: a `PowerLaw`, or text such as "2*x^(1/3)".
        reference
            A function, or a pair of arrays, to mark for comparison.
        ax
            matplotlib axes to draw on; by default new ones.
        file
            A png, svg or pdf file to save.
        **parameters
            Values of the free parameters, by name.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.exponential([1, -1, 2, -6]).plot((0, 2)).get_xlabel()
        'x'
        """
        f = self.subs(parameters) if parameters else self
        if x is None and (scope := self.scope()) and np.isfinite(scope.ends).all():
            x = scope.ends
        return draw(picture_of(f, x, orders, reference, limit, np.empty(0)), ax, file)

    def scope(self) -> Scope | None:
        """Where the formula holds, if it was made for a range.

        :meta private:
        """
        return None

    def remark(self) -> str | None:
        """What is printed below the formula.

        :meta private:
        """
        return f"  for {scope.in_words()}" if (scope := self.scope()) else None

    def __repr__(self) -> str:
        return "\n".join(filter(None, [display.text(self.formula), self.remark()]))

    def _latex(self, _: object) -> str:
        return self.latex()

    def _pretty(self, printer: Any) -> Any:
        return printer._print(self.expr if is_shallow(self.formula) else repr(self))

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"
