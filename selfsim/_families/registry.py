"""The one list of families, which resum, far_end, the command line and the tests all read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from selfsim._approximant.approximant import Approximant
from selfsim._families.fit import Fitter
from selfsim._series.power_law import Limit
from selfsim._series.series import Series

LONGER_SERIES = 8  # terms, from which the growth is plain and richer families pay


@dataclass(frozen=True)
class Method:
    """A family with its options set."""

    name: str
    build: Callable[..., Approximant]  # of a series, and of `limit` if the method uses that
    fit: Fitter | None = None  # its quick numbers; without them, each order is built in full
    uses_limit: bool = False
    uses_large_order: bool = False  # it has a law that is known apart from the terms
    takes_far_series: bool = False  # it uses every term at the far end, not only the first
    usable_order: Callable[[int], int] | None = None  # where some orders drop the last term
    reads_zeros: bool = True  # known zeros after the last term change it
    matches_terms: bool = True  # its expansion is right through its order
    is_derived: bool = False  # the function of its family does not give it
    in_resum: bool = True
    fewest_terms: int = 0  # with fewer, it only repeats others in resum
    most_terms: int | None = None  # with more, it earns its place in resum only on no grid
    in_far_end: bool = False
    growth: int | None = None  # m, if it is made for coefficients that grow as (n!)**m
    is_broad: bool = False  # it also fits intricate counts exactly that later leave their pattern
    stems_from: "Method | None" = None  # the method that a user names to get this one
    length: float = 1.0  # of its printed formula, relative to Pade's from the same terms

    def built(self, series: Series, limit: Limit | None) -> Approximant:
        return self.build(series, **({"limit": limit} if self.uses_limit else {}))

    @classmethod
    def for_both_ends(cls, name: str, build: Callable[..., Approximant]) -> "Method":
        """resum takes it up where the limit is a series."""
        return cls(name, build, uses_limit=True, takes_far_series=True, in_resum=False)

    def with_limit(self, **changes: Any) -> "Method":
        return replace(self, name=f"{self.name}, with the limit", uses_limit=True, **changes)


@dataclass(frozen=True)
class Family:
    name: str  # as --method takes it
    function: Callable[..., Approximant]
    methods: Sequence[Method] = ()
    rank: int = 50  # simpler formulas rank lower, and win where several give the same value
    flags: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # its own, for argparse
    takes_limits: bool = False  # in its parameters, so they get their values after it is built
    takes_finite_limit: bool = False  # for the others, the limit "2 - x" is two far terms


FAMILIES: dict[str, Family] = {}


def register(family: Family) -> None:
    """A family's file calls this once, and the package imports that file to export the family."""
    FAMILIES[family.name] = family


def all_methods() -> list[Method]:
    """By the rank of their families; those that use a limit come last."""
    families = sorted(FAMILIES.values(), key=lambda family: family.rank)
    return sorted((m for f in families for m in f.methods), key=lambda method: method.uses_limit)
