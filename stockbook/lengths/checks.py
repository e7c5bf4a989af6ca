"""Checks of the lengths themselves, which every method makes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from stockbook.core.checks import Check, Status, judged
from stockbook.core.language import percent, say, to_type, year_ranges
from stockbook.data.life_history import LifeHistory
from stockbook.lengths.curves import age_at, fitted_lines
from stockbook.lengths.sample import Sample

FEW_FISH, TOO_FEW_FISH = 200, 50
SAMPLE_SIZE = say("Number of fish")
_LINF = say("Fish longer than L∞")


def length_checks(
    sample: Sample, life: LifeHistory, years: Mapping[int | None, Sample], lost: float = 0.0
) -> list[Check]:
    """The checks of `sample`. `years` are all the years, and `lost` the draws of L∞ ruled out."""
    Linf = life.central(["Linf"])["Linf"]
    checks = [_size_check(sample), _linf_check(sample, Linf, lost), _modes_check(sample, Linf)]
    checks += [_pulse_check(years, sample.years)] if len(years) > 2 else []
    checks += [ratio_check(life)] if life.has("M_K") else []
    return [*checks, _dome_check(sample, Linf)]


def ratio_check(life: LifeHistory) -> Check:
    """M/K outside the range of nearly all fishes points to a slip in one of them."""
    label, ratio = say("Plausible M/K"), life.central(["M_K"])["M_K"]
    fine = say("M/K is {r}.", r=ratio)
    fault = say(
        "M/K is {r}, outside the usual 0.4 to 5.", "Check that M and K are both per year.", r=ratio
    )
    return judged("M_K", label, ratio, fine, fault, passes=0.4 <= ratio <= 5)


def precision_checks(estimates: pd.DataFrame) -> list[Check]:
    """A warning if the SPR may be almost anything, lest its estimate be taken at its word."""
    if "SPR" not in estimates.index:
        return []
    _, lower, upper = estimates.loc["SPR"]
    message = say(
        "The SPR may be anywhere from {lower} to {upper}, so the state of the stock is not known.",
        "Better knowledge of the input that drives the result would help most.",
        lower=lower,
        upper=upper,
    )
    label, vague = say("Precision"), lower < 0.4 and upper - lower > 0.6
    return [Check("precision", label, "warn", upper - lower, message)] if vague else []


def thin_years(years: Mapping[int | None, Sample]) -> list[Check]:
    """A warning if a year before the last has few fish."""
    thin = [year for year, each in list(years.items())[:-1] if year and each.measured < FEW_FISH]
    message = say(
        "Fewer than {n} fish were measured in {years}.",
        "Do not read a trend into those years.",
        n=FEW_FISH,
        years=year_ranges(thin),
    )
    label = say("Earlier years")
    return [Check("earlier_years", label, "warn", len(thin), message)] if thin else []


def open_class_checks(sample: Sample) -> list[Check]:
    """For methods that need each fish's length, a warning if many are in an open last class."""
    share = float(sample.shares[-1])
    message = say(
        "{share} of the fish are in the open last class, and are taken at its start, so they seem "
        "shorter than they are.",
        "Use their real lengths.",
        share=percent(share),
    )
    label = say("Plus group")
    faulty = sample.open_ended and share > 0.01
    return [Check("plus_group", label, "warn", share, message)] if faulty else []


def _size_check(sample: Sample) -> Check:
    if np.isnan(sample.measured):
        status: Status = "pass" if sample.independent >= FEW_FISH else "warn"
        message = say(
            "The counts have decimals, so the number of fish measured is unknown, and {n} is "
            "assumed.",
            to_type(
                "Use the numbers actually measured, or give their total with measured=.",
                "measured",
                plain="Use the numbers actually measured.",
            ),
            n=round(sample.independent),
        )
        return Check("sample_size", SAMPLE_SIZE, status, np.nan, message)
    n = round(sample.measured)
    if min(n, round(sample.independent)) >= FEW_FISH:
        message = say("{n} fish were measured.", n=n)
        return Check("sample_size", SAMPLE_SIZE, "pass", n, message)
    if n >= FEW_FISH:
        message = say(
            "{n} fish were measured, but a few stand for most of the catch, so they are worth only "
            "{worth}.",
            "Measure more where the catch is largest.",
            n=n,
            worth=round(sample.independent),
        )
    else:
        message = say(
            "Only {n} fish were measured, and at least {least} are needed.",
            "Measure more, or pool years.",
            to_type("If the counts are percentages or thousands, give measured=.", "measured"),
            n=n,
            least=FEW_FISH,
        )
    return Check("sample_size", SAMPLE_SIZE, "fail" if n < TOO_FEW_FISH else "warn", n, message)


def _linf_check(sample: Sample, Linf: float, lost: float) -> Check:
    share = 1 - sample.share_below(Linf)
    share, longest = round(share, 9) + 0.0, float(sample.edges[-2])
    found = say(
        "{share} of the fish are longer than L∞ ({Linf} cm), and the longest class starts at "
        "{longest} cm.",
        share=percent(share),
        Linf=Linf,
        longest=longest,
    )
    # Individuals vary about L∞, so a few beyond it are expected.
    if share > 0.02 or longest > 1.3 * Linf:
        message = say(
            "{found} If L∞ is too low, fishing seems lighter than it is.",
            "Check L∞, the longest fish, and that both are the same kind of length (total or "
            "fork).",
            found=found,
        )
        return Check("Linf", _LINF, "fail" if share > 0.2 else "warn", share, message)
    if lost > 0.1:
        message = say(
            "{lost} of the prior of L∞ lies below the classes used, and is left out of the "
            "intervals.",
            "Raise the prior, or stop at a shorter class.",
            lost=percent(lost),
        )
        return Check("Linf", _LINF, "warn", share, message)
    return Check("Linf", _LINF, "pass", share, found)


