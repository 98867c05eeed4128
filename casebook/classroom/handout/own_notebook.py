"""Read a teacher's own notebook, and name each mistake that shows before anything is run."""

import ast
import difflib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from casebook import portable
from casebook.classroom.handout.own_checks import Checks
from casebook.classroom.handout.questions import CHECK, Cell, Notebook, has
from casebook.errors import InputError
from casebook.sentences import listing
from casebook.tables.remarks import printable
from casebook.teaching.checks import Exercise

MOST_BYTES = 20 * 2**20  # a student's copy must stay within what `grade` reads
_TAGS = ("sheet", "private", "workbook", "exercise", "hints", "solution")
_ALIKE = 0.8  # difflib's ratio for a slip of one letter in five
_WORKBOOK = re.compile(r"^[^#\n]*\bWorkbook\(\s*SHEET\s*\)", re.MULTILINE)
_PRIVATE = re.compile(r"^PRIVATE\b", re.MULTILINE)
_SOLUTION = re.compile(
    r"^(?:#+ |.*<summary>|\*\*)[^\n]{0,20}\b(?:solution|answer)s?\b", re.I | re.M
)
_LOCAL_PICTURE = re.compile(
    r"""(?:!\[[^\]]*\]\(|<img [^>]*src=["'])(?!https?:|data:|attachment:)"""
)
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_SHEET_CELL = """\
# @title The checks of this lab. Run this cell. An edit here changes no mark.
from casebook.teaching.checks.own import recorded, run_apart  # if this fails, upgrade casebook

globals().update(run_apart({code}))
PRIVATE = [{private}]"""


@dataclass(frozen=True)
class OwnNotebook:
    """The cells of a teacher's notebook. Each has the id ``cell-N``, where N counts from 1."""

    cells: list[Cell]

    @cached_property
    def checks(self) -> Checks:
        sheet, private = self._only("sheet"), self._only("private", needed=False)
        return Checks(sheet["source"], private["source"] if private else "")

    def place(self, cell: Cell) -> str:
        """Say where a cell is, so that the teacher can find it."""
        number = int(cell["id"].removeprefix("cell-"))
        opening = printable(self.cells[number - 1]["source"].strip().partition("\n")[0])[:50]
        return f"cell {number} from the top (“{opening}”)"

    def lesson(self) -> Notebook:
        """Return the lab as a lesson, without anything of its `private` cells but the questions."""
        code = self.checks.public
        quotes = next((q for q in ("'''", '"""') if q not in code), None)
        stubs = [(e.name, e.title, *e.fields) for e in self.checks.private_exercises]
        source = _SHEET_CELL.format(
            code=f"r{quotes}\n{code}\n{quotes}" if quotes else repr(code),
            private=", ".join(f"recorded{tuple(map(str, stub))!r}" for stub in stubs),
        )
        folded = {"tags": ["sheet"], "jupyter": {"source_hidden": True}, "cellView": "form"}
        cells = [
            cell | {"source": source, "metadata": folded} if has(cell, "sheet") else cell
            for cell in self.cells
            if not has(cell, "private", *portable.TAGS)  # as in a lesson that the site offered
        ]
        metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
        return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}

    def warnings(self) -> list[str]:
        """Name the cells that may not be what the teacher wants students to get."""
        said, private = [], {exercise.name for exercise in self.checks.private_exercises}
        for cell in (cell for cell in self.cells if not has(cell, "sheet", "solution", "private")):
            source = cell["source"]
            if has(cell, "exercise"):
                telling = bool(_filled_in("\n".join(re.findall("#.*", source))))
            elif has(cell, "hints"):
                telling = bool(_filled_in(source) & private)
            else:
                telling = bool(_SOLUTION.search(source))
            if telling:
                said.append(
                    f"Students get {self.place(cell)}. If it tells an answer, move that to a cell "
                    "with the tag `solution`."
                )
            if _LOCAL_PICTURE.search(source):
                said.append(
                    f"Students will not see the picture in {self.place(cell)}, since it is a file "
                    "of its own. Paste the picture into the cell."
                )
        return said

    def refuse_mistakes(self) -> None:
        """Raise `InputError` for the first mistake in the tags, the checks or the questions."""
        for cell in self.cells:
            self._check_tags(cell)
        exercises = {exercise.name: exercise for exercise in self.checks.sheet.exercises}
        workbook = self._only("workbook")
        if not _WORKBOOK.search(workbook["source"]):
            raise InputError(f"{self.place(workbook)} must have the line work = Workbook(SHEET).")
        asked: set[str] = set()
        for cell in self.cells:
            checked = set(CHECK.findall(cell["source"])) & set(exercises)
            if cell["cell_type"] != "code":  # above its check, text may show how to call it
                checked = _filled_in(cell["source"]) & asked
            if has(cell, "exercise"):
                self._check_question(cell, exercises)
                asked |= checked
            elif checked and not has(cell, *_TAGS):
                raise InputError(
                    f"{self.place(cell)} checks {min(checked)!r}, and lacks its tag. Give it "
                    "`exercise` if students fill it in, `solution` if they must not get it, or "
                    "`hints`."
                )
        if unasked := [exercise for name, exercise in exercises.items() if name not in asked]:
            raise InputError(
                f"no cell asks the exercise {unasked[0].name!r}. Add one with the tag `exercise` "
                f"that calls {_call(unasked[0])}."
            )

    def _only(self, tag: str, needed: bool = True) -> Any:
        found = [cell for cell in self.cells if has(cell, tag) and cell["cell_type"] == "code"]
        if len(found) > 1:
            both = listing([self.place(cell) for cell in found[:2]])
            raise InputError(f"{both} both have the tag `{tag}`. Join them into one cell.")
        if needed and not found:
            sign = "SHEET *=" if tag == "sheet" else r"Workbook\("
            likely = (c for c in self.cells if "outputs" in c and re.search(sign, c["source"]))
            which = next(map(self.place, likely), "")
            what = "defines SHEET" if tag == "sheet" else "has the line work = Workbook(SHEET)"
            raise InputError(
                f"no code cell has the tag `{tag}`. Give it to {which or f'a cell that {what}'}. "
                "In JupyterLab, tags are under View ▸ Property Inspector ▸ Common Tools."
            )
        return found[0] if found else None

    def _check_tags(self, cell: Cell) -> None:
        tags = cell["metadata"]["tags"]
        for tag in (tag for tag in tags if tag not in _TAGS):
            secret = ["solution"] * bool(re.search("solution|answer", tag.lower()))
            for meant in difflib.get_close_matches(tag.lower().strip(), _TAGS, 1, _ALIKE) + secret:
                raise InputError(f"{self.place(cell)} has the tag {tag!r}. Spell it `{meant}`.")
        ours = [f"`{tag}`" for tag in _TAGS if tag in tags]
        if len(ours) > 1 and set(tags) & set(_TAGS) != {"private", "solution"}:
            raise InputError(
                f"{self.place(cell)} has the tags {listing(ours)}, and can have only one of them. "
                "The tag `private` is for the cell that defines PRIVATE, not for a question."
            )
        if cell["cell_type"] != "code" and has(cell, "sheet", "workbook", "exercise"):
            raise InputError(f"{self.place(cell)} is text. The tag {ours[0]} is for a code cell.")
        if _PRIVATE.search(cell["source"]) and not has(cell, "private", "sheet", "solution"):
            raise InputError(
                f"{self.place(cell)} defines PRIVATE, and students would get it. Give it the tag "
                "`private`."
            )

    def _check_question(self, cell: Cell, exercises: dict[str, Exercise]) -> None:
        names = CHECK.findall(cell["source"])
        if not names:
            raise InputError(
                f"{self.place(cell)} has the tag `exercise`, but checks nothing. End it with "
                'work.check("name", field=...), or take the tag away.'
            )
        if unknown := [name for name in names if name not in exercises]:
            raise InputError(
                f"{self.place(cell)} asks {unknown[0]!r}, and there is no check of that name. "
                f"SHEET and PRIVATE have: {', '.join(exercises)}."
            )
        for name, given in _keywords(cell["source"]):
            fields = set(exercises[name].fields) if name in exercises else set()
            if fields and None not in given and given != fields:
                raise InputError(
                    f"{self.place(cell)} asks for other numbers than its check takes. "
                    f"Write {_call(exercises[name])}."
                )


