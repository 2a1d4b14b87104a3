"""A series, and all else that is known of its function."""

import contextlib
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, Rational, S, Symbol

from selfsim._analysis.terms import Terms
from selfsim._approximant.curves import scale_of
from selfsim._base import InputError, cached, collected_doubts, excerpt, note_doubt
from selfsim._families.finite.mapped import MAX_ORDER
from selfsim._families.finite.point import NOT_ON_AXIS, FinitePoint
from selfsim._families.logarithms.common import MOST_PARTS
from selfsim._families.normalised import (
    QUICK_GUARD,
    NoGrid,
    NormalisedSeries,
    normalise,
    rounding_noise,
)
from selfsim._families.registry import Method
from selfsim._kernels.calls import as_array, as_plain_array
from selfsim._numbers.contexts import decimals
from selfsim._numbers.decimals import Array, exact
from selfsim._numbers.exact_roots import HELD_DIGITS
from selfsim._numbers.fields import DecimalField
from selfsim._numbers.symbols import UNDEFINED, symbols_in
from selfsim._series.expansion import Truncation
from selfsim._series.exponential_law import ExponentialLaw, as_exponential_law
from selfsim._series.far_series import far_series
from selfsim._series.large_order import LargeOrder, as_large_order
from selfsim._series.log_parts import log_parts
from selfsim._series.power_law import (
    Limit,
    PowerLaw,
    as_far_series,
    as_limit,
    known_coefficients,
    leading_law,
)
from selfsim._series.series import Series

_FAR_TERMS = 24


class Grid:
    """A series as 1 + c1 t + c2 t^2 + ... in decimals, to which methods are fitted quickly."""

    def __init__(self, normal: NormalisedSeries, noise: float = 0.0) -> None:
        self.normal, self.digits = normal, QUICK_GUARD + len(normal.c)
        with self.arithmetic():
            self.field = DecimalField(max(normal.noise, noise))
            self.c = [self.field.number(value) for value in normal.c]
        self.places = [n for n, value in enumerate(self.c) if value]
        self.last_zeros = normal.order - self.places[-1]
        # Zeros between the terms may be mere spacing, but those after the last term are news.
        self.new_terms = [*self.places, *range(self.places[-1] + 1, len(self.c))]

    @cached
    def longest_exact(self) -> float:
        return self.normal.longest_exact

    @contextmanager
    def arithmetic(self) -> Iterator[None]:
        with decimals(self.digits), np.errstate(all="ignore"):  # a failure shows as nan
            yield

    def orders(self, method: Method) -> list[int]:
        """The orders at which the method takes in a new term, from the highest down."""
        places = self.new_terms if method.reads_zeros else self.places
        usable = set(map(method.usable_order or int, places))
        return sorted((order for order in usable if order >= 0), reverse=True) or [0]


def _as_plain(value: Expr) -> Expr:
    return value if value.is_Rational else value.evalf(HELD_DIGITS)


class Logarithm(NamedTuple):
    """That of f over its leading term and over (1 + scale base**step)**power."""

    problem: "Problem"
    factor: tuple[Expr, Expr, Expr]
    added: Expr  # a constant, which must be taken off again


