import csv
import datetime as dt
import gzip
import io
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import pytest
import xlwt

ODS = "urn:oasis:names:tc:opendocument:xmlns"


def csv_bytes(rows, separator=",", encoding="utf-8", newline="\n", quoting=csv.QUOTE_MINIMAL):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=newline, quoting=quoting).writerows(rows)
    return stream.getvalue().encode(encoding)


def xlsx_bytes(sheets):
    workbook, stream = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append([None if value == "" else value for value in row])
    workbook.save(stream)
    return stream.getvalue()


def xls_bytes(sheets):
    workbook, stream = xlwt.Workbook(), io.BytesIO()
    date, plain = xlwt.easyxf(num_format_str="DD/MM/YYYY"), xlwt.Style.default_style
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name)
        sheet.visibility = int(name == "hidden")
        for at, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(at, column, value, date if isinstance(value, dt.date) else plain)
    workbook.save(stream)
    return stream.getvalue()


def ods_cell(value):
    if isinstance(value, dt.date):
        return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
    if isinstance(value, str):
        return f"<table:table-cell><text:p>{escape(value)}</text:p></table:table-cell>"
    return f'<table:table-cell office:value-type="float" office:value="{value}"/>'


def ods_bytes(sheets):
    """A sheet is a list of rows, or its own XML."""
    spaces = " ".join(f'xmlns:{n}="{ODS}:{n}:1.0"' for n in ("office", "table", "text", "style"))
    content = (
        f'<office:document-content {spaces}><style:style style:name="hidden">'
        '<style:table-properties table:display="false"/></style:style>'
    )
    for name, rows in sheets.items():
        if not isinstance(rows, str):
            cells = ("".join(map(ods_cell, row)) for row in rows)
            rows = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
        content += (
            f'<table:table table:name="{name}" table:style-name="{name}">{rows}</table:table>'
        )
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", content + "</office:document-content>")
    return stream.getvalue()


WORKBOOKS = {"xlsx": xlsx_bytes, "xls": xls_bytes, "ods": ods_bytes}


@pytest.fixture
def upload():
    """Text or bytes as an uploaded file."""

    def make(content, name="data.csv"):
        stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
        stream.name = name
        return stream

    return make


@pytest.fixture
def workbook(upload):
    """Sheets of rows as an uploaded xlsx, xls or ods file."""
    return lambda kind="xlsx", /, **sheets: upload(WORKBOOKS[kind](sheets), f"data.{kind}")


@pytest.fixture
def saved_somehow(upload):
    """A header and rows (None where missing) as a file in a form chosen at random."""

    def write(header, rows, rng, *, total=True):
        def pick(*choices):
            return choices[rng.integers(len(choices))]

        kind = pick("csv", "csv", "csv", "csv", "gzip", "xlsx", "xls", "ods")
        mark, group = pick(".", ","), pick("", "", " ", "\u00a0")
        gap, padding = pick("", "NA", "-", "nd"), pick("", "", " ")
        date_form = pick("%Y-%m-%d", "%d/%m/%Y", "%d.%m.%y", "%d-%b-%Y")
        as_text = kind not in WORKBOOKS or pick(False, False, True)

        def cell(value):
            if value is None:
                return gap
            if isinstance(value, str):
                return value + padding
            if not as_text:
                return value
            if isinstance(value, dt.date):
                return value.strftime(date_form)
            if isinstance(value, int):
                return str(value)
            digits = f"{value:,}".removesuffix(".0")
            return padding + digits.replace(",", group).replace(".", mark)

        lines = [list(map(cell, row)) for row in [header, *rows]]
        if total and pick(False, True):
            lines.append(["Total", *[""] * (len(header) - 2), cell(12345.5)])
        if pick(False, True):
            lines.insert(rng.integers(1, len(lines)), [""] * len(header))
        if pick(False, True):
            at = rng.integers(len(header))
            lines = [[*line[:at], "", *line[at:]] for line in lines]
        titles = [["Tableau 3. Pêche démersale, Sénégal; 2016"], ["Espèce :", "Thiof"], []]
        notes = [[], ["Source : CRODT, 2016"], ["* valeur provisoire"]]
        lines = [*(t for t in titles if pick(0, 1)), *lines, *(n for n in notes if pick(0, 1))]
        if kind in WORKBOOKS:
            return upload(WORKBOOKS[kind]({"Feuil1": lines, "Feuil2": []}))
        if pick(False, True):
            lines = [line + [""] * (max(map(len, lines)) - len(line)) for line in lines]
        content = csv_bytes(
            lines,
            pick(",", ";", "\t"),
            pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"),
            pick("\n", "\r\n", "\r"),
            pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        )
        return upload(gzip.compress(content) if kind == "gzip" else content)

    return write
