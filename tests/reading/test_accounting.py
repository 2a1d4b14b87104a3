"""Nothing in the input is dropped or guessed in silence."""

import io
import json
import re
import subprocess
import sys
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
import sympy
from sympy import I, pi
from sympy import Rational as R

import selfsim as ss
from selfsim._series.uncertainty import relative_errors

ROOT = [1, -0.5, -0.125, -0.0625, -0.0390625, -0.02734375, -0.02050781, -0.01611328]


def terms(series):
    return {p: complex(c) for p, c in zip(series.powers, series.coefficients, strict=True)}


def errors(series):
    pairs = zip(relative_errors(series), series.coefficients, strict=True)
    return [error * abs(complex(value)) for error, value in pairs]


def workbook(*rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return io.BytesIO(file.getvalue())


def every_container(number):
    yield f"1 + ({number}) x"
    yield f"[1, {number}]"
    yield f"1, {number}, 0"
    yield f"0 1\n1 {number}\n2 0"
    yield f"power,coefficient\n0,1\n1,{number}"
    yield f"1\n{number}\n0"
    yield json.dumps({"coefficients": [1, number]})
    yield json.dumps([{"power": 0, "coefficient": 1}, {"power": 1, "coefficient": number}])
    yield [1, number]


@pytest.mark.parametrize(
    ("number", "value", "error"),
    [
        *((f"2.5{exponent}", 2.5e-5, 5e-7) for exponent in ("e-5", " E-5", "D-05", "q-5", "b-5")),
        ("2.5*^-5", 2.5e-5, 5e-7),
        ("0.3000+101", 3e100, 5e96),
        ("-0.3000-101", -3e-102, 5e-106),
        ("1d0", 1, 0),
        ("3//4", 0.75, 0),
        ("0.5-0.25j", 0.5 - 0.25j, 0),
        ("(0.5-0.25j)", 0.5 - 0.25j, 0),
        ("0.5 - 0.25im", 0.5 - 0.25j, 0),
        ("(0.5+100j)", 0.5 + 100j, 0),
        ("2i", 2j, 0),
        *((f"0.50{sign}0.05", 0.5, 0.05) for sign in (" +- ", "+-", " ± ", "±", "+/-")),
        ("-1/2 ± 1/20", -0.5, 0.05),
        ("127(3)", 127, 3),
        ("1.234(5)e-3", 1.234e-3, 5e-6),
        ("1.234?", 1.234, 1e-3),
    ],
)
def test_a_number_means_the_same_everywhere(number, value, error):
    for source in every_container(number):
        series = ss.Series(source)
        assert terms(series) == pytest.approx({0: 1, 1: value}, rel=1e-15, abs=0), source
        assert errors(series) == pytest.approx([0, error], rel=1e-6, abs=0), source


@pytest.mark.parametrize(
    ("text", "value", "error"),
    [
        (r"1 + (0.50 \pm 0.05) x", 0.5, 0.05),
        ("1 + Around[0.5, 0.05] x", 0.5, 0.05),
        ("1 + 0.50 x ± 0.05 x", 0.5, 0.05),
        ("1 + 127(3) x", 127, 3),
        (r"1 + (1.2 \pm 0.3) \times 10^{-3} x", 1.2e-3, 3e-4),
        ("1 + (1.2+/-0.3)e-03 x", 1.2e-3, 3e-4),
        ("n;a\n0;1\n1;0,50(2)", 0.5, 0.02),
        ("n,a,error\n0,1,\n1,0.50,0.05", 0.5, 0.05),
        ("1 + (0.5 ± 0.03 ± 0.04) x", 0.5, 0.07),
        ("1 + 2*0.333 x", 0.666, 1e-3),
    ],
)
def test_an_uncertainty_in_a_formula_or_a_column(text, value, error):
    series = ss.Series.parse(text)
    assert terms(series) == {0: 1, 1: value}
    assert errors(series) == pytest.approx([0, error], rel=1e-6, abs=0)


def test_a_number_keeps_its_own_precision():
    text = "# 0.3330000\n0.333 + 0.33300 x + 0.333(7) x^2"
    assert errors(ss.Series(text)) == pytest.approx([5e-4, 5e-6, 7e-3], rel=1e-6, abs=0)
    typed = ss.Series([np.float32(0.1), np.float32(0.75), Decimal("0.33300")])
    assert errors(typed) == pytest.approx([0.1 * 2**-24, 0, 5e-6], rel=1e-6, abs=0)


def test_a_shared_factor_stays_shared_among_many_uncertainties():
    inner = " + ".join(f"1.000(1) x^{k}" for k in range(40))
    moved = sorted(map(len, ss.Series(f"2.0(1) ({inner})").deviations.values()))
    assert moved == [1] * 40 + [40]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 - 0.5*x + 2.5 E-5*x^2 + O(x^3)", [1, -0.5, 2.5e-5]),
        ("0 1\n1 -0.5\n2 2.5 E-5", [1, -0.5, 2.5e-5]),
        ("0.1000E+01, 0.2000E+01, 0.3000+101", [1, 2, 3e100]),
        (
            "0.1D+01 -0.5D+00 0.375D+00 -0.3125D+00\n0.2734375D+00",
            [1, -0.5, 0.375, -0.3125, 0.2734375],
        ),
        ("1, 3, 9\n27 81 243", [1, 3, 9, 27, 81, 243]),
        ("1, 3, 9\n27 243 729", [1, 3, 9, 27, 243, 729]),
        ("(1.0,0.0) (0.5,-0.25)\n(0.0,2.0)", [1, 0.5 - 0.25j, 2j]),
        (str(np.array(ROOT)), ROOT),
        ("[mpf('1.0'), mpf('-0.5')]", [1, -0.5]),
        ("[Fraction(1, 2), Fraction(3, 4)]", [0.5, 0.75]),
        ("1//1 - 1//2 t + 𝒪(t²)", [1, -0.5]),
        ("[1, (0.5-0.25j)]", [1, 0.5 - 0.25j]),
        ("%S A000108 1,1,2,5,14,\n%T A000108 42,132", [1, 1, 2, 5, 14, 42, 132]),
        ("(%o1)/T/ 1-x/2+%pi*x^2+...", [1, -0.5, float(pi)]),
        ("* a comment\n1 + 123\\\n   456*x;", [1, 123456]),
        ("1 + Sec[1] x", [1, 1 / np.cos(1)]),
        ("n,numerator,denom\n0,1,1\n1,-3,4", [1, -0.75]),
        ("n,re,im\n0,1,0\n1,0.5,-0.25", [1, 0.5 - 0.25j]),
        (json.dumps([{"power": 2 - k, "coefficient": 3 - k} for k in range(3)]), [1, 2, 3]),
        ('// a remark\n{"coefficients": [1, 2]}', [1, 2]),
        ("Values,,\npower,coefficient,note\n0,1,\n1,2,new", [1, 2]),
        ("1 - 0.5 e-3 e^2", [1, -0.5, -3]),
    ],
)
def test_read_rightly(text, expected):
    series = ss.Series.parse(text)
    assert terms(series) == pytest.approx(dict(enumerate(expected)), rel=1e-15, abs=0)
    assert list(series.powers) == sorted(series.powers)


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        (r"1 + \sin \pi/3\, x", "sin takes only the next factor", None),
        ("1 + 2.10^{-3} x", "decimal; if the point means times 10", None),
        ("1 + 1/2x + O(1/x^2)", "only the number after / divides", None),
        (r"1 + 2\frac12 x", "product, not a mixed number", None),
        ("3*1.0, 2.0", "arithmetic.*repeat count", None),
        ("1.0\n1.5-3\n2.0", "line 2.*run together", None),
        ("1.0 + 0.3000+101*x", "sum; if it is one number", None),
        ("1 + (1.2 ± 0.3 × 10^-3) x", "only the error has the power of ten", None),
        ("1 + x + x^2\nx + x^4", "line 2.*factor of the last", None),
        ("1 + x^1.5(1)", "uncertainty in 1.5.* is not used", None),
        ("E + E*x + (E*x^2)/2", "parameter, but may be Euler", {"parameters": ["E"]}),
        ("e + e*x + 1/2*e*x^2 + Order(x^3)", "Euler", {"parameters": "e"}),
        ("1 + 2.5 E - 5 x + x^2 + O(x^3)", "part of a number", {"parameters": ["E"]}),
        ("1 + 2.5 d0 x + x^2", "part of a number", {"parameters": ["d0"]}),
        ("1 + (2d-1) x + x^2", "part of a number", {"parameters": ["d"]}),
        ("1 + 0.25 j x + x^2", "imaginary unit", {"parameters": ["j"]}),
        ("1 + 3/4i*x + x^2", "imaginary unit", {"parameters": ["i"]}),
        ("1 + foo[1] x + O(x^2)", "value of a function foo", {"parameters": ["foo_1"]}),
        ("1 + i x - x^2/2", "imaginary unit", {"parameters": ["i"]}),
        (
            "1 + x + x^2 for small values + O(x^3)",
            "word of a remark",
            {"parameters": ["for", "small"]},
        ),
        ("1\n2\n3\nend", "remark, at line 4", {"parameters": ["end"]}),
        ("1 - 0.5 - 0.125 - 0.0625", "adds up to one term", {"variable": "x"}),
        ("q^x (1/x - 1/x^2)", "adds up to one term in q", {"variable": "q"}),
        ("n,a,sign\n0,1,+\n1,2,-", "column sign is ignored", {"columns": ("n", "a")}),
        ("n,a,scale\n0,1,1\n1,2,1000", "column scale is ignored", {"columns": (1, 2)}),
        ("n,a,factor\n0,1,\n1,2,pi", "column factor is ignored", {"columns": (1, 2)}),
        ("prefactor,0.5\nn,a\n0,1\n1,2", "row with 0.5 is taken as a title", None),
        ("coefficient\n\n2\n3\n4", "line 2 has no coefficient", None),
        ("1.5 2.5 3.5\n14.5 5.5 6.5", "read as one list", {"columns": ["all"]}),
        (
            '{"coefficients": [1, 2], "powers": [0, 1], "signs": [1, -1]}',
            '"signs" is ignored',
            None,
        ),
        ('{"coefficients": [1, 2], "powers": [1, 0]}', "large x", {"about": "oo"}),
    ],
)
def test_an_improbable_reading_warns(text, message, options):
    with pytest.warns(ss.SelfsimWarning, match=message):
        series = ss.Series.parse(text)
    if options:
        assert ss.Series.parse(text, **options) == series


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("coefficient\n#REF!\n2\n3", "line 2, column 1: .*#REF!"),
        ("#N/A\n2\n3", "line 1, column 1: .*#N/A"),
        ("coefficient,power\n1,0\n#DIV/0!,1\n3,2", "line 3, column 1: .*#DIV/0!"),
        ("1.0\n2.0\n*********", r"line 3, column 1: .*\*\*\*"),
        ("1.0 2.0 ***** 4.0\n5.0", r"line 1, column 3: .*\*\*\*"),
        ("[1, #VALUE!, 3]", "#"),
        ('{"coefficients": [1, "n/a", 3]}', "coefficient 1.*missing"),
        ("1, n/a, 3", "column 4: n/a.*missing"),
        ('[{"power": 0, "coefficient": 1}, {"power": 1}]', 'record 2, "coefficient".*empty'),
        (str(np.arange(2000.0)), "follow the dots"),
        ("0 1\n1 2\n...\n8 3", "line 3"),
        ("1 + psi[1](1/3) x + O(x^2)", "unknown function psi"),
        ("1 + Foo[1] x + O[x]^2", "unknown function Foo"),
        ("1 + K(1/sqrt(2)) x + O(x^2)", "unknown function K"),
        ("1 + Li2(2 a) x + O(x^2)", "unknown function Li2"),
        ("1 + 0.50 ± 0.05 x", "uncertainty or a sign"),
        ("1 + 2(3) x", "product, or hold an uncertainty"),
        ("[[1, 0], [-1/2, 1], [3/8, 2]]", r"columns=.*\(2, 1\)"),
        ("n,eta,nu\n0,0,0.5\n1,0,0.1", "n, eta, nu.*columns="),
        ("     2\nx + x  + 1", "several lines"),
        (str(np.poly1d([3, 2, 1])), "several lines"),
    ],
)
def test_refused_with_the_cause(text, message):
    with pytest.raises(ss.InputError, match=message):
        ss.Series.parse(text)