@dataclass(frozen=True, eq=False)
class Problem:
    series: Series
    far: Limit | None = None  # the terms at the other end, or only the exponent there
    point: PowerLaw | None = None  # a singularity at a finite point
    noise: float = 0.0  # the rounding of the decimals from which this series was derived
    large_order: LargeOrder | None = None
    exponential: ExponentialLaw | None = None  # at the far end, in place of `far`

    @cached
    def name(self) -> str:
        """For its sources of error. Two sums of one problem share these, in any process."""
        ends = [
            (end.coefficients, end.powers, end.truncation, sorted(end.deviations))
            if isinstance(end, Series)
            else end
            for end in (self.series, self.far)
        ]
        known = (ends, self.point, *filter(None, [self.large_order, self.exponential]))
        return hashlib.sha256(excerpt(known, 10**6).encode()).hexdigest()[:16]

    @cached
    def law(self) -> PowerLaw | None:
        """The leading power at the far end, for the methods that take no more than that."""
        if isinstance(self.far, Series) and self.far.truncate(1).has_logarithms:
            return None
        return None if self.far is None else leading_law(self.far)

    @cached
    def logarithm(self) -> Logarithm:
        """For an exponential law. The factor takes its power out, which would leave a logarithm."""
        law, series = self.exponential, self.series
        assert law is not None
        leading, first = series.coefficients[0], series.powers[0]
        step = series.powers[1] - first if len(series) > 1 else S(series.about.direction)
        power = S.Zero if law.exponent is None else (law.exponent - first) / step
        scale = Rational(f"{scale_of(series) ** -float(step):.6g}")
        # Formulas in pi would swell in the logarithm, and help nobody.
        pairs = [
            (_as_plain(exact(c) / exact(leading)), p - first)
            for c, p in zip(series.coefficients, series.powers, strict=True)
        ]
        rest = Series.from_pairs(pairs, series.about, series.truncation.shifted(-first))
        if power:
            rest /= (1 + scale * series.about.base**step) ** power
        if not len(logarithm := rest.log()):
            raise InputError("an exponential law needs two terms of the series; give one more")
        # One term alone has no step, so the zeros after it would not count.
        added = S.One if len(logarithm) == 1 else S.Zero
        logarithm = logarithm + added if added else logarithm
        far = as_far_series(PowerLaw(law.rate, law.power), logarithm)
        if isinstance(far, Series) and None not in law and not added:
            constant = sympy.log(exact(law.amplitude) / exact(leading) / scale**power).evalf(30)
            pairs = [(_as_plain(law.rate), law.power), (constant, S.Zero)]
            far = Series.from_pairs(pairs, far.about, Truncation(S.Zero, True))
        return Logarithm(self.derived(logarithm, far), (scale, step, power), added)

    @property
    def as_judged(self) -> "Problem":
        """That to which the methods are fitted, with the limit that they use."""
        return self.logarithm.problem if self.exponential else self

    @property
    def has_two_ends(self) -> bool:
        """Whether the far end says more than the methods of the near end can take as a law."""
        if not isinstance(self.far, Series):
            return False
        return len(self.far) > 1 or self.has_logarithms

    @cached
    def has_logarithms(self) -> bool:
        return any(getattr(end, "has_logarithms", False) for end in (self.series, self.far))

    @cached
    def has_many_logarithms(self) -> bool:
        """Whether each order brings a higher power of the logarithm, at either end."""
        ends = (end for end in (self.series, self.far) if isinstance(end, Series))
        return any(end.has_logarithms and len(log_parts(end)) > MOST_PARTS for end in ends)

    @cached
    def grid(self) -> Grid | None:
        """None if the powers are not multiples of one step."""
        with contextlib.suppress(NoGrid):
            return Grid(normalise(self.series, None, 10 * len(self.series) + 20), self.noise)
        return None

    def terms_at(self, x: Array) -> Terms:
        zeros = self.grid.last_zeros if not self.series.has_logarithms and self.grid else 0
        return Terms.of(self.series, x, zeros)

    @cached
    def finite_point(self) -> FinitePoint:
        assert self.point is not None
        return FinitePoint(self.point, normalise(self.series, None, MAX_ORDER))

    @property
    def base_at_point(self) -> Expr:
        assert self.point is not None
        return self.series.about.base.xreplace({self.series.variable: exact(self.point.at)})

    def distance_to_point(self, x: Array) -> Array:
        """Relative to that of the point from the origin; 1 if there is no finite point."""
        if self.point is None:
            return np.ones(x.shape)
        return abs(1 - self.series.about.base_values(x) / float(self.base_at_point))

    @property
    def divergence(self) -> float:
        """The power of the distance with which f grows at the finite point; else 0."""
        return max(-float(self.point.exponent), 0.0) if self.point else 0.0

    def derived(
        self, series: Series, far: Limit | None = None, point: PowerLaw | None = None
    ) -> "Problem":
        """A problem whose coefficients may look exact, but are as noisy as these."""
        return Problem(series, far, point, max(self.noise, self._own_noise))

    @cached
    def _own_noise(self) -> float:
        return rounding_noise(self.series.coefficients)

    def truncated(self, terms: int) -> "Problem":
        return replace(self, series=self.series.truncate(terms))

    @property
    def shown_limit(self) -> Limit | None:
        """What a summary or a picture tells of."""
        return self.far if self.has_two_ends else self.law or self.point

    @property
    def limit(self) -> Limit | ExponentialLaw | tuple[Limit, PowerLaw] | None:
        """All that is known beside the series, as resum takes it."""
        if self.exponential:
            return self.exponential
        if self.far is not None and self.point is not None:
            return self.far, self.point
        return self.point if self.far is None else self.far

    @property
    def is_complex(self) -> bool:
        series = self.series
        numbers = (*series.coefficients[:50], series.about.base, *known_coefficients(self.far))
        return any(number.has(sympy.I) for number in numbers)

    def points(self, at: Any, most: int, has_side: bool = False) -> Array:
        """The user's points as doubles, which are complex only if they must be."""
        series, about = self.series, self.series.about
        if not 0 < as_plain_array(at, series.variable).size <= most:
            raise InputError(
                f"at must hold from 1 to {most:,} points; evaluate the approximant for more"
            )
        x = as_array(at, series.variable)
        if not np.isfinite(x).all():
            raise InputError("at must be finite; for the far end use ss.far_end")
        x = x.astype(complex) if x.imag.any() or self.is_complex else x.real.astype(float)
        base = about.base_values(x)
        if has_side and np.iscomplexobj(x):
            raise InputError(
                "side needs a real series and real points; else add a small imaginary part to x"
            )
        if np.isrealobj(x) and (base < 0).any() and not has_side:
            advice = f'{about.base} must not be negative, unless side="above" or "below" is given'
            if not all(power.is_Integer for power in series.powers):
                raise InputError(f"with fractional powers, {advice}")
            if series.has_logarithms:
                raise InputError(f"with logarithms, {advice}")
        first = series.powers[0]
        grows = first < 0 or (first == 0 and series.truncate(1).has_logarithms)
        if (base == 0).any() and (about.direction < 0 or grows):
            raise InputError(f"the series has no value at {about.base} = 0; see ss.far_end")
        return x


