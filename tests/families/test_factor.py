import math

import numpy as np
import pytest
import sympy
from sympy import Rational as R

import selfsim as ss
from tests.oracles import OSCILLATOR, partition_function

x = sympy.Symbol("x")
Z = partition_function(41)
FAR = 1e60


def test_limits_of_factors():
    assert ss.factor([1, -2, 2, R(-4, 3), R(2, 3)]).expr == sympy.exp(-2 * x)
    assert ss.factor(sympy.exp(x / (1 + x)).series(x, 0, 5)).expr == sympy.exp(x / (1 + x))
    assert ss.factor([1 / math.factorial(k) for k in range(9)])(5) == pytest.approx(math.exp(5))


def test_a_nearly_exponential_factor_keeps_its_accuracy():
    f = ss.factor([1, 1, "1/2 - 10^-10/3"])
    assert f(2.1) == pytest.approx(float(f.evalf(2.1)), rel=1e-14, abs=0)


def test_conjugate_pairs_are_real():
    f = ss.factor(sympy.exp(sympy.atan(x) + x**3 / 7).series(x, 0, 7))
    assert not f.expr.has(sympy.I)
    assert r"\arctan" in f.latex()


def test_a_symbolic_pair_is_real_whether_or_not_it_is_complex():
    f = ss.factor(((1 + x + sympy.Symbol("a") * x**2) ** R(1, 3)).series(x, 0, 5))
    values = f(2.0, a=[0.1, 3])
    assert values.dtype == float
    np.testing.assert_allclose(values, np.cbrt([3.4, 15]))


def test_a_vanishing_scale_gives_an_exponential():
    f = ss.factor("1 + a x + b x^2")
    assert f(1, a=1, b=0.5) == pytest.approx(math.e)
    assert f(1, a=1, b=0.5 + 1e-13) == pytest.approx(math.e)
    assert f.subs(a=1, b="1/2").expr == sympy.exp(x)


def test_an_odd_order_drops_a_term():
    assert ss.factor(Z, 5).order == 4


def test_high_order():
    assert ss.factor(Z)(1) == pytest.approx(0.7720521779, abs=2e-5)


@pytest.mark.parametrize(
    ("series", "values", "exponents"),
    [
        (Z, [0.813841, 0.787605, 0.775955], [-0.093750, -0.129032, -0.161031]),
        (OSCILLATOR, [0.743891, 0.784088, 0.799756], [0.176471, 0.231216, 0.271932]),
    ],
)
def test_factor_reference_values(series, values, exponents):
    found = [ss.factor(series, order) for order in (2, 4, 8)]
    assert [f(1) for f in found] == pytest.approx(values, abs=5e-7)
    assert [math.log10(f(10 * FAR) / f(FAR)) for f in found] == pytest.approx(exponents, abs=5e-7)
