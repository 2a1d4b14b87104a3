"""Slopes, integrals, roots, extrema, measures and next terms, against mpmath."""

import json
import math
import warnings
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy
from scipy import integrate, optimize

import selfsim as ss
from selfsim._analysis.fitting import QuickMember
from selfsim._cli import main
from tests.benchmarks.accuracy import CORPUS, problems_in
from tests.benchmarks.readings import next_term
from tests.oracles import OSCILLATOR

x = sympy.Symbol("x")
HUMP = sympy.log(1 + x) / (1 + x + x**2 / 3) + sympy.atan(x) / 9
WITH_LOGARITHM = sympy.atan(x) - sympy.log(x) * sympy.cos(x) / sympy.sqrt(1 + x)
CRITICAL = sympy.exp(x) / sympy.sqrt(1 - x) + sympy.sin(x)
DECAYING = (1 + x + x**2) ** sympy.Rational(-3, 4) / sympy.sqrt(1 + x) + 1 / (2 + x) ** 2


@cache
def summed(function, terms, limit=None, about=0):
    return ss.resum(ss.Series.from_function(function, terms, about=about), limit=limit)


def exact(function):
    return sympy.lambdify(x, function, "mpmath")


def assert_holds(result, truth, share):
    assert abs(result.value - complex(truth)) <= result.error < share * abs(truth)
    assert result.reliable


@pytest.mark.parametrize(
    ("function", "options", "point", "n", "share"),
    [
        (HUMP, {}, 0.5, 1, 1e-3),
        (HUMP, {}, 0.5, 3, 1e-2),
        (HUMP, {}, 1e-9, 2, 1e-13),
        (HUMP, {}, 0, 4, 1e-13),
        (HUMP, {}, 0.3 + 0.3j, 1, 1e-3),
        (WITH_LOGARITHM, {}, 0.4, 1, 1e-3),
        (CRITICAL, {"limit": "(1 - x)^(-1/2)"}, 0.999, 1, 0.05),
        (DECAYING, {"about": "oo"}, 5, 1, 1e-3),
    ],
)
def test_derivatives(function, options, point, n, share):
    truth = function.diff(x, n).evalf(30, subs={x: point})
    assert_holds(summed(function, 10, **options).derivative(point, n), truth, share)


def test_slopes_at_several_points_and_at_an_uncertain_one():
    total = summed(HUMP, 10)
    slopes = total.derivative([0.2, 0.5])
    assert (slopes[1] - total.derivative(0.5)).error == 0
    bend = abs(float(HUMP.diff(x, 2).subs(x, 0.2)))
    assert total.derivative("0.20(1)").error == pytest.approx(bend / 100, rel=0.01, abs=0)


@pytest.mark.parametrize(
    ("function", "options", "ends", "weight", "share"),
    [
        (HUMP, {}, (0, 1), None, 1e-2),
        (HUMP, {}, (0.6, -0.3), None, 1e-4),
        (HUMP, {}, (0, 0.5), x**-1.9, 1e-5),
        (HUMP, {}, (0, 0.6), sympy.cos(40 * x), 1e-3),
        (HUMP, {}, (0, 0.6), sympy.exp(sympy.I * x), 1e-4),
        (HUMP, {}, (0, math.inf), sympy.exp(-9 * x), 1e-3),
        (WITH_LOGARITHM, {}, (0, 0.6), None, 1e-4),
        (CRITICAL, {"limit": "(1 - x)^(-1/2)"}, (0, 1), None, 1e-2),
        (DECAYING, {"limit": "2*x^(-2)"}, (0, math.inf), None, 1e-2),
        (DECAYING, {"about": "oo"}, (5, math.inf), None, 1e-4),
    ],
)
def test_integrals(function, options, ends, weight, share):
    integrand, (a, b) = exact(function * (weight or 1)), ends
    with mpmath.workdps(30):
        if weight == x**-1.9:  # with x = u^10, which leaves no singular end
            regular = exact(HUMP / x)
            truth = mpmath.quad(
                lambda u: 10 * regular(u**10) if u > 0.01 else 100 / 9, [0, 0.01, b**0.1]
            )
        else:
            truth = mpmath.quad(integrand, np.linspace(a, b, 9).tolist() if b < 9 else [a, 9, b])
    assert_holds(summed(function, 10, **options).integral(a, b, weight), truth, share)


