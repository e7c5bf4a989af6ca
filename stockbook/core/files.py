"""Writing a file whole or not at all, and opening one with a clear error."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

from stockbook.core.errors import DataError
from stockbook.core.language import refusal, say, to_type


def as_path(path: Any) -> Path:
    """`path` as a `Path`, with `~` spelled out."""
    if isinstance(path, str | PathLike) and str(path).strip() and "\0" not in str(path):
        try:
            return Path(path).expanduser()
        except RuntimeError:  # a name that only starts with ~
            return Path(path)
    raise refusal(
        "{path} is not a file name.",
        "Give one in quotes; on Windows, write / between folders.",
        path=repr(path)[:80],
    )


def write_atomically(path: str | PathLike[str], content: bytes, *, overwrite: bool) -> Path:
    """Write `content` to `path`. Whatever goes wrong, the folder is left as it was."""
    target = as_path(path)
    write_together({target: content}, overwrite=overwrite)
    return target


def write_together(files: Mapping[Path, bytes], *, overwrite: bool) -> None:
    """Write every file or none. All are on the disk before any takes its name."""
    with ExitStack() as partials, ExitStack() as undoing:
        staged = {}
        for target, content in files.items():
            with explaining_failure(target):
                _check_destination(target, overwrite)
                staged[target] = partials.enter_context(_staged(target.resolve(), content))
        for position, (target, partial) in enumerate(staged.items(), start=1):
            with explaining_failure(target):
                before = None
                if position < len(staged) and overwrite and target.is_file():
                    copy = _staged(target.resolve(), target.read_bytes())
                    before = partials.enter_context(copy)
                _move(partial, target.resolve(), overwrite)
            if position < len(staged):
                undoing.callback(_restore, target.resolve(), before)
        undoing.pop_all()


@contextmanager
def explaining_failure(target: str | PathLike[str], *others: type[Exception]) -> Iterator[None]:
    """Turn a failure to write `target`, or a temporary file on the way, into a `DataError`.

    `others` are the errors by which a library reports a full disk.
    """
    try:
        yield
    except OSError as error:
        raise _write_error(target, error) from error
    except others as error:
        raise _write_error(target, OSError(errno.ENOSPC, str(error))) from error


def _check_destination(target: Path, overwrite: bool) -> None:
    if target.is_dir():
        raise _folder_error(target)
    if not target.parent.is_dir():
        raise refusal(
            "The folder “{folder}” does not exist.",
            "Create it, or choose another.",
            folder=target.parent,
        )
    if target.exists() and not overwrite:
        raise FileExistsError
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError


@contextmanager
def _staged(target: Path, content: bytes) -> Iterator[Path]:
    # Not tempfile, whose files only their owner can read.
    partial = target.with_name(f".stockbook-{secrets.token_hex(6)}.part")
    try:
        with partial.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        yield partial
    finally:
        with suppress(OSError):
            partial.unlink()


def _move(partial: Path, target: Path, overwrite: bool) -> None:
    if overwrite:
        with suppress(OSError):
            shutil.copymode(target, partial)
        partial.replace(target)
        return
    try:
        os.link(partial, target)  # fails if the file has appeared since it was checked
    except OSError:  # also where there are no links, as on a USB key
        if target.exists():
            raise FileExistsError from None
        partial.rename(target)


def _restore(target: Path, before: Path | None) -> None:
    with suppress(OSError):
        if before is None:
            target.unlink()
        else:
            _move(before, target, overwrite=True)


def _folder_error(path: Path) -> DataError:
    return refusal("“{path}” is a folder.", "Add the name of a file.", path=path)


def _write_error(target: str | PathLike[str], error: OSError) -> DataError:
    if isinstance(error, FileExistsError):
        text = say(
            "“{path}” already exists.",
            to_type(
                "Choose another name, or replace it with overwrite=True.",
                "overwrite",
                True,
                plain="Choose another name.",
            ),
            path=target,
        )
    elif isinstance(error, PermissionError):
        text = say(
            "“{path}” cannot be written.",
            "Close it if it is open in Excel, Word or a PDF reader; if it or its folder is "
            "read-only, choose another.",
            path=target,
        )
    elif error.errno in (errno.ENOSPC, errno.EDQUOT):
        text = say(
            "“{path}” cannot be written, because the disk is full.", "Free some space.", path=target
        )
    else:
        text = say(
            "“{path}” cannot be written ({reason}).",
            "Choose another name or folder.",
            path=target,
            reason=error.strerror or error,
        )
    return DataError(text)


def open_for_reading(path: str | PathLike[str]) -> BinaryIO:
    """The file, opened in binary."""
    source = as_path(path)
    try:
        if source.is_dir():
            raise _folder_error(source)
        return source.open("rb")
    except PermissionError as error:
        raise refusal(
            "“{path}” cannot be opened.",
            "Close it in Excel, or check that you may read it.",
            path=source,
        ) from error
    except OSError as error:
        raise refusal(
            "There is no file “{path}”.",
            "Check its name and extension. Names are looked for in “{folder}”; on Windows, write / "
            "between folders.",
            path=source,
            folder=Path.cwd(),
        ) from error
