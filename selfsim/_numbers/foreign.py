"""To and from the numbers of the packages uncertainties and gvar, with their correlations.

Each source of error has one twin there: a variable of mean 0 and deviation 1. The twins are kept
for the life of the process, so that numbers which are converted apart stay correlated.
"""

import importlib
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from selfsim._base import InputError
from selfsim._numbers.decimals import Array

_TWINS: dict[tuple[str, str], Any] = {}  # by package and source
_SOURCES: dict[tuple[str, Any], str] = {}  # by package, and what that knows a variable by


def package_of(number: Any) -> str | None:
    name = type(number).__module__.partition(".")[0]
    return name if name in ("uncertainties", "gvar") else None


def _source(package: str, key: Any, twin: Any) -> str:
    if (package, key) not in _SOURCES:
        source = _SOURCES[package, key] = os.urandom(8).hex()
        _TWINS[package, source] = twin
    return _SOURCES[package, key]


def _of_ufloat(number: Any) -> Iterator[tuple[str, float]]:
    for variable, slope in number.derivatives.items():
        if deviation := variable.std_dev:
            twin = (variable - variable.nominal_value) / deviation  # it keeps the id in use
            yield _source("uncertainties", id(variable), twin), slope * deviation


def _of_gvar(number: Any) -> Iterator[tuple[str, float]]:
    """Its primary variables may be correlated, so the sources are the axes of their blocks."""
    gvar, slopes, covariance = importlib.import_module("gvar"), np.array(number.der), number.cov
    blocks = np.array([covariance.blockid(n) for n in range(slopes.size)])
    for label in dict.fromkeys(blocks[slopes != 0]):
        block = np.flatnonzero(blocks == label)
        primaries = np.array(
            [gvar.gvar(0.0, np.eye(1, slopes.size, int(n))[0], covariance) for n in block]
        )
        sizes = gvar.sdev(primaries) + 1e-300
        variances, axes = np.linalg.eigh(gvar.evalcov(primaries) / sizes / sizes[:, None])
        for n in np.flatnonzero(variances > 1e-14):
            spread = np.sqrt(variances[n])
            twin = primaries @ (axes[:, n] / sizes / spread)
            shift = (slopes[block] * sizes) @ axes[:, n] * spread
            yield _source("gvar", (id(covariance), block[0], n), twin), float(shift)


def from_foreign(number: Any) -> tuple[float, dict[str, float]]:
    """Its value, and its shift with each source."""
    if package_of(number) == "gvar":
        return number.mean, dict(_of_gvar(number))
    return number.nominal_value, dict(_of_ufloat(number))


def _twin(package: str, source: str) -> Any:
    if (package, source) not in _TWINS:
        try:
            module = importlib.import_module(package)
        except ImportError:
            raise InputError(f"this needs the package {package}: pip install {package}") from None
        if package == "gvar":
            twin = module.gvar(0.0, 1.0)
            key: Any = id(twin.cov), int(np.flatnonzero(twin.der)[0]), 0
        else:
            key = id(twin := module.ufloat(0.0, 1.0))
        _TWINS[package, source], _SOURCES[package, key] = twin, source
    return _TWINS[package, source]


def to_foreign(values: Array, shifts: Mapping[str, Any], package: str) -> Any:
    if np.iscomplexobj(values):
        raise InputError(f"{package} has no complex numbers; convert .real and .imag")
    shifts = {source: np.broadcast_to(shift, values.shape) for source, shift in shifts.items()}
    found = np.empty(values.shape, object)
    for place, value in np.ndenumerate(values):
        moves = (float(shift[place]) * _twin(package, source) for source, shift in shifts.items())
        found[place] = sum(moves, float(value) + 0 * _twin(package, "exact"))
    return found[()]
