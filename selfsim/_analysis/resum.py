"""The sum of a series: fitted once, and then read at any point with its error."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, overload

from numpy.typing import ArrayLike

from selfsim._analysis import overview
from selfsim._analysis.answer import estimate_of, with_formula
from selfsim._analysis.asked import MethodLike, listed_methods
from selfsim._analysis.digits import MOST_DIGITS, MOST_POINTS, with_digits
from selfsim._analysis.estimate import Estimate
from selfsim._analysis.lengths import Lengths
from selfsim._analysis.problem import Problem, posed
from selfsim._analysis.readings.methods import Readings, quietly
from selfsim._analysis.uncertain_points import at_uncertain_points
from selfsim._approximant.approximant import Approximant
from selfsim._base import InputError, cached, excerpt, note_doubt, public
from selfsim._numbers.decimals import Array
from selfsim._numbers.limits import whole_number
from selfsim._numbers.symbols import Name
from selfsim._output.picture import Axes, Path, Reference, draw
from selfsim._results.result import Operand, as_number, is_uncertain
from selfsim._series.arguments import Scalar
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.couplings import at_couplings
from selfsim._series.exponential_law import ExponentialLaw
from selfsim._series.large_order import LargeOrder, LargeOrderLike
from selfsim._series.power_law import Limit, LimitLike, PowerLaw
from selfsim._series.series import Series

MAX_POINTS = 2_000
Side = Literal["above", "below"]
_SIDES = {"above": 1, "below": -1}


def sign_of_side(side: object) -> int:
    if side is None:
        return 0
    if not isinstance(side, str) or side.strip().lower() not in _SIDES:
        raise InputError(f'side must be "above" or "below", not {excerpt(repr(side))}')
    return _SIDES[side.strip().lower()]


@dataclass(frozen=True, eq=False, repr=False)
@public
class Resummation(Readings):
    r"""The sum :math:`f(x)` of a series, as `resum` gives it when no point is named.

    Every method is fitted once. A call reads them at its points, and gives an `Estimate`. A pickle
    holds the series and the options, and is fitted again when it is first called.

    Attributes
    ----------
    series : Series
        The terms that were given.

    Examples
    --------
    >>> import selfsim as ss
    >>> total = ss.resum([1, -1, 1, -1, 1])
    >>> total(1).value, total(3).value
    (0.5, 0.25)
    """

    series: Series
    _far: Limit | None = None
    _point: PowerLaw | None = None
    _methods: tuple[MethodLike, ...] | None = None
    _digits: int | None = None
    _doubts: tuple[str, ...] = ()  # of the input
    _large_order: LargeOrder | None = None
    _exponential: ExponentialLaw | None = None

    @cached
    def lengths(self) -> Lengths:
        """:meta private:"""
        laws = self._large_order, self._exponential
        return Lengths(Problem(self.series, self._far, self._point, 0.0, *laws), self._methods)

    def fit(self) -> None:
        """Do now all the work that no point would change.

        :meta private:
        """
        x = overview.typical_points(self.lengths.problem)[:1]
        with quietly():
            for ensemble in self.lengths.ensembles(x):
                ensemble.values(x)  # the lower orders are fitted when they are first read
                list(ensemble.doubts(x))

    @public
    def __call__(self, at: Operand, side: Side | None = None) -> Estimate:
        """The value at a point, or at an array of them, with its error and its formula.

        Parameters
        ----------
        at
            One formula serves all the points if it can. A point may be uncertain: a result, text
            such as "1.41(2)", or a number of the packages uncertainties or gvar.
        side
            "above" or "below": the complex value on that side of a cut, as in `resum`.

        Returns
        -------
        Estimate
            The same as `resum` gives when it is told these points.

        Examples
        --------
        >>> import selfsim as ss
        >>> print(ss.resum([1, -1, 1, -1, 1])([1, 3]).value)
        [0.5  0.25]
        """
        with quietly():
            problem = self.lengths.problem
            most = MOST_POINTS if self._digits else MAX_POINTS
            given = as_number(at, "at") if is_uncertain(at, most) else None
            at = given.value if given and given.shifts else at
            if (sign := sign_of_side(side)) and self._digits:
                raise InputError("digits does not work on a cut; use the approximant's evalf")
            x = problem.points(at, most, has_side=bool(sign))
            answer = self.lengths.answer(x.ravel(), sign, ignores_cuts=bool(self._digits))
            answer, f, doubts = with_formula(answer, x.ravel())
            doubts = [*self._doubts, *doubts, *answer.ensemble.doubts(x.ravel())]
            again = partial(
                resum, answer.ensemble.problem.series, limit=problem.limit,
                large_order=problem.large_order,
            )  # fmt: skip
            estimate = estimate_of(answer, f, x, doubts, again)
            if self._digits:
                estimate = with_digits(estimate, problem, at, answer, self._digits)
            if given and given.shifts:
                estimate = at_uncertain_points(estimate, given)
        for doubt in estimate.doubts:
            note_doubt(doubt)
        return estimate.read_from(self)

    @property
    def problem(self) -> Problem:
        """:meta private:"""
        return self.lengths.problem

    def curve(self, x: Array) -> Approximant:
        """One formula for all these points, even where pieces would be better.

        :meta private:
        """
        with quietly():
            answer, f, doubts = with_formula(self.lengths.answer(x).in_one_piece(), x)
            doubts += answer.ensemble.doubts(x)
        for doubt in doubts:
            note_doubt(doubt)
        return f

    def band(self, x: Array, values: Array) -> Array:
        """:meta private:"""
        return overview.band(self.lengths, x, values)

    def plot(
        self,
        x: ArrayLike | None = None,
        *,
        reference: Reference | None = None,
        ax: Axes | None = None,
        file: Path | None = None,
    ) -> Axes:
        """Draw the formula that serves a range best, with its error band.

        Parameters
        ----------
        x
            A pair of ends, or an array; by default a range in which the series gives out.
        reference
            A function, or a pair of arrays, to mark for comparison.
        ax
            matplotlib axes to draw on; by default new ones.
        file
            A png, svg or pdf file to save.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.resum([1, -1, 2, -6, 24]).plot((0, 2)).get_ylabel()
        'f(x)'
        """
        with quietly():
            picture = overview.picture(self.lengths, x, reference)
        return draw(picture, ax, file)

    def __repr__(self) -> str:
        with quietly():
            return overview.summary(self.lengths)


Limits = LimitLike | tuple[LimitLike, LimitLike] | list[LimitLike]
Couplings = Mapping[Name, Scalar]
Methods = MethodLike | Iterable[MethodLike]


@overload
def resum(
    series: SeriesLike,
    at: None = None,
    limit: Limits | None = None,
    *,
    methods: Methods | None = None,
    digits: int | None = None,
    large_order: LargeOrderLike | None = None,
    side: Side | None = None,
) -> Resummation: ...
@overload
def resum(
    series: SeriesLike,
    at: Operand | Couplings,
    limit: Limits | None = None,
    *,
    methods: Methods | None = None,
    digits: int | None = None,
    large_order: LargeOrderLike | None = None,
    side: Side | None = None,
) -> Estimate: ...
@public
def resum(
    series: SeriesLike,
    at: Operand | Couplings | None = None,
    limit: Limits | None = None,
    *,
    methods: Methods | None = None,
    digits: int | None = None,
    large_order: LargeOrderLike | None = None,
    side: Side | None = None,
) -> Estimate | Resummation:
    r"""The value of a series at `at`, with an error and the formula that gives it.

    Without `at` it gives a `Resummation`, which is fitted once and can be called at any point.

    Some twenty methods are run at their last three orders. A steady one that lies among the
    others is chosen, and the error follows from their disagreement and from the uncertainty of the
    coefficients. It is an estimate, which holds the truth about nine times in ten. It cannot see a
    contribution that is absent from the series, such as :math:`e^{-1/x}`.

    A formula that fits the terms exactly, with some to spare, is chosen as a conjecture. Its error
    allows for the pattern to break.

    Coefficients and points may be complex, and the error is then a radius. The branch is the one
    reached along the straight line from the point of expansion, with principal powers of x.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path. It may hold logarithms.
    at
        A point, or an array of them. One formula serves them all if it can. A point may be
        uncertain, as "1.41(2)" and a `Result` are. For a series in several couplings, a mapping
        such as {"u": 0.3, "v": 0.2}: it is summed by total degree, as a series in t along the ray
        (t u, t v). The formula, `limit` and `large_order` are then in t, and the point is t = 1.
    limit
        The law at the far end: a `PowerLaw`, or text such as "2*x^(1/3)". It adds the methods that
        use it. Or the series at that end, as a `Series`, text or a path: the two-ended methods then
        join in, and the error counts the terms of both ends. Or a singularity at a finite point,
        such as `singularity(series).law` or "(1 - x)^(-1/4)". Or a pair: one for the far end, and
        one for a finite point. Or an exponential law, such as "2*x^(1/2)*exp(-3*x)"; in it, any
        symbol but the variable is an unknown number, as in "A*x^p*exp(-c/x)".
    methods
        Those to choose from: names of families, and your own functions from a series to an
        approximant. "all" stands for the usual ones. These always run, to judge the error.
    digits
        How many are wanted, up to 100. The value and error are then mpmath numbers, from as many
        terms as that takes, up to 200, at up to 10 points.
    large_order
        How the late coefficients grow: a `LargeOrder`, its number a, or a list of these for several
        singular points. It adds the methods that use it.
    side
        "above" or "below" gives the complex value at x + i0 or x - i0, where the real axis is a
        cut. `real` and `imag` of the result then each have their own error. Without it, the value
        on a cut is the mean of the two, and has an `ambiguity`.

    Returns
    -------
    Estimate or Resummation
        The value, its error and the reason for it, the formula, and the candidates; or with no
        `at`, the object that gives these.

    Warns
    -----
    SelfsimWarning
        If the error exceeds a quarter of the value, the formula has a pole on the way, no one
        formula serves all the points, the terms contradict the limit or the large orders, or they
        give too few digits.

    Examples
    --------
    >>> import selfsim as ss
    >>> energy = "1/2 + 3/4 g - 21/8 g^2 + 333/16 g^3 - 30885/128 g^4 + 916731/256 g^5"
    >>> ss.resum(energy, at=1)  # the quartic oscillator; the true value is 0.803771
    f(1) = 0.806 +- 0.016
    from 6 terms, by hypergeometric, growth 0, head
    The error is from how far 23 methods differ, as the terms grow at this point; more terms
    or a known limit would shrink it.
    """
    with quietly() as doubts:
        ray = None
        if isinstance(at, Mapping):
            (series, ray), at = at_couplings(series, at), 1
        problem = posed(as_series(series, logarithms=True), limit, large_order)
        if digits is not None:
            digits = whole_number(digits, "digits", least=1, most=MOST_DIGITS)
    total = Resummation(
        problem.series, problem.far, problem.point, listed_methods(methods), digits, tuple(doubts),
        problem.large_order, problem.exponential,
    )  # fmt: skip
    if at is not None:
        estimate = total(at, side)
        if ray is None:
            return estimate
        explanation = f"Summed by total degree, along {ray}. {estimate.explanation}"
        return replace(estimate, explanation=explanation).read_from(total)
    if side is not None:
        raise InputError(
            'side belongs to a point; give it in the call, as in total(x, side="above")'
        )
    total.fit()
    for doubt in doubts:
        note_doubt(doubt)
    return total
