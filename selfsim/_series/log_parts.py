"""A series with logarithms as a sum of plain series, each times a power of the logarithm."""

import math
from collections.abc import Iterator
from itertools import pairwise

import sympy
from sympy import Expr, Float, Rational, S

from selfsim._base import InputError, excerpt
from selfsim._numbers.decimals import exact
from selfsim._numbers.logarithms import MOST_LOGARITHMS, by_logarithm
from selfsim._series.series import Series
from selfsim._series.uncertainty import roundings

TYPICAL_LOGARITHM = Rational(-1289, 997)  # it shows the sizes of terms, and cancels none
_SLIGHT = 1e-17
_DIGITS = 40  # of coefficients in which a value of the logarithm has entered


def _split(coefficient: Expr, series: Series) -> dict[int, Expr]:
    parts = by_logarithm(coefficient, logarithm := series.about.logarithm)
    if parts is None:
        raise InputError(
            f"this needs whole powers of {logarithm} from 0 to {MOST_LOGARITHMS}, unlike "
            f"{excerpt(coefficient)}; ss.exponential and ss.pade take any"
        )
    return parts


def _about(parts: dict[int, Expr], anchor: Expr) -> dict[int, Expr]:
    """From powers of L to powers of L - anchor."""
    if anchor == 0:
        return parts
    values = {k: exact(c).evalf(_DIGITS + 10) for k, c in parts.items()}

    def shifted(j: int) -> Expr:
        terms = (math.comb(k, j) * c * anchor ** (k - j) for k, c in values.items() if k >= j)
        return sympy.Add(*terms).expand().evalf(_DIGITS)

    return {j: shifted(j) for j in range(max(parts, default=-1) + 1)}


def _changes(series: Series) -> dict[str, dict[Expr, dict[int, Expr]]]:
    """The stated uncertainties, and the rounding of each decimal as one more."""
    found = {
        source: {power: _split(size, series) for power, size in change.items()}
        for source, change in series.deviations.items()
    }
    for power, value, share in zip(
        series.powers, series.coefficients, roundings(series), strict=True
    ):
        for k, c in _split(value, series).items():
            if share and c.has(Float):
                found[f"rounding {power} {k}"] = {power: {k: exact(c) * Rational(share)}}
    return found


def log_parts(series: Series, anchor: Expr = S.Zero) -> dict[int, Series]:
    """The series that multiplies each power of (logarithm - anchor), as well known as it is."""
    rows = [_about(_split(c, series), anchor) for c in series.coefficients]
    changes = {
        source: {power: _about(size, anchor) for power, size in change.items()}
        for source, change in _changes(series).items()
    }
    parts = dict[int, Series]()
    for j in sorted({j for row in rows for j in row}):
        pairs = [(row[j], p) for row, p in zip(rows, series.powers, strict=True) if j in row]
        part = Series.from_pairs(pairs, series.about, series.truncation)
        part.roundings = dict.fromkeys(part.powers, 0.0)
        part.deviations = {
            source: own
            for source, change in changes.items()
            if (own := {power: exact(size[j]) for power, size in change.items() if j in size})
        }
        parts |= {j: part} if len(part) else {}
    return parts


def without_logarithm(series: Series, value: Expr = TYPICAL_LOGARITHM) -> Series:
    """With a number in its place."""
    return log_parts(series, value)[0] if series.has_logarithms else series


def has_ended(part: Series, whole: Series) -> bool:
    """Whether so many later powers lack this logarithm that its series seems finite."""
    places = [whole.powers.index(power) for power in part.powers]
    gap = max((after - before for before, after in pairwise(places)), default=1)
    return len(whole) - 1 - places[-1] > gap


def moved_series(series: Series) -> Iterator[Series]:
    """With each uncertain number moved by its uncertainty, unless no double would show that."""
    sizes, logarithm = (
        dict(zip(series.powers, roundings(series), strict=True)),
        series.about.logarithm,
    )
    for source, change in _changes(series).items():
        if source in series.deviations or any(sizes[power] > _SLIGHT for power in change):
            yield series.moved(
                {
                    p: sympy.Add(*(c * logarithm**k for k, c in own.items()))
                    for p, own in change.items()
                }
            )
