"""`read_table`."""

from collections.abc import Sequence

import pandas as pd

from stockbook.data.vocabulary import checked_options
from stockbook.reading.options import as_names
from stockbook.reading.sheets import only_table
from stockbook.reading.sources import Source
from stockbook.reading.typed_columns import typed_frame


def read_table(
    source: Source,
    *,
    sheet: str | None = None,
    header_row: int | None = None,
    last_row: int | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    dayfirst: bool | None = None,
    missing: str | float | Sequence[str | float] = (),
    text: str | Sequence[str] = (),
    keep_totals: bool = False,
) -> pd.DataFrame:
    """Read a CSV, text, gzip, xlsx, xls or ods table, from a path or an open binary file.

    Titles, totals and footnotes are set aside, and columns become numbers, dates or text under
    the names they have in the file. The arguments are needed only when an error asks for one:

    - `sheet`: the name of a workbook's sheet.
    - `header_row`, `last_row`: where the table starts and ends, as a spreadsheet numbers rows.
    - `decimal`: "," or ".", which settles `1,234`.
    - `separator`, `encoding`: those of a text file.
    - `dayfirst`: whether 01/02/2001 is in February.
    - `missing`: further marks for an unknown value, such as -999.
    - `text`: columns to keep as written, such as codes.
    - `keep_totals`: whether rows of totals and means are data.

    `reading_report(frame)` tells what was decided about each column and row.

    >>> from io import BytesIO
    >>> read_table(BytesIO("Année;Captures (t)\\n2001;1 250,5\\n2002;nd".encode("cp1252")))
       Année  Captures (t)
    0   2001        1250.5
    1   2002           NaN
    """
    options = checked_options(
        {
            "sheet": sheet,
            "header_row": header_row,
            "last_row": last_row,
            "decimal": decimal,
            "separator": separator,
            "encoding": encoding,
            "dayfirst": dayfirst,
            "missing": missing,
            "keep_totals": keep_totals,
        }
    )
    table = only_table(source, options)
    frame = typed_frame(table, [table.find("text", name) for name in as_names(text)])
    if table.simulated:
        frame.attrs["simulated"] = True
    report = table.report()
    report.attach(frame)
    report.announce()
    return frame
