"""The French catalogue against the code. `python tools/catalogues.py` brings it up to date."""

import codecs
import re
import runpy
import shutil
import string
import subprocess

import catalogues
import pytest
from messages import every_call, filled, french_entries

from stockbook import translation
from stockbook.core import catalogue, language
from stockbook.core.habits import LOCALE

pytestmark = pytest.mark.slow
FILLED_BY_PANELS = {"control", "any_control", "value"}
OF_NOTEBOOKS = set(map(translation.context_of, catalogues.notebooks()))


def keys(entries):
    return {(entry.id, entry.context) for entry in entries if entry.id}


def test_no_entry_is_missing_or_stale():
    wanted, translated = keys(catalogues.template()), [e for e in french_entries() if e.string]
    assert len(wanted) > 2000
    assert wanted - keys(each for each in translated if not each.fuzzy) == set()
    assert keys(french_entries()) - wanted == set()


def test_every_string_that_is_kept_from_translators_is_in_a_notebook():
    texts = {text for source in catalogues.notebooks() for text in translation.texts_of(source)}
    assert catalogues.KEPT - texts == set()


@pytest.mark.skipif(not shutil.which("msgfmt"), reason="needs GNU gettext")
def test_gettext_finds_no_fault(tmp_path):
    command = ["msgfmt", "--check", "--output-file", tmp_path / "fr.mo", LOCALE / "fr.po"]
    checked = subprocess.run(command, capture_output=True)
    assert (checked.returncode, checked.stderr) == (0, b"")


def test_a_catalogue_saved_by_another_editor_says_the_same(tmp_path):
    header = {
        "POT-Creation-Date": "",
        "PO-Revision-Date": "",
        "Language": "fr_FR",
        "Content-Type": "text/plain; charset=UTF-8",
        "Plural-Forms": "nplurals=2; plural=(n > 1);",
        "X-Generator": "Poedit 3.4.2",
    }
    head = "".join(f'"{name}: {value}\\n"\n' for name, value in header.items())
    _, _, entries = (LOCALE / "fr.po").read_text(encoding="utf-8").partition("\n\n")
    rewrapped = re.sub(r'(?m)^((?:msg\w+ )?".{20,}?, )', r'\1"\n"', entries.replace('"\n"', ""))
    saved = f'msgid ""\nmsgstr ""\n{head}\n{rewrapped}\n#~ msgid "Gone"\n#~ msgstr "Parti"\n'
    path = tmp_path / "fr.po"
    path.write_bytes(codecs.BOM_UTF8 + saved.replace("\n", "\r\n").encode())

    expected = {(each.id, each.context): each.string for each in french_entries()}
    assert {(e.id, e.context): e.string for e in catalogues.read(path) if e.id} == expected
    assert b"Reprendre" in catalogue._compiled(path.read_bytes())
    of_start = {en: fr for (en, context), fr in expected.items() if context == "start.py"}
    assert runpy.run_path(str(catalogues.ROOT / "start.py"))["translations"](path) == of_start


def test_a_translation_keeps_its_placeholders_and_its_lines():
    def shape(entry, text):
        if entry.context in OF_NOTEBOOKS:
            return translation.placeholders_of(text), text.count("\n")
        is_finding = "\n\n" not in entry.id
        return catalogue.markup_of(text), is_finding and text.count("\n")

    assert [e.id for e in french_entries() if shape(e, e.id) != shape(e, e.string)] == []


def test_no_sentence_was_copied_for_its_translation():
    def words(text):
        return [word for word in re.sub(r"\{\w+\}", "", text).split() if word.isalpha()]

    assert [e.id for e in french_entries() if e.id == e.string and len(words(e.id)) > 2] == []


def placeholders(*nodes):
    parse = string.Formatter().parse
    return {name for node in nodes for _, name, _, _ in parse(node.value) if name}


