"""The teacher's pages: the session's plan, the worked solutions and the key."""

import re
from collections.abc import Callable
from itertools import pairwise

from casebook import cases
from casebook.classroom.handout.key import Key
from casebook.classroom.handout.notebooks import title_of, unlink
from casebook.classroom.handout.questions import Cell, Notebook, Question, has, questions
from casebook.classroom.handout.wording import describe, rule
from casebook.pages import render
from casebook.pages.notebook_html import cells_to_html
from casebook.rig import commissioning

_ANSWERS = re.compile(r"^(?=## Answers\b)", re.MULTILINE)
_SECTION = re.compile(r"^## (\d+)\b.*", re.MULTILINE)


def plan(key: Key) -> str:
    """Return the plan of the session as Markdown, or "" for a lab that has none."""
    if key.own:
        return ""
    return commissioning.lab(key.case).plan if key.commissioning else cases.lesson(key.case).plan


def pages(key: Key) -> dict[str, Callable[[Key, Notebook], str]]:
    """Return what writes each page that does not change with the class, by the file's name."""
    return ({"plan.html": plan_page} if plan(key) else {}) | {"solutions.html": solutions_page}


def plan_page(key: Key, lesson: Notebook) -> str:
    """Return the plan of the session, which prints on one page, and its answers on the next."""
    parts = [_html([_markdown(part)]) for part in _ANSWERS.split(plan(key))]
    return _page("lab_plan.html", key, lesson, parts=parts)


def solutions_page(key: Key, lesson: Notebook) -> str:
    """Return each question with its figures and its solution, then the figures that they cite."""
    if key.commissioning:
        parts = [(_html([_markdown(commissioning.lab(key.case).solution)]), "")]
        return _page("lab_solutions.html", key, lesson, parts=parts, cited=[])
    cells, parts, numbers = lesson["cells"], [], set()
    for question in questions(cells):
        asked = _asked(cells, question)
        solution = [
            _unfolded(cells[place]) for place in question.after if has(cells[place], "solution")
        ]
        parts.append((_html(asked), _html(solution) if solution else ""))
        prose = " ".join(cell["source"] for cell in (*asked, *solution))
        numbers.update(re.findall(r"[Ss]ection (\d+)", prose))
    cited = [(title, _html(figures)) for title, figures in _figures(cells, numbers).items()]
    return _page("lab_solutions.html", key, lesson, parts=parts, cited=cited)


def key_page(key: Key, lesson: Notebook) -> str:
    """Return each student's plant and reference answers."""
    values = {"describe": describe, "rule": rule(key), "planned": bool(plan(key))}
    return _page("lab_key.html", key, lesson, **values)


def _asked(cells: list[Cell], question: Question) -> list[Cell]:
    """Return a question's text, any figure just above that, and what leads up to its check."""
    start = question.start
    above = cells[:start][-2:] if start and has(cells[start - 1], "caption") else cells[:start][-1:]
    above = above if above and _has_figure(above[0]) else []
    rest = [c for c in cells[start + 1 : question.check] if not has(c, "workbook", "sheet")]
    first = cells[start] | {"source": cells[start]["source"][question.offset :]}
    return [first, *(_figure(cell) if _has_figure(cell) else cell for cell in (*above, *rest))]


def _unfolded(solution: Cell) -> Cell:
    if solution["cell_type"] == "code":
        return solution
    source = re.sub(r"</?details>|<summary>.*?</summary>", "", solution["source"])
    return solution | {"source": source}


def _figures(cells: list[Cell], sections: set[str]) -> dict[str, list[Cell]]:
    """Return the figures of the numbered `sections`, by their headings."""
    found: dict[str, list[Cell]] = {}
    title = ""
    for cell, following in pairwise(cells):
        if cell["cell_type"] == "markdown":
            for heading in _SECTION.finditer(cell["source"]):
                title = heading[0].removeprefix("## ") if heading[1] in sections else ""
        elif title and _has_figure(cell) and not has(cell, "explorer"):
            caption = [following] if has(following, "caption") else []
            found.setdefault(title, []).extend([_figure(cell), *caption])
    return found


def _has_figure(cell: Cell) -> bool:
    return any("image/png" in output.get("data", {}) for output in cell.get("outputs", ()))


def _figure(cell: Cell) -> Cell:
    """Keep a cell's outputs, without the code that drew them."""
    return cell | {"source": "", "metadata": {"transient": {"remove_source": True}}}


def _markdown(source: str) -> Cell:
    return {"cell_type": "markdown", "id": "text", "metadata": {}, "source": source}


def _html(cells: list[Cell]) -> str:
    cells = [
        cell
        | {"id": f"cell-{number}"}
        | ({"source": unlink(cell["source"])} if cell["cell_type"] == "markdown" else {})
        for number, cell in enumerate(cells)
    ]
    soup = cells_to_html(cells)
    for link in soup.select("a[href^='#']"):  # the lesson's sections are not on this page
        link.unwrap()
    for element in soup.select("[id^=cell-]"):
        del element["id"]
    return str(soup)


def _page(template: str, key: Key, lesson: Notebook, **values: object) -> str:
    return render(template, key=key, title=key.title or title_of(lesson["cells"]), **values)