def _check_numbers(values: Sequence[Expr], powers: Sequence[Expr], x: Symbol) -> None:
    values, powers = ([v for v in own if not v.is_Number] for own in (values, powers))
    symbols = {symbol.name for value in (*values, *powers) for symbol in symbols_in(value)}
    if names := sorted(symbols - {x.name}):
        raise InputError(
            f"comparing methods needs values for {', '.join(names)}; "
            f"give them with series.subs({names[0]}=...) or --set, or run over them with ss.scan"
        )
    if not all(power.is_comparable for power in powers):
        raise InputError("comparing methods needs real powers; use ss.exponential")
    if any(value.has(*UNDEFINED) for value in values):
        raise InputError("comparing methods needs numbers; give the functions formulas with subs")


def _is_several_limits(limit: Any, series: Series) -> bool:
    """Unless it holds a law at a finite point, a list is the coefficients of a far series."""
    for item in limit if isinstance(limit, list | tuple) else ():
        with collected_doubts(), contextlib.suppress(InputError):
            if isinstance(law := as_limit(item, series), PowerLaw) and law.at is not None:
                return True
    return False


def _as_limit(item: Any, series: Series) -> Limit:
    """A law has no place for the uncertainty of its amplitude, but a series of one term has."""
    if isinstance(item, str):
        with collected_doubts(), contextlib.suppress(InputError):
            if len(far := far_series(item, series)) == 1 and far.deviations:
                return far
    return as_limit(item, series)


def limits_of(limit: Any, series: Series) -> list[Limit]:
    given = limit if _is_several_limits(limit, series) else [limit]
    return [_as_limit(item, series) for item in given if item is not None]


def _numeric_law(given: Any, series: Series) -> LargeOrder | None:
    law = as_large_order(given, series)
    if names := [symbol.name for symbol in law.parameters]:
        raise InputError(
            f"large_order needs values for {', '.join(names)}; "
            f"give them with law.subs({names[0]}=...) or --set"
        )
    if series.has_logarithms or not Problem(series.truncate(_FAR_TERMS)).grid:
        note_doubt("large_order is not used: it needs powers on one grid, with no logarithms")
        return None
    return law


def _with_exponential(problem: Problem, law: ExponentialLaw, large_order: Any) -> Problem:
    series = problem.series
    if series.has_logarithms or large_order is not None:
        raise InputError("an exponential law does not combine with logarithms or with large_order")
    if law.exponent is not None and not law.exponent.is_comparable:
        raise InputError("the power before the exponential must be real")
    if law.amplitude is not None and (law.amplitude / series.coefficients[0]).is_negative:
        raise InputError(
            "the law and the leading term differ in sign, so f has a zero and no logarithm; "
            "leave the limit out, or write the amplitude as A if it is not known"
        )
    return replace(problem, exponential=law)


def posed(series: Series, limit: Any = None, large_order: Any = None) -> Problem:
    """The user's series and limits, checked to hold nothing but numbers."""
    if exponential := as_exponential_law(limit, series):
        return _with_exponential(posed(series), exponential, large_order)
    limits = limits_of(limit, series)
    values, powers = [*series.coefficients, series.about.base], list(series.powers)
    far, points = list[Limit](), list[PowerLaw]()
    for known in limits:
        values += known_coefficients(known)
        powers += known.powers if isinstance(known, Series) else [known.exponent]
        if isinstance(known, PowerLaw) and known.at is not None:
            values.append(known.at)
            points.append(known)
        else:
            far.append(as_far_series(known, series))
    _check_numbers(values, powers, series.variable)
    if len(far) > 1 or len(points) > 1:
        raise InputError(
            "limit takes one law or series at the far end, and one law at a finite point; "
            "divide the series by any further singular factor with series.extract"
        )
    if points and not points[0].at.is_comparable:  # type: ignore[union-attr]
        raise InputError(NOT_ON_AXIS)
    if points and (points[0].amplitude or S.One).has(sympy.I) and not Problem(series).is_complex:
        raise InputError(
            "the series is real, but the amplitude at the finite point is not; give None"
        )
    end = next(iter(far), None)
    if isinstance(end, PowerLaw) and series.has_logarithms:
        note_doubt("with logarithms, a limit counts only if its amplitude is known; see two_point")
        end = None
    end = end.truncate(_FAR_TERMS) if isinstance(end, Series) else end
    late = None if large_order is None else _numeric_law(large_order, series)
    return Problem(series, end, next(iter(points), None), large_order=late)
