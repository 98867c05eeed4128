"""Any lesson can be assigned, with the exercises and the points that the teacher chooses."""

import json

import matplotlib.pyplot as plt
import pytest

from casebook import cases, course
from casebook.classroom.handout import teacher
from casebook.classroom.handout.key import Key
from casebook.classroom.handout.notebooks import read_lesson
from casebook.classroom.handout.questions import code_of, has, without
from casebook.cli import main
from casebook.commands import assign as command
from casebook.errors import InputError
from casestudies import TUTORIALS
from tests.casebook.classroom.own import new_cell
from tests.casebook.classroom.support import answered, assign, grade, read, save

A, B = "Student A", "Student B"
BUILDS_ON = {"tank_pi": {"tank_balance"}, "commission": {"test"}, "loop": {"free", "move"}}


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.setattr(teacher, "solutions_page", lambda key, lesson: "slow to make")
    return tmp_path / "lab"


def run(lab, *flags, lesson="sampling"):
    (roster := lab.with_name("roster.txt")).write_text(f"{A}\n{B}", encoding="utf-8")
    return main(["assign", lesson, "--roster", str(roster), "--out", str(lab), *flags])


def test_every_lesson_with_exercises_is_known_by_its_sheets_name():
    known = {cases.lesson(name).notebook: name for name in cases.lesson_names()}
    assert set(known) == {path.name for path in course.lessons() if path.stem != "glossary"}
    assert all(cases.lesson(name).sheet.name == name for name in known.values())


@pytest.mark.parametrize("name", TUTORIALS)
def test_a_round_of_each_lesson_that_has_no_paper(name, tmp_path):
    student = assign(tmp_path / "lab", [A], name)[A]
    names = {}
    for cell in read(student["path"])["cells"]:
        assert not has(cell, "solution")
        if has(cell, "setup", "algorithm", "workbook"):
            exec("".join(cell["source"]), names)
    plt.close("all")
    assert names["work"].parameters == student["parameters"]
    save(tmp_path / "in/a.ipynb", answered(student))
    row = grade(tmp_path / "in", tmp_path / "lab", tmp_path / "marks.csv")[A]
    assert row["total"] == row["out_of"] == str(len(names["work"].sheet.exercises))
    planned = name in ("modelling", "several_loops", "predictive")
    assert (tmp_path / "lab/teacher/plan.html").exists() == planned
    solutions = (tmp_path / "lab/teacher/solutions.html").read_text(encoding="utf-8")
    assert solutions.count('<div class="box">') == int(row["total"])


@pytest.mark.parametrize("name", cases.lesson_names())
def test_each_exercise_can_be_set_alone_or_with_those_that_it_builds_on(name):
    key = Key(name, [])
    cells, everything = read_lesson(key)["cells"], {e.name for e in key.sheet.exercises}
    for chosen in everything:
        needs = BUILDS_ON.get(chosen, set())
        if needs:
            with pytest.raises(InputError, match="to --exercises"):
                without(cells, everything - {chosen})
        kept = without(cells, everything - needs - {chosen})
        for tag in ("exercise", "hints", "solution"):
            assert sum(has(cell, tag) for cell in kept) == 1 + len(needs)
        for tag in ("setup", "algorithm", "workbook", "explorer"):
            assert sum(has(c, tag) for c in kept) == sum(has(c, tag) for c in cells)
        text = " ".join(cell["source"] for cell in kept)
        assert text.count("not part of this lab") == len(everything) - 1 - len(needs)


def test_preparing_code_stays_only_if_a_later_cell_needs_it():
    cells = [
        new_cell("Some theory.\n\n### Question 1\nFind a.", kind="markdown"),
        new_cell("%time data = [1]"),
        new_cell("def scale(): return unit\nunit = 2"),
        new_cell("figure = 3"),
        new_cell('work.check("a", x=...)', "exercise"),
        new_cell("### Question 2", kind="markdown"),
        new_cell("figure = 4"),
        new_cell('work.check("b", x=[scale() for _ in figure])', "exercise"),
    ]
    kept = without(cells, ["a"])
    assert (
        kept[0]["source"]
        == "Some theory.\n\n### Question 1\n\nThis exercise is not part of this lab."
    )
    assert kept[1:] == [cells[2], *cells[5:]]
    assert without(cells, ["b"])[:-1] == cells[:5]
    cells[5]["source"] = "(b) is a further part, with no heading."
    parts = without(cells, ["a"])
    assert parts[:4] + parts[5:] == cells[:4] + cells[5:] and "not part" in parts[4]["source"]
    assert (
        code_of(new_cell("- So:\n  ```py\n  x = 1\n  ```", "solution", kind="markdown"))
        == "x = 1\n"
    )


