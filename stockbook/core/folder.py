"""An assessment kept as a folder: uploads, settings and results. docs/workbench.md is its spec."""

import json
import re
import shutil
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from stockbook import __version__
from stockbook.core.errors import DataError
from stockbook.core.files import explaining_failure, open_for_reading, write_atomically
from stockbook.core.language import LANGUAGES, Text, get_language, refusal, say
from stockbook.core.limits import MAX_FILE_BYTES, MAX_SAVED_TEXT_BYTES
from stockbook.core.saving import load, save

SETTINGS, DATA, RESULTS, CODE = "settings.json", "data", "results", "code"
OUTDATED, SHOWN = "out of date", "shown"
SETTINGS_VERSION = 1

_FORMAT = "stockbook assessment"
_LONGEST_NAME = 120
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.I)

Settings = dict[str, Any]
Outcome = tuple[Any, Sequence[Text]]


def portable_name(name: str) -> str:
    """A file's name, changed only where Windows would refuse it or a folder would hide it."""
    safe = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", unicodedata.normalize("NFC", name)).strip(". ")
    if len(safe.encode()) > 2 * _LONGEST_NAME:
        safe = safe.encode()[:_LONGEST_NAME].decode(errors="ignore") + safe[-10:]
    return f"_{safe}" if not safe or _DEVICES.match(safe) else safe


def parsed_settings(content: bytes, path: Path | str) -> dict[str, Any]:
    """The content of a settings file, if this version can read it."""
    try:
        if len(content) > MAX_SAVED_TEXT_BYTES:
            raise ValueError("too large")
        stored = json.loads(content.decode("utf-8-sig"))
        if stored["format"] != _FORMAT or stored["version"] < 1:
            raise ValueError("another format")
        is_newer = stored["version"] > SETTINGS_VERSION
        if not is_newer and not all(isinstance(each, dict) for each in stored["panels"].values()):
            raise ValueError("not settings")
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        raise refusal(
            "“{path}” is damaged{where}, or does not hold an assessment's settings. It was left as "
            "it is.",
            "Correct it, or move it away to start again from the same data.",
            path=path,
            where=say(" at line {n}", n=line) if line else "",
        ) from error
    if is_newer:
        raise refusal(
            "“{path}” was written by a newer stockbook than this one, {ours}.",
            "Update stockbook to open it.",
            path=path,
            ours=__version__,
        )
    return dict(stored)


