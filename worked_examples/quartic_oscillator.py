"""The ground state of the quartic oscillator p^2/2 + q^2/2 + g q^4, at all couplings."""

import numpy as np

import selfsim as ss

from _report import Report, collect

WEAK = "1/2 + 3/4 g - 21/8 g^2 + O(g^3)"  # Bender and Wu
STRONG = "0.667986259 g^(1/3) + 0.143668783 g^(-1/3) - 0.008627566/g + O(g^(-5/3))"


def exact(g: float, size: int = 80) -> float:
    """By diagonalisation, among the states of a harmonic oscillator of like width."""
    frequency = 1 + 2 * g ** (1 / 3)
    lower = np.diag(np.sqrt(np.arange(1, size + 4)), 1)
    square = np.linalg.matrix_power(lower + lower.T, 2) / (2 * frequency)
    harmonic = frequency * np.diag(np.arange(size + 4) + 0.5)
    whole = harmonic + (1 - frequency**2) * square / 2 + g * square @ square
    return np.linalg.eigvalsh(whole[:size, :size])[0]


def run(report: Report) -> None:
    mapped, explicit = (ss.two_point(WEAK, STRONG, explicit=form) for form in (False, True))
    g = np.geomspace(1e-3, 1e3, 121)
    formulas = {"mapped": mapped, "explicit": explicit}
    report.against(g, np.array(list(map(exact, g))), formulas, "g", "E")
    report.formula("E(g)", explicit.latex(digits=5))
    report.formula("or, mapped, E(g)", mapped.latex(digits=6))


if __name__ == "__main__":
    collect(run).show()
