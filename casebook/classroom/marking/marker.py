"""Judge the recorded answers of one notebook on the plant that the key gives its student.

The rule: an exercise earns its point if any answer recorded in the notebook passes on that plant.
Of a private exercise, and for all the parts of a commissioning, only the lowest answer is judged.
"""

import json
import time
import warnings
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from casebook.classroom.handout.enrolment import passing_answer
from casebook.classroom.handout.key import Entry, Key
from casebook.classroom.marking import handin
from casebook.classroom.marking.patience import at_most
from casebook.classroom.marking.records import Record, Saved
from casebook.classroom.roster.text import clean, shortened
from casebook.rig.commissioning import SETTINGS
from casebook.teaching.checks import Exercise, Verdict

MOST_SECONDS = 30.0  # of processor time a student; first tries go on for as long again
_MOST_NAMED = 12  # checks that are not part of the lab

State = Literal[
    "right",
    "given",
    "wrong",
    "other plant",
    "copied",
    "lost record",
    "error",
    "not answered",
    "no record",
    "not checked",
]


@dataclass(frozen=True)
class Mark:
    """How one exercise went, with the recorded `answer` that decided it."""

    exercise: Exercise
    state: State
    message: str
    answer: object = None
    fingerprint: int | None = None  # the same for the same numbers, to the last digit
    edited: bool = False  # its cell was changed, and not run again
    disputed: bool = False  # the notebook says "Correct.", and the numbers fail
    mended: bool = False  # they fail only since the teacher corrected the check
    worth: float = 1

    @property
    def passed(self) -> bool | None:
        """Does it earn its points? None where we could not tell."""
        return None if self.state == "not checked" else self.state in ("right", "given")

    @property
    def points(self) -> float | None:
        """Its worth or 0, or None where we could not tell."""
        return None if self.passed is None else self.worth if self.passed else 0


