"""The self-similar exponential approximant, a tower of exponentials (eqs. 18-21)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError, public
from selfsim._controls.record import Control
from selfsim._controls.rules import MaximalStability, MinimalDifference, ThroughOrder
from selfsim._families.exponential.controlled import (
    ControlLike,
    free_symbol,
    read_control,
    with_control,
)
from selfsim._families.exponential.log_periodic import has_ties, log_periodic
from selfsim._families.exponential.through_order import fit_tower, through_order
from selfsim._families.fit import Curve
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.normalised import NormalisedLaw
from selfsim._families.registry import Family, Method, register
from selfsim._families.selection import Selection, select
from selfsim._formula.formula import Builder, Formula, exp
from selfsim._kernels.lambert import lambert_array
from selfsim._numbers.decimals import Array
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.jets import Jet
from selfsim._numbers.rows import in_doubles
from selfsim._series.arguments import Scalar
from selfsim._series.coercion import SeriesLike, as_series

MAX_ORDER = 5_000


def _tower(terms: Selection, taus: Sequence[Expr]) -> Formula:
    builder = Builder(terms.series.about)
    return terms.around(terms.tower(taus, builder), builder)


def _single(terms: Selection, taus: Sequence[Expr]) -> Formula:
    """Eq. 11 applied again and again, without nesting (eq. 87)."""
    builder = Builder(terms.series.about)
    exponent = sympy.Add(
        *(
            builder.define(tau) * terms.ratio(terms.head + level, builder, below=terms.head)
            for level, tau in enumerate(taus, 1)
        )
    )
    return terms.around(builder.define(exp(exponent)), builder)


def _stabilizer(terms: Selection, order: int, rule: MaximalStability) -> Control:
    """The s of the innermost level, at which the multiplier 1 + z (1 + s)/s of 1 + z vanishes."""
    builder, s = Builder(terms.series.about), free_symbol("s", terms.series)
    z = terms.ratio(terms.head + order, builder)
    return rule.solve(builder.finish(1 + z * (1 + s) / s), s)


def _rooted(terms: Selection, s: Any, taus: Sequence[Expr]) -> Formula:
    """A tower whose innermost level is a root (eqs. 137 and 145)."""
    builder = Builder(terms.series.about)
    if not taus:
        return _tower(terms, taus)
    if isinstance(s, MaximalStability):
        control = _stabilizer(terms, len(taus), s)
        power = control.named_step(builder)
    else:
        power = builder.define(s)
    z = terms.ratio(terms.head + len(taus), builder) * builder.define(taus[-1])
    root = builder.define((1 - z / power) ** -power)
    return terms.around(terms.tower(taus[:-1], builder, root), builder)


@public
@takes_logarithms
def exponential(
    series: SeriesLike,
    order: int | None = None,
    *,
    head: int = 0,
    control: ControlLike = 1,
    s: Scalar | MaximalStability | None = None,
    nested: bool = True,
) -> Approximant:
    r"""The self-similar exponential approximant (eq. 18).

    .. math:: F_k = a_0 x^{\alpha_0} \exp(b_1 x^{\beta_1} \exp(b_2 x^{\beta_2} \cdots))

    Here :math:`b_k = \tau_k a_k/a_{k-1}` and :math:`\beta_k = \alpha_k - \alpha_{k-1}`, over the
    nonzero terms. Complex powers are ordered by their real parts, and conjugate pairs give
    a real formula.

    With tau = 1 a tower matches only the first two terms of the series. It suits alternating
    series, and overflows on growing terms of one sign.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    order
        The number of exponentials; by default all terms are used.
    head
        How many leading terms stay outside.
    control
        The innermost tau, a sequence with one tau a level, or a rule.
    s
        A number, formula or `MaximalStability`. The innermost :math:`\exp(z\tau)` then becomes
        the root :math:`(1 - z\tau/s)^{-s}` (eq. 145).
    nested
        False puts all the corrections in one exponential (eq. 87).

    Returns
    -------
    Approximant
        The tower, with any solved control in `controls`.

    Warns
    -----
    SelfsimWarning
        Where a rule has no root, and takes a minimum instead.

    References
    ----------
    Yukalov and Gluzman, *Self-Similar Exponential Approximants*, eqs. 18-26.

    Examples
    --------
    >>> import selfsim as ss
    >>> f = ss.exponential("1 - 3/4 g + 105/32 g^2", control=ss.MinimalDifference())
    >>> print(f"{f(1):.4f}")  # the true value is 0.7721
    0.8069
    """
    series = as_series(series, order, head)
    control = tuple(control) if isinstance(control, list) else control
    derivation = Derivation(
        exponential, series, {"head": head, "control": control, "s": s, "nested": nested}
    )
    if s is not None and not isinstance(s, MaximalStability):
        s = read_control(s, series, "s", infinite=True)
        if s == 0:
            raise InputError("s must not be 0: the root (1 - z/s)^-s has no such level")
        s = None if s in (sympy.oo, -sympy.oo) else s
    if (s is not None) + (not nested) + has_ties(series) > 1:
        raise InputError("s, nested=False and log-periodic terms do not combine; use one of them")
    if has_ties(series):
        return log_periodic(series, order, head, control, derivation)
    if isinstance(control, ThroughOrder) and nested and s is None:
        return through_order(series, order, head, derivation)
    terms = select(series, order, head, MAX_ORDER)

    def build(taus: Sequence[Expr]) -> Formula:
        select(series, len(taus), terms.head, MAX_ORDER)  # a rule may ask for another order
        shape = _single if not nested else _tower if s is None else partial(_rooted, s=s)
        return shape(terms, taus=taus)

    def base(tau: Expr) -> Formula:
        # Below the first level tau multiplies the leading term, so eq. 26 holds at order 1 too.
        return terms.around(tau if nested else S.One, Builder(series.about))

    formula, controls = with_control(series, terms.order, control, build, base)
    if isinstance(s, MaximalStability) and terms.order:
        controls = (_stabilizer(terms, terms.order, s), *controls)
    return Approximant(formula, "exponential", terms.order, controls, derivation)


@dataclass(frozen=True)
class _TowerCurve(Curve):
    """The quick numbers of a tower whose last tau is 1, or else that of eq. 26."""

    ratios: list[complex]
    gaps: list[int]
    has_control: bool

    def values(self, t: Array, rough: bool = False) -> Array:
        levels = [ratio * t**gap for ratio, gap in zip(self.ratios, self.gaps, strict=True)]
        inner = np.ones(t.shape)
        if self.has_control and levels:
            inner = np.exp(-lambert_array(-levels.pop()))
        for z in reversed(levels):
            inner = np.exp(z * inner)
        return inner

    def expansion(self, t: Jet) -> Jet:
        raise NoSolutionError("it does not match the terms, and so predicts none")


def _curve(c: Vector, field: Field, far: NormalisedLaw | None, has_control: bool) -> _TowerCurve:
    pairs = list(pairwise(n for n, value in enumerate(c) if value != 0))
    ratios = [in_doubles(c[after] / c[before]) for before, after in pairs]
    return _TowerCurve(ratios, [after - before for before, after in pairs], has_control)


def _method(name: str, control: Any) -> Method:
    build, fit = partial(exponential, control=control), partial(_curve, has_control=control != 1)
    return Method(name, build, fit, reads_zeros=False, matches_terms=False, most_terms=4)


_TOWERS = [_method("tower", 1), _method("tower, minimal difference", MinimalDifference())]
_MATCHED = Method(
    "through-order", partial(exponential, control=ThroughOrder()), fit_tower, most_terms=5
)
register(Family("exponential", exponential, _TOWERS, 1, takes_limits=True))
register(Family("through-order", _MATCHED.build, [_MATCHED], 35))
