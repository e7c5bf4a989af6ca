"""Thiof and courbine, after Ould Meissa (2008) and Hemed (2019)."""

from functools import partial
from typing import Any

import pandas as pd

from stockbook.annex.studies.study import Study, as_printed, paragraphs, titled
from stockbook.core.blocks import Block, table
from stockbook.core.errors import warnings_to
from stockbook.core.language import number, percent, say
from stockbook.core.priors import LogNormal, Uniform
from stockbook.data import datasets
from stockbook.data.life_history import LifeHistory
from stockbook.data.stock import Stock
from stockbook.indices.combining import creep_scenarios
from stockbook.indices.hauls.simulation import simulate_trips
from stockbook.lengths.simulation import simulate
from stockbook.production.classical import fit_fox

_FLEETS = {"artisanal": say("Artisanal"), "industrial": say("Industrial")}
_FACTORS = {
    "year": say("Year"),
    "season": say("Season"),
    "zone": say("Zone"),
    "gear": say("Gear"),
    "power": say("Power"),
}
_LEGAL_SIZE, _MATURITY = 70, 82


def _landings(stock: Stock) -> pd.DataFrame:
    rows = datasets.table("mauritania_catch")
    own = rows[rows["species"] == stock.species].replace({k: str(v) for k, v in _FLEETS.items()})
    return own.rename(columns={"fleet": str(say("fleet"))})


def thiof(stock: Stock) -> Study:
    """The creep is the middle scenario for these years. The study's trips were not published."""
    names = datasets.catalogue().query("source == @stock.source").index
    with warnings_to(lambda _: None):  # each stock keeps them among its notes
        neighbours = {other.name: other for other in map(datasets.load, names)}
    factors = {key: str(name) for key, name in _FACTORS.items()}
    shown = say("These trips only show the method. Their index is not used in the assessment.")
    return Study(
        source=stock.source,
        priors={"alpha": Uniform(0.1, 0.5)},
        reference="survey",
        creep={"commercial": creep_scenarios(1991, 2006)["middle"]},
        landings=_landings(stock),
        trips=simulate_trips(seed=1).rename(columns=factors),
        formula=f"cpue ~ {' + '.join(factors.values())}",
        neighbours=neighbours,
        _comments={
            "delta_glm": lambda glm: paragraphs(shown) if glm.record.simulated else [],
            "describe_fishery": _all_landings,
            "assess": partial(_thiof_knowledge, stock),
            "fit_production": partial(_thiof_fits, stock),
        },
    )


def _all_landings(_: Any) -> list[Block]:
    rows = datasets.table("mauritania_catch")
    rows = rows[rows["species"].isin(datasets.catalogue()["species"])]
    caption = say(
        "Total catch of the study's species by fleet, {first}–{last} (t)",
        first=rows["year"].min(),
        last=rows["year"].max(),
    )
    totals = rows.pivot_table("catch", "species", "fleet", aggfunc="sum")
    return [table(totals, caption, labels={"species": say("Species"), **_FLEETS})]


def _thiof_knowledge(stock: Stock, _: Any) -> list[Block]:
    survey = stock.index["survey"]
    text = say(
        "Thiof grows slowly and matures late. The stock was already reduced when the catch series "
        "starts: the survey biomass of 1990–1992 was {left} of that of 1982–1984.",
        left=percent(survey.loc[1990:1992].mean() / survey.loc[1982:1984].mean()),
    )
    return paragraphs(text)


