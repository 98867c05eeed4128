"""A "Correct." that the student can see is a point, and each exception is named to both sides."""

import dataclasses
import io
import json
import re
from random import Random

import pytest
from bs4 import BeautifulSoup

from casebook.classroom.handout.key import read_key
from casebook.classroom.marking.feedback import feedback_page
from casebook.classroom.marking.results import mark_class
from casebook.classroom.marking.submissions import File
from casebook.teaching.checks import Miss
from casestudies.boiler import exercises
from tests.casebook.classroom.desk import Desk, ipython
from tests.casebook.classroom.support import RECORD, answered, assign, grade, save

A, B = "Student A", "Student B"
QUICK = ["sampled", "itae", "smith_gain"]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return tmp_path_factory.mktemp("rule") / "lab"


@pytest.fixture(scope="module")
def students(lab):
    return assign(lab, [A, B])


@pytest.fixture(scope="module")
def shell():
    with ipython() as shell:
        yield shell


@pytest.fixture
def desk(shell, students):
    return Desk(shell, students[A]["path"]).start()


@pytest.fixture
def marked(lab, students):
    """Mark notebooks by their paths; return each student's result, with their page as `page`."""

    def mark(*unnamed, **named):
        notebooks = {f"{n}.ipynb": item for n, item in (dict(enumerate(unnamed)) | named).items()}
        files = [
            File(path, lambda item=item: io.BytesIO(json.dumps(item).encode()))
            for path, item in notebooks.items()
        ]
        key = read_key(lab / "teacher/key.json")
        results, _ = mark_class(key, files)
        for result in results:
            text = BeautifulSoup(feedback_page(key, result), "html.parser").get_text()
            result.page, result.told = " ".join(text.split()), " ".join(result.notes)
            result.states = {mark.exercise.name: mark.state for mark in result.marks}
        return results

    return mark


def call(student, name, factor=1):
    numbers = (f"{field}={value * factor!r}" for field, value in student["answers"][name].items())
    return f'work.check("{name}", {", ".join(numbers)})'


def outputs(notebook):
    return [output for cell in notebook["cells"] for output in cell.get("outputs", ())]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_random_work_earns_what_it_shows_and_the_summary_never_says_otherwise(
    shell, students, marked, seed
):
    rng, me = Random(seed), students[A]
    desk = Desk(shell, me["path"], ids=seed % 3 > 0).start()
    cells = [desk.cell(f'check("{name}"') for name in QUICK]
    titles = {exercise.name: exercise.title for exercise in exercises.SHEET.exercises}
    restarted = False
    for step in range(40):
        act, name = rng.random(), rng.choice(QUICK)
        if act < 0.08:
            desk.start()
            restarted = True
        elif act < 0.2:
            cells.append(desk.add())
        elif act < 0.26 and len(cells) > 1 and desk.ids:
            desk.delete(cells.pop(rng.randrange(len(cells))))
        elif act < 0.32:
            rng.choice(cells)["source"] = call(me, name)  # typed, and not run
        else:
            typed = [call(me, name), call(me, name, 2 + step), f'work.check("{name}", ...)']
            typed += ["\n".join(call(me, name, k) for k in (1, *range(2, 14)))]
            typed += [f"{call(me, name)}; 1 / 0", f"1 / 0; {call(me, name)}"][: 2 * desk.ids]
            desk.run(rng.choice(cells), rng.choice(typed))
        if step % 8 < 7:
            continue
        saved = desk.saved()
        records = [output["data"] for output in outputs(saved) if RECORD in output.get("data", {})]
        seen = {d[RECORD]["exercise"] for d in records if d["text/plain"].startswith("Correct.")}
        result = marked(saved)[0]
        assert {name for name, state in result.states.items() if state == "right"} == seen
        summary = {row[1]: row[3] for row in shell.user_ns["work"].summary().rows}
        for name in QUICK:
            state = summary[titles[name]]
            if state == "solved" and desk.ids:
                assert name in seen
            if state == "not answered" or state.startswith("not yet"):
                assert name not in seen or restarted


def test_the_summary_says_where_it_cannot_know(desk, students):
    def state():
        return next(row[3] for row in desk.shell.user_ns["work"].summary().rows if "ITAE" in row[1])

    cell = desk.cell('check("itae"')
    desk.run(cell, call(students[A], "itae"))
    desk.run(desk.add(), call(students[A], "itae", 2))
    assert state() == "solved"
    desk.run(cell, "pass")
    assert state().startswith("solved earlier: counts only if")
    desk.start()
    assert state().startswith("unknown")
    desk.run(desk.add(), call(students[A], "itae", 2))
    assert state() == "not yet, unless another cell shows “Correct.”"
    assert "knows only the checks since" in repr(desk.shell.user_ns["work"].summary())


