"""Checks of a state-space fit: what the priors contribute, and how well the model fits."""

import numpy as np
from scipy import special

from stockbook.core.checks import Check
from stockbook.core.language import number, probability, say, say_remedy, to_type
from stockbook.core.priors import Fixed, Prior
from stockbook.core.symbols import index_label
from stockbook.inference.prior_checks import (
    TOUCHING,
    bound_check,
    conflict_check,
    information_check,
    pushed_to_bound,
    share_at_bound,
    softened,
)
from stockbook.production.bayes.problem import Problem
from stockbook.production.bayes.result import BayesFit
from stockbook.production.checks import biomass_checks

_TWO_SIDED = 0.025


def growth_prior_check(problem: Problem) -> Check:
    """Flag a prior whose Fmsy no fish has, as when a Schaefer r is given as Fox's."""
    medians = {name: prior.quantile(0.5) for name, prior in problem.parameters.priors.items()}
    fmsy = float(problem.named(medians)["Fmsy"])
    label = say("Prior on growth")
    lowest = 0.05 if problem.is_fox and "r" in problem.priors else 0.005
    if lowest <= fmsy <= 1.5:
        message = say("The priors put Fmsy near {fmsy}.", fmsy=number(fmsy, 2))
        return Check("growth_prior", label, "pass", fmsy, message)
    message = say(
        "The priors put Fmsy near {fmsy}, which is implausible. Fox's r is Fmsy × ln K, about five "
        "times FishBase's r.",
        to_type(
            'Give a resilience class, or put the prior on Fmsy, as in priors={{"Fmsy": ...}}.',
            "priors",
            plain="Give a resilience class, or put the prior on Fmsy.",
            panel="Give a resilience class, or put the prior on Fmsy under {control}.",
        ),
        fmsy=number(fmsy, 2),
    )
    return Check("growth_prior", label, "warn", fmsy, message)


def _size_check(fit: BayesFit, quantities: dict[str, np.ndarray]) -> Check:
    """Flag a K that only its prior holds down. That is fatal if MSY follows K."""
    k, prior = quantities["K"], fit.priors["K"]
    ceiling = float(prior.quantile(1))
    bounded = np.isfinite(ceiling)
    # With no upper bound, data that cannot rule out a large stock leave about 5% of draws in the
    # prior's top 5%.
    share = share_at_bound(k, ceiling) if bounded else float(np.mean(k > prior.quantile(0.95)))
    label = say("Upper limit of K")
    if share < (TOUCHING if bounded else 0.025):
        message = say("The data weigh against the largest stocks that the prior allows.")
        return Check("K_bounded", label, "pass", share, message)
    if np.corrcoef(np.log(k), np.log(quantities["MSY"]))[0, 1] ** 2 > 0.5:
        message = say(
            "K is not bounded by the data, and MSY follows K, so both come from the prior.",
            "Bring outside knowledge of stock size or, for a one-year species, use a depletion "
            "model.",
        )
        return Check("K_bounded", label, "fail", share, message)
    message = say(
        "K is not bounded by the data, though MSY depends little on it.",
        "Try a wider prior on K, and report whether the status changes.",
    )
    return Check("K_bounded", label, "warn", share, message)


def _prior_checks(fit: BayesFit) -> list[Check]:
    quantities = {name: values.ravel() for name, values in fit._parameter_draws().items()}
    free = {name: prior for name, prior in fit.priors.items() if not isinstance(prior, Fixed)}
    checks = [_size_check(fit, quantities)] if "K" in free else []
    for name, prior in free.items():
        draws = quantities[name]
        if name in ("K", "r", "Fmsy", "m", "final_depletion"):
            checks.append(information_check(name, draws, prior))
        elif not name.startswith("sigma") and (found := conflict_check(name, draws, prior)):
            checks.append(found)
        if name == "K":
            if share_at_bound(draws, float(prior.quantile(0))) >= TOUCHING:
                checks.append(bound_check(name, draws, prior))
        elif name == "alpha":
            # Bounds that the user gives alpha state what an index is not expected to test.
            checks += _default_alpha_checks(draws, prior, quantities) * (name in fit.defaults)
        elif name.startswith(("creep", "final_depletion")):
            if pushed_to_bound(draws, prior):
                checks.append(softened(bound_check(name, draws, prior)))
        elif prior.quantile(0) > 0 or np.isfinite(prior.quantile(1)):
            # Yearly CVs can explain all the error, leaving a sigma at its floor with no harm.
            check = bound_check(name, draws, prior)
            checks.append(softened(check) if name.startswith("sigma") else check)
    return checks


