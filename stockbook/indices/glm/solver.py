"""Maximum likelihood for the three families, on cells.

statsmodels fits every design that is small as a dense matrix. It has no sparse GLM, and its
Gamma iterations can stall, so Newton's method takes large designs and confirms convergence.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse, special

from stockbook.core.errors import ignoring_warnings
from stockbook.indices.glm.design import gram

# statsmodels' cost grows as cells × coefficients².
MAX_DENSE_WORK = 1_000_000


@dataclass(frozen=True)
class Solution:
    """`information` is Fisher's, for a dispersion of 1."""

    coefficients: np.ndarray
    information: np.ndarray
    converged: bool


def solve(family: str, matrix: sparse.csr_array, means: np.ndarray, n: np.ndarray) -> Solution:
    """Fit cell `means` of `n` hauls: shares if "binomial", of logs if "lognormal", or "gamma"."""
    if not matrix.shape[1]:
        return Solution(np.zeros(0), np.zeros((0, 0)), True)

    def loss(coefficients: np.ndarray) -> float:
        return float(n @ _loss(family, matrix @ coefficients, means))

    with np.errstate(all="ignore"):
        weights, target = n.astype(float), np.log(means) if family == "gamma" else means
        if family == "binomial":
            shrunk = (n * means + 0.5) / (n + 1)
            weights, target = n * shrunk * (1 - shrunk), special.logit(shrunk)
        information = gram(matrix, weights)
        best = _solved(information, matrix.T @ (weights * target))
        if matrix.shape[0] * matrix.shape[1] ** 2 <= MAX_DENSE_WORK:
            fitted = _by_statsmodels(family, matrix.toarray(), means, n, best)
            best = fitted if loss(fitted) <= loss(best) else best

        converged = family == "lognormal"
        for _ in range(0 if converged else 100):
            slope, curvature = _derivatives(family, matrix @ best, means)
            gradient, hessian = matrix.T @ (n * slope), gram(matrix, n * curvature)
            information = hessian if family == "binomial" else information
            step, current = _solved(hessian, gradient), loss(best)
            if converged := bool(step @ gradient < 1e-9 + 1e-13 * abs(current)):
                best = best - step
                break
            halves = (0.5**halvings for halvings in range(40))
            best = best - step * next((h for h in halves if loss(best - h * step) <= current), 0)
    return Solution(best, information, converged)


def _by_statsmodels(
    family: str, matrix: np.ndarray, means: np.ndarray, n: np.ndarray, start: np.ndarray
) -> np.ndarray:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    # Cells are often fitted exactly, which statsmodels mistakes for separation.
    with ignoring_warnings():
        distribution = {
            "binomial": families.Binomial(),
            "lognormal": families.Gaussian(),
            "gamma": families.Gamma(families.links.Log()),
        }[family]
        try:
            model = GLM(means, matrix, distribution, var_weights=n, hasconst=False)
            return np.asarray(model.fit(start, maxiter=25, scale=1.0).params)
        except (ValueError, np.linalg.LinAlgError):
            return start


def _loss(family: str, linear: np.ndarray, means: np.ndarray) -> np.ndarray:
    if family == "binomial":
        return np.logaddexp(0, linear) - means * linear
    if family == "gamma":
        return linear + means * np.exp(-linear)
    return (means - linear) ** 2 / 2


def _derivatives(
    family: str, linear: np.ndarray, means: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    if family == "binomial":
        chance = special.expit(linear)
        return chance - means, chance * special.expit(-linear)
    ratio = means * np.exp(-linear)
    return 1 - ratio, ratio


def _solved(information: np.ndarray, right: np.ndarray) -> np.ndarray:
    # Under separation the information tends to singular; the ridge is far below any real value.
    ridge = 1e-13 * np.diag(information) + 1e-12
    factor = linalg.cho_factor(information + np.diag(ridge), check_finite=False)
    return linalg.cho_solve(factor, right, check_finite=False)


def inverse(information: np.ndarray) -> np.ndarray:
    """The covariance for a dispersion of 1."""
    return _solved(information, np.eye(len(information)))
