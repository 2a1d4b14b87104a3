"""Fit the constants of the error model to measured tasks, one step after another."""

import json
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, softmax

from selfsim._analysis.consensus import Consensus, Pattern

SHARPNESS = 4  # a method that is one digit worse than the best deserves e^-4 of its weight
COVERED = 0.92  # the share of tasks that the error aims to cover
FAR_COVERED = 0.97  # on the way to a limit, which real functions near less tamely than these do
MISS, MISS_COST = 0.7, 1.0  # decades from which a miss costs more, and how much more
CONJECTURES_COVERED = 0.93  # of the patterns that break


def minimum(cost, start, ridge):
    def with_ridge(weights):
        value, slope = cost(weights)
        return value + ridge * weights @ weights / 2, slope + ridge * weights

    return minimize(with_ridge, start, jac=True, method="L-BFGS-B", options={"maxiter": 400}).x


def _stacked(features, rows):
    return np.stack(np.broadcast_arrays(*features.values()), axis=-1).astype(float)[rows]


def named(names, weights):
    return {name: round(float(weight), 3) for name, weight in zip(names, weights, strict=True)}


def digits_of(tasks, misses):
    return np.maximum(np.log10(tasks.size / np.maximum(misses.T, tasks.resolution)), 0).T


def _handicaps(tasks, digits, rows):
    """Weights that predict which method is best, as a logistic regression does."""
    features, usable = tasks.evidence.method_features(), tasks.evidence.usable[rows]
    x, count = _stacked(features, rows), len(features)
    deserved = softmax(np.where(usable, SHARPNESS * digits[rows], -np.inf), axis=1)

    def cost(weights):
        given = softmax(np.where(usable, -x @ weights[:count] - weights[count:], -np.inf), axis=1)
        excess = (deserved - given) / len(x)
        slope = np.r_[np.tensordot(excess, x, 2), excess.sum(axis=0)]
        return -(deserved * np.log(given + 1e-300)).sum() / len(x), slope

    found = minimum(cost, np.zeros(count + usable.shape[1]), 1e-3)
    names = [method.name for method in tasks.evidence.methods]
    return {"handicap": named(features, found[:count]), "methods": named(names, found[count:])}


def _choice(consensus, digits, rows):
    """Weights that give the most digits on average, with the choice softened to be smooth."""
    features, eligible = consensus.choice_features(), consensus.eligible[rows]
    x, digits = _stacked(features, rows), digits[rows]

    def cost(weights):
        chances = softmax(np.where(eligible, -x @ weights, -np.inf), axis=1)
        expected = (chances * digits).sum(axis=1, keepdims=True)
        return -expected.mean(), np.tensordot(chances * (digits - expected), x, 2) / len(x)

    return named(features, minimum(cost, np.ones(len(features)), 1e-3))


def quantile(features, rows, actual, resolution, share):
    """A quantile regression of log errors. Below the resolution, only overstating them costs."""
    x, seen = _stacked(features, rows), (actual > resolution)[rows]
    wanted, width = np.log10(np.maximum(actual, resolution)[rows]).clip(max=4), 0.05

    def cost(weights):
        short = wanted - x @ weights
        ramps = [width * np.logaddexp(0, v / width) for v in (short, short - MISS, -short)]
        steps = [expit(v / width) for v in (short, short - MISS, -short)]
        value = seen * (share * ramps[0] + MISS_COST * ramps[1]) + (1 - share) * ramps[2]
        slope = seen * (share * steps[0] + MISS_COST * steps[1]) - (1 - share) * steps[2]
        return value.mean(), -x.T @ slope / len(x)

    return named(features, minimum(cost, np.zeros(len(features)), 1e-4))


def _pattern(tasks):
    return Pattern(*(tasks.columns[name] for name in Pattern._fields))


def fitted(tasks, rows):
    """The constants, from these rows. Rounding of the input has its own account in resum."""
    evidence, exact = tasks.evidence.without(tasks.conjectured), np.isfinite(tasks.conjectured)
    misses = abs(evidence.last - tasks.truth[:, None])
    digits, plain = digits_of(tasks, misses), rows & ~exact & evidence.usable.any(axis=1)
    precise = plain & (tasks.rounding < 1e-4 * evidence.variation)
    constants = _handicaps(tasks, digits, precise)
    consensus = Consensus(evidence, constants)
    constants["choice"] = _choice(consensus, digits, precise)
    actual, unit = consensus.of_choice(misses), evidence.variation
    shows = plain & (tasks.rounding < np.maximum(actual / 30, tasks.resolution))
    features = consensus.error_features()
    share = np.where(evidence.knows_amplitude & (evidence.shape.ratio > 0), FAR_COVERED, COVERED)
    least = tasks.resolution / unit
    constants["error"] = quantile(features, shows, actual / unit, least, share[shows])
    actual, pattern = abs(tasks.conjectured - tasks.truth), _pattern(tasks)
    unit = pattern.at_stake(unaided := consensus.errors_of(tasks.conjectured))
    visible = 100 * (tasks.resolution + tasks.rounding) + 5 * tasks.ambiguity
    broken = rows & exact & (actual > visible)
    features, least = pattern.features(unaided), tasks.resolution / unit
    constants["conjecture"] = quantile(features, broken, actual / unit, least, CONJECTURES_COVERED)
    return constants


def write_constants(constants):
    """In place of those with the same names."""
    path = files("selfsim._analysis") / "constants.json"
    whole = json.loads(path.read_text("utf-8")) | constants
    path.write_text(json.dumps(whole, indent=2) + "\n", "utf-8")


class Outcomes(NamedTuple):
    digits: np.ndarray
    covered: np.ndarray
    ratio: np.ndarray  # of the stated error to the actual one
    trusted: np.ndarray

    def line(self, rows):
        digits, covered, ratio, trusted = (column[rows] for column in self)
        shares = f"{covered.mean():8.1%}{(ratio < 0.1).mean():8.1%}{(ratio < 1e-3).sum():6}"
        means = f"{digits.mean():8.2f}{trusted.mean():8.2f}"
        return f"{len(digits):6}{means}{shares}{np.median(ratio):7.1f}"


HEADING = " tasks  digits trusted covered  missed 1000x  ratio"


def outcomes(tasks, constants):
    """As score.py would judge resum, with the plain terms' rounding in place of the formula's."""
    evidence, exact = tasks.evidence.without(tasks.conjectured), np.isfinite(tasks.conjectured)
    consensus = Consensus(evidence, constants)
    own = _pattern(tasks).errors(consensus.errors_of(tasks.conjectured), constants)
    value = np.where(exact, tasks.conjectured, consensus.of_choice(evidence.last))
    error = np.where(exact, own, consensus.errors) + tasks.rounding
    actual, least = abs(value - tasks.truth), tasks.resolution
    covered, ratio = actual <= error + least, np.maximum(error, least) / np.maximum(actual, least)
    return Outcomes(digits_of(tasks, actual), covered, ratio, covered * digits_of(tasks, error))
