import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockbook as sb
from stockbook import LogNormal, LogUniform, Reciprocal, Uniform
from stockbook.production.checks import feasibility_check

pytestmark = pytest.mark.slow

CONVERGENCE = ["rhat", "ess", "divergences"]
PUBLISHED_SIGMA = LogUniform(math.exp(-5), math.exp(5))
QUICK = {"seed": 1, "draws": 200, "tune": 200}


def converged(fit):
    return (fit.checks().loc[CONVERGENCE, "status"] == "pass").all()


@pytest.mark.parametrize("name", ["gamba", "poulpe", "thiof", "pageot"])
def test_agrees_with_jags(name, reference):
    case = pd.read_csv(reference / "fox_cases.csv", index_col="case").loc[name]
    jags = pd.read_csv(reference / "fox_posteriors.csv", index_col=["case", "quantity"]).loc[name]
    stock = sb.datasets.load({"thiof": "thiof_senegal"}.get(name, name))
    priors = {
        "r": LogNormal(median=case.r_median, sdlog=case.r_sdlog),
        "K": Uniform(case.K_low, case.K_high),
        "alpha": Uniform(case.alpha_low, case.alpha_high),
        "q": LogUniform(math.exp(-20), math.exp(5)),
    }
    fit = sb.bayes_fox(stock.select(first_year=case.first_year), priors=priors, seed=1, draws=4000)
    got = fit.summary().loc[jags.index]
    errors = got.to_numpy() / jags[["median", "q025", "q975"]].to_numpy() - 1
    assert (
        abs(errors[:, 0]) < np.where(jags.index.isin(["MSY", "B_Bmsy", "sigma"]), 0.05, 0.1)
    ).all()
    assert (abs(errors[:, 1:]) < 0.2).all()
    if name == "poulpe":
        assert fit.checks().loc["K_bounded", "status"] == "fail"
        assert "not bounded by the data" in fit.checks().loc["K_bounded", "message"]


def test_gamba_agrees_with_meissa_2016(gamba):
    priors = {
        "r": LogNormal(median=math.e, sdlog=0.707),
        "K": Uniform(2000, 200_000),
        "alpha": Uniform(0.9, 1),
        "q": Reciprocal(Uniform(0.01, 100)),
        "sigma": PUBLISHED_SIGMA,
    }
    fit = sb.bayes_fox(gamba.replace(index=gamba.index * 100), priors=priors, seed=1)
    got = fit.summary()["estimate"]
    assert got[["K", "r", "q", "MSY", "B_Bmsy"]].tolist() == pytest.approx(
        [61_880, 1.47, 0.18, 2664, 1.16], rel=0.2
    )
    assert got["F_Fmsy"] == pytest.approx(0.43, rel=0.1)
    assert fit.checks().loc["q_bound", "status"] == "pass"


def test_poulpe_with_the_published_priors_has_q_piled_at_its_bound():
    poulpe = sb.datasets.load("poulpe").select(first_year=1986)
    priors = {
        "r": LogNormal(median=math.e, sdlog=0.316),
        "K": Uniform(10_000, 3_000_000),
        "alpha": 0.5,
        "q": Reciprocal(Uniform(0.01, 10)),
        "sigma": PUBLISHED_SIGMA,
    }
    fit = sb.bayes_fox(poulpe.replace(index=poulpe.index * 10), priors=priors, seed=1, draws=1000)
    assert fit.checks().loc["q_bound", "status"] == "fail"
    assert fit.summary().loc["MSY"].tolist() == pytest.approx([7770, 4330, 13_460], rel=0.1)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_poulpe_with_default_priors_converges_and_is_never_trusted(seed):
    fit = sb.bayes_fox(sb.datasets.load("poulpe"), seed=seed)
    assert fit.checks().loc[["rhat", "ess", "K_bounded"], "status"].tolist() == [
        "pass",
        "pass",
        "fail",
    ]


@pytest.mark.oldest_python
def test_defaults_converge_and_are_shown_as_defaults(gamba_fit):
    assert converged(gamba_fit)
    assert converged(sb.bayes_fox(sb.datasets.load("thiof_senegal"), seed=1))
    assert gamba_fit.defaults == ("K", "Fmsy", "alpha", "q", "sigma")
    assert isinstance(gamba_fit.priors["q"], LogUniform)
    assert repr(gamba_fit).count("default") == 5


@pytest.mark.filterwarnings("ignore::stockbook.DataWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", sb.datasets.names())
def test_every_method_runs_on_every_shipped_stock(name):
    methods = {
        "equilibrium": {},
        "dynamic": {"replicates": 50},
        "bayes": {"draws": 100, "tune": 150, "chains": 2},
    }
    fits = sb.production.compare_methods(sb.datasets.load(name), methods, seed=1)
    assert not fits.failures
    assert np.isfinite(fits.fits["Bayesian"].summary()).all(axis=None)
    assert all(fit.tables()["summary"].size and repr(fit) for fit in fits.fits.values())


