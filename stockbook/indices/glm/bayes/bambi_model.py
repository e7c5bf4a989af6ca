"""A part as an ordinary bambi model, with the same posterior, for users to inspect and extend.

bambi is given the same columns as the likelihood fit, under names of our own.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from stockbook.indices.glm.bayes.priors import EFFECT_SD
from stockbook.indices.glm.bayes.problem import PartProblem
from stockbook.inference.bambi_fit import bambi_prior, pymc_model

# With this many hauls in a typical group, its effect is better sampled directly than scaled.
_WELL_SAMPLED = {"binomial": 100, "lognormal": 25, "gamma": 25}


def readable_model(problem: PartProblem) -> Any:
    """The PyMC model that bambi builds for a part."""
    return pymc_model(lambda bambi: _bambi_model(bambi, problem))


def _bambi_model(bambi: Any, problem: PartProblem) -> Any:
    fit, columns = problem.fit, problem.matrix @ problem.basis / EFFECT_SD
    frame = pd.DataFrame({"row": np.arange(len(fit.n)), "n": fit.n})
    means = EFFECT_SD * problem.mean if np.abs(problem.mean).max() > 1e-12 else 0
    priors = {"fixed(row)": bambi.Prior("Normal", mu=means, sigma=EFFECT_SD)}
    terms = ["0", "fixed(row)"]
    for place, (name, term) in enumerate(problem.random.items()):
        frame[f"g{place}"] = pd.Categorical([f"{code:07d}" for code in term.member])
        frame[f"z{place}"] = term.values
        key = f"z{place}|g{place}" if term.group[0] else f"1|g{place}"
        terms.append(f"(0 + {key})" if term.group[0] else f"({key})")
        priors[key] = bambi.Prior("Normal", mu=0, sigma=bambi_prior(bambi, problem.priors[name]))
    options: dict[str, Any]
    if problem.spread is None:
        frame["y"] = fit.sample.n_positive[fit.design.used]
        response, options = "p(y, n)", {"family": "binomial"}
    else:
        frame["y"], remainder = _cell_means(problem)
        response, spread = "y", "alpha" if fit.family == "gamma" else "sigma"
        options = {"family": "gaussian", "potentials": [(("mu", spread), remainder)]}
        if fit.family == "gamma":
            options |= {"family": "gamma", "link": "log"}
        priors[spread] = bambi_prior(bambi, problem.priors[problem.spread])
    sizes = [np.median(np.bincount(term.member, fit.n)) for term in problem.random.values()]
    return bambi.Model(
        f"{response} ~ {' + '.join(terms)}",
        frame,
        priors=priors,
        auto_scale=False,
        noncentered=bool(min(sizes, default=0) < _WELL_SAMPLED[fit.family]),
        extra_namespace={"fixed": lambda row: columns[np.asarray(row)]},
        **options,
    )


def _cell_means(problem: PartProblem) -> tuple[np.ndarray, Callable[[Any, Any], Any]]:
    """Cell means, and what must be added to their log likelihood to get that of all the hauls.

    bambi's own weighted() would be shorter, but it mixes up the parameters of a Gamma.
    """
    import pytensor.tensor as pt

    fit, logs = problem.fit, problem.fit.sample.log_cpue - problem.origin
    others = fit.n - 1.0
    if fit.family == "gamma":
        means = fit.means / math.exp(problem.origin)
        other_logs = float(logs.sum() - np.log(means).sum())

        def gamma(mu: Any, shape: Any) -> Any:
            constant = float(others.sum()) * (shape * pt.log(shape) - pt.gammaln(shape))
            return constant + shape * (other_logs - (others * (pt.log(mu) + means / mu)).sum())

        return means, gamma
    means = fit.means - problem.origin
    within = float(logs @ logs - fit.n @ means**2)

    def normal(mu: Any, sigma: Any) -> Any:
        squares = within + (others * (means - mu) ** 2).sum()
        return -float(others.sum()) * pt.log(sigma) - squares / (2 * sigma**2)

    return means, normal
