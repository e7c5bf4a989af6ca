"""Sparse design matrices, their rank, and the rule for what the hauls leave undetermined."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import linalg, sparse

from stockbook.core.errors import DataError
from stockbook.core.language import refusal
from stockbook.indices.formulas.sample import TIME, Sample, Term

MAX_COEFFICIENTS = 2_500
AVERAGE = -1
_CHUNK = 200_000
_TOLERANCE = 1e-7


def count_coefficients(sample: Sample, terms: Sequence[Term]) -> int:
    """The number of columns before any is found redundant."""

    def width(term: Term, place: int) -> int:
        variable = sample.variables[place]
        if variable.basis is not None:
            return variable.basis.shape[1]
        return len(variable.levels) - _has_margin(terms, term, place)

    return 1 + sum(math.prod(width(term, place) for place in term) for term in terms)


def check_size(sample: Sample, terms: Sequence[Term]) -> None:
    """Refuse a model too large to fit, before anything is built."""
    for term in terms:
        sample.shape(sample.factors_in(term))
    if (count := count_coefficients(sample, terms)) > MAX_COEFFICIENTS:
        largest = max(terms, key=lambda term: count_coefficients(sample, [term]))
        raise refusal(
            "The model has {n} coefficients, and the limit is {most}.",
            "Remove {term}, or group its levels.",
            n=count,
            most=MAX_COEFFICIENTS,
            term=sample.name(largest),
        )


def _has_margin(terms: Sequence[Term], term: Term, place: int) -> bool:
    rest = tuple(other for other in term if other != place)
    return not rest or rest in terms


class Design:
    """The columns of some terms, coded on the cells that a part `used`.

    Effects sum to zero over the levels found in those cells. Any other level, and the code
    `AVERAGE`, gets the average effect. For a numeric term, `AVERAGE` is its held value.
    """

    def __init__(self, sample: Sample, terms: Sequence[Term], used: np.ndarray) -> None:
        self.sample, self.terms, self.used = sample, tuple(terms), used
        self._tables = [[self._coding(term, place) for place in term] for term in terms]
        widths = [math.prod(table.shape[1] for table in tables) for tables in self._tables]
        ends = np.cumsum([1, *widths])
        self.width = int(ends[-1])
        self.columns = {term: slice(ends[i], ends[i + 1]) for i, term in enumerate(terms)}

    def seen(self, place: int) -> np.ndarray:
        """The number of used cells at each level of a factor."""
        variable = self.sample.variables[place]
        return np.bincount(variable.codes[self.used], minlength=len(variable.levels))

    def _coding(self, term: Term, place: int) -> sparse.csr_array:
        if (basis := self.sample.variables[place].basis) is not None:
            # Centring helps the arithmetic, but changes a model that lacks the lower terms.
            free = all(_has_margin(self.terms, t, place) for t in self.terms if place in t)
            return sparse.csr_array(basis - basis[AVERAGE] if free else basis)
        counts = self.seen(place)
        # The rarest level takes the one dense row.
        found = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        contrast = _has_margin(self.terms, term, place)
        width = max(len(found) - contrast, 0)
        table = np.full((len(counts) + 1, width), 0 if contrast else 1 / max(width, 1), float)
        table[found[:width]] = np.eye(width)
        table[found[width:]] = -1
        return sparse.csr_array(table)

    def matrix(self, codes: Sequence[np.ndarray]) -> sparse.csr_array:
        """One row for each entry of `codes`, which holds an array by variable."""
        chunks = [
            self._rows([each[start : start + _CHUNK] for each in codes])
            for start in range(0, max(len(codes[0]), 1), _CHUNK)
        ]
        return chunks[0] if len(chunks) == 1 else sparse.vstack(chunks, format="csr")

    def _rows(self, codes: Sequence[np.ndarray]) -> sparse.csr_array:
        blocks = [sparse.csr_array(np.ones((len(codes[0]), 1)))]
        for term, tables in zip(self.terms, self._tables, strict=True):
            rows = (table[codes[place]] for place, table in zip(term, tables, strict=True))
            blocks.append(reduce(_row_products, rows))
        return sparse.hstack(blocks, format="csr")

    def contrasts(self, places: Term, values: np.ndarray) -> np.ndarray:
        """Rows that compare some codes of the variables in `places` with their average."""
        codes = [np.full(len(values) + 1, AVERAGE) for _ in self.sample.variables]
        for place in places:
            codes[place][:-1] = values
        rows = self.matrix(codes).toarray()
        return rows[:-1] - rows[-1]

    def penalty(self, terms: Sequence[Term]) -> np.ndarray:
        """Q such that b'Qb is the sum of the squared effects of `terms`, over their levels."""
        penalty = np.zeros((self.width, self.width))
        for term in terms:
            blocks = []
            for place, table in zip(term, self._tables[self.terms.index(term)], strict=True):
                if self.sample.variables[place].levels:
                    found = table[np.flatnonzero(self.seen(place))]
                    blocks.append((found.T @ found).toarray())
                else:
                    blocks.append(np.eye(table.shape[1]))
            penalty[self.columns[term], self.columns[term]] = reduce(np.kron, blocks)
        return penalty

    def completion(self, kept: np.ndarray, null: np.ndarray) -> tuple[np.ndarray, list[Term]]:
        """A map from the `kept` coefficients to all, and the main effects that are confounded.

        Of all the coefficients that fit the hauls equally well, it picks those with the smallest
        interactions (Yates's rule for a missing plot), then the smallest effects of the factors
        with the most levels. The choice does not depend on how levels are named or ordered.
        """
        lift = np.eye(self.width)[:, kept]
        for order in sorted({len(term) for term in self.terms} - {1}, reverse=True):
            lift, null = self._shrunk([t for t in self.terms if len(t) == order], lift, null)
        sizes = {term: part.stop - part.start for term, part in self.columns.items()}
        confounded: list[Term] = [
            term
            for term in sorted(self.terms, key=lambda term: -sizes[term])
            if len(term) == 1 and np.abs(null[self.columns[term]]).max(initial=0) > 1e-5
        ]
        for term in confounded:
            lift, null = self._shrunk([term], lift, null)
        if TIME in confounded:
            raise self._time_confounded([term for term in confounded if term != TIME])
        return lift, confounded

    def _shrunk(
        self, terms: Sequence[Term], lift: np.ndarray, null: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        if not null.shape[1]:
            return lift, null
        pull = null.T @ self.penalty(terms)
        values, vectors = linalg.eigh(pull @ null)
        settled = vectors[:, values > _TOLERANCE]
        shift = (settled / values[values > _TOLERANCE]) @ (settled.T @ (pull @ lift))
        return lift - null @ shift, null @ vectors[:, values <= _TOLERANCE]

    def _time_confounded(self, others: Sequence[Term]) -> DataError:
        return refusal(
            "The effect of “{time}” cannot be told from that of {others}: some years share no "
            "level with the rest, among the informative hauls.",
            "Remove that term, group its levels, or leave those years out.",
            time=self.sample.name(TIME),
            others=[self.sample.name(term) for term in others],
        )


def _row_products(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    """Every column of `left` times every column of `right`."""
    repeated = right[np.repeat(np.arange(left.shape[0]), np.diff(left.indptr))]
    counts = np.diff(repeated.indptr)
    values = np.repeat(left.data, counts) * repeated.data
    columns = np.repeat(left.indices, counts) * right.shape[1] + repeated.indices
    shape = (left.shape[0], left.shape[1] * right.shape[1])
    return sparse.csr_array((values, columns, repeated.indptr[left.indptr]), shape=shape)


def gram(matrix: sparse.csr_array, weights: np.ndarray) -> np.ndarray:
    """X'WX, a chunk of rows at a time to bound memory."""
    total = np.zeros((matrix.shape[1], matrix.shape[1]))
    for start in range(0, matrix.shape[0], _CHUNK):
        rows = matrix if matrix.shape[0] <= _CHUNK else matrix[start : start + _CHUNK]
        weighted = rows.copy()
        weighted.data *= np.repeat(weights[start : start + _CHUNK], np.diff(rows.indptr))
        # With few columns, a dense right-hand side is several times faster.
        product = rows.T @ (weighted.toarray() if matrix.shape[1] <= 40 else weighted)
        total += product.toarray() if sparse.issparse(product) else product
    return total


def independent_columns(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """A largest set of independent columns, and an orthonormal basis of the null space."""
    width = matrix.shape[1]
    if not matrix.shape[0]:
        return np.arange(0), np.eye(width)
    products = gram(matrix, np.ones(matrix.shape[0]))
    lengths = np.sqrt(np.diag(products))
    lengths[lengths < 1e-9] = np.inf  # a constant covariate leaves only rounding error
    upper, pivots, rank, _ = linalg.lapack.dpstrf(products / np.outer(lengths, lengths), tol=1e-10)
    kept, dropped = pivots[:rank] - 1, pivots[rank:] - 1
    null = np.zeros((width, width - rank))
    if rank < width:
        lengths[np.isinf(lengths)] = 1
        null[kept] = -linalg.solve_triangular(upper[:rank, :rank], upper[:rank, rank:])
        null[dropped] = np.eye(width - rank)
        null = linalg.qr(null / lengths[:, None], mode="economic")[0]
    return np.sort(kept), null
