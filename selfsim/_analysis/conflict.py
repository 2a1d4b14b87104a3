"""Whether the series of two ends can belong to one function."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from selfsim._analysis.contest import Verdict
from selfsim._analysis.terms import terms_at
from selfsim._numbers.decimals import Array
from selfsim._series.series import Series

CONFLICT = 3  # times their errors, by which two constructions must differ to contradict
_CONVERGES = 0.5  # the largest ratio of terms at which a plain sum is evidence


def plain_verdict(series: Series, base: Array) -> Verdict:
    """Few terms get a wide error from resum, but where they shrink fast they speak plainly."""
    if series.has_logarithms or len(series) < 2:
        return Verdict(base * math.nan, base * math.inf, base * 0)
    terms = terms_at(series, base)
    ratio = abs(terms[:, 1:] / terms[:, :-1]).max(axis=1)
    errors = np.where(ratio < _CONVERGES, abs(terms[:, -1]) * np.sqrt(ratio), math.inf)
    return Verdict(terms.sum(axis=1), errors, base * 0)


def disagreements(
    named: Sequence[tuple[str, Verdict]], places: Sequence[str], slack: float
) -> Iterator[str]:
    """At the last points, which have these names. `slack` is the uncertainty of the terms."""
    own = slice(-len(places), None)
    for (first, a), (second, b) in combinations(named, 2):
        allowed = CONFLICT * (a.errors + b.errors + slack * abs(a.values))
        excess = np.nan_to_num(abs(a.values - b.values) / allowed)[own]
        if first != second and excess[n := excess.argmax()] > 1:
            left, right = (
                f"{np.real_if_close(v.values[own][n]):.6g} +- {v.errors[own][n]:.1g}"
                for v in (a, b)
            )
            yield f"at {places[n]}, {first} gives {left} and {second} {right}"
