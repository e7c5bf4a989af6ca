"""The translations of `locale/<language>.po`.

The catalogue that a translator edits is the one that ships, so nothing is built beforehand. Babel
needs a third of a second to read it, so it is compiled on first use into the user's cache.
"""

import codecs
import hashlib
import io
import os
import re
import warnings
from contextlib import suppress
from functools import cache
from gettext import GNUTranslations, NullTranslations
from pathlib import Path
from typing import Any

import platformdirs

from stockbook.core.habits import LOCALE

_MARKUP = re.compile(r"\{[A-Za-z_][^{}\s]*\}|`[^`]*`")
_LINE = re.compile(rb'(?:(msgctxt|msgid|msgstr)\s+)?"(?:[^"\\]|\\.)*"')
_MAY_FOLLOW = {b"msgstr": (b"msgctxt", b"msgid"), b"msgctxt": (b"msgid",), b"msgid": (b"msgstr",)}
_DATES = re.compile(rb'^"POT?-\w+-Date:.*\n', re.MULTILINE)


def cache_folder() -> Path:
    """Where catalogues and machine code are kept compiled. Deleting it only costs time."""
    chosen = os.environ.get("STOCKBOOK_CACHE_DIR")
    return Path(chosen) if chosen else platformdirs.user_cache_path("stockbook", appauthor=False)


def translation(english: str, language: str, context: str = "") -> str:
    """The catalogue's entry, or the English if it has none or marks it as needing work."""
    if language == "en" or not english:
        return english
    known = _catalogue(language)
    return known.pgettext(context, english) if context else known.gettext(english)


def markup_of(template: str) -> set[str]:
    """What a translation must keep as it is: `{placeholders}`, and names between backquotes."""
    return set(_MARKUP.findall(template))


def warn_translator(language: str, fault: str) -> None:
    """In English, since it is the translation that is at fault."""
    warnings.warn(f"{LOCALE / language}.po: {fault}", stacklevel=2)


def parsed(source: bytes) -> Any:
    """Babel's reading of a catalogue, whichever editor saved it. A `ValueError` names a slip."""
    from babel.messages import pofile

    # Babel stumbles on Notepad's byte-order mark, and on the dates that Poedit leaves empty.
    source = source.removeprefix(codecs.BOM_UTF8)
    _check_lines(source)
    try:
        return pofile.read_po(io.BytesIO(_DATES.sub(b"", source)), abort_invalid=True)
    except (UnicodeError, LookupError, pofile.PoFileError) as error:
        raise ValueError(f"it cannot be read ({error}). Save it as UTF-8.") from error


def _check_lines(source: bytes) -> None:
    """Babel passes over a lost quote or line, and would give one entry the words of another."""
    last = b"msgstr"
    for number, line in enumerate(map(bytes.strip, [*source.splitlines(), b'msgid ""']), 1):
        if line and not line.startswith(b"#"):
            found = _LINE.fullmatch(line)
            if not found or (found[1] and found[1] not in _MAY_FOLLOW[last]):
                raise ValueError(
                    f"line {number} cannot be read. Look for a lost quotation mark or line there, "
                    "and save the file as UTF-8."
                )
            last = found[1] or last


@cache
def _catalogue(language: str) -> NullTranslations:
    path = LOCALE / f"{language}.po"
    if not path.is_file():  # a new language has its row before its catalogue
        return NullTranslations()
    source = path.read_bytes()
    kept = cache_folder() / f"{language}-{hashlib.sha256(source).hexdigest()[:16]}.mo"
    with suppress(OSError):
        stored = kept.read_bytes()
        if hashlib.sha256(stored[:-32]).digest() == stored[-32:]:
            return GNUTranslations(io.BytesIO(stored))
    try:
        compiled = _compiled(source)
    except ValueError as error:
        warn_translator(language, f"{error} Until then, messages are in English.")
        return NullTranslations()
    with suppress(OSError):
        kept.parent.mkdir(parents=True, exist_ok=True)
        # The closing hash tells a whole file from one that is damaged, or still being written.
        kept.write_bytes(compiled + hashlib.sha256(compiled).digest())
    return GNUTranslations(io.BytesIO(compiled))


def _compiled(source: bytes) -> bytes:
    from babel.messages import mofile

    compiled = io.BytesIO()
    mofile.write_mo(compiled, parsed(source))
    return compiled.getvalue()