@pytest.mark.parametrize("method", ["equilibrium", "dynamic", "catch_msy", "bayes"])
def test_units_do_not_change_the_status(gamba, method):
    stocks = {
        "t": gamba,
        "kg": gamba.replace(catch=gamba.catch * 1000),
        "kt": gamba.replace(catch=gamba.catch / 1000, index=gamba.index * 1000),
    }
    got = sb.production.assess_stocks(stocks, method=method, seed=1).summary()
    got["MSY"] /= [1, 1000, 0.001]
    for key in ("MSY", "B_Bmsy", "F_Fmsy"):
        assert got[key].tolist() == pytest.approx(
            [got[key].iloc[0]] * 3, rel=0.04 if method == "bayes" else 1e-4
        )


@pytest.mark.oldest_python
def test_the_pymc_model_has_the_density_of_the_written_equations():
    thiof = sb.datasets.load("thiof")
    stock = thiof.replace(
        index=thiof.index.drop([1991, 1992, 1999]), cv={"survey": pd.Series(0.3, thiof.years)}
    )
    fixed = {
        "K": 300_000,
        "r": 0.5,
        "alpha": 0.8,
        "q[commercial]": 1e-5,
        "q[survey]": 0.01,
        "sigma": 0.7,
    }
    fit = sb.bayes_production(
        stock, shape="schaefer", variances=0.25, fixed_cv=0.1, priors=fixed, **QUICK
    )
    density, problem = fit.model.compile_logp(mode="FAST_COMPILE"), fit._problem
    gaps = []
    for states in np.random.default_rng(1).normal(0, 0.1, (3, 16)):
        point = {"parameters": np.zeros(1), "states": states}
        b = pd.Series(problem.draws(point)["B_K"] * 300_000, stock.years)
        expected = (b + 0.5 * b * (1 - b / 300_000) - stock.catch).shift(
            1, fill_value=0.8 * 300_000
        )
        total = stats.norm.logpdf(np.log(b / expected), 0, 0.35).sum()
        for name, q, cv in (("commercial", 1e-5, 0), ("survey", 0.01, 0.3)):
            errors = np.log(stock.index[name] / (q * b)).dropna()
            total += stats.norm.logpdf(
                errors, 0, math.sqrt(0.49 + math.log(1.01 * (1 + cv**2)))
            ).sum()
        gaps.append(density(point) - total)
    assert np.ptp(gaps) < 1e-3


def test_recovers_a_simulated_stock_whose_index_starts_late_and_has_gaps():
    effort = np.r_[np.linspace(0.2, 2.2, 20), np.linspace(2, 0.5, 15)]
    stock, truth = sb.production.simulate_stock(
        effort, shape=1.6, sigma=0.08, sigma_process=0.08, seed=2
    )
    patchy = stock.replace(index=stock.index.loc[2006:].drop([2015, 2016, 2035]))
    fit = sb.bayes_production(patchy, shape="pella", seed=1)
    path = fit.trajectory().loc["B_Bmsy"]
    assert path.index.equals(stock.years)
    assert truth["B_Bmsy"].between(path["lower"], path["upper"]).mean() > 0.9
    assert (
        fit.summary().loc["MSY", "lower"] < truth["MSY"].iloc[0] < fit.summary().loc["MSY", "upper"]
    )
    assert fit.diagnosis().startswith("Simulated data")


def test_swordfish_agrees_with_jabba(validation):
    data = pd.read_csv(validation / "iccat_swordfish_south.csv", index_col="year")
    names = [name for name in data.columns[3:] if not name.endswith("_se")]
    errors = data[[f"{name}_se" for name in names]].set_axis(names, axis=1)
    priors = {
        "K": LogNormal(median=200_000, cv=1),
        "r": LogNormal(median=0.42, sdlog=0.37),
        "alpha": LogNormal(median=1, cv=0.25),
        "sigma_process": sb.OnVariance(sb.InverseGamma(4, 0.01)),
        "sigma": sb.OnVariance(sb.InverseGamma(0.001, 0.001)),
    }
    stock, shape = sb.Stock(data["catch"], data[names], cv=errors), sb.production.shape_for(0.4)
    fit = sb.bayes_production(
        stock, shape=shape, variances="separate", fixed_cv=0.2, priors=priors, seed=1, draws=1500
    )
    got = fit.summary()["estimate"]
    assert got["MSY"] == pytest.approx(13_978, rel=0.05)
    assert 78_494 < got["K"] < 163_252
    assert 0.545 < got["B_Bmsy"] < 1.018
    assert 0.723 < got["F_Fmsy"] < 1.313


def test_west_african_thiof_converges_with_its_four_indices(validation):
    data = pd.read_csv(validation / "thiof_westafrica.csv", index_col="year")
    fit = sb.bayes_fox(sb.Stock(data["catch"], data.iloc[:, 1:5]), seed=1)
    assert len(fit.indices) == 4
    assert converged(fit)


