import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational as R

import selfsim as ss

x, s, tau, a0, a1, a2, K, p = sympy.symbols("x s tau a0 a1 a2 K p", positive=True)
POINT = {x: 0.3, s: 1.7, tau: 0.4, a0: 2.0, a1: 0.5, a2: 0.8}
SERIES = ss.Series([a0, a1, -a2], [R(1, 2), 1, 2], x)


def equation_10(earlier, s=s):
    nu = R(3, 2) / (s + R(1, 2))
    return (earlier**-nu + nu * a2 * tau / a0 ** (1 + nu) * x ** (s * nu)) ** (-1 / nu)


def at_point(expr):
    return pytest.approx(float(expr.subs(POINT)), rel=1e-13, abs=0)


class TestRootStep:
    def test_around_the_partial_sum(self):
        f = ss.root(SERIES, s=s, control=tau)
        assert f(0.3, s=1.7, tau=0.4, a0=2, a1=0.5, a2=0.8) == at_point(
            equation_10(a0 * sympy.sqrt(x) + a1 * x)
        )

    def test_around_an_approximant(self):
        inner = ss.exponential(SERIES, 1)
        f = ss.root(SERIES, s=s, control=tau, around=inner)
        assert float(f.expr.subs(POINT)) == at_point(equation_10(inner.expr))

    def test_nested_steps(self):
        f = ss.root(SERIES, s=[2, s], control=tau)
        assert float(f.expr.subs(POINT)) == at_point(equation_10(ss.root(SERIES, 1, s=2).expr))

    def test_infinite_s_is_equation_11(self):
        assert ss.root([1, 2, 3], s=math.inf).expr == (1 + 2 * x_plain) * sympy.exp(3 * x_plain**2)

    def test_a_negative_leading_term_stays_real(self):
        assert ss.root([-1, 1], s="1/2")(3) == pytest.approx(-1 / math.sqrt(7))

    def test_maximal_stability_zeroes_the_multiplier(self):
        f = ss.root([1, "-1/2", "1/5"], s=ss.MaximalStability(at=1))
        value = f.controls[0].value
        assert 1 - (value + 1) / value / 2 + (value + 2) / value / 5 == 0

    def test_a_rule_fixes_tau(self):
        rule = ss.MinimalDifference(at="1/2")
        f = ss.root([1, -1, 1], s=2, control=rule)
        assert f(0.5) == pytest.approx(ss.root([1, -1], s=2, control=f.controls[0].value)(0.5))

    def test_refusals(self):
        with pytest.raises(ss.InputError, match="infinite"):
            ss.root([1, 1], s=0)
        with pytest.raises(ss.InputError, match="cannot fix tau"):
            ss.root([1, 1], s=1, control=ss.MaximalStability())
        with pytest.raises(ss.InputError, match="do not combine"):
            ss.exponential([1, 1], s=1, nested=False)


x_plain = sympy.Symbol("x")


class TestCrossover:
    @pytest.mark.parametrize("size", [1, 100_000])
    def test_inner_overflow(self, size):
        f = ss.crossover("1 + x + O(x^2)", ss.PowerLaw(1, -1))
        assert f.expr == 1 / sympy.sqrt(sympy.exp(-2 * x_plain) + x_plain**2)
        for value in (f(-400), f(np.full(size, -400.0))[-1], float(f.evalf(-400))):
            assert value == pytest.approx(1.91517e-174, rel=1e-5, abs=0)

    @pytest.mark.parametrize(
        ("series", "law", "far"),
        [
            ("1 - 3/4 x + 105/32 x^2", ("51/50", -0.25), 1e12),
            ("-2 x^(1/2) - x + 3 x^2", (-5, 2), 1e12),
            ("x^(1/3) + x^(-1/3) - x^-1", ("1/2", 0), 1e-30),
        ],
    )
    def test_both_ends(self, series, law, far):
        f = ss.crossover(series, ss.PowerLaw(*law))
        assert f(far) == pytest.approx(float(sympy.S(law[0])) * far ** law[1], rel=1e-9, abs=0)
        assert f.series(2).expr == ss.Series(series).truncate(2).expr

    def test_true_limits_at_the_ends(self):
        f = ss.crossover(ss.Series([1, "-1/3", "1/8"], ["-1/4", "-3/4", "-5/4"]), "2")
        assert f([0, math.inf]).tolist() == pytest.approx([2, 0])

    def test_symbolic_amplitude_and_exponent(self):
        f = ss.crossover(ss.Series([1, -1], variable=x), ss.PowerLaw(K, p), next_power=3)
        assert [c.value for c in f.controls[:2]] == [-p, -3 / p]
        assert sympy.limit(f.expr.subs(p, 2) / x**2, x, sympy.oo) == K

    def test_the_controls_solve_equation_29(self):
        f = ss.crossover(SERIES, ss.PowerLaw(3, -1), order=1)
        values = {s: f.controls[0].value, tau: f.controls[2].value}
        paper = equation_10(ss.exponential(SERIES, 1).expr).subs(values)
        assert float(f.expr.subs(POINT)) == at_point(paper)

    @pytest.mark.parametrize(
        ("series", "law", "reason"),
        [
            ("1 - x", (1, -1), "dominate"),
            ("1 + x", (1, 1), "dominate"),
            ("1 - x + x^2 - x^3", (1, -1), "dominate"),
            ("x^(-1/4) - x^(-3/4)", (1, 0), "dominate"),
            ("1 + x", (-1, -1), "sign"),
            ("1 + x", (2, 0), "must differ"),
        ],
    )
    def test_refusals(self, series, law, reason):
        with pytest.raises(ss.NoSolutionError, match=reason):
            ss.crossover(series, ss.PowerLaw(*law))

    def test_parameters_are_checked_when_they_get_values(self):
        f = pickle.loads(pickle.dumps(ss.crossover([1, "a"], "K/x")))
        assert f(1e9, a=1, K=2) == pytest.approx(2e-9)
        for bad in ({"a": -1, "K": 2}, {"a": 1, "K": -2}):
            with pytest.warns(ss.SelfsimWarning, match="dominate"):
                assert math.isnan(f(1.0, **bad))
            with pytest.raises(ss.NoSolutionError, match="dominate"):
                f.subs(bad).evalf(1)

    @pytest.mark.parametrize("exponent", [0.325, -1.25])
    def test_a_finite_point(self, exponent):
        f = ss.crossover("1 - x + x^2", f"(1/2 - x)^({exponent})")
        near, nearer = (f.evalf(R(1, 2) - R(1, 10**k), digits=20) for k in (12, 13))
        assert float(mpmath.log10(near / nearer)) == pytest.approx(exponent, rel=1e-9, abs=0)

    def test_an_earlier_zero_is_refused(self):
        with pytest.raises(ss.NoSolutionError, match="vanishes before"):
            ss.crossover("1 + x", ss.PowerLaw(None, 1, at=5))


