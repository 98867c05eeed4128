"""Turn a lesson into a lab notebook: a plant of one's own, self-checks, and no solutions."""

import json
import re
from html import escape
from typing import Any

from casebook import cases, course, portable
from casebook.classroom.handout.key import LABEL_FORMAT, Entry, Key
from casebook.classroom.handout.logins import logins, plant_table, refuse_namesakes
from casebook.classroom.handout.questions import Cell, Notebook, has
from casebook.classroom.handout.wording import rule
from casebook.classroom.roster.student import STUDENT_ID, USERNAME
from casebook.errors import InputError
from casebook.rig import commissioning

_CALL = re.compile(r"Workbook\(\s*(exercises\.SHEET|SHEET|sheet)\s*\)")
_LOCAL_LINK = re.compile(r"(?<!!)\[([^\[\]]*)\]\([\w/.-]+\.(?:ipynb|md|csv)(?:#[^)]*)?\)")
_NAVIGATION = re.compile(r"^(?:Back|Next): \[.*$", re.MULTILINE)
_NAME = '<p class="tex2jax_ignore mathjax_ignore">Lab notebook of <b dir="auto">{}</b></p>'
_HAND_IN = (
    "To hand in, **run each cell that you have answered or edited, save, and send "
    "this file** with its outputs. They hold the records that are marked, so do not clear them. "
    "Do not finish with “Run All”: if one cell stops with an error, every result below it is wiped."
)
_FROM_COLAB = "In Colab, get the file by File ▸ Download ▸ Download .ipynb."
_TITLE = re.compile(r"^# +(?:\d+\. *)?(.+)", re.MULTILINE)


def read_lesson(key: Key) -> Notebook:
    """Return the course's notebook for the assignment, each cell's source as one string."""
    if key.commissioning:
        return commissioning.lab(key.case).notebook()
    path = course.source_folder() / cases.lesson(key.case).notebook
    lesson = json.loads(path.read_text(encoding="utf-8"))
    for cell in lesson["cells"]:
        cell["source"] = "".join(cell["source"])
    if sum(len(_CALL.findall(c["source"])) for c in lesson["cells"] if has(c, "workbook")) != 1:
        raise InputError(
            f"{path} needs one cell with the tag `workbook` that calls Workbook(exercises.SHEET)."
        )
    return lesson


def title_of(cells: list[Cell]) -> str:
    """Return a lesson's first main heading without its number, or "" if it has none."""
    text = "\n".join(cell["source"] for cell in cells if cell["cell_type"] == "markdown")
    return next(iter(_TITLE.findall(text)), "").strip()


def with_arguments(source: str, arguments: list[str]) -> str:
    """Write `arguments` into the call of `Workbook` in `source`.

    Examples
    --------
    >>> with_arguments("work = Workbook(SHEET)", ["area=2.1"])
    'work = Workbook(SHEET, area=2.1)'
    """

    def call(match: re.Match[str]) -> str:
        line = f"Workbook({', '.join([match[1], *arguments])})"
        lines = "".join(f"    {argument},\n" for argument in [match[1], *arguments])
        return line if len(line) <= 80 else f"Workbook(\n{lines})"

    return _CALL.sub(call, source)


def unlink(markdown: str) -> str:
    """Turn links to the course's other files, which do not travel along, into plain text.

    Examples
    --------
    >>> unlink("See the [glossary](glossary.ipynb#gain).")
    'See the glossary.'
    """
    return _LOCAL_LINK.sub(r"\1", _NAVIGATION.sub("", markdown)).rstrip()


