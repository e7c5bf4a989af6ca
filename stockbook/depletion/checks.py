"""Checks that every depletion method shares."""

import numpy as np
import pandas as pd

from stockbook.core.checks import Check
from stockbook.core.language import number, percent, say, to_type
from stockbook.data.season_columns import places
from stockbook.data.season_units import NUMBERS
from stockbook.data.seasons import Seasons
from stockbook.inference.runs import runs_p_value

WIDE = 5  # the factor spanned by a 95% interval of N1
_OUTLIER = 3.5


def mortality_check(seasons: Seasons) -> Check:
    """Flag seasons with no natural mortality, whose every loss is put down to fishing."""
    label = say("Natural mortality")
    if "M" in seasons.steps:
        total = float(seasons.steps["M"].groupby(level="season").sum().mean())
        message = say(
            "Natural mortality alone would take {share} of the stock in a season.",
            share=percent(-np.expm1(-total)),
        )
        return Check("mortality", label, "pass", total, message)
    message = say(
        "No natural mortality was given, so the whole decline is put down to fishing.",
        to_type(
            "Give one, as in mortality=0.2.",
            "mortality",
            0.2,
            plain="Give one.",
            panel="Give one under {control}.",
        ),
        "If it is truly negligible, give 0.",
    )
    return Check("mortality", label, "warn", 0.0, message)


def growth_checks(seasons: Seasons) -> list[Check]:
    """Flag a catch in weight that could not be turned into numbers."""
    message = say(
        "With the catch in weight, the animals' growth hides part of the depletion, and the stock "
        "comes out too large.",
        "Give their mean weight in each step.",
    )
    check = Check("growth", say("Growth"), "warn", np.nan, message)
    return [] if seasons.unit == NUMBERS else [check]


def residual_check(scores: pd.Series) -> Check:
    """Flag outliers, or long runs, among standardised residuals by season and step."""
    label = say("Residuals")
    p = runs_p_value(scores.to_numpy())[1]
    if (outlying := scores.abs() > _OUTLIER).any():
        message = say(
            "The index is far from its fit in {places}.",
            "Check those values, and blank any that rests on very little effort.",
            places=places(scores.index[outlying]),
        )
        return Check("residuals", label, "warn", p, message)
    if p < 0.05:
        message = say(
            "Residuals stay on one side for many steps (p = {p}), so the intervals are too narrow.",
            "Look for new recruits or a change in catchability.",
            p=number(p, 2),
        )
        return Check("residuals", label, "warn", p, message)
    message = say("The residuals show no outlier and no long run (p = {p}).", p=number(p, 2))
    return Check("residuals", label, "pass", p, message)
