"""What the field's programs print.

The files in data/printouts are from PARI/GP 2.15, Maxima 5.46 and FORM 4.3. The forms of Julia and
Sage follow their manuals, and those of the OEIS its description of its format.
"""

import json
import math
from pathlib import Path

import pytest
import sympy
from sympy import E, EulerGamma, I, pi
from sympy import Rational as R

import selfsim as ss
from selfsim._cli import main

PRINTOUTS = Path(__file__).parent.parent / "data" / "printouts"
n = sympy.Symbol("n")
ROOT = [sympy.binomial(R(1, 2), k) * (-1) ** k for k in range(12)]
DECAY = [(-1 / 300) ** k / math.factorial(k) for k in range(6)]
LONG = [1, R(-1, 2), R(3**200, 7**90), pi, I]
CONSTANTS = [E, E * (I * pi - EulerGamma), E * ((I * pi - EulerGamma) ** 2 / 2 + pi**2 / 12)]


def assert_series(series, expected, first=0):
    assert series.powers == tuple(range(first, first + len(expected)))
    for found, value in zip(series.coefficients, expected, strict=True):
        if isinstance(value, float | complex):
            assert complex(found) == pytest.approx(value, rel=1e-14, abs=0)
        else:
            assert sympy.expand(found - value) == 0


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("pari-exact", {}, ROOT),
        ("pari-prompt", {}, ROOT),
        ("pari-decimals", {}, DECAY),
        ("pari-vector", {}, DECAY),
        ("pari-rows", {}, DECAY),
        ("pari-complex", {}, [c * (-1j) ** k for k, c in enumerate(DECAY[:5])]),
        ("maxima-exact", {}, ROOT),
        ("maxima-tex", {}, ROOT),
        ("maxima-constants", {}, CONSTANTS),
        ("maxima-bigfloats", {}, DECAY),
        ("maxima-falling", {"about": 0}, DECAY),
        ("maxima-two", {"select": "%o3"}, ROOT),
        ("form-written", {}, LONG),
        ("form-log", {"select": "F"}, LONG),
        ("form-log", {"select": 2, "variable": "x"}, [1, 3 * n, 3 * n**2, n**3]),
    ],
)
def test_real_printouts(name, options, expected):
    assert_series(ss.Series.read(PRINTOUTS / f"{name}.txt", **options), expected)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("maxima-drawn", "display2d:false"),
        ("maxima-two", "%o2, %o3"),
        ("form-log", "F, G.*select="),
    ],
)
def test_printouts_that_need_a_word(name, message):
    with pytest.raises(ss.InputError, match=message):
        ss.Series.read(PRINTOUTS / f"{name}.txt")


@pytest.mark.parametrize(
    "text",
    [
        "\x1b[0;36m%1 = \x1b[0;35m1 - 1/2*x - 1/8*x^2 + O(x^3)\x1b[0m\n",
        "? sqrt(1-x+O(x^3))\n%1 = 1 - 1/2*x - 1/8*x^2 + O(x^3)",
        "(%i1) taylor(sqrt(1-x),x,0,2);\n(%o1)/T/ 1-x/2-x^2/8+...",
        "f: 1-x/2-x^2/8$",
        "* the first\n* two orders\nLocal F = 1 - 1/2*x\n   - 1/8*x^2;",
        "      F =\n     & 1 - 1./2.*x\n     &  - 1./8.*x**2",
        "1//1 - 1//2 t - 1//8 t² + 𝒪(t³)",
        "julia> sqrt(1 - t)\n 1.0 - 0.5 t - 0.125 t² + 𝒪(t³)",
        "( 1.0 + 0.0im ) - ( 0.5 - 0.0im ) t - ( 0.125 + 0.0im ) t² + 𝒪(t³)",
        "3-element Vector{Rational{Int64}}:\n  1\n -1//2\n -1//8",
        "Float32[1.0, -5.0f-1, -0.125]",
        "sage: sqrt(1 - x).series(x, 3)\n1 + (-1/2)*x + (-1/8)*x^2 + Order(x^3)",
        "1.00000000000000 - 0.500000000000000*x - 0.125000000000000*x^2 + O(x^3)",
        "1 - 0.5000000000? x - [0.125 +/- 3.71e-17]*x^2",
        "1.000000000000000+-0.5*x+-0.125*x**2",
        "c = 1.0 -0.5 -0.125",
        "c =\n\n   1.0000  -0.5000  -0.1250\n",
        " 0.1000E+01-0.5000E+00-0.1250E+00",
        "0.1000E 01 -0.5000E 00 -0.1250E 00",
        "[np.float64(1.0), np.float32(-0.5), Decimal('-0.125')]",
        '```json\n["1", -0.5, -0.125]\n```',
        "Matrix([[1], [-1/2], [-1/8]])",
        "The first terms of the root\n1 - x/2 - x^2/8",
        '// from a script\n{"0": 1, "1": -0.5, "2": "-1/8"}',
    ],
)
def test_one_series_from_many_programs(text):
    assert_series(ss.Series.parse(text), [1.0, -0.5, -0.125])


