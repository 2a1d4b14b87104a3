"""Run all methods on generated problems once, so that the constants can be fitted quickly."""

import random
import warnings
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import selfsim as ss
from selfsim._analysis.comparison import Comparison
from selfsim._analysis.consensus import Evidence, Pattern
from selfsim._analysis.terms import TermShape, terms_at
from selfsim._families.registry import all_methods
from selfsim._series.coercion import as_series
from selfsim._series.uncertainty import relative_errors
from tests.calibration.generate import problem

METHODS = [method for method in all_methods() if method.in_resum]
LENGTHS = (3, 4, 4, 5, 6, 6, 7, 8, 8, 10, 12, 12, 16)
TABLES = ("values", "blocked", "nearness", "short")


class Tasks(NamedTuple):
    """One row for each point of each series."""

    evidence: Evidence
    columns: dict  # name: array

    def __getattr__(self, name):
        return self.columns[name]


def measured(found, terms, with_limit):
    """Columns, by name, for one problem at one length."""
    warnings.simplefilter("ignore", ss.SelfsimWarning)
    series = as_series(ss.Series(found["coefficients"][:terms], found["powers"][:terms]))
    x, truth, unsure = (
        np.array([float(Fraction(p[key])) for p in found["points"]])
        for key in ("x", "value", "uncertainty")
    )
    law = found["large_variable"] if with_limit else None
    comparison = Comparison(
        series,
        x,
        law
        and ss.PowerLaw(law["amplitude"] if with_limit != "exponent" else None, law["exponent"]),
    )
    evidence, exact = comparison.evidence(), comparison.conjecture()
    places = [METHODS.index(method) for method in evidence.methods]
    columns = {}
    for name, blank in zip(TABLES, (np.nan, False, 1.0, False), strict=True):
        table = getattr(evidence, name)
        columns[name] = np.full((x.size, len(METHODS), *table.shape[2:]), blank)
        columns[name][:, places] = table
    shift = comparison.offset + evidence.constant
    pattern = (
        comparison.pattern(exact, evidence) if exact else Pattern(np.nan, 0, 0.0, 0.0, False, False)
    )
    columns |= evidence.shape._asdict()
    rows = {
        "constant": evidence.constant,
        "knows_amplitude": evidence.knows_amplitude,
        "size": abs(truth),
        "truth": truth - shift,
        "resolution": np.maximum(unsure, 1e-12 * abs(truth)),
        "rounding": abs(terms_at(series, x)) @ relative_errors(series),
        "conjectured": exact.values[0] - evidence.constant if exact else np.nan,
        **pattern._asdict(),
        "kind": found["tags"][0].removeprefix("family:"), "name": found["name"],
        "length": terms, "limit": bool(law),
    }  # fmt: skip
    return columns | {name: np.broadcast_to(value, x.shape) for name, value in rows.items()}


def generated(kind, seed):
    found, draw = problem(kind, seed), random.Random(f"length {kind} {seed}")
    return [
        measured(found, draw.choice(LENGTHS), limit)
        for limit in (False, draw.choice([True, True, True, "exponent"]))
    ]


def joined(parts):
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    shape = TermShape(*(columns[name] for name in TermShape._fields))
    return Tasks(
        Evidence(
            METHODS,
            *(columns[name] for name in TABLES),
            columns["constant"],
            columns["knows_amplitude"],
            shape,
        ),
        columns,
    )
