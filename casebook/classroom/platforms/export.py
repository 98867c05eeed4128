"""A platform's export of its gradebook: find the column for the marks, and fill it in.

The text is edited in place, so that its encoding, quotes and line ends stay as they came.
"""

import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from casebook.classroom.handout.key import Entry
from casebook.classroom.marking.results import Result
from casebook.classroom.roster.columns import (
    BLACKBOARD_ITEM,
    NUMBER,
    Columns,
    Rows,
    at,
    find_column,
    find_columns,
    find_header,
    is_email,
    is_unknown_header,
    moodle_maximum,
    places_of,
    role,
)
from casebook.classroom.roster.matching import match, respelt, sorted_name
from casebook.classroom.roster.reader import from_row, is_nobody, read_cells, tidy
from casebook.classroom.roster.student import CANVAS_ID, PARTICIPANT, Student
from casebook.classroom.roster.text import fold
from casebook.errors import InputError
from casebook.tables.encoding import DEFAULT
from casebook.tables.remarks import naming
from casebook.tables.separators import delimited

Span = tuple[int, int]

_CANVAS = re.compile(r"(?P<title>.*) \(\d+\)")
_BRIGHTSPACE = re.compile(r"(?P<title>.*) Points Grade( ?<(?P<detail>.*)>)?", re.IGNORECASE)
_MOODLE = re.compile(r"(?:[^:]*: )?(?P<title>.*) \(Real\)", re.IGNORECASE)
_PLAIN = re.compile(r"(?P<title>grade|mark|marks|score|points)", re.IGNORECASE)
_NO_POINTS = re.compile(  # Moodle's and Brightspace's
    r"\((Percentage|Letter)\)$|Scheme Symbol|Weighted Grade|<(PassFail|SelectBox|Text)"
)
_NO_MARK = ("", "-", "needs grading", "needs marking", "in progress")  # the words are Blackboard's
_FORMS = (BLACKBOARD_ITEM, _BRIGHTSPACE, _MOODLE, _CANVAS, _PLAIN)
_STEM = 4  # letters that two forms of one word share
_MOODLE_BOX = (
    "On the upload form, tick “Allow updating records that have been modified more recently in "
    "Moodle than in the spreadsheet”, or that box in your language. Moodle cannot read most "
    "languages' dates, and then skips every student who has had a hand-out or feedback."
)


@dataclass(frozen=True)
class Line:
    """A student's row: where each of its cells lies in the text, and what they hold."""

    student: Student
    spans: list[Span]
    cells: list[str]


@dataclass(frozen=True)
class Export:
    """An export's `text`, which `encoding` turns back into its bytes, and the `place` of marks."""

    text: str
    encoding: str
    separator: str
    heading: str
    place: int
    maximum: float | None
    decimal_comma: bool
    lines: list[Line]
    warnings: list[str]  # on how the file was read
    advice: list[str]  # on how to upload it

    def pair(self, entries: Sequence[Entry]) -> tuple[dict[str, Student], list[str]]:
        """Return the export's student for each code of the key, and what the teacher must know."""
        known, listed = [entry.student for entry in entries], self._students()
        spelt = respelt(listed, known)
        ours, theirs = set(map(sorted_name, known)), set(map(sorted_name, spelt))
        pairs, notes = {}, []
        for number, place in sorted(match(known, listed, by_order=False).items()):
            student, old = spelt[number], known[place]
            nameless = any(s.name in (s.id, s.email) for s in (student, old))
            if sorted_name(student) != sorted_name(old) and not nameless:
                if sorted_name(student) in ours or sorted_name(old) in theirs:
                    continue  # the number has passed to a classmate
                notes.append(f"{student} is taken to be {old} of the assignment.")
            pairs[entries[place].code] = listed[number]
        paired = set(pairs.values())
        notes += [
            f"{entry.student} is not in the export, or not beyond doubt."
            for entry in entries
            if entry.code not in pairs
        ]
        notes += [
            f"{s} is only in the export, and is left alone." for s in listed if s not in paired
        ]
        return pairs, notes

    def fill(
        self, pairs: dict[str, Student], results: Sequence[Result]
    ) -> tuple[bytes, int, list[str]]:
        """Return the file with the marks, how many they are, and a line for each cell not empty."""
        marked = [r for r in results if r.total is not None and r.entry.code in pairs]
        by_student = {pairs[result.entry.code]: result for result in marked}
        pieces, done, notes, filled = [], 0, [], set()
        for line in self.lines:
            if result := by_student.get(line.student):
                scale = self.maximum / result.out_of if self.maximum else 1
                value = min(round(result.points * scale, 2), self.maximum or result.points)
                mark = f"{value:.10g}".replace(".", "," if self.decimal_comma else ".")
                old = at(line.cells, self.place)
                if self._is_remark(old):
                    notes.append(f"{line.student} keeps {old}. The mark would be {mark}.")
                    continue
                filled.add(line.student)
                if _number(old) == value:
                    continue
                if fold(old) not in _NO_MARK:
                    notes.append(f"{line.student} had {old}, and now has {mark}.")
                (start, end), missing = line.spans[-1], self.place + 1 - len(line.spans)
                start, end = (end, end) if missing > 0 else line.spans[self.place]
                if self.text[start:end].startswith('"') or self.separator in mark:
                    mark = f'"{mark}"'
                pieces += [self.text[done:start], self.separator * missing, mark]
                done = end
        return "".join([*pieces, self.text[done:]]).encode(self.encoding), len(filled), notes

    def _is_remark(self, cell: str) -> bool:
        """Tell words such as "EX" for an excused student, which no mark may replace.

        Blackboard writes words for work that awaits its mark, and we know only the English ones.
        """
        foreign = BLACKBOARD_ITEM.fullmatch(self.heading) and "total pts" not in fold(self.heading)
        return any(map(str.isalpha, cell)) and fold(cell) not in _NO_MARK and not foreign

    def _students(self) -> list[Student]:
        return list(dict.fromkeys(line.student for line in self.lines))


