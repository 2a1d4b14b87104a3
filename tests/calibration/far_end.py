"""Refit the weights and errors of far_end: python -m tests.calibration.far_end"""

import multiprocessing
import random
from dataclasses import replace

import numpy as np
from scipy.special import softmax
from sympy import Rational

import selfsim as ss
from selfsim._analysis.far_end.call import pool_of
from selfsim._analysis.survey import QuickSeries
from selfsim._families.normalised import normalise
from tests.calibration import rough
from tests.calibration.fitting import minimum, named, quantile, write_constants
from tests.calibration.generate import KINDS, problem

SERIES, SHARPNESS = 14, 6
COVERED = 0.9
FLOOR = 1e-4  # an error below which no reading is the better


def measured(kind, seed):
    """Pairs of a pool and the truth."""
    found, rows = problem(kind, seed), []
    if not (law := found["large_variable"]):
        return rows
    draw = random.Random(f"{kind} {seed}")
    for terms in (draw.randint(4, 7), draw.randint(8, 14)):
        series = ss.Series(found["coefficients"][:terms], found["powers"][:terms])
        quick = QuickSeries(normal := normalise(series, None, 200))
        exponent = (Rational(law["exponent"]) - series.powers[0]) / normal.step
        amplitude = float(Rational(law["amplitude"])) / float(series.coefficients[0])
        rows += [
            (pool_of(quick, None, {}), float(exponent)),
            (pool_of(quick, exponent, {}), amplitude),
        ]
    return [row for row in rows if row[0]]


def handicaps(rows):
    """Weights that predict which reading is best."""
    features = [pool.handicap_features() for pool, _ in rows]
    names = sorted({name for own in features for name in own})
    tables = [np.transpose([own.get(n, 0 * own["change"]) for n in names]) for own in features]
    deserved = [
        softmax(-SHARPNESS * np.log10(pool.distances(truth) + FLOOR)) for pool, truth in rows
    ]

    def cost(weights):
        given = [softmax(-x @ weights) for x in tables]
        parts = [
            (-d @ np.log(g + 1e-300), (d - g) @ x)
            for d, g, x in zip(deserved, given, tables, strict=True)
        ]
        return tuple(np.mean(part, axis=0) for part in zip(*parts, strict=True))

    return named(names, minimum(cost, np.zeros(len(names)), 3e-3))


def errors(rows):
    features = [pool.error_features() for pool, _ in rows]
    table = {name: np.concatenate([own[name] for own in features]) for name in features[0]}
    actual = np.array([abs(pool.value - truth) / pool.unit(pool.value) for pool, truth in rows])
    return quantile(table, actual >= 0, actual, np.full(actual.size, 1e-8), COVERED)


def has_law(kind):
    return kind not in rough.KINDS and bool(problem(kind, 0)["large_variable"])


def main():
    with multiprocessing.Pool() as workers:
        kinds = [kind for kind, has in zip(KINDS, workers.map(has_law, KINDS), strict=True) if has]
        jobs = [(kind, seed) for kind in kinds for seed in range(SERIES)]
        found = [row for part in workers.starmap(measured, jobs, 1) for row in part]
    for quantity in ("exponent", "amplitude"):
        rows = [row for row in found if row[0].quantity == quantity]
        constants = {f"far {quantity}, handicap": handicaps(rows)}
        rows = [(replace(pool, constants=constants), truth) for pool, truth in rows]
        constants[f"far {quantity}"] = errors(rows)
        write_constants(constants)
        print(f"{len(rows)} tasks; {constants}")


if __name__ == "__main__":
    main()
