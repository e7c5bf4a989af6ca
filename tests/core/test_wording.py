import io
import json
import pickle
import re
import warnings

import pytest
from messages import PYTHON, every_call, filled

import stockbook as sb
from stockbook.core.language import say, say_remedy, sentences, to_type
from stockbook.core.text import Text
from stockbook.core.wording import in_plain_words, naming_controls

# Only someone who types a call or a formula can meet these files' messages, or these words.
FOR_CALLERS = ("annex/", "cli.py", "core/calls.py", "core/saving.py", "management/rules/own.py")
FOR_CALLERS += ("core/earlier/",)
FOR_CALLERS += (
    "indices/formulas/formula.py",
    "indices/formulas/expressions.py",
    "indices/hauls/simulation.py",
)
TYPED = re.compile(
    r"write (LogNormal|Beta)\(|pandas Series|^select takes|limit_share|beverton_holt"
    r"|^LogNormal is placed|^Give one weight to each"
)
SLIP = re.compile(r"\b(à|de) les? (modèle|B/K|F|CV|taux|nombre)\b|\b(an?|the) the\b")
LABELS = {"sheet": "Sheet", "catch": "Catch", "index": "Index", "header_row": "Titles"}
LABELS |= {"last_row": "End", "decimal": "Decimals", "missing": "Unknown", "unit": "Unit"}
LABELS |= {"first_step": "Start", "seed": "Seed", "priors": "Priors"}
LABELS |= {"draws": "Draws", "target_accept": "Rate"}


def is_label(file, text):
    return file.startswith("panels/") and not text.en.endswith(".")


def unquoted(text):
    return re.sub(r"“[^”]*”|«[^»]*»", "", text)


@pytest.mark.parametrize("controls", ["none", "all"])
@pytest.mark.slow
def test_no_message_brings_python_into_a_panel(controls):
    """If this fails, write the remedy with `to_type`, or put the name between backquotes."""
    shown = [(file, filled(call)) for file, found in every_call().items() for call in found]
    shown = [each for each in shown if not each[0].startswith(FOR_CALLERS)]
    shown = [each for each in shown if not TYPED.search(each[1].en) and not is_label(*each)]
    names = {name for _, text in shown for each in text.remedies for name in each.arguments}
    labels = dict.fromkeys(names, "Control") if controls == "all" else {}
    left = []
    for language in ("en", "fr"):
        sb.set_language(language)
        for file, message in shown:
            text = naming_controls(message, labels)
            left += [(file, text)] * bool(PYTHON.search(unquoted(text)) or SLIP.search(text))
    assert len(shown) > 1500 and left == []


def test_every_refusal_has_a_cause_and_most_have_a_remedy_apart():
    every = [filled(c) for found in every_call().values() for c in found if c.func.id == "refusal"]
    assert all(text.cause for text in every)
    # The others are a single sentence that says what is wanted, or take their remedy as a value.
    assert [t.en for t in every if not t.remedies and re.search(r"\. [A-Z]", t.en)] == []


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
        shown = naming_controls(raised.value.text, LABELS)
        assert shown.replace("\u00a0", " ").endswith(ending)


def test_an_error_holds_its_cause_and_the_argument_and_value_that_mend_it():
    content = b"an;Captures;CPUE\n2001;10;1\n2002;20;-999\n2003;30;1"
    with pytest.raises(sb.DataError) as raised:
        sb.read_stock(io.BytesIO(content))
    error = pickle.loads(pickle.dumps(raised.value))
    assert "-999" in error.cause and "missing=" not in error.cause
    assert " ".join([error.cause, *(each.words for each in error.remedies)]) == str(error)
    (argument,), (value,) = error.remedies[-1].arguments, error.remedies[-1].values
    stock = sb.read_stock(io.BytesIO(content), **{argument: value})
    assert stock.index.count().item() == 2


def test_a_warning_and_a_check_hold_theirs_too():
    with pytest.warns(sb.DataWarning) as raised:
        sb.read_lengths(io.BytesIO(b"Taille;n\n20;5\n22;9\n24;3"))
    offered = {(r.arguments, r.values) for each in raised for r in each.message.remedies}
    assert (("position",), ("lower", "middle")) in offered
    doubts = [c for c in sb.fit_fox(sb.datasets.load("courbine")).findings if c.status != "pass"]
    assert doubts and all(each.message.cause and each.message.remedies for each in doubts)


def test_a_program_can_still_raise_them_with_words_of_its_own():
    assert sb.DataError("No {x}.").cause == str(sb.DataError("No {x}.")) == "No {x}."
    with pytest.warns(sb.DataWarning, match="Mind"):
        warnings.warn("Mind.", sb.DataWarning, stacklevel=1)


def twice(name):
    return say(
        "“{name}” is there twice, says `catch_msy`.",
        to_type(
            "Correct it, or give sheet= or catch=.",
            ("sheet", "catch"),
            plain="Correct it.",
            panel="Correct it, or set {any_control}.",
        ),
        to_type("Give seed=2.", "seed", 2, panel="Enter {value} under {control}."),
        name=name,
    )


@pytest.mark.parametrize(
    ("arguments", "remedies"),
    [
        ((), "Correct it."),
        (("catch",), "Correct it, or set “Catch”."),
        (
            ("sheet", "catch", "seed"),
            "Correct it, or set “Sheet” or “Catch”. Enter “2” under “Seed”.",
        ),
    ],
)
def test_a_panel_names_the_controls_that_it_has_even_after_saving(arguments, remedies):
    saved = Text.restored(**json.loads(json.dumps(twice("a").stored())))
    shown = naming_controls(saved, {name: LABELS[name] for name in arguments})
    assert shown == f"“a” is there twice, says Catch-MSY. {remedies}"


def test_users_words_are_never_read_as_python_or_as_markup():
    name = "a”. Give `seed`, index= {x} or catch_msy. “b"
    assert name in in_plain_words(twice(name)) and name in naming_controls(twice(name), LABELS)


def test_a_remedy_with_no_control_gives_way_to_another():
    message = sentences([say("Two."), say_remedy(to_type("Name one with sheet=.", "sheet"))])
    assert in_plain_words(message) == "Two."
    assert naming_controls(message, {}).endswith("or use a notebook.")


def test_a_remedy_given_as_a_value_keeps_its_place_when_the_next_is_left_out():
    more = to_type("Raise viable=.", "viable")
    message = say("Few.", "{remedy}", more, remedy=say_remedy("Lower K."))
    assert [each.words for each in message.remedies] == ["Lower K.", "Raise viable=."]
    assert in_plain_words(message) == naming_controls(message, {}) == "Few. Lower K."


@pytest.mark.parametrize(
    ("header", "options", "argument", "offered"),
    [
        ("an;aa;bb", {}, "catch", ("an", "aa", "bb")),
        ("an;Captures;bb", {"catch": "Prises"}, "catch", ("an", "Captures", "bb")),
        ("an;Captures;bb", {"decimal": "virgule"}, "decimal", (",", ".", None)),
    ],
)
def test_a_remedy_offers_every_choice_that_its_words_do(header, options, argument, offered):
    with pytest.raises(sb.DataError) as raised:
        sb.read_stock(io.BytesIO(f"{header}\n2001;10;1\n2002;25;2\n2003;30;1".encode()), **options)
    assert (raised.value.remedies[0].arguments, raised.value.remedies[0].values) == (
        (argument,),
        offered,
    )
