"""What exported code needs where a real formula passes through complex numbers."""

import re

# Of a value that is real at real arguments, but for an imaginary part of at most this share.
# Python and Mathematica take complex arguments too, and then get the whole value.
REAL_PART = {
    "python": """\
def {name}(value, share, *arguments):
    "Its real part where the arguments are real; nan if the rest exceeds this share."
    real = numpy.where(abs(value.imag) <= share * abs(value.real), value.real, numpy.nan)
    if not any(map(numpy.iscomplexobj, arguments)):
        return real
    return numpy.where(sum(abs(numpy.imag(a)) for a in arguments) > 0, value, real)""",
    "c": """\
/* Its real part; NaN if the rest exceeds this share. */
static double {name}(double complex value, double share)
{{
    return fabs(cimag(value)) <= share*fabs(creal(value)) ? creal(value) : NAN;
}}""",
    "fortran": """\
! Its real part; NaN if the rest exceeds this share.
pure function {name}(value, share) result(part)
    use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
    complex(kind(1d0)), intent(in) :: value
    double precision, intent(in) :: share
    double precision :: part
    part = dble(value)
    if (abs(aimag(value)) > share*abs(part)) part = ieee_value(part, ieee_quiet_nan)
end function {name}""",
    "mathematica": """\
(* Its real part where the arguments are real; Indeterminate if the rest exceeds this share. *)
{name}[value_, share_, arguments__] := Which[
  !TrueQ[Total[Abs[Im[{{arguments}}]]] == 0] || !NumberQ[N[value]], value,
  Abs[Im[N[value]]] <= share*Abs[Re[N[value]]], Re[value], True, Indeterminate]""",
}

ON_REALS = """\
def {name}(function, z):
    "A function of the module math; nan where it has no value, and off the real axis."

    def one(z):
        try:
            return numpy.nan if z.imag else function(z.real)
        except (ValueError, OverflowError):
            return numpy.nan

    return numpy.vectorize(one, otypes=[float])(z)"""

WHOLE_POWER = """\
static double complex {name}(double complex z, int n)
{{
    double complex product = 1;
    for (int k = 0; k < n || k < -n; k++) product *= z;
    return n < 0 ? 1/product : product;
}}"""

_OF_COMPLEX = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_BUILT_IN = {name: f"c{name}" for name in _OF_COMPLEX.split()} | {"conj": "conj"}
_REAL_VALUED = {"fabs": "cabs", "creal": "creal", "cimag": "cimag", "carg": "carg"}
_FOR_BOTH = """\
#ifndef __cplusplus
#include <tgmath.h>
#else /* GCC and Clang have the complex numbers of C in C++ too, but not their functions. */
#include <math.h>
#define complex _Complex
#define I selfsim_i
namespace {space} {{
using std::isnan;
const double complex selfsim_i = {{0, 1}};
{functions}
#endif

{source}

#ifdef __cplusplus
}}
using {space}::{name};
#undef complex
#undef I
#endif"""


def for_c_and_cpp(source: str, name: str) -> str:
    """tgmath.h makes exp and pow take complex numbers too. C++ needs overloads for that."""
    called, lines = set(re.findall(r"(\w+)\(", source)), []
    for function in sorted(called & {*_BUILT_IN, *_REAL_VALUED, "pow"}):
        kind = "double" if function in _REAL_VALUED else "double complex"
        own = (_BUILT_IN | _REAL_VALUED).get(function, "cpow")
        arguments = ["z", "p"][: 1 + (function == "pow")]
        declared = ", ".join(f"double complex {argument}" for argument in arguments)
        lines += [f"using std::{function};"] * (own != function)
        body = f"return __builtin_{own}({', '.join(arguments)});"
        lines.append(f"inline {kind} {function}({declared}) {{ {body} }}")
    functions = "\n".join(lines)
    return _FOR_BOTH.format(space=f"selfsim_{name}", functions=functions, source=source, name=name)
