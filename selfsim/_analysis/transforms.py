"""Ways to rewrite a problem as simpler ones. Each takes a series in, and gives a curve back.

All have the form f(x) = offset(x) + sum over j of weight_j(x) F_j(y(x)), where each F_j is the
function of a problem of its own. So they can stand one behind another.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from sympy import Expr

from selfsim._analysis.members import Member, Pattern, Points, Sample
from selfsim._analysis.problem import Problem
from selfsim._analysis.terms import plain_sum_at
from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import NoSolutionError, cached, note_doubt
from selfsim._families.finite.mapped import Mapped
from selfsim._families.logarithms.forms import plain_sum, with_powers_of
from selfsim._families.registry import Method, all_methods
from selfsim._families.transforms import Registered, split_head, with_head
from selfsim._formula.formula import Builder
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array
from selfsim._series.log_parts import has_ended, log_parts
from selfsim._series.power_law import PowerLaw, leading_law
from selfsim._series.series import Series

# Further off the axis, terms that are exponentially small on it can outgrow the far series.
FAR_SECTOR = math.pi / 4
AFTER_FIRST_TERM = "after the first term"


@dataclass(frozen=True, eq=False)
class Transform(ABC):
    problem: Problem

    @property
    @abstractmethod
    def key(self) -> str | None:
        """The name of its fitted weights; None if it makes a method no better or worse."""

    @property
    @abstractmethod
    def label(self) -> str:
        """What is added to the name of a method."""

    @property
    @abstractmethod
    def parts(self) -> Sequence[Problem]: ...

    @abstractmethod
    def formula(self, parts: Sequence[Approximant], method: Method) -> Approximant: ...

    @property
    def parts_that_count(self) -> int:
        return len(self.parts)

    def imposes_point(self, inner: Member) -> bool:
        return inner.has_point

    def argument(self, x: Array) -> Array:
        return x

    def weights(self, x: Array) -> Sequence[Array]:
        """nan where the transform does not hold."""
        return [np.ones(x.shape)]

    def offset(self, x: Array) -> Array:
        return np.zeros(x.shape)

    def base(self, x: Array) -> Array:
        return self.problem.series.about.base_values(x)


@dataclass(frozen=True, eq=False)
class KeepHead(Transform):
    """The first terms stay as they are, and the others are summed."""

    count: int
    is_optional: bool = False  # the methods are fitted with the head too

    @property
    def key(self) -> str | None:
        return AFTER_FIRST_TERM if self.is_optional else None

    @property
    def label(self) -> str:
        if self.is_optional:
            return AFTER_FIRST_TERM
        is_constant = self.problem.series.powers[self.count - 1] == 0
        return "after the constant" if is_constant else "after the head"

    @cached
    def _split(self) -> tuple[Expr, Series, PowerLaw | None]:
        if len(self.problem.series) <= self.count:
            raise NoSolutionError("it needs a term after the head")
        return split_head(self.problem.series, self.problem.law, self.count)

    @cached
    def parts(self) -> Sequence[Problem]:
        problem, law = self.problem, self.problem.large_order
        rest = problem.derived(*self._split[1:], problem.point)
        if law and problem.grid and rest.grid and rest.grid.normal.step == problem.grid.normal.step:
            rest = replace(rest, large_order=law.after(problem.grid.places[self.count]))
        return [rest]

    def offset(self, x: Array) -> Array:
        return plain_sum_at(self.problem.series.truncate(self.count), x)

    def formula(self, parts: Sequence[Approximant], method: Method) -> Approximant:
        options = {"head": self.count, "limit": self.problem.law}
        derivation = Derivation(Registered(method.name), self.problem.series, options)
        can_be_made_again = method in all_methods() and self.problem.point is None
        return with_head(parts[0], self._split[0], derivation if can_be_made_again else None)


@dataclass(frozen=True, eq=False)
class SwapEnds(Transform):
    """The far series is summed, with the leading near term as its law."""

    key: ClassVar[str] = "from the far end"
    label: ClassVar[str] = key

    @cached
    def parts(self) -> Sequence[Problem]:
        near, far = self.problem.series, self.problem.far
        assert isinstance(far, Series)
        law = None if near.truncate(1).has_logarithms else leading_law(near)
        return [Problem(far, law, self.problem.point)]

    def argument(self, x: Array) -> Array:
        about = self.problem.series.about
        return np.where(is_between_ends(self.base(x)), x, about.variable_values(1.0))

    def weights(self, x: Array) -> Sequence[Array]:
        return [np.where(is_between_ends(self.base(x)), 1, math.nan)]

    def formula(self, parts: Sequence[Approximant], method: Method) -> Approximant:
        f = parts[0]
        formula = replace(f.formula, about=self.problem.series.about)
        return Approximant(formula, f.method, f.order, f.controls)


def is_between_ends(base: Array) -> Array:
    return (abs(np.angle(base)) <= FAR_SECTOR) & (base != 0)


@dataclass(frozen=True, eq=False)
class MapPoint(Transform):
    """Euler's transform v = t/(t0 - t) moves the finite point to the far end."""

    key: ClassVar[str] = "mapped"
    label: ClassVar[str] = key

    @cached
    def _mapped(self) -> Mapped:
        return Mapped(self.problem.finite_point)

    @cached
    def parts(self) -> Sequence[Problem]:
        return [self.problem.derived(self._mapped.series, self._mapped.law)]

    def imposes_point(self, inner: Member) -> bool:
        return inner.method.uses_limit

    def _is_before(self, x: Array) -> Array:
        v = self._mapped.v_at(self.base(x))
        return np.isfinite(v) & ((v.real > -1) | (v.imag != 0))

    def argument(self, x: Array) -> Array:
        return np.where(self._is_before(x), self._mapped.v_at(self.base(x)), 0)

    def weights(self, x: Array) -> Sequence[Array]:
        leading = plain_sum_at(self.problem.series.truncate(1), x)
        return [np.where(self._is_before(x), leading, math.nan)]

    def formula(self, parts: Sequence[Approximant], method: Method) -> Approximant:
        return self._mapped.back(parts[0])


