"""`casebook assign`: write a lab notebook for each student, each with a plant of their own."""

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from casebook import cases, course
from casebook.classroom.handout import logins, teacher, terms
from casebook.classroom.handout.enrolment import enrol
from casebook.classroom.handout.folder import Written, write_assignment
from casebook.classroom.handout.key import Key, read_key
from casebook.classroom.handout.notebooks import read_lesson, title_of
from casebook.classroom.handout.own_notebook import OwnNotebook, read_own
from casebook.classroom.handout.own_trial import try_out
from casebook.classroom.handout.questions import without
from casebook.classroom.platforms.uploads import moodle_folder, zipped
from casebook.classroom.roster.reader import read_roster
from casebook.classroom.roster.text import shortened
from casebook.errors import InputError
from casebook.files import make_folder, rewrite, user_path
from casebook.sentences import listing
from casebook.tables.encoding import add_encoding
from casebook.tables.remarks import count, naming

MOST_PORTABLE = 500  # personal notebooks, each of which carries the package


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.epilog = "COL is a column's heading, or its number from 1."
    lessons = ", ".join(cases.lesson_names())
    parser.add_argument("case", metavar="WHAT", help=f"your own .ipynb file, or one of: {lessons}")
    parser.add_argument(
        "--roster", type=Path, required=True, metavar="FILE", help="CSV, xlsx or a list of names"
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="gets students/ to hand out and teacher/ to keep; name it again to add students",
    )
    parser.add_argument(
        "--name",
        action="append",
        default=[],
        metavar="COL",
        help="the column of names; give it twice for first and last name",
    )
    parser.add_argument("--id", metavar="COL", help="the column of ids")
    add_encoding(parser, "the roster")
    parser.add_argument(
        "--commissioning",
        action="store_true",
        help="in place of the lesson: a rig to test and tune, marked on how its loop performs",
    )
    parser.add_argument(
        "--one-notebook",
        action="store_true",
        help="write one file for everybody, in which a student types their id",
    )
    parser.add_argument(
        "--exercises",
        action="append",
        default=[],
        metavar="NAME,NAME",
        help="hand out and mark only these exercises",
    )
    parser.add_argument(
        "--points",
        action="append",
        default=[],
        metavar="NAME=N,...",
        help="what exercises are worth; the others earn 1",
    )
    parser.add_argument(
        "--portable",
        action="store_true",
        help="each notebook brings the course's package with it, so students install nothing",
    )


def run(args: argparse.Namespace) -> None:
    """Enrol who is new, then write the key and every file that the folder lacks."""
    folder, own = user_path(args.out), _read_own(args)
    roster = read_roster(user_path(args.roster), args.name, args.id, args.encoding)
    if args.one_notebook:
        logins.refuse_namesakes(roster.students)
    course.refuse_inside(folder)

    key, _ = _settle(folder, own, args)  # only to try the lab before anything is written
    shared = args.one_notebook or bool(key.editions)
    if key.portable and not shared and len(roster.students) > MOST_PORTABLE:
        raise InputError(
            f"--portable writes at most {MOST_PORTABLE} personal notebooks. Add --one-notebook."
        )
    lesson, warnings = own.lesson() if own else read_lesson(key), own.warnings() if own else []
    lesson["cells"] = without(lesson["cells"], key.left_out)
    if own:
        print("Trying your lab on drawn plants…", file=sys.stderr)
        with naming(args.case):
            lesson, found = try_out(own, key, lesson)
        warnings += found

    with _locked(folder):
        key, found = _settle(folder, own, args)  # another `assign` may have added students
        shared, before = shared or bool(key.editions), len(key.entries)
        if shared or key.commissioning:
            key.draw_secret()
        warnings += found + (terms.solve_again(key) if key.mended else [])
        warnings += roster.warnings + enrol(key, roster.students)
        if shared and key.editions[-1:] != [len(key.entries)]:
            key.editions.append(len(key.entries))
        renewing = bool(own or args.portable or args.points or args.exercises)
        written = write_assignment(key, lesson, folder, renewing)
        moodle = _write_for_moodle(key, folder)
        rewrite(folder / "teacher/key.html", teacher.key_page(key, lesson))  # last: all is there

    if written.outdated:
        some = ", ".join(shortened([path.name for path in written.outdated], 5))
        warnings.append(
            f"Left as they were, though we would now write them otherwise: {some}. To get a new "
            "one, move the old one away and run this command again."
        )
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Read {count(len(roster.students), 'student')}: {roster.reading}.")
    _report(key, before, written, folder, moodle)


