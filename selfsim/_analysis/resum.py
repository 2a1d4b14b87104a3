"""The best closed form for a series at some points, and how wrong it may be."""

import contextlib
import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from selfsim._analysis.consensus import Consensus, consensus, spreads
from selfsim._analysis.estimate import Candidate, Estimate
from selfsim._analysis.progress import Report, progress
from selfsim._analysis.survey import Run, Survey, reason_for
from selfsim._approximant.approximant import Approximant
from selfsim._base import (
    InputError,
    NoSolutionError,
    SelfsimError,
    cached,
    collected_doubts,
    note_doubt,
    public,
)
from selfsim._families.registry import all_methods
from selfsim._kernels.kernel import as_array
from selfsim._numbers.decimals import Array, exact
from selfsim._series.arguments import Scalar
from selfsim._series.power_law import LimitLike, PowerLaw, as_power_law
from selfsim._series.series import Series, SeriesLike, as_series
from selfsim._series.uncertainty import relative_errors

LENGTHS = (16, 24, 40)  # of a longer series, the one with the least error is used
MAX_POINTS = 2_000
UNRELIABLE = 0.25  # a relative error from which the value says little
_FAR_STEADIER = 1e-4


@dataclass
class _Comparison:
    """All methods on one length of the series."""

    survey: Survey
    runs: list[Run]
    errors: list[float]  # of the coefficients

    def _values(self, runs: list[Run]) -> Array:
        return np.array([run.values for run in runs])

    def _spread(self, runs: list[Run]) -> float:
        return spreads(self._values(runs), False).max(axis=1).min() if runs else math.inf

    def eligible(self) -> list[Run]:
        """The methods with a clear way. Those past a pole count if they alone are steady."""
        clear = [run for run in self.runs if run.rejection is None]
        past = [run for run in self.runs if run.crosses_pole]
        if not clear or (past and self._spread(past) < _FAR_STEADIER * self._spread(clear)):
            clear += past
        if not clear:
            raise NoSolutionError(
                "no method has a real value there; try a point closer to the point of expansion"
            )
        return clear

    def _same_sign(self) -> Array:
        series, base = self.survey.series, self.survey.base
        signs = [
            (1 if c > 0 else -1) * np.where(base < 0, (-1) ** int(p) if p.is_Integer else 1, 1)
            for c, p in zip(series.coefficients[-3:], series.powers[-3:], strict=True)
        ]
        return (np.array(signs) == signs[0]).all(axis=0)

    def _is_intricate(self) -> bool:
        """Whether the last coefficient is too intricate to be predicted by chance."""
        coefficients = self.survey.series.coefficients
        ratio = exact(coefficients[-1]) / exact(coefficients[-2:][0])
        return not ratio.is_Rational or abs(ratio.p) * ratio.q > 10**5

    @cached
    def choice(self) -> tuple[Run, Consensus]:
        runs = self.eligible()
        found = consensus(
            self._values(runs), self._same_sign(), self._is_intricate(), self.survey.known_terms
        )
        run = runs[found.choice]
        return run, found._replace(errors=found.errors + self.survey.sensitivity(run, self.errors))

    def relative_error(self) -> float:
        run, found = self.choice
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(found.errors / abs(run.values[0]), nan=1).max())

    def is_refuted_by(self, longer: Series) -> bool:
        """Whether a result that looks exact changes with the later terms."""
        if self.relative_error() > 1e-10:
            return False
        run, _ = self.choice
        later = Survey(longer, self.survey.x, self.survey.law).run(run.method)
        flawed = later.rejection is not None and not later.crosses_pole
        return flawed or not np.allclose(later.values[0], run.values[0], rtol=1e-8, atol=0)

    def departure(self, longer: Series) -> Array | float:
        """The size of the terms by which a series leaves a simple pattern that it began with."""
        with contextlib.suppress(SelfsimError), collected_doubts():
            f = self.survey.build(self.choice[0].method)
            if 2 * f.order < len(self.survey.series):
                rest = longer - f.series(len(longer))
                terms = zip(rest.coefficients, rest.powers, strict=True)
                return sum(abs(float(c)) * abs(self.survey.base) ** float(p) for c, p in terms)
        return 0.0

    def contradicts_limit(self, run: Run, f: Approximant) -> bool:
        """Whether the series is exactly this function, and yet it has another far end."""
        law, about = self.survey.law, self.survey.series.about
        exactly = spreads(run.values[None], True).max() < 1e-12 and self.survey.known_terms > 3
        if law is None or not self.survey.quick or not exactly or abs(self.survey.t).min() < 0.01:
            return False
        far = np.array([1e20, 1e25]) ** (1 / self.survey.step)
        with np.errstate(all="ignore"):
            x = [float(about.at_base(base)) for base in far.tolist()]
            amplitudes = f.evaluator.doubles(x) / far ** float(law.exponent)
        wanted = amplitudes[0] if law.amplitude is None else float(law.amplitude)
        return not np.allclose(amplitudes, wanted, rtol=0.05, atol=0)

    def settle(self) -> tuple[Run, Consensus, Approximant, Array, list[str]]:
        """Build the chosen formula. If it does not bear its numbers out, choose again."""
        while True:
            run, found = self.choice
            try:
                with collected_doubts() as doubts:
                    f = self.survey.build(run.method)
                    values = f.evaluator.doubles(self.survey.x)
                gap = abs(values - run.values[0])
                if (gap <= found.errors + 1e-9 * abs(values)).all():
                    return run, found._replace(errors=found.errors + gap), f, values, doubts
                run.reject("its formula is too sensitive to rounding")
            except SelfsimError as error:
                run.reject(reason_for(error))
            del self.choice