def _default_alpha_checks(
    alpha: np.ndarray, prior: Prior, quantities: dict[str, np.ndarray]
) -> list[Check]:
    """Flag a first state that the default holds back, or that the default alone decides."""
    label = say("First year's state")
    if pushed_to_bound(alpha, prior):
        message = say(
            "alpha, the first year's B/K, is piled against its default ceiling of 1.",
            to_type(
                'If the stock was then unfished, fix alpha at 1, as in priors={{"alpha": 1}}.',
                "priors",
                plain="If the stock was then unfished, fix alpha at 1.",
                panel="If the stock was then unfished, fix alpha at 1 under {control}.",
            ),
            "If not, check the first index values.",
        )
        return [Check("alpha_bound", label, "warn", share_at_bound(alpha, 1.0), message)]
    low, high = np.quantile(alpha, [0.025, 0.975])
    explained = np.corrcoef(np.log(alpha), np.log(quantities["B_Bmsy"]))[0, 1] ** 2
    undecided = 0.025 < np.mean(quantities["B_Bmsy"] < 1) < 0.975
    if not (undecided and explained > 0.75 and high > 3 * low):
        return []
    message = say(
        "Status follows alpha, the first year's B/K, which the data leave between {low} and "
        "{high}.",
        "It rests on the default prior: give your own, from what is known of earlier fishing.",
        low=number(low, 2),
        high=number(high, 2),
    )
    return [Check("alpha_assumed", label, "warn", explained, message)]


def process_trend_check(fit: BayesFit) -> Check:
    """Flag process errors that drift over the years, or that stay on one side of zero."""
    errors = fit._process_errors() / fit._flat["sigma_process"][:, None]
    time = np.arange(errors.shape[1]) - (errors.shape[1] - 1) / 2
    # Under the model, each of these contrasts of the errors is a standard normal.
    scores = [errors @ w / np.linalg.norm(w) for w in (time, np.ones_like(time))]
    chances = [float(special.ndtr(score).mean()) for score in scores]
    p = 2 * min(min(chance, 1 - chance) for chance in chances)
    label = say("Trend in process errors")
    if p >= 2 * _TWO_SIDED:
        message = say("Process errors show no trend or bias (p = {p}).", p=number(p, 2))
        return Check("process_trend", label, "pass", p, message)
    message = say(
        "Process errors drift or lean one way (p = {p}): something other than the catch moves the "
        "index.",
        "Look for creep, missing catches or a change in productivity.",
        p=number(p, 2),
    )
    return Check("process_trend", label, "warn", p, message)


def predictive_p_values(fit: BayesFit) -> dict[str, float]:
    """By index, the chance that data drawn from the model fit it worse than the real data do."""
    squares = (fit._residuals() / fit._observation_sd(fit._flat)) ** 2
    series = fit._observations.series
    return {
        name: float(special.chdtrc((series == i).sum(), squares[:, series == i].sum(axis=1)).mean())
        for i, name in enumerate(fit.indices)
    }


def posterior_predictive_check(fit: BayesFit) -> Check:
    """Flag an index that is much more or much less scattered than the model says."""
    name, p = max(predictive_p_values(fit).items(), key=lambda item: abs(item[1] - 0.5))
    label = say("Posterior predictive")
    if _TWO_SIDED <= p <= 1 - _TWO_SIDED:
        message = say(
            "Indices drawn from the model scatter like the real ones (p = {p}).", p=number(p, 2)
        )
        return Check("posterior_predictive", label, "pass", p, message)
    message = say(
        "The scatter of “{name}” does not match the model's: {p} of replicates fit worse. {remedy}",
        remedy=say_remedy("Check its CVs and its prior.")
        if fit._variances == "separate"
        else say_remedy(
            to_type(
                'Try variances="separate", and check the CVs.',
                "variances",
                "separate",
                plain="Try separate variances, and check the CVs.",
                panel="Choose separate estimates under {control}, and check the CVs.",
            )
        ),
        name=index_label(name),
        p=probability(p),
    )
    return Check("posterior_predictive", label, "warn", p, message)


def shared_variance_check(fit: BayesFit, findings: list[Check]) -> list[Check]:
    """Blame the one sigma for a failure, where it has several indices or yearly CVs to serve."""
    symptoms = ("rhat", "ess", "divergences", "precision")
    failed = [c.label for c in findings if c.name in symptoms and c.status == "fail"]
    strained = len(fit.indices) > 1 or fit._observations.known_variance.any()
    if fit._variances == "separate" or not (failed and strained):
        return []
    message = say(
        "One sigma serves both the process and every index, so a noisy index blurs the stock. That "
        "may be why these checks fail: {failed}.",
        to_type(
            'First refit with variances="separate", as JABBA does.',
            "variances",
            "separate",
            plain="First refit with separate variances, as JABBA does.",
            panel="First refit by choosing separate estimates under {control}, as JABBA does.",
        ),
        failed=failed,
    )
    label = say("Shared error variance")
    return [Check("variances", label, "fail", len(failed), message)]


def posterior_checks(fit: BayesFit) -> list[Check]:
    """Every check that needs no further fit."""
    fitting = [process_trend_check(fit), posterior_predictive_check(fit)]
    return [*_prior_checks(fit), *biomass_checks(fit), *fitting]
