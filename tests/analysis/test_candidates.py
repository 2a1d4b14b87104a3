"""What resum shows of a method is what that method gives when it is called directly."""

import json
from pathlib import Path

import numpy as np
import pytest
import sympy

import selfsim as ss
from selfsim._analysis.fitting import LOST_IN_ROUNDING, fitted
from selfsim._analysis.members import Points
from selfsim._analysis.problem import posed
from selfsim._families.registry import all_methods
from selfsim._families.transforms import split_head

pytestmark = pytest.mark.filterwarnings("ignore::selfsim.SelfsimWarning")
REPEATED_POLE = [1, 1, "-1/2", "1/6", "1/24"]  # exp(x/(1 + x))


def from_corpus(name, terms):
    problem = json.loads((Path(__file__).parents[1] / f"corpus/{name}.json").read_text("utf-8"))
    law = ss.PowerLaw(*(problem["large_variable"][key] for key in ("amplitude", "exponent")))
    return ss.Series(problem["coefficients"][:terms], problem["powers"][:terms]), law


CASES = {
    "divergent": from_corpus("quartic_oscillator", 6),
    "divergent, even order": from_corpus("quartic_oscillator", 5),
    "gaps": from_corpus("mathieu_small_q", 6),
    "exact": from_corpus("debye_hueckel", 5),
    "repeated pole": (ss.Series(REPEATED_POLE), ss.PowerLaw("exp(1)", 0)),
    "one sign": (ss.Series([1, 2, 5, 13, 35, 97]), ss.PowerLaw(-2, -1)),
    "degenerate": (ss.Series([1, -1, 1, -1, 2]), ss.PowerLaw(None, -1)),
    "known zeros": (ss.Series("1 - 2 x + 3 x^2 + O(x^6)"), ss.PowerLaw(3, 2)),
    "uneven start": (ss.Series("2 + x - x^3/3 + x^5/5 - x^7/8"), ss.PowerLaw(4, "1/2")),
    "falling": (ss.Series("x^(1/2) - 0.07/x^(1/2) + 0.0041/x^(3/2)"), ss.PowerLaw(1, 1)),
    "no grid": (ss.Series([1, -1, 1, -1], [0, 1, "sqrt(2)", 2]), ss.PowerLaw(1, -1)),
    "one term": (ss.Series([3]), ss.PowerLaw(3, 1)),
}
POINTS = np.array([0.05, 0.8, -0.1])


def directly(method, series, law, points):
    try:
        values = method.build(series, **({"limit": law} if method.uses_limit else {}))(points)
        return np.where(np.isinf(values), np.nan, values)  # to resum, an overflow is no value
    except ss.SelfsimError:
        return np.full(points.shape, np.nan)


@pytest.mark.parametrize("method", all_methods(), ids=lambda method: method.name)
def test_a_candidate_equals_its_family(method):
    compared = 0
    for name, (series, law) in CASES.items():
        points = POINTS[: 2 + all(power.is_Integer for power in series.powers)]
        member = fitted(method, posed(series, law))
        with np.errstate(all="ignore"):
            sample = member.sample(Points(points))
        expected = directly(method, series, law, points)
        if (
            sample.rejection == LOST_IN_ROUNDING
        ):  # it says so, and shows no number where it has none
            expected[np.isnan(sample.value)] = np.nan
        np.testing.assert_allclose(sample.value, expected, rtol=1e-9, atol=0, err_msg=name)
        compared += np.isfinite(expected).any()
    assert compared >= 2


@pytest.mark.parametrize("name", ["one sign", "degenerate", "known zeros"])
def test_resum_lists_these_values_for_rejected_methods_too(name):
    series, law = CASES[name]
    methods = {method.name: method for method in all_methods()}
    candidates = ss.resum(series, 0.8, law).candidates
    assert any(c.rejection and np.isfinite(c.value) for c in candidates)
    for candidate in (c for c in candidates if c.rejection != LOST_IN_ROUNDING):
        name, after_first, _ = candidate.method.partition(", after the first term")
        outside, rest, far = split_head(series, law, int(bool(after_first)))
        expected = float(outside) + directly(methods[name], rest, far, np.array(0.8))
        assert candidate.rejection or np.isfinite(expected)
        assert candidate.value == pytest.approx(expected, rel=1e-9, abs=0, nan_ok=True)


@pytest.mark.parametrize("kind", [sympy.S, lambda c: float(sympy.S(c)), lambda c: sympy.S(c).n(40)])
def test_a_repeated_pole_is_no_reason_to_reject_factor(kind):
    series = list(map(kind, REPEATED_POLE))
    (factor,) = (c for c in ss.resum(series, 3).candidates if c.method == "factor")
    assert factor.rejection is None
    assert [factor.value, ss.factor(series)(3)] == pytest.approx(
        [np.exp(0.75)] * 2, rel=1e-13, abs=0
    )
