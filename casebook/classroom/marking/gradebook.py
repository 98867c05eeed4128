"""The gradebook, as CSV or xlsx, in which a spreadsheet takes no text for a formula or number."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence

from casebook.classroom.handout.key import Key
from casebook.classroom.handout.own_checks import COLUMNS_AFTER, COLUMNS_BEFORE
from casebook.classroom.marking.results import Result

Cell = str | float | None
_LONGEST_NOTES = 5000  # a spreadsheet's cell holds about 32,000 characters


def rows(key: Key, results: Sequence[Result]) -> list[list[Cell]]:
    """Return the headings and a row for each student. Who was not marked has blanks, not zeros."""
    students = [result.entry.student for result in results]
    kinds = sorted({k for s in students for k, value in s.identifiers.items() if value != s.id})
    table: list[list[Cell]] = [[*COLUMNS_BEFORE, *key.names, *COLUMNS_AFTER, *kinds]]
    for result in results:
        student = result.entry.student
        points: list[Cell] = [m.points for m in result.marks] or [None] * len(key.names)
        table.append(
            [student.name, student.id, student.email, result.status, result.total, key.out_of]
            + [*points, result.path, " ".join(result.notes)[:_LONGEST_NOTES]]
            + [student.identifiers.get(kind, "") for kind in kinds]
        )
    return table


def as_csv(table: Sequence[Sequence[Cell]]) -> bytes:
    """Write UTF-8 with the mark by which Excel knows it."""
    text = io.StringIO()
    csv.writer(text).writerows([_guard(c) if isinstance(c, str) else c for c in r] for r in table)
    return text.getvalue().encode("utf-8-sig")


def as_xlsx(table: Sequence[Sequence[Cell]]) -> bytes:
    """Write a workbook, whose cells know that they are text and need no apostrophe."""
    import openpyxl

    book, data = openpyxl.Workbook(), io.BytesIO()
    sheet = book.active
    for row in table:
        sheet.append([None if cell == "" else cell for cell in row])
    for row in sheet.iter_rows():
        for cell in row:
            if isinstance(cell.value, str):
                cell.data_type, cell.number_format = "s", "@"
    sheet.freeze_panes = "B2"
    for letter, width in zip("ABCD", (28, 14, 28, 15), strict=True):
        sheet.column_dimensions[letter].width = width
    book.save(data)
    return data.getvalue()


def _guard(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would compute, round or turn into a date.

    Examples
    --------
    >>> [_guard(text) for text in ("=1+1", "007", "1234567", "Student A")]
    ["'=1+1", "'007", '1234567', 'Student A']
    """
    # Where lists use semicolons, a new cell starts after each one.
    text = re.sub(r';(?=[\s"]*[=+@-])', ";'", text)
    formula = unicodedata.normalize("NFKC", text).lstrip().startswith(("=", "+", "-", "@"))
    numeric = re.fullmatch(r"\d[\d\s.,:/%eE+-]*", text) and not re.fullmatch(r"[1-9]\d{0,10}", text)
    return f"'{text}" if formula or numeric else text
