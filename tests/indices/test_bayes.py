from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, special

import stockbook as sb
from stockbook.indices.glm.bayes.bambi_model import readable_model
from stockbook.indices.glm.bayes.model import glm_model, log_gamma
from stockbook.indices.glm.bayes.priors import glm_priors
from stockbook.indices.glm.bayes.problem import PartProblem
from stockbook.indices.glm.checks import gamma_check, groups_check
from stockbook.indices.glm.parts import Fit, family_of
from stockbook.indices.glm.preparation import prepare
from stockbook.inference import compiling


@pytest.mark.slow
def test_bayes_agrees_with_maximum_likelihood_on_pcod(pcod):
    formula = "cpue ~ year + depth*zone"
    likelihood = sb.delta_glm(pcod, formula)
    glm = sb.delta_glm(pcod, formula, method="bayes", seed=1)
    assert type(glm) is type(likelihood) and glm.verdict == "pass"
    assert_allclose(glm.index.drop(columns="cv"), likelihood.index.drop(columns="cv"), rtol=0.04)
    assert_allclose(glm.index["cv"], likelihood.index["cv"], rtol=0.08)
    assert_allclose(glm.effects()["estimate"], likelihood.effects()["estimate"], rtol=0.03)
    assert_allclose(glm.predictions(), likelihood.predictions(), rtol=0.04)
    assert set(glm.model) == {"presence", "positive"} and not hasattr(likelihood, "model")
    draws = glm.idata["posterior"]["index"]
    assert draws.dims == ("chain", "draw", "year")
    assert_allclose(draws.median(["chain", "draw"]), glm.index["index"])


@pytest.fixture(scope="module")
def mixed():
    """A Gamma fit with a random vessel effect, its trips, and the fit with fixed vessels."""
    trips = sb.indices.simulate_trips(4000, seed=3, family="gamma", vessels=40, vessel_sd=0.5)
    trips = trips.query("cpue > 0").rename(columns={"vessel": "n° navire"})
    formula = "cpue ~ year + season + zone + gear + "
    glm = sb.delta_glm(
        trips, formula + "power + (1|n° navire)", family="gamma", method="bayes", seed=5
    )
    return glm, trips, sb.delta_glm(trips, formula + "n° navire", family="gamma")


@pytest.mark.slow
@pytest.mark.oldest_python
def test_random_effect_recovers_the_truth(mixed):
    glm, _, fixed = mixed
    spreads = glm.tables()["spreads"]
    assert glm.verdict == "pass"
    assert spreads.loc["shape", "estimate"] == pytest.approx(1.5, rel=0.1)
    assert spreads.loc["positive 1|n° navire sd", "lower"] < 0.5
    assert spreads.loc["positive 1|n° navire sd", "upper"] > 0.5
    assert_allclose(glm.steps()["+ (1|n° navire)"], fixed.steps().iloc[:, -1], rtol=0.12)
    assert glm.residuals()["residual"].std() == pytest.approx(1, abs=0.05)


@pytest.mark.slow
def test_other_terms_families_and_priors_do_not_recompile_and_the_seed_decides(mixed, monkeypatch):
    monkeypatch.setattr(compiling, "_load", lambda *_: pytest.fail("compiled again"))
    options = {"method": "bayes", "draws": 20, "tune": 50, "priors": {"sigma": 0.8}}
    first, again, other = (
        sb.delta_glm(mixed[1], "cpue ~ year", seed=seed, **options).index for seed in (1, 1, 2)
    )
    assert first.equals(again) and not first.equals(other)
    assert mixed[0].record.seed == 5


@pytest.mark.slow
def test_priors_give_the_posterior_of_the_normal_model():
    """With sigma and the vessels' sd known, the posterior is normal, and has a closed form."""
    rng = np.random.default_rng(0)
    hauls = pd.DataFrame({"year": np.repeat([2001, 2002], 30), "x": rng.normal(size=60)})
    hauls["gear"], hauls["boat"] = rng.choice(list("abc"), 60), rng.choice(list("uvwxyz"), 60)
    logs = 2 + (hauls["gear"] == "a") + hauls["boat"].isin(["u", "v"]) + rng.normal(size=60)
    priors = {
        "effects": sb.LogNormal(median=1, sdlog=0.2),
        "x": sb.LogNormal(median=2, sdlog=0.1),
        "positive intercept": sb.LogNormal(median=5, sdlog=0.3),
        "sigma": 0.9,
        "1|boat": 0.5,
    }
    formula = "cpue ~ year + gear + x + (1|boat)"
    glm = sb.delta_glm(
        hauls.assign(cpue=np.exp(logs)), formula, method="bayes", priors=priors, seed=1, draws=1500
    )
    x = ((hauls["x"] - hauls["x"].mean()) / hauls["x"].std(ddof=0)).to_numpy()
    year, gear, boat = (pd.get_dummies(hauls[k]).to_numpy(float) for k in ("year", "gear", "boat"))
    design = np.column_stack([np.ones(60), x, year, gear, boat])
    mean = np.append(np.log([5, 2]), np.zeros(11))
    blocks = [0.3**2, 0.1**2, 2.5**2 * (np.eye(2) - 1 / 2), 0.2**2 * (np.eye(3) - 1 / 3)]
    prior = linalg.block_diag(*blocks, 0.5**2 * np.eye(6))
    gain = prior @ design.T @ np.linalg.inv(design @ prior @ design.T + 0.9**2 * np.eye(60))
    sd = np.sqrt(np.diag(prior - gain @ design @ prior))[1:]
    exact = (mean + gain @ (logs - design @ mean))[1:]
    names = ("x", "year", "gear", "1|boat")
    drawn = np.concatenate([glm._draws.values[f"positive {name}"] for name in names], axis=-1)
    assert_allclose((drawn.mean(axis=(0, 1)) - exact) / sd, 0, atol=0.08)
    assert_allclose(drawn.std(axis=(0, 1)), sd, rtol=0.06)
    assert glm.verdict != "fail"
    assert list(glm.tables()["priors"].query("default").index) == ["positive year"]


