"""Whether depletion tells N1 from q and, if it does not, what is to blame."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from stockbook.core.checks import Check, Status
from stockbook.core.language import Text, number, percent, say, say_remedy, to_type
from stockbook.core.priors import Prior
from stockbook.depletion.bayes.posterior import DepletionPosterior
from stockbook.depletion.bayes.quantities import SeasonDraws
from stockbook.depletion.checks import WIDE
from stockbook.depletion.labels import DEPLETION
from stockbook.depletion.series import Series

# Factors spanned by a 95% interval.
_USELESS, _INFORMATIVE = 10, 30
_SLIGHT = 0.1  # process error over observation error
_PROCESS_ERROR = say("Process error")


def _no_depletion_chance(series: Sequence[Series], ratio: float) -> float:
    """The one-sided p-value of q ≤ 0, from the indices alone, each season weighted by precision.

    `ratio` is that of process error to observation error.
    """
    outlines = [one.outline_at(ratio) for one in series if one.outline.freedom > 0]
    if not outlines:
        return 1.0
    freedom = sum(outline.freedom for outline in outlines)
    sigma = np.sqrt(sum(o.freedom * o.sigma**2 for o in outlines) / freedom)
    # Slopes are in the unit of each season's main index, so only their signs and weights combine.
    scores = np.array([o.slope / o.slope_error * o.sigma / sigma for o in outlines])
    weights = np.array([o.sigma / o.slope_error for o in outlines])
    mains = np.array([one.main for one in series if one.outline.freedom > 0])
    weights *= mains == np.bincount(mains).argmax()
    return float(special.stdtr(freedom, -scores @ weights / np.linalg.norm(weights)))


def _is_informative(prior: Prior | None) -> bool:
    return prior is not None and bool(prior.quantile(0.975) < _INFORMATIVE * prior.quantile(0.025))


def _has_outside_scale(fit: DepletionPosterior, series: Sequence[Series]) -> bool:
    names = fit._names
    keys = [names.seasonal("N1", one.label) for one in series]
    keys += [names.q(one.label, index) for one in series for index in names.indices]
    if fit.record.settings["informed_cv"] <= 1:
        keys += [names.seasonal("h", one.label) for one in series]
    return any(_is_informative(fit.priors.get(key)) for key in keys)


def _falls_steeply(one: Series) -> bool:
    """Whether, with hardly any process error, the catch would clearly have halved the stock."""
    fishing = one.outline_at(_SLIGHT).slope * np.sum(one.catch / one.rough_index)
    return bool(fishing > np.log(2)) and _no_depletion_chance([one], _SLIGHT) < 0.01


def _blame_process_error(fit: DepletionPosterior, season: SeasonDraws, width: float) -> Text:
    if fit._names.equal_errors:
        remedy = say(
            "It is assumed as large as the index's error.",
            to_type(
                'If the stock varies less than its index, use process_error="separate".',
                "process_error",
                "separate",
                plain="If the stock varies less than its index, use a separate process error.",
                panel="If the stock varies less than its index, choose a separate estimate under "
                "{control}.",
            ),
        )
    else:
        remedy = say_remedy(
            "Pool seasons or, if you know that few animals come or go, give `cv_process` a lower "
            "prior."
        )
    return say(
        "The index falls steeply as the catch mounts, but a process error of up to {cv} a step "
        "could also cause that by chance, so N1 spans a factor of {width}. {remedy}",
        cv=percent(np.quantile(season.sigma_process, 0.975)),
        width=number(width),
        remedy=remedy,
    )


def _needs_small_process_error(
    fit: DepletionPosterior, season: SeasonDraws, lenders: Sequence[Series]
) -> bool:
    """Whether the decline would be lost at the top of a default prior that the user never chose."""
    key = fit._names.cv_process(season.series.label)
    if fit._names.equal_errors or key not in fit.defaults or _has_outside_scale(fit, lenders):
        return False
    ratio = min(float(fit.priors[key].quantile(0.975) / np.median(season.sigma)), 1.0)
    return _no_depletion_chance(lenders, ratio) > 0.05


def season_depletion_check(fit: DepletionPosterior, season: SeasonDraws) -> Check:
    """Whether one season's N1 is told apart from q, by the data rather than by a vague prior."""
    lenders = fit._series if fit._names.pooled else (season.series,)
    chance = _no_depletion_chance(lenders, float(np.median(season.sigma_process / season.sigma)))
    lower, upper = np.quantile(season.n1, [0.025, 0.975])
    width = float(upper / lower)
    remedy = say_remedy(
        "Pool with seasons of stronger depletion, give a prior on q from other seasons, or sum "
        "noisy days into weeks."
    )
    useless = width > _USELESS or (chance > 0.05 and not _has_outside_scale(fit, lenders))
    status: Status
    if (useless or width > WIDE) and _falls_steeply(season.series):
        message = _blame_process_error(fit, season, width)
        return Check("depletion", _PROCESS_ERROR, "fail" if useless else "warn", width, message)
    if useless:
        status = "fail"
        message = say(
            "{lead}: the catch does not lower the index enough to tell N1 from q (p = {p}; N1 "
            "spans a factor of {width}), so N1 leans on its prior. {remedy}",
            lead=say("No depletion") if 0.5 <= chance < 1 else say("Depletion is too weak"),
            p=number(chance, 2),
            width=number(width),
            remedy=remedy,
        )
    elif chance > 0.05:
        status = "warn"
        message = say(
            "Depletion is too weak to tell N1 from q (p = {p}), so N1 rests on the priors you "
            "chose.",
            "Justify them, and try others.",
            p=number(chance, 2),
        )
    elif width > WIDE:
        status = "warn"
        message = say(
            "Depletion is weak: the interval of N1 spans a factor of {width}. {remedy}",
            width=number(width),
            remedy=remedy,
        )
    elif _needs_small_process_error(fit, season, lenders):
        message = say(
            "The decline is put down to the catch because process error is supposed small. Were it "
            "larger, chance could explain the decline, and N1 could be several times larger.",
            "Check that animals do not migrate, or pool seasons.",
        )
        return Check("depletion", _PROCESS_ERROR, "warn", width, message)
    else:
        status = "pass"
        message = say(
            "Depletion tells N1 from q: the interval of N1 spans a factor of {width} at most.",
            width=number(width),
        )
    return Check("depletion", DEPLETION, status, width, message)


def depletion_check(by_season: dict[str, Check]) -> Check:
    """The worst season's finding. Weak seasons only fail a fit if there is no other kind."""
    for status in ("fail", "warn", "pass"):
        if labels := [label for label, check in by_season.items() if check.status == status]:
            break
    check = max((by_season[label] for label in labels), key=lambda each: each.value)
    if len(labels) == len(by_season):
        return check
    message = say(
        "Do not rely on seasons {seasons}. In the worst: {message}",
        seasons=labels,
        message=check.message,
    )
    return replace(check, status="warn", message=message)
