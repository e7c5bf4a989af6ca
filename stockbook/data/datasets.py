"""The Senegalese and Mauritanian stocks, and the other tables, that ship with stockbook."""

from importlib.resources import files
from typing import NamedTuple

import pandas as pd

from stockbook.core.arguments import one_of
from stockbook.core.language import Text, say
from stockbook.data.stock import Stock

__all__ = ["catalogue", "load", "names", "table"]

_SENEGAL = (
    "Meissa, Fall, Thiam, Thiaw, Ba, Sarr, Thiam & Ngome (2016), Evaluation des principaux stocks "
    "démersaux exploités au Sénégal, ISRA/CRODT, ADUPES."
)
_MAURITANIA = (
    "Ould Meissa (2008), Évaluation des ressources ichtyologiques démersales du plateau "
    "continental mauritanien, Agrocampus Ouest; IMROP; Gascuel et al. (2007)."
)
_TABLE_SOURCES = {
    "senegal_catch_index": _SENEGAL,
    "mauritania_catch": _MAURITANIA,
    "mauritania_index": _MAURITANIA,
    "morocco_octopus_seasons": (
        "Robert (2008), Modélisation statistique bayésienne du modèle de déplétion, Agrocampus "
        "Ouest; INRH."
    ),
    "guinea_strata": (
        "Soumah et al. (2022), Evolution de l'abondance de Pagrus caeruleostictus en Guinée / "
        "Guinée-Bissau, DEMERSTEM, hal-03720745."
    ),
}
_COUNTRIES = {"senegal": say("Senegal"), "mauritania": say("Mauritania")}


class _Entry(NamedTuple):
    country: str
    name: str
    species: str
    rows: str = ""  # the stock's label in the Senegalese table


_STOCKS = {
    "gamba": _Entry("senegal", "Gamba", "Parapenaeus longirostris", "gamba"),
    "poulpe": _Entry("senegal", "Poulpe", "Octopus vulgaris", "poulpe"),
    "thiof_senegal": _Entry("senegal", "Thiof", "Epinephelus aeneus", "thiof"),
    "pageot": _Entry("senegal", "Pageot", "Pagellus bellottii", "pageot"),
    "pagre": _Entry("senegal", "Pagre", "Pagrus caeruleostictus", "pagre"),
    "rouget": _Entry("senegal", "Rouget", "Pseudupeneus prayensis", "rouget"),
    "thiekem": _Entry("senegal", "Thiékem", "Galeoides decadactylus", "thiekem"),
    "thiof": _Entry("mauritania", "Thiof", "Epinephelus aeneus"),
    "courbine": _Entry("mauritania", "Courbine", "Argyrosomus regius"),
    "badeche": _Entry("mauritania", "Badèche", "Epinephelus alexandrinus"),
    "dente_canaries": _Entry("mauritania", "Denté à tache rouge", "Dentex canariensis"),
    "dente_gros_yeux": _Entry("mauritania", "Denté à gros yeux", "Dentex macrophthalmus"),
    "diagramme": _Entry("mauritania", "Diagramme gris", "Plectorhinchus mediterraneus"),
    "emissole": _Entry("mauritania", "Émissole lisse", "Mustelus mustelus"),
    "grondeur": _Entry("mauritania", "Grondeur métis", "Pomadasys incisus"),
    "machoiron": _Entry("mauritania", "Mâchoiron", "Arius heudelotii"),
    "ombrine": _Entry("mauritania", "Ombrine bronze", "Umbrina canariensis"),
    "pageot_mauritania": _Entry("mauritania", "Pageot", "Pagellus bellottii"),
    "pagre_mauritania": _Entry("mauritania", "Pagre", "Pagrus caeruleostictus"),
    "saint_pierre": _Entry("mauritania", "Saint-Pierre", "Zeus faber"),
    "uranoscope": _Entry("mauritania", "Uranoscope", "Uranoscopus sp"),
}
_REMARKS = {
    "gamba": say("The 2014 index was filled in from 2012 and 2013 by the study's authors."),
    "poulpe": say("The ministry's figure for the 2014 catch is three times the one used here."),
}


def names() -> list[str]:
    """The names that `load` accepts."""
    return list(_STOCKS)


def catalogue() -> pd.DataFrame:
    """By name: each stock's `country`, `species`, catch `unit` and `source`."""
    rows = [
        (str(_COUNTRIES[entry.country]), entry.species, "t", _source(entry))
        for entry in _STOCKS.values()
    ]
    return pd.DataFrame(
        rows, pd.Index(names(), name="name"), ["country", "species", "unit", "source"]
    )


def table(name: str) -> pd.DataFrame:
    """A published table as printed, with its credit in `attrs["source"]`.

    The tables are senegal_catch_index, mauritania_catch, mauritania_index,
    morocco_octopus_seasons and guinea_strata.
    """
    one_of("name", name, _TABLE_SOURCES)
    with (files("stockbook.data") / "tables" / f"{name}.csv").open("rb") as stream:
        frame = pd.read_csv(stream, encoding="utf-8")
    frame.attrs["source"] = _TABLE_SOURCES[name]
    return frame


def load(name: str) -> Stock:
    """A shipped stock, with catches in tonnes."""
    entry = _STOCKS[one_of("name", name, _STOCKS)]
    remarks = [_REMARKS[name]] if name in _REMARKS else []
    if entry.country == "senegal":
        rows = table("senegal_catch_index").set_index("year")
        rows = rows[rows["stock"] == entry.rows]
        catch, index = rows["catch"], rows["index"]
    else:
        catches, indices = (
            frame[frame["species"] == entry.species]
            for frame in (table("mauritania_catch"), table("mauritania_index"))
        )
        catch = catches.groupby("year")["catch"].sum()
        index = indices.pivot(index="year", columns="source", values="index")
        remarks.append(_fleet_remark(sorted(set(catches["fleet"]))))
    return Stock(
        catch,
        index,
        name=f"{entry.name} ({_COUNTRIES[entry.country]})",
        species=entry.species,
        source=_source(entry),
        remarks=remarks,
    )


def _source(entry: _Entry) -> str:
    return _SENEGAL if entry.country == "senegal" else _MAURITANIA


def _fleet_remark(fleets: list[str]) -> Text:
    labels = {"artisanal": say("artisanal"), "industrial": say("industrial")}
    return say(
        "Catches exclude discards. Fleets counted: {fleets}. A commercial index is a standardised "
        "CPUE, and a survey index is a trawl-survey biomass in tonnes.",
        fleets=[labels[fleet] for fleet in fleets],
    )
