"""The ground-state energy of the Lieb-Liniger gas, from four terms at each end."""

import numpy as np
from bose_gas import lieb_liniger

import selfsim as ss

from _report import Report, collect

WEAK = "g - 4/(3 pi) g^(3/2) + (1/6 - 1/pi^2) g^2 + (3 zeta(3) - 4)/(8 pi^3) g^(5/2) + O(g^3)"
STRONG = "pi^2/3 (1 - 4/g + 12/g^2 + (32 pi^2/15 - 32)/g^3 + O(1/g^4))"


def run(report: Report) -> None:
    f = ss.two_point(WEAK, STRONG)
    g, energy = np.transpose([lieb_liniger(width) for width in np.geomspace(0.15, 300, 121)])
    report.against(g, energy, {"two-point": f}, "g", "e")
    report.formula("e(g)", f.latex(digits=5))


if __name__ == "__main__":
    collect(run).show()
