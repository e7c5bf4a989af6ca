"""Checks of a forecast, on the seasons held out from it."""

import numpy as np
import pandas as pd
from scipy import special

from stockbook.core.checks import Check, judged
from stockbook.core.language import Text, percent, say, say_remedy

FEWEST_HELD_OUT = 3


def skill_check(held_out: pd.DataFrame, skill: float, uses_links: bool) -> Check:
    """Whether the links forecast better than the past mean. Falling back on it is no fault."""
    label, n = say("Skill of the forecast"), len(held_out)
    if n < FEWEST_HELD_OUT:
        message = say(
            "There are too few seasons to test a forecast.",
            "Treat the quota as provisional, and revise it early in the season.",
        )
        return Check("skill", label, "warn", skill, message)
    if skill > 0:
        message = say(
            "In {n} held-out seasons, the links remove {skill} of the past mean's squared error.",
            n=n,
            skill=percent(skill),
        )
        return Check("skill", label, "pass", skill, message)
    message = say(
        "In {n} held-out seasons, no link forecasts better than the past mean. {outcome}",
        n=n,
        outcome=say_remedy("Do not impose one.")
        if uses_links
        else say("That mean is therefore used."),
    )
    return Check("skill", label, "warn" if uses_links else "pass", skill, message)


def quota_check(held_out: pd.DataFrame, risk: float) -> Check:
    """Whether the quotas that past seasons would have had were as safe as they claimed."""
    label = say("Quotas of past seasons")
    n, ran = len(held_out), float(held_out["risk"].mean())
    # The chance of at least as many misses, which need not be a whole number.
    usual = ran <= risk or special.betainc(n * ran, n * (1 - ran) + 1, risk) > 0.1
    message = say(
        "Set in this way, the quotas of {n} held-out seasons would have run a mean risk of {ran}, "
        "for {risk} accepted.{remedy}",
        n=n,
        ran=percent(ran),
        risk=percent(risk),
        remedy="" if usual else say_remedy(" Recruitment may be falling: lower the quota."),
    )
    return Check("quota", label, "pass" if usual else "warn", ran, message)


def range_check(points: pd.DataFrame, coming: dict[str, float], names: dict[str, Text]) -> Check:
    """Flag a forecast made beyond the escapements or the environments seen."""
    label = say("Range of past seasons")
    beyond = [
        names[key]
        for key, x in coming.items()
        if not np.nanmin(points[key]) <= x <= np.nanmax(points[key])
    ]
    fine = say("The coming season lies within the conditions already seen.")
    fault = say(
        "No past season had such a value of {names}, so the forecast is an extrapolation.",
        "Revise the quota early in the season.",
        names=beyond,
    )
    return judged("range", label, len(beyond), fine, fault, passes=not beyond)
