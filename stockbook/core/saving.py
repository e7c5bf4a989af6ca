"""Saved results: a zip of JSON and .npy files, described in docs/saving.md."""

import hashlib
import io
import json
import zipfile
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from stockbook import __version__
from stockbook.core.decoding import UnknownContentError, decode
from stockbook.core.encoding import ARRAY_KINDS, Encoder
from stockbook.core.errors import DataError
from stockbook.core.files import as_path, open_for_reading, write_atomically
from stockbook.core.kinds import KIND_OF_CLASS
from stockbook.core.language import refusal, to_type
from stockbook.core.limits import MAX_SAVED_TEXT_BYTES, MAX_UNPACKED_BYTES

FORMAT_VERSION = 1
_MANIFEST = "manifest.json"
_CONTENT = "content.json"


def save(result: Any, path: str | PathLike[str], *, overwrite: bool) -> Path:
    """Write any `saveable` object to a file."""
    encoder = Encoder()
    members = {_CONTENT: json.dumps(encoder.encode(result), allow_nan=False).encode("ascii")}
    members |= {name: _npy_bytes(array) for name, array in encoder.arrays.items()}
    manifest = {
        "format": "stockbook",
        "version": FORMAT_VERSION,
        "written_by": __version__,
        "sha256": {name: hashlib.sha256(content).hexdigest() for name, content in members.items()},
    }
    members = {_MANIFEST: json.dumps(manifest, indent=1).encode("ascii")} | members
    _check_sizes(as_path(path), [(name, len(content)) for name, content in members.items()])
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            # A bare ZipInfo has a fixed date, so the same result gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return write_atomically(path, packed.getvalue(), overwrite=overwrite)


def load(path: str | PathLike[str]) -> Any:
    """Open a file written by a result's `save`. Nothing is refitted, and nothing in it is run."""
    source = as_path(path)
    with open_for_reading(source) as stream:
        try:
            _check_sizes(source, [("", stream.seek(0, io.SEEK_END))])
            with zipfile.ZipFile(stream) as archive:
                return _unpack(archive, source)
        except (DataError, ImportError):
            raise
        except Exception as error:  # zipfile, json, numpy and pandas each fail in many ways
            raise refusal(
                "“{path}” is damaged, was edited, or was not written by save().",
                "Copy or download it again, or rerun the fit.",
                to_type("Data files open with read_stock or read_table."),
                path=source,
            ) from error


def _unpack(archive: zipfile.ZipFile, source: Path) -> Any:
    _check_sizes(source, [(each.filename, each.file_size) for each in archive.infolist()])
    manifest = json.loads(bounded_member(archive, archive.getinfo(_MANIFEST)))
    if manifest["format"] != "stockbook" or manifest["version"] < 1:
        raise ValueError("not a stockbook file")

    def verified(name: str) -> bytes:
        content = bounded_member(archive, archive.getinfo(name))
        # Each member serves once, so a small file cannot unfold into a huge result.
        if hashlib.sha256(content).hexdigest() != manifest["sha256"].pop(name):
            raise ValueError(f"{name} has changed")
        return content

    try:
        if manifest["version"] > FORMAT_VERSION:
            raise UnknownContentError(f"format {manifest['version']}")
        result = decode(json.loads(verified(_CONTENT)), lambda name: _npy_array(verified(name)))
    except UnknownContentError as error:
        raise refusal(
            "“{path}” was saved by stockbook {theirs} and uses something newer ({what}) than this "
            "version, {ours}, can read.",
            "Update stockbook to open it.",
            path=source,
            theirs=str(manifest.get("written_by", "?"))[:20],
            what=str(error)[:80],
            ours=__version__,
        ) from None
    if type(result) not in KIND_OF_CLASS:
        raise ValueError("not a result")
    return result


def bounded_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """A member's content, which is never more than the size that it states."""
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("zipfile cannot bound what other methods unpack")
    with archive.open(entry) as member:
        return member.read(entry.file_size + 1)  # an unbounded read would trust the stated size


def _check_sizes(path: Path, sizes: list[tuple[str, int]]) -> None:
    text = max((size for name, size in sizes if name.endswith(".json")), default=0)
    if sum(size for _, size in sizes) > MAX_UNPACKED_BYTES or text > MAX_SAVED_TEXT_BYTES:
        raise refusal(
            "“{path}” is over the limit for a saved result: {most} MB unpacked, of which {text} MB "
            "of text.",
            "Fit with fewer draws or rows.",
            path=path,
            most=MAX_UNPACKED_BYTES // 10**6,
            text=MAX_SAVED_TEXT_BYTES // 10**6,
        )


def _npy_bytes(array: np.ndarray) -> bytes:
    stream = io.BytesIO()
    np.lib.format.write_array(stream, array, version=(1, 0), allow_pickle=False)
    return stream.getvalue()


def _npy_array(content: bytes) -> np.ndarray:
    """Unlike `np.load`, this never sets memory aside on the word of the header."""
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, by_column, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in ARRAY_KINDS:
        raise ValueError(f"{dtype} is not a plain type")
    flat = np.frombuffer(content, dtype, offset=stream.tell())
    return flat.reshape(shape, order="F" if by_column else "C").copy(order="K")
