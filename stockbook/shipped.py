"""The templates, the course and the annex's layout: where they are, and copies for a user."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from stockbook.core.files import write_atomically
from stockbook.core.language import LANGUAGES, refusal, say
from stockbook.start_page import LANGUAGE_PAGE, START_PAGE, language_page, start_page
from stockbook.translation import in_language

_PACKAGE = Path(__file__).parent
# A wheel carries the two folders inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent
TEMPLATES = _ROOT / "templates"
COURSE = _ROOT / "notebooks"
ASSIGNMENT = COURSE / "class" / "assignment.ipynb"
ASSIGNMENT_NAME = say("assignment.ipynb")
_LAYOUT = TEMPLATES / "annex"


def layout(name: str) -> str:
    """One of the files that give an annex its look."""
    return (_LAYOUT / name).read_text(encoding="utf-8")


def templates() -> dict[str, Path]:
    """The source of each template, by name."""
    return {path.stem: path for path in sorted(TEMPLATES.glob("*.ipynb"))}


def lessons() -> list[Path]:
    """The source of each lesson, in order."""
    return sorted(COURSE.glob("[0-9]*.ipynb"))


def translated_sources() -> list[Path]:
    """Every notebook that comes out in each language: lessons, the workbench, then templates."""
    return [*sorted(COURSE.glob("*.ipynb")), *templates().values()]


def assignment_in(folder: Path) -> tuple[str, str] | None:
    """The name and the language of the assignment, if `stockbook class` wrote this folder."""
    names = ((ASSIGNMENT_NAME.words(language), language) for language in LANGUAGES)
    # A teacher's own assignment.ipynb does not come with the lessons beside it.
    has_lessons = any((folder / source.name).is_file() for source in lessons())
    return next((found for found in names if has_lessons and (folder / found[0]).is_file()), None)


def notebook_bytes(source: Path, language: str) -> bytes:
    """The file of a shipped notebook in one language."""
    return as_file(in_language(source, language))


def as_file(notebook: Mapping[str, Any]) -> bytes:
    """A notebook as Jupyter writes it."""
    return f"{json.dumps(notebook, indent=1, ensure_ascii=False)}\n".encode()


def make_folder(folder: Path) -> None:
    """Create a folder and those above it, unless they exist."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise refusal(
            "The folder “{folder}” cannot be created ({reason}).",
            "Choose another.",
            folder=folder,
            reason=error.strerror,
        ) from error


def lay_out(folder: Path) -> list[Path]:
    """Put a start page and the notebooks in a subfolder for each language, and links to them above.

    Files that exist are left as they are. Returns those that were written.
    """
    files = {folder / LANGUAGE_PAGE: as_file(language_page())}
    for language in LANGUAGES:
        make_folder(folder / language)
        for source in translated_sources():
            files[folder / language / source.name] = notebook_bytes(source, language)
        titles = _titles(lessons(), language), _titles(templates().values(), language)
        files[folder / language / START_PAGE] = start_page(*titles, language).encode()
    return [
        write_atomically(path, content, overwrite=False)
        for path, content in files.items()
        if not path.exists()
    ]


def _titles(sources: Iterable[Path], language: str) -> dict[str, str]:
    def title(source: Path) -> str:
        opening = "".join(in_language(source, language)["cells"][0]["source"])
        heading = re.search(r"^# (.+)", opening, re.MULTILINE)
        return heading[1] if heading else source.stem

    return {source.name: title(source) for source in sources}
