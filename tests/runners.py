"""Compile and run exported code at some arguments."""

import re
import shutil
import subprocess
import warnings

import numpy as np
import pytest

import selfsim as ss

MATHICS = shutil.which("mathics3") or shutil.which("mathics")


def _compiled(folder, compiler, file, source, *flags):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    (folder / file).write_text(source)
    command = [compiler, file, *flags, "-o", "run"]
    build = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert build.returncode == 0, build.stderr
    parts = list(map(float, subprocess.check_output([folder / "run"], text=True).split()))
    return list(map(complex, parts[::2], parts[1::2]))


def in_c(folder, f, calls, compiler=("gcc", "a.c", "-std=c99", "-pedantic")):
    values = (
        ", ".join(f"z({v.real!r}, {v.imag!r})" if v.imag else repr(v.real) for v in call)
        for call in calls
    )
    lines = "".join(f'w = f({v}); printf("%.17g %.17g\\n", part[0], part[1]);' for v in values)
    main = f"""#include <stdio.h>
        static double _Complex w, given;
        static double *part = (double *)&w, *parts = (double *)&given;
        double _Complex z(double a, double b) {{ parts[0] = a; parts[1] = b; return given; }}
        int main(void) {{ {lines} }}"""
    program, file, *flags = compiler
    flags += "-Wall", "-Wextra", "-Werror", "-lm"
    return _compiled(folder, program, file, f"{f.code('c')}\n{main}", *flags)


def in_cpp(folder, f, calls):
    return in_c(folder, f, calls, ("g++", "a.cpp", "-std=c++17"))


def in_fortran(folder, f, calls):
    code = f.code("fortran")
    kind = re.search(r"^pure (.*) function", code, re.MULTILINE)[1]
    number = "({0.real:.17e}, {0.imag:.17e})" if "complex" in kind else "{:.17e}"
    rows = (", &\n".join(number.format(v).replace("e", "d") for v in call) for call in calls)
    lines = "".join(f"z = f({row})\nprint '(2es26.17e3)', z\n" for row in rows)
    main = f"program a\n{kind}, external :: f\ncomplex(kind(1d0)) :: z\n{lines}end program\n"
    flags = "-std=f2008", "-Wall", "-Werror"
    return _compiled(folder, "gfortran", "a.f90", f"{code}\n{main}", *flags)


# Mathics3 takes minutes over a complex integrand, so a fixed rule stands in for NIntegrate there.
_FOR_MATHICS = """
$IterationLimit = Infinity;
byRule[f_, {r_, ___}, ___] := With[{terms = Table[
  With[{s = Exp[v - Exp[-v]]}, (f /. r -> s)*s*(1 + Exp[-v])], {v, -3.4, 3.8, 0.1}]},
  If[Abs[2*Total[terms[[;; ;; 2]]]/Total[terms] - 1] < 0.002, Total[terms]/10, Indeterminate]]
"""


def in_mathics(folder, f, calls):
    code = f.code("mathematica")
    lines = [_FOR_MATHICS]
    for n, call in enumerate(calls):
        is_complex = "I*" in code or any(value.imag for value in call)
        lines.append(code.replace("NIntegrate[", "byRule[") if is_complex else code)
        listed = ", ".join(f"{v.real}" + f" + {v.imag} I" * bool(v.imag) for v in call)
        lines.append(f'v = Quiet[N[f[{listed}]]]; Print["{n} = ", InputForm[{{Re[v], Im[v]}}]]')
    (folder / "a.m").write_text("\n".join(lines), "utf-8")
    command = [MATHICS, "-q", "-f", folder / "a.m"]
    printed = subprocess.check_output(command, text=True, input="", timeout=100)
    values = [np.nan] * len(calls)  # Mathics3 prints nothing after an overflow
    for n, *parts in re.findall(
        r"(?m)^(\d+) = \{([-.e\d]+), ([-.e\d]+)\}$", printed.replace("*^", "e")
    ):
        values[int(n)] = complex(*map(float, parts))
    return values


def exported_function(f):
    names = {}
    exec(f.code("python"), names)
    return names["f"]


def in_python(folder, f, calls):
    with np.errstate(all="ignore"):
        return exported_function(f)(*np.transpose(calls)).tolist()


every_language = pytest.mark.parametrize("run", [in_python, in_c, in_fortran])


# Within the range of a series, past its singular points on both sides, and off the axis.
REAL_POINTS, COMPLEX_POINTS = (
    (0.05, -0.3, -0.8, -2.5, 40.0),
    (1j, 0.4 + 0.3j, -0.7 + 0.2j, -3 - 0.5j),
)


def assert_no_other_number(folder, run, f, points, parameters=(), tolerance=1e-9):
    """The export gives the kernel's value or nan. Returns its values."""
    found, kernel = run(folder, f, [(x, *parameters) for x in points]), f.lambdify()
    with warnings.catch_warnings(action="ignore", category=ss.SelfsimWarning):
        for x, value in zip(points, found, strict=True):
            expected = kernel(x, *parameters)
            if run is in_mathics and np.isnan(expected):  # which has no real numbers of its own
                expected = kernel(complex(x), *parameters)
            if np.isinf(expected):
                assert not np.isfinite(value)
                continue
            assert np.isnan(value) or np.isclose(value, expected, tolerance, 0), (
                x,
                value,
                expected,
            )
    return found


needs_mathics = pytest.mark.skipif(not MATHICS, reason="Mathics3 is not on the PATH")