def test_a_right_answer_among_a_thousand_tries_counts(desk, students, marked):
    desk.run(desk.add(), call(students[A], "smith_gain"))
    desk.run(desk.add(), 'for k in range(1000): work.check("smith_gain", kp=100 + k)')
    notebook = desk.saved()
    for output in outputs(notebook):  # the verdicts are no help
        output["data"] |= {"text/plain": "", "text/html": ""}
    assert marked(notebook)[0].total == 1


def test_tries_without_end_cost_only_their_owner_and_give_no_zero(students, marked, monkeypatch):
    endless = answered(students[A])
    cell = next(cell for cell in endless["cells"] if cell.get("outputs"))
    record = cell["outputs"][0]["data"][RECORD]
    tries = (record | {"answer": dict.fromkeys(record["answer"], k)} for k in range(20_000))
    cell["outputs"] = [{"data": {RECORD: item}} for item in tries]
    monkeypatch.setattr("casebook.classroom.marking.marker.MOST_SECONDS", 0.3)
    mine, other = marked(endless, answered(students[B]))
    assert (mine.status, mine.total) == ("incomplete", None) and "no time" in mine.told
    assert other.total == len(students[B]["answers"])


@pytest.mark.parametrize("fault", [KeyError("ours"), Miss("these settings cannot be run.")])
def test_a_fault_in_our_check_is_no_zero(lab, students, tmp_path, monkeypatch, capsys, fault):
    def broken(plant, answer):
        raise fault

    tasks = [
        dataclasses.replace(e, assess=broken) if e.name == "itae" else e
        for e in exercises.SHEET.exercises
    ]
    monkeypatch.setattr(exercises, "SHEET", dataclasses.replace(exercises.SHEET, exercises=tasks))
    save(tmp_path / "in/a.ipynb", answered(students[A]))
    row = grade(tmp_path / "in", lab, tmp_path / "marks.csv")[A]
    assert (row["status"], row["total"], row["itae"], row["sampled"]) == ("incomplete", "", "", "1")
    assert "itae was not checked" in capsys.readouterr().out and "our fault" in row["notes"]
    (page,) = tmp_path.glob("marks-feedback/*Student_A*")
    assert "our fault" in page.read_text(encoding="utf-8")


def test_an_answer_is_recorded_though_our_check_breaks(desk, students, marked):
    desk.run(desk.add(), "work.plant = None")
    assert "our fault" in desk.run(desk.add(), call(students[A], "itae"))
    assert marked(desk.saved())[0].total == 1


def drop_record(output):
    """Leave what some editors keep of an output of a release that stored its record only once."""
    output["data"].pop(RECORD, None)
    for form, text in output["data"].items():
        output["data"][form] = re.sub(r"casebook-record:[\w+/=]+", "", "".join(text))


@pytest.mark.parametrize("kept", ["text/plain", "text/html"])
def test_a_record_survives_in_any_form_that_an_editor_keeps(desk, students, marked, kept):
    desk.run(desk.cell('check("sampled"'))
    as_saved = [desk.saved()]
    desk.run(desk.add(), call(students[A], "itae"))
    desk.run(desk.add(), call(students[A], "smith_gain", 2))
    desk.run(desk.add(), 'work.check("phase_error", lambda w, delay: w * delay)')
    desk.cell("kp=")["source"] += "  # no edit"
    desk.run(cell := desk.add(), call(students[A], "calm_pi"))
    cell["source"] += "; more = 1"
    for notebook in (*as_saved, desk.saved()):
        (whole, _), notebook["metadata"] = marked(notebook), {}
        for output in outputs(notebook):
            output.update(data={kept: output["data"][kept].splitlines(True)}, metadata={})
        stripped = marked(notebook)[0]
        assert (stripped.status, stripped.marks) == ("marked", whole.marks)
    assert stripped.total == 2 and "not run again: calm_pi" in stripped.told


@pytest.mark.parametrize("word", ["A", "AAAA", "/w==", "W10=", "W1tb" * 100_000], ids=len)
def test_a_damaged_spare_record_is_a_lost_one(desk, students, marked, word):
    desk.run(cell := desk.add(), call(students[A], "itae"))
    cell["outputs"][0]["data"] = {"text/plain": f"Correct.\ncasebook-record:{word}"}
    assert marked(desk.saved())[0].status == "lost records"


