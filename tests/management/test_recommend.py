import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from messages import bilingual
from scipy import stats

import stockbook as sb
from stockbook.core.checks import Check
from stockbook.management import (
    Chr,
    ConstantCatch,
    ConstantEffort,
    HockeyStick,
    IndexRule,
    LargestCatch,
    OwnRule,
    Rb,
    Rfb,
    advise,
    recommend,
)

UNBOUNDED = {"max_cut": None, "max_rise": None}


def stock_of(index, catch=100.0):
    frame = pd.DataFrame(index)
    frame.index = 2001 + np.arange(len(frame))
    return sb.Stock(pd.Series(catch, frame.index), frame)


@pytest.fixture(scope="module")
def plaice(validation):
    series = pd.read_csv(validation / "lengths" / "plaice_catch_index.csv", index_col="year")
    rows = pd.read_csv(validation / "lengths" / "plaice_lengths.csv")
    lengths = sb.Lengths(rows.rename(columns={"numbers": "count"}), unit="mm", position="middle")
    kept = rows[rows["length"] >= 260]
    mean = (kept["length"] * kept["numbers"]).groupby(kept["year"]).sum()
    mean /= kept.groupby("year")["numbers"].sum()
    return sb.Stock(series["catch"], series["index"]), mean, lengths


def test_ices_rules_match_the_published_plaice_figures(plaice):
    stock, mean, _ = plaice

    def advice(rule, reference=344.25):
        return recommend(stock, rule, previous_advice=1742, length_ratio=mean / reference)

    working = advice(Rfb(K=0.1)).factors
    assert [working[key] for key in "rfbm"] == pytest.approx(
        [0.738718, 0.927225, 1, 0.95], abs=1e-6
    )
    assert advice(Chr(), 330).factors["HR"] == pytest.approx(2212.270, abs=1e-3)
    for rule, reference, unbounded in [
        (Rfb(K=0.1), 344.25, 1134),
        (Rb(), 1, 643),
        (Chr(), 330, 1138),
    ]:
        capped = advice(rule, max(reference, 330))
        assert round(capped.factors["unbounded"]) == unbounded
        assert capped.catch == 1219
    assert advice(Rb(**UNBOUNDED)).catch == pytest.approx(643.4, abs=0.11)


def test_length_indicators_feed_the_rfb_rule(plaice):
    stock, mean, lengths = plaice
    found = sb.lengths.indicators(lengths, sb.LifeHistory(Linf=58.5), first_capture=26)
    advice = recommend(stock, Rfb(K=0.25), length_ratio=found)
    assert mean[2021] == pytest.approx(319.1974, abs=1e-4)
    assert advice.factors["f"] == pytest.approx(319.1974 / (0.75 * 260 + 0.25 * 585), abs=1e-5)
    assert advice.factors["m"] == 0.9


def test_a_low_index_lifts_the_bound_on_a_cut():
    advice = recommend(stock_of({"i": [4, 4, 4, 2, 1.0]}), Rb())
    assert advice.catch == pytest.approx(100 * 0.375 / 1.4 * 0.5, abs=0.01)


@pytest.mark.parametrize(("depletion", "catch"), [(0.6, 120), (0.2, 32), (0.14, 0)])
def test_the_hockey_stick_has_its_three_parts(known, depletion, catch):
    advice = recommend(known(B_K_next=np.full(100, depletion)), HockeyStick())
    assert advice.catch == catch
    assert advice.effort == pytest.approx(catch / (1000 * depletion) / (120 / 559.832026))
    assert ("no fishing" in str(advice.sentence)) == (catch == 0)


def test_the_fractile_makes_a_wide_posterior_cost_catch(known):
    scores = stats.norm.ppf((np.arange(100) + 0.5) / 100)
    fit = known(K=1000 * np.exp(0.5 * scores), B_K_next=np.full(100, 0.5))
    expected = 100 * math.exp(0.5 * stats.norm.ppf(0.35))
    assert recommend(fit, HockeyStick()).catch == pytest.approx(expected, rel=0.005)


def test_an_interim_catch_moves_the_year_and_the_stock(known):
    advice = recommend(known(B_K_next=np.full(100, 0.5)), HockeyStick(), interim_catch=200)
    assert (advice.year, advice.last_year, advice.catch) == (2012, 2010, 80)
    assert advice.options.loc["closure", "B_Bmsy"] == pytest.approx(595.9936 / 500)


def test_the_state_follows_its_stated_rule(known):
    depletion = np.repeat([0.39, 0.41, 0.59, 0.61, 0.61], [20, 5, 5, 30, 40])
    fit = known(B_K=np.tile(depletion[:, None], 10), Fmsy=np.repeat([0.19, 0.2], [60, 40]))
    advice = recommend(fit)
    assert advice.state_probabilities.tolist() == [0.2, 0.4, 0.4]
    assert "is uncertain" in str(advice.state_sentence)
    assert "was fully exploited" in recommend(known()).diagnosis()


def test_largest_catch_is_the_rule_of_advise(dynamic):
    assert recommend(dynamic, LargestCatch()).catch == pytest.approx(advise(dynamic).tac, rel=0.01)


