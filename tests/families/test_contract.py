"""What every family promises."""

import math
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational as R

import selfsim as ss

x = sympy.Symbol("x")
# The series of (log(1 + x)/x + (1 + 2x)^(-1/2))/2, which belongs to no family.
GENERIC = [(R((-1) ** n, n + 1) + sympy.binomial(R(-1, 2), n) * 2**n) / 2 for n in range(7)]


@dataclass(frozen=True)
class Family:
    make: Callable  # of a series and its far-end exponent
    matched: int  # how many terms of GENERIC come back
    own_form: sympy.Expr
    own_terms: int
    own_exponent: str = "-1/2"


def plain(method, **options):
    return lambda series, exponent: method(series, **options)


def limited(method, **options):
    return lambda series, exponent: method(series, limit=ss.PowerLaw(None, exponent), **options)


TOWER = sympy.exp(-x * sympy.exp(-2 * x * sympy.exp(x / 3)))
PRODUCT = (1 + 2 * x) ** R(1, 3) * (1 + x / 2) ** R(-5, 6)
RATIONAL = (1 + 2 * x) / (1 + x + 3 * x**2)
FAMILIES = {
    "tower": Family(plain(ss.exponential), 2, 3 * sympy.exp(-x), 2),
    "minimal difference": Family(
        plain(ss.exponential, control=ss.MinimalDifference()), 2, sympy.LambertW(x), 2
    ),
    "through order": Family(plain(ss.exponential, control=ss.ThroughOrder()), 7, TOWER, 6),
    "root": Family(plain(ss.root, s=2, order=2), 3, (1 + x) ** -2, 2),
    "factor": Family(plain(ss.factor), 7, PRODUCT, 7),
    "factor with a pair": Family(
        plain(ss.factor, order=4),
        5,
        (1 + x + x**2) ** R(1, 3)
        * sympy.exp(sympy.atan(x / (2 + x) * sympy.sqrt(3)) * sympy.sqrt(3)),
        5,
    ),
    "factor with exp": Family(
        plain(ss.factor, order=5, exponential=True), 6, PRODUCT * sympy.exp(-x), 6
    ),
    "factor with a limit": Family(limited(ss.factor), 6, PRODUCT, 4),
    "iterated root": Family(
        limited(ss.iterated_root, order=2), 3, ((1 + x) ** 2 + 3 * x**2) ** R(-1, 4), 3
    ),
    "pade": Family(plain(ss.pade), 7, RATIONAL, 7),
    "pade with a limit": Family(limited(ss.pade), 7, sympy.sqrt((1 + x) / (1 + x + 3 * x**2)), 4),
    **{f"levin {v}": Family(plain(ss.levin, variant=v), 7, 1 / (1 + 3 * x), 4) for v in "tuvd"},
    "weniger": Family(plain(ss.levin, variant="delta"), 7, 1 / (1 + 3 * x), 4),
    "algebraic": Family(plain(ss.algebraic), 7, (1 + sympy.sqrt(1 + 3 * x)) / (2 + x), 6),
    "hypergeometric": Family(
        plain(ss.hypergeometric, order=5), 6, sympy.hyper([R(1, 3), R(1, 2)], [R(7, 5)], -x), 6
    ),
    "borel pade": Family(
        plain(ss.borel, inner=ss.pade, order=2), 3, sympy.exp(1 / x) * sympy.expint(1, 1 / x) / x, 0
    ),
    "borel factor": Family(plain(ss.borel, order=2, shift="1/2"), 3, None, 0),
}
every_family = pytest.mark.parametrize("name", FAMILIES)


@cache
def generic(name):
    return FAMILIES[name].make(ss.Series(GENERIC), R(-1, 2))


@every_family
def test_re_expansion(name):
    count = FAMILIES[name].matched
    found = generic(name).series(count).coefficients
    assert [complex(c) for c in found] == pytest.approx(
        list(map(float, GENERIC[:count])), rel=1e-13
    )


@pytest.mark.parametrize("name", [name for name, family in FAMILIES.items() if family.own_terms])
def test_its_own_form_comes_back(name):
    family = FAMILIES[name]
    series = ss.Series.from_expr(
        family.own_form.series(x, 0, family.own_terms + (name == "minimal difference")), x
    )
    f = ss.root(series, s=2) if name == "root" else family.make(series, family.own_exponent)
    with mpmath.workdps(40):
        assert abs(f.evalf(3, digits=35) / family.own_form.subs(x, 3).evalf(40) - 1) < 1e-33


