"""How a check gets its status and its sentence."""

import pytest

from stockbook.core.checks import judged
from stockbook.core.text import verbatim


@pytest.mark.parametrize(
    ("passes", "fails", "status", "words"),
    [
        (True, False, "pass", "fine"),
        (True, True, "pass", "fine"),
        (False, False, "warn", "fault"),
        (False, True, "fail", "fault"),
    ],
)
def test_a_check_says_what_goes_with_its_status(passes, fails, status, words):
    label, fine, fault = map(verbatim, ("Size", "fine", "fault"))
    check = judged("size", label, 3, fine, fault, passes=passes, fails=fails)
    assert (check.name, check.value, check.status, str(check.message)) == ("size", 3, status, words)
