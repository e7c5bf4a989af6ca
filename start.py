"""Set up stockbook in its own environment, then run a command there. Needs only Python.

    python start.py annex gamba --execute     any stockbook command
    python start.py test                      the tests, with any options for pytest

The environment is `.venv` beside this file, or the folder that STOCKBOOK_VENV names.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("STOCKBOOK_VENV") or ROOT / ".venv").resolve()
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    """Install once, and again when the requirements change or an install was cut short."""
    requirements = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()[:12]
    done = ENVIRONMENT / f"stockbook{extra}-{requirements}.installed"
    if done.exists():
        return
    if not PYTHON.exists():
        if not (3, 11) <= sys.version_info[:2] <= (3, 13):
            sys.exit("stockbook needs / demande Python 3.11, 3.12 or / ou 3.13.")
        venv.create(ENVIRONMENT, with_pip=True)
    print("Installing stockbook, once / Installation de stockbook, une seule fois", flush=True)
    patient = ["--retries", "10", "--timeout", "120"]
    if subprocess.call([PYTHON, "-m", "pip", "install", *patient, "-e", f".{extra}"], cwd=ROOT):
        sys.exit(
            "The installation failed. Check the connection and run the same command again.\n"
            "L'installation a échoué. Vérifiez la connexion et relancez la même commande."
        )
    done.touch()


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["test"]:
        install("[test]")
        workers = ["-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
        return subprocess.call([PYTHON, "-m", "pytest", *workers, *arguments[1:]], cwd=ROOT)
    install("")
    return subprocess.call([PYTHON, "-m", "stockbook", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
