import io
import json
import shutil
from pathlib import Path

import docx
import nbformat
import pandas as pd
import pytest

import stockbook as sb
from stockbook.cli import main
from stockbook.core.packing import packed

GROWTH = "How fast does the species grow?"
SAVED = Path(__file__).parents[1] / "saved" / "assessment-1"


def states(student, bench):
    return [button.tooltip[2:] for button in bench._bar.buttons.values()]


def csv(frame):
    return frame.to_csv().encode()


def annex_text(student, bench):
    student.click(bench, "6. Annex")
    student.click(bench, "Prepare")
    document = docx.Document(io.BytesIO(bench._annex.result))
    return " ".join(paragraph.text for paragraph in document.paragraphs)


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.slow
def test_a_new_folder_has_a_first_result_that_follows_the_answers(student, gamba):
    bench = sb.panels.workbench("new/gamba")
    assert states(student, bench) == ["done", "not needed", "done", "to do", "to do", "to do"]
    student.set(bench, GROWTH, "high")
    fit = sb.assess(gamba, resilience="high", seed=1)
    assert bench.result.summary().equals(fit.summary())
    assert str(sb.management.recommend(fit).sentence) in student.text(bench)


@pytest.mark.slow
def test_a_corrected_file_outdates_what_came_of_the_first(student, gamba):
    bench = sb.panels.workbench("work", run=True)
    assert "Gamba" in annex_text(student, bench)
    student.click(bench, "1. Data")
    student.upload(bench, "mine.csv", csv(gamba.to_frame().loc[:2012]))
    assert states(student, bench)[3:] == ["out of date"] * 3
    assert bench.result.stock.years[-1] == 2012
    student.click(bench, "6. Annex")
    student.click(bench, "Prepare")
    assert "download=" not in student.markup(bench)
    assert "Waiting for the panel “Diagnostics”" in student.text(bench)
    assert states(student, sb.panels.workbench("work"))[3:5] == ["out of date"] * 2
    bench._bring_up_to_date()
    text = annex_text(student, bench)
    assert "In 2013" in text and "Gamba" not in text and "mixes" not in text


@pytest.mark.slow
def test_a_change_made_elsewhere_is_taken_up(student, gamba):
    bench, other = sb.panels.workbench("work"), sb.panels.workbench("work")
    student.click(other, "1. Data")
    student.upload(other, "mine.csv", csv(gamba.to_frame()))
    assert bench.result.stock.name == "mine"
    Path("work/data/1/mine.csv").write_bytes(csv(gamba.to_frame().loc[:2010]))
    assert bench.result.stock.years[-1] == 2010


@pytest.mark.slow
def test_damaged_settings_stop_the_workbench_until_they_are_mended(student):
    student.set(sb.panels.workbench("work"), GROWTH, "low")
    settings = Path("work/settings.json")
    good = settings.read_text()
    settings.write_text(good[:-9])
    bench = sb.panels.workbench("work")
    assert "is damaged" in student.text(bench) and not bench.ready
    settings.write_text(good)
    assert bench.result.record.settings["resilience"] == "low"


@pytest.mark.slow
def test_a_zip_carries_the_work_and_sets_aside_what_was_there(student, gamba):
    mine, teachers = sb.panels.workbench("mine"), sb.panels.workbench("teacher")
    student.click(mine, "1. Data")
    student.upload(mine, "sole.csv", csv(gamba.to_frame()))
    student.set(teachers, GROWTH, "low")
    student.upload(teachers, "mine.zip", packed(mine._folder), "Open a zip")
    assert repr(teachers.result) == repr(mine.result)
    student.upload(teachers, "bad.zip", b"PK", "Open a zip")
    assert "“bad.zip” is damaged" in student.text(teachers)
    student.control(teachers, "Go back to").index = 1
    assert teachers.result.record.settings["resilience"] == "low"
    student.click(teachers, "New")
    assert teachers.result.record.settings["resilience"] is None
    assert len(student.control(teachers, "Go back to").options) == 4


