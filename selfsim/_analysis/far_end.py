"""The power law at the far end, estimated from the series."""

import contextlib
import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import sympy

from selfsim._analysis.answer import UNRELIABLE
from selfsim._analysis.consensus import changes_of, weighted_median
from selfsim._analysis.estimate import with_error
from selfsim._analysis.resum import numeric_limit
from selfsim._analysis.survey import FAILURES, QuickSeries
from selfsim._base import InputError, NoSolutionError, note_doubt, public
from selfsim._families.normalised import NormalisedLaw, NormalisedSeries, normalise, normalised_law
from selfsim._families.registry import Method, all_methods
from selfsim._numbers.decimals import Array
from selfsim._numbers.large_order import growth_of
from selfsim._series.arguments import Scalar
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.power_law import PowerLaw
from selfsim._series.uncertainty import relative_errors

MAX_TERMS = 20  # the law converges as a power of the order, so more terms repay little
ORDERS = 3  # of each method, whose changes show its error
_MAX_GROWTH = 4  # of the Borel integrals that are tried; each takes as long again
_SAFETY = 4.0  # on the disagreement; it covers the truth about four times in five
_FAR = 1e18  # times the series' own scale
_STRAIGHT = 1e-3  # how far the slope of log f may bend out there, for a power law


@dataclass(frozen=True, repr=False)
class FarEndEstimate:
    r"""The `exponent` and `amplitude` of :math:`f \simeq K x^p`, each with its `..._error`.

    >>> import selfsim as ss
    >>> print(f"{ss.far_end([1, -2, 4, -8, 16]).amplitude:.6f}")  # 1/(1 + 2x)
    0.500000
    """

    exponent: float
    exponent_error: float
    amplitude: float
    amplitude_error: float

    def __repr__(self) -> str:
        exponent = with_error(self.exponent, self.exponent_error)
        return f"exponent {exponent}, amplitude {with_error(self.amplitude, self.amplitude_error)}"


def _law(
    quick: QuickSeries, method: Method, borel: int, order: int, far: NormalisedLaw | None
) -> float:
    """The exponent in t of one approximant, or its amplitude if the exponent is known.

    Under a Borel integral of order `borel`, the law is read off the transform.
    """
    c = [value / math.factorial(borel * n) for n, value in enumerate(quick.c)]
    curve = quick.fitted(method, c[: order + 1], far)
    points = curve.singular_points()
    if curve.flaw(c[: order + 1], quick.field) or (points.real > 1e8 * abs(points.imag)).any():
        return math.nan
    scale = float(max(abs(value) ** (c[0] / n) for n, value in enumerate(c) if n))
    t = _FAR / scale * np.array([1e-3, 1, 1e3])
    values = curve.values(t).real
    slopes = np.diff(np.log(abs(values))) / math.log(1e3)
    exponent = slopes[1] if far is None else float(far.exponent)
    if not abs(slopes - exponent).max() < _STRAIGHT or 1 + borel * exponent <= 0:
        return math.nan
    return (
        exponent if far is None else values[2] / t[2] ** exponent * math.gamma(1 + borel * exponent)
    )


def _laws(quick: QuickSeries, far: NormalisedLaw | None) -> Array:
    """For each method, the laws of its last orders that have one."""
    rows = []
    with quick.arithmetic():
        sizes = np.array([float(abs(quick.c[n]).log10()) for n in quick.places])
        growth = min(max(round(growth_of(np.array(quick.places), sizes)), 0), _MAX_GROWTH)
        for method in all_methods():
            if not method.in_far_end or method.uses_limit != (far is not None):
                continue
            # A method made for this growth serves as it is, and the others under Borel integrals.
            for borel in range(growth + 1 if method.growth is None else method.growth == growth):
                row: list[float] = []
                for order in quick.orders(method)[: ORDERS + 2]:  # many orders have no far end
                    with contextlib.suppress(*FAILURES, ValueError):
                        if order and len(row) < ORDERS:
                            law = _law(quick, method, borel, order, far)
                            row += [law] * math.isfinite(law)
                rows.append([*row, *[math.nan] * (ORDERS - len(row))])
    return np.array(rows)


