import pickle
from html import unescape
from re import sub

import pytest
from messages import bilingual

import stockbook as sb
from stockbook.core.display import MIME_TYPE
from stockbook.core.progress import progress, reporting_to

AWKWARD = "<b>A&B</b> #1 $x$ @y *z*"


def test_a_card_keeps_a_users_text_as_text():
    bundle = sb.fit_fox(sb.datasets.load("gamba").replace(name=AWKWARD))._repr_mimebundle_()
    html = bundle["text/html"]
    assert "<b>" not in html
    assert "$x$" not in html
    assert AWKWARD in unescape(sub("<[^>]*>", "", html))
    assert bundle[MIME_TYPE]["blocks"][0]["text"].startswith(AWKWARD)


def test_language_changes_the_display_but_not_the_keys():
    fit = sb.fit_fox(sb.datasets.load("gamba"))
    summary, checks = fit.summary(), fit.checks()
    sb.set_language("fr")
    assert "Production maximale équilibrée" in repr(fit)
    assert "2\u00a0580" in repr(fit)
    assert fit.summary().equals(summary)
    assert fit.checks()[["status", "value"]].equals(checks[["status", "value"]])
    assert "L'indice baisse" in fit.checks().loc["slope", "message"]


def test_a_failed_check_is_shown_and_withholds_the_diagnosis():
    fit = sb.fit_fox(sb.datasets.load("courbine"), index="survey")
    assert fit.diagnosis().startswith("Do not base advice")
    assert "Do not base advice" in fit._repr_html_()
    assert "overfished" not in repr(fit)


def test_an_error_crosses_processes_in_both_languages():
    error = pickle.loads(pickle.dumps(sb.DataError(bilingual("no", "non"))))
    sb.set_language("fr")
    assert isinstance(error, ValueError)
    assert str(error) == "non"


def test_only_the_outermost_work_reports_progress():
    seen = []
    listening = reporting_to(lambda label, share: seen.append((str(label), share)))
    with listening, progress(bilingual("outer", "dehors")) as advance:
        with progress(bilingual("inner", "dedans")) as inner:
            inner(0.9)
        advance(0.5)
    assert seen == [("outer", 0.0), ("outer", 0.5)]


def test_without_a_listener_progress_is_a_text_bar(capsys):
    with progress(bilingual("Working", "Travail"), delay=0) as advance:
        advance(1.0)
    assert "Working" in capsys.readouterr().err


def test_results_are_frozen():
    with pytest.raises(AttributeError):
        sb.fit_fox(sb.datasets.load("gamba")).shape = "schaefer"
