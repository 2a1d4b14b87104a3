"""A law at a finite point, for the families that take one at the far end."""

from sympy import Expr

from selfsim._base import InputError
from selfsim._families.normalised import NormalisedSeries
from selfsim._numbers.decimals import exact
from selfsim._series.power_law import PowerLaw


def finite_point(law: PowerLaw, normal: NormalisedSeries) -> Expr:
    """Its value of t."""
    assert law.at is not None
    about = normal.series.about
    base = about.base.xreplace({about.variable: exact(law.at)})
    if base == 0:
        raise InputError("the point of the limit must differ from the point of expansion")
    if base.is_negative and not all(power.is_Integer for power in normal.series.powers):
        raise InputError(f"the point {law.at} must lie where {about.base} is positive")
    return base**normal.step
