"""From a path or an open file to grids. The content decides the format, never the extension."""

import gzip
import io
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import PurePath
from typing import IO, Any

import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.files import as_path, open_for_reading
from stockbook.core.language import Text, quoted, refusal, say
from stockbook.core.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from stockbook.reading.delimited import delimited_grid
from stockbook.reading.grid import Grid, build_grid, cell_text, fault, too_large
from stockbook.reading.options import Options
from stockbook.reading.workbooks import workbook_grids

Source = str | PathLike[str] | IO[bytes]


def file_name(source: Any) -> str:
    """The name without its folders, or "" for a source that has none."""
    if isinstance(source, pd.DataFrame):
        return ""
    name = source if isinstance(source, str | PathLike) else getattr(source, "name", "")
    return PurePath(name).name if isinstance(name, str | PathLike) else ""


def default_name(source: Source | pd.DataFrame) -> str:
    """The file's name, for a stock that has no other."""
    return PurePath(file_name(source).removesuffix(".gz")).stem or "Stock"


def place_of(source: Any) -> Text:
    """How messages name a source."""
    if name := file_name(source):
        return quoted(name)
    return say("Data")


def read_grids(source: Source, options: Options) -> list[Grid]:
    """One grid for a text file, and one a sheet for a workbook."""
    place = place_of(source)
    content = _content(source, place)
    if content.startswith(b"\x1f\x8b"):
        content = _gunzipped(content, place)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        grids = workbook_grids(content, place, options.sheet)
    else:
        grids = [delimited_grid(content, place, options)]
    return [_split_single_column(grid, options) for grid in grids]


def _split_single_column(grid: Grid, options: Options) -> Grid:
    """An Excel that expects another separator opens a CSV file as one column, and saves it so."""
    if grid.cells.shape[1] != 1 or len(grid.cells) < 2:
        return grid
    lines = grid.cells[0]
    if not lines.str.contains("[,;]").all() or lines.str.contains("[\r\n]").any():
        return grid
    text = "\n".join(lines.reindex(range(1, lines.index[-1] + 1), fill_value=""))
    split = delimited_grid(text.encode(), grid.place, replace(options, encoding="utf-8"))
    return replace(split, sheet=grid.sheet)


def frame_grid(frame: pd.DataFrame) -> Grid:
    """A frame as a grid whose header is row 0. An index that holds data becomes columns."""
    place = place_of(frame)
    if frame.size > MAX_CELLS:
        raise too_large(place, MAX_CELLS, "cells")
    index = frame.index
    positions = pd.api.types.is_integer_dtype(index) and not _are_consecutive_years(index)
    if any(name is not None and name not in frame.columns for name in index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif index.names == [None] and not positions:
        frame = frame.reset_index(names="", allow_duplicates=True)
    rows = [frame.columns, *frame.itertuples(index=False, name=None)]
    return build_grid(enumerate([cell_text(value) for value in row] for row in rows), place)


def _are_consecutive_years(index: pd.Index) -> bool:
    return len(index) > 0 and index.min() > 1000 and index.max() - index.min() < 2 * len(index)


def _content(source: Any, place: Text) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        source = io.BytesIO(source)
    if not hasattr(source, "read"):
        with open_for_reading(as_path(source)) as stream:
            return _content(stream, place)
    if isinstance(source, io.TextIOBase) and not isinstance(source, io.StringIO):
        raise refusal("Give the name of the file, or open it with mode 'rb'.")
    if getattr(source, "seekable", bool)():
        if source.seek(0, io.SEEK_END) > MAX_FILE_BYTES:
            raise too_large(place, MAX_FILE_BYTES, "bytes")
        source.seek(0)  # so that an upload can be read again with other arguments
    if isinstance(source, io.StringIO):
        return source.read().encode("utf-8", "replace")
    return _at_most(source.read, MAX_FILE_BYTES, too_large(place, MAX_FILE_BYTES, "bytes"))


def _gunzipped(content: bytes, place: Text) -> bytes:
    too_much = too_large(place, MAX_UNPACKED_BYTES, "unpacked")
    try:
        return _at_most(
            gzip.GzipFile(fileobj=io.BytesIO(content)).read, MAX_UNPACKED_BYTES, too_much
        )
    except (OSError, EOFError, zlib.error) as error:
        problem = say(
            "this compressed file is damaged or incomplete.", "Copy or download it again."
        )
        raise fault(place, problem) from error


def _at_most(read: Callable[[int], bytes], limit: int, too_much: DataError) -> bytes:
    content = io.BytesIO()
    for chunk in iter(partial(read, 1 << 22), b""):
        if content.tell() + content.write(chunk) > limit:
            raise too_much
    return content.getvalue()
