"""How well the coefficients themselves are known."""

from sympy import Expr, Rational

from selfsim._numbers.decimals import exact
from selfsim._numbers.precision import roundings_of
from selfsim._series.series import Series

_SLIGHT, _INVISIBLE = 1e-14, 1e-30  # relative changes of a coefficient


def roundings(series: Series) -> list[float]:
    """Relative to each coefficient: as it was written, or else as the digits of its floats say."""
    known, values = series.roundings, series.coefficients
    own = (
        {}
        if known.keys() >= set(series.powers)
        else dict(zip(series.powers, roundings_of(values, values), strict=True))
    )
    return [known[power] if power in known else own[power] for power in series.powers]


def perturbations(series: Series) -> list[dict[Expr, Expr]]:
    """The independent ways in which the coefficients may be off: changes, by power."""
    stated = [dict(change) for change in series.deviations.values()]
    rounded = []
    for power, value, error in zip(
        series.powers, series.coefficients, roundings(series), strict=True
    ):
        size = exact(value) * Rational(error)
        # A stated uncertainty includes the rounding, unless that is plainly larger.
        if abs(size) > 1.5 * sum(abs(change.get(power, 0)) for change in stated):
            rounded.append({power: size})
    return stated + rounded


def relative_errors(series: Series) -> list[float]:
    """How far each coefficient may be off in all, relative to itself."""
    changes = perturbations(series)
    return [
        float(sum(abs(change.get(power, 0) / exact(value)) for change in changes))
        for power, value in zip(series.powers, series.coefficients, strict=True)
    ]


def perturbations_that_matter(
    series: Series, invisible: float = _INVISIBLE
) -> list[dict[Expr, Expr]]:
    """The same, but the mere rounding of doubles in two trials, and none that no double shows."""
    sizes = dict(zip(series.powers, map(exact, series.coefficients), strict=True))
    large, slight = [], list[tuple[Expr, Expr]]()
    for change in perturbations(series):
        share = max((abs(c / sizes[p]) if p in sizes else 1 for p, c in change.items()), default=0)
        if share > _SLIGHT:
            large.append(change)
        elif share > invisible:
            slight += change.items()
    # These signs neither agree nor alternate, which would hardly disturb a fit.
    trials = ({p: c * (-1) ** ((n + k) // 2) for n, (p, c) in enumerate(slight)} for k in (0, 1))
    return [*large, *filter(None, trials)]
