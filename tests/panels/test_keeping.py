"""Whatever is set in a panel is found again by the panel that takes its place."""

import json
from pathlib import Path

import pytest

import stockbook as sb
from stockbook.core.folder import Folder
from stockbook.panels.framework.keeping import Place, placed


def opened(factory, *arguments, name="panel", code="same", **options):
    with placed(Place(Folder(Path("work")), name, code)):
        return factory(*arguments, **options)


def csv(stock, factor=1):
    frame = stock.to_frame()
    return frame.assign(catch=factor * frame["catch"]).to_csv().encode()


def on_screen(student, panel):
    described = (w for w in student.widgets(panel) if getattr(w, "description", ""))
    values = [(w.description, getattr(w, "value", None)) for w in described]
    return [pair for pair in values if pair[0] != "Upload a file"]


CHANGES = {
    "fox": {"Lag: years of effort averaged": 2, "Production curve": "schaefer", "survey": False},
    "assess": {"How fast does the species grow?": "low", "Expected first B/Bmsy": 0.7},
    "catch_msy": {"Productivity": "low", "Process error, sigma": 0.05, "Random seed": "7"},
    "bayes": {"Productivity": "r", "Process and observation errors": "separate"},
    "combine": {"Creep, commercial (% a year)": 0.03, "Reference series": "survey"},
    "glm": {
        "Column to cut into classes": "days",
        "Limits between classes": "2, 4",
        "gear": False,
        "year × zone": True,
        "Distribution of positive CPUE": "gamma",
    },
    "depletion": {"Data": ("example", "octopus"), "Method": "delury", "Start from": "peak"},
    "lengths": {"Method": "catch_curve", "Years": 2023, "K (per year)": "0.3", "L∞ (cm)": 85},
    "simulator": {"History of the fishery": "recovery", "Fmsy": 0.1, "Method": "dynamic"},
    "export": {"Title": "<b>A&B</b>", "Format": "pdf"},
}


@pytest.mark.parametrize("kind", CHANGES)
@pytest.mark.slow
def test_every_panel_comes_back_as_it_was_left(student, kind):
    needs_stock = kind in ("fox", "assess", "catch_msy", "bayes", "combine", "export")
    arguments = [sb.datasets.load("thiof")] * needs_stock
    options = {"method": "indicators"} if kind == "lengths" else {}
    first = opened(getattr(sb.panels, kind), *arguments, **options)
    untouched = on_screen(student, first)
    for label, value in CHANGES[kind].items():
        student.set(first, label, value)
    again = opened(getattr(sb.panels, kind), *arguments, **options)
    assert on_screen(student, again) == on_screen(student, first) != untouched
    assert again._state == first._state != "failing"
    if first.ready:
        assert again.code == first.code
    again._read_again(forget=True)
    assert on_screen(student, again) == untouched
    assert on_screen(student, opened(getattr(sb.panels, kind), *arguments, **options)) == untouched


@pytest.mark.slow
def test_an_upload_comes_back_with_its_columns_and_its_earlier_versions(student, gamba):
    first = opened(sb.panels.data)
    student.upload(first, "mine.csv", csv(gamba))
    student.set(first, "Name of the stock", "Mine")
    student.upload(first, "mine.csv", csv(gamba, 2))
    again = opened(sb.panels.data)
    assert (again.result.name, again.result.catch.sum()) == ("Mine", 2 * gamba.catch.sum())
    student.reproduces(again)
    student.choose(again, "Data", "Version 1 of mine.csv")
    assert again.result.catch.equals(gamba.catch)


@pytest.mark.slow
def test_a_decimal_comma_is_kept_as_the_number_that_it_was(student):
    sb.set_language("fr")
    student.set(opened(sb.panels.depletion), "Mortalité naturelle par pas de temps", "0,125")
    again = opened(sb.panels.depletion)
    assert student.control(again, "Mortalité naturelle par pas de temps").value == "0,125"
    sb.set_language("en")
    assert "mortality=0.125" in opened(sb.panels.depletion).code


def test_a_missing_upload_is_not_replaced_by_the_example(student, gamba):
    student.upload(opened(sb.panels.data), "mine.csv", csv(gamba))
    Path("work/data/1/mine.csv").rename("elsewhere")
    again = opened(sb.panels.data)
    with pytest.raises(sb.DataError, match=r"no longer apply.*“Data”"):
        _ = again.result
    Path("elsewhere").rename("work/data/1/mine.csv")
    assert opened(sb.panels.data).result.name == "mine"