@pytest.mark.filterwarnings("ignore::stockbook.DataWarning")
@pytest.mark.parametrize("family", ["lognormal", "gamma"])
@pytest.mark.slow
def test_the_compiled_density_is_that_of_the_bambi_model(family):
    """Both are compared at the same draws, up to a constant, under priors of every sort."""
    from pymc.model.transform.conditioning import remove_value_transforms

    trips = sb.indices.simulate_trips(600, seed=1, vessels=12, vessel_sd=0.4).query("year < 2009")
    spread = {"lognormal": "sigma", "gamma": "shape"}[family]
    priors = {spread: sb.OnVariance(sb.InverseGamma(4, 3)), "presence 1|vessel sd": sb.Beta(2, 3)}
    priors |= {"days": sb.LogNormal(median=1.2, sdlog=0.3)}
    prepared = prepare(trips, "cpue ~ year + zone*season + days + (1|vessel)", None, None)
    fits = {k: Fit(prepared.sample, family_of(k, family), t) for k, t in prepared.terms.items()}
    chosen, rng = glm_priors(fits, prepared.groups, priors)[0], np.random.default_rng(0)
    for name in list(fits)[family == "gamma" :]:
        problem = PartProblem(name, fits[name], prepared.groups[name], chosen)
        data, start = compiling.as_model_data(problem.coordinates.data), problem.coordinates.start
        ours, theirs = glm_model(data), readable_model(problem)
        own = ours.compile_fn(ours.logp(), mode="FAST_COMPILE")
        reference = remove_value_transforms(theirs)
        other = reference.compile_fn(reference.logp(), mode="FAST_COMPILE")
        gaps = []
        for _ in range(4):
            point = {k: v + rng.normal(0, 0.3, v.size) for k, v in start.items()}
            batch = {k: v[None, None] for k, v in point.items()}
            coefficients, random, spreads = problem.draws(batch, (1, 1))
            coefficients[..., 0] -= problem.origin
            ((key, effects),), values = random.items(), {k: v.item() for k, v in spreads.items()}
            sd = values[key]
            free = np.linalg.lstsq(problem.basis, coefficients.ravel())[0]
            given = {"fixed(row)": 2.5 * free, "1|g0_sigma": sd, "1|g0": effects.ravel()}
            given |= {"1|g0_offset": effects.ravel() / sd}
            given |= dict.fromkeys(["sigma", "alpha"], values.get(spread))
            given = {v.name: given[v.name] for v in reference.value_vars}
            scaling = ("1|g0" in given) - data["centring"]
            step = 1e-6
            moved = problem.parameters.values(point["parameters"] + step)
            slopes = [(moved[k] - value) / step for k, value in values.items()]
            jacobian = scaling.sum() * np.log(sd) + np.log(np.abs(slopes)).sum()
            gaps.append(own(point) - other(given) - jacobian)
        assert np.ptp(gaps) < 1e-4


def test_log_gamma_is_scipys():
    values = [0.01, 0.5, 1, 7.3, 400]
    assert np.ptp([log_gamma(x) - special.gammaln(x) for x in values]) < 1e-9


@pytest.mark.slow
@pytest.mark.oldest_python
def test_draws_survive_saving(mixed, tmp_path):
    glm = mixed[0]
    loaded = sb.load(glm.save(tmp_path / "glm.stockbook"))
    assert repr(loaded) == repr(glm)
    pd.testing.assert_frame_equal(loaded.steps(), glm.steps())
    pd.testing.assert_frame_equal(loaded.predictions("zone"), glm.predictions("zone"))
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
    [
        ("(zone|vessel)", {}, "not supported"),
        ("zone", {"draws": 10**9}, "draws is"),
        ("zone", {"priors": {"zones": 1}}, "Did you mean 'zone'"),
        ("zone", {"priors": {"zone": 0.5}}, "must be a LogNormal"),
        ("zone", {"priors": {"zone": sb.LogNormal(median=2, sdlog=1)}}, "median of 1"),
        ("(1|vessel)", {"priors": {"1|vessel": 0}}, "cannot be 0"),
        ("zone", {"priors": {}, "method": "ml"}, "takes no priors"),
    ],
)
def test_refusals_come_before_compiling(trips, terms, options, message):
    with pytest.raises(sb.DataError, match=message):
        sb.delta_glm(trips, f"cpue ~ year + {terms}", **{"method": "bayes"} | options)
