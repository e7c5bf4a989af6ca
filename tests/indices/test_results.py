"""What every result of the subpackage must do."""

import pickle

import pandas as pd
import pytest

import stockbook as sb
from stockbook import indices

NAME = "<b>A&B</b> #1 $x$ @y *z*"


def glm(trips):
    trips.loc[trips["year"] == 2010, "cpue"] = 0
    areas = pd.DataFrame({NAME: trips[NAME].unique(), "area": [1, 2, 3]})
    formula = f"cpue ~ year + `{NAME}`*season + log(days)"
    return sb.delta_glm(trips, formula, presence="year + gear", family="gamma", areas=areas)


MAKERS = {
    "glm": glm,
    "selection": lambda t: sb.step_aic(t, f"cpue ~ year + `{NAME}`", family="gamma"),
    "combined": lambda t: sb.combine_indices(
        t.groupby("year")[["cpue", "catch"]].mean().set_axis(["survey", NAME], axis=1),
        creep={NAME: "middle"},
        smooth=3,
    ),
    "allocation": lambda t: indices.allocate_catch(
        t, t.query("year < 2010"), columns={"category": "gear", "species": NAME}, borrow=[2009]
    ),
    "fishery": lambda t: indices.describe_fishery(t, NAME, effort="days"),
    "lengths": lambda t: indices.length_frequencies(t, length="days", by=NAME, width=1, maturity=3),
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_result_displays_saves_pickles_and_exports(make, trips, tmp_path):
    result = make(trips.assign(**{NAME: trips["zone"].replace("north", NAME)}))
    english = repr(result)
    assert "Simulated data" in english
    assert "<b>" not in result._repr_html_() and "&lt;b&gt;A&amp;B" in result._repr_html_()
    for copy in (
        sb.load(result.save(tmp_path / "a.stockbook")),
        pickle.loads(pickle.dumps(result)),
    ):
        assert repr(copy) == english
        assert copy.record.settings.keys() == result.record.settings.keys()
        for name, table in result.tables().items():
            pd.testing.assert_frame_equal(copy.tables()[name], table)
    sheets = pd.read_excel(result.to_excel(tmp_path / "a.xlsx"), sheet_name=None)
    assert len(sheets) >= len(result.tables())
    sb.set_language("fr")
    assert "Données simulées" in repr(result)
