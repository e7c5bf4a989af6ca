"""The assessment panel: plain questions, and a posterior that follows the answers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from stockbook import charts
from stockbook.core.blocks import Block, Paragraph, Table, paragraph
from stockbook.core.errors import DataError, warnings_to
from stockbook.core.language import Text, say, sentences
from stockbook.core.priors import Fixed, LogNormal, Prior
from stockbook.management.recommending import recommend
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Step
from stockbook.panels.framework.display import Page, Sheet, page_of
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.settings import Controls
from stockbook.panels.methods.prior_cards import PriorCards
from stockbook.panels.methods.shared_controls import IndexTicks, seed_field
from stockbook.production.assessment.priors import complete_priors
from stockbook.production.assessment.problem import ALTERNATIVES
from stockbook.production.assessment.result import assessment_labels
from stockbook.production.observations import checked_stock, observe

_UNKNOWN = say("I do not know")
_OWN = say("I have a figure")
_GROWTH = {
    "very low": say("Very slowly (sharks, deep-sea fish)"),
    "low": say("Slowly (groupers)"),
    "medium": say("Moderately (sea breams)"),
    "high": say("Fast (shrimps, sardinellas)"),
}
_FIRST_STATES = {
    "lightly fished": say("Lightly fished"),
    "fully fished": say("Fully fished"),
    "depleted": say("Depleted"),
}
_ENGINES = {
    "fast": say("Quick"),
    "auto": say("Quick, then NUTS if need be (minutes)"),
    "nuts": say("NUTS (minutes)"),
}
_FIGURE_SDLOG = 0.3


class _Question:
    """A menu of answers in words, and a slider for the median of the prior that they stand for."""

    def __init__(
        self,
        question: Text,
        answers: Mapping[str, Text],
        option: str,
        word: str | None,
        slider: Any,
    ) -> None:
        self.option, self.slider = option, slider
        labels: dict[Any, Text] = {None: _UNKNOWN}
        labels |= {**answers, "own": _OWN}
        self.menu = controls.menu(question, labels, word, name=option)
        self._word: str | None = word
        self._median: float = slider.value

    def answer(self, chosen: dict[str, Prior], names: Sequence[str]) -> str | None:
        """The word for the fit. Of the menu, the slider and a card, the one moved last holds."""
        picked = self.menu.value != self._word
        if picked:
            for name in names:
                chosen.pop(name, None)
        if self.slider.value != self._median or (picked and self.menu.value == "own"):
            spread = getattr(chosen.get(names[0]), "sdlog", _FIGURE_SDLOG)
            chosen.pop(names[1], None)
            chosen[names[0]] = LogNormal(median=self.slider.value, sdlog=spread)
        if set(names) & set(chosen):
            self.menu.value = "own"
        elif self.menu.value == "own":
            self.menu.index = 0
        self._word = self.menu.value
        return None if self._word == "own" else self._word

    def show(self, prior: Prior | None) -> None:
        """Put the slider at the stop nearest to the prior in force."""
        if prior is not None:
            stops = (stop for _, stop in self.slider.options)
            self.slider.value = min(stops, key=lambda stop: abs(stop - prior.quantile(0.5)))
        self._median = self.slider.value


class _AssessPanel(Panel):
    def __init__(self, stock: Any, priors: Any, options: dict[str, Any]) -> None:
        super().__init__(
            say("Assessment"), say("Say what you know of the stock. The result follows at once.")
        )
        self._stock, self._options = self._follow(stock, "stock"), options
        self._priors, self._index = PriorCards(self, priors), IndexTicks(options.pop("index"))
        fmsy = [0.02, 0.03, 0.05, 0.07, 0.1, 0.13, 0.16, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8]
        first = [0.2, 0.35, 0.5, 0.7, 0.85, 1.0, 1.15, 1.3, 1.4, 1.7, 2.0, 2.4, 2.8]
        self._questions = {
            "growth": _Question(
                say("How fast does the species grow?"),
                _GROWTH,
                "resilience",
                options.pop("resilience"),
                controls.slider(say("Expected Fmsy"), 0.2, fmsy),
            ),
            "start": _Question(
                say("How was the stock in the first year?"),
                _FIRST_STATES,
                "first_state",
                options.pop("first_state"),
                controls.slider(say("Expected first B/Bmsy"), 1.3, first),
            ),
        }
        self._seed = seed_field(options.pop("seed"))
        self._engine = controls.menu(
            say("Computation"), _ENGINES, options.pop("engine", "auto"), name="engine"
        )
        asked = [each for q in self._questions.values() for each in (q.menu, q.slider)]
        for question in self._questions.values():
            question.slider.continuous_update = False  # or a drag would queue a fit for every stop
        self._watch(*asked, self._index, engine=self._engine, seed=self._seed)
        details = self._priors.folded(controls.box([self._engine, self._seed], "fields"))
        self._open([*asked, self._index], below=[details])

    def _controls(self) -> Controls:
        return {question.option: question.menu for question in self._questions.values()} | {
            "priors": self._priors.setting,
            **self._index.controls(),
            **self._named,
        }

    def _plan(self) -> Step:
        step, chosen = self._stock(), self._priors.chosen
        stock = checked_stock(step.value)
        index = self._index.chosen(stock)
        seen = observe(stock, index)
        words: dict[str, Any] = {
            question.option: question.answer(chosen, ALTERNATIVES[role])
            for role, question in self._questions.items()
        }
        # A life history gives the prior on growth until the user answers for it.
        answered = words["resilience"] or set(ALTERNATIVES["growth"]) & set(chosen)
        words["life_history"] = None if answered else self._options.get("life_history")
        usual = complete_priors(stock, seen, None).priors
        priors = self._priors.applying(
            lambda key: key in usual or not key.startswith(("q", "sigma"))
        )
        known = complete_priors(stock, seen, priors, **words)
        for role, question in self._questions.items():
            question.show(known.priors.get(ALTERNATIVES[role][0]))
        labels = assessment_labels(stock.unit, seen.names)
        self._priors.show(known.priors, known.defaults, labels, stock.data_hash)
        seed = controls.typed_number(self._seed, whole=True)
        options = self._options | words | {"priors": priors or None, "index": index, "seed": seed}
        engine = None if self._engine.value == "auto" else self._engine.value
        return Call("result", "assess", step, **options, engine=engine)

    def _lead(self, result: Any) -> list[Block]:
        try:
            with warnings_to(lambda _: None):  # the fit gives them already
                advice = recommend(result).sentence
        except DataError as error:
            advice = error.text
        label = say("First advice, before the diagnostics.")
        return [paragraph(sentences([label, advice]))]

    def _sheet(self, result: Any) -> Sheet:
        """What the data added goes under the charts, so that these are in view."""
        sheet = super()._sheet(result)
        first_table = [isinstance(block, Table) for block in sheet.blocks].index(True)
        sheet.blocks[first_table:] = [
            replace(block, tone="note") if isinstance(block, Paragraph) else block
            for block in sheet.blocks[first_table:]
        ]
        return sheet

    def _pages(self, result: Any) -> dict[Text, Page]:
        return {
            say("Kobe and posterior"): [
                partial(charts.kobe, result),
                partial(charts.prior_posterior, result, _compared(result)),
            ],
            say("Fit"): page_of(result, charts.observed_fitted, charts.biomass),
        }


def _compared(result: Any) -> list[str]:
    """Status, then the three priors that users' knowledge bears on, unless they are fixed."""
    stated = [name for names in ALTERNATIVES.values() for name in names if name in result.priors]
    return ["B_Bmsy", *(name for name in stated if not isinstance(result.priors[name], Fixed))]


@kept
def assess(
    stock: Any,
    priors: Mapping[str, Prior | float] | None = None,
    *,
    resilience: str | None = None,
    first_state: str | None = None,
    index: str | Sequence[str] | None = None,
    seed: int | None = 1,
    **options: Any,
) -> Panel:
    """Assess a stock or its panel, with menus and sliders for what is known of it.

    The arguments are those of `sb.assess`, and the result is its assessment.
    """
    options |= {"resilience": resilience, "first_state": first_state, "index": index, "seed": seed}
    return _AssessPanel(stock, priors, options)
