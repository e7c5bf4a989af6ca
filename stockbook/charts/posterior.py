"""Priors and posteriors of any fit that has both."""

import itertools
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from stockbook.charts import figure, layers
from stockbook.charts.figure import Figure
from stockbook.charts.tooltips import INTERVAL, told
from stockbook.core.arguments import one_of
from stockbook.core.language import Text, refusal, say, to_type
from stockbook.core.priors import Fixed, Prior, Uniform, given_priors
from stockbook.core.result import INTERVAL_COLUMNS, median_and_interval
from stockbook.core.symbols import symbol

_MOST_PANELS = 12
_BINS = 72
_PRIOR, _POSTERIOR = say("Prior", context="chart legend"), say("Posterior")


def _chosen_draws(fit: Any, parameters: Sequence[str] | None) -> dict[str, np.ndarray]:
    """Draws by (chain, draw) of the parameters asked for, or of those that have a prior."""
    if not hasattr(fit, "_parameter_draws"):
        raise refusal(
            "This chart needs a fit with priors.",
            to_type(
                "Use a Bayesian model, as in sb.bayes_fox(stock).", plain="Use a Bayesian model."
            ),
        )
    draws = {
        name: v for name, v in fit._parameter_draws().items() if np.ndim(v) == 2 and np.ptp(v) > 0
    }
    if parameters is None:
        with_priors = [name for name in fit.priors if name in draws]
        parameters = with_priors[:_MOST_PANELS] or list(draws)[:1]
    names = [parameters] if isinstance(parameters, str) else parameters
    return {name: draws[one_of("parameters", name, draws)] for name in names}


def _axis(
    channel: Any, field: str, name: str, low: float, high: float, linear: bool = False
) -> Any:
    """Logarithmic where the values span more than a factor of ten."""
    is_log = not linear and low > 0 and high / low > 10
    scale = alt.Scale(
        type="log" if is_log else "linear", domain=[low, high], nice=False, zero=False
    )
    style = "~s" if high >= 1e4 else "~e" if high < 1e-3 else "~g"
    axis = alt.Axis(grid=False, tickCount=4, format=style, labelOverlap=True, labelFlush=False)
    if is_log:
        powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        ticks = np.outer(powers, [1, 3] if high / low < 300 else [1]).ravel()
        axis["values"] = [float(f"{tick:.1g}") for tick in ticks if low <= tick <= high]
    return channel(f"{field}:Q", title=str(symbol(name)), scale=scale, axis=axis)


def _shares(draws: np.ndarray, edges: np.ndarray) -> np.ndarray:
    spread = np.ptp(np.searchsorted(edges, np.quantile(draws, [0.16, 0.84]))) / 2
    counts = np.histogram(draws, edges)[0] / draws.size
    return np.asarray(gaussian_filter1d(counts, max(0.5, 0.2 * spread)))


def _density_panel(
    name: str, prior: Prior | np.ndarray | None, draws: np.ndarray | None, label: Text | None = None
) -> Any:
    """`prior` is given by its draws where it only follows from other priors."""
    ranges = [] if draws is None else [np.quantile(draws, [0.001, 0.999])]
    if prior is not None:
        ends = [0.005, 0.995]
        wide = prior.quantile(ends) if isinstance(prior, Prior) else np.quantile(prior, ends)
        # A vague prior must not squeeze the posterior into a spike.
        ranges.append(np.clip(wide, ranges[0][0] / 10, ranges[0][1] * 10) if ranges else wide)
    low, high = max(float(np.min(ranges)), 1e-300), float(np.max(ranges))
    # On its own, a uniform prior should look flat.
    x = _axis(alt.X, "value", name, low, high, linear=draws is None and isinstance(prior, Uniform))
    edges = (np.geomspace if x["scale"]["type"] == "log" else np.linspace)(low, high, _BINS + 1)
    middles, curves = (edges[1:] + edges[:-1]) / 2, []
    for series, law in ((_PRIOR, prior), (_POSTERIOR, draws)):
        if isinstance(law, Prior):
            density = law.density(middles) * np.diff(edges)
            bounds = law.quantile([0.5, 0.025, 0.975])
        elif law is not None:
            density, bounds = _shares(law, edges), median_and_interval(law.ravel())
        else:
            continue
        summary = dict(zip(INTERVAL_COLUMNS, bounds, strict=True))
        curves.append(
            pd.DataFrame({"value": middles, "density": density, "series": str(series), **summary})
        )
    scale = alt.Scale(domain=[str(_PRIOR), str(_POSTERIOR)], range=[figure.GREY, figure.BLUE])
    fill = alt.Fill(
        "series:N",
        title=None,
        scale=scale,
        legend=None if draws is None else alt.Legend(labelLimit=0),
    )
    y = alt.Y("density:Q", axis=None, stack=None)
    median = say("{name}, median", name=label or x["title"])
    tooltip = told(("", "series"), (median, "estimate"), (INTERVAL, "lower|upper"))
    if label:
        x["title"] = textwrap.wrap(str(label), 28)
    area = figure.base(pd.concat(curves)).mark_area(opacity=0.5)
    return area.encode(x=x, y=y, fill=fill, tooltip=tooltip)


