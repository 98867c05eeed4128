"""The cell that carries the package. `tests/portable/` runs it on Colab's versions."""

import ast
import json
import shutil
import sys
from copy import deepcopy
from pathlib import Path
from types import SimpleNamespace

import pytest

from casebook import course
from casebook._released import MODULES
from casebook.classroom.marking.records import Saved, read_saved
from casebook.errors import InputError
from casebook.portable import archive, startup, with_package
from casebook.tables.encoding import read_text
from casebook.tables.workbook import workbook_sheets
from tests import notebooks
from tests.kernels import READY, kernel, package_cell
from tests.test_layers import imported
from tools.versions import lowest

ROOT = notebooks.FOLDER.parent
OURS = {"helpers", "casebook", "casestudies"}
# python-control, what the kernel must have, and what comes with Matplotlib and ipywidgets.
AT_HAND = {"control", *startup.LIBRARIES, "PIL", "dateutil", "IPython", "traitlets"}
ONLY_WHEN_USED = {
    "bs4": {"casebook/tables/encoding.py"},  # for a file of text; Jupyter brings it
    "openpyxl": {"casebook/tables/workbook.py"},  # for an xlsx file
    "serial": {"casebook/rig/guard.py"},  # for a board
    "tclab": {"casebook/rig/heaters.py"},
    "tqdm": {"casebook/teaching/progress.py"},  # outside a Jupyter kernel
}


def cell(kind, name):
    return {"cell_type": kind, "id": name, "metadata": {}, "source": name}


def test_one_short_folded_cell_stands_before_the_first_code():
    cells = [cell("markdown", "title"), cell("code", "a"), cell("code", "b")]
    given = deepcopy(cells)
    title, note, package, *rest = with_package(cells)
    assert [title, *rest] == cells == given
    assert note["cell_type"] == "markdown" and "Run the next cell first" in note["source"]
    assert package["metadata"]["jupyter"]["source_hidden"]
    assert package["metadata"]["cellView"] == "form" and package["source"].startswith("# @title ")
    assert len(package["source"].splitlines()) < 20 and len(package["source"]) < 600_000


def test_a_second_package_replaces_the_first_and_prose_needs_none():
    once = with_package([cell("code", "a")])
    assert with_package([once[0], once[1] | {"source": "older"}, once[2]]) == once
    assert with_package([cell("markdown", "a")]) == [cell("markdown", "a")]


def test_marking_finds_no_label_and_no_check_in_the_cell():
    data = json.dumps({"cells": with_package([cell("code", "a")])}).encode()
    file = SimpleNamespace(path="lab.ipynb", read=lambda: data)
    assert read_saved(file) == Saved()


def test_the_repository_carries_no_package():
    paths = [*course.lessons(), *ROOT.glob("docs/**/*.ipynb")]
    texts = {path.name: path.read_text(encoding="utf-8") for path in paths}
    assert [name for name, text in texts.items() if "_packed = " in text] == []
    assert "_packed = " in package_cell()


def test_the_teachers_plans_the_commands_and_the_marking_stay_behind():
    carried = archive.contents()
    assert {Path(name).suffix for name in carried} == {".py", ".csv"}
    parts = {part for name in carried for part in Path(name).parts}
    assert not parts & {"commands", "marking", "platforms", "pages", "key.py"}


def test_all_that_the_carried_files_import_is_carried_or_at_hand():
    carried, foreign = archive.contents(), {}
    for name in (name for name in carried if name.endswith(".py")):
        for target in imported(carried[name], ".".join(Path(name).parent.parts)):
            parts = target.rstrip(".").split(".")
            if parts[0] in OURS:
                stems = ["/".join(parts[:end]) for end in range(1, len(parts) + 1)]
                files = [f"{stem}{end}" for stem in stems for end in (".py", "/__init__.py")]
                assert [f for f in files if (ROOT / f).is_file() and f not in carried] == [], name
            elif parts[0] not in sys.stdlib_module_names | AT_HAND:
                foreign.setdefault(parts[0], set()).add(name)
    assert foreign == ONLY_WHEN_USED


@pytest.mark.parametrize(
    ("module", "package", "read"),
    [("openpyxl", "openpyxl", workbook_sheets), ("bs4", "beautifulsoup4", read_text)],
)
def test_a_missing_library_is_named_with_a_remedy(monkeypatch, module, package, read):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"%pip install {package}"):
        read(b"PK")


