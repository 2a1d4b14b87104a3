"""The critical exponents of the 3D Ising model, from their expansions in 4 - d dimensions."""

import selfsim as ss

from _report import Report, collect

# To seven loops, and eight for eta. These and the values of the conformal bootstrap are collected
# in J. Henriksson, The critical O(N) CFT, arXiv:2201.09520.
INVERSE_NU = ss.Series(
    ["2", "-1/3", "-19/162", "0.1245274058636070", "-0.3068495420553138", "0.9512403074493715",
     "-3.572582080744773", "15.28686420768044"]
)  # fmt: skip
ETA = ss.Series(
    ["1/54", "109/5832", "-0.008328770341091731", "0.02565645083177508", "-0.08127264250445676",
     "0.3147494085136441", "-1.378186641346903"], range(2, 9)
)  # fmt: skip
BOOTSTRAP = {"nu": 1 / 1.58737472, "eta": 0.036297612, "gamma": (2 - 0.036297612) / 1.58737472}
LARGE_ORDER = "1/3"  # the terms grow as (-1/3)^n n!


def summed(series: ss.Series) -> tuple[float, float]:
    """The value in three dimensions. Its error is the larger change from the two orders below.

    These orders still drift one way. So do the other methods, and resum's error is then too small.
    """
    value, *earlier = (
        float(ss.conformal_borel(series, len(series) - less, large_order=LARGE_ORDER)(1))
        for less in (1, 2, 3)
    )
    return value, max(abs(value - other) for other in earlier)


def run(report: Report) -> None:
    (inverse, inverse_error), (eta, eta_error) = summed(INVERSE_NU), summed(ETA)
    nu, nu_error = 1 / inverse, inverse_error / inverse**2
    gamma = nu * (2 - eta), nu_error * (2 - eta) + nu * eta_error
    for name, (value, error) in {
        "nu": (nu, nu_error),
        "eta": (eta, eta_error),
        "gamma": gamma,
    }.items():
        report.value(name, value)
        report.value(f"error of {name}", error)
        report.value(f"{name} by the bootstrap", BOOTSTRAP[name])


if __name__ == "__main__":
    collect(run).show()
