"""A stock's data, and how a production model fits them."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.figure import Figure
from stockbook.charts.tooltips import INTERVAL, told
from stockbook.core.arguments import instance_of, one_of
from stockbook.core.language import Text, number, refusal, say, to_type
from stockbook.core.symbols import index_label
from stockbook.data.stock import Stock
from stockbook.production.curves import bmsy_over_k, surplus_rate
from stockbook.production.diagnostics.comparison import Comparison, compare
from stockbook.production.equilibrium.result import EquilibriumFit
from stockbook.production.labels import quantity_labels
from stockbook.production.observations import checked_stock
from stockbook.production.result import ProductionFit, require_indices
from stockbook.production.shapes import known_shape, shape_name


def _checked(fit: Any) -> ProductionFit:
    """`fit`, if it is a production fit of any kind."""
    return instance_of("fit", fit, ProductionFit, "sb.fit_fox(stock), sb.bayes_fox(stock)")


def require_status(fit: Any) -> ProductionFit:
    """`fit`, if it has an MSY to measure the stock against."""
    if np.isnan(_checked(fit).summary().loc["MSY", "estimate"]):
        raise refusal(
            "This fit has no MSY, so there is no status to draw.", "Its checks give the reason."
        )
    return fit


def drawable(fits: Comparison) -> dict[str, ProductionFit]:
    """The fits that have a status, by a display name that is starred if a check fails."""
    instance_of("fits", fits, Comparison, "sb.production.compare({label: fit})")
    known = fits.summary()["MSY"].notna()
    if not known.any():
        raise refusal(
            "None of these fits has a status to draw.", "Their summary gives the reasons."
        )
    return {
        f"{fits.labels[key]}{' *' if fit.verdict == 'fail' else ''}": fit
        for key, fit in fits.fits.items()
        if known[key]
    }


def star_note(fits: Comparison, drawn: dict[str, ProductionFit]) -> Text:
    """What a caption says of the starred fits and of those not drawn."""
    star = say(" A star marks a fit that fails a check.")
    absent = say(" Fits with no status are not drawn.")
    return say(
        "{star}{absent}",
        star=star if any(fit.verdict == "fail" for fit in drawn.values()) else "",
        absent=absent if len(drawn) < len(fits.labels) else "",
    )


def _catch_bars(stock: Stock, x: alt.X, top: float | None = None) -> Any:
    width = 0.8 * figure.WIDTH / (x["scale"]["domain"][1] - x["scale"]["domain"][0])
    title = say("Catch ({unit})", unit=stock.unit)
    bars = figure.base(stock.catch.reset_index()).mark_bar(size=min(width, 30), color=figure.SKY)
    return bars.encode(x=x, y=layers.value_axis(title, top, field="catch"))


def catch_against_msy(fit: ProductionFit) -> Figure:
    """Each year's catch, against MSY and its 95% interval."""
    stock, msy = require_status(fit).stock, fit.summary().loc["MSY"]
    x = figure.year_axis(stock.years)
    first, last = x["scale"]["domain"]
    band = pd.DataFrame({"year": [first, *stock.years, last], **msy})
    top = layers.ceiling(band, stock.catch)
    bars = _catch_bars(stock, x, top)
    y = layers.value_axis(bars.encoding.y["title"], top)
    caption = say(
        "{title}. Catches (bars), against MSY with its 95% interval (line and band). A stock below "
        "Bmsy cannot sustain MSY.",
        title=fit._title(),
    )
    level = layers.band_and_line(band, x, y, figure.VERMILION, top)
    tooltip = told((fit._labels()["MSY"], "estimate"), (INTERVAL, "lower|upper"))
    chart = bars + level.encode(tooltip=tooltip)
    return figure.finish(chart, caption, fit)