@pytest.fixture
def from_hauls(student):
    """Hauls of a stock whose catches, and a survey with one zero, are in another file."""
    stock, truth = sb.production.simulate_stock([0.5 + 0.1 * n for n in range(14)], seed=2)
    hauls = sb.indices.simulate_hauls(1500, seed=1, abundance=truth["B"])
    hauls = hauls[["year", "month", "depth", "hours", "catch"]]
    yearly = pd.DataFrame({"catch": stock.catch, "survey index": stock.index.iloc[:, 0]})
    yearly.iloc[3, 1] = 0
    yearly.to_csv("catches.csv")
    bench = sb.panels.workbench("work")
    student.click(bench, "1. Data")
    student.choose(bench, "Your data", "Hauls or trips, and yearly catches")
    student.upload(
        bench,
        "traits.csv",
        csv(hauls.set_index("year").rename(columns={"depth": "Profondeur (m)"})),
    )
    student.click(bench, "2. Index")
    student.choose(bench, "CPUE or catch", "catch")
    student.choose(bench, "Divided by the effort", "hours")
    student.choose(bench, "Column to cut into classes", "Profondeur (m)")
    student.set(bench, "Limits between classes", "10 15")
    student.choose(bench, "Column of months or dates", "month")
    student.set(bench, "Months of each season", "11-4")
    student.click(bench, "Run")
    bench._made["glm"][1].result  # noqa: B018
    student.click(bench, "1. Data")
    return bench, hauls


@pytest.mark.slow
def test_hauls_reach_an_annex_and_a_notebook_with_no_code(student, from_hauls):
    bench, hauls = from_hauls
    assert not bench.ready, "an example's catches must not go with the user's hauls"
    student.click(bench, "5. Advice")
    assert "Waiting for the panel “Yearly catches”" in student.text(bench)
    student.click(bench, "1. Data")
    student.choose(bench, "Data", "File: catches.csv")
    Path("catches.csv").unlink()
    by_hand = hauls.assign(
        cpue=hauls["catch"] / hauls["hours"],
        deep=pd.cut(hauls["depth"], [0, 10, 15, 1000], right=False),
        wet=hauls["month"].between(5, 10),
    )
    index = sb.delta_glm(by_hand, "cpue ~ year + deep + wet").index["index"]
    assert bench.result.stock.index["GLM"].tolist() == pytest.approx(index.tolist())
    assert list(bench.result.indices) == ["survey index", "GLM"]

    bench._open_as_notebook()
    text = annex_text(student, bench)
    assert "Zero has no logarithm" in text or "treated as missing" in text
    assert "mixes" not in text
    assert repr(sb.panels.workbench("work").result) == repr(bench.result)

    namespace = {"display": lambda _: None}
    with pytest.MonkeyPatch.context() as patch, pytest.warns(sb.DataWarning):
        patch.chdir("work/code")
        for cell in nbformat.read("work.ipynb", as_version=4).cells:
            exec(cell.source if cell.cell_type == "code" else "", namespace)
    assert repr(namespace["advice"]) == repr(bench._made["advice"][1].result)


@pytest.mark.slow
def test_hauls_alone_give_the_annex_of_an_index(student, from_hauls):
    bench, _ = from_hauls
    student.choose(bench, "Data", "None: the index alone")
    assert states(student, bench)[2:5] == ["not needed"] * 3
    assert "elta-GLM" in annex_text(student, bench)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("choices", "told"),
    [
        ({"data": "lengths"}, "per recruit"),
        ({"data": "seasons"}, "Leslie"),
        ({"method": "fox", "combine": True, "try_a_tac": True}, "empirical"),
        ({"compare_rules": True, "try_a_tac": True}, "Kobe II"),
    ],
    ids=lambda each: "+".join(each) if isinstance(each, dict) else "",
)
def test_every_route_reruns_from_its_folder(student, choices, told):
    bench = sb.panels.workbench("work")
    for name, value in choices.items():
        bench._choices.all[name].value = value
    before = files("work")
    assert main(["annex", "work", "--to", "html", "--lang", "en"]) == 0
    page = Path("work.html").read_text(encoding="utf-8")
    assert told in page and "could not do this" not in page and "mixes" not in page
    assert files("work") == before


