"""What every family promises."""

import contextlib
import inspect
import math
import pickle
import re
from fractions import Fraction
from functools import cache, partial

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational as R

import selfsim as ss
from selfsim._families.registry import FAMILIES, Method, all_methods
from tests.runners import (
    COMPLEX_POINTS,
    REAL_POINTS,
    assert_no_other_number,
    every_language,
    in_c,
    in_fortran,
    in_mathics,
    in_python,
    needs_mathics,
)

x = sympy.Symbol("x")
# The series of (log(1 + x)/x + (1 + 2x)^(-1/2))/2, which belongs to no family.
GENERIC = [(R((-1) ** n, n + 1) + sympy.binomial(R(-1, 2), n) * 2**n) / 2 for n in range(7)]


FULL_ORDER = ("pade", "levin", "weniger", "algebraic", "through-order", "factor-exponential")
SCANNED = ("two-point", "corrected")
AMPLITUDE = 1 / sympy.sqrt(8)  # of its far end, which goes as x^(-1/2)
FAR = "0.35 x^(-1/2) + 0.1 x^(-7/6)"  # in steps for which no map has a closed form
OTHER_OPTIONS = [
    Method("factor with a pair", partial(ss.factor, order=4)),
    Method("borel-pade", partial(ss.borel, inner=ss.pade, order=2)),
    Method("borel with a shift", partial(ss.borel, order=2, shift="1/2")),
]
METHODS = {method.name: method for method in (*all_methods(), *OTHER_OPTIONS)}
every_family = pytest.mark.parametrize("name", METHODS)


def built(name, series, amplitude=AMPLITUDE, exponent="-1/2"):
    limit = {"limit": ss.PowerLaw(amplitude, exponent)} if METHODS[name].uses_limit else {}
    return METHODS[name].build(series, **limit)


def coefficients_for(name):
    """GENERIC, made to diverge as fast as the method expects."""
    growth = max(METHODS[name].growth or 0, 0)
    if growth > 2:  # so few terms fix such a fit only if they are of its own kind
        return [
            R((-1) ** n * math.factorial(n) ** growth, 1000**n)
            * sympy.rf(R(1, 2), n)
            / math.factorial(n)
            for n in range(7)
        ]
    return [c * math.factorial(n) ** growth for n, c in enumerate(GENERIC)]


@cache
def usable_terms(name):
    """The most terms of GENERIC from which the method gives a tame formula, with no warning."""
    for terms in range(len(GENERIC), 2, -1):
        with contextlib.suppress(ss.NoSolutionError, ss.SelfsimWarning):
            f = built(name, ss.Series(coefficients_for(name)[:terms]))
            if abs(f(np.linspace(0, 1.8, 19)) - 1).max() < 1 or f.expr.is_polynomial():
                return terms
    raise AssertionError(f"{name} gives no formula")


@cache
def generic(name):
    return built(name, ss.Series(coefficients_for(name)[: usable_terms(name)]))


def test_every_exported_family_is_registered_with_a_method():
    exported = {
        value
        for value in vars(ss).values()
        if inspect.isfunction(value)
        and "Approximant" in str(inspect.signature(value).return_annotation)
    }
    assert exported - {f.function for f in FAMILIES.values() if f.methods} == {ss.multiplier}


@every_family
def test_re_expansion(name):
    f = generic(name)
    count = f.order + 1 if METHODS[name].matches_terms else 2
    assert count >= 2
    found = [complex(c) for c in f.series(count).coefficients]
    assert found == pytest.approx(
        list(map(float, coefficients_for(name)[:count])), rel=1e-13, abs=0
    )


@pytest.mark.parametrize("name", [name for name in METHODS if name.startswith(FULL_ORDER)])
def test_all_terms_are_used(name):
    assert generic(name).order == len(GENERIC) - 1


def limited(method, exponent="-1/2", **options):
    return partial(method, limit=ss.PowerLaw(None, exponent), **options)


