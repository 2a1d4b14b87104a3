"""The point at which a sum takes a value, or is largest or smallest."""

import math

import numpy as np

from selfsim._analysis.judge import weighted_median
from selfsim._analysis.lengths import Lengths
from selfsim._analysis.members import Member
from selfsim._analysis.readings.reader import NEAR_ZERO, Exact, Reading
from selfsim._analysis.readings.survey import Survey, Zero
from selfsim._base import NoSolutionError
from selfsim._numbers.decimals import Array
from selfsim._results.shifts import Number, with_slopes

_MOST, _ALL = 0.5, 0.9  # shares of the trust that must have a root: for any, and for a sure one


def _crossings(survey: Survey, curves: Array) -> Array:
    """[..., interval]: where each fine curve crosses zero; nan if it does not."""
    x, left, right = survey.x, curves[..., :-1], curves[..., 1:]
    return np.where(left * right <= 0, x[:-1] + np.diff(x) * left / (left - right), math.nan)


def _nearest(crossings: Array, distances: Array) -> Array:
    index = np.fmin(distances, math.inf).argmin(axis=-1)
    return np.take_along_axis(crossings, index[..., None], -1)[..., 0]


def _doubted(number: Number, share: float, what: str) -> Number:
    if share >= _ALL:
        return number
    doubt = f"only {share:.0%} of the methods, by trust, have {what}"
    return number._replace(reliable=False, doubts=(*number.doubts, doubt))


def _value_at_origin(lengths: Lengths) -> float:
    first = lengths.problem.series.truncate(1)
    if first.powers[0] != 0 or first.has_logarithms:
        return 0.0 if first.powers[0] * first.about.direction > 0 else math.nan
    return float(first.coefficients[0])


def solution(lengths: Lengths, level: Number, over: tuple[float, float]) -> Number:
    survey, y = Survey(lengths, over), float(level.value)
    reader, name = survey.reader, survey.about.variable
    equation = f"f({name}) = {y:.7g}"

    # Each member's roots. That at the origin, as of a beta function, is of no interest.
    crossings = _crossings(survey, survey.clear_curves - y)
    small = survey.small(survey.x)
    if is_at_origin := y == _value_at_origin(lengths):
        crossings[:, np.convolve(small[:-1] * small[1:] <= 0, np.ones(5), "same") > 0] = math.nan
    firsts = _nearest(crossings, abs(survey.small(crossings)))
    has_root = np.isfinite(firsts)
    centre = weighted_median(np.nan_to_num(firsts), has_root * survey.trust)
    share = float(survey.trusts[abs(reader.x - centre).argmin()] @ has_root)
    if share < _MOST:
        hint = f"; only {share:.0%} of the methods, by trust, have one, near {centre:.3g}"
        other = " beside the point of expansion" * is_at_origin
        raise NoSolutionError(
            f"{equation} has no solution{other} {survey.in_words}{hint * (share > 0.02)}"
        )

    def read(curves: Array) -> Array:
        own = _crossings(survey, survey.fine(curves) - y)
        return _nearest(own, abs(own - centre))

    def zero(member: Member) -> Zero:
        return survey.zero(member, float(read(member.values_at(reader.x))), lambda f: f - y)

    size, relevant = survey.size_of(centre), survey.on_the_way(centre)
    reading = Reading(
        f"the solution of {equation}", None, lambda m: Exact(*zero(m)[:2]), size, relevant
    )
    number, member = reader.judged(reading, read)
    number = _doubted(number, share, f"a solution of {equation}")

    counts = np.isfinite(crossings).sum(axis=1)
    if weighted_median(counts, survey.trust * has_root) > 1:
        own = crossings[np.where(counts > 1, survey.trust, -1).argmax()]
        places = ", ".join(f"{place:.4g}" for place in own[np.isfinite(own)][:8])
        doubt = (
            f"{equation} has several solutions, near {name} = {places}; this is the one nearest "
            "the point of expansion, so narrow the range for another"
        )
        number = number._replace(doubts=(*number.doubts, doubt))
    slope = 1 / zero(member).slope if level.shifts else 0
    return with_slopes(number.value, [number, level], (1, slope))


def _peaks(x: Array, curves: Array) -> tuple[Array, Array]:
    """The place and height of each curve's maximum, by the parabola through three points."""
    top = np.nan_to_num(curves, nan=math.inf).argmax(axis=-1)[..., None]
    inner = top.clip(1, x.size - 2)
    left, middle, right = (np.take_along_axis(curves, inner + k, -1)[..., 0] for k in (-1, 0, 1))
    top, inner, bend = top[..., 0], inner[..., 0], left - 2 * middle + right
    offset = np.where(top == inner, (left - right) / (2 * bend), top - inner)
    place = np.interp(inner + np.nan_to_num(offset), np.arange(x.size), x)
    height = middle + offset * (right - left) / 2 + offset**2 * bend / 2
    is_lost = np.isnan(curves).any(axis=-1)
    return np.where(is_lost, math.nan, place), np.where(is_lost, math.nan, height)


def extremum(
    lengths: Lengths, over: tuple[float, float], sign: int
) -> tuple[Number, Number] | float:
    """The value and the location; or the end of the range, if that is where it lies."""
    survey, word = Survey(lengths, over), "maximum" if sign > 0 else "minimum"
    reader = survey.reader
    places, _ = _peaks(survey.x, sign * survey.clear_curves)
    trust = survey.trust * np.isfinite(places)
    if not (survey.is_whole and trust.any()):
        raise NoSolutionError(f"the {word} can be sought only {survey.in_words}; narrow the range")
    centre = weighted_median(np.nan_to_num(places), trust)
    if centre in survey.x[[0, -1]]:
        return over[int(centre == survey.x[-1])]

    def peaks(curves: Array) -> tuple[Array, Array]:
        return _peaks(survey.x, sign * survey.fine(curves))

    def top(member: Member) -> Zero:
        return survey.zero(member, float(peaks(member.values_at(reader.x))[0]), lambda f: f.deriv())

    size = NEAR_ZERO * float(np.interp(centre, reader.x, reader.at_knots.unit))
    reading = Reading(f"the {word}", None, lambda member: Exact(top(member).value), size)
    height, _ = reader.judged(reading, lambda curves: sign * peaks(curves)[1])
    size = survey.size_of(centre)
    reading = Reading(f"the location of the {word}", "slope", lambda m: Exact(*top(m)[:2]), size)
    location, _ = reader.judged(reading, lambda curves: peaks(curves)[0])
    is_inside = (places > survey.x[0]) & (places < survey.x[-1])
    share = float(trust @ is_inside / trust.sum())
    return height, _doubted(location, share, f"the {word} inside the range")
