"""The result of a Bayesian depletion fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of
from stockbook.core.blocks import Block, table
from stockbook.core.language import Text, percent, refusal, say
from stockbook.core.prior_table import priors_frame, priors_table
from stockbook.core.priors import Fixed, Prior
from stockbook.core.result import INTERVAL_COLUMNS, Result, median_and_interval, summary_frame
from stockbook.data.season_calendar import SEASON
from stockbook.data.seasons import Seasons
from stockbook.depletion.bayes.model import depletion_model
from stockbook.depletion.bayes.problem import Problem, series_within
from stockbook.depletion.bayes.quantities import IN_WEIGHT, SEASONAL, SeasonDraws, split_by_season
from stockbook.depletion.labels import (
    VARIANT_LABELS,
    Names,
    estimate_in_words,
    key_labels,
    quantity_labels,
)
from stockbook.depletion.series import Series
from stockbook.inference.backend import to_idata
from stockbook.inference.compiling import as_model_data
from stockbook.inference.sampling import Sampling


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DepletionPosterior(Result):
    """The draws of a state-space fit, and all that checks and projections read from them."""

    seasons: Seasons
    variant: str
    draws: dict[str, np.ndarray]
    weak: tuple[str, ...] = ()
    priors: dict[str, Prior]
    defaults: tuple[str, ...]
    sampling: Sampling
    diverging: np.ndarray

    def summary(self) -> pd.DataFrame:
        """Medians and 95% intervals. With several seasons, rows are named like `N1[1998]`."""
        keys = self._common_keys + [
            key for label in self._names.seasons for key in self._keys(label)
        ]
        return summary_frame({key: median_and_interval(self.draws[key].ravel()) for key in keys})

    def by_season(self, quantity: str = "N1", *, index: str | None = None) -> pd.DataFrame:
        """One quantity by season, and whether the season is `weak`.

        The quantities are N1, R, recruitment (their sum), alpha_R, exploitation, escapement,
        escapement_share, depletion (escapement over recruitment), cv, cv_process, and the q of one
        `index`, by default the first. With mean weights there are B1 and escapement_weight too.
        """
        values = median_and_interval(self._season_draws(quantity, index))
        frame = pd.DataFrame(values, pd.Index(self.seasons.labels, name="season"), INTERVAL_COLUMNS)
        return frame.assign(weak=frame.index.isin(self.weak))

    def numbers(self) -> pd.DataFrame:
        """Numbers at the start of every step. Each season's extra last row is its escapement."""
        parts = {}
        for season in self._by_season:
            steps = self.seasons._calendar(season.series.label, ahead=1).steps
            values = median_and_interval(season.numbers.reshape(-1, steps.size))
            frame = pd.DataFrame(values, steps, INTERVAL_COLUMNS)
            parts[season.series.label] = frame.assign(closed=[*(season.series.catch == 0), False])
        return pd.concat(parts, names=["season", "step"])

    def biomass(self) -> pd.DataFrame:
        """`numbers` in weight. Escapement takes the mean weight of the last step."""
        frame = self.numbers()
        if self.seasons._weight_unit is None:
            raise refusal("These seasons have no mean weight.", "Give them a “mean_weight” column.")
        if known := [one.weights for one in self._series if one.weights is not None]:
            weights = np.concatenate([np.append(each, each[-1]) for each in known])
            frame[INTERVAL_COLUMNS] = frame[INTERVAL_COLUMNS].mul(weights, axis=0)
        return frame

    def fitted(self) -> pd.DataFrame:
        """By index, season and step: the `observed` value, its fit, and the log `residual`."""
        parts = {}
        for position, name in enumerate(self._names.indices):
            for season in self._by_season:
                one = season.series
                if one.counts[position]:
                    values = median_and_interval(
                        season.fitted(position).reshape(-1, one.catch.size)
                    )
                    observed = self.seasons.index.loc[one.label, name]
                    frame = pd.DataFrame(values, observed.index, INTERVAL_COLUMNS)
                    frame.insert(0, "observed", observed)
                    residual = one.log_index[:, position] - np.log(values[:, 0])
                    parts[name, one.label] = frame.assign(residual=residual)
        return pd.concat(parts, names=["index", "season", "step"])

    @cached_property
    def idata(self) -> Any:
        """The draws as ArviZ's own object."""
        residuals = [season.residuals() for season in self._by_season]
        sigmas = [season.sigma[..., None] for season in self._by_season]
        density = [
            -((errors / sigma) ** 2 + np.log(2 * np.pi * sigma**2)) / 2
            for errors, sigma in zip(residuals, sigmas, strict=True)
        ]
        observed = np.concatenate([one.log_index.T.ravel() for one in self._series])
        return to_idata(
            {key: self.draws[key] for key in (*self.summary().index, "N_end")},
            self.diverging,
            coords={"step": [f"{season} {step}" for season, step in self.seasons.steps.index]},
            dims={"N_end": ["step"], "log_index": ["observation"]},
            log_likelihood={"log_index": np.concatenate(density, axis=-1)},
            observed_data={"log_index": observed[np.isfinite(observed)]},
        )

    @cached_property
    def model(self) -> Any:
        """The PyMC model, holding this fit's data and priors."""
        informed_cv = self.record.settings["informed_cv"]
        problem = Problem(self._series, self._names, self.priors, informed_cv)
        return depletion_model(as_model_data(problem.data))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {
            "numbers": self.numbers(),
            **({"biomass": self.biomass()} if self._in_weight else {}),
            "fitted": self.fitted(),
            "priors": priors_frame(self.priors, self.defaults),
        }

    def _parameter_draws(self) -> dict[str, np.ndarray]:
        return {key: values for key, values in self.draws.items() if key != "N_end"}

    @cached_property
    def _names(self) -> Names:
        equal_errors = self.record.settings.get("process_error", "equal") == "equal"
        return Names.of(self.seasons, self.variant, equal_errors)

    @cached_property
    def _series(self) -> tuple[Series, ...]:
        plain = [Series.of(self.seasons, label) for label in self._names.seasons]
        return series_within(plain, self._names, self.priors)

    @property
    def _by_season(self) -> list[SeasonDraws]:
        return split_by_season(self._series, self._names, self.draws)

    def _season_draws(self, quantity: str, index: str | None = None) -> np.ndarray:
        """By draw and season. NaN for the q of an index that a season lacks."""
        names = self._names
        one_of(
            "quantity",
            quantity,
            (*SEASONAL, *self._in_weight, "depletion", "q", "cv", "cv_process"),
        )
        if quantity == "depletion":
            return np.stack([(s.ends[..., -1] / s.recruited).ravel() for s in self._by_season], -1)
        chosen = names.indices[0] if index is None else one_of("index", index, names.indices)
        special = {
            "q": lambda label: names.own_q(label, chosen),
            "cv": names.cv,
            "cv_process": names.cv_process,
        }
        key_of = special.get(quantity, lambda label: names.seasonal(quantity, label))
        absent = np.full(self.diverging.shape, np.nan)
        columns = [self.draws.get(key_of(label), absent).ravel() for label in names.seasons]
        return np.stack(columns, axis=-1)

    @property
    def _common_keys(self) -> list[str]:
        names = self._names
        keys = [*(names.q("", index) for index in names.indices), "q_spread", "cv", "cv_process"]
        return [key for key in keys if key in self.draws] if names.pooled else []

    def _keys(self, label: str) -> list[str]:
        names = self._names
        keys = [names.seasonal(name, label) for name in SEASONAL[:4]]
        keys += [*(names.own_q(label, index) for index in names.indices), names.cv(label)]
        keys += [] if names.equal_errors else [names.cv_process(label)]
        keys += [names.seasonal(name, label) for name in ("h", *SEASONAL[4:], *IN_WEIGHT)]
        return [key for key in keys if key in self.draws and key not in self._common_keys]

    @property
    def _in_weight(self) -> tuple[str, ...]:
        return IN_WEIGHT if "mean_weight" in self.seasons.steps else ()

    @property
    def _quantity_labels(self) -> dict[str, Text]:
        seasons = self.seasons
        return quantity_labels(seasons.unit, seasons._weight_unit, self._names.equal_errors)

    @property
    def _has_recruits(self) -> bool:
        keys = (self._names.seasonal("alpha_R", label) for label in self._names.seasons)
        return any(self.priors[key] != Fixed(0) for key in keys)

    def _title(self) -> Text:
        if len(self._names.seasons) == 1 and self.variant == "independent":
            return say("{name}: Bayesian depletion model", name=self.seasons.name)
        return say(
            "{name}: Bayesian depletion model, {variant}",
            name=self.seasons.name,
            variant=VARIANT_LABELS[self.variant],
        )

    def _diagnosis(self) -> Text | None:
        label = self._names.seasons[-1]
        if label in self.weak:
            return None
        n1, rate, left = (
            median_and_interval(self.draws[self._names.seasonal(name, label)].ravel())
            for name in ("N1", "exploitation", "escapement")
        )
        weights = self._series[-1].weights
        return say(
            "Season {season} began with about {n1}. The catch took {rate} of the recruits ({least} "
            "to {most}), and left about {left}.",
            season=label,
            n1=estimate_in_words(n1, self.seasons, weights, 0),
            rate=percent(rate[0]),
            least=percent(rate[1]),
            most=percent(rate[2]),
            left=estimate_in_words(left, self.seasons, weights, -1),
        )

    def _labels(self) -> dict[str, Text]:
        return key_labels(self.draws, self._quantity_labels)

    def _body(self) -> list[Block]:
        summary, several = self.summary(), len(self._names.seasons) > 1
        labels = {"quantity": say("Quantity"), **self._labels()}
        hidden = [] if self._has_recruits else ["R", "recruitment", "alpha_R"]
        rows = summary.loc[self._common_keys] if several else summary.drop(hidden)
        blocks: list[Block] = []
        if len(rows):
            blocks.append(table(rows, self._title(), labels=labels, row_labels=labels))
        for name in ("N1", "R", "exploitation", "escapement", *self._in_weight) if several else ():
            if name not in hidden:
                blocks.append(self._season_table(name))
        names = key_labels(self.priors, self._quantity_labels)
        return [*blocks, priors_table(self.priors, self.defaults, self._title(), names)]

    def _season_table(self, quantity: str) -> Block:
        frame = self.by_season(quantity)
        caption = say(
            "{quantity} by season. {title}",
            quantity=self._quantity_labels[quantity],
            title=self._title(),
        )
        return table(
            frame if self.weak else frame.drop(columns="weak"),
            caption,
            labels={"season": SEASON, "weak": say("Too weak")},
            tones=["warn" if weak else "" for weak in frame["weak"]],
            folded=quantity != "N1",
        )
