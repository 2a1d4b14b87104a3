import pytest
import sympy
from sympy import Rational as R

import selfsim as ss


@pytest.mark.parametrize(
    "text",
    [
        "1 - 3/4 x + 105/32 x^2",
        "1 - 3x/4 + 105x^2/32",
        "f(x) = 1 - 0.75*x + 3.28125*x**2 + ...",
        "1 - 3*x/4 + 105*x**2/32 + O(x**3)",
        "1 + x (-3/4 + 105/32 x)",
        "1, -3/4, 105/32",
        "1 - 7.5e-1 x + 3.28125x^(2)",
    ],
)
def test_typed_forms(text):
    series = ss.Series.parse(text)
    assert list(map(float, series.coefficients)) == [1, -0.75, 3.28125]
    assert (series.powers, series.variable.name) == ((0, 1, 2), "x")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1", R(1, 2)),
        ("1/2/4", R(1, 8)),
        ("3!/2", 3),
        ("2*-3", -6),
        ("2 pi", 2 * sympy.pi),
        ("zeta(3)", sympy.zeta(3)),
        ("Gamma(1/4)/sqrt(2)", sympy.gamma(R(1, 4)) / sympy.sqrt(2)),
    ],
)
def test_precedence_and_constants(text, value):
    assert ss.Series([text]).coefficients == (value,)


@pytest.mark.parametrize(
    ("text", "powers"),
    [
        ("1 + 1/x + 2/x^2", (0, -1, -2)),
        ("1/x^2 + 1/x + 1", (-2, -1, 0)),
        ("x^2 + x + 1 + ...", (2, 1, 0)),
        ("x + 1 + O(1/x)", (1, 0)),
        ("x^2 + x + 1 + O(x^3)", (0, 1, 2)),
        ("x^(1/3) (1 + x^(-2/3) + ...)", (R(1, 3), R(-1, 3))),
        ("1 + sqrt(x) + x^1.5", (0, R(1, 2), R(3, 2))),
    ],
)
def test_direction(text, powers):
    assert ss.Series.parse(text).powers == powers


def test_a_falling_polynomial_warns():
    with pytest.warns(ss.SelfsimWarning, match="falling order"):
        assert ss.Series.parse("3 x^2 + 2 x + 1").coefficients == (1, 2, 3)


def test_finding_the_variable():
    assert ss.Series.parse("1 + a x + b x^2").variable.name == "x"
    assert ss.Series.parse("1 + a g + O(g^2)").variable.name == "g"
    assert ss.Series.parse("1 + a g", variable="a").coefficients[1].name == "g"
    with pytest.raises(ss.InputError, match="variable="):
        ss.Series.parse("1 + a g")
    with pytest.raises(ss.InputError, match="not in the series"):
        ss.Series.parse("1 + 2 g", variable="x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("1 +", "column 4"),
        ("1 + (x", r"expected '\)'"),
        ("1 + x\n+ 2 3 x", "line 2, column 5"),
        ("1 + x log(1 + x)", "not a power of x"),
        ("1/(1 - x)", "not a power of x"),
        ("1 + x/0", "division by zero"),
        ("1 + foo(2) x", "unknown function"),
        ("1 + x^3 + O(x^2)", "lies within"),
        ("2-1/3e-19/162e^2", "put a space"),
        ("9^9^9^9 x", "limit"),
        ("1 + 100000! x", "limit"),
        ("1e999999999 x", "limit"),
        pytest.param("(" * 10_000 + "x" + ")" * 10_000, "limit", id="nested"),
    ],
)
def test_bad_text(text, message):
    with pytest.raises(ss.InputError, match=message):
        ss.Series.parse(text)


def test_text_is_never_run(tmp_path):
    target = tmp_path / "made"
    attack = f'__import__("os").mkdir("{target}")'
    for attempt in (
        lambda: ss.Series.parse(f"1 + {attack}*x"),
        lambda: ss.Series([1, attack]),
        lambda: ss.Series([1, 1], powers=[0, attack]),
        lambda: ss.Series.from_expr(attack),
        lambda: ss.exponential([1, 1], control=attack),
        lambda: ss.exponential([1, "n"]).subs(n=attack),
        lambda: ss.exponential([1, 1]).evalf(attack),
        lambda: ss.exponential([1, 1])(attack),
    ):
        with pytest.raises(ss.InputError):
            attempt()
    assert ss.exponential(ss.Series([1, 1], variable=attack))(0.0) == 1
    assert not target.exists()
