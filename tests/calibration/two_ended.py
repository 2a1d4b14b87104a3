"""Kinds of functions with a series at each end, in the format of the corpus."""

import math
from collections.abc import Callable
from fractions import Fraction as F
from typing import NamedTuple

from mpmath import mp

from tests.calibration.problem import TERMS, taylor
from tests.calibration.smooth import integral

N = range(TERMS)


def real(fraction):
    return mp.mpf(fraction.numerator) / fraction.denominator


class End(NamedTuple):
    """The sum of c[n] * x**(first + n*step)."""

    c: list
    first: F = F(0)
    step: F = F(1)

    def terms(self):
        return {self.first + n * self.step: c for n, c in enumerate(self.c)}

    def power(self, e):
        c, found = self.c, [self.c[0] ** real(e)]
        for n in N[1:]:
            parts = (((real(e) + 1) * k - n) * c[k] * found[n - k] for k in range(1, n + 1))
            found.append(mp.fsum(parts) / (n * c[0]))
        return End(found, self.first * e, self.step)

    def on_common_grid(self, other, pairs):
        sign, gaps = (1 if self.step > 0 else -1), [other.step, self.step]
        first = min((p for p, _ in pairs), key=lambda p: sign * p)
        gaps += [p - first for p, _ in pairs]
        scale = math.lcm(*(gap.denominator for gap in gaps))
        step = sign * F(math.gcd(*(int(gap * scale) for gap in gaps)), scale)
        return End([mp.fsum(c for p, c in pairs if p == first + n * step) for n in N], first, step)

    def plus(self, other):
        return self.on_common_grid(other, [*self.terms().items(), *other.terms().items()])

    def times(self, other):
        mine, theirs = self.terms().items(), other.terms().items()
        return self.on_common_grid(other, [(p + q, a * b) for p, a in mine for q, b in theirs])

    def scaled(self, factor):
        return self._replace(c=[c * factor ** real(p) for p, c in self.terms().items()])


class Ends(NamedTuple):
    near: End
    far: End
    f: Callable

    def __pow__(self, e):
        return Ends(self.near.power(e), self.far.power(e), lambda x: self.f(x) ** real(e))

    def __add__(self, other):
        ends = self.near.plus(other.near), self.far.plus(other.far)
        return Ends(*ends, lambda x: self.f(x) + other.f(x))

    def __mul__(self, other):
        ends = self.near.times(other.near), self.far.times(other.far)
        return Ends(*ends, lambda x: self.f(x) * other.f(x))

    def at(self, factor):
        return Ends(self.near.scaled(factor), self.far.scaled(factor), lambda x: self.f(factor * x))


def analytic(near, far, exponent, step):
    """f = near(x) = x**exponent * far(x**step)."""
    return Ends(End(taylor(near)), End(taylor(far), F(exponent), F(step)), near)


def binomial(e):
    return analytic(lambda x: (1 + x) ** real(e), lambda w: (1 + w) ** real(e), e, -1)


def moment(m, k):
    """The integral of y^m exp(-y^2 - x y^k) over y > 0."""
    near = [(-1) ** n * mp.gamma(mp.mpf(m + k * n + 1) / 2) / 2 / mp.factorial(n) for n in N]
    far = [(-1) ** n * mp.gamma(mp.mpf(m + 2 * n + 1) / k) / k / mp.factorial(n) for n in N]

    def f(x):
        return integral(lambda y: y**m * mp.exp(-y * y - x * y**k), [0, 0.1, 0.3, 1, 2, 3, 8])

    return Ends(End(near), End(far, F(-m - 1, k), F(-2, k)), f)


def trinomial(m, k):
    """The root of y^m + x y^k = 1."""

    def series(m, k):
        sizes = [(mp.mpf(k * n + 1) / m, n) for n in N]
        return [(-1) ** n * mp.binomial(s, n) / (s * m) for s, n in sizes]

    def f(x):
        return mp.findroot(lambda y: y**m + x * y**k - 1, (0, 1), solver="bisect", maxsteps=300)

    return Ends(End(series(m, k)), End(series(k, m), F(-1, k), F(-m, k)), f)