@pytest.mark.parametrize(
    ("shift", "order", "inner"), [(0, 1, ss.pade), ("1/2", 1, ss.factor), (1, 2, ss.pade)]
)
def test_a_borel_integral_comes_back(shift, order, inner):
    u = sympy.S(shift)
    f = ss.borel(
        [(-1) ** n * sympy.gamma(1 + u + order * n) for n in range(5)],
        inner,
        shift=shift,
        borel_order=order,
    )
    with mpmath.workdps(35):
        cuts = [0, 0.1, 1, 5, 30, mpmath.inf]
        expected = mpmath.quad(lambda s: mpmath.exp(-s) * s ** float(u) / (1 + 3 * s**order), cuts)
        assert abs(f.evalf(3, digits=25) / expected - 1) < 1e-25


@every_family
@pytest.mark.parametrize(("first", "step"), [(0, 1), (R(1, 3), R(-1, 2)), (-1, sympy.sqrt(2))])
def test_rescaling_and_other_powers(name, first, step):
    if name == "root" and first:
        first = 0  # its s refers to the powers of x
    coefficients = [-5 * c * Fraction(3, 2) ** n for n, c in enumerate(GENERIC)]
    series = ss.Series(coefficients, [first + step * n for n in range(7)])
    make = FAMILIES[name].make if name != "root" else plain(ss.root, s=2 * step, order=2)
    f = make(series, first - step / 2)
    expected = -5 * 0.8 ** float(first) * generic(name)(1.5 * 0.8 ** float(step))
    assert f(0.8) == pytest.approx(expected, rel=1e-12)


@every_family
def test_shapes(name):
    f = generic(name)
    grid = np.linspace(0, 1, 12).reshape(3, 4)
    assert f(grid).shape == (3, 4)
    assert f(grid).dtype == float
    assert f(grid)[0, 0] == pytest.approx(1, rel=1e-14)
    assert f([]).shape == (0,)
    assert np.shape(f(1)) == ()
    assert f(np.ones(40_000))[-1] == pytest.approx(f(1), rel=1e-14)


@every_family
def test_backends_agree(name):
    f = generic(name)
    points = [0.01, 0.7, 0.4 + 0.3j]
    expected = [complex(f.lambdify("mpmath")(point)) for point in points]
    assert [f(point) for point in points] == pytest.approx(expected, rel=1e-13)
    assert complex(f.expr.subs(x, R(7, 10)).evalf()) == pytest.approx(expected[1], rel=1e-12)


@every_family
def test_the_derivative(name):
    f, h = generic(name), 1e-5
    assert f.diff()(0.7) == pytest.approx((f(0.7 + h) - f(0.7 - h)) / (2 * h), rel=1e-8)
    assert f.diff()(0.0) == pytest.approx(float(GENERIC[1]), rel=1e-12)


@every_family
def test_pickling_and_printing(name):
    f = generic(name)
    value, copy = f(0.7), pickle.loads(pickle.dumps(f))
    assert copy(0.7) == pickle.loads(pickle.dumps(f.lambdify()))(0.7) == value
    assert copy.latex() == f.latex()
    assert "x" in str(f)


@pytest.mark.parametrize(
    "method",
    [
        partial(ss.exponential, control=ss.ThroughOrder()),
        partial(ss.iterated_root, limit="x^(-1/2)", order=2),
        partial(ss.borel, inner=ss.pade, order=2),
        ss.pade,
        ss.levin,
        ss.factor,
        ss.algebraic,
    ],
)
@pytest.mark.parametrize("value", [R(1, 2), R(11, 20)])
def test_parameters_stay_free(method, value):
    a = sympy.Symbol("a")
    series = ss.Series([1, -R(3, 4), R(11, 12), -2 * a - R(3, 8), 5 * a * a + 1])
    f, expected = method(series), method(series.subs(a=value))(0.2)
    known = {"a": value} if f.parameters else {}
    assert f(0.2, **known) == pytest.approx(expected, rel=1e-12)
    assert f.subs(known)(0.2) == pytest.approx(expected, rel=1e-12)
    assert float(f.evalf(0.2, **known)) == pytest.approx(expected, rel=1e-12)
    assert not math.isnan(expected)
