import io
import re

import pytest
from messages import PYTHON, every_message

import stockbook as sb
from stockbook.panels.framework.wording import naming_controls

# Only someone who types a call or a formula can meet these files' messages, or these words.
FOR_CALLERS = ("annex/", "cli.py", "core/calls.py", "core/saving.py", "management/rules/own.py")
FOR_CALLERS += (
    "indices/formulas/formula.py",
    "indices/formulas/expressions.py",
    "indices/hauls/simulation.py",
)
TYPED = re.compile(
    r"write (LogNormal|Beta)\(|pandas Series|^select takes|limit_share|beverton_holt"
)
SLIP = re.compile(r"\b(à|de) les? (modèle|B/K|F|CV|taux|nombre)\b|\b(an?|the) the\b")
LABELS = {"sheet": "Sheet", "catch": "Catch", "index": "Index", "header_row": "Titles"}
LABELS |= {"last_row": "End", "decimal": "Decimals", "missing": "Unknown", "unit": "Unit"}
LABELS |= {"first_step": "Start", "seed": "Seed", "priors": "Priors"}
LABELS |= {"draws": "Draws", "target_accept": "Rate"}


def is_label(message):
    return message[0].startswith("panels/") and not message[1].endswith(".")


def unquoted(text):
    return re.sub(r"“[^”]*”|«[^»]*»", "", text)


@pytest.mark.parametrize("controls", ["none", "all"])
@pytest.mark.slow
def test_no_message_brings_python_into_a_panel(controls):
    """If this fails, put the Python in a last clause, or add the name to annex/plain.py."""
    shown = [each for each in every_message() if not each[0].startswith(FOR_CALLERS)]
    shown = [each for each in shown if not TYPED.search(each[1]) and not is_label(each)]
    names = {name for _, english, _ in shown for name in re.findall(r"(\w+)=", english)}
    labels = dict.fromkeys(names, "Control") if controls == "all" else {}
    left = []
    for position, language in enumerate(("en", "fr"), start=1):
        sb.set_language(language)
        for each in shown:
            # A remedy that is written apart follows a finding.
            apart = each[1].startswith((" ", "If ", "Name ", "Pool ", "Try ", "Give "))
            text = naming_controls("Found. " * apart + each[position].strip(), labels)
            left += [(each[0], text)] * bool(PYTHON.search(unquoted(text)) or SLIP.search(text))
    assert len(shown) > 1500 and left == []


@pytest.mark.slow
def test_a_message_with_no_python_is_left_as_it_is():
    python = re.compile(r'[=_("]|\bsb\.|(Raise|Augmentez) draws')
    plain = [text for _, *pair in every_message() for text in pair if not python.search(text)]
    changed = [text for text in plain if naming_controls(text, LABELS) != text.rstrip()]
    assert len(plain) > 3000 and changed == []


@pytest.mark.parametrize(
    ("reader", "lines", "english", "french"),
    [
        (
            sb.read_stock,
            "an;Captures;CPUE|2001;10;1|2002;20;-999|2003;30;1",
            "enter “-999” under “Unknown”.",
            "saisissez « -999 » dans « Unknown ».",
        ),
        (
            sb.read_stock,
            "an;aa;bb|2001;10;1|2002;25;2|2003;30;1",
            "Name it under “Catch”, among: an, aa, bb.",
            "Indiquez-la dans « Catch », parmi : an, aa, bb.",
        ),
        (
            sb.read_stock,
            "an\tCaptures|2001\t1,200|2002\t2,500|2003\t3,100",
            "by choosing the comma or the point under “Decimals”.",
            "en choisissant la virgule ou le point dans « Decimals ».",
        ),
        (
            sb.read_table,
            "Marées|an;x|1;2|2;3||Strates|z;km;n|7;8;9",
            "rows 2–4, 7–8. Put each on its own sheet, or give the first and last rows of one "
            "under “Titles” and “End”.",
            "de l'un d'eux dans « Titles » et « End ».",
        ),
    ],
)
def test_a_readers_error_names_the_control(reader, lines, english, french):
    with pytest.raises(sb.DataError) as raised:
        reader(io.BytesIO(lines.replace("|", "\n").encode()))
    for language, ending in (("en", english), ("fr", french)):
        sb.set_language(language)
        shown = naming_controls(str(raised.value.text), LABELS)
        assert shown.replace("\u00a0", " ").endswith(ending)


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Two. Choose one, as in sheet='a. b'.", "Two. Choose one under “Sheet”."),
        ("Two. Give catch=['a=', \"l'an\"].", "Two. Choose “a=” and “l'an” under “Catch”."),
        ('None. Give unit="t" or "kg".', "None. Choose “t” or “kg” under “Unit”."),
        ("Odd. Give index=[].", "Odd. Choose none under “Index”."),
        ("Odd. Check year=, catch= and index=.", "Odd. Check “Catch” and “Index”."),
        ("Flat. Go on, as in seasons.select(first_step='peak').", "Flat. Go on under “Start”."),
        ('Piled. Fix it, as in priors={"alpha": 1}.', "Piled. Fix it under “Priors”."),
        ("seed is -1. Give a whole number.", "“Seed” is -1. Give a whole number."),
        ("“index=, last_row” is zero. Check it.", "“index=, last_row” is zero. Check it."),
        ("Unused: header_row, last_row.", "Unused: header_row, last_row."),
        ("Apart. Raise draws and tune, or stop.", "Apart. Raise “Draws”, or stop."),
        ("Lost. Raise target_accept towards 0.999.", "Lost. Raise “Rate” towards 0.999."),
        ("Few. Measure more, or give measured=.", "Few. Measure more."),
    ],
)
def test_what_to_type_becomes_what_to_choose(message, expected):
    assert naming_controls(message, LABELS) == expected


def test_a_remedy_with_no_control_gives_way_to_another():
    assert naming_controls("Two. Name one with sheet=.", {}).endswith("or use a notebook.")
