"""One part of a Bayesian delta-GLM as arrays for the compiled model, and the way back from draws.

The likelihood fit chooses the coordinates in which the sampler moves, so that they are nearly
independent and of one scale. They change its speed, and never the posterior.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse, special

from stockbook.core.language import refusal, to_type
from stockbook.core.priors import Fixed, Prior
from stockbook.indices.glm.bayes.model import random_effects
from stockbook.indices.glm.bayes.priors import SPREADS, Group, effect_name, group_name, sd_name
from stockbook.indices.glm.design import AVERAGE, gram
from stockbook.indices.glm.parts import Fit, Part
from stockbook.inference.parameters import Parameters

_MAX_DENSE_VALUES = 30_000_000
_MOST_TURNED = 200  # levels of a random term; turning costs their square at every step

Draws = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class RandomTerm:
    """Each cell's `member` among the combinations `found`, and the `values` that it multiplies."""

    group: Group
    member: np.ndarray
    found: np.ndarray
    values: np.ndarray

    def matrix(self) -> sparse.csr_array:
        return sparse.csr_array((self.values, self.member, np.arange(len(self.member) + 1)))


@dataclass(frozen=True)
class Coordinates:
    """The model's `data` and `start`. `basis` gives the coefficients, and `turn` the effects."""

    data: dict[str, np.ndarray]
    start: dict[str, np.ndarray]
    basis: np.ndarray
    turn: sparse.csr_array