TOWER = sympy.exp(-x * sympy.exp(-2 * x * sympy.exp(x / 3)))
PRODUCT = (1 + 2 * x) ** R(1, 3) * (1 + x / 2) ** R(-5, 6)
PAIR = (1 + x + x**2) ** R(1, 3) * sympy.exp(
    sympy.atan(x / (2 + x) * sympy.sqrt(3)) * sympy.sqrt(3)
)
OWN_FORMS = [
    (ss.exponential, 3 * sympy.exp(-x), 2),
    (partial(ss.exponential, control=ss.MinimalDifference()), sympy.LambertW(x), 3),
    (partial(ss.exponential, control=ss.ThroughOrder()), TOWER, 6),
    (partial(ss.root, s=2), (1 + x) ** -2, 2),
    (ss.factor, PRODUCT, 7),
    (partial(ss.factor, order=4), PAIR, 5),
    (partial(ss.factor, order=5, exponential=True), PRODUCT * sympy.exp(-x), 6),
    (ss.factor, (1 + 3 * x) ** R(1, 3) * sympy.exp(x / (1 + x) ** 2), 9),
    (limited(ss.factor), PRODUCT, 4),
    (limited(ss.iterated_root, order=2), ((1 + x) ** 2 + 3 * x**2) ** R(-1, 4), 3),
    (ss.pade, (1 + 2 * x) / (1 + x + 3 * x**2), 7),
    (limited(ss.pade), sympy.sqrt((1 + x) / (1 + x + 3 * x**2)), 4),
    *((partial(ss.levin, variant=v), 1 / (1 + 3 * x), 4) for v in (*"tuvd", "delta")),
    (ss.algebraic, (1 + sympy.sqrt(1 + 3 * x)) / (2 + x), 6),
    (partial(ss.hypergeometric, order=5), sympy.hyper([R(1, 3), R(1, 2)], [R(7, 5)], -x), 6),
]


@pytest.mark.parametrize(("make", "form", "terms"), OWN_FORMS)
def test_its_own_form_comes_back(make, form, terms):
    f = make(ss.Series.from_expr(form.series(x, 0, terms), x))
    with mpmath.workdps(40):
        assert abs(f.evalf(3, digits=35) / form.subs(x, 3).evalf(40) - 1) < 1e-33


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


# A scanned scale is rounded to two digits, so test_two_point holds those methods to a given one.
@pytest.mark.parametrize("name", [name for name in METHODS if not name.startswith(SCANNED)])
@pytest.mark.parametrize(("first", "step"), [(0, 1), (R(1, 3), R(-1, 2)), (-1, sympy.sqrt(2))])
def test_rescaling_and_other_powers(name, first, step):
    terms = usable_terms(name)
    coefficients = [
        -5 * c * Fraction(3, 2) ** n for n, c in enumerate(coefficients_for(name)[:terms])
    ]
    series = ss.Series(coefficients, [first + step * n for n in range(terms)])
    f = built(name, series, -5 * AMPLITUDE / sympy.sqrt(R(3, 2)), first - step / 2)
    expected = -5 * 0.8 ** float(first) * generic(name)(1.5 * 0.8 ** float(step))
    assert f(0.8) == pytest.approx(expected, rel=1e-12, abs=0)


@every_family
def test_shapes(name):
    f = generic(name)
    grid = np.linspace(0, 1, 12).reshape(3, 4)
    assert f(grid).shape == (3, 4)
    assert f(grid).dtype == float
    assert f(grid)[0, 0] == pytest.approx(1, rel=1e-14, abs=0)
    assert f([]).shape == (0,)
    assert np.shape(f(1)) == ()
    assert f(np.ones(40_000))[-1] == pytest.approx(f(1), rel=1e-14, abs=0)


@every_family
def test_backends_agree(name):
    f = generic(name)
    points = [0.01, 0.7, 0.4 + 0.3j]
    expected = [complex(f.lambdify("mpmath")(point)) for point in points]
    for kernel in (f, f.lambdify("compiled")):
        assert [kernel(point) for point in points] == pytest.approx(expected, rel=1e-13, abs=0)


@every_family
def test_sympy_evaluates_the_expression(name):
    f = generic(name)
    expected = pytest.approx(f(0.7), rel=1e-11, abs=0)
    assert complex(sympy.N(f.expr.subs(x, R(7, 10)))) == expected
    assert complex(sympy.lambdify(x, f.expr, "mpmath")(mpmath.mpf(0.7))) == expected
    if not f.expr.has(sympy.Integral, sympy.LambertW):  # which numpy lacks
        assert sympy.lambdify(x, f.expr, "numpy")(np.array([0.7]))[0] == expected


