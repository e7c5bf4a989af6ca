"""xlsx, xls and ods workbooks, read within the limits."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from stockbook.core.arguments import one_of
from stockbook.core.errors import DataError, ignoring_warnings
from stockbook.core.language import Text, say
from stockbook.core.limits import MAX_CELLS, MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS
from stockbook.reading.column_names import folded
from stockbook.reading.grid import (
    Grid,
    Merge,
    Row,
    Sheet,
    build_grid,
    cell_text,
    fault,
    in_sheet,
    raised,
    too_large,
)
from stockbook.reading.opendocument import ods_sheets
from stockbook.reading.report import Entry
from stockbook.reading.xlsx import xlsx_sheets

_MOST_STYLE_BYTES = 20_000_000
_CELL_TAGS = (b"<c ", b"<c>", b"<c/", b"<si>", b"<table:table-cell")


def workbook_grids(content: bytes, place: Text, sheet: Any) -> list[Grid]:
    """The sheet named, or else every visible one."""
    grids, names, skipped, budget = [], [], [], _Budget(place)
    try:
        with ignoring_warnings(UserWarning):  # openpyxl's, about styles and not values
            for name, hidden, rows, merges in _sheets(content, place):
                names.append(name)
                if not hidden if sheet is None else folded(name) == folded(str(sheet)):
                    grid = build_grid(budget.spend(rows), in_sheet(place, name), sheet=name)
                    grids.append(replace(grid, merges=merges))
                elif sheet is None:
                    why = say("this sheet is hidden.")
                    skipped.append(Entry("left out", in_sheet(place, name), why))
    except (DataError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each library fails in its own ways, and Rust's by a panic
        problem = say(
            "this is not a workbook that can be read: it may be damaged, protected by a "
            "password, or a zip archive.",
            "Open it in a spreadsheet and save it as xlsx or CSV.",
        )
        raise fault(place, problem) from error
    if sheet is not None and len(grids) != 1:
        return [grid for grid in grids if grid.sheet == sheet] or one_of("sheet", sheet, names)
    return [replace(grid, log=(*grid.log, *skipped)) for grid in grids]


class _Budget:
    """Counts what a workbook unfolds into, since it can repeat a cell or a text at no cost."""

    def __init__(self, place: Text) -> None:
        self.place, self.cells, self.characters = place, 0, 0

    def spend(self, rows: Iterable[Row]) -> Iterator[Row]:
        for position, row in rows:
            self.cells += len(row) + 1
            self.characters += sum(map(len, row))
            if self.cells > MAX_CELLS:
                raise too_large(self.place, MAX_CELLS, "cells")
            if self.characters > MAX_UNPACKED_BYTES:
                raise too_large(self.place, MAX_UNPACKED_BYTES, "unpacked")
            yield position, row


def _sheets(content: bytes, place: Text) -> Iterator[Sheet]:
    if not content.startswith(b"PK"):
        yield from _xls_sheets(content)
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_sizes(archive, place)
        is_ods = "content.xml" in archive.namelist()
        yield from ods_sheets(archive, place) if is_ods else xlsx_sheets(archive)


def _check_sizes(archive: zipfile.ZipFile, place: Text) -> None:
    """Refuse what is too large before any slow parsing."""
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise too_large(place, MAX_UNPACKED_BYTES, "unpacked")
    cells = 0
    for entry in archive.infolist():
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile("no spreadsheet compresses this way")
        if entry.filename.endswith("styles.xml") and entry.file_size > _MOST_STYLE_BYTES:
            raise too_large(place, _MOST_STYLE_BYTES, "unpacked")  # these are loaded whole
        with archive.open(entry) as member:
            # Reading to the end in pieces also proves the stated size, through the checksum.
            while piece := member.read(1 << 20):
                if not entry.filename.endswith("calcChain.xml"):
                    cells += sum(map(piece.count, _CELL_TAGS))
                if cells > MAX_WORKBOOK_CELLS:
                    raise too_large(place, MAX_WORKBOOK_CELLS, "cells")


def _xls_sheets(content: bytes) -> Iterator[Sheet]:
    """By xlrd, which unlike calamine tells an error from a blank, and gives superscripts."""
    import xlrd

    def text(cell: Any, runs: list[tuple[int, int]]) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return cell_text(moment.time() if cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        written = cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
        for (start, font), (end, _) in pairwise([*runs, (len(written), 0)]) if runs else ():
            if book.font_list[font].escapement == 1:
                written = written[:start] + raised(written[start:end]) + written[end:]
        return written

    def rows(sheet: Any) -> Iterator[Row]:
        runs = sheet.rich_text_runlist_map
        for at, row in enumerate(sheet.get_rows()):
            yield at + 1, [text(cell, runs.get((at, c), [])) for c, cell in enumerate(row)]

    options = {"on_demand": True, "ragged_rows": True, "formatting_info": True}
    with xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **options) as book:
        for position in range(book.nsheets):
            sheet = book.sheet_by_index(position)
            merges = [Merge(a + 1, b, c, d - 1) for a, b, c, d in sheet.merged_cells]
            yield Sheet(sheet.name, bool(sheet.visibility), rows(sheet), merges)
            book.unload_sheet(position)
