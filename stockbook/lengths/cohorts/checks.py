"""Checks of a cohort analysis."""

import numpy as np

from stockbook.core.checks import Check, judged
from stockbook.core.language import percent, say, to_type
from stockbook.core.symbols import symbol
from stockbook.lengths.cohorts.problem import LEAST_EXPLOITATION
from stockbook.lengths.uncertainty import Spread


def step_check(F: np.ndarray, M: float, durations: np.ndarray | float) -> Check:
    """Taking each catch at mid-class errs by under 5% while few fish die within a class."""
    label = say("Mid-class approximation")
    fished, natural = float(np.max(F * durations)), float(np.max(M * np.asarray(durations)))
    fine = say("The classes are short enough for each catch to be taken at once.")
    fault = say(
        "Within one class, F·Δt reaches {fished} and M·Δt {natural}, for limits of 1.2 and 0.5.",
        to_type(
            'Use narrower length classes or an earlier plus group, or by age, method="exact".',
            "method",
            "exact",
            plain="Use narrower length classes or an earlier plus group.",
            panel="Use narrower length classes or an earlier plus group, or by age, “exact” under "
            "{control}.",
        ),
        fished=fished,
        natural=natural,
    )
    return judged("steps", label, fished, fine, fault, passes=fished <= 1.2 and natural <= 0.5)


def starting_value_check(spread: Spread, setting: str) -> Check:
    """Under heavy fishing the analysis forgets the value it starts from, and otherwise not."""
    label = say("Influence of the starting value")
    swing = spread.swings.loc["F", setting]
    with np.errstate(all="ignore"):
        given = np.log(swing["input_high"] / swing["input_low"])
        passed_on = float(np.abs(np.log(swing["high"] / swing["low"]) / given)) if given else 0.0
    fine = say(
        "Only {share} of an error in {setting} reaches the mean F.",
        share=percent(passed_on),
        setting=symbol(setting),
    )
    fault = say(
        "The mean F largely follows the value assumed for {setting}.",
        "Support that value with a catch curve or a survey, and give it as a prior.",
        setting=symbol(setting),
    )
    return judged("starting_value", label, passed_on, fine, fault, passes=passed_on < 0.5)


def implied_start_check(F: float, M: float) -> Check:
    """The plus group's F, as the mean length gave it."""
    label, E = say("Terminal F/Z"), F / (F + M)
    fine = say("The mean length gives {E}, supposing that large fish are fully selected.", E=E)
    fault = say(
        "The mean length leaves no room for fishing beside M, so the numbers have no scale. M is "
        "too high, or L∞ or K too low.",
        to_type(
            "Check them, or give terminal_exploitation.",
            "terminal_exploitation",
            plain="Check them.",
        ),
    )
    return judged(
        "starting_value", label, E, fine, fault, passes=E > 1.001 * LEAST_EXPLOITATION, fails=True
    )


def supply_checks(spread: Spread) -> list[Check]:
    """A warning if, in many draws, there are too few recruits for the catches."""
    lost = float(np.isnan(spread.draws["F_by_class"]).any(1).mean())
    message = say(
        "In {share} of the draws the recruits cannot supply the catches, and the intervals leave "
        "those out.",
        "Assume more recruits, or give `terminal_F` instead.",
        share=percent(lost),
    )
    label = say("Enough recruits")
    return [Check("supply", label, "warn", lost, message)] if lost > 0.1 else []
