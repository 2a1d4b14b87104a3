"""A function of one real argument as a table of Chebyshev series, for exported source code.

No algorithm in doubles continues the solution of a differential equation stably, so the export
holds its values instead. On each side of 0 the variable is v = log(1 + t/scale). The scale is
negative where a singular point lies on that side, and v then runs down towards it.
"""

import math
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from selfsim._numbers.decimals import Array

_NODES, _CLOSE = 20, 2e-13
_FARTHEST, _NEAREST = 56.0, 20.0  # e^56 scales out, or to e^-20 of a singular point
_WIDEST, _NARROWEST, _MOST_PIECES = 4.0, 1e-3, 60
CUT_SCALE, CUT_LIMITS = 2.0, (1e-11, 1.6)  # how close it is, and how far: e^8 units either way

# {other} serves wherever t is not past this edge. Off the axis by more than i0, there is no value.
CUT = {
    "python": """\
def {name}(t):
    "On a cut, from a table of its upper side."
    past = {sign} * numpy.real(t) - {edge}
    with numpy.errstate(all="ignore"):
        upper = {table}(numpy.log(abs(past) / {unit}))
    value = numpy.where(numpy.imag(t) > 0, upper, numpy.conj(upper))
    value = numpy.where(numpy.imag(t) == 0, numpy.nan, value)
    value = numpy.where(past > 0, value, {other}({argument}))
    return numpy.where(abs(numpy.imag(t)) <= 1e-80 * abs(t), value, numpy.nan)""",
    "c": """\
/* On a cut, from a table of its upper side. */
static double complex {name}(double complex t)
{{
    const double past = {sign}*creal(t) - {edge};
    if (fabs(cimag(t)) > 1e-80*fabs(t)) return NAN;
    if (past <= 0) return {other}({argument});
    const double complex upper = {table}(log(past/{unit}));
    return cimag(t) > 0 ? upper : cimag(t) < 0 ? conj(upper) : NAN;
}}""",
    "fortran": """\
! On a cut, from a table of its upper side.
pure function {name}(t) result(value)
    use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
    complex(kind(1d0)), intent(in) :: t
    complex(kind(1d0)) :: value
    double precision :: past
    past = {sign}*dble(t) - {edge}
    value = ieee_value(past, ieee_quiet_nan)
    if (abs(aimag(t)) > 1d-80*abs(t)) return
    if (past <= 0) then
        value = {other}({argument})
    else if (abs(aimag(t)) > 0) then
        value = {table}(log(past/{unit})*(1d0, 0d0))
        if (aimag(t) < 0) value = conjg(value)
    end if
end function {name}""",
    "mathematica": """\
(* On a cut, from a table of its upper side. *)
{name}[t_?NumericQ] := With[{{past = {sign}*Re[t] - {edge}}},
  Which[Abs[Im[t]] > 10^-80*Abs[t], Indeterminate, past <= 0, {other}[{argument}],
    Im[t] > 0, {table}[Log[past/{unit}]], Im[t] < 0, Conjugate[{table}[Log[past/{unit}]]],
    True, Indeterminate]
]""",
}
ON_AXIS = {
    "python": "numpy.real(t)", "c": "creal(t)", "fortran": "dble(t)*(1d0, 0d0)",
    "mathematica": "Re[t]",
}  # fmt: skip

TABLE = {
    "python": """\
def {name}(t):
    "{title}"
    rows = numpy.array([  # each holds the two ends in v, then a Chebyshev series
{numbers}
    ]).reshape(-1, {length})
    real = numpy.real(t) + numpy.where(numpy.imag(t) == 0, 0, numpy.nan)
    with numpy.errstate(all="ignore"):
        v = numpy.sign(real) * abs(numpy.log1p(abs(real) / numpy.where(real < 0, {below}, {above})))
    row = rows[numpy.searchsorted(rows[:-1, 1].real, v)]
    low, high = row[..., 0].real, row[..., 1].real
    h = numpy.where((v >= low) & (v <= high), (2 * v - low - high) / (high - low), numpy.nan)
    return numpy.polynomial.chebyshev.chebval(h, numpy.moveaxis(row, -1, 0)[2:], tensor=False)""",
    "c": """\
/* {title} */
static {kind} {name}({kind} argument)
{{
    static const {kind} rows[] = {{ /* each holds the two ends in v, then a Chebyshev series */
{numbers}
    }};
    const double t = {real}(argument);
    const double v = copysign(log1p(fabs(t)/(t < 0 ? {below} : {above})), t);
    for (int n = 0; n < {count} && t == argument; n++) {{
        const {kind} *row = rows + {length}*n;
        const double low = {real}(row[0]), high = {real}(row[1]);
        const double h = (2*v - low - high)/(high - low);
        if (v >= low && v <= high) {{
            {kind} a = 0, b = 0;
            for (int k = {length} - 1; k > 2; k--) {{
                const {kind} next = row[k] + 2*h*a - b;
                b = a, a = next;
            }}
            return row[2] + h*a - b;
        }}
    }}
    return NAN;
}}""",
    "fortran": """\
! {title}
pure function {name}(argument) result(total)
    use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
    {kind}, intent(in) :: argument
    {kind} :: total, a, b
    ! Each row holds the two ends in v, then a Chebyshev series.
{numbers}
    double precision :: t, u, v, h, low, high
    integer :: n, k
    t = dble(argument)
    u = abs(t)/merge({below}, {above}, t < 0)
    v = sign(2*atanh(u/(2 + u)), t)
    if (u > 1) v = sign(log(1 + u), t)
    total = ieee_value(t, ieee_quiet_nan)
    if (abs(argument - t) > 0 .or. u <= -1) return
    do n = 1, {count}
        low = dble(rows(1, n))
        high = dble(rows(2, n))
        if (v >= low .and. v <= high) then
            h = (2*v - low - high)/(high - low)
            a = 0
            b = 0
            do k = {length}, 4, -1
                total = rows(k, n) + 2*h*a - b
                b = a
                a = total
            end do
            total = rows(3, n) + h*a - b
            return
        end if
    end do
end function {name}""",
    "mathematica": """\
(* {title} *)
{name}[t_?NumericQ] := Module[{{rows, v, row, h}},
  (* Each row holds the two ends in v, then a Chebyshev series. *)
  rows = Partition[{{
{numbers}
  }}, {length}];
  v = 1 + Abs[t]/If[Re[t] < 0, {below}, {above}];
  v = If[v > 0, Sign[Re[t]]*Abs[Log[v]], I];
  row = If[Im[t] == 0 && Im[v] == 0, Select[rows, Re[#[[1]]] <= v <= Re[#[[2]]] &], {{}}];
  If[row === {{}}, Indeterminate,
    row = First[row];
    h = Re[(2*v - row[[1]] - row[[2]])/(row[[2]] - row[[1]])];
    Drop[row, 2].Cos[Range[0, {length} - 3]*ArcCos[Max[Min[h, 1], -1]]]]
]""",
}


