"""Run the notebooks and store their outputs: ``python -m tools.refresh [NAME ...]``.

Only what has changed is written. Each cell keeps its id, and a picture that looks the same keeps
its bytes, so that the diff of a notebook can be read.
"""

import argparse
import base64
import io
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import nbformat
import PIL.Image
from nbformat import NotebookNode

from casebook.execution import execute
from casebook.teaching.stills import STILL_CLASS, WIDGET_TYPE
from casestudies.boiler import figures
from tools.hours import TIME_LINE, time_line

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = ROOT / "notebooks"
PNG = "image/png"


def tidy(notebook: NotebookNode) -> None:
    """Drop what is incidental, and the live widgets, so that each explorer's still shows."""
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    for cell in notebook.cells:
        cell.metadata = {key: value for key, value in cell.metadata.items() if key == "tags"}
        for name in cell.get("attachments", ()):  # a copy of the manual's picture of that name
            picture = (ROOT / "docs" / name).read_bytes()
            cell.attachments[name] = {PNG: base64.b64encode(picture).decode("ascii")}
        if cell.cell_type == "code":
            for output in cell.outputs:
                output.get("data", {}).pop(WIDGET_TYPE, None)
                if STILL_CLASS in output.get("data", {}).get("text/html", ""):
                    del output.data["text/html"]
            cell.outputs = [output for output in cell.outputs if output.get("data", True)]


def same_pixels(one: bytes, other: bytes) -> bool:
    """Tell whether two PNG files show the same picture. Their bytes depend on the compressor."""
    first, second = (PIL.Image.open(io.BytesIO(png)).convert("RGBA") for png in (one, other))
    return (first.size, first.tobytes()) == (second.size, second.tobytes())


def _pictures(cell: NotebookNode) -> Iterator[NotebookNode]:
    return (out.data for out in cell.get("outputs", ()) if PNG in out.get("data", {}))


def refresh(path: Path) -> bool:
    """Run the notebook at `path` and store its outputs. Return whether the file has changed."""
    stored = path.read_text(encoding="utf-8")
    notebook = nbformat.reads(stored, as_version=4)  # this gives an id to a cell that has none
    before = [[data[PNG] for data in _pictures(cell)] for cell in notebook.cells]
    execute(notebook, path.parent)
    tidy(notebook)
    notebook.cells[0].source = TIME_LINE.sub(time_line(notebook), notebook.cells[0].source)
    for cell, pictures in zip(notebook.cells, before, strict=True):
        for data, old in zip(_pictures(cell), pictures, strict=False):
            if same_pixels(base64.b64decode(data[PNG]), base64.b64decode(old)):
                data[PNG] = old
    text = nbformat.writes(notebook) + "\n"
    if text != stored:
        draft = path.with_suffix(".part")
        draft.write_bytes(text.encode("utf-8"))
        draft.replace(path)
    return text != stored


def main() -> None:
    """Refresh the notebooks whose file name contains one of the given names, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[""], metavar="NAME")
    names = parser.parse_args().names
    paths = [p for p in sorted(NOTEBOOKS.glob("*.ipynb")) if any(n in p.name for n in names)]
    if not paths:
        parser.error(f"no notebook in {NOTEBOOKS} matches {' or '.join(names)}")
    for path in paths:
        if "boiler" in path.name:  # the README shows one of its figures
            shown, drawn = ROOT / "docs" / "boiler.png", figures.for_readme().png()
            if not same_pixels(shown.read_bytes(), drawn):
                shown.write_bytes(drawn)
        start = time.perf_counter()
        outcome = "changed" if refresh(path) else "the same"
        print(f"{path.name}: {outcome}, {time.perf_counter() - start:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main()
