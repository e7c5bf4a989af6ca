"""One part of a delta-GLM in PyMC: one structure for every formula, family, prior and data set."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stockbook.inference.backend import import_quietly
from stockbook.inference.parameters import log_parameters, model_data

_SHIFT = 8
_LARGEST_LOGIT = 300


def log_gamma(x: Any, xp: Any = np) -> Any:
    """ln Γ(x) less a constant, by Stirling's series, since numba cannot cache a call to scipy."""
    z = x + _SHIFT
    series = (z - 0.5) * xp.log(z) - z + (1 / 12 - (1 / 360 - 1 / (1260 * z**2)) / z**2) / z
    return series - xp.log(x + np.arange(_SHIFT)).sum()


def random_effects(logs: Any, raw: Any, data: Mapping[str, Any], xp: Any = np) -> Any:
    """Effects before their `turn`, sampled as they are at a `centring` of 1, over their sd at 0."""
    return raw * xp.exp((1 - data["centring"]) * logs[..., data["group_sd"]])


def glm_model(arrays: Mapping[str, np.ndarray]) -> Any:
    """The PyMC model over the arrays that `PartProblem.data` prepares.

    The first parameter is sigma or the Gamma shape. The cells of the other two families are empty.
    """
    pm = import_quietly("pymc")
    import pytensor.tensor as pt

    def times(matrix: Any, vector: Any) -> Any:
        return (matrix.reshape((-1, vector.shape[0])) * vector[None, :]).sum(axis=1)

    def sparse_times(name: str, vector: Any, like: Any) -> Any:
        products = data[f"{name}_entries"] * vector[data[f"{name}_columns"]]
        return pt.inc_subtensor(pt.zeros_like(like)[data[f"{name}_rows"]], products)

    with pm.Model(check_bounds=False) as model:
        data = model_data(arrays)
        logs = log_parameters(data)
        raw = pm.Flat("groups", shape=data["centring"].shape)
        log_scale = data["centring"] * logs[data["group_sd"]]
        pm.Potential("group_priors", -((raw * pt.exp(-log_scale)) ** 2) / 2 - log_scale)
        effects = random_effects(logs, raw, data, pt)

        fixed = pm.Flat("fixed", shape=data["fixed_mean"].shape) + times(data["shear"], effects)
        pm.Potential("fixed_priors", -(((fixed - data["fixed_mean"]) / data["fixed_sd"]) ** 2) / 2)
        turned = sparse_times("turn", effects, effects)
        linear = sparse_times(
            "cell", pt.concatenate([times(data["tables"], fixed), turned]), data["n"]
        )

        # The logarithm is softplus and a constant, in a form whose gradient needs no second exp.
        eta, trials = pt.minimum(linear[data["binomial_cells"]], _LARGEST_LOGIT), data["trials"]
        pm.Potential(
            "binomial", data["successes"] * eta - trials * pt.log(trials + trials * pt.exp(eta))
        )

        gaps = linear[data["normal_cells"]] - data["normal_means"]
        squares = data["normal_within"] + (data["normal_n"] * gaps**2).sum()
        pm.Potential(
            "normal", -data["normal_n"].sum() * logs[0] - squares * pt.exp(-2 * logs[0]) / 2
        )

        eta, shape = linear[data["gamma_cells"]], pt.exp(logs[0])
        fit = data["gamma_logs"] - (data["gamma_n"] * eta + data["gamma_sums"] * pt.exp(-eta)).sum()
        constant = shape * logs[0] - log_gamma(shape, pt)
        pm.Potential("gamma", shape * fit + data["gamma_n"].sum() * constant)
    return model
