"""A notation for a number is read, or reported; it never passes for a product."""

import flint
import gvar
import mpmath
import numpy as np
import pytest
import uncertainties
from sympy import Rational as R
from sympy import Symbol

import selfsim as ss

PLACES = ("1 + {} x", "1, {}", "[1, {}]", "1\n{}\n", "power,coefficient\n0,1\n1,{}\n")


def stated(series, power):
    return float(
        np.hypot.reduce([0, *(float(c.get(power, 0)) for c in series.deviations.values())])
    )


@pytest.mark.parametrize(
    ("text", "value", "error"),
    [
        ("0.52 (+- 0.03)", 0.52, 0.03),
        ("0.52(±0.03)", 0.52, 0.03),
        ("5.2e-1 (+/- 3e-2)", 0.52, 0.03),
        ("0.52(+3)(-2)", 0.52, 0.03),
        ("0.52(-2)(+3)", 0.52, 0.03),
        ("0.52(+2/-3)", 0.52, 0.03),
        ("0.52(3)(4)", 0.52, 0.05),
        ("5.2(+3)(-2)e-1", 0.52, 0.03),
        ("105.8(1.2)", 105.8, 1.2),
        ("[0.52 +/- 3e-2]", 0.52, 0.03),
        ("[+/- 3e-17]", 0, 3e-17),
        ("0x3p-3", 0.375, 0),
        ((0.1).hex(), 0.1, 0),
    ],
)
@pytest.mark.parametrize("place", PLACES)
def test_a_known_notation_is_the_same_everywhere(text, value, error, place):
    series = ss.Series.parse(place.format(text))
    assert float(dict(zip(series.powers, series.coefficients, strict=True)).get(1, 0)) == value
    assert stated(series, 1) == pytest.approx(error, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("text", "value", "error"),
    [
        (r"1 + 1.5\mathrm{e}{-3} x", 0.0015, 0),
        (r"1 + 0.52^{+0.03}_{-0.02} x", 0.52, 0.03),
        (r"1 + 0.52_{-0.04}^{+0.03}\,x", 0.52, 0.04),
        ("{1.0f, 0.375f}", 0.375, 0),
        ("1\n0.375f\n", 0.375, 0),
        ("1.0f, -1.5e-3f", -0.0015, 0),
    ],
)
def test_notations_of_latex_and_c(text, value, error):
    series = ss.Series.parse(text)
    assert list(map(float, series.coefficients)) == [1, value]
    assert stated(series, 1) == pytest.approx(error)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1, 3b-3", "product with b, or Sollya's"),
        ("1 + x * (3b-3 + x * 5b2)", "product with b, or Sollya's"),
        ("1 + 0.375f*x", "product with f, or a float of C"),
        ("1, 0.52(-2)", "a power of ten"),
        ("1 + 2.5(1.25) x", "may be a product"),
        ("1 + 0.52 (±3) x", "last place or in full"),
        ("1 + 0.52 x (± 0.03)", "must follow its number"),
    ],
)
def test_two_likely_readings_are_refused(text, message):
    with pytest.raises(ss.InputError, match=message):
        ss.Series.parse(text)


@pytest.mark.parametrize(
    "number", ["1.5L0", "1.5s-3", "0x1F", "4k7", "3p-3", "2(3/4)", "0.5(1-3)", r"1.5\mathrm{p}{-3}"]
)
def test_an_unknown_notation_warns(number):
    with pytest.warns(ss.SelfsimWarning, match="is read as a (product|factor)"):
        ss.Series.parse(f"1, {number}, 2")


@pytest.mark.parametrize(
    "text",
    [
        "1+2x-3x^2", "1 + 0.5f", "1 + 0.5 f x + 0.2f x^2", "1+3b-3b^2", "1 + (3b-3) x + O(x^2)",
        "1, 2n+1, 3N-14", "1, b, 3b-3", "1 + 2(-1)^3 x", "1 + 2(1 + pi) x", "1 + 2a_1 x + O(x^2)",
        r"1 + \frac{2b}{3} x + O(x^2)", "1 + 0.5L x + O(x^2)",
    ],
)  # fmt: skip
def test_products_as_people_write_them_are_silent(text):
    assert len(ss.Series.parse(text)) > 1


