"""Staleness, progress and stopping, on a fit that goes at the test's pace."""

import threading

import pytest
from messages import bilingual

import stockbook as sb
from stockbook import production
from stockbook.core.progress import progress


class Slow:
    def __init__(self, fit):
        self.started, self.release, self.ended = (threading.Event() for _ in range(3))
        self.fit, self.error, self.completed = fit, None, False

    def __call__(self, *arguments, **options):
        try:
            with progress(bilingual("Drawing stocks", "Tirage des stocks")) as advance:
                advance(0.4)
                self.started.set()
                assert self.release.wait(60)
                advance(0.9)
            if self.error:
                raise self.error
            self.completed = True
            return self.fit
        finally:
            self.ended.set()


@pytest.fixture(scope="module")
def fit(gamba):
    return sb.catch_msy(gamba, seed=1, viable=300)


@pytest.fixture
def slow(fit, monkeypatch):
    work = Slow(fit)
    monkeypatch.setattr(production, "catch_msy", work)
    yield work
    work.release.set()


@pytest.mark.slow
def test_a_change_upstream_outdates_every_panel_below(student):
    data = sb.panels.data("gamba")
    fit = sb.panels.catch_msy(data, viable=300, run=True)
    future = sb.panels.projection(fit, tac=10)
    assert student.figures(future)
    student.choose(data, "Data", "Example: poulpe")
    for panel in (fit, future):
        assert not panel.ready
        for attribute in ("result", "code"):
            with pytest.raises(sb.DataError, match="no current result"):
                getattr(panel, attribute)
        (note,) = student.annex(panel)
        assert "no current result" in note["text"]
    assert "Out of date" in student.text(fit)
    student.click(fit, "Run")
    assert fit.result.stock.name == future.result.name == "Poulpe (Senegal)"
    assert student.control(future, "TAC (t)").value > 1000


def test_progress_is_shown_and_result_waits_for_the_run(student, gamba, slow):
    panel = sb.panels.catch_msy(gamba)
    student.click(panel, "Run")
    assert slow.started.wait(60)
    assert student.control(panel, "Drawing stocks").value == 0.4
    assert not panel.ready
    slow.release.set()
    assert panel.result is slow.fit


@pytest.mark.parametrize("how", ["stop", "change"])
def test_a_run_can_be_abandoned_and_started_again(student, gamba, slow, how):
    panel = sb.panels.catch_msy(gamba)
    student.click(panel, "Run")
    assert slow.started.wait(60)
    if how == "stop":
        student.click(panel, "Stop")
    else:
        student.set(panel, "Random seed", "2")
    assert not student.control(panel, "Run").disabled
    slow.release.set()
    assert slow.ended.wait(60)
    assert not slow.completed
    assert not panel.ready
    student.click(panel, "Run")
    assert panel.result is slow.fit


def test_an_unforeseen_error_is_shown_and_frees_the_panel(student, gamba, slow):
    slow.error = ZeroDivisionError("<b>")
    slow.release.set()
    panel = sb.panels.catch_msy(gamba)
    student.click(panel, "Run")
    with pytest.raises(sb.DataError, match="ZeroDivisionError"):
        _ = panel.result
    assert "(ZeroDivisionError: <b>)" in student.text(panel)
    assert not student.control(panel, "Run").disabled


def test_interrupting_the_kernel_stops_the_cell_and_blocks_nothing(gamba, slow):
    slow.error = KeyboardInterrupt()
    slow.release.set()
    with pytest.raises(KeyboardInterrupt):
        sb.panels.catch_msy(gamba, run=True)
    slow.error = None
    assert sb.panels.catch_msy(gamba, run=True).result is slow.fit
