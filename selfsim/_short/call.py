"""shorten."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from selfsim._analysis.estimate import Estimate
from selfsim._analysis.resum import Limits, Resummation
from selfsim._approximant.approximant import Approximant
from selfsim._base import InputError, excerpt, note_doubt, public
from selfsim._numbers.limits import whole_number
from selfsim._scan.result import Scan
from selfsim._series.arguments import Scalar, to_expr, to_interval
from selfsim._series.coercion import SeriesLike
from selfsim._short.forms import kinds_of
from selfsim._short.result import ShortFormula, rounded_up
from selfsim._short.sampling import target_of
from selfsim._short.search import MOST_CONSTANTS, Search
from selfsim._short.sources import range_of, source_of

_MOST_KEPT = 12


def _checked_tolerance(tolerance: Scalar | None) -> float | None:
    if tolerance is None:
        return None
    value = to_expr(tolerance, "tolerance")
    if not (value.is_comparable and 0 < value < 1 and float(value) > 1e-300):
        raise InputError(
            f"tolerance is relative, and lies between 0 and 1, unlike {excerpt(tolerance)}; "
            "give 1% as 0.01"
        )
    return float(value)


@public
def shorten(
    source: SeriesLike | Resummation | Estimate | Approximant | Scan | Callable[[float], Scalar],
    over: Sequence[Scalar] | None = None,
    tolerance: Scalar | None = None,
    keep: int = 1,
    *,
    forms: str | Iterable[str] | None = None,
    limit: Limits | None = None,
) -> ShortFormula:
    r"""The elementary formula with the fewest constants that stays close to a source over a range.

    It is :math:`a_0 x^p g(x)` with :math:`g(0) = 1`, where g is a tower of exponentials, a product
    of factors, a root, a rational function or a composition of these. Its constants minimise the
    largest relative deviation, and are rounded to as few digits as will do. It keeps the source's
    limit and singular point, and has no pole or branch point in the range.

    If f has a zero in the range, deviations are relative to :math:`\max(|f|, m)`, where m is the
    median of :math:`|f|`.

    Parameters
    ----------
    source
        A series, which is summed by `resum`; a `Resummation`, an `Estimate` or an `Approximant`; a
        function as a sympy expression or text; or a callable from a float to a number. A sum of
        powers always counts as a series. A `Scan` over one parameter gives a formula in that.
    over
        The two ends of the range. With a limit, it may reach the far end. Only a scan has a
        range of its own.
    tolerance
        The relative deviation that is allowed. By default it is the source's largest relative
        error over the range. A source with no error needs one.
    keep
        How many terms of the series the formula has exactly. Of a callable, only the value at 0
        can be kept.
    forms
        Those to search, of "tower", "factor", "root", "rational" and "composition"; by default all.
    limit
        As in `resum`, for a source that has none yet.

    Returns
    -------
    ShortFormula
        An `Approximant` that also tells its range, its deviation and its total error.

    Warns
    -----
    SelfsimWarning
        If no form with up to 8 constants meets the tolerance; the closest is then given. Also if
        the sum is unreliable in the range.

    Examples
    --------
    >>> import selfsim as ss
    >>> energy = "1/2 + 3/4 g - 21/8 g^2 + 333/16 g^3 - 30885/128 g^4 + 916731/256 g^5"
    >>> ss.shorten(energy, over=(0, 1))  # the quartic oscillator
    (1 + 4*g)**0.3/2
      for 0 <= g <= 1: relative deviation 0.012, total error 0.026
    """
    if over is None and isinstance(source, Scan):
        over = range_of(source)
    ends, allowed = to_interval(over, "over"), _checked_tolerance(tolerance)
    if ends[0] == ends[1] or ends == (-math.inf, math.inf):
        raise InputError("over must be two different doubles, of which at most one is infinite")
    keep, kinds = whole_number(keep, "keep", most=_MOST_KEPT), kinds_of(forms)
    with np.errstate(all="ignore"):
        search = Search(target_of(source_of(source, ends, keep, limit), ends, allowed, keep, kinds))
    f = ShortFormula.of(search.best(), search)
    if f.deviation > f.tolerance:
        note_doubt(
            f"no form with up to {MOST_CONSTANTS} constants meets the tolerance "
            f"{f.tolerance:.2g}, so this is the closest, at {rounded_up(f.deviation)}; "
            "narrow the range for a closer one"
        )
    return f
