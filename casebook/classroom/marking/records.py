"""Read a saved notebook as data: whose it says it is, and what its checks left behind."""

import json
import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from html import unescape
from typing import Any

from casebook.classroom.handout.key import CODE, LABEL_FORMAT
from casebook.classroom.marking.edits import edited
from casebook.classroom.marking.submissions import File, Unreadable
from casebook.classroom.roster.text import clean
from casebook.rig.commissioning import REHEARSAL, SETTINGS
from casebook.teaching.checks.record import RECORD_FORMAT, RECORD_TYPE, recovered

_LABEL = re.compile(rf"^# Plant (\w+)-({CODE})\b", re.MULTILINE)
_HEADING = re.compile(r"Lab notebook of <b [^<>]{0,50}>([^<]*)</b>")
_TYPED_ID = re.compile(r"""^STUDENT_ID *= *(?:"([^"\n]+)"|'([^'\n]+)'|(\d+))""", re.MULTILINE)
_CHECK = re.compile(r"""\.check\(\s*["'](\w+)["']|\.hand_in\(""")
_SUCCESS = re.compile(r"^(?:Correct|Recorded)\.", re.MULTILINE)
_VERDICT = re.compile(rf"{_SUCCESS.pattern}|^Not yet: ", re.MULTILINE)
_BLANK = "Not answered yet."
_WIDGETS = ("metadata", "widgets", "application/vnd.jupyter.widget-state+json", "state")
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


@dataclass(frozen=True)
class Record:
    """What one check left behind. `answer` is None if there was no attempt, else anything.

    `praised` says whether the student sees "Correct." beside it, which proves nothing.
    """

    case: str
    exercise: str
    parameters: dict[str, Any]
    answer: object
    praised: bool
    time: float = 0.0  # in seconds since 1970, if the record says when it was made
    source: str = ""  # the digest of its cell's code at that time

    def made_on(self, parameters: Mapping[str, float]) -> bool:
        return all(self.parameters.get(name) == value for name, value in parameters.items())


@dataclass
class Saved:
    """The signs of a notebook's owner, its records from the top, and what became of its checks.

    A label is an assignment's name and a student's code. The last six fields go by exercise.
    """

    label: tuple[str, str] | None = None  # in the metadata
    cell_labels: list[tuple[str, str]] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)  # each names a student
    typed_ids: list[str] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    nameless: bool = False  # praise without its record, in a cell that names no exercise
    asked: set[str] = field(default_factory=set)  # some cell checks it
    blank: set[str] = field(default_factory=set)  # shown as unanswered, with no record
    lost: dict[str, bool] = field(default_factory=dict)  # a verdict without its record: praise?
    in_widget: set[str] = field(default_factory=set)  # its verdict went to a widget, not the file
    errors: dict[str, str] = field(default_factory=dict)  # what stopped its cell
    edited: set[str] = field(default_factory=set)  # its cell was changed, and not run again

    @property
    def answers(self) -> list[Record]:
        """The records that hold numbers which could earn a point."""
        return [record for record in self.records if record.answer and record.exercise != REHEARSAL]

    @property
    def cases(self) -> set[str]:
        """The assignments to which anything in the notebook belongs."""
        labels = filter(None, [self.label, *self.cell_labels])
        return {case for case, _ in labels} | {record.case for record in self.records}


def read_saved(file: File) -> Saved:
    """Read `file`, whatever it is called. Raise `Unreadable` if it is not a notebook."""
    named = file.path.lower().endswith(".ipynb")
    if not named and not re.match(rb'\W*\{\s*"', file.read(64).replace(b"\0", b"")):
        raise Unreadable("is not a notebook")
    data = file.read()
    try:
        notebook = json.loads(data.decode(json.detect_encoding(data), "replace"), parse_int=float)
    except (ValueError, RecursionError):
        notebook = None
    if not isinstance(_get(notebook, "cells"), list):
        broken = "is damaged or cut short" if data.strip() else "is empty"
        raise Unreadable(broken if named else "is not a notebook")

    saved = Saved()
    label = _get(notebook, "metadata", "casebook")
    _refuse_newer(label, LABEL_FORMAT)
    if case := _text(_get(label, "case")):
        saved.label = case, _text(label.get("student"))
    widgets = _get(notebook, *_WIDGETS)  # a check that a slider ran is saved with the slider
    widgets = widgets if isinstance(widgets, dict) else {}
    for widget in widgets.values():
        saved.records += filter(None, map(_record, _list(_get(widget, "state", "outputs"))))
    for cell in notebook["cells"]:
        source = _text(_get(cell, "source"))
        saved.cell_labels += _LABEL.findall(source)
        if _get(cell, "cell_type") == "markdown":
            saved.headings += map(unescape, _HEADING.findall(source))
        else:
            saved.typed_ids += map("".join, _TYPED_ID.findall(source))
            _read_checks(source, _list(_get(cell, "outputs")), widgets.keys(), saved)
    return saved


