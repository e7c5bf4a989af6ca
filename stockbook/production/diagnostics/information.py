"""DIC and leave-one-out cross-validation of a state-space fit."""

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from stockbook.core.checks import Check
from stockbook.core.language import number, say
from stockbook.core.result import single_values
from stockbook.inference.importance import pareto_smooth
from stockbook.production.bayes.result import BayesFit
from stockbook.production.diagnostics.residuals import checked_bayes_fit
from stockbook.production.diagnostics.result import Diagnostic, diagnostic
from stockbook.production.result import log_normal_density

_NODES = np.linspace(-6, 6, 49)


def _slopes(fit: BayesFit, year: int) -> np.ndarray:
    """How each fitted log index follows one year's log biomass: in part, if it is mid-year."""
    few = {key: values[:50] for key, values in fit._flat.items()}
    step = 1e-4 * (np.arange(fit._catch.size) == year)
    moved = fit._log_fitted(few | {"B_K": few["B_K"] * np.exp(step)}) - fit._log_fitted(few)
    return np.asarray(np.round(moved.mean(axis=0) / 1e-4, 6))


def _integrated_log_likelihood(fit: BayesFit) -> np.ndarray:
    """Each observation's log density, with its own year's biomass integrated out.

    Left in, that biomass depends so much on the one observation that importance sampling fails.
    """
    seen, draws = fit._observations, fit._flat
    process, log_p = draws["sigma_process"][:, None], np.log(draws["B_K"])
    expected, sd = fit._expected_log_depletion(draws), fit._observation_sd(draws)
    residuals, shifts = fit._residuals(), process * _NODES
    integrated = np.empty_like(residuals)
    for year in np.unique(seen.year):
        states = log_p[:, [year]] + shifts
        joint = log_normal_density(states - expected[:, [year]], process)
        if year + 1 < log_p.shape[1]:
            following = fit._next_log_depletion(draws, states, [year])
            joint += log_normal_density(log_p[:, [year + 1]] - following, process)
        slopes = _slopes(fit, year)
        densities = {
            i: log_normal_density(residuals[:, [i]] - slopes[i] * shifts, sd[:, [i]])
            for i in np.flatnonzero((seen.year == year) | (slopes != 0))
        }
        joint += sum(densities.values())
        for i in np.flatnonzero(seen.year == year):
            integrated[:, i] = logsumexp(joint, axis=1) - logsumexp(joint - densities[i], axis=1)
    return integrated


def information_criteria(fit: BayesFit) -> Diagnostic:
    """DIC and PSIS-LOO of the log indices. Lower is better, among fits to the same indices.

    DIC is conditional on the biomasses, as in JAGS and JABBA.
    """
    conditional, seen = checked_bayes_fit(fit)._log_likelihood(), fit._observations
    fitted, sd = fit._log_fitted(fit._flat), fit._observation_sd(fit._flat)
    at_mean = log_normal_density(seen.log_index - fitted.mean(axis=0), sd.mean(axis=0))
    deviance = -2 * conditional.sum(axis=1).mean()
    effective = deviance + 2 * at_mean.sum()

    integrated = _integrated_log_likelihood(fit)
    log_weights, pareto_k = pareto_smooth(integrated)
    pointwise = logsumexp(log_weights + integrated, axis=0)
    within_sample = logsumexp(conditional, axis=0) - np.log(len(conditional))
    figures = {
        "DIC": deviance + effective,
        "pD": effective,
        "LOOIC": -2 * pointwise.sum(),
        "elpd_loo": pointwise.sum(),
        "elpd_loo_se": np.sqrt(pointwise.size * pointwise.var()),
        "p_loo": (within_sample - pointwise).sum(),
    }
    values = pd.DataFrame({"elpd_loo": pointwise, "pareto_k": pareto_k}, seen.labels(fit.stock))
    return diagnostic("information_criteria", fit, single_values(figures), values, _check(values))


def _check(values: pd.DataFrame) -> Check:
    label = say("Influential years")
    largest = float(values["pareto_k"].max())
    if largest <= 0.7:
        message = say(
            "No single index value drives the fit (Pareto k is at most {k}).", k=number(largest, 2)
        )
        return Check("loo", label, "pass", largest, message)
    message = say(
        "The index in {years} weighs heavily on the fit (Pareto k above 0.7), so LOO is "
        "unreliable.",
        "Check those values, and refit without them to see what changes.",
        years=sorted({year for _, year in values.index[values["pareto_k"] > 0.7]}),
    )
    return Check("loo", label, "warn", largest, message)
