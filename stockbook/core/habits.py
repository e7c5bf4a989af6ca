"""The languages, and how each writes numbers, dates and punctuation."""

import locale
import tomllib
from dataclasses import dataclass
from pathlib import Path

LOCALE = Path(__file__).parents[1] / "locale"
NO_BREAK_SPACE = "\u00a0"


@dataclass(frozen=True)
class Habits:
    """A row of `locale/languages.toml`."""

    name: str
    decimal: str
    thousands: str
    percent: str
    unbroken: list[str]
    date: str
    first_day: str
    word: str
    jupyterlab: str

    def figures(self, english: str) -> str:
        """A number that Python has formatted, with this language's marks."""
        marks = {",": self.thousands, ".": self.decimal, "%": self.percent}
        return english.translate(str.maketrans(marks))


_ROWS = tomllib.loads((LOCALE / "languages.toml").read_text(encoding="utf-8"))
HABITS = {language: Habits(**row) for language, row in _ROWS.items()}
LANGUAGES = tuple(HABITS)


def language_like(setting: str | None) -> str:
    """The language of a setting such as `fr_SN.UTF-8` or `French_Senegal`, or else English."""
    # Windows spells out a language, and "Spanish" does not start with its code.
    code = locale.normalize((setting or "").partition("_")[0]).lower()
    return next((each for each in LANGUAGES if code.startswith(each)), "en")
