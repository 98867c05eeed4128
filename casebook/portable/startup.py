"""What the cell of a portable notebook runs: `unpack`, an install if need be, and `finish`.

The cell runs this file before the package can be imported. So it imports only the standard
library, and a Python that is too old for the course must still be able to read it.
"""

from __future__ import annotations

import atexit
import hashlib
import re
import shutil
import site
import sys
import tempfile
from importlib import import_module, invalidate_caches
from importlib.util import find_spec
from pathlib import Path

PYTHON = (3, 11)
CONTROL = "0.10.2"  # the oldest python-control that will do, and the one that the cell installs
# What the kernel must have already, each with the oldest version on which the course is tested.
LIBRARIES = {"numpy": "2.0", "scipy": "1.13", "matplotlib": "3.9", "ipywidgets": "7.7"}
_PACKAGES = ("helpers", "casebook", "casestudies")
_AGAIN = "restart the kernel, and run this cell first."


class CannotStart(Exception):
    """The notebook cannot run in this kernel. The message names the cause and the remedy."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]  # IPython shows this in place of our source


def is_missing(library: str) -> bool:
    """Tell whether `library` is not installed. A mere folder of that name does not count."""
    # On a shared computer pip installs in the user's folder, which may be newer than the kernel.
    if site.ENABLE_USER_SITE and site.getusersitepackages() not in sys.path:
        sys.path.append(site.getusersitepackages())
    invalidate_caches()  # it may have been installed a moment ago
    spec = find_spec(library)
    return spec is None or spec.origin is None


def unpack(files: dict[str, str]) -> None:
    """Write `files` to a temporary folder, and import the course's packages from there."""
    if sys.version_info < PYTHON:
        raise CannotStart(
            f"This notebook needs Python {PYTHON[0]}.{PYTHON[1]} or newer, and this kernel has "
            f"{sys.version.split()[0]}. Choose a kernel with a newer Python."
        )
    missing = [library for library in LIBRARIES if is_missing(library)]
    if missing:
        raise CannotStart(
            f"This kernel lacks {', '.join(missing)}. Run `%pip install {' '.join(missing)}` in a "
            f"new cell. Then {_AGAIN}"
        )
    folder = _folder(f"casebook-{hashlib.sha256(repr(files).encode()).hexdigest()[:12]}-")
    for name, text in files.items():
        path = folder / name
        if not path.exists():  # a system may clear old temporary files under a running kernel
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode("utf-8"))
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    invalidate_caches()
    for package in _PACKAGES:  # now, so that no later change of `sys.path` brings in another copy
        import_module(package)


def finish() -> None:
    """Check the libraries, and say that the notebook is ready."""
    if is_missing("control"):
        raise CannotStart(
            "The library python-control is missing, and this cell could not install it. The lines "
            "above give the reason. Connect to the internet, or install the package "
            f"control=={CONTROL} in your usual way. Then {_AGAIN}"
        )
    control = import_module("control")
    if not hasattr(control, "TransferFunction"):
        raise CannotStart(
            f"{control.__file__} hides the library python-control. Rename it. Then {_AGAIN}"
        )
    version = getattr(control, "__version__", "0")
    if _numbers(version) < _numbers(CONTROL):
        raise CannotStart(
            f"This notebook needs python-control {CONTROL} or newer, and this kernel has "
            f"{version}. To replace it, run `%pip install control=={CONTROL}` in a new cell. "
            f"Then {_AGAIN}"
        )
    for library, oldest in LIBRARIES.items():
        version = import_module(library).__version__
        if _numbers(version) < _numbers(oldest):
            print(
                f"This kernel has {library} {version}, and the course is made for {oldest} or "
                "newer. If a cell fails, use a kernel with a newer version.",
                file=sys.stderr,
            )
    print("The course's package is ready. Go on to the next cell: no restart is needed.")


def _folder(prefix: str) -> Path:
    """Return the folder of an earlier run with the same files, or else a new one."""
    for package in _PACKAGES:
        if package in sys.modules:
            file = getattr(sys.modules[package], "__file__", None) or package
            folder = Path(file).parent.parent
            if not folder.name.startswith(prefix):
                raise CannotStart(
                    f"This kernel has already imported another `{package}` than the one that this "
                    f"notebook carries. Please {_AGAIN}"
                )
            return folder
    folder = Path(tempfile.mkdtemp(prefix=prefix))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]
