"""What resum needs of any comparison of methods, and one that joins several others."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from selfsim._analysis.consensus import Evidence, Pattern
from selfsim._analysis.progress import Report
from selfsim._analysis.survey import Run
from selfsim._analysis.terms import TermShape
from selfsim._approximant.approximant import Approximant
from selfsim._families.registry import Method
from selfsim._numbers.decimals import Array
from selfsim._series.power_law import Limit
from selfsim._series.series import Series

MARGIN = 1.2  # on the distance from the best method, which is only an estimate too


class Best(NamedTuple):
    errors: Array  # [point, method]; infinite where a method is not to be used
    evidence: Evidence
    pattern: Pattern | None


class Request(NamedTuple):
    """What the user has said of the methods."""

    asked: Sequence[Method] = ()
    others: bool = True  # may be chosen too
    report: Report = lambda _: None

    def offers(self, method: Method) -> bool:
        return self.others or (method.stems_from or method) in self.asked


def in_quadrature(shifts: Iterable[Array], unknown: Array) -> Array:
    """`unknown` stands for a shift that has lost the value."""
    total = np.zeros(unknown.shape)
    for shift in shifts:
        total = np.hypot(total, np.where(np.isnan(shift), unknown, abs(shift)))
    return total


class Contest(ABC):
    """Methods that have run on one series at the points x."""

    series: Series
    limit: Limit | None
    x: Array
    runs: list[Run]
    offered: Array  # which of the runs may be chosen
    head: int = 0  # terms that stay outside of them all
    uncertain = "the coefficients; more digits, or fractions,"  # the input, and its remedy

    @abstractmethod
    def best(self) -> Best: ...

    @abstractmethod
    def orders(self, run: Run) -> Array:
        """[orders below the highest, point], with the head."""

    @abstractmethod
    def build(self, method: Method, series: Series) -> Approximant:
        """Its formula, from this series or from a longer or shorter one."""

    @abstractmethod
    def sensitivity(self, run: Run, unknown: Array) -> Array:
        """How far the value moves with the uncertain coefficients; `unknown` if it is then lost."""

    def values(self, run: Run) -> Array:
        return self.orders(run)[0]

    def alone(self) -> "Contest":
        """Without the methods that use the limit."""
        return self

    def name(self, run: Run) -> str:
        return run.method.name

    def reason(self, run: Run, point: int) -> str | None:
        """For the error, where that is not the disagreement of the methods."""
        return None

    def doubts(self) -> Iterator[str]:
        yield from ()

    def is_unmoved_by(self, longer: Series, run: Run, points: Array) -> bool:
        """Whether it is known that the later terms leave these values as they are."""
        return False


@dataclass
class Entry:
    """A run in a joint contest. Its method builds the whole formula from the series alone."""

    run: Run
    is_offered: bool
    sensitivity: Callable[[Array], Array]
    source: Run | None = None  # in an inner contest, which must learn of a flaw in the formula


class Verdict(NamedTuple):
    """Of one construction, at each point: its best value, and the error of that."""

    values: Array
    errors: Array
    choice: Array  # among the entries


def verdict_of(contest: Contest, first: int = 0) -> Verdict:
    errors = contest.best().errors
    choice, points = errors.argmin(axis=1), np.arange(len(errors))
    values = np.array([contest.values(run) for run in contest.runs])[choice, points]
    return Verdict(values, np.where(np.isnan(values), math.inf, errors.min(axis=1)), first + choice)


def reconciled(verdicts: Sequence[Verdict]) -> Verdict:
    """That with the least error. It is off by at least what another leaves unexplained."""
    values, errors, choices = (np.array(column) for column in zip(*verdicts, strict=True))
    errors = np.where(
        np.isfinite(values), np.nan_to_num(errors, nan=math.inf, posinf=math.inf), math.inf
    )
    own = errors.argmin(axis=0), np.arange(errors.shape[1])
    unexplained = np.nan_to_num(abs(values - values[own]) - errors, nan=0, neginf=0).max(axis=0)
    return Verdict(values[own], np.maximum(errors[own], unexplained), choices[own])


class Joint(Contest):
    """Several constructions, each with a verdict of its own."""

    entries: list[Entry]
    shape: TermShape

    @abstractmethod
    def verdict(self) -> Verdict: ...

    def enter(self, entries: Iterable[Entry]) -> int:
        """The index of the first of them."""
        first, self.entries = len(self.entries), [*self.entries, *entries]
        self.runs = [entry.run for entry in self.entries]
        self.offered = np.array([entry.is_offered for entry in self.entries])
        return first

    def orders(self, run: Run) -> Array:
        return run.values

    def build(self, method: Method, series: Series) -> Approximant:
        return method.build(series)

    def sensitivity(self, run: Run, unknown: Array) -> Array:
        return self.entries[self.runs.index(run)].sensitivity(unknown)

    def _evidence(self) -> Evidence:
        runs, nothing = self.runs, np.zeros(self.x.size)
        values = [run.values + (math.nan if run.flaw else 0) for run in runs]
        blocked, nearness = np.transpose([[run.blocked, run.nearness] for run in runs], (1, 2, 0))
        return Evidence(
            [run.method for run in runs], np.transpose(values, (2, 0, 1)), blocked > 0, nearness,
            blocked < 0, nothing, nothing > 0, self.shape,
        )  # fmt: skip

    def best(self) -> Best:
        for entry in self.entries:
            if entry.source and entry.run.flaw:
                entry.source.flaw = entry.run.flaw
        evidence, (values, errors, choice) = self._evidence(), self.verdict()
        return Best(error_table(evidence, self.offered, values, errors, choice), evidence, None)


def error_table(
    evidence: Evidence, offered: Array, values: Array, errors: Array, choice: Array
) -> Array:
    """Another method is also off by what it differs from the best."""
    points = np.arange(len(choice))
    apart = abs(evidence.last - values[:, None])
    apart[apart < evidence.floor * evidence.variation[:, None]] *= 0
    wanted = evidence.usable & offered
    clear = wanted & ~evidence.blocked
    clear[points, choice] = wanted[points, choice]
    allowed = np.where(clear.any(axis=1, keepdims=True), clear, wanted) & np.isfinite(apart)
    return np.where(allowed, errors[:, None] + MARGIN * apart, math.inf)


def adopted(run: Run, method: Method, values: Array) -> Run:
    """A run of an inner contest, as another method with these values at its first points."""
    count = values.shape[1]
    return replace(
        run,
        method=method,
        values=values,
        blocked=run.blocked[:count],
        nearness=run.nearness[:count],
    )
