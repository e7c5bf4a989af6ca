"""Seasons simulated from the model's own equation, and the shipped example."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, one_of, real_number, whole_number
from stockbook.core.blocks import Block, table
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, say
from stockbook.core.limits import MAX_INDICES
from stockbook.core.record import new_record
from stockbook.core.result import Result
from stockbook.data import datasets
from stockbook.data.season_calendar import MAX_SEASONS, MAX_STEPS, SEASON, TIME_STEPS
from stockbook.data.season_rates import Arrival
from stockbook.data.season_records import season_spans, span_calendar
from stockbook.data.seasons import MortalityChoice, Seasons
from stockbook.depletion.dynamics import log_variance, mid_step, next_numbers
from stockbook.depletion.labels import QUANTITY_LABELS
from stockbook.depletion.series import arrival_of, survival_of

BySeason = float | Sequence[float]
OCTOPUS_ARRIVAL = Arrival.by_month({2: 0.1, 3: 0.2, 4: 0.4, 5: 0.2, 6: 0.1})


@saveable("depletion.Simulation")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(Result):
    """Simulated `seasons`, the `truth` by season, and true `numbers` at the start of each step.

    The example also has an `environment`: a simulated upwelling anomaly by month.
    """

    seasons: Seasons
    truth: pd.DataFrame
    numbers: pd.Series
    environment: pd.Series | None = None

    def summary(self) -> pd.DataFrame:
        """The true values, by season."""
        return self.truth.copy()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        extra = {} if self.environment is None else {"environment": self.environment.to_frame()}
        own = {"seasons": self.seasons.to_frame(), "numbers": self.numbers.to_frame()}
        return super().tables() | own | extra

    def _title(self) -> Text:
        return say("{name}: true values", name=self.seasons.name)

    def _body(self) -> list[Block]:
        shown = self.truth[["N1", "R", "q", "exploitation", "escapement"]]
        return [table(shown, self._title(), labels={"season": SEASON, **QUANTITY_LABELS})]


def simulate_seasons(
    *,
    N1: BySeason = 1e8,
    q: BySeason = 1e-7,
    alpha_R: BySeason = 0.0,
    harvest: float | Sequence[float] | Sequence[Sequence[float]] = 0.25,
    cv: float = 0.1,
    cv_process: float | None = None,
    steps: int = 12,
    dates: pd.DataFrame | None = None,
    time_step: str = "month",
    mortality: MortalityChoice = "logistic",
    arrival: Arrival | Sequence[float] | None = None,
    indices: int = 1,
    name: str = "Simulation",
    seed: int | None = None,
) -> Simulation:
    """Simulate seasons with process and observation error.

    Args:
        N1, q, alpha_R: one value, or one a season. Without `dates`, N1 sets how many there are.
        harvest: the share of the animals alive at mid-step that is caught. One value, one a step,
            or one such list a season. 0 closes a step, which then has no index.
        cv, cv_process: of the index, and of numbers over a step. By default they are equal.
        steps: the length of a season, unless `dates` gives a table of their first and last dates.
        mortality, arrival: as for `Seasons`.
        indices: how many independent indices there are.
    """
    settings = dict(locals())
    sigma = np.sqrt(log_variance(real_number("cv", cv, at_least=0, at_most=5)))
    cv_process = cv if cv_process is None else cv_process
    shocks = np.sqrt(log_variance(real_number("cv_process", cv_process, at_least=0, at_most=5)))
    names = [f"index_{i + 1}" for i in range(whole_number("indices", indices, 1, MAX_INDICES))]
    names = names if indices > 1 else ["index"]
    rules: dict[str, Any] = {"time_step": time_step, "mortality": mortality, "arrival": arrival}
    blank = Seasons(_blank_steps(np.size(N1), steps, dates, time_step), **rules)
    labels = blank.labels
    truth = pd.DataFrame(
        {
            "N1": _values("N1", N1, len(labels), above=0),
            "alpha_R": _values("alpha_R", alpha_R, len(labels), at_least=0),
            "q": _values("q", q, len(labels), above=0),
            "cv": float(cv),
            "cv_process": float(cv_process),
        },
        pd.Index(labels, name="season"),
    )
    if arrival is None:
        one_of("alpha_R (arrival=None)", float(truth["alpha_R"].max()), [0])
    truth["R"] = truth["N1"] * truth["alpha_R"]
    truth["recruitment"] = truth["N1"] + truth["R"]
    plans = _harvest_by_season(harvest, len(labels))
    seed = chosen_seed(seed)

    frames, paths = {}, {}
    streams = np.random.default_rng(seed).spawn(len(labels))
    for label, plan, rng in zip(labels, plans, streams, strict=True):
        rows, true = blank.steps.loc[label], truth.loc[label]
        rates = _values("harvest", plan, len(rows), at_least=0, below=1)
        numbers, catch = _one_season(
            rows, true["N1"], true["R"], rates, rng.normal(0, shocks, len(rows))
        )
        expected = np.where(rates > 0, true["q"] * mid_step(numbers[:-1], numbers[1:]), np.nan)
        seen = {name: expected * rng.lognormal(0, sigma, len(rows)) for name in names}
        frames[label] = rows.assign(catch=catch, **seen)
        paths[label] = pd.Series(numbers, np.arange(numbers.size) + 1, name="numbers")
        arrived = true["N1"] + true["R"] * arrival_of(rows).sum()
        truth.loc[label, ["exploitation", "escapement"]] = catch.sum() / arrived, numbers[-1]

    seasons = Seasons(pd.concat(frames, names=["season"]), **rules, name=name, simulated=True)
    true_numbers = pd.concat(paths, names=["season", "step"])
    truth.attrs["simulated"] = true_numbers.attrs["simulated"] = True
    del settings["seed"]
    return Simulation(
        record=new_record(
            "simulate_seasons", settings, data_hash=seasons.data_hash, simulated=True, seed=seed
        ),
        seasons=seasons,
        truth=truth,
        numbers=true_numbers,
    )


def _values(name: str, given: Any, count: int, **limits: float) -> np.ndarray:
    values = [real_number(name, v, **limits) for v in np.ravel(np.array(given, dtype=object))]
    one_of(f"len({name})", len(values), sorted({1, count}))
    return np.broadcast_to(values, count)


def _harvest_by_season(harvest: Any, count: int) -> list[Any]:
    if not (pd.api.types.is_list_like(harvest) and any(map(pd.api.types.is_list_like, harvest))):
        return [harvest] * count
    one_of("len(harvest)", len(harvest), [count])
    return list(harvest)


def _blank_steps(
    count: int, steps: int, dates: pd.DataFrame | None, time_step: str
) -> pd.DataFrame:
    one_of("time_step", time_step, TIME_STEPS)
    if dates is None:
        numbered = np.arange(whole_number("steps", steps, 1, MAX_STEPS)) + 1
        seasons = range(1, whole_number("len(N1)", count, 1, MAX_SEASONS) + 1)
        parts = [pd.DataFrame({"season": season, "step": numbered}) for season in seasons]
    else:
        parts = [
            pd.DataFrame(
                {"season": span.label, "date": span_calendar(span, time_step).edges()[:-1]}
            )
            for span in season_spans(dates)
        ]
    return pd.concat(parts).assign(catch=1.0, index=1.0)


def _one_season(
    rows: pd.DataFrame, n1: float, recruits: float, harvest: np.ndarray, errors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    survival, numbers, catch = survival_of(rows), [n1], []
    for step, error in enumerate(errors):
        catch.append(harvest[step] * numbers[-1] * survival.caught[step])
        expected = next_numbers(numbers[-1], catch[-1], recruits, survival.at(step))
        numbers.append(expected * np.exp(error))
    return np.array(numbers), np.array(catch)


def example_seasons(*, seed: int = 2) -> Simulation:
    """Twenty-one simulated octopus seasons, on the dates of the Moroccan seasons of 1982 to 2003.

    Only the dates are real. Seasons 3, 8, 13 and 18 are lightly fished, May is closed from season
    9 on, and April too from season 17. `environment` is a simulated upwelling anomaly, whose value
    six months before a season opens drives its recruitment. q varies by 10% between seasons.
    """
    dates, rng = datasets.table("morocco_octopus_seasons"), np.random.default_rng(chosen_seed(seed))
    months = pd.date_range("1981-01", "2003-12", freq="MS", name="date", unit="s")
    anomalies = [rng.normal()]
    for shock in rng.normal(0, np.sqrt(1 - 0.7**2), len(months) - 1):
        anomalies.append(0.7 * anomalies[-1] + shock)
    upwelling = pd.Series(anomalies, months, name="upwelling")
    upwelling.attrs["simulated"] = True

    spans, harvest = season_spans(dates), []
    for season, span in enumerate(spans, start=1):
        month = span_calendar(span, "month").edges()[:-1].month
        closed = ((month == 5) & (season >= 9)) | ((month == 4) & (season >= 17))
        usual = 0.04 if season in (3, 8, 13, 18) else rng.uniform(0.24, 0.34)
        harvest.append(list(np.where(closed, 0, usual * rng.uniform(0.75, 1.25, month.size))))
    driver = upwelling[[span.first - pd.DateOffset(months=6) for span in spans]].to_numpy()
    simulation = simulate_seasons(
        N1=list(6e7 * np.exp(0.4 * driver + rng.normal(0, 0.2, len(spans)))),
        q=list(3e-8 * rng.lognormal(0, 0.1, len(spans))),
        alpha_R=list(rng.beta(5, 10, len(spans))),
        harvest=harvest,
        cv=0.1,
        dates=dates,
        arrival=OCTOPUS_ARRIVAL,
        name=str(say("Simulated octopus")),
        seed=seed,
    )
    credit = say("Only the season dates are real: {source}", source=dates.attrs["source"])
    seasons = simulation.seasons._with(notes=(credit,))
    return replace(simulation, seasons=seasons, environment=upwelling, notes=(credit,))
