import math

import mpmath
import pytest
import sympy

import selfsim as ss
from tests.oracles import partition_function

x = sympy.Symbol("x")
Z = partition_function(41)


def test_a_pole_on_the_path_gives_the_principal_value():
    with pytest.warns(ss.SelfsimWarning, match="ambiguous"):
        f = ss.borel([1, 1, 2, 6], ss.pade)
    expected = pytest.approx(float(2 * mpmath.exp(-2) * mpmath.ei(2)), rel=1e-12, abs=0)
    assert (f(0.5), float(f.evalf(0.5)), float(f.expr.subs(x, 0.5).evalf())) == (expected,) * 3
    with pytest.warns(ss.SelfsimWarning, match="ambiguous"):
        assert ss.borel([1, -1, 2, -6], ss.pade)(-0.5) == expected


def test_no_value_where_the_integral_diverges():
    f = ss.borel([1, 1, 1], ss.factor)  # its transform is exp(t)
    assert f(0.5) == pytest.approx(2)
    with pytest.warns(ss.SelfsimWarning, match="does not converge"):
        assert math.isnan(f(2))


def test_any_function_can_be_the_inner_method():
    f = ss.borel(Z[:5], lambda series: ss.exponential(series, control=ss.ThroughOrder()))
    assert f(0.05) == pytest.approx(0.9685, abs=1e-3)
    with pytest.raises(ss.InputError, match="needs a limit"):
        ss.borel(Z[:5], ss.iterated_root)


def test_a_plain_zero_of_the_transform_is_no_ambiguity():
    f = ss.borel([1, -2, 2], ss.factor)  # its transform is (1 - t)^2
    assert f(3) == pytest.approx(1 - 6 + 18, rel=1e-13, abs=0)


def test_an_integral_that_vanishes_is_found():
    f = ss.borel([1, -1, 0], inner=lambda s: ss.pade(s, degrees=(1, 0)))  # 1 - x
    assert abs(f.evalf("1 - 10^-20", digits=10) - 1e-20) < 1e-29
