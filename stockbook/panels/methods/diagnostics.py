"""The panel that puts a fit to the test of its own past."""

from typing import Any

from stockbook import charts
from stockbook.core.blocks import Block, paragraph, simulated_banner
from stockbook.core.checks import banner, caveat, checks_table
from stockbook.core.display import MIME_TYPE, mime_bundle
from stockbook.core.language import say, sentences
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Part, Step
from stockbook.panels.framework.display import Sheet, page_of
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.slow_panel import SlowPanel
from stockbook.production.observations import FEWEST_YEARS
from stockbook.production.result import BiomassFit

_NOT_TESTED = say(
    "No retrospective analysis was made, so it is not known whether the estimates are stable."
)


class DiagnosticsPanel(SlowPanel):
    """Its result is the fit, with the checks of a retrospective if it can have one."""

    def __init__(self, fit: Panel) -> None:
        super().__init__(
            say("Diagnostics"),
            say(
                "Can the fit be trusted? Where the model allows, it is repeated without its last "
                "years, and must forecast them."
            ),
        )
        self._fit = self._follow(fit, "fit")
        self._peels = controls.whole_slider(say("Years left out, at most"), 5, 0, 8)
        self._peels.continuous_update = False
        self._retrospective: Call | None = None
        self._can_peel = False
        self._watch(peels=self._peels)
        self._open([self._peels])

    def _plan(self) -> Step:
        step = self._fit()
        fit, self._retrospective = step.value, None
        self._can_peel = isinstance(fit, BiomassFit) and bool(fit.indices)
        spare = fit.fitted().index.unique("year").size - FEWEST_YEARS if self._can_peel else 0
        controls.show(self._side, spare > 0)
        if (peels := min(self._peels.value, spare)) < 1:
            return step
        self._retrospective = Call("retro", "production.retrospective", step, peels=peels)
        return Call("checked", Part(step, "with_checks"), self._retrospective)

    def _shown(self) -> Step | None:
        return self._retrospective

    def _sheet(self, result: Any) -> Sheet:
        if self._retrospective is None:
            blocks: list[Block] = simulated_banner(result.record.simulated)
            blocks += [
                banner(result.findings),
                *self._lack_of_test(),
                checks_table(result.findings),
            ]
            return Sheet(blocks, result._records(), {}, result)
        retro = self._retrospective.value
        pages = {
            say("Retrospective", context="short"): page_of(retro, charts.retrospective),
            say("Forecasts"): page_of(retro, charts.hindcast),
        }
        return Sheet(retro._blocks(), retro._records(), pages, retro)

    def _lead(self, result: Any) -> list[Block]:
        if self._retrospective is None or result.verdict == self._retrospective.value.verdict:
            return []
        own = say("With the checks of the fit itself:")
        return [paragraph(sentences([own, caveat(result.findings)]), result.verdict)]

    def _lack_of_test(self) -> list[Block]:
        return [paragraph(_NOT_TESTED, "warn")] if self._can_peel else []

    def _annexed(self) -> list[dict[str, Any]]:
        if self._current is None or self._retrospective is not None:
            return super()._annexed()
        return [mime_bundle(self._lack_of_test())[MIME_TYPE]]  # the checks stand with the fit