def _thiof_fits(stock: Stock, fit: Any) -> list[Block]:
    published = {
        "commercial": (say("Commercial"), 1633, 0.75, 0.82),
        "survey": (say("Survey"), 1179, 1.02, 0.56),
        None: (say("Mean of both"), 991, 0.64, 0.88),
    }
    rows = {}
    for index, (label, msy, multiplier, r2) in published.items():
        here = fit_fox(stock, index=index).summary()["estimate"]
        pairs = zip((msy, multiplier, r2), here[["MSY", "mf_MSY", "R2"]], strict=True)
        rows[str(label)] = [cell for theirs, ours in pairs for cell in (as_printed(theirs), ours)]
    columns = [
        str(say("{what}, {who}", what=what, who=who))
        for what in (say("MSY"), "mf", "R²")
        for who in (say("study"), say("here"))
    ]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    caption = say(
        "Pseudo-equilibrium fits with no creep, by Ould Meissa (2008) and here. MSY is in tonnes, "
        "and mf is the effort multiplier at MSY"
    )
    shortened = fit_fox(stock.select("commercial", last_year=2005)).summary()["estimate"]
    text = say(
        "The study did not print every series that it used, so its figures cannot be repeated "
        "exactly. The commercial fit also turns on one value, the index of {last} in 2006: without "
        "that year, MSY goes from {msy} to {short_msy} t, and its effort multiplier from {mf} to "
        "{short_mf}.",
        last=number(stock.index.loc[2006, "commercial"], None),
        msy=frame.iloc[0, 1],
        mf=frame.iloc[0, 3],
        short_msy=shortened["MSY"],
        short_mf=shortened["mf_MSY"],
    )
    shown = table(frame.rename_axis(str(say("Index"))), caption)
    return [titled(fit), shown, *paragraphs(text)]


def courbine(stock: Stock) -> Study:
    """The ranges are Hemed's, whose lengths were not published."""
    source = say(
        "L∞ and K are those of the Gulf of Cádiz, from González-Quirós et al. (2011), Fisheries "
        "Research 109: 140–149. The length at maturity is from Hemed (2019). M, the length–weight "
        "relation, L95 and all the uncertainties are assumed."
    )
    life = LifeHistory(
        Linf=LogNormal(median=171.9, cv=0.1),
        K=LogNormal(median=0.15, cv=0.15),
        M=LogNormal(median=0.2, cv=0.3),
        a=1e-5,
        b=3,
        L50=_MATURITY,
        L95=100,
        source=str(source),
    )
    question = say(
        "The question is what raising the size from the legal 70 cm to the length at maturity, 82 "
        "cm, would bring. The real lengths are not at hand, so these are simulated, with an "
        "assumed fishing mortality of 0.3 and half the fish retained at 60 cm. The answer shows "
        "the method, and is not advice for Mauritania."
    )
    simulation = simulate(life, F=0.3, SL50=60, fish=5000, width=1, seed=1)
    return Study(
        source=stock.source,
        priors={"Fmsy": LogNormal.from_range(0.16 / 2, 0.49 / 2), "alpha": Uniform(0.5, 0.9)},
        ranges={"r": Uniform(0.16, 0.49), "K": Uniform(5_000, 100_000), "M": Uniform(0.001, 0.23)},
        index="commercial",
        landings=_landings(stock),
        lengths=simulation.lengths,
        life=life,
        sizes=[_LEGAL_SIZE, _MATURITY],
        _comments={
            "compare": _courbine_fits,
            "lengths.yield_per_recruit": lambda r: paragraphs(question) * r.record.simulated,
        },
    )


def _courbine_fits(methods: Any) -> list[Block]:
    published = {
        "fit_production": (4714, 3573),
        "catch_msy": (None, 2594),
        "bayes_production": (None, 3453),
    }
    fits = {label: fit for label, fit in methods.fits.items() if fit.record.function in published}
    rows = {
        label: [*map(as_printed, published[fit.record.function]), *fit.summary().loc["MSY"]]
        for label, fit in fits.items()
    }
    columns = ["Ould Meissa (2008)", "Hemed (2019)", "estimate", "lower", "upper"]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    caption = say("MSY in tonnes, as published and as computed here")
    texts = [
        say(
            "Ould Meissa (2008) fitted the commercial index over 1991–2006. That study found MSY "
            "at an effort multiplier of 1.17, with an R² of 0.37, against {mf} and {r2} here.",
            mf=here["mf_MSY"],
            r2=number(here["R2"], 2),
        )
        for here in (fit.summary()["estimate"] for fit in fits.values())
        if "R2" in here
    ]
    other_series = say(
        "Hemed (2019) used a series for 1994–2018 that was not printed, so those figures are not "
        "expected to match. The ranges of r, K and M for Catch-MSY come from that study, and the "
        "Bayesian prior on Fmsy is that range of r divided by two."
    )
    shown = table(frame.rename_axis(str(say("Method"))), caption)
    return [titled(methods), shown, *paragraphs(*texts, other_series)]
