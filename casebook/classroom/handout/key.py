"""The teacher's key: who has which plant. This file alone knows its stored form."""

import hashlib
import json
import math
import re
import secrets
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from casebook import cases
from casebook.classroom.handout.own_checks import Checks, blamed
from casebook.classroom.roster.student import Student
from casebook.classroom.roster.text import slug
from casebook.errors import InputError
from casebook.rig import commissioning
from casebook.teaching.checks import Exercise, Sheet
from casebook.teaching.checks.answers import Answer

FORMAT = 3  # of key.json; in format 1 the secret is a hash of the first roster
_PLAIN_FORMAT = 2  # of a key that needs nothing of format 3, and that an earlier release can mark
LABEL_FORMAT = 1  # of the label in a student's notebook
CODE = "[0-9a-f]{8}"
_SECRET_BYTES = 32
_DECIMALS = 6  # of points


@dataclass(frozen=True)
class Entry:
    """A student, the `code` that labels their notebook, their plant, and answers that pass."""

    student: Student
    code: str
    parameters: dict[str, float]
    answers: dict[str, Answer]

    def stem(self, case: str) -> str:
        """Name the student's files. The case and the code keep it unique, and never reserved."""
        return "-".join(filter(None, (case, slug(self.student.name), self.code)))


@dataclass
class Key:
    """An assignment: the names of the exercises that count, and everyone who was given them.

    Where the class shares one notebook, `editions` holds the size of the class at each file that
    was written. No student sees `secret`, from which that notebook's salt and a rig's unseen upsets
    follow. `version` is the format in which the secret was made.

    `left_out` names the exercises that are not handed out, and `points` those that are not worth
    1. A teacher's own lab has a `title` and `checks`: every version that was assigned, the present
    one last. Its `case` is its sheet's name.
    """

    case: str
    names: list[str]
    entries: list[Entry] = field(default_factory=list)
    commissioning: bool = False
    editions: list[int] = field(default_factory=list)
    secret: str = ""
    version: int = _PLAIN_FORMAT
    left_out: list[str] = field(default_factory=list)
    points: dict[str, float] = field(default_factory=dict)
    portable: bool = False
    title: str = ""
    checks: list[Checks] = field(default_factory=list)
    mended: bool = False  # a check is new, and the answers do not follow it yet; never stored

    @cached_property
    def sheet(self) -> Sheet:
        if self.own:
            return self.checks[-1].sheet
        return commissioning.lab(self.case) if self.commissioning else cases.lesson(self.case).sheet

    @property
    def own(self) -> bool:
        """Is this a teacher's own lab?"""
        return bool(self.checks)

    @property
    def name(self) -> str:
        """What labels, records and file names call this assignment."""
        return self.case if self.own else self.sheet.name

    @property
    def private(self) -> set[str]:
        """The names of the exercises that a student's notebook records and does not judge."""
        return {e.name for checks in self.checks[-1:] for e in checks.private_exercises}

    @cached_property
    def earlier(self) -> list["Key"]:
        """The assignment as it stood before each change of its checks, where those still run."""
        keys = []
        for checks in self.checks[:-1]:
            with suppress(InputError):
                keys.append(replace(self, checks=[checks], case=checks.sheet.name))
        return keys

    @property
    def out_of(self) -> float:
        """Full marks."""
        return total(map(self.worth, self.names))

    def heading(self, exercise: Exercise) -> str:
        """Return an exercise's title, after its number if the lesson is one of ours."""
        number = [e.name for e in self.sheet.exercises].index(exercise.name) + 1
        return exercise.title if self.own else f"{number}. {exercise.title}"

    def worth(self, name: str) -> float:
        """Return the points that an exercise earns."""
        return total([self.points.get(name, 1)])

    @property
    def exercises(self) -> list[Exercise]:
        by_name = {exercise.name: exercise for exercise in self.sheet.exercises}
        return [by_name[name] for name in self.names]

    @property
    def shared_file(self) -> str:
        """The name of the newest notebook for the whole class."""
        return f"{self.name}{f'-{len(self.editions)}' if len(self.editions) > 1 else ''}.ipynb"

    def blamed(self, what: str) -> AbstractContextManager[None]:
        """Inside this, a failure is bad input if the checks are the teacher's, and else ours."""
        return blamed(what) if self.own else nullcontext()

    def draw_secret(self) -> None:
        """Draw the secret at random, unless there is one: marks depend on it."""
        if not self.secret:
            self.secret, self.version = secrets.token_hex(_SECRET_BYTES), _PLAIN_FORMAT

    def derive(self, purpose: str) -> str:
        """Return hexadecimal digits that follow from the secret, and do not give it away."""
        return hashlib.sha256(f"{purpose}\n{self.secret}".encode()).hexdigest()[:16]

    def plant(self, parameters: dict[str, float]) -> Any:
        """Build the plant on which a student is marked."""
        usual = {name: parameter.value for name, parameter in self.sheet.parameters.items()}
        unseen = {"upsets": int(self.derive("upsets")[:8], 16)} if self.commissioning else {}
        return self.sheet.build(**usual | parameters | unseen)

    def waived(self, entry: Entry) -> list[Exercise]:
        """Return the exercises that came, or changed, after the plant, and have no answer on it."""
        unanswered = set(self.names if self.own else self.sheet.added) - set(entry.answers)
        return [exercise for exercise in self.exercises if exercise.name in unanswered]

    def waivers(self, entry: Entry) -> list[str]:
        """Tell the teacher of each exercise that is `waived`."""
        remedy = " To avoid that, mend the check's own answer for that plant, and assign again."
        return [
            f"We have no answer to “{exercise.title}” on the plant of {entry.student}, who is "
            f"given its point{'s' * (self.worth(exercise.name) != 1)}.{remedy * self.own}"
            for exercise in self.waived(entry)
        ]

    @property
    def later_parts(self) -> dict[str, Any]:
        """What the key holds that format 2 cannot."""
        checks = [{"sheet": c.public, "private": c.private} for c in self.checks]
        terms = _filled(left_out=self.left_out, points=self.points, portable=self.portable)
        return terms | _filled(title=self.title, checks=checks)

    def as_json(self) -> str:
        """Write the key. What the first release did not have is left out where it is empty."""
        students = [
            {name: getattr(e.student, name) for name in ("name", "id", "email", "occurrence")}
            | _filled(identifiers=e.student.identifiers)
            | {"code": e.code, "parameters": e.parameters, "answers": e.answers}
            for e in self.entries
        ]
        version = FORMAT if self.later_parts else self.version
        data = {"format": version, "case": self.case, "exercises": self.names}
        data |= _filled(
            commissioning=self.commissioning, editions=self.editions, secret=self.secret
        )
        data |= self.later_parts | {"students": students}
        return json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def total(points: Iterable[float]) -> float:
    """Add up points. A whole sum is an int, so that it is written without a decimal point.

    Examples
    --------
    >>> total([0.1, 0.2]), total([0.5, 1.5])
    (0.3, 2)
    """
    exact = round(math.fsum(points), _DECIMALS)
    return int(exact) if exact.is_integer() else exact


