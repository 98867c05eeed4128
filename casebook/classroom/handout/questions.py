"""Find the cells of each question in a lesson, and leave out the questions that are not set."""

import re
import symtable
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from casebook.errors import InputError
from casebook.sentences import listing

Notebook = dict[str, Any]
Cell = dict[str, Any]  # its source is one string

CHECK = re.compile(r"""\.check\(\s*["']([^"'\n]*)["']""")
_HEADING = re.compile(r"^#{2,4} .*", re.MULTILINE)
_PYTHON = re.compile(r"^ *``` *(?:python3?|py)\s*\n(.*?)^ *```", re.DOTALL | re.MULTILINE | re.I)
_SHARED = ("sheet", "workbook", "setup", "algorithm")  # tags of what no question owns
_LEFT_OUT = "This exercise is not part of this lab."


def has(cell: Cell, *tags: str) -> bool:
    """Tell whether `cell` carries any of `tags`."""
    return any(tag in cell["metadata"].get("tags", ()) for tag in tags)


def code_of(cell: Cell) -> str:
    """Return what can be run of a cell: its code, or the Python blocks of a solution in text."""
    if cell["cell_type"] == "code":
        return cell["source"]
    blocks = _PYTHON.findall(cell["source"]) if has(cell, "solution") else ()
    return "\n".join(map(textwrap.dedent, blocks))


@dataclass
class Question:
    """The places of one question's cells. Its text begins at the character `offset` of the first.

    `names` are the exercises that it checks, and `after` are its hints and solutions. One
    that is not `headed` may be a further part of the question above.
    """

    start: int
    offset: int
    check: int
    names: set[str]
    headed: bool
    after: list[int] = field(default_factory=list)


def questions(cells: Sequence[Cell]) -> list[Question]:
    """Return a question for each `exercise` cell. It begins at the last heading above that.

    Where there is none since the question before, it begins at the last cell of text.
    """
    found: list[Question] = []
    heading = text = None
    for place, cell in enumerate(cells):
        if has(cell, "hints", "solution"):
            for question in found[-1:]:
                question.after.append(place)
        elif has(cell, "exercise"):
            start = heading or text or (place, 0)
            found.append(Question(*start, place, set(CHECK.findall(cell["source"])), bool(heading)))
            heading = text = None
        elif has(cell, "workbook"):
            heading = None
        elif cell["cell_type"] == "markdown":
            starts = [(place, match.start()) for match in _HEADING.finditer(cell["source"])]
            heading, text = [heading, *starts][-1], (place, 0)
    return found


def without(cells: Sequence[Cell], names: Collection[str]) -> list[Cell]:
    """Leave out the questions on the exercises `names`. A heading stays, to keep the numbering.

    So does text that another part may need, and preparing code that a later cell uses. Raise
    `InputError` if a later cell needs the student's answer itself.
    """
    owners, notes = _removable(cells, set(names))
    if not owners:
        return list(cells)
    kept: list[Cell] = []
    needed: set[str] = set()  # by the cells below
    for place, cell in reversed(list(enumerate(cells))):
        assigned, imported, used = _names(code_of(cell))
        answer = has(cell, "exercise", "solution")
        defined = assigned if answer else assigned | imported  # an answer only repeats an import
        if place in owners and not defined & needed:
            kept[:0] = [notes[place]] if place in notes else []
            continue
        if place in owners and answer:
            left = listing(sorted(owners[place].names))
            raise InputError(
                f"a later cell uses `{min(defined & needed)}` from the answer to {left}. Add "
                f"{left} to --exercises. With --points {min(owners[place].names)}=0 it earns "
                "nothing."
            )
        needed = (needed if has(cell, "solution") else needed - defined) | used
        kept.insert(0, cell)
    return kept


def _removable(
    cells: Sequence[Cell], names: set[str]
) -> tuple[dict[int, Question], dict[int, Cell]]:
    """Return the question of each cell that may go, and the notes that replace some, by place."""
    owners: dict[int, Question] = {}
    notes: dict[int, Cell] = {}
    part_stays = False  # of the question under this heading
    for question in reversed(questions(cells)):
        goes = bool(question.names) and question.names <= names
        if goes:
            whole = question.headed and not part_stays
            start = question.start if whole else question.check
            own = [*range(start, question.check + 1), *question.after]
            owners |= {place: question for place in own if not has(cells[place], *_SHARED)}
            notes[start] = _note(cells[start], question.offset if whole else None)
        part_stays = not question.headed and (part_stays or not goes)
    return owners, notes


def _note(cell: Cell, offset: int | None) -> Cell:
    """Say that an exercise is left out: below the heading at `offset`, or in place of `cell`."""
    if offset is not None and (heading := _HEADING.match(cell["source"], offset)):
        return cell | {"source": f"{cell['source'][: heading.end()]}\n\n{_LEFT_OUT}"}
    return {"cell_type": "markdown", "id": cell["id"], "metadata": {}, "source": _LEFT_OUT}


def _names(code: str) -> tuple[set[str], set[str], set[str]]:
    """Return the names that `code` assigns, imports, and takes from the cells above."""
    from IPython.core.inputtransformer2 import TransformerManager  # slow, and `grade` needs none

    try:
        top = symtable.symtable(TransformerManager().transform_cell(code), "cell", "exec")
    except SyntaxError:
        return set(), set(), set()
    assigned = {s.get_name() for s in top.get_symbols() if s.is_assigned()}
    imported = {s.get_name() for s in top.get_symbols() if s.is_imported()}
    used, scopes = set(), [top]
    while scopes:
        scope = scopes.pop()
        used |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
        scopes += scope.get_children()
    return assigned, imported, used - assigned - imported
