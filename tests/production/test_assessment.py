import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import stockbook as sb
from stockbook.inference import importance
from stockbook.production.assessment.life_history import msy_points

MAIN = ["B_Bmsy", "F_Fmsy", "MSY"]
EFFORT = np.interp(np.arange(30), [0, 14, 20, 29], [0.3, 2.0, 1.8, 0.7])


def medians(result):
    return result.summary().loc[MAIN, "estimate"].to_numpy()


def status_of(result, check):
    return result.checks().loc[check, "status"]


@pytest.fixture(scope="module")
def result(gamba):
    return sb.assess(gamba, seed=1)


@pytest.fixture(scope="module")
def simulated():
    return sb.production.simulate_stock(EFFORT, sigma_process=0.08, seed=3)[0]


@pytest.fixture(scope="module")
def patchy(simulated):
    """A late survey with yearly CVs and gaps, beside the full index."""
    index = simulated.index.iloc[:, 0]
    survey = (3 * index * np.random.default_rng(1).lognormal(0, 0.2, 30)).iloc[12::2]
    return simulated.replace(
        index={"cpue": index.iloc[5:], "survey": survey}, cv={"survey": 0.2 + 0 * survey}
    )


@pytest.mark.slow
def test_simulated_stocks_are_recovered():
    rng, held, errors = np.random.default_rng(1), [], []
    for seed in range(12):
        stock, truth = sb.production.simulate_stock(
            EFFORT * rng.uniform(0.6, 1.2),
            Fmsy=rng.uniform(0.1, 0.3),
            alpha=rng.uniform(0.2, 1),
            shape=rng.uniform(0.8, 2),
            sigma_process=0.08,
            seed=seed,
        )
        found, true = sb.assess(stock, seed=1).summary().loc[MAIN], truth.iloc[-1][MAIN]
        held.append(true.between(found["lower"], found["upper"]))
        errors.append(np.log(found["estimate"] / true))
    assert np.mean(held) >= 0.9
    assert np.all(np.median(np.abs(errors), axis=0) < 0.3)


@pytest.mark.slow
@pytest.mark.oldest_python
def test_the_weighted_draws_agree_with_nuts(patchy):
    options = {
        "priors": {"final_depletion": sb.Beta(4, 8), "K": sb.Uniform(2e4, 2e5)},
        "creep": {"cpue": sb.Uniform(0, 0.03)},
        "index_timing": {"survey": 0.1},
        "seed": 1,
    }
    fast, nuts = (sb.assess(patchy, engine=name, **options) for name in ("fast", "nuts"))
    assert fast.sampling is None
    assert nuts.effective_draws is None
    assert nuts.verdict != "fail"
    rows = [*MAIN, "K", "Fmsy", "m", "sigma_process", "creep[cpue]"]
    ratios = fast.summary().loc[rows] / nuts.summary().loc[rows]
    np.testing.assert_allclose(ratios["estimate"], 1, atol=0.06)
    np.testing.assert_allclose(ratios.loc[MAIN], 1, atol=0.12)


@pytest.mark.slow
def test_poor_weights_give_way_to_nuts(simulated, monkeypatch):
    monkeypatch.setattr(importance, "_MOST_ROUNDS", 1)
    assert status_of(sb.assess(simulated, engine="fast", seed=1), "ess") == "fail"
    rescued = sb.assess(simulated, seed=1)
    assert rescued.sampling is not None
    assert status_of(rescued, "rhat") == status_of(rescued, "ess") == "pass"


@pytest.mark.slow
@pytest.mark.oldest_python
def test_the_pymc_model_and_arviz_draws_are_there(result):
    assert set(MAIN) <= {variable.name for variable in result.model.deterministics}
    assert float(result.idata.posterior["MSY"].median()) == pytest.approx(medians(result)[2])