def _filled(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value}


def find_key(place: Path) -> Path:
    """Return the key's path, given the assignment's folder, its teacher/ or the key itself."""
    for path in (place / "teacher" / "key.json", place / "key.json", place):
        if path.is_file():
            return path
    raise InputError(f"{place} holds no teacher/key.json. Name the folder that `assign` wrote.")


def read_key(path: Path) -> Key:
    """Read a key. Raise `InputError` if it is damaged, or comes from a later release."""
    damaged = InputError(
        f"{path} is damaged, or is not a key. Restore it from a copy. The same roster, assigned to "
        "a new folder, draws the same plants; but a commissioning lab then gets other upsets, so "
        "its marks can differ."
    )
    try:
        data = json.loads(path.read_bytes())
        newer = data["format"] > FORMAT
        key = None if newer else _parse(data)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        raise damaged from None
    if key is None:
        raise InputError(f"{path} was written by a newer casebook. Upgrade yours.")
    if key.own:  # its checks run only when they are needed, so that broken ones can be mended
        return key
    unknown = {key.case}
    if key.case in (cases.names() if key.commissioning else cases.lesson_names()):
        unknown = set(key.names) - {exercise.name for exercise in key.sheet.exercises}
        unknown |= {name for e in key.entries for name in e.parameters} - {*key.sheet.parameters}
    if unknown:
        raise InputError(
            f"{path} names {min(unknown)!r}, which this casebook does not know. Use the release "
            "that wrote it, or a later one."
        )
    return key


def _parse(data: dict[str, Any]) -> Key:
    entries = [
        Entry(
            Student(
                row["name"],
                row["id"].removeprefix("#"),  # the first release kept Brightspace's
                row["email"],
                int(row["occurrence"]),
                dict(row.get("identifiers", {})),
            ),
            row["code"],
            {name: _number(value) for name, value in row["parameters"].items()},
            {name: dict(answer) for name, answer in row["answers"].items()},
        )
        for row in data["students"]
    ]
    checks = [Checks(cells["sheet"], cells["private"]) for cells in data.get("checks", ())]
    points = {name: float(value) for name, value in data.get("points", {}).items()}
    if not all(0 <= value < math.inf for value in points.values()):
        raise ValueError
    texts = [data["case"], data.get("secret", ""), data.get("title", ""), *data["exercises"]]
    texts += [*data.get("left_out", ()), *(code for c in checks for code in (c.public, c.private))]
    for entry in entries:
        texts += [entry.student.name, entry.student.id, entry.student.email]
        texts += entry.student.identifiers.values()
        numbers = entry.parameters.values()
        if not (re.fullmatch(CODE, entry.code) and numbers and all(map(math.isfinite, numbers))):
            raise ValueError
    if not all(isinstance(text, str) for text in texts):
        raise TypeError
    if len({entry.code for entry in entries}) < len(entries):
        raise ValueError
    if data.get("commissioning") and not data.get("secret"):
        raise ValueError  # it would mark through other upsets, and say nothing
    return Key(
        data["case"],
        list(data["exercises"]),
        entries,
        bool(data.get("commissioning")),
        list(map(int, data.get("editions", ()))),
        data.get("secret", ""),
        min(int(data["format"]), _PLAIN_FORMAT),
        list(data.get("left_out", ())),
        points,
        bool(data.get("portable")),
        data.get("title", ""),
        checks,
    )


def _number(value: Any) -> float:
    return value if type(value) is int else float(value)  # a rig's seed stays a whole number
