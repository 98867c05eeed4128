"""What the reader tells the user about a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from casebook.errors import Coded, InputError


class Remarks(list[str]):
    """Notes on what was taken, and among them the `Coded` warnings on what is in doubt."""

    def warn(self, code: str, text: str) -> None:
        self.append(Coded(code, text))


@contextmanager
def naming(path: str | PathLike[str]) -> Iterator[None]:
    """Make each InputError raised inside into one line that starts with the file's name."""
    try:
        yield
    except InputError as error:
        raise InputError(" ".join(f"{Path(path).name or path}: {error}".splitlines())) from None


@contextmanager
def needing(package: str, purpose: str) -> Iterator[None]:
    """Explain a failed import of `package`. A portable notebook's kernel may lack it."""
    try:
        yield
    except ModuleNotFoundError:
        raise InputError(
            f"{purpose} needs the package {package}, which is not installed. Run "
            f"`%pip install {package}` in a new cell."
        ) from None


def one_line(text: str) -> str:
    """Make a file's line breaks and control characters harmless to a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def printable(text: str) -> str:
    """Return the start of a user's text on one line, fit to stand in a message."""
    return " ".join(one_line(text[:200]).split())


def count(number: float, noun: str = "row") -> str:
    """Write "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
