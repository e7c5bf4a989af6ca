"""Checks of a Bayesian depletion fit: what the data determine, and how well the model fits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from stockbook.core.checks import Check, judged
from stockbook.core.language import number, percent, say
from stockbook.core.priors import Fixed, Prior
from stockbook.depletion.bayes.posterior import DepletionPosterior
from stockbook.depletion.bayes.quantities import SeasonDraws
from stockbook.depletion.bayes.strength import depletion_check, season_depletion_check
from stockbook.depletion.checks import growth_checks, mortality_check, residual_check
from stockbook.depletion.dynamics import ROUNDING
from stockbook.inference.prior_checks import bound_check, softened


def _feasibility_check(seasons: Sequence[SeasonDraws]) -> Check:
    exhausted = {
        season.series.label: float((season.expected_change < np.log(ROUNDING)).any(-1).mean())
        for season in seasons
    }
    worst = max(exhausted, key=exhausted.__getitem__)
    label, share = say("Catches against numbers"), exhausted[worst]
    fine = say("There are enough animals to have given the catches.")
    fault = say(
        "In season {season}, one step's catch exhausts the stock in {share} of draws.",
        "Check that the priors of N1 and q are in the unit of the catch, or use a shorter step.",
        season=worst,
        share=percent(share),
    )
    return judged("feasible_catch", label, share, fine, fault, passes=share <= 0.05, fails=True)


def _process_check(seasons: Sequence[SeasonDraws]) -> Check:
    """Flag process errors that lean one way, or drift within seasons."""
    errors = np.concatenate(
        [s.process_errors / s.sigma_process[..., None] for s in seasons], axis=-1
    )
    time = np.concatenate([np.linspace(-1, 1, s.series.catch.size) for s in seasons])
    # Under the model, each of these contrasts of the errors is a standard normal.
    chances = [special.ndtr(errors @ w / np.linalg.norm(w)).mean() for w in (time, time**0)]
    p = 2 * float(min(min(chance, 1 - chance) for chance in chances))
    label = say("Trend in process errors")
    fine = say(
        "Numbers change as catch, mortality and recruits say they should (p = {p}).", p=number(p, 2)
    )
    fault = say(
        "Numbers drift from what catch, mortality and recruits explain (p = {p}).",
        "Review the mortality and the arrival of recruits, and look for migration.",
        p=number(p, 2),
    )
    return judged("process_trend", label, p, fine, fault, passes=p >= 0.05)


def _mean_scores(fit: DepletionPosterior, seasons: Sequence[SeasonDraws]) -> pd.Series:
    scores, rows = [], []
    for season in seasons:
        one = season.series
        steps = fit.seasons._calendar(one.label).steps
        rows += [(one.label, steps[t]) for t in np.nonzero(np.isfinite(one.log_index.T))[1]]
        scores.append((season.residuals() / season.sigma[..., None]).mean(axis=(0, 1)))
    return pd.Series(np.concatenate(scores), pd.MultiIndex.from_tuples(rows))


def _bound_checks(fit: DepletionPosterior) -> list[Check]:
    """Only those that find something. A bound on alpha_R or an error leaves N1 usable."""
    checks = []
    for key, prior in fit.priors.items():
        name = key.partition("[")[0]
        bounded = prior.quantile(0) > 0 or np.isfinite(prior.quantile(1))
        if isinstance(prior, Fixed) or name == "h" or not bounded:
            continue
        if name == "alpha_R" and _is_flat_to_the_top(fit.draws[key], prior):
            continue
        check = bound_check(key, fit.draws[key].ravel(), prior)
        if check.status != "pass":
            checks.append(check if name in ("N1", "q") else softened(check))
    return checks


def _is_flat_to_the_top(draws: np.ndarray, prior: Prior) -> bool:
    """Whether the top fifth of the prior holds under twice its share of the draws."""
    return bool(np.mean(draws > prior.quantile(0.8)) < 0.4)


def posterior_checks(fit: DepletionPosterior) -> tuple[list[Check], tuple[str, ...]]:
    """Every check but convergence, and the seasons too weak to determine N1."""
    seasons = fit._by_season
    depletion = {season.series.label: season_depletion_check(fit, season) for season in seasons}
    checks = [
        depletion_check(depletion),
        mortality_check(fit.seasons),
        *growth_checks(fit.seasons),
        _feasibility_check(seasons),
        _process_check(seasons),
        residual_check(_mean_scores(fit, seasons)),
        *_bound_checks(fit),
    ]
    return checks, tuple(label for label, check in depletion.items() if check.status == "fail")


def worst_of_runs(findings: dict[str, list[Check]]) -> list[Check]:
    """The convergence checks of seasons sampled apart, each from the season where it is worst."""
    merged = []
    for alike in zip(*findings.values(), strict=True):
        sign = -1 if alike[0].name == "ess" else 1
        label, check = max(zip(findings, alike, strict=True), key=lambda pair: sign * pair[1].value)
        message = say("Season {s}: {m}", s=label, m=check.message)
        named = check.status != "pass" and len(findings) > 1
        merged.append(replace(check, message=message) if named else check)
    return merged
