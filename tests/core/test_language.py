import ast
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stockbook as sb
from stockbook.core.language import (
    format_number,
    listing,
    percent,
    probability,
    say,
    using_language,
    year_ranges,
)

SOURCES = sorted(Path(sb.__file__).parent.rglob("*.py"))


@pytest.mark.parametrize(
    ("value", "english", "french"),
    [
        (2456.3, "2,460", "2\u00a0460"),
        (0.12345, "0.123", "0,123"),
        (999.6, "1,000", "1\u00a0000"),
        (-1.5, "−1.50", "−1,50"),
        (7.389e-8, "7.39×10⁻⁸", "7,39×10⁻⁸"),
        (0.0, "0", "0"),
        (float("inf"), "∞", "∞"),
        (float("nan"), "–", "–"),
    ],
)
def test_numbers_follow_the_language(value, english, french):
    assert format_number(value) == english
    with using_language("fr"):
        assert format_number(value) == french


@settings(derandomize=True, max_examples=200)
@given(st.floats(1e-4, 9e9))
def test_a_shown_number_is_within_its_rounding(value):
    shown = float(format_number(value, language="fr").replace("\u00a0", "").replace(",", "."))
    assert shown == pytest.approx(value, rel=0.0051)


def test_shares_are_never_rounded_to_none_or_all():
    assert [percent(p).en for p in (0, 0.005, 0.5, 0.996, 1)] == [
        "0%",
        "<1%",
        "50%",
        ">99%",
        "100%",
    ]
    assert [probability(p).en for p in (0, 1)] == ["<1%", ">99%"]


def test_a_message_follows_later_changes_of_language_and_leaves_values_alone():
    text = say("{a}: {b}", a="{b} : c", b=[2014, 0.5])
    assert str(text) == "{b} : c: 2014, 0.500"
    sb.set_language("fr")
    assert str(text) == "{b} : c\u00a0: 2014, 0,500"


def test_lists_and_ranges():
    assert year_ranges([1995, 1990, 1991, 1992]) == "1990–1992, 1995"
    assert listing(range(5), most=2).fr == "0, 1 et 3 autres"


def test_an_unknown_language_is_refused():
    with pytest.raises(sb.DataError, match="'en', 'fr'"):
        sb.set_language("de")
    assert sb.get_language() == "en"


def calls(*names):
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) in names:
                yield f"{path.name}:{node.lineno}", node


def test_no_error_or_warning_has_a_message_in_one_language():
    bare = (ast.Constant, ast.JoinedStr)
    assert not [p for p, call in calls("DataError", "warn") if isinstance(call.args[0], bare)]
