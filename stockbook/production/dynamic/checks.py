"""Whether the search found one best fit, inside its limits, and no rival to it."""

import numpy as np
import pandas as pd

from stockbook.core.checks import Check
from stockbook.core.language import number, percent, say, say_remedy, sentences, to_type
from stockbook.core.symbols import symbol
from stockbook.production.dynamic.model import Likelihood
from stockbook.production.dynamic.rivals import Rival

_AS_GOOD, _NEARLY_AS_GOOD = 0.05, 0.01


def starts_check(agreeing: int, starts: int) -> Check:
    label = say("Starting points")
    if agreeing > 1:
        message = say(
            "{n} of {starts} starting points reached the best fit.", n=agreeing, starts=starts
        )
        return Check("starts", label, "pass", agreeing, message)
    message = say(
        "Only one starting point reached the best fit, so a better one may exist.",
        to_type("Try more of them, as in starts=50.", "starts", 50, plain="Try more of them."),
    )
    return Check("starts", label, "warn", agreeing, message)


def limits_check(model: Likelihood, best: np.ndarray, refits: np.ndarray) -> Check:
    low, high = model.limits()
    stuck, often = ((logs <= low + 0.01) | (logs >= high - 0.01) for logs in (best, refits))
    share = float(often.any(axis=1).mean())
    label = say("Limits of the search")
    if not stuck.any() and share <= 0.025:
        message = say("The estimates lie well inside the search limits.")
        return Check("search_limits", label, "pass", share, message)
    flagged = stuck if stuck.any() else often.any(axis=0)
    message = say(
        "The data do not determine {names}, which ran to the search limit in {share} of refits.",
        "Fix alpha or the shape, or use `bayes_production`, whose priors bring outside knowledge.",
        names=[symbol(name) for name, flag in zip(model.free, flagged, strict=True) if flag],
        share=percent(share),
    )
    return Check("search_limits", label, "fail" if stuck.any() else "warn", share, message)


def rivals_check(rivals: list[Rival], summary: pd.DataFrame) -> Check:
    """Flag a diagnosis whose opposite the likelihood does not reject."""

    def matters(rival: Rival) -> bool:
        # Process error makes p too small, so an interval that rules out 1 needs more evidence.
        row = summary.loc[rival.quantity]
        return rival.p_value >= (_AS_GOOD if row["lower"] < 1 < row["upper"] else _NEARLY_AS_GOOD)

    label = say("Other possible fits")
    rival = max(filter(matters, rivals), key=lambda each: each.p_value, default=None)
    if rival is None:
        message = say("No fit was found that is about as good and gives a very different status.")
        p_value = max((each.p_value for each in rivals), default=0.0)
        return Check("other_fits", label, "pass", p_value, message)
    fails = rival.p_value >= _AS_GOOD
    finding = say(
        "A stock whose {name} is {other}, not {own}, fits the data {how} (likelihood ratio, p = "
        "{p}), and the intervals leave it out.",
        name=symbol(rival.quantity),
        other=number(rival.value, 2),
        own=number(summary.loc[rival.quantity, "estimate"], 2),
        how=say("about as well") if fails else say("only a little less well"),
        p=number(rival.p_value, 2),
    )
    cause = say("The catches and the index have too little contrast to tell the two apart.")
    alpha = summary.loc["alpha", "estimate"]
    if np.isclose(rival.alpha, alpha, rtol=0.2):  # fixed already, or not what parts the two
        remedy = say_remedy("Use `bayes_production`, whose priors bring outside knowledge.")
    else:
        remedy = say(
            "The first year's B/K (alpha) is {other} for that stock, and {own} here.",
            "Fix alpha from what is known of earlier fishing, or use `bayes_production`.",
            other=number(rival.alpha, 2),
            own=number(alpha, 2),
        )
    message = sentences([finding, cause, remedy])
    return Check("other_fits", label, "fail" if fails else "warn", rival.p_value, message)