def _modes(sample: Sample, Linf: float) -> list[float]:
    """Peaks that stand clear of the dip towards any higher peak, by more than chance."""
    gaps = np.subtract.outer(sample.middles, sample.middles)
    kernel = np.exp(-((gaps / (0.02 * Linf)) ** 2) / 2)
    fish = sample.shares * sample.independent
    fish[-1] *= not sample.open_ended
    height, variance = kernel @ fish, kernel**2 @ fish
    padded = np.r_[-1, height, -1]
    peaks = np.flatnonzero((height > padded[:-2]) & (height >= padded[2:]))
    found = [int(height.argmax())]
    for peak in sorted(peaks.tolist(), key=lambda place: -height[place])[1:]:
        spans = [np.arange(min(peak, other), max(peak, other) + 1) for other in found]
        dip = max((span[height[span].argmin()] for span in spans), key=lambda at: height[at])
        chance = 2.5 * np.sqrt(variance[peak] + variance[dip])
        if height[peak] - height[dip] > max(chance, 0.05 * height.max()):
            found.append(int(peak))
    return sorted(sample.middles[found].tolist())


def _modes_check(sample: Sample, Linf: float) -> Check:
    label, modes = say("Modes and pulses"), _modes(sample, Linf)
    ratio, score = _steepening(sample, Linf)
    if len(modes) == 1 and ratio < 0.6 and score < -3:
        message = say(
            "The peak at {at} cm falls away much faster than the larger fish do. A recruitment "
            "pulse, or a gear that takes small fish, would pass for heavy fishing.",
            "Pool several years, and look at each fleet.",
            at=modes[0],
        )
        return Check("modes", label, "warn", 1, message)
    if len(modes) == 1:
        message = say("One mode, at {at} cm.", at=modes[0])
        return Check("modes", label, "pass", 1, message)
    message = say(
        "There are modes at {at} cm: a recruitment pulse, a short sampling season or gears that "
        "take different sizes. The method assumes a steady stock.",
        "Pool whole years, and raise each fleet's samples to its catch.",
        at=[round(mode) for mode in modes] if Linf > 20 else modes,
    )
    return Check("modes", label, "warn", len(modes), message)


def _pulse_check(years: Mapping[int | None, Sample], used: tuple[int, ...]) -> Check:
    """Whether a year that is used has far more small fish than is usual."""
    label = say("Steady recruitment")
    small = float(np.median([each.quantile(0.2) for each in years.values()]))
    shares, excess = {}, {}
    for year, each in years.items():
        shares[year] = each.share_below(small)
        excess[year] = shares[year] - 2 * np.sqrt(0.2 * 0.8 / each.independent)
    worst = max(used, key=excess.__getitem__)
    found = say(
        "{share} of the fish of {year} are under {small} cm, against 20% in a usual year.",
        share=percent(shares[worst]),
        year=worst,
        small=small,
    )
    fault = say(
        "{found} A strong year class, or a finer mesh, passes for heavier fishing.",
        "Compare with the other years before concluding.",
        found=found,
    )
    return judged(
        "recruitment_pulse", label, shares[worst], found, fault, passes=excess[worst] < 0.33
    )


def _steepening(sample: Sample, Linf: float) -> tuple[float, float]:
    """How many times faster the longest fish vanish than those past the mode, and its z-score."""
    start = max(sample.middles[sample.counts.argmax()], sample.quantile(0.5))
    fish = sample.shares * sample.independent
    usable = (sample.middles > start) & (sample.edges[1:] < 0.9 * Linf) & (fish > 0)
    usable[-1] &= not sample.open_ended
    if usable.sum() < 4:
        return np.nan, 0.0
    ages = age_at(sample.middles[usable], Linf, 1)
    spans = age_at(sample.edges[1:][usable], Linf, 1) - age_at(sample.edges[:-1][usable], Linf, 1)
    fish = fish[usable]
    split = np.clip(np.searchsorted(fish.cumsum(), 0.7 * fish.sum()), 1, len(fish) - 3)
    places = np.arange(len(fish))
    weights = fish * np.array([places <= split, places > split])
    _, _, slopes, spreads = fitted_lines(ages, np.log(fish / spans), weights)
    early, late = -slopes[:, 0]
    return late / max(early, 0.5), (late - early) / np.sqrt((1 / spreads).sum())


def _dome_check(sample: Sample, Linf: float) -> Check:
    label = say("Dome-shaped selectivity")
    (ratio, score), reach = _steepening(sample, Linf), sample.quantile(0.99) / Linf
    if ratio > 1.6 and score > 2.5:
        sign = say(
            "The longest fish vanish {ratio} times as fast as those of middle size.", ratio=ratio
        )
    elif reach < 0.65 and not sample.open_ended:
        sign = say("Hardly any fish exceeds {reach} of L∞.", reach=percent(reach))
    else:
        message = say(
            "No sign that large fish escape the gear, though lengths alone cannot rule it out."
        )
        return Check("dome", label, "pass", ratio, message)
    message = say(
        "{sign} They may escape the gear or live elsewhere, or L∞ may be too high. Fishing would "
        "then be lighter than it seems.",
        "Compare with a gear that takes large fish.",
        sign=sign,
    )
    return Check("dome", label, "warn", ratio, message)
