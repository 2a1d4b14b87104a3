"""Problems of every kind, from a seed: python -m tests.calibration.generate DIR SEED [COUNT]

DIR gets the folders `smooth`, `rough`, `physical`, `edges`, `two_ended`, `logarithmic`,
`singularities`, `critical` and `cuts`, with COUNT series of each kind.
"""

import json
import random
import sys
from fractions import Fraction
from multiprocessing import Pool
from pathlib import Path

from mpmath import mp

from tests.calibration import (
    critical,
    cuts,
    edges,
    logarithmic,
    physical,
    rough,
    singular,
    smooth,
    two_ended,
)
from tests.calibration.problem import DIGITS, as_problem

FOLDERS = {"rough": rough.KINDS, "physical": physical.KINDS, "edges": edges.KINDS}
DRAWN = rough.KINDS | physical.KINDS | edges.KINDS
SMOOTH = list(smooth.kinds(random.Random(), 1, 1, 1, 1))
KINDS = [*SMOOTH, *DRAWN]
SPECIAL = {
    "two_ended": two_ended,
    "logarithmic": logarithmic,
    "singularities": singular,
    "critical": critical,
    "cuts": cuts,
}


def problem(kind, seed, further=1):
    return problem_and_function(kind, seed, further)[0]


def problem_and_function(kind, seed, further=1):
    draw = random.Random(f"{kind} {seed}")
    with mp.workdps(DIGITS):
        while True:  # some draws give a series that ends, or a function with no value to compare
            a, b, c = draw.randint(11, 89), draw.randint(11, 89), draw.randint(111, 289)
            kinds = smooth.kinds(draw, *(mp.mpf(v) / 100 for v in (a, b, c)), Fraction(a, 100))
            try:
                known = DRAWN[kind](draw) if kind in DRAWN else kinds[kind]()
                found = as_problem(f"{kind}_{seed}", kind, known, draw, further)
            except (ZeroDivisionError, ValueError):
                continue
            sizes = [abs(Fraction(text)) for text in found["coefficients"]]
            if found["points"] and len(sizes) >= 12 and min(sizes) > 1e-30:
                return found, known.function


def special_problem(folder, kind, seed):
    with mp.workdps(DIGITS):
        name = f"{kind}_{seed}".replace(" ", "_")
        return SPECIAL[folder].problem(name, kind, random.Random(f"{kind} {seed}"))


def special_kinds(folder):
    return list(SPECIAL[folder].kinds(random.Random()))


def _written(root, folder, kind, seed):
    found = special_problem(folder, kind, seed) if folder in SPECIAL else problem(kind, seed)
    path = Path(root, folder, f"{found['name']}.json")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(found, indent=1))


def main(root, seed, count=1):
    kinds = [("smooth", kind) for kind in SMOOTH]
    kinds += [(folder, kind) for folder in FOLDERS for kind in FOLDERS[folder]]
    kinds += [(folder, kind) for folder in SPECIAL for kind in special_kinds(folder)]
    with Pool() as pool:
        jobs = [(root, *kind, f"{seed}_{n}") for kind in kinds for n in range(int(count))]
        pool.starmap(_written, jobs, 1)


if __name__ == "__main__":
    main(*sys.argv[1:])
