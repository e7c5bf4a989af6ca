"""Each part of each model takes seconds to compile, so these tests make few fits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stockbook as sb
from stockbook.indices import bayes
from stockbook.indices.glm_checks import gamma_check, groups_check


def test_bayes_agrees_with_maximum_likelihood_on_pcod(pcod):
    formula = "cpue ~ year + depth*zone"
    likelihood = sb.delta_glm(pcod, formula)
    glm = sb.delta_glm(pcod, formula, method="bayes", seed=1)
    assert type(glm) is type(likelihood) and glm.verdict == "pass"
    assert_allclose(glm.index.drop(columns="cv"), likelihood.index.drop(columns="cv"), rtol=0.04)
    assert_allclose(glm.index["cv"], likelihood.index["cv"], rtol=0.08)
    assert_allclose(glm.effects()["estimate"], likelihood.effects()["estimate"], rtol=0.03)
    assert set(glm.model) == {"presence", "positive"} and not hasattr(likelihood, "model")
    draws = glm.idata["posterior"]["index"]
    assert draws.dims == ("chain", "draw", "year")
    assert_allclose(draws.median(["chain", "draw"]), glm.index["index"])


@pytest.fixture(scope="module")
def mixed():
    """A Gamma fit with a random vessel effect, and two more runs of its sampler."""
    trips = sb.indices.simulate_trips(4000, seed=3, family="gamma", vessels=40, vessel_sd=0.5)
    trips = trips.query("cpue > 0").rename(columns={"vessel": "n° navire"})
    samplers, compile_model = [], bayes.BambiSampler

    def keeping(*arguments):
        samplers.append(compile_model(*arguments))
        return samplers[-1]

    formula = "cpue ~ year + season + zone + gear + "
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bayes, "BambiSampler", keeping)
        glm = sb.delta_glm(
            trips, formula + "power + (1|n° navire)", family="gamma", method="bayes", seed=5
        )
    return glm, samplers[0], sb.delta_glm(trips, formula + "n° navire", family="gamma")


def test_random_effect_recovers_the_truth(mixed):
    glm, _, fixed = mixed
    spreads = glm.tables()["spreads"]
    assert glm.verdict == "pass"
    assert spreads.loc["shape", "estimate"] == pytest.approx(1.5, rel=0.1)
    assert spreads.loc["positive 1|n° navire sd", "lower"] < 0.5
    assert spreads.loc["positive 1|n° navire sd", "upper"] > 0.5
    assert_allclose(glm.steps()["+ (1|n° navire)"], fixed.steps().iloc[:, -1], rtol=0.12)
    assert glm.residuals()["residual"].std() == pytest.approx(1, abs=0.05)


def test_seed_fixes_the_draws(mixed):
    glm, sampler, _ = mixed
    short = glm._draws.sampling.overridden(draws=20, tune=50)
    for low_rank in (False, True):
        runs = (sampler.sample(replace(short, low_rank=low_rank), seed) for seed in (1, 1, 2))
        first, again, other = (draws["alpha"] for draws, _ in runs)
        assert np.array_equal(first, again) and not np.array_equal(first, other)
    assert glm.record.seed == 5


def test_draws_survive_saving(mixed, tmp_path):
    glm = mixed[0]
    loaded = sb.load(glm.save(tmp_path / "glm.stockbook"))
    assert repr(loaded) == repr(glm)
    pd.testing.assert_frame_equal(loaded.steps(), glm.steps())
    name = "positive 1|n° navire"
    assert loaded.idata["posterior"][name].equals(glm.idata["posterior"][name])
    assert list(loaded.model) == ["positive"]
    free = {variable.name for variable in loaded.model["positive"].free_RVs}
    assert {"alpha", "1|g0_sigma", "fixed(row)"} <= free


def test_very_unequal_vessels_warn():
    assert groups_check({"1|vessel": 0.4}).status == "pass"
    check = groups_check({"1|zone": 0.4, "1|vessel": 4.4})
    assert check.status == "warn" and "1|vessel" in str(check.message)


def test_gamma_too_light_in_the_tail_warns(pcod):
    glm = sb.delta_glm(pcod, "cpue ~ year + depth", family="gamma")
    as_sampled = replace(glm._parts["positive"], dispersion=1.6)
    assert gamma_check(glm._sample, as_sampled).status == "warn"


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [("(zone|vessel)", {}, "not supported"), ("zone", {"draws": 10**9}, "draws is")],
)
def test_refusals_come_before_compiling(trips, terms, options, message):
    with pytest.raises(sb.DataError, match=message):
        sb.delta_glm(trips, f"cpue ~ year + {terms}", method="bayes", **options)