@dataclass
class Marker:
    """Marks one student's notebooks, and judges no answer twice."""

    key: Key
    entry: Entry
    seconds: float = 0.0
    _judged: dict[tuple[str, int], Mark] = field(default_factory=dict)
    _sound: dict[str, bool] = field(default_factory=dict)

    @cached_property
    def plant(self) -> Any:
        """The student's own plant."""
        return self.key.plant(self.entry.parameters)

    def records(self, saved: Saved, exercise: Exercise) -> list[Record]:
        """Return the notebook's records that bear on `exercise`, from the top."""
        name = self.asked(exercise)
        return [r for r in saved.records if r.case == self.key.name and r.exercise == name]

    def asked(self, exercise: Exercise) -> str:
        """Return the name under which a notebook answers `exercise`."""
        return SETTINGS if self.key.commissioning else exercise.name

    def mark(self, saved: Saved, exercise: Exercise, copied: Collection[int | None] = ()) -> Mark:
        """Mark one exercise, leaving out the answers whose fingerprints are `copied`."""
        worth = self.key.worth(exercise.name)
        if exercise in self.key.waived(self.entry):
            why = "We know no answer on your plant: the point is yours."
            return Mark(exercise, "given", why, worth=worth)
        mark = self._mark(saved, exercise, copied)
        return replace(mark, edited=self.asked(exercise) in saved.edited, worth=worth)

    def remarks(self, saved: Saved) -> list[str]:
        """Return what both sides are told about the notebook as a whole."""
        said, asked = [], {(self.key.name, self.asked(e)) for e in self.key.exercises}
        shown = {(r.case, r.exercise) for r in saved.records if r.praised} - asked
        if others := [clean(f"{name} (sheet {case})"[:100]) for case, name in sorted(shown)]:
            said.append(
                "A “Correct.” earns nothing for what is not part of this lab: "
                f"{', '.join(shortened(others, _MOST_NAMED))}."
            )
        for exercise in (e for e in self.key.exercises if e.name in self.key.private):
            given = {_fingerprint(r.answer) for r in self.records(saved, exercise) if r.answer}
            if len(given) > 1:
                said.append(
                    f"“{exercise.title}” has {len(given)} different answers. Only the one nearest "
                    "to the end of the notebook was judged."
                )
        if self.key.commissioning:
            said += handin.remarks(saved, self.key.name, self.entry.parameters, self.plant)
        return said

    def _mark(self, saved: Saved, exercise: Exercise, copied: Collection[int | None]) -> Mark:
        name, records = self.asked(exercise), self.records(saved, exercise)
        attempts = [record for record in reversed(records) if record.answer is not None]
        own = [record for record in attempts if record.made_on(self.entry.parameters)]
        foreign = [record for record in attempts if not record.made_on(self.entry.parameters)]
        if self.key.commissioning or name in self.key.private:
            own = handin.counted(own)
        own = [record for record in own if _fingerprint(record.answer) not in copied]

        best = self._best(exercise, own) if own else None
        if best and best.state != "wrong":
            return best
        # No point. First explain any "Correct." that the student can see.
        if saved.lost.get(name) or (name in saved.lost and not attempts):
            why = (
                "Its cell shows a verdict, but the record of your numbers is lost. Run the cell "
                "again with the present release of the course, and save."
            )
            return Mark(exercise, "lost record", why)
        if name in saved.in_widget:
            why = (
                "You checked it under a slider, and what a slider shows is not saved. Check your "
                "final numbers in a cell of their own."
            )
            return Mark(exercise, "lost record", why)
        if foreign and (not own or any(record.praised for record in foreign)):
            return Mark(exercise, "other plant", "It was checked on a plant that is not yours.")
        if best:
            return best
        if name in saved.errors:
            why = f"Its cell stopped with an error before the check: {saved.errors[name]}"
            return Mark(exercise, "error", why)
        if records or name in saved.blank:
            why = "" if self.key.commissioning else "The three dots were there when it last ran."
            return Mark(exercise, "not answered", why)
        if name in saved.asked:
            why = (
                "Its cell was not run, or its output was cleared. “Run All” does that to every "
                "cell below one that stops with an error."
            )
            return Mark(exercise, "no record", why)
        return Mark(exercise, "no record", "No cell in your notebook checks it.")

    def _best(self, exercise: Exercise, own: list[Record]) -> Mark:
        """Return a try that passes, else one that could not be checked, else the last."""
        doubt = None
        tries = sorted(own, key=lambda record: not record.praised)  # in case time runs out
        for number, record in enumerate(tries):
            if self.seconds > MOST_SECONDS * (1 if number else 2):
                why = "There are so many tries that we had no time to judge them all."
                return Mark(exercise, "not checked", why)
            start = time.process_time()
            mark = self._judge(exercise, record.answer)
            self.seconds += time.process_time() - start
            if mark.passed:
                return mark
            doubt = doubt or (mark if mark.passed is None else None)
        last = self._judge(exercise, own[0].answer)
        if not doubt and not self._is_sound(exercise):
            why = "Our check turns down our own answer too. That is our fault."
            doubt = Mark(exercise, "not checked", why, last.answer)
        if doubt:
            return doubt
        mended = any(record.praised and self._passed_before(exercise, record) for record in tries)
        return replace(last, disputed=tries[0].praised and not mended, mended=mended)

    def _passed_before(self, exercise: Exercise, record: Record) -> bool:
        """Tell whether an answer passes an earlier version of the teacher's check."""
        for key in self.key.earlier:
            for old in (old for old in key.sheet.exercises if old.name == exercise.name):
                with suppress(Exception):  # that version was faulty, after all
                    if self._judge_own(key, old, record.answer).passed:
                        return True
        return False

    def _judge_own(self, key: Key, exercise: Exercise, answer: object) -> Verdict:
        """Run a teacher's check, which may change its plant or never end."""
        with at_most(MOST_SECONDS):
            return exercise.judge(key.plant(self.entry.parameters), answer)

    def _judge(self, exercise: Exercise, answer: object) -> Mark:
        if answer == {}:
            return Mark(exercise, "wrong", "The check got no numbers. The cell's output says why.")
        known = exercise.name, _fingerprint(answer)
        if known not in self._judged:
            state, message = self._verdict(exercise, answer)
            self._judged[known] = Mark(exercise, state, message, answer, known[1])
        return self._judged[known]

    def _verdict(self, exercise: Exercise, answer: object) -> tuple[State, str]:
        try:
            with warnings.catch_warnings(action="ignore"):
                if self.key.own:
                    verdict = self._judge_own(self.key, exercise, answer)
                else:
                    verdict = exercise.judge(self.plant, answer)
        except Exception as error:  # it must neither stop the class nor count against the student
            cause = clean(f"{type(error).__name__}: {error}"[:200])
            return "not checked", f"Our check failed ({cause}). That is our fault."
        text = clean(verdict.message.removeprefix("Not yet: ").removeprefix("Correct.")[:1000])
        if text.startswith(("your ", "the ", "these ", "this ", "called ", "with ")):
            text = text[0].upper() + text[1:]  # a symbol keeps its case
        return "right" if verdict.passed else "wrong", text

    def _is_sound(self, exercise: Exercise) -> bool:
        """Tell whether any answer passes. A check may report a fault of ours as a wrong answer."""
        if exercise.name not in self._sound:
            try:
                self._sound[exercise.name] = bool(
                    self._judge(exercise, self.entry.answers.get(exercise.name, {})).passed
                    or passing_answer(exercise, self.plant)
                )
            except Exception:
                self._sound[exercise.name] = False
        return self._sound[exercise.name]


def _fingerprint(answer: object) -> int:
    try:
        return hash(json.dumps(answer, sort_keys=True))
    except RecursionError:
        return 0
