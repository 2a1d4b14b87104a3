"""Errors, warnings, and what every public call does on entry."""

from selfsim._base.doubts import collected_doubts, note_doubt
from selfsim._base.entry import cached, public, sympy_turn, warns_once
from selfsim._base.errors import InputError, NoSolutionError, SelfsimError, SelfsimWarning, excerpt

VERSION = "0.3.0"
