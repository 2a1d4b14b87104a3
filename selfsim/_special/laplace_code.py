"""The Laplace integral as exported source code."""

# The trapezoid rule in v, with s = exp(v - exp(-v)), halved until it settles. {rest} is ", p1, p2",
# {turn} is 1 or the direction of a ray past a pole, and {path} is ", s" if the body holds s.
# {kept} takes the real part where only the path is complex.
LAPLACE = {
    "python": """\
def {name}(y{rest}):
    "The Borel integral; nan where it does not settle."
    total, step, last = 0.0, 0.25, numpy.nan
    turn = {turn}
    nodes = numpy.arange({low}, 6.0, step)
    with numpy.errstate(all="ignore"):
        for _ in range(9):
            for v in nodes:
                s = numpy.exp(v - numpy.exp(-v)) * turn
                term = {body}(y * s**{power}{rest}{path})
                term = term * numpy.exp(-s) * s**{weight} * (1 + numpy.exp(-v))
                total = total + numpy.where(numpy.isnan(term) & (abs(s) > 45), 0, term)
            contained = ~(abs(term) > 1e-14 * abs(total))
            settled = contained & (abs(total * step - last) <= 3e-8 * abs(last))
            last = total * step
            if numpy.all(settled | numpy.isnan(last)):
                break
            nodes, step = numpy.arange({low} + step / 2, 6.0, step), step / 2{mean}
    return numpy.where(settled, last, numpy.nan)""",
    "c": """\
/* The Borel integral; NaN where it does not settle. */
static {outer} {name}({outer} y{declared})
{{
    {inner} turn = {turn};
    {inner} total = 0, last = NAN;
    double first = {low}, step = 0.25, gap = 0.25;
    for (int level = 0; level < 9; level++) {{
        {inner} term = 0;
        for (double v = first; v < 6; v += gap) {{
            const {inner} s = exp(v - exp(-v))*turn;
            term = exp(-s)*pow(s, {weight})*(1 + exp(-v))*{body}(y*pow(s, {power}){rest}{path});
            if (!isnan(fabs(term)) || fabs(s) <= 45) total += term;
        }}
        if (fabs(term) > 1e-14*fabs(total)) break;
        if (fabs(total*step - last) <= 3e-8*fabs(last)) return {kept}({mean}total*step);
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
    {outer}, intent(in) :: y{rest}
    {outer} :: integral
    {inner} :: total, last, s, term, turn, one
    double precision :: v, step, gap
    integer :: level
    one = 1
    turn = {turn}
    total = 0
    last = 0
    step = 0.25d0
    gap = step
    v = {low}
    do level = 0, 8
        term = 0
        do while (v < 6)
            s = exp(v - exp(-v))*turn
            term = exp(-s)*s**({weight})*(1 + exp(-v))
            term = term*{body}( &
                y*s**({power}){promoted}{path})
            if (.not. ieee_is_nan(abs(term)) .or. abs(s) <= 45) total = total + term
            v = v + gap
        end do
        if (abs(term) > 1d-14*abs(total)) exit
        integral = {kept}(total*step){mean}
        if (level > 0 .and. abs(total*step - last) <= 3d-8*abs(last)) return
        last = total*step
        gap = step
        step = step/2
        v = {low} + step
    end do
    integral = ieee_value(v, ieee_quiet_nan)
end function {name}""",
    "mathematica": """\
{name}[y_?NumericQ{declared}] := Module[{{r, s, turn = {turn}}},
  s = r*turn;
  Check[NIntegrate[Evaluate[turn*Exp[-s]*s^({weight} - 1)*{body}[y*s^({power}){rest}{path}]],
    {{r, 0, 1, Infinity}}, PrecisionGoal -> 13, MaxRecursion -> 40]{mean},
    Indeterminate, {{NIntegrate::ncvb, NIntegrate::inumri}}]
]""",
}


# The direction of the path, from its angles for positive and for negative y, and the power of s.
# It turns away from the real axis of y, and less the further y lies from that.
TURN = {
    "python": """numpy.angle(numpy.where(numpy.real(y) < 0, -y, y)) / {2}
    widest = numpy.where(numpy.real(y) < 0, {1}, {0})
    turn = numpy.exp(1j * numpy.copysign(numpy.maximum(widest - abs(turn), 0), turn))""",
    "c": """carg(creal(y) < 0 ? -y : y)/({2});
    turn = exp(I*copysign(fmax((creal(y) < 0 ? {1} : {0}) - fabs(turn), 0), creal(turn)))""",
    "fortran": """merge(-y, y, dble(y) < 0)
    v = 0
    if (abs(turn) > 0) v = aimag(log(turn))/({2})
    turn = exp((0d0, 1d0)*sign(max(merge({1}, {0}, dble(y) < 0) - abs(v), 0d0), v))""",
    "mathematica": """With[{{tilt = Arg[If[Re[y] < 0, -y, y]]/({2})}},
    Exp[I*If[tilt < 0, -1, 1]*Max[If[Re[y] < 0, {1}, {0}] - Abs[tilt], 0]]]""",
}
# At a real y, the mean of the paths above and below.
MEAN = {
    "python": """
    last = numpy.where(numpy.imag(y) == 0, last.real, last)
    last = last if numpy.iscomplexobj(y) else last.real""",
    "c": "cimag(y) == 0 ? creal(total)*step : ",
    "fortran": """
        if (.not. abs(aimag(y*one)) > 0) integral = dble(total)*step""",
    "mathematica": " // If[Im[y] == 0, Re, Identity]",
}
