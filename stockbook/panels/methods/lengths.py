"""The panel of length-based methods."""

import math
from functools import partial
from typing import Any

import numpy as np

from stockbook import charts
from stockbook.core.arguments import instance_of, real_number
from stockbook.core.language import Text, say
from stockbook.core.priors import LogNormal
from stockbook.data.lengths import Lengths
from stockbook.data.life_history import LABELS, LifeHistory
from stockbook.lengths.per_recruit.result import EFFORT, FIRST_CAPTURE
from stockbook.lengths.sample import checked_life
from stockbook.lengths.simulation import example_life
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, File, Part, Step, lineage
from stockbook.panels.framework.display import Page, page_of
from stockbook.panels.framework.panel import Panel, Waiting
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.settings import Controls
from stockbook.panels.inputs.sources import AUTOMATIC, Source, SourceWithForm, automatic_menu

_METHODS = {
    "yield_per_recruit": say("Yield per recruit"),
    "cohort_analysis": say("Cohort analysis"),
    "catch_curve": say("Catch curve"),
    "spr": say("LB-SPR"),
    "indicators": say("Length indicators"),
}
_EXAMPLE = "lengths.example_lengths"
_NO_COLUMN = ("none", "aucun", "aucune", "[]")
_USUAL_CVS = {"Linf": 0.1, "K": 0.15, "M": 0.3}
_MORTALITIES = [*controls.steps(0.6, 0.01, 0.05), *controls.steps(3, 0.05, 0.65)]


def _restock(slider: Any, values: Any, value: float, zero: Text | None = None) -> None:
    labels: dict[float, Any] = controls.slider_labels(values, value)
    controls.offer(slider, labels | ({0.0: zero} if zero else {}), value)


class LengthSource(SourceWithForm):
    """A `Source` of lengths, with the answers to the questions that the reader may ask."""

    def __init__(self, panel: Panel, given: Any) -> None:
        example = say("Example: simulated lengths")
        examples = {"example": (example, partial(Call, "lengths", _EXAMPLE))}
        source = Source(panel, say("Lengths"), "lengths", given, examples)
        positions = {"lower": say("Lower edges"), "middle": say("Midpoints")}
        answers = {
            "position": automatic_menu(say("Classes given by"), positions),
            "unit": automatic_menu(say("Unit"), controls.named(["cm", "mm"])),
            "length": controls.text(say("Column of lengths"), hint=AUTOMATIC),
            "count": controls.text(say("Columns of numbers"), hint=say("a; b, or none")),
            "species": controls.text(say("Species"), hint=AUTOMATIC),
        }
        super().__init__(source, answers, controls.box(answers.values()))

    def _read(self, file: File) -> Step:
        answers = {key: (each.value or "").strip() or None for key, each in self._answers.items()}
        del answers["count"]
        names = controls.typed_names(self._answers["count"])
        listed = [name for name in names if name.lower() not in _NO_COLUMN] if names else None
        return self.source.read("lengths", "read_lengths", file, count=listed, **answers)


class _LifeControls:
    """Sliders for L∞ and M, and fields for the rest. They move a life history, or make one."""

    def __init__(self, given: Step | None) -> None:
        self._given = given
        self.sliders = {name: controls.slider(LABELS[name], 1.0, []) for name in ("Linf", "M")}
        self.fields = {
            name: controls.text(LABELS[name], decimals=True) for name in ("K", "L50", "a", "b")
        }
        self.cvs = {
            name: controls.slider(
                say("CV of {n} (%)", n=name.replace("Linf", "L∞")),
                cv,
                controls.steps(0.6, 0.05),
                scale=100,
            )
            for name, cv in ({} if given else _USUAL_CVS).items()
        }
        self._start: dict[str, float] = {}
        self.all = [*self.sliders.values(), *self.fields.values(), *self.cvs.values()]
        more = controls.folded(say("Other values"), self.all[4:])
        self.box = controls.box([*self.all[:4], more])
        if given:
            self._show(checked_life(given.value))

    def controls(self) -> dict[str, Any]:
        return self.sliders | self.fields | {f"cv of {name}": cv for name, cv in self.cvs.items()}

    def suit(self, lengths: Lengths, example: bool) -> None:
        """The example's values must never pass for those of a user's fish."""
        if not self._given:
            longest = float(lengths.rows["length"].max() + lengths.width)
            self._show(example_life() if example else LifeHistory(Linf=longest))

    def _show(self, life: LifeHistory) -> None:
        life.central(["Linf"])
        known = life.central(name for name in (*self.sliders, *self.fields) if life.has(name))
        self._start = {name: float(f"{value:.6g}") for name, value in known.items()}
        values = {"M": 0.3, "a": 1e-5, "b": 3.0} | self._start
        step = 1.0 if values["Linf"] > 30 else 0.2
        stops = np.arange(round(0.7 * values["Linf"]), 1.5 * values["Linf"], step).round(1)
        _restock(self.sliders["Linf"], stops.tolist(), values["Linf"])
        _restock(self.sliders["M"], _MORTALITIES, values["M"])
        for name, field in self.fields.items():
            field.value = controls.written(values.get(name))

    def step(self) -> Step:
        values = {name: slider.value for name, slider in self.sliders.items()}
        values |= {n: controls.typed_number(f, optional=True) for n, f in self.fields.items()}
        if values["K"] is None:
            raise Waiting(
                say("Set L∞ and M for your species, then type its K and its length at maturity.")
            )
        if self._given:
            moved = {n: v for n, v in values.items() if v is not None and v != self._start.get(n)}
            return Call("life", Part(self._given, "centred"), **moved) if moved else self._given
        for name, cv in self.cvs.items():
            median = real_number(name, values[name], above=0)
            sdlog = round(math.sqrt(math.log1p(cv.value**2)), 3)  # short enough to read in the code
            values[name] = LogNormal(median=median, sdlog=sdlog) if sdlog else median
        return Call("life", "LifeHistory", **values)


