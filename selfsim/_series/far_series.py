"""Read the series at the end opposite to that of another."""

import os
from typing import Any

import sympy
from sympy import Expr

from selfsim._base import InputError, collected_doubts, excerpt
from selfsim._numbers.symbols import same_symbols
from selfsim._series.coercion import as_series
from selfsim._series.expansion import Truncation
from selfsim._series.point import ExpansionPoint
from selfsim._series.series import Series


def far_point(near: Series) -> str:
    """The other end, as the option `about` of the readers names it."""
    return "oo" if near.about.direction > 0 else "0"


def _turned(series: Series) -> Series:
    """The same terms, as a series at the opposite end."""
    about = ExpansionPoint(series.variable, series.about.base, -series.about.direction)
    pairs = list(zip(series.coefficients, series.powers, strict=True))[::-1]
    turned = Series.from_pairs(pairs, about, Truncation(pairs[-1][1], True))
    turned.roundings, turned.deviations = series.roundings, series.deviations
    return turned


def _read(source: Any, near: Series) -> tuple[Series, bool]:
    """The series, and whether the source leaves open at which end it holds."""
    x = near.variable
    if isinstance(source, os.PathLike):
        return Series.read(source, x, about=far_point(near)), False
    if isinstance(source, str):
        return Series.parse(source, x, about=far_point(near)), False
    if isinstance(source, Expr):
        with collected_doubts():  # its guess at the direction does not matter here
            return Series.from_expr(source, x), True
    series = as_series(source, logarithms=True)
    return series, len(series) == 1


def _in_base_of(near: Series, far: Series) -> Series:
    """A series at large x is also one at large x - x0."""
    x, base, t = near.variable, near.about.base, sympy.Symbol(f"{near.variable}_")
    if far.about.base != x or far.about.direction > 0 or base.diff(x) != 1:
        raise InputError(
            f"the far series runs in {far.about.base} and the near one in {base}; "
            "bring both to one variable with change_variable"
        )
    shifted = far.change_variable(near.about.at_base(t), t)
    return shifted.relabelled(ExpansionPoint(x, base, -1), {})


def far_series(source: Any, near: Series) -> Series:
    """In the symbols of the near series, and in powers of the same base."""
    far, is_open = _read(source, near)
    far, x = as_series(far, logarithms=True), near.variable
    if far.about.direction == near.about.direction and is_open and far.remainder is None:
        far = _turned(far)
    if far.variable.name != x.name and any(far.powers):
        raise InputError(
            f"the far series is in {far.variable} and the near one in {x}; give both the same "
            "variable, by its name or with change_variable"
        )
    if far.about.direction == near.about.direction:
        trend, size = ("fall", "large") if near.about.direction > 0 else ("rise", "small")
        raise InputError(
            f"both series hold at the same end; the powers of {excerpt(far)} must {trend}, as "
            f"those of a series at {size} {x} do"
        )
    symbols = (x, *near.parameters)
    names = {s: same_symbols(s, symbols) for s in far.parameters} | {far.variable: x}
    about = ExpansionPoint(x, far.about.base.xreplace(names), far.about.direction)
    far = far.relabelled(about, names)
    return far if about.base == near.about.base else _in_base_of(near, far)