def test_pairs_with_the_power_last():
    series = ss.Series.parse("[[1, 0], [-1/2, 1], [3/8, 2]]", columns=(2, 1))
    assert series.coefficients == (1, R(-1, 2), R(3, 8))


def test_a_declared_name_is_no_constant():
    assert ss.Series.parse("1 + I x + x^2").coefficients[1] == I
    assert ss.Series.parse("1 + I x + x^2", parameters="I").parameters == (sympy.Symbol("I"),)


@pytest.mark.parametrize(
    "source",
    [
        r"e^{-x}\left(\frac{1}{x} - \frac{1}{x^2}\right)",
        "exp(-x) (1/x - 1/x^2 + O(x^-3))",
        "exp(-x)/x - exp(-x)/x^2 + ...",
        "E^(-x) (1/x - 1/x^2 + O[1/x]^3)",
        sympy.exp(-sympy.Symbol("x")) * ss.Series("1/x - 1/x^2").expr,
    ],
)
def test_the_message_on_a_prefactor_gives_a_call_that_works(source):
    with pytest.raises(ss.InputError, match="prefactor exp") as caught:
        ss.Series(source)
    series, factor = re.search(r'ss\.pade\("(.*)"\) \* "(.*)"', str(caught.value)).groups()
    assert (ss.pade(series) * factor)(3) == pytest.approx(np.exp(-3) / 4)


