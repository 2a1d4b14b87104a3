"""Formulas as they go into a paper: typeset, and read back from their LaTeX."""

import math
import re
import shutil
import subprocess
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy
from sympy import zeta

import selfsim as ss
from selfsim._cli import main
from selfsim._families.registry import all_methods
from tests.oracles import oscillator, partition_function

x, n = sympy.symbols("x n")
E = oscillator(21)
GROUP = r"\{([^{}]*)\}"


def as_python(latex):
    """By plain rewriting, so that it shares nothing with the printer."""
    text = re.sub(r"\\left|\\right|\\,|\\mathrm\{P\}\\!", "", latex)
    text = re.sub(r"([0-9.]+) \\times 10\^\{(-?[0-9]+)\}", r"\1e\2", text)
    text = re.sub(r"\{\}_\{\d+\}F_\{\d+\}\(([^;]*);([^;]*);", r" hyper([\1], [\2],", text)
    text = re.sub(r"_\{(\d+)\}", r"\1", text.replace("[-]", "[]").replace("[ -]", "[]"))
    text = re.sub(r"\\int\\limits0\^\{\\infty\}(.*) ds", r" integral(lambda s: \1)", text)
    text = text.replace("W0", "lambertw").replace(r"\arctan", "atan")
    while "{" in text:
        before = text
        text = re.sub(rf"\\frac{GROUP}{GROUP}", r"((\1)/(\2))", text)
        text = re.sub(rf"\\sqrt{GROUP}", r" sqrt(\1)", re.sub(rf"\^{GROUP}", r"**(\1)", text))
        text = re.sub(rf"(?<=atan){GROUP}", r"\1", text)
        assert text != before, text
    text = re.sub(r"\\times|\\cdot", "*", text).replace("\\", " ")
    text = re.sub(r"(?<![\w.])([0-9.]+(?:e-?[0-9]+)?)", r"mpf('\1')", text)
    return re.sub(r"(?<=[\w)])(?<!lambda)\s+(?=[\w(])", "*", text)


def printed_value(latex, point):
    latex = re.sub(r"^%.*\n|\\(begin|end)\{aligned\}|\\\\\n& (\\qquad)+ \{\}", " ", latex)
    latex = re.sub(
        r"([pq])_\{1\}, \\dots, [pq]_\{(\d+)\}",
        lambda run: ", ".join(f"{run[1]}{k + 1}" for k in range(int(run[2]))),
        latex.replace(r", \quad", "\\\\"),
    )
    latex = re.sub(r"\\phantom\{\\text\{where \}\}|\\text\{where \}|&", " ", latex)
    main_line, *others = latex.split("\\\\")
    lines = {as_python(k).strip(): as_python(v) for k, v in (row.split(" = ") for row in others)}

    def value(text, known):
        class Names(dict):
            def __missing__(self, name):
                return value(lines[name], known) if name in lines else getattr(mpmath, name)

        if found := re.search(r"integral\(lambda s: (.*)\)", text):
            total = mpmath.quad(lambda s: value(found[1], known | {"s": s}), [0, 1, 5, 20, 100])
            return value(text.replace(found[0], "total"), known | {"total": total})
        return eval(text.strip(), {}, Names(known))

    with mpmath.workdps(25):
        return complex(value(as_python(main_line), {"x": mpmath.mpf(point), "i": 1j}))


