"""Spacing and dates as each language prints them."""

import datetime
import re

from stockbook.core.language import NO_BREAK_SPACE, habits, say

_MONTHS = (
    *(say("January"), say("February"), say("March"), say("April")),
    *(say("May"), say("June"), say("July"), say("August")),
    *(say("September"), say("October"), say("November"), say("December")),
)


def spaced(text: str) -> str:
    """Text whose punctuation and thousands cannot be stranded at the start of a line."""
    own = habits()
    for mark in own.unbroken:
        if "{" not in mark:  # placeholders are the catalogue's, and mean nothing in a user's text
            for gap in " \n":
                text = text.replace(mark.replace(" ", gap), mark.replace(" ", NO_BREAK_SPACE))
    return re.sub(r"(?<=\d) (?=\d{3}\b)", own.thousands, text) if own.thousands.isspace() else text


def long_date(day: datetime.date) -> str:
    """A date in full, whatever locales the computer has."""
    own, month = habits(), _MONTHS[day.month - 1]
    number = own.first_day if day.day == 1 else day.day
    return own.date.format(day=number, month=month, year=day.year)
