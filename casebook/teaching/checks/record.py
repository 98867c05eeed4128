"""The record that a check leaves in its output, and from which `casebook grade` marks.

It is stored three times: as JSON under a type of its own, and as one word in the output's text and
in its HTML. An editor may drop a type that it does not know, but not what it shows.
"""

import base64
import json
import re
import time
from collections.abc import Mapping
from html import escape
from typing import Any

from casebook.teaching.checks import cells
from casebook.teaching.checks.answers import Answer

RECORD_TYPE = "application/vnd.casebook.answer+json"
RECORD_FORMAT = 1
GREY, GREEN, RED = "#8A8A8A", "#009E73", "#D55E00"

_PREFIX = "casebook-record:"
_WORD = re.compile(rf"{_PREFIX}([A-Za-z0-9+/=]+)")


def announce(
    text: str,
    sheet: str,
    exercise: str,
    parameters: Mapping[str, float],
    answer: Answer | None,
    colour: str = GREY,
    *,
    timed: bool = False,
    alone: bool = False,
) -> None:
    """Show `text`, and store in the same output the record that `casebook grade` reads.

    `answer` is None if there was no attempt, and empty if the attempt gave no numbers. A `timed`
    record says when it was made. An output that stands `alone` replaces any earlier one of its
    exercise from the same run of a cell, so that a loop leaves only its last.

    Examples
    --------
    >>> announce("Recorded.", "demo", "twice", {"lag": 7}, {"t": 14.0})
    Recorded.
    """
    from IPython import get_ipython
    from IPython.display import display

    if get_ipython() is None:
        print(text)
        return
    record = {
        "format": RECORD_FORMAT,
        "sheet": sheet,
        "exercise": exercise,
        "parameters": {key: float(value) for key, value in parameters.items()},
        "answer": answer,
    }
    if timed:
        record["time"] = time.time()
    run = cells.running()  # its digest shows later whether the cell was edited after it ran
    ran = {"source": cells.digest(run.source)} if run else {}
    opening = 'div class="tex2jax_ignore mathjax_ignore"'
    opening += f' style="border-left:4px solid {colour};padding:4px 10px"'
    plain, lines = text, escape(text).replace("\n", "<br>")
    if answer is not None:  # without an attempt there is nothing to lose
        word = _PREFIX + base64.b64encode(json.dumps(record | ran).encode()).decode()
        plain, opening = f"{text}\n{word}", f'{opening} data-record="{word}"'
    data = {"text/plain": plain, "text/html": f"<{opening}>{lines}</div>", RECORD_TYPE: record}
    metadata = {RECORD_TYPE: ran} if run else {}
    if not (alone and run):
        display(data, metadata=metadata, raw=True)
    elif exercise in run.displays:
        run.displays[exercise].update(data, metadata=metadata, raw=True)
    else:
        run.displays[exercise] = display(data, metadata=metadata, raw=True, display_id=True)


def recovered(shown: str) -> Any:
    """Return the record in an output's text or HTML, with every number a float, or else None.

    Examples
    --------
    >>> recovered("Correct. casebook-record:eyJmb3JtYXQiOiAxfQ=="), recovered("Correct.")
    ({'format': 1.0}, None)
    """
    try:
        word = _WORD.search(shown)
        return word and json.loads(base64.b64decode(word[1]), parse_int=float)
    except (ValueError, RecursionError):
        return None
