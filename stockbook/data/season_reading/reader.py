"""`read_seasons`."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.arguments import real_number
from stockbook.core.errors import DataError
from stockbook.core.language import Text, say, to_type
from stockbook.data.season_reading.columns import choose_columns
from stockbook.data.season_reading.layouts import season_tables
from stockbook.data.season_reading.steps import season_steps
from stockbook.data.season_reading.values import Units, season_values
from stockbook.data.season_units import checked_unit
from stockbook.data.seasons import Seasons
from stockbook.data.stock_reading.columns import candidates
from stockbook.data.vocabulary import checked_options
from stockbook.reading.column_names import BRACKETS, folded
from stockbook.reading.grid import fault
from stockbook.reading.report import Report, reading_report
from stockbook.reading.sources import Source, default_name, place_of
from stockbook.reading.text_table import Table


def read_seasons(
    source: Source | pd.DataFrame,
    *,
    season: str | None = None,
    step: str | None = None,
    catch: str | Sequence[str] | None = None,
    index: str | Sequence[str] | None = None,
    effort: str | None = None,
    mean_weight: str | float | None = None,
    unit: str | None = None,
    mean_weight_unit: str | None = None,
    index_unit: str | Mapping[str, str] | None = None,
    time_step: str | None = None,
    name: str | None = None,
    **options: Any,
) -> Seasons:
    """Read one or many seasons by month, week or day.

    The table has one row a step, or steps or seasons across its columns, or one season a sheet.
    `season`, `step` (numbers, months or dates), `catch` (several are added up), `index`, `effort`
    and `mean_weight` name columns that are not recognised. `mean_weight` may also be one number,
    in kg. The units, `time_step` and `name` are those of `Seasons`, and by default the file's.
    Other options are those of `read_table`. The result's `reading` tells what was done.

    >>> from io import BytesIO
    >>> upload = BytesIO("Mois;Captures;IA\\ndéc-01;1 200;8,5\\njanv-02;950;6,1".encode())
    >>> read_seasons(upload).time_step
    'month'
    """
    tables = season_tables(source, checked_options(options))
    given = {"season": season, "step": step, "catch": catch, "index": index, "effort": effort}
    constant = None
    if isinstance(mean_weight, str | None):
        given["mean_weight"] = mean_weight
    else:
        given["mean_weight"], constant = [], real_number("mean_weight", mean_weight, above=0)
    if isinstance(source, pd.DataFrame) and "catch_unit" in source.attrs:  # from `to_frame`
        unit, mean_weight_unit = unit or source.attrs["catch_unit"], mean_weight_unit or "kg"
        index_unit = index_unit or source.attrs["catch_unit"]
    units = Units(
        checked_unit("unit", unit),
        checked_unit("mean_weight_unit", mean_weight_unit),
        dict(index_unit) if isinstance(index_unit, Mapping) else index_unit,
    )
    parts = [_read_part(table, given, units, constant, time_step) for table in tables]
    if len(parts) > 1:
        _check_alike(parts, tables, place_of(source))
        for part, table in zip(parts, tables, strict=True):
            part.frame["season"] = table.sheet
    report = sum((table.report() for table in tables), Report())
    reading = reading_report(source) + report
    try:
        seasons = Seasons(
            pd.concat([part.frame for part in parts], ignore_index=True),
            indices=parts[0].indices or None,
            **parts[0].units._asdict(),
            time_step=time_step or parts[0].time_step,
            name=default_name(source) if name is None else name,
            simulated=any(table.simulated for table in tables),
            remarks=reading.notes,
            reading=reading,
        )
    except DataError as error:
        raise fault(place_of(source) if tables[1:] else tables[0].place, error.text) from None
    report.announce()
    return seasons


class _Part(NamedTuple):
    """What one sheet gives. `used` names its columns, and `indices` those of `frame`."""

    frame: pd.DataFrame
    indices: list[str]
    time_step: str | None
    units: Units
    used: list[str]


def _read_part(
    table: Table,
    given: dict[str, Any],
    units: Units,
    mean_weight: float | None,
    time_step: str | None,
) -> _Part:
    columns = choose_columns(table, given)
    filled = np.any([table.filled(name) for name in columns.used], axis=0)
    if not filled.all():
        rows = [table.row_number(columns.catches[0], int(at)) for at in np.flatnonzero(~filled)]
        empty = say("rows with nothing in the columns read were left out: {rows}.", rows=rows)
        table.record("left out", empty)
    table = table.only(filled)
    steps, step_unit = season_steps(table, columns.single, time_step)
    values, indices, units = season_values(table, columns, units, mean_weight)
    _record_unused(table)
    return _Part(steps.join(values), indices, step_unit, units, columns.used)


def _check_alike(parts: list[_Part], tables: list[Table], place: Text) -> None:
    """Sheets are joined only if each is one season, with the same columns and units."""
    forms = [(set(part.frame), part.time_step, part.units, _units(part.used)) for part in parts]
    for form, part, table in zip(forms, parts, tables, strict=True):
        if form != forms[0] or part.frame["season"].nunique() != 1:
            problem = say(
                "the sheet “{sheet}” must hold one season, with the same columns and units as the "
                "others.",
                to_type(
                    "Make them alike, or choose one with sheet=.",
                    "sheet",
                    plain="Make them alike.",
                    panel="Make them alike, or choose one under {control}.",
                ),
                sheet=table.sheet,
            )
            raise fault(place, problem)


def _units(names: list[str]) -> set[str]:
    return {folded(unit) for name in names for unit in re.findall(BRACKETS, name)}


def _record_unused(table: Table) -> None:
    """Columns of figures, any of which might have been needed."""
    told = {entry.column for entry in table.log}
    if catches := [name for name in candidates(table, "catch") if name not in told]:
        notice = say("these columns were not added to the catch: {names}.", names=catches)
        table.record("left out", notice, "note")
    if unused := [name for name in candidates(table, None, "index", "effort") if name not in told]:
        notice = say(
            "these columns were not used: {names}.",
            to_type(
                "If one is an abundance index, an effort or a mean weight, name it with index=, "
                "effort= or mean_weight=.",
                ("index", "effort", "mean_weight"),
                panel="If one is an abundance index, an effort or a mean weight, name it under "
                "{any_control}.",
            ),
            names=unused,
        )
        table.record("left out", notice, "warning")