def test_a_file_corrected_on_disk_is_read_again_before_anything_is_exported(student, gamba):
    Path("mine.csv").write_bytes(csv(gamba))
    fit = opened(sb.panels.fox, opened(sb.panels.data, "mine.csv", name="data"))
    msy = fit.result.summary().loc["MSY", "estimate"]
    Path("mine.csv").write_bytes(csv(gamba, 10))
    assert fit.result.summary().loc["MSY", "estimate"] == pytest.approx(10 * msy)
    Path("mine.csv").unlink()
    assert fit.ready and fit.result


@pytest.mark.slow
def test_a_run_is_kept_only_for_its_own_data_and_priors(student, gamba):
    first = opened(sb.panels.catch_msy, gamba, viable=300)
    first._priors.cards["r"].numbers["low"].value = "0.3"
    student.click(first, "Run")
    summary = first.result.summary()
    again = opened(sb.panels.catch_msy, gamba, viable=300)
    assert again.result.summary().equals(summary)
    student.set(again, "Random seed", "2")
    assert not again.ready and not list(Path("work/results").glob("*.stockbook"))
    student.set(again, "Random seed", "1")
    assert again.result.summary().equals(summary)

    other = opened(sb.panels.catch_msy, gamba.replace(catch=2 * gamba.catch), viable=300)
    assert not other.ready
    assert "Out of date" in student.text(other)
    assert "data have changed since these priors were chosen" in student.text(other)


@pytest.mark.slow
def test_settings_wait_for_a_leader_that_has_no_result_yet(student, gamba):
    def chain(**options):
        fit = opened(sb.panels.catch_msy, gamba, name="fit", viable=300, **options)
        return fit, opened(sb.panels.projection, fit, name="future")

    student.set(chain(run=True)[1], "TAC (t)", 1700)
    for path in Path("work/results").glob("fit.*"):
        path.write_bytes(b"damaged")
    fit, future = chain()
    student.set(future, "Years ahead", 3)
    student.click(fit, "Run")
    assert fit.result and "With a TAC of 1,700 t" in student.text(future)
    assert "years=3" in future.code


@pytest.mark.slow
def test_a_tac_set_for_other_data_is_asked_about(student, gamba):
    def future(stock):
        return opened(sb.panels.projection, sb.assess(stock, seed=1))

    student.set(future(gamba), "TAC (t)", 1700)
    other = future(gamba.replace(catch=gamba.catch / 10))
    assert not other.ready and "no longer apply" in student.text(other)
    student.click(other, "Go on with these settings")
    assert other.ready


def test_an_edit_of_the_cell_overrules_saved_settings_and_loses_none(student, gamba):
    student.set(opened(sb.panels.fox, gamba), "Reference years", 1)
    assert "reference_years=3" in opened(sb.panels.fox, gamba, code="edited", lag=2).code
    assert "reference_years=1" in opened(sb.panels.fox, gamba).code


def test_settings_can_name_no_file_that_the_menu_does_not_offer(student, gamba, tmp_path):
    (tmp_path / "private").mkdir()
    (tmp_path / "private" / "a.csv").write_bytes(csv(gamba))
    student.choose(opened(sb.panels.data), "Data", "Example: thiof")
    stored = json.loads(Path("work/settings.json").read_text())
    for source in (["path", "private/a.csv"], ["upload", "../../private/a.csv"], 3):
        stored["panels"]["panel"]["data"] = source
        Path("work/settings.json").write_text(json.dumps(stored))
        assert not opened(sb.panels.data).ready


def test_a_folder_that_cannot_be_written_is_told_and_the_panel_still_works(student, gamba):
    panel = opened(sb.panels.data)
    Path("work").write_text("a file in the way")
    student.upload(panel, "mine.csv", csv(gamba))
    assert panel.result.name == "mine"
    assert "Your work is not being saved" in student.text(panel)


@pytest.mark.slow
def test_pinned_runs_come_back(student, gamba):
    first = opened(sb.panels.bayes, gamba, run=True)
    student.click(first, "Pin this run")
    student.choose(first, "Productivity", "High resilience")
    student.click(first, "Run")
    assert first.result
    assert "Pinned run 1" in student.text(opened(sb.panels.bayes, gamba))
