"""A root step around a tower, matched to a known limit (eqs. 28-31 and 102)."""

import itertools
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError, NoSolutionError, excerpt, note_doubt, public
from selfsim._controls.record import Control
from selfsim._families.exponential.controlled import free_symbol
from selfsim._families.logarithms.forms import takes_logarithms
from selfsim._families.registry import Family, Method, register
from selfsim._families.selection import Selection, select
from selfsim._formula.calculus import derivative
from selfsim._formula.formula import Builder, Formula, exp
from selfsim._kernels.evaluator import Evaluator
from selfsim._numbers.decimals import decimal_digits, exact, exact_power
from selfsim._numbers.exact_roots import power_of
from selfsim._numbers.powers import compare_powers, sign_of
from selfsim._numbers.symbols import same_symbols
from selfsim._series.arguments import Scalar, to_expr
from selfsim._series.coercion import SeriesLike, as_series
from selfsim._series.power_law import LimitLike, PowerLaw, as_power_law
from selfsim._series.series import Series
from selfsim._special.sign_condition import SignCondition, reaches_limit

MAX_ORDER = 5_000
_MAX_UNKNOWN_SIGNS = 8
_WAY = np.geomspace(1e-8, 1e8, 2_000)
_DOMINATES = (
    "the tower grows or decays exponentially at the far end and would dominate the added term, "
    "so the limit would not hold; try an order one higher or lower"
)
_OTHER_SIGN = (
    "the amplitude and the leading coefficient differ in sign, and a root cannot cross zero; "
    "subtract a constant from the function first"
)


def _next_term(terms: Selection, given: Any) -> tuple[Expr, Expr | None]:
    """The power of the root step's term, and its coefficient if the series has it."""
    series, last = terms.series, terms.series.powers[terms.order]
    if given is not None:
        power = exact_power(same_symbols(to_expr(given, "next_power"), series.parameters))
    elif terms.order + 1 < len(series):
        power = series.powers[terms.order + 1]
    elif series.remainder is not None:
        power = series.remainder
    elif terms.order:
        power = 2 * last - series.powers[terms.order - 1]
    else:
        raise InputError("one term does not show the next power; give next_power or an O(...) term")
    if (len(series) > 1 and compare_powers(power, last) != series.about.direction) or power == last:
        raise InputError(f"next_power {excerpt(power)} must lie beyond the last power used, {last}")
    return power, dict(zip(series.powers, series.coefficients, strict=True)).get(power)


def _complex_signs(size: Expr, nu: Expr, *levels: Expr) -> list[int | None]:
    """The real signs that decide the far end in the same way."""
    if not (nu.is_comparable and all(value.is_number for value in (size, *levels))):
        raise InputError("a complex crossover needs real powers, and values for its parameters")
    if abs(float(nu) * np.angle(complex(size))) >= np.pi:
        raise NoSolutionError("no crossover: no principal root has the phase of that amplitude")
    dies_out = False
    for depth, level in reversed(list(enumerate(map(complex, levels)))):
        if depth and not dies_out and level.real >= 0:  # it would spin the level outside it
            raise NoSolutionError(f"no crossover at order {len(levels)}: {_DOMINATES}")
        dies_out = not dies_out and level.real < 0
    return [1, sign_of(nu), *(int(np.sign(complex(level).real)) for level in levels)]


def _far_weight(terms: Selection, law: PowerLaw, nu: Expr, builder: Builder) -> Expr:
    """(K/a0)^-nu, once it is sure that the term which it multiplies sets the limit."""
    series = terms.series
    if law.amplitude is None:
        raise InputError(
            "a crossover needs the amplitude; ss.factor and ss.iterated_root predict it"
        )
    size = exact(law.amplitude) / exact(series.coefficients[0])
    used = series.coefficients[: terms.order + 1]
    factors = [size, nu, *(exact(b) / exact(a) for a, b in itertools.pairwise(used))]
    signs = [sign_of(factor) for factor in factors]
    if signs[0] == -1:
        raise NoSolutionError(f"no crossover: {_OTHER_SIGN}")
    if any(factor.has(sympy.I) for factor in factors):
        signs = _complex_signs(*factors)
    outcomes = {True, False}
    if signs.count(None) <= _MAX_UNKNOWN_SIGNS:
        cases = itertools.product(*((1, -1) if sign is None else (sign,) for sign in signs))
        outcomes = {bool(reaches_limit(*case)) for case in cases}
    if True not in outcomes:
        raise NoSolutionError(f"no crossover at order {terms.order}: {_DOMINATES}")
    digits = decimal_digits([law.amplitude, series.coefficients[0]])
    weight = builder.define(power_of(size, -nu), digits=digits)
    if False not in outcomes:
        return weight
    reason = f"at these parameters either {_OTHER_SIGN.split(',')[0]}, or {_DOMINATES}"
    return builder.define(SignCondition("proviso", reason)(weight, *map(builder.define, factors)))


def _check_first_zero(bracket: Formula, series: Series, point: Expr) -> None:
    """The bracket must stay positive up to the point, and cross zero there."""
    x = series.variable
    if bracket.parameters or not point.is_number:
        note_doubt(
            f"with free parameters it is not checked that the formula is real up to {x} = {point}"
        )
        return
    about = series.about
    reach = float(about.base.xreplace({x: point}))
    way = [
        float(about.at_base(S(reach * share**about.direction)))
        for share in np.linspace(0.002, 0.998, 250)
    ]
    slope = Evaluator(derivative(bracket, x), [x]).doubles(float(point))
    values = Evaluator(bracket, [x]).doubles(way)
    if (
        np.isnan(values).any()
        or not (values > 0).all()
        or not abs(slope * reach) > 1e-12 * abs(values[-1])
    ):
        raise NoSolutionError(
            f"no crossover: the root's bracket vanishes before {x} = {excerpt(point)}, so the "
            "formula would end there; try another order or next_power"
        )


