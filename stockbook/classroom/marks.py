"""The marking sheet: a row a student, with the figures to check and cells for the marks."""

import io
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

from openpyxl import load_workbook
from openpyxl.styles import Alignment, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from stockbook.classroom.chart import NOMINAL, REFERENCE, TRUTH
from stockbook.classroom.key import ADVICE, LABELS, NAME, NUMBER
from stockbook.classroom.notebooks import Course
from stockbook.classroom.reference import STATUS
from stockbook.classroom.register import Register, Student
from stockbook.core.blocks import SIMULATED
from stockbook.core.errors import DataError, ignoring_warnings, warn
from stockbook.core.files import open_for_reading
from stockbook.core.language import say
from stockbook.core.spreadsheets import Sheets, workbook_bytes
from stockbook.production.labels import QUADRANTS

_HEADER_ROW = 2
_TO_FILL = PatternFill("solid", fgColor="FFF8DC")
_COMMENT = say("Comment")


def marking_sheet(register: Register, course: Course, target: Path, earlier: Path | None) -> bytes:
    """A sheet for the assignment and one for the lessons, with the marks typed in `earlier`."""
    questions = {f"Q{n}": each.points for n, each in enumerate(course.assignment.exercises, 1)}
    lessons = {each.title: sum(e.points for e in each.exercises) for each in course.lessons}
    parts: dict[str, tuple[dict[str, int], list[dict[str, Any]]]] = {
        str(say("Assignment")): (questions, [*map(_figures, register.students)]),
        str(say("Lessons")): (lessons, [{}] * len(register.students)),
    }
    title = say("For the teacher only. {text}", text=SIMULATED)
    sheets: Sheets = []
    for name, (points, figures) in parts.items():
        typed = [f"{label} /{most}" for label, most in points.items()]
        typed += [f"{say('Total')} /{sum(points.values())}", str(_COMMENT)]
        rows = [
            [student.number, student.name, *[None] * len(typed), *own.values()]
            for student, own in zip(register.students, figures, strict=True)
        ]
        sheets.append((name, [[str(title)], [str(NUMBER), str(NAME), *typed, *figures[0]], *rows]))
    workbook = load_workbook(io.BytesIO(workbook_bytes(sheets, target)))
    for name, (points, _) in parts.items():
        _make_fillable(workbook[name], list(points.values()))
    if earlier:
        _carry_over(earlier, workbook)
    stream = io.BytesIO()
    workbook.save(stream)
    return stream.getvalue()


def _figures(student: Student) -> dict[str, Any]:
    answers, fit = student.answers, student.answers.fits["both"]
    trend = say("Index, end over start")
    figures = {
        (trend, REFERENCE): answers.trends["standardised"],
        (trend, NOMINAL): answers.trends["nominal"],
        **{(LABELS[k], REFERENCE): None if fit["verdict"] == "fail" else fit[k][0] for k in STATUS},
        (ADVICE, REFERENCE): fit["catch"],
        (trend, TRUTH): answers.trends["true"],
        **{(LABELS[key], TRUTH): answers.truth[key] for key in STATUS},
    }
    rounded: dict[str, Any] = {
        f"{source}\n{what}": value and float(f"{value:.3g}")
        for (what, source), value in figures.items()
    }
    kobe = say("Kobe")
    return rounded | {f"{TRUTH}\n{kobe}": str(QUADRANTS[answers.history])}


def _make_fillable(sheet: Any, points: list[int]) -> None:
    """Marks start in column C, and are followed by their total and the comment."""
    first, last = _HEADER_ROW + 1, sheet.max_row
    letters = [get_column_letter(3 + at) for at in range(len(points) + 2)]
    *marked, total, comment = letters
    for letter, most in zip(marked, points, strict=True):
        limit = DataValidation("decimal", "0", str(most), showErrorMessage=True, allowBlank=True)
        limit.error = str(say("Type a mark from 0 to {n}.", n=most))
        limit.add(f"{letter}{first}:{letter}{last}")
        sheet.add_data_validation(limit)
    for row in range(first, last + 1):
        span = f"{letters[0]}{row}:{letters[max(len(marked) - 1, 0)]}{row}"
        sheet[f"{total}{row}"] = f'=IF(COUNT({span}),SUM({span}),"")'
        for letter in (*marked, comment):
            sheet[f"{letter}{row}"].fill = _TO_FILL
    for cell in sheet[_HEADER_ROW]:
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        if cell.column != 2:
            sheet.column_dimensions[cell.column_letter].width = min(len(cell.value) + 2, 15)
    sheet.column_dimensions[comment].width = 30
    sheet.row_dimensions[_HEADER_ROW].height = 64
    sheet.freeze_panes = f"C{first}"


def _carry_over(earlier: Path, workbook: Any) -> None:
    """By the student's number and the column's heading, since the teacher may have sorted rows."""
    try:
        with open_for_reading(earlier) as stream, ignoring_warnings(UserWarning):
            before = load_workbook(stream, data_only=True)
        typed = {sheet.title: _cells(before[sheet.title]) for sheet in workbook}
    except (DataError, BadZipFile, KeyError, ValueError, SyntaxError):
        typed = {}
    missed = not typed or before.sheetnames != workbook.sheetnames
    for name, old in typed.items():
        new = _cells(workbook[name])
        missed |= not old
        for place, cell in old.items():
            if cell.value is not None and place not in new:
                missed = True
            elif cell.value is not None and new[place].fill == _TO_FILL:
                new[place].value, new[place].data_type = cell.value, cell.data_type
    if missed:
        warn(
            say(
                "Not all that “{path}” holds could be copied to the new marking sheet.",
                "That file is unchanged: copy the rest from it.",
                path=earlier,
            )
        )


def _cells(sheet: Any) -> dict[tuple[Any, Any], Any]:
    headings = [cell.value for cell in sheet[_HEADER_ROW]]
    return {
        (row[0].value, heading): cell
        for row in sheet.iter_rows(min_row=_HEADER_ROW + 1)
        for heading, cell in zip(headings, row, strict=True)
    }
