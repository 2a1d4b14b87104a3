"""A value that would grow without bound is refused on every path, not only in text."""

import itertools

import mpmath
import numpy as np
import pytest
import sympy

import selfsim as ss
from selfsim._cli import main

HUGE = 10**9


@pytest.mark.parametrize(
    ("coefficient", "value"),
    [
        ("10^n", HUGE),
        ("10^n", 1e9),
        ("n^1000000", "10^100"),
        ("n!", HUGE),
        ("gamma(n)", "1000000001/2"),
        ("zeta(n)", HUGE),
        ("exp(n log(10))", HUGE),
    ],
)
@pytest.mark.parametrize("make", [ss.Series, ss.exponential, ss.pade])
def test_substitution(make, coefficient, value):
    thing = make(f"1 + {coefficient} x + x^2 + O(x^3)")
    with pytest.raises(ss.InputError, match="past the limit"):
        thing.subs(n=value)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: ss.Series([1, "exp(exp(n))"]).subs(n=1000),
        lambda: ss.Series([1, "(a + b)^n"]).subs(n=HUGE),
        lambda: ss.Series([1, "sqrt(n)"]).subs(n=7**4000 + 2),
        lambda: ss.Series([1, 1], [0, sympy.Symbol("n", positive=True)]).subs(n=HUGE),
        lambda: ss.Series([2, 2, 1]) ** HUGE,
        lambda: ss.Series("1 + x + x^1000000").change_variable("10^4000 y"),
        lambda: ss.Series([1, mpmath.mpf("1e999999999")]),
        lambda: ss.Series(itertools.count()),
        lambda: ss.Series(np.ones(3_000_000)),
        lambda: (ss.pade([2, 1, 2]) ** HUGE).subs(x=0),
        lambda: ss.borel([1, -1, 2, -6], ss.pade, shift=HUGE),
    ],
)
def test_other_paths(attempt):
    with pytest.raises(ss.SelfsimError, match="past the limit"):
        attempt()


@pytest.mark.parametrize(
    "words",
    [
        ["derive", "1 + 10^n x + x^2"],
        ["sum", "1 + 10^n x + x^2", "--at", "1"],
        ["sum", "1 + x + x^2", "--at", "1", "--limit", "10^n x"],
    ],
)
def test_the_command_line(capsys, words):
    assert main([*words, "--set", f"n={HUGE}"]) == 2
    assert "past the limit" in capsys.readouterr().err


def test_large_values_below_the_limits_pass():
    assert ss.Series([1, "10^n", "n!"]).subs(n=5000).coefficients[1] == 10**5000
    assert ss.pade([1, "1/n"]).subs(n=10**400)(1) == 1
