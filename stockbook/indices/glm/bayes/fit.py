"""The delta-GLM sampled by NUTS, with random effects and the user's priors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.checks import Check, worst
from stockbook.core.kinds import saveable
from stockbook.core.language import refusal
from stockbook.core.priors import Fixed, Prior
from stockbook.indices.formulas.sample import Sample
from stockbook.indices.glm.bayes.bambi_model import readable_model
from stockbook.indices.glm.bayes.model import glm_model
from stockbook.indices.glm.bayes.priors import Group, glm_priors, group_name
from stockbook.indices.glm.bayes.problem import Draws, PartProblem
from stockbook.indices.glm.checks import gamma_check, groups_check
from stockbook.indices.glm.grid import Grid
from stockbook.indices.glm.parts import Fit, Part
from stockbook.indices.glm.prediction import averaged_draws, posterior_index, yearly_batches
from stockbook.inference import sampling as nuts
from stockbook.inference.compiling import as_model_data
from stockbook.inference.convergence import convergence_checks
from stockbook.inference.parallel import child_seeds
from stockbook.inference.sampling import Sampling

# Every draw is predicted on the grid, so it is kept smaller than for the likelihood fit.
GRID_CELLS = 100_000
_ATTEMPTS = (
    Sampling(draws=600, tune=300, chains=4, target_accept=0.85),
    Sampling(draws=2000, tune=1000, chains=4, target_accept=0.98),
)


@saveable("indices.GlmDraws")
@dataclass(frozen=True, kw_only=True, eq=False)
class GlmDraws:
    """Draws shaped (chain, draw, ...). `axes` gives the name and labels of each third axis.

    `groups` has each part's random terms, and `coefficients` its design's, one row a draw.
    """

    values: dict[str, np.ndarray]
    axes: dict[str, tuple[str, list[Any]]]
    spreads: tuple[str, ...]
    groups: dict[str, tuple[Group, ...]]
    diverging: np.ndarray
    sampling: Sampling
    coefficients: dict[str, np.ndarray] = field(default_factory=dict)
    priors: dict[str, Prior] = field(default_factory=dict)
    defaults: tuple[str, ...] = ()

    @property
    def dispersion(self) -> np.ndarray:
        """Sigma squared, or one over the Gamma shape, by draw."""
        return _dispersion(self.values)


def _dispersion(spreads: Draws) -> np.ndarray:
    return (spreads["sigma"] ** 2 if "sigma" in spreads else 1 / spreads["shape"]).ravel()


def check_groups(sample: Sample, groups: Sequence[Group]) -> None:
    """Refuse random terms that the model cannot hold, before anything is compiled."""
    for slope, by in groups:
        bases = [sample.variables[place].basis for place in slope]
        if sample.factors_in(by) != by or any(b is None or b.shape[1] > 1 for b in bases):
            raise refusal(
                "({term}) is not supported.",
                "Give a random intercept, as in (1|vessel) or (1|year:zone), or the slope of one "
                "number, as in (depth|vessel).",
                term=group_name(sample, (slope, by)),
            )


def pymc_models(sample: Sample, parts: Mapping[str, Part], draws: GlmDraws) -> dict[str, Any]:
    """The PyMC model of each part that had something to estimate."""
    fits = {name: Fit(sample, part.family, part.terms) for name, part in parts.items()}
    priors = draws.priors or glm_priors(fits, draws.groups, None)[0]
    return {
        name: readable_model(PartProblem(name, fit, draws.groups[name], priors))
        for name, fit in fits.items()
        if len(fit.n)
    }


def fit_bayes(
    fits: Mapping[str, Fit],
    groups: Mapping[str, Sequence[Group]],
    grid: Grid,
    given_priors: Any,
    seed: int,
    settings: Mapping[str, Any],
) -> tuple[dict[str, Part], pd.DataFrame, GlmDraws, list[Check]]:
    """Sample both parts, once more and for longer if the default settings do not converge."""
    chosen = any(value is not None for value in settings.values())
    attempts = (_ATTEMPTS[0].overridden(**settings),) if chosen else _ATTEMPTS
    priors, defaults = glm_priors(fits, groups, given_priors)
    problems = {name: PartProblem(name, fit, groups[name], priors) for name, fit in fits.items()}
    # The parts' draws are multiplied together, so they must not share a random stream.
    seeds = child_seeds(seed, 2)
    for sampling in attempts:
        positions: dict[str, Draws] = {name: {} for name in problems}
        diverging = np.zeros((sampling.chains, sampling.draws), dtype=bool)
        for (name, problem), own_seed in zip(problems.items(), seeds, strict=False):
            if len(problem.fit.n):  # else every level is all zero or all positive
                data, start = problem.coordinates.data, problem.coordinates.start
                run = replace(sampling, low_rank=sampling is not attempts[0])
                positions[name], diverged = nuts.sample(
                    glm_model, as_model_data(data), start, run, own_seed
                )
                diverging |= diverged
        parts, index, draws = _assembled(problems, positions, grid, diverging, sampling)
        watched = {"index": np.nan_to_num(draws.values["index"])}
        watched |= {k: draws.values[k] for k in draws.spreads if not isinstance(priors[k], Fixed)}
        findings = convergence_checks(watched, diverging)
        if worst(findings) == "pass":
            break
    if parts["positive"].family == "gamma":
        findings.append(gamma_check(fits["positive"].sample, parts["positive"]))
    if spreads := {
        name.removeprefix("presence ").removesuffix(" sd"): float(np.median(draws.values[name]))
        for name in draws.spreads
        if name.startswith("presence ")
    }:
        findings.append(groups_check(spreads))
    return parts, index, replace(draws, priors=priors, defaults=defaults), findings


def _assembled(
    problems: Mapping[str, PartProblem],
    positions: Mapping[str, Draws],
    grid: Grid,
    diverging: np.ndarray,
    sampling: Sampling,
) -> tuple[dict[str, Part], pd.DataFrame, GlmDraws]:
    sample, shape = problems["positive"].fit.sample, diverging.shape
    drawn = {name: problem.draws(positions[name], shape) for name, problem in problems.items()}
    spreads = {key: values for _, _, own in drawn.values() for key, values in own.items()}
    spreads = dict(sorted(spreads.items(), key=lambda item: item[0].endswith(" sd")))
    dispersion = _dispersion(spreads)
    parts, flat = {}, {}
    effects: dict[str, tuple[np.ndarray, str, list[Any]]] = {}
    for name, (coefficients, random, _) in drawn.items():
        flat[name] = coefficients.reshape(diverging.size, -1)
        parts[name] = problems[name].summarised(flat[name], random, float(np.median(dispersion)))
        effects |= problems[name].effects(coefficients, random)
    batches = yearly_batches(grid, 2_000)
    index, presence = averaged_draws(sample, parts, batches, grid.times, flat, dispersion)
    effects["index"] = index.reshape(*shape, -1), str(sample.times.name), sample.times.tolist()
    draws = GlmDraws(
        values=spreads | {name: values for name, (values, _, _) in effects.items()},
        axes={name: (axis, labels) for name, (_, axis, labels) in effects.items()},
        spreads=tuple(spreads),
        groups={name: tuple(t.group for t in p.random.values()) for name, p in problems.items()},
        diverging=diverging,
        sampling=sampling,
        coefficients=flat,
    )
    return parts, posterior_index(sample, parts, index, presence), draws
