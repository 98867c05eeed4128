"""The commissioning lab, from `assign --commissioning` to the feedback page."""

import io
import json
import re
import shutil
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from hypothesis import given, settings
from hypothesis import strategies as st

from casebook.cases import load
from casebook.classroom.handout.key import read_key
from casebook.classroom.marking.feedback import feedback_page
from casebook.classroom.marking.results import mark_class
from casebook.classroom.marking.submissions import File
from casebook.cli import main
from casestudies import CASES
from tests.casebook.classroom.desk import Desk, ipython
from tests.casebook.classroom.support import RECORD, assign, grade, read, save, snapshot

A, B = NAMES = ["Student A", "Student B"]
RELEASED = Path(__file__).parents[2] / "released/assignments"


@pytest.fixture(scope="module")
def shell():
    with ipython() as shell:
        yield shell


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return tmp_path_factory.mktemp("commissioning") / "lab"


@pytest.fixture(scope="module")
def students(lab):
    return assign(lab, NAMES, "calorimeter", "--commissioning")


@pytest.fixture
def desk(shell, students):
    """Student A's notebook, in which `good` and `gain` are the key's settings."""
    desk, key = sit(shell, students[A]["path"]), students[A]["answers"]["ramp"]
    shell.run_cell(
        f"rig = job.connect(); good = PID({key['kp']}, {key['ti']}, limits=rig.limits)\n"
        f"gain = {key['feedforward']}"
    )
    desk.tune, desk.hand_in = desk.cell("job.rehearse("), desk.cell("job.hand_in(")
    return desk


def sit(shell, path):
    shell.reset()
    set_up = (c["source"] for c in read(path)["cells"] if "setup" in c["metadata"].get("tags", ()))
    return Desk(shell, path, imports="\n".join(map("".join, set_up))).start()


def rehearse(desk, controller="good", feedforward="gain"):
    source = f"controller, feedforward = {controller}, {feedforward}\n"
    return desk.run(desk.tune, source + "trial = job.rehearse(controller, feedforward)")


def marked(lab, notebook):
    """Return Student A's total, the teacher's notes and the text of the feedback page."""
    key = read_key(lab / "teacher/key.json")
    file = File("lab.ipynb", lambda: io.BytesIO(json.dumps(notebook).encode()))
    result = mark_class(key, [file])[0][0]
    text = BeautifulSoup(feedback_page(key, result), "html.parser").get_text()
    return result.total, " ".join(result.notes), " ".join(text.split())


def page(folder, name):
    return BeautifulSoup(next(folder.glob(f"*{name}*")).read_bytes(), "html.parser")


def as_written(cells):
    """Type into the notebook what its own text says: the hint's test, and the lines that tune."""
    text = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
    typed = re.findall(r"`((?:step|seconds) = [-\d.]+)`", text)
    lines = re.search(r"```python\n(.*?)\n```", text, re.DOTALL)[1]
    for cell in cells:
        source = "".join(cell["source"])
        if source.startswith("step = "):
            cell["source"] = "\n".join([*typed, *source.splitlines()[2:]])
        elif source.startswith("controller = "):
            cell["source"] = lines + source[source.index("\n\n") :]
    return cells


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_hand_out_followed_as_written_earns_every_point(case, shell, tmp_path, monkeypatch):
    monkeypatch.setattr("secrets.token_hex", lambda size: "the same upsets in every run")
    monkeypatch.setattr("casebook.rig.trend.Trend.plot", lambda *args: None)  # for speed
    lab = tmp_path / "lab"
    student = assign(lab, [A], case, "--commissioning")[A]
    nbformat.validate(nbformat.read(student["path"], as_version=4))
    desk = sit(shell, student["path"])
    cells = [c for c in as_written(desk.cells) if "outputs" in c and "Panel" not in str(c)]
    *_, shown = (desk.run(cell) for cell in cells)
    assert not [out for cell in cells for out in cell["outputs"] if out["output_type"] == "error"]
    assert shown.startswith("Recorded.") and "4 of the 4" in shown and "Check this" not in shown

    save(tmp_path / "in/a.ipynb", desk.saved())
    row = grade(tmp_path / "in", lab, tmp_path / "marks.csv")[A]
    assert (row["total"], row["notes"]) == ("4", "")
    feedback = page(tmp_path / "marks-feedback", "Student_A")
    assert feedback.svg and [s.text for s in feedback.select("h3 span")] == ["met"] * 4
    assert "Timing" in page(lab / "teacher", "plan").text
    assert page(lab / "teacher", "solutions").select("section p")
    assert page(lab / "teacher", "key.h").text.count("at most") == 4

    equipment, opening = load(case).rig.equipment, "".join(desk.cells[1]["source"])
    assert "limits are {:g} and {:g}".format(*equipment.actuator.limits) in opening
    assert f"above {equipment.sensors[0].trips[1]:g}" in opening


