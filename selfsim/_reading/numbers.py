"""The one grammar of a number, for sums, lists, tables and JSON."""

import math
import re
from collections.abc import Callable
from decimal import Decimal

import sympy
from sympy import Expr, S

from selfsim._base import InputError, excerpt
from selfsim._numbers.growth import too_long
from selfsim._numbers.limits import MAX_DIGITS
from selfsim._numbers.written import Written, from_decimal, is_short_binary

_DIGITS = r"[0-9]++(?:\\\n\ *[0-9]++)*+"  # computer algebra breaks long numbers with a backslash
_POINTED = rf"(?:{_DIGITS}\.(?!\.\.)(?:{_DIGITS})?|\.{_DIGITS})"
_MARK = r"(?:``?(?:[0-9]++\.?[0-9]*+)?)?"  # Mathematica's precision
_EXPONENT = r"(?:\*\^|[eEdDqQ])[-+]?[0-9]++"
# In units of the last place, or in full with a point: (5), (1.2), (3)(2), (+3)(-2) and (+3/-2).
_SIZE = r"[0-9]++(?:\.[0-9]++)?"
_SIDES = rf"\+{_SIZE}(?:\)\(|/)-{_SIZE}|-{_SIZE}(?:\)\(|/)\+{_SIZE}"
_STATED = rf"(?:\((?:{_SIZE}|{_SIDES})\)){{1,9}}"
_HEXADECIMAL = r"0[xX][0-9a-fA-F]{1,300}(?:\.[0-9a-fA-F]{0,300})?[pP][-+]?[0-9]{1,4}(?![0-9])"
_DECIMAL = rf"""{_POINTED} (?:{_STATED}|\?)? {_MARK}
    (?: {_EXPONENT} | [bf][-+]?[0-9]++                # Maxima's bigfloat, Julia's Float32
      | (?:\ [eED][-+]?[0-9]++ | [ED]\ [0-9]{{2}}     # PARI, old Fortran
         | [-+][0-9]{{3}}(?!\w))(?![0-9./])                 # Fortran drops the E past 99
    )? (?:_(?:[0-9]+|[dqsw]p|real[0-9]+)|[fF](?=\ *(?:[,;\]}}\n]|\Z)))?"""
_WHOLE = rf"{_DIGITS}(?:\([0-9]++\)(?!\s*(?:\^|\*\*)))?{_MARK}(?:{_EXPONENT})?"
_REAL = rf"(?:{_HEXADECIMAL}|{_DECIMAL}|{_WHOLE})"
_UNIT = r"(?:im|[ij])(?!\w)"
_PAIR = rf"\([-+]?{_DECIMAL},[-+]?{_DECIMAL}\)"  # Fortran's complex number
NUMBER = rf"(?:{_REAL}(?:{_UNIT})?|(?<![\w,\[{{])(?<!,\s){_PAIR}(?!\s*[,\]}}]))"
_SIGNED = rf"[-+]?{NUMBER}(?://?{_REAL})?"
_SUM = rf"""(?: (?:[-+]?{_DECIMAL}\ *|{_SIGNED}(?:\ (?=[-+]\ ))?) [-+]\ *{_REAL}{_UNIT}
    | {_SIGNED} (?:\ *(?:±|\+/-)\ *|\ +\+-\ +|\+-) {_REAL}(?:/{_REAL})?
    | {_SIGNED} \ *\((?:±|\+/?-)\ *{_REAL}\) )"""
# All that one cell or entry may be, and still be just a number.
VALUE = rf"(?:{_SUM}|\({_SUM}\)(?:[eE][-+][0-9]+)?|{_SIGNED})"
IS_VALUE = re.compile(VALUE, re.VERBOSE).fullmatch
IS_SIGNED = re.compile(rf"([-+]?)({NUMBER})(?:/([0-9]++))?", re.VERBOSE).fullmatch
IS_ARITHMETIC = re.compile(rf"[-+]?{_REAL}(?:[-+*][-+]?{_REAL})+", re.VERBOSE).fullmatch
# What programs and people write where there is no value.
MISSING = r"""(?i:n/a|n\.a\.|null|none|missing|unknown|tbd|true|false|[-+]?nan|err:[0-9]+)|NA|<NA>
    | \#(?:[A-ZÀ-Ý][A-ZÀ-Ý0-9/_]+[!?]|N/[AD]|NV)|\#{3,30}|\*{2,30}|[-–—?]"""
IS_MISSING = re.compile(MISSING, re.VERBOSE).fullmatch

_PARTS = re.compile(
    r"(?P<mantissa>[0-9.]++(?:\\\n *[0-9]++)*+\.?[0-9]*+(?:\\\n *[0-9]++)*+)"
    r"(?:(?P<stated>(?:\([-+/0-9.]+\))+)|(?P<unsure>\?))?(?:(?P<mark>``?)(?P<marked>[0-9]*)[0-9.]*)?"
    r"(?P<tail>(?P<letter>\*\^| ?[A-Za-z]|) ?(?P<exponent>[-+]?[0-9]+))?"
    r"(?:_\w+|(?P<single>[fF]))?(?P<unit>im|i|j)?"
)
_CLOSED = re.compile(r"\s*(?:$|[,;)\]}])|\s+[-+]?[0-9.]")
_OPENS_ENTRY = re.compile(r"(?:\A|[,;\[{\n])[-+\s]*\Z")
_FACTOR = re.compile(r"\s*[^\W\d]")


