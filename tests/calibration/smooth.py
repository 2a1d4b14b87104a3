"""Kinds of smooth series: perturbation theory, special functions, differential equations."""

from fractions import Fraction

import numpy as np
from mpmath import mp
from scipy.integrate import solve_ivp

from tests.calibration.problem import TERMS, Known, regular, taylor

CUTS = [0, 1e-4, 0.01, 0.1, 1, 4, 15, 60]


def integral(f, cuts=CUTS):
    with mp.workdps(17):
        return mp.quad(f, cuts, maxdegree=5)


def laplace(borel, shift=0, order=1, far=None):
    """The divergent series whose Borel transform is given."""
    c = [b * mp.gamma(1 + shift + order * n) for n, b in enumerate(taylor(borel))]

    def f(x):
        return integral(lambda s: mp.exp(-s) * s**shift * borel(x * s**order))

    return Known(c, f, far=far, accuracy=1e-13)


def moments(a, power):
    """A zero-dimensional field theory: the integral of exp(-y^2 - a y - x y^power) over y > 0."""
    first = mp.sqrt(mp.pi) / 2 * mp.exp(a * a / 4) * mp.erfc(a / 2)
    means = [first, (1 - a * first) / 2]  # of y^k, by parts
    for k in range(1, power * TERMS):
        means.append((k * means[-2] - a * means[-1]) / 2)
    c = [(-1) ** n * means[power * n] / mp.factorial(n) for n in range(TERMS)]

    def f(x):
        return integral(lambda y: mp.exp(-y * y - a * y - x * y**power), [0, 0.3, 1, 2, 3, 7])

    return Known(c, f, far=(Fraction(-1, power), mp.gamma(1 + mp.one / power)), accuracy=1e-13)


def free_energy(problem):
    c, f = problem[:2]
    logs = [0] * TERMS
    for n in range(1, TERMS):
        logs[n] = (n * c[n] - mp.fsum(k * logs[k] * c[n - k] for k in range(1, n))) / (n * c[0])
    c = [1 - logs[0], *(-v for v in logs[1:])]
    return Known(c, lambda x: 1 - mp.log(f(x) / problem.coefficients[0]), accuracy=1e-13)


def root_of(equation, far=None):
    def f(x):
        y = mp.one
        for step in range(1, 21 if abs(x) > 0.01 else 2):
            y = mp.findroot(
                lambda v, s=step: equation(v, x * (s / mp.mpf(20)) ** 3 if abs(x) > 0.01 else x), y
            )
        return y

    return regular(f, far=far)


def digamma_tail(a):
    def f(x):
        return (mp.psi(0, 1 / x + a) + mp.log(x)) / x

    return Known([(-1) ** n * mp.bernpoly(n + 1, a) / (n + 1) for n in range(TERMS)], f)


def perturbed(energies, apply, level, count=TERMS):
    """Rayleigh-Schroedinger coefficients of one level of diag(energies) + x apply."""
    gaps = np.array(
        [0 if k == level else 1 / (e - energies[level]) for k, e in enumerate(energies)]
    )
    states, c = [np.array([mp.mpf(k == level) for k in range(len(energies))])], [energies[level]]
    for n in range(1, count):
        moved = apply(states[-1])
        c.append(moved[level])
        states.append((sum(states[n - k] * c[k] for k in range(1, n + 1)) - moved) * gaps)
    return c


def neighbours(links):
    """The symmetric matrix with these entries beside its diagonal, as a function of a vector."""
    return lambda v: np.append(links * v[1:], 0) + np.append(0, links * v[:-1])


def oscillator(power, level, a):
    """A level of (p^2 + y^2)/2 + x (y^power + a y^2)."""
    size = power * TERMS // 2 + 8
    y = neighbours(np.array([mp.sqrt(mp.mpf(k) / 2) for k in range(1, size)]))

    def apply(v):
        raised = square = y(y(v))
        for _ in range(power - 2):
            raised = y(raised)
        return raised + square * a

    def energy(harmonic, x):
        width = (harmonic + 30 * x) ** (1 / (power + 2)) * (1.5 if x > 1e-4 else 1)
        down = np.diag(np.sqrt(np.arange(1, 90) / 2), 1)
        position, momentum = (down + down.T) / width, (down - down.T) * width
        potential = np.linalg.matrix_power(position, power) * x + position @ position * harmonic / 2
        return np.linalg.eigvalsh((potential - momentum @ momentum / 2)[:80, :80])[level]

    c = perturbed([k + mp.one / 2 for k in range(size)], apply, level)
    far = Fraction(2, power + 2), energy(0, 1)
    return Known(c, lambda x: energy(1 + 2 * float(a * x), float(x)), far=far, accuracy=1e-9)


