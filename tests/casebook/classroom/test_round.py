"""The whole round: a roster, assign, students at work, grade, the expected marks."""

import re
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup

from casebook.cases import load
from casebook.cli import main
from casebook.execution import execute
from casestudies import CASES
from tests import notebooks
from tests.casebook.classroom.support import answered, assign, grade, read, save

HERE = Path(__file__).parent


def has(cell, *tags):
    return bool(set(tags) & set(cell.metadata.get("tags", ())))


@pytest.mark.slow
def test_a_round_with_notebooks_that_really_ran(tmp_path):
    lab, inbox = tmp_path / "lab1", tmp_path / "travaux remis"
    roster = HERE.parents[2] / "docs/examples/roster.csv"
    assert main(["assign", "boiler", "--roster", str(roster), "--out", str(lab)]) == 0
    paths = sorted((lab / "students").iterdir())
    a, b, *_ = read(lab / "teacher/key.json")["students"]
    inbox.mkdir()

    def hand_in(path, typed, whole=False):
        notebook = nbformat.read(path, as_version=4)
        if not whole:
            needed = ("setup", "algorithm", "workbook", "exercise")
            notebook.cells = [cell for cell in notebook.cells if has(cell, *needed)]
        for cell in notebook.cells:
            if has(cell, "exercise"):
                cell.source = typed.get(re.search(r'check\("(\w+)', cell.source)[1], cell.source)
        execute(notebook, inbox)
        nbformat.write(notebook, inbox / path.name)

    solved = dict(zip(a["answers"], notebooks.solutions("01_boiler"), strict=True))

    def by_eye(student):  # a reading's worked solution quotes the lesson's own figure
        seen = {name: student["answers"][name] for name in ("read_step", "night_shift")}
        seen = {name: {k: round(x, 2) for k, x in answer.items()} for name, answer in seen.items()}
        return {name: f"work.check({name!r}, **{answer})" for name, answer in seen.items()}

    hand_in(paths[0], solved | by_eye(a), whole=True)
    slips = {
        "read_step": "work.check('read_step', gain=..., lag=..., delay=...)",
        "itae": f"work.check('itae', **{a['answers']['itae']})",  # the neighbour's
        "smith_gain": "work.check('smith_gain', kp=4 * plant.T / plant.delay)",
        "phase_error": "work.check('phase_error', lambda w, delay: 1 / 0)",
        "calm_pi": "work.check('calm_pi', kp=100, ti=10)",
    }
    hand_in(paths[1], solved | by_eye(b) | slips)
    other_plant = "work = Workbook(exercises.SHEET); plant = work.plant\n" + solved["read_step"]
    hand_in(paths[2], solved | {"read_step": other_plant})
    for path in inbox.iterdir():  # everyone improves their verdicts in a text editor
        path.write_bytes(path.read_bytes().replace(b"Not yet", b"Correct"))

    rows = grade(inbox, lab, tmp_path / "gradebook.csv")
    right = [{name for name in solved if row[name] == "1"} for row in rows.values()]
    assert right == [set(solved), set(solved) - set(slips), set(), set()]
    n, few = len(solved), len(solved) - len(slips)
    assert [row["total"] for row in rows.values()] == [str(n), str(few), "0", ""]
    assert f"{n} answers made on another plant" in rows["Student C"]["notes"]
    assert rows["Student D"]["status"] == "missing"
    pages = sorted((tmp_path / "gradebook-feedback").iterdir())
    assert [page.stem for page in pages] == [path.stem for path in paths]
    feedback = BeautifulSoup(pages[1].read_bytes(), "html.parser").get_text()
    for words in (f"{few} of {n}", "not answered", "gain K is missing", "unstable"):
        assert words in feedback
    assert len(list(inbox.iterdir())) == 3  # running a notebook left nothing behind


@pytest.fixture(scope="module", params=CASES)
def assigned(request, tmp_path_factory):
    """A case, the folder of its assignment, and its three students."""
    lab = tmp_path_factory.mktemp(request.param) / "lab"
    return request.param, lab, assign(lab, ["Right", "Half", "Copier"], request.param).values()


def test_a_round_of_each_case(assigned, tmp_path):
    (_, lab, (right, half, copier)), inbox = assigned, tmp_path / "in"
    names = list(right["answers"])
    save(inbox / "1.ipynb", answered(right))
    save(inbox / "2.ipynb", answered(half, {name: half["answers"][name] for name in names[::2]}))
    save(inbox / "3.ipynb", answered(copier, right["answers"]))
    totals = [row["total"] for row in grade(inbox, lab, tmp_path / "marks.csv").values()]
    alike = sum(right["answers"][name] == copier["answers"][name] for name in names)
    assert totals == [str(len(names)), str(len(names[::2])), str(alike)]

    plan = BeautifulSoup((lab / "teacher/plan.html").read_bytes(), "html.parser")
    headings = [h.get_text() for h in plan.select("h2")]
    assert headings[:5] == ["Goals", "Pre-lab", "Timing", "Common mistakes", "Discussion"]
    questions = plan.find("h2", string="Discussion").find_next("ul").select("li")
    answers = plan.select("section")[1].select("li, p")
    assert headings[5].startswith("Answers") and len(answers) == len(questions) > 0
    minutes = [re.findall(r"\d+", td.get_text()) for td in plan.select("td:first-child")]
    assert [start for start, _ in minutes] + ["120"] == ["0"] + [end for _, end in minutes]
    solutions = BeautifulSoup((lab / "teacher/solutions.html").read_bytes(), "html.parser")
    assert len(solutions.select(".box")) == len(names) and not solutions.select("code.tex")
    assert all(part.select("h3, h4") for part in solutions.select("section"))
    assert solutions.select("section img[src^='data:']")  # a step test, to be read by eye


def test_a_students_notebook_has_their_plant_and_gives_nothing_away(assigned):
    case, _, (student, *_) = assigned
    lesson = load(case).notebook.removesuffix(".ipynb")
    notebook = nbformat.read(student["path"], as_version=4)
    nbformat.validate(notebook)
    text = "\n".join(cell.source for cell in notebook.cells)
    assert "Worked solution" not in text and not any(c in text for c in notebooks.solutions(lesson))
    assert not any(cell.get("outputs") for cell in notebook.cells)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert not re.findall(r"\]\((?!https://|#)[^)\s]*\.\w+[#)]|(?:href|src)=", prose)

    names = {}
    for cell in notebook.cells:
        if has(cell, "setup", "algorithm", "workbook", "exercise"):
            exec(cell.source, names)
    work = names["work"]
    assert work.parameters == student["parameters"]
    assert work.verdicts == dict.fromkeys(student["answers"])
    for name, p in work.sheet.parameters.items():
        assert abs(work.parameters[name] / p.value - 1) <= p.spread + 0.01


def test_an_assignment_in_format_1_is_still_marked(tmp_path):
    """The files in format1/ stand for a class that is under way. Never write them afresh."""
    rows = grade(HERE / "format1/submissions", HERE / "format1", tmp_path / "marks.csv")
    assert [",".join(list(row.values())[:15]) for row in rows.values()] == [
        "Student A,100001,student.a@example.org,marked,9,9,1,1,1,1,1,1,1,1,1",
        "Student B,100002,student.b@example.org,marked,4,9,0,1,0,1,0,1,0,0,1",
    ]