def test_a_correct_on_another_sheet_is_named(desk, students, marked):
    desk.run(desk.add(), call(students[A], "itae"))
    other = "import dataclasses as d; w = Workbook(d.replace(exercises.SHEET, name='mine'))"
    right = 'p = w.plant; w.check("smith_gain", kp=4 * p.T / (p.K * p.delay))'
    assert "Correct." in desk.run(desk.add(), f"{other}; {right}")
    result = marked(desk.saved())[0]
    assert result.total == 1
    assert "smith_gain (sheet mine)" in result.told and "smith_gain (sheet mine)" in result.page


@pytest.mark.parametrize("kept", ["text/plain", "text/html"])
def test_a_lost_record_is_named(desk, students, marked, kept):
    desk.run(desk.add(), call(students[A], "sampled"))
    desk.run(desk.add(), call(students[A], "itae", 2))
    desk.run(desk.add(), call(students[A], "itae"))
    notebook = desk.saved()
    for output in outputs(notebook)[-1:]:
        output["data"] = {kept: output["data"][kept].splitlines()}
        drop_record(output)
    result = marked(notebook)[0]
    assert (result.total, result.states["itae"]) == (1, "lost record")
    assert "lost the record: itae" in result.told and "numbers is lost" in result.page
    for output in outputs(notebook):
        drop_record(output)
    result = marked(notebook)[0]
    assert (result.status, result.total) == ("lost records", None)
    assert "dropped the records" in result.told and "editors drop them" in result.page


@pytest.mark.parametrize(
    "source",
    [
        'check = work.check; check("smith_gain", kp=4 * plant.T / (plant.K * plant.delay))',
        "work.check(name, kp=4 * plant.T / (plant.K * plant.delay))",
    ],
)
def test_a_lost_record_is_named_however_the_check_was_called(desk, students, marked, source):
    desk.run(desk.add(), 'name = "smith_gain"')
    desk.run(cell := desk.add(), source)
    drop_record(cell["outputs"][0])
    assert marked(desk.saved())[0].status == "lost records"
    desk.run(desk.add(), call(students[A], "sampled"))
    result = marked(desk.saved())[0]
    assert result.total == 1 and "lost the record" in result.told and "is lost" in result.page


def test_a_check_under_a_slider_that_was_not_saved_is_named(desk, students, marked):
    view = {"application/vnd.jupyter.widget-view+json": {"model_id": "1"}}
    cell = desk.add('interact(lambda kp: work.check("smith_gain", kp=kp), kp=(1.0, 30.0))')
    cell["outputs"] = [{"output_type": "display_data", "data": view, "metadata": {}}]
    result = marked(desk.saved())[0]
    assert result.total is None and "slider" in result.told and "slider" in result.page
    desk.run(desk.add(), 'work.check("smith_gain", kp=1000)')
    result = marked(desk.saved())[0]
    assert (result.total, result.states["smith_gain"]) == (0, "lost record")
    assert "slider" in result.told and "slider" in result.page


def test_an_error_is_named(desk, students, marked):
    desk.run(desk.cell('check("itae"'), 'work.check("itae", kp=Kc, ti=1)')
    result = marked(desk.saved())[0]
    assert result.total is None and "NameError" in result.told and "NameError" in result.page
    desk.run(desk.add(), call(students[A], "sampled"))
    result = marked(desk.saved())[0]
    assert "error: itae" in result.told and "'Kc' is not defined" in result.page


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize(
    ("ran", "typed", "flagged"),
    [
        ("kp=...", "kp=11.5", True),
        ("kp=...", "kp=4 * plant.T", True),
        ("kp=2", "kp=3", True),
        ("kp=2", "kp = 2", False),
        ("kp=-2.0", "kp=-2.0", False),
        ("kp=blank", "kp=blank", False),
    ],
)
def test_an_edit_that_was_not_run_is_flagged(desk, marked, ran, typed, flagged, released):
    desk.run(desk.add(), "blank = ...")
    cell = desk.cell('check("smith_gain"')
    desk.run(cell, f'work.check("smith_gain", {ran})')
    cell["source"] = f'# my answer\nwork.check("smith_gain", {typed})'
    if released:  # its outputs hold no digest of their cell
        cell["outputs"][0]["metadata"] = {}
    result = marked(desk.saved())[0]
    assert ("not run again: smith_gain" in result.told) == flagged
    assert ("did not run it again" in result.page) == flagged


