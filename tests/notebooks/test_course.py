"""The lessons run, and their worked examples and solutions say what a student will find."""

import io
import re
import runpy
import warnings
from math import e, exp, log
from pathlib import Path

import docx
import numpy as np
import pytest
from lessons import Lesson

import stockbook as sb
from stockbook import shipped

LESSONS = sorted(shipped.COURSE.glob("[0-9]*.ipynb"))
EVERY_LESSON = pytest.mark.parametrize("source", LESSONS, ids=lambda path: path.stem)
Student = runpy.run_path(str(Path(__file__).parents[1] / "panels/conftest.py"))["Student"]
SAMPLED = 0.12  # another computer makes other draws


@pytest.fixture
def student(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Student()


def after(student, panel, settings=(), press=None):
    """Set controls by their labels, press a button, and return the result."""
    for label, value in dict(settings).items():
        (student.choose if isinstance(value, str) else student.set)(panel, label, value)
    if press:
        student.click(panel, press)
    return getattr(panel, "assessment", panel).result


def on_screen(student, panel):
    texts = [student.text(panel)]
    for widget in student.widgets(panel):
        texts += [getattr(widget, "description", ""), *getattr(widget, "titles", ())]
        texts += getattr(widget, "_options_labels", ())
    return texts


def estimates(fit, *quantities):
    return fit.summary().loc[list(quantities), "estimate"].tolist()


def row(fit, quantity):
    return fit.summary().loc[quantity, ["estimate", "lower", "upper"]].to_numpy(float)


def doubts(fit):
    return fit.checks().query("status != 'pass'")["status"].to_dict()


def schaefer(r, K, biomass, catches):
    path = [biomass]
    for catch in catches:
        path.append(path[-1] + r * path[-1] * (1 - path[-1] / K) - catch)
    return path


def test_a_figure_counts_only_in_its_own_sentence():
    lesson = Lesson(0)
    lesson.text["cell"] = "MSY is 1,250.5 t. The catch was 900 t, and is now 450 t."
    lesson.says("cell", "MSY is {} t", 1250.5)
    for words, value in [("MSY is {} t", 900), ("MSY is {}", 1), ("{} t", 900), ("K is {}", 900)]:
        with pytest.raises(AssertionError):
            lesson.says("cell", words, value)


@EVERY_LESSON
@pytest.mark.parametrize("language", ["en", "fr"])
def test_each_exercise_has_an_answer_a_solution_and_its_share_of_twenty_points(source, language):
    lesson = Lesson(source.name[0], language)
    assert len(lesson.text) == len(lesson.cells)
    exercises = lesson.tagged("exercise")
    assert len(exercises) == len(lesson.tagged("solution")) >= 3
    assert sum(cell["metadata"]["stockbook"]["points"] for cell in exercises) == 20
    marking = {"en": "\n*Marking:* ", "fr": "\n*Barème :* "}[language]
    for number, exercise in enumerate(exercises, 1):
        _, answer, solution = lesson.cells[lesson.cells.index(exercise) :][:3]
        assert lesson.text[exercise["id"]].startswith(f"**{number}.** ")
        assert answer in lesson.tagged("answer") and solution in lesson.tagged("solution")
        folded = lesson.text[solution["id"]]
        assert folded.startswith("<details>") and folded.endswith("</details>")
        assert folded.replace("\xa0", " ").count(marking) == 1


@EVERY_LESSON
def test_a_lesson_has_a_duration_and_readings_and_the_same_numbers_in_french(source):
    english, french = (Lesson(source.name[0], language).text for language in ("en", "fr"))
    for part in ("**Duration", "## Readings"):
        assert part in "".join(english.values())

    def numbers(text, thousands, point):
        text = re.sub(r"\]\(.*?\)", "", text).replace("{,}", ",")
        text = re.sub(rf"(?<=\d){thousands}(?=\d{{3}}\b)", "", text)
        return set(re.findall(r"\d+(?:\.\d+)?", re.sub(rf"(?<=\d){point}(?=\d)", ".", text)))

    for cell, text in english.items():
        assert numbers(text, ",", r"\.") == numbers(french[cell], r"\s", ","), cell


@pytest.mark.end_to_end
@EVERY_LESSON
@pytest.mark.usefixtures("shared_draws")
def test_a_lesson_runs_in_french_and_its_exercises_name_what_is_on_screen(student, source):
    lesson = Lesson(source.name[0], "fr")
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("default", UserWarning)
        warnings.simplefilter("default", RuntimeWarning)
        shown = lesson.run()
        for each in shown:
            each._repr_mimebundle_()
    red = [w for w in raised if not issubclass(w.category, sb.DataWarning | DeprecationWarning)]
    assert [str(each.message) for each in red] == []

    panels = [each for each in shown if isinstance(each, sb.panels.Panel)]
    assert panels
    screen = []
    for panel in panels:
        # A panel shows its errors in place of raising them, until it is asked for its result.
        assert after(student, panel) is not None
        screen += on_screen(student, panel)
        for step in [text for text in screen if re.fullmatch(r"\d\. \w+", text)]:
            student.click(panel, step)
            screen += on_screen(student, panel)
    seen, appear_later = (
        " ".join(" ".join(screen).split()),
        {"Revenir au défaut", "Nouvelle partie"},
    )
    assert "n'a pas pu faire" not in seen
    assert [each for each in lesson.labels() - appear_later if each not in seen] == []


@pytest.mark.slow
def test_the_practical(student):
    lesson = Lesson(0)
    (bench,) = lesson.run()
    lesson.says("example", "(2,000 × 0.6) = {}", 1500 / 2000 / 0.6)
    lesson.says("example", "would give 2,000 × 0.6 = {} t", 2000 * 0.6)
    lesson.says("example", "0.6 × 0.6 = {} t", 2000 * 0.6**2)
    data = bench.result.stock.to_frame()
    catch, index = data["catch"], data["index"]
    lesson.says("solution-1", "peaked in 1998, at {} t", catch.max())
    fall = 100 * (1 - index[2014] / index.max())
    lesson.says(
        "solution-1", "from {} in 1994 to {} in 2014, or by {}%", index.max(), index[2014], fall
    )
    assert (catch.idxmax(), index.idxmax()) == (1998, 1994)

    def diagnosis(fit):
        overfished = fit.kobe()[["red", "yellow"]].sum()
        return 100 * overfished, sb.management.recommend(fit).catch

    student.click(bench, "3. Assessment")
    student.choose(bench, "How fast does the species grow?", "Fast (shrimps, sardinellas)")
    light, depleted, unknown = (
        after(student, bench, {"How was the stock in the first year?": answer})
        for answer in ("Lightly fished", "Depleted", "I do not know")
    )
    usual = diagnosis(unknown)
    lesson.says("solution-2", "is about {}%, with a catch of at most {} t", *usual, within=0.03)
    lesson.says("solution-2", "{}% and {} t for a lightly fished", *diagnosis(light), within=0.03)
    lesson.says(
        "solution-2", "a depleted one it is {}% and {} t", *diagnosis(depleted), within=0.03
    )
    assert depleted.verdict == "warn"

    student.click(bench, "4. Diagnostics")
    student.click(bench, "Run")
    (diagnostics,) = bench._panels("diagnostics")
    assert diagnostics.result.verdict == "warn"
    *rho, mase = diagnostics._retrospective.value.summary()["estimate"]
    assert np.abs(rho).max() < 0.05
    msy, status = estimates(unknown, "MSY", "B_Bmsy")
    lesson.says("solution-3", "the MASE is about {}", mase, within=0.03)
    lesson.says("solution-3", "is {} t, against an MSY of about {} t", usual[1], msy, within=0.03)
    lesson.says("solution-3", "B/Bmsy near {}", status, within=0.03)

    student.click(bench, "1. Data")
    data.loc[2014, "index"], mistyped = 470, io.BytesIO()
    data.to_excel(mistyped)
    student.upload(bench._panels("data")[0], "gamba.xlsx", mistyped.getvalue())
    chance, advice = diagnosis(bench.result)
    lesson.says("solution-4", "overfished falls to about {}%", chance, within=0.05)
    lesson.says("solution-4", "advice rises to about {} t", advice, within=0.05)
    assert bench.result.verdict == "pass"
    for step in ("4. Diagnostics", "5. Advice"):
        assert "out of date" in student.control(bench, step).tooltip

    student.choose(bench, "Data", "Example: gamba")
    bench._bring_up_to_date()
    student.click(bench, "6. Annex")
    student.set(bench, "Title", "My first annex")
    student.click(bench, "Prepare")
    annex = docx.Document(io.BytesIO(bench._annex.result))
    text = " ".join(paragraph.text for paragraph in annex.paragraphs)
    assert "My first annex" in text
    advised = re.search(r"In 2015, the catch should be at most ([\d,]+)", text)[1]
    lesson.says("solution-5", "at most {} t", float(advised.replace(",", "")), within=0.03)


@pytest.mark.slow
def test_cpue(student):
    lesson = Lesson(1)
    glm, indices = lesson.run()
    cpue = np.array([[0.5 * 20, 0.75 * 40], [0.4 * 17.5, 0.6 * 35]])
    nominal, standard = (cpue * [[0.8, 0.2], [0.2, 0.8]]).sum(axis=1), cpue.mean(axis=1)
    changes = [100 * abs(b / a - 1) for a, b in (nominal, standard, (20, 17.5))]
    for cells, value in zip(
        ("0.50 | 20", "0.75 | 40", "0.40 | 17.5", "0.60 | 35"), cpue.flat, strict=True
    ):
        lesson.says("example", cells + " | {} |", value)
    lesson.says("example", "= {} to 0.2 × 7 + 0.8 × 21 = {}, a **rise of {}%", *nominal, changes[0])
    lesson.says("example", "= {} to (7 + 21) / 2 = {}, a **fall of {}%", *standard, changes[1])
    lesson.says("example", "a fall of only {}%", changes[2])

    def left(series):
        return 100 * series.tail(3).mean() / series.head(3).mean()

    trips = sb.indices.simulate_trips(seed=1)
    truth, full = left(sb.indices.true_index(trips)), glm.result
    lesson.says("trips", "the stock is at {}% of its level", truth)
    nominal = left(trips.groupby("year")["cpue"].mean())
    lesson.says("solution-1", "the nominal CPUE ends at {}%", nominal)
    lesson.says(
        "solution-1", "ends at {}%, close to the true {}%", left(full.index["index"]), truth
    )

    for factor in ("power", "zone", "gear", "season"):
        without = left(after(student, glm, {factor: False}, "Run").index["index"])
        lesson.says("solution-2", "{}% without the " + factor, without)
        student.set(glm, factor, True)

    shares = full.tables()["anova"].loc["presence", "percent_of_explained"]
    assert shares.idxmax() == "gear"
    lesson.says("solution-3", "The gear, with {}%", shares["gear"])
    lesson.says("solution-3", "against {}% for the power", shares["power"])

    plain = indices.result.index["index"]
    crept = after(student, indices, {"Creep, commercial (% a year)": "5"}).index["index"]
    lesson.says("solution-4", "{}$, so the stock has halved", 1.05**15)
    lesson.says("solution-4", "Without creep, the index goes from {} to {}", *plain[[1991, 2005]])
    lesson.says("solution-4", "With it, it goes from {} to {}", *crept[[1991, 2005]])
    assert crept.loc[:1990].equals(plain.loc[:1990])
    lesson.says("solution-5", "or {}% of its first level", 100 * 0.7**2)


def test_production_curves(student):
    lesson = Lesson(2)
    _, panel = lesson.run()
    b = log(1 / 0.4) / 4000
    a = exp(b * 2000)
    gains = [100 * (1 - 1 / b / 6000), 100 * (a / e / b / 2400 - 1), 100 * (a / e / 0.4 - 1)]
    lesson.says("example", "= {} for each day", b)
    lesson.says("example", "× 2,000) = {} t a day", a)
    lesson.says("example", "The effort at MSY is $1/b$ = {} days", 1 / b)
    lesson.says("example", "multiplier at MSY is 4,370 / 6,000 = {}", 1 / b / 6000)
    lesson.says("example", "{} t a day, so MSY is 4,370 × 0.581 = {} t", a / e, a / e / b)
    lesson.says("example", "the indices, 0.4 / 0.581 = {}", 0.4 * e / a)
    lesson.says("example", "the efforts, 6,000 / 4,370 = {}", 6000 * b)
    lesson.says("example", "{}% less effort, the fleet would in time land {}% more", *gains[:2])
    lesson.says("example", "each day at sea would bring {}% more", gains[2])
    lesson.says("solution-1", "MSY is {} t, Bmsy", 0.4 * 50_000 / 4)
    lesson.says("solution-1", "it falls to {} t", schaefer(0.4, 50_000, 10_000, [5000])[1])
    lesson.says("solution-1", "Fishing at Fmsy would take {} t", 0.2 * 10_000)

    fox, other = panel.result, after(student, panel, {"Production curve": "Schaefer"})
    lesson.says("solution-2", "MSY is {} t, B/Bmsy is {}", *estimates(fox, "MSY", "B_Bmsy"))
    lesson.says("solution-2", "is {}, and the catch is {} of", *estimates(fox, "mf_MSY", "C_MSY"))
    lesson.says("solution-2", "of {} t and a multiplier of {}", *estimates(other, "MSY", "mf_MSY"))

    student.choose(panel, "Production curve", "Fox")
    lag = "Lag: years of effort averaged"
    multipliers = [row(after(student, panel, {lag: years}), "mf_MSY") for years in (3, 1, 5)]
    lesson.says("solution-3", "{} with a lag of 3", multipliers[0][0])
    lesson.says("solution-3", "{} with a lag of 1", multipliers[1][0])
    assert all(lower < 1 < upper for _, lower, upper in multipliers)

    last_year = after(student, panel, {"Reference years": 1})
    lesson.says(
        "solution-4", "becomes {}, and MSY is still {} t", *estimates(last_year, "mf_MSY", "MSY")
    )
    assert "2014 index was filled in" in repr(last_year)
    lesson.says("solution-5", "ln 50,000 = {}", 0.4 / log(50_000))


@pytest.mark.slow
def test_equilibrium(student):
    lesson = Lesson(3)
    (panel,) = lesson.run()
    biomass, table = [10_000], []
    for F in (0.1, 0.2, 0.3, 0.4):
        now = biomass[-1]
        biomass.append(schaefer(0.4, 10_000, now, [F * now])[1])
        table.append([now, F * now, biomass[-1] - now + F * now, now - biomass[-1]])
    b = (biomass[0] - biomass[3]) / 0.3
    a = 10_000 + 0.1 * b
    _, catch, _, capital = np.sum(table, axis=0)
    for year, figures in enumerate(table, 1):
        lesson.says("example", f"| {year} | 0.{year} |" + " {} |" * 4, *figures)
    lesson.says("example", "/ 0.3 = {}", b)
    lesson.says("example", "0.1 × 13,230 = {}", a)
    lesson.says("example", "$a/(2b)$ = {}, and MSY $a^2/(4b)$ = {} t", a / 2 / b, a * a / 4 / b)
    lesson.says("example", "{}% of all that was landed", 100 * capital / catch)

    def assessed(settings):
        return after(student, panel, settings, "Assess")

    fit, msy = panel.assessment.result, panel.truth["MSY"].iloc[-1]
    lesson.says("solution-1", "The estimate is {} t and the truth {} t", row(fit, "MSY")[0], msy)
    lesson.says("solution-1", "The interval, from {} to {} t", *row(fit, "MSY")[1:])
    assert doubts(fit) == {"equilibrium": "warn"}

    exact = assessed({"Process error": "0", "Observation error": "0"})
    lesson.says("solution-2", "now {} t, with an interval from {} to {} t", *row(exact, "MSY"))

    history = "History of the fishery"
    one_way = assessed({"Process error": "0.05", "Observation error": "0.15", "Method": "Dynamic"})
    recovery = assessed({history: "Effort rises, then is cut"})
    estimate, *interval = row(one_way, "MSY")
    lesson.says("solution-3", "no better, at {} t", estimate, within=0.03)
    lesson.says("solution-3", "now runs from about {} to {} t", *interval, within=0.03)
    lesson.says("solution-3", "{} t, between about {} and {} t", *row(recovery, "MSY"), within=0.03)

    steady = assessed({history: "Steady effort", "Method": "Equilibrium"})
    lesson.says("solution-4", "an MSY of {} t", *estimates(steady, "MSY"))
    assert "Failed checks: Contrast in effort" in repr(steady)

    student.choose(panel, history, "Unfished: you decide")
    student.set(panel, "For how many years", 10)
    for effort in ("2.5", "0.3"):
        student.choose(panel, "Next effort (1 = effort at MSY)", effort)
        student.click(panel, "Fish")
    own, catches = assessed({"Method": "Dynamic"}), panel.result.catch.to_numpy()
    lesson.says("solution-5", "The estimate of MSY, {} t", *estimates(own, "MSY"))
    assert row(own, "MSY")[2] > 3 * msy and "Failed checks: Precision of status" in repr(own)
    assert catches[10] < catches[9] / 5 and catches[10:].max() < msy / 2


@pytest.mark.slow
@pytest.mark.usefixtures("shared_draws")
def test_priors(student):
    lesson = Lesson(4)
    (panel,) = lesson.run()
    z = np.log(0.75 / (1 - 4000 / np.array([10_000, 20_000, 40_000, np.inf]))) / 0.15
    *likelihood, infinite = np.exp(-(z**2) / 2)
    yours, theirs = np.array([[0.25, 0.5, 0.25], [0.1, 0.2, 0.7]]) * likelihood
    table = np.column_stack([likelihood, yours, 100 * yours / yours.sum()])
    lesson.says("example", "/ 0.15 = {}", z[0])
    lesson.says("example", "the three products, {}", yours.sum())
    for cells, figures in zip(("0.25 | 0.6", "0.50 | 0.8", "0.25 | 0.9"), table, strict=True):
        lesson.says("example", cells + " | {} | {} | {}%", *figures)
    lesson.says("example", "still have a likelihood of {}", infinite)
    lesson.says("solution-1", "the posterior is {}%, {}% and {}%", *100 * theirs / theirs.sum())

    usual = panel.result
    kobe, status = 100 * usual.kobe(), estimates(usual, "B_Bmsy", "F_Fmsy")
    lesson.says("solution-2", "without overfishing, at about {}%", kobe["yellow"], within=SAMPLED)
    lesson.says("solution-2", "B/Bmsy near {}", status[0], within=SAMPLED)
    lesson.says("solution-2", "F/Fmsy near {}", status[1], within=SAMPLED)
    lesson.says(
        "solution-2", "{}% chance that it is in the green", kobe["green"], within=2 * SAMPLED
    )
    lesson.says("solution-2", "{}% that it is in the red", kobe["red"], within=2 * SAMPLED)

    def share_of_prior(key):
        return np.ptp(np.log(row(usual, key))) / np.ptp(
            np.log(usual.priors[key].quantile([0.025, 0.975]))
        )

    assert min(map(share_of_prior, ["Fmsy", "alpha"])) > 2 * max(
        map(share_of_prior, ["q", "sigma"])
    )

    runs = []
    for resilience in ("High resilience", "Low resilience"):
        student.click(panel, "Pin this run")
        runs.append(after(student, panel, {"Productivity": resilience}, "Run"))
    K, Fmsy, msy = np.transpose([estimates(fit, "K", "Fmsy", "MSY") for fit in runs])
    lesson.says("solution-4", "K goes from about {} to {} t", *K, within=SAMPLED)
    lesson.says("solution-4", "Fmsy from {} to {}", *Fmsy, within=SAMPLED)
    lesson.says("solution-4", "MSY only goes from about {} to {} t", *msy, within=SAMPLED)

    student.choose(panel, "Productivity", "A prior on Fmsy")
    card = panel._priors.cards["K"]
    card.family.label = "Uniform"
    card.numbers["low"].value, card.numbers["high"].value = "2000", "15000"
    capped = after(student, panel, press="Run")
    lesson.says(
        "solution-5", "was from about {} to {} t", *row(usual, "MSY")[1:], within=2 * SAMPLED
    )
    lesson.says("solution-5", "is now from {} to {} t", *row(capped, "MSY")[1:], within=2 * SAMPLED)
    assert np.ptp(row(capped, "MSY")) < np.ptp(row(usual, "MSY")) / 2
    assert doubts(capped)["K_bounded"] == "warn"
    # Exercise 4 reads K and Fmsy for each pinned run.
    assert re.search(r"Carrying capacity, K \(t\)\s*Fmsy\s*Pinned run 1", student.text(panel))


@pytest.mark.slow
def test_catch_only_methods(student):
    lesson = Lesson(5)
    _, panel = lesson.run()
    dead, viable, large, fast = (
        schaefer(r, K, 0.8 * K, [3000] * 3)
        for r, K in [(0.4, 8000), (0.4, 12_000), (0.4, 30_000), (0.8, 9000)]
    )
    assert dead[3] < 0
    lesson.says("example", "| 8,000 | {} | {} | {} | Nothing left", *dead[:3])
    lesson.says("example", "| 12,000 | {} | {} | {} | {} | {} |", *viable, viable[3] / 12_000)
    lesson.says("example", "| 30,000 | {} | {} | {} | {} | {} |", *large, large[3] / 30_000)
    lesson.says("example", "0.4 × 12,000 / 4 = {} t", 0.4 * 12_000 / 4)
    lesson.says(
        "solution-1", "From {} t it goes to {}, {} and {} t, or {} $K$", *fast, fast[3] / 9000
    )
    lesson.says("solution-1", "Its MSY is {} t", 0.8 * 9000 / 4)

    usual = panel.result
    assert np.corrcoef(usual.draws["Fmsy"].ravel(), usual.draws["K"].ravel())[0, 1] < -0.7

    card = panel._priors.cards["final_depletion"]
    card.numbers["high"].value, card.numbers["low"].value = "0.7", "0.5"
    hopeful = after(student, panel, press="Run")
    status, msy = np.transpose([estimates(fit, "B_Bmsy", "MSY") for fit in (usual, hopeful)])
    lesson.says("solution-3", "B/Bmsy goes from about {} to {}", *status, within=0.03)
    lesson.says("solution-3", "MSY goes from about {} to {} t", *msy, within=0.03)

    student.click(panel, "Back to default")
    low, high = (
        row(after(student, panel, {"Productivity": f"{each} resilience"}, "Run"), "MSY")
        for each in ("Low", "High")
    )
    lesson.says(
        "solution-4", "{} t with low resilience, and {} t with high", low[0], high[0], within=0.05
    )
    lesson.says("solution-4", "its interval, from about {} to {} t", *low[1:], within=0.05)

    catch = usual.stock.catch
    assert usual.priors["final_depletion"] == sb.Uniform(0.01, 0.4)
    lesson.says("solution-5", "The last catch, about {} t", catch.iloc[-1], within=0.02)
    lesson.says("solution-5", "the peak of {} t in 2001", catch.max(), within=0.02)
    assert catch.idxmax() == 2001


@pytest.mark.slow
@pytest.mark.usefixtures("shared_draws")
def test_depletion(student):
    lesson = Lesson(6)
    heavy, steady, light = lesson.run()
    numbers = 10 * 0.8 ** np.arange(6)
    table = np.column_stack([5 * numbers, 0.2 * numbers, 10 - numbers])[:4]
    for week, figures in enumerate(table, 1):
        lesson.says("example", f"| | {week} |" + " {} |" * 3, *figures)
    lesson.says("example", "The four weeks took {} million", 10 - numbers[4])
    lesson.says("example", "The escapement is {} million", numbers[4])
    lesson.says("example", "would leave only {}%", 10 * numbers[5])
    first = 3 / (1 - 45 / 60)
    lesson.says("solution-1", "there were {} million", first)
    lesson.says(
        "solution-1", "{} million must escape, so {} million more", 0.4 * first, 0.6 * first - 3
    )
    lesson.says("solution-1", "40% of 60, which is {}", 0.4 * 60)

    def millions(fit):
        return row(fit, "N1") / 1e6

    leslie = heavy.result
    lesson.says("solution-2", "The first gives {} million, from {} to {}", *millions(leslie))
    lesson.says("solution-2", "an R² of {}", *estimates(leslie, "R2"))
    lesson.says(
        "solution-2", "The second gives {} million, from {} to {}", *millions(steady.result)
    )
    assert doubts(leslie) == {} and "its interval is too narrow" in repr(leslie)
    early = [lesson[name].numbers.iloc[1] for name in ("heavy", "steady")]
    assert early[0] < early[1]

    fits = []
    for typed in ("0", "0.2", ""):
        student.set(heavy, "Natural mortality by step", typed)
        fits.append(heavy.result)
        assert doubts(heavy.result) == {}
    lesson.says("solution-3", "falls to {} million with 0,", millions(fits[0])[0])
    lesson.says("solution-3", "rises to {} million with 0.2", millions(fits[1])[0])

    bayesian = millions(after(student, heavy, {"Method": "Bayesian"}, "Run"))
    lesson.says("solution-4", "runs from about {} to {} million", *bayesian[1:], within=SAMPLED)
    assert bayesian[1] < 100 < bayesian[2]

    _, lower, upper = millions(light.result)
    lesson.says("solution-5", "runs from about {} million", lower, within=2 * SAMPLED)
    assert 600 < upper < 2500 and doubts(light.result)["depletion"] == "fail"


@pytest.mark.slow
def test_how_often_leslie_holds_the_truth():
    def held(cv_process, seed):
        season = sb.depletion.simulate_seasons(harvest=0.25, cv_process=cv_process, seed=seed)
        _, lower, upper = row(sb.fit_depletion(season.seasons), "N1")
        return lower < 1e8 < upper

    counts = (sum(held(cv, seed) for seed in range(100)) for cv in (0, 0.1))
    Lesson(6).says("steady", "{} times without process error, and only {} times with it", *counts)


@pytest.mark.slow
def test_lengths(student):
    lesson = Lesson(7)
    curve, limit = lesson.run()

    def age(length):
        return -log(1 - length / 80) / 0.2

    table = [
        [age(edge + 1), (time := age(edge + 2) - age(edge)), log(count / time)]
        for edge, count in [(40, 500), (60, 70)]
    ]
    years = table[1][0] - table[0][0]
    Z = (table[0][2] - table[1][2]) / years
    lesson.says("example", "= {} years. At 42 cm it is {}", age(40), age(42))
    lesson.says("example", "| 40 to 42 | 500 | {} | {} | {} |", *table[0])
    lesson.says("example", "| 60 to 62 | 70 | {} | {} | {} |", *table[1])
    lesson.says("example", "(7.19 − 3.59) = {} a year", Z)
    lesson.says("example", "0.75 − 0.3 = {}", Z - 0.3)
    lesson.says("example", "we would have found $Z$ = {}", log(500 / 70) / years)
    wait, weights = age(42) - age(30), [1e-5 * length**3 for length in (30, 42)]
    spared = exp(-0.3 * wait)
    lesson.says("limit", "each weighs {} kg", weights[0])
    lesson.says("limit", "They need {} years to reach 42 cm and {} kg", wait, weights[1])
    lesson.says("limit", "= {} survives the wait", spared)
    lesson.says("limit", "have become {} kg", 1000 * spared * weights[1])
    by_mean = 0.2 * (80 - np.array([48, 52])) / (np.array([48, 52]) - 40)
    lesson.says(
        "solution-1", "is {} and {}, so $F/M$ is {} and {}", *by_mean, *(by_mean - 0.3) / 0.3
    )

    low, high, usual = (after(student, curve, {"L∞ (cm)": each}) for each in ("72", "88", "80"))
    lesson.says("solution-2", "$F/M$ is {} at 80 cm", *estimates(usual, "F_M"))
    lesson.says(
        "solution-2", "takes it to {} or to {}", *estimates(low, "F_M"), *estimates(high, "F_M")
    )
    assert "depends most on “L∞ (cm)”" in " ".join(repr(usual).split())

    by_year = after(student, curve, {"Method": "LB-SPR"}).by_year()["SPR"]
    lesson.says("solution-3", "The SPR goes from {} to {}", by_year[2023], by_year[2025])

    def spr(fit):
        return [*estimates(fit, "SPR"), fit.sizes.loc[42, "SPR"]]

    loss, years, gain = np.abs(estimates(limit.result, "first_year", "years_of_loss", "gain"))
    lesson.says("solution-4", "falls by {}% in the first year", loss)
    lesson.says("solution-4", "after {} years, and ends {}% higher", years, gain)
    lesson.says("solution-4", "The SPR rises from {} to {}", *spr(limit.result))
    assert "probability of a gain is 70%" in " ".join(repr(limit.result).split())

    frail = after(student, limit, {"M (per year)": "0.45"})
    lesson.says("solution-5", "the yield ends {}% lower", -row(frail, "gain")[0])
    lesson.says("solution-5", "The SPR rises from {} to {}", *spr(frail))
    assert estimates(frail, "years_of_loss") == [np.inf]
