"""An annex as bytes or as files."""

from dataclasses import dataclass
from importlib import import_module
from os import PathLike
from pathlib import Path

from stockbook.annex.items import Document
from stockbook.annex.right_to_left import with_names_isolated
from stockbook.core.arguments import one_of
from stockbook.core.files import as_path, explaining_failure, write_together
from stockbook.core.language import refusal, using_language

FORMATS = ("html", "docx", "pdf")


def typeset(document: Document, format: str) -> bytes:
    """The content of the file."""
    writer = import_module(f"stockbook.annex.to_{one_of('format', format, FORMATS)}")
    with using_language(document.language), explaining_failure(f"annex.{format}"):
        return bytes(writer.write(with_names_isolated(document)))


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
            raise refusal("Give the annex a file name that ends in .html, .docx or .pdf.")
        contents = dict(zip(targets, map(self.to_bytes, formats), strict=True))
        write_together(contents, overwrite=overwrite)
        return targets
