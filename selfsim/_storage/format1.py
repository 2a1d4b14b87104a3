"""Open pickles of format 1, which name private modules, classes and attributes of their time."""

import sys
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from selfsim._storage.format2 import with_roundings

_TOWERS = "_families.exponential"
# Each old module, with the module that took its place and the names that pickles hold.
_MOVED = {
    "_errors": "_base.errors SelfsimError InputError NoSolutionError SelfsimWarning",
    "_approximant": "_approximant.approximant Approximant",
    "_composable": "_approximant.composable _NotSympy",
    "_origin": "_approximant.derivation Origin=Derivation",
    "_series.frame": "_series.point Frame=ExpansionPoint",
    "_series.expansion": "_series.expansion Horizon=Truncation",
    "_formula.proviso": "_special.sign_condition Proviso=SignCondition",
    "_controls.implicit": "_special.implicit Root RootOrMinimum Search",
    "_kernels.laplace": "_special.laplace Laplace",
    "_kernels.hypergeometric": "_special.hypergeometric Hypergeometric",
    "_kernels.through_complex": "_special.through_complex ThroughComplex",
    "_methods.algebraic": "_families.algebraic algebraic",
    "_methods.borel": "_families.borel borel",
    "_methods.factor": "_families.factor factor _FactorApproximant=Approximant",
    "_methods.grid": "_families.normalised Grid=NormalisedSeries NoGrid",
    "_methods.hypergeometric": "_families.hypergeometric hypergeometric",
    "_methods.iterated_root": "_families.iterated_root iterated_root",
    "_methods.levin": "_families.levin levin",
    "_methods.pade": "_families.pade pade RationalApproximant",
    "_methods.selection": "_families.selection Selection",
    "_methods.cascade": f"{_TOWERS}.cascade Cascade",
    "_methods.crossover": f"{_TOWERS}.crossover crossover reaches_limit",
    "_methods.exponential": f"{_TOWERS}.tower exponential",
    "_methods.root": f"{_TOWERS}.root root",
    "_stability.multipliers": f"{_TOWERS}.multipliers multiplier",
    "_stability.table": f"{_TOWERS}.stability stability StabilityTable Row",
    "_resum.resum": "_analysis.resum resum",
    "_resum.estimate": "_analysis.estimate Estimate Candidate",
    "_resum.far_end": "_analysis.far_end.call far_end FarEndEstimate",
}
_RENAMED = {
    "_frame": "about", "frame": "about", "_horizon": "truncation",
    "_formula": "formula", "_origin": "derivation", "_branch_points": "branch_points",
    "_sides": "sides", "_solution": "solution",
}  # fmt: skip
_CHANGED = (
    "_series.series:Series",
    "_formula.formula:Formula",
    "_controls.record:Control",
    "_approximant.approximant:Approximant",
)


def _set_state(thing: object, old: dict[str, Any]) -> None:
    if (grid := old.pop("_grid", None)) is not None:  # of a rational approximant
        old |= {"_first": grid.series.powers[0], "_step": grid.step}
    if "_precisions" in old:
        new = with_roundings({key.lstrip("_"): value for key, value in old.items()})
        old |= {key: new[key] for key in ("roundings", "deviations")}
        del old["_precisions"]
    vars(thing).update({_RENAMED.get(name, name): value for name, value in old.items()})


def install() -> None:
    """Let pickle find the old names. No file stands at an old path."""
    for old, entry in _MOVED.items():
        new, *names = entry.split()
        module = sys.modules.setdefault(f"selfsim.{old}", ModuleType(f"selfsim.{old}"))
        for name in names:
            then, _, now = name.partition("=")
            setattr(module, then, resolve_name(f"selfsim.{new}:{now or then}"))
    for path in _CHANGED:  # later formats pass no state to a class, so only format 1 comes here
        resolve_name(f"selfsim.{path}").__setstate__ = _set_state
