"""A sum as a whole: a table of a few values, and a picture with a band of errors."""

import contextlib
import math
from typing import Any

import numpy as np

from selfsim._analysis.answer import answer_of, with_formula
from selfsim._analysis.estimate import with_error
from selfsim._analysis.lengths import Lengths
from selfsim._analysis.problem import Problem
from selfsim._approximant.curves import picture_of, scale_of
from selfsim._base import InputError, SelfsimError
from selfsim._families.logarithms.forms import plain_sum
from selfsim._numbers.decimals import Array
from selfsim._output.picture import Picture
from selfsim._output.tables import text_table

_KNOTS = 50  # of a band; the error is continuous, and is interpolated between them
_SMOOTHING = 1.2  # in knots: it rounds the corners where one member gives way to another
_SHOWN = (0.3, 1, 3, 10)  # the points of the table, in units of the series' own scale


def typical_points(problem: Problem) -> Array:
    """Round numbers, from where the series holds to well past where it gives out."""
    about = problem.series.about
    bases = (scale_of(problem.series) * share**about.direction for share in _SHOWN)
    x = about.variable_values(np.array([float(f"{base:.0e}") for base in bases]))
    return x.astype(complex) if problem.is_complex else x


def summary(lengths: Lengths) -> str:
    problem, rows = lengths.problem, []
    name, count = problem.series.variable.name, len(problem.series)
    for x in typical_points(problem):
        with contextlib.suppress(SelfsimError):
            answer = lengths.answer(np.array([x]))
            ((member, _),) = answer.parts
            if not answer.ensemble.within_reach(np.array([x])).size:
                break
            value = with_error(answer.values[0].item(), answer.total_errors[0])
            method = member.name + ", a conjecture" * bool(member.pattern)
            rows.append([f"{x if x.imag else x.real:g}", value, method])
    known = [f"{count} term{'s' * (count > 1)} in {name}"]
    known += ["its far end"] * (problem.as_judged.far is not None)
    known += ["a singular point"] * (problem.point is not None)
    table = [text_table([[name, f"f({name})", "method"], *rows], left=[0, 1])] * bool(rows)
    return "\n".join([f"Resummation of {' and '.join(known)}; call it at any point", *table])


def _knots(count: int) -> Array:
    return np.unique(np.linspace(0, count - 1, _KNOTS).round().astype(int))


def _local_lines(x: Array, knots: Array, values: Array, distances: Array) -> Array:
    """At each x, a line through the knots with Gaussian weights: Cleveland's local regression."""
    squares = distances**2
    weights = np.exp((squares.min(axis=1, keepdims=True) - squares) / 2)
    weights /= weights.sum(axis=1, keepdims=True)
    centre = weights @ knots
    offsets = knots - centre[:, None]
    slopes = (weights * offsets) @ values / ((weights * offsets**2).sum(axis=1) + 1e-12)
    return weights @ values + slopes * (x - centre)


def band(lengths: Lengths, x: Array, values: Array) -> Array:
    """The error of a curve with these values, at points in rising order."""
    base = lengths.problem.series.about.base_values(x)
    known, errors = np.flatnonzero(np.isfinite(values) & (base != 0)), np.full(x.shape, math.nan)
    if known.size:
        knots = known[_knots(known.size)]
        with np.errstate(all="ignore"):
            at_knots = lengths.longest(x[knots]).errors_around(x[knots], values[knots])
            # Close to the origin the error is a power of x, which is a line in logarithms.
            places = np.arcsinh(base / abs(base[known]).min())
            distances = (known[:, None] - knots) * knots.size / known.size / _SMOOTHING
            logs = np.log(at_knots.clip(1e-300, 1e300))
            errors[known] = np.exp(_local_lines(places[known], places[knots], logs, distances))
    return errors


def picture(lengths: Lengths, x: Any, reference: Any) -> Picture:
    """Of the formula that serves the range best. A default range ends at a singular point."""
    problem, series = lengths.problem, lengths.problem.series
    if problem.is_complex:
        raise InputError("a complex sum has no picture; plot the parts of an approximant")

    def of(f: Any, x: Any, reference: Any) -> Picture:
        return picture_of(f, x, None, reference, problem.shown_limit, np.empty(0), series)

    grid = of(plain_sum(series.truncate(1)), x, None if callable(reference) else reference).x
    wanted = grid[1:][_knots(grid.size - 1)]
    ensemble = lengths.longest(wanted)
    if not (knots := ensemble.within_reach(wanted)).size:
        raise InputError("no method has a value in this range; try one nearer the origin")
    _, f, _ = with_formula(answer_of(ensemble, ensemble.values(knots)), knots)
    if x is None and knots[-1] < wanted[-1]:
        grid = grid[grid <= knots[-1]]
    drawn = of(f, grid, reference)
    drawn.errors = band(lengths, drawn.x, drawn.main[1])
    return drawn
