import dataclasses
import re
from html import unescape

import pytest
from bs4 import BeautifulSoup

from casebook.classroom.handout import enrolment, teacher
from casebook.cli import main
from casebook.teaching.checks import Miss
from casestudies.boiler import exercises
from tests.casebook.classroom.support import assign, read, save, snapshot

NAMES = ["Kurt Gödel", "Lovelace, Ada", "祖冲之"]


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.setattr(teacher, "solutions_page", lambda key, lesson: "slow to make")
    return tmp_path / "séance 1"


def run(lab, roster, case="boiler"):
    path = lab.with_name("export.csv")
    path.write_text(roster, encoding="utf-8")
    return main(["assign", case, "--roster", str(path), "--out", str(lab)])


def test_plants_differ_and_depend_on_neither_the_run_nor_the_classmates(lab, tmp_path):
    first = assign(lab, NAMES)
    assert len({tuple(student["parameters"].values()) for student in first.values()}) == 3
    assign(tmp_path / "again", NAMES)
    assert snapshot(tmp_path / "again") == snapshot(lab)
    assign(tmp_path / "larger", ["A Latecomer", *reversed(NAMES)])
    assert snapshot(lab / "students").items() < snapshot(tmp_path / "larger/students").items()


def test_a_second_run_adds_the_late_student_and_loses_nothing(lab, capsys):
    first = assign(lab, NAMES)
    for path in (first["Kurt Gödel"]["path"], lab / "teacher/plan.html"):
        path.write_bytes(b"edited by hand")
    before = snapshot(lab)
    first["祖冲之"]["path"].unlink()
    second = assign(lab, ["A Latecomer", NAMES[0], NAMES[2]])
    assert list(second.items())[:3] == list(first.items())
    changed = {path.name for path, data in snapshot(lab).items() if before.get(path) != data}
    assert changed == {"key.json", "key.html", second["A Latecomer"]["path"].name}
    assert "kept in the key (1): Lovelace, Ada" in capsys.readouterr().err


@pytest.mark.parametrize(
    "later",
    [
        "Name,ID,Email\nAda King,0012,ada@example.org",
        "Name,ID\nADA LOVELACE,12",
        "First name,Last name,Email\nAda,Lovelace,ADA@example.org",
        "Ada Lovelace",
    ],
)
def test_a_student_is_known_again_in_another_export(lab, later):
    assert run(lab, "Name,ID,Email\nAda Lovelace,0012,ada@example.org") == 0
    before = snapshot(lab)
    assert run(lab, later) == 0 and snapshot(lab) == before


def test_rows_that_were_numbered_afresh_swap_no_plants(lab, capsys):
    assert run(lab, "id,name\n1,Student B\n2,Student C") == 0
    before = snapshot(lab)
    assert run(lab, "id,name\n1,Student A\n2,Student B\n3,Student C") == 2
    assert "numbered afresh" in capsys.readouterr().err and snapshot(lab) == before


def test_any_name_gets_a_portable_file_of_its_own_and_stays_text(lab):
    names = ["../A/B", "CON", "Twin", "TWIN", "<script>$x$ *y*", "?", "한" * 100, "علي"]
    assign(lab, names)
    paths = list((lab / "students").iterdir())
    assert len({path.name.casefold() for path in paths}) == len(names)
    assert all(re.fullmatch(r"boiler-[\w-]+\.ipynb", path.name) for path in paths)
    assert max(len(path.name.encode()) for path in paths) < 160
    shown = [re.search("<b [^>]*>([^<$]*)</b>", read(p)["cells"][0]["source"][0])[1] for p in paths]
    assert set(map(unescape, shown)) == {*names, "TWIN (2)"} - {"TWIN"}
    page = BeautifulSoup((lab / "teacher/key.html").read_bytes(), "html.parser")
    assert not page.script and names[4] in page.get_text()


def test_a_plant_that_cannot_be_solved_is_drawn_again(lab, monkeypatch, capsys):
    first, least = next(e for e in exercises.EXERCISES if e.name == "read_step"), 0.37

    def picky(plant, answer):
        if least > plant.K:
            raise Miss("no answer will do.")
        return ""

    tasks = [dataclasses.replace(first, assess=picky)]
    monkeypatch.setattr(exercises, "SHEET", dataclasses.replace(exercises.SHEET, exercises=tasks))
    assert all(student["parameters"]["K"] >= least for student in assign(lab, NAMES).values())
    before, least = snapshot(lab), 1.0
    assert run(lab, "A Latecomer") == 2 and snapshot(lab) == before
    assert f"none of {enrolment.MOST_DRAWS} plants" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 4}, "newer casebook"),
        ({"students": [{}]}, "damaged"),
        ({"exercises": ["unheard_of"]}, "'unheard_of', which this casebook does not know"),
        ({"case": "startup", "exercises": [], "students": []}, "assignment of startup"),
        (None, "no key.json"),
    ],
)
def test_a_key_that_cannot_be_used_is_left_alone(lab, capsys, change, cause):
    assign(lab, NAMES[:1])
    key = lab / "teacher/key.json"
    save(key, read(key) | change) if change else key.unlink()
    before = snapshot(lab)
    assert run(lab, "A Latecomer") == 2
    assert cause in capsys.readouterr().err and snapshot(lab) == before


@pytest.mark.parametrize(
    ("case", "roster", "cause"), [("kettle", "Ada", "boiler, startup"), ("boiler", "", "empty")]
)
def test_bad_input_writes_nothing(lab, capsys, case, roster, cause):
    assert run(lab, roster, case) == 2
    assert cause in capsys.readouterr().err and not lab.exists()
