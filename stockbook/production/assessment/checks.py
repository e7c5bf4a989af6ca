"""The short list: an assessment fails only if it was badly computed, or the data contradict it."""

import itertools
from dataclasses import replace

import numpy as np
from scipy import special

from stockbook.core.checks import Check, Status
from stockbook.core.language import number, percent, say, to_type
from stockbook.core.priors import Fixed
from stockbook.core.symbols import index_label
from stockbook.inference.importance import Weighted
from stockbook.inference.prior_checks import bound_check, conflict_check
from stockbook.production.assessment.result import Assessment
from stockbook.production.bayes.checks import process_trend_check
from stockbook.production.checks import exhausted_years, exhaustion_check

# Standard deviations of logarithms that a few stocks in a hundred reach, and that none should.
_WILD_STOCK = (0.3, 0.6)
_WILD_INDEX = (0.6, 1.1)
_SHARED_YEARS = 6
_STALE_YEARS = 3
_ABOVE_UNFISHED = 1.1


def _graded(value: float, limits: tuple[float, float]) -> Status:
    return "pass" if value <= limits[0] else "warn" if value <= limits[1] else "fail"


def weights_check(sample: Weighted) -> Check:
    """Whether the weighted draws can be trusted."""
    label, worth = say("Effective draws"), sample.effective_draws
    found = say(
        "The weighted draws are worth {n} independent ones (Pareto k = {k})",
        n=number(worth, 2),
        k=number(sample.pareto_k, 2),
    )
    if sample.is_reliable:
        return Check("ess", label, "pass", worth, say("{f}.", f=found))
    message = say(
        "{found}, which is too poor.",
        to_type('Leave engine at "auto", which then turns to NUTS.', "engine", "auto"),
        found=found,
    )
    return Check("ess", label, "fail", worth, message)


def _catch_check(fit: Assessment) -> Check:
    exhausted = exhausted_years(fit._as_fitted(fit._flat), fit._catch)
    share = float(exhausted.any(axis=1).mean())
    message = say(
        "The catch of {year} is more than the stock could give, in {share} of draws.",
        "Check it, and that any prior on size is in the unit of the catch ({unit}).",
        year=fit.stock.years[exhausted.sum(axis=0).argmax()],
        share=percent(share),
        unit=fit.stock.unit,
    )
    return exhaustion_check(share, message, failing_above=0.5)


def _dynamics_check(fit: Assessment) -> Check:
    """Judged on the errors themselves, since a prior may hold their sigma down."""
    errors = fit._process_errors()
    size = float(np.median(np.sqrt(np.mean(errors**2, axis=1))))
    status = _graded(size, _WILD_STOCK)
    message = say(
        "Growth and catches account for the stock's course, within {size} a year.",
        size=percent(size),
    )
    if status != "pass":
        message = say(
            "The stock moves by about {size} a year for reasons other than growth and catches, "
            "most of all into {year}.",
            "Check that year for a change of unit or of method. For a species that lives one year, "
            "use a depletion model.",
            size=percent(size),
            year=fit.stock.years[np.abs(errors.mean(axis=0)).argmax()],
        )
    return Check("dynamics", say("Course of the stock"), status, size, message)


def _index_check(fit: Assessment) -> Check:
    """An index that strays only loses its weight. If all do, there is nothing to go on."""
    seen = fit._observations
    residuals = seen.log_index - fit._log_fitted(fit._flat).mean(axis=0)
    unexplained = np.bincount(seen.series, residuals**2 - seen.known_variance)
    scatter = np.sqrt(np.maximum(unexplained / np.bincount(seen.series), 0))
    label, worst = say("Fit to the indices"), float(scatter.max())
    if worst <= _WILD_INDEX[0]:
        message = say("The model follows every index.")
        return Check("index_fit", label, "pass", worst, message)
    own = np.flatnonzero(seen.series == scatter.argmax())
    message = say(
        "“{name}” strays from the fitted stock by a factor of {factor} in a typical year, and most "
        "in {year}.",
        "Check its values and their unit, or leave it out. For a species that lives one year, use "
        "a depletion model.",
        name=index_label(seen.names[scatter.argmax()]),
        factor=number(np.exp(worst), 2),
        year=fit.stock.years[seen.year[own[np.abs(residuals[own]).argmax()]]],
    )
    status: Status = "fail" if scatter.min() > _WILD_INDEX[1] else "warn"
    return Check("index_fit", label, status, worst, message)


