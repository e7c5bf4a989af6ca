import html
import json
import re

import altair as alt
import pandas as pd
import pytest
from messages import bilingual

import stockbook as sb
from stockbook.charts import figure, layers
from stockbook.core.display import MIME_TYPE
from stockbook.core.language import format_number

AWKWARD = "<b>A&B</b> #1 $x$ 'y' \"z\""


def tooltips(chart):
    """Each text, with the boxes where it shows."""
    markup = chart._repr_mimebundle_()["text/html"]
    found = {}
    for parts, *spots in json.loads(html.unescape(re.search("data-tips='([^']*)'", markup)[1])):
        for spot in spots:
            text = "".join(a + b for a, b in zip(parts, [*spot[4:], ""], strict=True))
            found.setdefault(text.replace("\xa0", " "), []).append(spot[:4])
    return found


@pytest.fixture(scope="module")
def result(gamba):
    return sb.assess(gamba, seed=1)


def test_a_line_and_its_band_tell_each_year_in_the_charts_language(result):
    sb.set_language("fr")
    told = tooltips(sb.charts.biomass(result))
    for year, row in result.trajectory().loc["B_Bmsy"].iterrows():
        value, lower, upper = map(format_number, row)
        text = f"Année : {year}\nBiomasse, B/Bpme : {value}\nIntervalle à 95 % : {lower} à {upper}"
        band, point = told[text]
        assert band[0] == point[0]
        assert band[1] < point[1] == point[3] < band[3]


def test_bars_and_points_tell_their_own_row_across_a_gap(gamba):
    index = gamba.index["index"].drop([2000, 2001])
    told = tooltips(sb.charts.catch_index(gamba.replace(index={AWKWARD: index, "b": 2 * index})))
    for year, catch in gamba.catch.items():
        ((left, _, right, _),) = told[f"Year: {year}\nCatch (t): {catch:,.0f}"]
        points = [b for text, b in told.items() if text.startswith(f"{AWKWARD}\nYear: {year}")]
        assert [left < boxes[0][0] < right for boxes in points] == [True] * (year in index.index)


def test_an_interval_cut_to_fit_tells_its_true_end():
    rows = pd.DataFrame(
        {"year": [2000, 2001], "estimate": 1, "lower": 0, "upper": [50, float("inf")]}
    )
    drawn = layers.band_and_line(
        rows, figure.year_axis(rows["year"]), layers.value_axis("B", 2), top=2
    )
    ends = [
        text.rpartition(" to ")[2] for text in tooltips(figure.finish(drawn, bilingual("a", "a")))
    ]
    assert ends == ["50", "∞"]


def test_the_annex_gets_the_plain_picture(result):
    chart = sb.charts.kobe(result)
    (stored,) = chart._repr_mimebundle_()[MIME_TYPE]["blocks"]

    def drawing(svg):
        return re.sub(r'clip\d+| aria-label="[^"]*"', "", svg)

    assert set(stored) == {"type", "caption", "svg"}
    assert drawing(stored["svg"]) == drawing(figure.to_svg(chart))


def test_a_users_own_chart_shows_with_what_can_be_told():
    base = alt.Chart(pd.DataFrame({"depth": [10, 10, 30], "fish": [1.5, 2, 4]}))
    points = base.mark_point().encode(x="depth", y="fish")
    assert "depth: 10\nfish: 1.50" in tooltips(sb.report.figure(points, "Fish"))
    for summed in (
        base.mark_bar().encode(x="depth:O", y="sum(fish)"),
        points.transform_calculate(fish="2 * datum.fish"),
    ):
        assert tooltips(sb.report.figure(summed, "Fish")) == {}
