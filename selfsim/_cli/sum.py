"""selfsim sum."""

import argparse
import math
from typing import Any

import mpmath
import numpy as np

from selfsim._analysis.estimate import Estimate
from selfsim._analysis.resum import resum
from selfsim._base import InputError, SelfsimError, collected_doubts
from selfsim._cli import readings
from selfsim._cli.inputs import (
    check_settings,
    read_couplings,
    read_large_order,
    read_limit,
    read_points,
    read_reference,
    read_series,
    read_settings,
    with_settings,
)
from selfsim._cli.output import formula_fields, json_number, json_text, page_of
from selfsim._numbers.complexes import as_double
from selfsim._output import display
from selfsim._output.identifiers import LANGUAGES
from selfsim._reading.text.arithmetic import plain
from selfsim._results.result import Result
from selfsim._series.arguments import to_interval
from selfsim._series.series import Series
from selfsim._short.call import shorten
from selfsim._short.result import ShortFormula


def _short_fields(f: ShortFormula) -> dict[str, Any]:
    return {
        "expression": display.one_line(f.formula),
        "text": display.text(f.formula),
        "latex": f.latex(),
        "form": f.method,
        "constants": f.order,
        "over": list(map(json_number, f.over)),
        "tolerance": f.tolerance,
        "deviation": f.deviation,
        "error": json_number(f.error),
        "floor": f.floor,
    }


def _json(series: Series, estimate: Estimate, short: ShortFormula | str, digits: int | None) -> str:
    rows = np.column_stack([estimate.at, estimate.value, estimate.error])
    values = [
        dict(zip(("x", "value", "error"), map(json_number, row), strict=True)) for row in rows
    ]
    for entry, value in zip(values, np.ravel(estimate.value), strict=True):
        entry |= {} if isinstance(value, np.number) else {"digits": mpmath.nstr(value, digits)}
    parts = {"ambiguity": estimate.ambiguity}
    if np.iscomplexobj(estimate.value):
        parts |= {"real_error": estimate.real.error, "imag_error": estimate.imag.error}
    for key, numbers in parts.items():
        for entry, number in zip(values, np.ravel(numbers), strict=True):
            entry[key] = json_number(number)
    candidates = [
        c._asdict()
        | {"value": list(map(json_number, np.ravel(c.value))), "spread": json_number(c.spread)}
        for c in estimate.candidates
    ]
    extra = {"values": values, "terms": estimate.terms, "reliable": estimate.reliable}
    extra |= {
        "latex": estimate.latex(),
        "explanation": estimate.explanation,
        "spare_terms": estimate.spare_terms,
        "short": None if isinstance(short, str) else _short_fields(short),
    }
    return json_text(
        formula_fields(series, estimate.approximant) | extra | {"candidates": candidates}
    )


def _points(arguments: argparse.Namespace, series: Series) -> Any:
    """With a range alone, the value is given at its finite ends."""
    if couplings := read_couplings(arguments):
        return couplings
    if arguments.at:
        points = read_points(arguments)
        if any(point.is_infinite for point in map(plain, points)):
            raise InputError("--at must be finite; for the far end use ss.far_end")
        given = Result(points)
        if np.any(given.error):
            return given
        return list(map(plain, points)) if arguments.digits else given.value
    if not arguments.over:
        raise InputError("give the points with --at X, or a range with --over A B")
    ends = np.array(to_interval(arguments.over, "--over"))
    if not (ends := ends[np.isfinite(ends) & (series.about.base_values(ends) != 0)]).size:
        raise InputError("this range has no end at which to give a value; add --at X")
    return ends


def _way_to(estimate: Estimate) -> tuple[float, float]:
    """The range from the point of expansion to the points."""
    x = np.array(list(map(as_double, np.ravel(estimate.at))))
    about = estimate.approximant.formula.about
    if (
        np.iscomplexobj(x)
        or np.iscomplexobj(estimate.value)
        or np.iscomplexobj(about.variable_values(0.0))
    ):
        raise InputError("a short formula needs a real range")
    start = 0.0 if about.direction > 0 else math.copysign(math.inf, about.base_values(x[0]))
    ends = [*x, about.variable_values(start)]
    if min(ends) == max(ends):
        raise InputError("a short formula needs a range; give one with --over A B")
    return min(ends), max(ends)


def _short(estimate: Estimate, arguments: argparse.Namespace) -> ShortFormula:
    if arguments.side:
        raise InputError("a short formula is real, and so has no side")
    return shorten(estimate, arguments.over or _way_to(estimate), arguments.tolerance)


def _short_if_any(estimate: Estimate, arguments: argparse.Namespace) -> ShortFormula | str:
    """Or why there is none. Unasked, it must not fail the command, and its own line tells all."""
    try:
        with collected_doubts():
            return _short(estimate, arguments)
    except SelfsimError as error:
        return f"none, as {error}"


def _text(series: Series, estimate: Estimate, short: ShortFormula | str, page: Any) -> str:
    name = f"f({estimate.approximant.variable})"
    if isinstance(short, str):
        shortened = [f"short formula: {short}"]
    else:
        shortened = [f"short formula:\n{name} = {short}", f"LaTeX:\n{short.latex(**page)}"]
    full = [f"full formula:\n{name} = {estimate.text()}", f"LaTeX:\n{estimate.latex(**page)}"]
    return "\n\n".join([str(estimate), *shortened, *full, f"series: {series}", estimate.table()])


def run(arguments: argparse.Namespace) -> str:
    """What the command prints."""
    series = read_series(arguments)
    settings, (limit, in_limit) = read_settings(arguments), read_limit(arguments, series)
    law, in_law = read_large_order(arguments)
    check_settings(settings, series, in_limit | in_law)
    summed, reference = with_settings(series, settings), read_reference(arguments)
    options = {"limit": limit, "methods": arguments.methods, "large_order": law}
    if readings.are_asked(arguments):
        return readings.run(arguments, resum(summed, None, **options))
    points = _points(arguments, summed)
    estimate = resum(summed, points, **options, digits=arguments.digits, side=arguments.side)
    is_asked = arguments.short or arguments.over or arguments.tolerance is not None
    asked = _short(estimate, arguments) if is_asked else None
    if arguments.plot is not None and asked and arguments.short:
        asked.plot_deviation(file=arguments.plot)
    elif arguments.plot is not None:
        estimate.plot(reference=reference, file=arguments.plot)
    if arguments.format == "latex":
        return (asked or estimate).latex(**page_of(arguments))
    if arguments.format in LANGUAGES:
        return (asked or estimate.approximant).code(arguments.format, name=arguments.name)
    short = asked or _short_if_any(estimate, arguments)
    if arguments.format == "json":
        return _json(series, estimate, short, arguments.digits)
    return _text(series, estimate, short, page_of(arguments))
