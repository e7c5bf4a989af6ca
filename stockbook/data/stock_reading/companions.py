"""Indices and their errors in tables of their own."""

from dataclasses import dataclass

import pandas as pd

from stockbook.core.language import say, to_type
from stockbook.data.stock_reading.columns import Request, candidates, named
from stockbook.data.stock_reading.rows import by_year
from stockbook.data.vocabulary import qualifier
from stockbook.reading.text_table import Table


@dataclass(frozen=True)
class Companion:
    """A table of indices or of their errors, kept apart from the catches as JABBA does."""

    table: Table
    year: str
    names: list[str]


def se_columns(
    errors: Companion, series: Companion | None, indices: dict[str, pd.Series], request: Request
) -> dict[str, str]:
    """Each index's column of errors: as the user says, by name, or else by position."""
    if len(given := named(errors.table, "cv", request.cv)) == len(indices):
        return dict(zip(indices, given, strict=True))
    pairs = {}
    for index in indices:
        found = [name for name in errors.names if name == index]
        found = found or [name for name in errors.names if qualifier(name) == qualifier(index)]
        if len(found) == 1 or len(errors.names) == len(indices) == 1:
            pairs[index] = (found or errors.names)[0]
    if len(pairs) == len(indices):
        return pairs
    every = (
        [n for n in candidates(series.table, None, "index") if n != series.year] if series else []
    )
    if len(every) == len(errors.names) and set(indices) <= set(every):
        in_order = {index: errors.names[every.index(index)] for index in indices}
        rows, years = by_year(errors.table, errors.year, errors.names)
        same_gaps = all(
            set(indices[index].dropna().index) == set(years[rows.filled(name)])
            for index, name in in_order.items()
        )
        if same_gaps and pairs.items() <= in_order.items():
            guess = say(
                "the names differ from the indices', so columns with the same gaps were matched by "
                "position: {pairs}.",
                to_type(
                    "If that is wrong, name the columns alike, or list them in cv=.",
                    "cv",
                    plain="If that is wrong, name the columns alike.",
                    panel="If that is wrong, name the columns alike, or list them under {control}.",
                ),
                pairs=[f"{name} → {index}" for index, name in in_order.items()],
            )
            errors.table.record("guess", guess, "warning")
            return in_order
    problem = say(
        "no single column matches the index “{index}”.",
        to_type(
            "Name the columns alike, or list in cv= one of {names} for each index, in this order: "
            "{indices}.",
            "cv",
            plain="Name the columns alike.",
            panel="Name the columns alike, or list under {control} one of {names} for each index, "
            "in this order: {indices}.",
        ),
        index=next(index for index in indices if index not in pairs),
        names=errors.names,
        indices=list(indices),
    )
    raise errors.table.fault(problem)
