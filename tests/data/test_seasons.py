import numpy as np
import pandas as pd
import pytest

import stockbook as sb
from stockbook.depletion import Arrival, Mortality


def plain(**changes):
    return pd.DataFrame({"step": [1, 2, 3], "catch": [90, 60, 40], "index": [9, 6, 4]} | changes)


def daily(first="2000-11-01", last="2001-06-30"):
    return pd.DataFrame({"date": pd.date_range(first, last), "catch": 10.0, "effort": 2.0})


def test_rows_are_joined_by_season_and_step_and_the_input_is_untouched():
    frame = pd.DataFrame(
        {"season": [7, 8, 7, 8, 8], "step": [2, 3, 1, 1, 2], "catch": [2, 5, 1, 3, 0]}
    ).assign(effort=[1, 2, 1, 1, 0])
    before = frame.copy()
    seasons = sb.Seasons(frame)
    assert seasons.labels == ["7", "8"]
    np.testing.assert_array_equal(seasons.index["index"], [1, 2, 3, np.nan, 2.5])
    pd.testing.assert_frame_equal(frame, before)
    assert sb.Seasons(seasons.to_frame()).data_hash == seasons.data_hash


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"step": [1, 2, 2]}, "row 3.*repeats"),
        ({"step": [1, 2, 4]}, "no row for step 3"),
        ({"step": [1, 2.5, 3]}, "row 2.*not a step"),
        ({"catch": [9, -6, 4]}, "row 2.*-6.*negative"),
        ({"catch": [9, "12 t", 4]}, "row 2.*12 t"),
        ({"catch": [9, None, 4]}, "row 2.*missing catch"),
        ({"catch": [0, 0, 0]}, "no catch above zero"),
        ({"season": ["a", None, "a"]}, "row 2.*missing"),
        ({"M": [0.1, None, 0.1]}, "row 2.*missing"),
        ({"M": [20, 20, 20]}, "percentage"),
        ({"arrival": [20, 50, 30]}, "add up to 100"),
        ({"date": ["01/02/2020", "01/03/2020", "01/04/2020"]}, "not a date"),
        ({"date": ["2020-01", "2020-02", "2020-04"]}, "2020-04-01"),
    ],
)
def test_bad_tables_are_refused_by_row_and_value(changes, words):
    with pytest.raises(sb.DataError, match=words):
        sb.Seasons(plain(**changes))


def test_an_index_or_effort_is_needed():
    with pytest.raises(sb.DataError, match="needs an index"):
        sb.Seasons(plain().drop(columns="index"))


def test_the_errors_of_an_index_are_not_taken_for_indices():
    seasons = sb.Seasons(plain(index2=1.0, index_survey=2.0, index_cv=0.1, index_survey_se=0.2))
    assert list(seasons.index) == ["index", "index2", "index_survey"]


def test_a_zero_index_is_missing_unless_effort_caught_nothing():
    with pytest.warns(sb.DataWarning, match="step 2"):
        seasons = sb.Seasons(plain(index=[9, 0, 4]))
    assert seasons.index["index"].isna().tolist() == [False, True, False]
    assert "step 2" in repr(seasons)
    real = sb.Seasons(plain(catch=[9, 0, 4], effort=1).drop(columns="index"))
    assert real.index["index"].tolist() == [9, 0, 4]


def test_dates_as_steps_straddle_years():
    seasons = sb.Seasons(plain(step=["2000-12", "2001-02", "2001-01"]), mortality="logistic")
    assert seasons.time_step == "month"
    assert seasons.steps["catch"].tolist() == [90, 40, 60]
    t = np.array([2, 3, 4])  # t is 1 in November
    np.testing.assert_allclose(seasons.steps["M"], 0.5 / (1 + 22026 * np.exp(-t)) + 0.05, rtol=1e-5)


def test_logistic_mortality_is_that_of_the_reference_season(reference):
    given = pd.read_csv(reference / "depletion_season.csv")
    made = sb.Seasons(given[["step", "catch", "index"]], time_step="month", mortality="logistic")
    np.testing.assert_allclose(
        made.steps[["M", "M_recruits"]], given[["M", "M_recruits"]], atol=1e-5
    )


@pytest.mark.parametrize("step", ["week", "day"])
@pytest.mark.parametrize(
    "mortality", [Mortality.logistic(), Mortality.values(np.linspace(0.1, 0.8, 8), per="month")]
)
def test_survival_and_arrival_do_not_depend_on_the_time_step(mortality, step):
    rules = {"mortality": mortality, "arrival": Arrival.by_month({2: 0.25, 4: 0.75})}
    records = daily("2001-11-01", "2002-06-30").iloc[: 238 if step == "week" else None]
    fine = sb.Seasons.from_dates(records, time_step=step, **rules).steps
    monthly = sb.Seasons.from_dates(records, time_step="month", **rules).steps
    unfished = monthly["M"].iloc[-1] * (242 - len(records)) / 30
    assert fine["M"].sum() == pytest.approx(monthly["M"].sum() - unfished)
    assert fine["arrival"].sum() == pytest.approx(1)
    assert monthly["arrival"].tolist() == [0, 0, 0, 0.25, 0, 0.75, 0, 0]
    if step == "day":
        by_month = fine.groupby(fine["date"].dt.to_period("M"))[["M", "M_recruits"]].sum()
        np.testing.assert_allclose(by_month, monthly[["M", "M_recruits"]])


