"""A hidden stock: what its manager sees, and then the truth."""

from typing import Any

import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.figure import Figure
from stockbook.core.arguments import instance_of, one_of
from stockbook.core.language import Text, refusal, say
from stockbook.management.game.result import MANAGERS, Game
from stockbook.production.labels import RATIOS

_CATCH = say("Catch (t)")


def game(game: Game, show: str = "data") -> Figure:
    """The "data" and their assessment, or once the game is over, the "truth" or the "rules"."""
    instance_of("game", game, Game, "sb.management.play(seed=1)")
    views = {"data": _data, "truth": _truth, "rules": _rules}
    if one_of("show", show, views) != "data" and not game.over:
        raise refusal(
            "The truth is hidden until the game is over.", "Play its last year, or give up."
        )
    chart, words = views[show](game)
    caption = say("{name}. {words}", name=game.stock.name, words=words)
    return figure.finish(chart, caption, game)


def _data(game: Game) -> tuple[Any, Text]:
    stock, x = game.stock, figure.year_axis(game.stock.years)
    seen = pd.DataFrame({"catch": stock.catch, "index": stock.index.iloc[:, 0]}).reset_index()
    played = seen["year"].isin(game.decisions.index)
    y = layers.value_axis(_CATCH, field="catch")
    catches = figure.base(seen[~played]).mark_bar(color=figure.GREY, width=4).encode(x, y)
    catches += figure.base(seen[played]).mark_bar(color=figure.VERMILION, width=4).encode(x, y)
    y = layers.value_axis(say("Abundance index"), field="index")
    index = figure.base(seen).mark_line(color=figure.GREY).encode(x, y)
    charts = [catches, index + layers.dots(seen, x, "index")]
    words = say("Catches, with yours in orange, and the index.")
    if game.trajectory["estimate"].notna().any():
        for key, label in RATIOS.items():
            band = layers.band_from_zero(game.trajectory.loc[key].reset_index(), x, label, 1)
            charts.append(band + layers.reference_line(1))
        words = say("{words} Below, the latest assessment, with 95% intervals.", words=words)
    return layers.panels(charts, height=105), words


def _truth(game: Game) -> tuple[Any, Text]:
    truth = game.truth
    assert truth is not None
    x, charts = figure.year_axis(truth.index), []
    for key, label in RATIOS.items():
        rows = game.estimates.loc[key]
        # Points and bars, since each comes from an assessment of its own.
        top = layers.ceiling(rows, 1, truth[key])
        y, estimates = layers.value_axis(label, top), figure.base(rows.reset_index().dropna())
        real = figure.base(truth[key].dropna().rename("truth").reset_index())
        charts.append(
            estimates.mark_rule(color=figure.SKY, strokeWidth=3, clip=True).encode(
                x, layers.value_axis(label, top, "lower"), y2="upper:Q"
            )
            + estimates.mark_circle(color=figure.BLUE, size=40, opacity=1).encode(x, y)
            + real.mark_line(color=figure.INK, strokeWidth=2).encode(x, y="truth:Q")
            + layers.reference_line(1)
        )
    return layers.panels(charts, columns=1, height=120), say(
        "The truth (black), and each year's status as it was estimated at the time, with its 95% "
        "interval (blue)."
    )


def _rules(game: Game) -> tuple[Any, Text]:
    assert game.paths is not None
    assert game.msy is not None
    frame = game.paths.reset_index()
    frame = frame[frame["year"] >= game.year - len(game.decisions) - 1]
    frame = frame.assign(series=[str(MANAGERS[key]) for key in frame["manager"]])
    x, names = figure.year_axis(frame["year"]), [str(label) for label in MANAGERS.values()]
    charts = []
    for key, label, level in (("B_Bmsy", RATIOS["B_Bmsy"], 1), ("catch", _CATCH, game.msy)):
        rows = frame[["year", "series", key]].dropna()
        lines = layers.labelled_lines(rows, x, layers.value_axis(label, field=key), names)
        charts.append(lines + layers.reference_line(level))
    return layers.panels(charts), say(
        "True biomass and catch under each manager. The black dashes mark Bmsy and MSY."
    )