def catch_index(stock: Stock) -> Figure:
    """Catches, above the indices. Several indices are each divided by their mean."""
    x = figure.year_axis(checked_stock(stock).to_frame().index)
    charts = [_catch_bars(stock, x)]
    if stock.index.count().sum():
        several = stock.index.shape[1] > 1
        shown = stock.index / stock.index.mean() if several else stock.index
        names = [str(index_label(name)) for name in shown]
        columns = (values.to_frame("estimate") for _, values in shown.items())
        frame = layers.yearly_series(zip(names, columns, strict=True))
        title = say("Index over its mean") if several else say("Abundance index")
        colour = figure.series_colour(names) if several else alt.value(figure.BLUE)
        base = figure.base(frame).encode(x=x, y=layers.value_axis(title), color=colour)
        shape = layers.shape_key(names)
        points = base.mark_point(filled=True, opacity=1, size=36)
        charts.append(base.mark_line() + (points.encode(shape=shape) if several else points))
        caption = say("{n}: catches and abundance index.", n=stock.name)
    else:
        caption = say("{n}: catches.", n=stock.name)
    return figure.finish(layers.panels(charts, columns=1, height=140), caption, stock)


def index_panels(frame: pd.DataFrame) -> Any:
    """For each index of a frame by index and year, `observed` over an estimate and its band."""
    charts = []
    for name, rows in frame.groupby(level="index", sort=False):
        rows = rows.droplevel("index")
        x = figure.year_axis(rows.index)
        band = layers.band_from_zero(
            layers.every_year(rows), x, index_label(name), rows["observed"]
        )
        charts.append(band + layers.dots(rows.reset_index(), x))
    return layers.panels(charts)


def observed_fitted(fit: ProductionFit) -> Figure:
    """Each index, observed and as the model fits it."""
    correlations = _checked(fit).correlation()["correlation"]
    caption = say(
        "{title}. Observed index (points), and fitted index with its 95% interval (line and band). "
        "Their correlation: {r}.",
        title=fit._title(),
        r=[
            say("{r} ({n})", r=number(r, 2), n=index_label(name))
            for name, r in correlations.items()
        ],
    )
    return figure.finish(index_panels(require_indices(fit).fitted()), caption, fit)


def _history(fit: ProductionFit) -> pd.DataFrame:
    """By year: the effort multiplier, with the yield and abundance that went with it."""
    if isinstance(fit, EquilibriumFit):
        columns = {"multiplier": "multiplier", "catch": "yield", "index": "index"}
        return fit.series[list(columns)].rename(columns=columns).reset_index()
    path = fit.trajectory()["estimate"]
    if not path["F"].iloc[-1] > 0:
        raise refusal(
            "Nothing was caught in the last year, so effort has no multiplier.",
            to_type(
                "Fit up to an earlier year, as in stock.select(last_year=).",
                "last_year",
                plain="Fit up to an earlier year.",
            ),
        )
    history = {"multiplier": path["F"] / path["F"].iloc[-1], "yield": fit.stock.catch}
    return pd.DataFrame(history | {"B_K": path["B_K"]}).reset_index()


def _multiplier_axis(widest: float) -> alt.X:
    return alt.X(
        "multiplier:Q",
        title=str(say("Effort multiplier (1 = current)")),
        scale=alt.Scale(domain=[0, widest], nice=False),
    )


def _curve_titles(unit: str) -> dict[str, Text]:
    return {
        "yield": say("Yield ({unit})", unit=unit),
        "index": say("Abundance index"),
        "B_K": say("Abundance, B/K"),
    }


def _shared_equilibrium(fits: Comparison) -> Figure:
    drawn = drawable(fits)
    if len(units := {fit.stock.unit for fit in drawn.values()}) > 1:
        raise refusal(
            "These fits have catches in different units ({units}).",
            "Draw them one by one.",
            units=sorted(units),
        )
    for fit in drawn.values():
        _history(fit)  # refuses a fit whose effort has no multiplier
    curves = {name: fit.equilibrium() for name, fit in drawn.items()}
    x = _multiplier_axis(max(each.index.get_level_values(1).max() for each in curves.values()))
    titles, charts = _curve_titles(units.pop()), []
    for key in ("yield", "B_K"):
        frame = pd.concat(c.loc[key].reset_index().assign(series=n) for n, c in curves.items())
        lines = layers.labelled_lines(frame, x, layers.value_axis(titles[key]), list(curves))
        charts.append(lines + layers.reference_line(1, "x"))
    caption = say(
        "{title}. Yield and abundance at equilibrium against the effort multiplier. The dashed "
        "line is current effort.{star}",
        title=fits._title(),
        star=star_note(fits, drawn),
    )
    return figure.finish(layers.panels(charts, height=220), caption, fits)


