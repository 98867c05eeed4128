"""Every page that a command writes fits a phone, and prints on A4 and on Letter.

Starting Chromium takes longer than checking a page, so the commands that write few pages share one
test. The site and the review report have their own, because other workers build them.
"""

import re
from types import SimpleNamespace

import pytest

from casebook import course
from casebook.cli import main
from casebook.pages import render
from casebook.pages.equations import markdown_to_html
from casestudies import CASES
from helpers.display import Table
from tests.casebook.classroom.support import RECORD, answered, assign, grade, read, save
from tools.servers import chromium

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("browser_is_there")]

PAPERS = ("A4", "Letter")
# The width in pixels of a phone, and of A4 between its margins. Letter is 6 mm wider than A4.
WIDTHS = {"screen": 390, "print": int(180 * 96 / 25.4)}
NAMES = ["Student A", "Student " + "B" * 60]
CUT_OFF = """() => {
  document.querySelectorAll('details').forEach(details => details.open = true);
  const edge = document.documentElement.clientWidth + 1;
  const faults = [...document.querySelectorAll('body *:not(svg *, math *)')].filter(element => {
    const box = element.getBoundingClientRect(), style = getComputedStyle(element);
    const hides = style.overflowX != 'visible' && element.scrollWidth > element.clientWidth + 2;
    const tiny = element.localName == 'math' && parseFloat(style.fontSize) < 9;
    return box.width && (box.right > edge || box.left < -1 || hides || tiny);
  });
  if (document.documentElement.scrollWidth > edge) faults.push(document.body);
  return faults.slice(0, 5).map(e => `${e.localName}: ${e.textContent.trim().slice(0, 80)}`);
}"""


def lab_pages(folder, case, *flags):
    folder.mkdir()
    student = assign(folder / "lab", NAMES, case, *flags)[NAMES[1]]
    answers = {name: dict.fromkeys(a, 1.0) for name, a in student["answers"].items()}
    notebook = read(student["path"]) if flags else answered(student, answers)
    if flags:
        record = {"sheet": notebook["metadata"]["casebook"]["case"], "exercise": "settings"}
        record |= {"parameters": student["parameters"], "answer": [*student["answers"].values()][0]}
        notebook["cells"][-1]["outputs"] = [{"data": {RECORD: record}}]
    save(folder / "in" / student["path"].name, notebook)
    assert grade(folder / "in", folder / "lab", folder / "marks.csv")[NAMES[1]]["total"]


def sheets(pdf):
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


def use(page, medium):
    page.emulate_media(media=medium)
    page.set_viewport_size({"width": WIDTHS[medium], "height": 800})


def faults(page, folder):
    """Return what is cut off, by file and medium. Each file must also load all of its images."""
    paths, found, requests = sorted(folder.rglob("*.html")), {}, []
    assert paths
    page.on("request", lambda request: requests.append(request.url))
    first, second = WIDTHS
    use(page, first)
    for path in paths:
        name = path.relative_to(folder).as_posix()
        page.goto(path.as_uri())
        assert page.evaluate("[...document.images].every(image => image.naturalWidth)"), name
        found[name, first] = page.evaluate(CUT_OFF)
        use(page, second)
        found[name, second] = page.evaluate(CUT_OFF)
        first, second = second, first  # the next file starts in this medium, which saves a layout
    assert [url for url in requests if not url.startswith((folder.as_uri(), "data:"))] == []
    return {where: elements for where, elements in found.items() if elements}


@pytest.fixture
def page():
    with chromium(WIDTHS["screen"], 800) as page:
        yield page


def test_nothing_is_cut_off_the_tune_report_or_the_pages_of_a_lab(page, tmp_path):
    log = course.source_folder() / "data/synthetic_step_test.csv"
    assert main(["tune", str(log), "--report", str(tmp_path)]) == 0
    for case in CASES:
        lab_pages(tmp_path / case, case)
        lab_pages(tmp_path / f"{case}_rig", case, "--commissioning")
    assert faults(page, tmp_path) == {}

    plans = sorted(tmp_path.rglob("plan.html"))
    assert len(plans) == 2 * len(CASES)
    use(page, "print")
    for plan in plans:
        page.goto(plan.as_uri())
        for paper in PAPERS:
            assert sheets(page.pdf(format=paper)) == page.locator("section").count(), (plan, paper)


def test_nothing_is_cut_off_the_site(site, page):
    assert faults(page, site) == {}


def test_nothing_is_cut_off_the_review(report, page):
    assert faults(page, report.folder) == {}


def test_the_browser_wraps_only_what_does_not_fit(page, tmp_path):
    def write(name, body):
        lesson = SimpleNamespace(name=name, title=name, sections=[], body=body, download=None)
        values = {"page": lesson, "before": None, "after": None, "needs": {}}
        (tmp_path / name).write_text(render("site_lesson.html", **values), encoding="utf-8")

    def lines(selector):
        """Count the lines that the matches of `selector` take, in each paragraph or table."""
        return page.locator("main > *").evaluate_all(
            """(blocks, selector) => blocks.map(block => new Set(
              [...block.querySelectorAll(selector)].map(e => e.getBoundingClientRect().top)
            ).size).filter(Boolean)""",
            selector,
        )

    tables = [Table(["Td"] * n, [[21.35] * n])._repr_html_() for n in (3, 10)]
    sums = [markdown_to_html(f"$${'+'.join('x' * n)}$$") for n in (3, 16)]
    write("fits.html", "".join(tables + sums))
    write("too_wide.html", markdown_to_html(rf"$$\text{{{'word ' * 30}}}$$"))
    assert set(faults(page, tmp_path)) == {("too_wide.html", medium) for medium in WIDTHS}

    page.goto((tmp_path / "fits.html").as_uri())
    for medium, wraps in {"screen": [False, True], "print": [False, False]}.items():
        use(page, medium)
        assert [count > 1 for count in lines("td")] == wraps
        assert [count > 1 for count in lines("mi:not(:empty)")] == wraps
        assert [head.is_hidden() for head in page.locator("thead").all()] == wraps
