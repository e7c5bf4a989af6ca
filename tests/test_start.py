"""start.py, run by old Pythons beside a stand-in for a supported one."""

import io
import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).parents[1]
start = SimpleNamespace(**runpy.run_path(str(ROOT / "start.py")))
PYENV = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
posix = pytest.mark.skipif(os.name == "nt", reason="the stand-in Pythons are shell scripts")

# A supported Python whose pip prints a log and exits with a given status.
STAND_IN = """#!/bin/sh
case "$*" in
  -c*) echo '3.13|Linux|x86_64|64|CPython||x86_64-pc-linux-gnu' ;;
  "-m venv"*) /bin/mkdir -p "$3/bin" && /bin/cp "$0" "$3/bin/python" ;;
  *install*) echo "$*" >> calls; echo "$PIP_SAYS"; exit $PIP_STATUS ;;
  "-m stockbook"*) echo "ran $3" ;;
esac
"""


@pytest.fixture(params=["2.7", "3.6", "3.10"])
def run_with_an_old_python(request, tmp_path):
    old = next(PYENV.glob(f"versions/{request.param}.*/bin/python"), None)
    if old is None:
        pytest.skip(f"needs Python {request.param} under pyenv")
    folder = tmp_path / "pêche"
    (folder / "bin").mkdir(parents=True)
    for name in ("start.py", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    shutil.copytree(ROOT / "stockbook/locale", folder / "stockbook/locale")

    def run(*, supported, says="", status=0):
        if supported:
            (folder / "bin/python3.13").write_text(STAND_IN, encoding="utf-8")
            (folder / "bin/python3.13").chmod(0o755)
        variables = {"PATH": str(folder / "bin"), "HOME": str(tmp_path), "LANG": "C.UTF-8"}
        variables |= {"PIP_SAYS": says, "PIP_STATUS": str(status)}
        command = [old, folder / "start.py", "lab"]
        return subprocess.run(command, env=variables, capture_output=True, encoding="utf-8")

    run.folder = folder
    return run


@posix
def test_an_old_python_installs_with_a_supported_one_once(run_with_an_old_python):
    first, second = (run_with_an_old_python(supported=True, says="Collecting é") for _ in range(2))
    assert (first.stdout, second.stdout, second.stderr) == ("ran lab\n", "ran lab\n", "")
    assert "Python 3.13" in first.stderr and "Collecting" not in first.stderr
    (call,) = (run_with_an_old_python.folder / "calls").read_text(encoding="utf-8").splitlines()
    assert "--prefer-binary" in call


@posix
def test_a_failed_install_names_its_cause_and_is_tried_again(run_with_an_old_python):
    says = "ERROR: No matching distribution found for nutpie"
    failed = run_with_an_old_python(supported=True, says=says, status=1)
    assert failed.returncode == 1 and "Python 3.13 (Linux x64)" in failed.stderr
    assert "Check the connection" not in failed.stderr and "install.log" in failed.stderr
    assert "prêt à l'emploi pour Python 3.13" in failed.stderr and "Détails : " in failed.stderr
    assert run_with_an_old_python(supported=True).stdout == "ran lab\n"


@posix
def test_with_no_supported_python_it_says_what_to_install(run_with_an_old_python):
    if any(Path("/usr/local/bin").glob("python3.1[1-4]")) or sys.platform != "linux":
        pytest.skip("a supported Python is in a place that is always searched")
    refused = run_with_an_old_python(supported=False)
    assert refused.returncode == 1 and "Traceback" not in refused.stderr
    assert "Install Python 3.13" in refused.stderr and "Installez Python 3.13" in refused.stderr


@pytest.mark.parametrize(
    ("probed", "words"),
    [
        ("3.13|Windows|arm64|64|CPython||None", "(Windows arm64).*64-bit.*ARM"),
        ("3.12|Windows|2|32|CPython||None", "(Windows 32-bit).*64-bit"),
        ("3.15|Windows|amd64|64|CPython||None", "Python 3.15 .*Install Python 3.13"),
        ("3.14|Windows|amd64|64|CPython|1|None", "Python 3.14t "),
        ("3.14|Darwin|x86_64|64|CPython||x", "(macOS x64).*Install Python 3.13"),
        ("3.12|Linux|x86_64|64|CPython||x86_64-linux-musl", "musl.*another computer"),
        ("3.11|Linux|armv7l|32|CPython||x", "32-bit.*another computer"),
    ],
)
def test_an_unsupported_python_or_platform_is_named(probed, words):
    found = start.described(probed)
    assert not start.is_supported(*found)
    assert re.search(words, start.refusal(*found)[0])


def test_this_python_and_the_versions_of_the_project_are_supported():
    assert start.is_supported(*start.describe([sys.executable]))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    accepted = SpecifierSet(project["requires-python"]).filter(f"3.{n}" for n in range(30))
    assert set(accepted) == set(start.VERSIONS)


def test_a_doubtful_damaged_or_missing_catalogue_gives_no_translation(tmp_path):
    entry = b'msgctxt "start.py"\nmsgid "Details"\nmsgstr "D\xc3\xa9tails"\n'
    path = tmp_path / "fr.po"
    assert start.translations(path) == {}
    path.write_bytes(entry)
    assert start.translations(path) == {"Details": "Détails"}
    for content in (b"#, fuzzy\n" + entry, entry.replace(b"\xa9", b""), entry.replace(b"ls", b'"')):
        path.write_bytes(content)
        assert start.translations(path) == {}


def test_a_lost_connection_is_blamed_only_once_the_retries_are_spent():
    retry = "WARNING: Retrying (Retry(total={}, connect=None)) after connection broken\n"
    end = "ERROR: No matching distribution found for numba"
    assert "Check the connection" in start.cause_of(retry.format(0) + end, "")[0]
    assert "not at fault" in start.cause_of(retry.format(9) + end, "")[0]


def test_progress_takes_a_few_lines_and_the_log_keeps_all(capsys):
    lines, log = ["Collecting a\n"] * 180 + ["Installing collected packages: a\n"], io.StringIO()
    start.follow(lines, log)
    assert len(capsys.readouterr().err.splitlines()) == 5 and log.getvalue() == "".join(lines)
