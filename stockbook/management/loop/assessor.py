"""What a working group believes of each future: by assessing it again, or by a shortcut."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.language import Text, refusal, say
from stockbook.data.stock import Stock
from stockbook.inference.parallel import child_seeds, run_batch
from stockbook.management.loop.world import Survey, World, anchored, fitted_survey, log_status
from stockbook.management.situation import belief_of
from stockbook.production.assessment.fit import quick_draws
from stockbook.production.curves import SMALLEST_DEPLETION, bmsy_over_k, smooth_next_log_depletion
from stockbook.production.reference_points import Draws
from stockbook.production.result import BiomassFit

_DRAWS_KEPT = {True: 200, False: 50}  # with refits and without
_LOG_LEAST_LEFT = np.log(0.2)
_DEPLETIONS = (SMALLEST_DEPLETION, 10.0)
_LEAST_PROCESS_SD = 0.1  # so that a fit with no process error still heeds the index


class Belief(NamedTuple):
    """Draws by future and draw, and by future whether the assessment gave any."""

    draws: dict[str, np.ndarray]
    valid: np.ndarray


@dataclass(frozen=True)
class _Refit:
    years: np.ndarray
    catch: np.ndarray
    indices: dict[str, np.ndarray]
    cv: pd.DataFrame | None
    options: Mapping[str, Any]
    seed: int
    kept: int


def _thinned(draws: Draws, count: int) -> dict[str, np.ndarray]:
    """Draws spread evenly over the catch at Fmsy, so that a few give its fractiles closely."""
    order = np.argsort(draws["Fmsy"] * draws["K"] * draws["B_K_next"], kind="stable")
    chosen = order[((np.arange(count) + 0.5) / count * len(order)).astype(int)]
    return {key: values[chosen] for key, values in draws.items()}


def _refit(job: _Refit) -> dict[str, np.ndarray] | Text:
    """A future's draws, or why there are none."""
    try:
        indices = pd.DataFrame(job.indices, job.years)
        stock = Stock(pd.Series(job.catch, job.years), indices, cv=job.cv)
        draws = _thinned(quick_draws(stock, seed=job.seed, **job.options), job.kept)
    except DataError as error:
        return error.text
    return belief_of(draws, job.catch) | {"B_K": draws["B_K"]}


@dataclass(frozen=True)
class Assessor:
    """`options` are those of `assess`. The first assessment is `fit`, if there is one."""

    world: World
    fit: BiomassFit | None
    refits: bool
    options: Mapping[str, Any]
    seed: int
    executor: Executor | None

    @cached_property
    def first(self) -> Belief:
        """Every rule starts from the same data, and so shares this."""
        world, futures = self.world, len(self.world.catch)
        if self.fit is None:
            return self.assessed(world.catch, world.log_indices)
        belief = belief_of(self._own_draws, self.fit._catch)
        shared = {key: np.tile(values, (futures, 1)) for key, values in belief.items()}
        return Belief(shared, np.ones(futures, bool))

    def assessed(self, catch: np.ndarray, log_indices: np.ndarray) -> Belief:
        """Run `assess` on each future's data. Every rule meets the same seeds."""
        years, names = self.world.years[0] + np.arange(catch.shape[1]), self.world.names
        cv = None if self.fit is None else self.fit.stock.cv.filter(names).dropna(how="all")
        jobs = [
            _Refit(
                years,
                catch[future],
                dict(zip(names, np.exp(log_indices[future]).T, strict=True)),
                cv if cv is not None and cv.size else None,
                self.options,
                seed,
                _DRAWS_KEPT[self.refits],
            )
            for future, seed in enumerate(child_seeds(self.seed + len(years), len(catch)))
        ]
        found = run_batch(_refit, jobs, say("Assessing"), self.executor)
        good = [each for each in found if isinstance(each, dict)]
        if not good:
            raise refusal("No future could be assessed. {why}", why=found[0])
        # A failure's place is filled so that rules can run, and their answer there is not used.
        rows = [each if isinstance(each, dict) else good[0] for each in found]
        draws = {key: np.array([row[key] for row in rows]) for key in good[0]}
        return Belief(draws, np.array([isinstance(each, dict) for each in found]))

    def updated(self, belief: Belief, year: int, catch: np.ndarray, logs: np.ndarray) -> Belief:
        """The shortcut: each draw keeps its curve, and a Kalman filter follows its biomass."""
        draws, (survey, going, weights, gain, log_peak) = belief.draws, self._filter
        start = np.log(draws["B_K_next"])
        removal = catch[:, None] / draws["K"]
        end = smooth_next_log_depletion(start, removal, draws["Fmsy"], draws["m"])
        # A draw that the catch would exhaust is simply too small, which the index then shows.
        end = np.maximum(end, start + _LOG_LEAST_LEFT)
        expected = survey.expected(year, start - log_peak, end - log_peak)[..., going]
        shift = gain * ((logs[:, None, going] - expected) * weights).sum(axis=-1)
        last, following = np.clip(np.exp([start + shift, end + shift]), *_DEPLETIONS)
        now = {"B_K_last": last, "B_K_next": following, "F_last": removal / last}
        return Belief(draws | now, belief.valid)

    @cached_property
    def _own_draws(self) -> dict[str, np.ndarray]:
        assert self.fit is not None
        return _thinned(self.fit._flat, _DRAWS_KEPT[self.refits])

    @cached_property
    def _filter(self) -> tuple[Survey, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The indices as each draw reads them, their weights, and the filter's steady gain."""
        draws, going = self.first.draws, np.isfinite(self.world.survey.scale[0])
        if self.fit is None:
            survey = anchored(self.world.log_indices[:, None], log_status(draws))
        else:
            survey = fitted_survey(self.fit, self._own_draws)
        precision = 1 / np.maximum(survey.sd[..., going], 1e-6) ** 2
        total = precision.sum(axis=-1)
        ratio = np.maximum(draws["sigma_process"], _LEAST_PROCESS_SD) ** 2 * total
        gain = 2 / (1 + np.sqrt(1 + 4 / ratio))
        return survey, going, precision / total[..., None], gain, np.log(bmsy_over_k(draws["m"]))
