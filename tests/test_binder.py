"""Binder's steps, followed without Docker."""

import json
import math
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import tomllib
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from stockbook import shipped

ROOT = Path(__file__).parents[1]
BINDER = ROOT / "binder"
PYTHON = (BINDER / "runtime.txt").read_text(encoding="utf-8").strip().removeprefix("python-")
IMAGE = {"python_version": PYTHON, "python_full_version": f"{PYTHON}.0", "sys_platform": "linux"}
OTHER_FITS = """
import stockbook as sb
sb.bayes_production(sb.datasets.load("thiof"), shape="schaefer", draws=100, chains=2, seed=2)
seasons = sb.depletion.example_seasons().seasons.select(["1", "2"])
sb.bayes_depletion(seasons, variant="shared", draws=100, chains=2, seed=2)
"""

like_the_image = pytest.mark.skipif(
    sys.platform != "linux" or not sys.version.startswith(f"{PYTHON}."),
    reason=f"Binder's image is Linux with Python {PYTHON}",
)


def for_the_image(lines):
    return [r for r in map(Requirement, lines) if not r.marker or r.marker.evaluate(IMAGE)]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_every_dependency_is_pinned_to_a_version_that_the_package_accepts():
    text = (BINDER / "requirements.txt").read_text(encoding="utf-8")
    assert "://" not in text
    pins = {r.name: str(r.specifier) for r in for_the_image(text.splitlines())}
    assert all(pin.startswith("==") for pin in pins.values())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for needed in for_the_image(project["dependencies"]):
        assert pins[needed.name].removeprefix("==") in needed.specifier, needed


@pytest.fixture
def checkout(tmp_path):
    copy = tmp_path / "repository"
    for folder in ("binder", "notebooks", "stockbook", "templates"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("LICENSE", "README.md", "pyproject.toml"):
        shutil.copy(ROOT / name, copy)
    return copy


@like_the_image
@pytest.mark.end_to_end
@pytest.mark.oldest_python
def test_repo2docker_plans_an_image_from_the_folder(checkout):
    user = ["--user-name=student", "--user-id=1000"]
    dockerfile = run(sys.executable, "-m", "repo2docker", "--no-build", *user, str(checkout))
    # It escapes the dots and dashes in the name of the lock file that sets Python's version.
    dockerfile = dockerfile.replace("-2e", ".").replace("-2d", "-")
    steps = [
        f"environment.py-{PYTHON}-",
        'pip install --no-cache-dir -r "binder/requirements.txt"',
        "RUN ./binder/postBuild",
        'binder/start"',
    ]
    places = [dockerfile.index(step) for step in steps]
    assert places == sorted(places)
    # The scripts rely on both.
    assert "ENV NB_PYTHON_PREFIX=" in dockerfile
    assert "ENV REPO_DIR=" in dockerfile


@contextmanager
def jupyter_lab(start, environment, folder):
    """Yield a function that asks a server on loopback for a path."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    token = secrets.token_hex()

    def get(path):
        connection = HTTPConnection("127.0.0.1", port, timeout=60)
        try:
            connection.request("GET", path, headers={"Authorization": f"token {token}"})
            answer = connection.getresponse()
            return answer.getheader("Location") or answer.read()
        finally:
            connection.close()

    options = ["--ip=127.0.0.1", f"--port={port}", "--port-retries=0", "--no-browser"]
    command = [*start, "jupyter-lab", "--allow-root", *options]
    with subprocess.Popen(command, env=environment | {"JUPYTER_TOKEN": token}, cwd=folder) as lab:
        try:
            deadline = time.monotonic() + 120
            while lab.poll() is None and time.monotonic() < deadline:
                with suppress(ConnectionError):
                    get("/api")
                    break
                time.sleep(0.3)
            yield get
        finally:
            lab.terminate()


@like_the_image
@pytest.mark.end_to_end
@pytest.mark.oldest_python
def test_the_build_gives_a_warm_bilingual_course_that_opens_on_the_start_page(checkout, tmp_path):
    prefix = tmp_path / "environment"
    uv = [sys.executable, "-m", "uv"]
    run(*uv, "venv", "--seed", "--python", sys.executable, prefix)
    run(*uv, "pip", "install", "--python", prefix, "-r", checkout / "binder/requirements.txt")
    ours = ("STOCKBOOK_", "NUMBA_", "JUPYTER", "PYTHON", "VIRTUAL_ENV")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(ours)} | {
        "PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "NB_PYTHON_PREFIX": str(prefix),
        "REPO_DIR": str(checkout),
    }
    # The third model would take longer than all the rest of this test.
    warm_up = checkout / "stockbook/lab/warm_up.py"
    warm_up.write_bytes(warm_up.read_bytes().replace(b"in _fits()]", b"in _fits()[:2]]"))
    run("bash", "binder/postBuild", cwd=checkout, env=environment)

    # The running image has lost the fractions of its dates, and its home folder is a new one.
    cache = prefix / "share/stockbook-cache"
    for path in cache.rglob("*"):
        os.utime(path, (0, math.floor(path.stat().st_mtime)))
    environment["HOME"] = str(tmp_path / "home")
    start, course = ["bash", checkout / "binder/start"], checkout / "course"

    def machine_code():
        return {path: path.stat().st_mtime for path in cache.rglob("*.nbc")}

    built = machine_code()
    assert len({path.parent for path in built}) == 2
    run(*start, "python", "-c", OTHER_FITS, cwd=course, env=environment)
    assert machine_code() == built

    with jupyter_lab(start, environment, checkout) as get:
        assert get("/").partition("?")[0] == "/lab/tree/fr/start.md"
        language = json.loads(get("/lab/api/settings/@jupyterlab/translation-extension:plugin"))
        assert language["settings"] == {"locale": "fr_FR"}
        assert get("/stockbook/en") == "/lab/tree/en/start.md"
        listed = {
            folder: {each["name"] for each in json.loads(get(f"/api/contents/{folder}"))["content"]}
            for folder in ("", "en", "fr")
        }
        page = get("/voila/render/fr/workbench.ipynb").decode()
        assert "Ouverture, dans quelques secondes" in page
        assert "Traceback" not in page
        assert (course / "fr" / "mon évaluation").is_dir()
    notebooks = {source.name for source in shipped.translated_sources()} | {"start.md"}
    assert listed == {"": {"start.ipynb", "en", "fr"}, "en": notebooks, "fr": notebooks}