@pytest.mark.parametrize("number", ["3b-3", "0.375f"])
def test_a_likely_product_in_a_typed_sum_warns(number):
    with pytest.warns(ss.SelfsimWarning, match="may be one number"):
        ss.Series.parse(f"1 + {number} x + O(x^2)")


def test_a_declared_name_is_a_symbol():
    assert ss.Series.parse("1, 3b-3", parameters=["b"]).coefficients[1] == 3 * Symbol("b") - 3


@pytest.mark.parametrize(
    "text",
    [
        "1.0e+03 *\n0.0010 -0.0020 0.0120",
        ">> c\n\nc =\n\n   1.0e+03 *\n\n    0.0010\n   -0.0020\n    0.0120\n\n>> ",
        "ans =\n\n  Columns 1 through 2\n\n     1    -2\n\n  Column 3\n\n    12\n",
        "c =\r\n   1.0e+03 *\r\n Columns 1 and 2:\r\n   0.0010  -0.0020\r\n Column 3:\r\n   0.0120",
        "  Column 1\n\n 0\n 1\n 2\n\n  Column 2\n\n 1\n -2\n 12\n",
    ],
)
def test_the_display_of_matlab(text):
    series = ss.Series.parse(text)
    assert list(map(float, series.coefficients)) == [1, -2, 12]
    assert stated(series, 0) == pytest.approx(0.05 * ("*" in text))


def test_exact_numbers_and_polynomials_of_flint():
    expected = ss.Series([2, R(-1, 3)])
    assert ss.Series([flint.fmpz(2), flint.fmpq(-1, 3)]) == expected
    assert ss.Series(flint.fmpq_poly([6, -1], 3)) == expected
    assert ss.pade(flint.fmpq_series([6, -1], 3))(flint.fmpq(3)) == pytest.approx(4 / 3)


@pytest.mark.parametrize(
    "number",
    [
        flint.arb(0.52, 0.05),
        mpmath.iv.mpf([0.47, 0.57]),
        uncertainties.ufloat(0.52, 0.05),
        gvar.gvar(0.52, 0.05),
    ],
    ids=["arb", "iv", "ufloat", "gvar"],
)
def test_uncertain_numbers_of_other_packages(number):
    series = ss.Series([1, number])
    assert float(series.coefficients[1]) == pytest.approx(0.52)
    assert stated(series, 1) == pytest.approx(0.05)


def test_balls_that_are_only_rounded_and_complex_balls():
    series = ss.Series([flint.arb(1) / 3, flint.acb(flint.arb(1, 0.25), 2)])
    assert list(map(complex, series.coefficients)) == pytest.approx([1 / 3, 1 + 2j])
    assert [stated(series, n) for n in (0, 1)] == pytest.approx([0, 0.25])
    printed = str(flint.arb_series([0, 1], prec=4).exp().coeffs())
    assert list(map(float, ss.Series(printed).coefficients)) == pytest.approx([1, 1, 1 / 2, 1 / 6])


@pytest.mark.parametrize(
    ("make", "deviation"), [(uncertainties.ufloat, uncertainties.std_dev), (gvar.gvar, gvar.sdev)]
)
def test_correlations_go_in_and_come_out(make, deviation):
    a = make(1.0, 0.1)
    e = ss.resum([a * c for c in (1, -0.5, 0.25, -0.125, 0.0625)], 0.01)
    value = e.to_gvar() if make is gvar.gvar else e.to_ufloat()
    assert deviation(value) == pytest.approx(0.1 / 1.005, rel=1e-4, abs=0)
    assert deviation(value / a) < 1e-8


@pytest.mark.parametrize(
    "number",
    [flint.arb("nan"), mpmath.iv.mpf([0, "inf"]), uncertainties.ufloat(np.nan, 1)],
    ids=repr,
)
def test_foreign_numbers_must_be_finite(number):
    with pytest.raises(ss.InputError, match="must be finite"):
        ss.Series([1, number])


def test_oversized_input_is_refused_by_counting():
    with pytest.raises(ss.InputError, match="run of signs"):
        ss.Series("1 " + "+ -" * 1000 + " x")
    with pytest.raises(ss.InputError, match="from 1 to 2,000 points"):
        ss.resum([1, -1, 2], ["no number"] * 3000)
