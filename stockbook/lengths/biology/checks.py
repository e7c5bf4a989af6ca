"""Checks of the fits to a biological sample, and of the estimates of M."""

import numpy as np
import pandas as pd

from stockbook.core.checks import Check, judged
from stockbook.core.language import percent, say
from stockbook.lengths.checks import SAMPLE_SIZE


def size_check(fish: int, least: int) -> Check:
    """Enough fish for the curve."""
    fine = say("The fit rests on {n} fish.", n=fish)
    fault = say(
        "The fit rests on only {n} rows.",
        "Unless each is a mean, sample at least {least} fish, of all sizes.",
        n=fish,
        least=least,
    )
    return judged("sample_size", SAMPLE_SIZE, fish, fine, fault, passes=fish >= least)


def asymptote_check(reach: float) -> Check:
    """`reach` is the share of L∞ that the curve attains at the oldest age sampled."""
    label = say("Old fish sampled")
    found = say("At the oldest age sampled, the curve is at {reach} of L∞.", reach=percent(reach))
    fault = say(
        "{found} L∞ is then an extrapolation.",
        "Add old fish, or take it from another study.",
        found=found,
    )
    return judged("asymptote", label, reach, found, fault, passes=reach >= 0.8, fails=reach < 0.5)


def outlier_check(residuals: np.ndarray, rows: np.ndarray) -> Check:
    """Relative residuals beyond five robust standard deviations, which are mostly typing slips."""
    label, distance = say("Stray values"), residuals - np.median(residuals)
    strays = rows[np.abs(distance) > max(5 * 1.48 * np.median(np.abs(distance)), 0.3)]
    fine = say("No fish lies far from the curve.")
    fault = say(
        "These rows lie far from the curve, and are kept in the fit: {rows}.",
        "Check them.",
        rows=strays.tolist(),
    )
    return judged("outliers", label, len(strays), fine, fault, passes=not len(strays))


def exponent_check(b: float) -> Check:
    """Weight goes nearly as the cube of length."""
    label = say("Plausible exponent")
    fine = say("b is {b}.", b=b)
    fault = say(
        "b is {b}, outside the usual 2.5 to 3.5.",
        "Check the units, and sample more varied sizes.",
        b=b,
    )
    return judged("exponent", label, b, fine, fault, passes=2.5 <= b <= 3.5)


def range_check(lengths: np.ndarray, L50: float, L95: float) -> Check:
    """The sample should span the whole rise of the ogive."""
    label, spanned = say("Range of lengths"), lengths.min() < L50 and lengths.max() > L95
    fine = say("The fish span L50 and L95.")
    fault = say("L50 or L95 lies outside the lengths sampled.", "Add smaller or larger fish.")
    return judged("range", label, L50, fine, fault, passes=spanned)


def agreement_check(estimates: pd.Series) -> Check:
    """Estimators of M that differ widely point to a doubtful input."""
    label, ratio = say("Agreement"), float(estimates.max() / estimates.min())
    found = say("The highest estimate is {ratio} times the lowest.", ratio=ratio)
    fault = say("{found}", "Check K, and the maximum age, which heavy fishing lowers.", found=found)
    return judged("agreement", label, ratio, found, fault, passes=ratio <= 2.5)
