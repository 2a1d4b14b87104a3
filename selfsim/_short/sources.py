"""Whatever can be shortened, as values on a range and what is known of them."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S, Symbol

from selfsim._analysis.estimate import Estimate
from selfsim._analysis.problem import Problem, posed
from selfsim._analysis.resum import Resummation, resum
from selfsim._approximant.approximant import Approximant
from selfsim._base import InputError, SelfsimError, collected_doubts
from selfsim._numbers.decimals import Array, exact
from selfsim._numbers.symbols import symbols_in
from selfsim._scan.result import Scan
from selfsim._series.arguments import to_expr
from selfsim._series.callables import values_of_function
from selfsim._series.coercion import as_function
from selfsim._series.expansion import Truncation
from selfsim._series.functions import point_of
from selfsim._series.point import ExpansionPoint
from selfsim._series.series import Series
from selfsim._short.probes import read_far_law, read_terms
from selfsim._short.target import Function, Range

_NODES = 65  # of the polynomial through a scan
_MORE_TERMS = 6  # than are kept, to show the step of the powers and any logarithm


@dataclass(frozen=True)
class Source:
    problem: Problem
    curve: Callable[[Array], Function]  # given some points across the range
    band: Callable[[Array, Array], Array] | None = None  # the errors about the curve
    exact_terms: int | None = None  # how many can be kept, if the others are read from values


def _of_resummation(total: Resummation, own: Estimate | None = None) -> Source:
    """An estimate's own formula serves on the way to its points."""

    def curve(x: Array) -> Function:
        if own is not None and own.approximant.method != "piecewise":
            about = total.series.about
            at = np.array([complex(point) for point in np.ravel(own.at)])
            reached, wanted = (about.base_values(p.real) ** about.direction for p in (at, x))
            ends = np.array([min(reached.min(), 0), max(reached.max(), 0)]) * (1 + 1e-9)
            if not at.imag.any() and ends[0] <= wanted.min() and wanted.max() <= ends[1]:
                return own.approximant.evaluator.doubles
        return total.curve(x).evaluator.doubles

    if total.problem.is_complex:
        raise InputError("a short formula is real; shorten the real and imaginary parts apart")
    return Source(total.problem, curve, total.band)


def _origin(over: Range) -> Expr:
    """0, unless the range is as far from there as it is long."""
    lower, upper = over
    nearest = float(np.clip(0, lower, upper))
    return exact(to_expr(nearest, "over")) if abs(nearest) >= upper - lower else S.Zero


def _of_values(function: Function, x: Symbol, over: Range, limit: Any) -> Source:
    series, exact_terms = read_terms(function, ExpansionPoint(x, x - _origin(over)), over)
    if limit is None and over[1] == math.inf:
        limit = read_far_law(function, series.about)
    return Source(posed(series, limit), lambda _: function, None, exact_terms)


Expand = Callable[[int, Expr | None], Series]  # from a number of terms, and a point


def _of_formula(
    function: Function, expand: Expand, x: Symbol, over: Range, keep: int, limit: Any
) -> Source:
    """Its own expansions give the terms, and the law at an end that the range reaches."""
    try:
        with collected_doubts():
            series = expand(keep + _MORE_TERMS, None)
        problem = posed(series)
    except SelfsimError:
        return _of_values(function, x, over, limit)
    if problem.is_complex or not len(series):
        return _of_values(function, x, over, limit)
    far_end = S.Infinity if series.about.direction > 0 else series.about.at_base(S.Zero)
    if limit is None and float(far_end) in over:
        with contextlib.suppress(SelfsimError), collected_doubts():
            limit = expand(1, far_end) or None
        limit = limit or read_far_law(function, series.about)
    return Source(posed(series, limit), lambda _: function)


def _check_no_parameters(names: list[str]) -> None:
    if names:
        raise InputError(
            f"a short formula needs values for {', '.join(names)}; give them with subs"
        )


def _of_approximant(f: Approximant, over: Range, keep: int, limit: Any) -> Source:
    _check_no_parameters([symbol.name for symbol in f.parameters])
    options = f.derivation.options if f.derivation and not f.derivation.substitutions else {}
    limit = next(
        (v for v in (limit, options.get("limit"), options.get("far")) if v is not None), None
    )

    def expand(terms: int, about: Expr | None) -> Series:
        return f.series(terms, about=about)

    return _of_formula(f.evaluator.doubles, expand, f.variable, over, keep, limit)


