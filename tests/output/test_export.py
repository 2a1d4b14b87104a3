"""Exported code, compiled and run, against the kernel."""

import re
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

import selfsim as ss
from selfsim._cli import main
from tests.oracles import OSCILLATOR, partition_function

Z = partition_function(101)
POINTS = [0.0, 0.01, 0.7, 30.0]
AWKWARD = ["lambda", "int", "N", "n", "ε", "exp", "u1", "f", "a b*/;\n#", "numpy", "end", "_"]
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


def compiled(tmp_path, compiler, file, source, *flags):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    (tmp_path / file).write_text(source)
    build = subprocess.run(
        [compiler, file, *flags, "-o", "run"], cwd=tmp_path, capture_output=True, text=True
    )
    assert build.returncode == 0, build.stderr
    return [float(word) for word in subprocess.check_output([tmp_path / "run"], text=True).split()]


def in_c(tmp_path, f, calls):
    lines = "".join(f'printf("%.17g\\n", f({", ".join(map(repr, call))}));' for call in calls)
    source = f"{f.code('c')}\n#include <stdio.h>\nint main(void) {{ {lines} return 0; }}"
    return compiled(
        tmp_path,
        "gcc",
        "a.c",
        source,
        "-std=c99",
        "-Wall",
        "-Wextra",
        "-Werror",
        "-pedantic",
        "-lm",
    )


def in_fortran(tmp_path, f, calls):
    rows = (", &\n".join(f"{value:.17e}".replace("e", "d") for value in call) for call in calls)
    lines = "".join(f"print '(es26.17e3)', f({row})\n" for row in rows)
    source = (
        f"{f.code('fortran')}\nprogram a\ndouble precision, external :: f\n{lines}end program\n"
    )
    return compiled(tmp_path, "gfortran", "a.f90", source, "-std=f2008", "-Werror")


def in_python(tmp_path, f, calls):
    names = {}
    exec(f.code("python"), names)
    return names["f"](*np.transpose(calls)).tolist()


every_language = pytest.mark.parametrize("run", [in_python, in_c, in_fortran])


@every_formula
@every_language
def test_agreement_with_the_kernel(tmp_path, name, run):
    f, parameters, expected = case(name)
    assert run(tmp_path, f, [(x, *parameters) for x in POINTS]) == expected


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


def test_a_complex_formula_in_python(tmp_path):
    f = ss.exponential(ss.Series([1, 1j, 2], [0, 0.5 + 1j, 2]))
    assert in_python(tmp_path, f, [(0.3,)]) == pytest.approx([f(0.3)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ss.hypergeometric(Z[:8]), "hypergeometric"),
        (lambda: ss.exponential([1, -1, 2, -1, 3], control=ss.MinimalSensitivity()), "tau"),
        (lambda: ss.exponential([1, 1j]), "complex"),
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
    for language, name in [("c", "f(); x"), ("python", "lambda"), ("rust", "f")]:
        with pytest.raises(ss.InputError):
            f.code(language, name=name)


def test_the_command_line(capsys):
    assert main(["derive", "1 - n x + x^2", "--format", "fortran", "--name", "z"]) == 0
    assert capsys.readouterr().out.startswith("pure double precision function z(x, n)")
    assert main(["sum", "1, -1, 1, -1, 1", "--at", "2", "--format", "python"]) == 0
    names = {}
    exec(capsys.readouterr().out, names)
    assert names["f"](2) == pytest.approx(1 / 3)
