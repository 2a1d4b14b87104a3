"""What is known of a function at the far end."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from numbers import Real
from typing import Any, TypeAlias

import sympy
from sympy import Expr, Symbol

from selfsim._base import InputError, collected_doubts, excerpt, note_doubt, public
from selfsim._numbers.decimals import exact_power
from selfsim._numbers.exact_roots import power_of
from selfsim._numbers.growth import check_exponent, substituted
from selfsim._numbers.symbols import Name, same_symbols, symbols_in
from selfsim._series.arguments import Scalar, is_sequence, to_expr
from selfsim._series.assignments import assignments, resolve
from selfsim._series.expansion import Truncation
from selfsim._series.exponential_law import exponential_formula
from selfsim._series.far_series import far_series
from selfsim._series.normal_form import is_zero
from selfsim._series.series import Series


@dataclass(frozen=True, init=False)
@public
class PowerLaw:
    r"""The law :math:`f \simeq K x^p` at the end opposite to the point of expansion (eq. 28).

    Parameters
    ----------
    amplitude
        K, or None for the methods that predict it.
    exponent
        The power p.
    at
        A finite point. The law is then a zero or singularity :math:`K |x_0 - x|^p` there.
        `differential` and `resum` allow for a regular part beside it.
    errors
        Of K, p and the point, where these are estimates; `singularity` sets them. `resum` then
        counts them in its error, and K is not imposed.

    References
    ----------
    Yukalov and Gluzman, *Self-Similar Exponential Approximants*, eqs. 28 and 101.

    Examples
    --------
    >>> import selfsim as ss
    >>> ss.PowerLaw(1.022766, "-1/4").exponent
    -1/4
    """

    amplitude: Expr | None
    exponent: Expr
    _: KW_ONLY
    at: Expr | None = None
    errors: tuple[float, ...] | None = field(default=None, repr=False)

    def __init__(
        self,
        amplitude: Scalar | None,
        exponent: Scalar,
        *,
        at: Scalar | None = None,
        errors: Sequence[float] | None = None,
    ) -> None:
        if errors is not None:
            is_three = is_sequence(errors) and len(errors) == 3
            if at is None or not (is_three and all(isinstance(e, Real) and e >= 0 for e in errors)):
                raise InputError("errors needs at=, and three sizes: of K, of p and of the point")
            object.__setattr__(self, "errors", tuple(map(float, errors)))
        object.__setattr__(self, "exponent", exact_power(to_expr(exponent, "the exponent")))
        for name, value in (("amplitude", amplitude), ("at", at)):
            object.__setattr__(self, name, None if value is None else to_expr(value, name))
        if self.exponent.is_number:
            check_exponent(self.exponent)
        if self.amplitude is not None and is_zero(self.amplitude):
            raise InputError("the amplitude of a power law must not be 0; give the leading term")

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The free symbols, sorted by name."""
        parts = filter(None, (self.amplitude, self.exponent, self.at))
        return tuple(sorted({symbol for part in parts for symbol in symbols_in(part)}, key=str))

    def subs(self, values: Mapping[Name, Scalar] | None = None, /, **named: Scalar) -> "PowerLaw":
        """Give parameters values.

        Parameters
        ----------
        values, **named
            As in `subs(N=1)` or `subs({N: 1})`.

        Returns
        -------
        PowerLaw
            The new law.

        Examples
        --------
        >>> import selfsim as ss
        >>> ss.PowerLaw(None, "1/(N + 2)").subs(N=1).exponent
        1/3
        """
        mapping = resolve(assignments(values, None, named), self.parameters)
        amplitude, at = (
            v if v is None else substituted(v, mapping) for v in (self.amplitude, self.at)
        )
        return PowerLaw(amplitude, substituted(self.exponent, mapping), at=at, errors=self.errors)

    @property
    def exact_amplitude(self) -> Expr | None:
        """An estimate would add nothing to the terms that it stems from, but its error."""
        return None if self.errors and self.errors[0] else self.amplitude

    @property
    def is_decimal(self) -> bool:
        return any(v is not None and v.has(sympy.Float) for v in (self.amplitude, self.at))


Limit: TypeAlias = PowerLaw | Series
LimitLike: TypeAlias = Limit | Scalar | os.PathLike[str]


