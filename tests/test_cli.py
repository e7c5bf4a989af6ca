import os
import subprocess
import sys

import nbformat
import pytest
from nbformat import v4

import stockbook as sb
from stockbook import cli, shipped, translation
from stockbook.cli import main

FRENCH = {"# Shrimp": "# Crevette", "Yield is {msy}.": "La production vaut {msy}."}


def write_notebook(path, *code, title="# Shrimp"):
    cells = [v4.new_markdown_cell(title), *map(v4.new_code_cell, code)]
    kernel = {"name": "not-installed", "display_name": "Elsewhere"}
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """An empty working folder, with one template and one lesson shipped."""
    code = (
        'import stockbook as sb\nsb.set_language("en")\nsb.report.text("Yield is {msy}.", msy=2.5)'
    )
    for constant, name in (("TEMPLATES", "gamba"), ("COURSE", "lesson")):
        folder = write_notebook(tmp_path / constant / f"{name}.ipynb", code).parent
        monkeypatch.setattr(shipped, constant, folder)
    monkeypatch.setattr(translation, "translation", lambda en, *_: FRENCH.get(en, en))
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("STOCKBOOK_LANGUAGE", "en")
    return tmp_path / "work"


def files(folder):
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


@pytest.mark.parametrize(
    ("path", "written"),
    [([], "gamba.ipynb"), (["été 1.2"], "été 1.2.ipynb"), (["a/b/"], "a/b/gamba.ipynb")],
)
def test_new_writes_a_valid_notebook_in_the_language_asked(here, path, written):
    assert main(["new", "gamba", *path, "--lang", "fr"]) == 0
    notebook = nbformat.read(here / written, 4)
    nbformat.validate(notebook)
    assert notebook.cells[0].source == "# Crevette"
    assert 'set_language("fr")' in notebook.cells[1].source
    assert sb.get_language() == "en"


def test_new_never_overwrites(here, capsys):
    (here / "gamba.ipynb").write_text("mine")
    assert main(["new", "gamba"]) == 1
    assert "already exists" in capsys.readouterr().err
    assert (here / "gamba.ipynb").read_text() == "mine"


@pytest.mark.parametrize(
    ("before", "environment", "expected"),
    [
        ([], {"LANG": "en_GB.UTF-8"}, "Choose among: gamba"),
        ([], {"LANG": "fr_SN.UTF-8"}, "Choisissez parmi"),
        ([], {"LANG": "fr_SN", "STOCKBOOK_LANGUAGE": "en"}, "Choose among"),
        (["--lang=fr"], {"STOCKBOOK_LANGUAGE": "en"}, "Choisissez parmi"),
        ([], {}, "Choisissez parmi"),
    ],
)
def test_the_language_comes_from_the_option_the_variable_or_the_system(
    monkeypatch, capsys, before, environment, expected
):
    for name in ("STOCKBOOK_LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.setenv(name, environment.get(name, ""))
    monkeypatch.setattr(cli.locale, "getlocale", lambda: ("French_Senegal", "1252"))
    assert main([*before, "new", "tuna"]) == 1
    assert expected in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "status", "expected"),
    [
        (["--help"], 0, "copier un canevas"),
        (["annex", "--help"], 0, "remplacer une annexe"),
        (["new"], 2, "il manque : CANEVAS"),
        (["nouveau"], 2, "choix incorrect"),
        (["lab", "--vite"], 2, "arguments inconnus"),
        (["annex", "a", "--to"], 2, "une valeur est attendue"),
    ],
)
def test_help_and_usage_errors_are_in_french_too(capsys, arguments, status, expected):
    with pytest.raises(SystemExit) as stop:
        main(["--lang", "fr", *arguments])
    printed = "".join(capsys.readouterr())
    assert stop.value.code == status and expected in " ".join(printed.split())
    assert "show this" not in printed and "error" not in printed


