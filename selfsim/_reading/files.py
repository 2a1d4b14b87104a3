"""From a file to text."""

import codecs
import os
import re
from typing import Any

from selfsim._base import InputError, excerpt
from selfsim._numbers.limits import MAX_CHARACTERS
from selfsim._numbers.symbols import GREEK
from selfsim._reading.text.arithmetic import CONSTANTS

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def looks_like_file_name(text: str) -> bool:
    """Whether text is a path rather than a formula."""
    if len(text) > 1_000 or re.search(r"[\n+*^=${]", text):
        return False
    if re.search(r"[\w)](?:\.[A-Za-z][A-Za-z0-9]{1,4}|(?<![0-9])\.[A-Za-z])$", text):
        return not re.search(r"[0-9]\.[eEdD][0-9]+$", text)
    words = set(re.findall(r"[A-Za-z]{3,}", text)) - {*GREEK, *CONSTANTS, "eps"}
    return (
        bool(words) and re.fullmatch(r"(?:[~./]|[A-Za-z]:\\|[A-Za-z_])[\w./\\-]*", text) is not None
    )


def load(source: Any) -> bytes | str:
    """The content of a path or an open file."""
    try:
        if hasattr(source, "read"):
            content = source.read(MAX_CHARACTERS + 1)
        elif isinstance(source, str | os.PathLike):
            with open(os.path.expanduser(source), "rb") as file:
                content = file.read(MAX_CHARACTERS + 1)
        else:
            raise InputError(f"expected a path or an open file, not {excerpt(repr(source))}")
    except FileNotFoundError:
        raise InputError(f"no such file: {excerpt(source, 200)}") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {excerpt(source, 200)}: {reason}") from None
    if len(content) > MAX_CHARACTERS:
        raise InputError(f"the file is past the limit of {MAX_CHARACTERS:,} bytes")
    return content


def decode(content: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page had to be guessed."""
    if content.startswith((b"%PDF", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x93NUMPY", b"\x89PNG")):
        raise InputError("this is a binary file; save the series as text, CSV or xlsx")
    encoding = encoding or next(
        (e for mark, e in _BYTE_ORDER_MARKS if content.startswith(mark)), None
    )
    if encoding is None and content[:200].count(0) * 4 > len(content[:200]):
        encoding = (
            "utf-16-be" if content[:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"
        )
    try:
        return content.decode(encoding or "utf-8"), False
    except LookupError:
        raise InputError(f"there is no encoding {excerpt(encoding)}") from None
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"the file is not valid {encoding}: {error}") from None
    return content.decode("cp1252", errors="replace"), True
