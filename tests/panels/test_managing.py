"""The game's panel."""

import pytest

import stockbook as sb
from stockbook.core.folder import Folder
from stockbook.panels.framework.keeping import Place, placed

FISH, FOLLOW, GIVE_UP = "Take this catch", "Take the advised catch", "Give up and see the truth"


@pytest.mark.slow
def test_the_truth_comes_only_after_the_last_year(student):
    panel = sb.panels.manager(seed=1, years=2)
    student.set(panel, "Catch for 2026 (t)", "2 000")
    student.click(panel, FISH)
    before = student.text(panel) + str([b for b in student.annex(panel) if b["type"] != "figure"])
    assert student.control(panel, "Stock number").disabled
    assert "year 2 of 2" in before
    assert "Simulated data" in before
    assert panel.code == "game = sb.management.play([2000.0], seed=1, years=2)"

    last = student.control(panel, FISH)
    student.set(panel, "Catch for 2027 (t)", "0")
    last.click()
    last.click()  # one too many
    assert panel.result.decisions["limit"].tolist() == [2000, 0]
    after = student.text(panel) + str(student.annex(panel))
    for secret in ("5,620", "True B/Bmsy", "Years in the green"):
        assert secret in after
        assert secret not in before
    assert len(student.figures(panel)) == 2
    student.reproduces(panel)


@pytest.mark.parametrize("typed", ["", "a lot", "-5", "2,000", "nan", "1e400", "<b>1</b>"])
def test_a_catch_that_cannot_be_read_costs_no_year(student, typed):
    panel = sb.panels.manager(seed=1)
    student.set(panel, "Catch for 2026 (t)", typed)
    student.click(panel, FISH)
    assert panel.result.year == 2026
    assert "Catch for 2026 (t)" in panel._refusal.value
    assert "<b>" not in panel._refusal.value


@pytest.mark.slow
def test_giving_up_then_starting_on_another_stock(student):
    panel = sb.panels.manager(seed=1)
    student.click(panel, FOLLOW)
    student.click(panel, GIVE_UP)
    scores = panel.result.scores
    assert scores.loc["player"].equals(scores.loc["recommended"])
    student.click(panel, "New game")
    student.set(panel, "Stock number", "two")
    assert not panel.ready
    assert "Stock number" in student.text(panel)
    student.set(panel, "Stock number", "2")
    assert (panel.result.record.seed, panel.result.year, panel.result.over) == (2, 2026, False)


def test_a_game_comes_back_from_its_folder_which_holds_no_truth_before_the_end(student, tmp_path):
    def reopened():
        with placed(Place(Folder(tmp_path / "work"), "game", code="")):
            return sb.panels.manager(seed=1)

    panel = reopened()
    student.set(panel, "Stock number", "2")
    student.click(panel, FOLLOW)
    again = reopened()
    assert again.code == panel.code
    assert (again.result.record.seed, again.result.year) == (2, 2027)
    assert {sb.load(path).over for path in tmp_path.rglob("*.stockbook")} == {False}
    student.click(again, GIVE_UP)
    assert reopened().result.scores.equals(again.result.scores)


def test_in_french(student):
    sb.set_language("fr")
    panel = sb.panels.manager(seed=1, years=1)
    student.set(panel, "Captures pour 2026 (t)", "1 500,5")
    student.click(panel, "Pêcher cette quantité")
    assert panel.result.stock.catch[2026] == 1500.5
    assert "La vraie PME" in student.text(panel)
    assert "msy" not in student.text(panel).lower()
