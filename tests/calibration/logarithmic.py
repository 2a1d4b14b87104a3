"""Kinds of series with terms x^p log(x)^k, in the format of the corpus.

Each kind gives g(x, L), analytic in x and a polynomial in L at each order, with f = g(x, log x).
"""

from mpmath import mp

from tests.calibration.problem import taylor

POWERS, _LONG = 10, 16


def frobenius(term):
    """The derivative by n of term(n) x^n, summed, as in the method of Frobenius."""
    plain = [term(n) for n in range(_LONG)][::-1]
    slopes = [mp.diff(term, n) for n in range(_LONG)][::-1]
    return lambda x, L: mp.polyval(slopes, x) + L * mp.polyval(plain, x)


def gauss(a, b):
    """2F1(a, b; a + b; 1 - x)."""
    g = frobenius(lambda n: mp.gamma(a + n) * mp.gamma(b + n) / mp.gamma(1 + n) ** 2)
    size = -mp.gamma(a + b) / (mp.gamma(a) * mp.gamma(b)) ** 2
    return (lambda x, L: size * g(x, L)), lambda x: mp.hyp2f1(a, b, a + b, 1 - x)


def tricomi(a):
    g = frobenius(lambda n: mp.gamma(a + n) / mp.gamma(1 + n) ** 2)
    return (lambda x, L: -g(x, L) / mp.gamma(a) ** 2), lambda x: mp.hyperu(a, 1, x)


def bessel(a):
    g = frobenius(lambda n: 1 / mp.gamma(1 + n) ** 2)
    return (lambda x, L: a - g(x, L) / 2), lambda x: a + mp.besselk(0, 2 * mp.sqrt(x))


def elementary(g):
    return g, lambda x: g(x, mp.log(x))


def composed(outer, inner):
    g, f = inner
    return (lambda x, L: outer(x, g(x, L))), lambda x: outer(x, f(x))


def implicit(a, b):
    """The root of y = 1 + a x y (b - log(x y)), as for a running coupling."""

    def g(x, L):
        return mp.findroot(lambda y: 1 + a * x * y * (b - L - mp.log(y)) - y, 1)

    def f(x):
        return 1 / (a * x * mp.lambertw(mp.exp(1 / (a * x) - b) / a).real)

    return g, f


def bose(a):
    """Li_2(exp(-x)), plus a constant."""
    regular = [0 if n == 1 else mp.zeta(2 - n) * (-1) ** n / mp.factorial(n) for n in range(_LONG)]
    return (
        lambda x, L: a + mp.polyval(regular[::-1], x) + x * (L - 1),
        lambda x: a + mp.polylog(2, mp.exp(-x)).real,
    )


def kinds(draw):
    a, b = (mp.mpf(draw.randint(11, 89)) / 100 for _ in range(2))
    c = mp.mpf(draw.randint(111, 289)) / 100

    def bubble(x, L):
        root = mp.sqrt(1 + x)
        return (2 * mp.log(1 + root) - L) / root

    return {
        "elliptic": lambda: gauss(a, b),
        "elliptic energy": lambda: composed(lambda x, k: c + x * k / (1 + b * x), gauss(a, 1 - a)),
        "dressed elliptic": lambda: composed(lambda x, k: 1 / (1 + b * x * k), gauss(a, a)),
        "tricomi": lambda: tricomi(a + 1),
        "dressed tricomi": lambda: composed(lambda x, u: mp.sqrt(1 + c * x * u), tricomi(a)),
        "bessel": lambda: bessel(c),
        "bubble": lambda: elementary(lambda x, L: bubble(x, L) * (1 + a * x) ** b),
        "dressed bubble": lambda: elementary(lambda x, L: (1 + a * x * bubble(x, L)) ** -c),
        "entropy": lambda: elementary(
            lambda x, L: a + (1 + x) * mp.log(1 + x) - x * L + b * mp.log(1 + c * x)
        ),
        "dispersion": lambda: elementary(
            lambda x, L: (mp.log(1 + a * x) - L + c) / mp.sqrt(1 + b * x + x * x)
        ),
        "running coupling": lambda: implicit(a, b),
        "bose": lambda: bose(a),
        "self power": lambda: elementary(lambda x, L: mp.exp(-a * x * L / (1 + b * x))),
    }


def _coefficients(g):
    """[n][k], by interpolation in L."""
    nodes = [mp.mpf(j - POWERS // 2) / 4 for j in range(POWERS + 1)]
    rows = mp.matrix([taylor(lambda x, L=L: g(x, L))[:POWERS] for L in nodes])
    found = mp.matrix([[L**k for k in range(POWERS + 1)] for L in nodes]) ** -1 * rows
    return [[found[k, n] for k in range(POWERS + 1)] for n in range(POWERS)]


def problem(name, kind, draw):
    """At the first point six powers are off by about 1%, and the others lie further out."""
    g, f = kinds(draw)[kind]()
    table = enumerate(_coefficients(g))
    terms = [(c, n, k) for n, row in table for k, c in enumerate(row) if abs(c) > 1e-22]

    def next_terms(x):
        size = max(abs(mp.log(x)), 0.5)
        return sum(abs(c) * x**n * size**k for c, n, k in terms if n in (6, 7))

    x = mp.mpf(1) / 50
    while x < 20 and next_terms(x) < abs(f(x)) / 200:
        x *= 1.1
    points = [mp.nstr(x * far, 3) for far in (1, draw.uniform(1.5, 2.5), draw.uniform(3, 7))]
    return {
        "name": name,
        "coefficients": [mp.nstr(c, 20) for c, _, _ in terms],
        "powers": [str(n) for _, n, _ in terms],
        "log_powers": [k for _, _, k in terms],
        "points": [
            {"x": x, "value": mp.nstr(f(mp.mpf(x)), 20), "uncertainty": "0"} for x in points
        ],
        "tags": [f"family:{kind}"],
    }
