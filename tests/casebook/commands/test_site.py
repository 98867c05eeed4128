import re
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from casebook import course
from casebook.cli import main
from tests import notebooks
from tests.notebooks import LESSONS


def read(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@pytest.fixture(scope="module")
def pages(site):
    return {path: read(path) for path in sorted(site.glob("*.html"))}


@pytest.fixture
def miniature(tmp_path, monkeypatch):
    shipped = tmp_path / "shipped"
    shipped.mkdir()
    still = new_output(
        "display_data",
        {"image/png": "AAAA", "application/vnd.jupyter.widget-view+json": {"model_id": "1"}},
        metadata={"image/png": {"alt": 'Power "rises" <slowly>'}},
    )
    latex = new_output("display_data", {"text/latex": r"$$\frac{1}{s}$$"})
    first = [
        new_markdown_cell("# A &lt; B\n## The gain $K$\n[on](b.ipynb#B) [out](https://x/y.ipynb)"),
        new_code_cell("explore()", metadata={"tags": ["explorer"]}, outputs=[still, latex]),
    ]
    for name, cells in {"a": first, "b": [new_markdown_cell(r"$\nonsense$")]}.items():
        nbformat.write(new_notebook(cells=cells), shipped / f"{name}.ipynb")
    monkeypatch.setattr(course, "source_folder", lambda: shipped)
    return tmp_path / "site"


@pytest.mark.slow
def test_every_link_in_the_course_leads_somewhere(pages):
    assert {path.stem for path in pages} == {"index", *(path.stem for path in course.lessons())}
    dead = []
    for path, page in pages.items():
        for link in page.select("a[href]"):
            url = urlsplit(link["href"])
            target = path.parent / unquote(url.path) if url.path else path
            if not url.scheme and (
                not target.exists()
                or (url.fragment and not pages[target].find(id=unquote(url.fragment)))
            ):
                dead.append((path.name, link["href"]))
    assert dead == []


@pytest.mark.slow
def test_every_equation_is_rendered_and_every_picture_is_there_and_described(pages):
    for lesson in course.lessons():
        (page,) = (page for path, page in pages.items() if path.stem == lesson.stem)
        assert [(code.text, code["title"]) for code in page.select("code.tex")] == [], lesson.name
        assert not page.select("script"), lesson.name
        assert all(image["src"].startswith("data:") for image in page.select("img"))
        outputs = [o for cell in nbformat.read(lesson, 4).cells for o in cell.get("outputs", [])]
        stored = [
            o.metadata["image/png"]["alt"] for o in outputs if "image/png" in o.get("data", {})
        ]
        assert [image["alt"] for image in page.select(".output_png img")] == stored, lesson.name


@pytest.mark.slow
def test_each_lesson_with_code_is_offered_with_that_code_and_no_dead_link(site, pages):
    offered = [a["href"] for a in pages[site / "index.html"].select("a[download]")]
    assert offered == [f"portable/{name}.ipynb" for name in LESSONS]
    for name, address in zip(LESSONS, offered, strict=True):
        assert pages[site / f"{name}.html"].select_one("a[download]")["href"] == address
        notebook = nbformat.read(site / address, 4)
        nbformat.validate(notebook)
        package, *code = (cell for cell in notebook.cells if cell.cell_type == "code")
        original = [cell.source for cell in notebooks.read(name).cells if cell.cell_type == "code"]
        assert package.id == "course-package" and [cell.source for cell in code] == original
        assert not any(cell.outputs for cell in code)
        prose = "".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        assert re.findall(r"\]\((?!https?:|#|attachment:)[^)]*\)", prose) == [], name


def test_only_a_page_with_code_offers_a_notebook(miniature):
    assert main(["site", str(miniature)]) == 0
    assert "Colab" in read(miniature / "a.html").select_one(".download").text
    assert not read(miniature / "b.html").select("[download]")
    assert [path.name for path in miniature.rglob("*.ipynb")] == ["a.ipynb"]
    assert main(["site", str(miniature)]) == 0  # the same bytes again, so nothing is in the way


def test_a_page_has_navigation_links_stills_and_equations(miniature, capsys):
    assert main(["site", str(miniature)]) == 0
    first, second = read(miniature / "a.html"), read(miniature / "b.html")
    assert first.title.text.startswith("A < B")
    assert first.select_one("a[rel=next]")["href"] == "b.html" and not first.select("a[rel=prev]")
    assert second.select_one("a[rel=prev]")["href"] == "a.html" and not second.select("a[rel=next]")
    assert [a["href"] for a in first.select("main a")] == ["b.html#B", "https://x/y.ipynb"]
    assert first.img["alt"] == 'Power "rises" <slowly>'
    assert not first.select("script")
    assert first.select("h2#The-gain-K math") and first.select(".output_area mfrac")
    assert r"b.ipynb: left as LaTeX: \nonsense" in capsys.readouterr().err


def test_a_lesson_points_to_the_primers_that_its_text_uses(miniature):
    lessons = {
        "01_one": "# One\nNext: [the primer](01a_primer_x.ipynb)",
        "01a_primer_x": "# Primer",
        "02_two": "# Two\nSee [poles](01a_primer_x.ipynb#Primer).",
    }
    for name, text in lessons.items():
        notebook = new_notebook(cells=[new_markdown_cell(text)])
        nbformat.write(notebook, course.source_folder() / f"{name}.ipynb")
    assert main(["site", str(miniature)]) == 0
    (pointer,) = read(miniature / "index.html").select(".needs")
    assert (pointer.find_previous("h2").text, pointer.a["href"]) == ("Two", "01a_primer_x.html")
    assert "builds on Primer" in read(miniature / "02_two.html").text


def test_one_file_in_the_way_stops_everything(miniature, capsys):
    miniature.mkdir()
    (miniature / "index.html").write_bytes(b"mine")
    assert main(["site", str(miniature)]) == 2
    assert "already exists" in capsys.readouterr().err
    assert [path.read_bytes() for path in miniature.iterdir()] == [b"mine"]
