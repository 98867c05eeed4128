"""What all exercises share: an answer is named numbers, and is judged from those alone.

That is what lets a saved notebook be marked without running any of its code.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Answer = dict[str, Any]  # name → a float, or a list of floats
Kind = Literal["reading", "calculation", "code", "design", "private"]
MOST_VALUES = 5000  # under one name; the numbers are stored in the notebook


class Miss(Exception):
    """An answer is wrong; the message tells the student why."""


class Unanswered(Exception):
    """The placeholder is still there."""


@dataclass(frozen=True)
class Verdict:
    """Whether an answer passes, and what to tell the student."""

    passed: bool
    message: str


@dataclass(frozen=True)
class Exercise:
    """One task. Build it with `numbers`, `function` or `design`.

    Each of its functions takes the plant first. `record` turns what the student passed to
    `Workbook.check` into an answer, `reference` gives an answer that passes, and `assess` returns
    praise or raises `Miss`. `fields` names the numbers that a student types; code has none.
    """

    name: str
    title: str
    kind: Kind
    record: Callable[[Any, tuple[Any, ...], Mapping[str, Any]], Answer]
    reference: Callable[[Any], Answer]
    assess: Callable[[Any, Answer], str]
    fields: tuple[str, ...] = ()

    def judge(self, plant: Any, answer: object) -> Verdict:
        """Judge a recorded answer, which may be anything that a JSON file can hold."""
        try:
            if not isinstance(answer, dict):
                raise Miss("the answer is not a set of named numbers.")
            with np.errstate(all="ignore"):
                return Verdict(True, f"Correct. {self.assess(plant, answer)}".strip())
        except Miss as miss:
            return Verdict(False, f"Not yet: {miss}")


def to_numbers(value: object, name: str) -> float | list[float]:
    """Return `value` as one finite float or a flat list of them; else raise a kind `Miss`."""
    if value is ... or value is None:
        raise Miss(f"{name} is still blank. Put a value in place of the three dots.")
    if isinstance(value, str):
        raise Miss(f"{name} is text. Give a plain number, without quotes or unit.")
    try:
        array = np.asarray(value)
        if array.dtype.kind == "c":
            if not np.allclose(array.imag, 0):
                raise Miss(f"{name} is complex. Real numbers are wanted; `abs` gives the size.")
            array = array.real
        if array.dtype.kind in "bSU" or any(item is None for item in array.flat[:MOST_VALUES]):
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        kind = type(value).__name__
        raise Miss(f"{name} should be made of real numbers, and this {kind} is not.") from None
    if array.size > MOST_VALUES:
        raise Miss(f"{name} has {array.size} values, far more than the question asks for.")
    if not np.isfinite(array).all():
        raise Miss(
            f"{name} is NaN or infinite. Look for a division by zero, the root or logarithm of a "
            "negative number, or a run that is too short to settle."
        )
    return float(array.item()) if array.size == 1 else array.ravel().tolist()


def record_fields(
    fields: tuple[str, ...], args: tuple[Any, ...], named: Mapping[str, Any]
) -> Answer:
    """Record an answer given by keyword, or in the order of `fields`."""
    given = dict(zip(fields, args, strict=False)) | dict(named)
    if all(value is ... or value is None for value in given.values()):
        raise Unanswered
    if set(given) != set(fields) or len(args) + len(named) != len(fields):
        raise Miss(f"give the answer as {', '.join(f'{field}=…' for field in fields)}.")
    return {field: to_numbers(given[field], field) for field in fields}


def field_values(answer: Answer, name: str, size: int, label: str = "") -> np.ndarray:
    """Return the `size` numbers recorded under `name`; else raise a kind `Miss`."""
    label = label or name
    values = np.atleast_1d(to_numbers(answer.get(name), label))
    if values.size != size:
        wanted = "one number" if size == 1 else f"{size} numbers"
        comma = " Decimals take a point, not a comma." if (size, values.size) == (1, 2) else ""
        raise Miss(f"{label} should be {wanted}, not {values.size}.{comma}")
    return values