@pytest.mark.slow
def test_the_checks_of_simulated_data_say_so(student):
    bench = sb.panels.workbench("work")
    bench._choices.all["data"].value = "seasons"
    student.click(bench, "4. Diagnostics")
    assert "Simulated data" in student.text(bench)


@pytest.mark.slow
def test_a_rerun_takes_no_saved_result_on_trust(student, gamba):
    sb.set_language("fr")
    bench = sb.panels.workbench("v1.2", run=True)
    flattering = sb.assess(gamba.replace(name="Forged"), seed=1)
    flattering.save(next(Path("v1.2/results").glob("assess.*.stockbook")), overwrite=True)
    Path("handed in.zip").write_bytes(packed(bench._folder))
    sb.set_language("en")
    assert main(["annex", "handed in.zip", "--to", "html"]) == 0
    page = Path("handed in.html").read_text(encoding="utf-8")
    assert "Gamba (Sénégal)" in page and "Forged" not in page


@pytest.mark.slow
def test_a_rerun_names_the_step_that_has_no_result(student, capsys):
    bench = sb.panels.workbench("work")
    student.click(bench, "1. Data")
    student.upload(bench, "a.csv", b"year,catch\n2001,12 t\n2002,5")
    Path("empty").mkdir()
    assert main(["annex", "work", "--lang", "en"]) == main(["annex", "empty", "--lang", "en"]) == 1
    told = capsys.readouterr().err
    assert "The step “Data” has no result" in told and "holds no workbench" in told
    assert not list(Path().glob("*.html"))


@pytest.mark.slow
def test_looking_at_a_folder_changes_nothing_in_it(student):
    sb.panels.workbench("work")
    before = files("work")
    bench = sb.panels.workbench("work", read_only=True)
    student.set(bench, GROWTH, "low")
    student.click(bench, "New")
    assert bench.ready and files("work") == before
    with pytest.raises(sb.DataError, match="holds no workbench"):
        sb.panels.workbench("absent", read_only=True)


@pytest.mark.slow
def test_a_catch_typed_for_one_stock_is_not_used_for_another(student):
    bench = sb.panels.workbench("work")
    student.click(bench, "4. Diagnostics")
    student.set(bench, "Years left out, at most", 0)
    student.click(bench, "5. Advice")
    student.set(bench, "Catch of the year under way", "1500")
    assert "advice for 2016" in student.text(bench)
    student.click(bench, "1. Data")
    student.choose(bench, "Data", "Example: pageot")
    assert states(student, sb.panels.workbench("work"))[4] == "out of date"
    student.click(bench, "5. Advice")
    student.click(bench, "Go on with these settings")
    assert "Pageot (Senegal): advice for" in student.text(bench)


@pytest.mark.slow
@pytest.mark.oldest_python
def test_a_folder_of_the_first_format_opens_whole(student):
    shutil.copytree(SAVED, "work")
    saved = json.loads((SAVED / "settings.json").read_text(encoding="utf-8"))["panels"]
    bench = sb.panels.workbench("work")
    assert all(state.startswith("done") for state in states(student, bench)[:3])
    assert bench.result.priors["first_state"].median == 2 and bench.result.stock.years[-1] == 2012
    bench._bring_up_to_date()
    student.click(bench, "5. Advice")
    assert "advice for 2014" in student.text(bench)
    now = json.loads(Path("work/settings.json").read_text(encoding="utf-8"))["panels"]
    assert all(settings.items() <= now[panel].items() for panel, settings in saved.items())
