"""An assessment's folder as one zip, and a zip put in a folder's place. Nothing in it is run."""

import datetime
import io
import stat
import unicodedata
import zipfile
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from stockbook.core.errors import DataError, warn
from stockbook.core.files import write_atomically
from stockbook.core.folder import (
    CODE,
    DATA,
    OUTDATED,
    RESULTS,
    SETTINGS,
    Folder,
    parsed_settings,
    portable_name,
)
from stockbook.core.language import refusal, say
from stockbook.core.limits import MAX_FOLDER_FILES, MAX_UNPACKED_BYTES
from stockbook.core.saving import bounded_member

_EARLIER = "earlier"
_PARTS = (DATA, RESULTS, CODE, SETTINGS)  # the settings last, since they name the others
_UTF8_NAMES = 0x800

Files = Mapping[str, bytes]


def files_of(folder: Path) -> Files:
    """What makes up the assessment, by path. Results that are out of date stay behind."""
    found = [folder / SETTINGS, *(path for part in _PARTS for path in (folder / part).rglob("*"))]
    paths = {path.relative_to(folder).as_posix(): path for path in found if path.is_file()}
    paths = {name: path for name, path in paths.items() if _belongs(name)}
    _check_size(folder.name, [path.stat().st_size for path in paths.values()])
    return {name: path.read_bytes() for name, path in paths.items()}


def packed(folder: Folder) -> bytes:
    """The zip of a folder."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files_of(folder.path).items():
            archive.writestr(name, content)
    return stream.getvalue()


def unpacked(content: bytes, name: str) -> Files:
    """The files of an assessment's zip, all checked before any is written."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            _check_size(name, [entry.file_size for entry in entries])
            members = _members(entries, name)
            files = {path: bounded_member(archive, entry) for path, entry in members.items()}
    except DataError:
        raise
    except Exception as error:  # zipfile fails in many ways
        raise _not_an_assessment(name) from error
    parsed_settings(files[SETTINGS], f"{name}/{SETTINGS}")
    return files


def _members(entries: list[zipfile.ZipInfo], name: str) -> dict[str, zipfile.ZipInfo]:
    paths = [_path_of(entry) for entry in entries]
    for path, entry in zip(paths, entries, strict=True):
        leaves = path.is_absolute() or ".." in path.parts or ":" in path.parts[0]
        if leaves or stat.S_ISLNK(entry.external_attr >> 16):
            raise refusal(
                "“{name}” was not opened, because “{path}” in it points outside its folder.",
                "Ask for a zip downloaded from stockbook.",
                name=name,
                path=str(path)[:80],
            )
    # A folder zipped by hand has its own name before every path.
    roots = sorted((p.parent for p in paths if p.name == SETTINGS), key=lambda p: len(p.parts))
    if not roots or len(roots[0].parts) > 1:
        raise _not_an_assessment(name)
    members, others = {}, []
    for path, entry in zip(paths, entries, strict=True):
        inner = path.relative_to(roots[0]) if path.is_relative_to(roots[0]) else None
        if inner and _belongs(str(inner)):
            members["/".join(map(portable_name, inner.parts))] = entry
        else:
            others.append(path)
    if len({path.casefold() for path in members}) + len(others) < len(entries):
        raise _not_an_assessment(name)
    if visible := [str(path) for path in others if not _is_hidden(path)]:
        warn(
            say(
                "These files of “{name}” are no part of an assessment, and were not unpacked: "
                "{files}.",
                name=name,
                files=visible,
            )
        )
    return members


def _path_of(entry: zipfile.ZipInfo) -> PurePosixPath:
    name = entry.filename
    if not entry.flag_bits & _UTF8_NAMES:
        # macOS writes UTF-8 without saying so, and a French Windows its own code page.
        raw = name.encode("cp437")
        name = raw.decode("cp850")
        with suppress(UnicodeError):
            name = raw.decode("utf-8")
    return PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))


def _is_hidden(path: PurePosixPath) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


def _belongs(name: str) -> bool:
    path = PurePosixPath(name)
    inside = path.parts[0] in (DATA, RESULTS, CODE) and len(path.parts) > 1
    return name == SETTINGS or (
        inside and path.parts[:2] != (RESULTS, OUTDATED) and not _is_hidden(path)
    )


def _not_an_assessment(name: str) -> DataError:
    return refusal(
        "“{name}” is damaged, or is not the zip of an assessment.",
        "Give one that was downloaded from stockbook.",
        name=name,
    )


def _check_size(name: str, sizes: list[int]) -> None:
    if sum(sizes) > MAX_UNPACKED_BYTES or len(sizes) > MAX_FOLDER_FILES:
        raise refusal(
            "“{name}” is over the limit for an assessment's zip: {most} MB unpacked, in {n} files.",
            "Remove the uploads no longer used from its folder “data”.",
            name=name,
            most=MAX_UNPACKED_BYTES // 10**6,
            n=MAX_FOLDER_FILES,
        )


def earlier_states(folder: Folder) -> list[Path]:
    """The folders in which `replace` has set work aside, latest first."""
    return sorted(
        (path.parent for path in folder.path.glob(f"{_EARLIER}/*/{SETTINGS}")), reverse=True
    )


def replace(folder: Folder, files: Files) -> Path | None:
    """Make these files the assessment. The one that was there is set aside, where this returns."""
    with (
        folder.writing(),
        TemporaryDirectory(prefix=".", dir=folder.path) as incoming,
        ExitStack() as undoing,
    ):

        def move(source: Path, target: Path) -> None:
            if source.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                source.rename(target)
                undoing.callback(target.rename, source)

        for name, content in files.items():
            Path(incoming, name).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(Path(incoming, name), content, overwrite=False)
        now = datetime.datetime.now().strftime("%Y-%m-%d %Hh%M")
        names = (folder.path / _EARLIER / (f"{now} ({n})" if n > 1 else now) for n in count(1))
        aside = next(path for path in names if not path.exists())
        for part in reversed(_PARTS):
            move(folder.path / part, aside / part)
        for part in _PARTS:
            move(Path(incoming, part), folder.path / part)
        undoing.pop_all()
    return aside if aside.exists() else None
