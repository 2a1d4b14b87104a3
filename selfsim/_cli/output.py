"""Numbers as the commands print them."""

import argparse
import json
import math
from typing import Any

import mpmath

from selfsim._approximant.approximant import Approximant
from selfsim._output import display
from selfsim._series.series import Series


def json_number(value: Any) -> Any:
    """Strict JSON has no infinity, nan or complex number."""
    number = complex(value)
    if number.imag:
        return {"real": json_number(number.real), "imag": json_number(number.imag)}
    return number.real if math.isfinite(number.real) else None


def json_text(document: dict[str, Any]) -> str:
    return json.dumps(document, indent=2, allow_nan=False)


def value_text(value: Any, digits: int) -> str:
    """An mpmath number for print. Past a million digits only its sign is of use."""
    if not value.imag and abs(value) > mpmath.mpf("1e1000000"):
        return "inf" if value > 0 else "-inf"
    return mpmath.nstr(value, digits)


def formula_fields(series: Series, f: Approximant, digits: int | None = None) -> dict[str, Any]:
    """What the JSON of every command holds."""
    return {
        "series": str(series),
        "variable": f.variable.name,
        "parameters": [symbol.name for symbol in f.parameters],
        "method": f.method,
        "order": f.order,
        "expression": display.one_line(f.formula),
        "text": display.text(f.formula, f.rounding(digits)),
        "latex": f.latex(digits=digits),
    }


def page_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options of the LaTeX."""
    names = dict(arguments.latex_name or ())
    return {"lhs": arguments.lhs, "width": arguments.width, "names": names}
