"""The root step at finite s (eqs. 8-10 and 29)."""

from collections.abc import Sequence

import sympy
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, public
from selfsim._controls.record import Control
from selfsim._controls.rules import MaximalStability
from selfsim._families.exponential.controlled import (
    ControlLike,
    free_symbol,
    read_control,
    with_control,
)
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.registry import Family, Method, register
from selfsim._families.selection import Selection, select
from selfsim._formula.composition import Operand, as_formula
from selfsim._formula.formula import Builder, Formula, exp
from selfsim._numbers.powers import sign_of
from selfsim._series.arguments import Scalar, is_sequence
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.series import Series

MAX_ORDER = 500


def a_priori_multiplier(terms: Selection, order: int, s: Expr, builder: Builder) -> Expr:
    """Eq. 42, or at infinite s eq. 187."""
    powers, first = terms.series.powers, terms.head
    return 1 + sympy.Add(
        *(
            (1 if s.is_infinite else (s + powers[n]) / (s + powers[first]))
            * terms.ratio(n, builder, below=first)
            for n in range(first + 1, first + order + 1)
        )
    )


def _stabilizer(terms: Selection, order: int, rule: MaximalStability, name: str) -> Control:
    builder, s = Builder(terms.series.about), free_symbol(name, terms.series)
    return rule.solve(builder.finish(a_priori_multiplier(terms, order, s, builder)), s)


def _step(terms: Selection, order: int, inner: Expr, s: Expr, tau: Expr, builder: Builder) -> Expr:
    """Eq. 29 over the leading term, which keeps it real whatever the sign of that term."""
    powers, first = terms.series.powers, terms.head
    correction = builder.define(tau) * terms.ratio(first + order, builder, below=first)
    if s.is_infinite:
        return builder.define(inner * builder.define(exp(correction)))
    if sign_of(s + powers[first]) == 0:
        raise InputError(
            f"s = {s} cancels the leading power, so nu of eq. 9 is infinite; take another s"
        )
    nu = builder.define((powers[first + order] - powers[first]) / (s + powers[first]))
    return builder.define(inner * (1 - nu * correction * inner**nu) ** (-1 / nu))


@public
@takes_logarithms
def root(
    series: SeriesLike,
    order: int | None = None,
    *,
    s: Scalar | MaximalStability | Sequence[Scalar | MaximalStability],
    head: int = 0,
    control: ControlLike = 1,
    around: Operand | None = None,
) -> Approximant:
    r"""The root approximant at finite s (eq. 10).

    .. math:: p_k^* = \left[p_{k-1}^{-\nu} - \frac{\nu a_k \tau}{a_0^{1+\nu}} x^{s\nu}
        \right]^{-1/\nu}, \qquad \nu = \frac{\alpha_k - \alpha_0}{s + \alpha_0}

    The bracket can turn negative, and past that point there is no real value.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    order
        How many nonzero terms are used after the first; by default all.
    s
        A number, formula or `MaximalStability`; infinity gives eq. 11. A sequence with one s for
        each order nests the steps, each around the one before.
    head
        How many leading terms stay outside.
    control
        The innermost tau, a sequence with one tau a level, or a rule.
    around
        An approximant or formula in place of :math:`p_{k-1}`, the sum of the earlier terms.

    Returns
    -------
    Approximant
        The root, with any solved control in `controls`.

    References
    ----------
    Yukalov and Gluzman, *Self-Similar Exponential Approximants*, eqs. 8-11 and 29.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.root("f(J) = J + 2 L J^2", s=0)  # eq. 71
    J/(1 - 2*L*J)
    """
    series = as_series(series, order, head)
    terms = select(series, order, head, MAX_ORDER)
    nested = is_sequence(s)
    given = [
        item
        if isinstance(item, MaximalStability)
        else read_control(item, series, "s", infinite=True)
        for item in (s if is_sequence(s) else [s])
    ]
    if nested and (len(given) != terms.order or around is not None):
        raise InputError(f"nested steps need {terms.order} values of s, and take no around")
    if not nested and is_sequence(control):
        raise InputError("one root step has one tau; for nested steps give a sequence of s")
    controls: dict[int, Control] = {}

    def stabilizer(level: int, builder: Builder) -> Expr:
        value = given[min(level, len(given)) - 1]
        if not isinstance(value, MaximalStability):
            return value
        if level not in controls:
            controls[level] = _stabilizer(terms, level, value, f"s_{level}" if nested else "s")
        return controls[level].named_step(builder)

    def earlier(order: int, builder: Builder) -> Expr:
        if around is None:
            return builder.define(a_priori_multiplier(terms, order - 1, S.Infinity, builder))
        whole = builder.include(as_formula(around, builder.finish(series.expr), "around"))
        return terms.inside(whole, builder)

    def build(taus: Sequence[Expr]) -> Formula:
        select(series, len(taus), terms.head, MAX_ORDER)  # a rule may ask for another order
        builder, inner = Builder(series.about), S.One
        for level, tau in list(enumerate(taus, 1))[0 if nested else -1 :]:
            inner = inner if nested else earlier(level, builder)
            inner = _step(terms, level, inner, stabilizer(level, builder), tau, builder)
        return terms.around(inner, builder)

    formula, taus = with_control(
        series, terms.order, control, build, lambda tau: terms.around(tau, Builder(series.about))
    )
    used = [c for level, c in sorted(controls.items()) if level == terms.order or nested]
    options = {"s": s, "head": head, "control": control}
    derivation = None if nested or around is not None else Derivation(root, series, options)
    return Approximant(formula, "root", terms.order, (*used, *taus), derivation)


def _two_terms(series: Series) -> Approximant:
    """The root of the first two terms, at the s for which it is a Pade approximant."""
    return root(series, 1, s=series.powers[min(1, len(series) - 1)] - 2 * series.powers[0])


_METHOD = Method("root", _two_terms, in_resum=False)
register(Family("root", root, [_METHOD], 2))
