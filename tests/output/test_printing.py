import shutil
import subprocess

import pytest
import sympy

import selfsim as ss
from tests.oracles import partition_function


def z(order, **options):
    g = sympy.Symbol("g", positive=True)
    return ss.exponential(ss.Series(partition_function(order + 1), variable=g), **options)


def test_a_deep_tower_has_where_lines():
    latex = z(10).latex()
    assert r"\exp\left(-\frac{3}{4} g \exp\left(-\frac{35}{8} g" in latex
    assert r"\text{where } u_{1} =" in latex
    assert "^" not in latex
    assert latex.count(r"\exp") == 10


def test_signs_and_the_order_of_terms():
    assert (
        ss.exponential([1, -2, -3, 6], head=2).latex() == r"1 - 2 x - 3 x^{2} \exp\left(-2 x\right)"
    )
    strong = ss.exponential(ss.Series([2, -1], ["-1/4", "-3/4"]))
    assert strong.latex() == r"2 x^{-1/4} \exp\left(-\frac{1}{2} x^{-1/2}\right)"


def test_digits():
    f = ss.exponential("1 - 0.123456789 x")
    assert f.latex() == r"\exp\left(-0.123456789 x\right)"
    assert f.latex(digits=3) == r"\exp\left(-0.123 x\right)"
    assert (
        ss.exponential([1, "pi/10^9"]).latex(digits=3) == r"\exp\left(3.14 \times 10^{-9} x\right)"
    )
    with pytest.raises(ss.InputError, match="digits"):
        f.latex(digits=0)


def test_a_control_has_a_where_line():
    latex = z(2, control=ss.MinimalDifference()).latex()
    assert r"\text{where } \tau = \exp\left(-W_0\left(\frac{35}{8} g\right)\right)" in latex


def test_names_stay_text():
    latex = ss.exponential(ss.Series([1, 1], variable=r"\input{a}$%")).latex()
    assert latex == r"\exp\left(\mathrm{\backslash{}input\{a\}\$\%}\right)"


def test_jupyter():
    assert z(1)._repr_latex_() == r"$\displaystyle \exp\left(-\frac{3}{4} g\right)$"
    assert ss.Series("1 - x/2 + O(x^2)")._repr_latex_() == (
        r"$\displaystyle 1 - \frac{1}{2} x + O\left(x^{2}\right)$"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_formulas_typeset_and_fit_the_page(tmp_path):
    formulas = [
        z(4),
        z(100),
        z(10, control=ss.MinimalDifference()),
        z(3).diff(),
        ss.exponential([1, -1, 2, -1, 3], control=ss.MinimalSensitivity()),
        ss.exponential(ss.Series([1, "-lambda", "a_1^2"], variable="ε")),
        ss.exponential(ss.Series([1, 1], variable=r"\input{a}$%^~")),
    ]
    body = "\n".join(rf"\[{f.latex()}\]" for f in formulas)
    (tmp_path / "a.tex").write_text(
        r"\documentclass{article}\usepackage{amsmath}\usepackage[margin=2cm]{geometry}"
        rf"\begin{{document}}{body}\end{{document}}"
    )
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout
    assert r"Overfull \hbox" not in run.stdout
