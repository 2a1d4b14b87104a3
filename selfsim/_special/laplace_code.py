"""The Laplace integral as exported source code."""

# The trapezoid rule in v, with s = exp(v - exp(-v)), halved until it settles. {rest} is ", p1, p2".
LAPLACE = {
    "python": """\
def {name}(y{rest}):
    "The Borel integral; nan where it does not settle."
    total, step, last = 0.0, 0.25, numpy.nan
    nodes = numpy.arange({low}, 6.0, step)
    with numpy.errstate(all="ignore"):
        for _ in range(9):
            for v in nodes:
                s = numpy.exp(v - numpy.exp(-v))
                term = {body}(y * s**{power}{rest})
                term = term * numpy.exp(-s) * s**{weight} * (1 + numpy.exp(-v))
                total = total + numpy.where(numpy.isnan(term) & (s > 45), 0, term)
            contained = ~(abs(term) > 1e-14 * abs(total))
            settled = contained & (abs(total * step - last) <= 3e-8 * abs(last))
            last = total * step
            if numpy.all(settled | numpy.isnan(last)):
                break
            nodes, step = numpy.arange({low} + step / 2, 6.0, step), step / 2
    return numpy.where(settled, last, numpy.nan)""",
    "c": """\
/* The Borel integral; NaN where it does not settle. */
static double {name}(double y{declared})
{{
    double total = 0, last = NAN, first = {low}, step = 0.25, gap = 0.25;
    for (int level = 0; level < 9; level++) {{
        double term = 0;
        for (double v = first; v < 6; v += gap) {{
            const double s = exp(v - exp(-v));
            term = exp(-s)*pow(s, {weight})*(1 + exp(-v))*{body}(y*pow(s, {power}){rest});
            if (!isnan(term) || s <= 45) total += term;
        }}
        if (fabs(term) > 1e-14*fabs(total)) break;
        if (fabs(total*step - last) <= 3e-8*fabs(last)) return total*step;
        last = total*step;
        gap = step;
        step /= 2;
        first = {low} + step;
    }}
    return NAN;
}}""",
    "fortran": """\
! The Borel integral; NaN where it does not settle.
pure function {name}(y{rest}) result(integral)
    use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan, ieee_is_nan
    double precision, intent(in) :: y{rest}
    double precision :: integral, total, last, v, s, term, step, gap
    integer :: level
    total = 0
    last = 0
    step = 0.25d0
    gap = step
    v = {low}
    do level = 0, 8
        term = 0
        do while (v < 6)
            s = exp(v - exp(-v))
            term = exp(-s)*s**({weight})*(1 + exp(-v))
            term = term*{body}( &
                y*s**({power}){rest})
            if (.not. ieee_is_nan(term) .or. s <= 45) total = total + term
            v = v + gap
        end do
        if (abs(term) > 1d-14*abs(total)) exit
        integral = total*step
        if (level > 0 .and. abs(integral - last) <= 3d-8*abs(last)) return
        last = integral
        gap = step
        step = step/2
        v = {low} + step
    end do
    integral = ieee_value(total, ieee_quiet_nan)
end function {name}""",
    "mathematica": """\
{name}[y_?NumericQ{declared}] := Module[{{s}},
  NIntegrate[Exp[-s]*s^({weight} - 1)*{body}[y*s^({power}){rest}], {{s, 0, 1, Infinity}},
    PrecisionGoal -> 13, MaxRecursion -> 40]
]""",
}
