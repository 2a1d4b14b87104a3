"""The speed of scan and resum on one core: python -m tests.benchmarks.scan [FOLDER]

FOLDER is a checkout of another release, whose loop over resum is timed beside them.
"""

import json
import os
import subprocess
import sys
import time
import tracemalloc
import warnings

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import mpmath
import numpy as np

import selfsim as ss
from tests.families_of_series import FAMILIES, digits

COUNT, EVERY = 2_000, 100  # series; and the step between those that a loop takes
LOOP = """
import json, sys, time, warnings, selfsim
warnings.simplefilter("ignore")
rows, at = json.load(sys.stdin)
selfsim.resum([1, -1, 2, -6, 25, -121, 700], 0.1)
start = time.process_time()
values = [selfsim.resum(row, complex(*at) if at[1] else at[0]).value.real for row in rows]
print(json.dumps([(time.process_time() - start) / len(rows), values]))
"""


def loop(folder, rows, at=(1, 0)):
    """The seconds for one series, and the values."""
    given = json.dumps([rows.tolist(), at])
    found = subprocess.check_output(
        [sys.executable, "-c", LOOP], input=given, cwd=folder, text=True
    )
    seconds, values = json.loads(found)
    return seconds, np.array(values)


def timed(function, *arguments):
    start = time.process_time()
    found = function(*arguments)
    return time.process_time() - start, found


def by_pade(rows):
    ratios = (mpmath.pade(row.tolist(), 3, 4) for row in rows)
    return np.array([float(sum(top) / sum(bottom)) for top, bottom in ratios])


def scans(other):
    print(
        "| Series | scan | Times the loop | Digits: scan, resum, Padé | Covered | `mpmath.pade` |"
    )
    for name, family in FAMILIES.items():
        c, truth = family(COUNT, 8)
        seconds, table = timed(ss.scan, c, 1)
        (theirs, _), (_, own) = loop(other, c[::EVERY]), loop(".", c[::EVERY])
        pade_seconds, pade = timed(by_pade, c[::EVERY])
        found = (digits(v, truth[::EVERY]).mean() for v in (table.value[::EVERY], own, pade))
        covered = (abs(table.value - truth) <= table.error).mean()
        print(
            f"| {name} | {1e3 * seconds / COUNT:.2f} ms | {theirs * COUNT / seconds:.0f} | "
            f"{', '.join(f'{d:.2f}' for d in found)} | {covered:.0%} | "
            f"{1e3 * pade_seconds / len(pade):.2f} ms |"
        )


def growth():
    for count in (COUNT, 10 * COUNT):
        c = FAMILIES["two_cuts"](count, 8)[0]
        seconds, _ = timed(ss.scan, c, 1)
        tracemalloc.start()
        ss.scan(c, 1)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        print(f"{count:,} series: {seconds:.1f} s, peak {peak:.0f} MB")
        tracemalloc.stop()


def single(other):
    print("| Terms | resum | Times that release | At a complex point |")
    for terms in (4, 6, 8, 12):
        rows = np.concatenate([family(4, terms)[0] for family in FAMILIES.values()])
        own, theirs, off_axis = (
            loop(*job)[0] for job in ((".", rows), (other, rows), (".", rows, (1, 0.5)))
        )
        print(f"| {terms} | {1e3 * own:.0f} ms | {theirs / own:.1f} | {1e3 * off_axis:.0f} ms |")


def main(other="."):
    ss.scan(FAMILIES["two_cuts"](5, 6)[0], 1)  # the first call loads some modules
    scans(other)
    growth()
    single(other)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main(*sys.argv[1:])