def read_export(
    path: Path, column: str | None, encoding: str = DEFAULT, maximum: float | None = None
) -> Export:
    """Read an export. `column` names the one for the marks, by heading, title or number.

    `maximum` is the teacher's word on what full marks are in that column.
    """
    with naming(path):
        _, decoded, warnings = read_cells(path, 1, encoding)  # which refuses what is no table
        if not decoded:
            raise InputError("platforms take no workbook back. Export the marks as CSV.")
        # In this codec no byte is lost, and separators and quotes are themselves.
        codec = decoded.encoding if re.match(r"utf-?(16|32)", decoded.encoding) else "latin-1"
        text, legible = path.read_bytes().decode(codec), decoded.text
        separator = _separator(legible)
        spans, rows = _spans(text, separator), _rows(legible, separator)
        filled = [row for row in rows if row]
        top = find_header(filled, ()) if filled else None
        if top is None and filled and is_unknown_header(filled):
            top = 0
        if top is None or len(spans) != len(rows):
            raise InputError("it has no headings that name students. Give the platform's export.")
        header, body = filled[top], filled[top + 1 :]
        if not body:
            raise InputError("there are no students in it. Export the marks again.")
        columns = _columns(header, body)
        maxima_at = moodle_maximum(header, body)
        possible = _points_possible(columns, body)
        place = _choose(columns, column, maxima_at, possible)
        stated = at(possible, place) or _stated(header[place])

        lines, namesakes = [], Counter[Student]()
        for row, places in list(zip(rows, spans, strict=True))[rows.index(header) + 1 :]:
            student = from_row(row, columns)
            if row in (header, possible) or not student.name or is_nobody(student):
                continue
            if len(row) > len(header):
                raise InputError(
                    f"the row of {student.name} has more cells than there are headings. "
                    "Export it again."
                )
            namesakes[student] += 1
            if not (student.id or student.email):
                student = replace(student, occurrence=namesakes[student])
            lines.append(Line(student, places, row))
        if maxima_at is None and fold(header[place]) == "grade":
            maxima_at = next((i for i, h in enumerate(header) if fold(h) == "maximum grade"), None)
        if maxima_at is not None:
            stated = _common_maximum(lines, maxima_at, header[maxima_at])
        numbers = [stated, *(at(line.cells, place) for line in lines)]
        comma = any(re.fullmatch(r"[\d.]+,\d\d?", number) for number in numbers)
        after = {text[slice(*span)] for line in lines for span in line.spans[place + 1 :][:1]}
        if not _holds_points(header, place, after):
            if not maximum:
                raise InputError(
                    f'"{header[place]}" may not hold points. Let the platform show this item as a '
                    "score or as points, and export again. Or, if it takes marks in proportion "
                    "from 0 to N, give --maximum N."
                )
        elif maximum and _number(stated) not in (None, 0, maximum):
            raise InputError(f"it states a maximum of {stated}. Leave --maximum out.")
    advice = []
    if PARTICIPANT in columns.identifiers:
        advice += [_MOODLE_BOX] * ("last modified (grade)" not in map(fold, header))
        advice.append("Upload the marks before the feedback, or Moodle skips them as out of date.")
    full = maximum or _number(stated)
    return Export(
        text, codec, separator, header[place], place, full, comma, lines, warnings, advice
    )


def _holds_points(header: list[str], place: int, after: set[str]) -> bool:
    """Tell a column of points from one that may show a percentage, a letter or a scale.

    Blackboard names the kind after the total. In a language other than English, we know points by
    a single word that repeats the total's own, as in "[Puntos totales: 10 Puntuación]".
    Moodle repeats a scale's steps, one a line, in the cells `after` the grade.
    """
    detail = rf"\[(?:([^\[\]\d]*){NUMBER} ?)?([^\[\]]*)\] ?\|\d+$"
    if found := re.search(detail, fold(header[place])):
        total, kind = found.groups("")
        return kind == "score" or (" " not in kind and kind[:_STEM] in total)
    steps = len(after) == 1 and "\n" in min(after)
    return not (steps or at(header, place + 1) == "Scale" or _NO_POINTS.search(header[place]))


