"""Students' names, from the command line and from a list as a teacher keeps it."""

import glob
import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from stockbook.core.errors import DataError, warn
from stockbook.core.files import as_path, open_for_reading
from stockbook.core.language import Text, refusal, say
from stockbook.reading.column_names import folded, words
from stockbook.reading.grid import STORED, Grid, at_row, fault, located, shown
from stockbook.reading.options import Options
from stockbook.reading.sources import place_of, read_grids

_EXTENSIONS = (".txt", ".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".gz")
_OTHER_DOCUMENTS = (".doc", ".docx", ".odt", ".rtf", ".pdf")
_LONGEST_NAME = 120
_HEADER_ROWS = 15


def _pattern(alternatives: str) -> re.Pattern[str]:
    return re.compile(folded(alternatives).replace(" ", "|"))


_NAME_WORD = _pattern(
    "(sur|fore|first|last|full|family)?names? (pre|post)?noms? patronyme (sobre)?nomes? apelidos? "
    "nombres? apellidos? (ال)?اسم (ال)?أسماء (ال)?لقب (ال)?نسب"
)
_PERSON_WORD = _pattern(
    "students? etudiante?s? eleves? apprenante?s? participante?s? candidate?s? stagiaires? alunos? "
    "(ال)?طالب (ال)?طلاب"
)
_QUALIFIER = _pattern(
    "first last middle full family given other and of the s et de du des d l la e y famille "
    "complets? completo usuel usage الكامل الشخصي العائلي العائلة و واللقب والنسب"
)
_TITLE_WORD = _pattern(
    "liste? roster classe? master licence promotion promo universit[ey] semest(re|er) annee "
    "group(e)? cours(e)? (ال)?قائمة (ال)?لائحة"
)
_FOOTER = re.compile(r"(total|effectif|nombre d|number of|المجموع)\b")
_BULLET = re.compile(r"^(\d{1,3} ?[.)–-]|[-–•*]) +(?=\S)")


def gather_names(given: Sequence[str], sheet: str | None = None) -> list[str]:
    """Each argument is a file of names, or a name. Repeated names are all kept."""
    names = []
    for argument in given:
        if not tidied(argument):
            warn(say("A blank name was left out."))
        elif _is_file(argument):
            names += _read_names(as_path(argument), sheet)
        else:
            names.append(_typed_name(argument))
    if not names:
        raise refusal(
            "No name was found.", "Give a file with one student a line, or names in quotes."
        )
    if long := [shown(name) for name in names if len(name) > _LONGEST_NAME]:
        raise _several_in_one(long[0])
    return names


def tidied(name: str) -> str:
    """With single spaces, composed accents, and nothing that cannot be seen or stored."""
    spaced = " ".join(name.removeprefix(STORED).split())
    kept = (c for c in spaced if unicodedata.category(c)[0] != "C" or c in "\u200c\u200d")
    return " ".join(unicodedata.normalize("NFC", "".join(kept)).split()).strip(" ,;")


def _is_file(argument: str) -> bool:
    """A mistyped file must not become a student."""
    if argument.lower().endswith((*_EXTENSIONS, *_OTHER_DOCUMENTS)) or os.path.isfile(argument):  # noqa: PTH113
        return True
    # Windows hides extensions.
    alike = glob.glob(f"{glob.escape(argument)}.*")  # noqa: PTH207
    if lists := sorted(path for path in alike if path.lower().endswith(_EXTENSIONS)):
        raise refusal(
            "There is no file “{given}”, but there is “{found}”.",
            "Write its name in full.",
            given=argument,
            found=lists[0],
        )
    return False


def _typed_name(argument: str) -> str:
    name = tidied(argument)
    if ";" in name or name.count(",") > 1 or "\n" in argument.strip():
        raise _several_in_one(shown(name))
    return name


def _several_in_one(text: str) -> DataError:
    return refusal(
        "“{text}” seems to be more than one name.",
        "Put each on a line of its own in a file, or in quotes of its own on the command line.",
        text=text,
    )


def _read_names(path: Path, sheet: str | None) -> list[str]:
    grid = _only_grid(path, sheet)
    if grid.separator and (broken := grid.cells.map(_has_names_on_lines).any(axis=1)).any():
        unclosed = say("a cell runs over several lines.", "Close its quotation mark, or remove it.")
        raise fault(at_row(grid.place, broken.idxmax()), unclosed)
    cells = grid.cells.map(tidied)
    headers = [row for row in cells.index[:_HEADER_ROWS] if _is_header(cells, row)]
    if headers:
        columns = _columns_under(cells.loc[headers[0]], grid.place)
        body = cells.loc[headers[0] + 1 :]
    else:
        body = cells[~cells.apply(_is_title, axis=1).cummin()]
        columns = _guessed_columns(body, grid.place)
    names = {}
    for row, parts in body[columns].iterrows():
        name = _BULLET.sub("", " ".join(filter(None, parts)))
        if _is_name(name) and not all(map(_names_names, filter(None, parts))):
            names[row] = name
    for row in cells.index.difference([*names, *headers[:1]]):
        if text := shown(" | ".join(filter(None, cells.loc[row]))):
            why = say("“{text}” was not taken for a student.", text=text)
            warn(located(at_row(grid.place, row), why))
    return list(names.values())


def _only_grid(path: Path, sheet: str | None) -> Grid:
    written = [grid for grid in _grids(path, sheet) if len(grid.cells)]
    if len(written) == 1:
        return written[0]
    empty = say("there is no name in this file.")
    several = say(
        "there are several sheets: {sheets}.",
        'Choose one, as in --sheet "{first}".',
        sheets=[grid.sheet for grid in written],
        first=written and written[0].sheet,
    )
    raise fault(place_of(path), several if written else empty)


def _grids(path: Path, sheet: str | None) -> list[Grid]:
    unreadable = say(
        "the names cannot be read from this file with certainty.",
        "Paste them into Excel, one a row, and save them as xlsx.",
    )
    if path.suffix.lower() in _OTHER_DOCUMENTS:
        raise fault(place_of(path), unreadable)
    options = Options(sheet=sheet, encoding=_arabic_code_page(path))
    try:
        grids = read_grids(path, options)
    except DataError as error:
        if any("encoding" in each.arguments for each in error.remedies):  # a command cannot set it
            raise fault(place_of(path), unreadable) from error
        raise
    by_spaces = grids and grids[0].separator == " "  # but a name has spaces of its own
    return read_grids(path, replace(options, separator="\t")) if by_spaces else grids


def _arabic_code_page(path: Path) -> str | None:
    """Three Arabic letters in a row, in Windows' code page, are no word in a western one."""
    with open_for_reading(path) as stream:
        start = stream.read(100_000)
    if b"\0" in start or not re.search(rb"[\xc1-\xe6\xec\xed]{3}", start):
        return None
    guess = say(
        "read as Arabic text from Windows.", "If the names are garbled, save it as “CSV UTF-8”."
    )
    warn(located(place_of(path), guess))
    return "cp1256"


def _has_names_on_lines(cell: str) -> bool:
    return len(cell.splitlines()) > 1 and not _names_names(cell)


def _names_names(cell: str) -> bool:
    """Whether this is the heading of a column of names, as "Student ID" and "Student 1" are not."""
    every = words(cell)
    if len(every) == 1 and _PERSON_WORD.fullmatch(every[0]):
        return not re.search(r"\d", cell)
    own = [w for w in every if not (_QUALIFIER.fullmatch(w) or _PERSON_WORD.fullmatch(w))]
    return bool(own) and all(map(_NAME_WORD.fullmatch, own))


def _is_header(cells: pd.DataFrame, row: int) -> bool:
    """A numbered row is a student's, and so is one whose "heading" fills much of its column."""
    filled = cells.loc[row][cells.loc[row] != ""]
    return any(
        _names_names(cell) and (cells[column] == cell).sum() <= max(1, len(cells) / 2)
        for column, cell in filled.items()
    ) and not re.fullmatch(r"[A-Z]?\d+", filled.iloc[0])


def _is_title(row: pd.Series) -> bool:
    filled = list(filter(None, row))
    return len(filled) == 1 and any(map(_TITLE_WORD.fullmatch, words(filled[0])))


def _is_name(text: str) -> bool:
    return any(map(str.isalnum, text)) and not _FOOTER.match(folded(text))


def _columns_under(header: pd.Series, place: Text) -> list[int]:
    headings = {column: folded(cell) for column, cell in header.items() if _names_names(cell)}
    if len(set(headings.values())) < len(headings):
        beside = say("there are two lists side by side.", "Put one below the other.")
        raise fault(place, beside)
    return list(headings)


def _guessed_columns(body: pd.DataFrame, place: Text) -> list[int]:
    """With no header: the columns of words, which are not numbers, codes, addresses or initials."""
    filled = {column: cells[cells != ""] for column, cells in body.items() if (cells != "").any()}
    if len(filled) < 2:
        return list(filled)

    def mostly(test: str, column: int) -> bool:
        return 2 * sum(bool(re.search(test, cell)) for cell in filled[column]) > len(filled[column])

    worded = [c for c in filled if mostly(r"[^\W\d_]{2}", c) and not mostly(r"\w@\w", c)]
    chosen = [column for column in worded if not mostly(r"\d", column)] or worded[:1]
    if len(chosen) == 1 and len(filled) == 2 and len(body) > 1 and body[chosen[0]].nunique() == 1:
        chosen = list(filled)  # only the other column tells these students apart
    if not chosen or len(chosen) > 2 or (len(body) == 1 and len(worded) > 2):
        unclear = say(
            "it is not clear where the names are.",
            "Put one student on each row, under the heading “Name”, or under “Surname” and “First "
            "name”.",
        )
        raise fault(place, unclear)
    guess = say(
        "there is no header, so each row was read as one student, such as “{name}”.",
        name=" ".join(filter(None, body[chosen].iloc[0])),
    )
    warn(located(place, guess))
    return chosen
