"""Commissioning: find the settings that count, and say where the student may have meant others."""

from collections.abc import Iterable, Mapping

from casebook.classroom.marking.records import Record, Saved
from casebook.rig.commissioning import REHEARSAL, SETTINGS, Job
from casebook.teaching.checks import Miss


def counted(attempts: Iterable[Record]) -> list[Record]:
    """Of answers listed from the bottom up, keep the first with numbers, or else the first."""
    return sorted(attempts, key=lambda record: not record.answer)[:1]


def remarks(saved: Saved, case: str, parameters: Mapping[str, float], job: Job) -> list[str]:
    """Return what both the teacher and the student are told. None of it changes the mark."""
    records = [record for record in saved.records if record.case == case]
    hand_ins = [record for record in records if record.exercise == SETTINGS]
    own = [record for record in records if record.answer and record.made_on(parameters)]
    marked = counted(record for record in reversed(own) if record.exercise == SETTINGS)
    said = []
    if hand_ins and not any(record.answer for record in hand_ins):
        refused = any(record.answer is not None for record in hand_ins)
        why = "refused what it was given" if refused else "had none when it last ran"
        said.append(f"No settings were handed in: the hand-in cell {why}.")
    told = {_words(job, record) for record in marked}
    for name, what in {
        SETTINGS: "The hand-in that ran last",
        REHEARSAL: "The last rehearsal",
    }.items():
        for last in sorted((r for r in own if r.exercise == name), key=lambda r: r.time)[-1:]:
            if (words := _words(job, last)) and words not in told:
                told.add(words)
                which = "other settings than those marked" if marked else "these settings"
                said.append(f"{what} had {which}: {words}. {_worth(job, last)}")
    if REHEARSAL in saved.edited:
        said.append("A rehearsal's cell was edited, and not run again.")
    return said


def _words(job: Job, record: Record) -> str:
    try:
        return job.describe(record.answer)
    except Miss:
        return ""


def _worth(job: Job, record: Record) -> str:
    try:
        return (
            f"They do not count. In the marked run they would meet {job.mark(record.answer).score}."
        )
    except Miss:
        return "They do not count."
