"""A standardised abundance index."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from stockbook.core.arguments import one_of, whole_number
from stockbook.core.blocks import Block, paragraph, table
from stockbook.core.errors import DataError
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, percent, say, to_type
from stockbook.core.limits import MAX_ROWS
from stockbook.core.prior_table import priors_frame, priors_table
from stockbook.core.result import Result, median_and_interval, summary_frame
from stockbook.indices.formulas.sample import TIME, Sample, Term
from stockbook.indices.glm import levels
from stockbook.indices.glm import tables as glm_tables
from stockbook.indices.glm.bayes.fit import GlmDraws, pymc_models
from stockbook.indices.glm.checks import named_times
from stockbook.indices.glm.grid import Strata
from stockbook.indices.glm.parts import PART_LABELS, Part
from stockbook.inference.backend import to_idata

LABELS = PART_LABELS | {
    "time": say("Period"),
    "index": say("Index"),
    "cv": say("CV"),
    "n": say("Hauls"),
    "n_positive": say("Positive hauls"),
    "part": say("Part"),
    "term": say("Term"),
    "df": say("df"),
    "deviance": say("Deviance"),
    "residual_df": say("Residual df"),
    "residual_deviance": say("Residual deviance"),
    "percent_of_null": say("% of null"),
    "percent_of_explained": say("% of explained"),
    "p_value": say("p-value"),
    "quantity": say("Quantity"),
}


def formula_lines(formula: str, presence: str | None) -> list[Block]:
    """The formula of each part, for display."""
    written = {"presence": presence, "positive": formula}
    return [
        paragraph(say("{part}: {f}", part=PART_LABELS[name], f=text))
        for name, text in written.items()
        if text is not None
    ]


def with_part_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """Translate the `part` level alone, since a user's term may be named "presence" too."""
    return frame.rename(index={name: str(text) for name, text in PART_LABELS.items()}, level="part")


