"""Priors edited as cards, each with its density drawn as it is typed."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import fields
from html import escape
from typing import Any

import ipywidgets as widgets

from stockbook import charts
from stockbook.core import priors as families
from stockbook.core.arguments import instance_of
from stockbook.core.blocks import paragraph
from stockbook.core.errors import DataError
from stockbook.core.language import Text, number, refusal, say, verbatim
from stockbook.core.priors import Fixed, Prior, given_priors
from stockbook.core.symbols import symbol
from stockbook.core.wording import naming_controls
from stockbook.panels.framework import controls, look
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.settings import Setting

_FAMILIES: dict[type, Text] = {
    families.LogNormal: say("Lognormal"),
    families.Uniform: say("Uniform"),
    families.LogUniform: say("Log-uniform"),
    families.TruncatedNormal: say("Truncated normal"),
    families.Beta: say("Beta"),
    families.InverseGamma: say("Inverse gamma"),
    Fixed: say("Fixed value"),
}
_FIELDS = {
    "median": say("Median"),
    "sdlog": say("SD of log"),
    "low": say("From"),
    "high": say("To"),
    "mean": say("Mean"),
    "sd": say("SD"),
    "a": say("a"),
    "b": say("b"),
    "shape": say("Shape"),
    "scale": say("Scale"),
    "value": say("Value"),
}
_FIELD_WIDTH = 7
_WRAPPERS: dict[type, Text] = {
    families.Reciprocal: say("Stated on the inverse."),
    families.OnVariance: say("Stated on the variance."),
}


def _density(key: str, prior: Prior) -> Any:
    return charts.prior_densities({key: prior}).properties(description=str(prior))


def _unwrapped(prior: Any) -> tuple[list[type], Prior]:
    wrappers: list[type] = []
    while type(prior) in _WRAPPERS:
        wrappers, prior = [type(prior), *wrappers], prior.prior
    return wrappers, prior


def _as_plain(prior: Prior) -> dict[str, Any]:
    numbers = {k: _as_plain(v) if isinstance(v, Prior) else v for k, v in vars(prior).items()}
    return {"family": type(prior).__name__, **numbers}


def _from_plain(written: Mapping[str, Any]) -> Prior:
    family = {each.__name__: each for each in (*_FAMILIES, *_WRAPPERS)}[written["family"]]
    given = {each.name: written[each.name] for each in fields(family)}
    return family(**{k: _from_plain(v) if isinstance(v, dict) else v for k, v in given.items()})


def _starting_numbers(family: type, like: Prior) -> dict[str, float | None]:
    """Round numbers that keep a new family about where the old one was."""
    low, middle, high = like.quantile([0.025, 0.5, 0.975]).tolist()
    if not 0 < low < high:
        low, high = middle / 2, middle * 2
    numbers = {"median": middle, "mean": middle, "value": middle, "scale": 2 * middle}
    numbers |= {"low": low, "high": high, "sd": (high - low) / 4, "a": 2, "b": 2, "shape": 3}
    numbers["sdlog"] = families.LogNormal.from_range(low, high).sdlog if low else 0.5
    return {each.name: float(f"{numbers[each.name]:.3g}") for each in fields(family)}


def _with_labels(message: Text) -> Text:
    """A prior's complaint names its arguments, which the card shows as labels."""
    return verbatim(naming_controls(message, {name: str(each) for name, each in _FIELDS.items()}))


class _Card:
    """One parameter. `edited` is called with its new prior, an error, or None to reset it."""

    def __init__(self, panel: Panel, key: str, edited: Callable[[str, Any], None]) -> None:
        self._panel, self._key, self._edited = panel, key, edited
        self._prior: Any = None
        self._typed: Prior | None = None
        self._is_drawn = self._is_mistyped = False
        self._title, self._density = widgets.HTML(), widgets.HTML()
        self.family = controls.menu(verbatim(""), _FAMILIES)
        self.numbers: dict[str, widgets.Text] = {}
        self.reset = controls.button(say("Back to default"))
        self._row = controls.box([], "row")
        self.box = controls.box(
            [self._title, self.family, self._row, self._density, self.reset], "prior"
        )
        self.family.observe(self._read, "value")
        panel._on_click(self.reset, self._forget)

    def show(self, label: Text | str, prior: Prior, *, is_default: bool, can_reset: bool) -> None:
        """Show the prior in force, leaving alone the numbers that it was just typed as."""
        origin = say("Default") if is_default else say("Chosen")
        self._title.value = f'<div class="sb-name">{escape(str(label))}</div>{look.hint(origin)}'
        controls.show(self.reset, can_reset)
        if prior == self._prior and not self._is_mistyped:
            return
        if prior is not self._typed:
            inner = _unwrapped(prior)[1]
            self.family.value = type(inner)
            self._fill(vars(inner))
        self._prior, self._is_drawn, self._is_mistyped = prior, False, False

    def draw(self) -> None:
        """Draw the density, unless that is done or a mistake is shown in its place."""
        if self._is_drawn or self._is_mistyped:
            return
        prior, image, self._is_drawn = self._prior, "", True
        remarks = [_WRAPPERS[wrapper] for wrapper in _unwrapped(prior)[0]]
        if not isinstance(prior, Fixed):
            image = look.Piece.of(lambda: _density(self._key, prior)).bundle["text/html"]
            low, high = map(number, prior.quantile([0.025, 0.975]))
            remarks.append(say("95%: {a} to {b}", a=low, b=high))
        self._density.value = f"<figure>{image}{''.join(map(look.hint, remarks))}</figure>"

    def _fill(self, values: Mapping[str, float | None]) -> None:
        for name, value in values.items():
            if name not in self.numbers:
                self.numbers[name] = widgets.Text(description=str(_FIELDS[name]))
                self.numbers[name].observe(self._read, "value")
            typed = controls.written(value)
            # A field too narrow for its number would hide the exponent.
            fits = len(typed) <= _FIELD_WIDTH
            self.numbers[name].value = typed if fits else controls.written(value, digits=3)
        self._row.children = [self.numbers[name] for name in values]

    def _forget(self) -> None:
        self._prior = self._typed = None
        self._edited(self._key, None)

    def _read(self, change: Any) -> None:
        with self._panel._held():
            if self._panel._updating:
                return
            family, (wrappers, inner) = self.family.value, _unwrapped(self._prior)
            if change["owner"] is self.family:
                with self._panel._quietly():
                    self._fill(_starting_numbers(family, self._prior if family is Fixed else inner))
            try:
                prior = family(
                    **{
                        each.name: controls.typed_number(
                            self.numbers[each.name], optional=each.default is None
                        )
                        for each in fields(family)
                    }
                )
                for wrapper in () if family is Fixed else wrappers:
                    prior = wrapper(prior)
                self._typed = prior
            except DataError as error:
                prior = DataError(_with_labels(error.text))
                look.write(self._density, [paragraph(prior.text, "fail")])
                controls.show(self.reset, True)
                self._is_mistyped = True
            self._edited(self._key, prior)


