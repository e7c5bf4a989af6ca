"""A combined index, its series and its creep scenarios."""

from typing import Any

import altair as alt
import pandas as pd

from stockbook.charts import figure
from stockbook.charts.figure import Figure
from stockbook.charts.glm_layout import by_time, series_lines
from stockbook.core.arguments import instance_of
from stockbook.core.errors import DataError
from stockbook.core.language import Text, format_number, say
from stockbook.data.stock import index_label
from stockbook.indices import CombinedIndex
from stockbook.indices.combining import SCENARIO_LABELS

__all__ = ["combined_index", "combined_scenarios"]


def _checked(combined: Any) -> CombinedIndex:
    return instance_of("combined", combined, CombinedIndex, "sb.combine_indices(indices)")


def _over_result(combined: CombinedIndex, lines: pd.DataFrame, caption: Text) -> Figure:
    """Lines over the combined index, which is a broad grey band."""
    frame, x = by_time(combined.index[["index"]])
    title, label = say("Index", "Indice"), str(say("Combined index", "Indice combiné"))
    band = (
        figure.base(frame.assign(series=label))
        .mark_line(strokeWidth=7, strokeJoin="round", strokeCap="round")
        .encode(
            x=x,
            y=alt.Y("index:Q", title=str(title)),
            stroke=alt.Stroke("series:N", title=None)
            .scale(range=["#cccccc"])
            .legend(orient="top", symbolStrokeWidth=7),
        )
    )
    return figure.finish(alt.layer(band, series_lines(lines, title)), caption, combined)


def combined_index(combined: CombinedIndex) -> Figure:
    """The combined index, under the series as they were averaged."""
    series = _checked(combined).rescaled.rename(columns=lambda name: str(index_label(name)))
    caption = say(
        "The combined index, and each series after creep correction and rescaling.",
        "Indice combiné, et chaque série après correction de la dérive et mise à l'échelle.",
    )
    return _over_result(combined, series, caption)


def combined_scenarios(combined: CombinedIndex) -> Figure:
    """The combined index with no creep and under each scenario, over the one in use."""
    if _checked(combined).rates.empty:
        raise DataError(
            say(
                "No series has creep, so there are no scenarios. Name the commercial series, as in "
                "creep={example}.",
                "Aucune série n'a de dérive : il n'y a pas de scénarios. Désignez les séries "
                "commerciales, comme dans creep={example}.",
                example='{"artisanal": "middle"}',
            )
        )
    rates = 100 * combined.rates.assign(none=0.0)
    labels = {
        name: say(
            "{label} ({rates}% a year)",
            "{label} ({rates} % par an)",
            label=label,
            rates=" / ".join(format_number(round(r, 2), None) for r in rates[name].unique()),
        )
        for name, label in SCENARIO_LABELS.items()
    }
    caption = say(
        "The combined index under each scenario of fishing-power creep.",
        "Indice combiné selon chaque scénario de dérive de la puissance de pêche.",
    )
    return _over_result(
        combined, combined.scenarios.rename(columns=lambda n: str(labels[n])), caption
    )
