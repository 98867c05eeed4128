"""Work on a notebook in the classic notebook or in Notebook 7, each served by another Python."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from playwright.sync_api import Locator, Page

from tools.browser import KERNEL, PANEL
from tools.servers import jupyterlab, private_jupyter

_READY = r"(http://127\.0\.0\.1:\d+/\w*\?token=\w+)\s"


@dataclass(frozen=True)
class Editor:
    """What differs between two editors: options, selectors, and JavaScript expressions."""

    options: tuple[str, ...]
    cell: str
    code: str  # a cell's text box
    handle: str  # of a slider
    ready: str
    run_all: str
    catch_up: str  # ends when the kernel has dealt with all that was sent before
    save: str
    restart: str


_OLD = "Jupyter.notebook"
CLASSIC = Editor(
    options=(),
    cell=".code_cell",
    code=".CodeMirror",
    handle=".ui-slider-handle",
    ready=f"window.Jupyter?.notebook?._fully_loaded && {_OLD}.kernel?.is_connected()"
    f" && {_OLD}.kernel.info_reply.status && {_OLD}.kernel.widget_manager",
    run_all=f"{_OLD}.execute_all_cells()",
    catch_up=f"new Promise(done => {_OLD}.kernel.execute('', {{iopub: {{status:"
    " message => message.content.execution_state === 'idle' && done()}}))",
    save=f"{_OLD}.save_notebook()",
    restart=f"{_OLD}.restart_kernel({{confirm: false}})",
)
NOTEBOOK_7 = Editor(
    options=("--expose-app-in-browser",),
    cell=".jp-CodeCell",
    code=".cm-content",
    handle=".noUi-handle",
    ready=f"{KERNEL}?.connectionStatus === 'connected' && {KERNEL}.status === 'idle'",
    run_all="jupyterapp.commands.execute('notebook:run-all-cells')",
    catch_up=f"{KERNEL}.requestExecute({{code: ''}}).done",
    save=f"{PANEL}.context.save()",
    restart=f"{PANEL}.sessionContext.restartKernel()",
)


@dataclass(frozen=True)
class Tab:
    """A notebook that is open in an editor."""

    page: Page
    editor: Editor

    def _do(self, expression: str) -> None:
        self.page.evaluate(f"async () => {{ await {expression}; }}")

    def run_all(self) -> None:
        """Run every cell, and wait for the last."""
        self._do(self.editor.run_all)
        self.catch_up()

    def catch_up(self) -> None:
        """Wait until the kernel has dealt with all that the page has sent."""
        self._do(self.editor.catch_up)

    def cell(self, text: str) -> Locator:
        """Return the one code cell whose code contains `text`."""
        code = self.page.locator(self.editor.code, has_text=text)
        return self.page.locator(self.editor.cell, has=code)

    def retype(self, cell: Locator, code: str) -> None:
        """Type `code` over all that is in `cell`, and run it."""
        cell.locator(self.editor.code).click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(code)
        self.page.keyboard.press("Control+Enter")

    def drag(self, inside: Locator, pixels: int) -> None:
        """Drag the first slider that is `inside` to the right."""
        handle = inside.locator(self.editor.handle).first
        handle.hover()
        grip = handle.bounding_box()
        assert grip
        self.page.mouse.down()
        self.page.mouse.move(grip["x"] + pixels, grip["y"] + grip["height"] / 2, steps=3)
        self.page.mouse.up()

    def save(self) -> None:
        """Save the notebook, and wait until it is written."""
        self._do(self.editor.save)

    def restart(self) -> None:
        """Restart the kernel."""
        self._do(self.editor.restart)


@contextmanager
def editing(page: Page, editor: Editor, python: str | Path, notebook: Path) -> Iterator[Tab]:
    """Open `notebook` in `page`. The package `notebook` of `python` must be the `editor`.

    The kernel is that Python too, with no PYTHONPATH. Jupyter's own files go beside the notebook,
    in a hidden folder, so that the next visit still trusts what this one has saved.
    """
    home = notebook.with_name(".jupyter")
    env = private_jupyter(home)
    env.pop("PYTHONPATH", None)
    command = [str(python), "-m", "notebook", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    with jupyterlab([*command, *editor.options], env, home / "log", home.parent, _READY) as address:
        page.goto(re.sub(r"/\w*\?", f"/notebooks/{quote(notebook.name)}?", address))
        page.wait_for_function(f"() => Boolean({editor.ready})", polling=100)
        try:
            yield Tab(page, editor)
        finally:
            page.goto("about:blank")
