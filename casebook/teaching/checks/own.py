"""What the hand-out of a teacher's own lab calls. Stored notebooks depend on these two names."""

import linecache
from collections.abc import Mapping
from typing import Any, NoReturn

from casebook.teaching.checks.answers import Exercise, Miss, record_fields

SHEET_CELL, PRIVATE_CELL = "<the `sheet` cell>", "<the `private` cell>"  # as tracebacks name them


def run_apart(
    source: str, cell: str = SHEET_CELL, given: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Run a cell's `source` in a namespace of its own, and return the names that it holds.

    The checks go on using those values, even if a student's cell gives a name another meaning.
    `given` holds names that the cell may use.

    Examples
    --------
    >>> names = run_apart("g = 9.81; weight = lambda mass: g * mass")
    >>> names["g"] = 0
    >>> names["weight"](2)
    19.62
    """
    linecache.cache[cell] = (len(source), None, source.splitlines(True), cell)
    names = {**(given or {}), "__name__": "__main__"}
    exec(compile(source, cell, "exec", dont_inherit=True), names)
    return {name: value for name, value in names.items() if not name.startswith("__")}


def recorded(name: str, title: str, *fields: str) -> Exercise:
    """Make what a student gets of a private exercise: it takes numbers, and cannot judge them.

    Examples
    --------
    >>> recorded("empty", "Time to empty", "time").record(None, (), {"time": 40})
    {'time': 40.0}
    """
    return Exercise(
        name,
        title,
        "private",
        lambda plant, args, named: record_fields(fields, args, named),
        _unknown,
        _unknown,
        fields,
    )


def _unknown(*_: object) -> NoReturn:
    raise Miss("only your teacher can judge this answer.")