@pytest.mark.parametrize(
    ("weight", "end", "area"),
    [
        (lambda x: 1e-4 / ((x - 0.3) ** 2 + 1e-8), 1, math.pi),
        (lambda x: math.exp(-(((x - 0.3) / 0.002) ** 2)), 1, 0.002 * math.sqrt(math.pi)),
        (lambda x: math.exp(-(((x - 0.3) / 0.003) ** 2)), math.inf, 0.003 * math.sqrt(math.pi)),
        (lambda x: abs(x - 0.3) < 0.01, 1, 0.02),
    ],
)
def test_a_peaked_weight_gives_the_value_at_its_peak(weight, end, area):
    total = summed(HUMP, 6)
    found, there = total.integral(0, end, weight), area * total(0.3)
    assert found.value == pytest.approx(area * float(HUMP.subs(x, 0.3)), rel=1e-3, abs=0)
    assert there.error / 5 < found.error < 20 * there.error


def test_a_maximum_at_the_origin_is_reliable():
    assert abs(summed(sympy.cos(x), 4).maximum((-1, 1)).location.value) < 1e-9


def test_an_uncertain_end_adds_the_integrand_there():
    result = summed(HUMP, 10).integral(0, "0.50(1)", weight=lambda x: 2 * x)
    assert result.error == pytest.approx(0.01 * float(HUMP.subs(x, 0.5)), rel=0.01, abs=0)


@pytest.mark.parametrize(
    ("function", "options", "root", "over", "share"),
    [
        (HUMP, {}, 0.4, (0, 0.9), 1e-4),
        (HUMP, {}, -0.3, (-0.6, 0.9), 1e-5),
        (WITH_LOGARITHM, {}, 0.1, (0, 0.5), 1e-6),
        (CRITICAL, {"limit": "(1 - x)^(-1/2)"}, 0.999, (0, 1), 1e-3),
        (CRITICAL, {}, 0.7, (0, 3), 1e-3),
        (DECAYING, {"about": "oo"}, 30, (5, math.inf), 1e-6),
    ],
)
def test_roots(function, options, root, over, share):
    found = summed(function, 10, **options).solve(float(function.subs(x, root)), over)
    assert_holds(found, root, share)


def test_the_origin_is_no_root_and_several_are_listed():
    total = summed(sympy.sin(x), 12)
    assert_holds(total.solve(0, (-1, 4)), math.pi, 1e-9)
    with pytest.warns(ss.SelfsimWarning, match=r"several solutions, near x = 0.5236, 2.618"):
        assert_holds(total.solve(0.5, (0, 4)), math.pi / 6, 1e-9)


def test_a_root_that_only_some_methods_have_is_doubted():
    total, answers = summed(HUMP, 5), set()
    for level in np.linspace(0.38, 0.44, 13):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                reliable = total.solve(level, (0, 1.2)).reliable
            except ss.NoSolutionError:
                answers.add("none")
                continue
        if any("of the methods, by trust" in str(warning.message) for warning in caught):
            assert not reliable
            answers.add("some")
    assert answers == {"none", "some"}


def test_a_root_carries_the_error_of_its_value_and_of_the_sum():
    total, level = summed(HUMP, 7), ss.Result("0.250(2)")
    root = total.solve(level, (0, 0.9))
    slope = float(HUMP.diff(x).subs(x, root.value))
    assert root.error == pytest.approx(0.002 / slope, rel=0.05, abs=0)
    sharp = total.solve(0.25, (0, 0.9))
    assert total(sharp).error < total(sharp.value).error / 2


