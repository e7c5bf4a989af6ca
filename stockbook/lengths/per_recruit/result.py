"""The result of a yield-per-recruit analysis."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockbook.core.blocks import Block, table
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, percent, probability, say, sentences, verbatim
from stockbook.lengths.result import LABELS, LengthResult

FIRST_CAPTURE = say("Size at first capture (cm)")
EFFORT = say("Effort multiplier")


@saveable("lengths.YieldPerRecruit")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class YieldPerRecruit(LengthResult):
    """The result of `yield_per_recruit`, `beverton_holt` and `yield_by_age`. Weights are in grams.

    `curve` is by multiplier of effort, and `isopleths` by size and multiplier. `sizes` has each
    size tried, at `effort`, against the size `baseline` at present effort; 0 stands for the
    present pattern. `transition` has the gain in each year after changing to the last size.
    """

    equations: Text
    target_spr: float
    effort: float
    baseline: float
    chance_of_gain: float
    curve: pd.DataFrame
    isopleths: pd.DataFrame | None
    sizes: pd.DataFrame | None
    transition: pd.DataFrame | None

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        own = {name: getattr(self, name) for name in ("sizes", "transition", "curve", "isopleths")}
        return super().tables() | {name: t.copy() for name, t in own.items() if t is not None}

    def _method(self) -> Text:
        return say("Yield per recruit ({e})", e=self.equations)

    def _labels(self) -> Mapping[str, Text]:
        target = percent(self.target_spr)
        return LABELS | {
            "Y_R": say("Yield per recruit (g)"),
            "B_R": say("Biomass per recruit (g)"),
            "F": say("Present F (per year)"),
            "F_01": say("F0.1"),
            "F_max": say("Fmax"),
            "F_SPR": say("F at an SPR of {t}", t=target),
            "mf_01": say("Effort multiplier at F0.1"),
            "mf_max": say("Effort multiplier at Fmax"),
            "mf_SPR": say("Effort multiplier at an SPR of {t}", t=target),
            "gain": say("Long-term change in yield (%)"),
            "first_year": say("Change in the first year (%)"),
            "years_of_loss": say("Years of loss"),
            "years_to_repay": say("Years to make up the loss"),
        }

    def _diagnosis(self) -> Text:
        present = [
            say(
                "F0.1, a cautious target, is reached at {mf} times the present effort.",
                mf=self._figure("mf_01"),
            )
        ]
        if "SPR" in self.estimates.index:
            spr = self._figure("SPR")
            present.append(say("The present SPR is {s}.", s=spr))
        return sentences([*self._change_sentences(), *present])

    def _change(self) -> Text:
        size = 0 if self.sizes is None else self.sizes.index[-1]
        values = {"old": number(self.baseline, None), "new": number(size, None)}
        effort = say("effort multiplied by {m}", m=number(self.effort, None))
        if not size or size == self.baseline:
            return effort
        if self.baseline:
            limit = say("first capture at {new} cm instead of {old}", **values)
        else:
            limit = say("no fish caught under {new} cm", new=values["new"])
        return limit if self.effort == 1 else say("{a} and {b}", a=limit, b=effort)

    def _change_sentences(self) -> list[Text]:
        if self.sizes is None:
            return []
        row = self.sizes.iloc[-1]
        if abs(row["gain"]) + abs(row["first_year"]) < 1e-6:
            return [say("With {c}, nothing changes.", c=self._change())]
        parts = [
            say(
                "With {change}, the yield would change in the long term by {gain}% (95% interval "
                "{low} to {high}), and the probability of a gain is {p}.",
                change=self._change(),
                gain=number(row["gain"], 2),
                low=number(row["gain_lower"], 2),
                high=number(row["gain_upper"], 2),
                p=probability(self.chance_of_gain),
            )
        ]
        if row["first_year"] < 0 and np.isfinite(row["years_of_loss"]):
            parts.append(
                say(
                    "It would first fall, by {fall} in the first year, and be back at its level "
                    "after {years} years.",
                    fall=percent(-row["first_year"] / 100),
                    years=number(row["years_of_loss"], 2),
                )
            )
        if "SPR" in row:
            parts.append(say("The SPR would become {s}.", s=row["SPR"]))
        return parts

    def _estimates_blocks(self) -> list[Block]:
        blocks = super()._estimates_blocks()
        if self.sizes is None:
            return blocks
        kept = [name for name in ("Y_R", "SPR", "gain", "years_of_loss") if name in self.sizes]
        labels = {**self._labels(), "first_capture": FIRST_CAPTURE, "SPR": verbatim("SPR")}
        names = {size: number(size, None) for size in self.sizes.index}
        caption = say("Sizes at first capture (effort × {m})", m=number(self.effort, None))
        names[0] = say("As today")
        return [table(self.sizes[kept], caption, labels=labels, row_labels=names), *blocks]
