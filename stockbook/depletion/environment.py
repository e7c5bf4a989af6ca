"""Recruitment against an environmental series, with the doubt on every recruitment carried over."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from stockbook.core.arguments import chosen_seed, instance_of, one_of, whole_number
from stockbook.core.blocks import Block, table
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, percent, refusal, say
from stockbook.core.record import hash_tables, is_simulated, new_record
from stockbook.core.result import INTERVAL_COLUMNS, Result, median_and_interval
from stockbook.data.logbook import label_of, numbers, refuse_rows, warned
from stockbook.data.season_calendar import dates_of, month_number
from stockbook.data.season_units import NUMBERS
from stockbook.data.seasons import Seasons
from stockbook.depletion.bayes.result import BayesDepletion
from stockbook.depletion.labels import quantity_labels

_FEWEST_SEASONS = 6


@saveable("depletion.RecruitmentRelation")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RecruitmentRelation(Result):
    """`correlations` is by lag. `points` has, by lag and season, `environment` and recruitment."""

    name: str
    variable: str
    quantity: str
    lag_unit: str
    correlations: pd.DataFrame
    points: pd.DataFrame
    unit: str = NUMBERS

    def summary(self) -> pd.DataFrame:
        """By lag: the correlation with log recruitment and its 95% interval.

        `positive` is the probability that it is positive, `effect` the relative change in
        recruitment for one standard deviation of the series, and `n` the number of seasons.
        """
        return self.correlations.copy()

    @property
    def best_lag(self) -> int:
        """The lag with the strongest correlation, whether or not it stands out from chance."""
        return int(self.correlations["estimate"].abs().idxmax())

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"points": self.points}

    def _title(self) -> Text:
        return say(
            "{name}: {quantity} against “{variable}”",
            name=self.name,
            quantity=quantity_labels(self.unit)[self.quantity],
            variable=self.variable,
        )

    def _lag_label(self) -> Text:
        by_month = self.lag_unit == "month"
        return say("Lag (months)") if by_month else say("Lag (seasons)")

    def _diagnosis(self) -> Text:
        best, tried = self.correlations.loc[self.best_lag], len(self.correlations)
        if 2 * min(best["positive"], 1 - best["positive"]) * tried > 0.05:
            return say(
                "No correlation stands out from chance, given the number of lags tried ({n}).",
                n=tried,
            )
        return say(
            "The correlation is strongest at lag {lag}: {r} ({low} to {high}). One standard "
            "deviation more of the series goes with a change of {effect} in recruitment. A "
            "correlation does not show a cause.",
            lag=self.best_lag,
            r=number(best["estimate"], 2),
            low=number(best["lower"], 2),
            high=number(best["upper"], 2),
            effect=percent(best["effect"]),
        )

    def _body(self) -> list[Block]:
        labels = {
            "lag": self._lag_label(),
            "estimate": say("Correlation"),
            "positive": say("P(positive)"),
            "effect": say("Effect of one SD"),
            "n": say("Seasons"),
        }
        exact = self.correlations
        return [table(exact.round(2), self._title(), labels=labels, digits=None, exact=exact)]


def relate_recruitment(
    fit: BayesDepletion,
    environment: pd.Series | pd.DataFrame | Mapping[Any, float],
    *,
    lags: int | Iterable[int] = 0,
    window: int = 1,
    quantity: str = "N1",
    seed: int | None = None,
) -> RecruitmentRelation:
    """Correlate the logarithm of recruitment with a series, in every posterior draw.

    Args:
        environment: indexed by date, or by the seasons' labels. Or a table of those and values.
        lags: how many months before each season opens the series is read or, if it is by season,
            how many seasons before. A negative lag reads it later.
        window: how many months or seasons are averaged, ending at the lag.
        quantity: "N1", "R", or "recruitment" for their sum.
        seed: by default the fit's.
    """
    instance_of("fit", fit, BayesDepletion, "sb.bayes_depletion(seasons)")
    one_of("quantity", quantity, ("N1", "R", "recruitment") if fit._has_recruits else ["N1"])
    series = checked_series(environment)
    listed: list[Any] = list(lags) if isinstance(lags, Iterable) else [lags]
    tried = sorted({whole_number("lags", lag, -120, 120) for lag in listed or [None]})
    window = whole_number("window", window, 1, 120)
    seed = chosen_seed(fit.record.seed if seed is None else seed)
    values, openings, unit = on_a_time_line(series, fit.seasons)

    recruits, by_season = fit._season_draws(quantity), fit.by_season(quantity)
    rows, points, unused = {}, {}, np.zeros(openings.size, dtype=bool)
    for lag in tried:
        x = read_before(values, openings, lag, window)
        used = np.isfinite(x) & (recruits > 0).all(axis=0)
        _check_usable(x[used], lag)
        rows[lag] = _correlation(np.log(recruits[:, used]), x[used], np.random.default_rng(seed))
        points[lag] = by_season.assign(environment=x)[used]
        unused |= ~used
    note = say(
        "Seasons {seasons} lack a value of the series or a recruitment, and are left out at some "
        "or all lags.",
        seasons=list(by_season.index[unused]),
    )
    settings = {"lags": tried, "window": window, "quantity": quantity, "fit": fit.record}
    return RecruitmentRelation(
        record=new_record(
            "relate_recruitment",
            settings,
            data_hash=hash_tables(fit.seasons.steps, fit.seasons.index, values),
            simulated=fit.record.simulated or is_simulated(series),
            seed=seed,
        ),
        findings=fit.findings,
        notes=warned([note] if unused.any() else []),
        name=fit.seasons.name,
        variable="x" if series.name is None else str(series.name),
        quantity=quantity,
        lag_unit=unit,
        unit=fit.seasons.unit,
        correlations=pd.DataFrame.from_dict(rows, orient="index").rename_axis("lag"),
        points=pd.concat(points, names=["lag"]),
    )


def checked_series(environment: Any) -> pd.Series:
    """A series from a series, a dict, or a table of two columns: dates or seasons, and values."""
    if isinstance(environment, pd.DataFrame) and environment.shape[1] == 2:
        environment = environment.set_index(environment.columns[0]).iloc[:, 0]
    series = pd.Series(environment) if isinstance(environment, Mapping) else environment
    return instance_of("environment", series, pd.Series, 'table.set_index("date")["upwelling"]')


def read_before(values: pd.Series, openings: np.ndarray, lag: int, window: int) -> np.ndarray:
    """The mean of `window` values that end `lag` before each opening. NaN if one is missing."""
    return np.mean([values.reindex(openings - lag - back) for back in range(window)], axis=0)


def on_a_time_line(series: pd.Series, seasons: Seasons) -> tuple[pd.Series, np.ndarray, str]:
    """The series by whole time, the time at which each season opens, and the unit of time."""
    values, keys = numbers(series, signed=True), series.index.to_series(name="environment")
    labels = [label_of(key) for key in keys]
    if not set(labels) & set(seasons.labels) and any("-" in label for label in labels):
        openings = [
            month_number(seasons._whole_calendar(label).edges()[0]) for label in seasons.labels
        ]
        monthly = pd.Series(values).groupby(month_number(dates_of(keys))).mean()
        return monthly, np.array(openings), "month"
    fault = say("is repeated.", "Keep one value a season.")
    refuse_rows(keys, pd.Series(labels).duplicated().to_numpy(), fault)
    if all(label.isdecimal() for label in (*labels, *seasons.labels)):
        # Numbered seasons keep their distance, even if one between them is missing.
        times = np.array(seasons.labels, dtype=int)
        return pd.Series(values, np.array(labels, dtype=int)), times, "season"
    # Labels that follow the last season's own stand for the seasons to come.
    last = seasons.labels[-1]
    later = labels[labels.index(last) + 1 :] if last in labels else []
    order = [*seasons.labels, *(label for label in later if label not in seasons.labels)]
    in_order = pd.Series(values, labels).reindex(order).reset_index(drop=True)
    return in_order, np.arange(len(seasons.labels)), "season"


def _check_usable(x: np.ndarray, lag: int) -> None:
    if x.size < _FEWEST_SEASONS or np.ptp(x) == 0:
        raise refusal(
            "At lag {lag}, the series covers {n} seasons, and must vary over at least {least}.",
            "Index it by date or by the seasons' labels, and check the years that it covers.",
            lag=lag,
            n=x.size,
            least=_FEWEST_SEASONS,
        )


def _standardised(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=-1, keepdims=True)
    return centred / centred.std(axis=-1, keepdims=True).clip(min=1e-12)


def _correlation(logs: np.ndarray, x: np.ndarray, rng: np.random.Generator) -> dict[str, float]:
    """Each draw's correlation, blurred by Fisher's sampling error for so few seasons."""
    n, x, y = x.size, _standardised(x), _standardised(logs)
    # Two series that both drift agree by chance more often (Bartlett's effective sample size).
    both = np.clip((x[1:] @ x[:-1] / n) * np.sum(y[:, 1:] * y[:, :-1], axis=1) / n, 0, 1)
    error = 1 / np.sqrt(np.maximum(n * (1 - both) / (1 + both) - 3, 1))
    z = np.arctanh(np.clip(y @ x / n, -0.999999, 0.999999))
    interval = median_and_interval(np.tanh(rng.normal(z, error)))
    return dict(zip(INTERVAL_COLUMNS, interval, strict=True)) | {
        "positive": float(special.ndtr(z / error).mean()),
        "effect": float(np.expm1(np.median(logs @ x / n))),
        "n": n,
    }
