"""Checks of the fits to a biological sample, and of the estimates of M."""

import numpy as np
import pandas as pd

from stockbook.core.checks import Check
from stockbook.core.language import percent, say
from stockbook.lengths.checks import SAMPLE_SIZE


def size_check(fish: int, least: int) -> Check:
    """Enough fish for the curve."""
    if fish >= least:
        message = say("The fit rests on {n} fish.", n=fish)
        return Check("sample_size", SAMPLE_SIZE, "pass", fish, message)
    message = say(
        "The fit rests on only {n} rows.",
        "Unless each is a mean, sample at least {least} fish, of all sizes.",
        n=fish,
        least=least,
    )
    return Check("sample_size", SAMPLE_SIZE, "warn", fish, message)


def asymptote_check(reach: float) -> Check:
    """`reach` is the share of L∞ that the curve attains at the oldest age sampled."""
    label = say("Old fish sampled")
    found = say("At the oldest age sampled, the curve is at {reach} of L∞.", reach=percent(reach))
    if reach >= 0.8:
        return Check("asymptote", label, "pass", reach, found)
    message = say(
        "{found} L∞ is then an extrapolation.",
        "Add old fish, or take it from another study.",
        found=found,
    )
    return Check("asymptote", label, "warn" if reach >= 0.5 else "fail", reach, message)


def outlier_check(residuals: np.ndarray, rows: np.ndarray) -> Check:
    """Relative residuals beyond five robust standard deviations, which are mostly typing slips."""
    label, distance = say("Stray values"), residuals - np.median(residuals)
    strays = rows[np.abs(distance) > max(5 * 1.48 * np.median(np.abs(distance)), 0.3)]
    if not len(strays):
        message = say("No fish lies far from the curve.")
        return Check("outliers", label, "pass", 0, message)
    message = say(
        "These rows lie far from the curve, and are kept in the fit: {rows}.",
        "Check them.",
        rows=strays.tolist(),
    )
    return Check("outliers", label, "warn", len(strays), message)


def exponent_check(b: float) -> Check:
    """Weight goes nearly as the cube of length."""
    label = say("Plausible exponent")
    if 2.5 <= b <= 3.5:
        return Check("exponent", label, "pass", b, say("b is {b}.", b=b))
    message = say(
        "b is {b}, outside the usual 2.5 to 3.5.",
        "Check the units, and sample more varied sizes.",
        b=b,
    )
    return Check("exponent", label, "warn", b, message)


def range_check(lengths: np.ndarray, L50: float, L95: float) -> Check:
    """The sample should span the whole rise of the ogive."""
    label = say("Range of lengths")
    if lengths.min() < L50 and lengths.max() > L95:
        message = say("The fish span L50 and L95.")
        return Check("range", label, "pass", L50, message)
    message = say("L50 or L95 lies outside the lengths sampled.", "Add smaller or larger fish.")
    return Check("range", label, "warn", L50, message)


def agreement_check(estimates: pd.Series) -> Check:
    """Estimators of M that differ widely point to a doubtful input."""
    label, ratio = say("Agreement"), float(estimates.max() / estimates.min())
    found = say("The highest estimate is {ratio} times the lowest.", ratio=ratio)
    if ratio <= 2.5:
        return Check("agreement", label, "pass", ratio, found)
    message = say("{found} Check K, and the maximum age, which heavy fishing lowers.", found=found)
    return Check("agreement", label, "warn", ratio, message)
