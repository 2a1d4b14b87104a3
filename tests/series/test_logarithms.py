"""Series with terms x^p log(x)^k: reading, printing and arithmetic."""

import pickle

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import O, log
from sympy import Rational as R

import selfsim as ss

x, m = sympy.symbols("x m")
L = log(x)
S = ss.Series("1 + x + 2 x^2 log(x) + 3 x^2 + O(x^3)")


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("1 + x + 2 x^2 log(x) + 3 x^2 + O(x^3)", 1 + x + x**2 * (3 + 2 * L)),
        (r"1 + x \ln^2 x + x^2 \log\frac{4}{x} + \dots", 1 + x * L**2 + x**2 * (log(4) - L)),
        ("SeriesData[x, 0, {-Log[x], 1, 2 + Log[x]^2}, 0, 3, 1]", -L + x + x**2 * (2 + L**2)),
        ("SeriesData[x, Infinity, {Log[x], 3 Log[1/x]}, 0, 2, 1]", L - 3 * L / x),
        (
            "x log(x) - x + log(2 pi x)/2 + 1/(12 x) + ...",
            (x + R(1, 2)) * L - x + log(2 * sympy.pi) / 2 + 1 / (12 * x),
        ),
        ("1 + a x log(x/m) + O(x^2)", 1 + sympy.Symbol("a") * x * (L - log(m))),
        ("1 + (1-m) log(16/(1-m)) + O((1-m)^2)", 1 + (1 - m) * (log(16) - log(1 - m))),
        (
            "log(4/sqrt(1-m)) + (1-m)/4 (log(4/sqrt(1-m)) - 1) + O((1-m)^2)",
            (log(4) - log(1 - m) / 2) * (1 + (1 - m) / 4) - (1 - m) / 4,
        ),
        ("1 + x/log(x) + O(x^2 log(x))", 1 + x / L),
        (sympy.Ei(x).series(x, 0, 3), sympy.EulerGamma + L + x + x**2 / 4),
    ],
)
def test_reading_and_printing(source, expected):
    series = ss.Series(source)
    assert sympy.expand(series.expr - expected) == 0
    assert ss.Series(str(series)) == pickle.loads(pickle.dumps(series)) == series
    assert ss.Series.parse(series.latex(), series.variable) == series


def test_the_terms_of_one_power_are_one_coefficient():
    assert (S.coefficients, S.powers, S.parameters) == ((1, 1, 3 + 2 * L), (0, 1, 2), ())


def test_a_constant_that_the_remainder_hides_is_uncertain():
    with pytest.warns(ss.SelfsimWarning, match="hides the constant beside the logarithm"):
        series = ss.Series("1 + x - x^2/2 + x^3/3 + x^4 log(x) + O(x^4)")
    assert series.coefficients[-1] == L
    assert ss.resum(series, 0.01).error > 5 * 0.01**4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 + x log(-x)", "minus the quantity"),
        ("1 + x log(1 + x)", "not a power of x"),
        ("1 + x log(x) + 2 x + O(x)", "lies within"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ss.InputError, match=message):
        ss.Series(text)


def test_a_logarithm_to_another_base_is_no_silent_parameter():
    with pytest.warns(ss.SelfsimWarning, match="a logarithm"):
        ss.Series(r"1 + x \log_2 x + O(x^3)")


COEFFICIENTS = st.lists(st.tuples(st.integers(-3, 3), st.integers(-3, 3)), min_size=2, max_size=2)
OPERATIONS = {
    "square": lambda f: f * f,
    "reciprocal": lambda f: 1 / f,
    "root": lambda f: f ** R(1, 2),
    "log": lambda f: f.log() if isinstance(f, ss.Series) else log(f),
}


@given(COEFFICIENTS, st.sampled_from(sorted(OPERATIONS)))
def test_arithmetic_treats_the_logarithm_as_sympy_treats_a_symbol(pairs, name):
    total = 1 + sum((a + b * m) * x**n for n, (a, b) in enumerate(pairs, 1))
    found = OPERATIONS[name](ss.Series(total.subs(m, L).expand() + O(x**3)))
    expected = sum(
        OPERATIONS[name](total).diff(x, n).subs(x, 0) * x**n / max(n, 1) for n in range(3)
    )
    assert sympy.expand(found.expr - expected.subs(m, L)) == 0


@pytest.mark.parametrize("text", ["L/x + 2 + x L^2 + O(x^2)", "x L + L^2/x + 3 L/x^2 + O(x^-3)"])
def test_calculus(text):
    series = ss.Series(text.replace("L", "log(x)"))
    assert sympy.expand(series.diff().expr - series.expr.diff(x)) == 0
    assert sympy.expand(series.integral().expr.diff(x) - series.expr) == 0


def test_the_logarithm_of_a_leading_power_and_back():
    assert (S * x).log().coefficients[0] == L
    assert (S * x).log().exp() == S * x


def test_a_change_of_variable_reaches_into_the_logarithm():
    found = S.change_variable("2 y + y^2").change_variable("x")
    assert found == ss.Series("1 + 2 x + x^2 (13 + 8 log(2) + 8 log(x)) + O(x^3)")
    assert (ss.Series("log(x) + O(x^2)").change_variable("y + y^2").coefficients[1:]) == (1,)


@pytest.mark.parametrize(
    ("function", "about", "expected"),
    [
        (x**x, 0, 1 + x * L + x**2 * L**2 / 2),
        (log(1 + x), "oo", L + 1 / x - 1 / (2 * x**2)),
        (log(1 - x) / x, 1, log(1 - x) * (1 + (1 - x) + (1 - x) ** 2)),
        (sympy.loggamma(x), "oo", (x - R(1, 2)) * L - x + log(2 * sympy.pi) / 2 + 1 / (12 * x)),
        (sympy.Ei(x), 0, sympy.EulerGamma + L + x + x**2 / 4),
    ],
)
def test_functions_expand(function, about, expected):
    assert sympy.expand(ss.Series.from_function(function, 3, about=about).expr - expected) == 0


@pytest.mark.parametrize(("function", "about"), [(sympy.atan(L), 0), (sympy.LambertW(x), "oo")])
def test_where_sympy_gives_a_wrong_series_none_is_given(function, about):
    with pytest.raises(ss.InputError, match="has no series"):
        ss.Series.from_function(function, 3, about=about)
