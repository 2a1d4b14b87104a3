"""What speaks for or against each member's value at some points, and what bears on the error."""

import numpy as np

from selfsim._analysis.judge import Features
from selfsim._analysis.members import Sample
from selfsim._analysis.samples import Samples
from selfsim._families.registry import LONGER_SERIES
from selfsim._numbers.decimals import Array

_ROUTES = (
    "after the first term", "from the far end", "another scale", "logarithm frozen", "mapped",
    "equation with the point",
)  # fmt: skip
_SMALL = 0.01  # below this, a distance or a roughness says no more


def _beyond_plain_sum(sample: Sample) -> Array:
    """In units of the last term."""
    return (sample.values[0] / sample.scale - sample.terms.total) / sample.terms.values[:, -1]


def features_of(at: Samples, changes: Features, votes: Array) -> tuple[Features, Features]:
    """Those of the handicap, and those of the error."""
    problem = at.problem.as_judged

    # The series.
    growth = at.of_terms(lambda terms: terms.growth)
    ratio = at.of_terms(lambda terms: terms.ratio)
    one_sign = at.of_terms(lambda terms: terms.one_sign)
    irregular = at.of_terms(lambda terms: terms.irregular)
    roughness = np.log10(at.of_terms(lambda terms: terms.roughness) + _SMALL)
    shortness = (LONGER_SERIES / at.of_terms(lambda terms: terms.count) - 1).clip(0)

    # The methods. Those that read no zeros divide by single terms.
    made_for = at.of_members(lambda member: member.method.growth or 0)
    divides = at.of_members(lambda member: not member.method.reads_zeros)
    is_broad = at.of_members(lambda member: member.method.is_broad)
    is_hypergeometric = divides * at.of_members(lambda member: member.method.growth is not None)
    routes = {key: np.array([key in m.route for m in at.members], float) for key in _ROUTES}

    # What else is known, and which members use it.
    uses_limit = at.of_members(lambda member: member.method.uses_limit)
    far_out = uses_limit * ratio.clip(-1, 4)
    knows_amplitude = float(bool(problem.law and problem.law.amplitude))
    knows_both = at.of_members(lambda member: member.method.takes_far_series)
    lacks_point = 1 - at.of_members(lambda member: member.has_point)
    knows_its_amplitude = float(bool(problem.point and problem.point.exact_amplitude))
    has_its_amplitude = knows_its_amplitude * routes["mapped"] * uses_limit * (1 - divides)
    decades = np.log10(problem.distance_to_point(at.points.x).clip(1e-16, 1))[:, None]
    closeness = decades.clip(-5)

    # The curves. Where terms of one sign shrink, the true sum exceeds the plain one.
    clearance = at.table(lambda sample: sample.clearance).real
    nearness = at.table(lambda sample: sample.nearness).real
    shortfall = -np.nan_to_num(at.table(_beyond_plain_sum).real).clip(-1, 0)
    passed = (votes / (1 + clearance / _SMALL)).sum(axis=1) / votes.sum(axis=1).clip(1)

    shared = routes | {
        "change": changes["change"],
        "last order missing": changes["last order missing"],
        "clearance of the path": np.log10(clearance + _SMALL),
        "distance to a singular point": np.log10(nearness + _SMALL),
        "divides by a small term": divides * at.of_terms(lambda terms: terms.dip).clip(0, 3),
        "divides by irregular terms": divides * irregular,
        "divides by terms of one sign": divides * one_sign,
        "short of a sum of one sign": shortfall * one_sign * (-10 * ratio).clip(0, 1),
        "one end of two": problem.has_two_ends * (1 - knows_both),
        "uses the large orders": at.of_members(lambda member: member.method.uses_large_order),
        "uses the limit far out": far_out,
        "uses its amplitude far out": far_out * (1 - divides) * knows_amplitude,
        "has the amplitude of the point": has_its_amplitude,
        "has the amplitude of a point that is close": has_its_amplitude * closeness.clip(-2),
        "ignores a point that is close": lacks_point * closeness,
    }
    of_handicap = {
        "ignores a divergence that is close": lacks_point * decades * min(problem.divergence, 3),
        "last term unused": at.of_members(lambda member: member.drops_last_term),
        "series grows faster": (growth - made_for).clip(0, 2) * (1 - divides),
        "series grows slower": (made_for - growth).clip(0, 2),
        "divides by rough terms": divides * roughness,
        "broad, on rough terms": is_broad * roughness,
        "broad, on few terms": is_broad * shortness,
        "hypergeometric, on rough terms": is_hypergeometric * roughness,
        "change, on rough terms": changes["change"].clip(-6) * roughness,
        "divergent form for one sign": (made_for > 0) * one_sign,
    }
    of_error = {
        "share past a pole": passed[:, None],
        "growth": growth.clip(0, 2),
        "entire": (-growth).clip(0, 1),
        "one sign": one_sign,
        "one sign, and the terms shrink": one_sign * (-ratio).clip(0, 0.3),
        "the terms grow": ratio.clip(0, 1),
        "irregular signs": irregular,
        "a term out of line": at.of_terms(lambda terms: terms.kink).clip(0, 3),
        "roughness": roughness,
        "many logarithms": float(problem.has_many_logarithms),
        "logarithms, and the terms grow": problem.series.has_logarithms * ratio.clip(0, 1),
        "uses the limit": uses_limit * (not problem.has_two_ends),
        "close to the known point": closeness,
    }
    return shared | changes | of_handicap, shared | of_error
