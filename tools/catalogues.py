"""Bring each language's catalogue in line with the English of the code and of the notebooks.

    python tools/catalogues.py

New messages are added with no translation, or with that of a similar message marked as needing
work. Messages that have left them are removed. Then translate in Poedit, or any editor.
"""

import ast
import io
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from babel.messages import Catalog, pofile

from stockbook import shipped, translation
from stockbook.core.catalogue import parsed
from stockbook.core.habits import LANGUAGES, LOCALE
from stockbook.core.language import variant_context

PACKAGE = LOCALE.parent
ROOT = PACKAGE.parent
SPEAKERS = ("say", "say_remedy", "refusal")
# Strings in the notebooks that are keys or proper names. No translator is offered them.
KEPT = {
    *("courbine", "gamba", "poulpe", "thiof", "Catch-MSY", "GLM"),
    *("B_Bmsy", "F_Fmsy", "survey", "trips", "year", "cpue ~ year + season + zone + gear + power"),
    *("bayes", "catch_curve", "equilibrium", "fast", "fox", "hierarchical", "schaefer"),
    *("depleted", "high", "lightly fished", "low", "rising"),
}
_HEADER = """\
# The sentences of stockbook.
# Keep {placeholders}, `names between backquotes`, arguments such as sheet=, and any opening space.
# An entry of several lines is a finding, then its remedies: keep one line for each.
# The contexts "notebooks", "class" and "templates" hold the paragraphs, comments and strings of the
# lessons, the assignment and the templates. Their words in bold are labels of the panels."""
_HAS_VARIANTS = "Annexes and panels word its remedy otherwise, in the entries just above."
_IS_VARIANT = "Shown in an annex or a panel, in place of the sentence given as context."


class Message(NamedTuple):
    """One use of an English text, the file that it is in, and a note for translators."""

    english: str
    context: str
    file: str
    note: str = ""


def speaking_calls() -> Iterator[tuple[str, ast.Call]]:
    """Each call that writes a message, with its file."""
    for path in sorted(PACKAGE.rglob("*.py")):
        for call in _calls(path, *SPEAKERS):
            if not any(isinstance(each, ast.Starred) for each in call.args):
                yield path.relative_to(ROOT).as_posix(), call


def _calls(path: Path, *names: str) -> list[ast.Call]:
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    calls = [n for n in nodes if isinstance(n, ast.Call) and getattr(n.func, "id", "") in names]
    return sorted(calls, key=lambda each: (each.lineno, each.col_offset))


def _in_python() -> Iterator[Message]:
    for file, call in speaking_calls():
        context = _keywords(call, "context").get("context", "")
        lines, note = [], ""
        for argument in call.args:
            is_typed = isinstance(argument, ast.Call)
            lines.append(ast.literal_eval(argument.args[0] if is_typed else argument))
            for variant in _keywords(argument, "plain", "panel").values() if is_typed else ():
                if variant:
                    note = _HAS_VARIANTS
                    yield Message(variant, variant_context(lines[-1], context), file, _IS_VARIANT)
        yield Message("\n".join(lines), context, file, note)


def _keywords(call: ast.Call, *names: str) -> dict[str, str]:
    return {each.arg: ast.literal_eval(each.value) for each in call.keywords if each.arg in names}


def _in_start_script() -> Iterator[Message]:
    for call in _calls(ROOT / "start.py", "say", "to_say"):
        for argument in call.args:
            if isinstance(argument, ast.Constant):
                yield Message(argument.value, "start.py", "start.py")


def notebooks() -> list[Path]:
    """Every notebook that is translated."""
    return [*shipped.translated_sources(), shipped.ASSIGNMENT]


def _in_notebooks() -> Iterator[Message]:
    for source in notebooks():
        file = source.relative_to(ROOT).as_posix()
        for english in translation.texts_of(source):
            if english not in KEPT:
                yield Message(english, translation.context_of(source), file)


def template() -> Catalog:
    """Every English message, untranslated."""
    catalogue = Catalog()
    for english, context, file, note in (*_in_python(), *_in_start_script(), *_in_notebooks()):
        # The first file alone, with no line, so that an edit of the code seldom changes it.
        if catalogue.get(english, context or None) is None:
            details = {"locations": [(file, None)], "auto_comments": [note] if note else []}
            catalogue.add(english, context=context or None, **details).flags.clear()
    return catalogue


def read(path: Path) -> Catalog:
    """A catalogue as its file has it."""
    try:
        return parsed(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def write(catalogue: Catalog, path: Path) -> None:
    """Write it the same way on any computer, and on any day."""
    for message in catalogue:
        message.flags &= {"fuzzy"}
    entries = io.BytesIO()
    pofile.write_po(entries, catalogue, width=100, omit_header=True, ignore_obsolete=True)
    fields = {
        "Project-Id-Version": "stockbook",
        "PO-Revision-Date": "",
        "Last-Translator": "",
        "Language-Team": "",
        "Language": path.stem,
        "MIME-Version": "1.0",
        "Content-Type": "text/plain; charset=utf-8",
        "Content-Transfer-Encoding": "8bit",
    }
    head = "".join(f'"{name}: {value}\\n"\n' for name, value in fields.items())
    opening = f'{_HEADER}\nmsgid ""\nmsgstr ""\n{head}\n'.encode()
    path.write_bytes(opening + entries.getvalue().rstrip() + b"\n")


def update(path: Path) -> int:
    """Update or create a catalogue, and count the entries that are left to translate."""
    catalogue = read(path) if path.exists() else Catalog()
    catalogue.update(template())
    write(catalogue, path)
    return sum(1 for each in catalogue if each.id and (each.fuzzy or not each.string))


if __name__ == "__main__":
    for language in LANGUAGES:
        if language != "en":
            print(f"{language}.po: {update(LOCALE / f'{language}.po')} entries to translate")
