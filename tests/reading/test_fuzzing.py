"""Any text gives a series or a clear error, and a printed series reads back."""

import warnings

import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational as R
from sympy import pi, sqrt, zeta

import selfsim as ss
from tests.reading.samples import SAME_SERIES

x, n = sympy.symbols("x n")
PIECES = [
    *"0123456789+-*/^()[]{},;.=!\n\t \"'`$&_#%\\xeEOn²⁻π√…|",
    *[
        r"1.5",
        r"1e3",
        r"x^2",
        r"**",
        r"...",
        r"*^",
        r"->",
        r"sqrt(",
        r"exp(",
        r"log(",
        r"Gamma[",
        r"zeta(",
        r"O(",
        r"O[",
        r"o(",
        r"SeriesData[",
        r"series(",
        r"Infinity",
    ],
    *[
        r"\frac",
        r"\sqrt",
        r"\left",
        r"\right",
        r"\\",
        r"\over",
        r"\zeta",
        r"\ln",
        r"\to",
        r"power",
        r"coefficient",
        r"Float(",
        r"Power[",
        r"Subscript[",
        r"I",
    ],
]


def only_selfsim_errors(text):
    with warnings.catch_warnings(action="ignore", category=ss.SelfsimWarning):
        try:
            series = ss.Series.parse(text)
        except ss.SelfsimError as error:
            assert "\n" not in str(error)
        else:
            assert len(series.coefficients) == len(series.powers)
            assert str(series)


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=20))
def test_fuzzing(text):
    only_selfsim_errors(text)


@settings(max_examples=500)
@given(st.sampled_from(SAME_SERIES), st.integers(0, 80), st.integers(0, 4), st.sampled_from(PIECES))
def test_fuzzing_near_real_input(text, start, length, piece):
    only_selfsim_errors(text[:start] + piece + text[start + length :])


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
