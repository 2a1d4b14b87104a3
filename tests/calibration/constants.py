"""The contents of constants.json, from measured cases; and how they do on kinds left out."""

from collections import defaultdict

import numpy as np

from tests.calibration.fitting import HEADING, Aim, fitted, outcomes, summary
from tests.calibration.generate import FOLDERS

FOLDS = 3
AIMS = {
    "value": Aim(reward=3.4, ridge=4e-3),
    "cut": Aim(reward=3.0, ridge=1e-2),
    "width": Aim(reward=3.0, ridge=1e-2),
    "far exponent": Aim(reward=3.0, ridge=5e-2),
    "far amplitude": Aim(reward=3.0, ridge=5e-2),
    "location": Aim(reward=3.2, ridge=2e-2),
    "exponent": Aim(reward=2.2, ridge=1e-2),
    "biased location": Aim(reward=3.2, ridge=2e-2),
}


def weights_from(cases, aim):
    """The series with a known law are of few kinds, so they set only the weights of that law."""
    joint = fitted(cases, aim)
    usual = [case for case in cases if not case.kind.startswith("large orders")]
    if len(usual) == len(cases):
        return joint
    return {
        step: joint[step] | {k: v for k, v in own.items() if "large orders" not in k}
        for step, own in fitted(usual, aim).items()
    }


def constants_from(cases):
    readings = {name: [case for case in cases if case.reading == name] for name in AIMS}
    with np.errstate(all="ignore"):
        return {name: weights_from(own, AIMS[name]) for name, own in readings.items() if own}


def group_of(case):
    if case.reading != "value":
        return case.reading
    folders = (name for name, kinds in FOLDERS.items() if case.kind in kinds)
    return next(folders, case.kind.partition(":")[0] if ":" in case.kind else "smooth")


def left_out(cases):
    """The lines of a table. A third of the kinds is left out of each fit."""
    kinds = list(dict.fromkeys(case.kind for case in cases))
    fold_of, groups = {kind: n % FOLDS for n, kind in enumerate(kinds)}, defaultdict(list)
    for fold in range(FOLDS):
        constants = constants_from([case for case in cases if fold_of[case.kind] != fold])
        for case in (case for case in cases if fold_of[case.kind] == fold):
            weights = constants[case.reading]
            # A method that only the kinds left out have is given no handicap.
            weights = weights | {"handicap": defaultdict(float, weights["handicap"])}
            with np.errstate(all="ignore"):
                groups[group_of(case)].append(outcomes(case, weights))
    yield f"{'kinds left out':18}{HEADING}"
    for name, parts in groups.items():
        yield f"{name:18}{summary(np.concatenate(parts))}"
