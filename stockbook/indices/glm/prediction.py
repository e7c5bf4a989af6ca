"""The yearly index: both parts predicted on the grid, multiplied cell by cell, and averaged."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse, special

from stockbook.indices.formulas.sample import TIME, Sample
from stockbook.indices.glm.design import Design
from stockbook.indices.glm.grid import Grid
from stockbook.indices.glm.parts import Part

_BATCH_VALUES = 2_000_000
_LARGEST_LOG = 300

# Some rows of a result, each variable's codes in some cells, and the weights of those in these.
Batch = tuple[np.ndarray, Sequence[np.ndarray], sparse.csr_array]


class Predictor:
    """Predicts for several sets of coefficients at once, one a column."""

    def __init__(self, sample: Sample, parts: Mapping[str, Part]) -> None:
        self.sample, self.parts = sample, parts
        self.designs = {name: Design(sample, p.terms, p.used) for name, p in parts.items()}
        self.barren = sample.tally(TIME, sample.n_positive) == 0

    def matrices(self, codes: Sequence[np.ndarray]) -> dict[str, sparse.csr_array]:
        return {name: design.matrix(codes) for name, design in self.designs.items()}

    def cells(
        self, codes: Sequence[np.ndarray], linear: Mapping[str, np.ndarray], dispersion: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The chance of presence, and the mean CPUE where present."""
        correction = dispersion / 2 if self.parts["positive"].family == "lognormal" else 0
        mean = np.exp(np.minimum(linear["positive"] + correction, _LARGEST_LOG))
        if "presence" not in self.parts:
            return np.ones_like(mean), mean
        part = self.parts["presence"]
        chance = special.expit(linear["presence"])
        if TIME in part.terms:
            chance[self.designs["presence"].seen(0)[codes[0]] == 0] = np.nan
        for term, combinations, certain in reversed(part.certainties):
            chance[np.isin(self.sample.combination(term, codes), combinations)] = certain
        chance[self.barren[codes[0]]] = 0
        return chance, mean


def yearly_batches(grid: Grid, rows: int) -> Iterator[Batch]:
    """The grid, averaged by year."""
    size = len(grid.weights)
    for times, codes in grid.batches(rows):
        cells, starts = np.arange(len(times) * size), np.arange(len(times) + 1) * size
        yield times, codes, sparse.csr_array((np.tile(grid.weights, len(times)), cells, starts))


