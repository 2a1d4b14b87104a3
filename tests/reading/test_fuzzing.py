"""Any text gives a series or a clear error, and a printed series reads back."""

import random

import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational as R
from sympy import pi, sqrt, zeta

import selfsim as ss
from tests.awkward import attempt, random_text

x, n = sympy.symbols("x n")


@settings(max_examples=1000)
@given(st.integers(0, 2**32))
def test_fuzzing_near_real_texts_and_tables(seed):
    attempt(random_text, random.Random(seed).choice)


@settings(max_examples=200)
@given(st.text(max_size=20))
def test_fuzzing_with_any_characters(text):
    attempt(lambda _: str(ss.Series.parse(text)), None)


COEFFICIENTS = (
    st.fractions(-100, 100, max_denominator=50)
    | st.floats(-1e30, 1e30)
    | st.sampled_from(
        [n, -1 / (n + 8), (n + 2) ** 2 / 3, pi / 2, 1 - zeta(3), sqrt(2), sympy.E, 1 + 2 * sympy.I]
    )
)


@settings(max_examples=150)
@given(
    st.lists(COEFFICIENTS, min_size=1, max_size=5),
    st.fractions(-3, 3, max_denominator=3),
    st.sampled_from([1, 2, -1, R(1, 2), R(-2, 3), sqrt(2)]),
    st.sampled_from(["x", "e", "g", "ε", "lambda"]),
    st.integers(1, 6),
)
def test_printing_then_parsing_gives_the_same_series(coefficients, first, step, name, kept):
    powers = [R(first) + step * k for k in range(len(coefficients))]
    series = ss.Series(coefficients, powers, name).truncate(kept)
    assert ss.Series.parse(str(series)) == series