def _compare(series: Series, x: Array, law: PowerLaw | None, report: Report) -> _Comparison:
    survey, runs = Survey(series, x, law), []
    methods = [m for m in all_methods() if m.in_resum and (law or not m.uses_limit)]
    for number, method in enumerate(methods, 1):
        report(f"{len(series)} terms, method {number} of {len(methods)}: {method.name}")
        runs.append(survey.run(method))
    return _Comparison(survey, runs, relative_errors(series))


def numeric_series(series: Any, limit: Any = None) -> tuple[Series, PowerLaw | None]:
    """A series and a law that hold only real numbers."""
    series = as_series(series)
    law = None if limit is None else as_power_law(limit, series)
    given = [part for part in (law.amplitude, law.exponent) if part is not None] if law else []
    if names := sorted(
        {s.name for s in series.parameters}.union(*(map(str, v.free_symbols) for v in given))
    ):
        raise InputError(
            f"comparing methods needs values for {', '.join(names)}; "
            f"give them with series.subs({names[0]}=...) or --set"
        )
    if not all(
        value.is_comparable for value in (*series.coefficients[:50], *series.powers[:50], *given)
    ):
        raise InputError("comparing methods needs real coefficients and powers; use ss.exponential")
    if law is not None and law.at is not None:
        raise InputError("only ss.crossover takes a limit at a finite point")
    return series, law


def _points(at: Any, series: Series) -> Array:
    x = as_array(at, series.variable)
    if x.dtype.kind == "c" or not np.isfinite(x).all():
        raise InputError("at must be finite and real; for the far end use ss.far_end")
    if not 0 < x.size <= MAX_POINTS:
        raise InputError(
            f"at must hold from 1 to {MAX_POINTS:,} points; evaluate the approximant for more"
        )
    base = series.about.base_values(x.astype(float))
    if (base < 0).any() and not all(power.is_Integer for power in series.powers):
        raise InputError(f"with fractional powers, {series.about.base} must not be negative")
    if (base == 0).any() and (series.about.direction < 0 or series.powers[0] < 0):
        raise InputError(f"the series has no value at {series.about.base} = 0; see ss.far_end")
    return x.astype(float)


@public
def resum(series: SeriesLike, at: ArrayLike | Scalar, limit: LimitLike | None = None) -> Estimate:
    r"""The value of a series at `at`, with an error and the formula that gives it.

    Each method is run at its last three orders, and weighted by how little it still changes. The
    one nearest to the weighted median is chosen; for several points, the one that is nearest over
    them all. The error follows from the weighted disagreement, plus the effect of rounding in
    decimal coefficients. It is an estimate, which holds the truth about nine times in ten. A known
    `limit` adds the methods that use it.

    It cannot see a contribution that is
    absent from the series, such as :math:`e^{-1/x}`.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path.
    at
        A real point, or an array of them.
    limit
        The law at the far end: a `PowerLaw`, or text such as "2*x^(1/3)".

    Returns
    -------
    Estimate
        The value, its error, the formula and all the candidates.

    Warns
    -----
    SelfsimWarning
        If the error exceeds a quarter of the value.

    Examples
    --------
    >>> import selfsim as ss
    >>> print(f"{ss.resum([1, '-1/2', '1/3', '-1/4', '1/5', '-1/6'], at=1).value:.9f}")  # log 2
    0.693147181
    """
    series, law = numeric_series(series, limit)
    x = _points(at, series)
    best: _Comparison | None = None
    departure: Array | float = 0.0
    longest = series.truncate(LENGTHS[-1])
    with progress() as report:
        for length in sorted({min(length, len(series)) for length in LENGTHS}):
            attempt = _compare(series.truncate(length), x.ravel(), law, report)
            if length < len(longest) and attempt.is_refuted_by(longest):
                departure = attempt.departure(longest)
                continue
            if best is None or attempt.relative_error() < best.relative_error():
                best = attempt
            if len(series) <= length or best.relative_error() < 1e-13:
                break
        assert best is not None
        report("building the formula")
        run, found, f, values, doubts = best.settle()
    found = found._replace(errors=np.maximum(found.errors, departure))

    def shaped(numbers: Array) -> Any:
        return numbers.reshape(x.shape) if x.ndim else float(numbers[0])

    uncertain = found.errors > np.where(values == 0, 1e-290, UNRELIABLE * abs(values))
    if uncertain.any():
        rounding = best.survey.sensitivity(run, best.errors)[uncertain][0]
        cause = "the methods disagree badly; more terms or a known limit may help"
        if rounding > found.errors[uncertain][0] / 2:
            cause = "the decimals are too short; give more digits, or exact ones as fractions"
        place = f"{series.variable} = {x.ravel()[uncertain][0]:.7g}"
        doubts.append(f"the result is unreliable at {place}: {cause}")
    if best.contradicts_limit(run, f):
        doubts.append("the series fits the chosen formula exactly, but that has another limit")
    if run.rejection:
        doubts.append(f"no steady method has a clear way there; for the chosen one {run.rejection}")
    for doubt in doubts:
        note_doubt(doubt)
    candidates = tuple(
        Candidate(
            other.method.name,
            f.order if other is run else other.order,
            shaped(other.values[0]),
            math.nan
            if np.isnan(other.values[0]).any()
            else float(spreads(other.values[None], True).max()),
            None if other is run else other.rejection,
            other is run,
        )
        for other in best.runs
    )
    terms = len(best.survey.series)
    return Estimate(
        shaped(x.ravel()),
        shaped(values),
        shaped(found.errors),
        f,
        candidates,
        terms,
        not uncertain.any(),
        tuple(doubts),
        partial(resum, best.survey.series, limit=law),
        law,
    )
