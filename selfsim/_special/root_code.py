"""The root of a control equation as exported source code.

As in the kernel, the brackets are sought close to `near`, then widely, then decade by decade.
"""

ROOT = {
    "python": """\
def {name}(start{rest}):
    "The root of the control equation that lies nearest to the start; nan if none is found."

    def one(near{rest}):
        if numpy.imag([near{rest}]).any():
            return numpy.nan
        [near{rest}] = numpy.real([near{rest}])
        scale, steps = abs(near) or 1.0, numpy.arange(120.0)
        offsets = numpy.where(steps <= 80, steps / 20, 4 * 1.25 ** (steps - 80))
        decades = 1.03 * 10.0 ** numpy.arange(-12, 12.1, 0.5)
        close, wide = numpy.linspace(-1, 1, 21), numpy.r_[-offsets[:0:-1], offsets]
        for grid in (near + scale * close, near + scale * wide, numpy.r_[-decades[::-1], decades]):
            grid = numpy.clip(grid, {lower}, {upper})
            values = {body}(grid{rest})
            falls = (values[:-1] > 0) & (values[1:] <= 0) & {falling}
            found = falls | ((values[:-1] < 0) & (values[1:] >= 0))
            a, b, left = grid[:-1][found], grid[1:][found], values[:-1][found]
            order, size = abs(a + b - 2 * near).argsort(), abs(left - values[1:][found])
            for _ in range(120):
                same = {body}((a + b) / 2{rest}) * numpy.sign(left) > 0
                a, b = numpy.where(same, (a + b) / 2, a), numpy.where(same, b, (a + b) / 2)
            for k in order:
                if abs({body}(b[k]{rest})) <= 1e-7 * size[k]:
                    return b[k]
        return numpy.nan

    with numpy.errstate(all="ignore"):
        return numpy.vectorize(one, otypes=[float])(start{rest})""",
    "c": """\
/* The root of the control equation that lies nearest to `near`; NaN if none is found. */
static double {name}(double near{declared})
{{
    const double scale = near == 0 ? 1 : fabs(near);
    const int reach[] = {{10, 119, 49}};
    double root = NAN, least = INFINITY;
    for (int pass = 0; pass < 3 && isnan(root); pass++) {{
        double last = NAN, left = NAN;
        for (int k = -reach[pass]; k <= reach[pass]; k++) {{
            const double n = fabs((double)k), side = k < 0 ? -1 : 1;
            const double offset = pass == 0 ? n/10 : n <= 80 ? n/20 : 4*pow(1.25, n - 80);
            double t = pass < 2 ? near + side*scale*offset : side*1.03*pow(10, n/2 - 12.5);
            t = fmin(fmax(t, {lower}), {upper});
            const double right = {body}(t{rest}), distance = fabs(last + t - 2*near);
            const int found = (left < 0 && right >= 0) || ({falling} && left > 0 && right <= 0);
            if (found && distance < least) {{
                double a = last, b = t;
                for (int i = 0; i < 120; i++) {{
                    const double middle = (a + b)/2;
                    if ({body}(middle{rest})*(left < 0 ? -1 : 1) > 0) a = middle; else b = middle;
                }}
                if (fabs({body}(b{rest})) <= 1e-7*fabs(left - right)) root = b, least = distance;
            }}
            last = t, left = right;
        }}
    }}
    return root;
}}""",
    "fortran": """\
! The root of the control equation that lies nearest to `near`; NaN if none is found.
pure function {name}(near{rest}) result(root)
    use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
    double precision, intent(in) :: near{rest}
    double precision :: root, least, scale, last, left, right, t, a, b, middle, offset
    integer, parameter :: reach(3) = [10, 119, 49]
    integer :: pass, k, i
    root = ieee_value(near, ieee_quiet_nan)
    least = huge(near)
    scale = merge(abs(near), 1d0, abs(near) > 0)
    do pass = 1, 3
        last = root
        left = root
        do k = -reach(pass), reach(pass)
            offset = merge(abs(k)/20d0, 4*1.25d0**(abs(k) - 80), abs(k) <= 80)
            t = near + sign(1, k)*scale*merge(abs(k)/10d0, offset, pass == 1)
            if (pass == 3) t = sign(1, k)*1.03d0*10**(abs(k)/2d0 - 12.5d0)
            t = min(max(t, {lower}), {upper})
            right = {body}(t{rest})
            if (((left < 0 .and. right >= 0) .or. ({falling} .and. left > 0 .and. right <= 0)) &
                .and. abs(last + t - 2*near) < least) then
                a = last
                b = t
                do i = 1, 120
                    middle = (a + b)/2
                    if ({body}(middle{rest})*sign(1d0, left) > 0) then
                        a = middle
                    else
                        b = middle
                    end if
                end do
                if (abs({body}(b{rest})) <= 1d-7*abs(left - right)) then
                    root = b
                    least = abs(last + t - 2*near)
                end if
            end if
            last = t
            left = right
        end do
        if (least < huge(near)) return
    end do
end function {name}""",
    "mathematica": """\
{name}[near_?NumericQ{declared}] := Module[{{scale, offsets, decades, g, crosses, halved, search}},
  scale = If[near == 0, 1, Abs[near]];
  offsets = Join[Range[80]/20, 4*1.25^Range[39]];
  decades = 1.03*10^Range[-12, 12, 1/2];
  g[u_] := With[{{value = Quiet[N[{body}[u{rest}]]]}},
    If[NumberQ[value] && Im[value] == 0, Re[value], Indeterminate]];
  crosses[{{a_, b_}}] := With[{{left = g[a], right = g[b]}}, NumberQ[left] && NumberQ[right] &&
    (left < 0 <= right || ({falling} && left > 0 >= right))];
  halved[{{a_, b_}}] := With[{{middle = (a + b)/2}},
    If[TrueQ[Sign[g[middle]] == Sign[g[a]]], {{middle, b}}, {{a, middle}}]];
  search[grid_] := Do[
    With[{{root = Last[Nest[halved, ends, 64]]}},
      If[TrueQ[Abs[g[root]] <= 10^-7*Abs[g[First[ends]] - g[Last[ends]]]], Throw[root]]],
    {{ends, SortBy[
      Select[Partition[Min[Max[#, {lower}], {upper}] & /@ Sort[N[grid]], 2, 1], crosses],
      Abs[Total[#] - 2*near] &]}}];
  Catch[
    If[Total[Abs[Im[{{near{rest}}}]]] == 0,
      search[near + scale*Range[-10, 10]/10];
      search[near + scale*Join[-offsets, {{0}}, offsets]];
      search[Join[-decades, decades]]];
    Indeterminate]
]""",
}
TRUTH = {"python": ("False", "True"), "c": ("0", "1"), "fortran": (".false.", ".true.")}