class HalfTable(NamedTuple):
    scale: float
    rows: list[Array]  # outwards from 0

    def reach(self) -> float:
        return (
            abs(self.scale * math.expm1(math.copysign(self.rows[-1][1].real, self.scale)))
            if self.rows
            else 0.0
        )


class CutTable(NamedTuple):
    """The upper side of a cut, in y = log((sign t - edge)/unit)."""

    sign: int
    edge: float
    unit: float
    below: HalfTable
    above: HalfTable


def _piece(
    function: Callable[[Array], Array], scale: float, low: float, high: float, close: float
) -> Array | None:
    """The series over a stretch of |v|, if it is as close as doubles allow."""
    nodes = chebyshev.chebpts1(_NODES)
    t = scale * np.expm1(np.sign(scale) * (low + (high - low) * (nodes + 1) / 2))
    if not np.isfinite(values := function(t)).all():
        return None
    series, sizes = chebyshev.chebfit(nodes, values, _NODES - 1), abs(values)
    has_zero = (values[1:] * values[:-1].conj()).real.min() <= 0
    # Beside a singular point, the rounding of t itself moves the value by this much more.
    noise = 1e-16 * math.exp(high) if scale < 0 else 0
    allowed = (close + noise) * (sizes.max() / 10 if has_zero else sizes.min())
    return series if abs(series[-2:]).max() + 1e-15 * sizes.max() <= allowed else None


def half_table(
    function: Callable[[Array], Array],
    scale: float,
    close: float = _CLOSE,
    farthest: float = _FARTHEST,
) -> HalfTable:
    """As far out as the function has values, and the table has room."""
    rows, low, width = list[Array](), 0.0, 1.0
    while low < (farthest if scale > 0 else _NEAREST) and len(rows) < _MOST_PIECES:
        if (series := _piece(function, scale, low, low + width, close)) is not None:
            rows.append(np.r_[low, low + width, series])
            low, width = low + width, min(1.5 * width, _WIDEST)
        elif (width := width / 2) < _NARROWEST:
            break
    return HalfTable(scale, rows)


def table_code(
    language: str,
    name: str,
    what: str,
    below: HalfTable,
    above: HalfTable,
    kind: str,
    literal: Callable[[Any], str],
) -> str:
    mirrored = [np.r_[-r[1], -r[0], r[2:] * (-1) ** np.arange(_NODES)] for r in below.rows[::-1]]
    rows = [*mirrored, *above.rows]
    lines = [
        textwrap.wrap(
            ", ".join(literal(v).replace(" ", "") for v in row.tolist()), 84, break_on_hyphens=False
        )
        for row in rows
    ]
    if language == "fortran":  # one statement a row, since a statement has 255 lines at most
        heads = (
            f"{kind}, parameter :: row{n}({_NODES + 2}) = [{kind} :: &" for n in range(len(rows))
        )
        blocks = [
            f"{head}\n    " + " &\n    ".join(row) + "]"
            for head, row in zip(heads, lines, strict=True)
        ]
        names = " &\n    ".join(textwrap.wrap(", ".join(f"row{n}" for n in range(len(rows))), 84))
        shape = f"{_NODES + 2}, {len(rows)}"
        blocks.append(f"{kind}, parameter :: rows({shape}) = reshape([ &\n    {names}], [{shape}])")
        numbers = textwrap.indent("\n".join(blocks), " " * 4)
    else:
        numbers = textwrap.indent(",\n".join("\n".join(row) for row in lines), " " * 8)
    ends = f"from {-below.reach():.9g} to {above.reach():.9g}"
    title = f"A {what} for real t {ends}; else nan."
    return TABLE[language].format(
        name=name, title=title, numbers=numbers, kind=kind, count=len(rows), length=_NODES + 2,
        real="creal" * ("complex" in kind), below=literal(below.scale), above=literal(above.scale),
    )  # fmt: skip
