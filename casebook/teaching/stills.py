"""Show a widget so that the notebook still makes sense once its kernel is gone.

A widget and its still could be two forms of one output. But JupyterLab then shows an error once
the widget has died, and each new still would rebuild the controls under the reader's hand. So they
are two outputs. The widget brings a style sheet that hides its still, which works in any editor.
Jupyter's own editors keep a dead widget on the page, so the still brings a second sheet for those.
"""

from __future__ import annotations

import base64
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from casebook.teaching.plots import WIDTH, compact_png

if TYPE_CHECKING:
    import ipywidgets

WIDGET_TYPE = "application/vnd.jupyter.widget-view+json"
ADVICE = "To get the controls, run the cells from the top of the notebook down to this one."
STILL_CLASS = "casebook-still"

_CONTROLS, _DISCONNECTED = "casebook-controls", ".jupyter-widgets-disconnected"
_PIXELS_WIDE = int(100 * WIDTH)
_OUTPUT = ":is(.jp-OutputArea-child, .notebook_app .output_area)"
# In JupyterLab a widget hears of a restart, but only the toolbar of a shutdown or a lost server.
_NO_KERNEL = (
    ".jp-NotebookPanel:has(.jp-Notebook-ExecutionIndicator:is("
    "[data-status=unknown], [data-status=dead], [data-status=disconnected]))"
)
# Show the still in place of a dead widget, or of the error that stands for one. Each `:has` looks
# at one output or toolbar: on the whole page, it would make a lesson twice as slow.
_WHEN_DEAD = f"""<style>
{_OUTPUT} .{_CONTROLS}{_DISCONNECTED},
{_NO_KERNEL} .{_CONTROLS},
{_OUTPUT}:has(+ {_OUTPUT} .{STILL_CLASS}):not(:has(.{_CONTROLS})) {{display: none !important}}
{_OUTPUT}:has(.{_CONTROLS}{_DISCONNECTED}) + {_OUTPUT} .{STILL_CLASS},
{_NO_KERNEL} .{STILL_CLASS} {{display: block !important}}
</style>"""


class Still:
    """What stands in for a widget, under the class `name`. `show_live` makes one."""

    def __init__(self, name: str, text: str, png: bytes | None, alt: str) -> None:
        from IPython.display import DisplayHandle

        self._name, self._handle = name, DisplayHandle()
        # nbval passes over updates, so the shipped lessons can hold the still without its HTML.
        self._handle.display(**_output(text, png, alt))
        self.update(text, png, alt)

    def update(self, text: str, png: bytes | None = None, alt: str = "") -> None:
        """Replace the still, so that a notebook saved from now on holds this one."""
        output, content = _output(text, png, alt), escape(text)
        if png:
            source = f"data:image/png;base64,{output['obj']['image/png']}"
            content = f'<img alt="{escape(alt)}" width="{_PIXELS_WIDE}" src="{source}">'
        html = f'<div class="{STILL_CLASS} {self._name}">{content}</div>'
        output["obj"]["text/html"] = _WHEN_DEAD + html
        self._handle.update(**output)


def show_live(
    widget: ipywidgets.DOMWidget, text: str, png: bytes | None = None, alt: str = ""
) -> Still:
    """Display `widget`, and a still that takes its place when no kernel is behind it.

    Parameters
    ----------
    widget
        The outermost box of the controls.
    text
        The still in words, which nbval compares. Without `png` it is shown: end it with `ADVICE`.
    png, alt
        The still as a picture, from `still_png`, and its alt text.

    Examples
    --------
    >>> from ipywidgets import Button
    >>> from IPython.utils.capture import capture_output
    >>> with capture_output():
    ...     still = show_live(Button(), f"A button. {ADVICE}")
    """
    import ipywidgets as w
    from IPython.display import display

    hider = w.HTML(layout={"display": "none"})
    name = f"casebook-{hider.model_id}"
    hider.value = f"<style>.{STILL_CLASS}.{name} {{display: none}}</style>"
    box = w.VBox([hider, widget]).add_class(_CONTROLS)
    view = {"version_major": 2, "version_minor": 0, "model_id": box.model_id}
    display({WIDGET_TYPE: view}, raw=True)
    return Still(name, text, png, alt)


def still_png(picture: Figure, pixels: np.ndarray | None = None) -> bytes:
    """Return `picture` as a compact PNG, above a line that says how to get the controls.

    `pixels` are its RGBA values, if it has been drawn already.

    Examples
    --------
    >>> still_png(Figure())[1:4]
    b'PNG'
    """
    strip = Figure((picture.get_figwidth(), 0.32), picture.dpi, facecolor="#F1F3F5")
    strip.text(0.5, 0.45, f"A still picture. {ADVICE}", ha="center", va="center", size=9.5)
    return compact_png(np.vstack([_pixels(picture) if pixels is None else pixels, _pixels(strip)]))


def _pixels(picture: Figure) -> np.ndarray:
    canvas = FigureCanvasAgg(picture)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def _output(text: str, png: bytes | None, alt: str) -> dict[str, Any]:
    data, metadata = {"text/plain": text}, {}
    if png:
        data["image/png"] = base64.b64encode(png).decode("ascii")
        metadata["image/png"] = {"alt": alt, "width": _PIXELS_WIDE}
    return {"obj": data, "metadata": metadata, "raw": True}
