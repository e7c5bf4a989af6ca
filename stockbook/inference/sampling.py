"""Sample a compiled model with nutpie."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stockbook.core.arguments import real_number, whole_number
from stockbook.core.checks import Check
from stockbook.core.kinds import saveable
from stockbook.core.language import refusal, say
from stockbook.core.limits import MAX_CHAINS, MAX_DRAWS, MAX_STORED_VALUES
from stockbook.core.progress import progress
from stockbook.inference.backend import import_quietly
from stockbook.inference.compiling import Builder, Compiled, Data, as_model_data, compiled, pack
from stockbook.inference.convergence import convergence_checks

PACKAGES = ("pymc", "nutpie", "numba", "arviz-stats")

_START_JITTER = 0.3
_HOPELESS_DIVERGENCE_RATE = 0.002


@saveable("inference.Sampling")
@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The sampler's settings. `draws` and `tune` count steps in each chain.

    `low_rank` lets it learn correlations between unknowns, at a higher cost a step.
    """

    draws: int
    tune: int
    chains: int
    target_accept: float
    low_rank: bool = False

    def overridden(self, **given: Any) -> "Sampling":
        """These settings with the user's, where given, checked and put in their place."""
        chosen = replace(self, **{key: value for key, value in given.items() if value is not None})
        return Sampling(
            draws=whole_number("draws", chosen.draws, 10, MAX_DRAWS),
            tune=whole_number("tune", chosen.tune, 10, MAX_DRAWS),
            chains=whole_number("chains", chosen.chains, 2, MAX_CHAINS),
            target_accept=real_number("target_accept", chosen.target_accept, above=0, below=1),
            low_rank=self.low_rank,
        )

    def _fits(self, unknowns: int) -> bool:
        return self.chains * (self.draws + self.tune) * unknowns <= MAX_STORED_VALUES


@dataclass(frozen=True)
class Posterior:
    """The free vectors, shaped (chain, draw, entry), with their settings and checks."""

    positions: dict[str, np.ndarray]
    diverging: np.ndarray
    sampling: Sampling
    findings: list[Check]


def sample_posterior(
    build: Builder,
    data: Mapping[str, Any],
    start: Data,
    *,
    monitored: Callable[[Data], dict[str, np.ndarray]],
    sampling: Sampling,
    seed: int,
    most_steps: float = np.inf,
    **given: Any,
) -> Posterior:
    """Sample, and while the run does not converge, try again up to twice with more care.

    `start` has a plausible value for each free vector, and `monitored` turns their draws into the
    quantities that must converge. If the user has `given` any setting, there is one run, as asked.
    No run is repeated that would take over `most_steps` evaluations of the density.
    """
    retries = 2 if all(value is None for value in given.values()) else 0
    sampling, arrays = sampling.overridden(**given), as_model_data(data)
    unknowns = sum(values.size for values in start.values())
    while True:
        positions, diverging, steps = _run(build, arrays, start, sampling, seed)
        findings = convergence_checks(monitored(positions), diverging)
        following = _more_careful(sampling, findings)
        hopeless = retries == 1 and diverging.mean() > _HOPELESS_DIVERGENCE_RATE
        shorter = 2 if following.target_accept > sampling.target_accept else 1
        hopeless |= steps * shorter * following.draws / sampling.draws > most_steps
        if following == sampling or not retries or hopeless or not following._fits(unknowns):
            return Posterior(positions, diverging, sampling, findings)
        sampling, retries = following, retries - 1


