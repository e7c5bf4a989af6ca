"""A state-space fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.blocks import Block
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, say
from stockbook.core.prior_table import priors_frame, priors_table
from stockbook.core.priors import Prior
from stockbook.core.result import median_and_interval, summary_frame
from stockbook.inference.backend import to_idata
from stockbook.inference.compiling import as_model_data
from stockbook.inference.convergence import effective_draws
from stockbook.inference.sampling import Sampling
from stockbook.production.bayes.extensions import Extensions, extensions
from stockbook.production.bayes.model import production_model, within_year
from stockbook.production.bayes.problem import Problem
from stockbook.production.curves import smooth_next_log_depletion
from stockbook.production.observations import by_index
from stockbook.production.reference_points import Draws, fixed_points
from stockbook.production.result import BiomassFit
from stockbook.production.shapes import resolve_shape, shape_name


@saveable("production.BayesFit")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BayesFit(BiomassFit):
    """A state-space fit. `priors` has every prior used, and `defaults` names those not chosen.

    A subclass with another model gives `_prior_draws`, beside the methods that `BiomassFit` names.
    """

    priors: dict[str, Prior]
    defaults: tuple[str, ...]
    sampling: Sampling | None
    diverging: np.ndarray

    @cached_property
    def idata(self) -> Any:
        """The draws as ArviZ's own object. `B` is biomass by year."""
        seen = self._observations
        posterior = self._quantities(self.draws)
        posterior["B"] = self.draws["B_K"] * self.draws["K"][..., None]
        labels = [f"{name} {year}" for name, year in seen.labels(self.stock)]
        return to_idata(
            posterior,
            self.diverging,
            coords={"year": self.stock.years, "observation": labels},
            dims={"B": ["year"], "log_index": ["observation"]},
            log_likelihood={"log_index": self._log_likelihood().reshape(*self.diverging.shape, -1)},
            observed_data={"log_index": seen.log_index},
        )

    @cached_property
    def model(self) -> Any:
        """The PyMC model, holding this fit's data and priors."""
        return production_model(as_model_data(self._problem.data))

    def implied_priors(self) -> pd.DataFrame:
        """What the priors alone say of MSY, K, Bmsy, Fmsy and r: medians and 95% ranges."""
        return summary_frame({k: median_and_interval(v) for k, v in self._implied_draws().items()})

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        priors = priors_frame(self.priors, self.defaults)
        return super().tables() | {"priors": priors, "implied_priors": self.implied_priors()}

    def _prior_draws(self, size: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Draws from the priors, under the names of `draws`, but for the biomasses."""
        problem = self._problem
        priors = problem.parameters.priors
        values = {name: prior.sample(size, rng) for name, prior in priors.items()}
        return problem.named(values, rng.normal(size=(size, self._catch.size)))

    def _implied_draws(self) -> dict[str, np.ndarray]:
        draws = self._prior_draws(20_000, np.random.default_rng(self.record.seed))
        return fixed_points(draws, self.shape == "fox")

    def _effective_draws(self, values: np.ndarray) -> float:
        return effective_draws(values)

    @property
    def _problem(self) -> Problem:
        settings = self.record.settings
        m = resolve_shape(settings["shape"])[1]
        is_fox = self.shape == "fox"
        seen = self._observations
        return Problem(self._catch, seen, self.priors, m, is_fox, self._variances, self._extensions)

    @cached_property
    def _extensions(self) -> Extensions:
        return extensions(self.stock, self._observations, self.record.settings)

    def _log_fitted(self, draws: Draws) -> np.ndarray:
        seen = self._observations
        log_p = np.log(np.column_stack([draws["B_K"], draws["B_K_next"]]))
        timing = self._extensions.timing[seen.series]
        when_seen = within_year(log_p[:, seen.year], log_p[:, seen.year + 1], timing)
        return np.asarray(self._log_scale(draws, seen.series, seen.year) + when_seen)

    def _log_forecast(self, draws: Draws, catch: float) -> np.ndarray:
        start = np.log(draws["B_K_next"])
        end = smooth_next_log_depletion(start, catch / draws["K"], draws["Fmsy"], draws["m"])
        when_seen = within_year(start[:, None], end[:, None], self._extensions.timing)
        scale = self._log_scale(draws, np.arange(len(self.indices)), self._catch.size)
        return np.asarray(scale + when_seen)

    def _log_scale(self, draws: Draws, series: np.ndarray, year: Any) -> np.ndarray:
        """ln(q·K) of the indices at positions `series`, once creep has acted until `year`."""
        scale = np.log(draws["q"][:, series] * draws["K"][:, None])
        if "creep" in draws:
            elapsed = year - self._observations.first_years[series]
            scale += np.log1p(draws["creep"][:, series]) * elapsed
        return np.asarray(scale)

    def _quantities(self, draws: Draws) -> dict[str, np.ndarray]:
        quantities = super()._quantities(draws)
        if self._variances != "equal":
            quantities["sigma_process"] = draws["sigma_process"]
        if "covariate_effect" in draws:
            quantities["covariate_effect"] = draws["covariate_effect"]
        for position, name in enumerate(by_index("creep", self.indices)):
            if name in self.priors:
                quantities[name] = draws["creep"][..., position]
        return quantities

    def _parameter_draws(self) -> dict[str, np.ndarray]:
        quantities = self._quantities(self.draws)
        return quantities | {"final_depletion": quantities["B_K"]}

    def _method(self) -> Text:
        return say("Bayesian {shape} model", shape=shape_name(self.shape))

    def _body(self) -> list[Block]:
        return [
            *super()._body(),
            priors_table(self.priors, self.defaults, self._title(), self._labels()),
        ]
