"""Refit the error model, and report each kind of series with that kind left out of the fit.

python -m tests.calibration [COUNT]    COUNT series of each kind; it writes constants.json
"""

import sys
from functools import partial
from multiprocessing import Pool

import numpy as np

from tests.calibration import rough
from tests.calibration.fitting import HEADING, Outcomes, fitted, outcomes, write_constants
from tests.calibration.generate import KINDS
from tests.calibration.tasks import generated, joined


def left_out(parts, kind):
    tasks = joined(parts)
    with np.errstate(all="ignore"):
        return [
            column[tasks.kind == kind]
            for column in outcomes(tasks, fitted(tasks, tasks.kind != kind))
        ]


def main(count=50):
    jobs = [(kind, seed) for kind in KINDS for seed in range(int(count))]
    with Pool() as pool:
        parts = [part for pair in pool.starmap(generated, jobs, 4) for part in pair]
        tasks = joined(parts)
        with np.errstate(all="ignore"):
            constants = fitted(tasks, np.ones(tasks.kind.size, bool))
        write_constants(constants)
        found = Outcomes(
            *map(np.concatenate, zip(*pool.map(partial(left_out, parts), KINDS), strict=True))
        )
    print(f"{len(jobs)} series, each at two lengths\n{'kind left out':22}{HEADING}")
    is_rough = np.isin(tasks.kind, list(rough.KINDS))
    groups = {kind: tasks.kind == kind for kind in KINDS} | {
        "all smooth": ~is_rough,
        "all rough": is_rough,
    }
    for name, rows in groups.items():
        print(f"{name:22}{found.line(rows)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
