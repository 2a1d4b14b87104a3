"""Run the members on generated problems, and keep their evidence beside the truth."""

import contextlib
import random
import warnings
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from sympy import Rational

import selfsim as ss
from selfsim._analysis.conjecture import Conjecture
from selfsim._analysis.ensemble import Ensemble
from selfsim._analysis.far_end.law import FarLaw
from selfsim._analysis.fitting import fitted
from selfsim._analysis.judge import Evidence
from selfsim._analysis.problem import Problem, posed
from selfsim._analysis.roster import Request, freezing_points, usual_methods
from selfsim._analysis.singularity.reading import location_of
from selfsim._analysis.singularity.search import Search
from selfsim._analysis.values import Values
from selfsim._families.normalised import normalise
from selfsim._series.coercion import as_series
from selfsim._series.uncertainty import relative_errors
from tests.benchmarks.accuracy import series_of
from tests.calibration import physical
from tests.calibration.generate import KINDS, problem, special_kinds, special_problem

LENGTHS = (3, 4, 4, 5, 6, 6, 7, 8, 8, 10, 12, 12, 16)
COUNTS = ("broken_pattern", "bounded_paths", "lattice_counts", "walks", "partitions", "trees")
WITH_LAW = (
    "two_powers", "nested_radical", "bessel_ratio", "thiele_modulus", "gamma_ratio",
    "softplus", "saturation", "two_rates", "quartic_integral", "oscillator",
    "meromorphic", "thermal", "gaps", "stretched_relaxation", "complex_pair",
)  # fmt: skip
PAIRS = [(2, 2), (3, 2), (2, 3), (3, 3), (4, 2), (4, 4), (6, 2), (6, 4), (3, 6), (6, 6), (8, 8)]


class Case(NamedTuple):
    """One series at its points. The arrays run over those, in the unit of the evidence."""

    reading: str
    kind: str
    evidence: Evidence
    truth: np.ndarray
    size: np.ndarray  # of which the digits are counted
    resolution: np.ndarray  # below which the truth is not known
    rounding: np.ndarray | float = 0.0  # of the input, which has its own account in resum
    conjecture: Conjecture | None = None


def first_terms(found, count):
    """All the terms of the first powers."""
    wanted = list(dict.fromkeys(found["powers"]))[:count]
    end = sum(power in wanted for power in found["powers"])
    keys = (key for key in ("coefficients", "powers", "log_powers") if key in found)
    return as_series(series_of(*(found[key][:end] for key in keys)), logarithms=True)


def column(found, key):
    return np.array([float(Fraction(point.get(key, 0))) for point in found["points"]])


def value_case(reading, kind, found):
    series, unit, truth = reading.problem.series, reading.unit, column(found, "value")
    resolution = np.maximum(column(found, "uncertainty"), 1e-12 * abs(truth))
    rounding = 0 if reading.exact is None else 5 * reading.samples[reading.exact].ambiguity / 100
    if not series.has_logarithms:
        terms = reading.points.terms(reading.problem).values
        rounding = rounding + abs(terms) @ relative_errors(series)
    sizes = abs(truth) / unit, resolution / unit, rounding / unit
    return Case(
        "value", kind, reading.evidence, reading.in_units(truth), *sizes, reading.conjecture
    )


def summed(kind, found, terms, limit=None, large_order=None):
    """A series that is fitted anew at each point makes one case for each."""
    own, x = posed(first_terms(found, terms), limit, large_order), column(found, "x")
    groups = (
        [[point] for point in found["points"]] if freezing_points(own, x) else [found["points"]]
    )
    for part in (found | {"points": points} for points in groups):
        x = column(part, "x")
        members = Ensemble(own, Request(frozen_at=freezing_points(own, x))).members
        yield value_case(Values.at(x, own, members), kind, part)


def one_end(kind, seed, draw):
    found = problem(kind, seed)
    yield from summed(kind, found, draw.choice(LENGTHS))
    if law := found["large_variable"]:
        amplitude = law["amplitude"] if draw.random() < 0.75 else None
        yield from summed(
            kind, found, draw.choice(LENGTHS), ss.PowerLaw(amplitude, law["exponent"])
        )


def far_out(kind, seed, draw):
    """Users give a law in order to go far beyond the series."""
    found = problem(kind, f"far {seed}", 10 ** draw.uniform(1, 3))
    if law := found["large_variable"]:
        limit = ss.PowerLaw(law["amplitude"], law["exponent"])
        yield from summed(kind, found, draw.choice(LENGTHS), limit)


def more_of_one_end(kind, seed, draw):
    """The kinds that resemble real work count twice."""
    return one_end(kind, f"more {seed}", draw)


def patterns(kind, seed, draw):
    """Few series have an exact fit that later breaks, so more are drawn, and only those kept."""
    found = problem(kind, f"pattern {seed}")
    own = posed(first_terms(found, terms := draw.randint(4, 12)))
    if any(fitted(method, own).pattern for method in usual_methods(own)):
        yield from summed(kind, found, terms)


def two_ends(kind, seed, draw):
    found = special_problem("two_ended", kind, seed)
    for near, far in draw.sample(PAIRS, 2):
        yield from summed(f"two ends: {kind}", found, near, first_terms(found["far"], far))