ENTRY = (
    "%I A000001\n%S A000001 1,2,5,\n%T A000001 14,42\n%N A000001 Trees, 5 kinds.\n%O A000001 1,2\n"
)
RECORD = {"number": 1, "data": "1,2,5,14,42", "offset": "1,2", "keyword": "nonn"}


@pytest.mark.parametrize(
    "text",
    [
        ENTRY,
        ENTRY.replace("\n", "\r\n"),
        f"# Greetings\n\nSearch: id:a000001\nShowing 1-1 of 1\n\n{ENTRY}%e A000001 1 + x\n",
        "A000001 Trees.\n1, 2, 5, 14, 42 (list; graph; refs)\nOFFSET\n1,2\nCOMMENTS\nSome 3.",
        json.dumps([RECORD]),
        json.dumps({"count": 1, "results": [RECORD]}),
    ],
)
def test_an_oeis_entry_starts_at_its_offset(text):
    assert_series(ss.Series.parse(text), [1, 2, 5, 14, 42], first=1)


def test_an_oeis_entry_that_is_no_plain_series_warns():
    with pytest.warns(ss.SelfsimWarning, match="numerators"):
        ss.Series.parse(ENTRY + "%K A000001 sign,frac")
    with pytest.warns(ss.SelfsimWarning, match="not divided by n!"):
        ss.Series.parse(ENTRY.replace("Trees", "Expansion of e.g.f. tan(x)"))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("eta := e^2/54:\nnu := 1/2 + e/12:", ("eta", "nu")),
        ("eta[e_] = e^2/54; nu = 1/2 + e/12;", ("eta", "nu")),
        (r"\eta(e) &= \frac{e^2}{54}, \\ \nu(e) &= \frac12 \\ & + \frac{e}{12}.", ("eta", "nu")),
        ("eta: e^2/54$\nnu: 1/2 + e/12$", ("eta", "nu")),
        ('{"eta": "e^2/54", "Nu": ["1/2", "1/12"]}', ("eta", "nu")),
        ("A000001 ,0,0,1,\nA000002 ,1/2,1/12,", ("A000001", "A000002")),
    ],
)
def test_named_series(text, names, capsys, tmp_path):
    with pytest.raises(ss.InputError, match=f"{names[0]}.*, {names[1]}.*select="):
        ss.Series.parse(text)
    for select in (names[1], 2):
        assert_series(ss.Series.parse(text, select=select), [R(1, 2), R(1, 12)])
    assert ss.Series.parse(text, select=names[0]).powers == (2,)
    with pytest.raises(ss.InputError, match="no series match gamma"):
        ss.Series.parse(text, select="gamma")
    (tmp_path / "two.txt").write_text(text)
    assert main(["derive", str(tmp_path / "two.txt"), "--select", names[1]]) == 0
    assert capsys.readouterr().out.startswith("series: 1/2 + ")


def test_a_name_that_another_equation_defines_warns():
    with pytest.warns(ss.SelfsimWarning, match=r"a is read as a parameter.*another equation"):
        ss.Series.parse("a := 2:\nf := 1 + a*x + x^2:", select="f")
