"""Values on a side of a cut, and principal values. The oracles are closed forms and eigenvalues."""

import json
import pickle
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy

import selfsim as ss
from tests.benchmarks import cuts
from tests.benchmarks.accuracy import CORPUS
from tests.runners import every_language, exported_function

pytestmark = pytest.mark.filterwarnings("ignore::selfsim.SelfsimWarning")
REAL = {p.stem: json.loads(p.read_text("utf-8")) for p in (CORPUS / "real").glob("*.json")}
STARK, STARK_LAW = REAL["hydrogen_stark"], ss.LargeOrder("-9/4", 0, 2)
POLE_MASS = "4.163 (1 + 0.4244 x + 0.9401 x^2 + 3.045 x^3 + 12.685(25) x^4)"
ADLER = "x + 1.63982 x^2 + 6.37101 x^3 + 49.0757 x^4"
FACTORIALS = [1, 1, 2, 6, 24, 120]
# The ground state of p^2/2 + y^2/2 + g y^3, in g^2 (Bender and Wu's recursion gives these).
CUBIC = ["1/2", "-11/8", "-465/32", "-39709/128", "-19459827/2048", "-2944491879/8192"]


def euler(x):
    """The sum of n! x^n above its cut."""
    return complex(mpmath.exp(-1 / x) / x * (mpmath.ei(1 / x) + 1j * mpmath.pi))


def holds(estimate, truth):
    parts = (estimate.real, np.real(truth)), (estimate.imag, np.imag(truth))
    return all(np.all(abs(part.value - own) <= part.error) for part, own in parts)


@cache
def stark(terms, law=None):
    return ss.resum(cuts.first_terms(STARK, terms), large_order=law)


@pytest.mark.parametrize("at", [(0.05, "above"), (0.05 + 1e-12j, None), (-0.05, "below")])
def test_a_small_width_has_its_own_error(at):
    estimate = stark(5)(*at)
    assert holds(estimate, -0.506105425362645 - 3.85920828182302e-5j)
    assert estimate.imag.error < 2e-5
    assert estimate.real.error < 1e-4


def width_over_truth(field):
    """By the expansion of the rate of ionisation: 3e-13 at a field of 0.02, and 2e-27 at 0.01."""
    series = 1 - 107 / 12 * field + 25.565 * field**2 - 158.7 * field**3
    half_rate = 2 / field * np.exp(-2 / (3 * field)) * series
    return stark(10, STARK_LAW)(field, "above").imag / -half_rate


@pytest.mark.parametrize("field", [0.02, 0.01])
def test_a_width_near_or_far_below_the_rounding_of_the_whole(field):
    share = width_over_truth(field)
    assert abs(share.value - 1) < share.error
    assert 1 / 3 < share.value < 3


WIDE = pytest.mark.xfail(strict=True, reason="the members differ by factors; see docs/accuracy.md")


@pytest.mark.parametrize(("field", "most"), [(0.02, 0.02), pytest.param(0.01, 0.5, marks=WIDE)])
def test_such_a_width_has_a_small_error(field, most):
    assert width_over_truth(field).error < most


@pytest.mark.parametrize("x", [2.2, 1.3, 0.6])
def test_a_borel_sum_comes_before_a_finite_radius_that_fits_the_same_terms(x):
    dawson = ss.Series(["1/2", "1/4", "3/8", "15/16"], [-1, -3, -5, -7])
    truth = mpmath.sqrt(mpmath.pi) / 2 * mpmath.exp(-(x**2)) * mpmath.erfi(x)
    assert ss.resum(dawson, x).value == pytest.approx(float(truth), abs=1e-10)


