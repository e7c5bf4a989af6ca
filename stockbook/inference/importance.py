"""Pareto-smoothed importance sampling, through ArviZ's array interface."""

import numpy as np


def pareto_smooth(log_likelihood: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Normalised log weights that leave each observation out, by draw, and each one's Pareto k."""
    from arviz_stats.base import array_stats

    log_weights, pareto_k = array_stats.psislw(log_likelihood.T, axis=-1)
    return np.asarray(log_weights).T, np.asarray(pareto_k)
