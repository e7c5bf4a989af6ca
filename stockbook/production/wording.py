"""A stock's status in plain words, written from the numbers."""

import pandas as pd

from stockbook.core.checks import Status
from stockbook.core.language import Text, probability, say, sentences

_LIKELY = 0.8


def with_interval(row: pd.Series) -> Text:
    """An estimate followed by its 95% interval."""
    return say(
        "{estimate} (95% interval {lower} to {upper})",
        "{estimate} (intervalle à 95 % : {lower} à {upper})",
        estimate=row["estimate"],
        lower=row["lower"],
        upper=row["upper"],
    )


def _biomass_conclusion(overfished: float) -> Text:
    if overfished >= _LIKELY:
        return say("the stock is overfished", "le stock est surexploité")
    if overfished <= 1 - _LIKELY:
        return say("the stock is not overfished", "le stock n'est pas surexploité")
    return say(
        "biomass cannot be told apart from its level at full exploitation",
        "la biomasse ne se distingue pas de son niveau de pleine exploitation",
    )


def _fishing_conclusion(overfishing: float) -> Text:
    if overfishing >= _LIKELY:
        return say("fishing pressure is too high", "la pression de pêche est excessive")
    if overfishing <= 1 - _LIKELY:
        return say(
            "fishing pressure is below the level that gives MSY",
            "la pression de pêche est inférieure à celle qui donne la PME",
        )
    return say(
        "fishing pressure may be above or below the level that gives MSY",
        "la pression de pêche peut être supérieure ou inférieure à celle qui donne la PME",
    )


def status_paragraph(
    when: Text, summary: pd.DataFrame, kobe: pd.Series, unit: str, verdict: Status
) -> Text:
    """The conclusion, then the figures behind it. It is tentative unless all checks pass."""
    overfished, overfishing = kobe["red"] + kobe["yellow"], kobe["red"] + kobe["orange"]
    conclusion = say(
        "{lead} {biomass}, and {fishing}.",
        "{lead} {biomass}, et {fishing}.",
        lead=say("The fit indicates that", "L'ajustement indique que")
        if verdict == "pass"
        else say("The fit suggests, tentatively, that", "L'ajustement suggère, sous réserve, que"),
        biomass=_biomass_conclusion(overfished),
        fishing=_fishing_conclusion(overfishing),
    )
    figures = say(
        "{when}, B/Bmsy was {b} and F/Fmsy was {f}. The probability that biomass was below Bmsy "
        "is {overfished}, and that F was above Fmsy, {overfishing}. MSY, in {unit} a year, is {msy}.",
        "{when}, B/Bpme valait {b} et F/Fpme {f}. La probabilité que la biomasse ait été sous Bpme "
        "est de {overfished}, et celle que F ait dépassé Fpme, de {overfishing}. La PME, en {unit} "
        "par an, vaut {msy}.",
        when=when,
        b=with_interval(summary.loc["B_Bmsy"]),
        f=with_interval(summary.loc["F_Fmsy"]),
        overfished=probability(overfished),
        overfishing=probability(overfishing),
        unit=unit,
        msy=with_interval(summary.loc["MSY"]),
    )
    return sentences([conclusion, figures])
