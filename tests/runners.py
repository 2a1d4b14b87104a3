"""Compile and run exported code at some arguments."""

import shutil
import subprocess

import numpy as np
import pytest


def _compiled(folder, compiler, file, source, *flags):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    (folder / file).write_text(source)
    command = [compiler, file, *flags, "-o", "run"]
    build = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert build.returncode == 0, build.stderr
    parts = list(map(float, subprocess.check_output([folder / "run"], text=True).split()))
    return list(map(complex, parts[::2], parts[1::2]))


def in_c(folder, f, calls):
    values = (f"f({', '.join(map(repr, call))})" for call in calls)
    lines = "".join(f'z = {v}; printf("%.17g %.17g\\n", creal(z), cimag(z));' for v in values)
    main = (
        f"#include <complex.h>\n#include <stdio.h>\nint main(void) {{ double complex z; {lines} }}"
    )
    flags = "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-lm"
    return _compiled(folder, "gcc", "a.c", f"{f.code('c')}\n{main}", *flags)


def in_fortran(folder, f, calls):
    code = f.code("fortran")
    kind = code.removeprefix("pure ").partition(" function")[0]
    number = "({:.17e}, 0d0)" if "complex" in kind else "{:.17e}"
    rows = (", &\n".join(number.format(v).replace("e", "d") for v in call) for call in calls)
    lines = "".join(f"z = f({row})\nprint '(2es26.17e3)', z\n" for row in rows)
    main = f"program a\n{kind}, external :: f\ncomplex(kind(1d0)) :: z\n{lines}end program\n"
    return _compiled(folder, "gfortran", "a.f90", f"{code}\n{main}", "-std=f2008", "-Werror")


def exported_function(f):
    names = {}
    exec(f.code("python"), names)
    return names["f"]


def in_python(folder, f, calls):
    return exported_function(f)(*np.transpose(calls)).tolist()


every_language = pytest.mark.parametrize("run", [in_python, in_c, in_fortran])
