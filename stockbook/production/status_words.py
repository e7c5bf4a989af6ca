"""A stock's status in plain words, written from the numbers."""

import pandas as pd

from stockbook.core.checks import Status
from stockbook.core.language import Text, number, probability, say, sentences

# On real stocks, "very probably" is right nine times in ten only if the whole 95% interval agrees.
_LIKELY, _NEARLY_CERTAIN = 0.8, 0.975


def with_interval(row: pd.Series) -> Text:
    """An estimate followed by its 95% interval."""
    return say(
        "{estimate} (95% interval {lower} to {upper})",
        estimate=row["estimate"],
        lower=row["lower"],
        upper=row["upper"],
    )


def _qualifier(chance: float) -> Text:
    sure = max(chance, 1 - chance) >= _NEARLY_CERTAIN
    return say("very probably") if sure else say("probably")


def _biomass_conclusion(overfished: float) -> Text:
    how = _qualifier(overfished)
    if overfished >= _LIKELY:
        return say("the stock is {how} overfished", how=how)
    if overfished <= 1 - _LIKELY:
        return say("the stock is {how} not overfished", how=how)
    return say("biomass may be above or below its level at full exploitation")


def _fishing_conclusion(overfishing: float) -> Text:
    how = _qualifier(overfishing)
    if overfishing >= _LIKELY:
        return say("fishing pressure is {how} too high", how=how)
    if overfishing <= 1 - _LIKELY:
        return say("fishing pressure is {how} below the level that gives MSY", how=how)
    return say("fishing pressure may be above or below the level that gives MSY")


def status_sentence(year: int, kobe: pd.Series, msy: float, unit: str) -> Text:
    """The whole answer in one sentence and four numbers. Not knowing is an answer too."""
    overfished, overfishing = kobe["red"] + kobe["yellow"], kobe["red"] + kobe["orange"]
    undetermined = say("the state of the stock is undetermined")
    is_known = max(overfished, 1 - overfished) >= _LIKELY
    return say(
        "In {year} {state}: {overfished} chance that biomass is below Bmsy and {overfishing} "
        "chance that fishing pressure is too high, for a maximum sustainable yield of about {msy} "
        "{unit} a year.",
        year=year,
        state=_biomass_conclusion(overfished) if is_known else undetermined,
        overfished=probability(overfished),
        overfishing=probability(overfishing),
        msy=number(msy, 2),
        unit=unit,
    )


def status_paragraph(
    when: Text, summary: pd.DataFrame, kobe: pd.Series, unit: str, verdict: Status
) -> Text:
    """The conclusion, then the figures behind it. It is tentative unless all checks pass."""
    overfished, overfishing = kobe["red"] + kobe["yellow"], kobe["red"] + kobe["orange"]
    conclusion = say(
        "{lead} {biomass}, and that {fishing}.",
        lead=say("The fit indicates that")
        if verdict == "pass"
        else say("The fit suggests, tentatively, that"),
        biomass=_biomass_conclusion(overfished),
        fishing=_fishing_conclusion(overfishing),
    )
    figures = say(
        "{when}, B/Bmsy was {b} and F/Fmsy was {f}. The probability that biomass was below Bmsy is "
        "{overfished}, and that F was above Fmsy, {overfishing}. MSY, in {unit} a year, is {msy}.",
        when=when,
        b=with_interval(summary.loc["B_Bmsy"]),
        f=with_interval(summary.loc["F_Fmsy"]),
        overfished=probability(overfished),
        overfishing=probability(overfishing),
        unit=unit,
        msy=with_interval(summary.loc["MSY"]),
    )
    return sentences([conclusion, figures])
