"""One term for each thing, as docs/glossary.md has them."""

import re
from pathlib import Path

import pytest
from messages import every_message, french_entries

import stockbook as sb

ROOT = Path(__file__).parents[1]
NOT_FRENCH = re.compile(
    r"(?<![-\"\w])MSY|(?<!\")\b[BFU]msy|\bRMD\b|rendement maximal|\b[BF]rmd\b|\b[Ll]es prises\b"
    r"|\b[Pp]riors?\b(?!=)|règles? de (gestion|contrôle)|des puissances de pêche|écart-type"
    r"|lognormale|[Pp]robabilité critique|résilience élevée|taille à la première|\bgabarit"
    r"|modèle de production|\bsurexploitation"
)
NOT_ENGLISH = re.compile(r"\bPME\b|\b[BFU]pme\b|\bsdlog [\d{]")
SAVED = sorted(ROOT.glob("tests/saved/*/*.stockbook"))
KEY = re.compile(r"\b[A-Za-z]+_\w+|\w\[|\bsurvey\b")


def test_messages_keep_to_the_glossary():
    strays = [
        (file, found[0])
        for file, english, french in every_message()
        for found in (NOT_ENGLISH.search(english), NOT_FRENCH.search(french))
        if found
    ]
    # The keys of the arguments that they name stay as they are.
    assert [each for each in strays if each != ("indices/glm/fit.py", "priors")] == []


def test_the_templates_keep_to_the_glossary():
    french = [entry.string for entry in french_entries() if entry.context == "templates"]
    assert len(french) > 50 and [text for text in french if NOT_FRENCH.search(text)] == []


def cells(result):
    """The titles, headers and row heads of a card, and what stands beside a prior."""
    for block in result._blocks():
        if hasattr(block, "rows"):
            yield from (block.caption, *block.header, *(row[0] for row in block.rows))


def strays(texts):
    return [text for text in texts if NOT_FRENCH.search(text) or KEY.search(text)]


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_no_card_shows_a_key_as_a_label(path):
    sb.set_language("fr")
    assert strays(cells(sb.load(path))) == []


def test_checks_and_axes_name_parameters_as_the_card_does():
    priors = {"MSY": sb.Uniform(20_000, 90_000)}
    result = sb.assess(sb.datasets.load("thiof"), priors=priors, seed=1)
    sb.set_language("fr")
    findings = [str(text) for check in result.findings for text in (check.label, check.message)]
    panels = sb.charts.prior_posterior(result).to_dict(validate=False)["concat"]
    axes = [" ".join(panel["encoding"]["x"]["title"]) for panel in panels]
    assert {"Fpme", "B/Bpme de la première année", "Capturabilité, q (campagnes)"} <= set(axes)
    assert set(axes) <= set(cells(result))
    assert "Bornes a priori de PME" in findings
    assert strays([*cells(result), *findings, *axes]) == []
