"""Series as people have them."""

import io
import json
import subprocess
import sys
from fractions import Fraction

import openpyxl
import pytest
import sympy
from sympy import Rational as R
from sympy import pi, sqrt, zeta

import selfsim as ss
from selfsim._cli import main
from selfsim._series.uncertainty import relative_errors
from tests.reading.samples import CSV, EXPECTED, SAME_SERIES

x, n = sympy.symbols("x n")


def terms(series):
    return dict(zip(series.powers, series.coefficients, strict=True))


def floats(series):
    return {power: float(value) for power, value in terms(series).items()}


@pytest.mark.parametrize("text", SAME_SERIES)
def test_every_form_gives_the_same_series(text):
    for series in (ss.Series.parse(text), ss.Series.read(io.BytesIO(text.encode()))):
        assert list(floats(series).items()) == list(EXPECTED.items())
        assert series.variable == x


@pytest.mark.parametrize(
    ("text", "expected", "remainder"),
    [
        ("SeriesData[x, 0, {1, 0, 2}, -1, 5, 3]", {R(-1, 3): 1, R(1, 3): 2}, R(5, 3)),
        ("SeriesData[x, Infinity, {1, 2}, -1, 2, 2]", {R(1, 2): 1, 0: 2}, -1),
        ("SeriesData[x, DirectedInfinity[1], {3}, 1, 3, 1]", {-1: 3}, -3),
        ("x^(1/3) SeriesData[x, 0, {1, 2}, 0, 2, 1]", {R(1, 3): 1, R(4, 3): 2}, R(7, 3)),
        ("1 + 2/x + O[1/x]^2", {0: 1, -1: 2}, -2),
        ("1 + 2/x + O[x, Infinity]^2", {0: 1, -1: 2}, -2),
        ("1/x + 1 + O(x**(-2), (x, oo))", {0: 1, -1: 1}, -2),
        (
            "1/2 x - 3 2^(1/3) x^2 + E^2 Zeta[3] x^3",
            {1: R(1, 2), 2: -3 * 2 ** R(1, 3), 3: sympy.E**2 * zeta(3)},
            None,
        ),
        ("3*^2 - x^2^2/Sqrt[Pi]", {0: 300, 4: -1 / sqrt(pi)}, None),
        (
            r"\zeta(3) + \zeta_5 x + \zeta^2(3) x^2 + \sqrt[3]{2}\pi x^3",
            {0: zeta(3), 1: zeta(5), 2: zeta(3) ** 2, 3: 2 ** R(1, 3) * pi},
            None,
        ),
        (
            r"\ln 2 + \Gamma\left(\frac14\right) x + nx^2\ln^2 2",
            {0: sympy.log(2), 1: sympy.gamma(R(1, 4)), 2: n * sympy.log(2) ** 2},
            None,
        ),
        (r"x^2 + x + 1 \quad (x \to \infty)", {2: 1, 1: 1, 0: 1}, None),
        ("2πx + √2 x³ᐟ² + ζ(3)x²", {1: 2 * pi, R(3, 2): sqrt(2), 2: zeta(3)}, None),
        ("power,coefficient\n-1,3\n1/3,1\n-1/3,2", {R(1, 3): 1, R(-1, 3): 2, -1: 3}, None),
        ('{"coefficients": [1, 2], "exponents": [0, 2]}', {0: 1, 2: 2}, None),
        ("power,a\n0.333333333,1\n0.6666666666666666,2", {R(1, 3): 1, R(2, 3): 2}, None),
        (r"1 + \mathrm{Li}_4\left(\frac12\right) x", {0: 1, 1: sympy.polylog(4, R(1, 2))}, None),
        (r"1 + 2 \bar g + 3 \bar{g}^2", {0: 1, 1: 2, 2: 3}, None),
        ('n,a\n0,"1,234,567"\n1,"2,000"', {0: 1234567, 1: 2000}, None),
        ("n;a\n0;1.234.567\n1;2 000", {0: 1234567, 1: 2000}, None),
    ],
)
def test_whole_kinds(text, expected, remainder):
    series = ss.Series.parse(text)
    assert (list(terms(series).items()), series.remainder) == (list(expected.items()), remainder)


