"""What can be checked without running the notebooks."""

import ast
import re

import nbformat
import pytest

from stockbook import shipped
from stockbook.translation import in_language, untranslatable

LESSONS = sorted(shipped.COURSE.glob("[0-9]*.ipynb"))


def by_name(paths):
    return pytest.mark.parametrize("source", paths, ids=lambda path: path.stem)


def text_of(source, language, kind):
    cells = in_language(source, language)["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == kind)


def test_four_templates_a_practical_and_nine_lessons_are_shipped():
    assert list(shipped.templates()) == ["courbine", "gamba", "poulpe", "thiof"]
    assert [lesson.name[0] for lesson in LESSONS] == list("0123456789")


@by_name(shipped.translated_sources())
def test_a_notebook_is_valid_and_has_no_outputs(source):
    notebook = nbformat.read(source, nbformat.NO_CONVERT)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert "widgets" not in notebook.metadata


@by_name(shipped.translated_sources())
def test_the_french_version_is_whole_and_is_python(source):
    assert untranslatable(source) == []
    assert ast.parse(text_of(source, "fr", "code")).body


def test_the_french_templates_use_the_words_of_the_field():
    french = text_of(shipped.templates()["gamba"], "fr", "markdown")
    words = ["modèle global", "indice d'abondance", "multiplicateur", "pleine exploitation"]
    assert [word for word in words if word not in french] == []


@by_name(LESSONS)
def test_a_lesson_has_objectives_a_panel_and_a_folded_solution_to_each_exercise(source):
    prose = text_of(source, "en", "markdown")
    assert "you will learn to:\n\n- " in prose
    assert "sb.panels." in text_of(source, "en", "code")
    exercises = re.findall(r"^\*\*\d\.\*\* ", prose, flags=re.MULTILINE)
    assert len(exercises) == prose.count("<details>") == prose.count("</details>") >= 2


def test_every_link_works_and_a_start_page_reaches_every_notebook_of_its_language(tmp_path):
    def linked(page):
        targets = re.findall(r"\]\(([^):]+\.(?:ipynb|md))\)", page.read_text(encoding="utf-8"))
        return {(page.parent / to).resolve() for to in targets}

    folder = tmp_path.resolve()
    pages = set(shipped.lay_out(folder))
    nbformat.validate(nbformat.read(folder / "start.ipynb", nbformat.NO_CONVERT))
    for own, other in (("en", "fr"), ("fr", "en")):
        notebooks = set((folder / own).glob("*.ipynb"))
        assert linked(folder / own / "start.md") == notebooks | {folder / other / "start.md"}
    assert set().union(*map(linked, pages)) <= pages


@by_name(shipped.templates().values())
def test_a_template_opens_with_a_short_cell_and_ends_in_advice(source):
    for language in ("en", "fr"):
        cells = [c for c in in_language(source, language)["cells"] if c["cell_type"] == "code"]
        assert len(cells[0]["source"]) < 10
        assert re.search(r"recommend\(|forecast_season\(", "".join(cells[-1]["source"]))