@every_family
@pytest.mark.filterwarnings("ignore:the root jumps")
def test_complex_coefficients(name):
    """Turning the variable and the function by a phase turns the formula with them."""
    turn, factor = (3 + 4 * sympy.I) / 5, 2 - sympy.I
    terms = coefficients_for(name)[: usable_terms(name)]
    series = ss.Series([sympy.expand(factor * c * turn**n) for n, c in enumerate(terms)])
    f = built(name, series, factor * AMPLITUDE)
    if METHODS[name].matches_terms:
        found = list(map(complex, f.series(f.order + 1).coefficients))
        assert found == pytest.approx(list(map(complex, series.coefficients))[: f.order + 1])
    if not METHODS[name].uses_limit:  # the far end lies along the real axis
        expected = complex(factor) * generic(name)(0.2 * complex(turn))
        assert f(0.2) == pytest.approx(expected, rel=1e-12, abs=0)


@every_family
@every_language
def test_exports(tmp_path, name, run):
    f, points = generic(name), [0.0, 0.01, 0.7, 1.8]
    found = assert_no_other_number(tmp_path, run, f, [*points, *REAL_POINTS])
    assert found[:4] == pytest.approx(f(points).tolist(), rel=1e-10, abs=0)
    if run is in_python:  # the others take complex arguments only for a complex formula
        assert_no_other_number(tmp_path, run, f, COMPLEX_POINTS)
        assert f.code("mathematica").count(":=") >= 1


@needs_mathics
@pytest.mark.parametrize("name", FAMILIES)
def test_mathematica_in_mathics(tmp_path, name):
    if not (methods := FAMILIES[name].methods):
        pytest.skip("it has no method of its own")
    points = (0.7, -0.8, -2.5, 0.4 + 0.3j)
    found = assert_no_other_number(tmp_path, in_mathics, generic(methods[0].name), points, (), 1e-6)
    assert np.isfinite(found[0])


def highest(name):
    """At the order where the family says that its limit lies, or for towers at 300."""
    family = FAMILIES[name]
    terms = [(R((-1) ** n, n + 1) + R(-1, 2) ** n * math.comb(2 * n, n)) / 2 for n in range(301)]
    limit = {"limit": ss.PowerLaw(None, "-1/2")} if name == "iterated-root" else {}
    limit |= {"two-point": {"far": FAR}, "corrected": {"by": "1/sqrt(1 + x)"}}.get(name, {})
    if name == "crossover":
        return family.function(terms[:300], ss.PowerLaw(1, 0.5))
    while True:
        try:
            return family.function(terms, **({"s": 2} if name == "root" else limit))
        except ss.InputError as error:
            terms = terms[: int(re.search(r"limit of ([0-9]+)", str(error))[1]) + 1]


@pytest.mark.filterwarnings("ignore:the two solutions nearly cross")
@pytest.mark.parametrize("name", FAMILIES)
def test_exports_at_the_highest_order(tmp_path, name):
    f, points = highest(name), [0.01, 0.3]
    for run in (in_python, in_c, in_fortran):
        found = run(tmp_path, f, [(point,) for point in points])
        assert found == pytest.approx(f(points).tolist(), rel=1e-10, abs=0)
    assert f.code("mathematica").count(":=") >= 1


@every_family
def test_the_derivative(name):
    f, h = generic(name), 1e-5
    assert f.diff()(0.7) == pytest.approx((f(0.7 + h) - f(0.7 - h)) / (2 * h), rel=1e-8, abs=0)
    assert f.diff()(0.0) == pytest.approx(float(coefficients_for(name)[1]), rel=1e-12, abs=0)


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
    assert f(0.2, **known) == pytest.approx(expected, rel=1e-12, abs=0)
    assert f.subs(known)(0.2) == pytest.approx(expected, rel=1e-12, abs=0)
    assert float(f.evalf(0.2, **known)) == pytest.approx(expected, rel=1e-12, abs=0)
    assert not math.isnan(expected)
