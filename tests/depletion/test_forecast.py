from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockbook as sb
from stockbook.charts import depletion_forecasts, depletion_seasons
from stockbook.depletion import forecast_season, simulate_seasons
from stockbook.depletion.forecast.checks import quota_check
from stockbook.depletion.forecast.model import Predictors, predict

SEASONS = 24


@pytest.fixture(scope="module")
def blank():
    """Only its shape is used: the tests put their own truth in its draws."""
    seasons = simulate_seasons(N1=[1e8] * SEASONS, steps=4, mortality=0.1, cv=0, seed=1).seasons
    fit = sb.bayes_depletion(
        seasons, variant="shared", priors={"cv": 0.1}, draws=10, tune=10, chains=2, seed=1
    )
    return replace(fit, findings=(), weak=())


def known(fit, n1, escapement, cv=1e-9):
    draws = {"cv": np.full((2, 10), cv)}
    for season, values in enumerate(zip(n1, escapement, strict=True), start=1):
        for name, value in zip(("N1", "escapement"), values, strict=True):
            draws[f"{name}[{season}]"] = np.full((2, 10), value)
    return replace(fit, draws=fit.draws | draws)


def history(recruit, noise=0.1, seed=0):
    """N1 of each season and of the next, with the escapements and the environment behind them."""
    rng = np.random.default_rng(seed)
    left = 1e7 * rng.lognormal(0, 0.7, SEASONS + 1)
    x = pd.Series(rng.uniform(-2, 2, SEASONS + 1), range(1, SEASONS + 2), name="<b>up</b>")
    expected = recruit(left, x.to_numpy())
    return expected * rng.lognormal(0, noise, SEASONS + 1), left[1:], x, expected[-1]


def test_a_linear_link_predicts_as_least_squares_does_when_seasons_are_many():
    rng = np.random.default_rng(0)
    x = rng.normal(size=300)
    y = 2 + 0.2 * x + rng.normal(0, 0.3, 300)
    past, new = (Predictors(np.ones((4000, v.size)), v) for v in (x, np.array([1.5])))
    logs = predict(np.tile(y, (4000, 1)), past, new, ["none"], ["linear"], rng).logs
    line = stats.linregress(x, y)
    assert logs.mean() == pytest.approx(line.intercept + 1.5 * line.slope, abs=0.015)
    assert logs.std() == pytest.approx(np.std(y - line.slope * x, ddof=2), rel=0.04)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("recruit", "best"),
    [
        (lambda s, x: 20 * s / (1 + s / 1e7), ("beverton_holt", "none")),
        (lambda s, x: 20 * s * np.exp(-s / 1e7), ("ricker", "none")),
        (lambda s, x: 1e8 * np.exp(-0.3 * (x - 0.5) ** 2), ("none", "quadratic")),
    ],
)
def test_the_true_link_is_found_and_forecasts_held_out_seasons(blank, recruit, best):
    n1, left, x, expected = history(recruit)
    forecast = forecast_season(known(blank, n1[:-1], left), x)
    summary = forecast.summary()
    assert forecast.weights["weight"].idxmax() == best
    assert forecast.uses_links and forecast.skill > 0.6
    assert summary.loc["N1", "estimate"] == pytest.approx(expected, rel=0.15)
    if best[1] == "quadratic":
        assert summary.loc["optimum", "estimate"] == pytest.approx(0.5, abs=0.15)


@pytest.mark.slow
def test_a_held_out_season_never_sees_itself_or_later_ones(blank):
    n1, left, x, _ = history(lambda s, x: 1e8 * np.exp(0.4 * x))
    first, second = (
        forecast_season(
            known(blank, n1[:-1] * np.where(np.arange(SEASONS) >= 15, k, 1), left),
            x,
            stock_recruit="none",
            response="linear",
        ).held_out["estimate"]
        for k in (1, 0.2)
    )
    assert first.loc[:"16"].equals(second.loc[:"16"]) and second["24"] < 0.8 * first["24"]


@pytest.mark.slow
def test_without_a_link_the_quota_has_a_closed_form(blank):
    n1, left, _, _ = history(lambda s, x: 1e8 + 0 * x, noise=0.4)
    fit = known(blank, n1[:-1], left)
    forecast = forecast_season(fit, stock_recruit="none", risk=0.1, limit_share=0.75**4)
    logs = np.log(n1[:-1])
    low = stats.t.ppf(0.1, SEASONS - 1, logs.mean(), logs.std(ddof=1) * np.sqrt(1 + 1 / SEASONS))
    # The simulated seasons took a quarter a step, and so left exactly this share.
    taken = blank.seasons.steps.loc["24", "catch"].sum() / 1e8
    assert forecast.quota == pytest.approx(np.exp(low) * taken, rel=0.04)
    assert not forecast.uses_links and "range of past" in forecast.diagnosis()
    assert forecast_season(fit, stock_recruit="none", limit=1e9).quota == 0


@pytest.mark.slow
def test_falling_recruitment_is_flagged(blank):
    n1, left, _, _ = history(lambda s, x: 1e8 * 0.85 ** np.arange(SEASONS + 1), noise=0.02)
    forecast = forecast_season(known(blank, n1[:-1], left), stock_recruit="none")
    assert forecast.checks().loc["quota", "status"] == "warn"


@pytest.mark.slow
def test_links_that_cannot_be_made_are_told(blank):
    n1, left, x, _ = history(lambda s, x: 1e8 * np.exp(0.4 * x))
    fit = known(blank, n1[:-1], left)
    with pytest.warns(sb.DataWarning, match="not for the coming one"):
        assert set(forecast_season(fit, x[:-1]).weights.index.unique("response")) == {"none"}
    with pytest.raises(sb.DataError, match="not for the coming one"):
        forecast_season(fit, x[:-1], response="linear")
    with pytest.warns(sb.DataWarning, match="escapement"):
        few = forecast_season(replace(fit, weak=tuple(map(str, range(4, 25)))))
    assert few.verdict == "warn" and few.quota > 0 and "too few" in repr(few)
    for chart in (depletion_forecasts.depletion_forecast, depletion_forecasts.depletion_links):
        assert "NaN" not in chart(few)._repr_mimebundle_()["image/svg+xml"]
    with pytest.raises(sb.DataError, match="needs 3 seasons"):
        forecast_season(replace(fit, weak=tuple(map(str, range(3, 25)))))


@pytest.mark.slow
def test_the_example_ends_in_a_quota(example, shared_fit, reloaded):
    forecast = reloaded(forecast_season(shared_fit, example.environment, lag=6))
    assert forecast.skill > 0.3 and "Open the next season" in forecast.diagnosis()
    ratios = shared_fit.by_season("depletion")["estimate"]
    true = example.truth["escapement"] / example.truth["recruitment"]
    assert np.corrcoef(np.log(ratios), np.log(true))[0, 1] > 0.95
    for chart in (
        depletion_forecasts.depletion_forecast(forecast),
        depletion_forecasts.depletion_links(forecast),
        depletion_seasons.depletion_ratios(shared_fit),
    ):
        chart.to_dict(validate=True)
        svg = chart._repr_mimebundle_()["image/svg+xml"]
        assert "Simulated data" in " ".join(ElementTree.fromstring(svg).itertext())


def test_unsafe_quotas_hold_their_remedy_apart():
    check = quota_check(pd.DataFrame({"risk": [0.5] * 6}), 0.05)
    assert check.status == "warn" and check.message.cause.endswith("accepted.")
    assert [each.words for each in check.message.remedies] == [
        "Recruitment may be falling: lower the quota."
    ]
