"""Known large orders, their estimate from the terms, and exponential laws."""

import json
import math
import warnings

import mpmath
import numpy as np
import pytest
import sympy

import selfsim as ss
from tests.benchmarks import cuts
from tests.benchmarks.accuracy import CORPUS

REAL = [json.loads(path.read_text("utf-8")) for path in sorted((CORPUS / "real").glob("*.json"))]
WITH_LAW = [problem for problem in REAL if problem.get("large_order")]
(ENERGY,) = (cuts.first_terms(p, 12) for p in REAL if p["name"] == "quartic_oscillator_negative")
quiet = pytest.mark.filterwarnings("ignore::selfsim.SelfsimWarning")


def contradicts(series, law):
    with warnings.catch_warnings(action="ignore"):
        doubts = ss.resum(series, 1e-4, large_order=law).doubts
    return any("contradict large_order" in doubt for doubt in doubts)


@pytest.mark.parametrize("law", [3, "3", ss.LargeOrder(3, "-1/2"), [3, 1.5]], ids=str)
def test_a_law_adds_the_methods_that_use_it(law):
    estimate = ss.resum(ENERGY, 1, large_order=law)
    assert abs(estimate.value - 0.803770651234) <= estimate.error < 1e-3
    assert any("with the law" in candidate.method for candidate in estimate.candidates)


@pytest.mark.parametrize("law", [-3, 6, 1.5, ss.LargeOrder(3, k=2), ss.LargeOrder(3, k=0)], ids=str)
def test_terms_that_contradict_a_law_warn(law):
    assert contradicts(ENERGY, law)


def test_no_true_law_of_a_real_series_is_contradicted():
    assert not [p["name"] for p in WITH_LAW if contradicts(cuts.first_terms(p, 9), cuts.law_of(p))]


@quiet
def test_a_true_law_costs_no_digits():
    without, known = (cuts.at_real_points(REAL, 8, with_law)[:, 0] for with_law in (False, True))
    assert known.mean() > without.mean() - 0.1


def test_singular_points_on_both_sides():
    # The Borel transform is ((1 + t)(1 - t/2))^(-1/2), which two cuts make exact.
    t = sympy.Symbol("t")
    terms = ss.Series.from_function(((1 + t) * (1 - t / 2)) ** sympy.Rational(-1, 2), 7)
    series = [c * math.factorial(n) for n, c in enumerate(terms.coefficients)]
    truth = mpmath.quad(
        lambda s: mpmath.exp(-s) / mpmath.sqrt((1 + s) * (1 - s / 2)), [0, 2, 5, 50]
    )
    with pytest.warns(ss.SelfsimWarning, match="ambiguous"):
        f = ss.conformal_borel(series, large_order=[1, "-1/2"], shift=0, pade=True)
    assert f(1 - 1e-30j) == pytest.approx(complex(truth), abs=1e-7)


def test_a_finite_radius_is_mapped_without_a_transform():
    f = ss.conformal_borel([1, 1, 2, 5], large_order=ss.LargeOrder(-4, k=0))
    assert f(-6) == pytest.approx(1 / 3, abs=1e-14)  # the Catalan numbers are linear in w


@pytest.mark.parametrize("pade", [False, True])
def test_the_law_and_the_shift_may_hold_a_parameter(pade):
    # The quartic integral of N components
    size = sympy.Symbol("N")
    series = ss.Series(
        [sympy.rf(size / 2, 2 * n) * (-1) ** n / math.factorial(n) for n in range(4)]
    )
    law = ss.LargeOrder("4*(N + 9)/(N + 8)", "N/2 - 1")
    f = ss.conformal_borel(series, large_order=law, pade=pade)
    assert [str(symbol) for symbol in f.parameters] == ["N"]
    assert [sympy.expand(c) for c in f.subs(N=2).series(4).coefficients] == [1, -2, 12, -120]
    plain = ss.conformal_borel(
        series, large_order=law.a, shift=law.b + (0.5 if pade else 1.5), pade=pade
    )
    assert plain(0.1, N=1) == pytest.approx(f.subs(N=1)(0.1), abs=1e-12)
    with pytest.raises(ss.InputError, match=r"law.subs\(N="):
        ss.resum(series.subs(N=1), 0.1, large_order=law)


@pytest.mark.parametrize(
    "arguments",
    [(0,), ([],), (1, 1j), (1, None, -1), (1, None, 1.5), (None,), ("x y z(",)],
    ids=str,
)
def test_a_bad_law_is_refused(arguments):
    with pytest.raises(ss.InputError):
        ss.LargeOrder(*arguments)