def _check_phase(bracket: Formula) -> None:
    """The root is the principal one, so it jumps where a complex bracket turns negative."""
    if bracket.parameters or not any(step.value.has(sympy.I) for step in bracket.steps):
        return
    way = bracket.about.variable_values(_WAY + 0j)
    phases = np.angle(Evaluator(bracket, [bracket.variable]).doubles(way))
    if (jumps := way[1:][abs(np.diff(phases)) > np.pi]).size:
        note_doubt(
            f"the root jumps to another branch near {bracket.variable} = {jumps[0].real:.3g}; "
            "try a lower order, or ss.pade with the limit"
        )


def _controls(
    terms: Selection,
    law: PowerLaw,
    step: tuple[Expr, Expr | None],
    nu: Expr,
    weight: Expr,
    builder: Builder,
) -> tuple[Control, ...]:
    series, (power, coefficient) = terms.series, step
    first, a0 = series.powers[0], builder.define(series.coefficients[0])
    symbols = {name: free_symbol(name, series) for name in ("s", "nu", "tau")}
    s, nu_, tau = symbols.values()
    trial = "" if coefficient is not None else f", for a trial coefficient 1 of the power {power}"
    ratio = builder.define(S.One if coefficient is None else coefficient) / a0
    gap = power - first
    exponent = (-s, law.exponent) if law.at is None else (-(s + first) / gap, law.exponent)
    rows = [
        (s, exponent, gap / nu - first, "from the exponent of the limit"),
        (nu_, (nu_, gap / (gap / nu)), nu, "from eq. 9"),
        (tau, (-nu * ratio * tau, weight), -weight / (nu * ratio), f"from the limit{trial}"),
    ]
    return tuple(
        Control(
            symbol,
            (builder.finish(left), builder.finish(right)),
            builder.finish(builder.define(value)),
            f"in closed form, {how}",
        )
        for symbol, (left, right), value, how in rows
    )


@public
@takes_logarithms
def crossover(
    series: SeriesLike,
    limit: LimitLike,
    order: int | None = None,
    *,
    next_power: Scalar | None = None,
) -> Approximant:
    r"""A formula that follows the series at one end and a known law at the other (eqs. 29-31).

    .. math:: F^* = \left[F_k^{-\nu} + K^{-\nu} x^{-p\nu}\right]^{-1/\nu},
        \qquad \nu = \frac{\alpha_{k+1} - \alpha_0}{\alpha_0 - p}

    Where the tower would dominate the limit, NoSolutionError says so. If that depends on free
    parameters, the values at those parameters are nan, with a warning.

    Parameters
    ----------
    series
        A `Series`, or its text, coefficients, sympy sum or path; or a function, with `order`.
    limit
        The law at the far end: a `PowerLaw`, or text such as "2*x^(1/3)". One with `at` puts a zero
        or singularity there instead (eq. 102).
    order
        That of the tower :math:`F_k`; by default all terms are used.
    next_power
        :math:`\alpha_{k+1}`. By default it is the first unused power, or repeats the last gap.

    Returns
    -------
    Approximant
        The formula, with s, nu and tau in `controls`.

    Warns
    -----
    SelfsimWarning
        Where free parameters keep it from checking that the formula is real up to a finite point.

    References
    ----------
    Yukalov and Gluzman, *Self-Similar Exponential Approximants*, eqs. 28-31 and 102.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.crossover("1 + x + O(x^2)", ss.PowerLaw(1, -1))
    1/sqrt(exp(-2*x) + x**2)
    """
    series = as_series(series, order)
    terms, law = select(series, order, 0, MAX_ORDER), as_power_law(limit, series, finite=True)
    step = _next_term(terms, next_power)
    gap, builder = step[0] - series.powers[0], Builder(series.about)
    rise = series.powers[0] - law.exponent if law.at is None else law.exponent
    if sign_of(rise) == 0:
        raise NoSolutionError(
            "no crossover: the exponent of the limit must differ from "
            + ("the leading power, or nu is infinite; try ss.factor" if law.at is None else "0")
        )
    nu = gap / rise if law.at is None else -1 / rise
    tower = terms.tower([S.One] * terms.order, builder)
    raised = builder.define(exp(-nu * builder.steps[tower].value.args[0])) if terms.order else S.One
    if law.at is None:
        weight = _far_weight(terms, law, nu, builder)
    else:
        if law.exact_amplitude is not None:
            raise InputError("at a finite point tau places the zero, so the amplitude must be None")
        reach = series.about.base.xreplace({series.variable: law.at})
        if sign_of(reach) in (0, -1) or reach.has(sympy.I):
            raise InputError(f"the point {law.at} must lie where {series.about.base} is positive")
        there = {series.variable: builder.define(law.at)}
        weight = builder.include(builder.finish(-raised / builder.base() ** gap), there)
    bracket = builder.define(raised + weight * builder.base() ** gap)
    if law.at is not None:
        _check_first_zero(builder.finish(bracket), series, law.at)
    _check_phase(builder.finish(bracket))
    formula = terms.around(builder.define(bracket ** (-1 / nu)), builder)
    controls = _controls(terms, law, step, nu, weight, builder)
    return Approximant(
        formula, "crossover", terms.order, controls, Derivation(crossover, series, {"limit": law})
    )


_METHOD = Method("crossover", crossover, matches_terms=False, most_terms=4)
_FLAGS = {"next_power": {"metavar": "P", "help": "the power of its root step"}}
register(Family("crossover", crossover, [_METHOD.with_limit()], 3, _FLAGS, takes_finite_limit=True))