def test_a_failed_fit_gives_empirical_advice_and_says_so(dynamic, gamba):
    failure = Check(
        "x", bilingual("Residuals", "Résidus"), "fail", 0, bilingual("Bad.", "Mauvais.")
    )
    for rule in (None, HockeyStick()):
        advice = recommend(replace(dynamic, findings=(failure,)), rule)
        assert (advice.basis, advice.state, advice.verdict) == ("empirical", None, "warn")
        assert advice.catch == recommend(gamba).catch
        assert "empirical rule" in str(advice.sentence)
        assert "Residuals" in repr(advice)
        assert advice.options["p_green"].isna().all()


@pytest.mark.parametrize("index", [None, [1, 2, 3, 4, 5, None, None, None], [1, 2] + [None] * 6])
def test_without_a_recent_index_the_advice_rests_on_catches(index):
    years = 2001 + np.arange(8)
    stock = sb.Stock(pd.Series(100.0, years), index and pd.Series(index, years, dtype=float))
    advice = recommend(stock)
    assert (advice.catch, advice.effort) == (80, 0.8)
    assert "recent catches alone" in repr(advice)


def test_indices_are_levelled_so_that_one_ending_makes_no_trend():
    gap = [np.nan] * 3
    indices = {"old": [7, 7] + [np.nan] * 8, "big": [np.nan] * 2 + [1000] * 5 + gap}
    advice = recommend(stock_of(indices | {"small": gap + [1.0] * 7}), IndexRule())
    assert advice.factors["r"] == pytest.approx(1)
    assert "most recent index: old" in repr(advice)


def test_advice_scales_with_the_catch_and_not_with_the_index(gamba):
    scaled = recommend(gamba.replace(catch=gamba.catch * 1000, index=gamba.index * 1000))
    assert scaled.catch == pytest.approx(1000 * recommend(gamba).catch)


def test_a_year_without_catch_gives_no_effort(known):
    fit = known((120.0,) * 9 + (0.0,))
    advice = recommend(fit)
    assert advice.catch > 0
    assert math.isnan(advice.effort)
    assert "effort" not in str(advice.sentence)
    assert math.isnan(advise(fit).summary().loc["effort", "estimate"])


def test_fixed_and_own_rules(known):
    fit = known()
    assert recommend(fit, ConstantCatch(123.456)).catch == 123.456
    halved = recommend(fit, ConstantEffort(0.5))
    assert (halved.effort, halved.catch) == (0.5, 57.7)
    assert recommend(fit, lambda data: data.catch[2010] / 2).catch == 60
    assert recommend(fit, OwnRule(lambda d: d.draws["MSY"].mean(), model=True)).catch == 100
    assert recommend(fit, OwnRule(lambda data: 0.5, effort=True)).catch == 57.7


def test_it_is_saved_whole_and_keeps_names_as_text(dynamic, tmp_path):
    name = "<b>A&B</b> {x}"
    advice = recommend(replace(dynamic, stock=dynamic.stock.replace(name=name)), lambda data: 900)
    again = sb.load(advice.save(tmp_path / "advice"))
    assert (again.name, again.data_hash) == (name, dynamic.stock.data_hash)
    assert "<b>A" not in again._repr_mimebundle_()["text/html"]
    sb.set_language("fr")
    assert "ne devraient pas dépasser 900\u00a0t" in again.diagnosis()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda stock: recommend(stock, HockeyStick()), "sb.assess"),
        (lambda stock: recommend(stock, HockeyStick), "brackets"),
        (lambda stock: recommend(stock, "hockey"), "not a rule"),
        (lambda stock: recommend(stock, lambda data: None), "Give a number"),
        (lambda stock: recommend(stock, lambda data: data.draws), "model=True"),
        (lambda stock: recommend(stock, Rfb(K=0.1)), "needs lengths"),
        (lambda stock: recommend(stock, Chr(), length_ratio=0.9), "no harvest rate"),
        (lambda stock: recommend(stock, Rb(), length_ratio={1950: 1.0}), "no year in common"),
        (lambda stock: recommend(stock.select(first_year=2012), Rb()), "needs 5 years"),
        (lambda stock: recommend(stock, previous_advice=-1), "Give a number"),
        (lambda stock: recommend(stock.catch), "sb.assess"),
        (lambda stock: Rfb(K=0.5), "Use Chr"),
        (lambda stock: HockeyStick(fractile=35), "Give a number"),
    ],
)
def test_mistakes_are_explained(gamba, call, message):
    with pytest.raises(sb.DataError, match=message):
        call(gamba)


def test_a_rising_index_raises_no_catch_on_a_stock_found_overexploited(gamba):
    index = gamba.index.iloc[:, 0].copy()
    index.loc[2010:] = index.min() * np.array([1, 1, 1, 1.6, 1.6])
    stock = gamba.replace(index=index)
    advice = recommend(sb.fit_fox(stock))
    assert advice.state == "overexploited"
    assert recommend(stock).catch > advice.catch == advice.last_catch


def test_the_sentence_says_why_more_catch_takes_less_effort(known):
    sentence = str(recommend(known(B_K_next=np.full(100, 0.8))).sentence)
    assert "160 t (120 t in 2010), which means cutting fishing effort by 7%, as the" in sentence


def test_a_leap_in_effort_is_flagged(gamba):
    quiet = gamba.replace(catch=gamba.catch.where(gamba.years < 2014, 100.0))
    advice = sb.management.recommend(quiet, sb.management.ConstantCatch(1000))
    assert advice.effort == pytest.approx(10)
    assert advice.checks().loc["effort_rise", "status"] == "warn"
