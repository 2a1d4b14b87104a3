"""What a user of sympy does without thinking."""

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational as R
from sympy import exp, log, sqrt

import selfsim as ss

x, y, n, T = sympy.symbols("x y n T")
a, B = sympy.IndexedBase("a"), sympy.Function("B")
METHODS = [ss.exponential, ss.pade, ss.levin, ss.factor, ss.algebraic, ss.borel, ss.hypergeometric]


@pytest.mark.parametrize("method", METHODS)
def test_indexed_coefficients_are_parameters(method):
    series, values = ss.Series([a[0], a[1], a[2]]), [2, -1, 3]
    f, expected = method(series), method(values)
    assert series.parameters == f.parameters == (a[0], a[1], a[2])
    assert f(0.1, *values) == pytest.approx(expected(0.1), rel=1e-12, abs=0)
    given = dict(zip(f.parameters, values, strict=True))
    assert f.subs(given)(0.1) == pytest.approx(expected(0.1), rel=1e-12, abs=0)
    assert series.subs(given) == ss.Series(values)
    assert f.subs(a[0], 2).parameters == (a[1], a[2])
    assert "a_{1}" in f.latex()
    assert sympy.simplify(f.series(2).coefficients[1]) == a[1]


def test_an_indexed_parameter_in_a_derivative_a_sum_and_an_export():
    f = ss.exponential(a[0] + a[1] * x + sympy.O(x**2))
    assert sympy.simplify(f.diff(a[1]).expr - x * exp(a[1] * x / a[0])) == 0
    names = {}
    exec(f.code("python"), names)
    assert names["f"](1, 2, 3) == pytest.approx(2 * np.exp(1.5))


def test_an_undefined_function_follows_the_chain_rule():
    f = ss.pade([1, B(T), T])
    slope = f.diff(T)
    assert sympy.simplify(slope.expr - f.expr.diff(T)) == 0
    known = ss.pade([1, T**2, T]).diff(T)
    assert slope.subs({B(T): T**2})(0.1, T=3) == pytest.approx(known(0.1, T=3))
    assert ss.Series([1, B(T)]).subs(B(T), 2) == ss.Series([1, 2])
    with pytest.raises(ss.InputError, match="give it a formula"):
        f(1, T=1)


def test_symbolic_powers_keep_the_order_given():
    p, q = sympy.symbols("p q", positive=True)
    series = ss.Series([1, 2, 3], [0, p, q])
    f = ss.exponential(series)
    assert sympy.simplify(f.expr - exp(2 * x**p * exp(3 * x ** (q - p) / 2))) == 0
    assert ss.exponential(series, 1)(2, p=1) == pytest.approx(np.exp(4))
    assert ss.exponential("1 + 2 x^p + 3 x^q")(0.5, p=1, q=3) == pytest.approx(f(0.5, p=1, q=3))
    with pytest.raises(ss.InputError, match="rise or fall"):
        series.subs(p=2, q=1)


@pytest.mark.parametrize("method", [*METHODS, ss.multiplier])
def test_a_method_expands_a_function(method):
    terms = [R((-1) ** k, k + 1) for k in range(5)]
    assert method(log(1 + x) / x, order=4)(0.3) == method(terms)(0.3)


def test_other_ways_to_say_how_far():
    assert ss.pade(exp(x), degrees=(1, 1))(1) == pytest.approx(3)
    assert ss.pade("1 + 1/(1 - x) + sin(x)", 1).series(2).coefficients == (2, 2)
    assert ss.pade(1 + 1 / (1 - x), 2)(3) == pytest.approx(0.5)
    assert ss.pade(exp(-x) * (1 + n * x), 2).parameters == (n,)
    assert ss.exponential(sympy.cos(y), 1, head=1).order == 1
    with pytest.raises(ss.InputError, match="give an order"):
        ss.pade(exp(x))


@pytest.mark.parametrize(
    ("function", "about", "terms"),
    [
        (sympy.tan(x), 0, {1: 1, 3: R(1, 3), 5: R(2, 15)}),
        (sympy.besselj(0, x), 0, {0: 1, 2: R(-1, 4), 4: R(1, 64)}),
        (sympy.gamma(x), 0, {-1: 1, 0: -sympy.EulerGamma}),
        (sympy.hyper([1, 1], [], x), 0, {0: 1, 1: 1, 2: 2}),
        (sqrt(x), 4, {0: 2, 1: R(1, 4), 2: R(-1, 64)}),
        (sympy.atan(x), "oo", {0: sympy.pi / 2, -1: -1, -3: R(1, 3)}),
        (exp(x**2) * sympy.erfc(x) * sqrt(sympy.pi), "oo", {-1: 1, -3: R(-1, 2), -5: R(3, 4)}),
    ],
)
def test_a_function_about_any_point(function, about, terms):
    series = ss.Series.from_function(function, len(terms), about=about)
    assert list(zip(series.powers, series.coefficients, strict=True)) == list(terms.items())


@pytest.mark.parametrize("function", [x ** sympy.log(x), exp(1 / x), sympy.sin(1 / x)])
def test_a_function_with_no_such_series_is_refused(function):
    with pytest.raises(ss.InputError):
        ss.Series.from_function(function, 3)


