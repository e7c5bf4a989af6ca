"""Where a loop starts: the true stocks, the data so far, and how the indices will go on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stockbook.core.language import Text, refusal, say
from stockbook.core.symbols import index_label
from stockbook.management.loop.aged import YEARS_SEEN, AgedStock
from stockbook.management.loop.conditions import (
    INDEX_CORRELATION,
    Conditions,
    correlated,
    log_sd,
    unbiased,
)
from stockbook.management.loop.populations import Aged, Pooled, Population
from stockbook.management.projection import disturbances
from stockbook.management.situation import index_levels
from stockbook.production.curves import bmsy_over_k
from stockbook.production.reference_points import Draws, fixed_points, yearly_status
from stockbook.production.result import BiomassFit

USUAL_SD = 0.2
LENGTH_SD = 0.02  # of the logarithm of a year's mean length
_SIMULATED_MSY = 1000.0
_SIMULATED_SD = (0.1, 0.4)
_ANCHOR_YEARS = 5


@dataclass(frozen=True)
class Survey:
    """In year t from now, ln(index) = `scale` + `drift` × t + ln(B/Bmsy) at `timing`, ± `sd`.

    Indices run along the last axis. The scale of one that has stopped is NaN.
    """

    scale: np.ndarray
    drift: np.ndarray
    sd: np.ndarray
    timing: np.ndarray

    def expected(self, year: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The log indices of a year in which ln(B/Bmsy) goes from `start` to `end`."""
        within = start[..., None] + self.timing * (end - start)[..., None]
        return np.asarray(self.scale + self.drift * year + within)


@dataclass(frozen=True)
class World:
    """Arrays run by future, then year, then index. `catch` is as reported.

    `past_status` is the true B/Bmsy in the years of data, where those were simulated too.
    """

    population: Population
    state: np.ndarray
    last_fishing: np.ndarray
    years: np.ndarray
    catch: np.ndarray
    log_indices: np.ndarray
    length_ratio: np.ndarray
    names: tuple[str, ...]
    survey: Survey
    notes: tuple[Text, ...] = ()
    past_status: np.ndarray | None = None

    @cached_property
    def levels(self) -> np.ndarray:
        """What brings the indices to one level. An index that is yet to start has its own."""
        past = self.log_indices[0]
        return index_levels(past) if np.isfinite(past).any() else np.zeros(1)


def log_status(draws: Draws) -> np.ndarray:
    """ln(B/Bmsy) at the start of each year and after the last, along the last axis."""
    depletion = np.concatenate([draws["B_K"], draws["B_K_next"][..., None]], axis=-1)
    return np.asarray(np.log(depletion / bmsy_over_k(draws["m"])[..., None]))


def anchored(logs: np.ndarray, status: np.ndarray) -> Survey:
    """Mid-year indices, by year and index, that go on from their last values about `status`."""
    residuals = logs - (status[..., :-1, None] + status[..., 1:, None]) / 2
    seen = np.isfinite(residuals)
    recent = seen & (np.cumsum(seen[..., ::-1, :], axis=-2)[..., ::-1, :] <= _ANCHOR_YEARS)
    scale = np.where(recent, residuals, 0).sum(axis=-2) / np.maximum(recent.sum(axis=-2), 1)
    return Survey(scale, 0 * scale, np.full_like(scale, USUAL_SD), np.full(logs.shape[-1], 0.5))


def past_indices(fit: BiomassFit) -> pd.DataFrame:
    """Those fitted, or else the stock's. A stock with none gets one, which starts with the loop."""
    frame = fit.stock.select(fit.indices or None).index.reindex(fit.stock.years)
    frame = frame.dropna(axis=1, how="all")
    return frame if frame.size else pd.DataFrame({"index": np.nan}, fit.stock.years)


def fitted_survey(fit: BiomassFit, draws: Draws) -> Survey:
    """How the indices go on under each draw. One that stopped years before the others is over."""
    logs, status = np.log(past_indices(fit).to_numpy(float)), log_status(draws)
    survey = anchored(logs, status)
    last = len(logs) - 1 - np.isfinite(logs)[::-1].argmax(axis=0)
    if fit.indices:
        seen, extended = fit._observations, getattr(fit, "_extensions", None)
        timing = np.zeros(len(last)) if extended is None else extended.timing
        drift = np.log1p(draws.get("creep", survey.drift))
        final = [np.flatnonzero(seen.series == i)[-1] for i in range(len(last))]
        then = status[:, last] + timing * (status[:, last + 1] - status[:, last])
        scale = fit._log_fitted(draws)[:, final] - then + drift * (len(logs) - last)
        survey = Survey(scale, drift, fit._observation_sd(draws)[:, final], timing)
    return replace(survey, scale=np.where(last > last.max() - _ANCHOR_YEARS, survey.scale, np.nan))


