"""The delta-GLM fitted by bambi, with random effects.

bambi is given the same columns as the likelihood fit, under names of our own.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from stockbook.core.checks import Check, worst
from stockbook.core.errors import DataError
from stockbook.core.kinds import saveable
from stockbook.core.language import say
from stockbook.indices.design import AVERAGE
from stockbook.indices.glm_checks import gamma_check, groups_check
from stockbook.indices.grid import Grid
from stockbook.indices.parts import Fit, Part
from stockbook.indices.prediction import index_draws, posterior_index
from stockbook.indices.sample import Sample, Term
from stockbook.inference.bambi_fit import BambiSampler, pymc_model
from stockbook.inference.convergence import convergence_checks
from stockbook.inference.sampling import Sampling

# Every draw is predicted on the grid, so it is kept smaller than for the likelihood fit.
GRID_CELLS = 100_000
EFFECT_SD = 2.5
GROUP_SD = 1.0
_ATTEMPTS = (
    Sampling(draws=1000, tune=600, chains=4, target_accept=0.85),
    Sampling(draws=2000, tune=1000, chains=4, target_accept=0.98),
)
_MAX_DENSE_VALUES = 30_000_000
# With this many hauls in a typical group, its effect is better sampled directly than scaled.
_WELL_SAMPLED = {"binomial": 100, "lognormal": 25, "gamma": 25}
_MANY_HAULS = 200

Group = tuple[Term, Term]


@saveable("indices.GlmDraws")
@dataclass(frozen=True, kw_only=True, eq=False)
class GlmDraws:
    """Draws shaped (chain, draw, ...). `axes` gives the name and labels of each third axis.

    `groups` has each part's random terms.
    """

    values: dict[str, np.ndarray]
    axes: dict[str, tuple[str, list[Any]]]
    spreads: tuple[str, ...]
    groups: dict[str, tuple[Group, ...]]
    diverging: np.ndarray
    sampling: Sampling


def group_name(sample: Sample, group: Group) -> str:
    """A random term as it is written."""
    return f"{sample.name(group[0]) or 1}|{sample.name(group[1])}"


def check_groups(sample: Sample, groups: Sequence[Group]) -> None:
    """Refuse random terms that the model cannot hold, before anything is compiled."""
    for slope, by in groups:
        bases = [sample.variables[place].basis for place in slope]
        if sample.factors_in(by) != by or any(b is None or b.shape[1] > 1 for b in bases):
            raise DataError(
                say(
                    "({term}) is not supported. Give a random intercept, as in (1|vessel) or "
                    "(1|year:zone), or the slope of one number, as in (depth|vessel).",
                    "({term}) n'est pas pris en charge. Donnez une constante aléatoire, comme "
                    "(1|vessel) ou (1|year:zone), ou la pente d'un nombre, comme (depth|vessel).",
                    term=group_name(sample, (slope, by)),
                )
            )


class _PartModel:
    """One part as a bambi model, and the way back from its draws."""

    def __init__(self, name: str, fit: Fit, groups: Sequence[Group]) -> None:
        self.name, self.fit, self.part = name, fit, fit.part()
        sample, codes = fit.sample, fit.sample.codes(fit.design.used)
        # In this basis, one Normal prior treats every level of a factor alike.
        lift, penalty = fit.completion[0], fit.design.penalty(fit.terms)
        penalty[0, 0] = 1
        root = linalg.cholesky(lift.T @ penalty @ lift, lower=True)
        self.basis = linalg.solve_triangular(root, lift.T, lower=True).T
        self.matrix = fit.design.matrix(codes)
        # Measured from the mean, the prior does not depend on the unit of CPUE.
        self.origin = 0.0 if fit.family == "binomial" else float(sample.log_cpue.mean())
        self.groups: dict[str, tuple[Group, np.ndarray, np.ndarray, np.ndarray]] = {}
        for place, (slope, by) in enumerate(groups if len(fit.n) else ()):
            member, found = pd.factorize(sample.combination(by, codes), sort=True)
            values = np.ones(len(member))
            for variable in slope:
                basis = sample.variables[variable].basis
                assert basis is not None
                values = values * (basis[codes[variable], 0] - basis[AVERAGE, 0])
            key = f"z{place}|g{place}" if slope else f"1|g{place}"
            self.groups[key] = (slope, by), member, found, values
        self.spread = {"binomial": None, "lognormal": "sigma", "gamma": "alpha"}[fit.family]
        # Many hauls pin the sum of a group's effect and the fixed ones, but neither of them.
        self.correlated = any(fit.n.sum() > _MANY_HAULS * len(g[2]) for g in self.groups.values())
        self._check_size()

    def _check_size(self) -> None:
        unknowns = self.basis.shape[1] + sum(len(each[2]) for each in self.groups.values())
        if len(self.fit.n) * unknowns > _MAX_DENSE_VALUES:
            raise DataError(
                say(
                    "{cells} distinct kinds of haul and {n} effects are too many for a Bayesian "
                    "fit. Turn numeric terms into classes, remove terms, or use method='ml'.",
                    "{cells} types de traits distincts et {n} effets, c'est trop pour un "
                    "ajustement bayésien. Découpez les termes numériques en classes, retirez des "
                    "termes, ou utilisez method='ml'.",
                    cells=len(self.fit.n),
                    n=unknowns,
                )
            )

    def compile(self) -> BambiSampler | None:
        """None if every level is all zero or all positive, which leaves nothing to estimate."""
        if not len(self.fit.n):
            return None
        names = ["fixed(row)", *self.groups, *(f"{key}_sigma" for key in self.groups)]
        return BambiSampler(self.bambi_model, names + ([self.spread] if self.spread else []))

    def bambi_model(self, bambi: Any) -> Any:
        fit, columns = self.fit, self.matrix @ self.basis
        frame = pd.DataFrame({"row": np.arange(len(fit.n)), "n": fit.n})
        priors = {"fixed(row)": bambi.Prior("Normal", mu=0, sigma=EFFECT_SD)}
        terms = ["0", "fixed(row)"]
        for place, (key, ((slope, _), member, _, values)) in enumerate(self.groups.items()):
            frame[f"g{place}"] = pd.Categorical([f"{code:07d}" for code in member])
            frame[f"z{place}"] = values
            terms.append(f"(0 + {key})" if slope else f"({key})")
            priors[key] = bambi.Prior(
                "Normal", mu=0, sigma=bambi.Prior("HalfNormal", sigma=GROUP_SD)
            )
        options: dict[str, Any]
        if fit.family == "binomial":
            frame["y"] = fit.sample.n_positive[fit.design.used]
            response, options = "p(y, n)", {"family": "binomial"}
        else:
            frame["y"], remainder = self._cell_means()
            response = "y"
            options = {"family": "gaussian", "potentials": [(("mu", self.spread), remainder)]}
            if fit.family == "gamma":
                options |= {"family": "gamma", "link": "log"}
                priors["alpha"] = bambi.Prior("LogNormal", mu=0, sigma=2)
            else:
                priors["sigma"] = bambi.Prior("HalfNormal", sigma=EFFECT_SD)
        sizes = [np.median(np.bincount(each[1], fit.n)) for each in self.groups.values()]
        return bambi.Model(
            f"{response} ~ {' + '.join(terms)}",
            frame,
            priors=priors,
            auto_scale=False,
            noncentered=bool(min(sizes, default=0) < _WELL_SAMPLED[fit.family]),
            extra_namespace={"fixed": lambda row: columns[np.asarray(row)]},
            **options,
        )

    def _cell_means(self) -> tuple[np.ndarray, Callable[[Any, Any], Any]]:
        """Cell means, and what must be added to their log likelihood to get that of all the hauls.

        bambi's own weighted() would be shorter, but it mixes up the parameters of a Gamma.
        """
        import pytensor.tensor as pt

        fit, logs = self.fit, self.fit.sample.log_cpue - self.origin
        others = fit.n - 1.0
        if fit.family == "gamma":
            means = fit.means / math.exp(self.origin)
            other_logs = float(logs.sum() - np.log(means).sum())

            def gamma(mu: Any, shape: Any) -> Any:
                constant = float(others.sum()) * (shape * pt.log(shape) - pt.gammaln(shape))
                return constant + shape * (other_logs - (others * (pt.log(mu) + means / mu)).sum())

            return means, gamma
        means = fit.means - self.origin
        within = float(logs @ logs - fit.n @ means**2)

        def normal(mu: Any, sigma: Any) -> Any:
            squares = within + (others * (means - mu) ** 2).sum()
            return -float(others.sum()) * pt.log(sigma) - squares / (2 * sigma**2)

        return means, normal

    def coefficients(self, draws: Mapping[str, np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
        """By chain and draw, in the columns of the design."""
        free = draws["fixed(row)"].reshape(*shape, -1) if draws else np.zeros((*shape, 0))
        coefficients = free @ self.basis.T
        coefficients[..., 0] += self.origin
        return coefficients

    def summarised(
        self, draws: Mapping[str, np.ndarray], coefficients: np.ndarray, dispersion: float
    ) -> Part:
        linear = self.matrix @ coefficients.mean(axis=0)
        for key, (_, member, _, values) in self.groups.items():
            linear = linear + values * draws[key].mean(axis=(0, 1)).ravel()[member]
        return replace(
            self.part,
            coefficients=coefficients.mean(axis=0),
            covariance=np.atleast_2d(np.cov(coefficients, rowvar=False)),
            linear=linear,
            dispersion=1.0 if self.spread is None else dispersion,
            converged=True,
        )

    def effects(
        self, draws: Mapping[str, np.ndarray], coefficients: np.ndarray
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
        for key, (group, _, found, _) in self.groups.items():
            name = f"{self.name} {group_name(sample, group)}"
            values = draws[key].reshape(*coefficients.shape[:2], -1)
            named[name] = values, f"{name} level", sample.labels(group[1], found)  # type: ignore[assignment]
        return named


def pymc_models(sample: Sample, parts: Mapping[str, Part], draws: GlmDraws) -> dict[str, Any]:
    """The PyMC model of each part that had something to estimate."""
    fits = {name: Fit(sample, part.family, part.terms) for name, part in parts.items()}
    return {
        name: pymc_model(_PartModel(name, fit, draws.groups[name]).bambi_model)
        for name, fit in fits.items()
        if len(fit.n)
    }


def fit_bayes(
    fits: Mapping[str, Fit],
    groups: Mapping[str, Sequence[Group]],
    grid: Grid,
    seed: int,
    settings: Mapping[str, Any],
) -> tuple[dict[str, Part], pd.DataFrame, GlmDraws, list[Check]]:
    """Sample both parts, once more and for longer if the default settings do not converge."""
    chosen = any(value is not None for value in settings.values())
    attempts = (_ATTEMPTS[0].overridden(**settings),) if chosen else _ATTEMPTS
    models = {name: _PartModel(name, fit, groups[name]) for name, fit in fits.items()}
    samplers = {name: model.compile() for name, model in models.items()}
    # The parts' draws are multiplied together, so they must not share a random stream.
    seeds = dict(zip(models, np.random.SeedSequence(seed).generate_state(2).tolist(), strict=False))
    for sampling in attempts:
        raw: dict[str, dict[str, np.ndarray]] = {name: {} for name in models}
        diverging = np.zeros((sampling.chains, sampling.draws), dtype=bool)
        for name, sampler in samplers.items():
            if sampler is not None:
                low_rank = models[name].correlated or sampling is not attempts[0]
                raw[name], diverged = sampler.sample(
                    replace(sampling, low_rank=low_rank), seeds[name]
                )
                diverging |= diverged
        parts, index, draws = _assembled(models, raw, grid, diverging, sampling)
        watched = {name: draws.values[name] for name in ("index", *draws.spreads)}
        watched["index"] = np.nan_to_num(watched["index"])
        findings = convergence_checks(watched, diverging)
        if worst(findings) == "pass":
            break
    if parts["positive"].family == "gamma":
        findings.append(gamma_check(fits["positive"].sample, parts["positive"]))
    if spreads := {
        name.removeprefix("presence ").removesuffix(" sd"): float(np.median(draws.values[name]))
        for name in draws.spreads
        if name.startswith("presence ")
    }:
        findings.append(groups_check(spreads))
    return parts, index, draws, findings


def _assembled(
    models: Mapping[str, _PartModel],
    raw: Mapping[str, Mapping[str, np.ndarray]],
    grid: Grid,
    diverging: np.ndarray,
    sampling: Sampling,
) -> tuple[dict[str, Part], pd.DataFrame, GlmDraws]:
    positive, shape = models["positive"], diverging.shape
    sample = positive.fit.sample
    if positive.spread == "sigma":
        spreads = {"sigma": raw["positive"]["sigma"]}
        dispersion = spreads["sigma"].ravel() ** 2
    else:
        spreads = {"shape": raw["positive"]["alpha"]}
        dispersion = 1 / spreads["shape"].ravel()
    parts, flat = {}, {}
    effects: dict[str, tuple[np.ndarray, str, list[Any]]] = {}
    for name, model in models.items():
        coefficients = model.coefficients(raw[name], shape)
        flat[name] = coefficients.reshape(diverging.size, -1)
        parts[name] = model.summarised(raw[name], flat[name], float(np.median(dispersion)))
        effects |= model.effects(raw[name], coefficients)
        for key, (group, *_) in model.groups.items():
            spreads[f"{name} {group_name(sample, group)} sd"] = raw[name][f"{key}_sigma"]
    index, presence = index_draws(sample, parts, grid, flat, dispersion)
    effects["index"] = index.reshape(*shape, -1), str(sample.times.name), sample.times.tolist()
    draws = GlmDraws(
        values=spreads | {name: values for name, (values, _, _) in effects.items()},
        axes={name: (axis, labels) for name, (_, axis, labels) in effects.items()},
        spreads=tuple(spreads),
        groups={name: tuple(each[0] for each in m.groups.values()) for name, m in models.items()},
        diverging=diverging,
        sampling=sampling,
    )
    return parts, posterior_index(sample, parts, index, presence), draws
