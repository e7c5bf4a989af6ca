import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stockbook as sb
from stockbook import indices

CATCHES = pd.DataFrame(
    {
        "trip": [1, 1, 1, 2, 3],
        "zone": ["N", "N", "N", "S", "S"],
        "species": ["thiof", "thiof", "pagre", "pagre", "thiof"],
        "catch": [2, 3, 9, 4, np.nan],
    }
)


def test_cpue_is_missing_without_a_positive_effort():
    with pytest.warns(sb.DataWarning, match="3 of 5 rows"):
        cpue = indices.catch_per_effort(pd.Series([6, 0, 1, 0, 1]), pd.Series([2, 1, 0, -1, None]))
    assert_allclose(cpue, [3, 0, np.nan, np.nan, np.nan])
    with pytest.raises(sb.DataError, match="different rows"):
        indices.catch_per_effort(pd.Series([1, 2]), pd.Series([1, 2], [1, 0]))


def test_classes_match_the_strata_and_report_outsiders():
    hauls = indices.simulate_hauls(seed=1)
    assert (indices.classes(hauls["depth"], [5, 10, 15, 30], unit="m") == hauls["bathy"]).all()
    with pytest.warns(sb.DataWarning, match="1 values"):
        assert indices.classes(pd.Series([30, 29.9]), [5, 30]).isna().tolist() == [True, False]
    with pytest.raises(sb.DataError, match="increase"):
        indices.classes(hauls["depth"], [10, 5])


def test_seasons_from_months_and_dates():
    seasons = {"dry": [11, 12, 1], "wet": range(2, 11)}
    dates = pd.Series(pd.to_datetime(["2020-12-31", "2021-06-01", None]))
    assert indices.season_of(dates, seasons).tolist()[:2] == ["dry", "wet"]
    with pytest.raises(sb.DataError, match=r"row 2.*“13” is in no season"):
        indices.season_of(pd.Series([1, 13]), seasons)
    with pytest.raises(sb.DataError, match="Month 1 is listed twice"):
        indices.season_of(pd.Series([1]), {"a": [1], "b": [1]})


def test_absences_become_zeros_and_unweighed_fish_do_not():
    filled = indices.fill_absences(CATCHES, "thiof", on="trip")
    assert list(filled["zone"]) == ["N", "S", "S"]
    assert_allclose(filled["catch"], [5, 0, np.nan])
    hauls = pd.DataFrame({"trip": [4, 3, 2, 1]})
    filled = indices.fill_absences(CATCHES, ["thiof", "pagre"], on=["trip"], hauls=hauls)
    assert_allclose(filled["catch"], [0, np.nan, 4, 14])
    assert list(hauls) == ["trip"]


@pytest.mark.parametrize(
    ("species", "trips", "message"),
    [
        ("tiof", [1, 2, 3], "never caught"),
        ("thiof", [1, 2], "missing from hauls"),
        ("thiof", [1, 1, 3], "repeats"),
    ],
)
def test_filling_never_loses_or_doubles_catch(species, trips, message):
    with pytest.raises(sb.DataError, match=message):
        indices.fill_absences(CATCHES, species, on="trip", hauls=pd.DataFrame({"trip": trips}))


def test_filling_warns_of_other_spellings_and_of_dropped_columns():
    catches = CATCHES.assign(species=["thiof", "thiof", "pagre", "Thiof ", "thiof"])
    with pytest.warns(sb.DataWarning, match="look alike"):
        indices.fill_absences(catches, "thiof", on="trip")
    with pytest.warns(sb.DataWarning, match="vary within a haul.*price"):
        indices.fill_absences(CATCHES.assign(price=range(5)), "thiof", on="trip")


def test_counts_include_unsampled_combinations(trips):
    trips = trips.query("not (year == 2010 and zone == 'south')")
    counts = indices.count_presences(trips, ["year", "zone"])
    expected = pd.crosstab(trips["year"], trips["zone"], trips["cpue"] > 0, aggfunc="sum")
    assert_allclose(counts["present"].unstack(), expected.fillna(0))
    assert counts.loc[(2010, "south"), "n"] == 0 and counts["n"].sum() == len(trips)


@pytest.mark.parametrize(
    "simulate", [indices.simulate_trips, indices.simulate_hauls, indices.simulate_lengths]
)
def test_simulators_are_seeded_and_labelled(simulate):
    assert simulate(seed=1).equals(simulate(seed=1))
    assert not simulate(seed=1).equals(simulate(seed=2))
    assert simulate(seed=1).attrs["simulated"]


def test_simulated_trips_follow_a_given_abundance():
    abundance = pd.Series({1990: 8, 1991: 4, 1995: 3})
    trips = indices.simulate_trips(60_000, seed=1, abundance=abundance)
    assert_allclose(indices.true_index(trips), 2 * abundance)
    assert 0.4 < (trips["cpue"] == 0).mean() < 0.8
    glm = sb.delta_glm(trips, "cpue ~ year + season + zone + gear + power")
    assert_allclose(glm.index["index"], 2 * abundance, rtol=0.08)
