"""Spacing and dates as each language prints them."""

import datetime
import re

from stockbook.core.language import NO_BREAK_SPACE, get_language, say

_MONTHS = say(
    "January February March April May June July August September October November December"
)


def spaced(french: str) -> str:
    """French text whose punctuation and thousands cannot be stranded at the start of a line."""
    return re.sub(r"[ \n](?=[:;?!%»])|(?<=«)[ \n]|(?<=\d) (?=\d{3}\b)", NO_BREAK_SPACE, french)


def long_date(day: datetime.date) -> str:
    """A date in full, whatever locales the computer has."""
    first = "er" if day.day == 1 and get_language() == "fr" else ""
    return f"{day.day}{first} {str(_MONTHS).split()[day.month - 1]} {day.year}"
