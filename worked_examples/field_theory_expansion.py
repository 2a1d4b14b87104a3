"""Critical exponents of the O(n) model from field theory in three dimensions (eqs. 180-190)."""

import numpy as np
import sympy

import selfsim as ss

from _report import Report, collect

n = sympy.Symbol("n")
m = n + 8

# fmt: off
BETA = ss.Series([
    0,
    -1,
    1,
    -(6.07407408*n + 28.14814815) / m**2,
    (1.34894276*n**2 + 54.94037698*n + 199.6404170) / m**3,
    -(-0.15564589*n**3 + 35.82020378*n**2 + 602.5212305*n + 1832.206732) / m**4,
    (0.05123618*n**4 + 3.23787620*n**3 + 668.5543368*n**2 + 7819.564764*n + 20770.17697) / m**5,
], variable="g")
ETA = ss.Series([
    0,
    0,
    0.2962962963 * (n + 2) / m**2,
    (0.0246840014*n**2 + 0.246840014*n + 0.3949440224) / m**3,
    (-0.0042985626*n**3 + 0.6679859202*n**2 + 4.609221057*n + 6.512109933) / m**4,
    -(0.0065509222*n**4 - 0.1324510614*n**3 + 1.891139282*n**2 + 15.18809340*n
      + 21.64720643) / m**5,
], variable="g")
INVERSE_GAMMA = ss.Series([
    1,
    -(n + 2) / (2 * m),
    (n + 2) / m**2,
    -(0.8795588926*n**2 + 6.485476868*n + 9.452718166) / m**3,
], variable="g")
# fmt: on


def run(report: Report) -> None:
    evolved = ss.Cascade(BETA, initial=2, branch=(0.5, np.inf)).evolve(2, "tau")
    odd, even, last = BETA.split([1, 3], [2, 4], [5, 6])
    grouped = ss.exponential(odd) + ss.exponential(even) + ss.exponential(last, control="tau")
    report.formula("B_1(g)", evolved)
    report.formula("B_2(g)", grouped)
    g1, g2 = evolved.first_zero(0.5), grouped.first_zero()
    gstar = g2.fix("tau", ss.MinimalDifference(against=g1))

    counts = np.arange(-2, 11)
    zeros = {"g1": g1(n=counts, tau=1), "g2": g2(n=counts, tau=1), "gstar": gstar(n=counts)}
    for name, extra in {"g1": (-2, -1), "g2": (), "gstar": (5,)}.items():
        for count in (0, 1, 2, 3, *extra):
            report.value(f"{name}_n{count}".replace("-", "m"), zeros[name][count + 2])
        report.value(f"{name}_argmax", counts[zeros[name].argmax()])
    report.value("g1_ninf", g1(n=np.inf, tau=1))
    report.value("gstar_ninf", gstar(n=np.inf))

    eta, gamma = ss.exponential(ETA), 1 / ss.exponential(INVERSE_GAMMA, head=1)
    for count in range(4):
        report.value(f"eta_n{count}", eta(zeros["gstar"][count + 2], n=count))
        report.value(f"gamma_n{count}", gamma(zeros["gstar"][count + 2], n=count))
    curves = dict(zip(["$g_1^*$", "$g_2^*$", "$g^*$"], zeros.values(), strict=True))
    report.panel(counts, curves, xlabel="$n$", ylabel="zero of the beta function")


if __name__ == "__main__":
    collect(run).show()
