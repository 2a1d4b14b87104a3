"""How far any reading moves with the uncertain numbers of the input."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sympy import Rational, sign

from selfsim._analysis.members import FAILURES
from selfsim._analysis.problem import Problem
from selfsim._base import collected_doubts
from selfsim._numbers.decimals import Array, decimal_digits
from selfsim._results.shifts import Shifts, length_of
from selfsim._series.power_law import PowerLaw
from selfsim._series.series import Series
from selfsim._series.uncertainty import perturbations_that_matter

_INVISIBLE = 1e-19  # a relative change of a coefficient that no double shows
_SMALL_STEP = 0.01  # of a law's error: the whole of it would often put a stray pole in the way


class Nudge(NamedTuple):
    """The problem with one uncertain number moved, wherever that number has entered."""

    source: str
    problem: Problem
    share: float = 1.0  # of its uncertainty
    is_of_law: bool = False  # it moves an estimated singular point or its exponent


def _moved_laws(problem: Problem, law: PowerLaw) -> Iterator[PowerLaw]:
    _, exponent, point = (Rational(f"{size * _SMALL_STEP:.1e}") for size in law.errors or (0, 0, 0))
    if exponent:
        yield PowerLaw(law.exact_amplitude, law.exponent - exponent, at=law.at)
    if point:
        base = problem.base_at_point  # it moves outwards, so that it passes no argument
        farther = problem.series.about.at_base(base + sign(base) * point)
        yield PowerLaw(law.exact_amplitude, law.exponent, at=farther)


def _is_uncertain(far: Series) -> bool:
    """A lone amplitude of one or two digits, as in 0.3 x^2, is taken at its word."""
    return len(far) > 1 or bool(far.deviations) or (decimal_digits(far.coefficients) or 0) > 2


def nudges(problem: Problem, invisible: float = _INVISIBLE) -> Iterator[Nudge]:
    """One for each independent source of uncertainty, in the series, its far end and its law."""
    series, far, point = problem.series, problem.far, problem.point
    near_changes, far_changes = perturbations_that_matter(series, invisible), {}
    if isinstance(far, Series) and _is_uncertain(far):
        far_changes = perturbations_that_matter(far, invisible)
    for source in near_changes | far_changes:
        near = series.moved(near_changes[source]) if source in near_changes else series
        other = far.moved(far_changes[source]) if source in far_changes else far  # type: ignore[union-attr]
        # A stated uncertainty has its name in every series that shares it.
        is_stated = any(source in getattr(end, "deviations", ()) for end in (series, far))
        own = source if is_stated else f"{problem.name} {source}"
        yield Nudge(
            own, replace(problem.derived(near, other, point), exponential=problem.exponential)
        )
    for number, law in enumerate(_moved_laws(problem, point) if point else ()):
        moved = problem.derived(series, far, law)
        yield Nudge(f"{problem.name} law {number}", moved, _SMALL_STEP, is_of_law=True)


def shifts_of(
    moves: Iterable[Nudge], read: Callable[[Problem], Array], value: Array, lost: Array | float
) -> Shifts:
    """How a reading moves with each source. `lost` stands for a shift that has no value."""
    shifts = {}
    for source, problem, share, _ in moves:
        try:
            with collected_doubts():
                shift = (read(problem) - value) / share
        except FAILURES:
            shift = value * math.nan
        shifts[source] = np.where(np.isnan(shift), lost, shift)
    return shifts


def propagated(
    moves: Iterable[Nudge], read: Callable[[Problem], Array], value: Array, lost: Array | float
) -> Array:
    """Those shifts, added in quadrature."""
    return length_of(shifts_of(moves, read, value, lost)) + np.zeros(value.shape)