def test_sympy_prints_them():
    series, f = ss.Series([1, -1, 2]), ss.pade([1, -1, 1])
    assert (sympy.latex(f), sympy.latex(series)) == (f.latex(), series.latex())
    assert sympy.pretty(f) == sympy.pretty(1 / (1 + x))
    assert sympy.pretty(series, use_unicode=False).splitlines()[1] == "1 - x + 2*x  + ..."
    assert "where" in sympy.pretty(ss.exponential([1, -1] * 40), num_columns=500)


def test_subs_and_diff_as_sympy_takes_them():
    f = ss.exponential([1, n])
    assert float(f.subs(x, 1).subs([(n, 2)])) == pytest.approx(np.exp(2))
    assert f.diff(x, 2).expr == sympy.diff(f, (x, 2)).expr == n**2 * exp(n * x)
    assert sympy.expand(f.diff(x, n).expr) == sympy.expand(exp(n * x).diff(x, n))
    assert f.diff(x, 0).expr == f.expr


def test_a_missing_zero_warns():
    with pytest.warns(ss.SelfsimWarning, match="does not change sign"):
        (1 / ss.factor([1, 1, 2])).first_zero()


@pytest.mark.parametrize(
    ("function", "about"), [(exp(x), 0), (sqrt(x) / (1 + x), "oo"), (sqrt(x), 4), (1 / x**2, 1)]
)
def test_the_derivative_and_the_integral_of_a_series(function, about):
    series = ss.Series.from_function(function, 5, about=about)
    slope = series.diff()
    assert slope == ss.Series.from_function(function.diff(x), len(slope), about=about)
    assert series.integral().diff() == series


@pytest.mark.parametrize(
    ("function", "about", "inverse", "near"),
    [
        (sympy.sin(x), 0, sympy.asin(y), 0.1),
        (exp(2 * x), 0, log(y) / 2, 1.1),
        (sympy.cos(x), 0, sympy.acos(y), 0.99),
        (log(x), 1, exp(y), 0.1),
        (1 / sympy.sinh(x), 0, sympy.asinh(1 / y), 10),
        (x + 3 + 1 / (x + 3), "oo", (y + sqrt(y**2 - 4)) / 2 - 3, 100),
        (1 / (x + 1), "oo", 1 / y - 1, 0.1),
    ],
)
def test_reversion(function, about, inverse, near):
    found = ss.Series.from_function(function, 8, about=about).reversion()
    assert float(found.expr.subs(y, near)) == pytest.approx(float(inverse.subs(y, near)), abs=2e-9)


def test_calculus_keeps_uncertainties_and_gives_a_logarithm():
    assert list(ss.Series("1 + x + 0.50(2) x^2").diff().deviations.values()) == [{1: R(1, 25)}]
    assert ss.Series([1, n**2]).diff(n).coefficients == (2 * n,)
    assert ss.Series("1/x + 1").integral().expr == sympy.log(x) + x


@pytest.mark.parametrize("value", [R(1, 3), R(5, 2)])
def test_a_hypergeometric_function_with_free_parameters(value):
    exact = sympy.hyper([n, R(1, 2)], [n + 1], -x)
    f = ss.hypergeometric(exact, order=4)
    assert f.parameters == (n,)
    expected = float(mpmath.hyp2f1(value, 0.5, value + 1, -3))
    assert f(3, n=value) == pytest.approx(expected, rel=1e-13, abs=0)
    assert float(f.subs(n=value).evalf(3)) == pytest.approx(expected, rel=1e-13, abs=0)
    assert float(f.expr.subs({n: value, x: 3})) == pytest.approx(expected, rel=1e-13, abs=0)
    assert f.diff()(3, n=value) == pytest.approx(float(exact.diff(x).subs({n: value, x: 3})))


EULER = [(-1) ** k * sympy.gamma(k + R(3, 2)) / sympy.gamma(R(3, 2)) for k in range(4)]


def test_the_borel_shift_may_be_a_symbol():
    f = ss.borel(EULER, ss.pade, order=2, shift="u")
    for u in ("1/2", 0, 2):
        fixed = ss.borel(EULER, ss.pade, order=2, shift=u)
        assert f(1, u=u) == pytest.approx(fixed(1), rel=1e-12, abs=0)
    assert [sympy.simplify(c) for c in f.series(3).coefficients] == EULER[:3]
    with pytest.warns(ss.SelfsimWarning, match="does not converge"):
        assert np.isnan(f(1, u=[-1, -1.5, -2])).all()
    slope = (f(1, u=1.0001) - f(1, u=0.9999)) / 2e-4
    assert f.diff("u")(1, u=1) == pytest.approx(slope, rel=1e-6, abs=0)


def test_a_rule_fixes_the_borel_shift():
    """At u = 1/2 the transform is 1/(1 + t), so all orders agree there, and are exact."""
    truth = float(mpmath.quad(lambda s: mpmath.exp(-s) * s**0.5 / (1 + s), [0, 1, mpmath.inf]))
    truth /= float(mpmath.gamma(1.5))
    for rule in (ss.MatchValue(1, truth, near="0.6"), ss.MinimalDifference(at=1)):
        f = ss.borel(EULER, ss.pade, order=2, shift=rule)
        assert f(1) == pytest.approx(truth, rel=1e-9, abs=0)
        assert float(f.controls[0].value) == pytest.approx(0.5, rel=1e-6, abs=0)