def _sure_change(years: np.ndarray, logs: np.ndarray) -> float:
    """The trend's log change over the years, or zero if chance could explain it."""
    time = years - years.mean()
    slope = time @ logs / (time @ time)
    error = np.sqrt(
        np.sum((logs - logs.mean() - slope * time) ** 2) / (time.size - 2) / (time @ time)
    )
    is_sure = abs(slope) > special.stdtrit(time.size - 2, 0.995) * error
    return float(slope * np.ptp(years)) if is_sure else 0.0


def _agreement_check(fit: Assessment) -> Check:
    """Of two indices that disagree, the model sides with the smoother, which may be wrong."""
    seen, findings = fit._observations, []
    logs = np.full((len(seen.names), fit._catch.size), np.nan)
    logs[seen.series, seen.year] = seen.log_index
    for pair in itertools.combinations(range(len(logs)), 2):
        first, second = logs[list(pair)]
        years = np.flatnonzero(np.isfinite(first + second))
        if years.size >= _SHARED_YEARS:
            changes = [_sure_change(years, values[years]) for values in (first, second)]
            opposed = min(changes) < -np.log(2) and max(changes) > np.log(2)
            findings.append((opposed, abs(_sure_change(years, (first - second)[years])), pair))
    opposed, gap, pair = max(findings, default=(False, 0.0, (0, 0)))
    label = say("Agreement of indices")
    if gap <= np.log(2.5) and not opposed:
        message = say("No two indices have clearly different trends.")
        return Check("index_agreement", label, "pass", float(np.exp(gap)), message)
    message = say(
        "“{first}” and “{second}” {how}, drifting apart by a factor of {factor}, so both cannot "
        "follow the stock.",
        "Assess with each alone, and choose the one that you can defend.",
        first=index_label(seen.names[pair[0]]),
        second=index_label(seen.names[pair[1]]),
        how=say("go opposite ways") if opposed else say("have different trends"),
        factor=number(np.exp(gap), 2),
    )
    # Among three or more, the others can settle a quarrel between two.
    status: Status = "fail" if opposed and len(logs) == 2 else "warn"
    return Check("index_agreement", label, status, float(np.exp(gap)), message)


def _stale_checks(fit: Assessment) -> list[Check]:
    last = int(fit._observations.year.max())
    if (years := fit._catch.size - 1 - last) < _STALE_YEARS:
        return []
    message = say(
        "No index has a value after {year}, so the present state is a forecast from the catches.",
        "Bring an index up to date.",
        year=fit.stock.years[last],
    )
    return [Check("recent_index", say("Recent index"), "warn", years, message)]


def _unfished_checks(fit: Assessment) -> list[Check]:
    """Only a run of luck holds a fished stock above K, and creep looks just like one."""
    depletion = float(np.median(fit._flat["B_K"][:, -1]))
    if depletion <= _ABOVE_UNFISHED:
        return []
    message = say(
        "The stock comes out at {share} of its unfished size, so the index has risen more than "
        "growth can explain.",
        "Look for gains in fishing power, or a change of target or of method.",
        share=percent(depletion),
    )
    label = say("Biomass above unfished")
    return [Check("above_unfished", label, "warn", depletion, message)]


def _knowledge_checks(fit: Assessment) -> list[Check]:
    """Where the data pull against what the user said."""
    fitted = fit._quantities(fit._as_fitted(fit._flat))
    fitted["final_depletion"] = fit._flat["B_K"][:, -1]
    found = []
    for name, prior in fit.priors.items():
        if name not in fit.defaults and not isinstance(prior, Fixed):
            if conflict := conflict_check(name, fitted[name], prior):
                found.append(conflict)
            elif (
                name in ("K", "MSY")
                and (bound := bound_check(name, fitted[name], prior)).status == "fail"
            ):
                found.append(replace(bound, status="warn"))
    return found


def assessment_checks(fit: Assessment) -> list[Check]:
    """Every check but that of the computation."""
    checks = [_catch_check(fit), _dynamics_check(fit), process_trend_check(fit), _index_check(fit)]
    checks += [_agreement_check(fit)] if len(fit.indices) > 1 else []
    return checks + _stale_checks(fit) + _unfished_checks(fit) + _knowledge_checks(fit)
