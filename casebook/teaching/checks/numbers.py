"""Exercises whose answer is a few numbers, read off a plot or computed by hand."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from casebook.teaching.checks.answers import (
    Answer,
    Exercise,
    Kind,
    Miss,
    field_values,
    record_fields,
    to_numbers,
)


@dataclass(frozen=True)
class Quantity:
    """One asked-for number or vector, as a function of the plant.

    An answer passes within `rel` of the value plus `absolute`. `slips` maps the explanation of a
    likely mistake to the value that it produces. A wrong sign, a reciprocal, minutes for seconds
    and a fraction for a percentage are recognised without being listed.
    """

    value: Callable[[Any], ArrayLike]
    unit: str = ""
    rel: float = 0.01
    absolute: float = 0.0
    slips: Mapping[str, Callable[[Any], ArrayLike]] = field(default_factory=dict)


def diagnose(
    given: np.ndarray,
    right: np.ndarray,
    slips: Mapping[str, ArrayLike],
    rel: float,
    absolute: float,
    place: Callable[[int], str] = " at index {}".format,
) -> str:
    """Say how `given` is off, without giving `right` away; return "" if it is not.

    `place` words the position of the first wrong value among several.
    """

    def near(a: np.ndarray, b: ArrayLike) -> np.ndarray:
        return np.abs(a - b) <= rel * np.abs(b) + absolute

    if (good := near(given, right)).all():
        return ""
    first = int(np.argmin(good))
    gap = given[first] - right[first]
    size = "far " if abs(gap) > 0.5 * abs(right[first]) else ""
    size = "a little " if abs(gap) < 0.1 * abs(right[first]) else size
    where = place(first) if right.size > 1 else ""
    way = "high" if gap > 0 else "low"
    if given[first] < 0 and right[first] < 0:  # "too low" could be read either way
        way = "small in size" if gap > 0 else "large in size"
    direction = f"is {size}too {way}{where}."
    for explanation, slip in slips.items():
        if np.size(slip) == given.size and near(given, np.ravel(slip)).all():
            return f"{direction} {explanation}"
    for explanation, mended in (
        ("The size is right, so check the sign.", -given),
        ("It is the reciprocal of what is asked: is a fraction upside down?", 1 / given),
    ):
        if (good | near(mended, right)).all():
            return f"{direction} {explanation}"
    return direction


def _unit_slips(right: np.ndarray, unit: str) -> dict[str, ArrayLike]:
    if unit == "s":
        return {
            "It looks like minutes; the course works in seconds.": right / 60,
            "It is 60 times too large: the plant's times are in seconds already.": right * 60,
        }
    return {"It looks like a fraction; give it in per cent.": right / 100} if unit == "%" else {}


def numbers(name: str, title: str, kind: Kind, /, **quantities: Quantity) -> Exercise:
    """Make an exercise answered as ``work.check(name, field=value, ...)``.

    Examples
    --------
    >>> task = numbers("lag", "Twice the lag", "calculation", t=Quantity(lambda lag: 2 * lag, "s"))
    >>> task.judge(60.0, {"t": 2.0}).message
    'Not yet: t is far too low. It looks like minutes; the course works in seconds.'
    """

    def assess(plant: Any, answer: Answer) -> str:
        misses: list[str] = []
        rights = []
        for key, quantity in quantities.items():
            right = np.ravel(quantity.value(plant))
            given = field_values(answer, key, right.size)
            slips = {words: slip(plant) for words, slip in quantity.slips.items()}
            slips |= _unit_slips(right, quantity.unit)
            if fault := diagnose(given, right, slips, quantity.rel, quantity.absolute):
                for words in slips:  # one slip may explain several fields
                    if fault.endswith(words) and any(miss.endswith(words) for miss in misses):
                        fault = fault.removesuffix(words).rstrip()
                misses.append(f"{key} {fault}")
            else:
                rights.append(f"{key} is right.")
        if misses:
            raise Miss(" ".join(misses + rights))
        return ""

    return Exercise(
        name,
        title,
        kind,
        lambda plant, args, named: record_fields(tuple(quantities), args, named),
        lambda plant: {key: to_numbers(q.value(plant), key) for key, q in quantities.items()},
        assess,
        tuple(quantities),
    )
