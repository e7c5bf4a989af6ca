import ast

import nbformat
import pytest
from nbformat import v4

from stockbook import translation
from stockbook.translation import in_language, texts_of, untranslatable

SET_UP = 'sb.set_language("en")'


@pytest.fixture
def source(tmp_path, monkeypatch):
    def write(*cells, french=None):
        made = [v4.new_code_cell(c) if isinstance(c, str) else c for c in (*cells, SET_UP)]
        nbformat.write(v4.new_notebook(cells=made), tmp_path / "a.ipynb")
        monkeypatch.setattr(translation, "translation", lambda en, *_: (french or {}).get(en, en))
        return tmp_path / "a.ipynb"

    return write


def cells(path, language="fr"):
    return ["".join(cell["source"]) for cell in in_language(path, language)["cells"]]


def test_strings_comments_and_the_language_change_and_nothing_else(source):
    code = (
        "%time x = 'é'\n# Read the\n# data.\n# stock = read('my stock.xlsx')  # yours\n"
        "show('é', 'MSY is {msy}.', msy=fit['MSY'])  # noqa: B018"
    )
    french = {
        "Read the data.": "Lisez les données.",
        "my stock.xlsx": "mon stock.xlsx",
        "yours": "le vôtre",
        "MSY is {msy}.": 'Le "RMD" vaut {msy}.',
    }
    path = source(code, french=french)
    assert cells(path) == [
        "%time x = 'é'\n# Lisez les données.\n# stock = read(\"mon stock.xlsx\")  # le vôtre\n"
        "show('é', \"Le \\\"RMD\\\" vaut {msy}.\", msy=fit['MSY'])  # noqa: B018",
        'sb.set_language("fr")',
    ]
    assert cells(path, "en") == [code, SET_UP]
    assert set(texts_of(path)) == {*french, "MSY"} and untranslatable(path) == []


def test_prose_goes_by_paragraph_and_equations_and_code_are_written_once(source):
    prose = "# Data\n\nTwo\nlines.\n\n$$Y = rK$$\n\n```python\nx = 1\n\nf('Catch')\n```"
    french = {"# Data": "# Données", "Two\nlines.": "Deux lignes.", "Catch": "Captures"}
    path = source(v4.new_markdown_cell(prose), french=french)
    assert cells(path)[0] == (
        '# Données\n\nDeux lignes.\n\n$$Y = rK$$\n\n```python\nx = 1\n\nf("Captures")\n```'
    )
    assert texts_of(path) == list(french)


def test_a_long_string_is_wrapped_without_changing_its_value(source):
    long = "Une phrase assez longue, " * 12 + "fin."
    path = source('text(\n    "One "\n    "sentence."\n)', french={"One sentence.": long})
    code = cells(path)[0]
    assert ast.parse(code).body[0].value.args[0].value == long
    assert max(map(len, code.splitlines())) <= 100


def test_every_kind_of_text_is_listed(source):
    path = source(
        v4.new_markdown_cell("Some prose.\n\n$$B_{msy} = K / 2$$"),
        "# Catches (tonnes)\nf('overfished', 'Now {a}', f'Hello {a}', f'{a}', '{b}', 'K')",
    )
    texts = ["Some prose.", "$$B_{msy} = K / 2$$", "Catches (tonnes)", "overfished", "Now {a}"]
    assert texts_of(path) == texts
    assert untranslatable(path) == ["f'Hello {a}'"]


def test_a_translation_that_loses_a_placeholder_is_not_used(source):
    assert cells(source("f('Now {a}')", french={"Now {a}": "Puis {b}"}))[0] == "f('Now {a}')"


def test_a_notebook_must_set_its_language(tmp_path):
    nbformat.write(v4.new_notebook(cells=[v4.new_code_cell("x = 1")]), tmp_path / "a.ipynb")
    assert untranslatable(tmp_path / "a.ipynb") == [SET_UP]


def test_an_entry_serves_the_notebooks_of_one_folder(tmp_path):
    cell = v4.new_markdown_cell("## Catch-MSY\n\nyear")
    for folder, french in (("notebooks", "## La méthode Catch-MSY"), ("templates", "## Catch-MSY")):
        (tmp_path / folder).mkdir()
        nbformat.write(v4.new_notebook(cells=[cell]), tmp_path / folder / "a.ipynb")
        assert cells(tmp_path / folder / "a.ipynb") == [f"{french}\n\nyear"]
