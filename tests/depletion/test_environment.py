from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockbook as sb
from stockbook.depletion import relate_recruitment


def with_recruitment(fit, logs, sd):
    rng, shape = np.random.default_rng(0), fit.diverging.shape
    n1 = {f"N1[{i}]": rng.lognormal(value, sd, shape) for i, value in enumerate(logs, start=1)}
    return replace(fit, draws=fit.draws | n1)


def test_finds_the_lag_that_drives_the_example(example, shared_fit, reloaded):
    relation = reloaded(relate_recruitment(shared_fit, example.environment, lags=range(13)))
    assert relation.best_lag == 6 and relation.summary().loc[6, "lower"] > 0.5
    assert relation.points.loc[(6, "1"), "environment"] == example.environment["1982-05-01"]
    assert "lag 6" in relation.diagnosis() and "Simulated" in relation.diagnosis()


def test_known_recruitment_gives_pearson_and_doubt_weakens_it(shared_fit):
    x = pd.Series(np.tile([1.0, -1, 0.5], 7), range(1, 22))
    logs = 18 + 0.3 * x + 0.2 * np.sin(np.arange(21) * 0.6)
    known, doubtful = (
        relate_recruitment(with_recruitment(shared_fit, logs, sd), x).summary().loc[0]
        for sd in (0, 0.5)
    )
    pearson = stats.pearsonr(x, logs)
    expected = [pearson.statistic, *pearson.confidence_interval()]
    np.testing.assert_allclose(known[["estimate", "lower", "upper"]], expected, atol=0.03)
    assert doubtful["upper"] - doubtful["lower"] > 2 * (known["upper"] - known["lower"])


def test_noise_is_seldom_called_a_relation(example, shared_fit):
    rng, months = np.random.default_rng(1), example.environment.index
    noises = (pd.Series(rng.normal(size=len(months)), months) for _ in range(20))
    found = [
        "strongest" in relate_recruitment(shared_fit, n, lags=range(8)).diagnosis() for n in noises
    ]
    assert sum(found) <= 2


def test_lags_by_season_and_windows(shared_fit):
    series = {season: float(season) ** 2 for season in range(1, 22)}
    with pytest.warns(sb.DataWarning, match="Seasons 1, 2 "):
        relation = relate_recruitment(shared_fit, series, lags=1, window=2)
    assert relation.points.loc[(1, "5"), "environment"] == (9 + 16) / 2


def test_a_series_that_misses_the_seasons_is_refused(shared_fit):
    with pytest.raises(sb.DataError, match="covers 0 seasons"):
        relate_recruitment(shared_fit, pd.Series(np.arange(21.0), range(1982, 2003)))
