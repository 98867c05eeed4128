"""Settle what an assignment marks: its exercises, their points, and a teacher's mended checks."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from casebook.classroom.handout.enrolment import passing_answer
from casebook.classroom.handout.key import Key
from casebook.classroom.handout.own_checks import Checks
from casebook.errors import InputError
from casebook.sentences import listing
from casebook.tables.remarks import count, printable
from casebook.teaching.progress import progress

MOST_POINTS = 1000
_NEW_FOLDER = "Name a new folder for a lab that nobody has begun."


def choose(key: Key, typed: Sequence[str]) -> list[str]:
    """Keep only the exercises that `--exercises` names, and return any warnings."""
    there, warnings = [exercise.name for exercise in key.sheet.exercises], []
    if typed:
        chosen = {_known(key, name, "--exercises") for name in _items(typed)}
        if not chosen:
            raise InputError(f"--exercises names nothing. The exercises are: {_offered(key)}.")
        if key.entries and (withdrawn := [name for name in key.names if name not in chosen]):
            warnings.append(f"No longer marked: {', '.join(withdrawn)}.")
        if added := sorted(chosen - set(key.names)):
            key.mended = True
            warnings.append(
                f"Now marked too: {', '.join(added)}. A student whose notebook was written without "
                "that cannot earn its points, so hand out the new notebooks."
            )
        key.names = [name for name in there if name in chosen]
        key.left_out = [name for name in there if name not in chosen]
    if gone := [name for name in key.names if name not in there]:
        raise InputError(
            f"the class was given {gone[0]!r}, and the notebook has it no more. Put it back, or "
            f"withdraw it by naming the others in --exercises. {_NEW_FOLDER}"
        )
    late = [name for name in there if key.own and name not in key.names + key.left_out]
    key.left_out += late
    remedy = "To hand it out and mark it, name it and the others in --exercises."
    return warnings + [f"The class began without {name!r}. {remedy}" for name in late]


def weigh(key: Key, typed: Sequence[str]) -> None:
    """Give the exercises the points that `--points` names, and 1 to the others."""
    if typed:
        key.points = {}
        for item in _items(typed):
            name, _, number = item.partition("=")
            try:
                points = float(number)
            except ValueError:
                points = math.nan
            if not 0 <= points <= MOST_POINTS:
                raise InputError(
                    f"--points has “{printable(item)}”. Write NAME=N with N from 0 to "
                    f"{MOST_POINTS}, and decimals with a point, as in {key.names[0]}=1.5."
                )
            if (name := _known(key, name, "--points")) in key.points or name not in key.names:
                fault = "twice" if name in key.points else "and the lab leaves that exercise out"
                raise InputError(f"--points names {name!r} {fault}. Take it out once.")
            key.points[name] = points
    key.points = {name: points for name, points in key.points.items() if name in key.names}
    if not key.out_of:
        raise InputError("no exercise is worth a point. Give one a number above 0 in --points.")


def _items(typed: Sequence[str]) -> list[str]:
    """Split the values of a flag, which may have been given several times."""
    return [item for item in ",".join(typed).split(",") if item.strip()]


def _known(key: Key, typed: str, flag: str) -> str:
    if (name := typed.strip()) not in (exercise.name for exercise in key.sheet.exercises):
        raise InputError(f"{flag} names {printable(name)!r}. The exercises are: {_offered(key)}.")
    return name


def _offered(key: Key) -> str:
    return ", ".join(f"{exercise.name} ({exercise.title})" for exercise in key.sheet.exercises)


def mend(key: Key, checks: Checks) -> Key:
    """Return `key` with a teacher's new `checks`, if the class's notebooks still fit them."""
    if checks == key.checks[-1]:
        return key
    mended = replace(key, checks=[*key.checks, checks], mended=True)
    if any(set(entry.parameters) != set(checks.sheet.parameters) for entry in key.entries):
        had = listing(list(key.entries[0].parameters))
        raise InputError(f"the class's plants have the parameters {had}. Keep those. {_NEW_FOLDER}")
    for before in mended.earlier[-1:]:
        fields = {exercise.name: set(exercise.fields) for exercise in before.sheet.exercises}
        for exercise in (e for e in checks.sheet.exercises if e.name in key.names):
            name = exercise.name
            if fields.get(name, set(exercise.fields)) != set(exercise.fields):
                change = "asks for other numbers"
            elif (name in before.private) != (name in mended.private):
                change = f"has become {'private' if name in mended.private else 'public'}"
            else:
                continue
            raise InputError(
                f"{name!r} {change}, and the notebooks that the class has do not know that. Change "
                f"it back, or give it a new name and name that in --exercises. {_NEW_FOLDER}"
            )
    return mended


def solve_again(key: Key) -> list[str]:
    """Bring the key's answers up to date with its checks, and return warnings."""
    failing: Counter[str] = Counter()
    warnings = []
    for place, entry in enumerate(progress(key.entries, "Solving again")):
        answers = {} if key.own else dict(entry.answers)
        for exercise in (e for e in key.exercises if e.name not in answers):
            with key.blamed(f"on the plant of {entry.student}, the check of {exercise.name!r}"):
                plant, before = key.plant(entry.parameters), entry.answers.get(exercise.name)
                failing[exercise.name] += bool(before) and not exercise.judge(plant, before).passed
                if (answer := passing_answer(exercise, plant)) is not None:
                    answers[exercise.name] = answer
        key.entries[place] = replace(entry, answers=answers)
        warnings += key.waivers(key.entries[place])
    return warnings + [
        f"What was the right answer to {name!r} now fails for {count(number, 'student')}. Tell the "
        "class. `grade` will name each student whose “Correct.” no longer passes."
        for name, number in (+failing).items()
    ]
