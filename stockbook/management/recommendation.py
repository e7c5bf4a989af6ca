"""The advice for one stock, as a working group gives it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from stockbook.core.blocks import SIMULATED, Block, Table, paragraph, table
from stockbook.core.checks import banner, caveat
from stockbook.core.digest import ASKED, Digest, doubts_of
from stockbook.core.display import stored_fields
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, probability, say, sentences, verbatim
from stockbook.core.result import Result, single_values
from stockbook.management.state import STATE_RULE, STATES, UNKNOWN, state_sentence

_OPTIONS = {
    "advice": say("Advice"),
    "closure": say("No fishing"),
    "Fmsy": say("Effort at MSY"),
    "effort_cut": say("Last effort less 20%"),
    "status_quo": say("Last effort"),
    "last_catch": say("Last catch"),
    "recent_catch": say("Mean catch of three years"),
}
# Why catch and effort can move opposite ways.
_GROWING = say(", as the stock is expected to grow")
_SHRINKING = say(", as the stock is expected to shrink")
_FACTORS = {
    "A": say("Last advice or catch"),
    "I": say("Last index value"),
    "HR": say("Catch per unit of index"),
    "r": say("Trend of the index"),
    "f": say("Mean length over its value at F = M"),
    "b": say("Safeguard for a low index"),
    "m": say("Precautionary multiplier"),
    "unbounded": say("Catch before bounds on change"),
}


@saveable("management.Recommendation")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Recommendation(Result):
    """The `catch` advised for `year`, and `effort`, the multiple of `last_year`'s that takes it.

    `sentence` is the advice, and `rule` the rule behind it in words. `basis` is "model" or
    "empirical". `options` has the `catch` and `effort` of each choice, and with a model its
    `B_Bmsy`, `p_green` and `p_low` in the `horizon` year. `factors` is an empirical rule's working.
    """

    name: str
    unit: str
    year: int
    last_year: int
    horizon: int
    catch: float
    effort: float
    last_catch: float
    basis: str
    rule: Text
    state_probabilities: pd.Series
    options: pd.DataFrame
    factors: dict[str, float]

    _made_from_a_fit = True

    @property
    def data_hash(self) -> str:
        """The fingerprint of the stock's data."""
        return self.record.data_hash

    @property
    def state(self) -> str | None:
        """The most probable of CECAF's three states, in English, or None if it is unknown."""
        shares = self.state_probabilities
        return None if shares.isna().any() else str(shares.idxmax())

    @property
    def state_probability(self) -> float:
        """The probability of that state."""
        return float(self.state_probabilities.max())

    @property
    def state_label(self) -> Text:
        """That state in both languages."""
        return UNKNOWN if self.state is None else STATES[self.state]

    @property
    def state_sentence(self) -> Text:
        """The state and its probability, in one sentence."""
        return state_sentence(self.state_probabilities, self.last_year)

    @property
    def state_rule(self) -> Text:
        """How stocks are classed."""
        return STATE_RULE

    @property
    def sentence(self) -> Text:
        """The advice, in one sentence."""
        lead = say("In {year}", year=self.year)
        if self.basis == "empirical":
            lead = say("{lead}, by an empirical rule that uses no model", lead=lead)
        if self.catch == 0:
            return say("{lead}, there should be no fishing on this stock.", lead=lead)
        return say(
            "{lead}, the catch should be at most {catch} {unit} ({last} {unit} in {then}){effort}.",
            lead=lead,
            catch=number(self.catch, None),
            unit=self.unit,
            last=_weight(self.last_catch),
            then=self.last_year,
            effort=self._effort_clause(),
        )

    def _effort_clause(self) -> Text:
        if math.isnan(self.effort):
            return verbatim("")
        change = min(round(100 * abs(self.effort - 1)), 99 if self.effort < 1 else math.inf)
        if not change:
            return say(", with no rise in fishing effort")
        if self.effort < 1:
            return say(
                ", which means cutting fishing effort by {x}%{why}",
                x=change,
                why=_GROWING if self.catch > self.last_catch else "",
            )
        return say(
            ", which lets fishing effort rise by at most {x}%{why}",
            x=change,
            why=_SHRINKING if self.catch < self.last_catch else "",
        )

    def summary(self) -> pd.DataFrame:
        """The `catch` and `effort` advised, the `last_catch`, and the `state_probability`."""
        keys = ["catch", "effort", "last_catch", "state_probability"]
        return single_values({key: getattr(self, key) for key in keys})

    def diagnosis(self) -> str:
        """The advice, the state, and how far to trust them."""
        parts = [SIMULATED] * self.record.simulated + [self.sentence, self.state_sentence]
        return str(sentences(parts + [caveat(self.findings)] * (self.verdict != "pass")))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        words = {"advice": self.sentence, "state": self.state_sentence, "rule": self.rule}
        own = {
            "advice": pd.Series(words).map(str).rename_axis("part").to_frame("text"),
            "options": self.options.copy(),
            "state": self.state_probabilities.to_frame(),
        }
        working = {"factors": single_values(self.factors)} if self.factors else {}
        return super().tables() | own | working

    def options_table(self) -> Table:
        """The catch options, formatted in the current language."""
        shown = self.options.dropna(axis=1, how="all")
        odds = shown.filter(like="p_")
        shown = shown.assign(catch=shown["catch"].map(_weight), **odds.map(probability))
        caption = say("{name}: catch options for {year}", name=self.name, year=self.year)
        if len(odds.columns):
            caption = say(
                "{caption}, each held until {horizon}", caption=caption, horizon=self.horizon
            )
        return table(shown, caption, labels=self._labels(), row_labels=_OPTIONS, exact=self.options)

    def _title(self) -> Text:
        return say("{name}: advice for {year}", name=self.name, year=self.year)

    def _labels(self) -> Mapping[str, Text]:
        end = self.horizon
        return {
            "option": say("Option"),
            "quantity": say("Quantity"),
            "catch": say("Catch ({unit})", unit=self.unit),
            "effort": say("Effort ({y} = 1)", y=self.last_year),
            "B_Bmsy": say("B/Bmsy in {y}", y=end),
            "p_green": say("P(green) in {y}", y=end),
            "p_low": say("P(B < 0.3 Bmsy)"),
        }

    def _digests(self) -> list[Digest]:
        return [self._added_to(self._digest(), ASKED + 1)]

    def _added_to(self, digest: Digest, rank: int) -> Digest:
        """A digest that gives this advice, and has its doubts too."""
        doubts = [doubt for doubt in doubts_of(self.findings) if doubt not in digest.doubts]
        return replace(
            digest,
            rank=rank,
            advice=str(self.sentence),
            state=str(self.state_sentence),
            rule=str(self.rule),
            trusts_fit=self.state is not None,
            options=stored_fields(self.options_table()),
            doubts=digest.doubts + doubts,
        )

    def _blocks(self) -> list[Block]:
        blocks = self._heading()
        blocks += [paragraph(self.sentence), paragraph(self.state_sentence)]
        blocks += [banner(self.findings)] * (self.verdict != "pass")
        blocks += self._doubt_blocks()
        blocks += [self.options_table(), paragraph(self.rule)]
        if self.factors:
            caption = say("{t}. The rule's working", t=self._title())
            working, labels = single_values(self.factors), self._labels()
            blocks.append(table(working, caption, labels=labels, row_labels=_FACTORS, folded=True))
        notes = [STATE_RULE] * (self.state is not None) + list(self.notes)
        return blocks + [paragraph(note, "note") for note in notes]


def _weight(value: float) -> Text:
    """Whole units, or four digits if that is finer."""
    return number(round(value) if value >= 1000 else float(f"{value:.4g}"), None)
