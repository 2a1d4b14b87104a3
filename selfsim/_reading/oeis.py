"""Entries of the On-Line Encyclopedia of Integer Sequences."""

import re

from selfsim._base import InputError, note_doubt
from selfsim._reading.text.names import choose

_FIELD = re.compile(r"^(?:%([A-Za-z]) )?(A[0-9]{6})(?(1) ?| (?=,))(.*)", re.MULTILINE)
_PAGE = re.compile(r"^([-0-9, ]+)\s*\(list; .*\s+OFFSET\s+(-?[0-9]+)", re.MULTILINE)
_CAUTIONS = {
    "frac": "numerators or denominators alone", "cons": "the digits of a constant",
    "tabl": "a triangle", "tabf": "a triangle", "cofr": "a continued fraction",
}  # fmt: skip


def oeis_table(text: str, select: str | int | None) -> str | None:
    """The terms of an entry as a table that starts at its offset, or None if it is no entry."""
    entries: dict[str, dict[str, str]] = {}
    for key, name, value in _FIELD.findall(text):
        fields = entries.setdefault(name, {})
        fields[key or "S"] = f"{fields.get(key or 'S', '')},{value}".strip(", ")
    if "OFFSET" in text and (page := _PAGE.search(text)):
        entries = {"": {"S": page[1], "O": page[2]}}
    return entry_table(entries, select) if entries else None


def entry_table(entries: dict[str, dict[str, str]], select: str | int | None) -> str:
    """From the fields of each entry, by the letters of the OEIS's own format."""
    entry = list(entries.values())[choose(list(entries), select)]
    lines = (entry.get(key, "") for key in ("VWX" if "V" in entry else "STU"))  # V has the signs
    terms = re.sub(r"\s", "", ",".join(lines)).strip(",").split(",")
    offset = entry.get("O", "0").partition(",")[0]
    if "S" not in entry or not re.fullmatch("-?[0-9]{1,6}", offset):
        raise InputError("the OEIS entry needs its terms from %S on, and a plain offset in %O")
    for keyword in sorted(_CAUTIONS.keys() & entry.get("K", "").split(",")):
        note_doubt(f"this OEIS entry lists {_CAUTIONS[keyword]}, which are read as coefficients")
    if re.search(r"(?i)\be\.g\.f\.", entry.get("N", "")):
        note_doubt("this OEIS entry names an e.g.f., but its terms are not divided by n!")
    return "n;a\n" + "\n".join(f"{n};{term}" for n, term in enumerate(terms, int(offset)))