@pytest.mark.slow
def test_a_first_result_loads_no_compiler(tmp_path):
    code = (
        "import sys, stockbook as sb; print(sb.assess(sb.datasets.load('gamba'), seed=1));"
        "assert not {'numba', 'pymc', 'pytensor', 'arviz_stats', 'scipy.stats'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


@pytest.mark.parametrize(("catch", "index"), [(1000, 1), (0.001, 1000)])
def test_units_change_nothing(gamba, result, catch, index):
    scaled = sb.assess(gamba.replace(catch=gamba.catch * catch, index=gamba.index * index), seed=1)
    np.testing.assert_allclose(medians(scaled) / [1, 1, catch], medians(result), rtol=0.05)


def test_a_seed_repeats_the_result(gamba, result):
    pd.testing.assert_frame_equal(sb.assess(gamba, seed=1).summary(), result.summary())


@pytest.mark.slow
def test_words_move_the_answer_the_way_they_should(simulated):
    def estimate(name, **words):
        return sb.assess(simulated, seed=1, **words).summary().loc[name, "estimate"]

    states = ["depleted", "fully fished", "lightly fished"]
    assert np.all(np.diff([estimate("B_Bmsy", first_state=word) for word in states]) > 0)
    classes = ["very low", "low", "medium", "high"]
    assert np.all(np.diff([estimate("Fmsy", resilience=word) for word in classes]) > 0)
    slow, fast = (estimate("Fmsy", life_history=sb.LifeHistory(M=m)) for m in (0.1, 0.5))
    assert slow < fast


@pytest.mark.parametrize(
    "priors",
    [{"K": 50_000, "m": 2}, {"r": 0.4, "alpha": 1}, {"MSY": 3700, "first_state": 2}, {"q": 0.002}],
    ids=str,
)
def test_a_fixed_value_stays_fixed(simulated, priors):
    fixed = sb.assess(simulated, priors=priors, engine="fast", seed=1)
    assert fixed.verdict != "fail"
    for name, value in priors.items():
        np.testing.assert_allclose(fixed.summary().loc[name], value, rtol=1e-6)


def test_a_bounded_prior_on_the_last_depletion_holds(simulated):
    bounded = sb.assess(simulated, priors={"final_depletion": sb.Uniform(0.2, 0.3)}, seed=1)
    assert bounded.summary().loc["B_K"].between(0.2, 0.3).all()


def test_life_history_gives_the_reference_points_of_r(reference):
    expected = pd.read_csv(reference / "life_history_priors.csv")
    life = {"M": 0.25, "K": 0.2, "t0": -0.5, "b": 3.04, "max_age": 12}
    life |= {"L50": 35 / 80, "L95": (35 + 3.5 * np.log(19)) / 80}
    life = {name: np.full(3, value) for name, value in life.items()}
    found = msy_points(life | {"steepness": expected["h"]}, np.arange(13), grid=200)
    for name in ("Fmsy", "Bmsy_K", "m"):
        np.testing.assert_allclose(found[name], expected[name], rtol=0.005)


def test_the_card_opens_with_one_sentence_and_four_numbers(result):
    for language in ("en", "fr"):
        sb.set_language(language)
        opening = result._blocks()[1].text
        assert opening.count(". ") == 0
        assert len(re.findall(r"\d[\d,\u00a0]*", opening)) == 4
        assert result.diagnosis().startswith(opening)
    sb.set_language("en")
    assert re.search(r"The indices give \d+% .* Knowing .* would help most", result.diagnosis())


def test_data_with_no_contrast_give_an_answer_that_says_so(result):
    years, rng = np.arange(2001, 2013), np.random.default_rng(2)
    catch, index = (pd.Series(100 * rng.lognormal(0, 0.2, 12), years) for _ in range(2))
    flat = sb.assess(sb.Stock(catch, index), seed=1)
    assert flat.verdict == "pass"
    assert "undetermined" in flat.diagnosis()
    assert flat.from_data["B_Bmsy"] < 0.4 < result.from_data["B_Bmsy"]
    assert flat.narrowing().index[0] == "first_state"
    assert sb.production.advise(flat, risk=0.5).tac > 0


def test_the_narrowing_foretold_is_what_the_knowledge_brings(simulated):
    def width(fit):
        return np.log(fit.summary().loc["B_Bmsy", "upper"] / fit.summary().loc["B_Bmsy", "lower"])

    short = simulated.select(last_year=2012)
    before = sb.assess(short, seed=1)
    known = sb.LogNormal(median=before.summary().loc["first_state", "estimate"], sdlog=0.15)
    gain = 1 - width(sb.assess(short, first_state=known, seed=1)) / width(before)
    assert gain > 0.15
    assert before.narrowing().loc["first_state", "B_Bmsy"] == pytest.approx(gain, abs=0.08)


def test_a_catch_copied_from_year_to_year_does_not_hide_a_decline():
    years = np.arange(2001, 2026)
    index = np.geomspace(1, 0.2, 25) * np.random.default_rng(1).lognormal(0, 0.15, 25)
    found = sb.assess(sb.Stock(pd.Series(500.0, years), pd.Series(index, years)), seed=1)
    assert found.summary().loc["B_Bfirst", "estimate"] == pytest.approx(0.2, rel=0.3)


def test_years_without_fishing_are_valid(simulated):
    catch = simulated.catch.where(~simulated.years.isin([2001, 2015, 2030]), 0.0)
    closed = sb.assess(simulated.replace(catch=catch), seed=1)
    assert closed.verdict != "fail"
    assert closed.summary().loc["F_Fmsy"].eq(0).all()
    assert closed.from_data.notna().all()


def test_opposite_indices_contradict_the_model(simulated):
    index = simulated.index.iloc[:20, 0]
    torn = sb.assess(simulated.replace(index={"a": index, "b": 1 / index}), engine="fast", seed=1)
    assert status_of(torn, "index_agreement") == "fail"
    assert "overfished" not in torn.diagnosis() + repr(torn)
    assert np.isnan(sb.production.advise(torn).tac)


@pytest.mark.slow
def test_a_change_of_unit_within_an_index_fails(simulated):
    index = simulated.index.iloc[:, 0] * np.where(simulated.years >= 2016, 1000, 1)
    jumped = sb.assess(simulated.replace(index=index), engine="fast", seed=1)
    assert "fail" in (status_of(jumped, "dynamics"), status_of(jumped, "index_fit"))


def test_an_index_that_outgrows_the_unfished_stock_is_flagged():
    assert status_of(sb.assess(sb.datasets.load("rouget"), seed=1), "above_unfished") == "warn"


@pytest.mark.slow
def test_an_old_index_and_a_contradicted_prior_are_flagged(simulated):
    old = sb.assess(simulated.replace(index=simulated.index.iloc[:24]), seed=1)
    assert "after 2024" in old.checks().loc["recent_index", "message"]
    wrong = sb.assess(simulated, priors={"MSY": sb.LogNormal(median=3e4, sdlog=0.4)}, seed=1)
    assert status_of(wrong, "MSY_information") == "warn"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resilience": "slow"}, "'very low'"),
        ({"first_state": "virgin"}, "'lightly fished'"),
        ({"resilience": "low", "priors": {"r": 0.3}}, "only one"),
        ({"resilience": "low", "life_history": sb.LifeHistory(M=0.2)}, "only one"),
        ({"priors": {"K": 1e5, "MSY": 3e3}}, "only one"),
        ({"life_history": sb.LifeHistory(K=0.2)}, "lacks M"),
        ({"priors": {"sigma": 0}}, "zero"),
        ({"priors": {"K": sb.Uniform(2, 200)}}, "unit"),
        ({"engine": "jags"}, "'nuts'"),
    ],
)
def test_bad_knowledge_is_refused(gamba, options, message):
    with pytest.raises(sb.DataError, match=message):
        sb.assess(gamba, **options)


