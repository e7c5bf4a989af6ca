import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stockbook as sb
from stockbook.indices import describe_fishery, length_frequencies


def test_catch_with_no_level_or_effort_stays_in_the_totals():
    landings = pd.DataFrame(
        {"year": 2020, "gear": ["net", "net", None], "catch": [30, 50, 20], "days": [3, 0, 4]}
    )
    with pytest.warns(sb.DataWarning, match="1 of 3 rows.*days"):
        summary = describe_fishery(landings, "gear", effort="days").summary()
    assert list(summary.index) == ["net", "(unknown)"]
    assert_allclose(summary, [[80, 80, 3, 10], [20, 20, 4, 5]])


def test_months_keep_their_order(trips):
    expected = trips.pivot_table("catch", "year", "month", "sum")
    assert_allclose(describe_fishery(trips, "month").by_year(), expected)


def test_shipped_catches_by_fleet():
    catches = sb.datasets.table("mauritania_catch")
    assert describe_fishery(catches, "fleet").summary()["catch"].sum() == catches["catch"].sum()


@pytest.mark.parametrize("width", [0.1, 5, 20])
def test_shares_below_the_limits_do_not_depend_on_the_classes(width):
    fish = pd.DataFrame({"length": [69, 70, 81, 82], "n": [1, 2, 3, 4], "month": [1, 1, 2, 2]})
    lengths = length_frequencies(
        fish, count="n", by="month", width=width, maturity=82, legal_size=70
    )
    assert_allclose(lengths.summary().loc["(all)"], [10, 78, 60, 10])
    assert lengths.counts.sum().to_dict() == {"1": 3, "2": 7}
    assert_allclose(np.diff(lengths.counts.index), width)
    assert "60% of the fish" in lengths.diagnosis()


def test_length_in_the_wrong_unit_is_refused():
    with pytest.raises(sb.DataError, match="Check their unit"):
        length_frequencies(pd.DataFrame({"length": [60, 7e9]}))
