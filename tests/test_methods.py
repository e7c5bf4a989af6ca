"""One row in the table of methods is all that the rest of the package needs to know of one."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest

import stockbook as sb
from stockbook.core.display import MIME_TYPE
from stockbook.core.language import verbatim
from stockbook.core.methods import METHODS, Method, Seat
from stockbook.panels.framework.calls import Call
from stockbook.panels.framework.panel import Panel


def toy(stock, *, alpha=1.0, seed=0):
    """Schaefer's dynamic model under another name, with no check to fail."""
    options = {"shape": "schaefer", "method": "dynamic", "starts": 4, "replicates": 50}
    fit = sb.fit_production(stock, alpha=alpha, seed=seed, **options)
    record = replace(fit.record, function="toy", settings={"alpha": alpha})
    return replace(fit, record=record, findings=())


class ToyPanel(Panel):
    def __init__(self, stock, alpha):
        super().__init__(verbatim("Toy"), verbatim(""))
        self._stock, self._alpha = self._follow(stock, "stock"), alpha
        self._open([])

    def _plan(self):
        return Call("fit", "toy", self._stock(), alpha=self._alpha)

    def _pages(self, result):
        return {}


@pytest.fixture
def row(monkeypatch):
    label = verbatim("Toy")
    seat = Seat("toy", f"{__name__}:ToyPanel", label=label, place=9, options={"alpha": 0.8})
    method = Method(f"{__name__}:toy", family="stock", label=label, rank=7, seat=seat)
    monkeypatch.setitem(METHODS, "toy", method)
    monkeypatch.setattr(sb, "toy", toy, raising=False)  # its public name


def digests(shown):
    return shown._repr_mimebundle_()[MIME_TYPE]["digests"]


def test_diagnostics_repeat_a_new_method(row, gamba):
    fit = toy(gamba, alpha=0.9)
    assert len(sb.production.retrospective(fit, peels=1).bias) == 1
    varied = sb.production.sensitivity(fit, alpha=[0.7]).fits["alpha=0.7"]
    assert (varied.record.function, varied.record.settings) == ("toy", {"alpha": 0.7})


def test_batches_offer_a_new_method(row, gamba):
    [fit] = sb.production.assess_stocks([gamba], method="toy", alpha=0.9, seed=3).fits.values()
    assert (fit.record.function, fit.record.seed) == ("toy", 3)
    with pytest.raises(sb.DataError, match="Did you mean 'alpha'"):
        sb.production.compare_methods(gamba, {"toy": {"alpa": 1}})


def test_a_new_method_gives_an_annex_its_advice_by_its_rank(row, gamba):
    compared = sb.production.compare_methods(gamba, ["catch_msy", "toy"], seed=1)
    other, best = digests(compared)
    assert (best["title"], best["rank"], other["advice"]) == ("Toy", 7, "")
    fit = compared.fits["Toy"]
    [alone] = digests(fit)
    assert alone["advice"] == best["advice"] == str(sb.management.recommend(fit).sentence)


@pytest.mark.slow
def test_the_workbench_routes_through_a_new_method(row, tmp_path):
    bench = sb.panels.workbench(tmp_path / "work")
    menu = bench._choices.all["method"]
    assert [key for _, key in menu.options] == ["assess", "catch_msy", "bayes", "fox", "toy"]
    menu.value = "toy"
    assert (bench.result.record.function, bench.result.record.settings) == ("toy", {"alpha": 0.8})


def test_every_row_names_a_function_and_a_panel_that_exist():
    for method in METHODS.values():
        assert method.function.endswith(f":{method.fit.__name__}")
        assert method.seat is None or callable(method.seat.factory)


def test_a_fit_opened_in_a_new_process_stores_the_same_advice(gamba, tmp_path):
    fit = sb.fit_fox(gamba)
    code = (
        "import json, sys, stockbook as sb, stockbook.core.methods;"
        "assert not {'stockbook.production', 'stockbook.panels'} & set(sys.modules);"
        f"print(json.dumps(sb.load(sys.argv[1])._repr_mimebundle_()[{MIME_TYPE!r}]['digests']))"
    )
    command = [sys.executable, "-c", code, fit.save(tmp_path / "fit")]
    stored = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert stored == json.loads(json.dumps(digests(fit)))
    assert stored[0]["advice"] == str(sb.management.recommend(fit).sentence)