def equilibrium(fit: ProductionFit | Comparison | Mapping[str, ProductionFit]) -> Figure:
    """Equilibrium yield and abundance against the effort multiplier, with the years' path.

    A comparison, or `{label: fit}`, gives each fit's curves on one chart.
    """
    if isinstance(fit, Comparison | Mapping):
        return _shared_equilibrium(fit if isinstance(fit, Comparison) else compare(fit))
    history, curves = _history(_checked(fit)), fit.equilibrium()
    x = _multiplier_axis(float(curves.index.get_level_values("multiplier").max()))
    titles = _curve_titles(fit.stock.unit)
    charts = []
    for key in [key for key in titles if key in history]:
        curve = curves.loc[key].reset_index()
        top = 1.05 * layers.ceiling(curve, history[key])
        y = layers.value_axis(titles[key], top)
        path = layers.dated_path(history.assign(estimate=history[key]), x, y)
        charts.append(
            layers.band_and_line(curve, x, y, top=top) + layers.reference_line(1, "x") + path
        )
    caption = say(
        "{title}. Yield and abundance at equilibrium against the effort multiplier, with 95% "
        "intervals, and the path of past years. The dashed line is current effort.",
        title=fit._title(),
    )
    return figure.finish(layers.panels(charts, height=220), caption, fit)


def biomass(
    fit: ProductionFit, quantity: str = "B_Bmsy", *, truth: pd.DataFrame | None = None
) -> Figure:
    """B/Bmsy by year, or another `quantity` of `fit.trajectory()`, such as "B" or "F_Fmsy".

    `truth` is the table from `simulate_stock`, to draw the real values over the estimate.
    """
    paths = require_status(fit).trajectory()
    rows = paths.loc[one_of("quantity", quantity, paths.index.unique("quantity"))]
    summary = fit.summary()["estimate"]
    targets = {
        "B": summary.get("Bmsy"),
        "F": summary.get("Fmsy"),
        "B_K": summary["B_K"] / summary["B_Bmsy"],
    }
    target = targets.get(quantity, 1.0)
    known = None if truth is None else truth[one_of("quantity", quantity, truth.columns)]
    x, label = figure.year_axis(rows.index), quantity_labels(fit.stock.unit)[quantity]
    shown = [target] if known is None else [target, known]
    chart = layers.band_from_zero(layers.every_year(rows), x, label, *shown)
    chart += layers.reference_line(target)
    if known is not None:
        chart += layers.dots(known.rename("truth").reset_index(), x, "truth")
    caption = say(
        "{title}. {label}, with its 95% interval. The dashed line is the level at MSY.{truth}",
        title=fit._title(),
        label=label,
        truth="" if known is None else say(" Points are the true values."),
    )
    return figure.finish(chart, caption, fit)


def production_curves(*shapes: str | float) -> Figure:
    """Surplus production against biomass, for "fox", "schaefer" or values of m."""
    depletion, curves = np.linspace(0.0005, 1, 200), {}
    for shape in shapes or ("schaefer", "fox"):
        name, m = known_shape(shape)
        label = str(say("{name} (m = {m})", name=shape_name(name), m=number(m, None)))
        surplus = depletion * surplus_rate(np.log(depletion), 1.0, m) / bmsy_over_k(m)
        curves[label] = pd.DataFrame({"B_K": depletion, "estimate": surplus, "series": label})
    y = layers.value_axis(say("Surplus production / MSY"), 1.05)
    chart = layers.labelled_lines(pd.concat(curves), alt.X("B_K:Q", title="B/K"), y, list(curves))
    caption = say("Production curves. Each peaks at its own Bmsy.")
    return figure.finish(chart, caption)
