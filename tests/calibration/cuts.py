"""Kinds of series whose large orders are known, with their values on the cut and away from it.

Each is drawn with terms of one sign, so that its cut lies on the positive axis.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from mpmath import mp

from tests.calibration.problem import TERMS, taylor


class WithCut(NamedTuple):
    coefficients: list
    function: Callable  # of a complex x, which has a tiny imaginary part on the cut
    law: tuple  # a or a list of them, b and k
    accuracy: float = 1e-14


def decimal(draw, low, high):
    return mp.mpf(round(draw.uniform(low, high), 2) + 0.003)


def borel(draw, transform, exponent, others=()):
    """The transform goes as (1 - t)**-exponent at 1, and takes numpy or mpmath as `on`."""
    k, shift = draw.choice([1, 1, 1, 2]), draw.choice([0, decimal(draw, -0.5, 3)])
    terms = taylor(lambda t: transform(t, mp))
    c = [b * mp.rf(1 + shift, k * n) for n, b in enumerate(terms)]

    def f(x):
        # The trapezoid rule in log s, along a ray that passes above the singular points.
        r = np.exp(np.arange(-75, 6, 0.01) + 0.4j / k * (x.real > 0))

        def integral(s):
            values = transform(float(x.real) * s**k, np) * s ** float(shift) * np.exp(-s) * r
            return 0.01 * values.sum() / mp.gamma(1 + shift)

        # Up to the first singular point the integrand is real, and would only add its rounding.
        start = max(float(x.real) ** (-1 / k) - 2, 0) if x.real > 0 else 0
        return mp.mpc(integral(r + 0j).real, integral(start + r + 0j).imag)

    known = [-1, *others] if draw.random() < 0.7 else -1
    return WithCut(c, f, (known, shift + exponent - 1, k))


def two_sides(draw):
    p, q, r = (float(decimal(draw, *ends)) for ends in ((-1.4, 2.5), (-1, 2), (0.1, 0.8)))
    return borel(draw, lambda t, on: (1 - t) ** -p * (1 + r * t) ** -q, p, [r])


def renormalons(draw):
    r, second = draw.choice([0.25, 0.5, 0.5]), draw.choice([1.5, 2, 3])
    w, v, u, rate = (float(decimal(draw, -1.5, 1.5)) for _ in range(4))
    p = draw.choice([1, 1, 2, float(decimal(draw, 1, 2.5))])

    def transform(t, on):
        return (1 - t) ** -p + w / (1 + r * t) ** 2 + v / (1 - t / second) + u + rate / (9 + t)

    return borel(draw, transform, p, [r, -1 / second])


def borel_logarithm(draw):
    w, r, q = (float(decimal(draw, *ends)) for ends in ((0.3, 3), (0.1, 0.7), (0.2, 1.8)))
    return borel(draw, lambda t, on: 1 - w * on.log(1 - t) * (1 - r * t) ** -q, 0)


def two_instantons(draw):
    p, q, w = (float(decimal(draw, *ends)) for ends in ((-0.8, 2), (-0.8, 2), (-1, 2)))
    second = draw.choice([2, float(decimal(draw, 1.3, 3))])
    return borel(draw, lambda t, on: (1 - t) ** -p + w * (1 - t / second) ** -q + 1, p)


def borel_pair(draw):
    """A complex pair lies behind the real singular point."""
    p, r, q = (float(decimal(draw, *ends)) for ends in ((-0.8, 2), (0.3, 0.75), (0.2, 1.2)))
    z = r * complex(np.exp(1j * draw.uniform(1.1, 2.6)))
    return borel(
        draw, lambda t, on: (1 - t) ** -p * (1 - z * t) ** -q * (1 - z.conjugate() * t) ** -q, p
    )


def quotient(top, bottom):
    c = []
    for n in range(TERMS):
        c.append((top[n] - mp.fsum(c[k] * bottom[n - k] for k in range(n))) / bottom[0])
    return c


def field_integral(p, q):
    """2F0(p, q; x), which is a quartic integral in no dimensions."""
    c = [mp.rf(p, n) * mp.rf(q, n) / mp.factorial(n) for n in range(TERMS + 1)]
    return c, lambda x: (-1 / x) ** p * mp.hyperu(p, 1 + p - q, -1 / x)


def correlator(draw):
    p, q = decimal(draw, 0.1, 1.2), decimal(draw, 0.4, 1.6)
    (top, above), (bottom, below) = field_integral(p + 0.5, q + 0.5), field_integral(p, q)
    return WithCut(quotient(top, bottom), lambda x: above(x) / below(x), (-1, p + q - 1, 1))


def free_energy(draw):
    p, q, constant = decimal(draw, 0.1, 0.9), decimal(draw, 0.4, 1.3), decimal(draw, 0.1, 3)
    c, z = field_integral(p, q)
    slope = quotient([n * c[n] for n in range(1, TERMS + 1)], c)
    terms = [constant, *(value / n for n, value in enumerate(slope[:-1], 1))]
    return WithCut(terms, lambda x: constant + mp.log(z(x)), (-1, p + q - 2, 1))


def radial_oscillator(draw, power):
    """p^2/2 + r^2/2 - x r^(2 power) in D dimensions, by complex scaling of Laguerre's basis."""
    half, level = decimal(draw, 0.6, 2.6), draw.choice([0, 0, 1])
    size, k = level + power * TERMS + 2, power - 1
    side = [mp.sqrt((n + 1) * (n + half)) for n in range(size)]

    def perturbed(v):
        for _ in range(power):
            v = [0, *v, 0]
            v = [
                (2 * n + half) * v[n + 1] - side[n] * v[n + 2] - side[n - 1] * v[n]
                for n in range(size)
            ]
        return v

    states, c = [[int(n == level) for n in range(size)]], [2 * level + half]
    for _ in range(1, TERMS):
        moved = perturbed(states[-1])
        c.append(-moved[level])
        rest = (moved[n] + mp.fdot(c[1:], [v[n] for v in states[::-1]]) for n in range(size))
        states.append([v / (2 * (n - level)) if n != level else 0 for n, v in enumerate(rest)])

    def f(x):
        n = np.arange(110)
        off = np.diag(np.sqrt((n[1:]) * (n[:-1] + float(half))), 1)
        middle = np.diag(2 * n + float(half))
        square, kinetic = middle - off - off.T, middle + off + off.T
        turn = np.exp(1j * np.pi / (power + 2)) if x.real > 0 else 1
        scale = turn / (1 + 30**k * abs(float(x.real))) ** (1 / (power + 1))
        matrix = kinetic / (2 * scale) + scale * square / 2
        matrix = matrix - float(x.real) * np.linalg.matrix_power(scale * square, power)
        return sorted(np.linalg.eigvals(matrix[:100, :100]), key=abs)[level]

    a = -3 if power == 2 else -32 / mp.pi**2
    return WithCut(c, f, (a, half + 2 * level - 1, k), 1e-10)


