"""The game: manage a hidden stock year by year, then see the truth."""

from typing import Any

import ipywidgets as widgets

from stockbook import charts
from stockbook.core.arguments import chosen_seed, real_number, whole_number
from stockbook.core.blocks import paragraph
from stockbook.core.display import Passage
from stockbook.core.errors import DataError
from stockbook.core.language import Text, say
from stockbook.management.game.hidden import MOST_YEARS
from stockbook.management.game.playing import LARGEST_CATCH
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Step
from stockbook.panels.framework.display import Page, Sheet
from stockbook.panels.framework.look import write
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.settings import Controls, Setting


class _Manager(Panel):
    def __init__(self, seed: int, years: int) -> None:
        super().__init__(
            say("Manage a hidden stock"),
            say(
                "Set the catch of a simulated stock, year by year, and keep it safe. The truth "
                "comes at the end."
            ),
        )
        self._years, self._revealed = years, False
        self._catches: list[float] = []
        self._seed = controls.text(say("Stock number"), seed)
        self._catch, self._refusal = controls.text(say("Catch")), widgets.HTML()
        fish = controls.button(say("Take this catch"), main=True)
        follow = controls.button(say("Take the advised catch"))
        give_up = controls.button(say("Give up and see the truth"))
        self._again = controls.button(say("New game"), main=True)
        self._on_click(fish, self._fish_typed)
        self._on_click(follow, lambda: self._play(self.result.advised))
        self._on_click(give_up, self._play)
        self._on_click(self._again, self._restart)
        self._turn = controls.box([self._catch, self._refusal, fish, follow])
        self._ending = controls.folded(say("Stop early"), [give_up])
        self._watch(seed=self._seed)
        self._open([self._seed, self._turn, self._ending, self._again])

    def _controls(self) -> Controls:
        def restore(moves: dict[str, Any]) -> None:
            catches = list(map(float, moves["catches"]))
            self._catches, self._revealed = catches, moves["revealed"] is True

        def moves() -> dict[str, Any]:
            return {"catches": self._catches, "revealed": self._revealed}

        return self._named | {"moves": Setting(moves, restore, say("Years played"))}

    def _fish_typed(self) -> None:
        try:
            typed = controls.typed_number(self._catch)
            catch = real_number(self._catch.description, typed, at_least=0, at_most=LARGEST_CATCH)
        except DataError as error:
            write(self._refusal, [paragraph(error.text, "fail")])
        else:
            self._play(catch)

    def _play(self, *catch: float) -> None:
        """Fish a year, or with no catch, give up."""
        # A click may have waited behind the one that ended the game.
        if self.ready and not self.result.over:
            self._catches, self._revealed = [*self._catches, *catch], not catch
            self._changed()

    def _restart(self) -> None:
        self._ending.selected_index = None
        self._catches, self._revealed = [], False
        self._changed()

    def _plan(self) -> Step:
        over = self._revealed or len(self._catches) >= self._years
        self._seed.disabled = bool(self._catches) or over
        write(self._refusal, [])
        typed = controls.typed_number(self._seed, whole=True)
        seed = whole_number(self._seed.description, typed, 0, 2**63 - 1)
        if over:
            working = say("Playing the rules…")
            write(self._status, [paragraph(working)])
        options = {"seed": seed, "years": self._years, "reveal": self._revealed or None}
        return Call("game", "management.play", self._catches, **options)

    def _accept(self, step: Step) -> None:
        game = step.value
        label = say("Catch for {year} (t)", year=game.year)
        self._catch.description = str(label)
        self._catch.value = controls.written(round(game.stock.catch.iloc[-1]))
        self._offer_turn(not game.over)
        super()._accept(step)

    def _fail(self, error: Exception) -> None:
        self._offer_turn(False)
        super()._fail(error)

    def _offer_turn(self, can_play: bool) -> None:
        controls.show(self._turn, can_play)
        controls.show(self._ending, can_play)
        controls.show(self._again, not can_play)

    def _sheet(self, result: Any) -> Sheet:
        sheet = super()._sheet(result)
        # The scores have a tab of their own.
        scores = result._score_blocks()
        sheet.blocks = [block for block in sheet.blocks if block not in scores]
        return sheet

    def _pages(self, result: Any) -> dict[Text, Page]:
        if not result.over:
            return {say("What is known"): [lambda: charts.game(result)]}
        pages: dict[Text, Page] = {say("The truth"): [lambda: charts.game(result, "truth")]}
        if result.scores is not None:
            pages[say("You and the rules")] = [
                lambda: Passage(result._score_blocks()),
                lambda: charts.game(result, "rules"),
            ]
        return pages


@kept
def manager(*, seed: int | None = 1, years: int = 15) -> Panel:
    """Manage a hidden simulated stock year by year, then see the truth and what rules would do.

    `seed` is the stock's number, and `years` the length of the game. The result is the `Game` of
    `management.play`.
    """
    return _Manager(chosen_seed(seed), whole_number("years", years, 1, MOST_YEARS))