def _triplets(name: str, matrix: sparse.csr_array) -> dict[str, np.ndarray]:
    """Every row's first entry, then every second one: sums that follow each other are slower."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    order = np.argsort(np.arange(len(rows)) - matrix.indptr[rows], kind="stable")
    parts = {"rows": rows, "columns": matrix.indices, "entries": matrix.data}
    return {f"{name}_{part}": values[order] for part, values in parts.items()}


class PartProblem:
    """The design's coefficients are `basis` times unknowns whose prior is normal(`mean`, 1).

    The intercept of positives is measured from `origin`, the mean log CPUE.
    """

    def __init__(
        self, name: str, fit: Fit, groups: Sequence[Group], priors: Mapping[str, Prior]
    ) -> None:
        self.name, self.fit, self.part, self.priors = name, fit, fit.part(), priors
        sample, codes = fit.sample, fit.sample.codes(fit.design.used)
        self.matrix = fit.design.matrix(codes)
        self.origin = 0.0 if fit.family == "binomial" else float(sample.log_cpue.mean())
        self.spread = SPREADS.get(fit.family)
        self.basis, self.mean = self._prior_basis()
        self.random: dict[str, RandomTerm] = {}
        for slope, by in groups if len(fit.n) else ():
            member, found = pd.factorize(sample.combination(by, codes), sort=True)
            values = np.ones(len(member))
            for variable in slope:
                basis = sample.variables[variable].basis
                assert basis is not None
                values = values * (basis[codes[variable], 0] - basis[AVERAGE, 0])
            term = RandomTerm((slope, by), member, found, values)
            self.random[sd_name(name, sample, term.group)] = term
        self._check_size()

    def _prior_basis(self) -> tuple[np.ndarray, np.ndarray]:
        """A prior on the sum of squared effects treats every level of a factor alike."""
        design, lift = self.fit.design, self.fit.completion[0]
        precision, centre = np.zeros((design.width, design.width)), np.zeros(design.width)
        for term in ((), *self.fit.terms):
            prior: Any = self.priors[effect_name(self.name, self.fit.sample, term)]
            if term:
                precision += design.penalty([term]) / prior.sdlog**2
                centre[design.columns[term]] = math.log(prior.median)
            else:
                precision[0, 0], centre[0] = prior.sdlog**-2, math.log(prior.median) - self.origin
        root = linalg.cholesky(lift.T @ precision @ lift, lower=True)
        basis = linalg.solve_triangular(root, lift.T, lower=True).T
        return basis, basis.T @ precision @ centre

    def _check_size(self) -> None:
        unknowns = self.basis.shape[1] + sum(len(each.found) for each in self.random.values())
        if len(self.fit.n) * unknowns > _MAX_DENSE_VALUES:
            raise refusal(
                "{cells} distinct kinds of haul and {n} effects are too many for a Bayesian fit.",
                to_type(
                    "Turn numeric terms into classes or remove terms, or use method='ml'.",
                    "method",
                    "ml",
                    plain="Turn numeric terms into classes or remove terms.",
                    panel="Turn numeric terms into classes or remove terms, or choose maximum "
                    "likelihood under {control}.",
                ),
                cells=len(self.fit.n),
                n=unknowns,
            )

    @cached_property
    def parameters(self) -> Parameters:
        """Sigma or the shape, then the standard deviations. Presence has 1 in the first place."""
        first = {self.spread: self.priors[self.spread]} if self.spread else {"": Fixed(1)}
        return Parameters(first | {name: self.priors[name] for name in self.random})

    @cached_property
    def coordinates(self) -> Coordinates:
        """The arrays of the model."""
        fit, (weights, scores) = self.fit, self._working_values()
        values, rotation = linalg.eigh(self.basis.T @ gram(self.matrix, weights) @ self.basis)
        sd = np.sqrt(1 + values.clip(0))
        basis, mean = self.basis @ rotation / sd, sd * (rotation.T @ self.mean)
        weighted = self.matrix.T @ sparse.diags_array(weights)

        guesses = {"sigma": math.sqrt(self._dispersion), "shape": 1 / self._dispersion}
        # The model needs one random effect at least: with no cell, it is sampled and ignored.
        blocks = [each.matrix() for each in self.random.values()] or [
            sparse.csr_array((len(fit.n), 1))
        ]
        turns, shears, centring = [], [], []
        for name, block in zip(self.random or [""], blocks, strict=True):
            # The fixed effects make up for whatever part of the random ones they can.
            shear = -basis.T @ (weighted @ block).toarray()
            information, turn = block.power(2).T @ weights, sparse.eye_array(block.shape[1])
            if len(information) <= _MOST_TURNED:
                information, turn = linalg.eigh(np.diag(information) - shear.T @ shear)
            information = information.clip(1e-12)
            guesses[name] = self._likely_sd(name, information, turn.T @ (block.T @ scores))
            centring.append(1 - 1 / (1 + information * guesses[name] ** 2))
            turns.append(sparse.coo_array(turn))
            shears.append(shear @ turn)
        sizes = [block.shape[1] for block in blocks]

        lookup, tables = self._factorised()
        turn = sparse.csr_array(sparse.block_diag(turns))
        data = {
            "fixed_mean": mean,
            "fixed_sd": sd,
            "tables": (tables @ basis).ravel(),
            "shear": np.hstack(shears).ravel(),
            "centring": np.concatenate(centring),
            "group_sd": np.repeat(np.arange(len(sizes)) + bool(self.random), sizes),
            **_triplets("turn", turn),
            **_triplets("cell", sparse.hstack([lookup, *blocks], format="csr")),
            "n": fit.n.astype(float),
            **self._cells(),
            **self.parameters.data(),
        }
        target = self.matrix.T @ (weights * (self._linear - self.origin) + scores)
        start = {
            "parameters": self.parameters.start(guesses),
            "groups": np.zeros(sum(sizes)),
            "fixed": basis.T @ target + mean / sd**2,
        }
        return Coordinates(data, start, basis, turn)

    def _factorised(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The design as `lookup @ tables`, with few entries a cell.

        Small factors are crossed into one table, in which each cell looks up their summed effect.
        """
        sample, design, cells = self.fit.sample, self.fit.design, len(self.fit.n)
        codes, every = sample.codes(design.used), np.arange(design.width)
        keys, owned = [np.zeros(cells, dtype=np.int64)], [every[:1]]
        factors = [term for term in self.fit.terms if term == sample.factors_in(term)]
        for term in sorted(factors, key=lambda term: len(every[design.columns[term]])):
            own = pd.factorize(sample.combination(term, codes))[0]
            crossed = pd.factorize(keys[-1] * (own.max() + 1) + own)[0]
            if (crossed.max() - keys[-1].max() - own.max()) * design.width <= 2 * cells:
                keys[-1], owned[-1] = crossed, np.append(owned[-1], every[design.columns[term]])
            else:
                keys.append(own)
                owned.append(every[design.columns[term]])
        numeric = np.setdiff1d(every, np.concatenate(owned))
        lookups = [self.matrix[:, numeric]]
        tables = [sparse.eye_array(design.width, format="csr")[numeric]]
        for key, columns in zip(keys, owned, strict=True):
            lookups.append(sparse.csr_array((np.ones(cells), key, np.arange(cells + 1))))
            examples = np.unique(key, return_index=True)[1]
            tables.append(self.matrix[examples] @ sparse.diags_array(np.isin(every, columns) * 1.0))
        return sparse.hstack(lookups, format="csr"), sparse.vstack(tables, format="csr")

    @property
    def _dispersion(self) -> float:
        return max(self.fit.dispersion, 1e-6)

    @property
    def _linear(self) -> np.ndarray:
        # Separation sends the likelihood fit to infinity, where the prior will not follow.
        return self.fit.linear.clip(-5, 5) if self.spread is None else self.fit.linear

    def _working_values(self) -> tuple[np.ndarray, np.ndarray]:
        """By cell, the curvature and the slope of the log likelihood near its maximum."""
        fit, linear = self.fit, self._linear
        if fit.family == "binomial":
            chance = special.expit(linear)
            return fit.n * chance * (1 - chance), fit.n * (fit.means - chance)
        gaps = fit.means * np.exp(-linear) - 1 if fit.family == "gamma" else fit.means - linear
        return fit.n / self._dispersion, fit.n * gaps / self._dispersion

    def _likely_sd(self, name: str, information: np.ndarray, scores: np.ndarray) -> float:
        """By DerSimonian and Laird's moments, erring low: too much centring makes a funnel."""
        if name not in self.priors:
            return 0.0
        count = len(information)
        excess = np.sum(scores**2 / information.clip(1)) - count - math.sqrt(2 * count)
        low, high = self.priors[name].quantile([0.001, 0.999])
        return float(np.clip(math.sqrt(max(excess, 0) / information.sum()), low, high))

    def _cells(self) -> dict[str, Any]:
        fit, logs = self.fit, self.fit.sample.log_cpue - self.origin
        n, cells, none = fit.n.astype(float), np.arange(len(fit.n)), np.zeros(0)
        empty: dict[str, Any] = dict.fromkeys(
            ["binomial_cells", "normal_cells", "gamma_cells"], cells[:0]
        )
        empty |= dict.fromkeys(["successes", "trials", "normal_means", "normal_n"], none)
        empty |= dict.fromkeys(["gamma_sums", "gamma_n"], none)
        data = empty | {"normal_within": 0.0, "gamma_logs": 0.0}
        if fit.family == "binomial":
            return data | {"binomial_cells": cells, "successes": n * fit.means, "trials": n}
        if fit.family == "gamma":
            sums = n * fit.means / math.exp(self.origin)
            own = {"gamma_cells": cells, "gamma_sums": sums, "gamma_logs": logs.sum()}
            return data | own | {"gamma_n": n}
        means = fit.means - self.origin
        own = {"normal_cells": cells, "normal_means": means, "normal_n": n}
        return data | own | {"normal_within": max(logs @ logs - n @ means**2, 0.0)}

    def draws(self, positions: Draws, shape: tuple[int, ...]) -> tuple[np.ndarray, Draws, Draws]:
        """By chain and draw: the design's coefficients, each random term's effects, the spreads."""
        if not positions:
            return np.zeros((*shape, self.fit.design.width)), {}, {}
        data, count = self.coordinates.data, self.basis.shape[1]
        logs = self.parameters.logs(positions["parameters"])
        effects = random_effects(logs, positions["groups"], data)
        fixed = positions["fixed"] + effects @ data["shear"].reshape(count, -1).T
        coefficients = fixed @ self.coordinates.basis.T
        effects = (effects.reshape(math.prod(shape), -1) @ self.coordinates.turn.T).reshape(
            *shape, -1
        )
        coefficients[..., 0] += self.origin
        edges = np.cumsum([len(each.found) for each in self.random.values()], dtype=int)
        spreads = self.parameters.values(positions["parameters"])
        spreads.pop("", None)
        return (
            coefficients,
            dict(zip(self.random, np.split(effects, edges, -1), strict=False)),
            spreads,
        )

    def summarised(self, coefficients: np.ndarray, random: Draws, dispersion: float) -> Part:
        """The part at its posterior mean. `coefficients` has one row a draw."""
        linear = self.matrix @ coefficients.mean(axis=0)
        for name, term in self.random.items():
            linear = linear + term.values * random[name].mean(axis=(0, 1))[term.member]
        return replace(
            self.part,
            coefficients=coefficients.mean(axis=0),
            covariance=np.atleast_2d(np.cov(coefficients, rowvar=False)),
            linear=linear,
            dispersion=1.0 if self.spread is None else dispersion,
            converged=True,
        )

    def effects(
        self, coefficients: np.ndarray, random: Draws
    ) -> dict[str, tuple[np.ndarray, str, list[Any]]]:
        """Each term's draws, with the name and labels of their last axis."""
        sample, design = self.fit.sample, self.fit.design
        named = {}
        for term in self.fit.terms:
            values = coefficients[..., design.columns[term]]
            axis, labels = f"{self.name} {sample.name(term)} column", list(range(values.shape[-1]))
            if len(term) == 1 and sample.factors_in(term):
                seen = np.flatnonzero(design.seen(term[0]))
                values = coefficients @ design.contrasts(term, seen).T
                axis, labels = f"{self.name} {sample.name(term)} level", sample.labels(term, seen)  # type: ignore[assignment]
            if labels:
                named[f"{self.name} {sample.name(term)}"] = values, axis, labels
        for key, each in self.random.items():
            name = f"{self.name} {group_name(sample, each.group)}"
            named[name] = random[key], f"{name} level", sample.labels(each.group[1], each.found)  # type: ignore[assignment]
        return named
