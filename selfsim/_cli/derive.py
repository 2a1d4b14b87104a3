"""selfsim derive."""

import argparse
import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.curves import picture_of
from selfsim._base import InputError, SelfsimError, note_doubt
from selfsim._cli.inputs import (
    check_settings,
    read_large_order,
    read_limit,
    read_points,
    read_reference,
    read_series,
    read_settings,
    with_settings,
)
from selfsim._cli.methods import call_method, control_of
from selfsim._cli.output import formula_fields, json_number, json_text, page_of, value_text
from selfsim._controls.record import Control
from selfsim._controls.rules import ThroughOrder
from selfsim._families.exponential.log_periodic import has_ties
from selfsim._families.exponential.stability import StabilityTable, same_sign_doubt, tabulate
from selfsim._families.exponential.tower import exponential
from selfsim._families.registry import FAMILIES
from selfsim._families.selection import select
from selfsim._kernels.diagnosis import number_text
from selfsim._output import display
from selfsim._output.identifiers import LANGUAGES
from selfsim._output.picture import draw
from selfsim._reading.text.arithmetic import certain
from selfsim._series.series import Series

_VALUE_DIGITS = 7


@dataclass(frozen=True)
class _Point:
    x: Expr
    value: Any
    table: StabilityTable | None


def _derive(series: Series, arguments: argparse.Namespace) -> Approximant:
    family, settings = FAMILIES[arguments.method], read_settings(arguments)
    limit, in_limit = read_limit(arguments, series, family.takes_finite_limit)
    # A tower takes limits in its parameters; the other families may need the numbers first.
    late = family.takes_limits and not isinstance(control_of(arguments), ThroughOrder)
    f = call_method(series if late else with_settings(series, settings), limit, arguments)
    check_settings(
        settings,
        series,
        in_limit | read_large_order(arguments)[1] | {symbol.name for symbol in f.parameters},
    )
    return with_settings(f, settings)


def _table(
    series: Series, f: Approximant, x: Expr | None, arguments: argparse.Namespace
) -> StabilityTable | None:
    """Judge a tower by its other orders, and warn of doubts."""
    if f.derivation is None or f.derivation.method is not exponential:
        return None
    is_complex = any(v.has(sympy.I) for v in (*series.coefficients, S.One if x is None else x))
    is_plain = not (has_ties(series) or is_complex or series.has_logarithms)
    if not f.order or arguments.s is not None or not is_plain:
        return None
    head, control, table = f.derivation.options["head"], f.derivation.options["control"], None
    doubts: tuple[str | None, ...] = ()
    with contextlib.suppress(SelfsimError):  # no table is no reason to withhold the formula
        series = with_settings(series, read_settings(arguments))
        doubts = (same_sign_doubt(select(series, f.order, head, f.order), x),)
        if x is not None:
            heads = [0, 1] if arguments.head is None else [head]
            table = tabulate(series, x, f.order, heads, control, head)
    for doubt in filter(None, table.doubts if table else doubts):
        note_doubt(doubt)
    return table


def _value(f: Approximant, point: Expr, digits: int) -> Any:
    if f.parameters:
        names = [symbol.name for symbol in f.parameters]
        raise InputError(f"--at needs a value for {', '.join(names)}; add --set {names[0]}=...")
    value = f.evalf(point, digits=max(digits, 17))
    if abs(value) > 1e308:
        note_doubt(f"the formula is infinite, or overflows, at {f.variable} = {number_text(point)}")
    return value


def _control_at(control: Control, point: Expr) -> Any:
    return Approximant(control.solution, "control", 0).evalf(point)


def _text(
    series: Series, f: Approximant, points: list[_Point], digits: int | None, **page: Any
) -> str:
    lines = [
        f"series: {series}",
        f"method: {f.method}, order {f.order}",
        "",
        f"f({f.variable}) = {display.text(f.formula, f.rounding(digits))}",
        *filter(None, [f.remark()]),
        *(f"\ncontrol: {control}" for control in f.controls),
        "",
        "LaTeX:",
        f.latex(digits=digits, **page),
    ]
    for point in points:
        if point.table is not None:
            lines += ["", f"stability at {f.variable} = {number_text(point.x)}:", str(point.table)]
    lines += [""] * bool(points)
    varying = [control for control in f.controls if control.solution.free_symbols]
    for point in points:
        taus = ", ".join(f"{c.symbol} = {number_text(_control_at(c, point.x))}" for c in varying)
        value = value_text(point.value, digits or _VALUE_DIGITS)
        lines.append(f"f({number_text(point.x)}) = {value}" + f"   with {taus}" * bool(taus))
    return "\n".join(lines)


def _json_point(f: Approximant, point: _Point) -> dict[str, Any]:
    entry = {
        "x": json_number(point.x),
        "value": json_number(point.value),
        "controls": {c.symbol.name: json_number(_control_at(c, point.x)) for c in f.controls},
    }
    if (table := point.table) is not None:
        rows = [
            {k: v if isinstance(v, int | str) else json_number(v) for k, v in row._asdict().items()}
            for row in table.rows
        ]
        entry["stability"] = {"head": table.head, "order": table.order, "rows": rows}
    return entry


def _json(series: Series, f: Approximant, points: list[_Point], digits: int | None) -> str:
    controls = [
        {
            "symbol": control.symbol.name,
            "equation": " = ".join(map(display.one_line, control.sides)),
            "value": display.one_line(control.solution),
            "how": control.how,
        }
        for control in f.controls
    ]
    values = [_json_point(f, point) for point in points]
    return json_text(formula_fields(series, f, digits) | {"controls": controls, "values": values})


def run(arguments: argparse.Namespace) -> str:
    """What the command prints."""
    series, digits = read_series(arguments), arguments.digits
    places = list(map(certain, read_points(arguments)))
    reference, f = read_reference(arguments), _derive(series, arguments)
    code = f.code(arguments.format, name=arguments.name) if arguments.format in LANGUAGES else None
    points = [
        _Point(x, _value(f, x, digits or _VALUE_DIGITS), _table(series, f, x, arguments))
        for x in places
    ]
    if not points:
        _table(series, f, None, arguments)
    if arguments.plot is not None:
        reach = np.array([complex(x).real for x in places])
        draw(picture_of(f, None, None, reference, None, reach), None, arguments.plot)
    if code is not None:
        return code.rstrip()
    if arguments.format == "latex":
        return f.latex(digits=digits, **page_of(arguments))
    if arguments.format == "json":
        return _json(series, f, points, digits)
    return _text(series, f, points, digits, **page_of(arguments))
