import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stockbook as sb
from stockbook.indices import creep_scenarios

YEARS = pd.RangeIndex(1995, 2021)
TRUTH = pd.Series(100 * 0.95 ** np.arange(26), YEARS)


def test_scenarios_match_the_published_rates():
    assert list(creep_scenarios(1995, 2020).values()) == pytest.approx(
        [0.01, 0.0266, 0.04], abs=5e-5
    )
    assert list(creep_scenarios(1996, 2016).values()) == pytest.approx(
        [0.01, 0.0299, 0.05], abs=5e-5
    )


def test_creep_is_divided_out():
    frame = pd.DataFrame({"survey": TRUTH[::4], "fleet": TRUTH * 1.03 ** np.arange(26) / 70})
    combined = sb.combine_indices(frame, reference="survey", creep={"fleet": 0.03})
    assert_allclose(combined.index["index"], TRUTH)
    declines = combined.scenarios.iloc[-1] / combined.scenarios.iloc[0]
    assert list(declines.index) == ["none", "optimistic", "middle", "pessimistic"]
    assert declines.is_monotonic_decreasing
    for given in ("pessimistic", (0.01, 0.04, 0.05)):
        chosen = sb.combine_indices(frame, creep={"fleet": given})
        assert_allclose(chosen.index["index"], combined.scenarios["pessimistic"])


def test_rescaling_uses_the_ratio_of_means_over_shared_years():
    survey, fleet = (
        pd.Series({2001: 10, 2002: 30, 2000: 99}),
        pd.Series({2001: 2, 2002: 2, 2004: 5}),
    )
    combined = sb.combine_indices({"fleet": fleet, "survey": survey}, reference="survey")
    assert_allclose(combined.index["index"], [99, 15, 25, np.nan, 50])
    assert list(combined.index["n_series"]) == [1, 2, 2, 0, 1]
    assert combined.checks().loc["overlap", "status"] == "warn"


def test_staged_merging_bridges_series_that_never_meet():
    frame = pd.DataFrame({"survey": TRUTH[:8], "a": TRUTH[4:16] / 5, "b": TRUTH[12:] * 9})
    with pytest.raises(sb.DataError, match="“b” shares no year with “survey”"):
        sb.combine_indices(frame, reference="survey")
    for members in (["b", "a"], ["a", "survey"]):
        combined = sb.combine_indices(frame, reference="survey", merge={"first": members})
        assert_allclose(combined.index["index"], TRUTH)
        assert_allclose(combined.rescaled["b"].dropna(), TRUTH[12:])


def test_smoothing_counts_calendar_years_and_keeps_gaps():
    series = pd.Series({2000: 1, 2001: 2, 2002: 6, 2004: 10})
    assert_allclose(sb.combine_indices(series, smooth=3).index["index"], [1.5, 3, 4, np.nan, 10])
    assert_allclose(sb.combine_indices(series.iloc[:2], smooth=5).index["index"], 1.5)


def test_zeros_are_missing_with_a_warning():
    with pytest.warns(sb.DataWarning, match="2001–2002"):
        combined = sb.combine_indices(pd.Series([1.2, 0, 0, 0.9], range(2000, 2004)))
    assert_allclose(combined.index["index"], [1.2, np.nan, np.nan, 0.9])


def test_cvs_are_carried_into_a_stock(trips):
    glm = sb.delta_glm(trips, "cpue ~ year + power")
    combined = sb.combine_indices({"a": glm, "b": glm.index}, reference="a")
    for given in (combined, combined.index):
        stock = sb.Stock(pd.Series(1.0, glm.index.index), index=given)
        assert_allclose(stock.index["index"], glm.index["index"])
        assert_allclose(stock.cv["index"], glm.index["cv"] / np.sqrt(2))
        assert stock.simulated
    partly = sb.combine_indices({"a": glm, "b": glm.index["index"].loc[:2010]}, reference="a")
    assert list(partly.index["cv"].isna()) == list(partly.index.index <= 2010)


def test_conflicting_series_warn():
    combined = sb.combine_indices(pd.DataFrame({"survey": TRUTH, "fleet": 1 / TRUTH}))
    assert combined.checks().loc["agreement", "status"] == "warn"


@pytest.mark.parametrize("seed", range(5))
def test_units_and_order_of_other_series_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.lognormal(size=(26, 3)), YEARS, ["survey", "a", "b"])
    frame = frame.mask(rng.random(frame.shape) < 0.3)
    other = (frame * [1, 1000, 0.01]).iloc[::-1, ::-1].rename_axis("year").reset_index()
    first, second = (sb.combine_indices(x, creep={"a": "middle"}, smooth=3) for x in (frame, other))
    assert_allclose(first.index, second.index)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "reference cannot be None"),
        ({"reference": "a", "creep": {"b": 2.66}}, "0.02 for 2%"),
        ({"reference": "a", "creep": {"c": 0.02}}, "creep cannot be 'c'"),
        ({"reference": "a", "smooth": 2}, "smooth cannot be 2"),
        ({"merge": {"x": ["a", "a"]}}, "merge cannot be 'a'"),
        ({"merge": {"a": ["a", "b"]}}, "new name"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(sb.DataError, match=message):
        sb.combine_indices(pd.DataFrame({"a": TRUTH, "b": TRUTH}), **options)
