"""`casebook grade`: mark saved lab notebooks without running them."""

import argparse
import itertools
import math
import os
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from casebook import course
from casebook.classroom.handout.key import Key, find_key, read_key
from casebook.classroom.marking import gradebook
from casebook.classroom.marking.feedback import feedback_page
from casebook.classroom.marking.results import Result, mark_class
from casebook.classroom.marking.senders import sender_of
from casebook.classroom.marking.submissions import collect
from casebook.classroom.platforms.export import read_export
from casebook.classroom.platforms.uploads import feedback_zip
from casebook.classroom.roster.text import clean, shortened
from casebook.errors import InputError
from casebook.files import Content, clashes, make_folder, remove_drafts, user_path, write_all
from casebook.folders import write_folder
from casebook.tables.encoding import add_encoding
from casebook.tables.remarks import count, naming

_MOST_STRAYS = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "submissions", type=Path, metavar="SUBMISSIONS", help="a folder, a zip file or a notebook"
    )
    parser.add_argument(
        "--assignment", type=Path, required=True, metavar="DIR", help="the folder that assign wrote"
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="a new gradebook, .csv or .xlsx; the feedback pages go into a folder beside it",
    )
    parser.add_argument(
        "--into",
        type=Path,
        metavar="EXPORT",
        help="your platform's export of marks; FILE is then a copy of it, with the marks filled in",
    )
    parser.add_argument(
        "--column", metavar="COL", help="the column of EXPORT to fill: its title or number from 1"
    )
    parser.add_argument(
        "--maximum",
        type=float,
        metavar="N",
        help="what full marks are in that column, if EXPORT does not state it as points",
    )
    add_encoding(parser, "EXPORT")


def run(args: argparse.Namespace) -> None:
    """Write the feedback pages and then the gradebook, and report all that needs a look."""
    out, key_path = user_path(args.out), find_key(user_path(args.assignment))
    key = read_key(key_path)
    with naming(key_path):
        _check_key(key)
    _check(args, out)
    export = None
    if args.into:
        export = read_export(user_path(args.into), args.column, args.encoding, args.maximum)
        for warning in export.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    listed, mismatches = export.pair(key.entries) if export else ({}, [])
    if export and not listed:
        raise InputError(
            f"nobody in {args.into} is in this assignment. Export the same class, with the ids or "
            "e-mail addresses that its roster had."
        )
    with collect(user_path(args.submissions), skip=key_path.parent) as files:
        if not files:
            raise InputError(f"{args.submissions} holds no files. Name the submissions' folder.")
        make_folder(out.parent)
        results, strays = mark_class(key, files, listed)

    pages = {f"{r.entry.stem(key.name)}.html": feedback_page(key, r) for r in results}
    table = gradebook.rows(key, results)
    beside: dict[str, Content] = {}  # by what follows the name of the feedback folder
    if zipped := feedback_zip(results, list(pages.values())):
        beside[".zip"] = zipped[0]
    if export:
        book, filled, replaced = export.fill(listed, results)
        beside[".csv"] = gradebook.as_csv(table)
    else:
        book = (gradebook.as_xlsx if out.suffix.lower() == ".xlsx" else gradebook.as_csv)(table)
    folder = _feedback_folder(out, pages, beside)
    write_folder(folder, pages)
    write_all({Path(f"{folder}{suffix}"): data for suffix, data in beside.items()} | {out: book})

    _report(key, results, strays)
    if export:
        _list("The two lists differ:", mismatches)
        _list("Cells that were not empty:", replaced)
        points = count(key.out_of, "point")
        scale = f"scaled from {points} to {export.maximum:g}" if export.maximum else ""
        scale = scale or f"out of {points}, since the column states no maximum (see --maximum)"
        print(f'Upload {out}: {count(filled, "mark")} in "{export.heading}", {scale}.')
        for advice in export.advice:
            print(advice)
        print(f"The gradebook is {folder}.csv, and the feedback pages are in {folder}.")
    else:
        print(f"The gradebook is {out}, and the feedback pages are in {folder}.")
    if zipped:
        print(f"Upload {folder}.zip to {zipped[1]} to hand the pages back.")
        missed = [r for r in results if r.path and not (r.sender and r.sender.reply)]
        _list("That zip cannot reach these students:", [str(r.entry.student) for r in missed])
    elif export:
        print("There is no feedback zip: the submissions' names fit no platform that takes one.")


def _check_key(key: Key) -> None:
    """Run a teacher's own checks once, so that a failure is not put down to the students."""
    try:
        missing = set(key.names) - {exercise.name for exercise in key.sheet.exercises}
    except InputError as error:
        raise InputError(
            f"{error} Mend your notebook, and assign it to this folder again."
        ) from None
    if missing:
        raise InputError(f"it has no check for {min(missing)!r}. Restore it from a copy.")


def _check(args: argparse.Namespace, out: Path) -> None:
    """Refuse what would otherwise fail only after all the marking."""
    if args.column is not None and not args.into:
        raise InputError("--column names a column of an export. Give --into EXPORT too.")
    if args.maximum is not None and not (args.into and 0 < args.maximum < math.inf):
        raise InputError("--maximum takes a number above 0, and needs --into EXPORT.")
    if out.is_dir():
        raise InputError(f"{out} is a folder. Name a file, such as {out / 'gradebook.csv'}.")
    course.refuse_inside(out.parent)
    remove_drafts(out.parent)
    if os.path.lexists(out):
        raise InputError(f"{out} already exists and was left alone. Move it, or give another name.")
    if args.into and out.suffix.lower() == ".xlsx":
        name = out.with_suffix(".csv").name
        raise InputError(f"--out is a copy of the export, which is no workbook. Call it {name}.")


def _feedback_folder(out: Path, pages: Mapping[str, str], beside: Mapping[str, Content]) -> Path:
    """Return the first name that holds nothing but what is to be written, or the start of it."""

    def usable(folder: Path) -> bool:
        files: dict[Path, Content] = {folder / name: page for name, page in pages.items()}
        files |= {Path(f"{folder}{suffix}"): data for suffix, data in beside.items()}
        return (folder.is_dir() or not os.path.lexists(folder)) and not clashes(files)

    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    return next(filter(usable, (out.with_name(f"{out.stem}-feedback{end}") for end in endings)))


def _report(key: Key, results: Sequence[Result], strays: list[str]) -> None:
    def renamed(result: Result) -> bool:
        handed_out = clean(f"{result.entry.stem(key.name)}.ipynb")
        return result.path != handed_out and not (key.editions or sender_of(result.path))

    moved = [f"{r.entry.student}: {r.path}" for r in results if r.marks and renamed(r)]
    _list("Marked, though renamed or in a subfolder:", moved)
    for result in results:
        _list(f"{result.entry.student}: {result.status}", result.notes)
    _list("Files that could not be given to a student:", shortened(strays, _MOST_STRAYS))
    statuses = Counter(result.status for result in results).most_common()
    print(f"{count(len(results), 'student')}: {', '.join(f'{n} {s}' for s, n in statuses)}.")


def _list(heading: str, lines: Sequence[str]) -> None:
    if lines:
        print(heading, *lines, sep="\n  ")
