"""Text files: their encoding, their separator and their rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from stockbook.core.errors import DataError
from stockbook.core.language import Text, say, to_type
from stockbook.core.limits import MAX_CELLS, MAX_ROWS
from stockbook.reading.grid import Grid, Row, at_row, build_grid, fault, too_large
from stockbook.reading.options import Options
from stockbook.reading.report import Entry

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# What Excel's "CSV", "CSV (MS-DOS)" and "CSV (Macintosh)" write in western Europe and Africa.
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_LIKELY = set("àâçéèêëîïôùûüÉÈÀÇœáãíóõúñ°²µ«»’“”–—…€\u00a0")
_FIGURE = re.compile(r" *[-+−]?\d[\d.,٫٬/: \u00a0\u202f-]*")
_SAMPLE_BYTES = 250_000


def delimited_grid(content: bytes, place: Text, options: Options) -> Grid:
    """The rows of a CSV, TSV or space-aligned file."""
    if max(content.count(b"\n"), content.count(b"\r")) > MAX_ROWS:
        raise too_large(place, MAX_ROWS, "rows")
    for piece in _pieces(content):
        if len(piece) == _SAMPLE_BYTES and b"\n" not in piece and b"\r" not in piece:
            raise too_large(place, _SAMPLE_BYTES, "line")
    encoding = options.encoding or _encoding(content, place)
    try:
        sample = codecs.getincrementaldecoder(encoding)().decode(content[:_SAMPLE_BYTES])
        _refuse_other_formats(sample, place)
        declared = re.match(r'\ufeff?"?sep=([,;\t|])"?[,;\t]*[\r\n]', sample, re.IGNORECASE)
        separator = options.separator or (declared[1] if declared else _separator(sample))
        if separator != " " and content.count(separator.encode()) > MAX_CELLS:
            raise too_large(place, MAX_CELLS, "cells")
        lines = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
        if declared:
            lines.readline()  # Excel neither shows nor counts this line
        grid = build_grid(_rows(lines, separator, place), place, separator=separator)
    except UnicodeError as error:
        raise _encoding_error(place) from error
    form = say(
        "read as text with the encoding {encoding} and the separator {separator}.",
        encoding=repr(encoding),
        separator=repr(separator),
    )
    return replace(grid, log=(Entry("guess", place, form), *grid.log))


def _encoding(content: bytes, place: Text) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000].rstrip(b"\0")
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        for _ in codecs.iterdecode(_pieces(content), "utf-8"):
            pass
    except UnicodeDecodeError:
        return _code_page(content, place)
    return "utf-8"


def _pieces(content: bytes) -> Iterator[bytes]:
    return (content[at : at + _SAMPLE_BYTES] for at in range(0, len(content), _SAMPLE_BYTES))


def _code_page(content: bytes, place: Text) -> str:
    counts = sum(np.bincount(np.frombuffer(p, np.uint8), minlength=256) for p in _pieces(content))
    upper = bytes(range(128, 256))

    def likely_count(page: str) -> int:
        likely = [letter in _LIKELY for letter in upper.decode(page, "replace")]
        return int(np.asarray(counts)[128:][likely].sum())

    # Accents in UTF-8 mean two files pasted together, and four in a row another alphabet.
    if re.search(rb"\xc3[\xa7-\xab]|[\x86-\x9f\xa1-\xff]{4}", content):
        raise _encoding_error(place)
    return max(_CODE_PAGES, key=likely_count)


def _encoding_error(place: Text) -> DataError:
    problem = say(
        "the characters cannot be decoded with certainty.",
        to_type(
            "Save the file as “CSV UTF-8”, or give encoding='cp1252'.",
            "encoding",
            "cp1252",
            plain="Save the file as “CSV UTF-8”.",
            panel="Save the file as “CSV UTF-8”, or choose “cp1252” under {control}.",
        ),
        to_type(
            "For Arabic, try encoding='cp1256'.",
            "encoding",
            "cp1256",
            panel="For Arabic, choose “cp1256” under {control}.",
        ),
    )
    return fault(place, problem)


def _refuse_other_formats(sample: str, place: Text) -> None:
    other = re.match(r"(?i)\s*(%PDF|<\?xml|<!doctype|<html|<table|{\\rtf|{\s*\"|\[\s*{)", sample)
    if other or re.search("[\0-\x08]", sample.rstrip("\0") or sample):
        problem = say(
            "this is not a CSV, text, xlsx, xls or ods table.",
            "Open it in a spreadsheet and save it as xlsx or CSV.",
        )
        raise fault(place, problem)


def _separator(sample: str) -> str:
    """The one that sets most figures apart. A comma comes late, since it may be a decimal mark."""
    figures, regular = {}, {}
    for separator in "\t;|, ":
        lines = io.StringIO(sample, newline="")
        try:
            rows = [row for row in islice(_split(lines, separator), 1000) if len(row) > 1]
        except csv.Error:
            rows = []
        figures[separator] = sum(bool(_FIGURE.fullmatch(cell)) for row in rows for cell in row)
        regular[separator] = max(Counter(map(len, rows)).values(), default=0)
    # Spaces also stand between words and thousands, so they must split more rows to win.
    if regular[" "] <= max(regular[other] for other in "\t;|,") or not figures[" "]:
        del figures[" "], regular[" "]
    elif figures["\t"] or figures[";"]:
        del figures[" "]
    scores = figures if any(figures.values()) else regular
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _rows(lines: Iterable[str], separator: str, place: Text) -> Iterator[Row]:
    reader = _split(lines, separator)
    position = extra_lines = width = 0
    try:
        for position, row in enumerate(reader, start=1):
            if reader.line_num != position + extra_lines:  # type: ignore[attr-defined]
                extra_lines = reader.line_num - position  # type: ignore[attr-defined]
                if _swallows_rows(row, separator, width):
                    raise _quote_error(place, position)
            width = len(row) or width
            yield position, row
    except csv.Error as error:
        raise _quote_error(place, position + 1) from error


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    """Whether a cell of several lines holds what look like rows of the table."""
    inner = [line for cell in row for line in cell.splitlines()[1:] if re.search(r"\d", line)]
    return any(line.count(separator) >= max(width - 1, 1) for line in inner)


def _quote_error(place: Text, row: int) -> DataError:
    problem = say(
        "a cell is far too long, or opens a quotation mark that is not closed.", "Correct it."
    )
    return fault(at_row(place, row), problem)
