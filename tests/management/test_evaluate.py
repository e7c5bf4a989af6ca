from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from messages import bilingual
from scipy import optimize

import stockbook as sb
from stockbook.management import (
    AgedStock,
    Chr,
    ConstantCatch,
    ConstantEffort,
    HockeyStick,
    IndexRule,
    OwnRule,
    Rfb,
    evaluate,
    recommend,
)
from stockbook.management.loop import assessor

EXACT = {"index_cv": 0, "catch_cv": 0, "implementation_cv": 0, "futures": 2, "seed": 1}
FISH = sb.LifeHistory(
    Linf=80, K=0.2, t0=-0.5, b=3, M=0.25, L50=40, L95=48, steepness=0.7, max_age=12
)
CALM = {"recruitment_sd": 0, "first_capture": 32}


@pytest.fixture(scope="module")
def assessed(gamba):
    return sb.assess(gamba, resilience="high", engine="fast", seed=1)


def first(result, rule, column="catch", **options):
    return result.paths(rule, **options).loc[0, column].to_numpy()


def test_three_rules_follow_the_reference_loop_year_by_year(known, reference):
    expected = pd.read_csv(reference / "closed_loop.csv").query("year > 10")
    rules = {
        "slope": IndexRule("slope"),
        "two_over_three": IndexRule(),
        "hockey": HockeyStick(biomass="last"),
    }
    result = evaluate(known(), rules, years=30, **EXACT)
    assert set(expected["rule"]) == set(rules)
    for rule, rows in expected.groupby("rule"):
        assert first(result, rule) == pytest.approx(rows["catch"].to_numpy(), rel=1e-7)
        assert 500 * first(result, rule, "B_Bmsy") == pytest.approx(rows["biomass"], rel=1e-7)


def test_a_constant_harvest_rate_settles_at_its_equilibrium(known):
    result = evaluate(known(), {"half": ConstantEffort(0.5)}, years=50, **EXACT)
    rate = 0.5 * 120 / 559.832026
    assert 500 * first(result, "half", "B_Bmsy")[-1] == pytest.approx(1000 * (1 - rate / 0.4))


def test_the_performance_table_counts_what_it_says(known):
    fit = known(B_K_next=np.full(100, 0.1))
    rules = {"closed": ConstantCatch(0), "saw": lambda data: 10 + 10 * (data.year % 2)}
    result = evaluate(fit, rules | {"all": ConstantCatch(1e6)}, years=10, **EXACT)
    biomass = [100.0]
    for _ in range(9):
        biomass.append(biomass[-1] * (1.4 - 0.4 * biomass[-1] / 1000))
    table, green = result.summary(), np.array(biomass) >= 500
    assert table.loc["closed"].tolist() == [green.mean(), 1, 1, 0, 0, green.argmax()]
    assert table.loc["saw", ["catch", "variation"]].tolist() == pytest.approx([0.15, 10 / 15])
    assert table.loc["all", "rebuild"] == np.inf
    assert result.summary(last=5)["p_low"].tolist() == [0, 0, 1]
    assert "“saw” catches most" in result.diagnosis()


def test_an_open_loop_agrees_with_the_projection(assessed):
    options = {"years": 8, "futures": 4000, "implementation_cv": 0}
    band = evaluate(assessed, {"c": ConstantCatch(1200)}, **options).trajectories()
    projected = sb.production.project(assessed, catch=1200, years=8).trajectories
    assert band.loc[("c", "B_Bmsy", 2022), "estimate"] == pytest.approx(
        projected.loc[("catch=1200", "B_Bmsy", 2022), "estimate"], rel=0.03
    )


@pytest.mark.parametrize("aged", [None, FISH])
def test_the_first_limit_is_the_one_recommended(assessed, aged):
    rules = {"hockey": HockeyStick(), "trend": IndexRule()}
    result = evaluate(assessed, rules, years=2, futures=50, implementation_cv=0, life_history=aged)
    for name, rule in rules.items():
        taken = result.paths(name).xs(2015, level="year")["catch"].median()
        assert taken == pytest.approx(recommend(assessed, rule).catch, rel=0.03)


