"""From the numbers that many members give for one quantity, to one number and its error.

1. Each member gets a handicap for what speaks against it by itself.
2. It is trusted less the larger its handicap, and the further it lies from the others.
3. The value is that of the member in the middle, by trust.
4. The error follows from how far the trusted members lie apart, and from the kind of series.

Steps 1, 2 and 4 are each a weighted sum of named features. `python -m tests.calibration` fits the
weights in constants.json, and docs/error.md explains them. Arrays run over [point, member].
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, TypeAlias

import numpy as np

from selfsim._base import cached
from selfsim._numbers.decimals import Array

Features: TypeAlias = dict[str, Any]  # each broadcasts to [point, member]
Weights: TypeAlias = Mapping[str, Mapping[str, float]]  # by step, and then by feature

UNRELIABLE = 0.25  # a relative error from which the value says little
MARGIN = 1.2  # on a distance from the best member, which is only an estimate too
WILD = 1e4  # a distance or change, in units, past which more says nothing
_EARLIER_CHANGE = 0.1  # the weight of the change before the last, about the rate of convergence
_STUCK = 0.01  # a member that stands still far from the rest has this share of its distance
_SAME_FORMULA = 0.01  # members that agree to this share of their changes only repeat each other
_BLUR = 0.1  # of the typical distance; so two curves that cross do not make the error dip
_SHARPNESS = 3  # the power of the trust by which the value is chosen


@cache
def fitted_constants() -> Mapping[str, Weights]:
    """By the kind of reading."""
    return json.loads(files(__package__).joinpath("constants.json").read_text("utf-8"))


def weighted_sum(features: Features, weights: Mapping[str, float]) -> Array:
    """A feature that has no weight is an error, so that a renamed one cannot drop out unseen."""
    return np.asarray(sum(weights[name] * value for name, value in features.items()))


def weighted_median(values: Array, weights: Array) -> Any:
    """Along the last axis; of complex values, part by part."""
    if np.iscomplexobj(values):
        return weighted_median(values.real, weights) + 1j * weighted_median(values.imag, weights)
    order = np.argsort(values, kind="stable")
    below = np.take_along_axis(weights, order, -1).cumsum(-1)
    middle = (below >= below[..., -1:] / 2).argmax(-1)[..., None]
    return np.take_along_axis(values, np.take_along_axis(order, middle, -1), -1)[..., 0]


def changes_of(orders: Array) -> tuple[Array, Array]:
    """From [..., orders below the highest]: the last change, and the one before it.

    A missing order counts as a large change.
    """
    last, before, earlier = np.moveaxis(orders, -1, 0)
    change = np.nan_to_num(abs(last - np.where(np.isnan(before), earlier, before)), nan=1)
    former = np.where(np.isnan(before - earlier), change + np.sqrt(change), abs(before - earlier))
    return change.clip(max=WILD), former.clip(max=WILD)


def change_features(orders: Array, floor: Array) -> tuple[Array, Features]:
    """From [point, member, orders]: how much each still changes, and what that says of it."""
    values, (last, former) = orders[..., 0], changes_of(orders)
    changes = last + _EARLIER_CHANGE * former + floor[:, None]
    # Of an even number, neither middle value is preferred, lest the sign of f should matter.
    known, counts = np.nan_to_num(values), np.isfinite(values) * 1.0
    median = (weighted_median(known, counts) - weighted_median(-known, counts)) / 2
    apart = np.nan_to_num(abs(values - median[:, None])).clip(max=WILD)
    return changes, {
        "change": np.log10(changes),
        "change, or distance if stuck": np.log10(changes + _STUCK * apart),
        "earlier change": np.log10(last + former + floor[:, None]),
        "last order missing": np.isnan(orders[..., 1]),
    }


@dataclass(frozen=True)
class Evidence:
    """All is in a unit of the reading's choice, in which an error of 1 leaves nothing known."""

    values: Array  # nan where a member has none
    changes: Array  # of each with its last terms; 0 if that is not known
    floor: Array  # [point]: the rounding of the values
    labels: Sequence[Sequence[str]]  # of each member: the names of its fitted handicaps
    features: Features  # what speaks for or against a member
    traits: Features  # what bears on the error only
    terms: Array | int  # how many are known


