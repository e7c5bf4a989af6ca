"""An assessment, and its card."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.blocks import SIMULATED, Block, paragraph, table
from stockbook.core.checks import banner, caveat, checks_table
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, percent, say, sentences
from stockbook.core.prior_table import priors_table
from stockbook.inference.compiling import as_model_data
from stockbook.production.assessment.evidence import narrowing, prior_logs
from stockbook.production.assessment.model import assessment_model
from stockbook.production.assessment.problem import Problem, drift_shares, mid_year_extensions
from stockbook.production.bayes.extensions import Extensions
from stockbook.production.bayes.result import BayesFit
from stockbook.production.curves import bmsy_over_k
from stockbook.production.labels import quantity_labels
from stockbook.production.reference_points import Draws
from stockbook.production.status_words import status_sentence

_KNOWLEDGE = {
    "first_state": say("the state of the stock in the first year"),
    "growth": say("how fast the species grows"),
    "biomass": say("the stock's absolute biomass"),
    "shape": say("the shape of the production curve"),
}
_WORTH_SEEKING = 0.05


def assessment_labels(unit: str, indices: Iterable[str]) -> dict[str, Text]:
    """Display names by key."""
    return {
        **quantity_labels(unit, indices),
        "r": say("Growth rate, Schaefer's r"),
        "first_state": say("First year's B/Bmsy"),
        "sigma_F": say("Yearly change of F, sigma"),
    }


@saveable("production.Assessment")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Assessment(BayesFit):
    """The result of `assess`, with all the methods of a Bayesian fit.

    `from_data` is the share of each answer that comes from the indices. `effective_draws` is what
    the weighted draws were worth, or None if NUTS made them. The draws include the model's own
    errors, which are also kept, as the logarithms `biomass_error` and `Fmsy_error`.
    """

    from_data: pd.Series
    effective_draws: float | None

    @cached_property
    def model(self) -> Any:
        """The PyMC model, holding this assessment's data and priors."""
        return assessment_model(as_model_data(self._own_problem.data))

    def narrowing(self) -> pd.DataFrame:
        """By piece of knowledge, best first: the share by which it would narrow each interval."""
        return narrowing(self._flat, self._catch)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        own = {"from_data": self.from_data.to_frame(), "narrowing": self.narrowing()}
        return super().tables() | own

    def diagnosis(self) -> str:
        """The status in one sentence, withheld if a check fails, then how far to trust it."""
        parts = [SIMULATED] * self.record.simulated + self._supported_diagnosis()
        parts += [caveat(self.findings)] * (self.verdict != "pass")
        return str(sentences(parts + [self._evidence()] * (self.verdict != "fail")))

    @cached_property
    def _own_problem(self) -> Problem:
        return Problem(self._catch, self._observations, self.priors, self._extensions.timing)

    @cached_property
    def _extensions(self) -> Extensions:
        return mid_year_extensions(self.stock, self._observations, self.record.settings)

    def _as_fitted(self, draws: Draws) -> dict[str, np.ndarray]:
        """The draws without the model's own errors: the stock that the indices follow."""
        own = dict(draws)
        if "biomass_error" in own:
            drift = np.exp(own.pop("biomass_error")[:, None] * drift_shares(self._catch.size))
            own["Fmsy"] = own["Fmsy"] / np.exp(own.pop("Fmsy_error"))
            own["B_K"], own["B_K_next"] = own["B_K"] / drift[:, :-1], own["B_K_next"] / drift[:, -1]
        return own

    def _log_fitted(self, draws: Draws) -> np.ndarray:
        return super()._log_fitted(self._as_fitted(draws))

    def _log_forecast(self, draws: Draws, catch: float) -> np.ndarray:
        return super()._log_forecast(self._as_fitted(draws), catch)

    def _next_log_depletion(self, draws: Draws, log_p: np.ndarray, years: Any) -> np.ndarray:
        drift = draws["biomass_error"][:, None] * drift_shares(self._catch.size)
        before, after = drift[:, :-1][:, years], drift[:, 1:][:, years]
        return super()._next_log_depletion(self._as_fitted(draws), log_p - before, years) + after

    def _prior_draws(self, size: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        return self._own_problem.named(prior_logs(self._own_problem, size, rng))

    def _implied_draws(self) -> dict[str, np.ndarray]:
        implied = super()._implied_draws()
        return implied | {"r": 2 * implied["Fmsy"]}

    def _effective_draws(self, values: np.ndarray) -> float:
        if self.effective_draws is None:
            return super()._effective_draws(values)
        return 1 / (1 / self.effective_draws + 1 / values.size)

    def _quantities(self, draws: Draws) -> dict[str, np.ndarray]:
        # With m unknown, the only r that users can compare with is FishBase's, which is Schaefer's.
        return super()._quantities(draws) | {
            "r": 2 * draws["Fmsy"],
            "first_state": draws["alpha"] / bmsy_over_k(draws["m"]),
            "sigma_F": draws["sigma_F"],
        }

    def _labels(self) -> Mapping[str, Text]:
        return assessment_labels(self.stock.unit, self.indices)

    def _method(self) -> Text:
        return say("assessment")

    def _diagnosis(self) -> Text:
        msy = float(np.median(self._quantities(self._flat)["MSY"]))
        return status_sentence(int(self.stock.years[-1]), self.kobe(), msy, self.stock.unit)

    def _evidence(self) -> Text:
        source = say(
            "The indices give {share} of what is known of B/Bmsy; the rest comes from the catches "
            "and the priors.",
            share=percent(self.from_data["B_Bmsy"]),
        )
        gains = self.narrowing()[["B_Bmsy", "F_Fmsy"]].mean(axis=1)
        if gains.iloc[0] < _WORTH_SEEKING:
            return source
        return say(
            "{source} Knowing {what} would help most: it would narrow the intervals of status by "
            "about {gain}.",
            source=source,
            what=_KNOWLEDGE[gains.index[0]],
            gain=percent(gains.iloc[0]),
        )

    def _blocks(self) -> list[Block]:
        """The answer comes first, and all that a specialist would want is folded away."""
        blocks = self._heading()
        blocks += [paragraph(text) for text in self._supported_diagnosis()]
        blocks.append(banner(self.findings))
        blocks += self._doubt_blocks()
        blocks += self._body()
        blocks.append(replace(checks_table(self.findings, self._title()), folded=True))
        return blocks + [paragraph(note, "note") for note in self.notes]

    def _body(self) -> list[Block]:
        summary, labels, main = self.summary(), self._labels(), ["B_Bmsy", "F_Fmsy", "MSY"]
        failed = self.verdict == "fail"
        others = say("Other estimates. {t}", t=self._title())
        return [
            table(
                summary.loc[main], self._title(), labels=labels, row_labels=labels, folded=failed
            ),
            *[paragraph(self._evidence())] * (not failed),
            table(summary.drop(main), others, labels=labels, row_labels=labels, folded=True),
            replace(priors_table(self.priors, self.defaults, self._title(), labels), folded=True),
        ]