def _keywords(code: str) -> Iterator[tuple[Any, set[str | None]]]:
    """Yield the exercise and the keywords of each check that has some. None stands for ``**``."""
    try:
        tree = ast.parse(code)
    except SyntaxError:  # the trial run reports what cannot be run
        return
    for node in ast.walk(tree):
        match node:
            case ast.Call(ast.Attribute(attr="check"), [ast.Constant(name)], [_, *_]):
                yield name, {keyword.arg for keyword in node.keywords}


def _filled_in(text: str) -> set[str]:
    """Return the exercises that `text` checks with an answer, and not with three dots."""
    calls = ((check[1], text[check.end() :].partition(")")[0]) for check in CHECK.finditer(text))
    return {name for name, rest in calls if not re.search(r"\.\.\.|…|^\s*$", rest)}


def _call(exercise: Exercise) -> str:
    blanks = ", ".join(f"{field}=..." for field in exercise.fields) or "their_function"
    return f'work.check("{exercise.name}", {blanks})'


def read_own(path: Path) -> OwnNotebook:
    """Read and check a teacher's notebook. Of each cell, only its text and its tags are kept."""
    if path.stat().st_size > MOST_BYTES:
        raise InputError(
            f"it is larger than {MOST_BYTES >> 20} MB. Clear its outputs, or use smaller pictures."
        )
    try:
        stored = json.loads(path.read_bytes())["cells"]
        notebook = OwnNotebook([_cell(cell, number) for number, cell in enumerate(stored, 1)])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("it is damaged, or is not a notebook. Save it again as .ipynb.") from None
    notebook.refuse_mistakes()
    return notebook


def _cell(stored: Cell, number: int) -> Cell:
    kind = stored["cell_type"] if stored["cell_type"] in ("code", "markdown") else "raw"
    cell: Cell = {
        "cell_type": kind,
        "id": f"cell-{number}",
        "metadata": {"tags": list(dict.fromkeys(map(str, stored["metadata"].get("tags", ()))))},
        "source": "".join(stored["source"]).replace("\r\n", "\n"),
    }
    if kind == "code":
        return cell | {"outputs": [], "execution_count": None}
    attached = dict(stored.get("attachments") or {})
    return cell | ({"attachments": attached} if attached else {})