def test_the_cubic_oscillator_against_complex_scaling():
    lower = np.diag(np.sqrt(np.arange(1, 90) / 2), 1)
    y, p = (lower + lower.T) * np.exp(0.25j), (lower - lower.T) * np.exp(-0.25j)
    levels = np.linalg.eigvals((y @ y - p @ p) / 2 + 0.15 * np.linalg.matrix_power(y, 3))
    truth = levels[abs(levels - 0.46).argmin()]
    truth = complex(truth.real, -abs(truth.imag))
    for law in (None, ss.LargeOrder("-15/2", "-1/2")):
        estimate = ss.resum(CUBIC, 0.15**2, side="above", large_order=law)
        assert holds(estimate, truth)
        assert estimate.imag.error < abs(truth.imag)


def test_the_two_sides_are_conjugate_and_their_mean_is_the_principal_value():
    total = ss.resum(FACTORIALS)
    above, below, mean = total(0.3, "above"), total(0.3, "below"), total(0.3)
    assert above.value == pytest.approx(euler(0.3), abs=1e-12)
    assert below.value == pytest.approx(euler(0.3).conjugate(), abs=1e-12)
    assert isinstance(mean.value, float)
    assert mean.value == pytest.approx(euler(0.3).real, abs=1e-12)
    assert mean.ambiguity == pytest.approx(euler(0.3).imag, abs=1e-10)
    assert mean.error >= mean.ambiguity > above.ambiguity == 0
    assert "side" in mean.explanation


def test_off_a_cut_a_side_changes_nothing():
    total = ss.resum([1, -1, 3, -13, 71, -461])
    plain, above = total(0.3), total(0.3, "above")
    assert above.value == pytest.approx(plain.value, abs=1e-13)
    assert above.error == pytest.approx(plain.error, abs=1e-10)
    assert (above.imag.value, above.imag.error, plain.ambiguity) == (0, 0, 0)


def test_points_before_and_past_a_branch_point():
    x, points = sympy.Symbol("x"), np.array([0.5, 1.5, 3])
    function = sympy.log(1 - x) * sympy.sqrt(1 + x / 3) + 1 / (2 + x)
    total = ss.resum(ss.Series.from_function(function, 12))
    truth = np.array([complex(function.subs(x, point)).conjugate() for point in points])
    assert holds(total(points, "above"), truth)
    mean = total(points)
    assert mean.value == pytest.approx(truth.real, abs=0.02)
    assert mean.ambiguity == pytest.approx(abs(truth.imag), abs=0.02)
    assert mean.approximant(points) == pytest.approx(mean.value, abs=1e-13)


def test_past_a_pole_there_is_no_ambiguity():
    estimate = ss.resum(ss.Series.from_function("tan(x)", 8), 2)
    assert estimate.ambiguity == 0
    assert estimate.value == pytest.approx(np.tan(2), abs=1e-5)


def test_a_side_of_the_cut_that_a_fractional_power_has():
    series = ss.Series.from_function("sqrt(x)/(2 + x) + x", 9)
    estimate = ss.resum(series, -0.25, side="below")
    assert estimate.value == pytest.approx(-0.5j / 1.75 - 0.25, abs=1e-10)
    with pytest.raises(ss.InputError, match="side"):
        ss.resum(series, -0.25)


@pytest.mark.parametrize(
    ("series", "at", "near", "smallest"),
    [
        (POLE_MASS, 0.2241, 4.9, 0.133),
        (ADLER, 0.10186, 0.127, 0.0053),
        (ADLER[:-14], 0.10186, 0.13, 0.0067),
    ],
)
def test_a_short_series_of_one_sign_has_the_error_of_its_smallest_term(series, at, near, smallest):
    estimate = ss.resum(series, at)
    assert abs(estimate.value - near) < 2 * smallest
    assert smallest / 2 < estimate.error < 4 * smallest
    assert estimate.reliable


@pytest.mark.parametrize("at", [0.5, 2, 30])
def test_the_error_on_a_cut_is_never_many_times_the_value(at):
    estimate = ss.resum(POLE_MASS, at)
    assert estimate.error < 3 * abs(ss.resum(POLE_MASS, at, side="above").value) + 4.2


