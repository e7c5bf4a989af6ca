import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockbook as sb
from stockbook.depletion.classical import range_if_survival_varies
from stockbook.depletion.series import Series


def removals(catch, **options):
    steps = {"step": np.arange(len(catch)) + 1, "catch": catch, "effort": 1.0}
    return sb.Seasons(pd.DataFrame(steps), **options)


FALLING = np.array([210.0, 150, 160, 101, 95, 60, 66])


@pytest.mark.parametrize(
    ("method", "n1", "se", "q"),
    [("leslie", 1060.296, 169.268, 0.01484403), ("delury", 1098.503, 191.605, 0.01319375)],
)
def test_agrees_with_fsa_on_smallmouth_bass(validation, method, n1, se, q):
    bass = pd.read_csv(validation / "smallmouth_bass.csv").rename(columns={"day": "step"})
    row = sb.fit_depletion(sb.Seasons(bass), method=method).regressions.iloc[0]
    assert (round(row["N1"], 3), round(row["N1_se"], 3), round(row["q"], 8)) == (n1, se, q)


@pytest.mark.parametrize("ricker", [False, True])
def test_agrees_with_scipy_regressions(ricker):
    own = 0.5 if ricker else 1
    leslie = stats.linregress(FALLING.cumsum() - own * FALLING, FALLING)
    delury = stats.linregress(np.arange(1, 8) - own, np.log(FALLING))
    for method, line, level in (("leslie", leslie, float), ("delury", delury, np.exp)):
        row = sb.fit_depletion(removals(FALLING), method=method, ricker=ricker).regressions.iloc[0]
        expected = [-level(line.intercept) / line.slope, line.stderr, line.rvalue**2]
        np.testing.assert_allclose(row[["N1", "q_se", "R2"]], expected)


def test_leslie_limits_are_fiellers():
    row = sb.fit_depletion(removals(FALLING)).summary().loc["N1"]
    before = FALLING.cumsum() - FALLING
    best = np.polyfit(before, FALLING, 1, full=True)[1][0]
    for limit in row[["lower", "upper"]]:
        forced = np.linalg.lstsq((limit - before)[:, None], FALLING)[1][0]
        assert (forced - best) / (best / 5) == pytest.approx(stats.f.ppf(0.95, 1, 5), rel=1e-4)


@pytest.mark.parametrize(("method", "tolerance"), [("leslie", 1e-9), ("delury", 0.02)])
def test_recovers_exact_seasons_with_mortality_and_a_closure(method, tolerance):
    harvest = [0.2, 0.1, 0, 0.25, 0.2, 0.15, 0.2, 0.2]
    seasons = sb.depletion.simulate_seasons(N1=[5e6, 2e7], cv=0, steps=8, harvest=harvest).seasons
    fit = sb.fit_depletion(seasons, method=method, ricker=True)
    np.testing.assert_allclose(fit.by_season()["estimate"], [5e6, 2e7], rtol=tolerance)
    ignoring = sb.fit_depletion(seasons, method=method, ricker=True, mortality=0)
    assert ignoring.summary().loc["N1[1]", "estimate"] < 4.5e6


@pytest.mark.parametrize("method", ["leslie", "delury"])
@pytest.mark.parametrize("catch", [[100, 75, 240], [100, 100, 100], [100, 120, 80, 115, 84]])
def test_no_depletion_gives_no_abundance(catch, method):
    fit = sb.fit_depletion(removals(catch), method=method)
    assert fit.summary().loc["N1"].isna().all()
    assert fit.verdict == "fail" and "No depletion" in fit.checks().loc["depletion", "message"]


@pytest.mark.parametrize("method", ["leslie", "delury"])
def test_units_only_scale_the_answer(method):
    frame = removals(FALLING).to_frame().drop(columns="effort")
    scaled = sb.Seasons(frame.assign(catch=frame["catch"] * 1e9, index=frame["index"] / 1e3))
    first, second = (sb.fit_depletion(s, method=method) for s in (removals(FALLING), scaled))
    np.testing.assert_allclose(
        second.summary().loc["N1"], 1e9 * first.summary().loc["N1"], rtol=1e-6
    )


def test_delury_reports_the_zero_that_it_cannot_log():
    with pytest.warns(sb.DataWarning, match="step 6"):
        fit = sb.fit_depletion(removals([90, 50, 22, 13, 5, 0]), method="delury")
    assert fit.regressions["n"].item() == 5


def test_recruits_are_flagged_and_options_are_saved(example, reloaded):
    fit = reloaded(sb.fit_depletion(example.seasons, ricker=True, mortality=0.1))
    assert fit.checks().loc["closed_population", "status"] == "warn"
    assert fit.record.settings["ricker"] and fit.record.simulated


@pytest.mark.parametrize("method", ["leslie", "delury"])
@pytest.mark.slow
def test_a_chance_decline_under_light_fishing_rarely_passes(method):
    seasons = sb.depletion.simulate_seasons(N1=[1e8] * 60, harvest=0.02, cv=0.2, seed=7).seasons
    fits = [sb.fit_depletion(seasons.select(s), method=method, ricker=True) for s in seasons.labels]
    wrong = [fit for fit in fits if fit.summary().loc["N1", "upper"] < 1e8]
    assert len(wrong) >= 6
    assert np.mean([fit.checks().loc["survival", "status"] == "warn" for fit in wrong]) >= 0.8


@pytest.mark.slow
def test_the_range_with_varying_survival_holds_the_truth():
    seasons = sb.depletion.simulate_seasons(N1=[1e8] * 100, seed=7).seasons
    ranges = np.array([range_if_survival_varies(Series.of(seasons, s)) for s in seasons.labels])
    assert 0.9 <= np.mean((ranges[:, 0] < 1e8) & (ranges[:, 1] > 1e8)) <= 0.99
    assert sb.fit_depletion(seasons, ricker=True).checks().loc["survival", "status"] == "pass"


def test_mortality_is_asked_for_until_it_is_declared_negligible():
    assert sb.fit_depletion(removals(FALLING)).checks().loc["mortality", "status"] == "warn"
    assert sb.fit_depletion(removals(FALLING), mortality=0).verdict == "pass"


def test_bad_calls_say_what_to_do():
    two = sb.depletion.simulate_seasons(indices=2, seed=1).seasons
    for seasons, words in [(removals([9, 5]), "needs 3"), (two, "index_1"), (FALLING, "Seasons")]:
        with pytest.raises(sb.DataError, match=words):
            sb.fit_depletion(seasons)
