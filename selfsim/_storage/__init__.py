"""Pickles: each object is a call of `restore` with its kind and its fields by name.

Stored pickles name `selfsim._storage.restore` and the keys of KINDS, so those never change.
"""

import copyreg
from dataclasses import fields, is_dataclass
from functools import partial
from inspect import get_annotations
from typing import Any

from selfsim._analysis.estimate import Candidate, Estimate
from selfsim._analysis.far_end.call import FarEndEstimate
from selfsim._analysis.large_order.estimate import LargeOrderEstimate
from selfsim._analysis.readings.results import Extremum, Term, TermCheck
from selfsim._analysis.resum import Resummation
from selfsim._analysis.singularity.estimate import Singularity, SingularPoint
from selfsim._approximant.approximant import Approximant
from selfsim._approximant.derivation import Derivation
from selfsim._base import VERSION, InputError
from selfsim._controls.record import Control
from selfsim._controls.rules import (
    MatchValue,
    MaximalStability,
    MinimalDifference,
    MinimalSensitivity,
    ThroughOrder,
)
from selfsim._families.differential.family import DifferentialApproximant
from selfsim._families.exponential.cascade import Cascade
from selfsim._families.exponential.stability import Row, StabilityTable
from selfsim._families.rational import RationalApproximant
from selfsim._families.transforms import Registered
from selfsim._formula.formula import Formula, Step
from selfsim._kernels.kernel import CompiledKernel, Kernel, make_kernel
from selfsim._numbers.local import Deferred, Local
from selfsim._results.result import Result
from selfsim._scan.result import Scan
from selfsim._scan.table import Table
from selfsim._series.expansion import Truncation
from selfsim._series.exponential_law import ExponentialLaw
from selfsim._series.large_order import LargeOrder
from selfsim._series.point import ExpansionPoint
from selfsim._series.power_law import PowerLaw
from selfsim._series.series import Series
from selfsim._short.result import ShortFormula
from selfsim._short.target import FarLaw, Grid, PointLaw, Target
from selfsim._special.boundary import Boundary
from selfsim._special.free_hypergeometric import FreeHypergeometric
from selfsim._special.hypergeometric import Hypergeometric
from selfsim._special.implicit import Root, RootOrMinimum, Search
from selfsim._special.laplace import Laplace
from selfsim._special.pieces import Pieces
from selfsim._special.sign_condition import SignCondition
from selfsim._special.solution import Solution
from selfsim._special.through_complex import ThroughComplex
from selfsim._special.trinomial import Trinomial
from selfsim._storage import format1
from selfsim._storage.format2 import with_roundings

FORMAT = 3
KINDS: dict[str, Any] = {
    "series": Series, "point": ExpansionPoint, "truncation": Truncation, "power law": PowerLaw,
    "formula": Formula, "step": Step, "kernel": Kernel, "control": Control, "cascade": Cascade,
    "approximant": Approximant, "rational": RationalApproximant, "derivation": Derivation,
    "free hypergeometric": FreeHypergeometric, "registered": Registered, "pieces": Pieces,
    "root": Root, "search": Search, "root or minimum": RootOrMinimum, "laplace": Laplace,
    "hypergeometric": Hypergeometric, "through complex": ThroughComplex, "signs": SignCondition,
    "minimal difference": MinimalDifference, "minimal sensitivity": MinimalSensitivity,
    "match value": MatchValue, "maximal stability": MaximalStability, "through order": ThroughOrder,
    "estimate": Estimate, "candidate": Candidate, "far end": FarEndEstimate,
    "singularity": Singularity, "singular point": SingularPoint,
    "differential": DifferentialApproximant, "solution": Solution, "local": Local,
    "trinomial": Trinomial, "stability": StabilityTable, "stability row": Row,
    "resummation": Resummation, "short formula": ShortFormula, "target": Target, "grid": Grid,
    "far law": FarLaw, "point law": PointLaw, "result": Result, "extremum": Extremum, "term": Term,
    "term check": TermCheck, "boundary": Boundary, "large order": LargeOrder,
    "exponential law": ExponentialLaw, "large order estimate": LargeOrderEstimate,
    "scan": Scan, "table": Table,
}  # fmt: skip


def _attributes(cls: type) -> dict[str, str]:
    """The declared fields, by their stored names. Caches are not among them."""
    if is_dataclass(cls):
        names = [field.name for field in fields(cls)]
    else:
        names = [name for base in reversed(cls.__mro__) for name in get_annotations(base)]
    return {name.lstrip("_"): name for name in names}


def _reduce(kind: str, thing: object) -> tuple[Any, ...]:
    state = {key: getattr(thing, name) for key, name in _attributes(KINDS[kind]).items()}
    state |= {key: value.points for key, value in state.items() if isinstance(value, Deferred)}
    return restore, (FORMAT, kind, state)


def restore(version: int, kind: str, state: dict[str, Any]) -> Any:
    """The object that a pickle describes."""
    if version > FORMAT or kind not in KINDS:
        raise InputError(f"this {kind} was stored by a later selfsim than {VERSION}; upgrade it")
    cls = KINDS[kind]
    if cls is Series and version < 3:
        state = with_roundings(state)
    if cls is Kernel:
        return make_kernel(**state)
    if issubclass(cls, tuple):
        return cls(**state)
    thing = cls.__new__(cls)
    names = _attributes(cls)  # a field that came later has its default in the class
    vars(thing).update({names[key]: value for key, value in state.items()})
    return thing


for _kind, _class in KINDS.items():
    copyreg.pickle(_class, partial(_reduce, _kind))
copyreg.pickle(CompiledKernel, partial(_reduce, "kernel"))
format1.install()
