"""The examples against values that were recomputed independently of selfsim."""

import importlib
import json
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from worked_examples import ALL, BOTH_ENDS, CASES, SHORT

from _report import OUTPUT, collect

ROOT = Path(__file__).parent.parent
REFERENCE = [
    entry
    for path in sorted((ROOT / "tests" / "data").glob("values_*.json"))
    for entry in json.loads(path.read_text("utf-8"))
]
# The location of a maximum, and a value that needs the numerical Lieb-Liniger solution.
COARSE = ("zero_dimensional.max_error_at", "bose_gas.max_error")
DECIMAL = re.compile(r"\d+(?:\.\d+)?(?:e[-+]\d+)?")


@cache
def report_of(case):
    return collect(importlib.import_module(f"worked_examples.{case}").run)


def test_every_case_has_a_script():
    assert len(REFERENCE) == 318
    assert {entry["case"] for entry in REFERENCE} == set(CASES)


@pytest.mark.parametrize("case", CASES)
def test_values(case, tmp_path, capsys):
    report = report_of(case)
    expected = {
        e["id"]: pytest.approx(e["recomputed"], rel=1e-4 if e["id"] in COARSE else 1e-6, abs=0)
        for e in REFERENCE
        if e["case"] == case
    }
    assert report.values == expected
    report.show(tmp_path)
    assert " = " in capsys.readouterr().out
    assert (tmp_path / f"{case}.png").exists() == bool(report.panels)


@pytest.mark.parametrize(("case", "error"), list(zip(BOTH_ENDS, [1e-4, 2e-3, 5e-4], strict=True)))
def test_the_formulas_for_both_ends_follow_the_true_curves(case, error, tmp_path, capsys):
    report = report_of(case)
    assert 0 < max(report.values.values()) < error
    report.show(tmp_path)
    assert r"\frac" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("case", "constants"),
    [
        (
            "self_avoiding_walks",
            {"mu": 2.638158530, "mu, given gamma": 2.638158530, "gamma": 43 / 32},
        ),
        ("ising_exponents", {"nu": 0.629971, "eta": 0.0362976, "gamma": 1.237075}),
    ],
)
def test_known_critical_constants_lie_within_the_errors(case, constants):
    values = report_of(case).values
    for name, known in constants.items():
        assert abs(values[f"{case}.{name}"] - known) < values[f"{case}.error of {name}"] < 0.01


@pytest.mark.parametrize("case", SHORT)
def test_a_short_formula_beats_the_published_one(case):
    short, published = collect(
        importlib.import_module(f"worked_examples.{case}").run
    ).values.values()
    assert short < 0.01 < published / 4


@pytest.mark.parametrize("case", ALL)
def test_scripts_use_only_public_names(case):
    source = (ROOT / "worked_examples" / f"{case}.py").read_text("utf-8")
    assert not re.search(r"\._[a-z]|values_[12]", source)


def test_ways_to_run(tmp_path):
    def run(*words, cwd):
        return subprocess.run(
            [sys.executable, *words], cwd=cwd, capture_output=True, text=True
        ).stdout

    values = json.loads(run("-m", "worked_examples", "--json", "localization_length", cwd=ROOT))
    assert values["localization_length.nu"] == pytest.approx(1.395612425)
    assert "1.39561" in run(ROOT / "worked_examples" / "localization_length.py", cwd=tmp_path)


@pytest.mark.parametrize("case", ALL)
def test_the_gallery_shows_what_an_example_prints(case):
    assert f"```{{example}} {case}\n" in (ROOT / "docs" / "gallery.md").read_text("utf-8")
    stored = (OUTPUT / f"{case}.txt").read_text("utf-8")
    printed = report_of(case).text()
    remedy = f"if the change is meant, run: python -m worked_examples --store {case}"
    assert DECIMAL.sub("#", stored).split() == DECIMAL.sub("#", printed).split(), remedy
    old, new = ([float(n) for n in DECIMAL.findall(text)] for text in (stored, printed))
    assert old == pytest.approx(new, rel=1e-4, abs=0), remedy
