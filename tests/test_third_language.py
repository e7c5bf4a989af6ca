"""A copy of the project is given a row and a catalogue, and must then show nothing in English."""

import base64
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import docx
import pseudo_language
import pytest
from bs4 import BeautifulSoup
from pseudo_language import CODE, MARKUP, translated

from stockbook.data import datasets

pytestmark = pytest.mark.end_to_end
ROOT = Path(__file__).parents[1]
DATA = ["Gamba", "Parapenaeus longirostris", *datasets.names(), "[0-9a-f]{12}"]
NAMES = ["Fox", "sigma", "Excel", "PNG", "English", "Français"]
REFERENCES = ["Meissa et al", "Meissa, Fall.*ADUPES"]
# The closing record of an annex names the functions that were called, and the software.
FUNCTIONS = r"^(Stock|assess|(bayes|fit)_production|compare|project|recommend|retrospective)$"
VERSIONS = r"([a-z-]+ )?\d+\.\d+\.\d\w*"
ALLOWED = re.compile(rf"\b({'|'.join([*DATA, *NAMES, *REFERENCES, FUNCTIONS, VERSIONS])})\b")
ENGLISH = re.compile(r"[A-Za-z]{2,}|\d\.\d|\d,\d{3}|\d%")

# Prints all that the workbench shows, as HTML, with each step and each of its tabs opened in turn.
TOUR = """
import html, ipywidgets, stockbook as sb

def show(widget):
    if widget.layout.display == "none":
        return
    labels = [getattr(widget, name, "") for name in ("description", "tooltip", "placeholder")]
    labels += [*getattr(widget, "titles", ()), *getattr(widget, "_options_labels", ())]
    if isinstance(widget, ipywidgets.HTML):
        print(widget.value)
    elif isinstance(getattr(widget, "value", None), str) and not hasattr(widget, "options"):
        labels.append(widget.value)
    print(*(f"<p>{html.escape(label)}</p>" for label in labels if label))
    for position, child in enumerate(getattr(widget, "children", ())):
        if isinstance(widget, ipywidgets.Tab):
            widget.selected_index = position
        show(child)

bench = sb.panels.workbench("1", run=True)
bench._repr_mimebundle_()
for button in bench._bar.buttons.values():
    button.click()
    show(bench._widget)
"""


def python(project, *arguments):
    """What it prints, when run on the copy by someone who speaks the language."""
    variables = {"STOCKBOOK_LANGUAGE": CODE, "PYTHONIOENCODING": "utf-8"}
    variables["PYTHONPATH"] = os.pathsep.join(map(str, [project, project / "tools"]))
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=project,
        env=os.environ | variables,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    copy = tmp_path_factory.mktemp("project")
    for folder in ("stockbook", "templates", "notebooks", "tools"):
        shutil.copytree(ROOT / folder, copy / folder)
    shutil.copy(ROOT / "start.py", copy)
    with (copy / "stockbook/locale/languages.toml").open("a", encoding="utf-8") as rows:
        rows.write(pseudo_language.ROW)
    python(copy, pseudo_language.__file__)
    return copy


def texts(markup):
    """What a reader sees of a page, with its charts and their tooltips, but no code or equation."""
    page = BeautifulSoup(markup, "html.parser")
    for tag in page.find_all(["style", "script", "pre", "code", "math"]):
        tag.extract()
    yield from page.stripped_strings
    for tag in page.find_all(True):
        yield from (tag[name] for name in ("alt", "title") if tag.has_attr(name))
        kind, _, content = tag.get("src", "").partition(";base64,")
        if kind == "data:image/svg+xml":
            yield from texts(base64.b64decode(content).decode())
        for parts, *spots in json.loads(tag.get("data-tips", "[]")):
            yield from (*parts, *(value for spot in spots for value in spot[4:] if value))


def english_in(shown):
    return sorted({text for text in shown if ENGLISH.search(ALLOWED.sub("", text))})


def test_an_annex_and_its_charts(project):
    python(project, "-m", "stockbook", "annex", "gamba", "--execute", "--lang", CODE)
    page = (project / "gamba.html").read_text(encoding="utf-8")
    shown = list(texts(page))
    assert page.count("data:image/svg+xml") > 5 and translated("Year") in shown
    assert any(re.search(r"\d’\d{3}", text) for text in shown)
    assert english_in(shown) == []
    assert docx.Document(project / "gamba.docx").core_properties.language == "qq-QQ"
    assert f"/Lang({CODE})".encode() in (project / "gamba.pdf").read_bytes().replace(b" ", b"")


def test_every_step_of_the_workbench(project):
    markup = python(project, "-c", TOUR)
    shown = list(texts(markup))
    assert markup.count("data-tips=") > 5 and translated("Prepare") in shown
    assert english_in(shown) == []


def test_the_course_and_the_pages_of_jupyterlab(project):
    printed = python(project, "-m", "stockbook", "lab", "course", "--no-launch")
    own = project / "course" / CODE
    assert {p.name for p in own.iterdir()} == {p.name for p in own.with_name("en").iterdir()}
    assert f"[Псевдо](../{CODE}/start.md)" in (project / "course/fr/start.md").read_text("utf-8")
    assert f"({CODE}/start.md)" in (project / "course/start.ipynb").read_text("utf-8")
    prose = [(own / "start.md").read_text("utf-8")]
    for path in own.glob("*.ipynb"):
        cells = json.loads(path.read_text("utf-8"))["cells"]
        prose += ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown"]
    shown = [MARKUP.sub("", re.sub(r"(?s)```.*?```", "", text)) for text in prose]
    code = "import json, stockbook.lab.words as words; print(json.dumps(words.by_language()))"
    words = json.loads(python(project, "-c", code))[CODE]
    assert words.pop("locale") == "qq_QQ"
    assert english_in([*shown, *words.values(), printed.replace(str(own.parent), "")]) == []


def test_a_sentence_or_a_number_that_bypasses_the_catalogue_is_found(project):
    code = "import stockbook as sb; print(sb.report.title_block(authors='1', date='2016-03-01'))"
    printed = python(project, "-c", code)
    assert f"2016 {translated('March')} 1º" in printed and english_in([printed]) == []

    source = project / "stockbook/annex/title.py"
    sound = source.read_text(encoding="utf-8")
    try:
        for bypass, found in (('"Prepared by:"', "Prepared by: 1"), ("str(1 / 4)", "0.25 1")):
            source.write_text(sound.replace('say("Prepared by:")', bypass), encoding="utf-8")
            assert english_in(python(project, "-B", "-c", code).splitlines()) == [found]
    finally:
        source.write_text(sound, encoding="utf-8")
