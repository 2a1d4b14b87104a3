"""The sums of a block of series that have the shape of one pilot."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from selfsim._analysis.cuts import Lateral, Principal
from selfsim._analysis.ensemble import Ensemble
from selfsim._analysis.judge import MARGIN
from selfsim._analysis.problem import Problem, posed
from selfsim._analysis.readings.methods import quietly
from selfsim._analysis.roster import Request
from selfsim._analysis.values import Values
from selfsim._base import sympy_turn
from selfsim._families.registry import LONGER_SERIES
from selfsim._numbers.decimals import Array
from selfsim._scan.members import RowEnsemble, RowProblem
from selfsim._series.series import Series

_KEPT = 10  # members, of which only some may solve a differential equation, which is slow
_MOST_EQUATIONS = 4
_SHARPNESS = 4  # the power by which a member with a larger error counts less
_FEWEST = 3  # members with a value, below which a row needs another pilot
_REGULAR = 0.05  # decades of roughness, below which the terms show their growth
_OTHER_GROWTH = 0.7  # in the power of n!; the pilot's members suit no more than this


class Block(NamedTuple):
    """Its arrays have the rows as their first axis."""

    table: Array  # [row, term]
    x: Array
    amplitudes: Array | None  # of the law at the far end
    constants: Array | None  # the a of the large orders
    changes: Sequence[Array]  # of the table, with each uncertain number of the input


class Plan(NamedTuple):
    """The pilot, and what a sample of the rows has shown of its members."""

    series: Series
    limit: Any
    large_order: Any
    side: int
    places: tuple[int, ...] | None = None  # of those that are kept; None for all
    priors: tuple[float, ...] = ()  # of all, by their places
    factor: float = 1.0  # on the errors, for what the others would have added


class Sums(NamedTuple):
    value: Array
    error: Array
    imag_error: Array
    ambiguity: Array
    is_blocked: Array
    is_done: Array  # else it needs another pilot


@lru_cache(maxsize=4)  # each block of a scan has the same one
def _pilot(series: Series, limit: Any, large_order: Any) -> Ensemble:
    return Ensemble(posed(series, limit, large_order), Request())


def _rescaled(pilot: Problem, block: Block) -> Block:
    """With the unit of x for each row in which it resembles the pilot, whose controls it takes."""
    series, powers = pilot.series, np.array(list(map(float, pilot.series.powers)))
    assert pilot.grid is not None
    if pilot.large_order and block.constants is not None:
        unit = abs(block.constants / complex(pilot.large_order.a)) ** float(
            1 / pilot.grid.normal.step
        )
    elif len(powers) > 3:
        sizes = abs(block.table / np.array(list(map(complex, series.coefficients))))
        unit = (sizes[:, -1] / sizes[:, 1]) ** (1 / (powers[-1] - powers[1]))
    else:
        return block
    divisors, about = unit[:, None] ** powers, series.about
    amplitudes = block.amplitudes
    if pilot.law and amplitudes is not None:
        amplitudes = amplitudes / unit ** float(pilot.law.exponent)
    x = about.variable_values(about.base_values(block.x) * unit)
    return Block(block.table / divisors, x, amplitudes, None, [c / divisors for c in block.changes])


def _read(plan: Plan, block: Block) -> tuple[Values, Array, Block]:
    """The reading, the places of its members, and the block as they see it."""
    pilot = _pilot(plan.series, plan.limit, plan.large_order)
    block = _rescaled(pilot.problem, block)
    problem = RowProblem.like(pilot.problem, block.table, block.amplitudes)
    reading = RowEnsemble(pilot, problem, plan.places).reading(block.x, plan.side)
    places = np.arange(len(reading.members)) if plan.places is None else np.array(plan.places)
    return reading, places[: len(reading.members)], block


def _weights(reading: Values, priors: Array | float) -> Array:
    """[row, member]. A blend moves smoothly along a parameter, where a choice would jump."""
    costs, votes = reading.costs, reading.judge.votes
    if isinstance(reading, Lateral):
        plain = reading.plain.judge.votes
        plain = np.pad(plain, [(0, 0), (0, votes.shape[1] - plain.shape[1])])
        votes = np.where(reading.is_on_cut[:, None], votes, plain)
    weights = (votes + 1e-30) * priors * (costs.min(axis=1, keepdims=True) / costs) ** _SHARPNESS
    weights = np.nan_to_num(weights)
    if reading.exact is not None:
        is_exact = np.isfinite(costs[:, reading.exact])
        weights[is_exact] = np.arange(costs.shape[1]) == reading.exact
    return weights / weights.sum(axis=1, keepdims=True)


def _mean(weights: Array, table: Array) -> Array:
    return np.where(weights > 1e-30, weights * table, 0).sum(axis=1)


def _input_errors(reading: Values, weights: Array, block: Block) -> Array:
    """By the member that counts most; where a change spoils that one, by the plain sum."""
    member, x = reading.members[int(np.nansum(weights, axis=0).argmax())], reading.points.x
    problem, squares = reading.problem, np.zeros(x.size)
    assert isinstance(problem, RowProblem)
    for change in block.changes:
        moved = RowProblem.like(problem, problem.table + change, problem.amplitudes)
        shift = member.refitted(moved).values_at(x) - member.sample(reading.points).value
        plain = moved.head_at(x, len(moved.series)) - problem.head_at(x, len(moved.series))
        squares += abs(np.where(np.isnan(shift), plain, shift)) ** 2
    return np.sqrt(squares)


def _sums(plan: Plan, block: Block) -> tuple[Sums, Array]:
    """Also how much each member counts, on the whole."""
    reading, places, block = _read(plan, block)
    priors = np.append(plan.priors, np.zeros(places.max() + 1))[places] + 1e-3 if plan.priors else 1
    weights, errors = _weights(reading, priors), reading.errors
    values = reading.seen(reading.values)
    value = _mean(weights, values)
    # No member is better than its error says, and the blend lies that far from it.
    error = np.fmin.reduce(errors + MARGIN * abs(values - value[:, None]), axis=1)
    error = np.minimum(error, _mean(weights, errors))
    ambiguity, from_input = reading.ambiguity, _input_errors(reading, weights, block)
    own = np.sqrt((error**2 - ambiguity**2).clip(0)) * plan.factor
    imag_error = own * np.iscomplexobj(value)
    if isinstance(reading, Lateral) and not isinstance(reading, Principal):
        imag_error = _mean(weights, reading.width_errors) * plan.factor
    error = np.hypot.reduce([own, ambiguity, from_input]) + np.spacing(abs(value))

    terms = reading.points.terms(reading.problem)
    pilot_growth = Problem.terms_at(reading.problem, block.x[:1]).growth[0]
    is_done = np.isfinite(value + error)
    if reading.exact is None:
        is_done &= np.isfinite(errors).sum(axis=1) >= min(_FEWEST, terms.count)
        is_unlike = abs(terms.growth.clip(0) - max(pilot_growth, 0)) > _OTHER_GROWTH
        is_done &= ~(is_unlike & (terms.roughness < _REGULAR) & (terms.count >= LONGER_SERIES))
    else:
        is_done &= np.isfinite(errors[:, reading.exact])
    is_blocked = _mean(weights, reading.blocked) > 0.5
    imag_error = np.hypot(imag_error, from_input * np.iscomplexobj(value))
    shares = np.nan_to_num(reading.judge.trust + weights)[is_done].sum(axis=0)
    return Sums(value, error, imag_error, ambiguity, is_blocked, is_done), shares


@sympy_turn()
def sums_of(plan: Plan, block: Block) -> Sums:
    with quietly():
        return _sums(plan, block)[0]


def _most_useful(members: Sequence[Any], shares: Array) -> tuple[int, ...]:
    """The first stays in any case, since the judge takes the terms from it."""
    kept, equations = {0}, 0
    for place in np.argsort(-shares, kind="stable").tolist():
        is_slow = members[place].method.name.startswith(("hypergeometric", "differential"))
        if len(kept) < _KEPT and equations + is_slow <= _MOST_EQUATIONS:
            kept.add(place)
            equations += is_slow
    return tuple(sorted(kept))


def planned(plan: Plan, sample: Block, keeps_all: bool) -> Plan:
    """Run all the members on a sample, and keep those that count most there."""
    whole, shares = _sums(plan, sample)
    plan = plan._replace(priors=tuple(shares / (shares.max() + 1e-300)))
    if keeps_all or not whole.is_done.any():
        return plan
    pilot = _pilot(plan.series, plan.limit, plan.large_order)
    members = pilot.members if len(shares) == len(pilot.members) else pilot.members_on_cuts
    plan = plan._replace(places=_most_useful(members, shares))
    some = _sums(plan, sample)[0]
    ratios = (whole.error + abs(whole.value - some.value)) / some.error
    ratios = ratios[whole.is_done & some.is_done]
    return plan._replace(factor=float(np.median(ratios)) if ratios.size else 1.0)
