"""Two ends with logarithms: take those off, from the highest power down, and join what remains.

With t = (x/x0)**step, where the step is negative at large x, log(t/(1 + t))/step is log(x) plus a
power series at that end, and vanishes at the other. Its powers carry the logarithms of one end.
"""

from collections.abc import Callable, Iterator

import sympy
from sympy import Expr, Rational, S

from selfsim._approximant.approximant import Approximant
from selfsim._families.ends import ends_of
from selfsim._families.logarithms.forms import plain_sum
from selfsim._formula.calculus import series_less, series_over
from selfsim._formula.formula import Builder, Formula, in_decimals
from selfsim._numbers.decimals import decimal_digits, log_size
from selfsim._series.log_parts import log_parts, without_logarithm
from selfsim._series.power_law import Limit, PowerLaw, as_far_series, known_coefficients
from selfsim._series.series import Series

Join = Callable[[Series, Limit], Approximant]
_MOST_TERMS = 30


def _power(end: Limit) -> Expr:
    """Its leading one, or where all its terms have cancelled, the first unknown one."""
    if isinstance(end, PowerLaw):
        return end.exponent
    return end.powers[0] if len(end) else end.truncation.power


def _term(part: Series, k: int, bound: Expr, step: Expr, scale: Expr) -> Formula:
    """It has this series beside log(x)**k, and at the other end the power `bound`."""
    builder, end = Builder(part.about), part.truncation
    t = builder.define(builder.base() ** step / scale**step)
    last = end.power if end.inclusive else end.power - step
    damping = (1 + t) ** ((bound - last) / step + k)
    top = series_over(part, builder.finish(builder.define(damping)))
    carrier = builder.define(-sympy.log(1 + 1 / t) / step, name="L" if step > 0 else "M")
    total = builder.include(plain_sum(top).formula)
    return builder.finish(builder.define(carrier**k * total * damping))


def _highest(end: Limit) -> int:
    return max(log_parts(end), default=0) if isinstance(end, Series) else 0


def _terms(ends: list[Limit], steps: list[Expr], scale: Expr, join: Join) -> Iterator[Approximant]:
    """Each is taken off both `ends` before the next is made."""
    for side, step, bound in zip((0, 1), steps, list(map(_power, ends[::-1])), strict=True):
        for k in range(_highest(ends[side]), 0, -1):
            if not isinstance(own := ends[side], Series) or k not in log_parts(own):
                continue
            formula = _term(log_parts(own)[k], k, bound, step, scale)
            for n, end in enumerate(ends):
                if isinstance(end, Series):
                    ends[n] = series_less(end, formula)
            yield Approximant(formula, "", 0)
    near, far = ends
    assert isinstance(near, Series)
    if len(near):
        yield join(
            near, far if not isinstance(far, Series) or len(far) else PowerLaw(None, _power(far))
        )
    elif isinstance(far, Series) and len(far):
        yield join(far, PowerLaw(None, _power(near)))


def with_logarithms(near: Series, far: Limit, join: Join) -> Approximant:
    """`join` makes the two-point approximant of plain series."""
    plain = without_logarithm(far) if isinstance(far, Series) else far
    shape = ends_of(without_logarithm(near), plain, None, _MOST_TERMS)
    size = 0 if shape.symbols else log_size(shape.crossover())
    scale = Rational(f"{10**size:.0e}") if abs(size) * shape.mean_step > 1 else S.One
    terms = list(
        _terms([near, as_far_series(far, near)], [shape.near.step, shape.far.step], scale, join)
    )
    builder = Builder(near.about)
    formula = builder.finish(
        builder.define(sympy.Add(*(builder.include(f.formula) for f in terms)))
    )
    digits = formula.digits or decimal_digits([*near.coefficients, *known_coefficients(far)])
    controls = tuple(control for f in terms for control in f.controls)
    return Approximant(in_decimals(formula, digits), "two-point", len(near) - 1, controls)
