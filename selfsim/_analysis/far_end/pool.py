"""From many readings to one value and its error. tests/calibration/far_end.py fits the weights."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from selfsim._analysis.consensus import Constants, Features, changes_of, total, weighted_median
from selfsim._analysis.far_end.readings import ORDERS, Reading
from selfsim._base import cached
from selfsim._numbers.decimals import Array

_LEAST, _WILD = 1e-12, 10.0  # changes and distances
_STUCK = 0.01  # a reading that stands still far from the rest has this share of its distance
_SHARPER = 2  # the power of the weights by which the value is chosen
_RESOLUTION = 1e-8  # of a law that is read off at a finite point


@dataclass(frozen=True)
class Pool:
    """An amplitude's distances are relative. An exponent's are not, since it may be zero."""

    readings: list[Reading]
    quantity: str
    terms: int
    constants: Constants

    @staticmethod
    def of(
        readings: Iterable[Reading], quantity: str, terms: int, constants: Constants
    ) -> "Pool | None":
        usable = [
            r
            for r in readings
            if np.isfinite(r.values[0]) and (r.values[0] or quantity == "exponent")
        ]
        return Pool(usable, quantity, terms, constants) if usable else None

    @cached
    def table(self) -> Array:
        return np.array([reading.values for reading in self.readings]).reshape(-1, ORDERS)

    def unit(self, value: Array | float) -> Array:
        return abs(np.asarray(value)) if self.quantity == "amplitude" else np.ones(np.shape(value))

    def distances(self, to: float) -> Array:
        return (abs(self.table[:, 0] - to) / self.unit(to)).clip(_LEAST, _WILD)

    @cached
    def changes(self) -> Array:
        return changes_of(self.table, self.unit(self.table[:, 0])).clip(_LEAST, _WILD)

    def handicap_features(self) -> Features:
        apart = self.distances(weighted_median(self.table[:, 0], 1 / self.changes))
        kinds = sorted({kind for reading in self.readings for kind in reading.kinds})
        return {
            "change": np.log10(self.changes + _STUCK * apart),
            "distance": np.log10(apart + self.changes.min() + 1e-3),
            **{kind: np.array([kind in r.kinds for r in self.readings]) for kind in kinds},
        }

    @cached
    def weights(self) -> Array:
        fitted = self.constants[f"far {self.quantity}, handicap"]
        handicaps = sum(fitted.get(name, 0) * v for name, v in self.handicap_features().items())
        weights = np.exp(np.min(handicaps) - handicaps)
        return weights / weights.sum()

    @cached
    def value(self) -> float:
        return float(weighted_median(self.table[:, 0], self.weights**_SHARPER))

    def error_features(self) -> Features:
        """All readings tend to err on one side, and converge only as a power of the order."""
        distances, sharp = self.distances(self.value), self.weights**_SHARPER
        features = {
            "constant": 1.0,
            "mean distance": np.log10(sharp @ distances.clip(max=1) / sharp.sum()),
            "typical distance": self.weights @ np.log10(distances + self.changes),
            "factorial growth": any("Borel 3" in reading.kinds for reading in self.readings),
            "1/terms": 1 / self.terms,
            "few readings": 1 / len(self.readings),
        }
        return {name: np.array([value]) for name, value in features.items()}

    @property
    def error(self) -> float:
        share = 10 ** total(self.error_features(), self.constants[f"far {self.quantity}"])[0]
        return float((share + _RESOLUTION) * self.unit(self.value))
