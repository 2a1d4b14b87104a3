"""The multipliers of Section IV."""

from typing import Any

import sympy

from selfsim._approximant.approximant import Approximant
from selfsim._base import InputError, excerpt, public
from selfsim._controls.rules import MaximalStability
from selfsim._families.exponential.controlled import ControlLike, read_control
from selfsim._families.exponential.root import a_priori_multiplier
from selfsim._families.exponential.tower import MAX_ORDER, exponential
from selfsim._families.selection import Selection, select
from selfsim._formula.calculus import derivative
from selfsim._formula.composition import combine
from selfsim._formula.formula import Builder, Formula
from selfsim._numbers.powers import sign_of
from selfsim._series.arguments import Scalar, is_sequence
from selfsim._series.coercion import SeriesLike, as_series

KINDS = ("approximant", "fixed-control", "tower", "a-priori")


def bare_tower(f: Approximant, terms: Selection) -> Formula:
    """The nested exponentials alone, without the head and the leading term."""
    builder = Builder(f.formula.about)
    return builder.finish(terms.inside(builder.include(f.formula), builder))


def _a_priori(terms: Selection, s: Any) -> Formula:
    series, builder = terms.series, Builder(terms.series.about)
    x, s = series.variable, read_control("oo" if s is None else s, series, "s", infinite=True)
    if sign_of(s + series.powers[terms.head]) == 0:
        raise InputError(f"with s = {s} the leading term is constant; take another s")
    if s.has(x):  # eq. 43: s(x) is differentiated too, and acts as this constant would
        s = s + series.about.base * sympy.log(series.about.base) * s.diff(x)
    return builder.finish(builder.define(a_priori_multiplier(terms, terms.order, s, builder)))


@public
def multiplier(
    series: SeriesLike,
    order: int | None = None,
    *,
    head: int = 0,
    control: ControlLike = 1,
    kind: str = "approximant",
    s: Scalar | MaximalStability | None = None,
) -> Approximant:
    r"""A multiplier as a formula in x. A modulus below 1 means local stability, not convergence.

    Each `kind` is a ratio of derivatives, of this order to the first:

    - "approximant": :math:`m_k^* = f_k^{*\prime}/f_1^{*\prime}` (eq. 49).
    - "fixed-control": the same with each tau held fixed while differentiating (eq. 44).
    - "tower": the same for the bare towers, without the head and the leading term. These are the
      numbers that the paper prints.
    - "a-priori": of the transformed sums, over order 0 (eq. 42; eq. 43 if `s` is a function of x).
      By default s is infinite (eq. 187).

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    order, head, control, s
        As in `exponential`.
    kind
        One of the four above.

    Returns
    -------
    Approximant
        The multiplier.

    References
    ----------
    Yukalov and Gluzman, *Self-Similar Exponential Approximants*, eqs. 41-50.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.multiplier([1, -2, 3], kind="a-priori")
    1 - 2*x + 3*x**2
    >>> print(f"{ss.multiplier([1, '-4/9', 0.08])(1):.3f}")  # eq. 116
    0.737
    """
    if kind not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}, not {excerpt(kind)}")
    series = as_series(series, order, head)
    terms = select(series, order, head, MAX_ORDER)
    if kind == "a-priori":
        return Approximant(_a_priori(terms, s), "multiplier", terms.order)
    if not terms.order:
        raise InputError("a multiplier needs order 1 or more; give one more term")
    controls = (control, list(control)[:1]) if is_sequence(control) else (control, control)
    slopes = []
    for depth, taus in zip((terms.order, 1), controls, strict=True):
        f = exponential(series, depth, head=head, control=taus, s=s)
        fixed = {c.symbol.name for c in f.controls} if kind == "fixed-control" else set()
        formula = bare_tower(f, terms) if kind == "tower" else f.formula
        slopes.append(derivative(formula, series.variable, fixed))
    return Approximant(combine(lambda a, b: a / b, slopes), "multiplier", terms.order)