class TestCascade:
    def test_equations_8_10_and_11_follow_from_the_velocity(self):
        phi, nu, earlier, end = sympy.symbols("phi nu p end", positive=True)
        power = R(3, 2) / nu - R(1, 2)  # s, by eq. 9
        cascade = ss.Cascade(SERIES, power)
        velocity = sympy.powsimp(sympy.expand(cascade.velocity(2).subs(cascade.phi, phi)))
        primitive = sympy.integrate(sympy.simplify(1 / velocity), phi)
        start = x**power * earlier

        # The evolution integral is linear in P*^-nu, here called `end`.
        time = primitive.subs(phi, end ** (-1 / nu)) - primitive.subs(phi, start)
        (solution,) = sympy.solve(sympy.powdenest(time - tau, force=True), end)
        assert sympy.simplify(solution - start**-nu - nu * a2 * tau / a0 ** (1 + nu)) == 0  # eq. 8

        undone = sympy.expand(solution * x ** (power * nu))
        assert sympy.simplify(undone - equation_10(earlier, power) ** -nu) == 0  # eq. 10

        logarithm = sympy.limit(-sympy.log(sympy.powsimp(undone)) / nu, nu, 0)  # s without bound
        assert sympy.expand(logarithm) == sympy.log(earlier) - a2 / a0 * tau * x ** R(
            3, 2
        )  # eq. 11

        evolved = cascade.evolve(2, tau).expr.subs(nu, 0.7)
        derived = (undone ** (-1 / nu)).subs({nu: 0.7, earlier: SERIES.truncate(2).expr})
        assert float(evolved.subs(POINT)) == at_point(derived)

    def test_trajectory_and_multiplier(self):
        cascade = ss.Cascade(SERIES, s)
        start = {cascade.phi: cascade.transform(0)}
        assert float(cascade.trajectory(2).subs(start).subs(POINT)) == at_point(
            cascade.transform(2)
        )
        image = ss.multiplier(SERIES, kind="a-priori", s=s).expr
        assert float(cascade.multiplier(2).subs(start).subs(POINT)) == at_point(image)

    @pytest.mark.parametrize(
        ("text", "initial", "k", "branch", "point"),
        [
            ("-x + x^2 - 2/5 x^3", 2, 2, (0.5, math.inf), 1.3),
            ("-x + x^2 - 2/5 x^3", 2, 2, (0, 0.5), 0.2),
            ("x + x^2 + x^3 - x^4", 3, 3, (0, math.inf), 0.7),
            ("x + x^2 + x^3 - x^4", 2, 3, (0, math.inf), 0.7),
        ],
    )
    def test_several_initial_terms_solve_the_integral(self, text, initial, k, branch, point):
        cascade = ss.Cascade(text, initial=initial, branch=branch)
        end = cascade.evolve(k, "1/2")(point)
        integral = cascade.evolution_integral(k, end, "1/2").lhs
        phi, lower, upper = integral.limits[0]
        slowness = sympy.lambdify(phi, integral.function)
        time = mpmath.quad(
            lambda v: slowness(float(v)),
            [float(lower.subs("x", point)), float(upper)],
            method="gauss-legendre",
        )
        assert time == pytest.approx(0.5, rel=1e-9, abs=0)


def test_a_huge_s_keeps_its_accuracy():
    expected = pytest.approx(math.exp(-0.5), rel=1e-11, abs=0)
    assert ss.root("1 - x", s=10**17)(0.5) == expected
    assert ss.root("1 - x", s="s")([0.5], s=1e13)[0] == expected
    assert ss.root("1 - x", s=ss.MaximalStability())(1 - 1e-15) == pytest.approx(1 / math.e)
