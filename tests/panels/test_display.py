import io
import re
from contextlib import nullcontext

import pandas as pd
import pytest
from messages import bilingual
from openpyxl import load_workbook
from PIL import Image

import stockbook as sb
from stockbook.core.blocks import Table, paragraph, table
from stockbook.core.checks import Check, checks_table
from stockbook.core.display import MIME_TYPE, Passage
from stockbook.core.language import verbatim
from stockbook.panels.framework.display import Display, Sheet
from stockbook.panels.framework.downloads import file_name

FIRST, SECOND = bilingual("First", "Premier"), bilingual("Second", "Second")


def shown(sheet, reword=str):
    display = Display(nullcontext, reword)
    display.draw(sheet, "code")
    return display


def sheet_of(result, pages=None):
    return Sheet(result._blocks(), result._records(), pages or {}, result)


def screen(display):
    return display._findings.value + "".join(area.value for area in display._tabs.children)


def keys(display):
    return re.findall(r'data-save="(\w+)"', screen(display))


def rows_of(file):
    sheet = load_workbook(io.BytesIO(file[1])).worksheets[0]
    return [[cell.value for cell in row] for row in sheet]


def counted_pages(made):
    def page(name):
        return [lambda: made.append(name) or Passage([paragraph(f"{name} page")])]

    return {FIRST: page("first"), SECOND: page("second")}


@pytest.fixture(scope="module")
def result(gamba):
    return sb.assess(gamba, seed=1)


def test_findings_come_first_and_a_tab_is_drawn_once_when_opened():
    made, display = [], Display(nullcontext, str)
    display._findings.observe(lambda _: made.append("findings"), "value")
    display.draw(Sheet([paragraph("Found")], pages=counted_pages(made)), "code")
    assert made == ["findings", "first"]
    display._tabs.selected_index = 1
    assert "second page" in screen(display)
    texts = [payload["blocks"][0]["text"] for payload in display.outputs()]
    assert texts == ["Found", "first page", "second page"]
    assert made == ["findings", "first", "second"]

    display.draw(Sheet([], pages=counted_pages(made)), "code")
    assert made[3:] == ["findings", "second"]
    assert "first page" not in screen(display)


def test_a_faded_sheet_draws_nothing_more_and_gives_no_file(gamba):
    made = []
    display = shown(sheet_of(gamba, counted_pages(made)))
    (key,) = keys(display)
    assert display._file(key)
    display.fade()
    display._tabs.selected_index = 1
    assert made == ["first"]
    assert display._file(key) is None
    display.draw(sheet_of(gamba), "code")
    assert display._file(key) is None


def test_messages_are_reworded_on_screen_but_not_data_nor_the_annex():
    check = Check("a", FIRST, "warn", 0, bilingual("Check: give index=", "Donnez index="))
    data = table(pd.DataFrame({"name": ["Data: give index="]}), "Data")
    page = Passage([paragraph(verbatim("Page: give index="))])
    blocks = [paragraph(verbatim("Text: give index=")), checks_table([check]), data]
    display = shown(
        Sheet(blocks, pages={FIRST: [lambda: page]}), lambda m: str(m).replace("index=", "it")
    )
    for markup in (screen(display), display.still()):
        assert re.findall(r"(\w+): give index=", markup) == ["Data"]
        assert sorted(re.findall(r"(\w+): give it", markup)) == ["Check", "Page", "Text"]
    assert "give it" not in str(display.outputs())


def test_a_still_has_the_first_tab_and_nothing_that_runs(result):
    pages = {FIRST: [lambda: sb.charts.kobe(result)], SECOND: [pytest.fail]}
    still = shown(sheet_of(result, pages)).still()
    assert still.count('src="data:image/svg+xml') == 1
    assert "<details" in still
    assert not re.search(r"<script|<style|<button|<details open| on\w+=", still)


@pytest.mark.slow
def test_a_table_downloads_unrounded_and_a_chart_as_png(result):
    display = shown(sheet_of(result, {FIRST: [lambda: sb.charts.kobe(result)]}))
    picture, main, *_, everything, checks = map(display._file, keys(display))
    assert picture[0].endswith(".png")
    assert Image.open(io.BytesIO(picture[1])).width > 1200
    expected = result.summary().loc["B_Bmsy"].tolist()
    assert rows_of(main)[1][1:4] == pytest.approx(expected, rel=1e-14)
    assert set(result.tables()) < set(load_workbook(io.BytesIO(everything[1])).sheetnames)
    assert len(rows_of(checks)) == len(result.findings) + 1


def test_figures_shown_as_words_download_as_numbers(result, gamba):
    future = sb.production.project(result, catch=[1000, 2500], years=3)
    display = shown(sheet_of(future))
    matrix = rows_of(display._file(keys(display)[1]))
    assert matrix[2][1:4] == pytest.approx(future.kobe_matrix().iloc[1].tolist(), rel=1e-14)

    fits = sb.production.compare({"=1+1": result, "Fox": sb.fit_fox(gamba)})
    display = shown(sheet_of(fits))
    name, content = display._file(keys(display)[0])
    assert rows_of((name, content))[1][1:4] == pytest.approx(result.summary().loc["MSY"].tolist())
    first = load_workbook(io.BytesIO(content)).worksheets[0]["A2"]
    assert (first.value, first.data_type) == ("=1+1", "s")

    for card in (future, fits, sb.management.recommend(result), gamba):
        for block in (block for block in card._blocks() if isinstance(block, Table)):
            written = [v for row in block.values for v in row if not isinstance(v, tuple | float)]
            assert not [v for v in written if re.fullmatch(r"[<>]?[\d,.]+%|\d+[,.]\d+", str(v))]


def test_simulated_data_and_failed_checks_are_labelled_on_every_row():
    simulated, _ = sb.production.simulate_stock([1.0] * 12, seed=1)
    failed = sb.fit_fox(sb.datasets.load("courbine"), index="survey")
    for card, label in ((simulated, "Simulated data."), (failed, "A check failed.")):
        display = shown(sheet_of(card))
        assert {row[-1] for row in rows_of(display._file(keys(display)[0]))[1:]} == {label}


def test_the_stored_table_has_its_role_but_not_its_values(gamba):
    stored = next(b for b in gamba._repr_mimebundle_()[MIME_TYPE]["blocks"] if b["type"] == "table")
    assert set(stored) == {
        "type",
        "caption",
        "header",
        "rows",
        "align",
        "tones",
        "role",
        "subject",
        "folded",
    }


@pytest.mark.parametrize(
    ("wanted", "name"),
    [("../a: <b>é?", "a-b-é.png"), ("", "stockbook.png"), ("nul", "nul-1.png")],
)
def test_file_names_suit_every_system(wanted, name):
    assert file_name(wanted, "png") == name
