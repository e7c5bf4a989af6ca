import base64
import io
import re
from pathlib import Path

import nbformat
import pytest
from docx import Document

import stockbook as sb
from stockbook.annex.execution import executed


def downloaded(student, panel):
    content = panel.result
    name, link = re.search(r'download="(.*?)" href=".*?,(.*?)"', student.markup(panel)).groups()
    assert base64.b64decode(link) == content
    return name, content


@pytest.mark.slow
def test_the_download_has_the_title_and_the_current_result(student, gamba):
    fit = sb.panels.fox(gamba)
    panel = sb.panels.export("# Fit", fit, title='../"A" <b>', authors=["CRODT", "IMROP"], run=True)
    student.set(fit, "Lag: years of effort averaged", 2)
    assert "download=" not in student.markup(panel)
    student.click(panel, "Prepare")
    name, content = downloaded(student, panel)
    text = " ".join(paragraph.text for paragraph in Document(io.BytesIO(content)).paragraphs)
    assert name == "A-b.docx"
    for expected in ('../"A" <b>', "CRODT, IMROP", student.annex(fit)[2]["text"]):
        assert expected in text
    assert list(Path().iterdir()) == []


def test_nothing_is_exported_while_a_panel_has_no_result(student, gamba):
    panel = sb.panels.export(gamba, sb.panels.catch_msy(gamba), run=True)
    with pytest.raises(sb.DataError, match="Waiting for the panel “Catch-MSY”"):
        _ = panel.result


def test_the_code_writes_the_same_page(student, gamba):
    data = sb.panels.data(gamba)
    panel = sb.panels.export(data, gamba.to_frame(), format="html", date="2020-01-01", run=True)
    namespace = {"sb": sb, "panel": data, "result": gamba.to_frame()}
    exec(panel.code, namespace)
    assert namespace["content"] == panel.result


def test_without_a_notebook_the_panel_says_what_to_give(student, monkeypatch):
    monkeypatch.delenv("JPY_SESSION_NAME", raising=False)
    assert "notebook=" in student.text(sb.panels.export())


@pytest.mark.end_to_end
def test_a_saved_notebook_holds_each_panels_latest_result(student, gamba, tmp_path):
    cells = [
        "import stockbook as sb\nshrimp = sb.datasets.load('gamba')",
        "fox = sb.panels.fox(shrimp)\nfox",
        "sb.panels.catch_msy(shrimp)",
        "fox._lag.value = 2\nprint(fox.code)",
        "sb.panels.export(fox, title='From the panel')",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbformat.write(executed(notebook, tmp_path), "saved.ipynb")
    page = sb.panels.export(notebook="saved.ipynb", format="html", run=True).result.decode()
    page = " ".join(page.split())

    def msy(lag):
        return re.search(
            r"MSY, in t a year, is \S+ \(.*?\)", sb.fit_fox(gamba, lag=lag).diagnosis()
        )[0]

    assert msy(2) in page
    assert msy(5) not in page
    assert "sb.fit_production(shrimp," in page
    assert "“Catch-MSY” has no current result" in page
    assert "From the panel" in page
    assert "interactive" not in page


@pytest.mark.slow
def test_panels_give_the_annex_its_first_page(gamba):
    panels = sb.panels.data(gamba), sb.panels.fox(gamba)
    page = sb.panels.export(*panels, format="html", run=True).result.decode()
    assert page.index('class="advice"') < page.index("Input data")
