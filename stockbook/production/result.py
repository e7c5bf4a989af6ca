"""What all production fits share, and what those that track biomass add."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from stockbook.core.arguments import instance_of
from stockbook.core.digest import Digest
from stockbook.core.errors import DataError
from stockbook.core.language import Text, say, to_type
from stockbook.core.methods import method_of
from stockbook.core.record import Record
from stockbook.core.result import INTERVAL_COLUMNS, Result, median_and_interval, summary_frame
from stockbook.data.stock import Stock
from stockbook.production.curves import equilibrium_depletion, smooth_next_log_depletion
from stockbook.production.labels import quantity_labels
from stockbook.production.observations import Observations, by_index, observe
from stockbook.production.reference_points import (
    Draws,
    cecaf_points,
    current_status,
    quadrant_shares,
    yearly_forces,
    yearly_status,
)
from stockbook.production.status_words import status_paragraph

Fit = TypeVar("Fit", bound="ProductionFit")

REFERENCE_POINTS = ["MSY", "Bmsy", "Fmsy", "B_Bmsy", "F_Fmsy"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ProductionFit(Result):
    """A fit of `shape` to the `indices` of `stock`, by any method."""

    stock: Stock
    shape: str
    indices: tuple[str, ...]

    def reference_points(self) -> pd.DataFrame:
        """MSY-based points, and CECAF's B/B0.1, F/F0.1 and F/FSYcur in percent."""
        raise NotImplementedError

    def kobe(self) -> pd.Series:
        """The probability of each quadrant: green, orange, yellow and red."""
        shares = quadrant_shares(*self._status_draws())
        return pd.Series(shares, dtype=float, name="probability").rename_axis("quadrant")

    def trajectory(self) -> pd.DataFrame:
        """Estimates and intervals by quantity and year."""
        raise NotImplementedError

    def fitted(self) -> pd.DataFrame:
        """By index and year: `observed`, the fitted value and its interval, and log `residual`."""
        raise NotImplementedError

    def equilibrium(self) -> pd.DataFrame:
        """Equilibrium `yield` and `B_K`, with intervals, by multiplier of current effort."""
        raise NotImplementedError

    def correlation(self) -> pd.DataFrame:
        """By index: its `n` years, and Pearson's `correlation` of observed and fitted values."""
        by_name = require_indices(self).fitted().groupby(level="index", sort=False)
        with np.errstate(divide="ignore", invalid="ignore"):  # a flat series has none
            rows = {
                name: (len(own), own["observed"].corr(own["estimate"], min_periods=3))
                for name, own in by_name
            }
        frame = pd.DataFrame.from_dict(rows, orient="index", columns=["n", "correlation"])
        return frame.rename_axis("index")

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {
            "reference_points": self.reference_points(),
            "trajectory": self.trajectory(),
            **(
                {"fitted": self.fitted(), "correlation": self.correlation()} if self.indices else {}
            ),
            "data": self.stock.to_frame(),
        }

    @property
    def _rank(self) -> int:
        method = method_of(self.record)
        return method.rank if method else 0

    def _headline(self, role: str, *, advised: bool) -> Digest:
        """Its digest with its status and, if `advised`, the default rule's advice."""
        # The one import that goes up, which the contracts name: advice is made above the models.
        from stockbook.management.headlines import digest_of_fit

        return digest_of_fit(self, role, advised=advised)

    def _digests(self) -> list[Digest]:
        return [self._headline("card", advised=True)]

    def _record_for(self, function: str, settings: Mapping[str, Any], seed: int | None) -> Record:
        """The record of something made from this fit, whose own settings it keeps under "fit"."""
        settings = {**settings, "fit": self.record.settings}
        return replace(self.record, function=function, settings=settings, seed=seed)

    def _method(self) -> Text:
        raise NotImplementedError

    def _status_draws(self) -> tuple[np.ndarray, np.ndarray]:
        """Draws of current B/Bmsy and F/Fmsy."""
        raise NotImplementedError

    def _why_no_index(self) -> Text:
        return say(
            "Catch-MSY is fitted to no index, so this does not apply.",
            to_type("Use bayes_production or fit_production."),
        )

    def _title(self) -> Text:
        return say("{stock}: {method}", stock=self.stock.name, method=self._method())

    def _labels(self) -> Mapping[str, Text]:
        return quantity_labels(self.stock.unit, self.indices)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BiomassFit(ProductionFit):
    """A fit that follows biomass through the years, and so can be projected.

    `draws` are shaped (chain, draw, ...): `K`, `Fmsy`, `m`, `alpha`, `sigma_process`, `B_K` by
    year, `B_K_next`, and `q` and `sigma` by index. Estimates are their medians, unless there is a
    `best` fit, which has the same keys and a single draw. By year there may also be `catch`, where
    the true catches are uncertain, and `productivity`, which multiplies that year's production.

    Diagnostics know the model only through `_log_fitted`, `_observation_sd`, `_log_forecast`,
    `_next_log_depletion` and `_expected_log_depletion`, which take draws with one leading axis.
    """

    draws: dict[str, np.ndarray]
    best: dict[str, np.ndarray] | None = None

    def summary(self) -> pd.DataFrame:
        """Reference points, status in the last data year, and parameters, with 95% intervals."""
        return summary_frame(self._estimates(self._quantities))

    def reference_points(self) -> pd.DataFrame:
        """MSY-based points, and CECAF's B/B0.1, F/F0.1 and F/FSYcur in percent."""

        def points(draws: Draws) -> Draws:
            status = self._quantities(draws)
            return {key: status[key] for key in REFERENCE_POINTS} | cecaf_points(status, draws["m"])

        return summary_frame(self._estimates(points))

    def trajectory(self) -> pd.DataFrame:
        """`B`, `F`, `B_K`, `B_Bmsy` and `F_Fmsy` by year, with 95% intervals."""
        estimates = self._estimates(lambda draws: yearly_status(draws, self._catch))
        return stacked(estimates, self.stock.years)

    def fitted(self) -> pd.DataFrame:
        """By index and year: `observed`, the fitted value and its interval, and log `residual`."""
        seen = require_indices(self)._observations
        estimates = self._estimates(lambda draws: {"index": np.exp(self._log_fitted(draws))})
        frame = self._beside_observed(estimates["index"])
        return frame.assign(residual=seen.log_index - np.log(frame["estimate"]))

    def equilibrium(self) -> pd.DataFrame:
        """Equilibrium `yield` and `B_K`, with intervals, by multiplier of current effort."""
        fishing = self.trajectory().loc["F", "estimate"].to_numpy()
        reach = fishing.max() / fishing[-1] if fishing[-1] > 0 else np.nan
        multipliers = multiplier_grid(reach, self.summary().loc["mf_MSY", "estimate"])

        def curves(draws: Draws) -> Draws:
            status = self._quantities(draws)
            relative_f = status["F_Fmsy"][:, None] * multipliers
            depletion = equilibrium_depletion(relative_f, draws["m"][:, None])
            scale = (status["Fmsy"] * status["K"])[:, None]
            return {"yield": scale * relative_f * depletion, "B_K": depletion}

        return stacked(self._estimates(curves), pd.Index(multipliers, name="multiplier"))

    def moments(self) -> pd.DataFrame:
        """The draws' `mean` and `sd`, and `mcse`, the Monte Carlo error of that mean."""
        rows = {}
        for name, values in self._quantities(self.draws).items():
            if not np.isfinite(values).all():
                rows[name] = (values.mean(), np.nan, np.nan)
            elif np.ptp(values) <= 1e-12 * np.abs(values).max():
                rows[name] = (values.flat[0], 0.0, 0.0)
            else:
                sd = values.std(ddof=1)
                rows[name] = (values.mean(), sd, sd / np.sqrt(self._effective_draws(values)))
        frame = pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "sd", "mcse"])
        return frame.rename_axis("quantity")

    def catch_against_msy(self) -> pd.DataFrame:
        """By year: the `catch`, MSY with its interval, and `p_above`, the chance it was passed."""
        msy, taken = self._quantities(self._flat)["MSY"], self._flat.get("catch", self._catch)
        frame = self.stock.catch.to_frame().assign(**self.summary().loc["MSY"])
        return frame.assign(p_above=np.mean(taken > msy[:, None], axis=0))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        own = {"moments": self.moments(), "catch_against_msy": self.catch_against_msy()}
        return super().tables() | own

    @property
    def _variances(self) -> str | float:
        return self.record.settings.get("variances", "separate")

    @property
    def _catch(self) -> np.ndarray:
        return self.stock.catch.to_numpy()

    @cached_property
    def _flat(self) -> dict[str, np.ndarray]:
        return _flatten(self.draws)

    @cached_property
    def _observations(self) -> Observations:
        return observe(self.stock, self.indices, self.record.settings.get("fixed_cv", 0.0))

    def _effective_draws(self, values: np.ndarray) -> float:
        """How many independent draws these, shaped (chain, draw), are worth for a mean."""
        return float(values.size)

    def _log_fitted(self, draws: Draws) -> np.ndarray:
        """The expected log of each index value, by draw and observation."""
        seen = self._observations
        biomass = draws["K"][:, None] * draws["B_K"][:, seen.year]
        return np.asarray(np.log(draws["q"][:, seen.series] * biomass))

    def _observation_sd(self, draws: Draws) -> np.ndarray:
        """The standard deviation of each log index value, by draw and observation."""
        seen = self._observations
        return np.sqrt(draws["sigma"][:, seen.series] ** 2 + seen.known_variance)

    def _log_forecast(self, draws: Draws, catch: float) -> np.ndarray:
        """The expected log of next year's indices, if `catch` is then taken, by draw and index."""
        return np.asarray(np.log(draws["q"] * (draws["K"] * draws["B_K_next"])[:, None]))

    def _next_log_depletion(self, draws: Draws, log_p: np.ndarray, years: Any) -> np.ndarray:
        """The ln(B/K) expected a year after `log_p`, whose columns stand at positions `years`."""
        removals, fmsy = (values[:, years] for values in yearly_forces(draws, self._catch))
        return np.asarray(smooth_next_log_depletion(log_p, removals, fmsy, draws["m"][:, None]))

    def _expected_log_depletion(self, draws: Draws) -> np.ndarray:
        """Each year's ln(B/K) as the year before predicts it, by draw and year."""
        following = self._next_log_depletion(draws, np.log(draws["B_K"][:, :-1]), slice(-1))
        return np.column_stack([np.log(draws["alpha"]), following])

    def _beside_observed(self, estimates: np.ndarray) -> pd.DataFrame:
        """By index and year: the `observed` value, then these estimates with their intervals."""
        seen = self._observations
        frame = pd.DataFrame(estimates, seen.labels(self.stock), INTERVAL_COLUMNS)
        frame.insert(0, "observed", np.exp(seen.log_index))
        return frame

    def _residuals(self) -> np.ndarray:
        """The log residuals, by draw and observation."""
        return self._observations.log_index - self._log_fitted(self._flat)

    def _log_likelihood(self) -> np.ndarray:
        """The log density of each log index given the biomass, by draw and observation."""
        return log_normal_density(self._residuals(), self._observation_sd(self._flat))

    def _process_errors(self) -> np.ndarray:
        """What the production curve and the catch leave unexplained, by draw and year."""
        return np.log(self._flat["B_K"]) - self._expected_log_depletion(self._flat)

    def _quantities(self, draws: Draws) -> dict[str, np.ndarray]:
        """Everything in the summary, for draws with any leading shape."""
        quantities = current_status(draws, self._catch, self.shape == "fox")
        quantities["alpha"] = draws["alpha"]
        if self.shape == "pella":
            quantities["m"] = draws["m"]
        if not self.indices:
            return quantities
        separate = self._variances == "separate"
        for key, names in (("q", self.indices), ("sigma", self.indices[: None if separate else 1])):
            quantities |= {n: draws[key][..., i] for i, n in enumerate(by_index(key, names))}
        return quantities

    def _estimates(self, compute: Any) -> dict[str, np.ndarray]:
        """`compute(draws)` summarised, with estimate, lower and upper along the last axis."""
        estimates = {key: median_and_interval(v) for key, v in compute(self._flat).items()}
        if self.best is not None:
            for key, values in compute(_flatten(self.best)).items():
                estimates[key][..., 0] = values[0]
        return estimates

    def _status_draws(self) -> tuple[np.ndarray, np.ndarray]:
        status = self._quantities(self._flat)
        return status["B_Bmsy"], status["F_Fmsy"]

    def _diagnosis(self) -> Text:
        when = say("In {year}", year=self.stock.years[-1])
        return status_paragraph(when, self.summary(), self.kobe(), self.stock.unit, self.verdict)


