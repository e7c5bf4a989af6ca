"""The rest of a season under a catch plan, and the risk to its escapement."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, one_of, real_number
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, percent, probability, refusal, say
from stockbook.core.record import new_record
from stockbook.core.result import INTERVAL_COLUMNS, Result, median_and_interval, summary_frame
from stockbook.data.logbook import label_of
from stockbook.data.season_units import NUMBERS, amount, checked_unit
from stockbook.depletion.bayes.plan import steps_ahead, weights_ahead
from stockbook.depletion.bayes.posterior import DepletionPosterior
from stockbook.depletion.bayes.quantities import SeasonDraws
from stockbook.depletion.bayes.strength import season_depletion_check
from stockbook.depletion.dynamics import next_numbers
from stockbook.depletion.labels import key_labels, quantity_labels, with_unit
from stockbook.depletion.series import survival_of

_FEWEST_FUTURES = 8000


@saveable("depletion.SeasonProjection")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SeasonProjection(Result):
    """A season carried on to its end.

    `probability` is the chance that escapement falls below the limit under `plan`. `safe_catch`
    is the largest catch still to take, in the plan's unit and spread over steps like the plan, that
    keeps that chance within `risk`. `risk_curve` gives the chance for other such catches, and
    `numbers` those at the start of each step, fitted then projected. `numbers` and `limit` are
    in `unit`, and catches in `plan_unit`, which is None for a weight whose unit was not named.
    """

    name: str
    season: str
    time_step: str | None
    plan: pd.DataFrame
    limit: float | None
    limit_share: float | None
    risk: float
    probability: float
    safe_catch: float
    risk_curve: pd.DataFrame
    numbers: pd.DataFrame
    draws: dict[str, np.ndarray]
    unit: str = NUMBERS
    plan_unit: str | None = None

    def summary(self) -> pd.DataFrame:
        """Escapement under the plan, the probability of missing the limit, and the safe catch."""
        rows: dict[str, Any] = {key: median_and_interval(v) for key, v in self.draws.items()}
        points = {
            "planned_catch": self.plan["planned"].sum(),
            "probability": self.probability,
            "safe_catch": self.safe_catch,
        }
        return summary_frame(rows | {key: (v, np.nan, np.nan) for key, v in points.items()})

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        own = {"plan": self.plan, "numbers": self.numbers, "risk_curve": self.risk_curve}
        return super().tables() | own

    def _title(self) -> Text:
        return say(
            "{name}: projection to the end of season {season}", name=self.name, season=self.season
        )

    def _catch(self, value: float) -> Text:
        return number(value) if self.plan_unit is None else amount(value, self.plan_unit)

    def _catch_label(self, label: Text) -> Text:
        return label if self.plan_unit is None else with_unit(label, self.plan_unit)

    def _limit(self) -> Text:
        if self.limit_share is None:
            limit = amount(self.limit or 0.0, self.unit)
            if self.plan_unit in (self.unit, None):
                return limit
            weighed = self._catch(self.plan["mean_weight"].iloc[-1] * self.limit)
            return say("{weighed} ({limit})", weighed=weighed, limit=limit)
        return say("{share} of its level without fishing", share=percent(self.limit_share))

    def _diagnosis(self) -> Text:
        if self.safe_catch > 0:
            advice = say(
                "To keep that risk within {risk}, catch at most {catch} more.",
                risk=percent(self.risk),
                catch=self._catch(self.safe_catch),
            )
        else:
            advice = say(
                "Even if fishing stops now, the risk is {least}, above the {risk} accepted.",
                least=probability(self.risk_curve["probability"].iloc[0]),
                risk=percent(self.risk),
            )
        return say(
            "With {planned} still to be caught, the chance that escapement falls below {limit} is "
            "{chance}. {advice}",
            planned=self._catch(self.plan["planned"].sum()),
            limit=self._limit(),
            chance=probability(self.probability),
            advice=advice,
        )

    def _labels(self) -> dict[str, Text]:
        return key_labels(self.draws, quantity_labels(self.unit, self.plan_unit)) | {
            "planned_catch": self._catch_label(say("Catch planned")),
            "probability": say("Probability of missing the limit"),
            "safe_catch": self._catch_label(
                say("Largest catch at a risk of {risk}", risk=percent(self.risk))
            ),
        }


class _Futures:
    """Posterior draws with their process errors to come, the same for every plan tried."""

    def __init__(self, season: SeasonDraws, steps: pd.DataFrame, seed: int) -> None:
        repeats = -(-_FEWEST_FUTURES // season.n1.size)
        self.now, self.recruits, sigma, unfished = (
            np.tile(values.ravel(), repeats)
            for values in (
                season.ends[..., -1],
                season.n1 * season.alpha,
                season.sigma_process,
                season.unfished,
            )
        )
        self.survival = survival_of(steps)
        errors = np.random.default_rng(seed).normal(0, sigma, (len(steps), sigma.size))
        self.shocks = np.exp(errors)
        self.unfished = self.path(np.zeros(len(steps)), unfished)[-1]

    def path(self, catch: np.ndarray, start: np.ndarray | None = None) -> list[np.ndarray]:
        """Numbers at the end of each step. A catch larger than the stock takes all of it."""
        numbers, path = self.now if start is None else start, []
        for step, shock in enumerate(self.shocks):
            expected = next_numbers(numbers, catch[step], self.recruits, self.survival.at(step))
            numbers = np.maximum(expected, 0) * shock
            path.append(numbers)
        return path


def project(
    fit: DepletionPosterior,
    plan: Any,
    limit: float | None,
    limit_share: float | None,
    risk: float,
    mean_weight: Any,
    unit: str | None,
    season: Any,
    seed: int | None,
) -> SeasonProjection:
    """See `BayesDepletion.project`."""
    limit, limit_share = checked_limit(limit, limit_share)
    risk = real_number("risk", risk, at_least=0.001, below=1)
    labels = fit.seasons.labels
    label = labels[-1] if season is None else one_of("season", label_of(season), labels)
    fitted = fit._by_season[labels.index(label)]
    unit = checked_unit("unit", unit) or fit.seasons.catch_unit
    weights, notes = weights_ahead(fit.seasons, label, unit, mean_weight)
    steps = steps_ahead(fit, fitted, plan, weights)
    is_converted, last_weight = unit != fit.seasons.unit, steps["mean_weight"].iloc[-1]
    limit = limit / last_weight if limit and is_converted else limit
    seed = chosen_seed(fit.record.seed if seed is None else seed)
    futures = _Futures(fitted, steps, seed)
    floor = futures.unfished * limit_share if limit_share else limit

    planned = steps["planned"].to_numpy()
    pattern = planned / planned.sum() if planned.any() else np.full(planned.size, 1 / planned.size)
    per_unit = pattern / steps["mean_weight"].to_numpy()

    def chance(total: float) -> float:
        return float(np.mean(futures.path(total * per_unit)[-1] < floor))

    typical = float(np.median(futures.now + futures.recruits) / per_unit.sum())
    safe = _largest_within(chance, risk, typical)
    likely = np.nan_to_num(_largest_within(chance, (1 + risk) / 2, typical), posinf=typical)
    top = max(float(likely), 1.2 * planned.sum()) or typical
    totals = np.linspace(0, top, 61)
    path = futures.path(steps["catch"].to_numpy())
    projected = pd.DataFrame(
        median_and_interval(np.transpose(path)), steps.index + 1, INTERVAL_COLUMNS
    )
    past = fit.numbers().loc[label, INTERVAL_COLUMNS]
    own_depletion = season_depletion_check(fit, fitted)
    settings = {"limit": limit, "limit_share": limit_share, "risk": risk, "season": label}
    return SeasonProjection(
        record=new_record(
            "project",
            settings | {"fit": fit.record},
            data_hash=fit.record.data_hash,
            simulated=fit.record.simulated,
            seed=seed,
        ),
        findings=tuple(own_depletion if c.name == "depletion" else c for c in fit.findings),
        notes=(*fit.notes, *notes),
        name=fit.seasons.name,
        season=label,
        time_step=fit.seasons.time_step,
        plan=steps,
        limit=limit,
        limit_share=limit_share,
        risk=risk,
        probability=float(np.mean(path[-1] < floor)),
        safe_catch=safe,
        risk_curve=pd.DataFrame(
            {"probability": map(chance, totals)}, pd.Index(totals, name="catch")
        ),
        numbers=pd.concat([past.assign(projected=False), projected.assign(projected=True)]),
        draws={"escapement": path[-1], "escapement_share": path[-1] / futures.unfished}
        | (
            {"escapement_weight": path[-1] * last_weight}
            if is_converted and fit.seasons.unit == NUMBERS
            else {}
        ),
        unit=fit.seasons.unit,
        plan_unit=None if unit == NUMBERS and mean_weight is not None else unit,
    )


def checked_limit(limit: Any, share: Any) -> tuple[float | None, float | None]:
    if (limit is None) == (share is None):
        raise refusal(
            "Give the escapement to stay above, either as limit or as `limit_share`, such as 0.4."
        )
    if limit is None:
        return None, real_number("limit_share", share, above=0, below=1)
    return real_number("limit", limit, above=0), None


def _largest_within(chance: Any, risk: float, guess: float) -> float:
    """By bisection, since the chance never falls as the catch grows."""
    if chance(0.0) > risk:
        return 0.0
    low, high = 0.0, guess
    for _ in range(60):
        if chance(high) > risk:
            break
        low, high = high, 2 * high
    else:  # recruits that arrive after the last catch meet the limit by themselves
        return np.inf
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if chance(middle) <= risk else (low, middle)
    return low
