"""Exported code, compiled and run, against the kernel."""

import re
import warnings
from functools import cache

import numpy as np
import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

import selfsim as ss
from selfsim._cli import main
from tests.oracles import OSCILLATOR, partition_function
from tests.runners import (
    COMPLEX_POINTS,
    REAL_POINTS,
    assert_no_other_number,
    every_language,
    exported_function,
    in_c,
    in_cpp,
    in_fortran,
    in_mathics,
    in_python,
    needs_mathics,
)

Z = partition_function(101)
POINTS = [0.0, 0.01, 0.7, 30.0]
AWKWARD = ["lambda", "int", "N", "n", "ε", "exp", "u1", "f", "a b*/;\n#", "numpy", "end", "_"]
X = sympy.Symbol("x")
RULE = ss.MinimalDifference()
MAKERS = {
    "constant": lambda: ss.exponential(["1/3"]),
    "tower": lambda: ss.exponential(ss.Series(Z[:5], ["0", "1/3", "1/2", "2", "sqrt(7)"]), head=1),
    "deep": lambda: ss.exponential(Z, control=RULE),
    "fixed": lambda: ss.exponential([1, "-a", "a^2 pi"], control=ss.MinimalDifference(at=1)),
    "numeric constant": lambda: ss.exponential([1, -1, 2, -1, 3], control=ss.MinimalSensitivity(1)),
    "crossover": lambda: ss.crossover([1, "a"], "2/x"),
    "factor": lambda: ss.factor(Z, 12),
    "pair": lambda: np.arctan(ss.factor([1, "-1/2", "1/5", "1/7", "-1/3"])),
    "pade": lambda: ss.pade(Z[:41]).diff(),
    "root": lambda: ss.iterated_root(OSCILLATOR, ss.PowerLaw(None, "1/3"), 3),
    "borel": lambda: ss.borel([1, "-a", "3 a^2"], ss.factor, shift="1/2"),
    "gamma": lambda: ss.exponential([1, "-gamma(a)/10", "a!"]),
    "through complex": lambda: ss.factor([1, "-1/2", "a/5", "1/7", "-1/3"]),
    "free shift": lambda: ss.borel(Z[:3], ss.pade, shift="u"),
    "implicit": lambda: ss.exponential([1, -1, "a"], control=ss.MatchValue(1, "1/2")),
    "zero": lambda: (ss.exponential([2, "-a"]) - 1).first_zero(),
    "substituted": lambda: ss.hypergeometric([1, "-a/2", "3/8"]).subs(a=0.9),
    "long head": lambda: ss.exponential(
        [sympy.Rational(1, 40) ** (n // 9) for n in range(1190)], head=1188
    ).change_variable("x/40"),
    "names": lambda: ss.exponential(
        ss.Series([(-1) ** k * sympy.Symbol(n) for k, n in enumerate(AWKWARD)], variable="double")
    ),
}
every_formula = pytest.mark.parametrize("name", MAKERS)


@cache
def case(name):
    f = MAKERS[name]()
    parameters = [1.25 + k / 8 for k in range(len(f.parameters))]
    return (
        f,
        parameters,
        pytest.approx(f.lambdify()(POINTS, *parameters).tolist(), rel=2e-13, abs=0),
    )


@every_formula
@every_language
def test_agreement_with_the_kernel(tmp_path, name, run):
    f, parameters, expected = case(name)
    assert run(tmp_path, f, [(x, *parameters) for x in POINTS]) == expected
    if run is in_python and name not in ("deep", "long head", "pade"):  # these are slow
        assert_no_other_number(tmp_path, run, f, REAL_POINTS, parameters)
        assert_no_other_number(tmp_path, run, f, COMPLEX_POINTS, parameters)


@every_language
def test_lambert_w_over_its_whole_range(tmp_path, run):
    f = ss.exponential([1, -1], control=RULE)
    points = [-np.exp(-1), -0.36787, -0.36, -0.3, -0.29, 1e-30, 1e5, 1e100]
    values = run(tmp_path, f, [(float(x),) for x in (*points, -0.4)])
    assert values[:-1] == pytest.approx(f(points).tolist(), rel=1e-12, abs=0)
    assert np.isnan(values[-1])


@every_language
def test_a_divergent_integral_is_nan(tmp_path, run):
    values = run(tmp_path, ss.borel([1, 1, 1]), [(0.5,), (1.2,)])
    assert values[0] == pytest.approx(2)
    assert np.isnan(values[1])


@pytest.mark.parametrize(
    "name", ["constant", "tower", "fixed", "crossover", "factor", "pair", "root", "names"]
)
def test_mathematica_read_by_sympy(name):
    f, parameters, expected = case(name)
    code = f.code("mathematica").replace("lambda", "lamda")  # sympy's parser ends in Python's
    head, _, body = code.partition(" := ")
    arguments = [sympy.Symbol(word.strip(" _")) for word in head[2:-1].split(",")]
    lines = body.splitlines()[1:-1] if body.startswith("Module") else [body]
    values = []
    for x in POINTS:
        known = dict(zip(arguments, map(sympy.Float, (x, *parameters)), strict=True))
        for line in lines:
            target, _, text = line.strip(" ;\n").rpartition(" = ")
            value = parse_mathematica(re.sub(r"\*\^(-?[0-9]+)", r"*10^(\1)", text))
            value = value.replace(sympy.Function("ProductLog"), sympy.LambertW)
            known[sympy.Symbol(target or "result")] = value.xreplace(known).evalf(20)
        values.append(float(known[sympy.Symbol("result")]))
    assert values == expected


def test_mathematica_has_the_special_functions():
    assert "HypergeometricPFQ[{1/4, 3/4}, {}, -4*x]" in ss.hypergeometric(Z[:8]).code("mathematica")
    assert "NIntegrate[" in case("borel")[0].code("mathematica")
    assert "1.5*^-30" in ss.exponential([1, 1.5e-30]).code("mathematica")


SPECIAL = {
    "control function": lambda: ss.exponential(
        [1, -1, 2, -6], control=ss.MinimalDifference(against=1)
    ),
    "principal value": lambda: ss.borel([1, 1, 2, 6], ss.pade),
    "principal value below": lambda: ss.borel([1, -1, 2, -6], ss.pade).change_variable("-x"),
    "singular point": lambda: ss.hypergeometric(
        sympy.elliptic_k(X * sympy.Rational(99, 100)).rewrite(sympy.hyper), 5
    ),
    "entire": lambda: ss.hypergeometric(sympy.besselj(0, 20 * X), 6),
    "complex tower": lambda: ss.exponential([1, 1j, 2]),
    "complex hypergeometric": lambda: ss.hypergeometric([1, -1j, "-3/2 + I/10", "3 I"]),
    "complex Borel": lambda: ss.borel([1, -1j, -2, 6j], ss.pade),
    "at a complex point": lambda: ss.resum(OSCILLATOR[:8], 1j).approximant,
    "Borel sum of factors": lambda: ss.borel(OSCILLATOR[:5], ss.factor),
    "conjugate parameters": lambda: ss.hypergeometric(
        sympy.hyper([1 + sympy.I, 1 - sympy.I], [3], -X), 5
    ),
    "Catalan": lambda: ss.differential([1, 1, 2, 5, 14, 42, 132, 429]).change_variable("x/5"),
    "a side": lambda: ss.resum([1, 1, 2, 5, 14, 42, 132], 0.5, side="below").approximant,
    "mean of the sides": lambda: ss.resum([1, 1, 2, 6, 25], 0.2, methods="factor").approximant,
    "mean of the sides, turned": lambda: (
        1j * ss.resum([1, 1, 2, 5, 14, 42], 1, methods="algebraic").approximant
    ),
    "pieces": lambda: ss.resum(OSCILLATOR[:6], [0.001, 1], methods=["pade", "levin"]).approximant,
}


@cache
def special(name):
    with warnings.catch_warnings(action="ignore", category=ss.SelfsimWarning):
        return SPECIAL[name]()


@pytest.mark.filterwarnings("ignore:the Borel transform is singular")
@pytest.mark.parametrize("name", SPECIAL)
@pytest.mark.parametrize("run", [in_python, in_c, in_cpp, in_fortran])
def test_special_functions_and_complex_formulas(tmp_path, name, run):
    f, points = special(name), [0.05, 0.7, 1.0]
    further = [*REAL_POINTS, *COMPLEX_POINTS * f.evaluator.program.is_complex]
    found = assert_no_other_number(tmp_path, run, f, points + further)
    assert found[:3] == pytest.approx(f(points).tolist(), rel=1e-10, abs=0)
    if run is in_python:
        assert_no_other_number(tmp_path, run, f, COMPLEX_POINTS)
    assert f.code("mathematica").count("[") == f.code("mathematica").count("]") > 0


@needs_mathics
@pytest.mark.filterwarnings("ignore:the Borel transform is singular")
@pytest.mark.parametrize("name", SPECIAL)
def test_special_functions_in_mathics(tmp_path, name):
    found = assert_no_other_number(
        tmp_path, in_mathics, special(name), (0.7, -0.8, 2.5, 1j), (), 1e-5
    )
    assert np.isfinite(found[0]) and (found[0].imag == 0) == (special(name)(0.7).imag == 0)


def test_the_formula_for_a_complex_point_has_its_value_there(tmp_path):
    f = ss.factor([1, "-1/2", "a/5", "1/7", "-1/3"])
    assert in_python(tmp_path, f, [(0.3j, 1.0)]) == pytest.approx([f(0.3j, a=1)])


@every_language
def test_a_table_is_nan_where_the_function_has_no_value(tmp_path, run):
    f = ss.hypergeometric(Z[:8])
    far, past_the_cut = run(tmp_path, f, [(1e15,), (-0.1,)])
    assert far == pytest.approx(f(1e15), rel=1e-10, abs=0)
    assert np.isnan(past_the_cut)


@pytest.mark.parametrize("name", ["tower", "fixed", "factor", "pade"])
def test_numba_compiles_the_python(name):
    numba = pytest.importorskip("numba")
    f, parameters, expected = case(name)
    fast = numba.njit(exported_function(f))
    assert fast(np.array(POINTS), *parameters).tolist() == expected
    assert [float(fast(x, *parameters)) for x in POINTS] == expected


def test_no_sign_follows_an_operator_in_fortran(tmp_path):
    x = sympy.Symbol("x")
    form = sympy.sqrt(1 - x + x**2) * sympy.exp(sympy.atan((2 * x - 1) / sympy.sqrt(3)))
    f = ss.factor(
        ss.Series([complex(c).real for c in ss.Series.from_function(form, 5).coefficients])
    )
    assert in_fortran(tmp_path, f, [(0.2,)]) == pytest.approx([float(form.subs(x, 0.2))])


def test_long_numbers_and_parameters_in_mathematica():
    assert "7" * 4_500 in ss.exponential([1, 10**4_500 // 9 * 7]).code("mathematica")
    f = ss.hypergeometric("1/2 + 3/4 g - 21/8 g^2 + 333/16 g^3 - 30885/128 g^4 + 916731/256 g^5")
    assert "HypergeometricPFQ[{" in f.code("mathematica")


def test_a_complex_formula_in_python(tmp_path):
    f = ss.exponential(ss.Series([1, 1j, 2], [0, 0.5 + 1j, 2]))
    assert in_python(tmp_path, f, [(0.3,)]) == pytest.approx([f(0.3)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ss.hypergeometric([1, "a", 2]), "give them real values"),
        (lambda: ss.exponential([1, 1j], control=RULE), "complex Lambert"),
        (lambda: ss.exponential([1, "zeta(a)"]), "zeta"),
        (lambda: ss.exponential(["200!", 1]), "no double holds"),
    ],
)
@pytest.mark.parametrize("language", ["c", "fortran"])
def test_refusals_name_the_obstacle(make, message, language):
    with pytest.raises(ss.InputError, match=message):
        make().code(language)


def test_the_name_and_language_are_checked():
    f = case("constant")[0]
    assert "double energy(" in f.code("C99", name="energy")
    for language, name in [
        ("c", "f(); x"),
        ("c", "log2"),
        ("c", "cexpf"),
        ("python", "lambda"),
        ("rust", "f"),
    ]:
        with pytest.raises(ss.InputError):
            f.code(language, name=name)


def test_the_command_line(capsys):
    assert main(["derive", "1 - n x + x^2", "--format", "fortran", "--name", "z"]) == 0
    assert capsys.readouterr().out.startswith("pure double precision function z(x, n)")
    assert main(["sum", "1, -1, 1, -1, 1", "--at", "2", "--format", "python"]) == 0
    names = {}
    exec(capsys.readouterr().out, names)
    assert names["f"](2) == pytest.approx(1 / 3)