@pytest.mark.parametrize(("step", "expected"), [("month", 0.25), ("week", 21 / 365.25)])
def test_a_constant_rate_is_converted(step, expected):
    seasons = sb.Seasons(plain(), time_step=step, mortality=Mortality.constant(3, per="year"))
    np.testing.assert_allclose(seasons.steps["M"], expected)


def test_lists_start_with_the_season_whatever_its_step_numbers():
    steps = sb.Seasons(plain(step=[31, 32, 33]), mortality=[0.1, 0.2, 0.3], arrival=[0, 1]).steps
    np.testing.assert_allclose(steps[["M", "arrival"]].T, [[0.1, 0.2, 0.3], [0, 1, 0]])


def test_rules_that_cannot_apply_say_why():
    for rules, words in [
        ({"mortality": "logistic"}, "time_step"),
        ({"mortality": [0.1, 0.1]}, "Give 3 values"),
        ({"mortality": -1}, "mortality"),
        ({"arrival": [0.2, 0.2]}, "add up to 0.4"),
        ({"arrival": Arrival.by_month({3: 1})}, "no dates"),
    ]:
        with pytest.raises(sb.DataError, match=words):
            sb.Seasons(plain(), **rules)


def test_arrival_between_dates_recurs_every_year():
    records = pd.concat(
        [daily().assign(season=1), daily("2001-11-01", "2002-06-30").assign(season=2)]
    )
    seasons = sb.Seasons.from_dates(records, arrival=Arrival.between("1990-12-29", "1991-01-01"))
    for label in "12":
        assert seasons.steps.loc[label, "arrival"].tolist()[:4] == [0, 0.75, 0.25, 0]


def test_records_are_cut_by_season_dates_and_nothing_goes_unreported():
    records = daily("1982-10-01", "1984-02-29")
    records = records[records["date"].dt.strftime("%Y-%m") != "1983-03"]
    with pytest.warns(sb.DataWarning) as caught:
        seasons = sb.Seasons.from_dates(records, dates=sb.datasets.table("morocco_octopus_seasons"))
    said = " ".join(str(warning.message) for warning in caught)
    assert "left out: 123" in said and "season 1 (step 5)" in said and "3, 4, 5" in said
    assert seasons.steps["catch"].sum() == 10 * (len(records) - 123)
    assert seasons.steps.groupby(level="season").size().tolist() == [8, 5]
    assert seasons.index["index"].dropna().eq(5).all()


def test_overlapping_seasons_are_refused():
    dates = pd.DataFrame({"first": ["2000-11", "2001-03"], "last": ["2001-03", "2001-06"]})
    with pytest.raises(sb.DataError, match=r"row 1.*overlaps"):
        sb.Seasons.from_dates(daily(), dates=dates)


def test_trips_go_to_their_midpoint_and_are_raised_to_annual_totals():
    trips = pd.DataFrame(
        {
            "departure": ["2000-01-01", "2000-01-28", "2000-12-01"],
            "landing": ["2000-01-10", "2000-02-16", "2000-12-05"],
            "catch": [100.0, 300.0, 100.0],
        }
    )
    with pytest.warns(sb.DataWarning, match="closed"):
        seasons = sb.Seasons.from_trips(
            trips, annual_totals={2000: 5000}, mean_weight={1: 0.5, 2: 2.0, 12: 1.0}
        )
    fished = seasons.to_frame().query("catch > 0")
    assert fished["step"].tolist() == [1, 2, 12]
    np.testing.assert_allclose(fished["catch"], [2000, 1500, 1000])
    np.testing.assert_allclose(fished["index"], [200 / 10, 150 / 20, 100 / 5])
    for options, words in [
        ({"annual_totals": {2000: 5}}, "2000"),
        ({"annual_totals": {1999: 5000}}, "2000"),
        ({"mean_weight": {1: 0.5, 12: 1.0}}, "no mean weight in 2000-02"),
        ({"departure": "landing", "landing": "departure"}, "before the departure"),
    ]:
        with pytest.raises(sb.DataError, match=words):
            sb.Seasons.from_trips(trips, **options)


def test_a_record_without_effort_counts_in_the_catch_but_not_the_index():
    records = daily("2000-11-01", "2000-11-04").assign(catch=[10, 10, 70, 10], effort=[2, 2, 0, 2])
    with pytest.warns(sb.DataWarning, match="catch only: 1"):
        frame = sb.Seasons.from_dates(records).to_frame()
    assert (frame["catch"].item(), frame["index"].item()) == (100, 5)


def test_select_cuts_only_the_last_season():
    seasons = sb.Seasons(pd.concat([plain(season=1), plain(season=2)]).assign(index_b=1.0))
    assert len(seasons.select(last_step=2).steps) == 5
    assert seasons.select(1, index="index_b").index.shape == (3, 1)
    with pytest.raises(sb.DataError, match="'1', '2'"):
        seasons.select(3)


def test_users_text_stays_text():
    html = sb.Seasons(plain(season="<i>x</i>"), name="<b>A&B</b>")._repr_html_()
    assert "<b>" not in html and "<i>" not in html and "&lt;b&gt;A&amp;B" in html