def test_chosen_exercises_keep_the_plants_and_are_marked_by_their_points(lab, tmp_path):
    whole = assign(tmp_path / "whole", [A, B], "sampling")
    flags = ["--exercises", "choose_scan, read_pole,", "--points", "read_pole=0.1,choose_scan=0.2"]
    students = assign(lab, [A], "sampling", *flags) | assign(lab, [A, B], "sampling")
    assert [s["parameters"] for s in students.values()] == [s["parameters"] for s in whole.values()]
    assert [read(f / "teacher/key.json")["format"] for f in (tmp_path / "whole", lab)] == [2, 3]
    late = students[B]["path"].read_text(encoding="utf-8")
    assert late.count("work.check(") == 2 and "0.3 in all" in late and "practice" not in late
    assert "<td>4. " in (lab / "teacher/key.html").read_text(encoding="utf-8")  # as in the lesson

    save(tmp_path / "in/a.ipynb", answered(whole[A]))
    save(
        tmp_path / "in/b.ipynb", answered(whole[B], {"read_pole": whole[B]["answers"]["read_pole"]})
    )
    rows = grade(tmp_path / "in", lab, tmp_path / "marks.csv")
    assert [list(row.values())[4:8] for row in rows.values()] == [
        ["0.3", "0.3", "0.1", "0.2"],
        ["0.1", "0.3", "0.1", "0"],
    ]


def test_terms_can_be_changed_later(lab, capsys):
    assert run(lab, "--points", "read_pole=2") == 0
    edited, untouched = sorted((lab / "students").iterdir())
    edited.write_bytes(b"my work")
    assert (
        run(
            lab,
            "--exercises",
            "choose_scan",
            "--exercises",
            "late_radius",
            "--points",
            "late_radius=4",
        )
        == 0
    )
    assert edited.read_bytes() == b"my work" and edited.name in capsys.readouterr().err
    assert "5 in all" in untouched.read_text(encoding="utf-8")
    assert run(lab, "--exercises", "read_pole,late_radius") == 0
    said = capsys.readouterr().err
    assert "No longer marked: choose_scan." in said and "Now marked too: read_pole." in said
    assert 'check(\\"read_pole' in untouched.read_text(encoding="utf-8")


def test_an_exercise_that_is_added_later_is_solved_and_not_given_away(lab):
    assign(lab, [A], "commissioning", "--exercises", "weight")
    assert "relay" in assign(lab, [A], "commissioning", "--exercises", "relay")[A]["answers"]


def test_parts_of_a_commissioning_can_be_chosen_and_weighed(lab):
    first = Key("boiler", [], commissioning=True).sheet.exercises[0]
    flags = ["--commissioning", "--exercises", first.name, "--points", f"{first.name}=4"]
    student = assign(lab, [A], "boiler", *flags)[A]
    assert f"Only these count: “{first.title}”" in student["path"].read_text(encoding="utf-8")
    student["answers"] = {"settings": student["answers"][first.name]}
    save(lab / "in/a.ipynb", answered(student))
    row = grade(lab / "in", lab, lab / "marks.csv")[A]
    assert (row["total"], row["out_of"]) == ("4", "4")


def test_a_portable_lab_is_marked_like_any_other(lab, monkeypatch, capsys):
    students = assign(lab, [A], "sampling", "--portable") | assign(lab, [A, B], "sampling")
    notebook = answered(students[B])
    assert has(next(cell for cell in notebook["cells"] if "outputs" in cell), "package")
    save(lab / "in/b.ipynb", notebook)
    row = grade(lab / "in", lab, lab / "marks.csv")[B]
    assert (row["total"], row["notes"]) == ("4", "")
    monkeypatch.setattr(command, "MOST_PORTABLE", 1)
    assert run(lab) == 2 and "Add --one-notebook" in capsys.readouterr().err
    assert run(lab, "--one-notebook") == 0
    assert "course-package" in json.dumps(read(lab / "students/sampling.ipynb"))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--exercises pole", "read_pole (Read a pole"),
        ("--exercises ,", "names nothing"),
        ("--points read_pole=1,5", "decimals with a point"),
        ("--points read_pole=-1", "from 0 to"),
        ("--points read_pole=nan", "from 0 to"),
        ("--points read_pole", "Write NAME=N"),
        ("--points pole=2", "The exercises are"),
        ("--points read_pole=2,read_pole=3", "twice"),
        ("--points read_pole=2 --exercises choose_scan", "leaves that exercise out"),
        ("--points read_pole=0 --exercises read_pole", "no exercise is worth a point"),
        ("--commissioning", "there is no case 'sampling'"),
    ],
)
def test_bad_terms_write_nothing(lab, capsys, flags, words):
    assert run(lab, *flags.split()) == 2
    assert words in capsys.readouterr().err and not lab.exists()
