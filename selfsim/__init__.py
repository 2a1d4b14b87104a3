"""Closed formulas from a few terms of a divergent series, by self-similar approximants."""

from selfsim import _storage  # noqa: F401 (it registers the pickle formats)
from selfsim._analysis.estimate import Estimate
from selfsim._analysis.far_end.call import far_end
from selfsim._analysis.large_order.call import large_order
from selfsim._analysis.resum import Resummation, resum
from selfsim._analysis.singularity.call import singularity
from selfsim._approximant.approximant import Approximant
from selfsim._base import VERSION as _VERSION
from selfsim._base import InputError, NoSolutionError, SelfsimError, SelfsimWarning
from selfsim._controls.rules import (
    MatchValue,
    MaximalStability,
    MinimalDifference,
    MinimalSensitivity,
    ThroughOrder,
)
from selfsim._families.algebraic import algebraic
from selfsim._families.borel import borel
from selfsim._families.conformal.family import conformal_borel
from selfsim._families.corrected import corrected
from selfsim._families.differential.family import differential
from selfsim._families.exponential.cascade import Cascade
from selfsim._families.exponential.crossover import crossover
from selfsim._families.exponential.multipliers import multiplier
from selfsim._families.exponential.root import root
from selfsim._families.exponential.stability import stability
from selfsim._families.exponential.tower import exponential
from selfsim._families.factor import factor
from selfsim._families.hypergeometric import hypergeometric
from selfsim._families.iterated_root import iterated_root
from selfsim._families.levin import levin
from selfsim._families.pade import pade
from selfsim._families.two_point.family import two_point
from selfsim._results.result import Result
from selfsim._scan.call import scan
from selfsim._scan.result import Scan
from selfsim._series.large_order import LargeOrder
from selfsim._series.power_law import PowerLaw
from selfsim._series.series import Series
from selfsim._short.call import shorten
from selfsim._short.result import ShortFormula

__version__ = _VERSION
__all__ = [
    "Approximant",
    "Cascade",
    "Estimate",
    "InputError",
    "LargeOrder",
    "MatchValue",
    "MaximalStability",
    "MinimalDifference",
    "MinimalSensitivity",
    "NoSolutionError",
    "PowerLaw",
    "Result",
    "Resummation",
    "Scan",
    "SelfsimError",
    "SelfsimWarning",
    "Series",
    "ShortFormula",
    "ThroughOrder",
    "algebraic",
    "borel",
    "conformal_borel",
    "corrected",
    "crossover",
    "differential",
    "exponential",
    "factor",
    "far_end",
    "hypergeometric",
    "iterated_root",
    "large_order",
    "levin",
    "multiplier",
    "pade",
    "resum",
    "root",
    "scan",
    "shorten",
    "singularity",
    "stability",
    "two_point",
]
