"""What a name means where programs disagree, and the choice among named series."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from selfsim._base import InputError, excerpt, note_doubt

_IMAGINARY, _EULER = "the imaginary unit, written I", "Euler's number, written exp(1)"
_EXPONENT = "part of a number, written as in 2.5e-5"
# The other reading of each name that is an improbable parameter.
OTHER_READINGS = {
    **dict.fromkeys(("i", "im", "j"), _IMAGINARY), "e": _EULER, "E": f"{_EULER}, or {_EXPONENT}",
    **dict.fromkeys(("D", "d", "d0", "D0"), _EXPONENT),
}  # fmt: skip


@dataclass(frozen=True)
class Names:
    """Those that the user has declared as symbols, and those that have looked improbable."""

    declared: frozenset[str] = frozenset()
    suspects: dict[str, str] = field(default_factory=dict)  # each with its other reading
    noted: set[str] = field(default_factory=set)

    def doubt(self, note: str, placed: Callable[[str], object]) -> None:
        """Each kind is noted at its first place only."""
        if note not in self.noted:
            self.noted.add(note)
            note_doubt(str(placed(note)))

    def warn_of(self, parameters: Iterable[str]) -> None:
        for name in sorted({*parameters} & self.suspects.keys() - self.declared)[:3]:
            note_doubt(
                f"{excerpt(name)} is read as a parameter, but may be {self.suspects[name]}; "
                f"if it is a parameter, say parameters=[{excerpt(name)!r}] (--parameters)"
            )


def choose(labels: Sequence[str], select: str | int | None, cause: str = "") -> int:
    """The index of the one series, or of the one that has this name or number."""
    wanted = str(select).replace(" ", "")
    found = [
        index
        for index, label in enumerate(labels)
        if select is None
        or wanted
        in (label.replace(" ", ""), *re.sub(r"[(\[].*", "", label).split()[-1:], str(index + 1))
    ]
    if len(found) != 1:
        cause = (
            cause if select is None else f"{len(found) or 'no'} series match {excerpt(select)}; "
        )
        raise InputError(
            f"{cause}the series here are: {excerpt(', '.join(labels), 300) or 'one, unnamed'}; "
            "choose one by name, or counted from 1, with select=... (--select)"
        )
    return found[0]
