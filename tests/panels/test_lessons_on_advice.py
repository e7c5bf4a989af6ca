"""Lessons 8 and 9: each exercise, done through the lesson's own cells and panels."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from lessons import Lesson
from pytest import approx

import stockbook as sb
from stockbook.management.recommending import DEFAULT_RULE

pytestmark = pytest.mark.slow

GROWTH, START = "How fast does the species grow?", "How was the stock in the first year?"
# Closed-loop figures are means over eight seeds, between which they have an SD of up to 0.02.
FUTURES = 0.06


def after_running(number):
    lesson = Lesson(number)
    lesson.run()
    return lesson


@pytest.fixture(scope="module")
def assess_lesson():
    return after_running(8)


@pytest.fixture(scope="module")
def rules_lesson():
    return after_running(9)


def answered(student, panel, question, *answers):
    """The result for each answer, which is named by its first words. The panel is put back."""
    menu, fits = student.control(panel, question), []
    for answer in answers:
        (menu.label,) = (label for label, _ in menu.options if label.startswith(answer))
        fits.append(panel.result)
    menu.label = "I do not know"
    return fits


def estimates(key, *fits):
    return [fit.summary().loc[key, "estimate"] for fit in fits]


def interval(fit):
    return fit.summary().loc["B_Bmsy", ["lower", "upper"]].tolist()


def test_the_five_stocks_are_as_described(assess_lesson):
    truth = assess_lesson["truth"]["B_Bmsy"]
    assert truth["A, D, E"] == approx(0.35, abs=0.01)
    assess_lesson.says("solution-2", "near Bmsy ({})", truth["B"], margin=0.01)
    assess_lesson.says("solution-3", "for a truth of {}", truth["C"], margin=0.01)
    msy = assess_lesson["true_a"]["MSY"].iloc[-1]
    assess_lesson.says("assumptions", "an MSY of {} t", msy, margin=5)


def test_a_prior_comes_back_on_a_one_way_trip(student, assess_lesson):
    a, b = (answered(student, assess_lesson[f"stock_{k}"], GROWTH, "Slowly", "Fast") for k in "ab")
    says = partial(assess_lesson.says, "solution-1")
    says("In A, Fmsy nearly doubles, from about {} to {}", *estimates("Fmsy", *a), margin=0.012)
    says("In B, Fmsy moves only from {} to {}", *estimates("Fmsy", *b), margin=0.012)
    says("K falls from about {} t to {} t", *estimates("K", *a), within=0.05)
    assert np.diff(estimates("K", *b)) / np.diff(estimates("K", *a)) == approx(0.5, abs=0.15)
    for fits in (a, b):
        assert abs(np.diff(np.log(estimates("B_Bmsy", *fits)))) == approx(0.1, abs=0.05)


def test_the_better_data_leave_the_state_undetermined(assess_lesson):
    a, b = assess_lesson["stock_a"].result, assess_lesson["stock_b"].result
    assert "probably overfished" in a.diagnosis()
    assert "undetermined" in b.diagnosis()
    assess_lesson.says("solution-2", "A's, about {} to {}", *interval(a), within=0.08)
    assess_lesson.says("solution-2", "B's, about {} to {}", *interval(b), within=0.08)
    assess_lesson.says("solution-2", "Its estimate of {}", *estimates("B_Bmsy", b), margin=0.05)
    assert b.kobe()[["red", "yellow"]].sum() == approx(0.6, abs=0.05)


def test_a_long_depleted_stock_looks_as_it_is_said_to_be(student, assess_lesson):
    panel = assess_lesson["stock_c"]
    fits = [panel.result, *answered(student, panel, START, "Lightly fished", "Depleted")]
    found = estimates("B_Bmsy", *fits)
    assess_lesson.says("solution-3", "B/Bmsy is about {}, then {}, then {}", *found, margin=0.06)
    assert {fit.verdict for fit in fits} == {"pass"}
    assert "is probably not overfished" in fits[1].diagnosis()
    assert interval(fits[1])[0] > assess_lesson["truth"].loc["C", "B_Bmsy"]


def test_creep_and_missing_catches_pass_the_checks(assess_lesson):
    a, d, e = fits = [assess_lesson[f"stock_{k}"].result for k in "ade"]
    assert {fit.verdict for fit in fits} == {"pass"}
    says = partial(assess_lesson.says, "solution-4")
    says(r"\approx {}$", (d.stock.index / a.stock.index).iloc[-1].item(), margin=0.05)
    for fit in (a, e):  # E has the ratios of A
        says("B/Bmsy rises from about {} to {}", *estimates("B_Bmsy", fit, d), margin=0.04)
        says("F/Fmsy falls from about {} to {}", *estimates("F_Fmsy", fit, d), margin=0.1)
    assess_lesson.says(
        "solution-5", "from about {} t to {} t", *estimates("MSY", a, e), within=0.04
    )


def test_the_rules_by_hand(rules_lesson):
    def by_index(index, last):
        years = range(2021, 2026)
        stock = sb.Stock(pd.Series(last, years), pd.Series(index, years))
        advice = sb.management.recommend(stock, rules["Index rule"])
        return advice.factors["r"], advice.catch

    rules = rules_lesson["rules"]
    ratio, catch = by_index([60, 55, 50, 46, 42], 2500)
    rules_lesson.says("example", "44/55 = {}, within the bounds", ratio, margin=1e-7)
    rules_lesson.says("example", "0.8 × 2,500 = {} t", catch, margin=1e-3)
    ratio, catch = by_index([34, 33, 37, 65, 64], 3290)
    rules_lesson.says("solution-1", "64.5/34.7 = {}", ratio, margin=0.0018)
    rules_lesson.says("solution-1", "capped at 1.2, and gives {} t", catch, margin=3.9)
    assert rules["Recommended rule"] == DEFAULT_RULE


def test_the_rules_in_closed_loop(rules_lesson, assess_lesson):
    assert rules_lesson["stock"].catch.tolist() == approx(assess_lesson["a"].catch.tolist())
    tested = rules_lesson["tested"]
    whole, late = tested.summary(), tested.summary(last=10)
    assert whole["catch"].tolist() == approx([0.69, 0.73, 0.71, 0.55], abs=0.04)
    assert late["catch"].iloc[:2].tolist() == approx([0.87, 0.74], abs=0.03)
    assert late["p_low"].iloc[0] == approx(0.01, abs=0.015)
    assert late["p_low"].iloc[1:].tolist() == approx([0.21, 0.54, 0.79], abs=FUTURES)
    assert 2 * whole["catch"].iloc[0] - late["catch"].iloc[0] == approx(0.51, abs=FUTURES)
    says = partial(rules_lesson.says, "solution-2", margin=100 * FUTURES)
    says("all but the constant catch take about {}%", 100 * whole["catch"].iloc[:3].mean())
    says("takes nearly {}%, with a risk near {}%", *100 * late.iloc[0][["catch", "p_low"]])
    says("takes about {}%, with a risk near {}%", *100 * late.iloc[1][["catch", "p_low"]])
    says("only about {}% in the first ten", 100 * (2 * whole["catch"] - late["catch"]).iloc[0])
    at_start = tested.paths("Recommended rule").xs(2025, level="year")["B_Bmsy"]
    assert whole["p_low"].iloc[0] == (at_start < 0.3).mean() == approx(0.36, abs=FUTURES)

    creeping = tested.summary(last=10, case="creep")["p_low"]
    growth = creeping - late["p_low"]
    assert creeping["Constant effort"] == approx(0.76, abs=FUTURES)
    risks = 100 * late["p_low"]["Constant effort"], 100 * creeping["Constant effort"]
    rules_lesson.says("solution-3", "from about {}% to {}%", *risks, margin=100 * FUTURES)
    assert (growth.idxmax(), growth["Constant catch"]) == ("Constant effort", 0)
    assert (growth.iloc[:2] > 0).all()


def test_the_two_games(student, rules_lesson):
    def advised_throughout():
        for _ in range(15):
            student.click(panel, "Take the advised catch")
        return panel.result

    panel = rules_lesson["game"]
    game = advised_throughout()
    scores, log = game.scores, game.summary()
    says = partial(rules_lesson.says, "solution-4")
    start = game.truth.loc[2026, "B_Bmsy"]
    says("starts at {} Bmsy, with an MSY of {} t", start, game.msy, within=0.01)
    assert log.loc[2026, "advised"] < log.loc[2025, "caught"] / 2
    catch, green, final = scores.loc["recommended", ["catch", "green", "final"]]
    says("takes about {}% of MSY", 100 * catch, within=0.05)
    says("and leaves {} Bmsy", final, within=0.05)
    assert green == 10
    catch, green, final = scores.loc["constant_effort", ["catch", "green", "final"]]
    says("Constant effort takes {}%", 100 * catch, margin=1)
    assert (green, final) == approx((0, 0.97), abs=0.01)
    assert scores.loc["constant_catch", "lowest"] > start
    error = log["B_Bmsy"] / log["true_B_Bmsy"]
    assert error.iloc[[0, 1, -1]].tolist() == approx([1, 1, 0.75], abs=0.06)
    for key in ("B_Bmsy", "F_Fmsy"):
        assert log[f"true_{key}"].between(*game.estimates.loc[key].iloc[:, 1:].T.values).all()

    student.click(panel, "New game")
    student.set(panel, "Stock number", "2")
    game = advised_throughout()
    rule, blind = game.scores.loc["recommended"], game.scores.iloc[-2:]
    says = partial(rules_lesson.says, "solution-5", margin=0.005)
    says("starts at {} Bmsy", game.truth.loc[2026, "B_Bmsy"])
    says("Constant effort leaves it at {}", blind.loc["constant_effort", "final"])
    says("collapses it to {}", blind.loc["constant_catch", "final"])
    says("rule's {}% of MSY", 100 * rule["catch"], margin=3)
    says("to about {} Bmsy", rule["final"], margin=0.03)
    assert rule["green"] == 0
    assert (blind["catch"] - rule["catch"]).between(0, 0.1).all()
