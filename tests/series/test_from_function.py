"""An expansion agrees with the values of its function."""

import mpmath
import pytest
import sympy
from sympy import Abs, I, acos, acosh, asin, asinh, atan, atanh, exp, log, sin, sqrt

import selfsim as ss

x, a = sympy.symbols("x a")
ON_CUTS = [
    function(centre + step * x)
    for function, centres, across in [
        (sqrt, [-4], I), (log, [-4], I), (asin, [2, -2], I), (acos, [2, -2], I),
        (atanh, [2, -2], I), (acosh, [-2], I), (atan, [2 * I, -2 * I], 1), (asinh, [2 * I], 1),
    ]
    for centre in centres
    for step in (across, -across)
]  # fmt: skip
OTHERS = [
    sqrt(-4 + x - I * x**2), (-8 - I * x) ** sympy.Rational(1, 3), 1 / Abs(1 + I * x), Abs(x - 2),
    Abs(sqrt(x**2 - 4)), x / (log(4 + x) - 2 * log(2)), x / (sqrt(2 + x) * sqrt(3) - sqrt(6)),
    1 / (1 + x / 10**30),
    1 / (1 - x) + x**4 * sqrt(-4 - I * x), (sin(x) - x) / x**3,
]  # fmt: skip


@pytest.mark.parametrize("function", ON_CUTS + OTHERS, ids=str)
def test_the_terms_add_up_to_the_function(function):
    series = ss.Series.from_function(function, 5)
    with mpmath.workdps(40):
        truth = complex(sympy.lambdify(x, function, "mpmath")(mpmath.mpf("0.01")))
    assert complex(series.expr.subs(x, 0.01).evalf()) == pytest.approx(truth, rel=1e-9, abs=0)


def test_the_sum_is_on_the_right_sheet():
    series = ss.Series.from_function(sqrt(-4 - I * x), 8)
    assert ss.resum(series, 0.2).value == pytest.approx((-4 - 0.2j) ** 0.5, rel=1e-10, abs=0)


def test_terms_that_sympy_cannot_evaluate_are_no_contradiction():
    assert len(ss.Series.from_function(sympy.zeta(2 + x), 3)) == 3


def test_a_small_radius_is_no_contradiction():
    assert ss.Series.from_function(1 / (1 + 10**30 * x), 3).coefficients == (1, -(10**30), 10**60)


@pytest.mark.parametrize(
    "function",
    [
        sqrt(-a - I * x),
        sympy.re(exp(I * x) * a),
        atan(log(x)),
        sympy.arg(1 + I * x),
        sympy.floor(1 - x),
    ],
    ids=str,
)
def test_what_the_algebra_gets_wrong_is_mended_or_refused(function):
    try:
        series = ss.Series.from_function(function, 3, x)
    except ss.InputError as error:
        assert "agrees with its values" in str(error)
    else:
        at = {x: 1e-3, a: 0.5}
        assert complex(series.expr.subs(at)) == pytest.approx(complex(function.subs(at)), abs=1e-8)


@pytest.mark.parametrize("rate", [sympy.root(-1, 3), asin(2) / 2])
def test_a_complex_coefficient_that_shows_no_i(rate):
    series = ss.Series([rate**n / sympy.factorial(n) for n in range(4)])
    assert ss.resum(series, 0.3).value == pytest.approx(complex(exp(0.3 * rate)), rel=1e-4, abs=0)


def test_a_tower_about_another_point():
    series = ss.exponential([1, -1, 2, -6]).series(about=1)
    with mpmath.workdps(30):
        truth = mpmath.taylor(
            lambda t: mpmath.exp(-t * mpmath.exp(-2 * t * mpmath.exp(-3 * t))), 1, 5
        )
    assert list(map(float, series.coefficients)) == pytest.approx(truth, rel=1e-14, abs=0)
    assert ss.exponential([1, -1]).series(2, about=1).coefficients == (exp(-1), -exp(-1))