def test_a_fishbase_r_given_as_foxs_warns(gamba):
    with pytest.warns(sb.DataWarning, match="Fmsy near 0.027"):
        fit = sb.bayes_fox(gamba, priors={"r": LogNormal(median=0.3, sdlog=0.3)}, **QUICK)
    assert fit.checks().loc["growth_prior", "status"] == "warn"


@pytest.mark.parametrize("k", [Uniform(2000, 2e5), LogNormal(median=6e4, sdlog=0.7), 60_000])
def test_a_k_prior_in_the_wrong_unit_is_refused_before_sampling(gamba, k):
    kilograms = gamba.replace(catch=gamba.catch * 1000, unit="kg")
    with pytest.raises(sb.DataError, match=r"unit of the catch \(kg\)"):
        sb.bayes_fox(kilograms, priors={"K": k})


def test_a_stock_too_small_for_its_catches_fails(gamba_fit):
    shrunk = replace(gamba_fit, draws=gamba_fit.draws | {"K": gamba_fit.draws["K"] / 10})
    assert [feasibility_check(fit).status for fit in (gamba_fit, shrunk)] == ["pass", "fail"]


def test_a_prior_on_q_that_the_data_contradict_warns(gamba):
    priors = {"q": LogNormal(median=1, sdlog=1), "K": LogNormal(median=30_000, sdlog=0.2)}
    assert (
        sb.bayes_fox(gamba, priors=priors, **QUICK).checks().loc["q_information", "status"]
        == "warn"
    )


def test_a_resilience_class_sets_the_prior_on_fmsy(gamba):
    fit = sb.bayes_fox(gamba, resilience="high", **QUICK)
    assert fit.priors["Fmsy"].quantile([0.025, 0.975]) == pytest.approx([0.3, 0.75])
    assert "Fmsy" not in fit.defaults


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_closed_last_year_has_zero_f(gamba):
    closed = gamba.replace(catch=gamba.catch.mask(gamba.years == 2014, 0))
    fit = sb.bayes_fox(closed, **QUICK)
    assert fit.summary().loc[["F_Fmsy", "mf_MSY"], "estimate"].tolist() == [0, math.inf]
    assert fit.reference_points().loc["F_FSYcur", "estimate"] == 0


@pytest.mark.oldest_python
def test_idata_is_arvizs_own(gamba_fit):
    import arviz

    assert arviz.summary(gamba_fit.idata, var_names=["MSY"])["ess_bulk"].astype(float).item() > 400
    assert gamba_fit.idata.posterior["B"].sel(year=2014).shape == gamba_fit.diverging.shape


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": {"r": 1, "Fmsy": 0.2}}, "only one"),
        ({"priors": {"r": 1}, "resilience": "low"}, "only one"),
        ({"priors": {"m": 2}}, "Choose among"),
        ({"priors": {"sigma": 0}}, "fixed at zero"),
        ({"priors": {"r": 1, "K": Uniform(0.1, 50)}}, "K above 1"),
        ({"variances": "same"}, "'equal', 'separate'"),
    ],
)
def test_contradictory_options_are_refused(gamba, options, message):
    with pytest.raises(sb.DataError, match=message):
        sb.bayes_fox(gamba, **options)


@pytest.mark.oldest_python
def test_moments_agree_with_arviz(gamba_fit):
    import arviz

    theirs = arviz.summary(gamba_fit.idata, var_names=["MSY"], round_to="none").loc["MSY"]
    expected = theirs[["mean", "sd", "mcse_mean"]].astype(float).tolist()
    assert gamba_fit.moments().loc["MSY"].tolist() == pytest.approx(expected, rel=0.01)


def test_the_implied_prior_of_msy_matches_the_closed_form(gamba_fit):
    priors = {"K": LogNormal(median=40_000, sdlog=0.4), "Fmsy": LogNormal(median=0.2, sdlog=0.3)}
    implied = replace(gamba_fit, priors=gamba_fit.priors | priors).implied_priors()
    exact = LogNormal(median=8000 / math.e, sdlog=0.5).quantile([0.5, 0.025, 0.975])
    assert implied.loc["MSY"].tolist() == pytest.approx(exact, rel=0.03)


def test_correlation_and_catches_against_msy(gamba_fit):
    fitted, msy = gamba_fit.fitted(), gamba_fit.idata.posterior["MSY"].values
    expected = stats.pearsonr(fitted["observed"], fitted["estimate"])[0]
    assert gamba_fit.correlation().loc["index", "correlation"] == pytest.approx(expected)
    year = gamba_fit.catch_against_msy().loc[2000]
    assert year["p_above"] == pytest.approx(np.mean(msy < year["catch"]))
    assert "<svg" in sb.charts.catch_against_msy(gamba_fit)._repr_mimebundle_()["image/svg+xml"]
