"""A stock and its priors, turned into the arrays of the state-space model and back."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from stockbook.core.priors import Fixed, Prior
from stockbook.inference.parameters import Parameters
from stockbook.production.bayes.extensions import Extensions
from stockbook.production.bayes.model import LEADING, terms, within_year
from stockbook.production.bayes.smoothing import index_reach, smoothing_data
from stockbook.production.curves import ROUNDING, next_log_depletion, r_over_fmsy
from stockbook.production.observations import Observations, by_index
from stockbook.production.reference_points import yearly_forces


@dataclass(frozen=True)
class Problem:
    """`m` is None where it is estimated. `variances` is "equal", "separate" or a ratio."""

    catch: np.ndarray
    seen: Observations
    priors: Mapping[str, Prior]
    m: float | None
    is_fox: bool
    variances: str | float
    extensions: Extensions

    @cached_property
    def parameters(self) -> Parameters:
        """The priors in the model's order, with what is known of the posterior's shape."""
        named: dict[str, Prior] = dict.fromkeys(self._creep_names, Fixed(0))
        named |= {"covariate_effect": Fixed(1), **self.priors}
        named["growth"] = named.pop("r" if "r" in named else "Fmsy")
        if self.m is not None:
            named["m"] = Fixed(self.m)
        ordered = {name: named[name] for name in LEADING} | named

        ridges = {"growth": ("K", 0.75)} | dict.fromkeys(self._q_names, ("K", 1.0))
        # The indices pin down the ratios of their q, and q·K·(B/K) in any year near them.
        longest = self._q_names[np.bincount(self.seen.series).argmax()]
        leaders = {name: (longest, 1.0) for name in self._q_names if name != longest}
        gaps = {"alpha": self.seen.year.min(), "final_depletion": self._last - self.seen.year.max()}
        leaders |= {name: (longest, -0.7 * float(index_reach(gap))) for name, gap in gaps.items()}
        return Parameters(ordered, ridges, {"K": self._typical_k}, leaders)

    @cached_property
    def data(self) -> dict[str, Any]:
        """Every input of `production_model`."""
        seen, extra = self.seen, self.extensions
        # An index taken within the last year also tells of the biomass after it.
        after = int(extra.timing.any())
        years, timing = np.arange(self.catch.size + after), extra.timing[seen.series]
        ends, catch_sd = seen.year + (timing > 0), np.pad(extra.catch_sd, (0, after))
        uncertain, at_year = catch_sd > 0, np.eye(years.size)

        tied = {0: self.parameters.position("alpha")}
        if "final_depletion" in self.priors:
            tied[self._last] = self.parameters.position("final_depletion")
        smoothing = smoothing_data(
            seen,
            within_year(at_year[seen.year], at_year[ends], timing[:, None]),
            tied,
            ratio=None if self.variances == "separate" else self._process_ratio**2,
            others=int(uncertain.sum()),
        )
        return {
            **self.parameters.data(),
            **smoothing,
            "previous": years - 1,
            "catch": np.pad(self.catch, (0, after)),
            "catch_sd": catch_sd,
            "catch_state": (years.size - 1 + np.cumsum(uncertain)) * uncertain,
            "anomaly": np.pad(extra.anomaly, (0, after)),
            "growth_is_r": float("r" in self.priors),
            "rounding": ROUNDING,
            "is_fox": float(self.is_fox),
            "process_sigma": self.parameters.position(self._process_name),
            "process_ratio": self._process_ratio,
            "observed": seen.log_index,
            "observed_year": seen.year,
            "observed_end": ends,
            "observed_timing": timing,
            "observed_elapsed": (seen.year - seen.first_years[seen.series]).astype(float),
            "observed_q": self._positions(self._q_names)[seen.series],
            "observed_creep": self._positions(self._creep_names)[seen.series],
            "observed_sigma": self._positions(self._sigma_names)[seen.series],
            "observed_variance": seen.known_variance,
        }

    def start(self) -> dict[str, np.ndarray]:
        """A large stock, nearly unfished at its highest index, so that no catch exhausts it."""
        k = float(np.clip(self._typical_k, *self.priors["K"].quantile([0.02, 0.98])))
        guesses = {"K": k} | dict.fromkeys([*self._sigma_names, self._process_name], 0.2)
        for position, name in enumerate(self._q_names):
            guesses[name] = np.exp(self.seen.log_index[self.seen.series == position].max()) / k
        states = np.zeros(self.data["is_mode"].size)
        return {"parameters": self.parameters.start(guesses), "states": states}

    def draws(self, positions: Mapping[str, np.ndarray], seed: int = 0) -> dict[str, np.ndarray]:
        """The sampler's output as `BiomassFit.draws`. `seed` draws next year's process error."""
        logs, states = self.parameters.logs(positions["parameters"]), positions["states"]
        log_p, years = terms(logs, states, self.data).log_p, self.catch.size
        values = self.parameters.values(positions["parameters"])
        draws = self.named(values, states[..., self.data["catch_state"][:years]])
        draws["B_K"] = np.exp(log_p[..., :years])
        if log_p.shape[-1] > years:
            return draws | {"B_K_next": np.exp(log_p[..., -1])}
        removal, fmsy = (force[..., -1] for force in yearly_forces(draws, self.catch))
        expected = next_log_depletion(log_p[..., -1], removal, fmsy, draws["m"])
        error = np.random.default_rng(seed).normal(0, draws["sigma_process"])
        return draws | {"B_K_next": np.exp(expected + error)}

    def named(
        self, values: Mapping[str, np.ndarray], catch_errors: Any = 0.0
    ) -> dict[str, np.ndarray]:
        """Values of `parameters`, and standard normal errors, as in `BiomassFit.draws`."""
        k, m = values["K"], values["m"]
        to_fmsy = r_over_fmsy(np.log(k), m, self.is_fox) if "r" in self.priors else 1.0
        draws = {
            "K": k,
            "Fmsy": values["growth"] / to_fmsy,
            "m": m,
            "alpha": values["alpha"],
            "sigma_process": values[self._process_name] * self._process_ratio,
            "q": np.stack([values[name] for name in self._q_names], axis=-1),
            "sigma": np.stack([values[name] for name in self._sigma_names], axis=-1),
        }
        extra = self.extensions
        if extra.creep:
            draws["creep"] = np.stack([values[name] for name in self._creep_names], axis=-1)
        if extra.anomaly.any():
            effect = draws["covariate_effect"] = values["covariate_effect"]
            draws["productivity"] = effect[..., None] ** extra.anomaly
        if extra.catch_sd.any():
            draws["catch"] = self.catch * np.exp(extra.catch_sd * catch_errors)
        return draws

    @property
    def _last(self) -> int:
        return self.catch.size - 1

    @property
    def _creep_names(self) -> list[str]:
        return by_index("creep", self.seen.names)

    @property
    def _typical_k(self) -> float:
        return 10 * float(self.catch.max())

    @property
    def _q_names(self) -> list[str]:
        return by_index("q", self.seen.names)

    @property
    def _sigma_names(self) -> list[str]:
        names = self.seen.names
        return by_index("sigma", names) if self.variances == "separate" else ["sigma"] * len(names)

    @property
    def _process_name(self) -> str:
        return "sigma_process" if self.variances == "separate" else "sigma"

    @property
    def _process_ratio(self) -> float:
        return 1.0 if isinstance(self.variances, str) else float(np.sqrt(self.variances))

    def _positions(self, names: list[str]) -> np.ndarray:
        return np.array([self.parameters.position(name) for name in names])