def finite(f, exponent, known=-1):
    return WithCut(taylor(f), f, (known, exponent - 1, 0))


def branch_point(draw):
    p, q, r, w = (decimal(draw, *ends) for ends in ((-1.7, 1.8), (-1, 1), (0.1, 0.9), (-2, 2)))
    return finite(lambda x: (1 - x) ** -p * (1 + r * x) ** -q + w * mp.log(3 + r * x), p, [-1, r])


def logarithm(draw):
    q, r, w = (decimal(draw, *ends) for ends in ((0.2, 1.5), (0.1, 0.9), (0.3, 3)))
    return finite(lambda x: w - mp.log(1 - x) * (1 + r * x) ** -q, 0)


def two_thresholds(draw):
    p, q, r, w = (decimal(draw, *ends) for ends in ((-1.5, 0.9), (-1.5, 0.9), (0.1, 0.6), (-1, 2)))
    return finite(lambda x: (1 - x) ** -p + w * (1 - r * x) ** -q + 1, p)


def polylogarithms(draw):
    s, r, w = draw.choice([2, 3]), decimal(draw, 0.1, 0.8), decimal(draw, -1, 1)
    return finite(lambda x: 1 + mp.polylog(s, x) + w * x * mp.log(1 + r * x) / 4, 1 - s)


def self_consistent(draw):
    """A square root, as in a tree function or where two levels meet."""
    w, q = decimal(draw, 0.3, 2), decimal(draw, 0.3, 1.7)
    if draw.random() < 0.5:
        return finite(lambda x: (2 - w * mp.lambertw(-x / mp.e)) ** q, -0.5)
    return finite(lambda x: (w + mp.sqrt(1 - x) * (1 + x / 5) ** 0.25) ** -q, -0.5)


