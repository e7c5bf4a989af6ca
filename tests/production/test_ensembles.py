from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from messages import bilingual
from scipy import special

import stockbook as sb
from stockbook import production
from stockbook.core.checks import Check


@pytest.fixture(scope="module")
def fits(gamba):
    return {
        shape: sb.fit_production(gamba, shape=shape, method="dynamic", alpha=0.9, replicates=100)
        for shape in ("fox", "schaefer")
    }


def with_status(fit, median, sdlog, size):
    """A Schaefer fit whose B/Bmsy is exactly lognormal."""
    status = median * np.exp(sdlog * special.ndtri((np.arange(size) + 0.5) / size))
    draws = {key: np.repeat(values[:, :1], size, axis=1) for key, values in fit.draws.items()}
    draws["B_K"][0, :, -1] = status / 2
    return replace(fit, draws=draws, best=None, findings=())


def test_the_pool_is_the_mixture_of_its_fits(fits):
    low = with_status(fits["schaefer"], 0.7, 0.2, 3000)
    high = with_status(fits["schaefer"], 1.2, 0.3, 7000)
    pool = production.ensemble({"low": low, "high": high})
    expected = [0.868423, 0.501949, 1.965562]
    assert pool.summary().loc["B_Bmsy"].tolist() == pytest.approx(expected, rel=2e-3)
    assert pool.kobe()[["red", "yellow"]].sum() == pytest.approx(0.617209, abs=1e-3)

    tilted = production.ensemble({"low": low, "high": high}, {"high": 1, "low": 3})
    below = special.ndtr(-np.log([0.7, 1.2]) / [0.2, 0.3]) @ [0.75, 0.25]
    assert tilted.kobe()[["red", "yellow"]].sum() == pytest.approx(below, abs=1e-3)


def test_it_projects_advises_saves_and_draws_like_any_fit(fits, tmp_path):
    pool = sb.load(production.ensemble(fits, [1, 3]).save(tmp_path / "pool"))
    green = [production.project(f, catch=2000).kobe_matrix().to_numpy() for f in fits.values()]
    pooled = production.project(pool, catch=2000).kobe_matrix().to_numpy()
    assert pooled == pytest.approx(0.25 * green[0] + 0.75 * green[1])
    limits = sorted(production.advise(fit, years=15).tac for fit in fits.values())
    assert limits[0] <= production.advise(pool, years=15).tac <= limits[1]
    assert "r" not in pool.summary().index
    assert pool.to_excel(tmp_path / "pool.xlsx").exists()
    assert sb.charts.kobe(pool).description.startswith("Gamba (Senegal): ensemble of 2 fits")
    for refit in (
        production.retrospective,
        lambda fit: production.sensitivity(fit, stock={"a": fit.stock}),
    ):
        with pytest.raises(sb.DataError, match="each of those fits"):
            refit(pool)


def test_each_fit_keeps_its_own_catches(fits, gamba):
    doubled = gamba.replace(catch=2 * gamba.catch)
    other = sb.fit_fox(doubled, method="dynamic", alpha=0.9, replicates=100)
    pool = production.ensemble({"landed": fits["fox"], "doubled": other})
    alone = np.median(fits["fox"]._status_draws()[1])
    assert pool.summary().loc["F_Fmsy", "estimate"] == pytest.approx(alone, rel=0.01)


def test_a_failing_fit_withholds_advice_unless_it_has_no_weight(fits):
    text = bilingual("Bad", "Mauvais")
    both = fits | {"fox": replace(fits["fox"], findings=(Check("ess", text, "fail", 1, text),))}
    assert np.isnan(production.advise(production.ensemble(both)).tac)
    assert production.ensemble(both, [0, 1]).verdict == fits["schaefer"].verdict


@pytest.mark.parametrize("weights", [[1], [0, 0], [1, -1], {"fox": 1}, {"fox": 1, "b": 1}, "equal"])
def test_bad_weights_are_refused(fits, weights):
    with pytest.raises(sb.DataError, match="weight"):
        production.ensemble(fits, weights)


def test_only_biomass_fits_of_one_stock_are_pooled(fits, gamba):
    shorter = sb.catch_msy(gamba.select(last_year=2010), seed=1, viable=10)
    for other, message in ((shorter, "1992–2010"), (sb.fit_fox(gamba), "dynamic")):
        with pytest.raises(sb.DataError, match=message):
            production.ensemble({"a": fits["fox"], "b": other})
    with pytest.raises(sb.DataError, match="two fits or more"):
        production.ensemble(list(fits.values()))


def test_their_equilibrium_curves_share_a_chart(fits):
    tables = sb.charts.equilibrium(fits).to_dict()["datasets"].values()
    rows = pd.concat(map(pd.DataFrame, tables))
    for name, top in rows.groupby("series")["estimate"].max().items():
        msy = fits[name.removesuffix(" *")].summary().loc["MSY", "estimate"]
        assert top == pytest.approx(msy, rel=0.01)
