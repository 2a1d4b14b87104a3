"""A member of an ensemble: one method, fitted once at its last orders, and read at any point."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from sympy import Expr

from selfsim._analysis.problem import Problem
from selfsim._analysis.terms import Terms
from selfsim._approximant.approximant import Approximant
from selfsim._base import InputError, SelfsimError, cached, collected_doubts
from selfsim._families.fit import SINGULAR
from selfsim._families.registry import Method
from selfsim._numbers.decimals import Array

Value = TypeVar("Value")

ORDERS = 3  # the highest, and two below it to show how it still changes
FAILURES = (ArithmeticError, InputError, np.linalg.LinAlgError)  # decimal's own among them
ON_THE_WAY = 1e-9  # the clearance of a singular point that lies on the path


class Misuse(InputError):
    """A fault in the user's own method, which must not pass for a rejection."""


def reason_for(error: Exception) -> str:
    if isinstance(error, SelfsimError):
        return str(error).removeprefix("no solution: ").partition(";")[0]
    return SINGULAR


class Points:
    """Values of the variable. What several members need there is worked out once.

    With `is_rough`, a value needs only a few digits more than its member has. That is enough to
    judge it, but not to take differences.
    """

    def __init__(self, x: Array, wants_lower_orders: bool = True, is_rough: bool = False) -> None:
        self.x, self.wants_lower_orders, self.is_rough = x, wants_lower_orders, is_rough
        self._known = dict[object, Any]()

    def once(self, key: object, compute: Callable[[], Value]) -> Value:
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    def terms(self, problem: Problem) -> Terms:
        return self.once(problem, partial(problem.terms_at, self.x))

    def real_if_needed(self, values: Array, slack: float = 1e-8) -> Array:
        """With nan where there is no value, or at real points no real one."""
        values = np.where(np.isfinite(values), values, math.nan)
        if np.iscomplexobj(self.x):
            return values.astype(complex)
        return np.where(abs(values.imag) <= slack * abs(values.real), values.real, math.nan)


class Sample(NamedTuple):
    """A member at some points. Its value is `offset + values[0]`."""

    values: Array  # [orders below the highest, point]; nan where there is none
    terms: Terms  # of the series to which the method was fitted
    nearness: Array  # from each point to the nearest singular one, relative to that one's size
    clearance: Array  # the same from the whole path that leads there
    offset: Array | float = 0.0  # what was kept out of the fit
    scale: Array | float = 1.0  # of a term of that series, in f
    ambiguity: Array | float = 0.0  # of an exact Borel sum with a singular point on its path
    rejection: str | None = None  # why it has no value, or no clear path, at some points

    @property
    def value(self) -> Array:
        return self.values[0] + self.offset

    @property
    def blocked(self) -> Array:
        return self.clearance <= ON_THE_WAY


class Pattern(NamedTuple):
    """What is known of an exact fit, which is a conjecture on all the terms that follow."""

    spare: int  # the terms that it predicts
    intricacy: float = 0.0
    is_implied: bool = False  # the last term follows from the others, as where log f is odd


class Member(ABC):
    method: Method
    problem: Problem
    order: int
    flaw: str | None = None  # why it counts at no point
    pattern: Pattern | None = None
    route: tuple[str, ...] = ()  # the keys of the transforms that stand before the method
    votes = True  # one that a user adds can be chosen, but does not judge the others
    is_shown = True  # in the table of candidates; some differ from another only in a setting
    has_pole_between_ends = False
    has_point = False  # it has the singularity that is known at a finite point

    @property
    def name(self) -> str:
        return self.method.name

    @property
    def drops_last_term(self) -> bool:
        return False

    @abstractmethod
    def _sample(self, points: Points) -> Sample: ...

    @abstractmethod
    def _formula(self) -> Approximant: ...

    @abstractmethod
    def refitted(self, problem: Problem) -> "Member":
        """The same construction for other terms."""

    def coefficients(self, powers: Sequence[Expr]) -> Array:
        """[orders below the highest, power]: of its own expansion; nan where it cannot tell."""
        return np.full((ORDERS, len(powers)), math.nan, complex)

    def sample(self, points: Points) -> Sample:
        def read() -> Sample:
            try:
                return self._sample(points)
            except Misuse:
                raise
            except FAILURES as error:
                return self._blank(points)._replace(rejection=reason_for(error))

        return points.once(self, read)

    def values_at(self, x: Array) -> Array:
        """Of its highest order alone."""
        return self.sample(Points(x, wants_lower_orders=False)).value

    def steady_values_at(self, x: Array) -> Array:
        """Of its highest sound order. Moving a term of an exact pattern can spoil the last ones."""
        sample = self.sample(Points(x, wants_lower_orders=False))
        orders = sample.values[bool(self.flaw) :]
        return orders[np.isfinite(orders).argmax(axis=0), np.arange(x.size)] + sample.offset

    def _blank(self, points: Points) -> Sample:
        values = np.full((ORDERS, points.x.size), math.nan, points.x.dtype)
        ones = np.ones(points.x.size)
        return Sample(values, points.terms(self.problem), ones, ones)

    @cached
    def built(self) -> tuple[Approximant, list[str]]:
        """The formula, and the doubts that its family has of it."""
        with collected_doubts() as doubts:
            return self._formula(), doubts
