"""What resum returns."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import mpmath
import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.curves import picture_of
from selfsim._base import InputError, cached, collected_doubts, public
from selfsim._kernels.evaluator import Evaluator
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array
from selfsim._numbers.symbols import Name
from selfsim._output import display
from selfsim._output.layout import Rounding
from selfsim._output.picture import Axes, Path, Reference, draw
from selfsim._output.rounding import fewest_digits, holds_precisely
from selfsim._output.tables import html_table, text_table
from selfsim._results.result import Uncertain
from selfsim._results.shifts import Number, Shifts, stacked
from selfsim._series.series import Series


class Candidate(NamedTuple):
    method: str
    order: int
    value: float | Array  # nan where it has none
    spread: float  # how much its last orders differ, relative to its value
    rejection: str | None
    chosen: bool


def with_error(value: Any, error: Any) -> str:
    """A value rounded to the two digits of its error."""
    if not isinstance(value, float | complex):  # an mpmath number
        size = mpmath.log10(abs(value) / error + 1) if error else mpmath.inf
        digits = int(size) + 2 if mpmath.isfinite(size) else 15
        return f"{mpmath.nstr(value, digits)} +- {mpmath.nstr(error, 2)}"
    if value.imag:
        places = (
            1 - math.floor(math.log10(max(error, 1e-16 * abs(value)))) if error < math.inf else 0
        )
        parts = (round(float(part), places) + 0.0 for part in (value.real, value.imag))
        real, imag = (f"{part:+}".removesuffix(".0") for part in parts)
        return f"({real.lstrip('+')}{imag}j) +- {error:.2g}"
    value = value.real
    if not (np.isfinite(value) and np.isfinite(error) and value and error):
        return f"{value:.7g} +- {error:.2g}"
    digits = int(np.floor(np.log10(abs(value))) - np.floor(np.log10(error))) + 2
    return f"{value:#.{min(max(digits, 2), 16)}g}".rstrip(".") + f" +- {error:.2g}"


@dataclass(frozen=True, eq=False, repr=False)
@public
class Estimate(Uncertain):
    """The `value` and `error` at `at`, and the `approximant` that gives this value.

    It has the arithmetic and the formats of a `Result`.

    Attributes
    ----------
    explanation : str
        Why the error is what it is, and what would shrink it. For several points, it speaks of the
        one with the largest relative error.
    ambiguity : float or numpy.ndarray
        Of a real value on a cut: the size of the imaginary part on either side, which the terms
        leave open. It is part of `error`, and 0 off a cut.
    spare_terms : int
        How many terms the formula predicts exactly. If there are any, it is a conjecture.
    reliable : bool
        False if an error exceeds a quarter of its value. Near a zero, the value a little before
        counts instead.
    terms : int
        How many were used, without those of a far series.
    candidates : tuple of Candidate
        Each method with its value, its spread, and any reason for its `rejection`.
    doubts : tuple of str
        The warnings, once more.

    Examples
    --------
    >>> import selfsim as ss
    >>> estimate = ss.resum([1, -1, 1, -1, 1], at=1)
    >>> estimate.value, estimate.approximant, estimate.spare_terms
    (0.5, 1/(1 + x), 3)
    """

    at: complex | Array
    value: complex | Array
    error: float | Array
    approximant: Approximant
    candidates: tuple[Candidate, ...]
    terms: int
    reliable: bool
    doubts: tuple[str, ...]
    _again: partial[Any]  # resum with its series and limit
    _limit: Any
    explanation: str = ""
    spare_terms: int = 0
    _shifts: Shifts | None = None  # None in one that an earlier release stored
    ambiguity: float | Array = 0.0
    _has_parts: bool = False  # its real and imaginary parts were judged apart

    def number(self) -> Number:
        """In doubles.

        :meta private:
        """
        value, error = (
            np.vectorize(as_double)(a) if np.asarray(a).dtype == object else np.asarray(a)
            for a in (self.value, self.error)
        )
        if self._shifts is not None:
            return Number(value, self._shifts, self.reliable, self.doubts)
        # Nothing is known of the correlations, so each point has an error of its own.
        error = error + np.spacing(abs(value)) * (np.asarray(self.value).dtype == object)
        pairs = zip(value.ravel().tolist(), np.ravel(error).tolist(), strict=True)
        own = stacked([Number(np.array(v), {f"{v} {e}": e}) for v, e in pairs], value.shape)
        return own._replace(reliable=self.reliable, doubts=self.doubts)

    @cached
    def resummation(self) -> Any:
        """Of which this is a value. A stored estimate has to fit its series again.

        :meta private:
        """
        return self._again()

    def read_from(self, resummation: Any) -> Estimate:
        """:meta private:"""
        vars(self)["resummation"] = resummation
        return self

    def plot(
        self,
        x: ArrayLike | None = None,
        *,
        reference: Reference | None = None,
        ax: Axes | None = None,
        file: Path | None = None,
    ) -> Axes:
        """Draw the chosen formula with its error band, as `Approximant.plot` does.

        Parameters
        ----------
        x
            A pair of ends, or an array; by default a range that holds `at`.
        reference
            A function, or a pair of arrays, to mark for comparison.
        ax
            matplotlib axes to draw on; by default new ones.
        file
            A png, svg or pdf file to save.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.resum([1, -1, 2, -6, 24], at=1).plot().get_ylabel()
        'f(x)'
        """
        parts = (self.at, self.value, self.error)
        at, value, error = (np.array(list(map(as_double, np.ravel(part)))) for part in parts)
        if np.iscomplexobj(value) or self._has_parts:
            raise InputError("a complex estimate has no picture; plot the parts of its approximant")
        series = self._again.args[0]
        picture = picture_of(self.approximant, x, None, reference, self._limit, at, series)
        with collected_doubts():
            picture.errors = self.resummation.band(picture.x, picture.main[1])
        picture.estimates = at, value, error
        return draw(picture, ax, file)

    @cached
    def _rounding(self) -> Rounding | None:
        at, values, errors = map(np.ravel, (self.at, self.value, self.error))

        def holds(printed: Evaluator) -> bool:
            if values.dtype == object:
                return all(
                    holds_precisely(printed, *row) for row in zip(at, values, errors, strict=True)
                )
            allowed = np.maximum(errors / 10, 4 * np.spacing(abs(values)))
            misses = printed.doubles(at) - values
            if self._has_parts and (abs(misses.imag) > np.ravel(self.imag.error) / 10).any():
                return False
            return bool((abs(misses) <= allowed).all())

        return fewest_digits(self.approximant.formula, holds)

    def _note(self, mark: str) -> str:
        if self._rounding is None:
            return ""
        digits = self._rounding.digits
        return (
            f"{mark} rounded to {digits} digits, which keeps the value within a tenth of its error"
        )

    def latex(
        self,
        *,
        lhs: str | Expr | None = None,
        width: int | None = None,
        names: Mapping[Name, str] | None = None,
    ) -> str:
        r"""The formula with the fewest digits that keep each value within a tenth of its error.

        Short exact constants stay exact. If others were rounded, a comment line says so.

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
        >>> import selfsim as ss
        >>> print(ss.resum([1, -1, 1, -1, 1], at=1).latex(lhs="S"))
        S(x) = \frac{1}{1 + x}
        """
        formula = display.latex(self.approximant.formula, self._rounding, lhs, width, names)
        return f"{self._note('%')}\n{formula}".lstrip()

    def text(self) -> str:
        """The formula in Python syntax, rounded as `latex` rounds it.

        Returns
        -------
        str
            With "where" lines as needed.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.resum([1, -1, 1, -1, 1], at=1).text())
        1/(1 + x)
        """
        formula = display.text(self.approximant.formula, self._rounding)
        return f"{formula}\n{self._note('  #')}".rstrip()

    def _latex(self, _: object) -> str:
        return self.latex()

    def _method(self) -> str:
        return "; ".join(candidate.method for candidate in self.candidates if candidate.chosen)

    def _summary(self) -> list[str]:
        rows = list(zip(*map(np.ravel, (self.at, self.value, self.error)), strict=True))
        texts = [with_error(value, error) for _, value, error in rows]
        if self._has_parts:
            real, imag = (
                map(with_error, np.ravel(p.value), np.ravel(p.error))
                for p in (self.real, self.imag)
            )
            texts = [f"({a}) + ({b}) i" for a, b in zip(real, imag, strict=True)]
        lines = [
            f"f({as_double(x):.7g}) = {text}" for (x, *_), text in zip(rows, texts, strict=True)
        ]
        lines = lines if len(lines) <= 20 else [*lines[:10], "...", *lines[-10:]]
        verdict = "" if self.reliable else "; UNRELIABLE"
        count = f"{self.terms} term{'s' * (self.terms > 1)}"
        if isinstance(self._limit, Series):
            count += f" and {len(self._limit)} at the far end"
        return [
            *lines,
            f"from {count}, by {self._method()}{verdict}",
            *textwrap.wrap(self.explanation, 90),
        ]

    def _cells(self) -> list[list[str]]:
        def cell(number: complex, digits: int) -> str:
            return "-" if np.isnan(number) else f"{number:.{digits}g}"

        last = as_double(np.ravel(self.at)[-1])
        return [
            ["method", "order", f"value at {last:.4g}", "spread", "verdict"],
            *(
                [
                    c.method,
                    str(c.order),
                    cell(np.ravel(c.value)[-1], 10),
                    cell(c.spread, 2),
                    "chosen" if c.chosen else f"rejected: {c.rejection}" if c.rejection else "",
                ]
                for c in self.candidates
            ),
        ]

    def table(self) -> str:
        """The candidates as text, with their values at the last point.

        Returns
        -------
        str
            One line a method.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.resum([1, -1, 2, -6, 24], at=1).table())
        method  order  value at 1  spread  verdict
        pade ...
        """
        return text_table(self._cells(), left=[0])

    def __repr__(self) -> str:
        return "\n".join(self._summary())

    def _repr_html_(self) -> str:
        summary = html_table([["estimate"], *([line] for line in self._summary())], self.doubts)
        typeset = display.latex(self.approximant.formula, self._rounding)
        formula = html_table([["formula" + self._note(",")], [f"$\\displaystyle {typeset}$"]])
        return summary + formula + html_table(self._cells())
