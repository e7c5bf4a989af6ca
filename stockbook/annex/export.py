"""An annex as bytes or as files."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from os import PathLike
from pathlib import Path

from stockbook.annex.items import Document
from stockbook.core.arguments import one_of
from stockbook.core.errors import DataError
from stockbook.core.files import as_path, open_for_reading, write_atomically
from stockbook.core.language import say, using_language

FORMATS = ("html", "docx", "pdf")


def typeset(document: Document, format: str) -> bytes:
    """The content of the file."""
    writer = import_module(f"stockbook.annex.to_{one_of('format', format, FORMATS)}")
    with using_language(document.language):
        return bytes(writer.write(document))


@dataclass(frozen=True, eq=False, repr=False)
class Annex:
    """An annex ready to be written. `from_notebook` and `from_results` make one."""

    _document: Document

    def __repr__(self) -> str:
        return f"<{self._document.footer}>"

    def to_bytes(self, format: str) -> bytes:
        """The content of an "html", "docx" or "pdf" file."""
        return typeset(self._document, format)

    def save(self, *paths: str | PathLike[str], overwrite: bool = False) -> list[Path]:
        """Write each file in the format of its extension: all of them or, on an error, none."""
        targets = list(dict.fromkeys(map(as_path, paths)))
        formats = [target.suffix.lower().removeprefix(".") for target in targets]
        if not formats or not set(formats) <= set(FORMATS):
            raise DataError(
                say(
                    "Give the annex a file name that ends in .html, .docx or .pdf.",
                    "Donnez à l'annexe un nom de fichier terminé par .html, .docx ou .pdf.",
                )
            )
        _write_all(targets, [self.to_bytes(each) for each in formats], overwrite)
        return targets


def _write_all(targets: Sequence[Path], contents: Sequence[bytes], overwrite: bool) -> None:
    replaced: dict[Path, bytes | None] = {}
    try:
        for target, content in zip(targets, contents, strict=True):
            before = None
            if overwrite and target.is_file():
                with open_for_reading(target) as stream:
                    before = stream.read()
            write_atomically(target, content, overwrite=overwrite)
            replaced[target] = before
    except BaseException:
        for target, before in replaced.items():
            with suppress(OSError, DataError):
                if before is None:
                    target.unlink()
                else:
                    write_atomically(target, before, overwrite=True)
        raise
