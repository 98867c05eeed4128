"""Before a teacher's lab is handed out, `assign` names its mistakes and writes nothing."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from casebook.classroom.handout import own_trial
from casebook.classroom.handout.own_notebook import read_own
from casebook.errors import InputError
from casebook.portable import with_package
from tests.casebook.classroom.own import assign_own, cell_with, new_cell, tank
from tests.casebook.classroom.support import save

LAG = "lambda tank: tank.area * tank.resistance,"
CODE = 'function("offset", "Offset", abs, lambda tank: [(1,)])'


@pytest.fixture
def refused(tmp_path, capsys):
    def refusal(notebook):
        assert assign_own(tmp_path / "lab", notebook) == 2
        assert not (tmp_path / "lab").exists()
        said = capsys.readouterr().err.splitlines()[-1]
        assert said.startswith("casebook assign: mon labo.ipynb: ")
        return said

    return refusal


@pytest.mark.parametrize(
    ("text", "tags", "words"),
    [
        ("SHEET = ", [], "no code cell has the tag `sheet`. Give it to cell 2 from the top"),
        ("PRIVATE = ", [], "cell 3 from the top (“PRIVATE = [”) defines PRIVATE"),
        ("PRIVATE = ", ["Private"], "Spell it `private`"),
        ("PRIVATE = ", ["sheet"], "both have the tag `sheet`"),
        ("Workbook(SHEET)", [], "tag `workbook`. Give it to cell 4"),
        ("level=...", [], 'cell 7 from the top (“work.check("peak", level=...)”) checks'),
        ("error=...", ["exercise", "private"], "not for a question"),
        ("error=1 /", [], "cell 18 from the top"),
        ("error=1 /", ["model answer"], "Spell it `solution`"),
        ("error=1 /", ["solutions"], "Spell it `solution`"),
        ("plt.plot", ["exercise"], "cell 6 from the top (“import matplotlib.pyplot as plt”) has"),
        ("### Exercise 2", ["exercise"], "is text"),
    ],
)
def test_a_wrong_tag(refused, text, tags, words):
    notebook = tank()
    cell_with(notebook, text)["metadata"]["tags"] = tags
    assert words in refused(notebook)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('check("model", lag=...)', 'check("lag", lag=...)', "no check of that name"),
        (
            'check("model", lag=...)',
            'check("peak", level=...)',
            "no cell asks the exercise 'model'",
        ),
        ("lag=...", "T=...", 'Write work.check("model", lag=...)'),
        ("Workbook(SHEET)", "Workbook(SHEET, area=3)", "must have the line work = Workbook(SHEET)"),
        ("SHEET = Sheet(", "MINE = Sheet(", "must define SHEET"),
        ("import numpy as np", "%matplotlib inline", "line 3 of the `sheet` cell"),
        ("import numpy as np", "", "NameError: name 'np' is not defined. The `sheet` cell runs"),
        ("import numpy as np", "raise SystemExit", "line 3 of the `sheet` cell"),
        ("import numpy as np", "import numpy as np; PRIVATE = []", "students get that cell"),
        ('    "tank",', '    "../tank",', "cannot name a sheet"),
        ('"area": Parameter(', '"lambda": Parameter(', "a name that a Python variable can have"),
        ('"reading",', '"private",', "private if it is in the list PRIVATE"),
        ('"offset"', '"total"', "the gradebook has a column 'total'"),
        ("at_most=1.7", "1.7", "Name a limit"),
        (
            "    pi = PID(kp, ti)",
            "    pi, tank.resistance = PID(kp, ti), 60.0",
            "changes the plant",
        ),
        ("spread=0.3", "spread=30", "0.2 for ±20 %"),
        ("    delay: float", "    dead_time: float", "building your plant stops"),
        ('"offset",\n', '"model",\n', "2 exercises in SHEET and PRIVATE are called 'model'"),
        ("PRIVATE = [", "PRIVATE = [1, ", "must be a list of exercises"),
        ("PRIVATE = [", "SECRET = [", "PRIVATE in the `private` cell"),
        (LAG, "lambda tank: tank.area * tank.R,", "'model' stops at line"),
        (LAG, "120.0,", "the check of 'model' stops: TypeError"),
        (LAG, "lambda tank: None,", "'model' cannot be marked"),
        (LAG, "lambda tank: 100 + np.random.default_rng().random() / 10,", "from run to run"),
        (
            "(2 * tank.delay)",
            "(0.2 * tank.delay)",
            "its own answer fails. Not yet: your loop is un",
        ),
        (LAG, "lambda tank: 1 if tank.area == 2 else None,", "Mostly it is 'model' whose own"),
        (LAG, "lambda tank: {2: 120}[tank.area],", "on a drawn plant"),
    ],
)
def test_a_fault_in_the_checks(refused, old, new, words):
    assert words in refused(tank((old, new)))


def test_a_private_function_is_refused_with_the_reason(refused):
    notebook = tank(("    numbers,\n", "    numbers, function,\n"))
    cell_with(notebook, "PRIVATE = ")["source"] = f"PRIVATE = [{CODE}]"
    assert "would tell the answer" in refused(notebook)


def test_a_private_exercise_may_not_be_made_in_the_public_cell(refused):
    notebook = tank(("SHEET = ", 'mine = numbers("offset", "", "reading", error=1)\nSHEET = '))
    cell_with(notebook, "PRIVATE = ")["source"] = "PRIVATE = [mine]"
    assert "students get that cell" in refused(notebook)


def test_text_may_show_a_call_but_an_answer_in_a_hint_or_a_comment_gets_a_warning(tmp_path):
    answer = 'work.check("offset", error=0.45)'
    notebook = tank(("in s?", 'in s? Type `work.check("model", lag=<yours>)`.'))
    save(tmp_path / "lab.ipynb", notebook)
    assert read_own(tmp_path / "lab.ipynb").warnings() == []
    cell_with(notebook, "error=...")["source"] += f"\n# {answer}"
    notebook["cells"] += [new_cell(answer, "hints", kind="markdown"), new_cell("# Solution\nx = 1")]
    save(tmp_path / "lab.ipynb", notebook)
    assert [said.split()[3] for said in read_own(tmp_path / "lab.ipynb").warnings()] == [
        "17",
        "19",
        "20",
    ]


def test_a_solution_in_text_without_its_tag(refused):
    notebook = tank()
    notebook["cells"].append(
        new_cell('```python\nwork.check("offset", error=0.45)\n```', kind="markdown")
    )
    assert "cell 19 from the top" in refused(notebook)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("error=...", "error=0.123", 'cell 17 from the top (“work.check("offset", error=0.123)”)'),
        ("lag=plant.area * plant.resistance", "lag=120", "on a student's plant (area = "),
        ("error=1 / (", "error=PRIVATE[0].reference(plant) / (", "on your own plant"),
        ("import matplotlib.pyplot as plt", "import os; os._exit(1)", "cell 6 from the top"),
    ],
    ids=["answer left in", "typed solution", "solution stops", "kernel dies"],
)
def test_what_only_a_run_shows(refused, monkeypatch, old, new, words):
    monkeypatch.setattr(own_trial, "SOLVED", 1)
    assert words in refused(tank((old, new)))


@pytest.mark.slow
def test_doubtful_things_get_a_warning_each(tmp_path, capsys):
    notebook = tank((LAG, "lambda tank: 120,"), ("rel=0.03", "rel=3"))
    notebook["cells"] = [
        c for c in notebook["cells"] if "solution" not in c["metadata"].get("tags", ())
    ]
    notebook["cells"] += [
        new_cell('open("roster.txt", encoding="utf-8")'),  # it lies beside the teacher's notebook
        new_cell("**Solution.** It is 0.45.\n\n![A tank](tank.png)", kind="markdown"),
    ]
    cell_with(notebook, "plt.plot")["source"] += (
        "\nimport ipywidgets; ipywidgets.interact(lambda k: print(k), k=3)"
    )
    question = cell_with(notebook, "### Exercise 2")
    question["source"] += "\n\n![one](attachment:my%20photo.jpg) ![lost](attachment:gone.png)"
    question["attachments"] = {"my photo.jpg": {"image/jpeg": "AAAA"}}
    assert assign_own(tmp_path / "lab", notebook) == 0
    assert b"data:image/jpeg;base64,AAAA" in (tmp_path / "lab/teacher/solutions.html").read_bytes()
    said = capsys.readouterr().err
    for words in (
        "One answer to 'model' passes on each of 9 plants",
        "'peak' accepts 3 times its answer",
        "cell 15 from the top (“open(",
        "Students get cell 16",
        "will not see the picture in cell 16",
    ):
        assert words in said
    assert "'tune'" not in said and "'offset'" not in said


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_notebook_is_read_however_an_editor_saved_it(tmp_path, encoding):
    save(tmp_path / "clean.ipynb", notebook := tank())
    for cell in notebook["cells"]:
        cell["source"] = cell["source"].replace("\n", "\r\n").splitlines(True)
        cell["metadata"] |= {"id": cell.pop("id"), "colab": {}}
    notebook |= {"nbformat_minor": 0, "metadata": {"widgets": {"state": "an answer"}}}
    (tmp_path / "saved.ipynb").write_text(json.dumps(notebook), encoding=encoding)
    assert (
        read_own(tmp_path / "saved.ipynb").lesson() == read_own(tmp_path / "clean.ipynb").lesson()
    )


def test_a_lab_made_from_a_portable_lesson_drops_that_package(tmp_path):
    notebook = tank()
    save(tmp_path / "lab.ipynb", notebook | {"cells": with_package(notebook["cells"])})
    own = read_own(tmp_path / "lab.ipynb")
    assert own.warnings() == [] and "package" not in json.dumps(own.lesson())


JSON = st.recursive(
    st.none() | st.integers() | st.sampled_from(["", "code", "sheet", "x ="]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("tags"), inner),
)


@given(
    st.integers(0, 17), st.sampled_from(["cell_type", "metadata", "source", "attachments"]), JSON
)
def test_a_damaged_cell_is_bad_input_or_harmless(tmp_path_factory, place, part, value):
    notebook, path = tank(), tmp_path_factory.getbasetemp() / "damaged.ipynb"
    notebook["cells"][place][part] = value
    save(path, notebook)
    try:
        lesson = read_own(path).lesson()
    except InputError as error:
        assert str(error)
    else:
        assert "0.02 * tank.resistance" not in json.dumps(lesson)