@pytest.mark.parametrize(
    "text",
    [
        "SeriesData[x, 2, {1, -1}, 0, 2, 1]",
        "series(1-1*(x-2)+O((x-2)^2),x = 2,2)",
        "1 - (x - 2) + O[x - 2]^2",
        "1 - (x - 2) + ...",
    ],
)
def test_a_series_about_a_point(text):
    assert ss.pade(text)(5) == pytest.approx(1 / 4)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        *((name, name) for name in ("gamma", "lambda", "N", "S", "E", "ε")),
        (r"\epsilon", "epsilon"),
        (r"\[Epsilon]", "epsilon"),
        ("a₁", "a_1"),
        ("a[1]", "a_1"),
        (r"\mu_{0}", "mu_0"),
    ],
)
def test_plain_symbols(text, name):
    f = ss.exponential(f"1 - {text} x + O(x^2)")
    assert f(2, **{name: 0.0}) == 1
    assert f.parameters == (sympy.Symbol(name),)


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        ("0,5\n2,25\n3,75", "decimal=", {"decimal": ","}),
        ("n\ta\n0\t1,234\n1\t2,345", "line 2, column 2.*decimal=", {"decimal": "."}),
        ("1 - 0,75 x", "decimal=", {"decimal": ","}),
        ("0 1 0.1\n1 2 0.1", "columns=", {"columns": (1, 2)}),
        ("power,coefficient,coefficient\n0,1,2", "columns=", {"columns": ("power", 3)}),
        ("1 1\n5 2\n2 3", "either column", {"columns": (2, 1)}),
        ("power,a\n2,1\n1,1\n0,1\n-1,1", "about=", {"about": "oo"}),
        ("1, 12, 1,234, 25,678", "column 8.*decimal=", {"decimal": "."}),
        ('"","x"\n"1",1\n"2",5', "row numbers", {"columns": (2,)}),
        ("1.0D+00 -7.5D-01\n3.2D+00 -2.7D+01\n3.3D+02 -5.0D+03", "columns=", {"columns": (1, 2)}),
        ("1 + a x", "variable=", {"variable": "x"}),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(text, message, options):
    with pytest.raises(ss.InputError, match=message):
        ss.Series.parse(text)
    assert len(ss.Series.parse(text, **options))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("power,coefficient\n0,1\n1,2\n1,3", "line 4, column 1: the power 1 is already on line 3"),
        ("0 1\n1 2\n1 3", "line 3, column 1"),
        ("power,coefficient\n0,1\n1,(0.75)", "line 3, column 2.*negative"),
        ("power,coefficient", "no rows"),
        ("power\n0\n1\n2", "no column of coefficients"),
        ("power,coefficient\n0,1\n1,\n2,3", "line 3, column 2: the cell is empty"),
        ("0 1\n1\n2 3\n3 4", "line 2, column 2: the cell is empty"),
        ("power,coefficient\n0,1\n1,-0,75", "line 3.*more cells"),
        ("power,coefficient\n0,1\n1,04-Mar", "date"),
        ("power;coefficient\n0;0.5\n1;0,25", "decimal comma"),
        ("0 1.0\n1 *******\n2 3.0\n3 1.0", "line 2, column 2"),
        ('{"coefficients": [1,\n oops]}', "line 2, column 2: bad JSON"),
        ('{"coefficients": [1, NaN]}', "finite"),
        ("1 - 0.75x + 3.28125x2", "superscript lost"),
        (r"1 + a_2(n) x + O(x^2)", "unknown function a_2"),
        (r"1 + \alpha x^10", "braces"),
        (r"1 + \foo x", r"column 5: .*foo"),
        (r"1 + \frac{x}{2", "no closing"),
        (r"a = 1 + x \\ b = 2 + x", "second equation"),
        ("1 + x + ... + x^9", "missing ones"),
        ("SeriesData[x, 0, {1, Sin[x]}, 0, 2, 1]", "not a power of x"),
        *(
            (f"1 + {number} x", "uncertainty")
            for number in ("1.2(1.15)", "1.2e-3(5)", r"1.2\times 10^{-3}(4)")
        ),
        ("1 + 3 g + 4 g^2 (12)", "equation number"),
        ("1 + 2 g + 3 g^2 = g", "which side"),
        ("1 + 2.5 × 10−3 x", "superscript lost"),
        ("1 + 2.5 × 103 x", "superscript lost"),
        ("1 − 3g + 4g2 − 5g3 + O(g4)", "superscript lost"),
        (r"1 + \psi(1/3) x + O(x^2)", "unknown function"),
        (r"1 + \mathrm{Cl}_2(\pi/3) x + O(x^2)", "unknown function"),
        ("[1, null, 3]", "missing"),
        ("power,coefficient\n0,1\n1,n/a", "line 3, column 2.*missing"),
        ("1 + BesselJ[0, 1] x", "unknown function"),
        ("series.csv", "Series.read"),
        pytest.param(r"\frac" * 5000, "limit", id="fractions"),
        pytest.param("[" * 100_000 + '"', "limit", id="json"),
        pytest.param("1" * 5000 + " x", "limit", id="digits"),
        pytest.param("1\n" * 100_500, "limit", id="rows"),
        ("1 + (a+b+c)^90 x + x^((a+b)^90) + O(x^9)", "limit"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ss.InputError, match=message):
        ss.Series.parse(text)


def test_a_divisor_as_papers_write_it_warns():
    with pytest.warns(ss.SelfsimWarning, match="add brackets"):
        assert ss.Series.parse(r"1 + x/2\pi").coefficients[1] == pi / 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"1 + \ln 2\pi\, x", "add brackets"),
        ('coefficient\n1\n""\n3\n4', "line 3 has no coefficient"),
        ('{"coefficients": [1, 2], "offset": 2}', '"offset" is ignored'),
    ],
)
def test_a_doubtful_reading_warns(text, message):
    with pytest.warns(ss.SelfsimWarning, match=message):
        ss.Series.parse(text)


