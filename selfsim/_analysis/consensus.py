"""The model of error: from the last orders of many methods to one value and how wrong it may be.

Each step is a weighted sum of a few named features. `python -m tests.calibration` fits the weights
in constants.json, and docs/error.md explains them. Arrays run over [point, method].
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from selfsim._analysis.terms import TermShape
from selfsim._base import cached
from selfsim._families.registry import LONGER_SERIES, Method
from selfsim._numbers.decimals import Array

Features = dict[str, Array]
Constants = Mapping[str, Mapping[str, float]]

RESOLUTION = 1e-14  # of quick numbers, relative
_EARLIER_CHANGE = 0.1  # the weight of the change before the last, about the rate of convergence
_WILD = 1e4  # a distance or change, in units of the variation, past which more says nothing
_STUCK = 0.01  # no method is credited with being more than a hundred times better than the rest
_FAR_STEADIER = 1e-2  # how much less a method past a pole must change, to be chosen over the others
_FEW, _SMALL_TERM = 4, 2.0  # terms, and decades by which one leaves the trend
_CONTINUED = 0.1  # the share of the variation that rests on a pattern whose signs change


@cache
def fitted_constants() -> Constants:
    return json.loads(files(__package__).joinpath("constants.json").read_text("utf-8"))


def total(features: Features, weights: Mapping[str, float]) -> Array:
    return np.asarray(sum(weights[name] * value for name, value in features.items()))


def weighted_median(values: Array, weights: Array) -> Any:
    """Along the last axis; of complex values, part by part."""
    if np.iscomplexobj(values):
        return weighted_median(values.real, weights) + 1j * weighted_median(values.imag, weights)
    order = np.argsort(values, kind="stable")
    below = np.take_along_axis(weights, order, -1).cumsum(-1)
    middle = (below >= below[..., -1:] / 2).argmax(-1)[..., None]
    return np.take_along_axis(values, np.take_along_axis(order, middle, -1), -1)[..., 0]


def changes_of(values: Array, size: Array) -> Array:
    """How much values[..., orders down] still change, over `size`. A missing order counts much."""
    last, before, earlier = np.moveaxis(values, -1, 0)
    change = np.nan_to_num(abs(last - np.where(np.isnan(before), earlier, before)) / size, nan=1)
    former = abs(before - earlier) / size
    return change + _EARLIER_CHANGE * np.where(np.isnan(former), change + np.sqrt(change), former)


@dataclass(frozen=True)
class Evidence:
    methods: Sequence[Method]
    values: Array  # [point, method, orders below the highest], less the constant; nan if none
    blocked: Array  # a singular point lies on the way
    nearness: Array  # of the nearest singular point
    short: Array  # the last term is not used
    constant: Array  # [point]
    knows_amplitude: Array  # [point]; of the limit
    shape: TermShape

    @cached
    def usable(self) -> Array:
        return abs(self.values[:, :, 0]) < 1e150  # so that their distances do not overflow

    @cached
    def last(self) -> Array:
        return np.where(self.usable, self.values[:, :, 0], 0)

    @cached
    def variation(self) -> Array:
        """How far f has moved from its constant term. All distances are in this unit."""
        weights = self.usable * 1.0
        median = weighted_median(self.last, weights)
        scatter = weighted_median(abs(self.last - median[:, None]), weights)
        return np.maximum(abs(median), scatter) + RESOLUTION * abs(self.constant) + 1e-280

    @cached
    def floor(self) -> Array:
        return (RESOLUTION * (1 + abs(self.constant) / self.variation))[:, None]

    @cached
    def changes(self) -> Array:
        """A method that stands still far from the rest is stuck, so its distance counts in part."""
        changes = np.minimum(changes_of(self.values, self.variation[:, None]), _WILD)
        apart = self.distances(weighted_median(self.last, self.usable * 1.0))
        return np.where(self.usable, changes + _STUCK * apart, 1) + self.floor

    def without(self, values: Array) -> "Evidence":
        """Less the methods that give these values or have too few terms, unless that is all."""
        is_early = self.shape.terms[:, None] < [method.fewest_terms for method in self.methods]
        same = (self.distances(values) < 100 * self.floor) | is_early
        same &= (self.usable & ~same).any(axis=1, keepdims=True)
        return replace(self, values=np.where(same[:, :, None], math.nan, self.values))

    def distances(self, to: Array) -> Array:
        """Of each method from a value at each point. A wild one is merely far off."""
        return (
            np.minimum(abs(self.last - to[:, None]) / self.variation[:, None], _WILD) + self.floor
        )

    def independent(self, distances: Array) -> Array:
        """Methods that give the very same value are one formula, unless the series converges."""
        converges = self.shape.recent < 0.01 * self.variation
        settled = (self.changes < 100 * self.floor) & converges[:, None]
        return self.usable & ((distances > 4 * self.floor) | settled)

    def method_features(self) -> Features:
        """What speaks against a method by itself."""
        shape = TermShape(*(column[:, None] for column in self.shape))
        growth = np.array([method.growth or 0 for method in self.methods])
        divides = np.array([not method.reads_zeros for method in self.methods])  # by single terms
        uses_limit = np.array([method.uses_limit for method in self.methods])
        far_out = uses_limit * shape.ratio.clip(-1, 2)
        short = -((self.last - shape.total) / shape.last).real.clip(
            -1, 0
        )  # in units of the last term
        return {
            "change": np.log10(self.changes),
            "pole on the way": self.blocked,
            "distance to a singular point": np.log10(self.nearness + 0.01),
            "last term unused": self.short,
            "series grows faster": (shape.growth - growth).clip(0, 2) * ~divides,
            "divides by a small term": divides * shape.dip.clip(0, 3),
            "divides by irregular terms": divides * shape.irregular,
            "divides by terms of one sign": divides * shape.one_sign,
            "divergent form for one sign": (growth > 0) * shape.one_sign,
            "short of a sum of one sign": short * shape.one_sign * (shape.ratio < 0),
            "uses the limit far out": far_out,
            "uses its amplitude far out": far_out * ~divides * self.knows_amplitude[:, None],
        }


def _mean(values: Array, weights: Array) -> Array:
    """1, the largest distance, where nothing has weight."""
    return ((weights * values).sum(axis=1) + 1e-300) / (weights.sum(axis=1) + 1e-300)


@dataclass(frozen=True)
class Consensus:
    evidence: Evidence
    constants: Constants

    # 1. Weigh each method by what speaks against it.

    @cached
    def handicaps(self) -> Array:
        own = [self.constants["methods"].get(method.name, 0.0) for method in self.evidence.methods]
        return total(self.evidence.method_features(), self.constants["handicap"]) + np.array(own)

    @cached
    def weights(self) -> Array:
        return self.evidence.usable * np.exp(-self.handicaps)

    # 2. Choose a method with a small handicap that lies among the others.

    def choice_features(self) -> Features:
        e = self.evidence
        apart = [self._typical_distance(e.distances(value)) for value in e.last.T]
        off_centre = e.distances(weighted_median(e.last, self.weights))
        return {
            "handicap": self.handicaps,
            "change": np.log10(e.changes),
            "distance to the others": np.transpose(apart),
            "distance to the median": np.log10(
                off_centre + 0.3 * _mean(off_centre.clip(max=1), self.weights)[:, None]
            ),
        }

    def _typical_distance(self, distances: Array, among: Array | bool = True) -> Array:
        """The log10 of their weighted geometric mean."""
        weights = self.weights * self.evidence.independent(distances) * among
        return _mean(np.log10(distances) + 1, weights) - 1

    @cached
    def eligible(self) -> Array:
        """A method past a pole is used only if the others change far more, or are wild."""
        e = self.evidence
        clear, past = e.usable & ~e.blocked, e.usable & e.blocked
        least = [np.where(group, e.changes, math.inf).min(axis=1) for group in (clear, past)]
        lost = ~(clear & (e.distances(weighted_median(e.last, self.weights)) < 1)).any(axis=1)
        return clear | (past & (lost | (least[1] < _FAR_STEADIER * least[0]))[:, None])

    @cached
    def choice(self) -> Array:
        costs = total(self.choice_features(), self.constants["choice"])
        return np.where(self.eligible, costs, math.inf).argmin(axis=1)

    def of_choice(self, table: Array) -> Array:
        return table[np.arange(len(table)), self.choice]

    # 3. The error follows from how far the others lie, and from the kind of series.

    def error_features(self) -> Features:
        e, shape = self.evidence, self.evidence.shape
        distances = e.distances(self.of_choice(e.last))
        others = self.weights * e.independent(distances)
        median = np.where(others.any(axis=1), weighted_median(distances, others), 1)
        near_and_steady = _mean(distances, others / (e.changes + distances))
        typical = self._typical_distance(distances, ~e.blocked)
        unexplained = (np.log10((shape.recent / e.variation).clip(1e-14, 1)) - typical).clip(0)
        return {
            "constant": np.ones(len(distances)),
            "typical distance": typical,
            "agreement after a small term": unexplained * (shape.kink - 1).clip(0, 2),
            "on the way to a limit": e.knows_amplitude * shape.ratio.clip(0, 2),
            "median distance": np.log10(median),
            "distance of the near and steady": np.log10(near_and_steady),
            "own handicap": self.of_choice(self.handicaps),
            "share past a pole": _mean(e.blocked, e.usable),
            "growth": shape.growth.clip(0, 2),
            "one sign": shape.one_sign,
            "one sign, and the terms shrink": shape.one_sign * -shape.ratio.clip(-0.3, 0),
            "1/terms": 1 / shape.terms,
            "methods for longer series": shape.terms >= LONGER_SERIES,
        }

    def errors_of(self, values: Array) -> Array:
        """Of a conjecture, less the constant. Infinite where no other value bears on it."""
        e = self.evidence
        is_other = self.of_choice(e.distances(values)) > 100 * e.floor[:, 0]
        return np.where(is_other, self.errors + abs(values - self.of_choice(e.last)), math.inf)

    @cached
    def errors(self) -> Array:
        e, shape = self.evidence, self.evidence.shape
        logarithm = total(self.error_features(), self.constants["error"])
        # Among few terms, every order of every method rests on a small one, and they err together.
        misled = (shape.terms <= _FEW) & (shape.kink > _SMALL_TERM)
        unsummed = abs(self.of_choice(e.last) - shape.total) + abs(shape.last)
        least = np.where(misled, np.minimum(unsummed, e.variation), 0)
        least = np.where(shape.terms == 1, abs(shape.last), least)  # all methods just repeat it
        return np.maximum(e.variation * (10**logarithm + e.floor[:, 0]), least)


class Pattern(NamedTuple):
    """An exact fit, which is a conjecture on all the terms that follow."""

    tail: Array  # at each point, what the terms that are not known add to its value
    spare: int
    intricacy: float
    ambiguity: Array  # of a Borel sum with a singular point on its path
    implied: bool  # the last term follows from the others, as where log f is odd or even
    is_broad: bool  # only a broad family has it, so its intricacy says little

    def _is_ordinary(self, unaided: Array) -> Array:
        """One spare term may be chance, or follow from a symmetry such as f(x) f(-x) = 1.

        Such a fit, however intricate, is judged by `unaided`, the error by the other methods.
        So is any fit that only a broad family has.
        """
        return ((self.spare == 1) | self.is_broad) & np.isfinite(unaided)

    def at_stake(self, unaided: Array) -> Array:
        return np.where(self._is_ordinary(unaided), unaided, self.tail)

    def features(self, unaided: Array) -> Features:
        ordinary = self._is_ordinary(unaided)
        return {
            "one spare term": ordinary,
            "one spare term that log f lacks": ordinary * self.implied * (self.spare == 1),
            "a broad family": ordinary * self.is_broad,
            "more spare terms": ~ordinary,
            "intricacy": np.full(
                len(self.tail), (self.spare > 1) * self.intricacy * (1 - self.is_broad)
            ),
        }

    def errors(self, unaided: Array, constants: Constants) -> Array:
        share = 10 ** total(self.features(unaided), constants["conjecture"])
        return self.at_stake(unaided) * share + self.ambiguity


def conjectured_tail(values: Array, terms: Array, evidence: Evidence, gap: float) -> Array:
    """What rests on the pattern: all beyond the known terms, and at least one more of their size.

    `gap` counts the steps from the last term to the first unknown one.
    """
    shape = evidence.shape
    # A last zero may be chance, so it does not make the next term smaller.
    decades = np.maximum(shape.ratio * gap, shape.ratio * max(gap - 1, 1))
    following = abs(terms[:, -1]) * 10 ** decades.clip(-300, 8)
    tail = np.maximum(abs(values - terms.sum(axis=1)), following)
    most = np.maximum(abs(values - evidence.constant), evidence.variation * _CONTINUED)
    return np.minimum(tail, most * np.where(shape.one_sign, 1, _CONTINUED)) + 1e-300