def averaged(
    sample: Sample, parts: Mapping[str, Part], batches: Iterable[Batch], size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The mean CPUE and the variance of its logarithm, then presence and its variance.

    Variances are by the delta method.
    """
    predictor, positive = Predictor(sample, parts), parts["positive"]
    index, presence = np.zeros((2, size))
    gradients = {name: np.zeros((size, len(part.coefficients))) for name, part in parts.items()}
    of_presence = np.zeros_like(gradients.get("presence", index))
    for rows, codes, average in batches:
        matrices = predictor.matrices(codes)
        linear = {name: matrices[name] @ part.coefficients for name, part in parts.items()}
        chance, mean = predictor.cells(codes, linear, np.array(positive.dispersion))
        index[rows] += average @ (chance * mean)
        presence[rows] += average @ chance
        slopes = {"positive": chance * mean, "presence": chance * (1 - chance) * mean}
        for name in parts:
            gradients[name][rows] += (average.multiply(slopes[name]) @ matrices[name]).toarray()
        if "presence" in parts:
            weighted = average.multiply(chance * (1 - chance))
            of_presence[rows] += (weighted @ matrices["presence"]).toarray()

    def variance(gradient: np.ndarray, name: str) -> np.ndarray:
        return np.asarray(np.sum(gradient @ parts[name].covariance * gradient, axis=1))

    scale = np.where(index > 0, index, np.nan)[:, None]
    of_log = np.sum([variance(gradients[name] / scale, name) for name in parts], axis=0)
    if positive.family == "lognormal":
        of_log += positive.dispersion**2 / (2 * positive.residual_df)
    if "presence" in parts:
        of_presence = variance(of_presence, "presence").clip(0)
    return index, of_log.clip(0, _LARGEST_LOG), presence, of_presence


def likelihood_index(sample: Sample, parts: Mapping[str, Part], grid: Grid) -> pd.DataFrame:
    """The index, with an interval by the delta method on its logarithm."""
    batches = yearly_batches(grid, 200_000)
    index, variance, presence, _ = averaged(sample, parts, batches, grid.times)
    variance = np.minimum(variance + _all_positive_variance(sample, parts), _LARGEST_LOG)
    margin = np.exp(special.stdtrit(parts["positive"].residual_df, 0.975) * np.sqrt(variance))
    cv = np.sqrt(np.expm1(variance))
    return _table(sample, parts, index, cv, index / margin, index * margin, presence)


def averaged_draws(
    sample: Sample,
    parts: Mapping[str, Part],
    batches: Iterable[Batch],
    size: int,
    coefficients: Mapping[str, np.ndarray],
    dispersion: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The mean CPUE and the mean chance of presence, by draw and row."""
    predictor, count = Predictor(sample, parts), len(dispersion)
    index, presence = np.zeros((2, count, size))
    for rows, codes, average in batches:
        matrices = predictor.matrices(codes)
        step = max(1, _BATCH_VALUES // len(codes[0]))
        for start in range(0, count, step):
            draws = slice(start, start + step)
            linear = {name: matrices[name] @ coefficients[name][draws].T for name in parts}
            chance, mean = predictor.cells(codes, linear, dispersion[draws])
            index[draws, rows] += (average @ (chance * mean)).T
            presence[draws, rows] += (average @ chance).T
    return index, presence


def posterior_index(
    sample: Sample, parts: Mapping[str, Part], index: np.ndarray, presence: np.ndarray
) -> pd.DataFrame:
    """The median index and its interval, from draws by year."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(index)
        middle, lower, upper = np.quantile(logs, [0.5, 0.025, 0.975], axis=0)
        variance = logs.var(axis=0)
        widened = variance + _all_positive_variance(sample, parts)
        lower, upper = middle + (np.array([lower, upper]) - middle) * np.sqrt(widened / variance)
    cv = np.sqrt(np.expm1(np.minimum(widened, _LARGEST_LOG)))
    median, chance = np.median(index, axis=0), np.median(presence, axis=0)
    return _table(sample, parts, median, cv, np.exp(lower), np.exp(upper), chance)


def unseen_share(n: np.ndarray) -> np.ndarray:
    """Clopper and Pearson's upper limit for the chance of what none of `n` hauls showed."""
    return np.where(n > 0, 1 - 0.025 ** (1 / np.maximum(n, 1)), 1.0)


def _all_positive_variance(sample: Sample, parts: Mapping[str, Part]) -> np.ndarray:
    """A few hauls, all positive, do not prove that the species is everywhere."""
    variance = np.zeros(len(sample.variables[0].levels))
    if "presence" in parts:
        for term, times, certain in parts["presence"].certainties:
            if term == TIME and certain:
                n = sample.tally(TIME, sample.n_positive)[times]
                variance[times] = (np.log1p(-unseen_share(n)) / special.ndtri(0.975)) ** 2
    return variance


def _table(
    sample: Sample,
    parts: Mapping[str, Part],
    index: np.ndarray,
    cv: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    presence: np.ndarray,
) -> pd.DataFrame:
    positive = index / np.where(presence > 0, presence, np.nan)
    if (zero := index == 0).any() and np.isfinite(positive).any():
        # Hauls made where the species is never found say nothing of that year.
        telling = np.ones(len(sample.n), dtype=bool)
        for term, combinations, certain in parts["presence"].certainties:
            if not certain and 0 not in term:
                telling &= ~np.isin(sample.combination(term, sample.codes()), combinations)
        limit = unseen_share(sample.tally(TIME, sample.n * telling)) * np.nanmax(positive)
        lower, upper = np.where(zero, 0, lower), np.where(zero, limit, upper)
    columns = {"index": index, "cv": cv, "lower": lower, "upper": upper}
    columns |= {"presence": presence, "positive": positive}
    columns["n"] = sample.tally(TIME, sample.n).astype(np.int64)
    columns["n_positive"] = sample.tally(TIME, sample.n_positive).astype(np.int64)
    return pd.DataFrame(columns, index=sample.times)
