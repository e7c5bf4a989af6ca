"""A result's tables as Excel and CSV files, in which text is never a formula."""

import csv
import datetime as dt
import io
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of
from stockbook.core.blocks import INTERVAL_LABELS, SIMULATED, Block, Table
from stockbook.core.checks import Check, Status, caveat
from stockbook.core.files import as_path, explaining_failure, write_atomically
from stockbook.core.language import (
    Text,
    get_language,
    refusal,
    say,
    sentences,
    to_type,
    using_language,
)
from stockbook.core.record import Record

Sheets = list[tuple[str, list[list[Any]]]]

_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_576, 16_384
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_VERDICT_LABELS = {
    "warn": say("A check warns."),
    "fail": say("A check failed."),
}


class Tabulated(Protocol):
    """What a spreadsheet shows of a result."""

    @property
    def record(self) -> Record: ...
    @property
    def findings(self) -> tuple[Check, ...]: ...
    @property
    def notes(self) -> tuple[Text, ...]: ...
    @property
    def verdict(self) -> Status: ...
    def tables(self) -> dict[str, pd.DataFrame]: ...
    def _title(self) -> Text: ...
    def _supported_diagnosis(self) -> list[Text]: ...


def write_excel(
    result: Tabulated, path: str | PathLike[str], *, french: bool, overwrite: bool
) -> Path:
    """One sheet a table, then one that says what the result is and how far to trust it."""
    target = _with_extension(path, ".xlsx")
    with using_language("fr" if french else get_language()):
        sheets = result_sheets(result)
    return write_sheets(sheets, target, overwrite=overwrite)


def write_sheets(sheets: Sheets, target: Path, *, overwrite: bool) -> Path:
    """Sheets as a file."""
    return write_atomically(target, workbook_bytes(sheets, target), overwrite=overwrite)


def result_sheets(result: Tabulated) -> Sheets:
    """Every table of a result, then what the result is."""
    tables = result.tables()
    for key, frame in tables.items():
        _check_fits_a_sheet(key, frame)
    sheets = [(key, _rows(frame, _labels(result), [])) for key, frame in tables.items()]
    return [*sheets, ("about", _about(result))]


def table_sheets(table: Table, card: Sequence[Block], simulated: bool, verdict: Status) -> Sheets:
    """A table as it is shown but unrounded, then the text of the card that it stands in."""
    cells = table.values or table.rows
    columns: list[tuple[str, Sequence[Any]]] = []
    for at, name in enumerate(table.header):
        values = [
            _as_shown(row[at], shown[at]) for row, shown in zip(cells, table.rows, strict=True)
        ]
        if values and all(isinstance(value, tuple) and len(value) == 3 for value in values):
            names = [name, *(f"{name}, {INTERVAL_LABELS[end]}" for end in ("lower", "upper"))]
            columns += zip(names, zip(*values, strict=True), strict=True)
        else:
            columns.append((name, values))
    frame = pd.DataFrame(dict(enumerate(values for _, values in columns)), dtype=object)
    frame.columns = pd.Index([name for name, _ in columns])
    texts = [block.text for block in card if not isinstance(block, Table)]
    simulated = simulated or str(SIMULATED) in texts
    about = [table.caption, *[str(SIMULATED)] * simulated, *texts]
    _check_fits_a_sheet(table.caption, frame)
    return [
        (str(say("Table")), _rows(frame, _row_labels(simulated, verdict), [])),
        (str(say("About")), [[text] for text in dict.fromkeys(about)]),
    ]


class _Share(float):
    """A number that Excel is to show as a percentage."""


def _as_shown(value: Any, shown: str) -> Any:
    if isinstance(value, float) and shown.endswith("%"):
        return _Share(value)
    # Words stand for what is not a finite number, as in "over 20".
    return shown if isinstance(value, float) and math.isinf(value) else value


def workbook_bytes(sheets: Sheets, target: Path) -> bytes:
    """Named sheets of plain rows, each starting with its header. An error names `target`."""
    from lxml.etree import SerialisationError
    from openpyxl import Workbook

    workbook, stream = Workbook(write_only=True), io.BytesIO()
    # openpyxl passes each sheet through a temporary file.
    with explaining_failure(target, SerialisationError):
        try:
            for key, rows in sheets:
                _fill(workbook.create_sheet(_sheet_name(key, workbook.sheetnames)), rows)
            workbook.save(stream)
        finally:
            for sheet in workbook.worksheets:  # or each complains when it is collected
                with suppress(Exception):
                    sheet.close()
    return stream.getvalue()


def write_csv(
    result: Tabulated, path: str | PathLike[str], *, table: str, french: bool, overwrite: bool
) -> Path:
    """One table, in UTF-8 with the byte-order mark that Excel needs to show accents."""
    target = _with_extension(path, ".csv", ".txt")
    with using_language("fr" if french else get_language()):
        tables = result.tables()
        rows = _rows(tables[one_of("table", table, tables)], _labels(result), _cautions(result))
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=";" if french else ",")
    writer.writerows([_csv_cell(value, french) for value in row] for row in rows)
    content = stream.getvalue().encode("utf-8-sig", "replace")
    return write_atomically(target, content, overwrite=overwrite)


