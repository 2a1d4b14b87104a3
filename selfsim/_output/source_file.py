"""A file of exported code as it is written: its language, its names and its helpers."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import Symbol

from selfsim._base import InputError, excerpt
from selfsim._formula.formula import Formula
from selfsim._output import languages
from selfsim._output.identifiers import Names
from selfsim._output.languages import Routine


class SourceFile:
    """What the writer of a helper needs of the file."""

    def __init__(self, language: str, name: str) -> None:
        self.language, self.name = language, name
        self.printer, self.names = languages.printer(language), Names(language)
        if not isinstance(name, str) or not self.names.is_free(name):
            raise InputError(
                f"{excerpt(name)!r} cannot name a function in {language}; try name='f'"
            )
        self.names.claim(name)
        self.names.taken.add(self.names.naming.fold(name))
        self.helpers: list[str] = []
        self.has_sides = False  # its special functions are read at t + i0 or t - i0
        self.made: dict[Any, str] = {}  # the name of each helper, by what it computes

    def refuse(self, what: str, advice: str) -> InputError:
        return InputError(f"cannot export {what} to {self.language}; {advice}")

    def helper(self, key: Any, job: str, write: Callable[[str], str]) -> Symbol:
        """The name of a helper, which is written once."""
        if key not in self.made:
            self.made[key] = self.names.claim(f"{self.name[:12]}_{job}")
            self.helpers.append(write(self.made[key]))
        return Symbol(self.made[key])

    def inner(
        self, job: str, body: Formula, arguments: Sequence[Symbol], is_complex: bool
    ) -> Symbol:
        """A formula as a helper."""

        def write(name: str) -> str:
            routine = self.routine(name, body, arguments, is_complex)
            return "static " * (self.language == "c") + languages.DEFINE[self.language](routine, [])

        return self.helper((body, is_complex), job, write)

    def literal(self, number: complex) -> str:
        real, imag = (self.printer._print(sympy.Float(v)) for v in (number.real, number.imag))
        if not number.imag:
            return real
        return {"fortran": "({},{})", "python": "({}+{}j)"}.get(self.language, "({}+{}*I)").format(
            real, imag
        )

    def routine(
        self, name: str, formula: Formula, arguments: Sequence[Symbol], is_complex: bool
    ) -> Routine:
        """A formula as statements, which may call for further helpers."""
        raise NotImplementedError
