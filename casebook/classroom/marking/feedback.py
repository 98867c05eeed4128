"""Write the page that tells a student how their work was marked."""

from functools import cache

from casebook import cases
from casebook.classroom.handout.key import Key
from casebook.classroom.handout.notebooks import read_lesson, title_of
from casebook.classroom.handout.wording import describe, rule
from casebook.classroom.marking.results import Result
from casebook.pages import render


def feedback_page(key: Key, result: Result) -> str:
    """Return the page of one student. It names no classmate."""
    run = ""
    if key.commissioning and result.marks and result.marks[0].state in ("right", "wrong"):
        run = key.plant(result.entry.parameters).svg(result.marks[0].answer)
    values = {"key": key, "result": result, "rule": rule(key), "run": run, "describe": describe}
    return render("lab_feedback.html", title=key.title or _title(key.case), **values)


@cache
def _title(lesson: str) -> str:
    if lesson in cases.names():
        return cases.load(lesson).title
    return title_of(read_lesson(Key(lesson, []))["cells"])
