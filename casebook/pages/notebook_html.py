"""Turn a notebook's cells into HTML that needs no network, script or kernel."""

import logging
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote

import nbformat
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter

from casebook.pages.equations import markdown_to_html

_ATTACHMENT = re.compile(r"""(?<=[("'])attachment:([^)"'\n]*[^)"'\s])""")
_LOG = logging.getLogger(__name__)
_LOG.setLevel(logging.ERROR)  # a teacher need not hear of each figure that has no alt text
_EXPORTER = HTMLExporter(
    log=_LOG,
    template_name="basic",
    exclude_input_prompt=True,
    exclude_output_prompt=True,
    filters={"markdown2html": markdown_to_html},
)


def cells_to_html(cells: Sequence[dict[str, Any]]) -> BeautifulSoup:
    """Render `cells` with their stored outputs, for a page that includes ``cells.css``."""
    notebook = nbformat.v4.new_notebook()
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    notebook.cells = [_still(nbformat.from_dict(cell)) for cell in cells]
    html, _ = _EXPORTER.from_notebook_node(nbformat.v4.rwbase.rejoin_lines(notebook))
    soup = BeautifulSoup(html, "html.parser")
    for anchor in soup.select("a.anchor-link"):
        anchor.decompose()
    for heading in soup.select("h1, h2, h3, h4"):
        heading["id"] = heading.text.replace(" ", "-")  # the anchor that JupyterLab gives it
    for table in soup.select("table"):
        table.wrap(soup.new_tag("div", attrs={"class": "scroll"}))
    return soup


def _still(cell: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Keep the form of each output that needs no kernel or script: an explorer's is its picture."""
    attached = cell.pop("attachments", {})

    def address(link: re.Match[str]) -> str:
        forms = attached.get(unquote(link[1])) or attached.get(link[1]) or {}
        return next((f"data:{kind};base64,{''.join(data)}" for kind, data in forms.items()), "")

    if cell.cell_type == "markdown":
        cell.source = _ATTACHMENT.sub(address, "".join(cell.source))
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if "image/png" in data:
            output["data"] = {"image/png": data["image/png"]}
        elif "text/latex" in data:  # python-control shows a transfer function so
            output["data"] = {"text/markdown": data["text/latex"]}
    return cell
