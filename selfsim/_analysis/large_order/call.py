"""How the late coefficients grow: the nearest singularity of the Borel transform."""

import contextlib
import math

import numpy as np
import sympy
from sympy import S

from selfsim._analysis.growth import factorial_power
from selfsim._analysis.large_order.estimate import LargeOrderEstimate
from selfsim._analysis.singularity.amplitude import factor
from selfsim._analysis.singularity.call import normalised_terms, singularity
from selfsim._analysis.singularity.estimate import Singularity
from selfsim._base import NoSolutionError, collected_doubts, note_doubt, public
from selfsim._families.normalised import NormalisedSeries
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array, as_decimal, decimal_digits, exact, log_size
from selfsim._results.result import Result
from selfsim._series.coercion import SeriesLike
from selfsim._series.expansion import Truncation
from selfsim._series.point import ExpansionPoint
from selfsim._series.series import Series

_MOST_TERMS, _MOST_GROWTH = 40, 6
_SETTLED = 0.4  # of k, by which it may stray from a whole number that is not to be doubted
_MARGIN = 1.2
_ROUGH = 0.1  # the relative error of an a that says little


def _transform(normal: NormalisedSeries, k: int) -> Series:
    """In t, with the leading coefficient and all that is known of the errors."""
    series, t = normal.series, sympy.Symbol("t")
    places = {p: (p - series.powers[0]) / normal.step for p in series.powers}
    divisors = {p: sympy.factorial(k * n) for p, n in places.items()}
    digits = decimal_digits(series.coefficients) if normal.noise else None
    pairs = [
        (as_decimal(exact(c) / divisors[p], digits), places[p])
        for c, p in zip(series.coefficients, series.powers, strict=True)
    ]
    found = Series.from_pairs(pairs, ExpansionPoint(t, t), Truncation(S(normal.order), True))
    found.roundings = {places[p]: size for p, size in series.roundings.items()}
    found.deviations = {
        source: {places[p]: change / divisors[p] for p, change in changes.items() if p in places}
        for source, changes in series.deviations.items()
    }
    return found


def _analyses(normal: NormalisedSeries, k: float, error: float) -> list[tuple[int, Singularity]]:
    """For each whole k that the fits allow."""
    nearest = sorted(range(_MOST_GROWTH + 1), key=lambda whole: abs(whole - k))
    found = []
    is_settled = abs(nearest[0] - k) + error < _SETTLED
    for whole in nearest[: 1 if is_settled else 2 if error < 1 else 3]:
        with collected_doubts(), contextlib.suppress(NoSolutionError):
            found.append((whole, singularity(_transform(normal, whole))))
    return found


def _vagueness(analysis: tuple[int, Singularity]) -> float:
    """With a wrong k the point drifts, and its exponent with it."""
    point = analysis[1]
    return point.location_error / abs(point.location) * (1 + abs(point.exponent))


def _ratios(normal: NormalisedSeries, k: int) -> Array:
    c = normal.c
    rows = [
        (n, as_double(-c[n] / c[n - 1] / sympy.rf(k * (n - 1) + 1, k)))
        for n in range(1, len(c))
        if c[n] != 0 and c[n - 1] != 0
    ]
    return np.array(rows).reshape(-1, 2)


def _constant_of(location: complex, error: float) -> Result:
    return Result(as_double(-1 / location), error / abs(location) ** 2)


@public
def large_order(series: SeriesLike) -> LargeOrderEstimate:
    r"""The law :math:`c_n \simeq C\,(kn)!\,(-a)^n n^b` of the late coefficients, with errors.

    k comes from fits to the last coefficients. These are then divided by :math:`(kn)!` for the
    nearest whole k, and `singularity` finds the rest. The first term has n = 0, and n rises by one
    with each step of the powers.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path. From 6 to 40 terms are used.

    Returns
    -------
    LargeOrderEstimate
        `k`, `a`, `b` and `constant`, and the `law` for `resum`.

    Raises
    ------
    NoSolutionError
        If the coefficients fall as a factorial, or follow no such law.

    Warns
    -----
    SelfsimWarning
        If k is in doubt or is no whole number, or a is uncertain by 10%.

    Examples
    --------
    >>> import selfsim as ss
    >>> counts = [1, 1, 3, 13, 71, 461, 3447, 29093, 273343, 2829325, 31998903, 392743957]
    >>> found = ss.large_order([*counts, 5201061455, 73943424413])
    >>> found.law.k, f"{found.a.value:.1f}"  # connected permutations grow as n! n
    (1, '-1.0')
    """
    with collected_doubts() as doubts:
        normal = normalised_terms(series, _MOST_TERMS)
        places = np.array([n for n, value in enumerate(normal.c) if value != 0])
        if places.size < 4:
            raise NoSolutionError("the series has too few terms other than 0 to show a law")
        k, error = factorial_power(places, np.array([log_size(normal.c[n]) for n in places]))
        analyses = _analyses(normal, k, error) if k + min(error, 1) > -_SETTLED else []
        if not analyses:
            reason = "so f seems entire" if k < -_SETTLED else "by no plain law; give more terms"
            raise NoSolutionError(f"the coefficients go about as (n!)^{k:.1f}, {reason}")
        whole, point = min(analyses, key=_vagueness)
        a = _constant_of(point.location, point.location_error)
        # The fits near k slowly, and all from one side.
        error = max(error, _MARGIN * abs(k - whole))
        if (abs(k - whole) > _SETTLED or error > 1) and not point.spare_terms:
            note_doubt(f"these terms give k = {k:.1f}, but a and b are those for k = {whole}")
        if a.error > _ROUGH / abs(point.location):
            note_doubt("the law is unreliable; the terms may be too few, or follow no such law")
    for doubt in doubts:
        note_doubt(doubt)
    size = factor(point.exponent, point.logarithmic)
    constant = None
    if np.isfinite(point.amplitude / size) and math.isfinite(point.amplitude_error):
        constant = Result(as_double(point.amplitude / size), point.amplitude_error / abs(size))
    return LargeOrderEstimate(
        Result(k, error), a, Result(-1 - point.exponent, point.exponent_error), constant,
        tuple(_constant_of(*other[:2]) for other in point.others), len(normal.series),
        tuple(doubts), whole, _ratios(normal, whole), point.members,
    )  # fmt: skip
