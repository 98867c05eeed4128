"""Give each student who is not yet in the key a plant of their own that can be solved."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from random import Random
from typing import Any

from casebook.classroom.handout.key import Entry, Key
from casebook.classroom.roster.matching import match, sorted_name
from casebook.classroom.roster.student import Student, handle
from casebook.errors import InputError
from casebook.teaching.checks import Exercise, Miss
from casebook.teaching.checks.answers import Answer
from casebook.teaching.progress import progress

MOST_DRAWS = 100
_UNSOLVABLE = (Miss, ValueError, ArithmeticError)


def enrol(key: Key, students: Sequence[Student]) -> list[str]:
    """Add the new ones among `students` to `key`, change no plant, and return any warnings."""
    new, warnings = _newcomers(key, students)
    plants = {frozenset(entry.parameters.items()) for entry in key.entries}
    codes = {entry.code for entry in key.entries}
    for student in progress(new, "Drawing plants"):
        seed = f"{key.name}\n{student.identity}"
        rng = Random(seed)
        for _ in range(MOST_DRAWS):
            parameters = key.sheet.draw(rng)
            if frozenset(parameters.items()) not in plants and (answers := solve(key, parameters)):
                break
        else:
            raise InputError(
                f"none of {MOST_DRAWS} plants drawn for {student} was both unused and solvable. "
                "Split the class, or give the plant one more parameter or a wider spread."
            )
        digests = (hashlib.sha256(f"{seed}\n{n}".encode()).hexdigest()[:8] for n in count())
        code = next(digest for digest in digests if digest not in codes)
        plants.add(frozenset(parameters.items()))
        codes.add(code)
        key.entries.append(Entry(student, code, parameters, answers))
        warnings += key.waivers(key.entries[-1])
    return warnings


def solve(key: Key, parameters: dict[str, float]) -> dict[str, Answer]:
    """Return an answer that passes for each exercise, or nothing if the plant must be redrawn.

    An exercise of ``Sheet.added`` never rejects a plant. If it has no answer, it is left out.
    """
    with key.blamed(f"on a drawn plant, {parameters}, the lab"):
        return _solve(key, parameters)


def _solve(key: Key, parameters: dict[str, float]) -> dict[str, Answer]:
    try:
        plant = key.plant(parameters)
    except _UNSOLVABLE:
        return {}
    answers = {}
    for exercise in key.sheet.exercises:
        decides = exercise.name in key.names if key.own else exercise.name not in key.sheet.added
        if decides or exercise.name in key.names:
            if (answer := passing_answer(exercise, plant)) is not None:
                answers[exercise.name] = answer
            elif decides:
                return {}
    return answers


def passing_answer(exercise: Exercise, plant: Any) -> Answer | None:
    """Return the exercise's own answer for `plant`, if it has one that passes."""
    try:
        answer = exercise.reference(plant)
        return answer if exercise.judge(plant, answer).passed else None
    except _UNSOLVABLE:
        return None


def _newcomers(key: Key, students: Sequence[Student]) -> tuple[list[Student], list[str]]:
    """Return who is not in the key, and keep there any identifiers that the others have gained."""
    known = [entry.student for entry in key.entries]
    found = match(known, students, by_order=True)
    names, warnings = set(map(sorted_name, known)), []
    for number, place in found.items():
        student, old = students[number], known[place]
        if sorted_name(old) != sorted_name(student):
            if sorted_name(student) in names:
                raise InputError(
                    f"the key has {old}, but the roster has {student}. If the rows were "
                    "numbered afresh, give everyone their first number again."
                )
            warnings.append(f"{student} is {old.name} in the key, and keeps that notebook.")
        gained = {
            kind: value
            for kind, value in student.identifiers.items()
            if handle(value) != handle(old.identifiers.get(kind, ""))
        }
        updated = replace(old, identifiers=old.identifiers | gained)
        key.entries[place] = replace(key.entries[place], student=updated)
    if absent := [known[place] for place in sorted({*range(len(known))} - {*found.values()})]:
        some = "; ".join(map(str, absent[:5])) + ("; …" if len(absent) > 5 else "")
        warnings.append(f"Not on this roster, and kept in the key ({len(absent)}): {some}")
    return [student for number, student in enumerate(students) if number not in found], warnings
