"""The state of a stock in CECAF's three words."""

import numpy as np
import pandas as pd

from stockbook.core.language import Text, probability, say

STATES = {
    "overexploited": say("overexploited"),
    "fully exploited": say("fully exploited"),
    "not fully exploited": say("not fully exploited"),
}
UNKNOWN = say("unknown")
STATE_RULE = say(
    "A stock is classed as overexploited if its biomass is below 80% of Bmsy, as not fully "
    "exploited if it is above 120% of Bmsy with F at most Fmsy, and otherwise as fully exploited. "
    "The most probable class is given."
)
_BAND = (0.8, 1.2)


def state_probabilities(b_bmsy: np.ndarray, f_fmsy: np.ndarray) -> pd.Series:
    """The share of draws in each state. NaN if there are none."""
    over, under = b_bmsy < _BAND[0], (b_bmsy > _BAND[1]) & (f_fmsy <= 1)
    shares = [each.mean() if each.size else np.nan for each in (over, ~over & ~under, under)]
    return pd.Series(shares, pd.Index(list(STATES), name="state"), name="probability")


def state_sentence(shares: pd.Series, year: int) -> Text:
    """The most probable state. If it is not more likely than not, all three."""
    if shares.isna().any():
        return say(
            "The state of the stock is unknown, for want of an assessment that can be trusted."
        )
    if shares.max() > 0.5:
        return say(
            "In {year} the stock was {state}, with a probability of {p}.",
            year=year,
            state=STATES[shares.idxmax()],
            p=probability(shares.max()),
        )
    ranked = shares.sort_values(ascending=False, kind="stable")
    first, second, third = (
        say("{s} ({p})", s=STATES[state], p=probability(share)) for state, share in ranked.items()
    )
    return say(
        "The state of the stock in {year} is uncertain: {first}, {second} or {third}.",
        year=year,
        first=first,
        second=second,
        third=third,
    )
