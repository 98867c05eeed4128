"""Assign and mark a class of 200, beside a marker that would run each notebook."""

import contextlib
import copy
import csv
import io
import json
import os
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np

from benchmarks.timing import timed
from casebook.classroom.handout.key import read_key
from casebook.cli import main
from casebook.execution import execute
from casebook.teaching.checks.record import RECORD_TYPE
from casestudies import CASES, TUTORIALS
from helpers.display import Table

STUDENTS = 200
OWN_LAB = str(Path(__file__).parents[1] / "docs/examples/tank.ipynb")


def command(*words: object) -> float:
    """Run `casebook` with `words`, and return its CPU seconds."""
    with contextlib.redirect_stdout(io.StringIO()):
        seconds, status = timed(lambda: main([str(word) for word in words]))
    if status:
        raise RuntimeError(f"casebook {words[0]} failed")
    return seconds


def hand_in(lab: Path, inbox: Path) -> float:
    """Write a submission for everyone, with all figures, and every fourth answer wrong.

    One notebook is really run, and lends the rest its outputs. Return the kernel's CPU seconds.
    """
    key = read_key(lab / "teacher/key.json")
    paths = [lab / "students" / f"{entry.stem(key.name)}.ipynb" for entry in key.entries]
    ran, turn = nbformat.read(paths[0], as_version=4), 0
    clock, before = time.perf_counter(), os.times().children_user
    execute(ran, inbox)
    seconds = os.times().children_user - before or time.perf_counter() - clock  # none on Windows
    for entry, path in zip(key.entries, paths, strict=True):
        notebook = json.loads(path.read_bytes())
        for cell, model in zip(notebook["cells"], ran.cells, strict=True):
            if "outputs" in cell:
                cell["outputs"] = copy.deepcopy(model.outputs)
            for output in cell.get("outputs", ()):
                if record := output.get("data", {}).get(RECORD_TYPE):
                    turn += 1
                    factor = 1 if turn % 4 else 3
                    if key.commissioning:  # every part has the same settings
                        right = entry.answers[key.names[0]]
                        answer = right | {"kp": factor * right["kp"]}
                    else:
                        right = entry.answers[record["exercise"]]
                        answer = {k: np.multiply(x, factor).tolist() for k, x in right.items()}
                    record.update(parameters=entry.parameters, answer=answer)
        (inbox / path.name).write_text(json.dumps(notebook), encoding="utf-8")
    return seconds


def one_class(case: str, *flags: str) -> list[object]:
    """Return the row of the table for `case`, assigned with `flags`."""
    with tempfile.TemporaryDirectory() as name:
        roster, lab, inbox, book = (Path(name, n) for n in ("roster.txt", "lab", "in", "marks.csv"))
        roster.write_text("".join(f"Student {n}\n" for n in range(STUDENTS)), encoding="utf-8")
        inbox.mkdir()
        assign = command("assign", case, "--roster", roster, "--out", lab, *flags)
        one = hand_in(lab, inbox)
        grade = command("grade", inbox, "--assignment", lab, "--out", book)
        rows = list(csv.DictReader(book.read_text(encoding="utf-8-sig").splitlines()))
    right = sum(int(row["total"]) / int(row["out_of"]) for row in rows) / STUDENTS
    return [
        " ".join([Path(case).name, *flags]),
        assign,
        grade,
        100 * right,
        one,
        STUDENTS * one / grade,
    ]


def run() -> Table:
    columns = ["Lab", "Assign (CPU s)", "Grade (CPU s)", "Marked right (%)"]
    columns += ["Running one notebook (CPU s)", f"Running {STUDENTS} / grade"]
    rows = [one_class(case, *flags) for flags in ([], ["--commissioning"]) for case in CASES]
    rows += [one_class(lab) for lab in (*TUTORIALS, OWN_LAB)]
    rows += [one_class(lab, "--portable") for lab in (CASES[0], OWN_LAB)]
    return Table(columns, rows, digits=2)
