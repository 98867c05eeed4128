"""`casebook site`: write the course as static pages that need no network, script or kernel.

Each lesson with code is also offered as a portable notebook.
"""

import argparse
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import nbformat

from casebook import course
from casebook.classroom.handout.notebooks import unlink
from casebook.files import user_path
from casebook.folders import write_folder
from casebook.pages import render
from casebook.pages.notebook_html import cells_to_html
from casebook.portable import with_package


@dataclass(frozen=True)
class Page:
    """One lesson as HTML."""

    name: str
    title: str
    sections: list[tuple[str, str]]  # anchor and text of each second-level heading
    links: set[str]  # the pages to which its text refers
    body: str
    download: str | None  # the path of its portable notebook, if it has code

    @property
    def is_primer(self) -> bool:
        return "_primer_" in self.name

    @property
    def is_lesson(self) -> bool:
        """Tell a numbered lesson from the start page, a primer and the glossary."""
        return bool(re.match(r"(?!00)\d\d_", self.name))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("folder", type=Path, metavar="DIR", help="where the pages go")


def run(args: argparse.Namespace) -> None:
    """Write the lessons' data, their portable notebooks, their pages, and last the index."""
    folder, source = user_path(args.folder), course.source_folder()
    course.refuse_inside(folder)
    lessons = course.lessons()
    pages = [_page(lesson) for lesson in lessons]
    files: dict[str, str | bytes] = {
        path.relative_to(source).as_posix(): path.read_bytes()
        for path in course.files()
        if path.suffix != ".ipynb"
    }
    for lesson, page in zip(lessons, pages, strict=True):
        if page.download:
            files[page.download] = portable_lesson(lesson)
    primers = [page for page in pages if page.is_primer]
    needs = {p.name: [q for q in primers if q.name in p.links] for p in pages if p.is_lesson}
    for before, page, after in zip([None, *pages], pages, [*pages[1:], None], strict=False):
        values = {"page": page, "before": before, "after": after, "needs": needs}
        files[page.name] = render("site_lesson.html", **values)
    files["index.html"] = render("site_index.html", pages=pages, needs=needs)
    write_folder(folder, files)
    print(f"The course is in {folder / 'index.html'}. Open it in a browser.")


def portable_lesson(lesson: Path) -> str:
    """Return the text of a notebook that runs `lesson` where the course is not installed.

    It has no outputs, with which it would look as if it had been run. It has no links to the
    course's other files, which do not travel with it.

    Examples
    --------
    >>> '"id": "course-package"' in portable_lesson(course.lessons()[0])
    True
    """
    notebook = nbformat.read(lesson, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
        else:
            cell.source = unlink(cell.source)
    notebook.cells = nbformat.from_dict(with_package(notebook.cells))
    return nbformat.writes(notebook) + "\n"


def _page(lesson: Path) -> Page:
    cells = nbformat.read(lesson, as_version=4).cells
    has_code = any(cell.cell_type == "code" for cell in cells)
    soup = cells_to_html(cells)
    links = set()
    for link in soup.select("a[href]"):
        link["href"] = re.sub(r"^([^:#?]+)\.ipynb(?=#|$)", r"\1.html", str(link["href"]))
        if not re.search(r"\b(Back|Next): $", str(link.previous_sibling)):
            links.add(str(link["href"]).partition("#")[0])
    for failed in soup.select("code.tex"):
        print(f"{lesson.name}: left as LaTeX: {failed.text} ({failed['title']})", file=sys.stderr)
    return Page(
        name=f"{lesson.stem}.html",
        title=soup.h1.text if soup.h1 else lesson.stem,
        sections=[(str(heading["id"]), heading.text) for heading in soup.select("h2[id]")],
        links=links,
        body=str(soup),
        download=f"portable/{lesson.name}" if has_code else None,
    )
