"""A portable lab from `assign` to `grade`, worked in a browser on a Python without our package."""

import csv
import os
import re
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell
from playwright.sync_api import expect

from casebook.cli import main
from casestudies.tutorials.own_loop.picker import UPLOAD_LIMIT
from tools.browser import PIXELS
from tools.editors import CLASSIC, NOTEBOOK_7, editing
from tools.servers import PATIENCE, chromium

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("browser_is_there")]

EXAMPLE = Path(__file__).resolve().parents[2] / "docs/examples/tank.ipynb"
WIDGETS = [
    """
from casebook.teaching.explorer import Choice, Curve, Explorer, Frame, PlotPanel, Slider

controls = {
    "slope": Slider("Slope", "", -0.5, -1, 1, 0.05),
    "size": Slider("Size", "", 0.5, 0.01, 1, 0.1, log=True),
    "side": Choice("Side", ["left", "right"]),
}
line = lambda **used: Frame([Curve([0, 1], [0, used["slope"]])], used)
Explorer("How?", "A line.", controls, [PlotPanel("x", "y", (0, 1), (-1, 1))], line, slow=True)
""",
    'from casebook.rig import Panel, connect\nPanel(connect("boiler"))',
    "from casestudies.tutorials.own_loop.picker import Picker\nPicker()",
]
LOG = b"time,OP,PV\n" + b"".join(b"%d,%d,%d\n" % (k, k > 2, k) for k in range(20))
CLOCK = "box => parseFloat(box.textContent.match(/time (\\S+) s/)[1])"


@pytest.fixture
def notebook_7_python():
    if not (python := os.environ.get("CASEBOOK_NOTEBOOK_PYTHON")):
        pytest.skip("needs an environment with Notebook 7: run `bash .ci/run colab`")
    return python


@pytest.fixture
def page():
    expect.set_options(timeout=1000 * PATIENCE)
    with chromium(1280, 900) as opened:
        yield opened


def assign(what, folder, *options):
    """Hand a portable lab to one student, and return her copy of it."""
    (roster := folder / "class.csv").write_text("name,id\nAda Lovelace,1815\n", encoding="utf-8")
    words = [what, "--roster", roster, "--out", folder / "lab", "--portable", *options]
    assert main(["assign", *map(str, words)]) == 0
    (handout,) = (folder / "lab/students").rglob("*.ipynb")
    (copy := folder / "home" / handout.name).parent.mkdir()
    copy.write_bytes(handout.read_bytes())
    return copy


