import ast

from catalogues import PACKAGE, SPEAKERS
from messages import PYTHON, calls, filled

import stockbook as sb
from stockbook.core.wording import in_plain_words

# These speak to the person at the keyboard, and never reach an annex.
NOT_IN_ANNEXES = ("panels/", "annex/", "core/", "cli.py")


def messages():
    """Those of every function that makes a check."""
    for path in PACKAGE.rglob("*.py"):
        file = path.relative_to(PACKAGE).as_posix()
        if file.startswith(NOT_IN_ANNEXES) or "reading/" in file:
            continue
        for function in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(function, ast.FunctionDef) and calls(function, "Check"):
                raises = [each for each in ast.walk(function) if isinstance(each, ast.Raise)]
                raised = [say for each in raises for say in calls(each, *SPEAKERS)]
                yield from (filled(s) for s in calls(function, *SPEAKERS) if s not in raised)


def test_no_check_of_the_package_brings_python_into_an_annex():
    """If this fails, write the remedy with `to_type`, or put the name between backquotes."""
    every, left = list(messages()), []
    for language in ("en", "fr"):
        sb.set_language(language)
        left += filter(PYTHON.search, map(in_plain_words, every))
    assert len(every) > 100 and left == []


def test_the_notebook_keeps_what_to_type(read):
    fit = sb.fit_fox(sb.datasets.load("courbine"))
    assert "index=" in repr(fit)
    assert "index=" not in read.text(sb.report.from_results(fit))