class Folder:
    """Every write is whole or not at all. `panel` is the name under which a panel keeps its work.

    A result's file is named by the fingerprint of all that it was computed from, so that it can be
    found only by asking for those same inputs.
    """

    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        self.path, self.read_only = path.absolute(), read_only
        if self.path.is_file():
            raise refusal(
                "“{path}” is a file.", "Give the name of a folder, new or not.", path=path
            )
        self.mark_seen()

    # Settings.

    def _stored(self) -> dict[str, Any]:
        path = self.path / SETTINGS
        if not path.exists():
            return {"panels": {}}
        with open_for_reading(path) as stream:
            return parsed_settings(stream.read(MAX_SAVED_TEXT_BYTES + 1), path)

    def settings(self, panel: str) -> Settings | None:
        """Those that a panel last kept."""
        return self._stored()["panels"].get(panel)

    def language(self) -> str | None:
        """That in which the settings were last changed."""
        language = self._stored().get("language")
        return language if language in LANGUAGES else None

    def keep_settings(self, panel: str, settings: Settings | None) -> None:
        """Replace one panel's settings, or with None forget them."""
        if self.read_only or self.settings(panel) == settings:
            return
        with self.writing():
            stored = self._stored()
            panels = {k: v for k, v in (stored["panels"] | {panel: settings}).items() if v}
            head = {"format": _FORMAT, "version": SETTINGS_VERSION, "written_by": __version__}
            head["language"] = get_language()
            text = json.dumps(
                head | stored | head | {"panels": panels}, indent=2, ensure_ascii=False
            )
            self._write(self.path / SETTINGS, f"{text}\n".encode(errors="replace"))

    # Uploads.

    def uploads(self) -> list[str]:
        """Their paths under `data`, oldest first. A file put there by hand counts as one."""
        root = self.path / DATA
        found = [path.relative_to(root) for path in (*root.glob("*"), *root.glob("*/*"))]
        files = [p for p in found if (root / p).is_file() and not p.name.startswith((".", "~$"))]
        return [p.as_posix() for p in sorted(files, key=lambda p: (str(p.parent).zfill(9), p.name))]

    def upload(self, key: str) -> bytes:
        """The content of one of `uploads`, or enough of it for a reader to refuse its size."""
        with open_for_reading(self.path / DATA / key) as stream:
            return stream.read(MAX_FILE_BYTES + 1)

    def add_upload(self, name: str, content: bytes) -> str:
        """Keep a file under its own name, in a numbered folder so that it replaces none."""
        name = portable_name(name)
        with self.writing():
            for key in self.uploads():
                if Path(key).name == name and self.upload(key) == content:
                    return key
            taken = [int(p.name) for p in (self.path / DATA).glob("*") if p.name.isdecimal()]
            key = f"{max(taken, default=0) + 1}/{name}"
            self._write(self.path / DATA / key, content, overwrite=False)
        return key

    # Results.

    def _results(self, panel: str, *within: str) -> list[Path]:
        own = re.compile(rf"{re.escape(panel)}\.[0-9a-f]+\.(stockbook|json)")
        return [p for p in self.path.joinpath(RESULTS, *within).glob("*") if own.fullmatch(p.name)]

    def has_results(self, panel: str) -> bool:
        """Whether the panel has had any, current or not."""
        return bool(self._results(panel) or self._results(panel, OUTDATED))

    def result(self, panel: str, fingerprint: str) -> Outcome | None:
        """A result with the warnings that came with it. One that is damaged counts as none."""
        if not fingerprint.isalnum():
            return None
        for place in (self.path / RESULTS, self.path / RESULTS / OUTDATED):
            path, told = (place / f"{panel}.{fingerprint}.{end}" for end in ("stockbook", "json"))
            if path.is_file():
                with suppress(DataError, OSError, ValueError, TypeError, KeyError):
                    texts = json.loads(told.read_bytes()) if told.exists() else []
                    return load(path), list(map(_warning, texts))
                if not self.read_only:
                    with suppress(OSError):
                        path.unlink()  # or it would pass for the result once that is recomputed
        return None

    def keep_results(self, panel: str, results: Mapping[str, Outcome]) -> None:
        """Make these, by fingerprint, the panel's results. Those before them are set aside."""

        def is_current(path: Path) -> bool:
            return path.suffixes[-2][1:] in results

        if self.read_only or not (results or self._results(panel)):
            return
        with self.writing():
            current, aside = self.path / RESULTS, self.path / RESULTS / OUTDATED
            for path in filter(is_current, self._results(panel, OUTDATED)):
                path.replace(current / path.name)
            if outdated := [path for path in self._results(panel) if not is_current(path)]:
                aside.mkdir(exist_ok=True)
                for path in self._results(panel, OUTDATED):
                    path.unlink()
                for path in outdated:
                    path.replace(aside / path.name)
            current.mkdir(exist_ok=True)
            for fingerprint, (result, warnings) in results.items():
                path = current / f"{panel}.{fingerprint}.stockbook"
                if not path.exists():
                    if warnings:
                        texts = [text.stored() for text in warnings]
                        self._write(path.with_suffix(".json"), json.dumps(texts).encode())
                    save(result, path, overwrite=True)

    # What a notebook shows of a panel.

    def shown(self, panel: str, ending: str) -> list[str]:
        """The names of the files in which a panel keeps what its notebook may have missed."""
        names = (path.name for path in (self.path / SHOWN).glob(f"*{ending}"))
        return [name for name in names if name.startswith(f"{panel}.")]

    def keep_shown(self, files: Mapping[str, bytes | None]) -> None:
        """Write such files, or with None remove them."""
        if not self.read_only:
            with self.writing():
                for name, content in files.items():
                    if content is None:
                        (self.path / SHOWN / name).unlink(missing_ok=True)
                    else:
                        self._write(self.path / SHOWN / name, content)

    # Sharing the folder with other windows and programs.

    def _stamp(self) -> list[tuple[str, int, int]]:
        stamp = []
        for name in (SETTINGS, *(f"{DATA}/{key}" for key in self.uploads())):
            with suppress(OSError):
                status = (self.path / name).stat()
                stamp.append((name, status.st_size, status.st_mtime_ns))
        return stamp

    def mark_seen(self) -> None:
        """From now on, `changed_elsewhere` compares with the present settings and data."""
        self._seen = self._stamp()

    def changed_elsewhere(self) -> bool:
        """Whether the settings or the data were changed by anything but this object."""
        return self._stamp() != self._seen

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the folder against other windows, and explain any failure to write."""
        if self.read_only:
            raise refusal(
                "“{path}” was opened for reading only, so nothing is kept in it.",
                path=self.path.name,
            )
        with explaining_failure(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            with FileLock(self.path / ".lock", timeout=30):
                unseen = self.changed_elsewhere()
                yield
                if not unseen:
                    self.mark_seen()

    def copy_from(self, other: "Folder") -> None:
        """Start as a copy of another folder."""
        with explaining_failure(self.path):
            shutil.copytree(other.path, self.path, ignore=shutil.ignore_patterns(".*"))
        self.mark_seen()

    def _write(self, path: Path, content: bytes, *, overwrite: bool = True) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content, overwrite=overwrite)


def _warning(stored: Any) -> Text:
    """Earlier releases kept a pair: the English and the French."""
    return Text.restored(**stored) if isinstance(stored, dict) else Text.restored(*stored)
