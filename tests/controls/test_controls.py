import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy

import selfsim as ss
from tests.oracles import tower

x, n, tau = sympy.symbols("x n tau")
RHO1 = ss.Series([14, "0.530612", "-0.141138", "0.033837", "0.0171678"], [0, 2, 3, 4, 5])


@pytest.mark.parametrize(
    ("z", "expected"), [(-1, 0.567143), (0, 1), ("1/4", 1.429612), (sympy.exp(-1), math.e)]
)
def test_equation_26(z, expected):
    function = ss.exponential([1, 1], control=ss.MinimalDifference())  # equals tau, with z = x
    constant = ss.exponential([1, 1], control=ss.MinimalDifference(at=z))
    point = float(sympy.S(z))
    for value in (
        constant.controls[0].value,
        function.evalf(z),
        function(point),
        function([point])[0],
    ):
        assert float(value) == pytest.approx(expected, abs=5e-7)


def test_the_control_shows_its_equation_and_solution():
    (control,) = ss.exponential([1, -2, 6], control=ss.MinimalDifference()).controls
    assert control.equation == sympy.Eq(tau, sympy.exp(-3 * tau * x))
    assert control.value == sympy.exp(-sympy.LambertW(3 * x))
    assert "Lambert" in control.how


@pytest.mark.parametrize("size", [3, 300_000])
def test_past_the_boundary_is_nan_with_one_warning(size):
    f = ss.exponential([1, 1, 1], control=ss.MinimalDifference())
    with pytest.warns(ss.SelfsimWarning, match=r"1/e, that is for x <= 0\.367879") as caught:
        values = f(np.linspace(0, 1, size))
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert values.dtype == float
    assert values[0] == 1
    assert np.isnan(values[size // 2 :]).all()


def test_past_the_boundary_in_mpmath():
    f = ss.exponential([1, 1, 1], control=ss.MinimalDifference())
    with pytest.raises(ss.NoSolutionError, match="1/e"):
        f.evalf(1)
    with pytest.warns(ss.SelfsimWarning, match="1/e"):
        assert mpmath.isnan(f.lambdify("mpmath")(1))
    with pytest.raises(ss.NoSolutionError, match="1/e"):
        f.subs(x=1).evalf()


def test_the_local_minimum_where_there_is_no_root():
    with pytest.warns(ss.SelfsimWarning, match="local minimum"):
        f = ss.exponential(RHO1, head=1, control=ss.MinimalDifference(at=1))
    assert float(f.controls[0].value) == pytest.approx(1.593233242, rel=1e-9, abs=0)
    assert f(1) / 2 == pytest.approx(7.227, abs=5e-4)
    assert "minimum" in f.controls[0].how
    assert pickle.loads(pickle.dumps(f))(1) == f(1)
    assert float(f.expr.subs(x, 1)) == pytest.approx(f(1), rel=1e-14, abs=0)


def test_the_local_minimum_with_a_free_parameter():
    series = ss.Series([*RHO1.coefficients[:-1], n], RHO1.powers)
    f = ss.exponential(series, head=1, control=ss.MinimalDifference(at=1))
    assert f.expr.has(sympy.LambertW)
    with pytest.warns(ss.SelfsimWarning, match="local minimum"):
        values = [f(1, n=[0.0171678, 0.001])[0], f.evalf(1, n=0.0171678), f.subs(n=0.0171678)(1)]
    expected = tower(RHO1.coefficients, 1, RHO1.powers, head=1, tau=1.593233242)
    assert list(map(float, values)) == pytest.approx([float(expected)] * 3, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("coefficients", "head", "how"),
    [
        ([1, -1, 2], 0, "linear"),
        ([1, -1, 2], 1, "linear"),
        ([1, -1, 2, "-1/5"], 0, "Lambert"),
        ([1, -1, 2, -1, 3], 0, "numerically"),
    ],
)
def test_minimal_sensitivity(coefficients, head, how):
    f = ss.exponential(coefficients, head=head, control=ss.MinimalSensitivity(at=1))
    value = float(f.controls[0].value)
    assert how in f.controls[0].how
    assert abs(mpmath.diff(lambda z: tower(coefficients, z, head=head, tau=value), 1)) < 1e-12


def test_a_control_function_with_no_closed_form():
    coefficients = [1, -1, 2, -1, 3]
    f = ss.exponential(coefficients, control=ss.MinimalSensitivity())

    def expected(point):
        def slope(t):
            return mpmath.diff(lambda z: tower(coefficients, z, tau=t), point)

        return tower(coefficients, point, tau=mpmath.findroot(slope, 0.05))

    points = [0.95, 1.0, 1.05]
    assert f(points) == pytest.approx([float(expected(p)) for p in points], rel=1e-10, abs=0)
    with mpmath.workdps(40):
        step = mpmath.mpf("1e-8")
        slope = (expected(1 + step) - expected(1 - step)) / (2 * step)
        assert abs(f.evalf(1, digits=30) - expected(1)) < 1e-28
    assert f.diff()(1) == pytest.approx(float(slope), rel=1e-9, abs=0)
    assert "solves" in f.latex()
    assert sympy.lambdify(x, f.expr)(1.0) == pytest.approx(f(1))
    assert float(f.expr.subs(x, 1).evalf()) == pytest.approx(f(1))
    assert pickle.loads(pickle.dumps(f))(1) == f(1)


def test_match_value_is_symbolic():
    target, point = sympy.symbols("v p", positive=True)
    f = ss.exponential([1, -1, 2, -6], control=ss.MatchValue(point, target))
    assert "closed form" in f.controls[0].how
    assert f(0.7, p=0.7, v=0.6) == pytest.approx(0.6, rel=1e-14, abs=0)


def test_a_long_decimal_power_in_the_equation():
    series = ss.Series([1, -1, 2, -1, 3], [0, 1, 2.9783, 4, 5.5])
    f = ss.exponential(series, control=ss.MinimalSensitivity(at="0.9"))
    assert abs(f.diff()(0.9)) < 1e-12
    g = ss.exponential(series, 2, control=ss.MinimalDifference())
    assert g(2) == pytest.approx(math.exp(-float(mpmath.lambertw(2 * 2**1.9783).real) / 2**1.9783))


@pytest.mark.parametrize("near", [None, 1])
def test_a_tiny_residual_is_no_root(near):
    with pytest.raises(ss.NoSolutionError, match="no solution"):
        ss.exponential([1, -1], control=ss.MatchValue(1, 0, near=near))  # exp(-tau) = 0
    with pytest.raises(ss.NoSolutionError, match="no solution"):
        ss.exponential([1, -1, 1], control=ss.MatchValue(1, 1, near=near))


def test_near_picks_the_other_root():
    f = ss.exponential([1, 1], control=ss.MinimalDifference(at="1/4", near=9))
    assert float(f.controls[0].value) == pytest.approx(8.613169, abs=5e-7)


def test_two_roots_close_together_are_found():
    f = ss.exponential([1, 1], control=ss.MinimalDifference(at="0.3678794", near=1))
    expected = mpmath.exp(-mpmath.lambertw(mpmath.mpf("-0.3678794")))
    # The other root is only 1e-3 away.
    assert float(f.controls[0].value) == pytest.approx(float(expected), rel=1e-11, abs=0)


def test_a_parameter_named_tau_is_not_captured():
    f = ss.exponential([1, -tau], control=ss.MinimalDifference())
    assert f(1, tau=1) == pytest.approx(0.567143, abs=5e-7)
    assert r"\tau_{1}" in f.latex()


def test_a_control_that_drops_out_needs_no_value():
    # As n grows, x = 1 solves both equations at every tau, so nothing fixes tau.
    first, second = (
        (ss.exponential([1, -1]) * 0 + text).first_zero()
        for text in ("1 - x + tau x^3/n", "1 - x + (2 - tau) x^5/n")
    )
    f = first.fix("tau", ss.MinimalDifference(against=second))
    assert f(n=100) == pytest.approx(1.0103, abs=2e-4)
    assert f(n=math.inf) == pytest.approx(1, rel=1e-14, abs=0)
