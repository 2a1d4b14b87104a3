"""selfsim sum."""

import argparse
from typing import Any

import mpmath
import numpy as np

from selfsim._analysis.estimate import Estimate
from selfsim._analysis.resum import resum
from selfsim._cli.inputs import (
    check_settings,
    read_limit,
    read_points,
    read_reference,
    read_series,
    read_settings,
    with_settings,
)
from selfsim._cli.output import formula_fields, json_number, json_text, page_of
from selfsim._numbers.complexes import as_double
from selfsim._output.identifiers import LANGUAGES
from selfsim._series.series import Series


def _json(series: Series, estimate: Estimate, digits: int | None) -> str:
    rows = np.transpose([estimate.at, estimate.value, estimate.error])
    values = [
        dict(zip(("x", "value", "error"), map(json_number, row), strict=True)) for row in rows
    ]
    for entry, value in zip(values, np.ravel(estimate.value), strict=True):
        entry |= {} if isinstance(value, np.number) else {"digits": mpmath.nstr(value, digits)}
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
    }
    return json_text(
        formula_fields(series, estimate.approximant) | extra | {"candidates": candidates}
    )


def run(arguments: argparse.Namespace) -> str:
    """What the command prints."""
    series = read_series(arguments)
    settings, (limit, in_limit) = read_settings(arguments), read_limit(arguments, series)
    check_settings(settings, series, in_limit)
    points: Any = read_points(arguments)
    points = points if arguments.digits else np.array(list(map(as_double, points)))
    reference = read_reference(arguments)
    estimate = resum(
        with_settings(series, settings),
        points,
        limit,
        methods=arguments.methods,
        digits=arguments.digits,
    )
    if arguments.plot is not None:
        estimate.plot(reference=reference, file=arguments.plot)
    if arguments.format == "json":
        return _json(series, estimate, arguments.digits)
    f = estimate.approximant
    if arguments.format == "latex":
        return estimate.latex(**page_of(arguments))
    if arguments.format in LANGUAGES:
        return f.code(arguments.format, name=arguments.name)
    formula = f"f({f.variable}) = {estimate.text()}"
    typeset = f"LaTeX:\n{estimate.latex(**page_of(arguments))}"
    parts = [f"series: {series}", estimate.table(), formula, typeset, str(estimate)]
    return "\n\n".join(parts)