def test_an_uncertainty_after_digit_groups():
    series = ss.Series.parse(r"1 + 1.181\,241\,(3) x")
    assert relative_errors(series) == pytest.approx([0, 3e-6 / 1.181241])


def test_spelling_gives_the_precision():
    series = ss.Series.parse("1 + 0.30000 x + 1.234(5) x^2 + 1.23*10^-3 x^3 + 0.1`10 x^4")
    assert float(series.coefficients[2]) == 1.234
    expected = [0, 5e-6 / 0.3, 5e-3 / 1.234, 5e-3 / 1.23, 5e-10]
    assert relative_errors(series) == pytest.approx(expected, rel=1e-3, abs=0)
    assert min(relative_errors(1 / ss.Series([0.687, 1.143, -1.219]))) > 1e-4


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman", "cp850"],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    path = tmp_path / "série.csv"
    path.write_bytes(("Série d'été\n" + CSV).replace("\n", line_end).encode(encoding))
    assert floats(ss.Series.read(path)) == EXPECTED
    assert ss.exponential(path).order == 2


def test_a_greek_code_page_must_be_named():
    content = "1 + 2 ε".encode("cp1253")
    with pytest.raises(ss.InputError, match="encoding="):
        ss.Series.read(io.BytesIO(content))
    assert ss.Series.read(io.BytesIO(content), encoding="cp1253").variable.name == "ε"


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "z.xlsx"
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Z")
    for row in (
        ["My series"],
        [],
        [None, "Coefficient", "Power"],
        [None, 1, 0],
        [None, "105/32", 2.0],
        [None, -0.75, 1],
    ):
        sheet.append(row)
    book.save(path)
    assert floats(ss.Series.read(path)) == EXPECTED
    book.copy_worksheet(sheet)["B6"] = "=1/3"  # a formula that was never computed
    book.save(path)
    with pytest.raises(ss.InputError, match="sheet="):
        ss.Series.read(path)
    with pytest.raises(ss.InputError, match="line 6, column 2"):
        ss.Series.read(path, sheet="Z Copy")
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(ss.InputError, match="no readable xlsx"):
        ss.Series.read(path)


@pytest.mark.parametrize(
    "name", ["seires.csv", "my series.txt", "data/coefficients", "coeffs", "b000045.txt", "z.m"]
)
def test_a_mistyped_file_name(capsys, name):
    assert main(["derive", name]) == 2
    assert "no such file" in capsys.readouterr().err


def test_files_and_standard_input_on_the_command_line(tmp_path, capsys):
    (tmp_path / "z.csv").write_text(CSV)
    assert main(["derive", str(tmp_path / "z.csv")]) == 0
    first_line = "series: 1 - 0.75*x + 3.28125*x**2 + ...\n"
    assert capsys.readouterr().out.startswith(first_line)
    command = [sys.executable, "-m", "selfsim", "derive", "-"]
    piped = subprocess.run(command, input=CSV.encode("utf-16"), capture_output=True)
    assert piped.stdout.decode().splitlines()[0] == first_line.strip()
    assert main(["derive", str(tmp_path)]) == 2


@pytest.mark.parametrize("form", ["sum", "table", "json"])
def test_real_sizes_read(form):
    below = str(3**2095)
    values = [f"1{7 * k + 1:0999}/{below}" for k in range(5_000)]
    text = {
        "sum": lambda: " + ".join(f"{value} x^{k}" for k, value in enumerate(values)),
        "table": lambda: "\n".join(f"{k} {value}" for k, value in enumerate(values)),
        "json": lambda: json.dumps({"coefficients": values}),
    }[form]()
    series = ss.Series.parse(text)
    assert (len(series), series.coefficients[-1]) == (5_000, R(Fraction(values[-1])))


def test_a_series_about_a_point_prints_as_it_was_written():
    assert str(ss.Series.parse("1 + (x - 2) + O((x - 2)^2)")) == "1 + (x - 2) + O((x - 2)**2)"


@pytest.mark.parametrize(
    "make",
    [
        lambda: " + ".join(f"{k + 1}*x^{k}" for k in range(100_002)),
        lambda: "1," * 3_000_000,
        lambda: "1 " * 150_000,
        lambda: "[" + "1. " * 150_000 + "]",
        lambda: json.dumps({"coefficients": [1.5] * 150_000}),
        lambda: "x*" * 900_000,
        lambda: "1" * 50_000_000,
        lambda: "1 ± " * 1_000 + "1",
    ],
)
def test_oversized_text_is_refused_before_its_numbers_are_read(make, monkeypatch):
    read = []
    monkeypatch.setattr(
        "selfsim._reading.text.parser.number", lambda text: read.append(text) or R(1)
    )
    with pytest.raises(ss.InputError, match="past the limit"):
        ss.Series.parse(make())
    assert len(read) < 1_000
