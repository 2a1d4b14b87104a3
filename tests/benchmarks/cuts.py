"""Accuracy on cuts, and with known large orders: python -m tests.benchmarks.cuts [DIR]

DIR holds problems with `complex_points` or `large_order`; by default, the real series.
"""

import json
import sys
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np

import selfsim as ss
from tests.benchmarks.accuracy import CORPUS

HEADING = f"{'':34} tasks  digits trusted covered  missed"


def first_terms(problem, count):
    return ss.Series(problem["coefficients"][:count], problem["powers"][:count])


def law_of(problem):
    law = problem["large_order"]
    return ss.LargeOrder(law["a"], law["b"], law["k"])


def outcome(result, truth, resolution):
    """As the corpus scores a task: digits, trusted digits, covered, missed."""
    size, actual = max(abs(truth), resolution), abs(result.value - truth)
    digits, promised = np.log10(size / np.maximum([actual, result.error], resolution)).clip(0, 12)
    is_covered = actual <= result.error + resolution
    return digits, promised * is_covered, is_covered, actual > 10 * (result.error + resolution)


def resolution_of(point, truth):
    return max(float(point["uncertainty"]), 1e-12 * abs(truth))


def on_cuts(problems, terms, with_law):
    """[task, value or imaginary part, measure]"""
    rows = []
    for problem in (problem for problem in problems if problem.get("complex_points")):
        law = law_of(problem) if with_law else None
        total = ss.resum(first_terms(problem, terms), large_order=law)
        for point in problem["complex_points"]:
            truth = complex(float(point["real"]), float(point["imag"]))
            estimate, resolution = total(point["x"], point["side"]), resolution_of(point, truth)
            parts = (estimate, truth), (estimate.imag, truth.imag)
            rows.append([outcome(*part, resolution) for part in parts])
    return np.array(rows)


def at_real_points(problems, terms, with_law):
    rows = []
    for problem in (p for p in problems if p["points"] and p.get("large_order")):
        law = law_of(problem) if with_law else None
        total = ss.resum(first_terms(problem, terms), large_order=law)
        for point in problem["points"]:
            truth = float(Fraction(point["value"]))
            rows.append(outcome(total(point["x"]), truth, resolution_of(point, truth)))
    return np.array(rows)


def estimated_laws(problems, terms):
    """[problem, k is right, a is within 5%, and whether the errors of a and of b hold]"""
    rows = []
    for problem in (p for p in problems if len(p["coefficients"]) >= terms):
        if problem.get("large_order"):
            try:
                law, found = law_of(problem), ss.large_order(first_terms(problem, terms))
            except ss.NoSolutionError:
                rows.append([False] * 4)
                continue
            a, b = abs(found.a.value - float(law.a)), abs(found.b.value - float(law.b))
            is_right = found.law.k == law.k
            slack = 1e-9 * abs(law.a)
            holds = a <= 0.05 * abs(law.a), a <= found.a.error + slack, b <= found.b.error + 1e-9
            rows.append([is_right, *(is_right and bool(own) for own in holds)])
    return np.array(rows)


def line(label, rows):
    digits, trusted, covered, missed = rows.mean(axis=0)
    return f"{label:34}{len(rows):6}{digits:8.2f}{trusted:8.2f}{covered:8.0%}{missed:8.1%}"


def main(folder=CORPUS / "real"):
    problems = [json.loads(path.read_text("utf-8")) for path in sorted(Path(folder).glob("*.json"))]
    print(HEADING)
    for terms in (6, 10):
        for with_law, note in ((False, ""), (True, ", with the law")):
            rows = on_cuts(problems, terms, with_law)
            print(line(f"{terms} terms, value{note}", rows[:, 0]))
            print(line(f"{terms} terms, width{note}", rows[:, 1]))
            print(line(f"{terms} terms, real x{note}", at_real_points(problems, terms, with_law)))
    for terms in (8, 12, 16):
        rows = estimated_laws(problems, terms)
        k, close, a, b = rows.mean(axis=0)
        print(
            f"large_order, {len(rows)} series of {terms} terms: k is right for {k:.0%}, and a is "
            f"within 5% too for {close:.0%}; the errors hold a for {a:.0%} and b for {b:.0%}"
        )


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main(*sys.argv[1:])
