"""Try a teacher's own lab before it is handed out: its checks, and then the notebook itself.

The notebook runs as a student's will, in a kernel of its own and in a folder that holds nothing.
"""

import tempfile
from collections import Counter
from random import Random
from typing import Any

import nbformat
import numpy as np
from nbclient.exceptions import CellTimeoutError, DeadKernelError

from casebook.classroom.handout.enrolment import MOST_DRAWS, passing_answer, solve
from casebook.classroom.handout.key import Key
from casebook.classroom.handout.notebooks import with_arguments
from casebook.classroom.handout.own_checks import blamed
from casebook.classroom.handout.own_notebook import OwnNotebook
from casebook.classroom.handout.questions import Cell, Notebook, code_of, has
from casebook.errors import InputError
from casebook.execution import execute
from casebook.tables.remarks import printable
from casebook.teaching.checks import Exercise, Miss
from casebook.teaching.checks.answers import Answer
from casebook.teaching.checks.record import RECORD_TYPE

COMPARED, SOLVED = 8, 3  # drawn plants on which answers are compared, and solutions are run
MOST_SECONDS = 120  # for one cell
_FAR_OFF = 3  # no reading or calculation should pass at this multiple of its answer
_FRACTION = "`rel` is a fraction: 0.05 means 5 %."
_SAME = 1e-9  # the relative difference that rounding may make between two runs

Parameters = dict[str, float]


def try_out(own: OwnNotebook, key: Key, lesson: Notebook) -> tuple[Notebook, list[str]]:
    """Return `lesson` with its outputs on the teacher's plant, and warnings.

    A mistake that would spoil the lab raises `InputError`.
    """
    warnings = [warning for exercise in key.exercises for warning in _try_check(key, exercise)]
    plants = _draw(key)
    _refuse_side_effects(key, plants[0])
    for exercise in key.exercises:
        if _passes_everywhere(key, exercise, plants):
            warnings.append(
                f"One answer to {exercise.name!r} passes on each of {len(plants) + 1} plants, so "
                "students can share it. Let it depend on the plant, or narrow its tolerance."
            )

    solved: list[Parameters] = [{}, *plants[:SOLVED]]
    if not any(code_of(cell) for cell in lesson["cells"] if has(cell, "solution")):
        solved = [{}]
    runs = [_cells(lesson, plants[0], False), *(_cells(lesson, plant, True) for plant in solved)]
    blank, *worked = _run(own, runs)
    warnings += _check_blank(own, key, blank)
    for plant, cells in zip(solved, worked, strict=True):
        for cell in (cell for cell in cells if has(cell, "solution")):
            _check_solution(own, key, cell, plant)
    outputs = {cell["id"]: [*filter(_is_informative, cell["outputs"])] for cell in worked[0]}
    cells = [
        c | {"outputs": outputs.get(c["id"], [])} if "outputs" in c else c for c in lesson["cells"]
    ]
    return lesson | {"cells": cells}, warnings


def _try_check(key: Key, exercise: Exercise) -> list[str]:
    """Judge the exercise's own answer on the teacher's plant, and one that is far off."""
    with blamed("building your plant"):
        plant, twin = key.plant({}), key.plant({})
    with blamed(f"the check of {exercise.name!r}"):
        if not (fault := _fault(exercise, plant, twin)):
            answer = exercise.reference(plant)
            far = {field: np.multiply(x, _FAR_OFF).tolist() for field, x in answer.items()}
            if exercise.kind == "design" or far == answer or not exercise.judge(plant, far).passed:
                return []
            return [f"{exercise.name!r} accepts {_FAR_OFF} times its answer. {_FRACTION}"]
    raise InputError(f"on your own plant, {exercise.name!r} cannot be marked: {fault}")


def _fault(exercise: Exercise, plant: Any, twin: Any) -> str:
    """Say why the exercise's own answer will not do, on two plants that were built alike."""
    try:
        answer, again = exercise.reference(plant), exercise.reference(twin)
    except Miss as miss:
        return f"its function gives no usable answer: {miss}"
    if not _same(answer, again):
        return "its answer changes from run to run. Give each random generator a seed."
    verdict = exercise.judge(plant, answer)
    return "" if verdict.passed else f"its own answer fails. {verdict.message}"


def _same(one: Answer, other: Answer) -> bool:
    return all(np.allclose(x, other[field], rtol=_SAME, atol=0) for field, x in one.items())


def _refuse_side_effects(key: Key, parameters: Parameters) -> None:
    """A student's checks share one plant, so none of them may change it."""
    with blamed("a check that follows the others"):
        used = key.plant(parameters)
        for exercise in key.exercises:
            passing_answer(exercise, used)
        pairs = ((e, e.reference(key.plant(parameters))) for e in key.exercises)
        changed = [e.name for e, answer in pairs if not _same(answer, e.reference(used))]
    if changed:
        raise InputError(
            f"one of your checks changes the plant that it is given, and so the answer to "
            f"{changed[0]!r}. Let that check work on a copy."
        )


def _draw(key: Key) -> list[Parameters]:
    """Draw plants that students could get."""
    rng = Random(key.name)
    plants: list[Parameters] = []
    rejected: list[Parameters] = []
    for _ in range(MOST_DRAWS):
        parameters = key.sheet.draw(rng)
        (plants if solve(key, parameters) else rejected).append(parameters)
        if len(plants) == COMPARED:
            return plants
    failures: Counter[str] = Counter()
    for parameters in rejected[:COMPARED]:
        with blamed(f"building a student's plant ({_words(parameters)})"):
            plant = key.plant(parameters)
        failures.update(e.name for e in key.exercises if passing_answer(e, plant) is None)
    raise InputError(
        f"only {len(plants)} of {MOST_DRAWS} drawn plants can be solved. Mostly it is "
        f"{failures.most_common(1)[0][0]!r} whose own answer fails. Compute that answer from the "
        "plant, or give the parameters a smaller spread."
    )


