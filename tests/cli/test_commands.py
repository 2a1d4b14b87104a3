import json
import math
import re
import subprocess
import sys

import pytest
import sympy

from selfsim._cli import main
from selfsim._families.registry import FAMILIES
from tests.oracles import OSCILLATOR, partition_function

ISING = "2 - 1/3 e - 19/162 e^2 + 0.124527 e^3 - 0.306850 e^4 + 0.951240 e^5"
MAIN_JOB = ["derive", ISING, "--head", "1", "--control", "minimal-difference", "--at", "1"]


def output(capsys, *words):
    assert main(words) == 0
    return capsys.readouterr().out


def document(capsys, *words):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads(output(capsys, *words, "--format", "json"), parse_constant=refuse)


def test_the_main_job_as_a_process():
    run = subprocess.run(
        [sys.executable, "-m", "selfsim", *MAIN_JOB], capture_output=True, text=True
    )
    assert run.returncode == 0
    for expected in ("tau = 0.344118", "1.583273", r"\exp\left(", "LambertW"):
        assert expected in run.stdout


def test_json_holds_an_expression_that_gives_the_value(capsys):
    result = document(capsys, *MAIN_JOB)
    assert (result["method"], result["order"], result["values"][0]["x"]) == ("exponential", 4, 1)
    value = float(sympy.sympify(result["expression"]).subs("e", 1))
    assert result["values"][0]["value"] == pytest.approx(value, rel=1e-14, abs=0)


def test_json_at_order_100_and_on_overflow(capsys):
    series = ", ".join(map(str, partition_function(101)))
    assert document(capsys, "derive", series)["expression"].count("exp") == 100
    assert document(capsys, "derive", "1, 2, 4, 8, 16", "--at", "1")["values"][0]["value"] is None


def test_latex(capsys):
    assert output(capsys, "derive", "1 - x", "--format", "latex") == "\\exp\\left(-x\\right)\n"


@pytest.mark.parametrize("series", ["-1+x", "-1 + x", "-x^0+x", "-1,1", "-(1-x)"])
def test_leading_minus_signs(capsys, series):
    values = document(capsys, "derive", series, "--at", "-1/2", "-1e-3")["values"]
    assert [v["value"] for v in values] == pytest.approx([-math.exp(0.5), -math.exp(1e-3)])


def test_parameters_and_fixed_controls(capsys):
    def value(*words):
        return document(capsys, "derive", *words)["values"][0]["value"]

    assert value("1 - n x + n x^2", "--set", "n=2", "--at", "1") == pytest.approx(
        math.exp(-2 / math.e)
    )
    assert value("1 - x", "--control", "1/2", "--at", "2") == pytest.approx(1 / math.e)
    assert value("1 - x", "--match", "1=1/3", "--at", "2") == pytest.approx(1 / 9)
    fixed = value("1 - x", "--control", "minimal-difference", "--control-at", "1", "--at", "2")
    assert fixed == pytest.approx(0.5671432904**2)


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ([], 2),
        (["derive"], 2),
        (["derive", "1 +"], 2),
        (["derive", "1 + x", "--order", "5"], 2),
        (["derive", "1 + x", "--order", "two"], 2),
        (["derive", "1 + x", "--control", "minimal-diference"], 2),
        (["derive", "1 + x", "--at", "y"], 2),
        (["derive", "1 + x", "--set", "n"], 2),
        (["derive", "1 + x", "--set", "n=1"], 2),
        (["derive", "1 + x", "--digits", "0"], 2),
        (["derive", "1 + n x + x^2", "--at", "1"], 2),
        (["derive", "1 + x", "--control", "minimal-difference", "--at", "1"], 1),
        (["derive", "1 + x", "--match", "1=-1"], 1),
    ],
)
def test_failures_are_one_line(capsys, words, status):
    assert main(words) == status
    captured = capsys.readouterr()
    assert captured.out == ""
    assert captured.err.startswith("selfsim: error: ")
    assert captured.err.count("\n") == 1


