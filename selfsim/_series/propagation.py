"""Carry stated uncertainties through an operation on series, by doing it again for each."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from selfsim._reading.precision import change_between, new_source, with_stated_moved

if TYPE_CHECKING:
    from selfsim._series.series import Series

_MOST_SOURCES = 48  # uncertain numbers that are followed one by one; later ones move together


def _moved(operand: Any, sources: Sequence[str]) -> Any:
    if not hasattr(operand, "deviations"):
        return operand
    changes = (operand.deviations.get(source, {}) for source in sources)
    return operand.moved({power: size for change in changes for power, size in change.items()})


def propagated(operation: Callable[..., Series], *operands: Any) -> Series:
    """The operands are series, or text that may state an uncertainty itself."""
    result = operation(*operands)
    given = [operand for operand in operands if hasattr(operand, "deviations")]
    sources = list(dict.fromkeys(source for series in given for source in series.deviations))
    groups = [*([source] for source in sources[:_MOST_SOURCES]), sources[_MOST_SOURCES:]]
    trials = {group[0]: [_moved(o, group) for o in operands] for group in groups if group}
    trials |= {new_source(): copy for copy in with_stated_moved(operands)[0]}
    result.precisions = {k: v for series in given for k, v in series.precisions.items()}
    result.deviations = {k: change_between(result, operation(*t)) for k, t in trials.items()}
    return result
