"""Refit the errors of the constructions for two ends and for logarithms.

python -m tests.calibration.joint [COUNT [MODEL ...]]

It draws COUNT series of each kind, and writes constants.json.
"""

import random
import sys
from multiprocessing import Pool

import numpy as np

import selfsim as ss
from selfsim._analysis.contest import Request
from selfsim._analysis.logarithms import Logarithms
from selfsim._analysis.two_point_error import TwoPointTrial
from selfsim._families.ends import ends_of
from tests.benchmarks.accuracy import series_of
from tests.calibration.fitting import quantile, write_constants
from tests.calibration.generate import special_kinds, special_problem

COVERED = 0.94
PAIRS = [(2, 2), (3, 2), (2, 3), (3, 3), (4, 2), (4, 4), (6, 2), (6, 4), (3, 6), (6, 6), (8, 8)]


def _columns(features, unit, value, truth):
    actual = {"actual": abs(value - truth) / unit, "resolution": 1e-12 * abs(truth) / unit}
    return features | actual


def two_ended(found, _):
    rows = []
    for n, m in PAIRS:
        near = ss.Series(found["coefficients"][:n], found["powers"][:n])
        far = ss.Series(found["far"]["coefficients"][:m], found["far"]["powers"][:m])
        x, truth = np.array([[float(p[k]) for k in ("x", "value")] for p in found["points"]]).T
        trial = TwoPointTrial(near, far, np.r_[x, ends_of(near, far, None, 30).across()], x.size)
        if not (trial.has_pole or trial.spare):
            features = {name: column[: x.size] for name, column in trial.features().items()}
            rows.append(_columns(features, trial.unit[: x.size], trial.values[: x.size], truth))
    return rows


def logarithmic(found, draw):
    rows, series = [], series_of(found["coefficients"], found["powers"], found["log_powers"])
    for n in (draw.choice([3, 4]), draw.choice([4, 5, 6]), draw.choice([7, 8, 10])):
        for point in found["points"]:
            x = np.array([float(point["x"])])
            best, features = Logarithms(series.truncate(n), x, Request()).features()
            rows.append(_columns(features, best.errors, best.values, float(point["value"])))
    return rows


MODELS = {"two ends": ("two_ended", two_ended), "logarithms": ("logarithmic", logarithmic)}


def measured(model, kind, seed):
    folder, measure = MODELS[model]
    with np.errstate(all="ignore"):
        return measure(special_problem(folder, kind, seed), random.Random(f"{kind} {seed}"))


def main(count=8, *models):
    for model in models or MODELS:
        folder = MODELS[model][0]
        jobs = [(model, kind, seed) for kind in special_kinds(folder) for seed in range(int(count))]
        with Pool() as pool:
            rows = [row for part in pool.starmap(measured, jobs, 1) for row in part]
        table = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
        actual, resolution = table.pop("actual"), table.pop("resolution")
        weights = quantile(table, np.isfinite(actual), actual, resolution, COVERED)
        write_constants({model: weights})
        print(f"{model}: {len(actual)} tasks; {weights}")


if __name__ == "__main__":
    main(*sys.argv[1:])
