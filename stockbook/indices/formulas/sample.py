"""Hauls collapsed to cells: those that share every explanatory value are fitted as one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stockbook.core.kinds import saveable
from stockbook.core.language import number, refusal
from stockbook.core.limits import MAX_GRID_CELLS
from stockbook.core.record import hash_tables

# A term is the positions of its variables in the sample, where time comes first.
Term = tuple[int, ...]
TIME: Term = (0,)
CURVE_POINTS = 40


@saveable("indices.Variable")
@dataclass(frozen=True, kw_only=True, eq=False)
class Variable:
    """A factor, with `levels`, or a numeric term, with a `basis`. `codes` has one entry a cell.

    The rows of `basis` are the cells, then a curve along each covariate of the sample, then the
    value at which the term is held for predictions. `spelling` is its name inside a formula.
    """

    name: str
    spelling: str
    codes: np.ndarray
    levels: tuple[str, ...] = ()
    basis: np.ndarray | None = None


@saveable("indices.Sample")
@dataclass(frozen=True, kw_only=True, eq=False)
class Sample:
    """`n` hauls by cell, and the cell and CPUE of each positive haul."""

    response: str
    variables: tuple[Variable, ...]
    covariates: dict[str, np.ndarray]  # the values along each one's curve
    n: np.ndarray
    positive_cell: np.ndarray
    positive_cpue: np.ndarray
    yearly: bool

    @cached_property
    def n_positive(self) -> np.ndarray:
        return np.bincount(self.positive_cell, minlength=len(self.n))

    @cached_property
    def log_cpue(self) -> np.ndarray:
        return np.log(self.positive_cpue)

    @cached_property
    def total_cpue(self) -> np.ndarray:
        return np.bincount(self.positive_cell, self.positive_cpue, len(self.n))

    @cached_property
    def total_log_cpue(self) -> np.ndarray:
        return np.bincount(self.positive_cell, self.log_cpue, len(self.n))

    @property
    def has_zeros(self) -> bool:
        return len(self.positive_cpue) < int(self.n.sum())

    @property
    def times(self) -> pd.Index:
        levels = self.variables[0].levels
        if self.yearly:
            return pd.Index(list(map(int, levels)), name="year")
        return pd.Index(levels, name="time")

    @property
    def factors(self) -> dict[str, int]:
        """The position of each factor, by name."""
        return {each.name: place for place, each in enumerate(self.variables) if each.levels}

    @property
    def data_hash(self) -> str:
        cells = {
            f"{place} {each.name}": pd.Categorical.from_codes(each.codes, list(each.levels))
            if each.basis is None
            else each.basis[: len(self.n), 0]
            for place, each in enumerate(self.variables)
        }
        positives = pd.DataFrame({"cell": self.positive_cell, "cpue": self.positive_cpue})
        return hash_tables(pd.DataFrame(cells | {"n": self.n}), positives)

    def codes(self, cells: np.ndarray | slice = slice(None)) -> list[np.ndarray]:
        """Each variable's codes in some cells."""
        return [variable.codes[cells] for variable in self.variables]

    def name(self, term: Term) -> str:
        return ":".join(self.variables[place].name for place in term)

    def spelling(self, terms: Sequence[Term]) -> str:
        """Terms as the right-hand side of a formula."""
        spelt = (":".join(self.variables[place].spelling for place in term) for term in terms)
        return " + ".join(spelt) or "1"

    def factors_in(self, term: Term) -> Term:
        return tuple(place for place in term if self.variables[place].levels)

    def shape(self, term: Term) -> tuple[int, ...]:
        """The number of levels of each factor of a term."""
        shape = tuple(len(self.variables[place].levels) for place in term)
        if math.prod(shape) > MAX_GRID_CELLS:
            raise refusal(
                "{term} makes {n} cells, and the limit is {most}.",
                "Group some levels, or cross fewer factors.",
                term=self.name(term),
                n=number(math.prod(shape), None),
                most=number(MAX_GRID_CELLS),
            )
        return shape

    def combination(self, term: Term, codes: Sequence[np.ndarray]) -> np.ndarray:
        """One number for each combination of the levels of a term's factors."""
        return np.asarray(np.ravel_multi_index([codes[place] for place in term], self.shape(term)))

    def tally(self, term: Term, by_cell: np.ndarray) -> np.ndarray:
        """Totals for every combination of the levels of a term's factors."""
        size = math.prod(self.shape(term))
        return np.bincount(self.combination(term, self.codes()), by_cell, size)

    def labels(self, term: Term, combinations: np.ndarray) -> list[str]:
        """Combinations in words, such as `2004 × north`."""
        levels = [self.variables[place].levels for place in term]
        return [
            " × ".join(names[code] for names, code in zip(levels, codes, strict=True))
            for codes in zip(*np.unravel_index(combinations, self.shape(term)), strict=True)
        ]