def propagator(draw):
    """A self-energy with a threshold, summed as Dyson does."""
    p, q, w = decimal(draw, 0.2, 0.8), decimal(draw, 0.6, 1.4), decimal(draw, 0.1, 0.6)
    exponent = -decimal(draw, 0.3, 1.6)
    return finite(lambda x: 1 / (1 + w * mp.hyp2f1(p, q, p + q - exponent, x)), exponent)


def confluent(draw):
    p, q, w = decimal(draw, 0.2, 1.5), decimal(draw, 0.4, 0.9), decimal(draw, 0.1, 1)
    return finite(lambda x: (1 - x) ** -p * (1 + w * (1 - x) ** q), p)


def past_a_pole(draw):
    """There is no cut, although the terms suggest one."""
    q, r, w = decimal(draw, 0.2, 1.5), decimal(draw, 0.1, 0.8), decimal(draw, -0.5, 2)
    return finite(lambda x: (1 + r * x) ** q / (1 - x) + w * mp.log(2 + r * x), 1)


KINDS = {
    **{kind.__name__: kind for kind in (two_sides, renormalons, borel_logarithm, two_instantons)},
    **{kind.__name__: kind for kind in (borel_pair, correlator, free_energy)},
    "quartic": lambda draw: radial_oscillator(draw, 2),
    "sextic": lambda draw: radial_oscillator(draw, 3),
    **{kind.__name__: kind for kind in (branch_point, logarithm, two_thresholds, polylogarithms)},
    **{kind.__name__: kind for kind in (self_consistent, propagator, confluent, past_a_pole)},
}


def kinds(draw):
    return KINDS


def problem(name, kind, draw):
    """In the format of the corpus. The `points` lie on the side where the terms alternate."""
    known = KINDS[kind](draw)
    a, b, k = known.law
    unit = 1 / abs(a[0] if isinstance(a, list) else a)
    if k:  # by the place of the smallest term
        spans = (6, 15), (2.5, 6), (0.5, 2.5)
        sizes = [unit * (draw.uniform(*span) + max(b, 0) / 2) ** -k for span in spans]
    else:
        sizes = [draw.uniform(*span) for span in ((1.05, 1.5), (1.5, 3), (3, 12))]
    on_cut = [mp.nstr(mp.mpf(x), 3) for x in sizes]
    if k and kind not in ("quartic", "sextic"):  # a width far below the rounding of the whole
        on_cut.append(mp.nstr(mp.mpf(draw.uniform(18, 70)) ** -k, 3))
    away = [mp.nstr(-mp.mpf(x) * n, 3) for x, n in zip(sizes, (0.8, 1.5, 4), strict=True)]
    if kind in ("branch_point", "logarithm", "polylogarithms", "past_a_pole", "self_consistent"):
        away = [mp.nstr(mp.mpf(draw.uniform(*span)), 3) for span in ((0.5, 0.8), (0.8, 0.99))]
    elif kind in ("two_sides", "renormalons", "borel_pair"):
        away = []

    def at(x):
        with mp.workdps(60 if k else 25):
            value = mp.mpc(known.function(mp.mpc(x, 1e-70)))
        return value, {"x": x, "uncertainty": mp.nstr(known.accuracy * abs(value), 2)}

    def text(value):
        return mp.nstr(mp.mpf(value), 20)

    return {
        "name": name,
        "coefficients": [mp.nstr(mp.re(c), 40) for c in known.coefficients[:TERMS]],
        "powers": list(map(str, range(TERMS))),
        "points": [point | {"value": text(v.real)} for v, point in map(at, away)],
        "complex_points": [
            point
            | {"side": "above", "real": text(v.real), "imag": text(v.imag * (abs(v.imag) > 1e-55))}
            for v, point in map(at, on_cut)
        ],
        "large_order": {
            "a": list(map(text, a)) if isinstance(a, list) else text(a),
            "b": str(Fraction(float(b)).limit_denominator(1000)),
            "k": k,
        },
        "large_variable": None,
        "far_exponent": {"quartic": "1/3", "sextic": "1/4", "correlator": "-1/2"}.get(kind),
        "tags": [f"family:{kind}"],
    }
