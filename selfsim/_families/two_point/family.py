"""Two-point approximants: one formula that has the expansions of both ends."""

from dataclasses import replace
from functools import partial
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError, excerpt, note_doubt, public
from selfsim._controls.record import Control
from selfsim._controls.solve import insert
from selfsim._families.ends import Ends, ends_of
from selfsim._families.fit import Steps
from selfsim._families.registry import Family, Method, register
from selfsim._families.selection import select
from selfsim._families.solving import solved
from selfsim._families.two_point.equations import Equations, TwoPointFit, mapped
from selfsim._families.two_point.logarithms import with_logarithms
from selfsim._families.two_point.scale import Choice, Scan
from selfsim._formula.formula import Builder, Formula
from selfsim._numbers.decimals import Array, exact
from selfsim._numbers.fields import Field, Vector
from selfsim._numbers.symbols import same_symbols, unused_name
from selfsim._series.arguments import Scalar, to_expr
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.power_law import Limit, LimitLike, as_limit
from selfsim._series.series import Series
from selfsim._special.trinomial import Trinomial

MAX_ORDER = 30  # at each end


def _name(name: str, ends: Ends) -> str:
    series = ends.normal.series
    return unused_name(name, [s.name for s in (series.variable, *series.parameters, *ends.symbols)])


def _formula(value: Expr, ends: Ends, digits: int | None = None) -> Formula:
    builder = Builder(ends.normal.series.about)
    return builder.finish(builder.define(value, digits=digits))


def _solved(ends: Ends, explicit: bool, scale: Expr, lead: int | None) -> tuple[TwoPointFit, Steps]:
    """With no `lead`, the first that has a solution."""
    variable, small, large = mapped(ends, explicit)

    def fit(c: Vector, field: Field, far: None) -> TwoPointFit:
        equations = Equations(variable, small, large, ends.near.amplitude, field)
        sides = equations.series(scale)
        for tried in equations.leads() if lead is None else [lead]:
            if found := equations.fit(sides, tried):
                return found
        raise NoSolutionError("no solution: the equations are singular; drop a last term")

    powers = (scale**e for e in (small.step, large.step, large.power - small.power))
    extra = (*ends.numbers, small.power, variable.k, *powers)
    return solved(ends.normal, fit, None, *extra, far_terms=ends.far_coefficients or [S.One])  # type: ignore[arg-type]


def _note_poles(fit: TwoPointFit, ends: Ends, explicit: bool, scale: Expr) -> None:
    about, (variable, small, _) = ends.normal.series.about, mapped(ends, explicit)
    if not all(value.is_number for value in (*fit.bottom, scale)):
        if not all(value.is_nonnegative for value in fit.bottom):
            note_doubt(
                "whether the formula has a pole between the ends depends on its parameters; "
                "(1/f).zeros() finds any, once they have values"
            )
    elif (poles := fit.poles()).size:
        y, k = poles[0], float(variable.k)
        t = (1 + y) ** k - 1 if variable.explicit else y * (1 + y) ** (k - 1)
        place = about.at_base(scale * t ** (1 / float(small.step)))
        note_doubt(
            f"the formula has a pole between the ends, at {about.variable} = {float(place):.4g}; "
            "the function may have one, or else check the terms, or try fewer of them"
        )


def written(
    ends: Ends, explicit: bool, scale: Expr, lead: int | None, control: Control | None = None
) -> Approximant:
    """The formula at a scale, which stands in it by name if it is a `control`."""
    fit, steps = _solved(ends, explicit, scale, lead)
    variable, small, _ = mapped(ends, explicit)
    if control is not None and scale.is_number:  # a decimal, if the other constants are
        control = replace(control, solution=_formula(scale, ends, steps.digits))
    builder, name = steps.builder, _name("y", ends)
    x0 = steps.constant(scale) if control is None else control.symbol
    t = builder.base() ** small.step / x0**small.step
    y = variable.written(t, name, builder)
    leading = builder.define(ends.normal.series.coefficients[0]) * builder.base() ** small.power
    formula = builder.finish(builder.define(leading * fit.in_variable(y, steps)))
    controls = [] if control is None else [control]
    if isinstance(getattr(builder.opened(y), "special", None), Trinomial):
        own = Symbol(name)
        sides = _formula(own * (1 + own) ** (variable.k - 1), ends), builder.finish(t)
        how = "numerically, as its one positive root"
        found = Control(own, sides, builder.finish(builder.define(builder.opened(y))), how)
        controls.append(
            found if control is None else found.changed(partial(insert, control=control))
        )
    _note_poles(fit, ends, explicit, scale if control is None else control.value)
    formula = formula if control is None else insert(formula, control)
    return Approximant(formula, "two-point", ends.normal.order, tuple(controls))


def from_choice(ends: Ends, explicit: bool, choice: Choice, x: Array) -> Approximant:
    """With the scale that a scan has found at these values of the base."""
    if not choice.is_scanned:
        return written(ends, explicit, choice.scale, choice.lead)
    x0 = Symbol(_name(f"{ends.normal.series.variable}_0", ends), positive=True)
    change = sympy.Function(_name("Delta", ends))(x0)
    sides = _formula(change.diff(x0), ends), _formula(S.Zero, ends)
    places = " to ".join(dict.fromkeys(f"{end:.2g}" for end in (x.min(), x.max())))
    where = f"at {ends.normal.series.about.base} = {places}"
    how = (
        f"by a scan, as the least {change.func}: how much the value {where} changes with the last "
        f"term of each end and with {x0}. Scales that give a pole are left out"
    )
    control = Control(x0, sides, _formula(choice.scale, ends), how)
    return written(ends, explicit, choice.scale, choice.lead, control)


