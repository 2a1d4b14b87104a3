"""The growth constant and the exponent of self-avoiding walks on the square lattice."""

import selfsim as ss

from _report import Report, collect

# By length, from OEIS A001411. They grow as mu^n n^(gamma - 1), with mu = 2.638158530 and 43/32.
WALKS = [
    1, 4, 12, 36, 100, 284, 780, 2172, 5916, 16268, 44100, 120292, 324932,
    881500, 2374444, 6416596, 17245332, 46466676, 124658732, 335116620,
    897697164, 2408806028, 6444560484, 17266613812, 46146397316,
]  # fmt: skip


def run(report: Report) -> None:
    free, biased = ss.singularity(WALKS), ss.singularity(WALKS, exponent="-43/32")
    for name, found in (("mu", free), ("mu, given gamma", biased)):
        report.value(name, 1 / found.location.real)
        report.value(f"error of {name}", found.location_error / found.location.real**2)
    report.value("gamma", -free.exponent.real)
    report.value("error of gamma", free.exponent_error)


if __name__ == "__main__":
    collect(run).show()
