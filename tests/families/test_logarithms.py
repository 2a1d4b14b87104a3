"""Every family on a series with logarithms."""

import pickle
from functools import cache, partial

import numpy as np
import pytest
import sympy
from sympy import Rational as R

import selfsim as ss
from selfsim._families.logarithms.common import common_ratio
from selfsim._families.registry import FAMILIES
from tests.runners import every_language

x = sympy.Symbol("x")
L = sympy.log(x)
FUNCTION = (1 + x) ** R(-1, 3) - x * L / (2 * sympy.sqrt(1 + 2 * x))
SERIES = ss.Series.from_function(FUNCTION, 5)
OPTIONS = {
    "root": {"s": 2, "order": 1},
    "crossover": {"limit": ss.PowerLaw(2, "1/2"), "order": 2},
    "iterated-root": {"limit": ss.PowerLaw(None, "1/2"), "order": 2},
    "two-point": {"far": "-sqrt(x/8) log(x) + ..."},
    "corrected": {"by": "sqrt(1 + x)"},
    "conformal-borel": {"shift": 0, "borel_order": 1, "order": 3},
    "borel": {"inner": ss.pade, "order": 2},
}
FIRST_ORDER_ONLY = ("exponential", "root", "crossover")
every_family = pytest.mark.parametrize("name", FAMILIES)
pytestmark = pytest.mark.filterwarnings("ignore:the formula is singular", "ignore:the Borel")


@cache
def built(name):
    return FAMILIES[name].function(SERIES, **OPTIONS.get(name, {}))


@every_family
def test_re_expansion_keeps_the_logarithms(name):
    f = built(name)
    count = 2 if name in FIRST_ORDER_ONLY else min(f.order + 1, 4)
    found = f.series(count)
    assert found.powers == SERIES.powers[:count]
    for own, given in zip(found.coefficients, SERIES.coefficients, strict=False):
        assert abs(sympy.N((own - given).subs(x, R(1, 7)))) < 1e-12


@every_family
def test_it_is_an_ordinary_formula(name):
    f, h = built(name), 1e-7
    assert f.parameters == ()
    assert f(0.01) == pytest.approx(float(FUNCTION.subs(x, 0.01)), rel=2e-3, abs=0)
    assert f(0.01) == pytest.approx(complex(sympy.N(f.expr.subs(x, R(1, 100)))), abs=1e-11)
    assert f.diff()(0.01) == pytest.approx((f(0.01 + h) - f(0.01 - h)) / (2 * h), abs=1e-7)
    assert pickle.loads(pickle.dumps(f))(0.01) == f(0.01)
    assert r"\ln" in f.latex(digits=6)


@pytest.mark.parametrize("name", sorted(set(FAMILIES) - {"crossover", "borel"}))
def test_the_value_at_the_origin_is_the_limit(name):
    assert built(name)(0.0) == pytest.approx(1, abs=1e-14)


@every_family
@every_language
def test_exports(tmp_path, name, run):
    f, points = built(name), [0.001, 0.05]
    expected = pytest.approx(f(points).tolist(), rel=1e-10, abs=0)
    assert run(tmp_path, f, [(point,) for point in points]) == expected


def test_a_tower_takes_the_logarithm_as_a_parameter():
    f = ss.exponential("1 + x + 2 x^2 log(x) + 3 x^2 + O(x^3)")
    assert f(0.5) == pytest.approx(np.exp(0.5 * np.exp(0.5 * (3 + 2 * np.log(0.5)))), abs=1e-14)


def test_a_function_of_the_form_comes_back():
    f = ss.pade(1 / (1 + x - x * L / 10 + x**2), 4)
    assert f(3.0) == pytest.approx(1 / (13 - 0.3 * np.log(3)), abs=1e-14)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", [ss.exponential, ss.pade])
def test_a_pole_from_the_logarithm_is_avoided(method):
    """As a parameter, it would divide by 1 + log(x), which vanishes at x = 1/e."""
    f = method("1 - x (1 + log(x)) + x^2 (1 + log(x)/2) + O(x^3)")
    assert "apart" in f.method
    assert abs(np.diff(f(np.linspace(0.01, 5, 2000)))).max() < 0.02


def test_a_pole_that_stays_is_reported():
    with pytest.warns(ss.SelfsimWarning, match="singular near x = 0.368"):
        ss.exponential("1 - x/(1 + log(x)) + O(x^2)")


@pytest.mark.filterwarnings("error")
def test_with_parameters_the_logarithm_divides_nothing():
    f = ss.exponential("1 - x (a + log(x)) + x^2 (1 + log(x)/2) + O(x^3)")
    assert np.isfinite(f(np.exp(-1) + np.array([-1e-9, 1e-9]), a=1)).all()


def test_a_rule_at_a_point_gives_one_constant():
    f = ss.exponential(SERIES, 2, control=ss.MatchValue("1/2", "1.1"))
    assert f(0.5) == pytest.approx(1.1, abs=1e-12)
    assert f.controls[-1].value.is_number


def test_at_large_x_and_about_a_point():
    digamma = ss.pade("log(x) - 1/(2 x) - 1/(12 x^2) + 1/(120 x^4) + O(x^-6)")
    assert digamma(4.0) == pytest.approx(float(sympy.digamma(4)), abs=1e-5)
    f = ss.pade(ss.Series.from_function(sympy.log(1 - x) / x, 3, about=1))
    assert f(0.5) == pytest.approx(2 * np.log(0.5), abs=1e-14)


@pytest.mark.parametrize(
    "call", [partial(ss.stability, at=1), ss.far_end, ss.Cascade, ss.multiplier]
)
def test_what_needs_plain_powers_says_so(call):
    with pytest.raises(ss.InputError, match="holds log"):
        call(SERIES)


def test_the_common_denominator_keeps_the_terms_and_has_no_pole():
    """Both parts of the dilogarithm are singular at x = 1, but their sum is not."""
    terms = [sympy.pi**2 / 6, *(L / n - R(1, n * n) for n in range(1, 8))]
    f = common_ratio(ss.Series(terms))
    points = np.linspace(0.05, 3, 60)
    truth = [complex(sympy.polylog(2, 1 - point).evalf()).real for point in points]
    assert f(points) == pytest.approx(truth, abs=0.02)
    small = R(1, 1000)
    total = sum(c.subs(x, small) * small**n for n, c in enumerate(terms))
    assert abs(f.evalf(small, digits=40) - sympy.N(total, 40)) < 1e-22
