"""What large_order returns."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass

import numpy as np

from selfsim._base import public
from selfsim._numbers.decimals import Array
from selfsim._output.picture import Path
from selfsim._output.singular_picture import Figure, draw_large_order
from selfsim._results.result import Result
from selfsim._series.large_order import LargeOrder

_KNOWN_B = 0.5  # an error of b, past which a law does better without it


def _rounded(result: Result) -> str:
    """With no more digits than its error warrants, but for a guard."""
    value = complex(result.value)
    places = 12 - math.floor(math.log10(abs(value) or 1))
    places = min(places, 2 - math.floor(math.log10(result.error + 1e-300)))
    real, imag = (f"{round(part, places) + 0.0:.13g}" for part in (value.real, value.imag))
    return f"{real} + ({imag})*I" if value.imag else real


@dataclass(frozen=True, eq=False, repr=False)
@public
class LargeOrderEstimate:
    r"""The `k`, `a`, `b` and `constant` of :math:`C\,(kn)!\,(-a)^n n^b`, each a `Result`.

    The last three hold for the whole number that `law.k` is. `constant` is None if the terms do not
    show it. For a real series, a complex a stands for a conjugate pair of such terms.

    Attributes
    ----------
    others : tuple of Result
        The a of each further singular point of the Borel transform, the nearest first.
    terms : int
        How many were used.
    doubts : tuple of str
        The warnings, once more.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.large_order([1, -2, 8, -48, 384, -3840, 46080, -645120, 10321920]).law
    LargeOrder(2, 0, k=1)
    """

    k: Result
    a: Result
    b: Result
    constant: Result | None
    others: tuple[Result, ...]
    terms: int
    doubts: tuple[str, ...]
    _whole_k: int
    _ratios: Array  # [n, the ratio of the transform's coefficients that tends to a]
    _members: Array  # the singular points of all the equations, in t

    @property
    def law(self) -> LargeOrder:
        """For `resum` and `conformal_borel`. It leaves out a b that is uncertain by 1/2."""
        is_known = self.b.error < _KNOWN_B and not np.imag(self.b.value)
        further = (
            a
            for a in self.others
            if not np.imag(a.value) and np.abs(a.value) < np.abs(self.a.value)
        )
        constants = list(map(_rounded, (self.a, *further)))
        law = LargeOrder(constants, _rounded(self.b) if is_known else None, self._whole_k)
        return law.marked(is_estimate=True)

    def plot(self, *, file: Path | None = None) -> Figure:
        """Draw the ratios of the coefficients against 1/n, and the Borel plane.

        Parameters
        ----------
        file
            A png, svg or pdf file to save.

        Returns
        -------
        matplotlib.figure.Figure
            With two axes.

        Examples
        --------
        >>> import selfsim as ss
        >>> len(ss.large_order([1, -2, 8, -48, 384, -3840, 46080, -645120, 10321920]).plot().axes)
        2
        """
        marks = -1 / np.array([a.value for a in (self.a, *self.others)], complex)
        if np.isrealobj(self._ratios):
            marks = np.r_[marks, marks[marks.imag != 0].conj()]
        law = complex(self.a.value), float(self.a.error), complex(self.b.value).real
        return draw_large_order(self._ratios, law, self._whole_k, self._members, marks, file)

    def __repr__(self) -> str:
        factorial = {0: "", 1: "n! "}.get(self._whole_k, f"({self._whole_k}n)! ")
        lines = [f"c[n] ~ C {factorial}(-a)^n n^b, from {self.terms} terms"]
        numbers = {"k": self.k, "a": self.a, "b": self.b, "C": self.constant}
        lines += [f"{name} = {value!r}" for name, value in numbers.items() if value is not None]
        if self.others:
            lines += textwrap.wrap(f"also a = {', '.join(map(format, self.others))}", 90)
        return "\n".join(lines)
