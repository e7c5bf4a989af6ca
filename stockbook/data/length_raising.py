"""Samples of lengths raised to the weight that was caught."""

from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.language import Text, refusal, say, to_type
from stockbook.data import logbook

KEYS = ("year", "month", "fleet")


def key_columns(frame: pd.DataFrame) -> dict[str, Any]:
    """Those of `year`, `month` and `fleet` that the table has, checked and complete."""
    readers = {"year": logbook.known_years, "month": _months, "fleet": logbook.known_labels}
    return {key: readers[key](logbook.column(frame, key)) for key in KEYS if key in frame}


def _months(values: pd.Series) -> np.ndarray:
    months = logbook.known_numbers(values)
    fault = say("is not a month from 1 to 12.")
    logbook.refuse_rows(values, ~np.isin(months, range(1, 13)), fault)
    return months.astype(np.int64)


def raised_rows(
    rows: pd.DataFrame, weights: np.ndarray, catch: pd.DataFrame, borrow: bool
) -> tuple[pd.DataFrame, list[Text]]:
    """`rows` scaled to weigh each stratum's `catch`, and notes. `weights` are of one fish."""
    columns = key_columns(catch)
    keys = list(columns)
    if absent := [key for key in keys if key not in rows]:
        raise refusal(
            "The catches are by {keys}, and the lengths are not.",
            "Add that column to the lengths, or remove it from the catches.",
            keys=absent,
        )
    amounts = logbook.known_numbers(logbook.column(catch, "catch"))
    wanted = _by_stratum(pd.DataFrame(columns | {"catch": amounts}), keys)
    sampled = _by_stratum(rows.assign(weight=rows["count"] * weights), keys)
    sampled = {stratum: part for stratum, part in sampled.items() if part["weight"].sum() > 0}
    if strays := [stratum for stratum in sampled if stratum not in wanted]:
        raise refusal(
            "Fish were measured in {strata}, for which no catch is given.",
            to_type(
                "Add the catch, or leave those samples out, as in lengths.select(...).",
                plain="Add the catch, or leave those samples out.",
            ),
            strata=_named(strays),
        )
    totals = {stratum: part["catch"].sum() for stratum, part in wanted.items()}
    bare = [stratum for stratum, total in totals.items() if total and stratum not in sampled]
    if bare and not borrow:
        raise refusal(
            "No fish were measured in {strata}, so that catch would be lost.",
            to_type(
                "Give borrow=True to lend it the nearest samples, or total the catches over longer "
                "periods.",
                "borrow",
                True,
                plain="Total the catches over longer periods.",
            ),
            strata=_named(bare),
        )
    parts = {stratum: _scaled(part, totals[stratum]) for stratum, part in sampled.items()}
    lenders = pd.concat(parts.values())
    for stratum in bare:
        own = dict(zip(keys, stratum, strict=True))
        lent = _nearest(lenders, own).assign(measured=0.0, **own)
        parts[stratum] = _scaled(lent, totals[stratum])
    note = say(
        "{strata}: no sample, so {share}% of the catch takes the lengths of the same fleet and "
        "year, or failing that of the same fleet, the same year, or all samples.",
        strata=_named(bare),
        share=100 * sum(totals[stratum] for stratum in bare) / (sum(totals.values()) or 1.0),
    )
    return pd.concat(parts.values()).drop(columns="weight"), [note] if bare else []


def _by_stratum(frame: pd.DataFrame, keys: list[str]) -> dict[Any, pd.DataFrame]:
    return dict(list(frame.groupby(keys))) if keys else {(): frame}


def _named(strata: list[Any]) -> list[str]:
    return [" ".join(map(str, stratum)) for stratum in strata]


def _scaled(part: pd.DataFrame, catch: float) -> pd.DataFrame:
    factor = catch / part["weight"].sum()
    return part.assign(count=part["count"] * factor, weight=part["weight"] * factor)


def _nearest(rows: pd.DataFrame, own: dict[str, Any]) -> pd.DataFrame:
    for shared in (["fleet", "year"], ["fleet"], ["year"]):
        if set(shared) <= set(own):
            alike = rows[(rows[shared] == [own[key] for key in shared]).all(axis=1)]
            if alike["weight"].sum() > 0:
                return alike
    return rows
