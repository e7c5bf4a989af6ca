"""The combinations of levels over which each year's predictions are averaged."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, refusal, say, sentences
from stockbook.core.limits import MAX_GRID_CELLS
from stockbook.data import logbook
from stockbook.indices.formulas.sample import Sample, Term
from stockbook.indices.glm.design import AVERAGE

_AREA_NAMES = ("area", "surface", "superficie", "aire")


@saveable("indices.Strata")
@dataclass(frozen=True, kw_only=True, eq=False)
class Strata:
    """The area of each stratum, which is a combination of the levels of `term`."""

    term: Term
    combinations: np.ndarray
    areas: np.ndarray


def area_columns(areas: Any, hauls: Any) -> tuple[Any, list[Any]]:
    """The column of areas, and the columns that define the strata."""
    logbook.checked_table("areas", areas)
    logbook.checked_table("hauls", hauls)
    found = [name for name in areas if logbook.folded(str(name)).startswith(_AREA_NAMES)]
    if len(found) > 1:
        found = ["area"] if "area" in found else [name for name in found if name not in hauls]
    factors = [name for name in areas if name not in found]
    if len(found) != 1 or not factors or any(name not in hauls for name in factors):
        raise refusal(
            "The table of areas has the columns {columns}. It needs one named “area”, and the "
            "others must be factors named as in the hauls.",
            "Rename or remove those that are not.",
            columns=[str(name) for name in areas],
        )
    return found[0], factors


def read_strata(areas: pd.DataFrame, area: Any, factors: list[Any], sample: Sample) -> Strata:
    """Match the table of areas with the strata that the hauls sampled."""
    term = tuple(sample.factors[str(name)] for name in factors)
    if 0 in term:
        raise refusal(
            "Strata must be the same every year.",
            "Remove “{time}” from the table of areas.",
            time=sample.variables[0].name,
        )
    sizes = logbook.known_numbers(logbook.column(areas, area))
    columns = [logbook.column(areas, name).map(logbook.label_of) for name in factors]
    given = pd.Index([" × ".join(levels) for levels in zip(*columns, strict=True)])
    sampled = np.flatnonzero(sample.tally(term, sample.n))
    labels = pd.Index(sample.labels(term, sampled))
    faults = [
        say(
            "These strata are repeated in the table of areas: {strata}.",
            "Keep one row each.",
            strata=list(repeated := given[given.duplicated()].unique()),
        ),
        say(
            "No haul sampled these strata of the table of areas: {strata}.",
            "Check their spelling or remove them.",
            strata=list(unsampled := given.difference(labels, sort=False)),
        ),
        say(
            "These sampled strata have no area: {strata}.",
            "Add them to the table of areas, or remove their hauls.",
            strata=list(unlisted := labels.difference(given, sort=False)),
        ),
        say("Every area is zero.", "Give the area of each stratum."),
    ]
    found = (len(repeated), len(unsampled), len(unlisted), not sizes.any())
    if any(found):
        raise DataError(sentences(fault for fault, on in zip(faults, found, strict=True) if on))
    return Strata(term=term, combinations=sampled, areas=sizes[given.get_indexer(labels)])


class Grid:
    """One year's cells and their weights, which sum to 1.

    Where the full grid would exceed `most` cells over all years, an evenly spread (Sobol') sample
    of it stands in. Every year has the same sample, so its small error hardly touches the trend.
    """

    def __init__(
        self,
        sample: Sample,
        terms: Iterable[Term],
        strata: Strata | None,
        most: int = MAX_GRID_CELLS,
    ) -> None:
        self.times = len(sample.variables[0].levels)
        fixed = {0, *(strata.term if strata else ())}
        free = sorted({place for term in terms for place in sample.factors_in(term)} - fixed)
        shares = strata.areas / strata.areas.sum() if strata else np.ones(1)
        shape = [len(shares), *(len(sample.variables[place].levels) for place in free)]
        self.full_size = math.prod(shape)
        size = max(most // self.times, 256)
        if self.full_size <= size:
            axes = list(np.indices(shape).reshape(len(shape), -1))
            self.weights = shares[axes[0]] / math.prod(shape[1:])
        else:
            from scipy.stats import qmc

            points = qmc.Sobol(len(shape), rng=0).random_base2(int(math.log2(size))).T
            axes = [np.searchsorted(np.cumsum(shares)[:-1], points[0], side="right")]
            axes += [(x * n).astype(int) for x, n in zip(points[1:], shape[1:], strict=True)]
            self.weights = np.full(points.shape[1], 1 / points.shape[1])
        codes = dict(zip(free, axes[1:], strict=True))
        if strata:
            levels = np.unravel_index(strata.combinations[axes[0]], sample.shape(strata.term))
            codes |= dict(zip(strata.term, levels, strict=True))
        held = np.full(len(self.weights), AVERAGE)
        self._codes = [codes.get(place, held) for place in range(1, len(sample.variables))]

    def batches(self, rows: int) -> Iterator[tuple[np.ndarray, list[np.ndarray]]]:
        """Whole years of about `rows` cells at a time: the years, and each variable's codes."""
        step = max(1, rows // len(self.weights))
        for start in range(0, self.times, step):
            times = np.arange(start, min(start + step, self.times))
            others = [np.tile(codes, len(times)) for codes in self._codes]
            yield times, [np.repeat(times, len(self.weights)), *others]

    def notes(self) -> list[Text]:
        note = say(
            "The factors make {full} combinations a year. The index averages an evenly spread "
            "sample of {n} of them, the same every year.",
            full=float(self.full_size),
            n=len(self.weights),
        )
        return [note] if self.full_size > len(self.weights) else []