def _with_symbols(ends: Ends, explicit: bool) -> Approximant:
    """No scan can run, so the scale is that of the crossover."""
    variable, small, large = mapped(ends, explicit)
    excess = sympy.cancel((small.power - large.power) / large.step)
    if variable.k == 1 and excess.is_Integer and (len(small.c) + len(large.c) + excess) % 2:
        return written(ends, explicit, S.One, int(excess))
    x0, scale = (
        Symbol(_name(f"{ends.normal.series.variable}_0", ends), positive=True),
        ends.crossover(),
    )
    sides = _formula(x0, ends), _formula(scale, ends)
    control = Control(
        x0, sides, sides[1], "in closed form, midway between the reach of the two series"
    )
    return written(ends, explicit, x0, None, control)


def _positive(value: Any, what: str, ends: Ends) -> Expr:
    found = exact(same_symbols(to_expr(value, what), ends.normal.series.parameters))
    if found.has(ends.normal.series.variable) or found.is_positive is False:
        raise InputError(f"{what} must be a positive constant, not {excerpt(found)}")
    return found


def _joined(order: Any, explicit: bool, scale: Any, series: Series, limit: Limit) -> Approximant:
    ends = ends_of(series, limit, order, MAX_ORDER)
    if scale is not None:
        return written(ends, explicit, _positive(scale, "the scale", ends), None)
    if ends.symbols:
        return _with_symbols(ends, explicit)
    if not (ends.far.power - ends.near.power).is_comparable:
        raise InputError("the two leading powers must differ by a real number; try ss.factor")
    return from_choice(ends, explicit, Scan(ends, explicit, x := ends.across()).best(), x)


@public
def two_point(
    near: SeriesLike,
    far: LimitLike,
    order: int | None = None,
    *,
    explicit: bool = False,
    scale: Scalar | None = None,
) -> Approximant:
    r"""One formula that has the series of both ends, whose powers may run in different steps.

    .. math:: a_0 x^p (1 + y)^\gamma \frac{P(y)}{Q(y)}, \qquad y (1 + y)^{s/r - 1} = (x/x_0)^s

    At small x the powers start at p and rise in steps of s; at large x they fall in steps of r.
    Both series are power series in y or 1/y, so each coefficient of P and Q matches one term. y has
    a closed form where s/r is 1/2, 1 or 2. The scale :math:`x_0` is a control: of those that give
    no pole between the ends, it is the one at which the value changes least. Logarithms at
    either end are taken off first, by rational terms times powers of :math:`\ln(1 + x^{\pm s})`.

    Parameters
    ----------
    near
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    far
        The series at the other end, in any of those forms that shows its powers; or a `PowerLaw`.
    order
        How many nonzero near terms are used after the first; by default all.
    explicit
        Takes :math:`y = (1 + (x/x_0)^s)^{1/n} - 1` where y has no closed form. The formula is then
        elementary, but longer and mostly less accurate.
    scale
        A value or a symbol for :math:`x_0`, in place of the scan.

    Returns
    -------
    Approximant
        With :math:`x_0` and y in `controls`. Its `series(about="oo")` shows the far end.

    Warns
    -----
    SelfsimWarning
        If it has a pole between the ends, or if that depends on free parameters.

    Examples
    --------
    >>> import selfsim as ss
    >>> f = ss.two_point("1/2 + 3/4 g - 21/8 g^2", "0.667986 g^(1/3) + 0.143669 g^(-1/3)")
    >>> print(f"{f(1):.5f}")  # the quartic oscillator; the true value is 0.80377
    0.80377
    """
    series = as_series(near, order, logarithms=True)
    limit: Limit = as_limit(far, series)
    if series.has_logarithms or (isinstance(limit, Series) and limit.has_logarithms):
        used = series.truncate(select(series, order, 0, MAX_ORDER).order + 1)
        f = with_logarithms(used, limit, partial(_joined, None, explicit, scale))
    else:
        f = _joined(order, explicit, scale, series, limit)
    options = {"far": limit, "explicit": explicit, "scale": scale}
    return Approximant(
        f.formula, f.method, f.order, f.controls, Derivation(two_point, series, options)
    )


def _method(name: str, explicit: bool) -> Method:
    def build(series: SeriesLike, limit: LimitLike) -> Approximant:
        return two_point(series, limit, explicit=explicit)

    return Method.for_both_ends(name, build)


MAPPED, EXPLICIT = _method("two-point", False), _method("two-point, explicit", True)
_FLAGS: dict[str, dict[str, Any]] = {
    "explicit": {"action": "store_const", "const": True, "help": "an elementary formula"},
    "scale": {"metavar": "X0", "help": "the scale of its map"},
}
register(Family("two-point", two_point, [MAPPED, EXPLICIT], 60, _FLAGS))