def handout(lesson: Notebook, key: Key, entry: Entry) -> str:
    """Return the text of the notebook file for `entry`."""
    name = re.sub(r"[$\\`]", lambda c: f"&#{ord(c[0])};", escape(str(entry.student), quote=False))
    heading = [_NAME.format(name), f"The plant in this notebook is yours alone. {_HAND_IN}"]
    heading += _terms(key)
    heading += [
        f"We know no answer to “{exercise.title}” on your plant, so you are given its point."
        for exercise in key.waived(entry)
    ]
    label = f"# Plant {key.name}-{entry.code}. "  # it outlives the notebook's metadata
    label += "Answers earn marks on this plant only: leave it as it is."
    arguments = [f"{name}={value!r}" for name, value in entry.parameters.items()]
    cells = _cells(lesson, heading, label, arguments)
    return _text(lesson, key, cells, {"student": entry.code})


def shared_handout(lesson: Notebook, key: Key) -> str:
    """Return the text of one notebook for the whole class, in which each types their id."""
    students = [entry.student for entry in key.entries]
    refuse_namesakes(students)
    known = {
        "student id": any(
            STUDENT_ID in s.identifiers or (s.id and not s.identifiers) for s in students
        ),
        "username": any(USERNAME in s.identifiers for s in students),
        "e-mail address": any(s.email for s in students),
        "name as your teacher's list has it": any(not (s.id or s.email) for s in students),
    }
    what = " or ".join(kind for kind, given in known.items() if given) or "id"
    heading = [
        f"**Lab notebook.** Type your {what} into the cell that sets `STUDENT_ID`, above the first "
        f"exercise, to get the plant that is yours alone. {_HAND_IN}",
        *_terms(key),
    ]
    label = f'STUDENT_ID = ""  # between the quotes: your {what}\n'
    cells = _cells(lesson, heading, label, ["**plant_of(STUDENT_ID, CLASS_PLANTS)"])
    plants = {login: key.entries[place].parameters for login, place in logins(students).items()}
    table: dict[str, Any] = {
        "cell_type": "code",
        "id": "class-plants",
        "metadata": {"tags": ["setup"], "jupyter": {"source_hidden": True}},
        "source": "# The plants of the class. Run this cell, and leave it as it is.\n"
        "from casebook.classroom.logins import plant_of  # if this fails, upgrade casebook\n\n"
        f"CLASS_PLANTS = {json.dumps(plant_table(plants, key.derive('salt')))}",
        "outputs": [],
        "execution_count": None,
    }
    cells.insert(next(i for i, cell in enumerate(cells) if has(cell, "workbook")), table)
    return _text(lesson, key, cells, {})


def _terms(key: Key) -> list[str]:
    """State how the notebook is marked."""
    unmarked = [e for e in key.sheet.exercises if e.name not in key.names]
    terms = [_FROM_COLAB] * key.portable + [rule(key)]
    if later := [f"“{e.title}”" for e in unmarked if e.name not in key.left_out]:
        terms.append(f"For practice only, since your class began without them: {', '.join(later)}.")
    if key.left_out:
        terms.append(f"Only these count: {', '.join(f'“{e.title}”' for e in key.exercises)}.")
    return terms


def _cells(lesson: Notebook, heading: list[str], label: str, arguments: list[str]) -> list[Cell]:
    """Copy the cells without solutions and outputs, and write `arguments` into the workbook's."""
    source = "\n\n".join(heading)
    cells = [{"cell_type": "markdown", "id": "heading", "metadata": {}, "source": source}]
    for cell in lesson["cells"]:
        if has(cell, "solution"):
            continue
        if cell["cell_type"] != "code":
            cells.append(cell | {"source": unlink(cell["source"])})
            continue
        source = cell["source"]
        if has(cell, "workbook"):
            source = f"{label}\n{with_arguments(source, arguments)}"
        cells.append(cell | {"source": source, "outputs": [], "execution_count": None})
    return cells


def _text(lesson: Notebook, key: Key, cells: list[Cell], owner: dict[str, str]) -> str:
    label = {"format": LABEL_FORMAT, "case": key.name, **owner}
    cells = portable.with_package(cells) if key.portable else cells
    notebook = lesson | {
        "cells": [cell | {"source": cell["source"].splitlines(True)} for cell in cells],
        "metadata": lesson["metadata"] | {"casebook": label},
    }
    return json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True) + "\n"