def test_a_hand_in_without_the_rehearsed_feedforward_is_named_to_both(desk, lab):
    assert rehearse(desk).startswith("Rehearsed: kp = ")
    shown = desk.run(desk.hand_in, "job.hand_in(controller, feedforward=0.0)").splitlines()
    assert shown[0].startswith("Recorded. Your settings: kp = ") and "no feedforward" in shown[0]
    assert "last rehearsal had other settings" in shown[1] and "feedforward = -" in shown[1]
    assert [line.partition(":")[0] for line in shown if line.startswith("Missed")] == [
        "Missed, “Reject the change of methane”"
    ]
    total, notes, feedback = marked(lab, desk.saved())
    assert total == 3 and notes in feedback
    assert re.fullmatch(r"The last rehearsal had other .* would meet 4 of the 4 parts\.", notes)


@pytest.mark.parametrize("restart", [False, True])
def test_a_hand_in_that_was_not_run_again_is_named_to_both(desk, lab, restart):
    rehearse(desk, "PID(-good.kp, good.ti)", "0")
    desk.run(desk.hand_in)
    if restart:
        desk.start()
    shown = rehearse(desk)
    assert "run the hand-in cell" in shown and ("handed in others" in shown) != restart
    total, notes, feedback = marked(lab, desk.saved())
    assert total == 0 and "other settings than those marked" in notes and notes in feedback
    desk.run(desk.hand_in)
    assert marked(lab, desk.saved())[:2] == (4, "")


@pytest.mark.parametrize(
    ("source", "total", "words"),
    [
        ("job.hand_in(...)", 0, "No settings were handed in: the hand-in cell had none"),
        ("job.hand_in(PID(0.0, 200), 0.0)", 0, "the hand-in cell had none"),
        ("job.hand_in(good.kp, good.ti)", 0, "the hand-in cell refused"),
        ("job.hand_in(controler)", None, "NameError"),
        (None, None, "The last rehearsal had these settings"),
    ],
)
def test_a_good_rehearsal_with_nothing_handed_in_is_named_to_both(desk, lab, source, total, words):
    if source:
        desk.run(desk.hand_in, source)
    rehearse(desk)
    found, notes, feedback = marked(lab, desk.saved())
    assert found == total
    for told in (notes, feedback):
        assert words in told and "would meet 4 of the 4 parts" in told


def test_the_last_rehearsal_is_the_last_in_time_and_a_loop_leaves_one(desk, lab):
    search = desk.add("for kp in (0.01, 0.02, 0.03): job.rehearse(PID(kp, 20))")
    assert "kp = 0.03" in desk.run(search) and len(search["outputs"]) == 1
    rehearse(desk)  # above the search, and after it
    desk.run(desk.hand_in)
    assert marked(lab, desk.saved())[:2] == (4, "")
    desk.tune["source"] = desk.tune["source"].replace("good", "better")
    assert marked(lab, desk.saved())[:2] == (4, "A rehearsal's cell was edited, and not run again.")


def test_the_lowest_hand_in_counts_and_a_later_one_above_it_is_named(desk, lab):
    desk.run(desk.add(), "job.hand_in(good)")
    rehearse(desk)
    desk.run(desk.hand_in)
    total, notes, _ = marked(lab, desk.saved())
    assert total == 3 and notes.startswith("The hand-in that ran last had other settings")
    assert notes.count("would meet") == 1


def test_a_classmates_rig_and_another_lab_are_named(desk, lab, students, tmp_path):
    desk.run(desk.add(), f"job = sheet.build(seed={students[B]['parameters']['seed']})")
    rehearse(desk)
    desk.run(desk.hand_in)
    save(tmp_path / "in/a.ipynb", desk.saved())
    shutil.copy(RELEASED / "boiler/submissions/b.json", tmp_path / f"in/{B}.ipynb")
    rows = grade(tmp_path / "in", lab, tmp_path / "marks.csv")
    assert rows[A]["notes"] == f"No mark for 1 answer made on the plant of {B}."
    assert rows[B]["status"] == "wrong notebook"