@pytest.mark.slow
def test_options_survive_saving_and_every_refit(patchy, tmp_path):
    life = sb.LifeHistory(M=sb.LogNormal(median=0.25, sdlog=0.2), K=0.2, Linf=80, L50=35)
    options = {"first_state": "lightly fished", "life_history": life, "creep": {"cpue": 0.01}}
    made = sb.assess(patchy, index_timing={"survey": 0.1}, seed=1, **options)
    opened = sb.load(made.save(tmp_path / "result"))
    assert repr(opened) == repr(made)
    pd.testing.assert_frame_equal(opened.fitted(), made.fitted())
    peeled = sb.production.retrospective(opened, peels=2)
    assert peeled.record.settings["index_timing"] == {"survey": 0.1}
    assert abs(peeled.rho) < 0.3
    grid = sb.production.sensitivity(opened, first_state=["lightly fished", "depleted"])
    base, same, other = grid.fits.values()
    pd.testing.assert_frame_equal(same.summary(), base.summary())
    assert medians(other)[0] < medians(base)[0]


def test_the_models_own_errors_widen_status_and_leave_residuals_alone(result):
    draws = result._flat
    fitted = result._as_fitted(draws)
    assert np.log(draws["B_K"][:, -1]).std() > np.log(fitted["B_K"][:, -1]).std()
    np.testing.assert_allclose(draws["B_K"][:, 0], fitted["B_K"][:, 0])
    errors = np.log(draws["B_K"]) - result._expected_log_depletion(draws)
    assert (errors / draws["sigma_process"][:, None]).std() == pytest.approx(1, abs=0.15)


@pytest.mark.slow
def test_it_does_all_that_a_bayesian_fit_does(result, tmp_path):
    assert sb.production.diagnose(result, peels=2).verdict != "fail"
    assert sb.production.project(result, catch=[0, 3000]).summary()["B_Bmsy"].diff().iloc[1] < 0
    for name in ("process_errors", "posterior_predictive", "runs_test"):
        assert getattr(sb.production, name)(result).verdict != "fail"
    drawn = [
        "kobe",
        "biomass",
        "observed_fitted",
        "equilibrium",
        "prior_posterior",
        "joint",
        "traces",
    ]
    for name in drawn:
        assert "<svg" in getattr(sb.charts, name)(result)._repr_mimebundle_()["image/svg+xml"]
    assert result.to_excel(tmp_path / "tables.xlsx").exists()
    sb.report.from_results([result]).save(tmp_path / "annex.html")
    assert "that biomass is below Bmsy" in (tmp_path / "annex.html").read_text(encoding="utf-8")
    many = sb.production.assess_stocks([result.stock], method="assess", seed=1)
    pd.testing.assert_frame_equal(next(iter(many.fits.values())).summary(), result.summary())
