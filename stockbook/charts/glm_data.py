"""The hauls behind a delta-GLM, before any model."""

from collections.abc import Hashable
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.axes import level_axis, log_ticks
from stockbook.charts.figure import Figure
from stockbook.charts.glm import checked_glm
from stockbook.charts.tooltips import told
from stockbook.core.arguments import one_of, whole_number
from stockbook.core.language import percent, say
from stockbook.indices import DeltaGlm, StepSelection
from stockbook.indices.formulas.sample import Sample

_HAULS = say("Hauls")
_MOST_CELLS = 5_000


def _sample_of(result: Any) -> Sample:
    """The hauls behind an index or a selection."""
    return (result if isinstance(result, StepSelection) else checked_glm(result))._sample


def glm_histogram(glm: DeltaGlm | StepSelection) -> Figure:
    """The CPUE of positive hauls on a log scale, with the share of zeros."""
    sample = _sample_of(glm)
    counts, edges = np.histogram(sample.log_cpue, bins=30)
    bars = pd.DataFrame({"low": np.exp(edges[:-1]), "high": np.exp(edges[1:]), "n": counts})
    total = int(sample.n.sum())
    title = say(
        "{cpue}, positive hauls only ({zeros} of hauls are zero)",
        cpue=sample.response,
        zeros=percent(1 - counts.sum() / total),
    )
    chart = (
        figure.base(bars)
        .mark_rect(stroke="white", strokeWidth=0.5)
        .encode(
            x=alt.X("low:Q", title=str(title))
            .scale(type="log", nice=False)
            .axis(log_ticks(*np.exp(edges[[0, -1]]))),
            x2="high:Q",
            y=alt.Y("n:Q", title=str(_HAULS)),
            y2=alt.datum(0),
            tooltip=told((sample.response, "low|high"), (_HAULS, "n")),
        )
    )
    caption = say(
        "Distribution of the positive CPUE. The lognormal model expects a symmetric bell."
    )
    return figure.finish(chart, caption, glm)


def glm_sampling(glm: DeltaGlm | StepSelection, factor: Hashable | None = None) -> Figure:
    """Positive and zero hauls at each level of one `factor`, or of every factor."""
    sample = _sample_of(glm)
    names = sample.factors if factor is None else [one_of("factor", str(factor), sample.factors)]
    outcomes = [str(say("Positive")), str(say("Zero"))]
    panels = []
    for name in names:
        term = (sample.factors[name],)
        levels = sample.variables[term[0]].levels
        present, n = sample.tally(term, sample.n_positive), sample.tally(term, sample.n)
        counts = pd.DataFrame(
            {"level": levels * 2, "series": np.repeat(outcomes, len(levels))}
            | {"low": np.r_[0 * n, present], "high": np.r_[present, n]}
            | {"count": np.r_[present, n - present]}
        )
        width = figure.WIDTH if len(names) == 1 else 250
        panel = (
            figure.base(counts)
            .mark_bar()
            .encode(
                x=level_axis(levels, name, width),
                y=alt.Y("low:Q", title=str(_HAULS)),
                y2="high:Q",
                color=layers.colour_key(outcomes, [figure.BLUE, "#cccccc"]),
                tooltip=told(("", "series"), (name, "level"), (_HAULS, "count")),
            )
        )
        panels.append(panel.properties(width=width, height=150))
    caption = say("Positive and zero hauls by level of {factors}.", factors=list(names))
    return figure.finish(alt.concat(*panels, columns=2), caption, glm)


def glm_interaction(glm: DeltaGlm | StepSelection, first: Hashable, second: Hashable) -> Figure:
    """Observed means along `first`, with a line for each level of `second`.

    Lines far from parallel suggest an interaction. Crosses along the axis mark unsampled cells.
    """
    sample = _sample_of(glm)
    first = one_of("first", str(first), sample.factors)
    second = one_of("second", str(second), [name for name in sample.factors if name != first])
    term = (sample.factors[first], sample.factors[second])
    along, lines = (list(sample.variables[place].levels) for place in term)
    whole_number(str(say("The number of cells")), len(along) * len(lines), 1, _MOST_CELLS)
    cells = pd.MultiIndex.from_product([along, lines], names=["level", "series"]).to_frame(False)
    n, positives = sample.tally(term, sample.n), sample.tally(term, sample.n_positive)
    with np.errstate(invalid="ignore"):
        share = positives / n
        typical = np.exp(sample.tally(term, sample.total_log_cpue) / positives)
    views = [
        (share, say("Share of positive hauls"), "linear"),
        (typical, say("Geometric mean CPUE"), "log"),
    ][0 if sample.has_zeros else 1 :]

    colour = figure.series_colour(lines).title(second).legend(columns=5)
    panels = []
    for values, title, scale in views:
        frame = cells.assign(value=values)
        gaps = frame[frame["value"].isna()]
        rows = gaps.groupby("level").cumcount()
        strip = 10 * min(int(rows.max()) + 1, 8) + 6 if len(gaps) else 0
        x = level_axis(along, first, figure.WIDTH)
        y = alt.Y("value:Q", title=str(title)).scale(range=[180 - strip, 0])
        if scale == "log":
            y = y.scale(type="log", nice=False, range=[174 - strip, 0])
            y = y.axis(log_ticks(np.nanmin(values), np.nanmax(values)))
        means = figure.base(frame).mark_line(point=True).encode(x=x, y=y, color=colour)
        crosses = (
            figure.base(gaps.assign(pixel=174 - 10 * (rows % 8)))
            .mark_point(shape="M-1,-1L1,1M-1,1L1,-1", size=45, opacity=1, aria=False)
            .encode(x=x, y=alt.Y("pixel:Q", scale=None, axis=None), color=colour)
        )
        panel: Any = means
        if len(gaps):
            panel = alt.layer(means, crosses).resolve_scale(y="independent")
            key = say("× cell with no haul")
            if scale == "log":
                key = say("× cell with no positive haul")
            panel = panel.properties(title=alt.Title(str(key), anchor="start", fontWeight="normal"))
        panels.append(panel.properties(width=figure.WIDTH, height=180))
    caption = say(
        "Observed means by {first} and {second}. Lines far from parallel suggest an interaction, "
        "and crosses mark unsampled cells.",
        first=first,
        second=second,
    )
    return figure.finish(alt.vconcat(*panels), caption, glm)
