"""Cells run, edited and deleted in any order, by a shell that is told of them as a kernel is."""

import itertools
import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import stockbook as sb
from stockbook.panels.framework import cells, placing


@pytest.fixture
def run(student, monkeypatch):
    """Runs code as the cell of that id, in a notebook whose cells are a, b and c."""
    Path("sole.ipynb").write_text(json.dumps({"cells": [{"id": cell} for cell in "abc"]}))
    monkeypatch.setenv("JPY_SESSION_NAME", str(Path("sole.ipynb").absolute()))
    monkeypatch.setattr(placing, "_made", {})
    monkeypatch.setattr(placing, "in_background", lambda _: None)
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # which a shell replaces
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    shell.user_ns["sb"], requests, message = sb, itertools.count(), {}
    shell.kernel = SimpleNamespace(get_parent=lambda: message)

    def run_cell(cell, code, deleted=()):
        message["header"] = {"msg_id": next(requests), "session": "page"}
        message["metadata"] = {"cellId": cell, "deletedCells": list(deleted)}
        shell.run_cell(code).raise_error()
        return SimpleNamespace(**shell.user_ns)

    yield run_cell
    InteractiveShell.clear_instance()
    cells.notebook_folder.cache_clear()
    placing._watch_cells_and_files.cache_clear()


@pytest.mark.slow
def test_panels_follow_the_one_that_takes_their_leaders_place(student, run):
    run("a", "data = sb.panels.data('gamba')")
    run("b", "fit = sb.panels.fox(data)")
    assert "Thiof" in run("a", "data = sb.panels.data('thiof')").fit.result.stock.name
    fit = run("a", "data = None").fit
    assert not fit.ready and "no longer in the notebook" in student.text(fit)
    assert "Pagre" in run("a", "data = sb.panels.data('pagre')").fit.result.stock.name
    assert not run("c", "data = sb.panels.data('gamba')", deleted="a").fit.ready


def test_a_variable_changed_above_withholds_a_result_and_one_reused_below_does_not(student, run):
    run("a", "stock = sb.datasets.load('gamba')")
    run("b", "fit = sb.panels.fox(stock)")
    assert run("c", "stock = sb.datasets.load('thiof')").fit.ready
    fit = run("a", "stock = sb.datasets.load('pagre')").fit
    assert not fit.ready and "has changed “stock”" in student.text(fit)
    assert run("a", "stock = sb.datasets.load('gamba')").fit.ready


def test_twins_keep_their_own_settings(student, run):
    twins = "one, two = (sb.panels.fox(sb.datasets.load('gamba')) for _ in 'ab')"
    student.set(run("a", twins).two, "Reference years", 1)
    student.set(run("b", twins).one, "Reference years", 2)
    again = run("a", twins)
    assert "reference_years=3" in again.one.code and "reference_years=1" in again.two.code


def test_settings_from_before_an_edit_can_be_restored(student, run):
    student.set(
        run("a", "fit = sb.panels.fox(sb.datasets.load('gamba'))").fit, "Reference years", 1
    )
    fit = run("a", "fit = sb.panels.fox(sb.datasets.load('gamba'), lag=2)").fit
    assert "lag=2, reference_years=3" in fit.code
    student.click(fit, "Restore the settings made before this cell was edited")
    assert "reference_years=1" in fit.code
    student.click(fit, "Start again")
    assert "lag=2, reference_years=3" in fit.code
