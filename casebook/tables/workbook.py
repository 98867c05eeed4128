"""Rows of text cells from an xlsx workbook, as the spreadsheet shows them."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any
from zipfile import ZipFile

from casebook.errors import InputError
from casebook.tables.limits import check_size
from casebook.tables.remarks import needing
from casebook.tables.separators import Rows

# "Strict Open XML" is the usual form under other namespaces, which openpyxl does not know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_PADDED = re.compile(r'(?:"[^"]*"|\\.)*0(?:[-/ 0]|\\.)*0')  # such as 000000 or "S"00-000


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and features we do not use
            yield
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each have their own kinds
        raise InputError("this is not an xlsx workbook, or is damaged. Save it again.") from error


def workbook_sheets(data: bytes) -> dict[str, Rows]:
    """Return the rows of each sheet by its name, the visible sheets first."""
    with needing("openpyxl", "reading an xlsx file"):
        import openpyxl

    with _parsing(), ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), "unpacked bytes")
        with ZipFile(usual := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                check_size(part.count(b"/row>"), "rows")  # a hundred times as fast as parsing
                check_size(part.count(b"/c>"), "cells")
                copy.writestr(name, _STRICT.sub(_USUAL, part))
        book = openpyxl.load_workbook(usual, read_only=True, data_only=True)
    ordered = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    return {sheet.title: _sheet_rows(sheet) for sheet in ordered}


def _sheet_rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut the sheet short
    rows = sheet.iter_rows()
    while True:
        with _parsing():
            block = [[_cell_text(cell) for cell in row] for row in islice(rows, 200)]
        if not block:
            return
        yield from block


def _cell_text(cell: Any) -> str:
    """Write a workbook's cell with all its digits, in the unit that the spreadsheet shows."""
    value = cell.value
    if type(value) in (int, float):
        if (form := cell.number_format).endswith("0%"):
            return f"{100 * value:.15g}%"
        if value >= 0 and value % 1 == 0 and _PADDED.fullmatch(form):
            return _padded(int(value), form)
    if isinstance(value, datetime.datetime) and value.year == 1900:  # a clock past 24:00
        value -= datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value)


def _padded(number: int, form: str) -> str:
    """Write a whole number as a format of zeros and fixed text shows it."""
    parts = re.findall(r'"[^"]*"|\\.|.', form)
    digits = str(number).zfill(parts.count("0"))
    extra = len(digits) - parts.count("0")
    places = iter([digits[: extra + 1], *digits[extra + 1 :]])
    return "".join(next(places) if part == "0" else part.strip('"\\') for part in parts)