@quiet
def test_the_laws_of_real_series_are_found():
    k, close, a, b = cuts.estimated_laws(REAL, 12).mean(axis=0)
    assert min(k, close, a, b) >= 0.8


def test_the_estimate_of_the_oscillator_holds_the_law_of_bender_and_wu():
    found = ss.large_order(ENERGY)
    truths = {"k": 1, "a": 3, "b": -0.5, "constant": -math.sqrt(6) / math.pi**1.5}
    for name, truth in truths.items():
        assert abs(getattr(found, name).value - truth) <= getattr(found, name).error, name
    assert found.a.error < 0.15
    estimate = ss.resum(ENERGY, 1, large_order=found.law)
    assert abs(estimate.value - 0.803770651234) <= estimate.error


def test_a_complex_pair_in_the_borel_plane():
    series = [math.factorial(n) * (sympy.I + 2) ** n for n in range(10)]
    found = ss.large_order([sympy.re(sympy.expand(c)) for c in series])
    assert complex(found.a.value.real, abs(found.a.value.imag)) == pytest.approx(-2 + 1j)
    assert len(found.plot().axes) == 2


def test_an_entire_function_has_no_such_law():
    with pytest.raises(ss.NoSolutionError, match="entire"):
        ss.large_order(ss.Series.from_function("exp(x) + sin(x/2)", 12))


def test_singularity_points_to_it_before_any_equation_is_fitted(monkeypatch):
    monkeypatch.setattr("selfsim._analysis.singularity.search.Ensemble", None)
    with pytest.raises(ss.NoSolutionError, match=r"ss\.large_order"):
        ss.singularity(ENERGY)


ERFC = ss.Series.from_function(sympy.erfc(sympy.Symbol("x")), 8)
AIRY = ss.Series([mpmath.nstr(c, 15) for c in mpmath.chop(mpmath.taylor(mpmath.airyai, 0, 11))])


@pytest.mark.parametrize(
    ("series", "law", "function", "at", "share"),
    [
        (AIRY, "A*x^(-1/4)*exp(-2/3*x^(3/2))", mpmath.airyai, 10, 1e-3),
        (AIRY, "?*x^p*exp(-c*x^(3/2))", mpmath.airyai, 10, 1e-2),
        (ERFC, "exp(-x^2)/(sqrt(pi)*x)", mpmath.erfc, 20, 0.02),
        (
            ss.Series.from_function("1/sinh(3/g)/(1 + exp(-1/g))", 12, about="oo"),
            "A*exp(-3/g)", lambda g: 1 / mpmath.sinh(3 / g) / (1 + mpmath.exp(-1 / g)), 0.5, 0.1,
        ),
    ],
    ids=["Airy", "unknown rate", "erfc", "gap"],
)  # fmt: skip
def test_an_exponential_law_keeps_the_relative_accuracy(series, law, function, at, share):
    estimate, truth = ss.resum(series, at, law), float(function(at))
    assert abs(estimate.value - truth) <= estimate.error < share * truth
    assert estimate.approximant(at) == estimate.value


def test_readings_of_a_sum_with_an_exponential_law():
    total = ss.resum(AIRY, limit="A*x^(-1/4)*exp(-2/3*x^(3/2))")
    area, slope = total.integral(0, np.inf), total.derivative(4)
    assert abs(area.value - 1 / 3) <= area.error < 1e-5
    assert abs(slope.value - mpmath.airyai(4, 1)) <= slope.error < 1e-6


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ("exp(-c/x)", "far end"),
        ("-exp(-x)", "sign"),
        ("exp(-x) + 1", "form"),
        ("exp(-x^q)", "known q"),
    ],
)
def test_an_exponential_law_that_cannot_hold(law, message):
    with pytest.raises(ss.InputError, match=message):
        ss.resum([1, -1, 2, -3], 1, law)
    with pytest.raises(ss.InputError, match=r"ss\.resum"):
        ss.pade([1, -1, 2, -3], limit=law)


def test_a_gap_in_kelvin_can_be_written():
    series = ss.Series.from_function("1/(exp(5000/T) - 1)", 9, about="oo")
    assert ss.resum(series, 2000, "exp(-5000/T)").value == pytest.approx(
        1 / np.expm1(2.5), abs=1e-4
    )
