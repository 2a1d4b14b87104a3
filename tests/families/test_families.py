from fractions import Fraction

import pytest
import sympy
from sympy import Rational as R

import selfsim as ss
from tests.oracles import OSCILLATOR, partition_function
from worked_examples.wilson_expansion import INVERSE_NU

x = sympy.Symbol("x")
Z = partition_function(41)
FAR = 1e60


@pytest.mark.parametrize(
    ("series", "p", "by_factors", "by_roots"),
    [
        (Z, "-1/4", [0.759836, 0.838010, 0.907911], [0.958707, 0.980806, 0.997632]),
        (OSCILLATOR, "1/3", [0.825482, 0.750032, 0.704391], [0.722809, 0.694876, 0.683632]),
    ],
)
def test_amplitude_reference_values(series, p, by_factors, by_roots):
    law, scale = ss.PowerLaw(None, p), FAR ** -float(Fraction(p))
    assert [ss.factor(series, k, law)(FAR) * scale for k in (1, 3, 9)] == pytest.approx(
        by_factors, abs=5e-7
    )
    roots = [ss.borel(series, ss.iterated_root, order=k, limit=law) for k in (2, 4, 8)]
    assert [f(FAR) * scale for f in roots] == pytest.approx(by_roots, abs=5e-7)


@pytest.mark.parametrize(
    "make",
    [
        lambda law: ss.factor(OSCILLATOR, 5, law),
        lambda law: ss.pade(OSCILLATOR, 5, limit=law),
        lambda law: ss.pade(OSCILLATOR, 4, limit=law),
        lambda law: ss.iterated_root(OSCILLATOR, law, 2),
        lambda law: ss.borel(OSCILLATOR, ss.iterated_root, order=3, limit=law),
    ],
)
def test_a_given_amplitude_is_reached(make):
    f = make(ss.PowerLaw(0.667986, "1/3"))
    assert f(FAR) / FAR ** (1 / 3) == pytest.approx(0.667986, rel=1e-10, abs=0)
    found = f.series(f.order + 1).coefficients
    assert list(map(float, found)) == pytest.approx(list(map(float, OSCILLATOR[: f.order + 1])))


def test_parameters_that_need_values_are_named():
    series = ss.Series([1, "a", 2, "b", 3, 5, 7])
    for method in (ss.factor, ss.hypergeometric):
        with pytest.raises(ss.InputError, match="values for a, b"):
            method(series)


@pytest.mark.parametrize(
    "method",
    [
        ss.pade,
        ss.factor,
        ss.algebraic,
        ss.borel,
        lambda s: ss.iterated_root(s, "x"),
        lambda s: ss.exponential(s, control=ss.ThroughOrder()),
    ],
)
@pytest.mark.parametrize("last", ["sqrt(2)", 1.9783])
def test_powers_on_no_grid_are_declined(method, last):
    with pytest.raises(ss.NoSolutionError, match="no usable grid"):
        method(ss.Series([1, -1, 2], [0, 1, last]))


def test_a_through_order_tower_of_high_order():
    f = ss.exponential(Z[:21], control=ss.ThroughOrder())
    assert list(map(float, f.series(21).coefficients)) == pytest.approx(list(map(float, Z[:21])))
    assert f.controls[1].value == R(32, 35)


def test_a_limit_in_another_variable_is_refused():
    with pytest.raises(ss.InputError, match="does not hold the variable"):
        ss.pade(Z[:4], limit="3/g")


def test_re_expansion_with_long_coefficients():
    series = ss.Series(INVERSE_NU, variable="e")
    found = ss.exponential(series, head=1).series(6).subs(n=1)
    expected = ss.exponential(series.subs(n=1), head=1).series(6)
    assert list(map(float, found.coefficients)) == pytest.approx(
        list(map(float, expected.coefficients))
    )
