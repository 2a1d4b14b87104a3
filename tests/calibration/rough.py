"""Kinds of rough series: counts, patterns that break, small terms, large constants and noise."""

import math
from fractions import Fraction

import numpy as np
import sympy
from mpmath import mp

from tests.calibration.problem import TERMS, Known, regular, taylor
from tests.calibration.smooth import perturbed

LENGTH = 160  # terms of a count, whose plain sum is its true value


def counted(counts, radius=None):
    """At 40%, 60% and 80% of the radius, which the last counts show."""
    radius = radius or math.exp((math.log(sum(counts[-22:-20])) - math.log(sum(counts[-2:]))) / 20)
    points = [share * radius for share in (0.4, 0.6, 0.8)]
    tail = max(0.8 ** len(counts) * 100, 1e-15)
    return Known(
        counts[: 3 * TERMS],
        lambda x: mp.polyval(counts[::-1], x),
        None,
        None,
        points,
        accuracy=tail,
    )


def euler_transform(exponent):
    """The product of (1 - x^n)^-exponent(n, the counts so far)."""
    counts, weights = [1], [0] * (LENGTH + 1)
    for n in range(1, LENGTH):
        weight = n * exponent(n, counts)
        for multiple in range(n, LENGTH, n):
            weights[multiple] += weight
        counts.append(sum(weights[k] * counts[n - k] for k in range(1, n + 1)) // n)
    return counts


def partitions(draw):
    pattern = [draw.randint(0, 2) for _ in range(draw.randint(1, 5))]
    slope, start = draw.choice([0, 0, 1]), draw.randint(1, 2)
    return counted(
        euler_transform(lambda n, _: pattern[n % len(pattern)] + slope * n or int(n <= start)), 0.65
    )


def trees(draw):
    """Unlabelled trees, whose branches are trees of some earlier sizes."""
    lags = [1, *draw.choices([1, 2, 3, 4], k=draw.randint(0, 2))]
    barred = draw.randint(2, 12)
    return counted(
        euler_transform(lambda n, c: sum(c[n - k] for k in lags if k <= n) - (n == barred))
    )


def walks(draw):
    """Walks in a quadrant, or in a half plane, with some of the eight shortest steps."""
    steps = draw.sample(
        [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j], draw.randint(3, 6)
    )
    steps += [draw.choice([(1, 1), (1, 0)]), draw.choice([(1, 1), (0, 1)])]
    ends, counts = np.zeros((72, 72), object), []
    ends[draw.randint(1, 3), draw.randint(1, 2)] = 1
    for _ in range(66):
        counts.append(ends.sum())
        ends = sum(np.roll(ends, step, (0, 1)) for step in steps)
        ends[0, :] = ends[:, 0] = 0
    return counted(counts)


def bounded_paths(draw):
    """Paths below a ceiling: the free ones are counted until they first reach it."""
    height, flat, up = draw.randint(4, 9), draw.randint(0, 2), draw.randint(1, 2)
    closed, ends, counts = draw.random() < 0.5, [1] + [0] * height, []
    for _ in range(2 * LENGTH):
        counts.append(ends[0] if closed else sum(ends))
        ends = [
            up * a + flat * b + c for a, b, c in zip([0, *ends], ends, [*ends[1:], 0], strict=False)
        ]
    return counted(counts[::2] if closed and not flat else counts[:LENGTH])


def lattice_counts(draw):
    """Like walks or susceptibilities on a lattice: a tree until loops enter, then critical."""
    q, girth = draw.choice([3, 4, 4, 5, 6, 8, 12]), draw.choice([3, 4, 4, 4, 6, 8])
    rate = (q - 1) * (1 - draw.uniform(0.4, 1) / (girth * math.sqrt(q)) * 1.3)
    power, lag, wave = draw.uniform(0.1, 0.8), draw.uniform(0, 2), draw.uniform(0, 0.1)

    def shape(n):
        parity = wave * (-1) ** (n * (girth % 2 == 0)) / n**1.6
        return rate**n * (n + lag) ** power * (1 + parity + draw.gauss(0, 0.02) * 0.6**n)

    tree = [1, *(q * (q - 1) ** n for n in range(girth - 1))]
    scale = tree[-1] / shape(girth - 1) * min(1, (q - 1) / rate / (1 + power / girth))
    return counted([*tree, *(q * round(scale * shape(n) / q) for n in range(girth, LENGTH))])


def animals(draw):
    """Like polyominoes or meanders: small whole numbers near a smooth law with many corrections."""
    rate, power = draw.uniform(2.3, 8), draw.choice([-0.5, -1, -1.5, -2, -2.5, -4])
    lag, bend, wave = draw.uniform(0.3, 3), draw.uniform(-0.5, 1), draw.choice([0, 0, 0.2])

    def shape(n):
        return (
            rate**n
            * (n + lag) ** power
            * (1 + bend / (n + 1) ** 1.5 + wave * (-1) ** n / (n + 2) ** 2)
        )

    first = min(range(4), key=shape)
    return counted([max(round(shape(n + first) / shape(first)), 1) for n in range(LENGTH)])


def holonomic(draw):
    """Sums of products of binomials, which are smooth but start with simple numbers."""
    a, b, weight = draw.randint(1, 3), draw.randint(0, 2), draw.randint(1, 3)
    divisor, lag = draw.randint(0, 1), draw.randint(0, 1)

    def term(n, k):
        product = math.comb(n, k) ** a * math.comb(n + k, k) ** b * math.comb(2 * k + lag, k)
        return Fraction(product * weight**k, (k + 1) ** divisor)

    return counted([round(sum(term(n, k) for k in range(n + 1))) for n in range(110)])


def arithmetic(draw):
    start, stride = draw.randint(1, 6), draw.randint(1, 2)
    rule = draw.choice(
        [
            sympy.prime,
            sympy.totient,
            sympy.divisor_sigma,
            sympy.composite,
            sympy.primepi,
            lambda n: int(n**1.5),
        ]
    )
    return counted([int(rule(start + stride * n)) for n in range(70)], 0.6)


def broken_pattern(draw):
    """A simple rule, less the objects that hold a defect of some size."""
    base = draw.randint(1, 4)
    fibonacci = [int(sympy.fibonacci(n + 1)) for n in range(LENGTH)]
    rule = draw.choice([
        lambda n: base**n, lambda n: (n + 1) * base**n, fibonacci.__getitem__,
        lambda n: math.comb(2 * n, n), lambda n: math.comb(2 * n, n) // (n + 1),
        lambda n: math.comb(3 * n, n) // (2 * n + 1),
    ])  # fmt: skip
    size, defects, counts = draw.randint(4, 12), draw.choice([1, 1, 2, 4]), []
    plain = [rule(n) for n in range(LENGTH)]
    for n in range(LENGTH):  # f = p (1 + defects x^size f), which moves the singularity too
        counts.append(
            plain[n] + defects * sum(plain[n - size - k] * counts[k] for k in range(n - size + 1))
        )
    known = counted(counts)
    if draw.random() < 0.7:
        return known
    flipped = [c * (-1) ** n for n, c in enumerate(known.coefficients)]
    return known._replace(coefficients=flipped, function=lambda x: known.function(-x))


def eigenvalue(draw, coupling, decimals, size, points):
    """The lowest eigenvalue of a random matrix, with a large constant and few decimals."""
    energies = np.cumsum([0, *(draw.uniform(0.3, 1.5) for _ in range(size - 1))])
    energies[1:] += draw.uniform(0.3, 1.5)
    random = np.array([[draw.gauss(0, coupling) for _ in range(size)] for _ in range(size)])
    matrix, constant = random + random.T, -draw.uniform(20, 200)
    if len(points) == 1:  # as in Moller-Plesset theory: the gaps shrink or grow, and order 1 is 0
        matrix += np.diag(energies * [draw.uniform(-0.6, 0.8) for _ in range(size)])
        matrix[0, 0] = 0
    c = perturbed(list(map(mp.mpf, energies)), matrix.astype(object).dot, 0, TERMS + 1)
    c = [constant, *c[2 if len(points) == 1 else 1 :]]

    def f(x):
        return constant + np.linalg.eigvalsh(np.diag(energies) + float(x) * matrix)[0]

    return Known(c, f, points=points, spelling=lambda v: f"{float(v):.{decimals}f}")


def elementary(draw):
    a, b, c = (mp.mpf(draw.randint(20, 150)) / 100 for _ in range(3))
    return draw.choice([
        lambda x: (1 + a * x + b * x * x) ** (c - 1), lambda x: mp.exp(-a * x / (1 + b * x)),
        lambda x: (1 + mp.log(1 + a * x)) ** (b - 0.705), lambda x: mp.atan(a + b * x),
        lambda x: 1 / (a + mp.sqrt(1 + b * x)), lambda x: mp.log(1 + a + b * x) * (1 + c * x) ** -a,
    ])  # fmt: skip


def small_term(draw, latest=9, points=(0.3, 0.8, 2)):
    """A sum of two functions in which one term nearly cancels."""
    f, g, place = elementary(draw), elementary(draw), draw.randint(1, latest)
    weight = (
        -taylor(f)[place]
        / taylor(g)[place]
        * (1 + draw.choice([1, -1]) * 10 ** -draw.uniform(1, 8))
    )
    return regular(lambda x: f(x) + weight * g(x), points=points)


def small_third_order(draw):
    """A large constant, and two singular points whose parts nearly cancel in every other term."""
    a, b = draw.uniform(0.3, 0.75), draw.uniform(-0.9, 0.9)
    opposite, constant = a * draw.uniform(0.8, 1.25), -draw.uniform(20, 200)

    power = b * draw.uniform(0.5, 1.5)
    weight = a * b / (opposite * power) * (1 + draw.choice([1, -1]) * 10 ** -draw.uniform(0.3, 2.5))
    return regular(
        lambda x: constant - x * ((1 - a * x) ** b + weight * (1 + opposite * x) ** power) / 8,
        points=[0.5, 1],
    )


def large_constant(draw):
    f, g, constant = (
        elementary(draw),
        elementary(draw),
        draw.choice([1, -1]) * 10 ** draw.uniform(-2, 3),
    )
    return regular(lambda x: constant + (f(x) * g(x) - f(0) * g(0)), points=[0.3, 1, 4])


def short_decimals(draw):
    f, g, digits = elementary(draw), elementary(draw), draw.randint(4, 8)
    return regular(
        lambda x: f(x) + g(x), points=[0.3, 0.8, 2], spelling=lambda c: f"{float(c):.{digits - 1}e}"
    )


def float_noise(draw):
    """An even or an odd function in doubles, with noise in place of its zeros."""
    f, g, odd = elementary(draw), elementary(draw), draw.randint(0, 1)
    c = [draw.gauss(0, 1e-16) for _ in range(TERMS)]
    c[odd::2] = taylor(lambda x: f(x) * g(x / 2))[: TERMS // 2]
    return Known(
        c,
        lambda x: x**odd * f(x * x) * g(x * x / 2),
        points=[0.5, 1, 2],
        spelling=lambda v: repr(float(v)),
    )


def hidden_symmetry(draw):
    """The logarithm is odd, or a plain term plus an even part, so every other term is no news."""
    f, g, a = elementary(draw), elementary(draw), draw.uniform(-1, 1)
    logarithm = draw.choice(
        [lambda x: x * f(x * x) / (2 * f(0)), lambda x: a * x + mp.log(f(x * x) * g(x * x)) / 2]
    )
    return regular(lambda x: mp.exp(logarithm(x)), points=[0.4, 0.9, 2])


def stirling(draw):
    """Products of powers of the gamma function, over Stirling's formula for them."""
    parts = [
        (Fraction(draw.randint(1, 9), 4) * draw.choice([1, -1]), Fraction(draw.randint(2, 9), 3))
        for _ in range(draw.randint(1, 2))
    ]

    def rest(z):
        return mp.loggamma(z) - (z - 0.5) * mp.log(z) + z - mp.log(2 * mp.pi) / 2

    c = [Fraction(1)]
    slopes = [  # of the logarithm
        Fraction(*mp.bernfrac(n + 2)) / (n + 2) * sum(w / k ** (n + 1) for w, k in parts)
        for n in range(TERMS)
    ]
    for n in range(1, TERMS):
        c.append(sum(slopes[j] * c[n - 1 - j] for j in range(n)) / n)
    return Known(
        c, lambda x: mp.exp(sum(rest(1 / x * k) * w for w, k in parts)), points=[0.3, 1, 3]
    )


def exact_form(draw):
    """A hypergeometric function with simple parameters, for which the conjecture is true."""
    uppers, lowers = (
        [Fraction(draw.randint(1, 7), draw.choice([1, 2, 2, 3, 4])) for _ in range(count)]
        for count in draw.choice([(2, 1), (2, 1), (1, 1), (2, 0), (1, 0)])
    )
    c = [Fraction(1)]
    for n in range(TERMS):
        c.append(-c[-1] * math.prod(a + n for a in uppers) / math.prod(b + n for b in [1, *lowers]))
    return Known(c, lambda x: mp.hyper(uppers, lowers, -x), points=[0.2, 1, 5])


KINDS = {
    kind.__name__: kind
    for kind in (
        partitions, trees, walks, bounded_paths, lattice_counts, animals, holonomic, arithmetic,
        broken_pattern, small_term, large_constant, short_decimals, float_noise, exact_form,
        hidden_symmetry, stirling,
    )
} | {
    "eigenvalue": lambda draw: eigenvalue(draw, draw.uniform(0.08, 0.25), 12, 8, [0.3, 0.6, 1]),
    "early_small_term": lambda draw: small_term(draw, 5, (0.15, 0.4, 1)),
    "small_third_order": small_third_order,
    "correlation_energy": lambda draw: eigenvalue(draw, draw.uniform(0.03, 0.1), 7, 14, [1]),
}  # fmt: skip
