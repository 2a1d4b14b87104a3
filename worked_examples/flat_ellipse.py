"""The perimeter of an ellipse with half-axes 1 and b, from its series with logarithms at b = 0."""

import mpmath
import numpy as np

import selfsim as ss

from _report import Report, collect

FLAT = ss.Series("4 + b^2 (2 log(4/b) - 1) + b^4 (3/4 log(4/b) - 13/16) + O(b^6)")


def run(report: Report) -> None:
    # Exchanging the axes gives the series at large b.
    tall = FLAT.change_variable("1/y").change_variable("b") * "b"
    f = ss.two_point(FLAT, tall)
    b = np.linspace(0.01, 1, 100)
    perimeter = np.array([float(4 * mpmath.ellipe(1 - value**2)) for value in b])
    report.against(b, perimeter, {"two-point": f}, "b", "P", "linear")
    report.formula("P(b)", f.latex(digits=5))


if __name__ == "__main__":
    collect(run).show()
