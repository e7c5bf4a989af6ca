"""Whether a posterior comes from the data or from its prior."""

from dataclasses import replace

import numpy as np

from stockbook.core.checks import Check, judged
from stockbook.core.language import Text, percent, say
from stockbook.core.priors import Prior
from stockbook.core.symbols import symbol

# Of a posterior cut off at its mode, about 18% lies in the window beside the bound. Of a flat
# one, 9.5% does, and of one that dies away before the bound, next to none.
_WINDOW = 0.1
TOUCHING, PILED = 0.05, 0.15
_UNINFORMED = 0.85


def share_at_bound(draws: np.ndarray, bound: float) -> float:
    """The share of draws within a tenth of their 95% range of `bound`, on the log scale."""
    if not 0 < bound < np.inf:
        return 0.0
    return _share_near(draws, bound, _window(draws))


def _window(draws: np.ndarray) -> float:
    return float(_WINDOW * np.ptp(np.quantile(np.log(draws), [0.025, 0.975])))


def _share_near(values: np.ndarray, bound: float, window: float) -> float:
    return float(np.mean(np.abs(np.log(values / bound)) <= window))


def pushed_to_bound(draws: np.ndarray, prior: Prior) -> bool:
    """Whether the data pile a posterior on a bound, beyond what its prior puts there anyway."""
    alone, window = prior.quantile(np.linspace(0.0005, 0.9995, 1000)), _window(draws)
    return any(
        _share_near(draws, bound, window) > max(PILED, 2 * _share_near(alone, bound, window))
        for bound in prior.quantile([0, 1])
        if 0 < bound < np.inf
    )


def bound_check(name: str, draws: np.ndarray, prior: Prior) -> Check:
    """Flag a posterior that piles up against either bound of its prior."""
    share, bound = max((share_at_bound(draws, end), end) for end in prior.quantile([0, 1]))
    label = say("Prior bounds of {name}", name=symbol(name))
    fine = say("{name} stays clear of its prior's bounds.", name=symbol(name))
    fault = say(
        "{name} is piled against its prior's bound of {bound} ({share} of draws), so the result "
        "depends on that bound.",
        "Widen the prior, or justify the bound.",
        name=symbol(name),
        bound=bound,
        share=percent(share),
    )
    return judged(
        f"{name}_bound", label, share, fine, fault, passes=share < TOUCHING, fails=share > PILED
    )


def softened(check: Check) -> Check:
    """The same check, as a warning at worst."""
    return check if check.status == "pass" else replace(check, status="warn")


def _information_label(name: str) -> Text:
    return say("Information on {name}", name=symbol(name))


def conflict_check(name: str, draws: np.ndarray, prior: Prior) -> Check | None:
    """Flag a posterior far out in the tail of its prior."""
    floor, low, high, ceiling = prior.quantile([0, 0.025, 0.975, 1])
    median = float(np.median(draws))
    # A wide uniform prior has little mass at small values, yet says nothing against them.
    if median <= high and (median >= low or floor > 0 or np.isfinite(ceiling)):
        return None
    message = say(
        "The data pull {name} to {median}, outside its prior's 95% range ({low} to {high}).",
        "Check the prior and its unit.",
        name=symbol(name),
        median=median,
        low=low,
        high=high,
    )
    return Check(f"{name}_information", _information_label(name), "warn", median, message)


def information_check(name: str, draws: np.ndarray, prior: Prior) -> Check:
    """Flag a posterior that only repeats its prior, or that contradicts it."""
    if conflict := conflict_check(name, draws, prior):
        return conflict
    (low, high), (lower, upper) = prior.quantile([0.025, 0.975]), np.quantile(draws, [0.025, 0.975])
    ratio = float(np.log(upper / lower) / np.log(high / low))
    key, label = f"{name}_information", _information_label(name)
    values = {"name": symbol(name), "ratio": percent(ratio)}
    fine = say("The data narrow {name} to {ratio} of its prior's width.", **values)
    fault = say(
        "The data say little about {name}: its interval is {ratio} as wide as the prior's.",
        "Justify that prior, and try others.",
        **values,
    )
    return judged(key, label, ratio, fine, fault, passes=not ratio > _UNINFORMED)
