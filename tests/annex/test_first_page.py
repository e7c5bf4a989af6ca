"""The answer first, the evidence next and the details last, whatever the annex is made from."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from messages import bilingual

import stockbook as sb
from stockbook.core.checks import Check
from stockbook.core.display import MIME_TYPE

RELEASED = Path(__file__).with_name("released.json")  # a notebook written by the first release


@pytest.fixture(scope="module")
def gamba():
    return sb.datasets.load("gamba")


@pytest.fixture(scope="module")
def result(gamba):
    return sb.assess(gamba, resilience="high", engine="fast", seed=1)


def page_one(read, annex):
    return " ".join(read.pdf(annex).pages[0].extract_text().split())


def opening(read, annex):
    return read.text(annex).partition("Appendix")[0]


@pytest.mark.slow
def test_page_one_stands_alone(read, gamba, result):
    advice = sb.management.recommend(result)
    text = page_one(read, sb.report.from_results([gamba, result, sb.fit_fox(gamba)]))
    expected = [advice.sentence, advice.state_sentence, "Kobe", "catch options", "80% of Bmsy"]
    assert [str(each) for each in expected if str(each) not in text] == []
    assert "The methods disagree" in text and "pseudo-equilibrium" in text


@pytest.mark.slow
def test_a_notebook_gives_the_same_annex_as_its_results(make, read, gamba, result):
    notebook = make.notebook(gamba, result)
    json.dumps(notebook, allow_nan=False)  # or Jupyter could not save it
    direct = sb.report.from_results([gamba, result])
    assert read.text(sb.report.from_notebook(notebook)) == read.text(direct)


@pytest.mark.slow
def test_advice_that_was_asked_for_replaces_the_default(read, result):
    asked = sb.management.recommend(result, sb.management.ConstantCatch(1234))
    page = read.html(sb.report.from_results([result, asked]))
    assert "1,234" in page.find(class_="advice").text and page.find("figure")
    largest = sb.production.advise(result)
    page = read.html(sb.report.from_results([result, largest]))
    assert f"{largest.tac:,.0f}" in page.find(class_="advice").text


@pytest.mark.slow
def test_a_check_failed_further_on_withholds_the_advice(read, result):
    bias = Check(
        "rho", bilingual("Bias", "Biais"), "fail", 1.0, bilingual("Far too high.", "Trop.")
    )
    failed = replace(result, findings=(bias,))
    page = read.html(sb.report.from_results([result, sb.production.project(failed)]))
    assert page.find(class_="advice").text.startswith("No advice can rest")
    page = read.html(sb.report.from_results([result, sb.management.recommend(failed)]))
    assert "empirical rule" in page.find(class_="advice").text
    assert "Kobe" not in page.find("figcaption").text


@pytest.mark.slow
def test_details_go_last_and_nothing_is_said_twice(read, gamba, result):
    annex = sb.report.from_results(["# Fit", gamba, result, "# Fit", result, "# Appendix"])
    page = read.html(annex)
    headings = [tag.text for tag in page(["h2", "h3"])]
    assert len(set(headings)) == len(headings)
    evidence, _, appendix = read.text(annex).rpartition("Appendix (")
    for detail in ("Input data", "Priors.", "All checks pass"):
        assert detail in appendix and detail not in evidence
    assert read.text(annex).count("The 2014 index was filled in") == 1


def test_a_repeated_warning_stays_in_the_heading_of_each_result(make, read):
    text = read.text(make.annex(make.result("A", status="fail"), make.result("B", status="fail")))
    assert text.count("Do not base advice") == 1
    assert "Fit of B (failed checks: not for advice)" in text


def test_a_table_in_the_appendix_still_says_that_it_is_simulated(make, read):
    text = read.text(make.annex(make.stock().replace(simulated=True)))
    assert "2000–2007 (simulated data)" in text.partition("Appendix")[2]


@pytest.mark.parametrize("stale", [lambda fit: fit, sb.charts.observed_fitted])
def test_two_versions_of_the_data_are_flagged_first(read, gamba, result, stale):
    corrected = gamba.replace(catch=gamba.catch * 2)
    with pytest.warns(sb.DataWarning, match="different versions"):
        first = read.html(sb.report.from_results([corrected, stale(result)])).main.p.text
    assert corrected.data_hash in first and gamba.data_hash in first


def test_a_sensitivity_analysis_is_no_mixing(read, gamba):
    fit = sb.fit_fox(gamba)
    varied = sb.production.sensitivity(fit, catch={"doubled": gamba.catch * 2})
    assert "different versions" not in opening(read, sb.report.from_results([gamba, varied]))


@pytest.mark.parametrize(
    "fields", [{"stock": "Thiof"}, {"stock": "Gamba (Guinea)"}, {"title": "The thiof in 2014"}]
)
def test_the_title_of_another_stock_is_flagged_first(read, gamba, fields):
    with pytest.warns(sb.DataWarning, match="The title names"):
        annex = sb.report.from_results([gamba], title=sb.report.title_block(**fields))
    assert "“Gamba (Senegal)”" in read.html(annex).main.p.text


@pytest.mark.parametrize("stock", ["gamba", "Gamba du Sénégal", "Parapenaeus longirostris"])
def test_a_stock_may_be_named_in_other_ways(read, gamba, stock):
    annex = sb.report.from_results([gamba], title=sb.report.title_block(stock=stock))
    assert "The title names" not in read.text(annex)


@pytest.mark.filterwarnings("ignore::stockbook.DataWarning")
def test_what_the_reading_could_change_reaches_an_annex_of_a_chart(read, gamba):
    table = gamba.to_frame().reset_index().assign(depth=gamba.catch.to_numpy() % 97)
    stock = sb.read_stock(table)
    text = read.text(sb.report.from_results([sb.charts.catch_index(stock)]))
    assert stock.reading.notes and "depth" in text


def test_text_on_an_optional_step_goes_when_the_step_shows_nothing(make, read):
    notebook = make.notebook("## Taken", make.result(), "## Skipped", make.cell())
    for cell in notebook.cells[::2]:
        cell.metadata["tags"] = ["optional"]
    text = read.text(sb.report.from_notebook(notebook))
    assert "Taken" in text and "Skipped" not in text


def test_outputs_stored_by_the_first_release_open_whole(read):
    annex = sb.report.from_notebook(RELEASED)
    text, notebook = read.text(annex), json.loads(RELEASED.read_text(encoding="utf-8"))
    outputs = [out["data"][MIME_TYPE] for c in notebook["cells"] for out in c.get("outputs", [])]
    tables = [block for out in outputs for block in out["blocks"] if block["type"] == "table"]
    cells = [cell for table in tables for row in table["rows"] for cell in row[:2]]
    assert len(cells) > 100 and [cell for cell in cells if cell not in text] == []
    assert read.html(annex).find(class_="advice") and read.html(annex).find("figure")
    with pytest.warns(sb.DataWarning, match="The title names"):
        sb.report.from_notebook(RELEASED, title=sb.report.title_block(stock="Thiof"))
