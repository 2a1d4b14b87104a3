"""The members of `Resummation` that read something other than a value."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from selfsim._analysis.estimate import Estimate
from selfsim._analysis.lengths import Lengths
from selfsim._analysis.readings.integrals import integral
from selfsim._analysis.readings.measure import measured
from selfsim._analysis.readings.next_terms import MOST_TERMS, next_powers, predicted
from selfsim._analysis.readings.results import Extremum, Term, TermCheck
from selfsim._analysis.readings.roots import extremum, solution
from selfsim._analysis.readings.slopes import MOST_DERIVATIVES, derivative
from selfsim._base import InputError, NoSolutionError, collected_doubts, excerpt, note_doubt, public
from selfsim._numbers.complexes import as_double
from selfsim._numbers.decimals import Array
from selfsim._numbers.limits import whole_number
from selfsim._results.result import Operand, Result, as_number, is_uncertain
from selfsim._results.shifts import Number, stacked, with_slopes
from selfsim._series.arguments import Scalar, to_interval, to_written
from selfsim._series.callables import values_of_function
from selfsim._series.uncertainty import perturbations

_MOST_SLOPES = 200  # points in one call
_SURPRISE = 3  # errors
_EXACT = 1e-7  # the relative precision of a term that a conjecture gives


@contextmanager
def quietly() -> Iterator[list[str]]:
    """Members that fail show as nan, and only the doubts of the chosen ones are passed on."""
    with collected_doubts() as doubts, np.errstate(all="ignore"):
        yield doubts


def _announced(number: Number) -> Number:
    for doubt in number.doubts:
        note_doubt(doubt)
    return number


def _one_real(thing: Any, what: str, infinite: bool = False) -> Number:
    may_be_infinite = infinite and (isinstance(thing, str) or not is_uncertain(thing))
    if may_be_infinite and (value := to_written(thing, what, infinite=True)).is_infinite:
        return Number(np.array(float(value)), {})
    number = as_number(thing, what)
    if number.value.shape or np.iscomplexobj(number.value):
        raise InputError(f"{what} must be one real number, not {excerpt(thing)}")
    return number


def _as_weight(weight: Any) -> Callable[[Array], Array]:
    """A callable, or a formula in one variable."""
    function = values_of_function(weight, "the weight")

    def values(x: Array) -> Array:
        if not np.isfinite(found := function(x)).all():
            raise InputError(f"the weight has no finite value at {x[~np.isfinite(found)][0]:.7g}")
        return found if found.imag.any() else found.real

    return values


@public
class Readings:
    """Each reads one number from every member, and the judge of values gives its error."""

    @property
    def lengths(self) -> Lengths:
        """:meta private:"""
        raise NotImplementedError

    def __call__(self, at: Operand) -> Estimate:
        raise NotImplementedError

    def derivative(self, x: Operand, n: int = 1) -> Result:
        """The slope, or a higher derivative.

        Parameters
        ----------
        x
            A point, or an array of them. It may be uncertain.
        n
            The order of the derivative, up to 6.

        Returns
        -------
        Result
            With its error.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.resum(ss.Series.from_function("log(1 + x)*cos(x)", 8)).derivative(0.5)  # 0.39066
        0.390664(34)
        """
        if not (n := whole_number(n, "n", most=MOST_DERIVATIVES)):
            return +self(x)
        at = as_number(x, "x")
        if at.value.size > _MOST_SLOPES:
            raise InputError(f"x may hold {_MOST_SLOPES} points; use the diff of an approximant")
        with quietly():
            points = (at.mapped(lambda part, k=k: np.ravel(part)[k]) for k in range(at.value.size))  # type: ignore[misc]
            slopes = [derivative(self.lengths, point, n) for point in points]
        return Result.of(_announced(stacked(slopes, at.value.shape)))

    def integral(
        self, a: Operand, b: Operand, weight: Callable[[float], Scalar] | Scalar | None = None
    ) -> Result:
        """The integral from a to b.

        Parameters
        ----------
        a, b
            The ends, which may be uncertain. One may be the far end, if the sum has a limit or the
            weight dies out.
        weight
            A factor of the integrand: a function of a float, or a formula in one variable.

        Returns
        -------
        Result
            With its error.

        Examples
        --------
        >>> import selfsim as ss
        >>> total = ss.resum(ss.Series.from_function("atan(x)/(2 + x)", 10))
        >>> total.integral(0, 1, weight="exp(-x)")  # 0.0919337
        0.0919337(68)
        """
        ends = [_one_real(end, name, infinite=True) for end, name in ((a, "a"), (b, "b"))]
        start, stop = (float(end.value) for end in ends)
        factor = None if weight is None else _as_weight(weight)
        if math.isinf(start) and math.isinf(stop):
            raise InputError("only one end of an integral may be infinite")
        number = Number(np.zeros(()), {})
        if start != stop:
            with quietly():
                number = integral(self.lengths, min(start, stop), max(start, stop), factor)
        slopes: list[Any] = [math.copysign(1, stop - start)]
        for end, sign in zip(ends, (-1, 1), strict=True):
            height = self(end.value).value if end.shifts else 0
            slopes.append(sign * height * (factor(end.value[None])[0] if factor and height else 1))
        return Result.of(_announced(with_slopes(slopes[0] * number.value, [number, *ends], slopes)))

    def solve(self, value: Operand, over: Sequence[Scalar]) -> Result:
        """The point at which the sum takes a value. The point of expansion itself does not count.

        Parameters
        ----------
        value
            It may be uncertain.
        over
            The two ends of the range to search.

        Returns
        -------
        Result
            Of several solutions, the one nearest the point of expansion. If most methods have
            none, `NoSolutionError` is raised.

        Warns
        -----
        SelfsimWarning
            If there are several solutions, or if some trusted methods have none.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.resum(ss.Series.from_function("cos(x) - x", 6)).solve(0, over=(0, 1))  # 0.739085
        0.73908514(41)
        """
        level, ends = _one_real(value, "value"), to_interval(over, "over")
        with quietly():
            number = solution(self.lengths, level, ends)
        return Result.of(_announced(number))

    def _extremum(self, over: Sequence[Scalar], sign: int) -> Extremum:
        with quietly():
            found = extremum(self.lengths, to_interval(over, "over"), sign)
        if isinstance(found, tuple):
            height, location = map(_announced, found)
            return Extremum.of(height, location=Result.of(location))
        word, about = "maximum" if sign > 0 else "minimum", self.lengths.problem.series.about
        try:
            height = self(found).number()
        except InputError:
            raise NoSolutionError(
                f"f has no {word}: it runs on towards {about.variable} = {found:g}"
            ) from None
        note_doubt(
            doubt := f"the {word} lies at the end of the range, at {about.variable} = {found:g}"
        )
        return Extremum.of(height._replace(doubts=(*height.doubts, doubt)), location=Result(found))

    def maximum(self, over: Sequence[Scalar]) -> Extremum:
        """The largest value in a range.

        Parameters
        ----------
        over
            The two ends of the range.

        Returns
        -------
        Extremum
            A `Result` that also has a `location`, with its own error.

        Warns
        -----
        SelfsimWarning
            If it lies at an end of the range.

        Examples
        --------
        >>> import selfsim as ss
        >>> total = ss.resum(ss.Series.from_function("log(1 + x)*exp(-x)", 9))
        >>> total.maximum((0, 1.2))  # 0.26438 at 0.76322
        0.26438045(77) at 0.763223(21)
        """
        return self._extremum(over, 1)

    def minimum(self, over: Sequence[Scalar]) -> Extremum:
        """The smallest value in a range, as `maximum` gives the largest.

        Parameters
        ----------
        over
            The two ends of the range.

        Returns
        -------
        Extremum
            A `Result` that also has a `location`, with its own error.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.resum(ss.Series.from_function("gamma(1 + x)", 10)).minimum((0, 0.8))  # at 0.46163
        0.885603194(46) at 0.4616321(11)
        """
        return self._extremum(over, -1)

    def measure(self, function: Callable[[Callable[..., Scalar]], Scalar]) -> Result:
        """Any number that can be computed from the curve.

        Parameters
        ----------
        function
            From a callable f, which takes real numbers and arrays, to one number. It is called
            about fifty times, once for each order of each method.

        Returns
        -------
        Result
            With its error.

        Examples
        --------
        >>> import selfsim as ss
        >>> total = ss.resum(ss.Series.from_function("log(1 + x)*cos(x)", 8))
        >>> total.measure(lambda f: f(0.6) / f(0.3))  # 1.54764
        1.547642(33)
        """
        with quietly():
            number = measured(self.lengths, function)
        return Result.of(_announced(number))

    def next_terms(self, count: int = 1) -> list[Term]:
        """Predict the coefficients that follow the known ones.

        The methods are fitted to the first 40 terms at most, and expanded as far as is asked.

        Parameters
        ----------
        count
            How many, up to 20.

        Returns
        -------
        list of Term
            Each is a `Result` that also has its `power`.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.resum([1, 1, 2, 5, 15, 52, 203, 877]).next_terms(2)  # 4140 and 21147
        [4132(15), 2.092(38)e+04]
        """
        powers = next_powers(
            self.lengths.problem, whole_number(count, "count", least=1, most=MOST_TERMS)
        )
        with quietly():
            numbers, _ = predicted(self.lengths, powers)
        return [Term.of(_announced(n), power=p) for n, p in zip(numbers, powers, strict=True)]

    def check_last_term(self) -> TermCheck:
        """Predict the last coefficient from the others, to find a slip in it.

        Returns
        -------
        TermCheck
            With `given`, `predicted` and `is_surprise`.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.resum([1, 1, 2, 5, 15, 52, 203, 877, 4410]).check_last_term()  # 4140 is right
        a surprise: 4410 was given, and 4132(15) predicted
        """
        problem = self.lengths.problem
        series, power = problem.series, problem.series.powers[-1]
        if len(series) < 3:
            raise InputError("the last term can be checked only against two or more before it")
        earlier = self.lengths.truncated(len(series) - 1)
        next_powers(earlier.problem, 1)
        with quietly():
            (number,), is_conjecture = predicted(earlier, [power])
        changes = {s: as_double(c[power]) for s, c in perturbations(series).items() if power in c}
        given = Number(np.asarray(as_double(series.coefficients[-1])), changes)
        # The error of a conjecture allows for it to break, but that is still news.
        allowed = given.error + (_EXACT * abs(number.value) if is_conjecture else number.error)
        is_surprise = abs(given.value - number.value) > _SURPRISE * allowed
        return TermCheck(Result.of(given), Term.of(number, power=power), bool(is_surprise))