def overfull(folder, formulas, points=345):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    body = "\n".join(
        rf"\par\noindent\hbox to {points}pt{{$\displaystyle {f}$\hfil}}" for f in formulas
    )
    (folder / "a.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\thinmuskip=3mu\medmuskip=4mu\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "a.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    return re.findall(r"Overfull \\hbox.*", run.stdout)


@cache
def formulas():
    found = []
    for method in (m for m in all_methods() if m.in_resum):
        for terms in (3, 6, 13):
            try:
                found.append(method.built(ss.Series(E[:terms]), ss.PowerLaw(0.668, "1/3")))
            except ss.NoSolutionError:
                continue
    free = [1, -n, (n + 2) / (n + 8), n**2]
    others = (ss.pade(free), ss.factor(free), ss.hypergeometric(free), ss.algebraic(free))
    return [
        *found,
        *others,
        ss.pade(E),
        ss.pade(partition_function(91)),
        ss.factor([1, 1j, 2, 3, 1j]),
    ]


@pytest.mark.filterwarnings("ignore::selfsim.SelfsimWarning")
@pytest.mark.parametrize(
    ("options", "points"), [({}, 345), ({"width": 48, "digits": 8, "lhs": "E_0"}, 245)]
)
def test_every_family_fits_the_page(tmp_path, options, points):
    assert len(formulas()) > 50
    typeset = [f.latex(**options) for f in formulas()]
    assert overfull(tmp_path, typeset, points) == []
    assert not re.search(r"\^\{1\}|[-+(] ?1 x|\d \{\}_", "".join(typeset))


def test_long_series_fit_the_page(tmp_path):
    cubic = sympy.expand((n + 8) ** 9 * zeta(3) + (n + 2) ** 7 + 1)
    series = [ss.Series(E), ss.Series(oscillator(60)), ss.Series([1, cubic, cubic / (n + 1) / 7])]
    assert overfull(tmp_path, [s.latex(lhs="E") for s in series]) == []
    assert overfull(tmp_path, [s.latex(width=40) for s in series], 205) == []
    assert overfull(tmp_path, [series[0].latex(width=300)]) != []


@pytest.mark.parametrize("terms", [4, 8, 14])
@pytest.mark.parametrize(
    "family",
    [
        "pade",
        "levin",
        "factor",
        "algebraic",
        "hypergeometric",
        "borel-pade",
        "through-order",
    ],
)
@pytest.mark.filterwarnings("ignore::selfsim.SelfsimWarning")
def test_the_printed_numbers_give_the_value(family, terms):
    smooth = [(-1) ** k * (1 / sympy.S(k + 1) + 1 / sympy.S(2 * k + 3) ** 2) for k in range(terms)]
    series = smooth if family == "hypergeometric" else E[:terms]
    estimate = ss.resum(series, [0.05, 0.2], methods=family)
    for point, value, error in zip(estimate.at, estimate.value, estimate.error, strict=True):
        assert abs(printed_value(estimate.latex(), point) - value) <= error / 10 + 1e-15


@pytest.mark.parametrize("terms", [8, 20])
def test_an_estimate_has_the_fewest_digits_and_says_so(terms, capsys):
    estimate = ss.resum(E[:terms], 1, methods="pade")
    digits = int(re.match(r"% rounded to (\d+) digits", estimate.latex())[1])
    assert f"# rounded to {digits} digits" in estimate.text()
    assert digits < 4 - math.log10(estimate.error) + terms / 4
    assert max(map(len, re.findall(r"[1-9][0-9]*", estimate.latex()))) <= max(digits, 6)
    assert main(["sum", ", ".join(map(str, E[:terms])), "--at", "1", "--methods", "pade"]) == 0
    assert estimate.latex() in capsys.readouterr().out


def test_short_exact_constants_stay_exact():
    estimate = ss.resum(partition_function(8), 1)
    assert estimate.latex() == r"{}_{2}F_{0}\left(\frac{1}{4}, \frac{3}{4}; -; -4 x\right)"
    assert r"\pi" in ss.resum([sympy.pi * (-1) ** k for k in range(6)], 1).latex()


def test_too_few_digits_warn():
    f = ss.pade(
        [(-1) ** k / sympy.factorial(k) + sympy.Rational(1, 3**k) for k in range(3)] + [1, 1]
    )
    close = ss.exponential([1, "1.004"]) - ss.exponential([1, "0.9991"])
    with pytest.warns(ss.SelfsimWarning, match="ask for more digits"):
        close.latex(digits=3)
    assert "." in f.latex(digits=4)


def test_coefficients_are_collected_and_factored():
    scattered = sympy.expand(3 * (n + 2) ** 2 + 96 * (n + 8) * (5 * n + 22) * zeta(3))
    for thing in (ss.Series([1, scattered]), ss.exponential([1, scattered])):
        assert r"\left(n + 2\right)^{2}" in thing.latex()
        assert r"\left(n + 8\right) \left(5 n + 22\right)" in thing.latex()
        assert thing.latex().count("zeta") == 1
    assert sympy.expand(sympy.sympify(repr(thing).partition(" = ")[2]) - scattered) == 0


def test_no_blemishes():
    assert ss.factor([1.0, 1.0, 0.0, 0.0]).latex() == "1 + x"
    assert ss.pade([1.0, 0, 1.0000001], degrees=(2, 0)).latex(digits=4) == "1 + x^{2}"
    noisy = ss.exponential([1, 1]) * (ss.pade([1, 2], degrees=(1, 0)) ** -1.6e-18)
    assert noisy.latex() == r"\exp\left(x\right)"
    assert r"\, {}_{" in ss.hypergeometric([0.3, -0.1, 0.07]).latex()


def test_the_left_hand_side_stays_text():
    f = ss.exponential([1, -1])
    assert f.latex(lhs="nu") == r"\nu(x) = \exp\left(-x\right)"
    assert f.latex(lhs=1 / n).startswith(r"\frac{1}{n} = ")
    assert f.latex(lhs=r"\input{a}(x, n)").startswith(r"\mathrm{\backslash{}input\{a\}}(x, n) = ")
    with pytest.raises(ss.InputError, match="width"):
        f.latex(width=5)


def test_a_complex_estimate_is_rounded_too():
    estimate = ss.resum([c * 1j**k for k, c in enumerate(E[:8])], 0.1, methods="pade")
    assert abs(printed_value(estimate.latex(), 0.1) - estimate.value) <= estimate.error / 10
    assert np.iscomplex(estimate.value)


OWN_NAMES = {"f": r"\nu^{-1}", "e": r"\epsilon"}


def test_the_users_own_names():
    series = ss.Series("2 - e/2 + n e^2 + O(e^3)")
    expected = r"\nu^{-1}(\epsilon) = 2 - \frac{1}{2} \epsilon + N_c \epsilon^{2}"
    expected += r" + O\left(\epsilon^{3}\right)"
    assert series.latex(names=OWN_NAMES | {"n": "N_c"}) == expected
    plain = series.subs(n=1)
    for source in (
        ss.exponential(series),
        ss.resum(plain, 0.1),
        ss.shorten(ss.pade(plain), (0, 1), 1e-2),
    ):
        text = source.latex(names=OWN_NAMES)
        assert r"\nu^{-1}(\epsilon) = " in text and not re.search(r"\be\b", text)
    assert (
        ss.pade("1 - e^2").latex(lhs="g", names={"g": "G^*", "e": "a^*"}).startswith("G^*(a^*) = ")
    )
    assert r"\left(a^*\right)^{2}" in ss.Series("1 - e^2").latex(names={"e": "a^*"})
    assert r"2 \left(a/\pi\right) + " in ss.Series("1 + 2 e").latex(names={"e": r"a/\pi"})
    assert r"\nu" not in series.latex(lhs=r"\nu^{-1}")  # elsewhere, text stays text


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"q": "Q"}, "these are: f, x"),
        ({"x": "\nu"}, "raw text"),
        ({"x": 3}, "text"),
        (["x"], "dict"),
    ],
)
def test_bad_names(names, message):
    with pytest.raises(ss.InputError, match=message):
        ss.pade([1, 2]).latex(names=names)


@pytest.mark.parametrize(
    "options", [{"lhs": "y"}, {"names": {"f": "y"}}, {"lhs": sympy.Symbol("y")}]
)
def test_no_step_has_the_name_of_the_function(options):
    f = ss.two_point([1, -1, 2], "2 x^(-1/2) - x^(-1)")
    assert " y = " in f.latex()
    assert len(re.findall(r"\by\b", f.latex(**options))) == 1


def test_a_label_has_greek_letters(tmp_path):
    axes = ss.pade("1 - beta + 2 beta^2").plot(file=tmp_path / "a.png")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("β", "f(β)")
