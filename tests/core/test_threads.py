"""Warnings and progress, which other threads and log files share."""

import io
import threading
import warnings
from contextlib import redirect_stderr

import pytest
from messages import bilingual

from stockbook.core.errors import ignoring_warnings, warn, warnings_to
from stockbook.core.progress import progress

TEXT = bilingual("Row left out", "Ligne écartée")


@pytest.mark.parametrize("diverting", [ignoring_warnings, lambda: warnings_to([].append)])
def test_a_thread_keeps_only_its_own_warnings_back(diverting):
    entered, leave = threading.Event(), threading.Event()

    def work():
        with diverting():
            warn(TEXT)
            entered.set()
            leave.wait(60)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        filters = list(warnings.filters)
        thread = threading.Thread(target=work)
        thread.start()
        entered.wait(60)
        warn(TEXT)
        with diverting():  # overlapping, and left last
            leave.set()
            thread.join()
            warn(TEXT)
        warn(TEXT)
        assert warnings.filters == filters
    assert len(caught) == 2


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_redraws_only_on_a_screen(terminal):
    class Stream(io.StringIO):
        def isatty(self):
            return terminal

    with redirect_stderr(Stream()) as log, progress(TEXT, delay=0) as advance:
        for step in range(2000):
            advance(step / 2000)
    assert ("\r" in log.getvalue()) == terminal
    assert terminal or log.getvalue() == "Row left out 0%\n"