@pytest.mark.parametrize(
    ("change", "told", "page"),
    [
        ("work = Workbook(exercises.SHEET, K=1)", "made on another plant", "not yours"),
        ("work.plant = Workbook(exercises.SHEET, K=1).plant", "Shown as correct", "plant changed"),
    ],
)
def test_a_changed_plant_is_named_even_beside_a_try_on_ones_own(desk, marked, change, told, page):
    desk.run(desk.add(), 'work.check("smith_gain", kp=1000)')
    desk.run(desk.add(), change)
    right = 'p = work.plant; work.check("smith_gain", kp=4 * p.T / (p.K * p.delay))'
    assert "Correct." in desk.run(desk.add(), right)
    result = marked(desk.saved())[0]
    assert result.total == 0 and told in result.told and page in result.page


def test_an_answer_of_ones_own_counts_beside_a_copied_one(students, marked):
    a, b = students[A], students[B]
    hers = b["answers"] | {"calm_pi": {k: v * 0.999 for k, v in a["answers"]["calm_pi"].items()}}
    both = answered(a, {"calm_pi": a["answers"]["calm_pi"]})
    both["cells"] += answered(a, hers)["cells"]
    result = marked(both, answered(b, hers))[0]
    assert (result.states["calm_pi"], result.states["itae"]) == ("right", "copied")
    assert "classmate's numbers" in result.page and B in result.told and B not in result.page


def test_a_check_that_a_slider_ran_counts_if_it_was_saved(students, marked):
    notebook, shown = answered(students[A], {}), outputs(answered(students[A]))
    state = {"state": {"1": {"state": {"outputs": shown[:2]}}}}
    notebook["metadata"]["widgets"] = {"application/vnd.jupyter.widget-state+json": state}
    assert marked(notebook)[0].total == 2


@pytest.mark.parametrize("own_cell", ["kept", "replaced"])
@pytest.mark.parametrize("sign", ["heading", "path"])
def test_a_friends_set_up_cell_hands_the_notebook_to_nobody(students, marked, own_cell, sign):
    def set_up(notebook):
        return next(c for c in notebook["cells"] if "workbook" in c["metadata"].get("tags", ()))

    a, b = students[A], students[B]
    notebook, friend = answered(a, b["answers"], b["parameters"]), answered(b, {})
    place = notebook["cells"].index(set_up(notebook))
    notebook["cells"][place : place + (own_cell == "replaced")] = [set_up(friend)]
    name = "lab" if sign == "heading" else A
    del notebook["cells"][: sign == "path"]
    assert [r.total for r in marked(**{name: notebook})] == [0, None]  # the metadata decides
    notebook["metadata"] = {}
    for result in marked(**{name: notebook}):
        assert (result.status, result.total) == ("conflict", None)
        assert A in result.told and B in result.told and "a classmate" in result.page
    assert [r.total for r in marked(friend, **{name: notebook})] == [None, 0]


def test_ones_own_set_up_cell_in_a_friends_notebook_is_no_zero_for_either(students, marked):
    mine, notebook = answered(students[A]), answered(students[B])
    notebook["cells"][1:] = mine["cells"][1:]
    assert [result.status for result in marked(**{A: notebook})] == ["conflict"] * 2
    assert "has answers made on this student's plant" in marked(notebook)[0].told


def test_an_exercise_without_an_answer_on_a_kept_plant_is_given(tmp_path, monkeypatch, capsys):
    def never(plant, answer):
        raise Miss("no answer will do.")

    sheet = exercises.SHEET
    extra = dataclasses.replace(sheet.exercises[0], name="extra", title="Extra", assess=never)
    longer = dataclasses.replace(sheet, exercises=[*sheet.exercises, extra])
    monkeypatch.setattr(exercises, "SHEET", dataclasses.replace(longer, added={"extra"}))
    student = assign(tmp_path / "lab", [A])[A]
    assert "who is given its point" in capsys.readouterr().err
    assert "you are given its point" in student["path"].read_text(encoding="utf-8")
    save(tmp_path / "in/a.ipynb", answered(student, {}))
    row = grade(tmp_path / "in", tmp_path / "lab", tmp_path / "marks.csv")[A]
    assert (row["total"], row["extra"]) == ("1", "1") and "Given the point" in row["notes"]