def _passes_everywhere(key: Key, exercise: Exercise, plants: list[Parameters]) -> bool:
    with blamed(f"the check of {exercise.name!r}"):
        answer = exercise.reference(key.plant({}))
        return all(exercise.judge(key.plant(plant), answer).passed for plant in plants)


def _cells(lesson: Notebook, plant: Parameters, solved: bool) -> list[Cell]:
    """Return the code that a student with this `plant` runs, with or without the solutions."""
    arguments = [f"{name}={value!r}" for name, value in plant.items()]
    return [
        cell | {"source": with_arguments(code, arguments) if has(cell, "workbook") else code}
        for cell in lesson["cells"]
        if (code := code_of(cell)) and (solved or not has(cell, "solution"))
    ]


def _run(own: OwnNotebook, runs: list[list[Cell]]) -> list[list[Cell]]:
    """Run each list of cells from an empty namespace, and return the cells with their outputs."""
    notebook = nbformat.v4.new_notebook()
    copies = [[nbformat.v4.new_code_cell(cell["source"]) for cell in cells] for cells in runs]
    originals: list[Cell] = []  # whom to blame for each cell of the notebook
    for cells, copied in zip(runs, copies, strict=True):
        notebook.cells += [nbformat.v4.new_code_cell("%reset -f"), *copied]
        originals += [cells[0], *cells]
    started: list[Cell] = []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            execute(
                notebook,
                folder,
                timeout=MOST_SECONDS,
                allow_errors=True,
                on_cell_execute=lambda cell, cell_index: started.append(originals[cell_index]),
            )
        except (CellTimeoutError, DeadKernelError) as error:
            slow = isinstance(error, CellTimeoutError)
            what = f"takes more than {MOST_SECONDS} s" if slow else "ends the kernel"
            raise InputError(f"{own.place(started[-1])} {what}. Mend it.") from None
    return [
        [cell | {"outputs": copy.outputs} for cell, copy in zip(cells, copied, strict=True)]
        for cells, copied in zip(runs, copies, strict=True)
    ]


def _check_blank(own: OwnNotebook, key: Key, cells: list[Cell]) -> list[str]:
    """Look at the notebook as a student first runs it."""
    warnings, exercises = [], {exercise.name: exercise for exercise in key.exercises}
    for cell in cells:
        if error := _error(cell):
            said = f"in a student's notebook, {own.place(cell)} stops with {error}."
            if has(cell, "sheet", "workbook") or (has(cell, "exercise") and "'work'" in error):
                raise InputError(
                    f"{said} The `sheet` cell must come first, then the `workbook` cell, then the "
                    "exercises. Students get no other file of yours."
                )
            warnings.append(
                f"Before anything is answered {said} Students get no `private` or `solution` "
                "cell, and no other file of yours."
            )
        for record in _records(cell):
            name, answer = record["exercise"], record["answer"]
            if answer and name in exercises:
                with blamed(f"the check of {name!r}"):
                    tried = key.plant({}), key.plant(record["parameters"])
                    right = any(exercises[name].judge(plant, answer).passed for plant in tried)
                if right or name in key.private:
                    raise InputError(
                        f"{own.place(cell)} already holds an answer to {name!r}. Put three dots "
                        "in its place, and keep the answer in a cell with the tag `solution`."
                    )
    return warnings


def _check_solution(own: OwnNotebook, key: Key, cell: Cell, plant: Parameters) -> None:
    where = f"on a student's plant ({_words(plant)})" if plant else "on your own plant"
    if error := _error(cell):
        raise InputError(
            f"{where}, the solution in {own.place(cell)} stops with {error}. A solution can use "
            "what students have, but nothing of the `private` cell."
        )
    last = {record["exercise"]: record["answer"] for record in _records(cell)}
    for exercise in (exercise for exercise in key.exercises if exercise.name in last):
        if plant and exercise.kind == "reading":  # it quotes numbers off the teacher's own figure
            continue
        with blamed(f"the check of {exercise.name!r}"):
            verdict = exercise.judge(key.plant(plant), last[exercise.name] or {})
        if not verdict.passed:
            shown = [o["data"]["text/plain"] for o in cell["outputs"] if _records({"outputs": [o]})]
            message = verdict.message if last[exercise.name] else shown[-1].partition("\n")[0]
            remedy = "Compute it from `plant`." if plant else "Mend the solution or the check."
            raise InputError(
                f"{where}, the solution in {own.place(cell)} fails: “{message}” {remedy}"
            )


def _is_informative(output: Cell) -> bool:
    """Tell whether an output belongs in the worked solutions. “Recorded.” does not."""
    return not output.get("data", {}).get("text/plain", "").startswith("Recorded.")


def _error(cell: Cell) -> str:
    errors = (output for output in cell["outputs"] if output["output_type"] == "error")
    return next((printable(f"{e['ename']}: {e['evalue']}").rstrip(".") for e in errors), "")


def _records(cell: Cell) -> list[dict[str, Any]]:
    forms = (output.get("data", {}) for output in cell["outputs"])
    return [data[RECORD_TYPE] for data in forms if RECORD_TYPE in data]


def _words(plant: Parameters) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in plant.items())