@dataclass(frozen=True, eq=False)
class DivideOut(Transform):
    """Both series are divided by the singular factor of a point that is not between the ends."""

    key: ClassVar[None] = None
    label: ClassVar[str] = "times the singular factor"

    @cached
    def _law(self) -> tuple[Expr, Expr]:
        """The base at the point, and the exponent."""
        assert self.problem.point is not None
        return self.problem.base_at_point, self.problem.point.exponent

    @cached
    def _factor(self) -> Expr:
        point, exponent = self._law
        return (1 - self.problem.series.about.base / point) ** exponent

    @cached
    def parts(self) -> Sequence[Problem]:
        far = self.problem.far
        if isinstance(far, PowerLaw):
            far = PowerLaw(
                None, far.exponent - self._law[1] * int(self.problem.series.about.direction > 0)
            )
        elif far is not None:
            far = far / self._factor
        return [self.problem.derived(self.problem.series / self._factor, far)]

    def imposes_point(self, inner: Member) -> bool:
        return True

    def weights(self, x: Array) -> Sequence[Array]:
        point, exponent = map(float, self._law)
        return [(1 - self.base(x) / point) ** exponent]

    def formula(self, parts: Sequence[Approximant], method: Method) -> Approximant:
        f = parts[0]
        builder = Builder(f.formula.about)
        product = builder.define(self._factor) * builder.include(f.formula)
        return Approximant(builder.finish(builder.define(product)), f.method, f.order, f.controls)