@saveable("indices.DeltaGlm")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DeltaGlm(Result):
    """The result of `delta_glm`. Give it, or its `index`, to a `Stock`.

    `index` has, by year: `index`, `cv`, `lower`, `upper`, its two factors `presence` and
    `positive`, and the counts `n` and `n_positive`. `presence` is the formula of that part, or
    None for data with no zeros. `left_out` counts the rows that could not be used.
    """

    index: pd.DataFrame
    formula: str
    presence: str | None
    family: str
    method: str
    left_out: int
    _sample: Sample
    _parts: dict[str, Part]
    _strata: Strata | None
    _random_terms: tuple[str, ...]
    _draws: GlmDraws | None

    def summary(self) -> pd.DataFrame:
        """The index by year: `estimate`, `lower` and `upper`."""
        return self.index[["index", "lower", "upper"]].rename(columns={"index": "estimate"})

    @property
    def nominal(self) -> pd.Series:
        """The plain mean CPUE by year, zeros included."""
        totals = self._sample.tally(TIME, self._sample.total_cpue)
        return self._labelled((totals / self.index["n"]).rename("nominal"))

    def anova(self) -> pd.DataFrame:
        """Sequential analysis of deviance by part and term.

        It is by maximum likelihood and covers the fixed terms, whatever the `method`.
        """
        return self._anova.copy()

    def effects(self) -> pd.DataFrame:
        """By part, term and level: the multiplier of the odds of presence, or of the CPUE.

        Each is against the average level, over the other factors. A covariate is compared with
        its mean, at a series of values that are given as numbers in `value`.
        """
        return glm_tables.effects_table(self._sample, self._parts)

    def predictions(self, by: Hashable | Sequence[Hashable] | None = None) -> pd.DataFrame:
        """The chance of `presence` and the `density`, or mean CPUE with its zeros, by level.

        `by` is a factor, or a list of them to cross. Without it, every factor is given in turn,
        by `term` and `level`. Years and other factors are averaged as for the index, and covariates
        held at their mean. `positive` is the density where the species is present. Intervals are
        95%, and `n` counts the hauls behind each row.
        """
        if by is None:
            return self._labelled(self._predictions.copy())
        places = self._factors
        names = list(by) if isinstance(by, list | tuple) and by else [by]
        term = tuple(dict.fromkeys(places[one_of("by", str(name), places)] for name in names))
        return self._labelled(self._level_table(term))

    def steps(self) -> pd.DataFrame:
        """The index as terms enter one by one, each column divided by its mean."""
        steps = self._steps
        if self._random_terms:
            steps = steps.copy()
            steps[" ".join(f"+ ({term})" for term in self._random_terms)] = self.index["index"]
        return self._labelled(steps / steps.mean())

    def residuals(self, part: str = "positive", *, most: int = 5000) -> pd.DataFrame:
        """`fitted` values and quantile residuals, for a random sample of at `most` hauls."""
        fitted = self._parts[one_of("part", part, self._parts)]
        most = whole_number("most", most, 1, MAX_ROWS)
        return glm_tables.residual_table(self._sample, part, fitted, most)

    @property
    def idata(self) -> Any:
        """The draws of a Bayesian fit, as ArviZ's own object."""
        draws = self._sampled()
        return to_idata(
            draws.values,
            draws.diverging,
            coords=dict(draws.axes.values()),
            dims={name: [axis] for name, (axis, _) in draws.axes.items()},
        )

    @cached_property
    def model(self) -> dict[str, Any]:
        """The PyMC models of a Bayesian fit, by part: "presence" and "positive"."""
        return pymc_models(self._sample, self._parts, self._sampled())

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        own = {"index": self.index.join(self.nominal), "anova": self.anova()}
        own |= {"effects": self.effects(), "predictions": self.predictions()} | self._spreads()
        if self._draws is not None and self._draws.priors:
            own["priors"] = priors_frame(self._draws.priors, self._draws.defaults)
        return super().tables() | own

    @property
    def _factors(self) -> dict[str, int]:
        places = levels.predicted_factors(self._sample, self._parts, self._strata)
        return {self._sample.name((place,)): place for place in places}

    @cached_property
    def _predictions(self) -> pd.DataFrame:
        tables = {k: self._level_table((at,)).rename(index=str) for k, at in self._factors.items()}
        return pd.concat(tables, names=["term", "level"])

    def _level_table(self, term: Term) -> pd.DataFrame:
        known = self.index["index"].notna().to_numpy()
        table = levels.level_table(
            self._sample, self._parts, self._strata, self._draws, term, known
        )
        if term == TIME:  # the index has its own rules for years with no zero, or nothing else
            own = {"index": "density", "lower": "density_lower", "upper": "density_upper"}
            table[list(own.values())] = self.index[list(own)].to_numpy()[known]
        return table

    @cached_property
    def _anova(self) -> pd.DataFrame:
        return glm_tables.deviance_table(self._sample, self._parts)

    @cached_property
    def _steps(self) -> pd.DataFrame:
        return glm_tables.steps_table(self._sample, self._parts, self._strata)

    def _sampled(self) -> GlmDraws:
        if self._draws is None:
            raise _NoDraws(
                say(
                    "A maximum-likelihood fit has no draws.",
                    to_type(
                        "Fit with method='bayes'.",
                        "method",
                        "bayes",
                        panel="Fit by choosing the Bayesian method under {control}.",
                    ),
                )
            )
        return self._draws

    def _labelled(self, values: Any) -> Any:
        values.attrs = dict(self.index.attrs)
        return values

    def _spreads(self) -> dict[str, pd.DataFrame]:
        if self._draws is None:
            return {}
        values = {name: self._draws.values[name].ravel() for name in self._draws.spreads}
        return {"spreads": summary_frame({k: median_and_interval(v) for k, v in values.items()})}

    def _title(self) -> Text:
        families = {"lognormal": say("lognormal"), "gamma": say("Gamma")}
        methods = {
            "ml": say("maximum likelihood"),
            "bayes": say("Bayesian", context="within a title"),
        }
        return say(
            "Abundance index: {family} {model}, {method}",
            model="GLM" if self.presence is None else "delta-GLM",
            family=families[self.family],
            method=methods[self.method],
        )

    def _diagnosis(self) -> Text | None:
        known = self.index["index"][self.index["index"] > 0]
        if not (span := min(3, len(known) // 2)):
            return None
        first, last = known.index[:span], known.index[-span:]
        return say(
            "In {last}, the index averages {share} of its level in {first}. The nominal CPUE gives "
            "{nominal}.",
            last=named_times(last),
            first=named_times(first),
            share=percent(known[last].mean() / known[first].mean()),
            nominal=percent(self.nominal[last].mean() / self.nominal[first].mean()),
        )

    def _body(self) -> list[Block]:
        anova = with_part_labels(self._anova).astype({"df": object, "p_value": object})
        tiny = say("< 0.001")
        anova["p_value"] = [str(tiny) if p < 0.001 else p for p in anova["p_value"]]
        caption = say("Analysis of deviance")
        blocks = [
            *formula_lines(self.formula, self.presence),
            table(self.index, self._title(), labels=LABELS),
            table(anova, caption, labels=LABELS, digits=4, folded=True),
        ]
        for spreads in self._spreads().values():
            caption = say("Variability")
            names = self._parameter_labels(map(str, spreads.index))
            blocks.append(table(spreads, caption, labels=LABELS, row_labels=names))
        if self._draws is not None and (priors := self._draws.priors):
            names = self._parameter_labels(priors)
            blocks.append(priors_table(priors, self._draws.defaults, self._title(), names))
        return blocks

    def _parameter_labels(self, keys: Iterable[str]) -> dict[str, Text]:
        labels = {"sigma": say("Standard deviation of log CPUE"), "shape": say("Gamma shape")}
        terms = {"intercept": say("intercept")} | {
            f"{term} sd": say("standard deviation of ({t})", t=term) for term in self._random_terms
        }
        for key in keys:
            part, _, term = key.partition(" ")
            if part in PART_LABELS:
                words = terms.get(term, term)
                labels[key] = say("{a}: {b}", a=PART_LABELS[part], b=words)
        return labels


class _NoDraws(DataError, AttributeError):
    """Also an `AttributeError`, so that `hasattr(result, "idata")` answers."""