def rotor(a, b):
    """The ground state of a rotor in a field sqrt(x), as in Mathieu's equation."""
    energies = [mp.mpf(k) * (k + b) for k in range(120)]
    links = np.array([(1 + a / (k + 1) ** 2 / 2) / 2 for k in range(119)])
    c = perturbed(energies[:20], neighbours(links[:19]), 0, 2 * TERMS + 1)[::2]

    def f(x):
        matrix = (
            np.diag(np.array(energies, float)) + np.diag(links.astype(float), -1) * float(x) ** 0.5
        )
        return np.linalg.eigvalsh(matrix)[0]

    return Known(c, f, accuracy=1e-11)


def boundary_layer(a, b, derivative):
    """A derivative of the solution of y(3) + y y'' + b y'^2/4 = 0, with y''(0) = a, in x^3."""
    y = [0, 0, a / 2]
    for n in range(3 * TERMS):
        parts = (y[k] * y[n + 2 - k] * (n + 2 - k) * (n + 1 - k + b * k / 4) for k in range(n + 3))
        y.append(-mp.fsum(parts) / ((n + 1) * (n + 2) * (n + 3)))
    c = [y[n] * mp.ff(n, derivative) for n in range(2, 3 * TERMS, 3)]

    def f(x):
        def slope(_, v):
            return v[1], v[2], -v[0] * v[2] - float(b) * v[1] ** 2 / 4

        end = float(x) ** (1 / 3)
        found = solve_ivp(slope, (0, end), [0, 0, float(a)], "DOP853", rtol=1e-13, atol=1e-16)
        return found.y[derivative, -1] / end ** (2 - derivative)

    return Known(c, f, accuracy=1e-11)


def epsilon_expansion(a, b, c, draw):
    """Two regular terms, and a divergent rest with a large shift that sets in slowly."""
    shift, size = draw.uniform(1, 5), draw.uniform(-1, 1)
    rest = laplace(
        lambda z: (1 + z / 3) ** (a - c) * (1 + b * z / 3) ** size / mp.gamma(1 + shift), shift
    )

    def front(x):
        return (1 + a * x / 3) ** (b - 1) * c

    whole = [
        u + (v and v * size / 8)
        for u, v in zip(taylor(front), [0, 0, *rest.coefficients], strict=False)
    ]
    return Known(
        whole,
        lambda x: front(x) + size / 8 * x * x * rest.function(x),
        points=[0.5, 1, 2],
        accuracy=1e-13,
    )


def one_sign_divergent(a, b, c, unseen):
    """The principal value, plus a share of the ambiguity, which no series shows."""

    def borel(z):
        return (1 - z) ** (a - 0.5) * (1 + b * z) ** (1 - c)

    def f(x):
        turn = mp.expj(0.7)
        lateral = integral(lambda s: turn * mp.exp(-s * turn) * borel(x * s * turn))
        return lateral.real + unseen * (abs(unseen) > 0.5) * lateral.imag

    return Known([v * mp.factorial(n) for n, v in enumerate(taylor(borel))], f, accuracy=1e-13)


def gaps(a, b, c):
    """An even function plus a linear term, as thermal functions and Stirling's series have."""

    def even(square):
        return mp.sqrt(square) / mp.tanh(mp.sqrt(square)) + a * (1 + square / c**2) ** -b

    coefficients = [part for value in taylor(even) for part in (value, 0)]
    coefficients[1] = -1
    return Known(
        coefficients,
        lambda x: even(x * x) - x,
        far=(Fraction(round(-200 * b), 100), a * c ** (2 * b)),
    )


def stretched_relaxation(order):
    """The Mittag-Leffler function at -x."""

    def f(x):
        def density(u):
            return mp.exp(-(u ** (1 / order))) * x / (u * u + 2 * u * x * mp.cospi(order) + x * x)

        return integral(density) * mp.sinpi(order) / (mp.pi * order)

    c = [(-1) ** n * mp.rgamma(1 + order * n) for n in range(TERMS)]
    return Known(c, f, far=(Fraction(-1), mp.rgamma(1 - order)), accuracy=1e-12)


