import math

import mpmath
import pytest
import sympy
from sympy import Rational as R

import selfsim as ss
from tests.oracles import number, partition_function

Z = partition_function(41)


@pytest.mark.parametrize("estimate", "tuv")
@pytest.mark.parametrize("method", ["levin", "sidi"])
@pytest.mark.parametrize(
    "powers", [range(7), [0, 1, 2, 4, 6, 8, 10], [0, 1, sympy.sqrt(2), 2, 3, 4, 5]]
)
def test_levin_agrees_with_mpmath(estimate, method, powers):
    variant = estimate if method == "levin" else f"weniger-{estimate}"
    with mpmath.workdps(40):
        terms = [number(c) * mpmath.mpf(0.25) ** number(p) for c, p in zip(Z, powers, strict=False)]
        expected, _ = mpmath.levin(method=method, variant=estimate).update(terms)
    assert ss.levin(ss.Series(Z[:7], powers), variant=variant)(0.25) == pytest.approx(
        float(expected), rel=1e-12, abs=0
    )


def test_levin_on_a_long_series():
    f = ss.levin([R((-1) ** k, k * k + 3) for k in range(101)])
    assert f(1) == pytest.approx(1 / 6 + math.pi / math.sinh(math.pi * 3**0.5) / 12**0.5)


def test_poles_need_a_grid():
    with pytest.raises(ss.InputError, match="no ratio of polynomials"):
        ss.levin(ss.Series([1, -1, 2], [0, 1, "sqrt(2)"])).poles()