def _read_checks(source: str, outputs: list[Any], widgets: Container[str], saved: Saved) -> None:
    """Add to `saved` the records of one code cell, or the reason why it lacks them.

    `widgets` holds the ids of those that were saved with their outputs.
    """
    asked = {name or SETTINGS for name in _CHECK.findall(re.sub(r"(?m)^[ \t]*#.*", "", source))}
    records, bare, ran, error, unsaved = [], [], "", "", False
    for output in outputs:
        if record := _record(output):
            records.append(record)
            ran = ran or record.source
        elif _get(output, "output_type") == "error":
            error = clean(f"{_text(output.get('ename'))}: {_text(output.get('evalue'))}"[:200])
        elif view := _get(output, "data", _WIDGET_VIEW):
            unsaved = unsaved or _text(_get(view, "model_id")) not in widgets
        elif _VERDICT.search(shown := _shown(output)):
            bare.append(shown)
            printed = _get(output, "output_type") == "stream"  # by the student's own code
            saved.nameless |= not (asked or printed) and bool(_SUCCESS.match(shown))
        elif shown.startswith(_BLANK):
            saved.blank |= asked
    saved.records += records
    recorded = {record.exercise for record in records}
    saved.asked |= asked
    if records and edited(source, ran, [(r.exercise, r.answer) for r in records]):
        saved.edited |= asked or recorded
    for name in asked - recorded:
        if bare:
            saved.lost[name] = saved.lost.get(name, False) or any(map(_SUCCESS.search, bare))
        if error:
            saved.errors[name] = error
        elif unsaved:
            saved.in_widget.add(name)


def _record(output: object) -> Record | None:
    shown = " ".join(_text(_get(output, "data", form)) for form in ("text/plain", "text/html"))
    record = _get(output, "data", RECORD_TYPE)
    spare = recovered(shown)
    record = record if isinstance(record, dict) else spare
    _refuse_newer(record, RECORD_FORMAT)
    if not ((case := _text(_get(record, "sheet"))) and (name := _text(record.get("exercise")))):
        return None
    parameters = record.get("parameters")
    parameters = parameters if isinstance(parameters, dict) else {}
    praised = _shown(output).startswith("Correct.")
    time = record["time"] if isinstance(record.get("time"), float) else 0.0
    source = _text(_get(output, "metadata", RECORD_TYPE, "source") or _get(spare, "source"))
    return Record(case, name, parameters, record.get("answer"), praised, time, source)


def _shown(output: object) -> str:
    """Return the start of the text that a reader sees in an output."""
    html = re.sub(r"<[^<>]*>", "", _text(_get(output, "data", "text/html"))).strip()
    return html[:2000] or _text(_get(output, "data", "text/plain") or _get(output, "text"))[:2000]


def _refuse_newer(item: object, known: int) -> None:
    if isinstance(version := _get(item, "format"), float) and version > known:
        raise Unreadable("comes from a newer casebook; upgrade yours to mark it")


def _get(item: object, *names: str) -> Any:
    """Follow `names` into JSON that may have any shape."""
    for name in names:
        item = item.get(name) if isinstance(item, dict) else None
    return item


def _list(item: object) -> list[Any]:
    return item if isinstance(item, list) else []


def _text(item: object) -> str:
    """Return a string, which a notebook may store as a list of lines, or ""."""
    lines = item if isinstance(item, list) else [item]
    return "".join(line for line in lines if isinstance(line, str))