def test_a_crossover(capsys):
    words = ["derive", "1 + x + O(x^2)", "--method", "crossover", "--limit", "K*x^p"]
    result = document(capsys, *words, "--set", "K=1", "p=-1", "--at", "2")
    assert result["values"][0]["value"] == pytest.approx((math.exp(-4) + 4) ** -0.5)
    assert "s = -p" in output(capsys, *words)
    assert main([*words[:-1], "x"]) == 1
    assert main(words[:-2]) == 2
    assert main([*words, "--head", "1"]) == 2


def test_the_stability_table_and_its_warnings(capsys):
    assert main(MAIN_JOB) == 0
    captured = capsys.readouterr()
    assert "locally stable" in captured.out
    assert captured.err == ""
    assert main(["derive", "1 - 10 x + 100 x^2", "--at", "1"]) == 0
    assert "disagree" in capsys.readouterr().err
    assert main(["derive", "1 + 2 x + 6 x^2"]) == 0
    assert "one sign" in capsys.readouterr().err


@pytest.mark.parametrize("method", FAMILIES)
def test_every_family_is_reached(capsys, method):
    needs = {
        "root": ["--s", "1"],
        "crossover": ["--limit", "0.668 x^(1/3)"],
        "iterated-root": ["--limit", "?*x^(1/3)"],
        "hypergeometric": ["--growth", "1"],
        "two-point": ["--limit", "0.668 x^(1/3) + 0.1437 x^(-1/3)", "--explicit"],
        "conformal-borel": ["--large-order", "3", "--shift", "0", "--order", "3"],
        "corrected": ["--by", "(1 + 3 x)^(1/3)"],
    }
    series = ", ".join(map(str, OSCILLATOR[:5]))
    result = document(
        capsys, "derive", series, "--method", method, *needs.get(method, []), "--at", "0.02"
    )
    assert result["values"][0]["value"] == pytest.approx(0.514086, rel=2e-3, abs=0)
    if method == "differential":  # sympy has no such function, so the text defines it
        assert result["expression"] == "F(x)/2"
        assert "where F solves" in result["text"]
        return
    value = sympy.sympify(result["expression"]).subs("x", 0.02).evalf()
    assert result["values"][0]["value"] == pytest.approx(complex(value), rel=1e-12, abs=0)


def test_sum(capsys):
    words = [
        "sum",
        "1 - 3/4 g + 105/32 g^2 - 3465/128 g^3 + c g^4",
        "--set",
        "c=675675/2048",
        "--at",
        "1",
        "2",
    ]
    first, _ = document(capsys, *words)["values"]
    assert abs(first["value"] - 0.7720521778529824) <= first["error"]
    text = output(capsys, *words, "--limit", "?*g^(-1/4)")
    assert "\nseries: 1 - 3*g/4" in text
    assert "chosen" in text
    assert re.search(r"f\(1\) = 0\.77(21|205) \+- ", text)
    assert main(["sum", "1 - x"]) == 2


@pytest.mark.parametrize("as_file", [False, True])
def test_a_series_as_the_limit(capsys, tmp_path, as_file):
    far = "0.667986 g^(1/3) + c g^(-1/3) - 0.0086276/g"
    (path := tmp_path / "strong.txt").write_text(far)
    words = ["1/2 + 3/4 g - 21/8 g^2", "--limit", str(path) if as_file else far]
    words += ["--set", "c=0.143669", "--at", "1"]
    if as_file:  # the picture is costly, and the same for both
        words += ["--plot", str(tmp_path / "both.png")]
    for command in (["sum"], ["derive", "--method", "two-point"]):
        value = document(capsys, *command, *words)["values"][0]["value"]
        assert value == pytest.approx(0.8037707, abs=2e-6)


@pytest.mark.parametrize("command", ["sum", "derive"])
def test_logarithms(capsys, command):
    series = "1 + x log(x) + x^2 log(x)^2/2 + x^3 log(x)^3/6"
    value = document(capsys, command, series, "--at", "0.9")["values"][0]["value"]
    assert value == pytest.approx(0.9**0.9, rel=1e-2, abs=0)


