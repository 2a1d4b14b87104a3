"""Kinds of series with a known singularity, in the format of the corpus.

Each has its nearest one at x = 1 before the variable is rescaled. None is the solution of a small
linear differential equation, since a smooth map of x or a background in tan x enters each.
"""

from mpmath import mp

TERMS = 40


def times(a, b):
    return [mp.fdot(a[: n + 1], b[n::-1]) for n in range(TERMS)]


def power(c, exponent):
    found = [c[0] ** exponent]
    for n in range(1, TERMS):
        weights = [((exponent + 1) * k - n) * c[k] for k in range(1, n + 1)]
        found.append(mp.fdot(weights, found[::-1]) / (n * c[0]))
    return found


def mixed(*pairs):
    return [mp.fsum(weight * c[n] for weight, c in pairs) for n in range(TERMS)]


def polynomial(*c):
    return [*map(mp.mpf, c), *[mp.zero] * (TERMS - len(c))]


def exponential(rate):
    return [rate**n / mp.factorial(n) for n in range(TERMS)]


def logarithm(c):
    slope = times([n * value for n, value in enumerate(c)], power(c, -1))
    return [mp.log(c[0]), *(slope[n] / n for n in range(1, TERMS))]


def kinds(draw):
    """Each gives the coefficients, the exponent, the amplitude, and whether it has a logarithm."""
    a, b, d = (mp.mpf(draw.randint(11, 89)) / 100 for _ in range(3))
    p = mp.mpf(draw.choice([-1, -1, 1]) * draw.choice([*range(12, 89), *range(112, 189)])) / 100
    one, far = polynomial(1), 1.3 + 2 * d
    # u = (1 - x) g(x), with g smooth and g(1) = slope.
    g = mixed((1 - b / 2, exponential(a)), (b / 2, power(polynomial(1, 1 / far), -d)))
    slope = (1 - b / 2) * mp.exp(a) + b / 2 * (1 + 1 / far) ** -d
    u = times(polynomial(1, -1), g)
    main, size = power(u, p), slope**p
    secant = power(mixed((0.5, exponential(1j / far)), (0.5, exponential(-1j / far))), -1)
    background = [mp.re(value) for value in secant]
    rival, weaker = polynomial(1, 1), max(p, 0) + 0.3 + d

    def plus(*pairs):
        return mixed((1, main), *pairs), p, size, False

    def tree():
        """The root of y = x (1 + y + c y^k)/norm, which ends in a square root."""
        k, c = draw.choice([3, 4, 5]), a
        top = mp.findroot(
            lambda y: 1 + y + b * y * y + c * y**k - y * (1 + 2 * b * y + k * c * y ** (k - 1)), 1
        )
        phi = polynomial(1, 1, b, *[0] * (k - 3), c)
        value, bend = 1 + top + b * top**2 + c * top**k, 2 * b + k * (k - 1) * c * top ** (k - 2)
        terms = [power(phi, n)[n - 1] / n * (top / value) ** n for n in range(1, TERMS)]
        return [mp.one, *terms], mp.mpf(0.5), -mp.sqrt(2 * value / bend), False

    def on_rings():
        """As in Polya's counts, where f(x^k) enters for each k."""
        rings = (polynomial(1, *[0] * (k - 1), -((0.3 + a / 3) ** (k - 1))) for k in range(2, 6))
        return plus(*((draw.uniform(-1, 1), power(ring, max(p, 0.5))) for ring in rings))

    def irregular():
        """Small clusters have shapes of their own, which die out in the later terms."""
        noise = [v * (1 + draw.gauss(0, 0.3) * (0.4 + a / 3) ** n) for n, v in enumerate(main)]
        return noise, p, size, False

    def log_kind(k):
        factor = power(u, k) if k else one
        return mixed((-1, times(factor, logarithm(u))), (d, background)), k, slope**k, True

    return {
        "pure": lambda: plus(),
        "background": lambda: plus((2 * a, background)),
        "confluent": lambda: plus((draw.choice([-1, 1]) * b / 2, power(u, p + 0.35 + d / 2))),
        "confluent twice": lambda: plus(
            (a / 2, power(u, p + 0.5)), (-b / 3, power(u, p + 0.83)), (d, one)
        ),
        "competing": lambda: plus((b, power(rival, p + 0.5 + d))),
        "competing product": lambda: (
            times(main, mixed((1, one), (b / 2, power(rival, weaker)))),
            p,
            size * (1 + b / 2 * 2**weaker),
            False,
        ),
        "complex rivals": lambda: plus((b / 2, power(polynomial(1, 2 * a - 1, 0.8), p + 1 + d))),
        "all at once": lambda: plus(
            (a / 2, power(u, p + 0.52)), (b / 2, power(rival, p + 1 + d)), (d, background)
        ),
        "close behind": lambda: plus((a, power(polynomial(1, -1 / (1.15 + d)), b - 1))),
        "weak logarithm": lambda: plus((a / 3, times(power(u, p + 1), logarithm(u))), (d, one)),
        "logarithm": lambda: log_kind(draw.choice([0, 0, 1])),
        "tree": tree,
        "rings": on_rings,
        "irregular": irregular,
    }


def problem(name, kind, draw):
    with mp.workdps(90):
        terms, exponent, amplitude, has_logarithm = kinds(draw)[kind]()
        place = mp.mpf(draw.choice([-1, 1, 1]) * draw.randint(10, 300)) / 100
        truth = {"location": place, "exponent": -exponent, "amplitude": amplitude}
        return {
            "name": name,
            "coefficients": [mp.nstr(c / place**n, 70) for n, c in enumerate(terms)],
            "singularity": {key: mp.nstr(mp.mpf(value), 20) for key, value in truth.items()}
            | {
                "location_uncertainty": "0",
                "exponent_uncertainty": "0",
                "logarithmic": has_logarithm,
            },
            "tags": [f"family:{kind}"],
        }
