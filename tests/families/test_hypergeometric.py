import math

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational as R

import selfsim as ss
from tests.oracles import number

x = sympy.Symbol("x")


@pytest.mark.parametrize(
    ("uppers", "lowers", "points"),
    [
        (["1/3", "1/2"], ["7/5"], [-1e8, -30, -1, 0.5, 0.999]),
        (["1/4", "3/4"], [], [-1e6, -1, -0.01]),
        (["1/3"], ["5/4"], [-1e5, -40, -1, 30]),
        ([], ["3/2"], [-100, 50]),
        (["2"], ["1"], [-30]),
    ],
)
def test_values_agree_with_mpmath(uppers, lowers, points):
    a, b = (list(map(R, side)) for side in (uppers, lowers))
    coefficients = [
        math.prod(sympy.rf(v, n) for v in a)
        / (math.prod(sympy.rf(v, n) for v in b) * sympy.factorial(n))
        for n in range(9)
    ]
    f = ss.hypergeometric(coefficients)
    with mpmath.workdps(40):
        expected = [
            mpmath.hyper(list(map(number, uppers)), list(map(number, lowers)), p) for p in points
        ]
        assert abs(f.evalf(points[0], digits=30) / expected[0] - 1) < 1e-30
    np.testing.assert_allclose(f(points), [float(v.real) for v in expected], rtol=1e-12)


def test_no_value_past_a_singular_point():
    with pytest.warns(ss.SelfsimWarning, match="singular point"):
        assert math.isnan(ss.hypergeometric([1, "1/2", "1/3", "1/4", "1/5"])(2))


def test_an_uneven_start_goes_into_the_head():
    series = (x + sympy.cos(x)).series(x, 0, 14)
    assert ss.hypergeometric(series)(7) == pytest.approx(7 + math.cos(7))


@pytest.mark.parametrize(("lower", "point"), [("-58.3", 16), ("-120.3", 34)])
def test_terms_that_rise_again_after_a_late_pole_count(lower, point):
    f = ss.hypergeometric(
        [sympy.rf(R(1, 3), n) / sympy.rf(R(lower), n) / math.factorial(n) for n in range(7)]
    )
    with mpmath.workdps(200):
        terms = (
            mpmath.rf(number("1/3"), n)
            / mpmath.rf(number(lower), n)
            / mpmath.factorial(n)
            * point**n
            for n in range(600)
        )
        expected = float(mpmath.fsum(terms))
    assert f(point) == pytest.approx(expected, rel=1e-12, abs=0)


def gauss(a, b, c):
    return ss.hypergeometric(
        [sympy.rf(a, n) * sympy.rf(b, n) / sympy.rf(c, n) / math.factorial(n) for n in range(7)]
    )


def test_a_value_does_not_depend_on_other_points():
    points = np.r_[np.arange(-300, 100) / 100, 1 - 1e-5]  # round numbers end the steps too
    f, g = (gauss(R(1, 3), R(1, 2), R(7, 5)) for _ in range(2))
    together = f(points)
    assert [g(points[n : n + 1])[0] for n in range(len(points))] == list(together)
    expected = [float(mpmath.hyp2f1("1/3", "1/2", "7/5", point)) for point in points[::10]]
    np.testing.assert_allclose(together[::10], expected, rtol=1e-13)


def test_parameters_beside_a_pole_keep_their_digits():
    a, c = -2 + R(1, 3 * 10**12), -2 + R(1, 7 * 10**12)
    with mpmath.workdps(50):
        expected = complex(mpmath.hyp2f1(number(a), 0.5, number(c), 0.5j))
    assert gauss(a, R(1, 2), c)(0.5j) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("point", [0.3 + 0.4j, -2 + 1e-3j, -2 - 1e-3j])
def test_a_divergent_series_at_complex_points(point):
    f = ss.hypergeometric([1, -1, 2, -6, 24])
    expected = complex(mpmath.exp(1 / point) * mpmath.e1(1 / point) / point)
    assert (f(point), complex(f.evalf(point))) == (pytest.approx(expected, abs=1e-14),) * 2


def test_a_divergent_series_in_a_tiny_unit():
    terms = [(-(10**12)) ** n * math.factorial(n) for n in range(5)]
    value = ss.hypergeometric(terms, growth=1)(1e-12)
    assert value == pytest.approx(0.596347362323194, rel=1e-13, abs=0)  # Gompertz's constant


def test_a_first_ratio_that_is_nearly_zero_over_zero():
    """Rounded terms of 1 + w 2F1 are fitted with a root near n = 0 on both sides."""
    with mpmath.workdps(50):
        p, q, r, w = map(mpmath.mpf, ("0.293", "1.013", "2.659", "0.163"))
        terms = [w * mpmath.rf(p, n) * mpmath.rf(q, n) / mpmath.rf(r, n) for n in range(14)]
        terms = [mpmath.nstr(c / math.factorial(n) + (n == 0), 40) for n, c in enumerate(terms)]
    estimate = ss.resum(terms, -2.6, methods="hypergeometric")
    assert estimate.value == pytest.approx(float(1 + w * mpmath.hyp2f1(p, q, r, -2.6)), abs=1e-11)
    assert estimate.error < 1e-8
