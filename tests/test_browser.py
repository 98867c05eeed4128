"""Every lesson in real JupyterLab."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from casebook import course
from tools.browser import BLEMISHES, PANEL, RUN_ALL, desk, go_to, opened, visit
from tools.browser import KERNEL as PAGE_KERNEL
from tools.servers import PATIENCE, chromium

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("browser_is_there")]

EXPLORER = """
import io
import ipywidgets as w
import PIL.Image

def explorer(control, shade):
    def draw(change=None):
        png = io.BytesIO()
        PIL.Image.new("L", (200, 50), shade(control.value)).save(png, "png")
        image.value = png.getvalue()
    image = w.Image()
    draw()
    control.observe(draw, "value")
    return w.VBox([control, image]).add_class("casebook-explorer")
"""
LESSON = """
from casebook.teaching.explorer import Curve, Explorer, Frame, Panel, Slider

sliders = {
    "lag": Slider("Lag", "s", 2580, 20, 5000, 0.005, log=True),
    "ratio": Slider("Ratio", "", 1e-6, 1e-9, 10, 0.05, log=True),
    "weight": Slider("Weight", "", 1e8, 0.01, 1e8, 0.1, log=True),
    "alpha": Slider("Alpha", "", 0.000123, 0.0001, 0.1, 0.01, log=True),
    "delay": Slider("Delay", "s", 1234.5, 0, 4000, 10),
}
panels = [Panel("x", "y", (0, 1), (0, 5000))]
frame = lambda lag, **others: Frame([Curve([0, 1], [0, lag])])
line = Explorer("How?", "A line.", sliders, panels, frame)
"""
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}


def runnable(path):
    return any(cell.cell_type == "code" for cell in nbformat.read(path, as_version=4).cells)


def explorer_cell(source):
    return new_code_cell(source, metadata={"tags": ["explorer"]})


@pytest.mark.parametrize("lesson", [*filter(runnable, course.lessons())], ids=lambda p: p.stem)
def test_lesson_runs_and_every_explorer_answers(lesson):
    assert visit(lesson).problems == []


def test_an_explorer_shows_one_picture_whether_or_not_its_kernel_lives(tmp_path):
    cells = [new_code_cell(LESSON), explorer_cell("line")]
    nbformat.write(new_notebook(cells=cells, metadata=KERNEL), tmp_path / "lesson.ipynb")
    expect.set_options(timeout=1000 * PATIENCE)

    def shows(live):
        output = page.locator(".jp-OutputArea").last
        picture = ".casebook-explorer img" if live else ".casebook-still img"
        expect(output.locator(picture)).to_be_visible()
        expect(output.locator("img:visible")).to_have_count(1)
        expect(output.locator(".noUi-base:visible")).to_have_count(5 if live else 0)
        assert "widget" not in output.inner_text()

    def follow_the_advice():
        """Run the cells from the top. After a shutdown, the first run starts a kernel."""
        if not page.evaluate(f"Boolean({PAGE_KERNEL})"):
            page.locator(".cm-content").first.press("Control+Enter")
        state = f"`${{{PAGE_KERNEL}?.connectionStatus}} ${{{PAGE_KERNEL}?.status}}`"
        page.wait_for_function(f"() => {state} === 'connected idle'", polling=200)
        for cell in range(len(cells)):
            page.locator(".cm-content").nth(cell).press("Control+Enter")
        shows(live=True)

    with desk(tmp_path / "lesson.ipynb") as start, chromium(1280, 900) as page:
        with start() as address:
            go_to(page, address)
            follow_the_advice()
            readouts = [box.input_value() for box in page.locator(".casebook-number input").all()]
            assert readouts == ["2580", "1e-06", "100000000", "0.000123", "1234.5"]
            assert page.evaluate(BLEMISHES) == []
            page.evaluate(f"() => {PANEL}.context.save()")
            page.goto("about:blank")
        with start() as address:  # the second day
            go_to(page, address)
            page.get_by_text("model not found").wait_for(state="attached")
            shows(live=False)
            for stop in ("restartKernel", "shutdown"):
                follow_the_advice()
                page.evaluate(f"async () => {{ await {PANEL}.sessionContext.{stop}(); }}")
                shows(live=False)
            follow_the_advice()


def test_each_kind_of_fault_is_noticed_and_sound_explorers_pass(tmp_path):
    cells = [
        new_markdown_cell(r"$\frac{1}$"),
        new_code_cell(EXPLORER),
        explorer_cell("explorer(w.IntSlider(100, continuous_update=False), lambda x: x)"),
        explorer_cell("explorer(w.Dropdown(options=[0, 200]), lambda x: x)"),
        explorer_cell("explorer(w.IntSlider(0), lambda x: {0: 0}[x])"),
        explorer_cell("'no widget'"),
        new_code_cell("import sys; print('careful', file=sys.stderr)"),
    ]
    nbformat.write(new_notebook(cells=cells, metadata=KERNEL), tmp_path / "faulty one.ipynb")
    result = visit(tmp_path / "faulty one.ipynb", shots=tmp_path / "shots", patience=10)
    assert result.explorers == 3
    kinds = {problem.split(":")[0] for problem in result.problems}
    assert kinds == {
        "4 cells are tagged explorer, but 3 are live",
        "explorer 3",
        "KeyError",
        "stderr",
        "equation",
    }
    assert [path.name for path in (tmp_path / "shots").iterdir()] == ["faulty one-light-01.png"]


def test_jupyterlab_asking_late_for_a_kernel_s_widgets_is_no_fault(tmp_path):
    nbformat.write(new_notebook(metadata=KERNEL), tmp_path / "empty.ipynb")
    with opened(tmp_path / "empty.ipynb") as (page, _):
        page.evaluate(RUN_ALL)
        page.evaluate(f"""async () => {{
          await {PAGE_KERNEL}.createComm('jupyter.widget.control').open().done;
          await {PAGE_KERNEL}.requestExecute({{code: '1 / 0'}}).done;
        }}""")
        assert page.evaluate("complaints") == ["ZeroDivisionError: division by zero"]
