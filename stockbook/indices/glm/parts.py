"""One part of a delta-GLM: presence, or the CPUE of positive hauls."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from stockbook.core.kinds import saveable
from stockbook.core.language import refusal, say
from stockbook.indices.formulas.sample import Sample, Term
from stockbook.indices.glm.design import Design, check_size, independent_columns
from stockbook.indices.glm.solver import inverse, solve

FAMILIES = ("lognormal", "gamma")
PART_LABELS = {"presence": say("Presence"), "positive": say("Positive CPUE")}
# A term, some combinations of its levels, and their chance of presence: 0 or 1.
Certainty = tuple[Term, np.ndarray, int]


@saveable("indices.Part")
@dataclass(frozen=True, kw_only=True, eq=False)
class Part:
    """Coefficients for `Design(sample, terms, used)`, and the linear predictor of used cells."""

    family: str
    terms: tuple[Term, ...]
    used: np.ndarray
    certainties: tuple[Certainty, ...]
    confounded: tuple[Term, ...]
    coefficients: np.ndarray
    covariance: np.ndarray
    linear: np.ndarray
    dispersion: float
    residual_df: int
    converged: bool


def family_of(part: str, positive_family: str) -> str:
    """The family of a part."""
    return "binomial" if part == "presence" else positive_family


def empty_cells(sample: Sample, family: str, term: Term) -> np.ndarray:
    """Combinations in an interaction that have no haul for this part.

    Levels with no positive haul at all come under another rule, and are not listed.
    """
    factors = sample.factors_in(term)
    if len(factors) < 2:
        return np.arange(0)
    shape = sample.shape(factors)
    empty = sample.tally(factors, sample.n if family == "binomial" else sample.n_positive) == 0
    empty = empty.reshape(shape)
    for axis, place in enumerate(factors):
        np.moveaxis(empty, axis, 0)[sample.tally((place,), sample.n_positive) == 0] = False
    return np.flatnonzero(empty)


def _certainties(sample: Sample, terms: Sequence[Term]) -> tuple[list[Certainty], np.ndarray]:
    """Levels whose hauls are all zero or all positive, and the cells that remain.

    Their estimate is at infinity, where their hauls say nothing of other effects, so setting them
    aside gives the exact limit of the likelihood. Earlier entries prevail over later ones.
    """
    found: list[Certainty] = []
    used = np.ones(len(sample.n), dtype=bool)
    factor_terms = [term for term in terms if term == sample.factors_in(term)]
    while True:
        fresh: list[Certainty] = []
        for term in factor_terms:
            n = sample.tally(term, sample.n * used)
            positives = sample.tally(term, sample.n_positive * used)
            for chance in (0, 1):
                if len(pure := np.flatnonzero((n > 0) & (positives == chance * n))):
                    fresh.append((term, pure, chance))
        if not fresh:
            return found, used
        found += sorted(fresh, key=lambda each: each[2])
        for term, pure, _ in fresh:
            used &= ~np.isin(sample.combination(term, sample.codes()), pure)


class Fit:
    """A maximum-likelihood fit. Comparing models needs no more; predicting needs `part()`."""

    def __init__(self, sample: Sample, family: str, terms: Sequence[Term]) -> None:
        check_size(sample, terms)
        self.sample, self.family, self.terms = sample, family, tuple(terms)
        if family == "binomial":
            self.certainties, used = _certainties(sample, terms)
            self.n, totals = sample.n[used], sample.n_positive[used]
        else:
            self.certainties, used = [], sample.n_positive > 0
            self.n = sample.n_positive[used]
            totals = (sample.total_cpue if family == "gamma" else sample.total_log_cpue)[used]
        self.means = totals / self.n
        self.design = Design(sample, terms, used)
        matrix = self.design.matrix(sample.codes(used))
        self.kept, self.null = independent_columns(matrix)
        if self.null.shape[1]:
            matrix = matrix[:, self.kept]
        self.solution = solve(family, matrix, self.means, self.n)
        self.linear = matrix @ self.solution.coefficients

    @cached_property
    def rank(self) -> int:
        """The number of parameters, counting those at infinity as R does."""
        if not self.certainties:
            return len(self.kept)
        everywhere = Design(self.sample, self.terms, np.ones(len(self.sample.n), dtype=bool))
        return len(independent_columns(everywhere.matrix(self.sample.codes()))[0])

    @property
    def hauls(self) -> int:
        return int(self.sample.n.sum() if self.family == "binomial" else self.n.sum())

    @property
    def residual_df(self) -> int:
        return self.hauls - self.rank

    @cached_property
    def _residuals(self) -> np.ndarray:
        return log_residuals(self.sample, self.design.used, self.linear)

    @cached_property
    def deviance(self) -> float:
        if self.family == "binomial":
            return 2 * float(self.n @ (np.logaddexp(0, self.linear) - self.means * self.linear))
        if self.family == "gamma":
            return 2 * float(np.sum(np.expm1(self._residuals) - self._residuals))
        return float(self._residuals @ self._residuals)

    @property
    def dispersion(self) -> float:
        """The residual variance of logs, or Pearson's estimate for the Gamma."""
        if self.family == "binomial":
            return 1.0
        pearson = np.expm1(self._residuals) if self.family == "gamma" else self._residuals
        return float(pearson @ pearson) / self.residual_df if self.residual_df else math.nan

    @property
    def aic(self) -> float:
        """As R gives it: of log CPUE for the lognormal, and of CPUE for the Gamma."""
        if self.family == "binomial":
            return self.deviance + 2 * self.rank
        n, spread = self.hauls, max(self.deviance / self.hauls, 1e-12)
        if self.family == "lognormal":
            return n * (math.log(2 * math.pi * spread) + 1) + 2 * (self.rank + 1)
        shape = 1 / spread
        constant = shape * math.log(shape) - shape - special.gammaln(shape)
        likelihood = n * constant - shape * self.deviance / 2 - self.sample.log_cpue.sum()
        return float(-2 * likelihood + 2 * (self.rank + 1))

    @cached_property
    def completion(self) -> tuple[np.ndarray, list[Term]]:
        return self.design.completion(self.kept, self.null)

    def require_residuals(self) -> None:
        """Refuse a model of positives with as many parameters as hauls."""
        if self.family != "binomial" and self.residual_df < 1:
            raise refusal(
                "{n} positive hauls are too few to estimate {rank} effects and their spread.",
                "Remove terms from the formula, or group levels.",
                n=self.hauls,
                rank=self.rank,
            )

    def part(self) -> Part:
        self.require_residuals()
        lift, confounded = self.completion
        return Part(
            family=self.family,
            terms=self.terms,
            used=self.design.used,
            certainties=tuple(self.certainties),
            confounded=tuple(confounded),
            coefficients=lift @ self.solution.coefficients,
            covariance=self.dispersion * (lift @ inverse(self.solution.information) @ lift.T),
            linear=self.linear,
            dispersion=self.dispersion,
            residual_df=int(self.n.sum()) - len(self.kept),
            converged=self.solution.converged,
        )


def log_residuals(sample: Sample, used: np.ndarray, linear: np.ndarray) -> np.ndarray:
    """Log CPUE minus the linear predictor, for each positive haul."""
    return sample.log_cpue - linear[(np.cumsum(used) - 1)[sample.positive_cell]]
