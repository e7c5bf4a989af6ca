"""Messages that earlier releases stored are reworded from their words alone."""

import re

import pytest
from messages import every_message

from stockbook.core.text import Text
from stockbook.core.wording import in_plain_words, naming_controls

LABELS = {"sheet": "Sheet", "catch": "Catch", "index": "Index", "header_row": "Titles"}
LABELS |= {"last_row": "End", "decimal": "Decimals", "missing": "Unknown", "unit": "Unit"}
LABELS |= {"first_step": "Start", "seed": "Seed", "priors": "Priors"}
LABELS |= {"draws": "Draws", "target_accept": "Rate"}


def stored(english):
    return Text.restored(english, "autre")


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("It is the mean. Choose one with index=.", "It is the mean."),
        ('Poor. Try variances="separate", and check.', "Poor. Try separate variances, and check."),
        ("No M. Give a mortality, or mortality=0 if none.", "No M. Give a mortality."),
        ("Unused: cpue_std. catch= and cv= choose.", "Unused: cpue_std."),
        ("“a=, b. catch_msy” is zero. Check it.", "“a=, b. catch_msy” is zero. Check it."),
        ("In doubt: lag=3. Read their checks.", "In doubt: lag=3. Read their checks."),
        ("Gap. Use borrow=, or add samples.", "Gap. Add samples."),
        ("Text. If so, give text='a. b'. Otherwise correct it.", "Text. Correct it."),
        ("Unused: a, mean_weight.", "Unused: a, mean_weight."),
        ("File: the rows after last_row.", "File: the rows after last row."),
    ],
)
def test_findings_and_users_words_stay_and_what_to_type_goes(message, expected):
    assert in_plain_words(stored(message)) == expected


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
    assert naming_controls(stored(message), LABELS) == expected


def test_a_remedy_with_no_control_gives_way_to_another():
    assert naming_controls(stored("Two. Name one with sheet=."), {}).endswith("or use a notebook.")


@pytest.mark.slow
def test_a_message_with_no_python_is_left_as_it_is():
    python = re.compile(r'[=_("]|\bsb\.|(Raise|Augmentez) draws')
    plain = [text for _, *pair in every_message() for text in pair if not python.search(text)]
    changed = [text for text in plain if naming_controls(stored(text), LABELS) != text.rstrip()]
    assert len(plain) > 3000 and changed == []