VALUES = st.floats() | st.lists(st.floats(), max_size=2) | st.sampled_from([None, "2", {}])


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.dictionaries(st.sampled_from(["kp", "ti", "limits", "den"]), VALUES, min_size=1), VALUES)
def test_no_damage_to_a_rehearsals_record_changes_the_mark(lab, students, changes, time):
    student = students[A]
    notebook, good = read(student["path"]), student["answers"]["ramp"]
    record = {"format": 1, "sheet": "calorimeter_commissioning", "time": time}
    record["parameters"] = student["parameters"]
    notebook["cells"][-1]["outputs"] = [
        {"data": {RECORD: record | {"exercise": name, "answer": answer}}}
        for name, answer in {"settings": good, "rehearsal": good | changes}.items()
    ]
    assert marked(lab, notebook)[0] == 4


def test_the_marked_run_follows_neither_from_the_notebook_nor_from_the_roster(
    desk, lab, students, tmp_path, capsys
):
    student, again = students[A], assign(tmp_path / "lab", NAMES, "calorimeter", "--commissioning")
    assert "lost key cannot be rebuilt" in capsys.readouterr().out
    assert again[A]["path"].read_bytes() == student["path"].read_bytes()
    keys = [read_key(folder / "teacher/key.json") for folder in (lab, tmp_path / "lab")]
    jobs = [desk.shell.user_ns["job"], *(key.plant(student["parameters"]) for key in keys)]
    assert len({job.mark(student["answers"]["ramp"]).run.y.tobytes() for job in jobs}) == 3


@pytest.mark.parametrize("released", [False, True])
def test_a_late_student_changes_nobodys_rig_or_upsets(shell, tmp_path, released):
    lab, roster = tmp_path / "lab", tmp_path / "roster.csv"
    words = ["assign", "calorimeter", f"--roster={roster}", f"--out={lab}", "--commissioning"]
    roster.write_text(f"Name,ID\n{A},100001", encoding="utf-8")
    if released:
        shutil.copytree(RELEASED / "calorimeter_commissioning_one_notebook", lab)
    else:
        assert main([*words, "--one-notebook"]) == 0
    before = read(lab / "teacher/key.json")
    roster.write_text(f"Name,ID\nStudent L,100009\n{A},100001", encoding="utf-8")
    assert main(words) == 0
    after = read(lab / "teacher/key.json")
    late = after["students"].pop()
    assert after["editions"].pop() == len(before["students"]) + 1 and after == before

    desk = sit(shell, lab / "students/calorimeter_commissioning-2.ipynb")
    desk.run(desk.set_up, desk.set_up["source"].replace('ID = ""', 'ID = "100009"'))
    key = late["answers"]["ramp"]
    pid = f"PID({key['kp']}, {key['ti']}, limits=(0, 10))"
    desk.run(desk.add(), f"job.hand_in({pid}, {key['feedforward']})")
    save(tmp_path / "in/lab.ipynb", desk.saved())
    assert grade(tmp_path / "in", lab, tmp_path / "marks.csv")["Student L"]["total"] == "4"


@pytest.mark.parametrize(
    ("lost", "flags", "cause"),
    [
        ("", [], "made with --commissioning"),
        ("teacher", ["--commissioning"], "other upsets, so marks can differ"),
        ("secret", ["--commissioning"], "is damaged"),
    ],
)
def test_a_folder_never_gets_other_upsets(lab, students, tmp_path, capsys, lost, flags, cause):
    copy = shutil.copytree(lab, tmp_path / "lab")
    if lost == "teacher":
        shutil.rmtree(copy / "teacher")
    elif lost == "secret":
        save(copy / "teacher/key.json", read(copy / "teacher/key.json") | {"secret": ""})
    before = snapshot(copy)
    words = [f"--roster={lab.with_name('roster.txt')}", f"--out={copy}", *flags]
    assert main(["assign", "calorimeter", *words]) == 2 and cause in capsys.readouterr().err
    assert {p: data for p, data in snapshot(copy).items() if p.name != ".lock"} == {
        p: data for p, data in before.items() if p.name != ".lock"
    }


def test_only_a_rehearsal_is_called_one(desk, lab):
    desk.run(
        desk.add(),
        "from casestudies.boiler.exercises import SHEET as OTHER; other = Workbook(OTHER)\n"
        'p = other.plant; other.check("smith_gain", kp=4 * p.T / (p.K * p.delay))',
    )
    total, notes, _ = marked(lab, desk.saved())
    assert total is None and "smith_gain (sheet boiler)" in notes and "rehearsal" not in notes
    rehearse(desk)
    assert "it has a rehearsal, but its hand-in cell was not run" in marked(lab, desk.saved())[1]
