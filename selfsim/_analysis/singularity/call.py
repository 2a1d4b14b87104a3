"""The nearest singularity of a function, from its series."""

import cmath
import math
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
from sympy import Expr, S

from selfsim._analysis.problem import posed
from selfsim._analysis.progress import progress
from selfsim._analysis.singularity.ensemble import Cluster, Ensemble
from selfsim._analysis.singularity.estimate import FEWEST_TERMS, Singularity, SingularPoint
from selfsim._analysis.singularity.reading import VAGUE, Reading, place_of, reading_of
from selfsim._analysis.singularity.search import Search
from selfsim._base import InputError, NoSolutionError, collected_doubts, excerpt, note_doubt, public
from selfsim._families.normalised import NormalisedSeries, normalise
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import exact
from selfsim._series.arguments import Scalar, to_expr
from selfsim._series.coercion import SeriesLike, as_series

MAX_TERMS = 100
_ESSENTIAL = 1e3  # an exponent that stands for none
_SHARP, _ROUGH = 0.005, 0.1  # relative: a spread of the location, and its error
_LAGS, _SETTLED = 3, 0.03  # a factor that one power in fifty exceeds; an error too small to matter


def _number(value: Any, what: str, *, real: bool = True) -> Expr:
    number = exact(to_expr(value, what))
    if not (number.is_comparable if real else number.is_number):
        raise InputError(f"{what} must be a {'real ' * real}number, not {excerpt(number)}")
    return number


def _in_t(x: Expr, normal: NormalisedSeries, what: str) -> Expr:
    about = normal.series.about
    if (base := about.base.xreplace({about.variable: x})) == 0:
        raise InputError(f"{what} must differ from the point of expansion")
    return base**normal.step


def _in_x(reading: Reading, search: Search) -> Reading:
    """From t/radius and the series that starts with 1."""
    series, step = search.normal.series, float(search.normal.step)
    base = (reading.point * search.radius + 0j) ** (1 / step)
    base = complex(*(part * (abs(part) > 1e-15 * abs(base)) for part in (base.real, base.imag)))
    share = reading.point_error / abs(reading.point * step)
    first = float(series.powers[0])
    size = (
        as_double(series.coefficients[0])
        * base**first
        * np.complex128(abs(step)) ** reading.exponent
    )
    amplitude = complex(size * reading.amplitude)
    moves = abs(first) * share + abs(math.log(abs(step))) * reading.exponent_error
    is_real = abs(amplitude.imag) <= 1e-12 * abs(amplitude) or cmath.isnan(amplitude)
    return reading._replace(
        point=as_double(series.about.at_base(S(as_double(base)))),
        point_error=share * abs(base),
        exponent=as_double(reading.exponent),
        amplitude=amplitude.real if is_real else amplitude,
        amplitude_error=abs(size) * reading.amplitude_error + np.nan_to_num(abs(amplitude)) * moves,
    )


def _others(search: Search, ensemble: Ensemble, places: list[complex]) -> Iterator[SingularPoint]:
    """A cut shows as a row of roots, whose exponents scatter."""
    for place in places:
        if cluster := search.cluster(ensemble, place):
            found = _in_x(place_of(cluster), search)
            is_apparent = ensemble.spare and abs(found.exponent - round(found.exponent.real)) < 1e-6
            is_sharp = cluster.point.spread() < _SHARP * abs(place)
            is_steady = is_sharp or cluster.exponent.spread() < VAGUE
            if is_steady and not (is_apparent and found.exponent.real > 0.5):
                yield SingularPoint(*found[:4])


def _cluster(search: Search, ensemble: Ensemble, place: complex) -> Cluster:
    if not (cluster := search.cluster(ensemble, place)):
        raise NoSolutionError("no isolated singularity was found there; give more terms")
    return cluster


def _check_given(free: Reading, point: complex | None, exponent: float | None) -> None:
    for name, given, value, error in (
        ("location", point, free.point, free.point_error),
        ("exponent", exponent, free.exponent, free.exponent_error),
    ):
        if given is not None and abs(given - value) > 5 * error + 1e-9 * abs(value):
            note_doubt(
                f"the given {name} is far from the {value:.7g} +- {error:.2g} that the terms give"
                + "; mind that f ~ (1 - x/location)^exponent" * (name == "exponent")
            )


def _exponent_lags(found: Reading, reach: float, terms: int) -> bool:
    """For a pure power, the exponent's error is about 2 terms times the location's relative one."""
    expected = 2 * terms * found.point_error / reach
    return bool(found.exponent_error > max(_LAGS * expected, _SETTLED))