def grade(notebook, folder):
    """Return the student's row of the gradebook."""
    words = [notebook, "--assignment", folder / "lab", "--out", folder / "marks.csv"]
    assert main(["grade", *map(str, words)]) == 0
    with (folder / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    return row


def enter(box, text):
    box.fill(text)
    box.press("Enter")


def move_a_slider(tab):
    explorer = tab.page.locator(".casebook-explorer").first
    image = explorer.locator("img").element_handle()
    before = tab.page.wait_for_function(PIXELS, arg=image).json_value()
    tab.drag(explorer, 40)
    changed = f"([image, before]) => ![null, before].includes(({PIXELS})(image))"
    tab.page.wait_for_function(changed, arg=[image, before], polling=100)
    cell = tab.page.locator(tab.editor.cell, has=explorer).first
    expect(cell.locator("img")).to_have_count(2)
    expect(cell.locator("img:visible")).to_have_count(1)
    return explorer


def run_the_panel(tab):
    """Step the boiler by hand, go to automatic, and pause."""
    panel = tab.page.locator(".casebook-panel").first
    start = panel.evaluate(CLOCK)
    panel.get_by_role("button", name="Run").click()
    enter(panel.get_by_label("Output (rpm)"), "590")
    expect(panel).to_contain_text("feeder speed 590 rpm")
    panel.get_by_role("button", name="Auto").click()
    expect(panel.get_by_label("Output (rpm)")).to_be_disabled()
    # A panel whose page does not answer would stand still after 100 s of the boiler's time.
    later = f"box => ({CLOCK})(box) > {start + 200} || box.textContent.includes('Paused')"
    tab.page.wait_for_function(later, arg=panel.element_handle(), polling=100)
    assert "Paused" not in panel.text_content()
    panel.get_by_role("button", name="Pause").click()
    expect(panel.get_by_role("button", name="Run")).to_be_visible()
    expect(tab.page.locator(".casebook-still:visible")).to_have_count(0)


def answer(tab, exercise, numbers, verdict):
    cell = tab.cell(f'work.check("{exercise}"')
    tab.retype(cell, f'work.check("{exercise}", {numbers})')
    expect(cell).to_contain_text(verdict)


def shows_only_stills(tab, count):
    expect(tab.page.locator(".casebook-still:visible")).to_have_count(count)
    expect(tab.page.locator(".casebook-controls:visible")).to_have_count(0)


def restart(tab):
    """Each widget then gives way to its still."""
    live = tab.page.locator(".casebook-controls:visible").count()
    assert live
    tab.restart()
    shows_only_stills(tab, live)


def hides_the_errors_of_dead_widgets(tab, count):
    errors = tab.page.get_by_text(re.compile("missing widget manager|state could not be found"))
    expect(errors).to_have_count(count)
    expect(errors.locator("visible=true")).to_have_count(0)


def test_a_teachers_lab_in_the_classic_notebook_on_colabs_versions(colab_python, page, tmp_path):
    lab = nbformat.read(EXAMPLE, as_version=4)
    lab.cells += map(new_code_cell, WIDGETS)
    nbformat.write(lab, tmp_path / "tank.ipynb")
    notebook = assign(tmp_path / "tank.ipynb", tmp_path, "--points", "model=3")

    with editing(page, CLASSIC, colab_python, notebook) as tab:
        tab.run_all()
        assert page.locator(".output_error, .output_stderr").all_text_contents() == []
        explorer = move_a_slider(tab)
        enter(explorer.locator("input").nth(1), "0,0123")
        expect(explorer).to_contain_text("size: 0.0123")
        explorer.locator("select").select_option("right")
        expect(explorer).to_contain_text("side: right")
        explorer.get_by_role("button", name="Reset").click()
        expect(explorer).to_contain_text(re.compile(r"slope: -0.5\s+size: 0.5\s+side: left"))
        run_the_panel(tab)
        answer(tab, "model", "lag=plant.area * plant.resistance", "Correct.")
        answer(tab, "peak", "level=5", "Not yet")
        tab.save()
        for name, content, said in [
            ("first.csv", LOG, 'first.csv: input "OP"'),
            ("big.csv", bytes(UPLOAD_LIMIT + 2**20), "big.csv has 11.0 MB"),
        ]:
            (tmp_path / name).write_bytes(content)
            with page.expect_file_chooser() as chooser:
                page.locator(".widget-upload").click()
            chooser.value.set_files(tmp_path / name)
            expect(page.get_by_text(said)).to_be_visible()
        restart(tab)
    with editing(page, CLASSIC, colab_python, notebook) as tab:  # the next day
        shows_only_stills(tab, len(WIDGETS))
        hides_the_errors_of_dead_widgets(tab, len(WIDGETS))

    expected = {"status": "marked", "model": "3", "peak": "0", "total": "3", "notes": ""}
    assert expected.items() <= grade(notebook, tmp_path).items()


def test_a_lesson_in_notebook_7(notebook_7_python, page, tmp_path):
    notebook = assign("commissioning", tmp_path)

    with editing(page, NOTEBOOK_7, notebook_7_python, notebook) as tab:
        tab.run_all()
        assert page.locator("[data-mime-type$='jupyter.stderr']").all_text_contents() == []
        move_a_slider(tab)
        run_the_panel(tab)
        truth = "**dict(zip(('gain', 'lag', 'delay'), swings.truth(plant.seed)))"
        answer(tab, "test", truth, "Correct.")
        answer(tab, "stiction", "band=500", "Not yet")
        tab.save()
        restart(tab)

    expected = {"status": "marked", "test": "1", "stiction": "0", "total": "1", "notes": ""}
    assert expected.items() <= grade(notebook, tmp_path).items()