def prior_posterior(fit: Any, parameters: Sequence[str] | None = None) -> Figure:
    """Each parameter's prior behind its posterior. A posterior like its prior learnt nothing.

    A state-space fit also shows MSY, behind which stands the prior that the others imply.
    """
    draws = _chosen_draws(fit, parameters)
    implied: dict[str, Any] = getattr(fit, "_implied_draws", dict)()
    if parameters is None and "MSY" in implied and np.ptp(implied["MSY"]) > 0:
        draws |= _chosen_draws(fit, "MSY")
    priors = implied | dict(fit.priors)
    labels = fit._labels()
    charts = [
        _density_panel(name, priors.get(name), values, labels.get(name))
        for name, values in draws.items()
    ]
    caption = say("{title}. Prior (grey) and posterior (blue) distributions.", title=fit._title())
    return figure.finish(layers.panels(charts, columns=3, height=100), caption, fit)


def prior_densities(priors: Mapping[str, Prior | float]) -> Figure:
    """The densities of priors given by name, before any fit. Fixed values are not drawn."""
    free = {k: p for k, p in given_priors(priors, priors).items() if not isinstance(p, Fixed)}
    if not free:
        raise refusal(
            "Every value is fixed, so there is no density to draw.", "Give a prior such as Uniform."
        )
    charts = [
        _density_panel(name, prior, None).properties(width=150, height=80)
        for name, prior in free.items()
    ]
    return figure.finish(alt.concat(*charts, columns=3), say("Prior distributions."))


def traces(fit: Any, parameters: Sequence[str] | None = None) -> Figure:
    """Each chain's draws in order. Chains that have converged overlap like one band of noise."""
    charts = []
    for name, values in _chosen_draws(fit, parameters).items():
        steps = np.arange(0, values.shape[1], max(1, values.shape[1] // 200))
        frame = pd.concat(
            pd.DataFrame({"step": steps, "value": chain[steps], "series": str(number)})
            for number, chain in enumerate(values, start=1)
        )
        colour = figure.series_colour(list(frame["series"].unique())).title(str(say("Chain")))
        y = _axis(alt.Y, "value", name, frame["value"].min(), frame["value"].max())
        x = alt.X("step:Q", title=str(say("Draw"))).axis(grid=False, tickCount=4)
        charts.append(
            figure.base(frame)
            .mark_line(strokeWidth=0.6, opacity=0.8)
            .encode(x=x, y=y, color=colour)
        )
    caption = say("{title}. Traces of the chains, thinned.", title=fit._title())
    return figure.finish(layers.panels(charts, height=80), caption, fit)


def joint(fit: Any, parameters: Sequence[str] | None = None) -> Figure:
    """Draws of parameters in pairs: by default r, K and q, or N1 and q."""
    if parameters is None:
        known = list(getattr(fit, "_parameter_draws", dict)())
        usual = [
            next((k for k in known if k.split("[")[0] == stem), "")
            for stem in ("r", "K", "N1", "q")
        ]
        parameters = [name for name in usual if name and np.ptp(fit._parameter_draws()[name]) > 0]
    draws = {name: values.ravel() for name, values in _chosen_draws(fit, parameters).items()}
    if len(draws) < 2:
        raise refusal(
            "A joint plot needs two parameters that are not fixed.",
            to_type("Name them in parameters=.", "parameters"),
        )
    charts = []
    for first, second in itertools.combinations(draws, 2):
        frame = pd.DataFrame({"x": draws[first], "y": draws[second]})
        frame = frame.iloc[:: max(1, len(frame) // 800)]
        x = _axis(alt.X, "x", first, frame["x"].min(), frame["x"].max())
        y = _axis(alt.Y, "y", second, frame["y"].min(), frame["y"].max())
        charts.append(figure.base(frame).mark_circle(size=10, opacity=0.3).encode(x=x, y=y))
    caption = say(
        "{title}. Joint posterior. A narrow ridge means that the data cannot tell two parameters "
        "apart.",
        title=fit._title(),
    )
    return figure.finish(layers.panels(charts, columns=3, height=150), caption, fit)
