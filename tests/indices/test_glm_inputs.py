"""Awkward hauls: each gets a stated rule, a warning or an error that names the cause."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stockbook as sb

pytestmark = pytest.mark.filterwarnings("error")
FORMULA = "cpue ~ year + zone + gear"


def notes(result):
    return " ".join(map(str, result.notes))


def test_all_zero_year_is_zero_flagged_and_harmless(trips):
    trips.loc[trips["year"] == 2010, "cpue"] = 0
    glm = sb.delta_glm(trips, FORMULA)
    year = glm.index.loc[2010]
    assert year["index"] == year["lower"] == 0 < year["upper"] < glm.index["index"].median()
    assert glm.checks().loc["all_zero", "status"] == "warn"
    assert "2010" in glm.checks().loc["all_zero", "message"]
    assert_allclose(glm.index.drop(2010), sb.delta_glm(trips.query("year != 2010"), FORMULA).index)
    assert glm.anova().loc[("presence", "year"), "df"] == 15
    assert sb.delta_glm(trips, FORMULA, presence="zone").index.loc[2010, "index"] == 0
    with pytest.warns(sb.DataWarning, match="2010"):
        sb.Stock(pd.Series(1.0, glm.index.index), index=glm)


def test_all_positive_year_is_finite_flagged_and_not_overconfident(trips):
    year = trips.query("year == 2010 and cpue > 0").head(5)
    others = trips.query("year != 2010")
    glm = sb.delta_glm(pd.concat([others, year]), FORMULA)
    assert np.isfinite(glm.index).all(axis=None)
    assert glm.index.loc[2010, "presence"] == pytest.approx(1)
    assert glm.checks().loc["all_positive", "status"] == "warn"
    assert_allclose(
        glm.index["presence"].drop(2010), sb.delta_glm(others, FORMULA).index["presence"]
    )
    positives = sb.delta_glm(pd.concat([others, year]).query("cpue > 0"), FORMULA)
    assert glm.index.loc[2010, "cv"] > 1.2 * positives.index.loc[2010, "cv"]


def test_every_year_all_zero_or_all_positive(trips):
    hauls = trips[(trips["cpue"] > 0) == (trips["year"] > 2008)]
    glm = sb.delta_glm(hauls, FORMULA)
    assert_allclose(glm.index["presence"], glm.index.index > 2008)
    assert "positive" in glm.tables()["effects"].index and "2005–2008" in repr(glm)


def test_level_with_no_positive_haul_follows_a_stated_rule(trips):
    trips.loc[trips["zone"] == "south", "cpue"] = 0
    glm, without = (sb.delta_glm(each, FORMULA) for each in (trips, trips.query("zone != 'south'")))
    assert_allclose(glm.index["index"], without.index["index"] * 2 / 3, rtol=1e-6)
    assert "Presence is set to 0" in notes(glm) and "south" in notes(glm)
    assert "average effect" in notes(sb.delta_glm(trips, FORMULA, presence="year"))


def test_empty_cell_gets_yates_missing_plot_value(trips):
    hauls = trips.query("cpue > 0 and not (year == 2010 and zone == 'south')")
    glm = sb.delta_glm(hauls, "cpue ~ year*zone", family="gamma")
    logs = np.log(hauls.groupby(["year", "zone"])["cpue"].mean().unstack())
    rows, columns = logs.shape
    totals = rows * logs.loc[2010].sum() + columns * logs["south"].sum() - logs.sum().sum()
    logs.loc[2010, "south"] = totals / ((rows - 1) * (columns - 1))
    assert_allclose(glm.index["index"], np.exp(logs).mean(axis=1), rtol=1e-6)
    assert glm.checks().loc["empty_cells", "status"] == "warn"
    assert "2010 × south" in glm.checks().loc["empty_cells", "message"]


def test_mostly_empty_interaction_fails_and_gives_no_diagnosis(trips):
    glm = sb.delta_glm(
        trips.query("cpue > 0"), "cpue ~ year + season*C(month) + zone:season:C(month)"
    )
    assert glm.verdict == "warn"
    trips["quarter"] = (trips["month"] // 3).astype(str)
    glm = sb.delta_glm(trips.query("cpue > 0"), "cpue ~ year + quarter*C(month)")
    assert glm.verdict == "fail" and "averages" not in glm.diagnosis()


def test_nested_factors_warn_and_a_confounded_year_is_refused(trips):
    glm = sb.delta_glm(trips, "cpue ~ year + season + C(month)")
    assert glm.checks().loc["confounding", "status"] == "warn"
    assert_allclose(
        glm.index["index"], sb.delta_glm(trips, "cpue ~ year + C(month)").index["index"], 0.06
    )
    trips["boat"] = np.where(trips["year"] < 2012, "old", "new")
    with pytest.raises(sb.DataError, match=r"“year” cannot be told from that of boat"):
        sb.delta_glm(trips, "cpue ~ year + boat")


def test_covariate_that_separates_zeros_is_flagged(trips):
    trips["depth"] = np.where(trips["cpue"] > 0, 10, 50) + np.linspace(0, 9, len(trips)) % 0.7
    assert sb.delta_glm(trips, "cpue ~ year + depth").checks().loc["estimation", "status"] != "pass"


def test_no_zeros_give_a_plain_glm(trips):
    glm = sb.delta_glm(trips.query("cpue > 0"), FORMULA)
    assert glm.presence is None and "delta" not in repr(glm) and "plain GLM" in notes(glm)
    assert set(glm.anova().index.get_level_values("part")) == {"positive"}
    assert_allclose(glm.index["presence"], 1)


def test_unusable_rows_are_left_out_counted_and_reported(trips):
    trips["days"] = trips["days"].astype(float)
    trips.loc[[0, 1, 2], "days"] = [0, np.nan, -1]
    trips.loc[[3, 4], "zone"] = [None, " "]
    before = trips.copy()
    with pytest.warns(sb.DataWarning, match=r"5 of 3000 rows.*zone \(2\), days \(3\)"):
        glm = sb.delta_glm(trips, "catch/days ~ year + zone")
    assert glm.left_out == 5 and "5 of 3000" in notes(glm)
    assert_allclose(glm.index, sb.delta_glm(trips[5:], "cpue ~ year + zone").index)
    pd.testing.assert_frame_equal(trips, before)


def test_year_with_no_usable_row_is_named(trips):
    trips.loc[trips["year"] == 2007, "cpue"] = np.inf
    with pytest.warns(sb.DataWarning):
        assert "no index for 2007" in notes(sb.delta_glm(trips, FORMULA))


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("cpue", -2, "row 8.*“-2” is negative"),
        ("cpue", "12 t", "row 8.*“12 t” is not a number"),
        ("year", 20014, "row 8.*“20014” is not a year"),
        ("year", 2010.5, "row 8.*is not a year"),
        ("year", "2O14", "row 8.*is not a number"),
        ("depth", "12 m", "row 8.*“12 m” is text"),
    ],
)
def test_bad_values_name_their_row(trips, name, value, message):
    trips["depth"] = np.arange(len(trips)) % 50 + 0.5
    trips[name] = trips[name].astype(object)
    trips.loc[7, name] = value
    with pytest.raises(sb.DataError, match=message):
        sb.delta_glm(trips, "cpue ~ year + depth")


def test_integer_months_get_a_hint_and_time_is_always_a_factor(trips):
    with pytest.warns(sb.DataWarning, match=r"C\(month\)"):
        glm = sb.delta_glm(trips, "cpue ~ year + month")
    assert list(glm.anova().loc["positive", "df"].dropna()) == [15, 1]
    monthly = sb.delta_glm(trips, "cpue ~ month + zone", time="month").index
    assert list(monthly.index) == [str(month) for month in range(1, 13)]


def test_look_alike_levels_are_named(trips):
    trips["gear"] = trips["gear"].map({"handline": "FMC", "longline": "fmc", "gillnet": "FMC "})
    with pytest.warns(sb.DataWarning, match="“FMC” / “FMC ” / “fmc”"):
        sb.delta_glm(trips, FORMULA)


@pytest.mark.parametrize(
    ("zones", "message"),
    [
        (["north", "centre", "south", "west"], "No haul sampled.*west"),
        (["north", "centre"], "no area: south"),
        (["north", "centre", "south", "south"], "repeated.*south"),
    ],
)
def test_strata_must_match_the_hauls(trips, zones, message):
    with pytest.raises(sb.DataError, match=message):
        sb.delta_glm(trips, FORMULA, areas=pd.DataFrame({"zone": zones, "area": 1}))


def test_stratum_factor_outside_the_formula_is_summed_over():
    hauls, strata = sb.indices.simulate_hauls(seed=1), sb.datasets.table("guinea_strata")
    by_zone = strata.drop(columns="bathy").groupby("zone", as_index=False).sum()
    first, second = (sb.delta_glm(hauls, "cpue ~ year + zone", areas=a) for a in (strata, by_zone))
    assert_allclose(first.index, second.index)
    with pytest.raises(sb.DataError, match="named as in the hauls"):
        sb.delta_glm(hauls.rename(columns={"bathy": "class"}), "cpue ~ year + zone", areas=strata)


def test_limits_refuse_before_fitting(trips):
    rows = np.arange(len(trips))
    trips = trips.assign(trip=rows, a=rows % 1500, b=rows % 1499)
    for terms, message in {
        "C(trip)": "3000 levels",
        "C(a):C(b)": "cells, and the limit",
        "year:C(a)": "coefficients, and the limit",
    }.items():
        with pytest.raises(sb.DataError, match=message):
            sb.delta_glm(trips, f"cpue ~ year + {terms}")


def test_too_little_data(trips):
    for hauls, message in [
        (trips.assign(cpue=0), "No usable haul"),
        (trips.query("cpue > 0").groupby("year").head(1), "too few"),
        (trips[:0], "0 rows"),
        ("hauls.csv", "must be a DataFrame"),
    ]:
        with pytest.raises(sb.DataError, match=message):
            sb.delta_glm(hauls, "cpue ~ year")


def test_index_goes_into_a_stock_with_its_cv(trips):
    glm = sb.delta_glm(trips, FORMULA)
    for given in (glm, glm.index):
        stock = sb.Stock(pd.Series(100.0, glm.index.index), index=given)
        assert_allclose(stock.cv["index"], glm.index["cv"])
        assert stock.simulated
    assert not hasattr(glm, "idata")
