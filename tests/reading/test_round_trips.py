"""Random series come back from real printers, and a damaged table is never misread in silence."""

import io
import shutil
import subprocess
import warnings
from fractions import Fraction

import mpmath
import numpy as np
import openpyxl
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import selfsim as ss

x = sympy.Symbol("x")


def decimals(exponents):
    parts = st.tuples(st.sampled_from("+-"), st.integers(1000, 9999), st.integers(*exponents))
    return parts.map(lambda part: float(f"{part[0]}{part[1]}e{part[2] - 3}"))


def series_of(numbers):
    return st.lists(numbers, min_size=3, max_size=25)


ORDINARY, EXTREME = decimals((-3, 4)), decimals((-300, 300))
REAL = series_of(ORDINARY) | series_of(EXTREME)
COMPLEX = series_of(st.builds(complex, ORDINARY, ORDINARY) | st.builds(complex, EXTREME, EXTREME))


def frame(values):
    return pd.DataFrame({"power": range(len(values)), "coefficient": values})


def polynomial(values):
    return sympy.Add(*(sympy.S(c) * x**n for n, c in enumerate(values)), sympy.O(x ** len(values)))


def saved(write):
    write(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def precise(values):
    return list(map(mpmath.mpmathify, values))


PRINTERS = {
    "list": str,
    "lines": lambda values: "\n".join(map(str, values)),
    "numpy print": lambda values: str(np.array(values)),
    "numpy repr": lambda values: repr(np.array(values)),
    "numpy scalars": lambda values: str(list(np.array(values))),
    "numpy objects": lambda values: repr(np.array(precise(values), dtype=object)),
    "numpy savetxt": lambda values: saved(lambda file: np.savetxt(file, values)),
    "mpmath repr": lambda values: repr(precise(values)),
    "mpmath nstr": lambda values: mpmath.nstr(precise(values), 12),
    "mpmath matrix": lambda values: str(mpmath.matrix(values)),
    "sympy str": lambda values: str(polynomial(values)),
    "sympy latex": lambda values: sympy.latex(polynomial(values)),
    "sympy Mathematica": lambda values: sympy.mathematica_code([sympy.S(c) for c in values]),
    "pandas object": frame,
    "pandas csv": lambda values: frame(values).to_csv(),
    "pandas tsv": lambda values: frame(values).to_csv(sep="\t", index=False),
}
REAL_PRINTERS = {
    "fractions": lambda values: str([Fraction(str(c)) for c in values]),
    "fractions, printed": lambda values: " ".join(str(Fraction(str(c))) for c in values),
    "numpy columns": lambda values: str(np.array(list(enumerate(values)))),
    "pandas print": lambda values: frame(values).to_string(float_format="{:.6e}".format),
    "pandas column": lambda values: pd.Series(values).to_string(
        float_format="{:.6e}".format, dtype=True
    ),
    "pandas commas": lambda values: frame(values).to_csv(sep=";", decimal=",", index=False),
    "pandas json": lambda values: frame(list(map(str, values))).to_json(),
    "pandas records": lambda values: frame(list(map(str, values))).to_json(orient="records"),
    "openpyxl": lambda values: saved(frame(values).to_excel),
}


def read(source, **options):
    return (ss.Series.parse if isinstance(source, str) else ss.Series.read)(source, **options)


def assert_equal(series, values):
    assert series.powers == tuple(range(len(values)))
    assert list(map(complex, series.coefficients)) == pytest.approx(values, rel=1e-11, abs=0)


@pytest.mark.parametrize("name", PRINTERS)
@settings(max_examples=15)
@given(values=REAL | COMPLEX)
def test_real_and_complex_series(name, values):
    assert_equal(read(PRINTERS[name](values)), values)


@pytest.mark.parametrize("name", REAL_PRINTERS)
@settings(max_examples=15)
@given(values=REAL)
def test_real_series(name, values):
    assert_equal(read(REAL_PRINTERS[name](values)), values)


FORTRAN = """program printer
  character(60) :: form
  integer :: n, k
  real(8), allocatable :: c(:)
  complex(8), allocatable :: z(:)
  read (*, '(a)') form
  read (*, *) n
  allocate (c(n), z(n))
  read (*, *) z
  c = real(z)
  if (form == 'list') then
    print *, c
  else if (form == 'complex') then
    print *, z
  else if (form(1:2) == '(i') then
    print form, (k - 1, c(k), k = 1, n)
  else
    print form, c
  end if
end program
"""
FORMS = ["list", "complex", "(i3,d24.15)", "(e16.6)", "(4d18.9)", "(5es13.4)", "(3(e14.6,:,','))"]


@pytest.fixture(scope="module")
def fortran(tmp_path_factory):
    if not shutil.which("gfortran"):
        pytest.skip("needs gfortran")
    folder = tmp_path_factory.mktemp("fortran")
    (folder / "printer.f90").write_text(FORTRAN)
    subprocess.run(["gfortran", "printer.f90", "-o", "printer"], cwd=folder, check=True)
    return folder / "printer"


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=25)
@given(values=REAL | COMPLEX)
def test_gfortran(fortran, form, values):
    numbers = " ".join(f"({c.real!r},{c.imag!r})" for c in values)
    given = f"{form}\n{len(values)}\n{numbers}\n"
    text = subprocess.run(fortran, input=given, capture_output=True, text=True, check=True).stdout
    with warnings.catch_warnings():  # full lines could as well be the rows of a table
        warnings.filterwarnings("ignore", "the rows are read as one list")
        assert_equal(read(text), values if form == "complex" else [c.real for c in values])


DAMAGE = [
    "", " ", "#REF!", "#DIV/0!", "#N/A", "#NAME?", "#WERT!", "#NV", "Err:502", "#####", "*******",
    "n/a", "N/A", "NA", "NaN", "nan", "inf", "-Infinity", "None", "null", "TRUE", "-", "--", "---",
    "?", "...", "=1/2", "1.2.3", "1.5-3", "1e", "04-Mar", "2024-03-04", "(0.75)", "5%", "<0.1",
    "1.5 kg", "1O.5", "l.5", "see below",
]  # fmt: skip


def written(rows, delimiter):
    if delimiter != "xlsx":
        return "\n".join(delimiter.join(row) for row in rows)
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(
            [float(c) if c.lstrip("-").replace(".", "", 1).isdigit() else c for c in row]
        )
    return saved(book.save)


@settings(max_examples=400)
@given(
    st.lists(ORDINARY, min_size=4, max_size=7),
    st.sampled_from([["power", "coefficient"], ["coefficient", "power"], ["coefficient"]]),
    st.booleans(),
    st.sampled_from([",", ";", "\t", " ", "xlsx"]),
    st.sampled_from(DAMAGE),
    st.data(),
)
def test_one_damaged_cell_gives_a_message_or_the_right_result(
    values, names, headed, delimiter, damage, data
):
    rows = [[str(n if name == "power" else c) for name in names] for n, c in enumerate(values)]
    # With no header, words or a blank in the first row cannot be told from a title.
    line = data.draw(st.integers(0 if headed or "#" in damage else 1, len(rows) - 1))
    rows[line][data.draw(st.integers(0, len(names) - 1))] = damage
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            series = read(written([names] * headed + rows, delimiter))
        except ss.InputError:
            return
    if not caught:
        is_shorter = len(series) < len(values) and len(names) == 1  # a blank last line
        assert_equal(series, values[: -1 if is_shorter else None])