def _separator(text: str) -> str:
    """Choose the separator under which the most headings are known."""

    def known(separator: str) -> tuple[int, int]:
        rows = _rows(text[:20_000].replace('"', ""), separator)[:30]
        return max(((sum(map(bool, map(role, row))), len(row)) for row in rows), default=(0, 0))

    return max(",;\t", key=known)


def _rows(text: str, separator: str) -> Rows:
    return list(map(tidy, delimited(io.StringIO(text, newline=""), separator)))


def _spans(text: str, separator: str) -> list[list[Span]]:
    """Return where each cell of each row lies, quotes included."""
    lines, rows = io.StringIO(text, newline=""), []
    start = lines.seek(len(re.findall("^\ufeff|^\xef\xbb\xbf|^", text[:3])[0]))
    for row in delimited(lines, separator):
        pieces, spans = iter(text[start : lines.tell()].rstrip("\r\n").split(separator)), []
        for cell in row:
            end = start + len(separator.join(islice(pieces, cell.count(separator) + 1)))
            spans.append((start, end))
            start = end + 1
        rows.append(spans)
        start = lines.tell()
    return rows


def _columns(header: list[str], body: Rows) -> Columns:
    """Find who is who. An export may do without names."""
    try:
        return find_columns(header, body, (), None)
    except InputError:
        known = find_columns(header, body, ["1"], "1").identifiers.values()
        for place, heading in enumerate(header):
            if role(heading) in ("id", "email") or is_email(at(body[-1], place)):
                return find_columns(header, body, [str(place + 1)], None)
        for place in known:
            return find_columns(header, body, [str(place + 1)], str(place + 1))
        raise InputError("no column tells who the students are. Export their ids too.") from None


def _points_possible(columns: Columns, body: Rows) -> list[str]:
    """Return the row in which Canvas states each column's maximum, or []."""
    for row in body[:3]:
        canvas = CANVAS_ID in columns.identifiers and not at(row, columns.identifiers[CANVAS_ID])
        if fold(row[0]) == "points" or "points possible" in map(fold, row) or (canvas and row[0]):
            return row
    return []


def _choose(
    columns: Columns, column: str | None, maxima_at: int | None, possible: list[str]
) -> int:
    """Return the one column that can take marks, or the one that the teacher named."""
    header, titles = columns.header, {}
    taken = {*columns.name, *columns.ids, *columns.email, *columns.identifiers.values()}
    for place, heading in enumerate(header):
        found = next(filter(None, (form.fullmatch(heading) for form in _FORMS)), None)
        if found and place not in taken and not _is_computed(found, at(possible, place)):
            titles[place] = found["title"]
    if maxima_at is not None:
        titles = {maxima_at - 1: header[maxima_at - 1]}
    named = list(titles)
    if column is not None:
        named = places_of(column, titles)
        if not named:
            named = [find_column(column, header, header, len(header))]
            if named[0] in taken or maxima_at is not None or "read only" in at(possible, named[0]):
                raise InputError(f'"{header[named[0]]}" cannot take marks. Name another --column.')
    if len(named) == 1:
        return named[0]
    if not named:
        raise InputError(
            "no column looks like one for marks. Create the item on the platform and export "
            "again, or name a column with --column COL."
        )
    listing = ", ".join(f'{place + 1} "{titles[place]}"' for place in named)
    raise InputError(f"several columns could take the marks. Name one with --column: {listing}.")


def _is_computed(heading: re.Match[str], possible: str) -> bool:
    """Tell a total, which the platform works out for itself."""
    if heading.re is BLACKBOARD_ITEM:
        named = fold(heading["title"]) in ("total", "weighted total")
        return named or "up to" in fold(heading["detail"] or "")
    if heading.re is _MOODLE:
        return heading["title"].lower().endswith(" total") and ": " not in heading[0]
    return "read only" in possible


def _common_maximum(lines: Sequence[Line], place: int, heading: str) -> str:
    """Return the maximum that Moodle repeats in each student's row."""
    rows = [line.cells for line in lines if line.student.id or line.student.email]
    cells = [at(row, place) for row in rows]
    if len(values := set(map(_number, cells))) != 1 or None in values:
        raise InputError(
            f'"{heading}" is not one and the same number for all students, so the marks cannot '
            "be scaled. Download the worksheet again."
        )
    return cells[0]


def _stated(heading: str) -> str:
    """Return the maximum that Blackboard or Brightspace writes into a heading, or ""."""
    brightspace, blackboard = rf"max ?points: ?({NUMBER})", rf"\[[^\[\]\d]*({NUMBER})[^\[\]]*\]"
    found = re.search(rf"{brightspace}|{blackboard} ?\|\d+$", fold(heading))
    return found[1] or found[2] if found else ""


def _number(cell: str) -> float | None:
    """Read a mark or a maximum. Platforms write two decimals, so three digits are thousands."""
    if not re.fullmatch(NUMBER, cell):
        return None
    plain = re.sub(r"(?<=[1-9]),(?=\d{3}(?!\d))|\.(?=\d{3},)", "", cell).replace(",", ".")
    return float(plain) if plain.count(".") < 2 else None