def test_effort_control_applies_the_recommended_multiplier(known):
    fit = known()
    result = evaluate(fit, {"h": HockeyStick()}, control="effort", every=3, years=3, **EXACT)
    expected = recommend(fit, HockeyStick()).effort * 120 / 559.832026 / 0.2
    assert first(result, "h", "F_Fmsy") == pytest.approx([expected] * 3, rel=0.01)


def test_a_closed_fishery_reopens_under_effort_control(known):
    fit = known(B_K_next=np.full(100, 0.1))
    catches = first(evaluate(fit, {"h": HockeyStick()}, control="effort", years=50, **EXACT), "h")
    assert catches[0] == 0
    assert catches[-1] == pytest.approx(100, rel=0.01)


def test_rules_see_only_the_past_and_errors_have_their_sizes(known):
    seen = []

    def spy(data):
        assert data.catch.index[-1] == data.index.index[-1] == data.year
        seen.append((data.year, data.catch.iloc[-1], data.index.iloc[-1]))
        return 50

    errors = {"index_cv": 0.3, "catch_cv": 0.05, "implementation_cv": 0.2}
    result = evaluate(known(), {"spy": spy}, years=2, futures=1000, seed=1, **errors)
    years, reported, index = np.transpose(seen[1000:])
    true = result.paths("spy").xs(2011, level="year")["catch"]
    assert set(years) == {2011}
    assert (true.mean(), true.std() / 50) == pytest.approx((50, 0.2), rel=0.07)
    assert (reported / true).std() == pytest.approx(0.05, rel=0.07)
    assert (np.median(index), index.std() / index.mean()) == pytest.approx((5.384, 0.3), rel=0.08)


def test_all_rules_meet_the_same_luck_and_a_seed_repeats_it(assessed):
    rules = {"a": IndexRule(), "other": HockeyStick(), "b": IndexRule()}
    result = evaluate(assessed, rules, futures=20, seed=3)
    alone = evaluate(assessed, {"a": IndexRule()}, futures=20, seed=3, robustness=True)
    assert result.paths("a").equals(result.paths("b"))
    assert result.paths("a").equals(alone.paths("a"))


def test_each_robustness_case_does_what_it_names(known):
    seen = {}

    def spy(data):
        seen[len(seen)] = (data.catch.iloc[-1], data.index.iloc[-1])
        return 50

    rules = {"effort": ConstantEffort(), "spy": spy}
    result = evaluate(known(), rules, years=8, robustness=True, **EXACT | {"futures": 1})
    steady = first(result, "effort", "F_Fmsy")
    assert first(result, "effort", "F_Fmsy", case="creep") == pytest.approx(
        steady * 1.02 ** np.arange(1, 9)
    )
    assert seen[15][1] / seen[7][1] == pytest.approx(1.02**7)
    assert (first(result, "spy", case="unreported")[-1], seen[23][0]) == pytest.approx((60, 50))
    biomass = 500 * first(result, "spy", "B_Bmsy", case="poor_recruitment")
    production = (np.diff(biomass) + 50) / (0.4 * biomass * (1 - biomass / 1000))[:-1]
    assert production == pytest.approx([1, 1, 0.5, 0.5, 0.5, 0.5, 0.5])


