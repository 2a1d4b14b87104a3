"""Score resum and far_end: python -m tests.benchmarks.accuracy [DIR], by default tests/corpus."""

import json
import statistics
import sys
import time
import warnings
from multiprocessing import Pool
from pathlib import Path

import numpy as np

import selfsim as ss
from selfsim._analysis.consensus import SAFETY
from tests.corpus import score

LENGTHS = (4, 6, 8, 12)


def resum(coefficients, powers, x, limit=None):
    """The method in the form that score.py takes."""
    with warnings.catch_warnings(action="ignore"):
        estimate = ss.resum(ss.Series(coefficients, powers), x, limit)
    return estimate.value, estimate.error


def sums(problem, terms, limit=None):
    rows = []
    for task in score.make_tasks([problem], terms):
        start = time.perf_counter()
        outcome = score.attempt(lambda *arguments: resum(*arguments, limit), task)
        rows.append((outcome, time.perf_counter() - start))
    return rows


def far_end(problem, terms):
    """(actual, stated) errors of the exponent, its amplitude, and the amplitude at the true one."""
    law = problem["large_variable"]
    p, k = float(score.real(law["exponent"])), float(score.real(law["amplitude"]))
    series, found = ss.Series(problem["coefficients"][:terms], problem["powers"][:terms]), []
    for exponent in (None, law["exponent"]):
        try:
            with warnings.catch_warnings(action="ignore"):
                e = ss.far_end(series, exponent)
        except ss.NoSolutionError:
            found += [(np.nan, np.nan)] * (2 if exponent is None else 1)
            continue
        found += [(abs(e.exponent - p), e.exponent_error)] * (exponent is None)
        found.append((abs(e.amplitude / k - 1), e.amplitude_error / abs(k)))
    return found


def measure(problem, terms):
    result = {"family": problem["tags"][0], "plain": sums(problem, terms)}
    if law := problem["large_variable"]:
        result["limit"] = sums(problem, terms, ss.PowerLaw(law["amplitude"], law["exponent"]))
        result["far"] = far_end(problem, terms)
    return result


def summary(results, kind):
    return score.summarise("", 0, [outcome for r in results for outcome, _ in r[kind]])


def left_out(results):
    """Coverage when the safety factor is fitted, to 93%, without the family that is scored."""
    needed = {}
    for r in results:
        needed.setdefault(r["family"], []).extend(
            0 if o.covered and o.error_ratio == 1 else 1 / (o.error_ratio or 1e-9)
            for o, _ in r["plain"]
        )
    covered, factors = [], []
    for family, own in needed.items():
        factors.append(
            np.quantile([v for f, vs in needed.items() if f != family for v in vs], 0.93)
        )
        covered += [value <= factors[-1] for value in own]
    return np.mean(covered), SAFETY * min(factors), SAFETY * max(factors)


def main(folder=Path(score.__file__).parent):
    problems = [json.loads(p.read_text("utf-8")) for p in sorted(Path(folder).glob("*.json"))]
    with Pool() as pool:
        results = {
            n: pool.starmap(measure, [(p, n) for p in problems if len(p["coefficients"]) >= n], 1)
            for n in LENGTHS
        }
    print("terms  tasks  digits  failed  covered  ratio   seconds | digits without, with the law")
    for n, found in results.items():
        s, laws = summary(found, "plain"), [r for r in found if "limit" in r]
        seconds = statistics.median(t for r in found for _, t in r["plain"])
        plain, known = summary(laws, "plain"), summary(laws, "limit")
        print(
            f"{n:5}{s.tasks:7}{s.mean_digits:8.2f}{s.failure_rate:8.0%}{s.coverage:9.1%}"
            f"{s.median_error_ratio:7.1f}{seconds:10.2f}  | {plain.mean_digits:.2f} "
            f"{known.mean_digits:.2f} (covered {known.coverage:.0%})"
        )
    coverage, low, high = left_out([r for found in results.values() for r in found])
    print(f"\nOne family left out: covered {coverage:.1%}, safety factor {low:.1f} to {high:.1f}")
    print("\nfar end: answered, median error, covered\nterms  exponent  amplitude  known exponent")
    for n, found in results.items():
        cells = []
        for actual, stated in np.array([r["far"] for r in found if "far" in r]).transpose(1, 2, 0):
            good = ~np.isnan(actual)
            share = np.mean(actual[good] <= stated[good])
            cells.append(f"{good.sum()}/{len(good)} {np.median(actual[good]):.2g} {share:.0%}")
        print(f"{n:5}  " + "  |  ".join(cells))


if __name__ == "__main__":
    main(*sys.argv[1:])
