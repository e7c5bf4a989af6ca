"""Seasons and their priors, turned into the arrays of the state-space model and back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from stockbook.core.priors import Fixed, LogUniform, Prior
from stockbook.depletion.bayes.model import log_catchability, log_end_numbers
from stockbook.depletion.bayes.smoothing import ahead
from stockbook.depletion.dynamics import mid_step
from stockbook.depletion.labels import Names
from stockbook.depletion.series import Series
from stockbook.inference.parameters import Parameters

Draws = Mapping[str, np.ndarray]

_ONE = "one"  # stands for whatever a variant lacks
_PAIR_NOISE = 1.0  # the variance with which a season's index gives ln(q·N1), over cv²


def series_within(
    series: Sequence[Series], names: Names, priors: Mapping[str, Prior]
) -> tuple[Series, ...]:
    """The seasons, each knowing the range that its prior allows alpha_R."""
    ranges = (priors[names.seasonal("alpha_R", s.label)].quantile([0.01, 0.99]) for s in series)
    return tuple(replace(s, alpha_range=tuple(r)) for s, r in zip(series, ranges, strict=True))


def _within(prior: Prior, q: float) -> float:
    lowest, low, high = prior.quantile([1e-12, 0.02, 0.98])
    return float(np.clip(q, min(1.2 * lowest, low), high))


def _linearised(one: Series) -> dict[str, np.ndarray]:
    """By step, the normal equations of `log_end_numbers`, as far as the data alone give them."""
    level = np.exp(one.outline.level - one.outline.level[0])
    first, middle = np.arange(one.catch.size) == 0, mid_step(level[:-1], level[1:])
    carried = np.where(first, 0, one.survival.present * level[:-1] / level[1:])
    # An index sees these shares of the ratios at the start and at the end of its step.
    early, late = level[:-1] / middle / 2, level[1:] / middle / 2
    errors = one.log_index - one.outline.shifts - one.outline.level[0] - np.log(middle)[:, None]
    count, seen = np.isfinite(errors).sum(axis=1), np.nansum(1 + errors, axis=1)
    return {
        "first": first * 1.0,
        "carried": carried,
        "process_diagonal": 1 + ahead(carried**2),
        "index_diagonal": count * late**2 + ahead(count * early**2),
        "index_beside": ~first * count * early * late,
        "seen": seen * late + ahead(seen * early),
        "seen_n1": first * count * late**2,
    }


@dataclass(frozen=True)
class Problem:
    """The seasons that one run of the sampler fits. `priors` may cover others too."""

    series: tuple[Series, ...]
    names: Names
    priors: Mapping[str, Prior]
    informed_cv: float

    @cached_property
    def parameters(self) -> Parameters:
        """These seasons' priors, with what is known of the posterior's shape."""
        names, ridges, knees = self.names, {}, {}
        used: dict[str, Prior] = {_ONE: Fixed(1)}
        for one in self.series:
            n1, total = names.seasonal("N1", one.label), float(one.catch.sum())
            # The informed prior is added by the model, over one that is flat in ln N1.
            used[n1] = self.priors.get(n1, LogUniform(1e-4 * total, 1e9 * total))
            keys = [names.seasonal(name, one.label) for name in ("alpha_R", "h")]
            keys += [
                names.cv(one.label),
                names.cv_process(one.label),
                "q_spread",
                *self._q_keys(one),
            ]
            used |= {key: self.priors[key] for key in keys if key in self.priors}
            if names.pooled:
                ridges[n1] = (self._common_q, 1.0)
                ridges |= dict.fromkeys(self._q_keys(one), (self._common_q, -1.0))
                ridges.pop(self._common_q, None)
            else:
                ridges |= dict.fromkeys(self._q_keys(one), (n1, 1.0))
                knees[n1] = 4 * total
            if names.variant == "informed" and self.informed_cv < 0.5:
                ridges[names.seasonal("h", one.label)] = (n1, 1.0)
        return Parameters(used, ridges, knees)

    @cached_property
    def data(self) -> dict[str, Any]:
        """Every input of `depletion_model`."""
        parts, steps, pairs = [], 0, 0
        for one in self.series:
            parts.append(self._season_data(one, steps, pairs))
            steps, pairs = steps + one.catch.size, pairs + len(self._q_keys(one))
        return {
            **self.parameters.data(),
            **{key: np.concatenate([part[key] for part in parts]) for key in parts[0]},
            "hierarchical": float(self.names.variant == "hierarchical"),
            "informed_cv": self.informed_cv,
        }

    def start(self) -> dict[str, np.ndarray]:
        """Stocks large enough to have given their catches, with the index on its outline."""
        names, priors = self.names, self.parameters.priors
        guesses: dict[str, float] = {}
        for one in self.series:
            n1 = np.exp(one.outline.level[0]) / one.safe_q()
            n1 = np.clip(n1, *priors[names.seasonal("N1", one.label)].quantile([0.02, 0.98]))
            for key, index in zip(self._q_keys(one), np.flatnonzero(one.counts), strict=True):
                q = np.exp(one.outline.level[0] + one.outline.shifts[index]) / n1
                guesses[key] = min(_within(priors[key], q), guesses.get(key, np.inf))
        for one in self.series:
            q = guesses[names.q(one.label, names.indices[one.main])]
            n1 = guesses[names.seasonal("N1", one.label)] = np.exp(one.outline.level[0]) / q
            guesses[names.seasonal("h", one.label)] = one.catch.sum() / n1
            guesses[names.seasonal("alpha_R", one.label)] = max(one.outline.alpha, 0.1)
            guesses[names.cv(one.label)] = float(np.clip(one.outline.sigma, 0.1, 0.5))
        return {
            "parameters": self.parameters.start(guesses),
            "q_offsets": np.zeros(self.data["pair_q"].size),
            "states": np.zeros(self.data["catch"].size),
        }

    def draws(self, positions: Draws) -> dict[str, np.ndarray]:
        """Each parameter by its key, and under `N_end` the numbers at the end of each step."""
        logs = self.parameters.logs(positions["parameters"])
        log_q = log_catchability(logs, positions["q_offsets"], self.data)[0]
        log_end = log_end_numbers(logs, log_q, positions["states"], self.data)[0]
        draws = self.parameters.values(positions["parameters"])
        del draws[_ONE]
        if self.names.variant == "hierarchical":
            keys = [
                self.names.own_q(one.label, self.names.indices[index])
                for one in self.series
                for index in np.flatnonzero(one.counts)
            ]
            draws |= dict(zip(keys, np.moveaxis(np.exp(log_q), -1, 0), strict=True))
        return draws | {"N_end": np.exp(log_end)}

    def _q_keys(self, one: Series) -> list[str]:
        return [self.names.q(one.label, self.names.indices[i]) for i in np.flatnonzero(one.counts)]

    @cached_property
    def _common_q(self) -> str:
        most = int(np.argmax(sum(one.counts for one in self.series)))
        return self.names.q(self.series[0].label, self.names.indices[most])

    def _position(self, key: str) -> int:
        return self.parameters.position(key if key in self.parameters.priors else _ONE)

    def _season_data(self, one: Series, first_step: int, first_pair: int) -> dict[str, np.ndarray]:
        names, outline, size = self.names, one.outline, one.catch.size
        present = np.flatnonzero(one.counts)
        pair_of_index = first_pair + np.cumsum(one.counts > 0) - 1
        step, index = np.nonzero(np.isfinite(one.log_index))
        n1, alpha, h = (
            self._position(names.seasonal(n, one.label)) for n in ("N1", "alpha_R", "h")
        )
        cv = self._position(names.cv(one.label))
        by_pair = {
            "q": [self._position(key) for key in self._q_keys(one)],
            "n1": n1,
            "cv": cv,
            "h": h,
            "spread": self._position("q_spread"),
            "level": outline.level[0] + outline.shifts[present],
            "noise": _PAIR_NOISE,
            "log_catch": np.log(one.catch.sum()),
            "informed": (present == one.main) * float(names.variant == "informed"),
        }
        by_step = {
            "n1": n1,
            "alpha": alpha,
            "cv": cv,
            "cv_process": self._position(names.cv_process(one.label)),
            **_linearised(one),
            "pair": pair_of_index[one.main],
            "level": outline.level[1:],
        }
        return {
            **{f"pair_{key}": np.broadcast_to(v, present.size) for key, v in by_pair.items()},
            **{f"step_{key}": np.broadcast_to(v, size) for key, v in by_step.items()},
            **one.survival._asdict(),
            "catch": one.catch,
            "previous": np.array([-1, *(first_step + np.arange(size - 1))]),
            "observed": one.log_index[step, index],
            "observed_step": first_step + step,
            "observed_pair": pair_of_index[index],
        }