def normalised_terms(series: Any, most: int = MAX_TERMS) -> NormalisedSeries:
    series = posed(as_series(series).truncate(most)).series
    normal = normalise(series, None, 10 * MAX_TERMS)
    if normal.order < FEWEST_TERMS - 1 or len(series) < 2:
        raise InputError(f"this needs at least {FEWEST_TERMS} terms; with fewer, try ss.factor")
    return normal.cut(min(normal.order, MAX_TERMS - 1))


@public
def singularity(
    series: SeriesLike,
    *,
    near: Scalar | None = None,
    location: Scalar | None = None,
    exponent: Scalar | None = None,
) -> Singularity:
    r"""The nearest singularity, :math:`f \simeq A (1 - x/x_c)^p`, with errors.

    Some hundred linear differential equations are fitted to the terms, factor approximants among
    them, and judged as in `resum`. A function that diverges has a negative p. A regular part of f
    may outweigh the singular one. In a series about :math:`x_0`, x counts from there. The terms
    may be complex.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path. Up to 100 terms are used.
    near
        Asks for the singular point that is closest to this one, which may be complex.
    location, exponent
        Values that are known, and sharpen the others.

    Returns
    -------
    Singularity
        The three values with their errors, and the other singular points.

    Raises
    ------
    NoSolutionError
        For factorial growth, an entire function or a natural boundary.

    Warns
    -----
    SelfsimWarning
        If the exponent is uncertain by 1/2 or the location by 10%, a given value is far off, or
        a logarithm seems to stand beside the power.

    Examples
    --------
    >>> import selfsim as ss
    >>> walks = [1, 4, 12, 36, 100, 284, 780, 2172, 5916, 16268, 44100, 120292, 324932, 881500]
    >>> p = ss.singularity(walks)  # self-avoiding; the true values are 0.379052 and -43/32
    >>> print(f"{p.location:.3f} {p.exponent:.2f}")
    0.379 -1.32
    """
    if near is not None and location is not None:
        raise InputError("near and location both choose the point; give one of them")
    with collected_doubts() as doubts, progress() as report, np.errstate(all="ignore"):
        normal = normalised_terms(series)
        power = None if exponent is None else float(_number(exponent, "the exponent"))
        given = None if location is None else _number(location, "the location")
        search = Search(normal, report)
        search.check_growth()
        places = search.places(free := search.ensemble())
        place, point, wanted = (
            places[0],
            None,
            given if near is None else _number(near, "near", real=False),
        )
        if wanted is not None:
            t = complex(_in_t(wanted, normal, "the point")) / search.radius
            t = complex(t.real, abs(t.imag)) if free.is_real else t  # of a pair, the upper one
            place = min(places, key=lambda z: abs(z - t))
        unbiased = _in_x(place_of(_cluster(search, free, place)), search)
        if abs(unbiased.exponent) > _ESSENTIAL:
            raise NoSolutionError(
                f"the singularity near {unbiased.point:.7g} is no power, but seems essential; "
                "analyse the series of log f"
            )
        reach = abs(normal.series.about.base_values(unbiased.point))
        _check_given(unbiased, None if given is None else float(given), power)
        others = tuple(_others(search, free, [z for z in places if z != place]))
        if given is not None:
            if not (own := _in_t(given, normal, "the location")).is_comparable:
                raise InputError(
                    "with fractional powers, the location must be on their positive side"
                )
            point, place = Decimal(str(own.evalf(60))), complex(own) / search.radius
        ensemble = free if point is None else search.ensemble(point)
        found = _in_x(
            reading_of(search, ensemble, _cluster(search, ensemble, place), power), search
        )
        if given is not None:
            found = found._replace(point=float(given), point_error=0.0)
        if free.is_real and wanted is not None and complex(wanted).imag * found.point.imag < 0:
            found = found.conjugate()
        if found.exponent_error > VAGUE or unbiased.point_error > _ROUGH * reach:
            note_doubt(
                "the result is unreliable; the terms may be too few, or the singularity no power"
            )
        elif not free.spare and power is None and _exponent_lags(unbiased, reach, normal.order + 1):
            note_doubt(
                "the exponent is far less settled than the location, as where a logarithm stands "
                "beside the power; it may then be off by more than its error"
            )
    for doubt in doubts:
        note_doubt(doubt)
    roots = np.concatenate([member.equation.roots for member in free.members])
    with np.errstate(all="ignore"):  # the far ones are only drawn
        bases = (roots * search.radius) ** (1 / float(normal.step))
        members = normal.series.about.variable_values(bases)
    again = partial(singularity, normal.series, near=near, location=location, exponent=exponent)
    return Singularity(*found, others, normal.order + 1, free.spare, members, tuple(doubts), again)
