"""Predicted presence and density by the levels of one factor, or of several."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import sparse, special

from stockbook.core.arguments import whole_number
from stockbook.core.language import say
from stockbook.core.limits import MAX_GRID_CELLS
from stockbook.indices.formulas.sample import Sample, Term
from stockbook.indices.glm.bayes.fit import GRID_CELLS, GlmDraws
from stockbook.indices.glm.grid import Grid, Strata
from stockbook.indices.glm.parts import Part
from stockbook.indices.glm.prediction import Batch, averaged, averaged_draws, unseen_share

COLUMNS = [
    *("presence", "presence_lower", "presence_upper", "positive"),
    *("density", "density_lower", "density_upper", "n", "n_positive"),
]
_MOST_ROWS = 5_000


def predicted_factors(sample: Sample, parts: Mapping[str, Part], strata: Strata | None) -> Term:
    """The factors over which the index is averaged, and the year."""
    terms = [
        *(term for part in parts.values() for term in part.terms),
        strata.term if strata else (),
    ]
    return tuple(sorted({place for term in terms for place in sample.factors_in(term)}))


def level_table(
    sample: Sample,
    parts: Mapping[str, Part],
    strata: Strata | None,
    draws: GlmDraws | None,
    by: Term,
    known_times: np.ndarray,
) -> pd.DataFrame:
    """By combination of the levels of `by`, averaged over all else as the index is.

    `known_times` marks the years that have an index.
    """
    size = math.prod(sample.shape(by))
    whole_number(str(say("The number of cells")), size, 1, _MOST_ROWS)
    # A file saved without the coefficients' draws still has their mean and covariance.
    drawn = draws if draws is not None and draws.coefficients else None
    grid = _LevelGrid(
        sample, parts, strata, by, known_times, GRID_CELLS if drawn else MAX_GRID_CELLS
    )
    if drawn:
        density, presence = (
            np.quantile(each, [0.5, 0.025, 0.975], axis=0)
            for each in averaged_draws(
                sample, parts, grid.batches(2_000), size, drawn.coefficients, drawn.dispersion
            )
        )
    else:
        mean, log_variance, chance, variance = averaged(sample, parts, grid.batches(200_000), size)
        sides = np.array([[0], [-1], [1]])
        spread = special.stdtrit(parts["positive"].residual_df, 0.975) * np.sqrt(log_variance)
        with np.errstate(all="ignore"):
            margin = special.ndtri(0.975) * np.sqrt(variance) / (chance * (1 - chance))
            chance = chance.clip(0, 1)
            presence = special.expit(
                special.logit(chance) + sides * np.nan_to_num(margin, posinf=0)
            )
        density = mean * np.exp(sides * np.nan_to_num(spread))

    n, n_positive = (sample.tally(by, x).astype(np.int64) for x in (sample.n, sample.n_positive))
    positive = density[0] / np.where(presence[0] > 0, presence[0], np.nan)
    if "presence" in parts:
        # A presence set to 0 or 1 has no sampling error in the model, but it rests on few hauls.
        never, always = presence[2] == 0, presence[1] > 1 - 1e-9
        presence[2, never] = unseen_share(n[never])
        presence[1, always] = 1 - unseen_share(n_positive[always])
        density[2, never] = presence[2, never] * np.fmax.reduce(positive)
        density[1, always] *= presence[1, always]
    columns = [*presence, positive, *density, n, n_positive]
    levels = [
        sample.times if place == 0 else pd.Index(sample.variables[place].levels, dtype="str")
        for place in by
    ]
    index = pd.MultiIndex.from_product(levels, names=[sample.name((place,)) for place in by])
    table = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)), index)[grid.totals > 0]
    return table if len(by) > 1 else table.set_axis(table.index.get_level_values(0))


class _LevelGrid:
    """The index's grid, once for each level. Where it is a sample, every level has the same one."""

    def __init__(
        self,
        sample: Sample,
        parts: Mapping[str, Part],
        strata: Strata | None,
        by: Term,
        known_times: np.ndarray,
        most: int,
    ) -> None:
        self.sample, self.by, self.known_times = sample, by, known_times
        self.set = tuple(
            place for place in by if place not in (0, *(strata.term if strata else ()))
        )
        others = [(p,) for p in predicted_factors(sample, parts, strata) if p not in self.set]
        self.grid = Grid(sample, others, strata, most // math.prod(sample.shape(self.set)))
        self.totals = np.zeros(math.prod(sample.shape(by)))
        for _, rows, weights in self._cells(200_000):
            self.totals += np.bincount(rows, weights, len(self.totals))

    def _cells(self, rows: int) -> Iterator[tuple[list[np.ndarray], np.ndarray, np.ndarray]]:
        shape = self.sample.shape(self.set)
        for times, codes in self.grid.batches(rows):
            weights = np.tile(self.grid.weights, len(times)) * self.known_times[codes[0]]
            count, step = math.prod(shape), max(1, rows // len(weights))
            for start in range(0, count, step):
                chosen = np.arange(start, min(start + step, count))
                copies = [np.tile(each, len(chosen)) for each in codes]
                for place, levels in zip(
                    self.set, np.unravel_index(chosen, shape or 1), strict=False
                ):
                    copies[place] = np.repeat(levels, len(weights))
                yield (
                    copies,
                    self.sample.combination(self.by, copies),
                    np.tile(weights, len(chosen)),
                )

    def batches(self, rows: int) -> Iterator[Batch]:
        for codes, combinations, weights in self._cells(rows):
            cells = np.flatnonzero(weights)
            found, own = np.unique(combinations[cells], return_inverse=True)
            shares = weights[cells] / self.totals[combinations[cells]]
            yield found, codes, sparse.csr_array((shares, (own, cells)), (len(found), len(weights)))
