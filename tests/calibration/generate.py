"""Problems of every kind, from a seed: python -m tests.calibration.generate DIR SEED [COUNT]

DIR gets the folders `smooth` and `rough`, which score.py reads, with COUNT series of each kind.
"""

import json
import random
import sys
from fractions import Fraction
from multiprocessing import Pool
from pathlib import Path

from mpmath import mp

from tests.calibration import rough, smooth
from tests.calibration.problem import DIGITS, as_problem

KINDS = [*smooth.kinds(random.Random(), 1, 1, 1, 1), *rough.KINDS]


def problem(kind, seed):
    draw = random.Random(f"{kind} {seed}")
    with mp.workdps(DIGITS):
        while True:  # some draws give a series that ends, or a function with no value to compare
            a, b, c = draw.randint(11, 89), draw.randint(11, 89), draw.randint(111, 289)
            kinds = smooth.kinds(draw, *(mp.mpf(v) / 100 for v in (a, b, c)), Fraction(a, 100))
            try:
                known = rough.KINDS[kind](draw) if kind in rough.KINDS else kinds[kind]()
                found = as_problem(f"{kind}_{seed}", kind, known, draw)
            except (ZeroDivisionError, ValueError):
                continue
            sizes = [abs(Fraction(text)) for text in found["coefficients"]]
            if found["points"] and len(sizes) >= 12 and min(sizes) > 1e-30:
                return found


def main(folder, seed, count=1):
    jobs = [(kind, f"{seed}_{n}") for kind in KINDS for n in range(int(count))]
    with Pool() as pool:
        for (kind, _), found in zip(jobs, pool.starmap(problem, jobs, 1), strict=True):
            path = Path(
                folder, "rough" if kind in rough.KINDS else "smooth", f"{found['name']}.json"
            )
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(found, indent=1))


if __name__ == "__main__":
    main(*sys.argv[1:])
