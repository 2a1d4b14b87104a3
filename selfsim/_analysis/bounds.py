"""Bounds on the members' errors that follow from the terms, whatever the judge says."""

import math

import numpy as np

from selfsim._analysis.samples import RESOLUTION, Samples
from selfsim._analysis.terms import Terms
from selfsim._analysis.transforms import is_between_ends
from selfsim._approximant.curves import scale_of
from selfsim._numbers.decimals import Array
from selfsim._series.series import Series

_FAR_CONFINED = 1e-2  # the share of the far law below which the later terms bound the error
_ON_SMALLEST = 3  # the imaginary part of Euler's series is that many times its smallest term
_FAR_OUT = 2  # decades by which the terms grow; the weights have seen few points beyond it


def least_error(at: Samples, change: Array) -> Array | float:
    """For two ways in which all the members err together, which no distance shows."""
    problem, sample = at.problem.as_judged, at.samples[0]
    terms, law = sample.terms, problem.law
    if law and law.amplitude and not problem.has_two_ends:
        # They near the law as 1/t, but f may near it as slowly as t**(-2/3).
        return (change * (10 ** ((terms.ratio - _FAR_OUT).clip(0, 12) / 3) - 1))[:, None]
    if problem.limit is not None or problem.has_logarithms or not terms.is_misleading.any():
        return 0.0
    # Among few terms, every order of every method rests on a small one.
    unknown = np.minimum(terms.next_term, abs(terms.values[:, -2:]).max(axis=1))
    plain = sample.offset + sample.scale * terms.total
    unsummed = abs(at.values - plain[:, None]) + abs(sample.scale * unknown)[:, None]
    # Past the size of f, a larger error would say no more.
    return np.minimum(unsummed, abs(at.values) + at.unit[:, None]) * terms.is_misleading[:, None]


def by_falling_terms(at: Samples, errors: Array) -> Array:
    """Where the terms plainly fall, they confine f."""
    problem, x, terms = at.problem, at.points.x, at.points.terms(at.problem)
    apart = abs(at.values - terms.total[:, None])
    # Towards a known singular point, the later terms will fall ever more slowly.
    distance = problem.distance_to_point(x).clip(1e-16, 1)
    remainder = terms.remainder / distance ** (1 + problem.divergence)
    remainder[problem.series.about.base_values(x) == 0] = 0
    reach = (remainder + 10 * RESOLUTION * abs(terms.values).sum(axis=1))[:, None]
    return np.clip(errors, apart - reach, apart + reach)


def by_far_series(at: Samples) -> Array | float:
    """Far out, its terms confine f. The members then agree so well that they seem to be one."""
    far, near, x = at.problem.far, at.problem.series, at.points.x
    if not isinstance(far, Series) or len(far) < 2:
        return math.inf
    base, terms = far.about.base_values(x), Terms.of(far, x)
    # The last term may be small by chance, so the scale of the near series counts too.
    share = abs(base / scale_of(near)) ** float(far.powers[1] - far.powers[0])
    sizes = abs(terms.values)
    reach = 10 * np.maximum(sizes[:, -1], sizes[:, 0] * share)
    holds = is_between_ends(base) & (reach < _FAR_CONFINED * sizes[:, 0])
    bound = abs(at.values - terms.total[:, None]) + (reach + at.rounding)[:, None]
    return np.where(holds[:, None] & ~np.isnan(bound), bound, math.inf)


def by_smallest_term(at: Samples) -> Array:
    """A divergent series of one sign, cut off at its smallest term, is off by about that term."""
    terms = at.points.terms(at.problem).values.real
    sizes, points = abs(terms), np.arange(len(terms))
    if terms.shape[1] < 3:
        return np.full(at.values.shape, math.inf)
    # One term may be small by chance, so the larger of each pair counts.
    pairs = np.maximum(sizes[:, 1:-1], sizes[:, 2:])
    place = pairs.argmin(axis=1)
    best = terms.cumsum(axis=1)[points, place + 1]
    reach = _ON_SMALLEST * pairs[points, place]
    bound = abs(at.values.real - best[:, None]) + (reach + at.rounding)[:, None]
    return np.minimum(bound, abs(at.values) + sizes[:, :1])
