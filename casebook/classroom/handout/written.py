"""Remember what `assign` wrote, so that it can replace its own files and never an edited one."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path

from casebook.files import holds, rewrite

LIST = ".written"  # in the teacher's folder: a digest a line


def renew(files: Mapping[Path, str], ours: Path) -> tuple[list[Path], list[Path]]:
    """Bring those of `files` up to date that exist and are as we wrote them. Create none.

    Return the files that were replaced, and those that differ and were left alone.
    """
    listed = ours / LIST
    known = set(listed.read_bytes().split()) if listed.is_file() else set()
    digests = known | {_digest(text.encode()) for text in files.values()}
    rewrite(listed, b"\n".join(sorted(digests)))  # first, so that an interruption loses nothing
    outdated = [
        path for path, text in files.items() if os.path.lexists(path) and not holds(path, text)
    ]
    replaced = [path for path in outdated if path.is_file() and _digest(path.read_bytes()) in known]
    for path in replaced:
        rewrite(path, files[path])
    return replaced, sorted({*outdated} - {*replaced})


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest().encode()
