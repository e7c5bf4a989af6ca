"""Dates as people write them, in French, English, Portuguese or Spanish."""

import datetime as dt
import re
from typing import NamedTuple

from stockbook.reading.column_names import folded

_MONTH_NAMES = (
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "january february march april may june july august september october november december",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_MONTHS = {
    name[:length]: month
    for names in _MONTH_NAMES
    for month, name in enumerate(names.split(), start=1)
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # juin or juillet
}
_WEEKDAY = (
    r"(?:(?:(?:lun|mar|mercre|jeu|vendre|same)di|dimanche|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)"
    r"\.?,? )?"
)
_TIME = (
    r"(?:[ t](?P<hour>\d\d?)[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>[ap]m)?(?:z|utc|\+00:?00)?)?"
)
_YEAR, _NAME = r"(?P<year>\d{4}|\d\d)", r"(?P<name>[a-z]{3,10})\.?"
_FORMS = [
    re.compile(_WEEKDAY + form + _TIME)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        rf"(?P<either>\d\d?)(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark){_YEAR}",
        rf"(?P<day>\d\d?)(?:er|st|nd|rd|th)?[-/ ]?{_NAME}[-/, ]*{_YEAR}",
        rf"{_NAME} (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{{4}})",
        rf"{_NAME}[-/ ]{_YEAR}",
        r"(?P<year>\d{4})[-/](?P<month>\d\d)",
        r"(?P<month>\d\d?)/(?P<year>(?:19|20)\d\d)",
    )
]


class Readings(NamedTuple):
    """A cell read day first and month first. They differ only for dates such as 01/02/2001."""

    day_first: dt.datetime | None
    month_first: dt.datetime | None


def month_number(name: str) -> int | None:
    """1 to 12 for a month's name or its abbreviation."""
    return _MONTHS.get(folded(name).rstrip("."))


def parse_date(cell: str) -> Readings:
    """Both readings are None for what is not a date. A month stands for its first day."""
    text = folded(cell) if 5 < len(cell) < 50 else ""
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None:
        return Readings(None, None)
    parts = match.groupdict()
    month = _MONTHS.get(parts["name"], 0) if "name" in parts else int(parts["month"])
    day = int(parts.get("day") or parts.get("either") or 1)
    first = _moment(parts, month, day)
    return Readings(first, _moment(parts, day, month) if "either" in parts else first)


def _moment(parts: dict[str, str], month: int, day: int) -> dt.datetime | None:
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < 50 else 1900
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    try:
        return dt.datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


def is_split_year(cell: str) -> bool:
    """Whether a cell such as 2001-02 could name a season that straddles two years."""
    match = re.fullmatch(r"(\d{4})[-/](\d\d)", cell)
    return match is not None and (int(match[1]) + 1) % 100 == int(match[2])
