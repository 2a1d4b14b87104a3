"""Whether the terms contradict a given law of their large orders."""

import math

import numpy as np

from selfsim._analysis.problem import Problem
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array, log_size

_FAR_FROM_B = 2.0  # true laws of generated series go past this once in a few hundred
_DRIFT = 0.3  # of that power with each term, which an a that is off by a third would give
_RIVAL = 0.7  # a further a of this relative size upsets the ratios
_WARNING = "the terms contradict large_order: {}; check a, its sign and k, or see ss.large_order"


def _apparent_powers(places: Array, sizes: Array, a: complex, k: int) -> Array:
    """The b that the last three pairs of terms would need, the latest first.

    It settles if a and k are right, and else runs away. Pairs two apart cancel an alternation.
    """
    rest = sizes - [math.lgamma(1 + k * n) for n in places] - places * math.log(abs(a))
    ends = np.arange(len(places) - 1, 2, -1)[:3]
    return (rest[ends] - rest[ends - 2]) / np.log(places[ends] / places[ends - 2])


def contradiction(problem: Problem) -> str | None:
    """Few terms can lie far from a true law, so only a plain trend away from it counts."""
    if not ((law := problem.large_order) and (grid := problem.grid)) or len(grid.places) < 5:
        return None
    a, c, places = as_double(law.a), grid.normal.c, np.array(grid.places)
    has_rival = any(abs(other) > _RIVAL * abs(a) for other in law.others)
    if has_rival or (a.imag and not problem.is_complex):
        return None
    last = places[-4:]
    turns = [complex(c[n] / abs(c[n])) / (-a / abs(a)) ** n for n in last.tolist()]
    if (np.divide(turns[1:], turns[:-1]).real < 0).all():
        return _WARNING.format("their signs follow the opposite pattern")
    sizes = np.array([log_size(c[n]) for n in places]) * math.log(10)
    powers = _apparent_powers(places, sizes, a, law.k) - float(law.b or 0)
    outwards = powers * np.sign(powers[0])
    least_drift = _DRIFT if law.b is None else 0
    is_far = outwards.min() > _FAR_FROM_B * (1 + (law.b is None))
    if is_far and (-np.diff(outwards) > least_drift).all():
        return _WARNING.format(
            f"they grow {'faster' if powers[0] > 0 else 'more slowly'} than it says"
        )
    return None
