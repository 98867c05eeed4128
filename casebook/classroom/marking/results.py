"""From all the files that came in to one result for each student, and what to tell the teacher."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from casebook.classroom.handout.key import Entry, Key, total
from casebook.classroom.marking.copies import find_twins, void
from casebook.classroom.marking.marker import Mark, Marker
from casebook.classroom.marking.owners import Owners
from casebook.classroom.marking.records import Saved, read_saved
from casebook.classroom.marking.senders import Sender, sender_of
from casebook.classroom.marking.submissions import File, Unreadable
from casebook.classroom.roster.reader import has_lost_letters
from casebook.classroom.roster.student import Student
from casebook.classroom.roster.text import clean, shortened
from casebook.rig.commissioning import REHEARSAL
from casebook.tables.remarks import count
from casebook.teaching.progress import progress

Status = Literal[  # the best first
    "marked",
    "incomplete",
    "lost records",
    "no outputs",
    "conflict",
    "wrong notebook",
    "unreadable",
    "missing",
]
_MOST_NOTES = 12  # on a student's other files


@dataclass
class Result:
    """What a student gets. `notes` are for the teacher, and may name classmates."""

    entry: Entry
    status: Status = "missing"
    path: str = ""
    marks: list[Mark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # for the student, and among the notes
    saved: Saved | None = None  # the notebook, if it is known to be this student's
    misfiled: bool = False  # the path names somebody else
    borrowed: bool = False  # this student sent a classmate's notebook
    sender: Sender | None = None  # how a feedback zip reaches this student

    @property
    def points(self) -> float:
        return total(mark.points or 0 for mark in self.marks)

    @property
    def out_of(self) -> float:
        return total(mark.worth for mark in self.marks)

    @property
    def total(self) -> float | None:
        return self.points if self.status == "marked" else None


def mark_class(
    key: Key, files: Sequence[File], listed: Mapping[str, Student] | None = None
) -> tuple[list[Result], list[str]]:
    """Return a result for each student of `key`, and a line for each file that is nobody's.

    `listed` holds what a platform's export says of the students, by their code.
    """
    owners, strays = Owners(key, listed or {}, [file.path for file in files]), []
    markers = {entry.code: Marker(key, entry) for entry in key.entries}
    handed_in: dict[str, list[Result]] = defaultdict(list)
    remarks: dict[str, list[str]] = defaultdict(list)
    senders: dict[str, Sender | None] = {}  # None for one of several namesakes
    traces: dict[str, str] = {}  # a classmate's file with answers on a student's plant
    for file in progress(files, "Marking"):
        found, note = _examine(file, owners, markers)
        if not found:
            strays.append(note)
        sender = sender_of(file.stored or file.path)
        codes = owners.of_sender(sender) if sender else set()
        for code in codes:
            kept = senders.get(code)
            senders[code] = kept if len(codes) > 1 or (kept and kept.reply) else sender
        for result in found:
            handed_in[result.entry.code].append(result)
            if result.saved is None:
                continue
            if not codes or result.entry.code in codes:
                result.sender = sender
            for other in filter(None, map(owners.of_plant, result.saved.answers)):
                if other is not result.entry:
                    traces[other.code] = f"{file.path} has answers made on this student's plant."
            for other in owners.others_in(file.path, result.entry):
                result.misfiled = True
                result.notes.append(f"{file.path} is filed under {other.student}.")
                whose = f"is the notebook of {result.entry.student}"
                remarks[other.code].append(f"{file.path} {whose}, and earns nothing here.")

    results = [_choose(entry, handed_in[entry.code], key.private) for entry in key.entries]
    if not key.commissioning:  # there, two students may fairly hand in the same round numbers
        _compare(results, markers)
    for result in results:
        code = result.entry.code
        result.notes[:0] = _explain(result, markers[code], owners)
        result.notes += result.remarks
        result.notes += shortened(remarks[code], _MOST_NOTES)
        result.borrowed = bool(remarks[code])
        if result.status == "missing" and code in traces:
            result.notes.append(traces[code])
        if not senders:  # no name of a platform's form names anyone, so it is chance
            result.sender = None
        elif not (result.sender and owners.of_sender(result.sender)):
            result.sender = senders.get(code) or result.sender
    return results, strays


def _examine(file: File, owners: Owners, markers: dict[str, Marker]) -> tuple[list[Result], str]:
    """Mark one file, or say what is wrong with it, for each student whom that concerns."""
    sender, name = owners.of_path(file.path), owners.key.name
    entries = [sender] if sender else []
    status: Status
    try:
        saved = read_saved(file)
    except Unreadable as why:
        status, note = "unreadable", f"{file.path} {why}."
    else:
        if saved.cases and name not in saved.cases:
            status = "wrong notebook"
            note = f"{file.path} belongs to another lesson, {clean(min(saved.cases)[:40])}."
        elif len(entries := owners.claimants(saved, sender)) == 1:
            return _of_one(file.path, saved, markers[entries[0].code], owners), ""
        elif entries:
            whom = " and of ".join(shortened([str(entry.student) for entry in entries], 4))
            status = "conflict"
            note = (
                f"{file.path} has signs of {whom}, as after a pasted set-up cell or a mistyped "
                "id. It counts for nobody until it is handed in again."
            )
        else:
            return [], f"{file.path} is not the notebook of anyone in this assignment."
    return [Result(entry, status, file.path, notes=[note]) for entry in entries], note


def _of_one(path: str, saved: Saved, marker: Marker, owners: Owners) -> list[Result]:
    """Mark a notebook that names one student, unless somebody else has merely typed their id."""
    owner = marker.entry
    sender = owners.outsider(path, owner)
    if sender is None:
        return [_marked(path, saved, marker)]
    namesakes = [owners.by_code[code] for code in sorted(owners.of_sender(sender))]
    who = " or ".join(str(entry.student) for entry in namesakes)
    who = who or f'"{sender.name or sender.id}", whom the assignment does not know'
    note = f"{path} is filed under {who}."
    typed = owners.key.editions and not (saved.label and saved.label[1])
    illegible = has_lost_letters(owner.student) and sender.platform in ("Brightspace", "Moodle")
    if typed and (namesakes or (owners.is_known_online(owner) and not illegible)):
        note += f" It has the id of {owner.student}, and counts for nobody."
        return [Result(entry, "conflict", path, notes=[note]) for entry in (owner, *namesakes)]
    result = _marked(path, saved, marker)
    return [replace(result, misfiled=True, notes=[*result.notes, note])]


def _marked(path: str, saved: Saved, marker: Marker) -> Result:
    exercises = marker.key.exercises
    result = Result(marker.entry, "marked", path, saved=saved, remarks=marker.remarks(saved))
    names = [marker.asked(exercise) for exercise in exercises]
    lost = saved.nameless or any(name in saved.lost for name in names)
    unanswered = saved.blank.intersection(names) and not lost  # such a record may be dropped
    unmarked = [
        r for r in saved.records if r.case == marker.key.name and r.exercise in marker.key.left_out
    ]
    if unanswered or unmarked or any(marker.records(saved, exercise) for exercise in exercises):
        result.marks = [marker.mark(saved, exercise) for exercise in exercises]
        if any(mark.points is None for mark in result.marks):
            result.status = "incomplete"
        return result
    result.status, why = "no outputs", "its outputs were cleared, or it was not run and saved"
    if lost:
        result.status, why = "lost records", "an editor kept the verdicts and dropped the records"
    elif saved.in_widget.intersection(names):
        result.status, why = "lost records", "its checks ran under sliders, which were not saved"
    elif errors := [saved.errors[name] for name in names if name in saved.errors]:
        why = f"its cells stopped with errors, the first with {errors[0]}"
    elif result.remarks and any(record.exercise == REHEARSAL for record in saved.records):
        why = "it has a rehearsal, but its hand-in cell was not run"
    result.notes.append(f"{path} records no answers: {why}.")
    return result


def _choose(entry: Entry, candidates: list[Result], private: set[str]) -> Result:
    """Take the file with the most marks, but a student's own before one that another sent.

    Any `private` answer counts as right here, or a student could send a file for each guess.
    Of files that are equal so far, the one with the newest private answer is taken.
    """
    if not candidates:
        return Result(entry, notes=["No notebook was found."])

    def rank(result: Result) -> tuple[bool, bool, float, int, float, int, str]:
        public = [mark for mark in result.marks if mark.exercise.name not in private]
        possible = sum(mark.worth for mark in public if mark.passed is not False)
        possible += sum(m.worth for m in result.marks if m.exercise.name in private and m.answer)
        tried = sum(mark.state == "wrong" for mark in public)
        order = get_args(Status).index(result.status)
        records = result.saved.answers if result.saved else []
        newest = max((r.time for r in records if r.exercise in private), default=0.0)
        return result.saved is None, result.misfiled, -possible, order, -newest, -tried, result.path

    best, *others = sorted(candidates, key=rank)
    notes = []
    for other in others:
        if other.marks:
            notes.append(f"Also handed in, not counted: {other.path} (total {other.points}).")
        notes += other.notes
    best.notes += shortened(notes, _MOST_NOTES)
    return best


def _compare(results: list[Result], markers: dict[str, Marker]) -> None:
    """Note shared numbers, and void copied ones. An answer of the student's own still counts."""
    copied: dict[tuple[int, int], set[int | None]] = defaultdict(set)
    before = [list(result.marks) for result in results]
    for twins in find_twins([result.entry for result in results], before):
        mine, classmate = results[twins.one], results[twins.other].entry.student
        note = f"Has the same numbers as {classmate} in {len(twins.exercises)} exercises."
        if twins.copied:
            note += " They fit that student's plant, and earn nothing here."
        mine.notes.append(note)
        for place, mark in enumerate(before[twins.one]):
            if mark.exercise.name in twins.exercises:
                mine.marks[place] = replace(mark, disputed=False)  # the note explains it
                if twins.copied:
                    copied[twins.one, place].add(mark.fingerprint)
    for (number, place), fingerprints in copied.items():
        mine, mark = results[number], results[number].marks[place]
        assert mine.saved is not None
        own = markers[mine.entry.code].mark(mine.saved, mark.exercise, fingerprints)
        mine.marks[place] = own if own.passed else void(mark)