def test_points_keep_their_uncertainty_and_their_warnings(capsys):
    assert main(["sum", "1 - x + x^2 - x^3 + x^4", "--at", "1.00(4)", "1/2π"]) == 0
    printed = capsys.readouterr()
    assert "only the number after / divides" in printed.err
    assert "is not used" not in printed.err
    (value,) = document(capsys, "sum", "1 - x + x^2 - x^3 + x^4", "--at", "0.010(4)")["values"]
    assert value["error"] == pytest.approx(0.004 / 1.01**2, abs=1e-6)


def test_a_side_of_a_cut_with_known_large_orders(capsys):
    words = [
        "sum",
        "1, 1, 2, 6, 24",
        "--at",
        "0.5",
        "--large-order",
        "-N",
        "0",
        "1",
        "--set",
        "N=1",
    ]
    (above,) = document(capsys, *words, "--side", "above")["values"]
    assert above["value"]["imag"] == pytest.approx(2 * math.pi * math.exp(-2))
    assert above["imag_error"] <= above["error"]
    (mean,) = document(capsys, *words)["values"]
    assert mean["ambiguity"] == pytest.approx(above["value"]["imag"])


def test_large_order_and_an_exponential_law(capsys):
    found = document(capsys, "large-order", "1, -2, 8, -48, 384, -3840, 46080")
    assert (found["whole_k"], found["a"]) == (1, pytest.approx(2))
    words = ["sum", "1 - x^2/2 + 5/24 x^4 - 61/720 x^6 + 277/8064 x^8", "--at", "3"]
    (value,) = document(capsys, *words, "--limit", "?*exp(-c*x)", "--set", "c=1")["values"]
    assert abs(value["value"] - 1 / math.cosh(3)) <= value["error"] < 0.02


def test_a_scan_over_a_parameter_and_over_couplings(capsys):
    lines = output(capsys, "scan", "1 - a x + a^2 x^2 - a^3 x^3", "--at", "1", "--over", "a=1:3:3")
    header, *rows = (line.split(",") for line in lines.splitlines())
    assert header == ["a", "value", "error", "reliable"]
    assert [float(row[1]) for row in rows] == pytest.approx([1 / 2, 1 / 3, 1 / 4])
    series = "1 - u - v + u^2 + 2uv + v^2 - u^3 - 3u^2 v - 3uv^2 - v^3"
    entries = document(capsys, "scan", series, "--at", "u=1,2", "v=1")["entries"]
    assert [entry["value"] for entry in entries] == pytest.approx([1 / 3, 1 / 4])
    (value,) = document(capsys, "sum", series, "--at", "u=2", "v=1")["values"]
    assert value["value"] == pytest.approx(1 / 4)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 -1 1 -1\n1 -0.5 0.25 -0.125\n", []),
        ("k,c0,c1,c2,c3\n7,1,-1,1,-1\n8,1,-0.5,0.25,-0.125\n", []),
        (",0,1,2,3\n0,1,-1,1,-1\n1,1,-1/2,1/4,-1/8\n", []),
        ("Buses\nbus;a_3;a_2;a_1;a_0\nA;-1;1;-1;1\nB;-0,125;0,25;-0,5;1\n", []),
        ("5,1,-1,1,-1\n6,1,-0.5,0.25,-0.125\n", ["--columns", "2", "3", "4", "5"]),
    ],
)
def test_a_scan_of_a_table(capsys, tmp_path, text, options):
    (file := tmp_path / "rows.csv").write_text(text)
    entries = document(capsys, "scan", str(file), "--rows", "--at", "1", *options)["entries"]
    assert [entry["value"] for entry in entries] == pytest.approx([1 / 2, 2 / 3])


def test_a_row_with_a_cell_that_has_no_value_stops_nothing(capsys, tmp_path):
    (file := tmp_path / "rows.csv").write_text("1,inf,1,-1\n1,-1,1,-1\n1,-0.5,n/a,-0.125\n")
    assert main(["scan", str(file), "--rows", "--at", "1"]) == 0
    rows = [line.split(",") for line in capsys.readouterr().out.splitlines()[1:]]
    assert [float(row[1]) for row in rows] == pytest.approx([math.nan, 0.5, math.nan], nan_ok=True)