def test_each_call_gives_a_value_for_each_placeholder():
    faults = []
    for file, call in ((file, call) for file, found in every_call().items() for call in found):
        typed = [each for each in call.args if hasattr(each, "args")]
        needed = placeholders(*(each.args[0] if each in typed else each for each in call.args))
        variants = placeholders(
            *(word.value for each in typed for word in each.keywords if word.value.value)
        )
        given = {each.arg for each in call.keywords} - {"context"}
        if None not in given and given != needed | (variants - FILLED_BY_PANELS):
            faults.append(f"{file}:{call.lineno}")
    assert faults == []


@pytest.fixture
def corrected(tmp_path, monkeypatch):
    """Puts a translator's edit of the catalogue in force, and gives the message in French."""

    def forget():
        catalogue._catalogue.cache_clear()
        language._translated.cache_clear()

    def correct(french="ne peut pas valoir {value}.\nChoisissez parmi : {known}.", flags=()):
        entries = catalogues.read(LOCALE / "fr.po")
        entry = entries["language cannot be {value}.\nChoose among: {known}."]
        entry.string, entry.flags = french, set(flags)
        catalogues.write(entries, tmp_path / "fr.po")
        forget()
        return language.say(*entry.id.split("\n"), value="x", known="y").fr

    monkeypatch.setattr(catalogue, "LOCALE", tmp_path)
    monkeypatch.setenv("STOCKBOOK_CACHE_DIR", str(tmp_path / "cache"))
    yield correct
    forget()


def test_a_correction_shows_with_no_other_step(corrected):
    assert corrected("Pas {value}.\nPrenez {known}.") == "Pas x. Prenez y."
    assert corrected("Non : {value}.\nPrenez {known}.") == "Non\u00a0: x. Prenez y."


def test_a_slip_or_a_doubt_of_the_translator_shows_the_english(corrected):
    english = "language cannot be x. Choose among: y."
    for slip in ("Pas {valeur}.\n{known}", "Pas {value}. {known}", "Pas {value}}.\n{known}"):
        with pytest.warns(UserWarning, match="fr.po: the entry “language cannot be"):
            assert corrected(slip) == english
    assert corrected(flags=["fuzzy"]) == english


@pytest.mark.parametrize(
    ("slip", "told"),
    [
        (lambda po: po.replace('msgid "Bring up to date"\n', "").encode(), r"line \d+"),
        (lambda po: po.replace('msgstr "Appendice"\n', "").encode(), r"line \d+"),
        (lambda po: po.replace('"Appendice"', '"Appendice').encode(), r"line \d+"),
        (lambda po: po.encode("cp1252", "replace"), "UTF-8"),
        (lambda po: po.encode("utf-16"), "UTF-8"),
    ],
)
def test_a_damaged_catalogue_is_named_and_gives_way_to_english(corrected, tmp_path, slip, told):
    (tmp_path / "fr.po").write_bytes(slip((LOCALE / "fr.po").read_text(encoding="utf-8")))
    catalogue._catalogue.cache_clear()
    with pytest.warns(UserWarning, match=f"fr.po: .*{told}"):
        assert catalogue.translation("Appendix", "fr") == "Appendix"


@pytest.mark.filterwarnings("error")
def test_every_message_is_shown_as_translated_and_keeps_the_names_of_arguments(corrected):
    shutil.copy(LOCALE / "fr.po", catalogue.LOCALE)
    language._translated.cache_clear()
    for call in (call for found in every_call().values() for call in found):
        filled(call)
    assert language._markup("give decimal=','") != language._markup("donnez décimale=','")


def test_a_damaged_or_unwritable_cache_only_costs_time(corrected, tmp_path):
    expected = corrected()
    (compiled,) = (tmp_path / "cache").iterdir()
    compiled.write_bytes(compiled.read_bytes().replace(b"valoir", b"xxxxxx"))
    assert corrected() == expected
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").write_text("not a folder")
    assert corrected() == expected
