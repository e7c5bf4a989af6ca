"""What sets stockbook's JupyterLab apart from a plain one."""

import json
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from stockbook import shipped
from stockbook.core.files import write_atomically
from stockbook.core.language import habits
from stockbook.core.limits import MAX_FILE_BYTES
from stockbook.lab import words
from stockbook.start_page import START_PAGE

UPLOAD_VARIABLE = "STOCKBOOK_UPLOAD_BYTES"

_JUPYTER_FILES = Path(__file__).with_name("jupyter")
_STATE = ".jupyterlab"
_LOCALE_FILE = "@jupyterlab/translation-extension/plugin.jupyterlab-settings"


def prepare(folder: Path, language: str, upload_bytes: int = MAX_FILE_BYTES) -> dict[str, Any]:
    """Make this process ready to serve `folder`, and return JupyterLab's options."""
    for name in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
        os.environ[name] = os.pathsep.join(filter(None, [str(_JUPYTER_FILES), os.getenv(name)]))
    os.environ[UPLOAD_VARIABLE] = str(upload_bytes)
    _copy_users_settings(_settings_folder(folder))
    speak(folder, language)
    return {
        "ServerApp.root_dir": str(folder),
        "ServerApp.kernel_manager_class": "stockbook.lab.kernels.SparingKernelManager",
        "LabApp.default_url": start_url(folder, language),
        "LabApp.user_settings_dir": str(_settings_folder(folder)),
        "LabApp.workspaces_dir": str(folder / _STATE / "workspaces"),
        "LabApp.news_url": None,
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "LabApp.extension_manager": "readonly",
        "VoilaConfiguration.template": "stockbook",
        "VoilaConfiguration.resources": {"stockbook": words.by_language()},
        "VoilaConfiguration.show_tracebacks": True,
    }


def speak(folder: Path, language: str) -> None:
    """Set the language of JupyterLab's next page, and of the kernels to come."""
    os.environ["STOCKBOOK_LANGUAGE"] = language
    path = _settings_folder(folder) / _LOCALE_FILE
    shipped.make_folder(path.parent)
    setting = json.dumps({"locale": habits(language).jupyterlab})
    write_atomically(path, setting.encode(), overwrite=True)


def start_url(folder: Path, language: str) -> str:
    """The address of the start page, or of a student's assignment, from the server's base."""
    assignment = shipped.assignment_in(folder)
    return f"/lab/tree/{assignment[0] if assignment else f'{language}/{START_PAGE}'}"


def _settings_folder(folder: Path) -> Path:
    return folder / _STATE / "settings"


def _copy_users_settings(copies: Path) -> None:
    """The user's theme and shortcuts apply here too, and nothing done here changes theirs."""
    from jupyterlab.commands import get_user_settings_dir

    own = Path(get_user_settings_dir())
    for source in own.rglob("*.jupyterlab-settings"):
        copy = copies / source.relative_to(own)
        with suppress(OSError):
            if not copy.exists() or copy.stat().st_mtime < source.stat().st_mtime:
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, copy)
