"""Checks of a pseudo-equilibrium fit."""

import numpy as np

from stockbook.core.checks import Check
from stockbook.core.language import number, percent, say, to_type
from stockbook.production.checks import runs_check, shape_check
from stockbook.production.equilibrium.result import EquilibriumFit


def _slope_check(fit: EquilibriumFit) -> Check:
    flat = float(np.mean(fit.draws["F_Fmsy"][1:] <= 0))
    label = say("Index against effort")
    if not fit._has_msy:
        message = say(
            "The index does not fall as effort rises, so there is no MSY.",
            "Check that the index follows this stock, or try another index or method.",
        )
        return Check("slope", label, "fail", flat, message)
    if flat > 0.025:
        message = say(
            "The index falls too little with effort to put an upper limit on MSY.",
            "Add years of contrasting effort, fix the shape, or try another index or method.",
        )
        return Check("slope", label, "fail", flat, message)
    message = say("The index falls as effort rises.")
    return Check("slope", label, "pass", flat, message)


def _significance_check(fit: EquilibriumFit) -> Check:
    label = say("Significance")
    figures = say("R² = {r2}, p = {p}", r2=number(fit.r2, 2), p=number(fit.p_value, 2))
    if fit.p_value < 0.05:
        message = say("The fit is significant ({f}).", f=figures)
        return Check("significance", label, "pass", fit.p_value, message)
    message = say(
        "The fit is not significant ({f}), so it is no diagnosis.",
        "Try another index or method.",
        f=figures,
    )
    return Check("significance", label, "fail", fit.p_value, message)


def _contrast_checks(fit: EquilibriumFit) -> list[Check]:
    """Derived effort carries the index's noise, which alone makes the index fall with effort."""
    settings, fished = fit.record.settings, fit.series[fit.series["averaged"] > 0]
    if settings["effort"] != "derived":
        return []
    weights = np.arange(1, settings["lag"] + 1)
    yearly_noise = np.log(fit.series["index"]).diff().var() / 2
    spread = max(np.log(fished["averaged"]).var(), 1e-12) if len(fished) > 1 else np.inf
    share = min(1.0, yearly_noise * np.sum(weights**2) / weights.sum() ** 2 / spread)
    label = say("Contrast in effort")
    if share < 0.25:
        message = say("Effort varies far more than noise in the index would explain.")
        return [Check("contrast", label, "pass", share, message)]
    message = say(
        "Noise in the index could explain {share} of the variation in effort, and so create the "
        "curve by itself.",
        to_type(
            'Use effort="observed", add years of other effort, or try another method.',
            "effort",
            "observed",
            plain="Use the observed effort, add years of other effort, or try another method.",
            panel="Choose the observed effort under {control}, add years of other effort, or try "
            "another method.",
        ),
        share=percent(share),
    )
    return [Check("contrast", label, "fail" if share > 0.5 else "warn", share, message)]


def _range_check(fit: EquilibriumFit) -> Check:
    reach = float(fit.series["averaged"].max() * fit.draws["F_Fmsy"][0])
    label = say("Range of effort")
    if reach >= 1:
        message = say("The effort that gives MSY has been reached in the past.")
        return Check("effort_range", label, "pass", reach, message)
    message = say(
        "Effort never passed {share} of the effort at MSY, so MSY is extrapolated.",
        "Compare shapes.",
        share=percent(reach),
    )
    return Check("effort_range", label, "warn", reach, message)


def _decline_check(fit: EquilibriumFit) -> Check:
    index = fit.series["index"]
    third = max(2, len(index) // 3)
    left = float(index.tail(third).mean() / index.head(third).mean())
    label = say("Equilibrium assumption")
    if left >= 0.5:
        message = say("The index has not halved over the series.")
        return Check("equilibrium", label, "pass", left, message)
    message = say(
        "The index fell by {fall} from the first third of the series to the last, so the stock was "
        "far from equilibrium and MSY may be too high.",
        "Compare with a dynamic or Bayesian fit.",
        fall=percent(1 - left),
    )
    return Check("equilibrium", label, "warn", left, message)


def _staleness_checks(fit: EquilibriumFit) -> list[Check]:
    last, last_catch = fit.series.index[-1], fit.stock.years[-1]
    message = say(
        "The index ends in {last}, so this status ignores the catches up to {last_catch}.",
        "Update the index, or use a dynamic or Bayesian fit.",
        last=last,
        last_catch=last_catch,
    )
    label = say("Recent years")
    return [Check("recent", label, "warn", last_catch - last, message)] if last < last_catch else []


def equilibrium_checks(fit: EquilibriumFit) -> list[Check]:
    """Whether there is a curve at all, and how far it can be trusted."""
    checks = [_slope_check(fit), _significance_check(fit)]
    if fit._has_msy:
        checks += [_range_check(fit), _decline_check(fit), runs_check(fit.fitted())]
        checks += _contrast_checks(fit) + _staleness_checks(fit)
    return checks + ([shape_check(fit.draws["m"][0])] if fit.shape == "pella" else [])