@dataclass(frozen=True, eq=False)
class SplitLogarithm(Transform):
    """f is the sum of (log x - anchor)**j F_j(x), and each F_j has a plain series.

    Close to log x = anchor only F_0 counts: the logarithm is frozen there.
    """

    anchor: Expr
    is_frozen: bool  # the anchor is chosen for some points, and not by the terms
    is_at_point: bool = False  # it is read only where the logarithm is the anchor

    @property
    def key(self) -> str | None:
        return "logarithm frozen" if self.is_frozen else None

    @property
    def label(self) -> str:
        if not self.is_frozen:
            return "each logarithm apart"
        series = self.problem.series
        return f"{self.key} at {series.about.base} = {math.exp(as_double(self.anchor).real):.2g}"

    @property
    def parts_that_count(self) -> int:
        return 1 if self.is_at_point else len(self.parts)

    @cached
    def _series(self) -> tuple[dict[int, Series], dict[int, Series]]:
        """By the power of the logarithm: those to be summed, and those that have ended."""
        whole = self.problem.series
        (first, lowest), *others = log_parts(whole, self.anchor).items()
        ended = {j: part for j, part in others if has_ended(part, whole)}
        return {first: lowest} | {j: part for j, part in others if j not in ended}, ended

    @cached
    def parts(self) -> Sequence[Problem]:
        # The logarithm is regular at a finite point, but it shares the amplitude among the parts.
        law = self.problem.point
        law = law and PowerLaw(None, law.exponent, at=law.at)
        return [self.problem.derived(part, None, law) for part in self._series[0].values()]

    def _logarithm(self, x: Array) -> Array:
        """At the origin every term with a logarithm vanishes, so any value of it will do."""
        base = self.base(x)
        return np.log(np.where(base == 0, 1, base)) - as_double(self.anchor)

    def weights(self, x: Array) -> Sequence[Array]:
        return [self._logarithm(x) ** j for j in self._series[0]]

    def offset(self, x: Array) -> Array:
        ended = self._series[1].items()
        terms = (self._logarithm(x) ** j * plain_sum_at(part, x) for j, part in ended)
        return sum(terms, np.zeros(x.shape))

    def formula(self, parts: Sequence[Approximant], method: Method) -> Approximant:
        series, (summed, ended) = self.problem.series, self._series
        formulas = dict(zip(summed, parts, strict=True))
        formulas |= {j: plain_sum(part) for j, part in ended.items()}
        return with_powers_of(series.about.logarithm - self.anchor, formulas, len(series) - 1)


class Transformed(Member):
    """Members of the parts of a transform, as one member of the whole. The first gives the name."""

    def __init__(self, transform: Transform, inner: Sequence[Member]) -> None:
        first = inner[0]
        self.transform, self.inner, self.problem = transform, inner, transform.problem
        self.method, self.order = first.method, first.order
        self.votes, self.is_shown = first.votes, first.is_shown
        self.route = (*filter(None, [transform.key]), *first.route)
        self.has_point = transform.imposes_point(first)

    @cached
    def flaw(self) -> str | None:
        return next((member.flaw for member in self.inner if member.flaw), None)

    @cached
    def pattern(self) -> Pattern | None:
        """A pattern in one part is no conjecture for the whole."""
        patterns = [member.pattern for member in self.inner[: self.transform.parts_that_count]]
        return min(filter(None, patterns)) if all(patterns) else None

    @property
    def drops_last_term(self) -> bool:
        return self.inner[0].drops_last_term

    @property
    def name(self) -> str:
        return f"{self.inner[0].name}, {self.transform.label}"

    def _sample(self, points: Points) -> Sample:
        transform, x = self.transform, points.x
        inner_points, weights, offset = points.once(
            transform,
            lambda: (
                Points(transform.argument(x), points.wants_lower_orders, points.is_rough),
                transform.weights(x),
                transform.offset(x),
            ),
        )
        samples = [member.sample(inner_points) for member in self.inner]
        values = weights[0] * samples[0].values
        offset = offset + weights[0] * samples[0].offset
        for weight, member, sample in zip(weights[1:], self.inner[1:], samples[1:], strict=True):
            # A part that starts late has nothing at the lower orders.
            is_empty = np.arange(len(values))[:, None] >= len(member.problem.series)
            values = values + weight * np.where(is_empty, 0, sample.values + sample.offset)
        return Sample(
            values,
            samples[0].terms,
            np.min([sample.nearness for sample in samples], axis=0),
            np.min([sample.clearance for sample in samples], axis=0),
            offset,
            weights[0] * samples[0].scale,
            sum(abs(w) * sample.ambiguity for w, sample in zip(weights, samples, strict=True)),
            next((sample.rejection for sample in samples if sample.rejection), None),
        )

    def coefficients(self, powers: Sequence[Expr]) -> Array:
        """Only a kept head leaves the later terms as they are."""
        is_same = isinstance(self.transform, KeepHead)
        return self.inner[0].coefficients(powers) if is_same else super().coefficients(powers)

    def _formula(self) -> Approximant:
        for doubt in (doubt for member in self.inner for doubt in member.built[1]):
            note_doubt(doubt)
        return self.transform.formula([member.built[0] for member in self.inner], self.method)

    def refitted(self, problem: Problem) -> Member:
        transform = replace(self.transform, problem=problem)
        # A longer series can have higher powers of the logarithm, which the last method then takes.
        inner = [*self.inner, *[self.inner[-1]] * len(transform.parts)]
        members = zip(inner, transform.parts, strict=False)
        return type(self)(transform, [member.refitted(part) for member, part in members])