def test_a_numeric_cell_is_never_respelled():
    assert terms(ss.Series.read(workbook([0, 1], [1, "0,75"], [2, 3.125]))) == {
        0: 1,
        1: 0.75,
        2: 3.125,
    }


@pytest.mark.parametrize(
    ("cell", "message"), [("=1/2", "never computed"), ("#REF!", "#REF!"), (True, "True")]
)
@pytest.mark.parametrize("place", range(3))
def test_a_workbook_cell_with_no_number_is_named(cell, message, place):
    rows = [[cell if k == place else k + 1] for k in range(3)]
    with pytest.raises(ss.InputError, match=f"cell A{place + 1}.*{message}"):
        ss.Series.read(workbook(*rows))


FRAME = pd.DataFrame({"coefficient": [0.1, 1 / 3, 1], "power": [4, 2, 0], "note": list("abc")})


@pytest.mark.parametrize(
    "frame",
    [FRAME, FRAME.set_index("power"), FRAME.set_index("power")["coefficient"], FRAME.iloc[::-1]],
)
def test_pandas_objects_are_their_tables(frame):
    assert ss.Series(frame) == ss.Series.parse(FRAME.to_csv(index=False))
    assert terms(ss.Series(frame)) == {0: 1, 2: 1 / 3, 4: 0.1}
    assert ss.pade(frame).order == 2


def test_an_index_and_a_missing_value_of_pandas():
    assert terms(ss.Series(pd.Series([1, 2]))) == {0: 1, 1: 2}
    assert terms(ss.Series(FRAME["coefficient"], FRAME["power"])) == {4: 0.1, 2: 1 / 3, 0: 1}
    with pytest.warns(ss.SelfsimWarning, match="index is read as the powers"):
        assert terms(ss.Series(pd.Series({0: 1, 2: 3}))) == {0: 1, 2: 3}
    with pytest.raises(ss.InputError, match=r"row 1, column coefficient.*missing"):
        ss.Series(pd.Series([1, None, 3]))
    code = "import selfsim, sys; selfsim.Series('1, 2'); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