def _estimate(
    normal: NormalisedSeries, far: NormalisedLaw | None, rounding: bool = True
) -> tuple[float, float]:
    quick, errors = QuickSeries(normal), relative_errors(normal.series)
    value, error = _consensus(_laws(quick, far), normal.order, relative=far is not None)
    if rounding and max(errors) > 1e-20 and math.isfinite(value):
        # Move all coefficients at once, with signs that neither agree nor alternate.
        with quick.arithmetic():
            for n, (place, size) in enumerate(zip(quick.places[1:], errors[1:], strict=True)):
                quick.c[place] *= 1 + Decimal(size) * (-1) ** (n * (n + 1) // 2)
        moved, _ = _consensus(_laws(quick, far), normal.order, relative=far is not None)
        error += np.nan_to_num(abs(moved - value), nan=abs(value))
    return value, error + (0 if far is None else abs(value) * errors[0])


@public
def far_end(series: SeriesLike, exponent: Scalar | None = None) -> FarEndEstimate:
    r"""Estimate :math:`f \simeq K x^p` at the end opposite to the point of expansion.

    With a known `exponent` only the amplitude is estimated, and far better. Factor, root, Pade and
    hypergeometric approximants, plain and under a Borel integral, are compared as in `resum`. They
    converge slowly, so expect one or two digits. A function with logarithms or exponentials at
    the far end has no such law, which shows only as a large error and a warning.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path.
    exponent
        p, if it is known.

    Returns
    -------
    FarEndEstimate
        The exponent and the amplitude, each with its error.

    Warns
    -----
    SelfsimWarning
        If an error is above a quarter: of 1 for the exponent, or of the amplitude.

    Examples
    --------
    >>> import selfsim as ss
    >>> energy = ["1/2", "3/4", "-21/8", "333/16", "-30885/128", "916731/256", "-65518401/1024"]
    >>> ss.far_end(energy, "1/3")  # the quartic oscillator, whose amplitude is 0.668
    exponent 0.3333333 +- 0, amplitude 0.689 +- 0.047
    """
    series = as_series(series)
    law = numeric_limit(series, None if exponent is None else PowerLaw(None, exponent))
    series = series.truncate(MAX_TERMS)
    if not all(value.is_comparable for value in series.coefficients):
        raise InputError("the far end needs real coefficients; take each part on its own")
    if len(series) < (3 if law is None else 2):
        raise InputError("the far end needs three terms, or two and the exponent")
    normal = normalise(series, None, 10 * MAX_TERMS)
    a0, first, step = float(series.coefficients[0]), float(series.powers[0]), float(normal.step)
    if law is not None:
        far, error = normalised_law(law, normal), 0.0
    else:
        power, error = _estimate(normal, None)
        if math.isnan(power):
            raise NoSolutionError("no method finds a power law at the far end; give the exponent")
        far = NormalisedLaw(None, sympy.nsimplify(power, tolerance=error / 10, rational=True), None)
    amplitude, spread = _estimate(normal, far)
    if math.isnan(amplitude) and law is not None:
        raise NoSolutionError("no method reaches the far end with that exponent; give more terms")
    for sign in (1, -1) if error > 1e-7 else ():  # the amplitude moves with the exponent
        other = far._replace(exponent=far.exponent + sympy.Rational(f"{sign * error:.2g}"))
        moved, _ = _estimate(normal, other, rounding=False)
        spread += np.nan_to_num(abs(moved - amplitude), nan=abs(amplitude)) / 2
    found = FarEndEstimate(
        first + step * float(far.exponent),
        float(abs(step) * error),
        float(a0 * amplitude),
        float(abs(a0) * spread),
    )
    if not (spread <= UNRELIABLE * abs(amplitude) and error <= UNRELIABLE):
        note_doubt(f"the far end is unreliable, as the methods disagree badly: {found}")
    return found


def _consensus(table: Array, order: int, relative: bool) -> tuple[float, float]:
    """A value and its error from table[method, orders below the highest], or nan."""
    table = table[np.isfinite(table[:, 0])]
    if not table.size:
        return np.nan, np.inf
    last = table[:, 0]
    # An exponent's changes count as they are, since it may be zero.
    size = abs(last) + 1e-280 if relative else np.ones(len(last))
    changes = changes_of(table, size) * size
    changes = np.where(abs(last - table[:, 1]) < 1e-13 * size, 0, changes) + 1e-14 * size
    value = weighted_median(last, 1 / changes)
    weights = changes.min() / changes
    own = changes[last == value].min()
    disagreement = (
        weights @ np.minimum(abs(last - value), abs(value) if relative else 1) / weights.sum()
    )
    # The far end converges as a power of the order, and all amplitudes tend to err on one side.
    error = _SAFETY * (disagreement + own * order / (3 if relative else 10))
    return float(value), float(error + 1e-8 * (abs(value) if relative else 1))
