import ast
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

import stockbook as sb

ROOT = Path(__file__).parents[1]


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_the_manual_lists_exactly_the_public_names():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"^## `(sb[.\w]*)`\n(.*?)(?=^## |\Z)", page, re.M | re.S))
    spaces = {name for name in sb.__all__ if isinstance(getattr(sb, name), type(sb))}
    assert set(sections) == {"sb", *(f"sb.{name}" for name in spaces)}
    for heading, text in sections.items():
        module = getattr(sb, heading[3:]) if heading[3:] else sb
        rows = [line.split("|")[1] for line in text.splitlines() if line.startswith("| `")]
        listed = set(re.findall(r"`(\w+)", " ".join(rows)))
        public = set(module.__all__)
        if module is sb:
            public -= spaces
        else:
            public -= {n for n in public if getattr(module, n) is getattr(sb, n, None)}
        assert listed == public, heading
        assert all(getattr(module, name).__doc__ for name in listed)


def test_text_files_are_never_opened_in_the_systems_encoding():
    careless = []
    for path in (ROOT / "stockbook").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in (
                "read_text",
                "write_text",
            ):
                careless += [f"{path.name}:{node.lineno}"] * ("utf-8" not in ast.unparse(node))
    assert not careless


def test_no_module_changes_the_warnings_of_every_thread():
    sources = {p.name: p.read_text(encoding="utf-8") for p in (ROOT / "stockbook").rglob("*.py")}
    assert not [name for name, text in sources.items() if "catch_warnings(" in text]


def test_the_citation_gives_the_version_of_the_package():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall(r"^version: (.*)", citation, re.M) == [sb.__version__]


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree's files, committed to a new repository."""
    if not shutil.which("git") or not (ROOT / ".git").exists():
        pytest.skip("needs git and a checkout")
    folder = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-z", "-co", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    run("git", "init", "-q", cwd=folder)
    run("git", "add", "-A", cwd=folder)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "-qm",
        "Copy",
        cwd=folder,
    )
    return folder


def assert_speaks_french(command, cwd, env):
    """In a message and in a notebook, with nothing compiled beforehand."""
    fresh = env | {"STOCKBOOK_CACHE_DIR": str(cwd / "empty"), "PYTHONIOENCODING": "utf-8"}
    printed = run(*command, "lab", "french", "--no-launch", "--lang", "fr", cwd=cwd, env=fresh)
    assert "Les notebooks sont dans" in printed
    assert "## Données" in (cwd / "french/fr/poulpe.ipynb").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_fresh_checkout_speaks_french(repository, tmp_path):
    checkout = os.environ | {"PYTHONPATH": str(repository), "PYTHONDONTWRITEBYTECODE": "1"}
    assert_speaks_french([sys.executable, "-m", "stockbook"], tmp_path, checkout)


@pytest.mark.end_to_end
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_works_outside_the_checkout(origin, repository, tmp_path):
    uv = [sys.executable, "-m", "uv"]
    source = f"git+{repository.as_uri()}"
    if origin == "wheel":
        run(*uv, "build", "--wheel", "--out-dir", tmp_path, repository)
        source = next(tmp_path.glob("*.whl"))
        assert {name.split("/")[0] for name in zipfile.ZipFile(source).namelist()} == {
            "stockbook",
            f"stockbook-{sb.__version__}.dist-info",
        }
    run(*uv, "venv", "--python", sys.executable, tmp_path / "env")
    scripts = tmp_path / "env" / Path(sysconfig.get_path("scripts")).name
    run(*uv, "pip", "install", "--python", tmp_path / "env", source)
    # Only the new environment is on the path: no compiler, R, TeX or pandoc.
    alone = {"cwd": tmp_path, "env": os.environ | {"PATH": str(scripts), "PYTHONPATH": ""}}
    command = shutil.which("stockbook", path=scripts)
    run(command, "lab", "work", "--no-launch", **alone)
    assert (tmp_path / "work" / "start.ipynb").exists()
    assert_speaks_french([command], **alone)
    if origin == "wheel":
        run(command, "annex", "gamba", "--execute", "--lang", "fr", **alone)
        assert all(
            (tmp_path / f"gamba.{kind}").stat().st_size > 50_000 for kind in ("html", "docx", "pdf")
        )
    else:
        code = "import stockbook as sb; print(sb.__file__, sb.datasets.load('gamba').catch[1998])"
        location, catch = run(shutil.which("python", path=scripts), "-c", code, **alone).rsplit(
            maxsplit=1
        )
        assert Path(location).is_relative_to(tmp_path)
        assert catch == "5973.0"