def logarithms(kind, seed, draw):
    found = special_problem("logarithmic", kind, seed)
    for terms in (draw.randint(3, 5), draw.choice([6, 6, 7, 8, 10])):
        yield from summed(f"logarithms: {kind}", found, terms)


def finite_point(kind, seed, draw):
    found = special_problem("critical", kind, seed)
    found["powers"] = list(range(len(found["coefficients"])))
    law = ss.PowerLaw(None, found["exponent"], at=1)
    for terms in (draw.randint(3, 8), draw.randint(9, 16)):
        yield from summed(f"finite point: {kind}", found, terms, law)
    if found["amplitude"]:
        law = ss.PowerLaw(found["amplitude"], found["exponent"], at=1)
        for terms in (draw.randint(3, 8), draw.randint(6, 14)):
            yield from summed(f"finite point: {kind}", found, terms, law)


def law_of(found, draw):
    law = found["large_order"]
    return ss.LargeOrder(law["a"], law["b"] if draw.random() < 0.75 else None, law["k"])


def large_orders(kind, seed, draw):
    found = special_problem("cuts", kind, f"away {seed}")
    for terms in (draw.randint(3, 7), draw.randint(6, 14)) if found["points"] else ():
        exponent = found["far_exponent"]
        limit = ss.PowerLaw(None, exponent) if exponent and draw.random() < 0.5 else None
        yield from summed(f"large orders: {kind}", found, terms, limit, law_of(found, draw))


def on_cut(kind, found, terms, law):
    """A conjecture has its own error, so it teaches these weights nothing."""
    found = found | {"points": found["complex_points"]}
    ensemble = Ensemble(posed(first_terms(found, terms), None, law), Request())
    x, truth = column(found, "x"), column(found, "real") + 1j * column(found, "imag")
    at = ensemble.beside(ensemble.values(x), 1, x == x)
    resolution = np.maximum(column(found, "uncertainty"), 1e-12 * abs(truth))
    if at.exact is None:
        sizes = abs(truth) / at.unit, resolution / at.unit
        yield Case("cut", kind, at.evidence, at.in_units(truth), *sizes)
        # Only a diagonalisation loses a width in the rounding of the whole.
        is_apart = (truth.imag != 0) & (column(found, "uncertainty") < 1e-12 * abs(truth))
        resolution = np.where(is_apart, 1e-10 * abs(truth.imag), resolution)
        width = at.width_in_units(truth.imag)
        size = np.maximum(abs(truth.imag), resolution)
        yield Case(
            "width",
            kind,
            at.width_evidence,
            width,
            *np.array([size, resolution]) / np.maximum(size, at.width_unit),
        )


def cuts(kind, seed, draw):
    found = special_problem("cuts", kind, seed)
    for law in (None, law_of(found, draw)):
        yield from on_cut(f"cuts: {kind}", found, draw.choice(LENGTHS), law)


def single_number(reading, kind, evidence, truth, resolution):
    return Case(reading, kind, evidence, np.full(1, truth), np.ones(1), np.full(1, resolution))


def far_end(kind, seed, draw):
    found = problem(kind, seed)
    law = found["large_variable"]
    for terms in (draw.randint(2, 6), draw.randint(7, 13)) if law else ():
        own = Problem(first_terms(found, terms))
        exponent = (Rational(law["exponent"]) - own.series.powers[0]) / own.grid.normal.step
        readings = [(FarLaw(own, exponent), float(Fraction(law["amplitude"])))]
        readings += [(FarLaw(own, None), float(exponent))] * (terms > 2)
        for far, truth in readings:
            if far.evidence:
                yield single_number(far.kind, kind, far.evidence, truth / far.unit, 1e-6)


def singularity(kind, seed, draw):
    found = special_problem("singularities", kind, seed)
    place, exponent = (float(found["singularity"][key]) for key in ("location", "exponent"))
    for terms in (draw.randint(6, 12), draw.randint(13, 18), draw.randint(19, 32)):
        series = ss.Series(found["coefficients"][:terms])
        search = Search(normalise(series, None, terms), lambda _: None)
        with contextlib.suppress(ss.NoSolutionError):
            cluster = search.cluster(ensemble := search.ensemble(), search.places(ensemble)[0])
            if not cluster or cluster.spare:
                continue
            truths = {"exponent": -exponent}
            biased = location_of(cluster, -exponent)
            for own in (cluster.point, cluster.exponent, biased):
                truth = truths.get(own.kind, place / search.radius) / own.unit
                yield single_number(own.kind, kind, own.evidence, truth, 1e-12)


# For each set: how a series is measured, its kinds, and how many series of each are drawn.
SETS = {
    "one end": (one_end, KINDS, 24),
    "real work": (more_of_one_end, list(physical.KINDS), 24),
    "far out": (far_out, WITH_LAW, 10),
    "patterns": (patterns, COUNTS, 60),
    "two ends": (two_ends, special_kinds("two_ended"), 6),
    "logarithms": (logarithms, special_kinds("logarithmic"), 10),
    "finite point": (finite_point, special_kinds("critical"), 10),
    "large orders": (large_orders, special_kinds("cuts"), 12),
    "cuts": (cuts, special_kinds("cuts"), 24),
    "far end": (far_end, WITH_LAW, 10),
    "singularity": (singularity, special_kinds("singularities"), 16),
}


def measured(name, kind, seed):
    draw = random.Random(f"lengths {name} {kind} {seed}")
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        return list(SETS[name][0](kind, seed, draw))