def _explain(result: Result, marker: Marker, owners: Owners) -> list[str]:
    """Tell the teacher of each mark that is not simply right, wrong or unanswered."""
    marks: dict[str, dict[str, Mark]] = defaultdict(dict)  # what befell them → by name
    for mark in result.marks:
        flags = [name for name in ("edited", "disputed", "mended") if getattr(mark, name)]
        for what in (mark.state, *flags):
            marks[what][marker.asked(mark.exercise)] = mark
    notes = [f"{name} was not checked. {m.message}" for name, m in marks["not checked"].items()]
    if notes:
        mend = ", or mend your check and run `assign` again" * marker.key.own
        notes.append(f"Mark that by hand{mend}; the rest earns {count(result.points, 'point')}.")
    if marks["other plant"] and result.saved:
        records = [r for r in result.saved.records if r.exercise in marks["other plant"]]
        found = (owners.of_plant(record) for record in records if record.answer is not None)
        whose = next((entry for entry in found if entry not in (None, result.entry)), None)
        plant = f"the plant of {whose.student}" if whose else "another plant"
        notes.append(f"No mark for {count(len(marks['other plant']), 'answer')} made on {plant}.")
    if result.marks and result.saved and result.saved.nameless:
        notes.append("A “Correct.” earns nothing: an editor lost the record, and its exercise.")
    if result.saved:
        for name in sorted(result.saved.in_widget & marks["lost record"].keys()):
            marks["slider"][name] = marks["lost record"].pop(name)
    if marks["no record"]:
        notes.append(f"{count(len(marks['no record']), 'exercise')} not run, or cleared.")
    for what, words in {
        "lost record": "No mark where an editor kept the verdict and lost the record",
        "slider": "No mark for a check under a slider, whose output was not saved",
        "error": "The cell stopped with an error",
        "edited": "Edited, but not run again",
        "disputed": "Shown as correct, but the recorded numbers fail on this student's plant",
        "mended": "Shown as correct by the check that was handed out, but fails your corrected one",
        "given": "Given the point, since we know no answer on this student's plant",
    }.items():
        if marks[what]:
            notes.append(f"{words}: {', '.join(marks[what])}.")
    return notes
