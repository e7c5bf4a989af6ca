"""The work of `stockbook annex` and `stockbook report`."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat

from stockbook import shipped
from stockbook.annex.export import FORMATS, Annex
from stockbook.annex.notebook import open_notebook, read_document
from stockbook.core.arguments import one_of
from stockbook.core.files import as_path
from stockbook.core.folder import SETTINGS
from stockbook.core.language import get_language, refusal


def write_annex(
    name: str,
    *,
    formats: str,
    output_folder: str | None,
    execute: bool,
    overwrite: bool,
    language: str | None,
) -> list[Path]:
    """Write the annex of a notebook or template. What can be refused is, before the long run."""
    wanted = _formats(formats)
    path, notebook = _found(name, execute)
    targets = _targets(path, wanted, output_folder, overwrite)
    if execute:
        from stockbook.annex.execution import executed

        notebook = executed(notebook, path.parent, name=path.name, language=language)
    annex = Annex(read_document(notebook, path.parent, path.stem))
    shipped.make_folder(targets[0].parent)
    return annex.save(*targets, overwrite=overwrite)


def is_assessment(path: Path) -> bool:
    """Whether it is a workbench's folder or zip. Other folders hide no notebook or template."""
    if path.is_dir() and not (path / SETTINGS).is_file():
        return not Path(f"{path}.ipynb").is_file() and str(path).lower() not in shipped.templates()
    return path.is_dir() or path.suffix.lower() == ".zip"


def write_computed(
    path: Path,
    compute: Callable[[], Annex],
    *,
    formats: str,
    output_folder: str | None,
    overwrite: bool,
) -> list[Path]:
    """Write an annex beside the folder or file that it is computed from, under the same name."""
    targets = _targets(path, _formats(formats), output_folder, overwrite)
    if path.resolve() in (target.resolve() for target in targets):  # a workbook saved as HTML
        raise refusal("The report would replace the data.", "Choose another --output-dir.")
    annex = compute()
    shipped.make_folder(targets[0].parent)
    return annex.save(*targets, overwrite=overwrite)


def _formats(given: str) -> list[str]:
    return [one_of("--to", each, FORMATS) for each in re.split(r"[,\s]+", given.lower().strip())]


def _targets(source: Path, formats: list[str], folder: str | None, overwrite: bool) -> list[Path]:
    place = source.parent if folder is None else as_path(folder)
    stem = source.name if source.is_dir() else source.stem
    targets = [place / f"{stem}.{extension}" for extension in formats]
    existing = [str(target) for target in targets if target.exists()]
    if existing and not overwrite:
        raise refusal(
            "Already there: {files}.",
            "Add --overwrite to replace, or choose another --output-dir.",
            files=existing,
        )
    return targets


def _found(name: str, execute: bool) -> tuple[Path, Any]:
    """The user's own file always comes before a template of the same name."""
    path = as_path(name)
    for candidate in (path, Path(f"{path}.ipynb")):
        if candidate.is_file():
            return candidate, open_notebook(candidate)
    source = shipped.templates().get(name.lower())
    if source is None:
        return path, open_notebook(path)
    if not execute:
        raise refusal(
            "“{name}” is a template, which has not been run.", "Add --execute.", name=name
        )
    content = shipped.notebook_bytes(source, get_language())
    return Path(source.name), nbformat.reads(content.decode("utf-8"), as_version=4)