def _read_own(args: argparse.Namespace) -> OwnNotebook | None:
    """Return the teacher's own notebook, or None if a lesson of the course is named."""
    if args.case.lower().endswith(".ipynb") and not args.commissioning:
        with naming(args.case):
            return read_own(user_path(args.case))
    (cases.load if args.commissioning else cases.lesson)(args.case)  # refuses an unknown name
    return None


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    make_folder(folder / "teacher")
    lock = FileLock(folder / "teacher" / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another `assign` that is writing to {folder}.", file=sys.stderr)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _settle(
    folder: Path, own: OwnNotebook | None, args: argparse.Namespace
) -> tuple[Key, list[str]]:
    """Return the folder's key with the checks and the terms that are asked for, and warnings."""
    case, checks = (own.checks.sheet.name, [own.checks]) if own else (args.case, [])
    key = _open_key(folder, Key(case, [], commissioning=args.commissioning, checks=checks))
    key = terms.mend(key, own.checks) if own else key
    key.title = (title_of(own.cells) or case) if own else ""
    key.portable |= args.portable
    warnings = terms.choose(key, args.exercises)
    terms.weigh(key, args.points)
    return key, warnings


def _open_key(folder: Path, wanted: Key) -> Key:
    """Return the key that the folder holds, or else `wanted` with all of its sheet's exercises."""
    ours = folder / "teacher"
    if not (ours / "key.json").exists():
        if os.path.lexists(ours / "key.html"):
            raise InputError(
                f"{ours} has a key.html but no key.json. Restore it, or name a new folder."
            )
        if wanted.commissioning and any(folder.glob(f"students/{wanted.name}*.ipynb")):
            raise InputError(
                f"{folder} has notebooks of this lab but no teacher/key.json. Restore it, or name "
                "a new folder, which gives the same rigs but other upsets, so marks can differ."
            )
        wanted.names = [exercise.name for exercise in wanted.sheet.exercises]
        return wanted
    key = read_key(ours / "key.json")
    if (key.name, key.own) != (wanted.name, wanted.own):
        flag = f", made {'with' if key.commissioning else 'without'} --commissioning"
        how = flag if key.commissioning != wanted.commissioning else ", a lab of your own" * key.own
        raise InputError(f"{folder} holds the assignment of {key.case}{how}. Name another folder.")
    return key


def _write_for_moodle(key: Key, folder: Path) -> Path | None:
    """Write the zip file that hands out personal notebooks, if the roster came from Moodle."""
    entries = [] if key.editions else [e for e in key.entries if e.student.participant]
    if not entries:
        return None
    names = {moodle_folder(e.student): f"{e.stem(key.name)}.ipynb" for e in entries}
    files = {at + name: (folder / "students" / name).read_bytes() for at, name in names.items()}
    rewrite(path := folder / "moodle-handout.zip", zipped(files))
    return path


def _report(key: Key, before: int, written: Written, folder: Path, moodle: Path | None) -> None:
    """Say what has changed, and what to do next. The key had `before` students."""
    theirs, notebooks = folder / "students", len(written.new) + len(written.renewed)
    new = [str(entry.student) for entry in key.entries[before:]]
    if before:
        what = "no plant" if written.renewed or key.mended else "nothing of theirs"
        print(f"{count(before, 'student')} had a plant already, and {what} changed.")
    if key.mended and key.own:
        print("From now on, `grade` uses your new checks.")
    if written.renewed:
        print(f"Wrote {count(len(written.renewed), 'notebook')} again. Earlier copies still count.")
    if key.later_parts:
        print(f"Points: {', '.join(f'{name} {key.worth(name)}' for name in key.names)}.")
    if new:
        print("New:", *(new if len(new) <= 10 else [*new[:5], "…", *new[-3:]]), sep="\n  ")
    if key.editions:
        earlier = " Earlier files still work for those in them." if len(key.editions) > 1 else ""
        print(f"Hand out {theirs / key.shared_file}, which serves the whole class.{earlier}")
    elif notebooks:
        print(f"Hand out {theirs} ({count(notebooks, 'notebook')} written).")
    else:
        print(f"Every notebook was in {theirs} already.")
    if moodle:
        print(f"On Moodle, upload {moodle} as feedback files.")
    print(f"Keep {folder / 'teacher'}: {listing([*teacher.pages(key), 'key.html', 'key.json'])}.")
    if key.commissioning:
        print(
            "Keep a copy of key.json too. It alone decides the upsets of the marked run, so a lost "
            "key cannot be rebuilt to the same marks."
        )