ON_CUTS = {
    "hypergeometric": lambda: ss.resum(FACTORIALS, 0.3, side="below", methods="hypergeometric"),
    "borel": lambda: ss.resum(FACTORIALS, 0.3, side="below", methods="borel-pade"),
    "conformal": lambda: ss.resum(CUBIC, 0.03, side="above", methods="conformal-borel"),
    "even": lambda: stark(6)(-0.1, "above"),
    "elliptic": lambda: ss.resum(
        cuts.first_terms(REAL["elliptic_k_past_branch_point"], 8), 2, side="above"
    ),
    "algebraic": lambda: ss.resum([1, 1, 2, 5, 14, 42, 132], 1, side="above", methods="algebraic"),
    "mean": lambda: ss.resum([1, 1, 2, 5, 14, 42, 132], 1, methods="algebraic"),
    "mean of a table": lambda: ss.resum(FACTORIALS, 0.3, methods="hypergeometric"),
}


@cache
def on_cut(name):
    return ON_CUTS[name]()


@every_language
@pytest.mark.parametrize("name", ON_CUTS)
def test_the_exports_give_the_same_value(tmp_path, run, name):
    estimate = on_cut(name)
    points = np.array([1, 0.6, 0.1, -0.1]) * estimate.at
    values = run(tmp_path, estimate.approximant, [(x,) for x in points.tolist()])
    assert values[0] == pytest.approx(estimate.value, abs=1e-10)
    assert values == pytest.approx(estimate.approximant(points).tolist(), abs=1e-10)


@pytest.mark.parametrize("name", ON_CUTS)
def test_the_formula_and_its_kernels_give_the_same_value(name):
    estimate = on_cut(name)
    f, x = pickle.loads(pickle.dumps(estimate.approximant)), estimate.at
    values = [
        f(x),
        f.lambdify()(np.array([x]))[0],
        f.lambdify("compiled")(x),
        complex(f.evalf(x, digits=18)),
    ]
    assert values == pytest.approx([estimate.value] * 4, abs=1e-11)
    assert (f(x + 1e-5) - f(x - 1e-5)) / 2e-5 == pytest.approx(f.diff()(x), abs=1e-5)
    assert " i0" in estimate.text()
    assert "rounded" in estimate.latex() or estimate.spare_terms


def test_sympy_evaluates_the_formula_of_a_side():
    f = on_cut("algebraic").approximant
    assert complex(f.expr.subs(f.variable, 1).evalf()) == pytest.approx((1 + 3**0.5 * 1j) / 2)


@pytest.mark.parametrize("x", [0.3 + 1e-9j, 0.3 - 0.05j, 1j, -0.3 + 0.1j])
def test_a_borel_sum_close_to_its_cut(x):
    f = ss.borel(FACTORIALS, ss.pade)
    truth = complex(-mpmath.exp(-1 / x) * mpmath.e1(-1 / x) / x)
    assert [f(x), exported_function(f)(x)] == pytest.approx([truth] * 2, abs=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.resum(FACTORIALS, 1, side="up"), '"above" or "below"'),
        (lambda: ss.resum(FACTORIALS, side="above"), "belongs to a point"),
        (lambda: ss.resum(FACTORIALS, 1j, side="above"), "real points"),
        (lambda: ss.resum(FACTORIALS, 1, side="above", digits=20), "evalf"),
    ],
)
def test_a_side_that_has_no_meaning(call, message):
    with pytest.raises(ss.InputError, match=message):
        call()


@pytest.mark.parametrize(("with_law", "digits"), [(False, 3.8), (True, 4.3)])
def test_real_series_on_their_cuts(with_law, digits):
    rows = np.concatenate([cuts.on_cuts(REAL.values(), terms, with_law) for terms in (6, 10)])
    value, width = rows.mean(axis=0)
    assert value[0] >= digits
    assert min(value[2], width[2]) >= 0.88
    assert value[3] == width[3] == 0
