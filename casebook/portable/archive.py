"""Choose the files that a portable notebook carries, and compress them into one line of text."""

import base64
import bz2
import json
from functools import cache
from pathlib import Path

from casebook import course

STARTUP = "casebook/portable/startup.py"

_ROOT = Path(__file__).resolve().parents[2]  # the checkout, or where a wheel was installed
# All that a lesson, a hand-out or a teacher's lab can import, but no command, page or marking.
_CARRIED = (
    "helpers/**/*.py",
    "casestudies/**/*.py",
    *(f"casebook/{name}/**/*.py" for name in ("ledger", "plantlog", "rig", "tables", "teaching")),
    *(f"casebook/{name}.py" for name in ("__init__", "_released", "cases", "course", "errors")),
    *(f"casebook/{name}.py" for name in ("files", "sentences", "strict_json")),
    "casebook/classroom/__init__.py",
    *(f"casebook/classroom/handout/{name}.py" for name in ("__init__", "logins")),
    *(f"casebook/classroom/roster/{name}.py" for name in ("__init__", "student", "text")),
    STARTUP,
)
_ONLY_FOR_COMMANDS = {
    f"casebook/ledger/{name}.py" for name in ("digitised", "redrawn", "review", "terminal")
}


def contents() -> dict[str, str]:
    """Return the text of each carried file, by its path in a wheel.

    Examples
    --------
    >>> "helpers/plant.py" in contents(), "casestudies/boiler/plan.md" in contents()
    (True, False)
    """
    found = (path for pattern in _CARRIED for path in _ROOT.glob(pattern))
    paths = {path.relative_to(_ROOT).as_posix(): path for path in found}
    for path in course.files():
        if path.suffix == ".csv":
            name = path.relative_to(course.source_folder()).as_posix()
            paths[f"casebook/notebooks/{name}"] = path
    return {
        name: paths[name].read_text(encoding="utf-8")  # with "\n" on every system
        for name in sorted(paths.keys() - _ONLY_FOR_COMMANDS)
        if "/." not in name  # such as an editor's checkpoints
    }


@cache
def packed() -> str:
    """Return the `contents` as JSON, compressed by bzip2, in Base64.

    Here bzip2 is a quarter smaller than zip. Its bytes also do not vary with the system, as those
    of zlib do. Base64 has no character with which the text could look like code.
    """
    text = json.dumps(contents(), ensure_ascii=False)
    return base64.b64encode(bz2.compress(text.encode("utf-8"))).decode("ascii")
