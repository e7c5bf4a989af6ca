"""One student's truth beside the reference analysis, year by year."""

from typing import Any

import altair as alt
import pandas as pd
from altair.utils.schemapi import debug_mode

from stockbook.charts import figure, layers
from stockbook.classroom.reference import Answers
from stockbook.core.language import Text, say
from stockbook.production.labels import B_BMSY, F_FMSY

TRUTH = say("Truth")
REFERENCE = say("Reference analysis")
NOMINAL = say("Nominal CPUE")

_LINES = {REFERENCE: (figure.BLUE, [1, 0]), TRUTH: (figure.INK, [5, 2])}
_LINES[NOMINAL] = (figure.VERMILION, [2, 2])


def truth_chart(answers: Answers, caption: Text) -> figure.Figure:
    """The hauls' index over its mean, then B/Bmsy and F/Fmsy with their 95% bands."""
    paths = pd.DataFrame(answers.paths).set_index("year")
    paths.attrs["simulated"] = True
    x = figure.year_axis(paths.index).title(None).axis(format="d", tickCount=3, grid=False)
    with debug_mode(False):
        index = {REFERENCE: "standardised", TRUTH: "true", NOMINAL: "nominal"}
        title = say("Index of the hauls")
        charts = [_lines(paths, index, x, layers.value_axis(title))]
        for key, label in {"B_Bmsy": B_BMSY, "F_Fmsy": F_FMSY}.items():
            fitted = pd.DataFrame({c: paths[f"{key} {c}"] for c in ("estimate", "lower", "upper")})
            top = layers.ceiling(fitted, paths[f"{key} true"])
            y = layers.value_axis(label, top)
            band = layers.band_and_line(fitted.reset_index(), x, y, top=top)
            truth = _lines(paths, {TRUTH: f"{key} true"}, x, y)
            charts.append(band + layers.reference_line(1) + truth)
        row = alt.hconcat(*(chart.properties(width=160, height=150) for chart in charts))
        return figure.finish(row, caption, paths)


def _lines(paths: pd.DataFrame, columns: dict[Text, str], x: alt.X, y: alt.Y) -> Any:
    lines = pd.concat({str(name): paths[key] for name, key in columns.items()}, names=["series"])
    names, (colours, dashes) = [*map(str, _LINES)], zip(*_LINES.values(), strict=True)
    return (
        figure.base(lines.rename("estimate").reset_index())
        .mark_line(strokeWidth=2, clip=True)
        .encode(
            x=x,
            y=y,
            color=figure.series_colour(names).scale(domain=names, range=colours),
            strokeDash=figure.series_dash(names).scale(domain=names, range=dashes),
        )
    )
