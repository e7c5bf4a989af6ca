"""Diagnostics of a production fit that need no refit. Each is a table, a check and a chart."""

from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import instance_of
from stockbook.core.checks import Check
from stockbook.core.language import percent, say
from stockbook.core.result import INTERVAL_COLUMNS, median_and_interval, single_values
from stockbook.production.bayes.checks import (
    posterior_predictive_check,
    predictive_p_values,
    process_trend_check,
)
from stockbook.production.bayes.result import BayesFit
from stockbook.production.checks import runs_check, runs_table
from stockbook.production.diagnostics.result import Diagnostic, diagnostic
from stockbook.production.result import ProductionFit, require_indices
from stockbook.production.simulation import run_forward, survived


def checked_bayes_fit(fit: Any) -> BayesFit:
    """`fit`, if it is Bayesian."""
    return instance_of("fit", fit, BayesFit, "sb.bayes_production(stock)")


def runs_test(fit: ProductionFit) -> Diagnostic:
    """Whether each index's log residuals change sign as often as chance would have them."""
    fitted = require_indices(fit).fitted()
    return diagnostic("runs_test", fit, runs_table(fitted), fitted, runs_check(fitted))


def process_errors(fit: BayesFit) -> Diagnostic:
    """Each year's process error, on the log scale, with its 95% interval."""
    errors = median_and_interval(checked_bayes_fit(fit)._process_errors())
    frame = pd.DataFrame(errors, fit.stock.years, INTERVAL_COLUMNS)
    return diagnostic("process_errors", fit, frame, frame, process_trend_check(fit))


def _against_observed(fit: BayesFit, replicated_logs: np.ndarray) -> tuple[pd.DataFrame, pd.Series]:
    """The replicates' bands beside the real indices, and whether each value is inside its band."""
    frame = fit._beside_observed(np.exp(median_and_interval(replicated_logs)))
    return frame, frame["observed"].between(frame["lower"], frame["upper"])


def posterior_predictive(fit: BayesFit) -> Diagnostic:
    """Indices drawn from the fitted model, against the real ones."""
    rng = np.random.default_rng(checked_bayes_fit(fit).record.seed)
    frame, inside = _against_observed(
        fit, rng.normal(fit._log_fitted(fit._flat), fit._observation_sd(fit._flat))
    )
    covered = inside.groupby(level="index", sort=False).mean()
    figures = covered.to_frame("covered").assign(p_value=pd.Series(predictive_p_values(fit)))
    return diagnostic("posterior_predictive", fit, figures, frame, posterior_predictive_check(fit))


def prior_predictive(fit: BayesFit) -> Diagnostic:
    """Indices from stocks drawn from the priors and fished with the real catches.

    Each is scaled to the real index's mean, since q's prior is usually flat. Stocks that the
    catches exhaust are counted, and left out of the band unless none survives.
    """
    seen, size = checked_bayes_fit(fit)._observations, 4000
    rng = np.random.default_rng(fit.record.seed)
    draws = fit._prior_draws(size, rng)
    errors = rng.normal(0, draws["sigma_process"][:, None], (size, fit._catch.size + 1))
    log_p = run_forward(draws, fit._catch, errors)
    alive = survived(log_p, errors)
    draws |= {"B_K": np.exp(log_p[:, :-1]), "B_K_next": np.exp(log_p[:, -1])}
    logs = rng.normal(fit._log_fitted(draws), fit._observation_sd(draws))
    logs = logs[alive if alive.any() else ~alive]
    for position in range(len(seen.names)):
        own = seen.series == position
        logs[:, own] += (seen.log_index[own] - logs[:, own]).mean(axis=1, keepdims=True)
    frame, inside = _against_observed(fit, logs)
    survival, covered = float(alive.mean()), float(inside.mean())
    figures = single_values({"survival": survival, "covered": covered})
    return diagnostic("prior_predictive", fit, figures, frame, _prior_check(survival, covered))


def _prior_check(survival: float, covered: float) -> Check:
    label = say("Prior predictive")
    found = say(
        "{survival} of stocks drawn from the priors bear the catches, and their band holds "
        "{covered} of the index values.",
        survival=percent(survival),
        covered=percent(covered),
    )
    if survival >= 0.05 and covered >= 0.8:
        return Check("prior_predictive", label, "pass", survival, found)
    message = say(
        "{found} The priors are at odds with the data: check their units, and widen them.",
        found=found,
    )
    return Check("prior_predictive", label, "warn", survival, message)
