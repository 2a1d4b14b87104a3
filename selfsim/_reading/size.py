"""Refuse an oversized text by counting alone, before any costly work on it."""

import re
from itertools import islice

from selfsim._base import InputError
from selfsim._numbers.growth import too_long
from selfsim._numbers.limits import MAX_CHARACTERS, MAX_DIGITS, MAX_FACTORS, MAX_TERMS, MAX_TOKENS

_JOINS = re.compile(r"(?:[\w)\]}!.](?<![0-9.][eEdDqQ])|\\,)\s*\Z")


def past_limit(what: str, most: int, unit: str) -> InputError:
    return InputError(f"{what} is past the limit of {most:,} {unit}; give fewer terms")


def check_size(text: str) -> None:
    if len(text) > MAX_CHARACTERS:
        raise past_limit("the text", MAX_CHARACTERS, "characters")
    if re.search(rf"(?<![\w.])[\w.]{{{MAX_DIGITS + 100}}}", text):
        raise too_long("a number or word")
    pieces = re.finditer(r"[\w.]++|\S|\n", text)
    if len(text) > MAX_TOKENS and next(islice(pieces, MAX_TOKENS, None), None):
        raise past_limit("the text", MAX_TOKENS, "tokens or cells")


def check_sums(text: str) -> None:
    """No sum or list, at any depth of brackets, has too many terms."""
    if re.search(rf"(?<![-+−])(?:[-+−]\s*+){{{MAX_FACTORS}}}", re.sub("#.*", "", text)):
        raise past_limit("a run of signs", MAX_FACTORS, "signs")
    counts = [[1, 1]]  # the terms of the sum, and the entries of the list
    for mark in re.finditer(r"[][(){},+−±-]", text if len(text) > MAX_TERMS else ""):
        sign, start = mark[0], mark.start()
        if sign in "([{":
            counts.append([1, 1])
        elif sign in ")]}":
            del counts[max(len(counts) - 1, 1) :]
        elif sign == "," and text[start - 1] != "\\":
            counts[-1] = [1, counts[-1][1] + 1]
        elif sign != "," and _JOINS.search(text, max(start - 4, 0), start):
            counts[-1][0] += 1
        if max(counts[-1]) > MAX_TERMS + 1:  # one more, for O(...) or dots
            raise past_limit("the sum or list", MAX_TERMS, "terms")
