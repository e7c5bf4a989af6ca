import ast
import json

import nbformat
import pytest
from nbformat import v4

from stockbook import shipped
from stockbook.translation import in_language, untranslated, unused

SET_UP = 'sb.set_language("en")'


@pytest.fixture
def source(tmp_path):
    def write(*cells, french=None, keep=()):
        made = [v4.new_code_cell(c) if isinstance(c, str) else c for c in (*cells, SET_UP)]
        nbformat.write(v4.new_notebook(cells=made), tmp_path / "a.ipynb")
        entries = [
            f"[[text]]\nen = {json.dumps(en)}\nfr = {json.dumps(fr)}"
            for en, fr in (french or {}).items()
        ]
        (tmp_path / "fr").mkdir(exist_ok=True)
        (tmp_path / "fr/a.toml").write_text("\n".join([f"keep = {json.dumps(keep)}", *entries]))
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
    path = source(code, french=french, keep=["MSY"])
    assert cells(path) == [
        "%time x = 'é'\n# Lisez les données.\n# stock = read(\"mon stock.xlsx\")  # le vôtre\n"
        "show('é', \"Le \\\"RMD\\\" vaut {msy}.\", msy=fit['MSY'])  # noqa: B018",
        'sb.set_language("fr")',
    ]
    assert cells(path, "en") == [code, SET_UP]
    assert untranslated(path) == unused(path) == []


def test_prose_goes_by_paragraph_and_equations_and_code_are_written_once(source):
    prose = "# Data\n\nTwo\nlines.\n\n$$\\text{MSY} = rK$$\n\n```python\nx = 1\n\nf('Catch')\n```"
    french = {"# Data": "# Données", "Two lines.": "Deux lignes.", "Catch": "Captures"}
    path = source(v4.new_markdown_cell(prose), french=french)
    assert cells(path)[0] == (
        "# Données\n\nDeux lignes.\n\n$$\\text{MSY} = rK$$\n\n"
        '```python\nx = 1\n\nf("Captures")\n```'
    )
    assert untranslated(path) == []


def test_a_long_string_is_wrapped_without_changing_its_value(source):
    long = "Une phrase assez longue, " * 12 + "fin."
    path = source('text(\n    "One "\n    "sentence."\n)', french={"One sentence.": long})
    code = cells(path)[0]
    assert ast.parse(code).body[0].value.args[0].value == long
    assert max(map(len, code.splitlines())) <= 100


def test_every_kind_of_untranslated_text_is_listed(source):
    path = source(
        v4.new_markdown_cell("Edited since."),
        "# Catches (tonnes)\nf('overfished', 'Now {a}', f'Hello {a}', f'{a}', '{b}', 'K')",
        french={"Edited.": "Modifié.", "Now {a}": "Puis {b}"},
    )
    assert untranslated(path) == [
        *("Edited since.", "Catches (tonnes)", "overfished", "Now {a}", "f'Hello {a}'")
    ]
    assert unused(path) == ["Edited."]


def test_a_notebook_must_set_its_language(tmp_path):
    nbformat.write(v4.new_notebook(cells=[v4.new_code_cell("x = 1")]), tmp_path / "a.ipynb")
    assert untranslated(tmp_path / "a.ipynb") == [SET_UP]


def test_the_common_catalogue_serves_every_notebook_and_yields_to_its_own(source):
    path = source("f('one', 'two', 'six')", french={"two": "deux"}, keep=["six"])
    common = "".join(f'[[text]]\nen = "{en}"\nfr = "un"\n' for en in ("one", "two", "six"))
    (path.parent / "fr/common.toml").write_text(common)
    assert cells(path)[0] == 'f("un", "deux", \'six\')'


def test_every_shipped_notebook_is_fully_translated():
    problems = {
        path.name: untranslated(path) + unused(path) for path in shipped.translated_sources()
    }
    assert {name: texts for name, texts in problems.items() if texts} == {}
