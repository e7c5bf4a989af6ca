from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stockbook as sb
from stockbook.depletion import Arrival, Mortality, simulate_seasons

pytestmark = pytest.mark.slow
JAGS = Path(__file__).parent / "reference"


@pytest.mark.oldest_python
def test_agrees_with_jags_on_the_reference_season(reference, reference_fit):
    jags = pd.read_csv(reference / "depletion_posterior.csv", index_col="quantity")
    ours, scaled = reference_fit.summary(), ["N1", "q", "cv"]
    np.testing.assert_allclose(ours.loc[scaled, "estimate"], jags.loc[scaled, "median"], rtol=0.03)
    limits = jags.loc[scaled, ["q025", "q975"]]
    np.testing.assert_allclose(ours.loc[scaled, ["lower", "upper"]], limits, rtol=0.15)
    assert ours.loc["alpha_R", "estimate"] == pytest.approx(
        jags.loc["alpha_R", "median"], abs=0.015
    )
    assert reference_fit.verdict == "pass"


@pytest.mark.parametrize("variant", ["shared", "hierarchical", "informed"])
def test_variants_agree_with_jags(variant, converged):
    seasons = sb.Seasons(pd.read_csv(JAGS / "variants_seasons.csv"))
    priors = {"q": sb.LogNormal(median=1e-7, sdlog=2), "N1": sb.LogNormal(median=1e8, sdlog=1)}
    if variant == "informed":
        seasons, priors = seasons.select(1), {"q": priors["q"], "h": sb.Beta(6, 4)}
    priors["cv"] = sb.LogNormal(median=0.2, sdlog=0.7)
    fit = sb.bayes_depletion(seasons, variant=variant, priors=priors, informed_cv=0.3, seed=1)
    jags = pd.read_csv(JAGS / "variants_jags.csv", index_col=[0, 1]).loc[variant]
    ours = fit.summary().loc[jags.index]
    widths = jags["q975"] - jags["q025"]
    assert converged(fit)
    for column, theirs, share in (
        ("estimate", "median", 0.04),
        ("lower", "q025", 0.08),
        ("upper", "q975", 0.15),
    ):
        assert ((ours[column] - jags[theirs]).abs() < share * widths).all(), column


def test_derived_quantities_follow_from_the_draws(reference_fit, reference_season):
    draws = reference_fit.draws
    np.testing.assert_allclose(draws["R"], draws["alpha_R"] * draws["N1"])
    catch = reference_season.steps["catch"].sum()
    np.testing.assert_allclose(draws["exploitation"], catch / (draws["N1"] + draws["R"]))
    ends = reference_fit.numbers()[["estimate", "lower", "upper"]].iloc[[0, -1]]
    np.testing.assert_allclose(ends, reference_fit.summary().loc[["N1", "escapement"]])


def test_nearly_exact_data_give_back_the_truth_in_closed_steps_too():
    harvest = [0.3, 0.3, 0, 0, 0.3, 0.3, 0.3, 0.3]
    true = simulate_seasons(cv=0.005, steps=8, harvest=harvest, mortality=0.1, seed=1)
    fit = sb.bayes_depletion(true.seasons, priors={"cv": 0.005}, seed=1)
    np.testing.assert_allclose(fit.numbers()["estimate"], true.numbers, rtol=0.03)
    assert np.flatnonzero(fit.numbers()["closed"]).tolist() == [2, 3]
    assert fit.summary().loc["escapement_share", "estimate"] == pytest.approx(0.7**6, rel=0.05)


def test_default_priors_scale_with_the_data(reference_season):
    frame = reference_season.to_frame()
    scaled = sb.Seasons(frame.assign(catch=frame["catch"] / 1e6, index=frame["index"] * 1e3))
    first, second = (sb.bayes_depletion(s, seed=1).summary() for s in (reference_season, scaled))
    ratios = (second / first).loc[["N1", "q", "exploitation"], "estimate"]
    np.testing.assert_allclose(ratios, [1e-6, 1e9, 1], rtol=0.03)


@pytest.mark.parametrize("variant", ["shared", "hierarchical"])
@pytest.mark.usefixtures("shared_draws")
def test_pooling_21_seasons_converges_on_the_truth(example, shared_fit, variant, converged):
    fit = shared_fit
    if variant != "shared":
        fit = sb.bayes_depletion(example.seasons, variant=variant, seed=1)
    n1, truth = fit.by_season(), example.truth["N1"]
    assert converged(fit) and not fit.weak
    assert truth.between(n1["lower"], n1["upper"]).sum() >= 17
    assert abs(np.log(n1["estimate"] / truth).mean()) < 0.1
    assert (n1["upper"] / n1["lower"]).max() < 2.5