def kinds(draw, a, b, c, p):
    """a and b lie in (0, 1), c in (1, 3), and p is a as an exact fraction."""
    s, half = mp.sqrt, Fraction(-1, 2)
    draw_power = draw.randint(0, 2)
    return {
        "two_powers": lambda: regular(lambda x: (1 + x) ** a + b * (1 + c * x) ** -b, far=(p, 1)),
        "power_and_log": lambda: regular(lambda x: (1 + c * x) ** a / (1 + b * mp.log(1 + x))),
        "nested_radical": lambda: regular(lambda x: (b + s(1 + c * x)) ** (2 * a), far=(p, c**a)),
        "critical_point": lambda: regular(
            lambda x: (1 - x) ** -c + b * (1 - x) ** (a - c) + mp.exp(-x), 1
        ),
        "weak_singularity": lambda: regular(
            lambda x: (1 - x) ** a * mp.cosh(b * x) + s(1 + x / c), 1
        ),
        "elliptic": lambda: regular(lambda x: mp.ellipk(x) + a * mp.ellipe(b * x), 1),
        "bessel_ratio": lambda: regular(
            lambda x: mp.hyp0f1(c + 1, x) / mp.hyp0f1(c, x), far=(half, c)
        ),
        "thiele_modulus": lambda: regular(
            lambda x: 1 / (s(x) / mp.tanh(s(x)) + a * s(1 + x)), far=(half, 1 / (1 + a))
        ),
        "gamma_ratio": lambda: regular(lambda x: mp.gamma(c + a + x) / mp.gamma(c + x), far=(p, 1)),
        "softplus": lambda: regular(lambda x: mp.log(c + mp.exp(x)), far=(Fraction(1), 1)),
        "dilogarithm": lambda: regular(
            lambda x: (
                a - mp.polylog(2, -x)
                if abs(x) < 0.5
                else a + mp.quad(lambda y: mp.log(1 + y) / y, [0, 1, x])
            )
        ),
        "saturation": lambda: regular(
            lambda x: mp.atan(a + x) * mp.exp(b * x / (c + x)),
            far=(Fraction(0), mp.pi / 2 * mp.exp(b)),
        ),
        "decay": lambda: regular(lambda x: mp.exp(-c * (s(1 + x) - 1)) / (1 + a * x)),
        "two_rates": lambda: regular(
            lambda x: (1 - mp.exp(-x)) / x + b * mp.exp(-a * x), far=(Fraction(-1), 1)
        ),
        "gap_equation": lambda: root_of(lambda y, x: y ** (2 + c) - y**b - x),
        "diode": lambda: root_of(lambda y, x: y - 1 + a * (mp.exp(y - 1) - 1) - x),
        "borel_two_cuts": lambda: laplace(lambda z: (1 + z) ** -a * mp.log(c + b * z), b),
        "borel_complex_pair": lambda: laplace(lambda z: (1 + 2 * a * z + z * z) ** -b),
        "borel_second_order": lambda: laplace(lambda z: 1 / (a + (1 + z) ** b), 0, 2),
        "quartic_integral": lambda: moments(a, 4),
        "sextic_free_energy": lambda: free_energy(moments(b, 6)),
        "cubic_free_energy": lambda: free_energy(moments(a, 3)),
        "digamma": lambda: digamma_tail(c + a / 7),
        "oscillator": lambda: oscillator(draw.choice([4, 4, 6, 8]), draw.randint(0, 2), a),
        "rotor": lambda: rotor(a, 2 * b),
        "boundary_layer": lambda: boundary_layer(a, b, draw.randint(1, 2)),
        "epsilon_expansion": lambda: epsilon_expansion(a, b, c, draw),
        "one_sign_divergent": lambda: one_sign_divergent(a, b, c, draw.uniform(-1, 1)),
        "meromorphic": lambda: regular(
            lambda x: mp.tanh(s(x)) / s(x) / (1 + a * b * mp.tanh(s(c * x)) ** 2),
            far=(half, 1 / (1 + a * b)),
        ),
        "thermal": lambda: regular(
            lambda x: (s(x) / mp.sinh(s(x))) ** (c - 1) + a * mp.tanh(s(b * x)) / s(b * x),
            far=(half, a / s(b)),
        ),
        "gaps": lambda: gaps(a, b, c),
        "stretched_relaxation": lambda: stretched_relaxation(0.3 + a / 2),
        "logarithmic_edge": lambda: regular(
            lambda x: -mp.log(1 - x) * (1 - x) ** draw_power * (1 + a * x) ** (b - c) / x, 1
        ),
        "pole_edge": lambda: regular(
            lambda x: mp.tan(s(x)) / s(x) * (1 + a * x + b * x * x / c) ** (b - a), mp.pi**2 / 4
        ),
        "complex_pair": lambda: regular(
            lambda x: (1 + 2 * (b - a) * x + x * x) ** (a / 2) + b * s(1 + x / c) ** a,
            far=(p, 1),
        ),
    }