def _more_careful(sampling: Sampling, findings: list[Check]) -> Sampling:
    """Smaller steps for divergences, and more of them for chains that mix slowly."""
    failed = {check.name for check in findings if check.status == "fail"}
    if "divergences" in failed:
        sampling = replace(sampling, target_accept=round(1 - (1 - sampling.target_accept) / 7, 4))
    if failed - {"divergences"}:
        sampling = replace(sampling, draws=sampling.draws * 5 // 2, tune=sampling.tune * 3 // 2)
    return sampling


def sample(
    build: Builder, data: Data, start: Data, sampling: Sampling, seed: int
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Draws of the free vectors, and which draws diverged. An interrupt leaves nothing running."""
    return _run(build, data, start, sampling, seed)[:2]


def _run(
    build: Builder, data: Data, start: Data, sampling: Sampling, seed: int
) -> tuple[dict[str, np.ndarray], np.ndarray, int]:
    origin = np.concatenate(list(start.values()), dtype=float)
    _check_size(sampling, origin.size)  # before any compiling
    target = _Target(compiled(build, data, start), pack(data, start), origin)
    draws, statistics = _trace(target, sampling, seed).get_arrow_trace()
    positions = np.stack([_column(chain, "position") for chain in draws])
    positions = positions.reshape(sampling.chains, -1, origin.size)[:, sampling.tune :]
    diverging = np.stack([_column(chain, "diverging") for chain in statistics])
    edges = np.cumsum([values.size for values in start.values()])[:-1]
    vectors = np.split(positions, edges, axis=-1)
    steps = sum(int(_column(chain, "n_steps").sum()) for chain in statistics)
    return dict(zip(start, vectors, strict=True)), diverging[:, sampling.tune :], steps


def _trace(target: "_Target", sampling: Sampling, seed: int) -> Any:
    """nutpie's raw trace of a compiled model, with progress shown."""
    nutpie = import_quietly("nutpie")
    options: dict[str, Any] = {}
    if sampling.low_rank:
        is_recent = "adaptation" in inspect.signature(nutpie.sample).parameters
        old = {"low_rank_modified_mass_matrix": True}
        options |= {"adaptation": "low_rank"} if is_recent else old
    sampler = nutpie.sample(
        target,
        draws=sampling.draws,
        tune=sampling.tune,
        chains=sampling.chains,
        cores=min(sampling.chains, os.cpu_count() or 1),
        target_accept=sampling.target_accept,
        seed=seed,
        blocking=False,
        progress_bar=False,
        return_raw_trace=True,
        **options,
    )
    steps = sampling.chains * (sampling.tune + sampling.draws)
    return _wait(sampler, lambda: target.buffer[0] / steps)


def _check_size(sampling: Sampling, unknowns: int) -> None:
    if not sampling._fits(unknowns):
        raise refusal(
            "So many draws of {unknowns} unknowns would not fit in memory.",
            "Keep to {most} draws in all, over every chain and with tuning.",
            unknowns=unknowns,
            most=MAX_STORED_VALUES // unknowns,
        )


def _wait(sampler: Any, share_done: Callable[[], float]) -> Any:
    try:
        with progress(say("Sampling")) as advance:
            while True:
                try:
                    return sampler.wait(timeout=0.1)
                except TimeoutError:
                    advance(share_done())
    except RuntimeError as error:
        raise refusal(
            "The sampler could not explore this model ({error}).",
            "The priors probably contradict the data: check their units, and widen them.",
            error=str(error).splitlines()[0],
        ) from error
    except BaseException:  # nutpie would return the draws so far, as if they were a result
        sampler.cancel()
        raise


def _column(batch: Any, name: str) -> np.ndarray:
    import pyarrow

    column = pyarrow.record_batch(batch).column(name)
    flat = column.flatten() if hasattr(column, "flatten") else column
    return np.asarray(flat.to_numpy(zero_copy_only=False))


@dataclass(frozen=True)
class _Target:
    """What `nutpie.sample` asks of a compiled model. nutpie's own class fixes the dimension."""

    code: Compiled
    buffer: np.ndarray
    origin: np.ndarray

    @property
    def n_dim(self) -> int:
        return self.origin.size

    def _first_point(self, seed: int) -> np.ndarray:
        return self.origin + np.random.default_rng(seed).uniform(-1, 1, self.n_dim) * _START_JITTER

    def _make_sampler(self, settings: Any, init_mean: Any, cores: int, *others: Any) -> Any:
        from nutpie import _lib

        address, size = self.buffer.ctypes.data, self.n_dim
        sizes: dict[str, int] = {}
        model = _lib.PyMcModel(
            _lib.LogpFunc(self.code.log_density.address, address, self),
            _lib.ExpandFunc(size, size, self.code.keep_draw.address, address, self),
            _lib.PyVariable.new_variables(["position"], ["float64"], [(size,)], sizes, {}),
            size,
            sizes,
            {},
            self._first_point,
            None,
        )
        return _lib.PySampler.from_pymc(settings, cores, model, *others)
