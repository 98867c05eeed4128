"""Write an assignment's folder. A file that somebody has edited is never replaced."""

import hashlib
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from casebook.classroom.handout import teacher
from casebook.classroom.handout.key import Key
from casebook.classroom.handout.notebooks import handout, shared_handout
from casebook.classroom.handout.questions import Notebook
from casebook.files import holds, remove_drafts, rewrite, write_all
from casebook.folders import write_folder

_DIGESTS = ".written"  # in the teacher's folder: a line for each text that we have written


@dataclass(frozen=True)
class Written:
    """The notebooks that are `new` or `renewed`, and the files left `outdated` as not ours."""

    new: list[Path]
    renewed: list[Path]
    outdated: list[Path]


def write_assignment(key: Key, lesson: Notebook, folder: Path, renewing: bool) -> Written:
    """Write the key, and each file that `folder` lacks. If `renewing`, update our others too."""
    ours, theirs = folder / "teacher", folder / "students"
    notebooks = _notebooks(key, lesson, theirs)
    pages = {ours / name: partial(page, key, lesson) for name, page in teacher.pages(key).items()}
    makers = notebooks | pages
    missing = {path for path in makers if not os.path.lexists(path)}
    texts = {path: make() for path, make in makers.items() if renewing or path in missing}
    new = [path for path in notebooks if path in missing]

    for place in (folder, ours, theirs):
        remove_drafts(place)
    rewrite(ours / "key.json", key.as_json())  # first: no notebook may exist that the key lacks
    renewed, outdated = _renew(texts, ours / _DIGESTS) if key.later_parts or renewing else ([], [])
    write_folder(theirs, {path.name: texts[path] for path in new})
    write_all({path: texts[path] for path in pages if path in missing})
    return Written(new, [path for path in renewed if path in notebooks], outdated)


def _notebooks(key: Key, lesson: Notebook, folder: Path) -> dict[Path, Callable[[], str]]:
    """Return the path of each notebook that the class needs, and what writes its text."""
    if key.editions:
        return {folder / key.shared_file: partial(shared_handout, lesson, key)}
    return {
        folder / f"{entry.stem(key.name)}.ipynb": partial(handout, lesson, key, entry)
        for entry in key.entries
    }


def _renew(files: Mapping[Path, str], listed: Path) -> tuple[list[Path], list[Path]]:
    """Bring those of `files` up to date that exist and are as we wrote them. Create none.

    Return the files that were replaced, and those that differ and were left alone.
    """
    known = set(listed.read_bytes().split()) if listed.is_file() else set()
    digests = known | {_digest(text.encode()) for text in files.values()}
    rewrite(listed, b"\n".join(sorted(digests)))  # first, so that an interruption loses nothing
    differ = [p for p, text in files.items() if os.path.lexists(p) and not holds(p, text)]
    replaced = [path for path in differ if path.is_file() and _digest(path.read_bytes()) in known]
    for path in replaced:
        rewrite(path, files[path])
    return replaced, sorted({*differ} - {*replaced})


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest().encode()
