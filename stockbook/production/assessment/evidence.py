"""How much of an answer comes from the indices, and what other knowledge would narrow it."""

import numpy as np
import pandas as pd

from stockbook.production.assessment import model
from stockbook.production.assessment.problem import Problem
from stockbook.production.curves import bmsy_over_k
from stockbook.production.reference_points import Draws, current_status
from stockbook.production.simulation import run_forward, survived

_STATUS = ("B_Bmsy", "F_Fmsy", "MSY")
_PRIOR_DRAWS = 2500
_ATTAINABLE = 0.15  # the sdlog of a good outside estimate: within about a third, 19 times in 20


def prior_logs(problem: Problem, size: int, rng: np.random.Generator) -> np.ndarray:
    """Logarithms of parameters drawn from their priors, shaped (parameter, draw)."""
    drawn = [prior.sample(size, rng) for prior in problem.parameters.priors.values()]
    return np.log(np.maximum(drawn, 1e-300))


def _logs(draws: Draws, catch: np.ndarray) -> dict[str, np.ndarray]:
    # Only the spread of F/Fmsy is wanted, and it has one even if the last catch is zero.
    status = current_status(draws, np.ones_like(catch), is_fox=False)
    return {name: np.log(status[name]) for name in _STATUS}


def data_shares(problem: Problem, posterior: Draws, rng: np.random.Generator) -> pd.Series:
    """The share of the squared log error of priors and catches alone that the indices remove."""
    logs, data = prior_logs(problem, _PRIOR_DRAWS, rng), problem.columns()
    named = problem.named(logs)
    errors = rng.standard_normal((problem.catch.size + 1, _PRIOR_DRAWS)) * named["sigma_process"]
    curve = model.curve_of(logs, data)
    with np.errstate(all="ignore"):
        log_p = run_forward(named, problem.catch, errors.T).T
        weights = np.exp(
            model.log_typicality(model.fishing_history(curve, log_p, data), data)
            - ((log_p[-2] - curve.log_final) * data["final_precision"]) ** 2 / 2
        )
        weights *= survived(log_p.T, errors.T)
        scores = rng.standard_normal((2, _PRIOR_DRAWS))
        before = _logs(problem.draws(logs, log_p, scores), problem.catch)
    after, shares = _logs(posterior, problem.catch), {}
    kept = weights > 0
    for name in _STATUS:
        misses = (before[name][kept] - after[name].mean()) ** 2
        # Where no stock of the priors survives, they foresaw nothing of the answer.
        error = np.average(misses, weights=weights[kept]) if kept.any() else np.inf
        shares[name] = max(1 - after[name].var() / error, 0.0) if error > 1e-12 else 0.0
    return pd.Series(shares, name="from_data").rename_axis("quantity")


def narrowing(posterior: Draws, catch: np.ndarray) -> pd.DataFrame:
    """By piece of knowledge, best first: the share by which it would narrow each log interval."""
    status = _logs(posterior, catch)
    candidates = {
        "first_state": posterior["alpha"] / bmsy_over_k(posterior["m"]),
        "growth": posterior["Fmsy"],
        "biomass": posterior["K"] * posterior["B_K"][:, -1],
        "shape": posterior["m"],
    }
    rows = {}
    for key, values in candidates.items():
        known = np.log(values) - np.log(values).mean()
        explained = {
            name: np.mean(known * logs) ** 2 / (known.var() + _ATTAINABLE**2) / (logs.var() + 1e-12)
            for name, logs in status.items()
        }
        rows[key] = 1 - np.sqrt(1 - pd.Series(explained))
    frame = pd.DataFrame(rows).T.rename_axis("knowledge")
    return frame.iloc[np.argsort(-(frame["B_Bmsy"] + frame["F_Fmsy"]).to_numpy())]
