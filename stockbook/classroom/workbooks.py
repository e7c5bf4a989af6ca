"""A student's data, as the workbooks that a fisheries institute would send."""

from typing import Any

import pandas as pd

from stockbook.classroom.simulation import Case
from stockbook.core.blocks import SIMULATED, YEAR
from stockbook.core.files import as_path
from stockbook.core.language import Text, say
from stockbook.core.spreadsheets import workbook_bytes

FILES = {
    "stock": say("stock"),
    "hauls": say("hauls"),
    "lengths": say("lengths"),
    "season": say("season"),
}
HAUL_COLUMNS = {
    "year": YEAR,
    "month": say("Month"),
    "zone": say("Zone"),
    "depth": say("Depth (m)"),
    "hours": say("Hours"),
    "catch": say("Catch (kg)"),
}
_ZONES = {"nord": say("north"), "sud": say("south")}


def file_name(key: str, code: str) -> str:
    """With the student's number, which then names the stock in the annex."""
    return f"{FILES[key]} {code}.xlsx"


def workbooks(case: Case) -> dict[str, bytes]:
    """By key of `FILES`. The title tells the readers, too, that the data are simulated."""
    return {
        key: workbook_bytes(
            [(str(FILES[key]), [[str(SIMULATED)], [*map(str, columns)], *_rows(columns)])],
            as_path(f"{FILES[key]}.xlsx"),
        )
        for key, columns in _tables(case).items()
    }


def _tables(case: Case) -> dict[str, dict[Text, Any]]:
    # Seasons, depth classes and CPUE are the student's to make.
    hauls = case.hauls.sort_values(["year", "month"], kind="stable")
    hauls["zone"] = [str(_ZONES.get(zone, zone)) for zone in hauls["zone"]]
    hauls["catch"] = hauls["catch"].round(2)
    lengths, season = case.lengths.to_frame(), case.season.seasons.to_frame()
    return {
        "stock": {
            YEAR: case.catch.index,
            say("Catch (t)"): case.catch.round(),
            say("Survey index"): case.survey.round(2),
        },
        "hauls": {label: hauls[key] for key, label in HAUL_COLUMNS.items()},
        "lengths": {
            YEAR: lengths["year"],
            say("Length, lower edge (cm)"): lengths["length"],
            say("Number"): lengths["count"],
        },
        "season": {
            HAUL_COLUMNS["month"]: season["step"],
            say("Catch (numbers)", context="count"): season["catch"].round(),
            say("CPUE"): season["index"].round(2),
            say("Natural mortality"): season["M"],
        },
    }


def _rows(columns: dict[Text, Any]) -> list[list[Any]]:
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [[None if pd.isna(value) else value for value in row] for row in rows]
