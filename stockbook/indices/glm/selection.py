"""Stepwise selection of both parts by AIC."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from stockbook.core.arguments import one_of
from stockbook.core.blocks import Block, table
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, say
from stockbook.core.progress import progress
from stockbook.core.record import is_simulated, new_record
from stockbook.core.result import Result
from stockbook.indices.formulas.sample import TIME, Sample, Term
from stockbook.indices.glm.checks import cells_check
from stockbook.indices.glm.design import MAX_COEFFICIENTS, count_coefficients
from stockbook.indices.glm.fit import refuse_random_terms
from stockbook.indices.glm.parts import FAMILIES, Fit, empty_cells, family_of
from stockbook.indices.glm.preparation import prepare
from stockbook.indices.glm.result import LABELS, formula_lines, with_part_labels
from stockbook.inference.prior_checks import softened

# An interaction with hundreds of coefficients is slow to try, and is nearly all empty cells.
MAX_ADDED_COEFFICIENTS = 500
_PATH_COLUMNS = ["part", "step", "change", "parameters", "deviance", "aic", "percent_of_null"]
_LABELS = LABELS | {
    "step": say("Step", context="a stage"),
    "change": say("Change"),
    "parameters": say("Parameters"),
    "aic": say("AIC"),
    "cells": say("Cells"),
    "empty": say("Unsampled"),
    "levels": say("Which"),
}


@saveable("indices.StepSelection")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StepSelection(Result):
    """The result of `step_aic`. Give its `formula` and `presence` to `delta_glm`.

    `path` has every step of each part, with the share of the null deviance that it explained.
    `unsampled` lists the interactions kept that have cells with no haul.
    """

    formula: str
    presence: str | None
    path: pd.DataFrame
    unsampled: pd.DataFrame
    _sample: Sample
    _terms: dict[str, tuple[Term, ...]]

    def summary(self) -> pd.DataFrame:
        """By part: the `terms` kept, and their `parameters`, `deviance` and `aic`."""
        last = self.path.groupby("part", sort=False).last()[["parameters", "deviance", "aic"]]
        last.insert(0, "terms", [self._sample.spelling(self._terms[part]) for part in last.index])
        return last

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"path": self.path, "unsampled": self.unsampled}

    def _title(self) -> Text:
        return say("Stepwise selection by AIC")

    def _diagnosis(self) -> Text | None:
        added = self.path[self.path["change"].str.startswith("+")]
        kept = {f"+ {self._sample.name(term)}" for each in self._terms.values() for term in each}
        slight = added["change"][(added["percent_of_null"] < 1) & added["change"].isin(kept)]
        advice = say(
            "With many hauls, AIC keeps terms that hardly matter. These explain under 1% of a "
            "part's deviance: {terms}.",
            "Look at their interaction plots before keeping them.",
            terms=list(slight.str[2:].unique()),
        )
        return advice if len(slight) else None

    def _body(self) -> list[Block]:
        path = with_part_labels(self.path).round({"deviance": 1, "aic": 1, "percent_of_null": 2})
        path["change"] = path["change"].replace("", str(say("start")))
        blocks, exact = formula_lines(self.formula, self.presence), self.path.select_dtypes("float")
        blocks.append(table(path, self._title(), labels=_LABELS, digits=None, exact=exact))
        if len(self.unsampled):
            caption = say("Interactions with unsampled cells")
            counts = with_part_labels(self.unsampled.drop(columns="levels"))
            blocks.append(table(counts, caption, labels=_LABELS))
        return blocks


def step_aic(
    hauls: pd.DataFrame,
    formula: str,
    *,
    presence: str | None = None,
    time: Hashable | None = None,
    family: str = "lognormal",
    interactions: bool = True,
) -> StepSelection:
    """Choose the terms of both parts of a delta-GLM, adding or dropping one at a time.

    The search starts from the formulas, which are written as for `delta_glm`, and ranges over
    their terms and, with `interactions`, over the two-way interactions of these. The year stays,
    and so do the main effects of any interaction kept.

    >>> import stockbook as sb
    >>> trips = sb.indices.simulate_trips(seed=1)
    >>> sb.step_aic(trips, "cpue ~ year + zone + power", interactions=False).formula
    'cpue ~ year + zone + power'
    """
    one_of("family", family, FAMILIES)
    one_of("interactions", interactions, (True, False))
    prepared = prepare(hauls, formula, presence, time)
    refuse_random_terms(prepared)
    sample, kept, path, untried = prepared.sample, {}, [], set()
    with progress(say("Selecting terms")) as advance:
        for name, start in prepared.terms.items():
            search = _Search(sample, family_of(name, family), start, interactions)
            path += [(name, step, *row) for step, row in enumerate(search.run())]
            kept[name] = search.terms
            untried |= search.untried
            advance(len(kept) / len(prepared.terms))

    models = {name: (family_of(name, family), terms) for name, terms in kept.items()}
    too_large = say(
        "These interactions were not tried, having too many coefficients: {terms}.",
        terms=[sample.name(term) for term in sorted(untried)],
    )
    settings = {"formula": formula, "presence": presence, "time": str(prepared.time)}
    return StepSelection(
        record=new_record(
            "step_aic",
            {**settings, "family": family, "interactions": interactions},
            data_hash=sample.data_hash,
            simulated=is_simulated(hauls),
            packages=["statsmodels"],
        ),
        # A selection is a proposal to review. It is the index built on it that can fail.
        findings=(*prepared.findings, softened(cells_check(sample, models))),
        notes=(*prepared.notes, *([too_large] if untried else [])),
        formula=f"{prepared.response} ~ {sample.spelling(kept['positive'])}",
        presence=sample.spelling(kept["presence"]) if "presence" in kept else None,
        path=pd.DataFrame(path, columns=_PATH_COLUMNS).set_index(["part", "step"]),
        unsampled=_unsampled(sample, models),
        _sample=sample,
        _terms=kept,
    )


def _unsampled(sample: Sample, models: dict[str, tuple[str, tuple[Term, ...]]]) -> pd.DataFrame:
    rows = []
    for name, (family, terms) in models.items():
        for term in terms:
            if len(empty := empty_cells(sample, family, term)):
                factors = sample.factors_in(term)
                labels = ", ".join(sample.labels(factors, empty[:200])) + "…" * (len(empty) > 200)
                cells = math.prod(sample.shape(factors))
                rows.append((name, sample.name(term), cells, len(empty), labels))
    frame = pd.DataFrame(rows, columns=["part", "term", "cells", "empty", "levels"])
    return frame.set_index(["part", "term"])


class _Search:
    """The search for one part. Scores are (AIC, parameters, deviance)."""

    def __init__(
        self, sample: Sample, family: str, start: tuple[Term, ...], interactions: bool
    ) -> None:
        self.sample, self.family, self.terms = sample, family, start
        Fit(sample, family, start).require_residuals()
        mains = [term[0] for term in start if len(term) == 1]
        pairs = combinations(sorted(mains), 2) if interactions else ()
        self.scope: list[Term] = list(dict.fromkeys([*start, *pairs]))
        self.untried: set[Term] = set()
        self._scores: dict[frozenset[Term], tuple[float, int, float]] = {}

    def _score(self, terms: Sequence[Term]) -> tuple[float, int, float]:
        if (key := frozenset(terms)) not in self._scores:
            fit = Fit(self.sample, self.family, terms)
            # Near saturation, the AIC of positives falls without limit.
            usable = self.family == "binomial" or fit.residual_df >= 3
            aic = fit.aic if usable and fit.solution.converged else math.inf
            self._scores[key] = aic, fit.rank, fit.deviance
        return self._scores[key]

    def _moves(self) -> dict[str, tuple[Term, ...]]:
        moves, size = {}, count_coefficients(self.sample, self.terms)
        for term in self.scope:
            if term in self.terms:
                if term != TIME and not any(set(term) < set(other) for other in self.terms):
                    moves[f"- {self.sample.name(term)}"] = tuple(t for t in self.terms if t != term)
            elif all(other in self.terms for other in self.scope if set(other) < set(term)):
                larger = tuple(sorted([*self.terms, term], key=len))
                count = count_coefficients(self.sample, larger)
                if count > MAX_COEFFICIENTS or (
                    len(term) > 1 and count - size > MAX_ADDED_COEFFICIENTS
                ):
                    self.untried.add(term)
                else:
                    moves[f"+ {self.sample.name(term)}"] = larger
        return moves

    def run(self) -> list[tuple[str, int, float, float, float]]:
        null = max(self._score(())[2], 1e-300)
        change, previous, rows = "", null, []
        while True:
            aic, rank, deviance = self._score(self.terms)
            rows.append((change, rank, deviance, aic, 100 * (previous - deviance) / null))
            previous, moves = deviance, self._moves()
            scores = {move: self._score(terms) for move, terms in moves.items()}
            idle = [m for m, score in scores.items() if m[0] == "-" and score[1] == rank]
            better = [
                m for m, score in scores.items() if score[0] < aic - 1e-6 and score[1] != rank
            ]
            if not idle and not better:
                return rows
            change = idle[-1] if idle else min(better, key=lambda move: scores[move][0])
            self.terms = moves[change]
