"""Complex coefficients and points."""

import cmath
import itertools
import json
import math
from fractions import Fraction
from functools import partial

import mpmath
import numpy as np
import pytest
import sympy
from sympy import I

import selfsim as ss
from selfsim._cli import main
from tests.oracles import partition_function

x = sympy.Symbol("x")
MATCHED_TOWER = partial(ss.exponential, control=ss.ThroughOrder())
FUNCTIONS = [
    sympy.log(1 + x) / x + sympy.sqrt(1 + x / 2),
    (1 + (1 + I) * x) ** (I / 2 - sympy.S.Half) + sympy.log(1 + x / 3),
    sympy.exp(I * x / (1 + x)) + 1 / sympy.sqrt(1 + 2 * x),
]


def test_the_error_is_a_radius_that_holds_the_truth_nine_times_in_ten():
    ratios = []
    for function, point in itertools.product(FUNCTIONS, [1.5, 1 + 1j, -0.2 - 0.9j]):
        estimate = ss.resum(ss.Series.from_function(function, 10), point)
        truth = complex(function.subs(x, point))
        assert estimate.error < 0.02 * abs(truth)
        assert estimate.approximant(point) == pytest.approx(estimate.value)
        ratios.append(abs(estimate.value - truth) / estimate.error)
    assert sorted(ratios)[-2] < 1
    assert max(ratios) < 10


def test_the_branch_is_reached_in_a_straight_line():
    """The principal root of the product would jump between these points."""
    function = sympy.sqrt(1 + x) * sympy.sqrt(1 + 2 * x)
    points = np.array([-0.5 + 1j, -1 + 1j, -1 - 1j])
    estimate = ss.resum(ss.Series.from_function(function, 9), points)
    assert estimate.value == pytest.approx(np.sqrt(1 + points) * np.sqrt(1 + 2 * points))
    assert "radius, on the branch" in str(estimate).replace("\n", " ")


def test_a_divergent_series_off_the_axis():
    f = ss.hypergeometric(partition_function(6), growth=1)
    assert f(0.3 + 0.4j) == pytest.approx(0.849558518537 - 0.083148807274j, abs=1e-12)
    point = -0.3 + 0.01j  # just above the cut
    assert f(point) == pytest.approx(complex(mpmath.hyp2f0(0.25, 0.75, -4 * point)))
    assert ss.resum(partition_function(8), point).value == pytest.approx(f(point))


def test_a_doubly_factorial_series_off_the_axis():
    f = ss.hypergeometric([(-1) ** n * math.factorial(2 * n) for n in range(8)], growth=2)
    z = 0.2 * cmath.exp(2j)
    truth = mpmath.quad(lambda s: mpmath.exp(-s) / (1 + z * s**2), [0, 1, 2, 3, 5, 10, mpmath.inf])
    assert f(z) == pytest.approx(complex(truth), rel=1e-12, abs=0)


def test_complex_poles_and_zeros():
    assert ss.pade([1, 1j], degrees=(0, 1)).poles() == pytest.approx([-1j])
    series = ss.Series.from_function((x - 2 * I) / ((x - 1 - I) * (x + 3)), 14)
    f = ss.pade([complex(c) for c in series.coefficients])
    assert f.poles() == pytest.approx([1 + 1j, -3])
    assert f.zeros() == pytest.approx([2j])


@pytest.mark.parametrize(
    "method", [ss.pade, ss.levin, ss.factor, ss.algebraic, ss.hypergeometric, MATCHED_TOWER]
)
def test_a_high_order(method):
    terms = [
        (-0.6 + 0.8j) ** n * float(Fraction(1, n + 1)) + (-0.5) ** n / (n + 2) for n in range(21)
    ]
    point = 0.1 + 0.1j
    assert method(terms)(point) == pytest.approx(np.polyval(terms[::-1], point), rel=1e-12, abs=0)


def test_a_complex_crossover_reaches_its_limit():
    f = ss.crossover([1, 1 + 1j], ss.PowerLaw(2 - 1j, -1))
    assert f(1e8) * 1e8 == pytest.approx(2 - 1j)
    assert complex(f.diff()(0.0)) == pytest.approx(1 + 1j)
    with pytest.warns(ss.SelfsimWarning, match="jumps to another branch"):
        ss.crossover([1, 1 + 9j], ss.PowerLaw(2, -1))


def test_both_commands(capsys):
    assert main(["sum", "1, 1j, -1, -1j, 1", "--at", "1+2j", "--format", "json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)["values"]
    assert complex(**row["value"]) == pytest.approx(1 / (1 - 1j * (1 + 2j)))
    assert main(["sum", "1, -1, 1, -1, 1", "--at", "1j"]) == 0
    assert "f(0+1j) = (0.5-0.5j) +- " in capsys.readouterr().out
    assert main(["derive", "1 + I x + x^2", "--at", "-0.5j"]) == 0
    assert f"{math.exp(0.5 * math.exp(-0.5)):.5f}" in capsys.readouterr().out