class _LengthsPanel(Panel):
    def __init__(self, lengths: Any, life: Any, method: str, size: Any, effort: float) -> None:
        super().__init__(
            say("Length-based assessment"),
            say(
                "Move L∞ and M to see how much the result depends on them. Move effort and size to "
                "try a measure."
            ),
        )
        self._source = LengthSource(self, lengths)
        self._life = _LifeControls(None if life is None else self._follow(life, "life")())
        self._method = controls.menu(say("Method"), _METHODS, method, name="method")
        self._year = controls.menu(say("Years"), {})
        effort = real_number("effort", effort, above=0, at_most=10)
        self._effort = controls.slider(EFFORT, effort, controls.steps(3, 0.1, 0.1))
        size = real_number("first_capture", size or 0, at_least=0)
        self._size = controls.slider(FIRST_CAPTURE, size, [0.0])
        self._lengths_shown: Step | None = None
        self._file_name: str | None = None
        sliders = [*self._life.sliders.values(), *self._life.cvs.values(), self._effort, self._size]
        for slider in sliders:
            slider.continuous_update = False  # a redraw takes about a second
        self._watch(
            self._year,
            *self._life.all,
            method=self._method,
            effort=self._effort,
            first_capture=self._size,
        )
        self._open(
            [self._source.box, self._year, self._method, self._life.box, self._effort, self._size]
        )

    def _controls(self) -> Controls:
        of_these = {"year": self._year, **self._life.controls()} if self._lengths_shown else {}
        return self._source.controls() | self._named | of_these

    def _plan(self) -> Step:
        method, lengths = self._method.value, self._lengths()
        trying = method == "yield_per_recruit"
        controls.show(self._effort, trying)
        controls.show(self._size, trying)
        life = self._life.step()
        self._inputs = lengths.value, life.value
        if not trying:
            return Call("fit", f"lengths.{method}", lengths, life)
        cohorts = Call("cohorts", "lengths.cohort_analysis", lengths, life)
        edges = cohorts.value.classes.index.tolist()
        today = say("As today")
        _restock(self._size, [0.0, *edges], min(self._size.value, edges[-1]), today)
        return Call(
            "fit",
            "lengths.yield_per_recruit",
            cohorts,
            first_capture=self._size.value or None,
            effort=None if self._effort.value == 1 else self._effort.value,
        )

    def _lengths(self) -> Step:
        step = self._source.step()
        lengths = instance_of("lengths", step.value, Lengths, 'sb.read_lengths("file.xlsx")')
        if step is not self._lengths_shown:
            self._lengths_shown = step
            name = next((each.name for each in lineage(step) if isinstance(each, File)), None)
            if name is None or name != self._file_name:  # a corrected file is of the same fish
                self._life.suit(lengths, getattr(step, "function", "") == _EXAMPLE)
            self._file_name = name
            years = controls.named(lengths.years, say("All"))
            controls.offer(self._year, years, self._year.value)
            controls.show(self._year, len(lengths.years) > 1)
        year = self._year.value
        return step if year is None else Call("lengths", Part(step, "select"), year=year)

    def _pages(self, result: Any) -> dict[Text, Page]:
        method, (lengths, life) = self._method.value, self._inputs
        drawings: Any = {
            "yield_per_recruit": [charts.yield_isopleths, charts.yield_curve],
            "cohort_analysis": [charts.length_cohorts],
            "catch_curve": [charts.length_catch_curve],
            "spr": [charts.length_trend, charts.length_fit],
            "indicators": [charts.length_lights],
        }[method]
        if getattr(result, "transition", None) is not None:
            drawings.insert(0, charts.yield_transition)
        return {
            _METHODS[method]: page_of(result, *drawings),
            say("Drivers"): page_of(result, charts.length_drivers),
            say("Lengths"): [partial(charts.length_distribution, lengths, life)],
        }


@kept
def lengths(
    lengths: Any = None,
    life: LifeHistory | None = None,
    *,
    method: str = "yield_per_recruit",
    first_capture: float | None = None,
    effort: float = 1.0,
) -> Panel:
    """Assess a stock from its lengths, with sliders for L∞, M, effort and size at first capture.

    `lengths` is a `Lengths` or a file's path, and by default a simulated example. Without `life`,
    the panel asks for its values. `method` names the function of `sb.lengths` whose fit is the
    result: "yield_per_recruit", "cohort_analysis", "catch_curve", "spr" or "indicators".
    """
    return _LengthsPanel(lengths, life, method, first_capture, effort)