def _real(function: Function) -> Function:
    def values(x: Array) -> Array:
        found = function(x)
        return np.where(abs(found.imag) <= 1e-12 * abs(found.real), found.real, math.nan)

    return values


def _of_expression(expr: Expr, over: Range, keep: int, limit: Any) -> Source:
    x = point_of(expr, None, S.Zero).variable
    _check_no_parameters(sorted(symbol.name for symbol in symbols_in(expr) - {x}))

    def expand(terms: int, about: Expr | None) -> Series:
        is_far_out = over[0] > 0 and over[1] == math.inf
        own = S.Infinity if is_far_out else _origin(over)
        return Series.from_function(expr, terms, x, about=own if about is None else about)

    return _of_formula(_real(values_of_function(expr, "the source")), expand, x, over, keep, limit)


def range_of(table: Scan) -> Range:
    values = _parameter_of(table)[1]
    return float(values.min()), float(values.max())


def _parameter_of(table: Scan) -> tuple[Symbol, Array]:
    axes = table.parameters()
    if len(axes) != 1 or table.value.ndim != 1 or np.iscomplexobj(table.value):
        raise InputError("shorten takes a scan of real values over one parameter")
    ((symbol, values),) = axes.items()
    if np.iscomplexobj(values):
        raise InputError("a short formula needs a real range")
    return Symbol(symbol.name) if symbol.is_Dummy else symbol, values


def _of_scan(table: Scan, over: Range) -> Source:
    """It is scanned again at Chebyshev's points, since its own may lie far apart."""
    x, (lower, upper) = _parameter_of(table)[0], over
    if not math.isfinite(upper - lower):
        raise InputError("a scan has no law at an infinite parameter; give a finite range")
    nodes = (lower + upper) / 2 + (upper - lower) / 2 * np.polynomial.chebyshev.chebpts2(_NODES)
    with collected_doubts():
        dense = table.along(nodes)
    if (is_lost := np.isnan(dense.value)).any() or np.iscomplexobj(dense.value):
        raise InputError(
            f"the scan has no real value at {x} = {nodes[is_lost.argmax()]:.7g}; narrow the range"
        )
    curve = np.polynomial.Chebyshev.fit(nodes, dense.value, _NODES - 1)
    # These terms only set the origin and the scale; none is kept.
    start = 0.0 if 0 <= lower < upper - lower or lower < 0 < upper else lower
    size = exact(to_expr(float(np.median(abs(dense.value))) * (np.sign(dense.value[0]) or 1), "f"))
    about = ExpansionPoint(x, x - exact(to_expr(start, "over")))
    pairs = [(size, S.Zero), (size / exact(to_expr(upper - lower, "over")), S.One)]
    series = Series.from_pairs(pairs, about, Truncation(S.One, True))
    return Source(
        posed(series), lambda _: curve, lambda at, _: np.interp(at, nodes, dense.error), 0
    )


def source_of(source: Any, over: Range, keep: int, limit: Any) -> Source:
    if isinstance(source, Scan):
        if limit is not None:
            raise InputError("this source has been summed already; give the limit to scan")
        return _of_scan(source, over)
    if isinstance(source, Resummation | Estimate):
        if limit is not None:
            raise InputError("this source has been summed already; give the limit to resum")
        if isinstance(source, Estimate):
            return _of_resummation(source.resummation, source)
        return _of_resummation(source)
    if isinstance(source, Approximant):
        return _of_approximant(source, over, keep, limit)
    if isinstance(source, sympy.Lambda) and len(source.variables) == 1:
        source = source.expr
    if isinstance(source, str | Expr) and (expr := as_function(source)) is not None:
        return _of_expression(expr, over, keep, limit)
    if callable(source) and not isinstance(source, Series | Expr | sympy.Poly):
        values = _real(values_of_function(source, "the source"))
        return _of_values(values, Symbol("x"), over, limit)
    return _of_resummation(resum(source, None, limit))
