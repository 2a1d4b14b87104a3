"""No exception but selfsim's own leaves a public call on input of a documented type."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import selfsim as ss
from tests.awkward import attempt, random_call


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_random_calls(seed):
    attempt(random_call, random.Random(seed).choice)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.singularity([1, 10**400, 2, 5, 14, 42, 132, 429]), "rescale"),
        (lambda: ss.pade("1 + x^a + x^(2 a)").poles(), "real powers"),
        (lambda: ss.differential("1 + x^a + x^(2 a)"), "real powers"),
        (lambda: ss.two_point([1, 3, 2], ss.PowerLaw(None, 1 + 1j)), "real"),
        (lambda: ss.PowerLaw(None, 10**400), "past the limit"),
        (lambda: ss.iterated_root([1, 1, 1], ss.PowerLaw(2, 1e-20)), "too high a power"),
        (lambda: ss.crossover([1, -1], ss.PowerLaw(None, 2, at="(-1)^(1/3)")), "must lie where"),
        (lambda: ss.conformal_borel([1, -1, 2, -6], limit=ss.PowerLaw(None, 1j)), "must be real"),
        (lambda: ss.resum([1, 1, 2], limit=ss.PowerLaw(1j, "1/3", at=3)), "amplitude"),
    ],
)
def test_refusals_that_random_calls_have_shown_to_be_needed(call, message):
    with pytest.raises(ss.SelfsimError, match=message):
        call()


def test_constants_in_a_short_series_or_a_law():
    f = ss.differential([1, "sqrt(2)", "1/3"])
    assert list(map(float, f.series(3).coefficients)) == pytest.approx([1, 2**0.5, 1 / 3])
    terms = [(-1) ** n * np.prod(np.arange(1.0, n + 1)) for n in range(6)]
    found = ss.resum(terms, 0.1, large_order=ss.LargeOrder(1, "sqrt(2)/100"))
    assert found.value == pytest.approx(0.915633339, abs=1e-6)


@pytest.mark.filterwarnings("ignore::selfsim.SelfsimWarning")
def test_a_ratio_that_stays_singular_down_to_no_terms():
    with pytest.raises(ss.NoSolutionError, match="too few terms"):
        ss.pade("1 + O(x^2)", limit=ss.PowerLaw(1, 0))


def test_an_error_in_the_users_own_function_is_left_as_it_is():
    with pytest.raises(ZeroDivisionError):
        ss.borel([1, -1, 2], inner=lambda *_, **__: 1 / 0)
