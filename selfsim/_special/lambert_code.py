"""Lambert W as exported source code."""

# Halley's iteration, from the series at the branch point or from Winitzki's formula.
LAMBERT = {
    "python": """\
def {name}(z):
    "The real principal branch of Lambert W; nan below -1/e, and off the real axis."
    z = numpy.where(z.imag == 0, z.real, numpy.nan)
    d = 5.43656365691809 * ((z + 0.36787944117144233) - 1.2428753672788363e-17)
    p = numpy.sqrt(numpy.minimum(numpy.maximum(d, 0.0), 1.0))
    near = -1 + p * (1 - p * (1 / 3 - p * (11 / 72 - p * (43 / 540 - p * 769 / 17280))))
    clear = numpy.maximum(z, -0.367875)  # of the branch point, where the series serves alone
    size = numpy.log1p(clear)
    far = size * (1 - numpy.log1p(size) / (2 + size))
    w = numpy.where(z < -0.3, numpy.maximum(near, -0.995), far)
    for _ in range(4):
        miss = w - clear * numpy.exp(-w)
        w = numpy.asarray(w - miss / (w + 1 - (w + 2) * miss / (2 * w + 2)))
    return numpy.where(d > -2e-15, numpy.where(p < 0.005, near, w), numpy.nan)""",
    "c": """\
/* The real principal branch of Lambert W; NaN below -1/e. */
static double {name}(double z)
{{
    const double d = 5.43656365691809*((z + 0.36787944117144233) - 1.2428753672788363e-17);
    const double p = d > 0 ? sqrt(d) : 0, size = log1p(z);
    double w = -1 + p*(1 - p*(1.0/3 - p*(11.0/72 - p*(43.0/540 - p*769/17280))));
    if (!(d > -2e-15)) return NAN;
    if (p < 0.005) return w;
    if (z >= -0.3) w = size*(1 - log1p(size)/(2 + size));
    for (int i = 0; i < 4; i++) {{
        const double miss = w - z*exp(-w);
        w -= miss/(w + 1 - (w + 2)*miss/(2*w + 2));
    }}
    return w;
}}""",
    "fortran": """\
! The real principal branch of Lambert W; NaN below -1/e.
pure function {name}(z) result(w)
    use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
    double precision, intent(in) :: z
    double precision :: w, d, p, miss
    integer :: i
    d = 5.43656365691809d0*((z + 0.36787944117144233d0) - 1.2428753672788363d-17)
    w = ieee_value(d, ieee_quiet_nan)
    if (.not. d > -2d-15) return
    p = sqrt(max(d, 0d0))
    w = -1 + p*(1 - p*(1d0/3 - p*(11d0/72 - p*(43d0/540 - p*769/17280))))
    if (p < 0.005d0) return
    if (z >= -0.3d0) then
        w = log(1 + z)
        w = w*(1 - log(1 + w)/(2 + w))
    end if
    do i = 1, 4
        miss = w - z*exp(-w)
        w = w - miss/(w + 1 - (w + 2)*miss/(2*w + 2))
    end do
end function {name}""",
}


# exp(-W(z)) as W(z)/z, since the exponential would multiply the rounding of W by W.
LAMBERT_RATIO = {
    "python": """\
def {name}(z):
    return numpy.where(z == 0, 1.0, {lambert}(z) / numpy.where(z == 0, 1.0, z))""",
    "c": """\
static double {name}(double z)
{{
    return z == 0 ? 1 : {lambert}(z)/z;
}}""",
    "fortran": """\
pure function {name}(z) result(ratio)
    double precision, intent(in) :: z
    double precision :: ratio
    ratio = 1
    if (.not. abs(z) < 1d-17) ratio = {lambert}(z)/z
end function {name}""",
}
