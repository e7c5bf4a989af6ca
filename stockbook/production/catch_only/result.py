"""The viable stocks of a Catch-MSY run."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockbook.core.blocks import Block
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, percent, say
from stockbook.core.prior_table import priors_frame, priors_table
from stockbook.core.priors import Prior
from stockbook.production.reference_points import Draws
from stockbook.production.result import BiomassFit
from stockbook.production.status_words import with_interval


@saveable("production.CatchMsy")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CatchMsy(BiomassFit):
    """The viable draws, out of `tried`. `defaults` names the priors that were not chosen."""

    priors: dict[str, Prior]
    defaults: tuple[str, ...]
    tried: int

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"priors": priors_frame(self.priors, self.defaults)}

    def _quantities(self, draws: Draws) -> dict[str, np.ndarray]:
        quantities = super()._quantities(draws)
        if "M" in draws:
            total = draws["Fmsy"] + draws["M"]
            rate = draws["Fmsy"] / total * -np.expm1(-total)
            quantities |= {"M": draws["M"], "Umsy": rate, "OFL": rate * quantities["B_next"]}
        return quantities

    def _parameter_draws(self) -> dict[str, np.ndarray]:
        return self._quantities(self.draws) | {"final_depletion": self.draws["B_K_next"]}

    def _method(self) -> Text:
        return say("Catch-MSY", "Catch-MSY")

    def _diagnosis(self) -> Text:
        summary = self.summary()
        return say(
            "If the assumed ranges hold, MSY, in {unit} a year, is {msy}, and the catch of {year} "
            "was {share} of it.",
            "Si les plages supposées sont justes, la PME, en {unit} par an, vaut {msy}, et les "
            "captures de {year} en font {share}.",
            unit=self.stock.unit,
            msy=with_interval(summary.loc["MSY"]),
            year=self.stock.years[-1],
            share=percent(self._catch[-1] / summary.loc["MSY", "estimate"]),
        )

    def _labels(self) -> Mapping[str, Text]:
        ending = say("B/K after the last catch", "B/K après les dernières captures")
        return {**super()._labels(), "final_depletion": ending}

    def _body(self) -> list[Block]:
        return [
            *super()._body(),
            priors_table(self.priors, self.defaults, self._title(), self._labels()),
        ]
