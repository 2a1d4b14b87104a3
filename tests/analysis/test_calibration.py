"""A short form of the command that writes constants.json."""

import numpy as np
import pytest

from selfsim._analysis.judge import fitted_constants
from tests.calibration import readings
from tests.calibration.cases import measured
from tests.calibration.constants import constants_from
from tests.calibration.fitting import outcomes

JOBS = [
    *(("one end", kind, 0) for kind in ("ground_state", "oscillator", "broken_pattern", "trees")),
    ("one end", "two_powers", 1),
    ("two ends", "screening", 0),
    ("logarithms", "bubble", 0),
    ("finite point", "cusp", 0),
    ("large orders", "correlator", 0),
    ("cuts", "two_instantons", 0),
    ("far end", "two_powers", 0),
    ("singularity", "pure", 0),
]


@pytest.fixture(scope="module")
def cases():
    return [case for job in JOBS for case in measured(*job)]


def test_it_fits_every_committed_table_and_gives_the_same_again(cases):
    found, committed = constants_from(cases), fitted_constants()
    assert found == constants_from([*measured(*JOBS[0]), *cases[1:]])
    assert {*found, "readings"} == committed.keys()
    for reading, steps in found.items():
        # The short form meets only some of the methods, and perhaps no conjecture.
        assert set(steps["handicap"]) <= set(committed[reading]["handicap"])
        assert list(steps["error"]) == list(committed[reading]["error"])
    for constants in (found, committed):
        with np.errstate(all="ignore"):
            rows = np.concatenate([outcomes(case, constants[case.reading]) for case in cases])
        digits, trusted, covered, *_ = rows.mean(axis=0)
        assert covered > 0.85
        assert trusted > digits - 1.5


def test_it_fits_the_corrections_of_the_readings():
    rows = [row for kind in ("two_powers", "oscillator") for row in readings.measured(kind, 0)]
    found, committed = readings.corrections(rows), fitted_constants()["readings"]
    assert {k: list(v) for k, v in found.items()} == {k: list(v) for k, v in committed.items()}
    wider = readings.corrections([(name, terms, 10 * ratio) for name, terms, ratio in rows])
    assert all(wider[name]["constant"] > found[name]["constant"] + 0.8 for name in found)
