"""Make a notebook that carries the course's package, so that a student installs nothing.

`archive` chooses and compresses the files. `startup` travels with them, and unpacks them in the
student's kernel.
"""

from collections.abc import Sequence
from typing import Any

from casebook.portable.archive import STARTUP, packed
from casebook.portable.startup import CONTROL

__all__ = ["with_package"]

TAGS = _CODE_TAG, _NOTE_TAG = "package", "package-note"

_NOTE = (
    "**Run the next cell first**, and again after each restart of the kernel. It holds the "
    "course's Python package, so you do not have to install the course. If the library "
    "python-control is missing, the cell installs it from the internet. It changes nothing else "
    "that is installed. The cell may be folded, and you do not need to read it."
)

# The archive is one line, so that an editor which folds nothing still shows a short cell. A
# traceback quotes the statements before the one that failed, so the imports keep it at a distance.
_CODE = """\
# @title The course's package. Run this cell first.
# The next line holds the course's source files in compressed form. Do not edit it.
_packed = "{packed}"

import base64
import bz2
import json

# If the next line fails, this cell was edited. Undo the edit, or download the notebook again.
_files = json.loads(bz2.decompress(base64.b64decode(_packed)))
_startup = dict(__name__="startup")
exec(_files["{startup}"], _startup)
_startup["unpack"](_files)  # into a temporary folder
if _startup["is_missing"]("control"):
    %pip install --quiet --disable-pip-version-check --no-deps control=={control}
_startup["finish"]()"""


def with_package(cells: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Put a note and a folded cell that carries the package before the first code cell.

    Parameters
    ----------
    cells
        A notebook's cells as dictionaries. They are not changed. If they carry a package
        already, this one replaces it.

    Returns
    -------
    list of dict
        The cells. Each new one has its source as one string. Without code, nothing is added.

    Examples
    --------
    >>> cell = {"cell_type": "code", "id": "mine", "metadata": {}, "source": "import helpers"}
    >>> [cell["id"] for cell in with_package([cell])]
    ['course-package-note', 'course-package', 'mine']
    """
    own = [c for c in cells if set(TAGS).isdisjoint(c["metadata"].get("tags", ()))]
    first = next((place for place, cell in enumerate(own) if cell["cell_type"] == "code"), None)
    if first is None:
        return own
    note = {
        "cell_type": "markdown",
        "id": "course-package-note",
        "metadata": {"tags": [_NOTE_TAG]},
        "source": _NOTE,
    }
    code: dict[str, Any] = {
        "cell_type": "code",
        "id": "course-package",
        "metadata": {"tags": [_CODE_TAG], "jupyter": {"source_hidden": True}, "cellView": "form"},
        "source": _CODE.format(packed=packed(), startup=STARTUP, control=CONTROL),
        "outputs": [],
        "execution_count": None,
    }
    return [*own[:first], note, code, *own[first:]]