def test_the_aged_stock_agrees_with_a_plain_cohort_calculation():
    ages = np.arange(1, 13)
    length = 80 * (1 - np.exp(-0.2 * (ages + 0.5)))
    mature, selected = (1 / (1 + 19 ** ((half - length) / 8)) for half in (40, 32))
    selected /= selected.max()

    def steady(f):
        z = 0.25 + f * selected
        biomass = np.r_[1, np.exp(-np.cumsum(z[:-1]))] * length**3
        share = biomass @ mature / (np.exp(-0.25 * (ages - 1)) * length**3 @ mature)
        biomass *= (2.8 * share - 0.3) / (2.5 * share)
        return np.array([biomass @ (f * selected / z * (1 - np.exp(-z))), biomass @ selected])

    fmsy = optimize.minimize_scalar(lambda f: -steady(f)[0], bounds=(0.01, 1)).x
    stock = AgedStock(FISH, fishing=[1] * 100, **CALM)
    rules = {"same": ConstantEffort(), "half": ConstantEffort(0.5), "quota": ConstantCatch(700)}
    result = evaluate(stock, rules, years=50, **EXACT)
    assert result.paths("same").to_numpy()[-1] == pytest.approx([1, 1, 1000], rel=1e-3)
    catch, biomass = steady(fmsy / 2) / steady(fmsy)
    assert result.paths("half").to_numpy()[-1, [0, 2]] == pytest.approx(
        [biomass, 1000 * catch], rel=2e-3
    )
    assert first(result, "quota") == pytest.approx(700)
    assert "Simulated data" in result.diagnosis()


def test_an_aged_truth_starts_from_the_fits_status_and_msy(known):
    fit = known(B_K_next=np.full(100, 0.5))
    result = evaluate(
        fit, {"msy": ConstantCatch(100)}, life_history=AgedStock(FISH, **CALM), **EXACT
    )
    assert first(result, "msy", "B_Bmsy") == pytest.approx(1, rel=0.02)


def test_lengths_of_an_aged_stock_tell_light_fishing_from_heavy():
    def ratio(fishing):
        seen = []
        rules = {"spy": lambda d: seen.append(d.length_ratio.mean()) or 0, "rfb": Rfb(K=0.2)}
        stock = AgedStock(FISH, fishing=[fishing] * 40, **CALM)
        return evaluate(stock, rules | {"chr": Chr()}, years=1, **EXACT), seen[0]

    assert ratio(0.2)[1] > 1 > ratio(3)[1]


def test_refits_see_each_futures_data_with_the_fits_options(assessed, monkeypatch):
    calls, real = [], assessor.quick_draws

    def spy(stock, **options):
        calls.append((stock.years[-1], stock.index.index[-1], options["resilience"]))
        if len(calls) == 1:
            raise sb.DataError(bilingual("No.", "Non."))
        return real(stock, **options)

    monkeypatch.setattr(assessor, "quick_draws", spy)
    rules = {"h": HockeyStick(), "i": IndexRule()}
    result = evaluate(assessed, rules, years=7, refit=True, **EXACT | {"index_cv": 0.1})
    assert calls == [(2017, 2017, "high")] * 2 + [(2020, 2020, "high")] * 2
    catches = first(result, "h")
    assert catches[:6] == pytest.approx(catches[0])
    assert catches[6] != pytest.approx(catches[0])
    assert result.checks().loc["answers", "value"] == pytest.approx(1 / 6)