@dataclass(frozen=True)
class Judge:
    evidence: Evidence
    weights: Weights

    @cached
    def usable(self) -> Array:
        return abs(self.evidence.values) < 1e100  # so that no distance overflows

    @cached
    def _values(self) -> Array:
        return np.where(self.usable, self.evidence.values, 0)

    def _shares(self, penalties: Array) -> Array:
        """They fall as exp(-penalty), and add up to 1 at each point that has a value."""
        penalties = np.where(self.usable, penalties, 1e300)
        shares = self.usable * np.exp(penalties.min(axis=1, keepdims=True) - penalties)
        return shares / (shares.sum(axis=1, keepdims=True) + 1e-300)

    @cached
    def handicaps(self) -> Array:
        weights = self.weights["handicap"]
        own = [sum(weights[label] for label in labels) for labels in self.evidence.labels]
        return weighted_sum(self.evidence.features, weights) + np.array(own)

    @cached
    def isolation(self) -> Features:
        """For each member, log10 of three means of its distances to the others."""
        values, changes = self._values, self.evidence.changes
        distances = abs(values[:, :, None] - values[:, None, :]).clip(max=WILD)
        distances += self.evidence.floor[:, None, None]
        smaller = np.nan_to_num(np.minimum(changes[:, :, None], changes[:, None, :]))
        is_independent = distances / (distances + _SAME_FORMULA * smaller)
        weights = self._shares(self.handicaps)[:, None, :] * is_independent
        weights *= 1 - np.eye(values.shape[1])
        # A member with no independent company is one unit from it.
        lonely = 1e-6 * self._shares(self.handicaps) + 1e-300
        total = weights.sum(axis=2) + lonely

        def mean(table: Array, alone: float = 1.0) -> Array:
            return ((weights * table).sum(axis=2) + lonely * alone) / total

        distances += _BLUR * np.exp(mean(np.log(distances), 0.0))[:, :, None]
        return {
            "typical distance": mean(np.log10(distances), 0.0),
            "distance to the nearest": -np.log10(mean(1 / distances)),
            "distance to the furthest": 2 * np.log10(mean(np.sqrt(distances))),
        }

    def trust_features(self) -> Features:
        change = np.log10(self.evidence.changes + self.evidence.floor[:, None])
        return {"handicap": self.handicaps, "change": change, **self.isolation}

    @cached
    def _distrust(self) -> Array:
        return weighted_sum(self.trust_features(), self.weights["trust"])

    @cached
    def trust(self) -> Array:
        return self._shares(self._distrust)

    @cached
    def votes(self) -> Array:
        """The sharper shares by which the value is chosen."""
        return self._shares(_SHARPNESS * self._distrust)

    def mean(self, table: Array | float) -> Array:
        """[point]: over the members, by trust."""
        return np.where(self.usable, self.trust * table, 0).sum(axis=1)

    def _extra_distance(self, candidates: Array) -> Array:
        """How much further each lies from the trusted members, on average, than their median."""
        values, votes = self._values, self.votes
        median = weighted_median(values, votes)[:, None, None]
        candidates, values = candidates[:, :, None], values[:, None, :]
        most = abs(candidates - median)  # a bound, which the rounding of wild values would break
        extra = np.clip(abs(candidates - values) - abs(median - values), -most, most)
        return (extra * votes[:, None, :]).sum(axis=2)

    @cached
    def _own_extra(self) -> Array:
        return np.where(self.usable, self._extra_distance(self._values), np.inf)

    @cached
    def choice(self) -> Array:
        """[point]: the index of the member in the middle."""
        return self._own_extra.argmin(axis=1)

    @cached
    def value(self) -> Array:
        return self.evidence.values[np.arange(len(self.choice)), self.choice]

    def error_features(self) -> Features:
        """[point]. They are means over the members, so they do not jump where the choice does."""
        evidence = self.evidence
        tables = evidence.traits | self.isolation | {"handicap": self.handicaps}
        features = {name: self.mean(table) for name, table in tables.items()}
        typical, per_term = features["typical distance"], self.mean(1 / evidence.terms)
        change = self.mean(np.log10(evidence.changes + evidence.floor[:, None]))
        return features | {
            "constant": np.ones(len(typical)),
            "1/terms": per_term,
            "1/members": 1 / self.usable.sum(axis=1).clip(1),
            "typical distance/terms": typical.clip(-8) * per_term,
            "wide disagreement": (typical + 2).clip(0, 2),
            "nothing known": (typical + 0.7).clip(0, 1),
            "closer than they change": (change - typical).clip(0),
        }

    @cached
    def error(self) -> Array:
        """[point]: that of the best member; infinite if there is none."""
        logarithm = weighted_sum(self.error_features(), self.weights["error"])
        return np.where(self.usable.any(axis=1), 10**logarithm + self.evidence.floor, np.inf)

    def errors_of(self, candidates: Array) -> Array:
        """[point, candidate]: any other value is also off by what it differs from the best."""
        extra = self._extra_distance(candidates) - self._own_extra.min(axis=1, keepdims=True)
        errors = self.error[:, None] + MARGIN * extra.clip(0)
        return np.where(np.isnan(errors), np.inf, errors)