def test_weak_seasons_are_named_and_pooling_narrows_them(example, shared_fit, reloaded):
    alone = reloaded(sb.bayes_depletion(example.seasons.select([8, 11]), seed=1))
    assert alone.weak == ("8",)
    assert alone.checks().loc["depletion", "status"] == "warn"
    wide, narrow = (fit.by_season().loc["8"] for fit in (alone, shared_fit))
    assert wide["upper"] / wide["lower"] > 5 * narrow["upper"] / narrow["lower"]


def test_rising_removals_are_no_depletion_unless_a_prior_gives_the_scale():
    frame = pd.DataFrame({"step": [1, 2, 3], "catch": [100, 75, 240], "effort": 1})
    fit = sb.bayes_depletion(sb.Seasons(frame), seed=1)
    assert "No depletion" in fit.checks().loc["depletion", "message"]
    assert fit.verdict == "fail" and "began with" not in fit.diagnosis()
    assert fit.checks().loc["mortality", "status"] == "warn"
    known = sb.bayes_depletion(sb.Seasons(frame), priors={"q": 0.01}, seed=1)
    assert known.checks().loc["depletion", "status"] == "warn"


def test_many_vague_priors_do_not_pass_for_information():
    seasons = simulate_seasons(N1=[1e8] * 12, harvest=0.002, steps=6, seed=2).seasons
    fit = sb.bayes_depletion(seasons, variant="shared", seed=1, draws=150, chains=2)
    assert fit.checks().loc["depletion", "status"] == "fail"


def test_a_wrong_unit_in_a_prior_fails(reference_season):
    fit = sb.bayes_depletion(
        reference_season, priors={"N1": sb.Uniform(1e6, 2e7)}, seed=1, draws=200
    )
    assert fit.verdict == "fail"


def test_seasons_may_lack_an_index_and_priors_may_name_one(converged):
    frame = pd.read_csv(JAGS / "variants_seasons.csv").query("season < 3")
    frame.loc[frame["season"] == 2, "index_1"] = np.nan
    priors = {"alpha_R": 0.3, "alpha_R[2]": 0.25, "q[index_2]": sb.Uniform(0, 1)}
    fit = sb.bayes_depletion(sb.Seasons(frame), priors=priors, seed=1)
    assert converged(fit)
    assert fit.by_season("alpha_R")["upper"].tolist() == [0.3, 0.25]
    assert fit.by_season("q")["estimate"].isna().tolist() == [False, True]


def test_the_daily_squid_season_converges_and_says_what_it_cannot_tell(validation, converged):
    squid = pd.read_csv(validation / "squid_falklands_1990.csv")
    seasons = sb.Seasons.from_dates(
        squid,
        catch="catch_kg",
        effort="effort_boats",
        mean_weight="mean_weight_kg",
        time_step="day",
        mortality=Mortality.constant(0.06, per="week"),
        arrival=Arrival.between("1990-04-04", "1990-04-10"),
    )
    fit = sb.bayes_depletion(seasons, seed=1)
    assert converged(fit) and len(fit.numbers()) == len(squid) + 1
    assert "too weak" in fit.checks().loc["depletion", "message"]
    assert "step 86" in fit.checks().loc["residuals", "message"]  # one boat, 783 kg


@pytest.mark.oldest_python
def test_a_saved_fit_keeps_its_draws_and_model(reference_fit, reloaded):
    fit = reloaded(reference_fit)
    np.testing.assert_array_equal(fit.idata.posterior["N1"], reference_fit.draws["N1"])
    assert fit.idata.log_likelihood["log_index"].shape[-1] == 12
    np.testing.assert_array_equal(fit.model["catch"].get_value(), fit.seasons.steps["catch"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"variant": "pooled"}, "hierarchical"),
        ({"priors": {"K": 1}}, "N1"),
        ({"priors": {"q": 0}}, "zero"),
        ({"priors": {"alpha_R": 0.3}}, "no recruits arrive"),
        ({"priors": {"N1": 1e8}, "variant": "informed"}, "'h'"),
        ({"index": "survey"}, "'index'"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(sb.DataError, match=words):
        sb.bayes_depletion(simulate_seasons(seed=1).seasons, **options)