def _from_formula(formula: Expr, series: Series) -> PowerLaw:
    x = series.variable
    amplitude, varying = formula.as_independent(x, as_Add=False)
    if varying == 1:
        if any(
            p.base.is_Symbol and p.base not in series.parameters for p in formula.atoms(sympy.Pow)
        ):
            raise InputError(f"the limit {excerpt(formula)} does not hold the variable {x}")
        return PowerLaw(amplitude, 0)
    base, exponent = varying.as_base_exp()
    if base == series.about.base and not exponent.has(x):
        return PowerLaw(amplitude, exponent)
    if base.is_Add and not base.diff(x).has(x) and not exponent.has(x):
        point = -base.xreplace({x: sympy.S.Zero}) / base.diff(x)
        size = amplitude * power_of(abs(base.diff(x)), exponent)
        return PowerLaw(None if amplitude == 1 else size, exponent, at=point)
    raise InputError(f"the limit {excerpt(formula)} is not of the form K*{x}^p or (x0 - {x})^p")


def _as_law(limit: Any, series: Series) -> PowerLaw:
    symbols = (series.variable, *series.parameters)
    if not isinstance(limit, PowerLaw):
        limit = _from_formula(same_symbols(to_expr(limit, "the limit"), symbols), series)
    parts = [
        v if v is None else same_symbols(v, symbols)
        for v in (limit.amplitude, limit.exponent, limit.at)
    ]
    if any(part is not None and part.has(series.variable) for part in parts):
        raise InputError(f"the amplitude and exponent of the limit must not hold {series.variable}")
    return PowerLaw(parts[0], parts[1], at=parts[2], errors=limit.errors)


def as_limit(limit: Any, series: Series, *, finite: bool = False) -> Limit:
    """A law, or the series at the other end, in the symbols of this one.

    "2 - x" is a zero at 2 for a method that takes a `finite` point, and else two far terms.
    """
    if isinstance(limit, PowerLaw):
        return _as_law(limit, series)
    if exponential_formula(limit, series) is not None:
        raise InputError("this method takes no exponential law; ss.resum does, or sum log f")
    if isinstance(limit, str) and limit.lstrip().startswith("?"):
        raise InputError("in Python, give an unknown amplitude as ss.PowerLaw(None, exponent)")
    if isinstance(limit, Series | os.PathLike):
        return far_series(limit, series)
    law = None
    with collected_doubts(), contextlib.suppress(InputError):  # a trial, which warns of nothing
        law = _as_law(limit, series)
    if law is not None and (finite or law.at is None or law.exponent != 1):
        return _as_law(limit, series)
    far = far_series(limit, series)
    # A lone term failed as a law for a reason that the law's own message gives.
    return (
        _as_law(limit, series)
        if len(far) == 1 and far.remainder is None and not far.has_logarithms
        else far
    )


class AtFinitePoint(InputError):
    """A family that can move the point to the far end catches this."""

    def __init__(self, law: PowerLaw) -> None:
        super().__init__("this method takes no limit at a finite point; try ss.resum")
        self.law = law


def check_at_far_end(limit: Limit | None) -> None:
    if isinstance(limit, PowerLaw) and limit.at is not None:
        raise AtFinitePoint(limit)


def known_coefficients(limit: Limit | None) -> tuple[Expr, ...]:
    """Those of a far series, or the amplitude of a law that has one."""
    if isinstance(limit, Series):
        return limit.coefficients
    return () if limit is None or limit.amplitude is None else (limit.amplitude,)


def as_far_series(limit: Limit, near: Series) -> Limit:
    """A law as a series of one term, if its amplitude is known."""
    if isinstance(limit, Series) or limit.amplitude is None:
        return limit
    about = replace(near.about, direction=-near.about.direction)
    end = Truncation(limit.exponent, True)
    return Series.from_pairs([(limit.amplitude, limit.exponent)], about, end)


def leading_law(limit: Limit) -> PowerLaw:
    if isinstance(limit, PowerLaw):
        return limit
    if limit.truncate(1).has_logarithms:
        raise InputError("the far end leads with a logarithm; ss.two_point and ss.resum take that")
    return PowerLaw(limit.coefficients[0], limit.powers[0])


def as_power_law(limit: Any, series: Series, *, finite: bool = False) -> PowerLaw:
    """For a method that takes one term at the far end."""
    found = as_limit(limit, series, finite=finite)
    if isinstance(found, Series) and len(found) > 1:
        note_doubt(
            f"this method uses only the first of the {len(found)} far terms; ss.two_point, "
            "ss.iterated_root, ss.corrected and ss.resum use them all"
        )
    return leading_law(found)
