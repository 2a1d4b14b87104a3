"""Reference series and values, computed without selfsim."""

from fractions import Fraction
from itertools import pairwise

import mpmath


def partition_function(terms):
    """The coefficients of eq. 33."""
    coefficients = [Fraction(1)]
    for n in range(terms - 1):
        coefficients.append(coefficients[-1] * Fraction(-(4 * n + 1) * (4 * n + 3), 4 * (n + 1)))
    return coefficients


def number(value):
    if isinstance(value, Fraction | str):
        value = Fraction(value)
        return mpmath.mpf(value.numerator) / value.denominator
    return mpmath.mpmathify(value.evalf(mpmath.mp.dps) if hasattr(value, "evalf") else value)


def tower(coefficients, x, powers=None, head=0, tau=1):
    """Eq. 18, straight from the paper."""
    powers = range(len(coefficients)) if powers is None else powers
    terms = [number(c) * number(x) ** number(p) for c, p in zip(coefficients, powers, strict=True)]
    inner = tau if len(terms) > head + 1 else 1
    for before, after in reversed(list(pairwise(terms[head:]))):
        inner = mpmath.exp(after / before * inner)
    return sum(terms[:head]) + terms[head] * inner


# The ground state of the quartic oscillator (Bender and Wu).
OSCILLATOR = [
    Fraction(text)
    for text in (
        "1/2", "3/4", "-21/8", "333/16", "-30885/128", "916731/256", "-65518401/1024",
        "2723294673/2048", "-1030495099053/32768", "54626982511455/65536",
    )
]  # fmt: skip


def oscillator(terms):
    """The ground-state energy of p^2/2 + x^2/2 + g x^4, by the recursion of Bender and Wu."""
    energy, rows = [Fraction(1, 2)], [{0: Fraction(1)}]  # psi_n is the sum of rows[n][j] x^(2j)
    for n in range(1, terms):
        row = {}
        for j in range(2 * n, 0, -1):
            known = sum(energy[k] * rows[n - k].get(j, 0) for k in range(1, n))
            raised = (j + 1) * (2 * j + 1) * row.get(j + 1, 0)
            row[j] = (raised - rows[-1].get(j - 2, 0) + known) / Fraction(2 * j)
        rows.append(row)
        energy.append(-row[1])
    return energy
