"""Bring each language's catalogue in line with the English of the code.

    python tools/catalogues.py

New messages are added with no translation, or with that of a similar message marked as needing
work. Messages that have left the code are removed. Then translate in Poedit, or any editor.
"""

import ast
import io
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from babel.messages import Catalog, pofile

from stockbook.core.habits import LANGUAGES, LOCALE
from stockbook.core.language import variant_context

PACKAGE = LOCALE.parent
SPEAKERS = ("say", "say_remedy", "refusal")
_HEADER = """\
# The sentences of stockbook.
# Keep {placeholders} and `names between backquotes` as they are. An entry of several lines is a
# finding, then its remedies: keep one line for each. An entry whose context is a sentence takes
# that sentence's place in an annex or a panel, where nobody types Python."""


class Message(NamedTuple):
    """One use of an English text, and the file that it is in."""

    english: str
    context: str
    file: str


def speaking_calls() -> Iterator[tuple[str, ast.Call]]:
    """Each call that writes a message, with its file."""
    for path in sorted(PACKAGE.rglob("*.py")):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        calls = [n for n in ast.walk(tree) if isinstance(n, ast.Call)]
        for call in sorted(calls, key=lambda each: (each.lineno, each.col_offset)):
            passes_on = any(isinstance(each, ast.Starred) for each in call.args)
            if getattr(call.func, "id", "") in SPEAKERS and not passes_on:
                yield path.relative_to(PACKAGE.parent).as_posix(), call


def _in_python() -> Iterator[Message]:
    for file, call in speaking_calls():
        context = _keywords(call, "context").get("context", "")
        lines = []
        for argument in call.args:
            is_typed = isinstance(argument, ast.Call)
            lines.append(ast.literal_eval(argument.args[0] if is_typed else argument))
            for variant in _keywords(argument, "plain", "panel").values() if is_typed else ():
                yield Message(variant, variant_context(lines[-1], context), file)
        yield Message("\n".join(lines), context, file)


def _keywords(call: ast.Call, *names: str) -> dict[str, str]:
    return {each.arg: ast.literal_eval(each.value) for each in call.keywords if each.arg in names}


def template() -> Catalog:
    """Every English message, untranslated."""
    files = defaultdict(list)
    for english, context, file in _in_python():
        files[english, context].append(file)
    catalogue = Catalog()
    for (english, context), used_in in files.items():
        # The first file alone, with no line, so that an edit of the code seldom changes it.
        added = catalogue.add(english, locations=[(used_in[0], None)], context=context or None)
        added.flags.clear()
    return catalogue


def read(path: Path) -> Catalog:
    """A catalogue as its file has it."""
    return pofile.read_po(io.BytesIO(path.read_bytes()), abort_invalid=True)


def write(catalogue: Catalog, path: Path) -> None:
    """Write it the same way on any computer, and on any day."""
    for message in catalogue:
        message.flags &= {"fuzzy"}
    entries = io.BytesIO()
    pofile.write_po(entries, catalogue, width=100, omit_header=True, ignore_obsolete=True)
    fields = {
        "Project-Id-Version": "stockbook",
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
