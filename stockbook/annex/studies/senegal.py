"""Gamba and poulpe, after Meissa et al. (2016), and the simulated seasons after Robert (2008)."""

import math
from typing import Any

import numpy as np

from stockbook.annex.studies.study import Study, beside_published, paragraphs, titled
from stockbook.core.blocks import Block
from stockbook.core.language import percent, say
from stockbook.core.priors import LogNormal, LogUniform, Reciprocal, Uniform
from stockbook.data.stock import Stock
from stockbook.production.bayes.fit import bayes_fox

_WHO = "Meissa et al. (2016)"
_SIGMA = LogUniform(math.exp(-5), math.exp(5))
# The study's q is that of the printed index multiplied by this.
_GAMBA_SCALE, _POULPE_SCALE = 100, 10


def gamba(stock: Stock) -> Study:
    """The priors are inferred from the study's summaries of them."""
    priors = {
        "r": LogNormal(median=math.e, sdlog=0.707),
        "K": Uniform(2_000, 200_000),
        "alpha": Uniform(0.9, 1),
        "q": Reciprocal(Uniform(0.01 * _GAMBA_SCALE, 100 * _GAMBA_SCALE)),
        "sigma": _SIGMA,
    }
    return Study(source=stock.source, priors=priors, _comments={"bayes_production": _gamba_fit})


def _on_the_studys_scale(fit: Any, scale: float) -> Any:
    summary = fit.summary()
    summary.loc["q"] *= scale
    return summary


def _gamba_fit(fit: Any) -> list[Block]:
    published = {"MSY": 2664, "K": 61_880, "r": 1.47, "q": 0.18, "B_Bmsy": 1.16}
    summary = _on_the_studys_scale(fit, _GAMBA_SCALE)
    gap = max(abs(summary.loc[key, "estimate"] / value - 1) for key, value in published.items())
    repeated = say(
        "The priors of {who} are inferred from that study's summaries of them. In the table, q is "
        "multiplied by 100, as the study's index was. The study's MSY is 2,664 t (95% interval "
        "1,345 to 8,734). The medians of MSY, K, r, q and B/Bmsy differ from the published ones by "
        "{gap} at most.",
        who=_WHO,
        gap=percent(gap),
    )
    effort = say(
        "The study gives F/Fmsy as 1.66, whereas catch over biomass gives {computed}. Its effort "
        "multiplier at MSY, 0.60, may be compared with Fmsy/q, which is {ratio} here. But Fmsy/q "
        "is an effort in the units of the index, and changes with the index's scale: it is not a "
        "multiple of current effort. This annex always computes F as catch over biomass.",
        computed=summary.loc["F_Fmsy", "estimate"],
        ratio=np.median(fit.draws["Fmsy"] / fit.draws["q"][..., 0]) / _GAMBA_SCALE,
    )
    shown = beside_published(summary, published | {"F_Fmsy": 1.66, "mf_MSY": 0.60}, _WHO)
    return [titled(fit), *paragraphs(repeated), shown, *paragraphs(effort)]


def poulpe(stock: Stock) -> Study:
    """The study fitted the years from 1986."""
    priors = {
        "r": LogNormal(median=math.e, sdlog=0.316),
        "K": Uniform(10_000, 3_000_000),
        "alpha": 0.5,
        "q": Reciprocal(Uniform(0.01 * _POULPE_SCALE, 10 * _POULPE_SCALE)),
        "sigma": _SIGMA,
    }
    return Study(source=stock.source, priors=priors, _comments={"bayes_production": _poulpe_fit})


def _poulpe_fit(fit: Any) -> list[Block]:
    published = {"MSY": 9631, "K": 92_710, "r": 3.10, "q": 0.115, "B_Bmsy": 0.93}
    summary = _on_the_studys_scale(fit, _POULPE_SCALE)
    given = {name: p for name, p in fit.record.settings["priors"].items() if name != "q"}
    free = bayes_fox(fit.stock, priors=given, seed=fit.record.seed)
    here, unbounded = summary["estimate"], free.summary()["estimate"]
    repeated = say(
        "The years are those of {who}, and the priors are inferred from that study's summaries of "
        "them. In the table, q is multiplied by 10, as the study's index was. The study's MSY is "
        "9,631 t (95% interval 5,033 to 21,430). The estimate here is {share} of it.",
        who=_WHO,
        share=percent(here["MSY"] / published["MSY"]),
    )
    floor = say(
        "Biomass is the index divided by q, so a floor under q is a ceiling on the stock. The "
        "study's prior allows no q below 0.1, and the median of q is {q}. Fitted again with a "
        "vague prior in its place, the median of K goes from {k} to {free_k} t, and that of MSY "
        "from {msy} to {free_msy} t.",
        q=here["q"],
        k=here["K"],
        free_k=unbounded["K"],
        msy=here["MSY"],
        free_msy=unbounded["MSY"],
    )
    bound = say(
        "In the first fit q is piled against its floor, and in the second the data put no upper "
        "limit on K. The MSY is therefore set by a prior's bound, not by the data. Each year's "
        "octopus are a new generation, so one year's catch leaves little trace in the next year's "
        "index. The effect of fishing must be sought within the season."
    )
    statuses = {fit.checks()["status"].get("q_bound"), free.checks()["status"].get("K_bounded")}
    texts = paragraphs(floor, *[bound] * (statuses == {"fail"}))
    return [titled(fit), *paragraphs(repeated), beside_published(summary, published, _WHO), *texts]


def octopus_seasons(truth: Any) -> Study:
    """The example seasons, which stand in for data that were never published."""

    def comment(fit: Any) -> list[Block]:
        initial = fit.by_season("N1")
        return paragraphs(
            say(
                "No monthly catches were published for Senegal, nor with the Moroccan study of "
                "Robert (2008) that this model follows. These seasons are simulated on that "
                "study's dates. So is upwelling, whose effect on recruitment is built in. The 95% "
                "interval of the initial numbers holds the true value in {held} of the {count} "
                "simulated seasons.",
                held=truth.summary()["N1"].between(initial["lower"], initial["upper"]).sum(),
                count=len(initial),
            )
        )

    return Study(source="Robert (2008)", truth=truth, _comments={"bayes_depletion": comment})
