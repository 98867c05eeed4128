"""Turn bytes into text without guessing, and recognise a name that a wrong code page garbled."""

import argparse
import json
import re
from collections.abc import Sequence
from typing import NamedTuple

from casebook.errors import Coded, InputError, option
from casebook.tables.remarks import needing, printable

DEFAULT = "windows-1252"
_ANY_BYTE = "mac-roman"  # has a character for every byte, so the library never has to guess
# What a spreadsheet may mean by "CSV": on Windows in each region, on a Mac, and for MS-DOS.
USUAL = (
    *(f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950, 850, 852)),
    *("gb18030", _ANY_BYTE, "utf-8"),
)


class Decoded(NamedTuple):
    """A file's `text`, the `encoding` in which it was read, and a warning unless it is Unicode."""

    text: str
    encoding: str
    warnings: list[str]


def add_encoding(parser: argparse.ArgumentParser, what: str) -> None:
    """Declare the flag that names the code page of the file `what`."""
    about = f"the code page of {what}, if that is not Unicode (default: {DEFAULT})"
    parser.add_argument("--encoding", default=DEFAULT, metavar="NAME", help=about)


def read_text(data: bytes, encoding: str = DEFAULT) -> Decoded:
    r"""Read `data` as Unicode, or else in the code page `encoding`.

    Examples
    --------
    >>> read_text(b"Przep\xb3yw", "cp1250").text, read_text("Przepływ".encode(), "cp1250").text
    ('Przepływ', 'Przepływ')
    """
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        flag = option("encoding", encoding)
        raise InputError(f"{flag} names no code page. Give one such as windows-1250.") from None
    with needing("beautifulsoup4", "reading a file of text"):
        from bs4 import UnicodeDammit
    found = UnicodeDammit(data, user_encodings=[json.detect_encoding(data), encoding, _ANY_BYTE])
    text, used = found.unicode_markup or "", found.original_encoding or "utf-8"
    if used.startswith("utf"):
        return Decoded(text, used, [])
    line = next((line for line in text.splitlines() if not line.isascii()), text)
    part = re.findall(r".{0,60}[^\0-\x7f].{0,60}|$", line)[0]  # around the first such letter
    warning = (
        f'The file is not Unicode, and was read as {used}. One line reads "{printable(part)}". '
        "If letters are wrong there, name the file's code page, such as "
        f"{option('encoding', 'windows-1250')}."
    )
    return Decoded(text, used, [Coded("not-unicode", warning)])


def misreadings(text: str, read_as: Sequence[str] = (DEFAULT, _ANY_BYTE)) -> set[str]:
    """Return what `text` becomes if it is saved in a usual code page, and read as another.

    Examples
    --------
    >>> "Przep³yw" in misreadings("Przepływ"), misreadings("Flow")
    (True, set())
    """
    if text.isascii():
        return set()
    saved = {text.encode(page, "replace") for page in USUAL}
    whole = [data for data in saved if data.count(b"?") == text.count("?")]
    read = {data.decode(page, "replace") for data in whole for page in read_as}
    return {garbled for garbled in read if "\ufffd" not in garbled}
