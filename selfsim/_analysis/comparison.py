"""All methods on one series: the best value at each point, and its error."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress

import numpy as np
from sympy import Expr, S

from selfsim._analysis.consensus import (
    Consensus,
    Evidence,
    Pattern,
    conjectured_tail,
    fitted_constants,
)
from selfsim._analysis.contest import Best, Contest, Request, error_table, in_quadrature
from selfsim._analysis.survey import ANOTHER_LIMIT, Run, Survey
from selfsim._analysis.terms import foreign_head, intricacy, shape_of, terms_at
from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._families.registry import LONGER_SERIES, Method, all_methods
from selfsim._families.transforms import Registered, split_head, with_head
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array
from selfsim._numbers.polynomials import log_slope
from selfsim._numbers.powers import uneven_start
from selfsim._series.power_law import PowerLaw
from selfsim._series.series import Series
from selfsim._series.uncertainty import perturbations_that_matter


def _usual_methods(survey: Survey) -> Iterator[Method]:
    terms, has_limit = len(survey.series), survey.law is not None
    growth = shape_of(survey.series, survey.base[:1], 0).growth[0]
    for method in all_methods():
        few = method.most_terms is None or terms <= method.most_terms or not survey.quick
        # From eight terms on the growth is plain, and a method for more of it is slow and wild.
        suits = terms < LONGER_SERIES or (method.growth or 0) < max(growth, 0) + 0.75
        few &= terms >= method.fewest_terms
        if method.in_resum and few and suits and (has_limit or not method.uses_limit):
            yield method


class Comparison(Contest):
    """A constant that dwarfs the other terms, or vanishes beside them, stays outside as `head`."""

    def __init__(
        self,
        series: Series,
        x: Array,
        law: PowerLaw | None,
        request: Request | None = None,
        usual: Sequence[Method] = (),
    ) -> None:
        self.series, self.x, self.limit, self.head = series, x, law, self.head_of(series)
        self.law, request = law, request or Request()
        _, rest, law = split_head(series, law, self.head)
        self.survey = Survey(rest, x, law)
        self.offset = np.zeros(x.size)
        for value, power in zip(series.coefficients[: self.head], series.powers, strict=False):
            self.offset = self.offset + as_double(value) * self.survey.power(power)
        # The usual methods always run, since a few cannot judge one another.
        methods = list(usual or _usual_methods(self.survey))
        methods += [
            m for m in request.asked if m not in methods and (law is not None or not m.uses_limit)
        ]
        self.runs = []
        for number, method in enumerate(methods, 1):
            request.report(f"{len(series)} terms, method {number} of {len(methods)}: {method.name}")
            self.runs.append(self.survey.run(method))
        self.offered = np.array(list(map(request.offers, methods)))

    @staticmethod
    def head_of(series: Series) -> int:
        return foreign_head(series)

    def alone(self) -> Contest:
        alone, kept = copy.copy(self), [not run.method.uses_limit for run in self.runs]
        alone.runs, alone.limit = list(compress(self.runs, kept)), None
        alone.offered = np.ones(len(alone.runs), bool)
        return alone

    def evidence(self) -> Evidence:
        survey, runs = self.survey, self.runs
        terms = dict(zip(survey.series.powers, survey.series.coefficients, strict=True))
        constant = np.full(survey.x.size, as_double(terms.get(S.Zero, 0)))
        values = np.transpose(
            [run.values + (math.nan if run.flaw else 0) for run in runs], (2, 0, 1)
        )
        order = survey.quick.new_terms[-1] if survey.quick else 0
        short = [bool(run.method.usable_order) and run.order < order for run in runs]
        return Evidence(
            [run.method for run in runs],
            values - constant[:, None, None],
            np.transpose([run.blocked for run in runs]),
            np.transpose([run.nearness for run in runs]),
            np.tile(short, (survey.x.size, 1)),
            constant,
            np.full(survey.x.size, bool(self.limit and survey.law and survey.law.amplitude)),
            shape_of(survey.series, survey.base, survey.quick.known_zeros if survey.quick else 0),
        )

    def conjecture(self) -> Run | None:
        """The exact fit with the most terms to spare, and of those the one with most values.

        A narrow family comes first, since it is the stronger evidence.
        """
        exact = [run for run in self.runs if run.spare and not run.flaw]
        exact.sort(key=lambda run: (-run.spare, np.isnan(run.values[0]).sum(), run.blocked.sum()))
        narrow = [run for run in exact if run.spare > 1 and not run.method.is_broad]
        return next(iter(narrow or exact), None)

    def pattern(self, run: Run, evidence: Evidence) -> Pattern:
        survey, quick = self.survey, self.survey.quick
        assert quick is not None
        places = quick.places[survey.series.powers[0] == 0 :] or quick.places
        even = places[uneven_start(places) :]
        gap = 1 + quick.known_zeros / (places[-1] - places[-2] if len(places) > 1 else 1)
        terms = terms_at(survey.series, survey.base)
        with quick.arithmetic():
            implied = log_slope(quick.c, quick.field)[-1] == 0
        return Pattern(
            conjectured_tail(run.values[0], terms, evidence, gap),
            run.spare,
            intricacy([quick.c[n] for n in even], quick.field.noise),
            run.ambiguity + np.zeros(survey.x.size),
            implied,
            run.method.is_broad,
        )

    def best(self) -> Best:
        evidence, constants = self.evidence(), fitted_constants()
        exact = self.conjecture()
        conjectured = (exact.values[0] if exact else math.nan) - evidence.constant
        consensus = Consensus(evidence.without(conjectured), constants)
        choice, errors, pattern = consensus.choice, consensus.errors, None
        if exact:
            pattern, holds = self.pattern(exact, evidence), np.isfinite(exact.values[0])
            choice = np.where(holds, self.runs.index(exact), choice)
            resolution = evidence.variation * evidence.floor[:, 0]
            own = pattern.errors(consensus.errors_of(conjectured), constants)
            errors = np.where(holds, own + resolution, errors)
        values = evidence.last[np.arange(len(choice)), choice]
        return Best(error_table(evidence, self.offered, values, errors, choice), evidence, pattern)

    def orders(self, run: Run) -> Array:
        return run.values + self.offset

    def name(self, run: Run) -> str:
        return run.method.name + ", after the constant" * bool(self.head)

    def build(self, method: Method, series: Series) -> Approximant:
        outside, rest, law = split_head(series, self.law, self.head)
        f = method.built(rest, law)
        if not self.head:
            return f
        options = {"head": self.head, "limit": self.law}
        derivation = Derivation(Registered(method.name), series, options)
        return with_head(f, outside, derivation if method in all_methods() else None)

    def _shift(self, run: Run, change: Mapping[Expr, Expr]) -> Array:
        """A head term, or one that is zero within its uncertainty, counts as it stands."""
        survey, inside = self.survey, set(self.series.powers[self.head :])
        shift = sum(as_double(c) * survey.power(p) for p, c in change.items() if p not in inside)
        if rest := {power: size for power, size in change.items() if power in inside}:
            shift = shift + survey.moved(run, rest) - run.values[0]
        return np.asarray(shift)

    def sensitivity(self, run: Run, unknown: Array) -> Array:
        changes = perturbations_that_matter(self.series)
        return in_quadrature((self._shift(run, change) for change in changes), unknown)

    def is_unmoved_by(self, longer: Series, run: Run, points: Array) -> bool:
        later = Survey(longer.without(range(self.head)), self.x, self.survey.law).run(run.method)
        before, after = run.values[0, points], later.values[0, points]
        return not later.flaw and np.allclose(after, before, rtol=1e-10, atol=0)

    def doubts(self) -> Iterator[str]:
        if any(run.flaw == ANOTHER_LIMIT and run.spare > 1 for run in self.runs):
            yield "the terms fit a formula exactly, but that has another limit; check the limit"
        exact = self.conjecture()
        if exact and exact.obstacle and exact.spare > 1 and np.isnan(exact.values[0]).any():
            yield f"the terms fit a formula with no real value there, as {exact.obstacle}"
