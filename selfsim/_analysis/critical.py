"""Differential approximants that are told of a singular point and its exponent.

These are the biased approximants of Guttmann, in Domb and Lebowitz, Phase Transitions and Critical
Phenomena, vol. 13 (1989). They allow for a regular part beside the singular one.
"""

from selfsim._analysis.fitting import QuickMember
from selfsim._analysis.members import Member
from selfsim._analysis.problem import Grid, Problem
from selfsim._approximant.approximant import Approximant
from selfsim._base import NoSolutionError
from selfsim._families.differential import family
from selfsim._families.differential.fit import fit
from selfsim._families.fit import Curve

FORMS = 4  # of equation, from the most typical on


class BiasedEquation(QuickMember):
    route = ("equation with the point",)
    has_point = True

    def __init__(self, problem: Problem, rank: int) -> None:
        self.rank, point = rank, problem.finite_point
        super().__init__(family.METHOD, problem, Grid(point.normal, problem.noise))

    @property
    def name(self) -> str:
        return f"differential {self.rank + 1}, with the limit"

    def _fitted(self, order: int) -> Curve:
        point = self.problem.finite_point
        if not order:
            raise NoSolutionError("it needs more terms")
        known = point.t, point.law.exponent
        return fit(self.grid.c[: order + 1], self.grid.field, at=known, rank=self.rank)

    def _formula(self) -> Approximant:
        point = self.problem.finite_point
        return family.approximant(point.normal, point, rank=self.rank)

    def refitted(self, problem: Problem) -> Member:
        return BiasedEquation(problem, self.rank)