def _with_extension(path: str | PathLike[str], *accepted: str) -> Path:
    """Excel refuses a file whose extension belies its content."""
    target = as_path(path)
    if target.suffix.lower() in accepted or target.is_dir():
        return target
    if target.suffix.lower() in (".csv", ".xls", ".xlsx", ".xlsm", ".ods", ".stockbook"):
        raise refusal(
            "“{path}” has the extension of another format.",
            "End the name with {extension}.",
            path=target,
            extension=accepted[0],
        )
    return target.with_name(target.name + accepted[0])


def _labels(result: Tabulated) -> list[Text]:
    return _row_labels(result.record.simulated, result.verdict)


def _row_labels(simulated: bool, verdict: Status) -> list[Text]:
    """The few words that go with every row, wherever it is pasted."""
    labels = [say("Simulated data.")] if simulated else []
    return labels + ([] if verdict == "pass" else [_VERDICT_LABELS[verdict]])


def _cautions(result: Tabulated) -> list[Text]:
    texts = [SIMULATED] if result.record.simulated else []
    if result.verdict != "pass":
        texts.append(caveat(result.findings))
    texts += [check.message for check in result.findings if check.status != "pass"]
    return [*texts, *result.notes]


def _about(result: Tabulated) -> list[list[Any]]:
    record = result.record
    entries = [
        ("title", result._title()),
        *(("diagnosis", text) for text in result._supported_diagnosis()),
        *(("note", text) for text in _cautions(result)),
        ("function", record.function),
        *((f"setting: {name}", _setting(value)) for name, value in record.settings.items()),
        ("seed", None if record.seed is None else str(record.seed)),  # Excel keeps 15 digits
        ("data_hash", record.data_hash),
        *((f"version: {name}", version) for name, version in record.versions.items()),
    ]
    return [["item", "value"], *([key, _plain(value)] for key, value in entries)]


def _setting(value: Any) -> Any:
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.to_csv(lineterminator="\n")
    return value


def _rows(frame: pd.DataFrame, labels: list[Text], first_note: list[Text]) -> list[list[Any]]:
    """The header and the rows, with a last column of notes if there is anything to say."""
    unnamed_numbers = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    flat = frame if unnamed_numbers else frame.reset_index(allow_duplicates=True)
    names = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else _plain(name)
        for name in flat.columns
    ]
    rows = [[_plain(value) for value in row] for row in flat.itertuples(index=False, name=None)]
    if not (labels or first_note):
        return [names, *rows]
    rows = rows or [[None] * len(names)]
    notes = [str(sentences(first_note or labels))] + [str(sentences(labels))] * (len(rows) - 1)
    noted = ([*row, note or None] for row, note in zip(rows, notes, strict=True))
    return [[*names, "result_notes" if "notes" in names else "notes"], *noted]


def _plain(value: Any) -> Any:
    """None, a bool, a finite number, a date or text."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, int | float) and math.isfinite(value):
        return value
    if isinstance(value, dt.datetime) and value.tzinfo is None:
        return value.date() if value.time() == dt.time() else value
    return str(value)


def _csv_cell(value: Any, french: bool) -> Any:
    if isinstance(value, float):
        return repr(value).replace(".", "," if french else ".")
    if not isinstance(value, str) or re.fullmatch(r"[-+]?[\d.]*", value):
        return value
    # An Excel set to the other convention starts a cell after the other separator too.
    starts = rf"(^\s*|[{',' if french else ';'}\t\r\n]\"*)(?=[-=+@])"
    return re.sub(starts, r"\1'", value)


def _check_fits_a_sheet(key: str, frame: pd.DataFrame) -> None:
    if len(frame) >= _EXCEL_ROWS or frame.shape[1] + frame.index.nlevels >= _EXCEL_COLUMNS:
        raise refusal(
            "The table “{key}” is too large for Excel.",
            to_type(
                "Write the tables as CSV, as in result.to_csv(...).",
                plain="Write the tables as CSV.",
            ),
            key=key,
        )


def _sheet_name(key: str, taken: list[str]) -> str:
    name = base = re.sub(r"[\\/*?:\[\]']", "_", _NOT_IN_XML.sub("_", key))[:31] or "table"
    count = 1
    while name.lower() in map(str.lower, taken):
        count += 1
        name = f"{base[:26]} {count}"
    return name


def _fill(sheet: Any, rows: list[list[Any]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    bold, wrapped, widest = Font(bold=True), Alignment(wrap_text=True, vertical="top"), 80

    def cell(value: Any, in_header: bool) -> Any:
        if isinstance(value, _Share):
            share = WriteOnlyCell(sheet, float(value))
            share.number_format = "0.0%"
            return share
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
        text.data_type = "s"
        text.quotePrefix = True  # or editing the cell would turn it into a formula
        if in_header:
            text.font = bold
        if len(value) > widest and not (in_header and header):
            text.alignment = wrapped
        return text

    # A lone cell above wider rows is a title, which overflows its column.
    header = int(len(rows) > 1 and len(rows[0]) == 1 < len(rows[1]))
    for position, column in enumerate(zip(*rows[header:200], strict=True), start=1):
        longest = max((len(value) for value in column if isinstance(value, str)), default=0)
        sheet.column_dimensions[get_column_letter(position)].width = min(
            max(longest + 2, 13), widest
        )
    sheet.freeze_panes = f"A{header + 2}"
    for number, row in enumerate(rows):
        sheet.append([cell(value, number <= header) for value in row])
