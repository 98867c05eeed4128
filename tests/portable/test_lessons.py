"""Every portable lesson runs on Colab's versions, where it can start no thread and no process."""

import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest

from casebook.commands.site import portable_lesson
from casebook.portable.archive import contents
from casebook.portable.startup import CONTROL
from tests import notebooks
from tests.kernels import READY, kernel, package_cell

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="the environments are made of links"),
]

# Python reports each start before it acts, and nothing can remove the hook that hears it. The
# errors are those of a system that has no threads and no processes.
BLOCK = """
def _block():
    import multiprocessing.util, sys, zmq.utils.garbage

    zmq.utils.garbage.gc.start()  # the kernel's own thread, which it needs to send long messages
    starts = ("_thread.start", "subprocess.", "os.fork", "os.system", "os.exec", "os.posix_spawn")

    def refuse(event, arguments):
        if event.startswith(starts):
            kind = RuntimeError if event.startswith("_thread") else OSError
            raise kind("There are no threads and no processes here.")

    sys.addaudithook(refuse)
    multiprocessing.util.spawnv_passfds = lambda *_: sys.audit("os.fork")  # it reports nothing

_block()
"""
STARTS = [
    "import threading; threading.Thread(target=print).start()",
    "import _thread; _thread.start_new_thread(print, ())",
    "from concurrent.futures import ThreadPoolExecutor; ThreadPoolExecutor().submit(print)",
    "import subprocess, sys; subprocess.run([sys.executable, '--version'])",
    "import multiprocessing; multiprocessing.get_context('fork').Process().start()",
    "import multiprocessing; multiprocessing.get_context('spawn').Process().start()",
    "import os; os.system('true')",
    "!true",
]


def ask(python, *words):
    return subprocess.check_output([python, "-I", *words], encoding="utf-8").splitlines()


def linked_copy(python, folder, without=()):
    """Make an environment of links to the libraries of `python`, and return its Python.

    It lacks python-control, which another test may have installed in the original.
    """
    ask(python, "-m", "venv", "--without-pip", folder)
    copy = folder / "bin/python"
    where = "import sysconfig; print(sysconfig.get_path('purelib'))"
    theirs, ours = (Path(*ask(program, "-c", where)) for program in (python, copy))
    for path in theirs.iterdir():
        if path.name.partition("-")[0] not in ("control", *without):
            (ours / path.name).symlink_to(path)
    return copy


@pytest.fixture(scope="module")
def first_run(colab_python, tmp_path_factory):
    """A new environment in which the cell has run once, so that it has python-control."""
    home = tmp_path_factory.mktemp("first run")
    python = linked_copy(colab_python, tmp_path_factory.mktemp("colab"))
    before = ask(python, "-m", "pip", "freeze", "--all")
    with kernel(python, home) as run:
        ours = run("import casebook")
        shown = run(package_cell())
    return SimpleNamespace(python=python, before=before, ours=ours, shown=shown)


def test_the_cell_installs_python_control_and_changes_nothing_else(first_run):
    assert "No module named 'casebook'" in first_run.ours.error
    assert READY in first_run.shown.stdout, first_run.shown
    after = ask(first_run.python, "-m", "pip", "freeze", "--all")
    assert set(after) ^ set(first_run.before) == {f"control=={CONTROL}"}
    lines = (notebooks.FOLDER.parent / ".ci/colab.txt").read_text(encoding="utf-8").splitlines()
    assert {line for line in lines if "==" in line} <= set(after)


def test_a_failed_install_is_told_in_one_sentence_of_ours(colab_python, tmp_path):
    python = linked_copy(colab_python, tmp_path / "env")
    offline = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(tmp_path / "work")}
    with kernel(python, tmp_path, **offline) as run:
        shown = run(package_cell())
    assert shown.error.startswith("The library python-control is missing, and this cell could not")
    assert "No matching distribution" in shown.stdout and READY not in shown.stdout


def test_the_block_works_and_every_carried_module_imports_under_it(first_run, tmp_path):
    names = [name.removesuffix(".py") for name in contents() if name.endswith(".py")]
    imports = [f"import {name.removesuffix('/__init__').replace('/', '.')}" for name in names]
    with kernel(first_run.python, tmp_path) as run:
        run(BLOCK)
        for source in STARTS:
            assert "no threads and no processes" in run(source).error, source
        assert READY in run(package_cell()).stdout
        assert run("\n".join(imports)).error == ""


@pytest.mark.parametrize("lesson", notebooks.LESSONS)
def test_lesson_runs_without_threads_or_processes(lesson, first_run, tmp_path):
    download = nbformat.reads(portable_lesson(notebooks.FOLDER / f"{lesson}.ipynb"), 4)
    stored = {cell.id: cell.get("outputs", []) for cell in notebooks.read(lesson).cells}
    with kernel(first_run.python, tmp_path) as run:
        assert run(BLOCK).error == ""
        for cell in (cell for cell in download.cells if cell.cell_type == "code"):
            shown = run(cell.source)
            pictures = sum("image/png" in o.get("data", {}) for o in stored.get(cell.id, []))
            found = (shown.error, shown.stderr, shown.pictures)
            assert found == ("", "", pictures), cell.source[:200]
    assert list((tmp_path / "work").iterdir()) == []
