"""A teacher's own lab, from the manual's example to the marks."""

import json
import re
from itertools import count
from types import SimpleNamespace

import nbformat
import pytest
from bs4 import BeautifulSoup

from casebook.cli import main
from casebook.commands import assign as command
from casebook.execution import execute
from casebook.teaching.checks import record
from tests.casebook.classroom.desk import Desk, ipython
from tests.casebook.classroom.own import TANK, assign_own, cell_with, new_cell, tank
from tests.casebook.classroom.support import grade, read, save, snapshot

A, B = "Student A", "Student B"
LAG = "lambda tank: tank.area * tank.resistance,"
FAULTY = (LAG, "lambda tank: 2 * tank.area * tank.resistance,")
RIGHT_LAG = 'work.check("model", lag=plant.area * plant.resistance)'
RIGHT_OFFSET = 'work.check("offset", error=1 / (1 + 0.02 * plant.resistance))'
WRONG_OFFSET = 'work.check("offset", error=0.9)'


@pytest.fixture(scope="module")
def shell():
    with ipython() as shell:
        yield shell


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A folder to assign to, without the trial run, which starts a kernel."""
    monkeypatch.setattr(command, "try_out", lambda own, key, lesson: (lesson, []))
    return tmp_path / "lab"


def path_of(lab, student):
    (path,) = (lab / "students").glob(f"*{student.replace(' ', '_')}*")
    return path


def worked(shell, path, *answers, edit=("", "")):
    """Return a hand-out in which each of `answers` has run in a new cell, and what they showed."""
    sheet = "".join(cell_with(read(path), "run_apart")["source"]).replace(*edit)
    desk = Desk(shell, path, imports=sheet).start()
    cell_with(desk.notebook, "run_apart")["source"] = sheet
    shown = [desk.run(desk.add(), answer).partition("casebook-record")[0] for answer in answers]
    return desk.saved(), shown


def marked(lab, **notebooks):
    """Mark `notebooks`; return the gradebook's rows, each with its student's page."""
    number = len(list(lab.parent.glob("in*")))
    for name, notebook in notebooks.items():
        save(lab.parent / f"in{number}/{name}.ipynb", notebook)
    rows = grade(lab.parent / f"in{number}", lab, lab.parent / f"marks{number}.csv")
    for name, row in rows.items():
        (page,) = lab.parent.glob(f"marks{number}-feedback/*{name.replace(' ', '_')}*")
        row["page"] = " ".join(BeautifulSoup(page.read_bytes(), "html.parser").get_text().split())
    return rows


@pytest.mark.slow
def test_the_example_is_assigned_answered_in_a_kernel_and_marked(tmp_path, capsys):
    lab, roster = tmp_path / "lab", TANK.with_name("roster.csv")
    assert main(["assign", str(TANK), "--roster", str(roster), "--out", str(lab)]) == 0
    assert "Warning" not in capsys.readouterr().err
    students = read(lab / "teacher/key.json")["students"]
    assert len({str(student["parameters"]) for student in students}) == 4
    area, resistance, delay = students[0]["parameters"].values()
    notebook = nbformat.read(path_of(lab, A), as_version=4)
    nbformat.validate(notebook)
    typed = {
        "level": round(students[0]["answers"]["peak"]["level"], 2),
        "lag": area / resistance,
        "kp": area / (2 * delay),
        "ti": area * resistance,
        "error": 1 / (1 + 0.02 * resistance),
    }
    for cell in notebook.cells:
        cell.source = re.sub(r"(\w+)=\.\.\.", lambda m: f"{m[1]}={typed[m[1]]}", cell.source)
    execute(notebook, tmp_path)
    row = marked(lab, a=notebook)[A]
    assert [row[name] for name in ("peak", "model", "tune", "offset", "total")] == [*"10113"]
    assert "Level control of a tank" in row["page"] and "Is R on the wrong side?" in row["page"]

    solutions = BeautifulSoup((lab / "teacher/solutions.html").read_bytes(), "html.parser")
    assert len(solutions.select(".box")) == 4 and solutions.select("section img[src^='data:']")
    key = (lab / "teacher/key.html").read_text(encoding="utf-8")
    assert f"error = {typed['error']:.5g}" in key and "plan.html" not in key


def test_a_hand_out_tells_nothing_of_a_private_exercise(lab, shell):
    notebook = tank(("PRIVATE = [", "SECRET = 'hush'\nPRIVATE = ["))
    notebook["cells"].append(new_cell("A note: hush.", "private", kind="markdown"))
    notebook["metadata"]["widgets"] = {"state": "hush"}
    cell_with(notebook, "error=...")["outputs"] = [{"output_type": "stream", "text": "hush"}]
    assert assign_own(lab, notebook) == 0
    text = path_of(lab, A).read_text(encoding="utf-8")
    assert "hush" not in text and "1 + 0.02" not in text and "nearest to the end" in text

    saved, (right, wrong) = worked(shell, path_of(lab, A), RIGHT_OFFSET, WRONG_OFFSET)
    assert right.startswith("Recorded. Your answer: error = 0.") and "error = 0.9." in wrong
    forms = [cell["outputs"][0]["data"]["text/html"] for cell in saved["cells"][-2:]]
    assert len({re.sub(r"record:[^\"]*|error = [\d.]+", "", html) for html in forms}) == 1
    assert "judged at marking" in repr(shell.user_ns["work"].summary())


def test_the_teachers_own_notebook_judges_a_private_exercise(shell):
    desk = Desk(shell, TANK, imports="")
    for text in ("SHEET = ", "Workbook(SHEET)", "PRIVATE = "):
        desk.run(desk.cell(text))
    assert desk.run(desk.add(), RIGHT_OFFSET).startswith("Correct.")


@pytest.mark.parametrize(
    ("answers", "point"),
    [
        ([WRONG_OFFSET, RIGHT_OFFSET], "1"),
        ([RIGHT_OFFSET, WRONG_OFFSET], "0"),
        ([RIGHT_OFFSET, 'work.check("offset", error="text")', 'work.check("offset", ...)'], "1"),
        (['for k in range(200): work.check("offset", error=k / 200)'], "0"),
    ],
)
def test_only_the_lowest_private_answer_counts(lab, shell, answers, point):
    assign_own(lab, tank())
    row = marked(lab, a=worked(shell, path_of(lab, A), *answers)[0])[A]
    assert row["offset"] == point and "nearest to the end of the notebook counts" in row["page"]
    assert ("different answers" in row["page"]) == (len(answers) != 3)


@pytest.mark.parametrize("answers", [(RIGHT_OFFSET, WRONG_OFFSET), (WRONG_OFFSET, RIGHT_OFFSET)])
def test_of_a_file_for_each_guess_the_newest_counts(lab, shell, answers, monkeypatch):
    monkeypatch.setattr(record, "time", SimpleNamespace(time=map(float, count()).__next__))
    assign_own(lab, tank())
    first, second = (worked(shell, path_of(lab, A), answer)[0] for answer in answers)
    row = marked(lab, one=first, two=second)[A]
    assert (row["file"], row["total"]) == ("two.ipynb", str(answers.index(RIGHT_OFFSET)))
    assert "one.ipynb" in row["notes"]


def test_a_private_exercise_survives_running_the_sheet_cell_again(lab, shell):
    assign_own(lab, tank())
    again = "".join(cell_with(read(path_of(lab, A)), "run_apart")["source"])
    assert worked(shell, path_of(lab, A), again, RIGHT_OFFSET)[1][1].startswith("Recorded.")


def test_a_check_that_never_ends_costs_only_that_mark(lab, shell, monkeypatch):
    assign_own(lab, tank(("    pi = PID(kp, ti)", "    while kp == 7: pass\n    pi = PID(kp, ti)")))
    edit = ("while kp == 7", "while False")
    endless = worked(shell, path_of(lab, A), 'work.check("tune", kp=7, ti=1)', edit=edit)[0]
    monkeypatch.setattr("casebook.classroom.marking.marker.MOST_SECONDS", 1.0)
    rows = marked(lab, a=endless, b=worked(shell, path_of(lab, B), RIGHT_LAG)[0])
    assert rows[A]["status"] == "incomplete" and "did not end" in rows[A]["notes"]
    assert rows[B]["total"] == "1"


def test_a_parameter_without_a_spread_keeps_its_value(lab):
    assign_own(
        lab, tank(('60.0, "s/m²", spread=0.3', '6125, "s/m²", spread=0'), ("7 * tank", "70 * tank"))
    )
    assert "resistance=6125," in path_of(lab, A).read_text(encoding="utf-8")


def test_who_answered_only_a_withdrawn_exercise_is_marked_and_told(lab, shell):
    assign_own(lab, tank())
    saved = worked(shell, path_of(lab, A), RIGHT_LAG)[0]
    assign_own(lab, tank(), "--exercises", "offset")
    row = marked(lab, a=saved)[A]
    assert row["total"] == "0" and "not part of this lab: model" in row["page"]
    assign_own(lab, tank(), "--exercises", "offset,model")
    assert marked(lab, a=saved)[A]["total"] == "1"


def test_a_students_edit_of_the_checks_changes_no_mark_and_is_never_run(lab, shell, tmp_path):
    assign_own(lab, tank())
    trace = tmp_path / "ran"
    edit = (LAG, f"lambda tank: open({str(trace)!r}, 'w').close() or 1,")
    saved, shown = worked(shell, path_of(lab, A), 'work.check("model", lag=1)', edit=edit)
    assert shown[0].startswith("Correct.")
    trace.unlink()
    row = marked(lab, a=saved)[A]
    assert row["total"] == "0" and "recorded numbers fail" in row["notes"] and not trace.exists()


def test_a_students_variables_do_not_disturb_the_checks(lab, shell):
    assign_own(lab, tank())
    tune = 'work.check("tune", kp=plant.area / (2 * plant.delay), ti=plant.area * plant.resistance)'
    _, shown = worked(shell, path_of(lab, A), f"np = PID = simulate = 3; {tune}")
    assert shown[0].startswith("Correct.")


@pytest.mark.parametrize("text", ["'''a'''", "'''a''' + \"\"\"b\"\"\"", r"'\n' # \ "])
def test_any_quotes_survive_in_the_sheet_cell(lab, shell, text):
    assign_own(lab, tank(("import numpy as np", f"import numpy as np\nmine = {text}")))
    worked(shell, path_of(lab, A))
    assert shell.user_ns["mine"] == eval(text)


def test_a_mended_check_keeps_the_plants_and_names_who_loses(lab, shell, capsys):
    assign_own(lab, tank(FAULTY))
    misled, shown = worked(shell, path_of(lab, A), RIGHT_LAG.replace("lag=", "lag=2 * "))
    right, told = worked(shell, path_of(lab, B), RIGHT_LAG)
    assert shown[0].startswith("Correct.") and told[0].startswith("Not yet")
    assert [row["total"] for row in marked(lab, a=misled, b=right).values()] == ["1", "0"]
    plants = [student["parameters"] for student in read(lab / "teacher/key.json")["students"]]
    save(path_of(lab, B), right)
    kept = path_of(lab, B).read_bytes()

    capsys.readouterr()
    assert assign_own(lab, tank()) == 0
    said = capsys.readouterr().err
    assert "'model' now fails for 2 students" in said and path_of(lab, B).name in said
    assert FAULTY[1] not in path_of(lab, A).read_text(encoding="utf-8")
    assert path_of(lab, B).read_bytes() == kept
    students = read(lab / "teacher/key.json")["students"]
    assert [student["parameters"] for student in students] == plants
    lag = plants[0]["area"] * plants[0]["resistance"]
    assert students[0]["answers"]["model"] == {"lag": pytest.approx(lag)}

    rows = marked(lab, a=misled, b=right)
    assert [row["total"] for row in rows.values()] == ["0", "1"]
    assert "fails your corrected one: model" in rows[A]["notes"]
    assert "fails your corrected one: model" in capsys.readouterr().out
    assert "your teacher has corrected this check" in rows[A]["page"]
    assert "Was the plant changed" not in rows[A]["page"] and "corrected" not in rows[B]["notes"]
    before = snapshot(lab)
    assert assign_own(lab, tank()) == 0 and snapshot(lab) == before


def test_a_mended_check_without_an_answer_gives_the_point(lab, shell, capsys):
    assign_own(lab, tank())
    area = read(lab / "teacher/key.json")["students"][0]["parameters"]["area"]
    assign_own(lab, tank(("at_most=1.7", f"at_most=1.7 * (tank.area != {area})")))
    assert "Student A, who is given its point" in capsys.readouterr().err
    assert marked(lab, a=worked(shell, path_of(lab, A), WRONG_OFFSET)[0])[A]["tune"] == "1"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ([("delay", "late")], "have the parameters area, resistance and delay"),
        ([("lag=", "tau=")], "'model' asks for other numbers"),
        ([('"model"', '"lag"')], "the class was given 'model'"),
        ([('"tank",', '"pond",')], "holds the assignment of tank, a lab of your own"),
        (
            [("PRIVATE = [", "PRIVATE = []\n["), ("good_pi),", "good_pi), OFFSET,")]
            + [
                (
                    "SHEET = ",
                    'OFFSET = numbers("offset", "", "reading", error=Quantity(id))\nSHEET = ',
                )
            ],
            "'offset' has become public",
        ),
    ],
)
def test_a_change_that_the_hand_outs_cannot_follow_is_refused(lab, capsys, changes, words):
    assign_own(lab, tank())
    before = snapshot(lab)
    assert assign_own(lab, tank(*changes)) == 2
    assert words in capsys.readouterr().err and snapshot(lab) == before


def test_kept_checks_that_no_longer_run_stop_grade_and_can_be_mended(lab, shell, capsys):
    assign_own(lab, tank())
    saved, key = worked(shell, path_of(lab, A), RIGHT_LAG)[0], read(lab / "teacher/key.json")
    key["checks"][0]["sheet"] += "\nimport a_library_that_is_gone"
    save(lab / "teacher/key.json", key)
    words = ["grade", str(lab / "students"), "--assignment", str(lab), "--out", str(lab / "x.csv")]
    assert main(words) == 2 and "assign it to this folder again" in capsys.readouterr().err
    assert assign_own(lab, tank()) == 0 and marked(lab, a=saved)[A]["total"] == "1"


def test_one_notebook_with_points_goes_into_an_export(lab, shell, tmp_path):
    flags = ["--one-notebook", "--exercises", "model,offset", "--points", "offset=2.5"]
    assert assign_own(lab, tank(), *flags) == 0
    shared = read(lab / "students/tank.ipynb")
    text = json.dumps(shared)
    assert "kp=..." not in text and "plt.plot" not in text and "3.5 in all" in text
    shell.run_cell("".join(cell_with(shared, "CLASS_PLANTS =")["source"]))
    (tmp_path / "b.ipynb").write_text(
        text.replace(r"ID = \"\"", rf"ID = \"{B}\""), encoding="utf-8"
    )
    tune = 'work.check("tune", kp=plant.area / (2 * plant.delay), ti=plant.area * plant.resistance)'
    row = marked(lab, b=worked(shell, tmp_path / "b.ipynb", RIGHT_OFFSET, tune)[0])[B]
    assert (row["total"], row["out_of"], row["offset"], row["model"]) == ("2.5", "3.5", "2.5", "0")
    assert "2.5 of 3.5 points" in row["page"] and "not part of this lab: tune" in row["notes"]

    (tmp_path / "export.csv").write_text(f"Name,Mark\n{A},\n{B},\n", encoding="utf-8")
    words = ["grade", tmp_path / "in0", "--assignment", lab, "--into", tmp_path / "export.csv"]
    assert main([*map(str, words), "--maximum", "70", "--out", str(tmp_path / "up.csv")]) == 0
    assert (tmp_path / "up.csv").read_text(encoding="utf-8").split("\n")[1:3] == [
        f"{A},",
        f"{B},50",
    ]