@pytest.mark.parametrize(
    "pool",
    [
        lambda: ThreadPoolExecutor(2),
        pytest.param(lambda: ProcessPoolExecutor(1, get_context("spawn")), marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_an_executor_gives_the_same_result_even_for_a_lambda(pool):
    rules = {"own": OwnRule(lambda data: data.draws["MSY"].median() / 2, model=True)}
    options = {"years": 4, "futures": 2, "refit": {"resilience": "medium"}, "seed": 1}
    with pool() as executor:
        there = evaluate(AgedStock(), rules, executor=executor, **options)
    assert there.paths("own").equals(evaluate(AgedStock(), rules, **options).paths("own"))


def test_several_indices_go_on_from_their_own_levels(gamba):
    series = gamba.index.iloc[:, 0]
    stock = gamba.replace(index={"old": series.loc[:2000] * 7, "a": series, "b": series / 1000})
    fit = sb.assess(stock, engine="fast", creep={"b": 0.02}, seed=1)
    seen = []
    rules = {"h": HockeyStick(), "spy": lambda data: seen.append(data.index.iloc[-1]) or 1300}
    result = evaluate(fit, rules, years=2, futures=100)
    assert np.median(seen[100:]) == pytest.approx(seen[0], rel=0.35)
    assert "not taken up again: old" in repr(result)
    assert np.isfinite(
        evaluate(fit, {"h": HockeyStick()}, years=4, futures=1, refit=True).truth
    ).all()


def test_a_stock_with_no_index_can_test_model_rules(gamba):
    fit = sb.catch_msy(sb.Stock(gamba.catch), seed=1)
    assert np.isfinite(evaluate(fit, futures=10).truth).all()
    with pytest.raises(sb.DataError, match="needs 5 years of an index"):
        evaluate(fit, {"i": IndexRule()})


def test_an_ensemble_is_advised_on_and_tested(assessed, dynamic):
    pooled = sb.production.ensemble({"a": assessed, "b": replace(dynamic, findings=())})
    assert recommend(pooled).basis == "model"
    assert np.isfinite(evaluate(pooled, futures=10).truth).all()
    assert np.isfinite(evaluate(pooled, futures=1, years=4, refit=True).truth).all()


def test_the_unit_of_the_catch_changes_nothing(dynamic):
    draws = dynamic.draws | {"K": dynamic.draws["K"] * 1000, "q": dynamic.draws["q"] / 1000}
    stock = dynamic.stock.replace(catch=dynamic.stock.catch * 1000)
    tables = [
        evaluate(fit, futures=30, life_history=FISH).summary()
        for fit in (dynamic, replace(dynamic, draws=draws, stock=stock))
    ]
    pd.testing.assert_frame_equal(*tables, rtol=1e-6)


@pytest.mark.slow
def test_it_is_saved_exported_and_drawn_in_both_languages(known, tmp_path):
    name = "<b>A&B</b> {x}"
    rules = {name: lambda data: 50, "h": HockeyStick()}
    result = evaluate(known(), rules, futures=5, years=4, life_history=FISH, robustness=True)
    again = sb.load(result.save(tmp_path / "tested"))
    assert repr(again) == repr(result)
    assert again.record.settings["life_history"] == AgedStock(FISH)
    assert again.to_excel(tmp_path / "tested.xlsx").exists()
    sb.set_language("fr")
    assert "Recrutement réduit de 50" in repr(again)
    for chart in (sb.charts.trade_off(again), sb.charts.rule_paths(again)):
        svg = chart._repr_mimebundle_()["image/svg+xml"]
        assert "&lt;b&gt;A&amp;B" in svg
        assert "PME" in svg


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": HockeyStick()}, "hockey"),
        ({"rules": {}}, "number of rules"),
        ({"rules": {"a": lambda data: -1}}, "after 2010"),
        ({"rules": {"a": Rfb(K=0.1)}}, "life_history"),
        ({"creep": 2}, "0.1 for 10%"),
        ({"control": "efort"}, "Did you mean"),
        ({"robustness": {"a": {"crep": 0.1}}}, "Did you mean"),
        ({"robustness": {"base": {}}}, "none of them"),
        ({"refit": 3}, "refit cannot"),
        ({"refit": {"resilience": "huge"}, "futures": 1}, "resilience cannot"),
        ({"life_history": sb.LifeHistory(M=3)}, "depletion model"),
        ({"life_history": AgedStock(fishing=[1] * 5)}, "Leave fishing out"),
        ({"futures": 0}, "whole number"),
    ],
)
def test_mistakes_are_explained(known, options, message):
    with pytest.raises(sb.DataError, match=message):
        evaluate(known(), **options)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_belief_far_from_the_truth_stays_finite(known):
    fit = known(K=np.geomspace(100, 10_000, 100), Fmsy=np.tile([0.05, 1.5], 50), m=np.full(100, 4))
    result = evaluate(fit, {"h": HockeyStick()}, futures=100, years=50, every=3, index_cv=0.5)
    assert np.isfinite(result.truth).all()
    assert result.verdict == "pass"
