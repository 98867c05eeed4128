"""The manual's example of a teacher's own lab, and ways to change it."""

from pathlib import Path

from casebook.cli import main
from tests.casebook.classroom.support import read, save

TANK = Path(__file__).parents[3] / "docs/examples/tank.ipynb"


def tank(*changes):
    """Return the example, in whose cells each (old, new) of `changes` is replaced."""
    notebook = read(TANK)
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"])
    for old, new in changes:
        assert any(old in cell["source"] for cell in notebook["cells"]), old
        for cell in notebook["cells"]:
            cell["source"] = cell["source"].replace(old, new)
    return notebook


def cell_with(notebook, text):
    return next(cell for cell in notebook["cells"] if text in "".join(cell["source"]))


def new_cell(source, *tags, kind="code"):
    return {"cell_type": kind, "id": "new", "metadata": {"tags": list(tags)}, "source": source}


def assign_own(lab, notebook, *flags, names=("Student A", "Student B")):
    """Assign `notebook` to the folder `lab`, and return the exit status."""
    path, roster = lab.with_name("mon labo.ipynb"), lab.with_name("roster.txt")
    save(path, notebook)
    roster.write_text("\n".join(names), encoding="utf-8")
    return main(["assign", str(path), "--roster", str(roster), "--out", str(lab), *flags])