def test_annex_writes_beside_the_notebook_and_overwrites_only_if_asked(here, capsys):
    write_notebook(here / "a/v1.2.ipynb")
    assert main(["annex", "a/v1.2.ipynb"]) == 0
    assert files(here / "a") == ["v1.2.docx", "v1.2.html", "v1.2.ipynb", "v1.2.pdf"]
    (here / "a/v1.2.html").write_text("edited")
    assert main(["annex", "a/v1.2.ipynb", "--to", "html"]) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert (here / "a/v1.2.html").read_text() == "edited"
    assert main(["annex", "a/v1.2.ipynb", "--to", "html", "--overwrite"]) == 0
    assert "Shrimp" in (here / "a/v1.2.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["mine.ipynb"], "has not been run"),
        (["mine.ipynb", "--to", "odt"], "Choose among"),
        (["absent.ipynb"], "There is no file"),
        (["gamba"], "Add --execute"),
        (["gamba.ipynb", "--execute"], "There is no file"),
    ],
)
def test_a_refused_annex_leaves_nothing(here, capsys, arguments, expected):
    write_notebook(here / "mine.ipynb", "1 + 1")
    assert main(["annex", *arguments, "--output-dir", "out"]) == 1
    assert expected in capsys.readouterr().err
    assert [path.name for path in here.iterdir()] == ["mine.ipynb"]


def test_the_users_notebook_comes_before_the_template_of_that_name(here):
    write_notebook(here / "gamba.ipynb", title="# My own")
    assert main(["annex", "gamba", "--to", "html"]) == 0
    assert "My own" in (here / "gamba.html").read_text(encoding="utf-8")


@pytest.mark.end_to_end
def test_one_command_runs_a_template_and_writes_its_annex(here):
    assert main(["annex", "gamba", "--execute", "--lang", "fr", "--output-dir", "out"]) == 0
    assert files(here) == ["out/gamba.docx", "out/gamba.html", "out/gamba.pdf"]
    page = (here / "out/gamba.html").read_text(encoding="utf-8")
    assert "La production vaut 2,50." in page and "Annexe" in page


@pytest.mark.end_to_end
def test_execute_uses_this_python_in_the_notebooks_folder_and_leaves_the_file(here):
    path = write_notebook(here / "a/b.ipynb", "import sys\nprint(open('data').read(), sys.prefix)")
    (here / "a/data").write_text("beside")
    before = path.read_bytes()
    assert main(["annex", str(path), "--execute", "--to", "html"]) == 0
    assert f"beside {sys.prefix}" in (here / "a/b.html").read_text(encoding="utf-8")
    assert path.read_bytes() == before


@pytest.mark.end_to_end
@pytest.mark.parametrize(
    ("code", "expected"), [("1 / 0", "ZeroDivisionError"), ("import os; os._exit(1)", "stopped")]
)
def test_a_run_that_fails_is_explained_and_leaves_nothing(here, capsys, code, expected):
    write_notebook(here / "a.ipynb", code, "2")
    assert main(["annex", "a.ipynb", "--execute"]) == 1
    assert expected in capsys.readouterr().err
    assert files(here) == ["a.ipynb"]


def test_lab_lays_out_both_languages_and_keeps_the_users_work(here):
    assert main(["lab", "class", "--no-launch"]) == 0
    names = ["gamba.ipynb", "lesson.ipynb", "start.md"]
    expected = [f"{language}/{name}" for language in ("en", "fr") for name in names]
    assert files(here / "class") == [*expected, "start.ipynb"]
    assert "Crevette" in (here / "class/fr/lesson.ipynb").read_text(encoding="utf-8")
    (here / "class/fr/gamba.ipynb").write_text("mine")
    (here / "class/en/lesson.ipynb").unlink()
    assert shipped.lay_out(here / "class") == [here / "class/en/lesson.ipynb"]
    assert (here / "class/fr/gamba.ipynb").read_text() == "mine"


def test_lab_in_a_place_that_is_no_folder_is_refused(here, capsys):
    (here / "class").write_text("a file")
    assert main(["lab", "class", "--no-launch"]) == 1
    assert "cannot be created" in capsys.readouterr().err


def test_python_dash_m_works_on_a_console_with_few_characters():
    command = [sys.executable, "-m", "stockbook", "--help", "--lang", "fr"]
    printed = subprocess.check_output(command, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert b"stocks halieutiques" in printed
