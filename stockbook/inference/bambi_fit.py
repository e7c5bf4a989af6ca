"""Sample a bambi model with nutpie and numba, so that no C++ compiler is needed."""

import inspect
import logging
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from stockbook.core.language import say
from stockbook.core.progress import progress
from stockbook.inference.backend import import_quietly
from stockbook.inference.sampling import Sampling, _check_size, _wait


@contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("bambi")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.setLevel(level)


class BambiSampler:
    """Compiles the model that `make(bambi)` returns. Only the variables in `names` are kept."""

    def __init__(self, make: Callable[[Any], Any], names: Sequence[str]) -> None:
        self.names = list(names)
        label = say("Compiling the model", "Compilation du modèle")
        with progress(label) as advance:
            bambi, nutpie = import_quietly("bambi"), import_quietly("nutpie")
            import pytensor

            advance(0.2)
            with _quiet(), pytensor.config.change_flags(cxx=""):
                model = make(bambi)
                model.build()
                advance(0.3)
                self.compiled = nutpie.compile_pymc_model(
                    model.backend.model, backend="numba", var_names=self.names
                )

    def sample(
        self, sampling: Sampling, seed: int, *, low_rank: bool = False
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Draws shaped (chain, draw, ...), and which of them diverged.

        `low_rank` learns correlations between parameters, which makes each step much slower.
        """
        nutpie = import_quietly("nutpie")
        _check_size(sampling, self.compiled.n_dim)
        steps, done = sampling.chains * (sampling.tune + sampling.draws), [0]

        def count(chains: Sequence[Any]) -> None:
            done[0] = sum(chain.finished_draws for chain in chains)

        accepted = inspect.signature(nutpie.sample).parameters
        options: dict[str, Any] = {"target_accept": sampling.target_accept}
        if "progress_callback" in accepted:  # otherwise the bar shows only the time spent
            options["progress_callback"] = count
        if low_rank:
            old = {"low_rank_modified_mass_matrix": True}
            options |= {"adaptation": "low_rank"} if "adaptation" in accepted else old
        with _quiet():
            sampler = nutpie.sample(
                self.compiled,
                draws=sampling.draws,
                tune=sampling.tune,
                chains=sampling.chains,
                cores=min(sampling.chains, os.cpu_count() or 1),
                seed=seed,
                blocking=False,
                progress_bar=False,
                save_warmup=False,
                **options,
            )
            trace = _wait(sampler, lambda: done[0] / steps)
        draws = {name: np.asarray(trace["posterior"][name]) for name in self.names}
        return draws, np.asarray(trace["sample_stats"]["diverging"])