def _flatten(draws: Draws) -> dict[str, np.ndarray]:
    return {key: values.reshape(-1, *values.shape[2:]) for key, values in draws.items()}


def log_normal_density(error: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """The log density of a centred normal."""
    return -0.5 * (error / sd) ** 2 - np.log(sd) - 0.5 * math.log(2 * math.pi)


def stacked(estimates: Draws, labels: pd.Index) -> pd.DataFrame:
    """`{quantity: array(label, 3)}` as one table, indexed by quantity and label."""
    frames = {key: pd.DataFrame(v, labels, INTERVAL_COLUMNS) for key, v in estimates.items()}
    return pd.concat(frames, names=["quantity"])


def multiplier_grid(largest_seen: float, at_msy: float) -> np.ndarray:
    """Effort multipliers that cover the history and go past the top of the yield curve."""
    wanted = [2.0, 1.1 * largest_seen, min(1.6 * at_msy, 20.0) if np.isfinite(at_msy) else 0.0]
    return np.linspace(0, np.nanmax(wanted), 81)


def checked_biomass_fit(fit: Any) -> BiomassFit:
    """`fit`, if it follows biomass through the years, which an equilibrium fit does not."""
    example = 'sb.bayes_production(stock), sb.fit_production(stock, method="dynamic")'
    return instance_of("fit", fit, BiomassFit, example)


def require_indices(fit: Fit) -> Fit:
    """`fit`, if it was fitted to an index, which Catch-MSY and ensembles are not."""
    if not instance_of("fit", fit, ProductionFit, "sb.bayes_production(stock)").indices:
        raise DataError(fit._why_no_index())
    return fit
