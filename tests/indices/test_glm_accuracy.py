"""The likelihood fit against R, against statsmodels on uncollapsed hauls, and against the truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import stockbook as sb
from stockbook.indices.glm import design, solver
from stockbook.indices.glm.grid import Grid
from stockbook.indices.glm.prediction import likelihood_index

pytestmark = pytest.mark.slow

FORMULAS = {"pcod": "cpue ~ year + depth*zone", "guinea": "cpue ~ year + season + power + depth"}
TRIPS = "cpue ~ year + season + zone + gear + power"


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
@pytest.mark.parametrize("name", FORMULAS)
def test_index_matches_r(name, family, reference, request):
    expected = pd.read_csv(reference / f"glm_{name}_index.csv", index_col="year")
    index = sb.delta_glm(request.getfixturevalue(name), FORMULAS[name], family=family).index
    assert index.index.equals(expected.index)
    assert_allclose(index["index"], expected[family], rtol=1e-5)
    assert_allclose(index["presence"], expected["presence"], rtol=1e-5)
    assert_allclose(index["presence"] * index["positive"], index["index"])


@pytest.mark.parametrize("name", FORMULAS)
def test_deviance_matches_r(name, reference, request):
    expected = pd.read_csv(
        reference / f"glm_{name}_anova.csv", index_col=[0, 1], keep_default_na=False, na_values=""
    )
    anova = sb.delta_glm(request.getfixturevalue(name), FORMULAS[name]).anova()
    assert list(anova.index) == list(expected.index)
    assert_allclose(anova[expected.columns].astype(float), expected, atol=1e-3)
    assert_allclose(anova["percent_of_explained"].groupby("part").sum(), 100)


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
@pytest.mark.parametrize(
    "terms",
    [
        "zone*gear + days",
        "np.log(days)*zone",
        "zone:days",
        "zone:gear",
        "zone/gear",
        "(zone + gear + season)**2 - zone:gear",
        "zone*gear*season",
        "days + I(days**2)",
        "bs(days, df=4) + zone",
    ],
)
@pytest.mark.filterwarnings("ignore::stockbook.DataWarning")
def test_index_matches_statsmodels_on_every_haul(trips, terms, family):
    right, positives = f"C(year) + {terms}", trips[trips["cpue"] > 0]
    if terms.startswith("bs"):  # the same knots for both parts
        knots = (
            f"knots=[{trips['days'].median()}], lower_bound=1, upper_bound={trips['days'].max()}"
        )
        right = right.replace("df=4", knots)
    chance = smf.glm(f"I(1.0*(cpue > 0)) ~ {right}", trips, family=sm.families.Binomial()).fit()
    names = ["year", "zone", "gear", "season"]
    grid = pd.MultiIndex.from_product([trips[n].unique() for n in names], names=names).to_frame(
        False
    )
    grid["days"] = trips["days"].mean()
    if family == "gamma":
        gamma = sm.families.Gamma(sm.families.links.Log())
        mean = smf.glm(f"cpue ~ {right}", positives, family=gamma).fit(tol=1e-12).predict(grid)
    else:
        logs = smf.ols(f"np.log(cpue) ~ {right}", positives).fit()
        mean = np.exp(logs.predict(grid) + logs.scale / 2)
    expected = (chance.predict(grid) * mean).groupby(grid["year"]).mean()
    index = sb.delta_glm(trips, f"cpue ~ year + {terms}", family=family).index
    assert_allclose(index["index"], expected, rtol=1e-5)


def test_f_tests_and_effects_match_statsmodels(trips):
    glm = sb.delta_glm(trips, "cpue ~ year + season + zone")
    formula = "np.log(cpue) ~ C(year) + C(season, Sum) + zone"
    logs = smf.ols(formula, trips[trips["cpue"] > 0]).fit()
    expected = sm.stats.anova_lm(logs)["PR(>F)"].iloc[:3]
    assert_allclose(glm.anova().loc["positive", "p_value"].iloc[1:], expected, rtol=1e-6)
    cold, name = glm.effects().loc[("positive", "season", "cold")], "C(season, Sum)[S.cold]"
    assert np.log(cold["estimate"]) == pytest.approx(logs.params[name])
    assert np.log(cold["upper"] / cold["estimate"]) == pytest.approx(1.96 * logs.bse[name], 1e-4)


def test_year_alone_has_a_closed_form(trips):
    index = sb.delta_glm(trips, "cpue ~ year").index
    logs = np.log(trips["cpue"][trips["cpue"] > 0]).groupby(trips["year"])
    k, n = logs.size(), trips.groupby("year").size()
    df = k.sum() - len(k)
    variance = ((k - 1) * logs.var()).sum() / df
    assert_allclose(index["index"], k / n * np.exp(logs.mean() + variance / 2), rtol=1e-7)
    log_variance = (1 - k / n) / k + variance / k + variance**2 / (2 * df)
    assert_allclose(index["cv"], np.sqrt(np.expm1(log_variance)), rtol=1e-5)


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
def test_sparse_chunked_fit_agrees_with_the_dense_one(trips, family, monkeypatch):
    dense = sb.delta_glm(trips, "cpue ~ year*season + zone", family=family).index
    monkeypatch.setattr(solver, "MAX_DENSE_WORK", 0)
    monkeypatch.setattr(design, "_CHUNK", 37)
    assert_allclose(
        sb.delta_glm(trips, "cpue ~ year*season + zone", family=family).index, dense, 1e-5
    )


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
def test_intervals_cover_the_area_weighted_truth(family):
    strata, covered = sb.datasets.table("guinea_strata"), []
    for seed in range(50):
        hauls = sb.indices.simulate_hauls(1500, seed=seed, family=family)
        glm = sb.delta_glm(
            hauls, "cpue ~ year + season + zone + bathy", family=family, areas=strata
        )
        covered += list(
            sb.indices.true_index(hauls).between(glm.index["lower"], glm.index["upper"])
        )
    assert 0.90 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize("seed", range(3))
def test_index_recovers_a_decline_that_nominal_cpue_hides(seed):
    trips = sb.indices.simulate_trips(12_000, seed=seed)
    glm = sb.delta_glm(trips, TRIPS)

    def slope(series):
        return np.polyfit(series.index, np.log(series), 1)[0]

    truth = slope(sb.indices.true_index(trips))
    assert truth < -0.05 and slope(glm.nominal) > 0
    assert slope(glm.index["index"]) == pytest.approx(truth, abs=0.02)
    steps = glm.steps()
    assert_allclose(steps.iloc[:, -1], glm.index["index"] / glm.index["index"].mean())
    assert np.log(steps).diff(axis=1).abs().mean().idxmax() == "+ power"


def test_areas_weight_the_strata():
    hauls = sb.indices.simulate_hauls(seed=1).query("cpue > 0")
    areas = pd.DataFrame({"zone": ["nord", "sud", "centre"], "area": [7, 2, 1]})
    glm = sb.delta_glm(hauls, "cpue ~ year*zone", family="gamma", areas=areas)
    means = hauls.groupby(["year", "zone"])["cpue"].mean().unstack()
    assert_allclose(glm.index["index"], means[areas["zone"]] @ [0.7, 0.2, 0.1], rtol=1e-6)


def test_sampled_grid_is_close_to_the_full_one(trips):
    glm = sb.delta_glm(trips, "cpue ~ year + C(month) + zone + gear + vessel")
    grid = Grid(glm._sample, glm._parts["positive"].terms, None, most=16 * 2048)
    assert len(grid.weights) == 2048 < grid.full_size
    ratio = likelihood_index(glm._sample, glm._parts, grid)["index"] / glm.index["index"]
    assert_allclose(ratio, 1, atol=0.01)
    assert_allclose(ratio / ratio.mean(), 1, atol=0.002)


def test_many_factors_do_not_blow_up_the_grid(trips):
    rng, names = np.random.default_rng(0), [f"f{place}" for place in range(12)]
    for name in names:
        trips[name] = rng.choice(list("abcdefgh"), len(trips))
    glm = sb.delta_glm(trips, f"{TRIPS} + {' + '.join(names)}")
    assert "evenly spread sample" in str(glm.notes[-1])
    assert_allclose(glm.index["index"], sb.delta_glm(trips, TRIPS).index["index"], rtol=0.25)


@pytest.mark.parametrize("seed", range(4))
def test_index_ignores_row_order_level_names_and_unit(trips, seed):
    rng = np.random.default_rng(seed)
    # Unsampled cells and a redundant term are where a choice of baseline would show.
    trips = trips[~((trips["year"] == 2006 + seed) & (trips["zone"] == "south"))]
    trips = trips[~((trips["gear"] == "gillnet") & (trips["zone"] == "north"))]
    formula = "cpue ~ year*zone + zone*gear + season + C(month)"
    other = trips.sample(frac=1, random_state=seed).assign(cpue=lambda t: 1000 * t["cpue"])
    for name in ("zone", "gear", "season"):
        levels = trips[name].unique()
        other[name] = other[name].map(dict(zip(levels, rng.permutation(list("xyz")), strict=False)))
    first, second = (sb.delta_glm(each, formula).index for each in (trips, other))
    assert_allclose(second["index"], 1000 * first["index"], rtol=1e-6)
    assert_allclose(second["cv"], first["cv"], rtol=1e-4)


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
@pytest.mark.parametrize("part", ["presence", "positive"])
def test_residuals_of_the_true_model_are_standard_normal(part, family):
    glm = sb.delta_glm(sb.indices.simulate_trips(seed=2, family=family), TRIPS, family=family)
    residuals = glm.residuals(part, most=2000)
    assert len(residuals) == 2000
    assert_allclose(residuals["residual"].quantile([0.1, 0.5, 0.9]), [-1.28, 0, 1.28], atol=0.12)
    assert abs(residuals.corr().iloc[0, 1]) < 0.06