class PriorCards:
    """The priors that the user has `chosen`, shown among the defaults that complete them."""

    def __init__(self, panel: Panel, priors: Mapping[str, Prior | float] | None) -> None:
        given = instance_of("priors", priors or {}, Mapping, '{"K": sb.Uniform(1, 9)}')  # type: ignore[type-abstract]
        self.chosen: dict[str, Prior] = given_priors(given, given)
        self.cards: dict[str, _Card] = {}
        self._panel = panel
        self._mistakes: dict[str, DataError] = {}
        self._chosen_for: dict[str, tuple[Prior, str]] = {}  # by the hash of the data
        self._fold: widgets.Accordion | None = None
        self.setting = Setting(self._written, self._read, say("Priors"), self._holds)
        self._notice, self._grid = widgets.HTML(), controls.box([], "cards")
        self.box = controls.box([self._notice, self._grid])
        look.write(self._notice, [])

    def folded(self, *more: widgets.Widget) -> widgets.Widget:
        """The cards folded away, under the notice that must not be."""
        title = say("Priors in detail")
        self._fold = controls.folded(title, [self._grid, *more])
        self._fold.observe(self._draw, "selected_index")
        self.box.children = (self._notice, self._fold)
        return self.box

    def _draw(self, change: Any = None) -> None:
        """A density takes longer to draw than it is worth while nobody can see it."""
        if self._fold is None or self._fold.selected_index is not None:
            with self._panel._held():
                for card in (c for c in self.cards.values() if c.box in self._grid.children):
                    card.draw()

    def _written(self) -> dict[str, Any]:
        hashes = {key: data for key, (_, data) in self._chosen_for.items()}
        return {k: _as_plain(p) | {"for_data": hashes.get(k)} for k, p in self.chosen.items()}

    def _read(self, written: dict[str, Any]) -> None:
        self.chosen = {key: _from_plain(each) for key, each in written.items()}
        self._chosen_for = {
            key: (self.chosen[key], each["for_data"])
            for key, each in written.items()
            if each.get("for_data")
        }
        self._mistakes.clear()

    def _holds(self, written: dict[str, Any]) -> bool:
        return self.chosen == {key: _from_plain(each) for key, each in written.items()}

    def applying(self, applies: Callable[[str], bool]) -> dict[str, Prior]:
        """The chosen priors, less those whose card the other settings have put away.

        A prior that never had a card stays, for the fit to refuse.
        """
        return {k: p for k, p in self.chosen.items() if k not in self.cards or applies(k)}

    def show(
        self,
        priors: Mapping[str, Prior],
        defaults: Collection[str],
        labels: Mapping[str, Text],
        data: Any,
    ) -> None:
        """Show one card a prior, and raise if one is mistyped. `data` identifies the data."""
        for key, prior in priors.items():
            if key not in self.cards:
                self.cards[key] = _Card(self._panel, key, self._edited)
            if key not in self._mistakes:
                self.cards[key].show(
                    labels.get(key, key),
                    prior,
                    is_default=key in defaults,
                    can_reset=bool({key, key.partition("[")[0]} & set(self.chosen)),
                )
        self._grid.children = [self.cards[key].box for key in priors]
        self._draw()

        known = {k: pair for k, pair in self._chosen_for.items() if pair[0] == self.chosen.get(k)}
        self._chosen_for = {key: (prior, data) for key, prior in self.chosen.items()} | known
        inherited = [key for key in priors if key in known and known[key][1] != data]
        notice = say(
            "The data have changed since these priors were chosen: {names}.",
            "Check that they still suit, or set them back to default.",
            names=[symbol(key) for key in inherited],
        )
        look.write(self._notice, [paragraph(notice, "warn")] if inherited else [])
        for key in priors:
            if key in self._mistakes:
                raise refusal(
                    "The prior of {name} needs correcting. {mistake}",
                    name=symbol(key),
                    mistake=self._mistakes[key].text,
                )

    def _edited(self, key: str, outcome: Prior | DataError | None) -> None:
        self._mistakes.pop(key, None)
        self._chosen_for.pop(key, None)
        if isinstance(outcome, DataError):
            self._mistakes[key] = outcome
        elif outcome is not None:
            self.chosen[key] = outcome
        elif self.chosen.pop(key, None) is None:
            # The card of q[survey] may be showing a prior given for every q.
            self.chosen.pop(key.partition("[")[0], None)
        self._panel._changed()