def extent(text: str, start: int, end: int, is_symbol: Callable[[str], bool]) -> int:
    """Where a number ends within a formula, in which its letters may be symbols instead."""
    parts = None if text[start:end].isdecimal() else _PARTS.fullmatch(text, start, end)
    if parts is None:
        return end
    pointed, letter = "." in parts["mantissa"], parts["letter"]
    closed, factor = _CLOSED.match(text, end), _FACTOR.match(text, end)
    signed = (parts["exponent"] or "0")[0] in "+-"
    is_inner = text.endswith(("^", "**", "/"), 0, start)  # as in x^2j and 1/2i
    printed: object  # whether it stands as a program would print it
    if letter == "":
        is_cut: object = not closed or is_inner
    elif letter in ("b", "f") or (letter and letter[0] == " "):
        printed = re.match(r"[1-9]\.|0\.0*$", parts["mantissa"]) and not factor
        is_cut = not (printed or (signed and letter[0] == " ")) or is_symbol(letter[-1])
    elif letter and letter in "dDqQ" and not pointed:
        printed = re.fullmatch(r"[dD][-+]?0[0-9]?", parts["tail"]) or parts["mantissa"] == "1"
        is_cut = not printed or is_symbol(letter)
    else:
        is_cut = False
    if is_cut:
        return parts.start("tail")
    if parts["single"]:  # C's mark of a float, on a whole entry of a list
        is_entry = _OPENS_ENTRY.search(text, max(start - 40, 0), start)
        return end if is_entry and not is_symbol(parts["single"]) else end - 1
    if parts["unit"] in ("i", "j"):
        printed = closed or text.startswith("*", end) or (pointed and not factor)
        return end if printed and not (is_inner or is_symbol(parts["unit"])) else end - 1
    return end


def _hexadecimal(text: str) -> Expr:
    """C's and Python's exact spelling of a float."""
    digits, exponent = text[2:].lower().split("p")
    whole, _, places = digits.partition(".")
    value = int(whole + places, 16) * S(2) ** (int(exponent) - 4 * len(places))
    bits = max(4 * len(places) + 1, 53)
    return value if is_short_binary(value) else sympy.Float(value, precision=bits)


def _units_stated(brackets: str, places: int, text: str) -> Expr:
    """In the last place. Of two sides the larger counts, and several errors add in quadrature."""
    errors, sides = list[int](), list[int]()
    for sign, size in re.findall(r"([-+]?)([0-9.]+)", brackets):
        if len(size) > 30 or ("." in size and len(size.partition(".")[2]) != places):
            raise InputError(
                f"{excerpt(text)} may be a product, or hold an uncertainty; write a * or a ±"
            )
        (sides if sign else errors).append(int(size.replace(".", "")))
    errors += map(max, sides[::2], sides[1::2])
    return S(errors[0]) if len(errors) == 1 else sympy.Rational(f"{math.hypot(*errors):.6g}")


def number(text: str) -> Expr:
    """An integer, or a number that knows its precision. Every digit that was typed is kept."""
    if len(text) > MAX_DIGITS + 30 + 12 * text.count("\n"):
        raise too_long("this number")
    if text[:2] in ("0x", "0X"):
        return _hexadecimal(text)
    if text.replace("/", "").isdecimal():  # a fraction is a sign such as ¾
        return sympy.Rational(*map(int, text.split("/")))
    if text.startswith("("):
        real, imaginary = ((-1) ** p.startswith("-") * number(p.lstrip("+-"))
                           for p in text[1:-1].split(","))  # fmt: skip
        return real + sympy.I * imaginary
    parts = _PARTS.fullmatch(text)
    if parts is None or parts["mantissa"].count(".") > 1:
        raise InputError(f"{excerpt(text)} is not a number")
    mantissa, exponent = re.sub(r"[^0-9.]", "", parts["mantissa"]), parts["exponent"] or "0"
    if len(exponent) > 8 or max(abs(int(exponent)), len(mantissa) - 30) > MAX_DIGITS:
        raise too_long("this number")
    decimal, places = Decimal(f"{mantissa}e{exponent}"), len(mantissa.partition(".")[2])
    units = _units_stated(parts["stated"] or f"{bool(parts['unsure']):d}", places, text)
    stated = units * sympy.Integer(10) ** (int(exponent) - places) if units else S.Zero
    if "." in mantissa or parts["mark"] or parts["letter"] not in (None, "*^"):
        digits = int(parts["marked"][:4] or 16) if parts["mark"] else None
        if digits and parts["mark"] == "``":  # which counts places after the point
            digits += decimal.adjusted() + 1
        value = from_decimal(decimal, digits, stated)
    elif parts["stated"] and units >= int(mantissa):
        raise InputError(
            f"{excerpt(text)} may be a product, or hold an uncertainty or an equation number; "
            "write a * or a ±, or remove the bracket"
        )
    else:
        value = sympy.Rational(*decimal.as_integer_ratio())
        value = Written(value, stated=stated) if stated else value
    return value * sympy.I if parts["unit"] else value