@pytest.mark.parametrize("sign", [1, -1])
def test_extrema(sign):
    function = sign * sympy.log(1 + x) * sympy.exp(-x)
    total, place = summed(function, 9), mpmath.exp(mpmath.lambertw(1)) - 1
    found = (total.maximum if sign > 0 else total.minimum)((0, 1.2))
    assert_holds(found, exact(function)(place), 1e-4)
    assert_holds(found.location, place, 1e-3)
    with pytest.warns(ss.SelfsimWarning, match="lies at the end of the range, at x = 0.5"):
        at_end = (total.maximum if sign > 0 else total.minimum)((0, 0.5))
    assert (at_end.value, at_end.location.value) == (total(0.5).value, 0.5)


def test_a_measure_agrees_with_the_readings_that_it_can_stand_for():
    total = summed(HUMP, 8)
    pairs = [
        (lambda f: f(0.8), total(0.8)),
        (lambda f: integrate.quad(f, 0, 0.8)[0], total.integral(0, 0.8)),
        (lambda f: optimize.brentq(lambda x: f(x) - 0.3, 0, 0.9), total.solve(0.3, (0, 0.9))),
    ]
    for function, reading in pairs:
        found = total.measure(function)
        assert abs(found.value - function(lambda x: float(exact(HUMP)(x)))) <= found.error
        assert reading.error / 3 < found.error < 3 * reading.error


def test_every_member_expands_to_the_terms_of_its_formula():
    total = ss.resum(OSCILLATOR[:8], limit="0.667986259*x^(1/3)")
    (ensemble,) = total.lengths.ensembles(np.ones(1))
    members = [m for m in ensemble.members if isinstance(m, QuickMember) and not m.flaw]
    checked = 0
    for member in members:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            try:
                own = member.built[0].series(10)
            except ss.SelfsimError:
                continue
            found = member.coefficients([sympy.S(8), sympy.S(9)])[0]
        terms = dict(zip(own.powers, own.coefficients, strict=True))
        wanted = [complex(terms.get(sympy.S(power), 0)) for power in (8, 9)]
        assert found == pytest.approx(wanted, rel=1e-7, abs=1e-3), member.name
        checked += 1
    assert checked > 20


@pytest.mark.parametrize(
    ("function", "about", "share"),
    [
        (HUMP, 0, 0.2),
        (sympy.tan(x) + sympy.sinh(x), 0, 1e-2),
        (DECAYING, "oo", 0.2),
        (10**9 + HUMP, 0, 0.2),
    ],
)
@pytest.mark.filterwarnings("ignore:the coefficient of x..1[34] is unreliable")
def test_next_terms(function, about, share):
    longer = ss.Series.from_function(function, 14, about=about)
    first, second = ss.resum(longer.truncate(12)).next_terms(2)
    assert (first.power, second.power) == longer.powers[12:]
    assert_holds(first, longer.coefficients[12], share)
    assert abs(second.value - longer.coefficients[13]) <= second.error


@pytest.mark.filterwarnings("ignore::selfsim.SelfsimWarning")
def test_the_next_term_of_real_series_halves_the_error_of_pade():
    rows = [
        next_term(ss.resum(ss.Series(p["coefficients"][:8], p["powers"][:8])), p["coefficients"], 8)
        for p in problems_in(CORPUS / "real")
    ]
    actual, stated, pade, _ = np.transpose(rows)
    assert np.median(actual) < np.median(pade) / 2
    assert np.mean(actual <= stated) >= 0.85


