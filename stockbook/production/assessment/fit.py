"""`assess`: the one call that is recommended."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from stockbook.core.arguments import chosen_seed, one_of, real_number
from stockbook.core.checks import Check
from stockbook.core.language import refusal
from stockbook.core.priors import Prior
from stockbook.core.record import new_record, recorded_names
from stockbook.data.life_history import LifeHistory
from stockbook.data.stock import Stock
from stockbook.inference.importance import Weighted
from stockbook.inference.parallel import one_thread
from stockbook.inference.sampling import PACKAGES, Sampling, sample_posterior
from stockbook.production.assessment.checks import assessment_checks, weights_check
from stockbook.production.assessment.engine import weighted_posterior
from stockbook.production.assessment.evidence import data_shares
from stockbook.production.assessment.model import assessment_model, sampled_path
from stockbook.production.assessment.priors import Knowledge, complete_priors
from stockbook.production.assessment.problem import Problem, mid_year_extensions
from stockbook.production.assessment.result import Assessment
from stockbook.production.bayes.extensions import checked_settings
from stockbook.production.observations import IndexChoice, observe
from stockbook.production.reference_points import current_status

SAMPLING = Sampling(draws=1000, tune=500, chains=4, target_accept=0.9, low_rank=True)
_DRAWS = 4000
_QUICK_DRAWS = 600


@dataclass(frozen=True)
class _Sample:
    """Draws along one axis, which `diverging` gives the shape of."""

    draws: dict[str, np.ndarray]
    findings: list[Check]
    diverging: np.ndarray
    sampling: Sampling | None = None
    effective_draws: float | None = None


@one_thread()
def assess(
    stock: Stock,
    *,
    resilience: str | None = None,
    first_state: str | Prior | float | None = None,
    life_history: LifeHistory | None = None,
    priors: Mapping[str, Prior | float] | None = None,
    index: IndexChoice = None,
    index_timing: Mapping[str, float] | float | None = None,
    creep: Mapping[str, Prior | float] | Prior | float | None = None,
    fixed_cv: float = 0.0,
    engine: str = "auto",
    seed: int | None = None,
) -> Assessment:
    """Assess a stock from its catches and indices: status, MSY and their probabilities.

    Args:
        resilience: how fast the species grows: "very low", "low", "medium" or "high".
        first_state: the stock in the first year: "lightly fished", "fully fished" or "depleted",
            or its B/Bmsy as a number or a prior.
        life_history: gives the priors on growth and shape, in place of `resilience`. It needs M.
        priors: by parameter: MSY or K, Fmsy or Schaefer's r, first_state or alpha, m,
            final_depletion, sigma_process, sigma_F, q and sigma, and `q[name]` or `sigma[name]`
            for one index. A number fixes the parameter.
        index: the index or indices to use. All by default.
        index_timing: by index, the share of the year gone when it is measured. 0.5 by default.
        creep: by index, the yearly gain in fishing power, as a rate or a prior.
        fixed_cv: observation error added to every index, beside the stock's yearly CVs.
        engine: "auto" weighs draws in NumPy, and turns to NUTS if the weights are poor. "fast" and
            "nuts" use one of the two alone.
        seed: the same seed gives the same result. One is drawn and recorded if none is given.

    >>> import stockbook as sb
    >>> result = sb.assess(sb.datasets.load("gamba"), resilience="high", seed=1)
    >>> result.summary().loc[["B_Bmsy", "F_Fmsy", "MSY"]].shape
    (3, 3)
    """
    one_of("engine", engine, ("auto", "fast", "nuts"))
    problem, known, settings = _posed(
        stock,
        resilience=resilience,
        first_state=first_state,
        life_history=life_history,
        priors=priors,
        index=index,
        index_timing=index_timing,
        creep=creep,
        fixed_cv=fixed_cv,
    )
    seed = chosen_seed(seed)
    rng = np.random.default_rng(seed)
    weighted = weighted_posterior(problem, rng)
    if engine == "fast" or (engine == "auto" and weighted.is_reliable):
        sample = _Sample(
            _equal_draws(problem, weighted, _DRAWS, rng),
            [weights_check(weighted)],
            np.zeros((1, _DRAWS), bool),
            effective_draws=weighted.effective_draws,
        )
    else:
        sample = _by_nuts(problem, weighted, seed)
    fit = Assessment(
        record=new_record(
            "assess",
            settings | {"engine": engine},
            data_hash=stock.data_hash,
            simulated=stock.simulated,
            seed=seed,
            packages=PACKAGES if sample.sampling else (),
        ),
        notes=(*problem.seen.notes, *known.notes),
        stock=stock,
        shape="pella",
        indices=problem.seen.names,
        draws={
            k: v.reshape(*sample.diverging.shape, *v.shape[1:]) for k, v in sample.draws.items()
        },
        priors=dict(problem.priors),
        defaults=known.defaults,
        sampling=sample.sampling,
        diverging=sample.diverging,
        effective_draws=sample.effective_draws,
        from_data=data_shares(problem, sample.draws, rng),
    )
    # The checks need few draws.
    thinned = replace(fit, draws={key: values[:, ::4] for key, values in fit.draws.items()})
    return replace(fit, findings=(*sample.findings, *assessment_checks(thinned)))


@one_thread()
def quick_draws(stock: Stock, *, seed: int, **options: Any) -> dict[str, np.ndarray]:
    """The draws of `assess` along one axis, fewer and unchecked, for a simulation's many refits."""
    options.pop("engine", None)
    problem, rng = _posed(stock, **options)[0], np.random.default_rng(seed)
    weighted = weighted_posterior(problem, rng, wanted=_QUICK_DRAWS // 2)
    return _equal_draws(problem, weighted, _QUICK_DRAWS, rng)


def _posed(
    stock: Stock,
    *,
    index: IndexChoice = None,
    index_timing: Any = None,
    creep: Any = None,
    fixed_cv: float = 0.0,
    priors: Mapping[str, Any] | None = None,
    **words: Any,
) -> tuple[Problem, Knowledge, dict[str, Any]]:
    """The problem to solve, its priors, and the settings that a record keeps."""
    seen = observe(stock, index, real_number("fixed_cv", fixed_cv, at_least=0))
    known = complete_priors(stock, seen, priors, **words)
    stated = checked_settings(stock, seen, {"creep": creep, "index_timing": index_timing})
    settings = words | {
        "priors": dict(priors or {}),
        "index": recorded_names(index),
        "index_timing": stated["index_timing"],
        "creep": stated["creep"],
        "fixed_cv": fixed_cv,
    }
    extended = mid_year_extensions(stock, seen, settings)
    creeping = extended.creep_priors(seen.names)
    problem = Problem(stock.catch.to_numpy(), seen, known.priors | creeping, extended.timing)
    return problem, known, settings


def _split(problem: Problem, values: np.ndarray) -> list[np.ndarray]:
    """The parameters' logarithms and the path. Fixed values get their full precision back."""
    logs, log_p = np.split(values.astype(float), [len(problem.parameters.priors)])
    fixed = np.setdiff1d(np.arange(len(logs)), problem.parameters.free_positions())
    logs[fixed] = problem.data["prior_fixed"][fixed, None]
    return [logs, log_p]


def _equal_draws(
    problem: Problem, weighted: Weighted, size: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    if not weighted.effective_draws:
        raise refusal(
            "No stock that the priors allow could have given these data.",
            "Check the priors' units, and widen them.",
        )
    evenly_spread = special.ndtri((np.arange(size) + 0.5) / size)
    scores = np.array([rng.permutation(evenly_spread) for _ in range(2)])
    logs, log_p = _split(problem, weighted.resampled(size, rng))
    return problem.draws(logs, log_p, scores)


def _by_nuts(problem: Problem, weighted: Weighted, seed: int) -> _Sample:
    """Sample the PyMC model, from wherever the weighted draws found its mass."""

    def draws(positions: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        flat = {name: values.reshape(-1, values.shape[-1]) for name, values in positions.items()}
        logs = problem.parameters.logs(flat["parameters"]).T
        log_p = sampled_path(logs, flat["states"].T, problem.columns())
        return problem.draws(logs, log_p, flat["model_errors"].T)

    def monitored(positions: Mapping[str, np.ndarray]) -> dict[str, Any]:
        status = current_status(draws(positions), problem.catch, is_fox=False)
        shape = positions["states"].shape[:2]
        return {key: status[key].reshape(shape) for key in ("MSY", "B_Bmsy", "F_Fmsy", "K", "Fmsy")}

    logs = problem.first_guess()[0]
    if weighted.effective_draws:
        logs = weighted.values[: logs.size] @ weighted.weights
    start = {
        "parameters": problem.parameters.start(
            dict(zip(problem.parameters.priors, np.exp(logs), strict=True))
        ),
        "states": np.zeros(problem.catch.size + 1),
        "model_errors": np.zeros(2),
    }
    posterior = sample_posterior(
        assessment_model, problem.data, start, monitored=monitored, sampling=SAMPLING, seed=seed
    )
    return _Sample(
        draws(posterior.positions), posterior.findings, posterior.diverging, posterior.sampling
    )
