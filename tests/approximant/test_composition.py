import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy

import selfsim as ss
from tests.oracles import partition_function, tower

x, tau = sympy.symbols("x tau")
F, G = ss.exponential([1, -1, 2]), ss.exponential([0, 2, -1])
F_VALUE, G_VALUE = math.exp(-0.5 * math.exp(-1)), math.exp(-0.25)


@pytest.mark.parametrize(
    ("made", "expected"),
    [
        (lambda: F + G, F_VALUE + G_VALUE),
        (lambda: sum([F, G, F]), 2 * F_VALUE + G_VALUE),
        (lambda: 1 - F / G, 1 - F_VALUE / G_VALUE),
        (lambda: (1 - x) ** -3 * F, 8 * F_VALUE),
        (lambda: np.float64(2) * F - "x", 2 * F_VALUE - 0.5),
        (lambda: 2**F * abs(-G), 2**F_VALUE * G_VALUE),
        (lambda: F**G, F_VALUE**G_VALUE),
        (lambda: np.arctan(F), math.atan(F_VALUE)),
        (lambda: F.apply(lambda a, b: sympy.sin(a) * b, G), math.sin(F_VALUE) * G_VALUE),
        (lambda: F.change_variable("2 y^2"), F_VALUE),
        (lambda: F.subs(x=G), math.exp(-G_VALUE * math.exp(-2 * G_VALUE))),
    ],
)
def test_compositions_stay_approximants(made, expected):
    f = pickle.loads(pickle.dumps(made()))
    assert f(0.5) == pytest.approx(expected, rel=1e-14, abs=0)
    assert float(f.expr.subs(f.variable, 0.5)) == pytest.approx(expected, rel=1e-14, abs=0)
    assert f.diff()(0.5) == pytest.approx((f(0.500001) - f(0.499999)) / 2e-6, rel=1e-7, abs=0)
    assert r"\exp" in f.latex()


def test_composition_at_order_100():
    f = ss.exponential(partition_function(101))
    assert (1 / np.arctan(f) + f)(0.01) == pytest.approx(1 / math.atan(f(0.01)) + f(0.01))


def test_two_controls_of_one_name_stay_apart():
    first, second = (ss.exponential([1, c], control=ss.MinimalDifference()) for c in (-1, -2))
    total = first + second
    assert total(1) == pytest.approx(first(1) + second(1))
    assert r"\tau_{1}" in total.latex()
    assert len(total.controls) == 2


def test_symbols_are_matched_by_name():
    positive = sympy.Symbol("x", positive=True)
    assert (F * positive + ss.exponential(ss.Series([1, 1], variable=positive))).parameters == ()
    with pytest.raises(ss.InputError, match="change_variable"):
        F + ss.exponential("1 + g")


def test_a_change_of_variable_moves_the_expansion():
    assert F.change_variable("1/y").series(2).powers == (0, -1)


def test_groups_must_hold_every_term_once():
    with pytest.raises(ss.InputError, match="once"):
        ss.Series([1, 2, 3]).split([0, 1])
    with pytest.raises(ss.InputError, match="once"):
        ss.Series([1, 2, 3]).split([0, 1], [1, 2])


def test_the_single_exponential():
    assert ss.exponential([1, 1, 1, -3], head=1, nested=False).expr == 1 + x * sympy.exp(
        x - 3 * x**2
    )


def test_minimal_difference_between_distant_orders():
    series = [1, -1, 1, "-1/2"]
    constant = ss.exponential(series, control=ss.MinimalDifference(at=1, against=1))
    (control,) = constant.controls
    assert control.equation == sympy.Eq(tau, sympy.exp(-sympy.exp(-tau / 2)))
    function = ss.exponential(series, control=ss.MinimalDifference(against=1))
    assert function(1) == pytest.approx(constant(1), rel=1e-14, abs=0)
    expected = mpmath.taylor(
        lambda z: mpmath.exp(
            -z * mpmath.findroot(lambda t: t - mpmath.exp(-z * mpmath.exp(-z * t / 2)), 1)
        ),
        0,
        3,
    )
    assert list(map(float, function.series(4).coefficients)) == pytest.approx(
        expected, rel=1e-8, abs=0
    )


def test_the_numeric_fallback():
    f = ss.exponential([1, -1, "1/2"], control=[tau, tau])  # exp(-tau x exp(-tau x/2))
    (control,) = f.fix(tau, ss.MinimalDifference(at=1, against=tau)).controls
    assert float(control.value) == pytest.approx(0.631088, abs=5e-7)
    assert "numerically" in control.how


def test_fix_knows_the_order_below():
    free = ss.exponential([1, -1, 2], control=tau)
    assert free.fix("tau", ss.MinimalDifference())(1) == pytest.approx(
        float(tower([1, -1, 2], 1, tau=mpmath.lambertw(2).real / 2))
    )
    with pytest.raises(ss.InputError, match="against"):
        (2 * free).fix("tau", ss.MinimalDifference())


def test_zeros_and_stationary_points():
    wave = ss.exponential([0, 1]).apply(sympy.sin)
    np.testing.assert_allclose(wave.zeros(-4, 10), np.pi * np.arange(-1, 4), atol=1e-14)
    np.testing.assert_allclose(wave.stationary_points(0, 5), [np.pi / 2, 3 * np.pi / 2])
    assert (1 / wave).zeros(1, 10).size == 0  # poles
    assert F.zeros().size == 0
    assert ss.exponential([1, -1]).zeros().size == 0  # underflow
    close = ss.exponential("1.00001 - 2.00001 x + x^2", head=3)
    np.testing.assert_allclose(close.zeros(), [1, 1.00001])
    np.testing.assert_allclose(ss.exponential([0, 1, "-a"]).stationary_points(a=4), [0.25])


class TestComplexPowers:
    POWER = 0.5 + 3j

    def test_a_complex_tower(self):
        powers = [0, self.POWER, 2 * self.POWER]
        f = ss.exponential(ss.Series([1, 1j, 2 - 1j], powers))
        expected = complex(tower([1, 1j, 2 - 1j], 0.3, powers))
        assert [f(0.3), complex(f.evalf(0.3))] == pytest.approx([expected] * 2, rel=1e-14, abs=0)

    def series(self):
        upper = [(1 + 2j, self.POWER), (-0.5 + 1j, self.POWER + 1)]
        terms = [(2, 0), *((f(c), f(p)) for c, p in upper for f in (complex, np.conj))]
        return ss.Series(*zip(*terms, strict=True))

    def test_conjugate_pairs_give_a_real_formula(self):
        f = ss.exponential(self.series())
        points = np.array([0.01, 0.3])
        strand = (1 + 2j) * points**self.POWER * np.exp((-0.5 + 1j) / (1 + 2j) * points)
        assert f(points).dtype == float
        np.testing.assert_allclose(f(points), 2 * np.exp(strand.real), rtol=1e-14)
        assert not f.expr.has(sympy.I)
        assert f.order == 2

    def test_the_first_corrections_come_back(self):
        expanded = ss.exponential(self.series()).series(3)
        assert complex(expanded.expr.subs(x, 0.3)) == pytest.approx(
            complex(self.series().truncate(3).expr.subs(x, 0.3))
        )

    def test_a_leading_pair_and_a_rule(self):
        series = self.series() - 2
        f = ss.exponential(series, control=ss.MatchValue("1/2", 2))
        assert f(0.5) == pytest.approx(2)
        assert f([0.1]).dtype == float


def test_sympy_functions_point_to_apply():
    with pytest.raises(ss.InputError, match="apply"):
        sympy.exp(F)