def test_a_wheel_with_windows_line_ends_and_an_editors_litter_gives_the_same_bytes(
    tmp_path, monkeypatch
):
    expected = archive.packed()
    litter = {"helpers/.ipynb_checkpoints/plant.py": "", "casebook/notebooks/.~lock.csv": ""}
    for name, text in reversed((archive.contents() | litter).items()):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8", newline="\r\n")
    monkeypatch.setattr(archive, "_ROOT", tmp_path)
    monkeypatch.setattr(course, "source_folder", lambda: tmp_path / "casebook/notebooks")
    assert archive.packed.__wrapped__() == expected


def test_the_cell_asks_for_the_versions_on_which_the_course_is_tested():
    colab = (ROOT / ".ci/colab.txt").read_text(encoding="utf-8").splitlines()
    wanted = {**startup.LIBRARIES, "control": startup.CONTROL}
    widgets = f"ipywidgets=={wanted.pop('ipywidgets')}."
    assert {f"{name}=={version}" for name, version in wanted.items()} <= set(lowest())
    assert any(line.startswith(widgets) for line in colab)


def test_an_old_python_can_read_the_refusal(monkeypatch):
    ast.parse(archive.contents()[archive.STARTUP], feature_version=(3, 7))
    old = SimpleNamespace(version_info=(3, 10, 12), version="3.10.12 (main)")
    monkeypatch.setattr(startup, "sys", old)
    with pytest.raises(startup.CannotStart, match="Python 3.11 or newer, .* has 3.10.12"):
        startup.unpack({})


def test_a_missing_library_is_named_with_its_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(startup.CannotStart, match="`%pip install ipywidgets`"):
        startup.unpack({})


def test_a_folder_is_no_library_but_a_first_install_for_the_user_is_found(tmp_path, monkeypatch):
    (tmp_path / "control").mkdir()
    monkeypatch.setattr(sys, "path", [str(tmp_path)])
    monkeypatch.setattr(startup.site, "ENABLE_USER_SITE", True)
    monkeypatch.setattr(startup.site, "USER_SITE", str(tmp_path / "user"))
    monkeypatch.delitem(sys.modules, "control", raising=False)
    assert startup.is_missing("control")
    (tmp_path / "user/control").mkdir(parents=True)
    (tmp_path / "user/control/__init__.py").touch()
    assert not startup.is_missing("control")


@pytest.mark.parametrize(
    ("names", "words"),
    [
        ({"TransferFunction": None, "__version__": "0.9.4"}, "or newer, and this kernel has 0.9.4"),
        ({"__file__": "control.py"}, "control.py hides the library"),
    ],
)
def test_an_old_or_false_python_control_is_refused(names, words, monkeypatch):
    found = SimpleNamespace(__spec__=SimpleNamespace(origin="control.py"), **names)
    monkeypatch.setitem(sys.modules, "control", found)
    with pytest.raises(startup.CannotStart, match=words):
        startup.finish()


def test_an_old_numpy_gets_a_warning(monkeypatch, capsys):
    startup.finish()
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("numpy.__version__", "1.26.4")
    startup.finish()
    assert "numpy 1.26.4, and the course is made for 2.0" in capsys.readouterr().err


@pytest.mark.slow
def test_the_carried_copy_wins_runs_twice_and_leaves_nothing(tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work/helpers.py").write_text("mine = 1", encoding="utf-8")
    released = [name for name in MODULES if name.endswith(("logins", "advice", "lessons"))]
    names = [*OURS, *released, "helpers.checks", "casestudies.assumptions"]
    where = (
        f"import importlib\nfor name in {names}:\n  print(importlib.import_module(name).__file__)"
    )
    with kernel(sys.executable, tmp_path, PYTHONPATH=str(ROOT)) as run:
        assert run(package_cell()).stdout.startswith(READY)  # so pip was not called
        (folder,) = (tmp_path / "temp").glob("casebook-*")
        shutil.rmtree(folder)  # as a system that clears old temporary files would
        assert run(package_cell()).stdout.startswith(READY)
        files = run(where).stdout.splitlines()
        assert [Path(file).is_relative_to(folder) for file in files] == [True] * len(names)

        other = package_cell().replace("_startup = ", '_files["helpers/new.py"] = ""\n_startup = ')
        assert "restart the kernel" in run(other).error
        damaged = run(package_cell().replace('_packed = "', '_packed = "oops')).error
        assert "download the notebook again" in damaged and len(damaged) < 10_000
    assert [path.name for path in (tmp_path / "work").iterdir()] == ["helpers.py"]
    assert not folder.exists()


def test_a_copy_that_was_imported_before_asks_for_a_restart():
    path = list(sys.path)
    with pytest.raises(startup.CannotStart, match="another `helpers` .* restart the kernel"):
        startup.unpack(archive.contents())
    assert sys.path == path
