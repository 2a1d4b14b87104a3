"""The Borel sum with a conformal map."""

import math

import mpmath
import pytest
import sympy
from sympy import Rational as R

import selfsim as ss
from tests.oracles import OSCILLATOR

x = sympy.Symbol("x")
ENERGY = {1: 0.8037706512, 50: 2.4997087726}


def test_its_own_form_comes_back():
    transform = ((1 + sympy.sqrt(1 + 3 * x)) / 2) ** R(3, 4)
    terms = ss.Series.from_function(transform, 8).coefficients
    series = [b * math.factorial(n + 2) for n, b in enumerate(terms)]
    f = ss.conformal_borel(series, large_order=3, shift=2, limit=ss.PowerLaw(None, "3/8"))
    with mpmath.workdps(30):
        integrand = sympy.lambdify(x, sympy.exp(-x) * x**2 * transform.subs(x, 5 * x), "mpmath")
        assert (
            abs(f.evalf(5, digits=25) / mpmath.quad(integrand, [0, 1, 10, mpmath.inf]) - 1) < 1e-24
        )


def test_the_oscillator_with_its_constants_estimated():
    f = ss.conformal_borel(OSCILLATOR[:10])
    controls = {c.symbol.name: float(c.value) for c in f.controls}
    assert controls["m"] == 1
    assert controls["a"] == pytest.approx(3, rel=0.1, abs=0)
    assert f(1) == pytest.approx(ENERGY[1], rel=3e-4, abs=0)


def test_a_limit_is_reached():
    f = ss.conformal_borel(OSCILLATOR[:10], large_order=3, limit="0.667986 x^(1/3)")
    assert f(1e24) / 1e8 == pytest.approx(0.667986, rel=1e-7, abs=0)
    assert f(50) == pytest.approx(ENERGY[50], rel=2e-3, abs=0)


def test_parameters_stay_free_once_every_control_is_given():
    options = {"large_order": 3, "shift": 1, "limit": ss.PowerLaw(None, "1/2")}
    free, fixed = (ss.conformal_borel([1, -1, c, -20], **options) for c in ("c", 4))
    assert free(0.3, c=4) == pytest.approx(fixed(0.3), rel=1e-13, abs=0)
    with pytest.raises(ss.InputError, match="needs values for c"):
        ss.conformal_borel([1, -1, "c", -20])


def test_terms_of_one_sign_warn():
    with pytest.warns(ss.SelfsimWarning, match="ambiguous"):
        ss.conformal_borel([math.factorial(n) for n in range(8)])


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ([1, -1], {}, "three last terms"),
        (OSCILLATOR, {"large_order": 0}, "other than 0"),
        (OSCILLATOR, {"shift": -2}, "above -1"),
        (OSCILLATOR, {"shift": 0, "limit": "x^(-3)"}, "raise the shift"),
    ],
)
def test_refusals(terms, options, message):
    with pytest.raises(ss.SelfsimError, match=message):
        ss.conformal_borel(terms, **options)
