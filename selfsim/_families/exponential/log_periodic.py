"""Towers for series in which complex powers share a real part, as conjugate pairs do.

The ratio of two such terms does not vanish with x, so they cannot be levels of one tower. The
terms are parted into strands in which the real parts rise strictly, and each strand has its own
tower T_j. After a single leading term p0 the result is p0 exp(sum of T_j / p0), which for one
strand is eq. 18. Where the leading term is itself log-periodic, it is the sum of the T_j.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import sympy
from sympy import Expr, S

from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import InputError
from selfsim._families.exponential.controlled import with_control
from selfsim._formula.formula import Builder, Formula, exp
from selfsim._numbers.decimals import decimal_digits, exact
from selfsim._numbers.limits import whole_number
from selfsim._numbers.powers import compare_powers, imaginary_part, real_part, sign_of
from selfsim._series.arguments import is_sequence
from selfsim._series.series import Series

Term = tuple[Expr, Expr]  # coefficient, power
MAX_ORDER = 500


def _tied(powers: Sequence[Expr]) -> bool:
    return any(compare_powers(a, b) == 0 for a, b in pairwise(powers))


def has_ties(series: Series) -> bool:
    """Whether two powers have the same real part."""
    return any(power.has(sympy.I) for power in series.powers) and _tied(series.powers)


def _groups(series: Series) -> list[list[Term]]:
    groups: list[list[Term]] = []
    for coefficient, power in zip(series.coefficients, series.powers, strict=True):
        if not groups or compare_powers(power, groups[-1][0][1]):
            groups.append([])
        groups[-1].append((coefficient, power))
    return groups


def _strands(terms: Sequence[Term]) -> list[list[Term]]:
    """Part by the sign of the frequency, and where real parts still tie, by the frequency."""
    halves: dict[Any, list[Term]] = {}
    for term in terms:
        frequency = imaginary_part(term[1])
        sign = sign_of(frequency)
        halves.setdefault(frequency if sign is None else sign, []).append(term)
    strands: dict[Any, list[Term]] = {}
    for key, half in halves.items():
        tied = _tied([power for _, power in half])
        for term in half:
            strands.setdefault((key, imaginary_part(term[1]) if tied else None), []).append(term)
    return list(strands.values())


def _parts(value: Expr) -> tuple[Expr, Expr]:
    """The real and imaginary parts, with every symbol taken as real."""
    real = {symbol: sympy.Dummy(real=True) for symbol in value.free_symbols}
    back = {dummy: symbol for symbol, dummy in real.items()}
    x, y = exact(value).xreplace(real).as_real_imag()
    return sympy.expand(x).xreplace(back), sympy.expand(y).xreplace(back)


class Level(NamedTuple):
    ratio: Expr
    gap: Expr
    tau: Expr
    digits: int | None


def _levels(strand: Sequence[Term], lead: Term, tau: Expr) -> list[Level]:
    """From the innermost level out. The outermost is the strand's first term over `lead`."""
    levels = [
        Level(exact(b) / exact(a), q - p, S.One, decimal_digits([a, b]))
        for (a, p), (b, q) in pairwise([lead, *strand])
    ][::-1]
    return [levels[0]._replace(tau=tau), *levels[1:]] if len(levels) > 1 else levels


def _mirrored(tower: Sequence[Level], other: Sequence[Level]) -> bool:
    def numbers(levels: Sequence[Level], sign: int) -> list[tuple[Expr, Expr]]:
        return [(x, sign * y) for level in levels for x, y in map(_parts, level[:2])]

    return numbers(tower, 1) == numbers(other, -1)


def _complex_tower(levels: Sequence[Level], builder: Builder) -> Expr:
    value = S.Zero
    for ratio, gap, factor, digits in levels:
        inner = builder.define(exp(value))
        value = builder.define(ratio, digits=digits) * factor * builder.base() ** gap * inner
    return value


def _paired_towers(levels: Sequence[Level], builder: Builder) -> Expr:
    """A tower plus its conjugate, with each exponent p + i q carried as two real steps."""
    p = q = S.Zero
    for ratio, gap, factor, digits in levels:
        a, b = (builder.define(part, digits=digits) for part in _parts(ratio))
        size = builder.define(factor * builder.base() ** real_part(gap) * builder.define(exp(p)))
        phase = imaginary_part(gap) * sympy.log(builder.base()) + q
        cos, sin = builder.define(sympy.cos(phase)), builder.define(sympy.sin(phase))
        p, q = (
            builder.define(size * (a * cos - b * sin)),
            builder.define(size * (a * sin + b * cos)),
        )
    return 2 * p


def _sum_of_towers(
    terms: Sequence[Term], tau: Expr, builder: Builder, lead: Term = (S.One, S.Zero)
) -> Expr:
    waiting, towers = [_levels(strand, lead, tau) for strand in _strands(terms)], []
    while waiting:
        levels = waiting.pop(0)
        if twins := [other for other in waiting if _mirrored(levels, other)]:
            waiting.remove(twins[0])
            towers.append(_paired_towers(levels, builder))
        else:
            towers.append(_complex_tower(levels, builder))
    return sympy.Add(*towers)


def _whole_formula(series: Series, head: int, order: int, tau: Expr) -> Formula:
    builder, groups = Builder(series.about), _groups(series)
    if head + order >= len(groups):
        raise InputError(
            f"order {order} with head {head} needs {head + order + 1} different real parts among "
            f"the powers, but there are {len(groups)}; use a lower order"
        )
    outside = sympy.Add(*(_sum_of_towers(group, S.One, builder) for group in groups[:head]))
    lead, *others = groups[head : head + order + 1]
    rest = [term for group in others for term in group]
    if len(lead) > 1:
        return builder.finish(builder.define(outside + _sum_of_towers(lead + rest, tau, builder)))
    ((a0, p0),) = lead
    deep = any(len(strand) > 1 for strand in _strands(rest))
    exponent = _sum_of_towers(rest, tau, builder, lead[0]) * (1 if deep else tau)
    inner = builder.define(exp(exponent)) if rest else tau
    return builder.finish(
        builder.define(outside + builder.define(a0) * builder.base() ** p0 * inner)
    )


def log_periodic(
    series: Series, order: Any, head: Any, control: Any, derivation: Derivation
) -> Approximant:
    """Here `head` and `order` count real parts, so a conjugate pair is one term."""
    head = whole_number(head, "head")
    available = max(len(_groups(series)) - head - 1, 0)
    order = whole_number(available if order is None else order, "order", most=MAX_ORDER)
    if is_sequence(control):
        raise InputError("the towers of a log-periodic series share one tau; give one, or a rule")

    def build(taus: Sequence[Expr]) -> Formula:
        tau = taus[-1] if taus else S.One
        return _whole_formula(series, head, len(taus), tau)

    formula, controls = with_control(
        series, order, control, build, lambda tau: _whole_formula(series, head, 0, tau)
    )
    return Approximant(formula, "exponential", order, controls, derivation)