def arctangent():
    far = [mp.pi / 2, *(n % 2 * (-1) ** ((n + 1) // 2) / mp.mpf(n) for n in N[1:])]
    near = End([(-1) ** n / mp.mpf(2 * n + 1) for n in N])
    return Ends(near, End(far, F(-1, 2), F(-1, 2)), lambda x: mp.atan(mp.sqrt(x)) / mp.sqrt(x))


def bessel(nu):
    """exp(-x) I_nu(x)/x^nu."""
    a = real(nu) + mp.mpf(1) / 2
    far = [mp.rf(a, n) * mp.rf(1 - a, n) / mp.factorial(n) / 2**n for n in N]
    size = mp.gamma(2 * a) / mp.gamma(a) / 2**a

    def f(x):
        return mp.hyp1f1(a, 2 * a, -2 * x)

    return Ends(End(taylor(f)), End([size * c for c in far], -nu - F(1, 2), F(-1)), f)


def cylinder(a):
    """The integral of y^(a - 1) exp(-y^2/2 - x y) over y > 0."""
    s = real(a)
    near = [(-1) ** n * 2 ** ((s + n) / 2 - 1) * mp.gamma((s + n) / 2) / mp.factorial(n) for n in N]
    far = [(-1) ** n * mp.gamma(s + 2 * n) / 2**n / mp.factorial(n) for n in N]
    return Ends(
        End(near), End(far, -a, F(-2)), lambda x: mp.gamma(s) * mp.exp(x * x / 4) * mp.pcfd(-s, x)
    )


def gamma_ratio(a, b):
    """Gamma(x + a)/Gamma(x + b), by Stirling's series."""
    s, t = real(a), real(b)
    logs = [(mp.bernpoly(n + 1, s) - mp.bernpoly(n + 1, t)) * (-1) ** (n + 1) / (n + 1) for n in N]
    far = [mp.one]
    for n in N[1:]:
        far.append(mp.fsum(logs[k] * far[n - k] for k in range(1, n + 1)) / n)

    def f(x):
        return mp.gammaprod([x + s], [x + t])

    return Ends(End(taylor(f)), End(far, a - b, F(-1)), f)


def phase_shift(a):
    def near(x):
        return mp.atan(a + x) / (1 + x)

    return analytic(near, lambda w: (mp.pi / 2 - mp.atan(w / (1 + a * w))) / (1 + w), -1, -1)


def eigenvalue(draw):
    """The lowest one of A + x B."""
    a = mp.diag([1, *sorted(draw.uniform(2, 6) for _ in range(3))])
    b = mp.matrix([[draw.uniform(-1, 1) for _ in range(4)] for _ in range(4)])
    b = b * b.T + mp.eye(4) / 4

    def branch(first, second):
        start = min(mp.eigsy(first, eigvals_only=True))
        return lambda x: mp.findroot(
            lambda e: mp.det(first + x * second - e * mp.eye(4)), (start, start * 1.001)
        )

    def series(first, second):
        shrunk = taylor(branch(first, second / 10))
        return [c * 10**n for n, c in enumerate(shrunk)]

    far = End(series(b, a), F(1), F(-1))
    return Ends(End(series(a, b)), far, lambda x: min(mp.eigsy(a + x * b, eigvals_only=True)))


def kinds(draw):
    a, b = (F(draw.randint(11, 89), 100) for _ in range(2))
    c, m = mp.mpf(draw.randint(120, 500)) / 100, draw.choice([0, 2, 4])
    power = draw.choice([F(-1), F(1, 2), F(-1, 2), F(2), F(1, 3)])
    return {
        "quartic moments": lambda: moment(m + 2, 4) * moment(m, 4) ** F(-1),
        "sextic moments": lambda: moment(m + 2, 6) * moment(0, 6) ** F(-1),
        "cubic moments": lambda: moment(m + 1, 3) ** power,
        "gap equation": lambda: trinomial(2, 3) ** F(-1) + trinomial(2, 3).at(c),
        "trinomials": lambda: trinomial(1, m + 2) ** power * trinomial(1, m + 2).at(c),
        "inverse trinomials": lambda: trinomial(3, 1) ** power * trinomial(3, 1).at(c),
        "arctangents": lambda: arctangent() ** power * arctangent().at(c),
        "screening": lambda: (arctangent().at(c) + binomial(F(-1))) ** F(-1),
        "bessel ratio": lambda: bessel(a + 1) * bessel(a) ** F(-1),
        "bessel sum": lambda: bessel(a) + bessel(a + 1).at(c),
        "cylinder ratio": lambda: cylinder(a + 1 + m) * cylinder(a + m) ** F(-1),
        "cylinder power": lambda: cylinder(a + 1) ** power,
        "gamma ratio": lambda: gamma_ratio(a, b + 1),
        "roots": lambda: binomial(a) * binomial(b - 1).at(c) + binomial(a + b - 2).at(1 / c),
        "phase shift": lambda: phase_shift(real(a)),
        "eigenvalue": lambda: eigenvalue(draw),
    }


def _nonzero(end):
    sizes = [abs(c) for c in end.c]
    kept = (n for n in N if sizes[n] > 1e-30 * max(sizes[: n + 2]))
    return [(end.c[n], end.first + n * end.step) for n in kept][:8]


def problem(name, kind, draw):
    """Five points between those at which four terms of either series are off by about 1%."""
    ends = kinds(draw)[kind]()
    sides = [_nonzero(end) for end in ends[:2]]
    edges = [
        (min if side[1][1] > side[0][1] else max)(
            (abs(side[0][0] / c) / 100) ** real(1 / (p - side[0][1])) for c, p in side[4:6]
        )
        for side in sides
    ]
    lower, upper = min(edges) / 1.2, max(edges) * 1.2
    points = [mp.nstr(lower * (upper / lower) ** (mp.mpf(n) / 4), 3) for n in range(5)]
    with mp.workdps(30):
        values = [ends.f(mp.mpf(x)) for x in points]
    near, far = (
        {"coefficients": [mp.nstr(c, 30) for c, _ in side], "powers": [str(p) for _, p in side]}
        for side in sides
    )
    rows = [
        {"x": x, "value": mp.nstr(v, 20), "uncertainty": "0"}
        for x, v in zip(points, values, strict=True)
    ]
    return {"name": name, **near, "far": far, "points": rows, "tags": [f"family:{kind}"]}
