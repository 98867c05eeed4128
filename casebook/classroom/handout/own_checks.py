"""The checks of a teacher's own lab: the code of two cells, and the sheet that it defines."""

import keyword
import math
import re
import sys
import traceback
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

from casebook.errors import InputError
from casebook.tables.remarks import printable
from casebook.teaching.checks import Exercise, Parameter, Sheet
from casebook.teaching.checks.own import PRIVATE_CELL, SHEET_CELL, run_apart

# The gradebook's columns, on either side of those of the exercises.
COLUMNS_BEFORE, COLUMNS_AFTER = (
    ("name", "id", "email", "status", "total", "out_of"),
    ("file", "notes"),
)
_KINDS = ("reading", "calculation", "code", "design")
_LONGEST_NAME = 40  # a sheet's name begins every file's
_NAME = re.compile(rf"\w{{1,{_LONGEST_NAME}}}")


@contextmanager
def blamed(what: str) -> Iterator[None]:
    """Report a failure of the teacher's code as bad input, with the line at which it happened."""
    try:
        with redirect_stdout(sys.stderr):  # what their code prints is no result of ours
            yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [(f.filename, f.lineno, f.line) for f in frames]
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError):
            lines.append((error.filename or "", error.lineno, error.text))
            cause = f"{error.msg}. This cell must be plain Python, with no line of % or !"
        where = ""
        for cell, number, line in lines:
            if cell in (SHEET_CELL, PRIVATE_CELL):
                where = f" at line {number} of {cell.strip('<>')}, “{printable(line or '')}”"
        if isinstance(error, NameError):
            cause += ". The `sheet` cell runs alone, so it needs its own imports and definitions"
        raise InputError(f"{what} stops{where}: {cause.rstrip('. ')}.") from None


@dataclass(frozen=True)
class Checks:
    """The code of a lab's `sheet` cell, and of its `private` cell if it has one."""

    public: str
    private: str = ""

    @property
    def sheet(self) -> Sheet:
        """All the exercises, the private ones last. Raise `InputError` if the code is at fault."""
        sheet, private = self._defined
        return replace(sheet, exercises=[*sheet.exercises, *private])

    @property
    def private_exercises(self) -> list[Exercise]:
        return self._defined[1]

    @cached_property
    def _defined(self) -> tuple[Sheet, list[Exercise]]:
        with blamed("the lab"):
            names = run_apart(self.public)
            private = run_apart(self.private, PRIVATE_CELL, names).get("PRIVATE")
        sheet = names.get("SHEET")
        if not isinstance(sheet, Sheet):
            raise InputError("the `sheet` cell must define SHEET = Sheet(name, parameters, …).")
        private = _exercises(private if self.private else [], "PRIVATE in the `private` cell")
        public = {id(x) for v in names.values() for x in (v if isinstance(v, list) else [v])}
        if "PRIVATE" in names or public & set(map(id, private)):
            raise InputError(
                "the `sheet` cell defines a private exercise, and students get that cell. Define "
                "it, and PRIVATE, in a cell with the tag `private`."
            )
        everything = [*_exercises(sheet.exercises, "the fourth argument of Sheet"), *private]
        _check_names(sheet, everything)
        _check_parameters(sheet)
        for exercise in private:
            if not exercise.fields:
                raise InputError(
                    f"the private exercise {exercise.name!r} asks for code. To record a function, "
                    "the student's notebook needs your trial calls and your own function, which "
                    "would tell the answer. Ask for numbers, or move it to the `sheet` cell."
                )
        return sheet, private


def _exercises(given: object, what: str) -> list[Exercise]:
    if isinstance(given, list | tuple) and all(isinstance(item, Exercise) for item in given):
        return list(given)
    raise InputError(
        f"{what} must be a list of exercises, each made by numbers(…), design(…) or function(…)."
    )


def _check_names(sheet: Sheet, exercises: list[Exercise]) -> None:
    if not exercises:
        raise InputError("the lab has no exercises. Put them in the list that Sheet takes last.")
    for name in (sheet.name, *(exercise.name for exercise in exercises)):
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise InputError(
                f"{printable(repr(name))} cannot name a sheet or an exercise. Use at most "
                f"{_LONGEST_NAME} letters, digits and underscores, such as 'tank_level'."
            )
    for exercise in exercises:
        if exercise.name in (*COLUMNS_BEFORE, *COLUMNS_AFTER):
            raise InputError(f"the gradebook has a column {exercise.name!r}. Rename that exercise.")
        if exercise.kind not in _KINDS:
            raise InputError(
                f"{exercise.name!r} has the kind {exercise.kind!r}. Write 'reading' or "
                "'calculation'. An exercise is private if it is in the list PRIVATE."
            )
    name, times = Counter(exercise.name for exercise in exercises).most_common(1)[0]
    if times > 1:
        raise InputError(f"{times} exercises in SHEET and PRIVATE are called {name!r}. Rename one.")


def _check_parameters(sheet: Sheet) -> None:
    if not (isinstance(sheet.parameters, dict) and sheet.parameters):
        raise InputError(
            "the second argument of Sheet must name the numbers in which the students' plants "
            'differ, such as {"area": Parameter("Area", 2.0, "m²")}.'
        )
    for name, p in sheet.parameters.items():
        if not str(name).isidentifier() or keyword.iskeyword(name):
            raise InputError(
                f"the parameter {name!r} needs a name that a Python variable can have."
            )
        sound = isinstance(p, Parameter) and all(isinstance(x, Real) for x in (p.value, p.spread))
        if not (sound and math.isfinite(p.value) and 0 <= p.spread < 1):
            raise InputError(
                f"the parameter {name!r} must be Parameter(label, value, unit, spread). The spread "
                "is a fraction below 1, such as 0.2 for ±20 %."
            )
