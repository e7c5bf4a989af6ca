"""A notebook's stored output, given the roles and the plain words that outputs now have."""

import re
from collections.abc import Mapping
from typing import Any

from stockbook.core.earlier.plain import in_plain_words, parameter_in_words

Stored = Mapping[str, Any]

_CHECKS = ("Checks. ", "Contrôles. ")
_ROLES: dict[str, dict[str, tuple[str, ...]]] = {
    "table": {
        "checks": _CHECKS,
        "inputs": ("Input data: ", "Données d'entrée\u00a0: "),
        "priors": ("Priors. ", "Lois a priori. "),
    },
    "paragraph": {
        "simulated": ("Simulated data: these figures", "Données simulées\u00a0: ces chiffres"),
        "verdict": (
            *("All checks pass.", "Tous les contrôles sont réussis."),
            *("Read this result with caution.", "Ce résultat est à lire avec prudence."),
            *("Do not base advice on this result.", "Ne fondez aucun avis sur ce résultat."),
        ),
    },
}
_ASKED = 10  # the rank of advice that was asked for
_FITS = ("fit_production", "bayes_production", "catch_msy")


def upgraded(payload: Stored) -> Stored:
    """The output as this release would have stored it."""
    if payload.get("has_roles"):
        return payload
    digests = [_in_plain_words(each) for each in _digests(payload)]
    return {**payload, "blocks": list(map(_with_role, payload["blocks"])), "digests": digests}


def _with_role(block: Stored) -> Stored:
    if block["type"] not in _ROLES:
        return block
    text = block["text" if block["type"] == "paragraph" else "caption"]
    role = next((k for k, words in _ROLES[block["type"]].items() if text.startswith(words)), "")
    more: dict[str, Any] = {"role": role}
    if block["type"] == "paragraph":
        more["plain"] = in_plain_words(text)
    elif role == "checks":
        more["subject"] = text.partition(". ")[2]
        more["plain"] = [in_plain_words(row[-1]) for row in block["rows"]]
    elif role == "priors":
        more["rows"] = [[parameter_in_words(name), *rest] for name, *rest in block["rows"]]
    return {**block, **more}


def _in_plain_words(digest: Stored) -> Stored:
    doubts = [[*doubt[:2], in_plain_words(doubt[2])] for doubt in digest.get("doubts", ())]
    notes = {
        key: list(map(in_plain_words, digest.get(key, ())))
        for key in ("reading_warnings", "reading_notes")
    }
    return {**digest, **notes, "doubts": doubts}


def _digests(payload: Stored) -> list[Stored]:
    """The first release stored none."""
    if "digests" in payload:
        return list(payload["digests"])
    blocks, records = payload["blocks"], payload["records"]
    if not records or not blocks or blocks[0]["type"] != "title":
        return []
    title, record = blocks[0]["text"], records[0]
    tables = [block for block in blocks if block["type"] == "table"]
    doubts = [
        [row[0], tone, row[-1]]
        for table in tables
        if table["caption"].startswith(_CHECKS)
        for row, tone in zip(table["rows"], table["tones"], strict=True)
        if tone
    ]
    own = {"family": "stock", "data": record["data_hash"], "simulated": record["simulated"]}
    name = re.sub(r"\s?: [^:]*$", "", title)
    if record["function"] == "Stock" and tables:
        return [dict(own, name=_name_in(tables[0]["caption"]))]
    if record["function"] == "advise":
        texts = [block for block in blocks if block["type"] == "paragraph"]
        advice = next(block["text"] for block in texts if block["tone"] == "plain")
        doubts = [["", "warn", b["text"]] for b in texts if b["tone"] in ("warn", "fail")]
        return [dict(own, title=title, name=name, rank=_ASKED, advice=advice, doubts=doubts)]
    if record["function"] in _FITS and len(records) == 1:
        return [dict(own, title=title, name=name)]
    if name != title and len(records) > 1:  # a comparison of one stock's fits
        limits = [message for _, _, message in doubts]
        return [{"family": "stock", "name": re.split(": ", title, maxsplit=1)[1], "limits": limits}]
    return []


def _name_in(caption: str) -> str:
    return caption.partition(": ")[2].rpartition(", ")[0]
