"""The folders in which machine code is kept, which may be damaged, shared or read-only."""

import atexit
import hashlib
import os
import secrets
import shutil
import tempfile
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock

ENTRY = "entry.py"
_CODE = "__pycache__"
_DIGEST = "sha256"
_SOURCE_DATE = 1_700_000_000


@cache
def spare_folder() -> Path:
    """A folder that lasts as long as this process, for an account that cannot write the cache."""
    folder, owner = tempfile.mkdtemp(prefix="stockbook-"), os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:  # not in a forked worker
            shutil.rmtree(folder, ignore_errors=True)

    return Path(folder)


def is_writable(folder: Path) -> bool:
    """One attempt, because on Windows `tempfile` answers a refusal by trying 2³¹ other names."""
    probe = folder / f".probe-{secrets.token_hex(6)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch(exist_ok=False)
    except OSError:
        return False
    with suppress(OSError):
        probe.unlink()
    return True


def locked(model: Path) -> AbstractContextManager[Any]:
    """Makes other processes wait for one compilation. Without it they only repeat the work."""
    path = model.with_suffix(".lock")
    try:
        path.open("ab").close()  # on Windows, the lock would wait for ever on a refusal
    except OSError:
        return nullcontext()
    return FileLock(path)


def begin(model: Path, source: str) -> None:
    """Empty a model's folder, and write the source to which numba attaches the machine code."""
    shutil.rmtree(model, ignore_errors=True)
    model.mkdir()
    (model / ENTRY).write_text(source, encoding="utf-8")
    _date(model)


def seal(model: Path) -> None:
    """Record that a model's folder is complete, and what it holds."""
    (model / _DIGEST).write_bytes(_digest(model))


def intact(model: Path) -> Path | None:
    """A folder from which numba can load this model, or None if it is absent or has changed.

    Damaged machine code crashes Python, with no exception to catch, so it is checked first.
    """
    try:
        if (model / _DIGEST).read_bytes() != _digest(model):
            return None
        if not (is_writable(model / _CODE) and _date(model)):
            model = _copied(model)  # numba ignores a cache to which it cannot write
    except OSError:
        return None
    return model


def _files(model: Path) -> list[Path]:
    return [model / ENTRY, *sorted((model / _CODE).glob("*.nb[ic]"))]


def _digest(model: Path) -> bytes:
    digest = hashlib.sha256()
    for path in _files(model):
        digest.update(path.name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest().encode()


def _date(model: Path) -> bool:
    """Numba drops its cache if the source's date changes, as it does in most copies."""
    with suppress(OSError):
        if (model / ENTRY).stat().st_mtime != _SOURCE_DATE:
            os.utime(model / ENTRY, (_SOURCE_DATE, _SOURCE_DATE))
        return True
    return False


def _copied(model: Path) -> Path:
    copy = Path(tempfile.mkdtemp(dir=spare_folder())) / model.name
    (copy / _CODE).mkdir(parents=True)
    for path in _files(model):
        shutil.copyfile(path, copy / path.relative_to(model))
    _date(copy)
    return copy
