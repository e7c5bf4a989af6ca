"""A panel's latest result, which is in its folder when the notebook's copy has missed it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import stockbook
from stockbook.core.folder import SETTINGS, SHOWN, Folder
from stockbook.core.language import refusal, using_language


def latest(payload: Mapping[str, Any], beside: Path) -> Mapping[str, Any]:
    """What to print for an output that a notebook in the folder `beside` has stored."""
    if "kept" not in payload:
        return payload
    kept = payload["kept"]
    folder = Folder(beside / kept["folder"], read_only=True)
    if payload.get("workbench"):
        return _of_workbench(folder, kept["folder"], payload["language"])
    with suppress(OSError, ValueError):
        shown = json.loads((folder.path / SHOWN / f"{kept['panel']}.json").read_bytes())
        # Another token is another run of the cell, of which this notebook knows nothing.
        if shown["token"] == kept["token"] and shown["revision"] > kept["revision"]:
            return dict(shown["payload"])
    return payload


def _of_workbench(folder: Folder, name: str, language: str) -> Mapping[str, Any]:
    """Drawing every chart at every change would slow it, so a workbench stores only its name."""
    if not (folder.path / SETTINGS).is_file():
        raise refusal(
            "The folder “{name}” of this notebook's workbench is missing.",
            "Put it back beside the notebook.",
            name=name,
        )
    with using_language(language):
        return dict(stockbook.panels.workbench(folder.path, read_only=True)._payload())
