"""`forecast_season`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, instance_of, one_of, real_number, whole_number
from stockbook.core.language import quoted, say
from stockbook.core.record import hash_tables, is_simulated, new_record
from stockbook.core.result import INTERVAL_COLUMNS, median_and_interval
from stockbook.data.logbook import warned
from stockbook.depletion.bayes.projection import checked_limit
from stockbook.depletion.bayes.result import BayesDepletion
from stockbook.depletion.environment import checked_series
from stockbook.depletion.forecast.checks import (
    FEWEST_HELD_OUT,
    quota_check,
    range_check,
    skill_check,
)
from stockbook.depletion.forecast.history import FEWEST_TO_LINK, history_of
from stockbook.depletion.forecast.links import (
    Links,
    link_curves,
    link_weights,
    medians,
    possible_links,
)
from stockbook.depletion.forecast.model import RESPONSES, STOCK_RECRUIT
from stockbook.depletion.forecast.quota import Quotas
from stockbook.depletion.forecast.result import SeasonForecast

_DRAWS = 4000
_USUAL_SHARE = 0.4
_ESCAPEMENT = say("the escapement")


def forecast_season(
    fit: BayesDepletion,
    environment: pd.Series | pd.DataFrame | Mapping[Any, float] | None = None,
    *,
    lag: int = 0,
    window: int = 1,
    stock_recruit: str | None = None,
    response: str | None = None,
    limit: float | None = None,
    limit_share: float | None = None,
    risk: float = 0.05,
    opening: Any = None,
    seed: int | None = None,
) -> SeasonForecast:
    """Forecast the next season's recruitment, and set a quota to open it with.

    Args:
        environment, lag, window: a series, read as in `relate_recruitment`.
        stock_recruit: the link to the escapement before: "none", "beverton_holt" or "ricker".
        response: the link to the environment: "linear", or "quadratic" for an optimal window.
            By default all forms are averaged by their support, and dropped for the past mean if
            that forecasts held-out seasons as well.
        limit, limit_share, risk: as in `BayesDepletion.project`. By default escapement is to stay
            above 0.4 of its level without fishing.
        opening: the month in which the next season opens, if not after the usual interval.
        seed: by default the fit's.
    """
    instance_of("fit", fit, BayesDepletion, "sb.bayes_depletion(seasons)")
    series = None if environment is None else checked_series(environment)
    one_of("stock_recruit", stock_recruit, (*STOCK_RECRUIT, None))
    one_of("response", response, [None] if series is None else (*RESPONSES, None))
    lag, window = whole_number("lag", lag, -120, 120), whole_number("window", window, 1, 120)
    usual = _USUAL_SHARE if limit is None and limit_share is None else limit_share
    limit, limit_share = checked_limit(limit, usual)
    risk = real_number("risk", risk, at_least=0.001, below=1)
    seed = chosen_seed(fit.record.seed if seed is None else seed)
    rng, draws = np.random.default_rng(seed), np.arange(_DRAWS) * fit.diverging.size // _DRAWS

    history = history_of(fit, draws, series, lag, window, opening)
    variable = None if series is None else str("x" if series.name is None else series.name)
    names = {"escapement": _ESCAPEMENT, "environment": quoted(variable)}
    links, notes = possible_links(
        history, stock_recruit, response, names, has_series=series is not None
    )
    plain = Links(history, history.usable, ["none"], ["none"])
    quotas = Quotas.of(fit, history, draws, (limit, limit_share), risk, rng)
    tested, mean = (_held_out(each, links.rows, quotas, fit, rng) for each in (links, plain))
    mean = mean if links.is_linked else tested
    skill = _skill(tested, mean)
    imposed = {stock_recruit, response} - {None, "none"}
    uses_links = links.is_linked and bool(imposed or skill > 0)
    held_out = (tested if uses_links else mean).assign(past_mean=mean["estimate"])

    count = history.usable.size
    ahead = history.predictors.at(slice(count, None))
    explained = links.predict(count, ahead, rng)
    chosen = explained if uses_links else plain.predict(count, ahead, rng)
    n1 = np.exp(chosen.logs[:, 0])
    drawn, weights = {"N1": n1}, fit._series[history.typical].weights
    drawn |= {} if weights is None else {"B1": n1 * weights[0]}
    drawn |= {"optimum": explained.optima} if explained.optima.size > _DRAWS / 2 else {}

    predictors = medians(history.predictors)
    points = fit.by_season().assign(**{key: values[:-1] for key, values in predictors.items()})
    checks = [skill_check(held_out, skill, uses_links)]
    checks += [quota_check(held_out, risk)] if len(held_out) >= FEWEST_HELD_OUT else []
    if uses_links:
        coming = {key: float(predictors[key][-1]) for key in links.predictors}
        checks.append(range_check(points[links.rows], coming, names))
    linking = {"lag": lag, "window": window, "stock_recruit": stock_recruit, "response": response}
    settings = linking | {"limit": limit, "limit_share": limit_share, "risk": risk}
    return SeasonForecast(
        record=new_record(
            "forecast_season",
            settings | {"fit": fit.record, "opening": None if opening is None else str(opening)},
            data_hash=hash_tables(
                fit.seasons.steps, fit.seasons.index, pd.Series(predictors["environment"])
            ),
            simulated=fit.record.simulated or is_simulated(series),
            seed=seed,
        ),
        findings=(*fit.findings, *checks),
        notes=(*fit.notes, *history.notes, *warned(notes), quotas.note),
        name=fit.seasons.name,
        last_season=fit.seasons.labels[-1],
        variable=variable,
        unit=fit.seasons.unit,
        catch_unit=fit.seasons.catch_unit,
        limit=limit,
        limit_share=limit_share,
        risk=risk,
        quota=quotas.quota(n1),
        skill=skill,
        uses_links=uses_links,
        draws=drawn,
        points=points,
        held_out=held_out,
        curves=link_curves(links, seed),
        weights=link_weights(links, explained),
    )


def _held_out(
    links: Links, rows: np.ndarray, quotas: Quotas, fit: BayesDepletion, rng: np.random.Generator
) -> pd.DataFrame:
    """The later half of `rows`, each forecast from those before it alone.

    Earlier ones would test a forecast made from far fewer seasons than the real one.
    """
    history, found = links.history, {}
    for at in np.flatnonzero(rows)[max(FEWEST_TO_LINK - 1, rows.sum() // 2) :]:
        n1 = np.exp(links.predict(at, history.predictors.at(slice(at, at + 1)), rng).logs[:, 0])
        quota, fitted = quotas.quota(n1), np.exp(history.logs[:, at])
        scores = quota, quotas.risk_of(quota, fitted)
        found[fit.seasons.labels[at]] = [np.median(fitted), *median_and_interval(n1), *scores]
    columns = ["fitted", *INTERVAL_COLUMNS, "quota", "risk"]
    seasons = pd.Index(list(found), dtype="str", name="season")
    return pd.DataFrame(list(found.values()), seasons, columns, dtype=float)


def _skill(tested: pd.DataFrame, mean: pd.DataFrame) -> float:
    if len(tested) < FEWEST_HELD_OUT:
        return np.nan
    ours, plain = (np.sum(np.log(f["estimate"] / f["fitted"]) ** 2) for f in (tested, mean))
    return float(1 - ours / max(plain, 1e-12))