def fitted_world(
    fit: BiomassFit, aged: AgedStock | None, futures: int, years: int, rng: np.random.Generator
) -> World:
    """The real data, then a draw of the fit a future, or an aged stock with its MSY and status."""
    chosen = np.resize(rng.permutation(fit._flat["K"].size), futures)
    draws = {key: values[chosen] for key, values in fit._flat.items()}
    frame, survey = past_indices(fit), fitted_survey(fit, draws)
    stopped = say(
        "These indices stopped some years ago, and are not taken up again: {names}.",
        names=[index_label(name) for name in frame.columns[np.isnan(survey.scale[0])]],
    )
    world = World(
        population=Pooled(draws, *disturbances(draws, years, rng)),
        state=np.log(draws["B_K_next"]),
        last_fishing=yearly_status(draws, fit._catch)["F"][:, -1],
        years=fit.stock.years.to_numpy(),
        catch=np.tile(fit._catch, (futures, 1)),
        log_indices=np.tile(np.log(frame.to_numpy(float)), (futures, 1, 1)),
        length_ratio=np.full((futures, len(frame)), np.nan),
        names=tuple(frame.columns),
        survey=survey,
        notes=(stopped,) * bool(np.isnan(survey.scale[0]).any()),
    )
    if aged is None:
        return world
    if aged.fishing is not None:
        raise refusal("The fit gives this stock's history.", "Leave fishing out of AgedStock.")
    population, notes = aged._population(fixed_points(draws, False)["MSY"], years, rng)
    status = np.exp(log_status(draws))
    fishing, ratios = _steady_at(population, status)
    shape = population.fish.per_recruit(fishing[:, -1])
    at_bmsy = shape / population.status(shape)[:, None]
    return replace(
        world,
        population=population,
        state=at_bmsy * status[:, -1:],
        last_fishing=population.fishing_for(at_bmsy * status[:, -2:-1], world.catch[:, -1]),
        length_ratio=ratios[:, :-1] * np.exp(rng.normal(0, LENGTH_SD, world.catch.shape)),
        notes=(*world.notes, *notes),
    )


def _steady_at(population: Aged, status: np.ndarray) -> np.ndarray:
    """The steady fishing that gives each B/Bmsy, and its length ratio, by future and year."""
    grid = [share * population.fishing_at_msy for share in np.linspace(0, 2, 13)[::-1] ** 2]
    reached = np.transpose([population.status(population.equilibrium(f)) for f in grid])
    ratios = [population.length_ratio(population.fish.per_recruit(f), f) for f in grid]
    return np.array(
        [
            [np.interp(*each) for each in zip(status, reached, np.transpose(values), strict=True)]
            for values in (grid, ratios)
        ]
    )


def simulated_world(
    aged: AgedStock,
    conditions: Conditions,
    futures: int,
    years: int,
    rng: np.random.Generator,
    msy: float = _SIMULATED_MSY,
) -> World:
    """Each future has its own fish, history and data, and the same MSY."""
    history = aged._history(futures, rng)
    population, notes = aged._population(np.full(futures, msy), years + len(history), rng)
    state = population.equilibrium(np.zeros(futures))
    status, rows = [population.status(state)], []
    for year, fishing in enumerate(history * population.fishing_at_msy):
        # The luck of the years to come is first in line.
        state, last_fishing, catch, ratio = population.fished(state, fishing, years + year, 1.0)
        status.append(population.status(state))
        rows.append((catch, ratio))
    count = YEARS_SEEN if aged.fishing is None else len(history)
    catch, ratio = np.transpose(rows[-count:], (1, 2, 0))
    sd = rng.uniform(*_SIMULATED_SD, (futures, 1))
    if conditions.index_cv is not None:
        sd = np.full_like(sd, log_sd(conditions.index_cv))
    survey = Survey(0 * sd, 0 * sd, sd, np.array([0.5]))
    logs = np.log(status[-count - 1 :])
    errors = sd * correlated(rng, (count, futures, 1), INDEX_CORRELATION)
    return World(
        population=population,
        state=state,
        last_fishing=last_fishing,
        years=2026 - count + np.arange(count),
        catch=catch * unbiased(rng.normal(size=catch.shape), log_sd(conditions.catch_cv)),
        log_indices=np.swapaxes(survey.expected(0, logs[:-1], logs[1:]) + errors, 0, 1),
        length_ratio=ratio * np.exp(rng.normal(0, LENGTH_SD, ratio.shape)),
        names=("index",),
        survey=survey,
        notes=tuple(notes),
        past_status=np.transpose(status[-count - 1 : -1]),
    )