@pytest.mark.parametrize(
    ("terms", "is_surprise"),
    [
        (OSCILLATOR[:8], False),
        ([*OSCILLATOR[:7], -OSCILLATOR[7]], True),
        ([*OSCILLATOR[:7], "2273294673/2048"], True),
        ([1, 3, 6, 12, 24, 48, 96], False),
        ([1, 3, 6, 12, 24, 48, 90], True),
    ],
)
def test_a_slip_in_the_last_term_is_a_surprise(terms, is_surprise):
    assert ss.resum(terms).check_last_term().is_surprise == is_surprise


def test_uncertain_terms_enter_every_reading():
    total = ss.resum("1 - 0.50(1) x + 1/3 x^2 - 1/5 x^3 + 1/7 x^4 - 1/9 x^5")
    found = total.derivative(0.1), total.integral(0, 0.1), total.solve(0.95, (0, 0.3))
    assert [r.error for r in found] == pytest.approx([0.01, 5e-5, 0.00246], rel=0.05, abs=0)
    assert (found[1] - 0.005 * found[0]).error < 5e-6


@pytest.mark.parametrize(
    ("read", "kind", "message"),
    [
        (lambda t: t.solve(5, (0, 1)), ss.NoSolutionError, "no solution for x from 0 to 1"),
        (lambda t: t.solve(0, (1, 0)), ss.InputError, "the lower first"),
        (lambda t: t.solve(1j, (0, 1)), ss.InputError, "one real number"),
        (lambda t: t.derivative(0, 6), ss.InputError, "see next_terms"),
        (lambda t: t.derivative(1, 7), ss.InputError, "limit of 6"),
        (lambda t: t.integral(0, math.inf), ss.InputError, "only with its power law"),
        (lambda t: t.integral(0, 1, "1/x^2"), ss.NoSolutionError, "diverges"),
        (lambda t: t.integral(0, 1, lambda x: math.sqrt(0.5 - x)), ss.InputError, "no finite"),
        (lambda t: t.measure(lambda f: 3), ss.InputError, "never calls f"),
        (lambda t: t.measure(lambda f: f([1, 2])), ss.InputError, "one plain number"),
        (lambda _: summed(WITH_LOGARITHM, 10).next_terms(), ss.InputError, "with logarithms"),
        (lambda _: summed(sympy.tan(x), 8).solve(-3, (0, 3)), ss.NoSolutionError, "1.57.*singular"),
        (lambda _: summed(sympy.tan(x), 8).maximum((0, 3)), ss.NoSolutionError, "narrow the range"),
    ],
)
def test_refusals(read, kind, message):
    with pytest.raises(kind, match=message):
        read(summed(HUMP, 5))


def test_the_command_line(capsys):
    series = str(summed(HUMP, 10).series)
    words = ["sum", series, "--derivative", "--at", "0.5", "--integral", "0", "0.5", "--next", "2"]
    words += ["--solve", "0.3", "--over", "0", "0.9"]
    assert main([*words, "--format", "json"]) == 0
    found, f = json.loads(capsys.readouterr().out), exact(HUMP)
    truths = {
        "derivative": mpmath.diff(f, 0.5),
        "integral": mpmath.quad(f, [0, 0.5]),
        "solve": mpmath.findroot(lambda x: f(x) - 0.3, 0.5),
        "next": ss.Series.from_function(HUMP, 11).coefficients[-1],
    }
    for flag, truth in truths.items():
        assert abs(found[flag][0]["value"] - truth) <= found[flag][0]["error"]
    assert main(words) == 0
    assert f"f'(0.5) = {summed(HUMP, 10).derivative(0.5)}\n" in capsys.readouterr().out
    assert main(["sum", series, "--solve", "0.3"]) == 2
    assert main(["sum", series, "--at", "0.50(1)"]) == 0
    assert "that of the point" in capsys.readouterr().out


def test_the_last_term_is_checked_by_the_methods_that_were_named():
    bell = [1, 1, 2, 5, 15, 52, 203, 877]
    check = ss.resum(bell, methods="pade").check_last_term()
    assert check.predicted.value == pytest.approx(871, abs=1e-6)  # by the [3/3] approximant
