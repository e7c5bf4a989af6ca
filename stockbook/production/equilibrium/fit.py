"""Fox's (1975) pseudo-equilibrium fit, for any production curve."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from stockbook.core.arguments import one_of, real_number, whole_number
from stockbook.core.language import refusal, say, to_type
from stockbook.core.record import is_simulated, new_record, recorded_names
from stockbook.data.series import yearly_series
from stockbook.data.stock import Stock
from stockbook.production.equilibrium.checks import equilibrium_checks
from stockbook.production.equilibrium.effort import effort_series
from stockbook.production.equilibrium.model import Regression
from stockbook.production.equilibrium.result import EquilibriumFit
from stockbook.production.observations import COVARIATE, IndexChoice, covariate_for, require_years
from stockbook.production.shapes import resolve_shape

_DRAWS = 10_000


def _aligned_covariate(covariate: Any, lag: int, years: pd.Index, is_power: bool) -> np.ndarray:
    values = covariate_for(covariate, lag, years)
    if values.nunique() < 2 or (is_power and values.min() <= 0):
        raise refusal(
            "The covariate must vary, and be positive to act as a power.",
            to_type('For anomalies, use covariate_effect="linear".', "covariate_effect", "linear"),
        )
    return np.asarray(values)


def _sampling_distribution(solution: Any) -> np.ndarray:
    """The estimate, then draws from Student's t around it. They are the same at every call."""
    count, size = solution.jac.shape
    freedom, rng = count - size, np.random.default_rng(0)
    _, strengths, directions = np.linalg.svd(solution.jac, full_matrices=False)
    spread = (
        directions / np.maximum(strengths, 1e-8)[:, None] * np.sqrt(2 * solution.cost / freedom)
    )
    steps = rng.normal(size=(_DRAWS // 2, size)) / np.sqrt(
        rng.chisquare(freedom, (_DRAWS // 2, 1)) / freedom
    )
    return np.asarray(solution.x + np.vstack([np.zeros(size), steps, -steps]) @ spread)


def fit_equilibrium(
    stock: Stock,
    *,
    shape: str | float,
    index: IndexChoice = None,
    lag: int = 5,
    reference_years: int = 3,
    effort: str = "derived",
    q: float | None = None,
    covariate: Any = None,
    covariate_effect: str = "linear",
    covariate_lag: int = 0,
) -> EquilibriumFit:
    """See `fit_production`, which documents the options."""
    name, m = resolve_shape(shape)
    series = effort_series(stock, index, effort, lag, reference_years)
    frame = series.frame
    is_power = one_of("covariate_effect", covariate_effect, ("linear", "power")) == "power"
    whole_number("covariate_lag", covariate_lag, 0, 30)
    simulated = is_simulated(stock, covariate)
    aligned = None
    if covariate is not None:
        covariate = yearly_series(covariate, COVARIATE, signed=True)
        aligned = frame["covariate"] = _aligned_covariate(
            covariate, covariate_lag, frame.index, is_power
        )
    regression = Regression(frame["averaged"].to_numpy(), m, aligned, is_power)
    size = 2 + (m is None) + (aligned is not None)
    require_years(stock, len(frame), size + 3)
    _require_contrast(frame)

    parameters = _sampling_distribution(regression.solve(np.log(frame["index"].to_numpy())))
    predicted = np.exp(np.minimum(regression.log_index(parameters), 600))
    frame["estimate"] = predicted[0]
    frame["lower"], frame["upper"] = np.quantile(predicted[1:], [0.025, 0.975], axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        r2 = float(np.nan_to_num(np.corrcoef(frame["index"], predicted[0])[0, 1]) ** 2)
    draws = {"a": np.exp(np.minimum(parameters[:, 0], 600)), "F_Fmsy": parameters[:, 1]}
    draws["m"] = regression.shape(parameters)
    if aligned is not None:
        draws["d"] = parameters[:, -1] * (1.0 if is_power else draws["a"])

    settings = {
        "shape": shape,
        "method": "equilibrium",
        "index": recorded_names(index),
        "lag": lag,
        "reference_years": reference_years,
        "effort": effort,
        "q": None if q is None else real_number("q", q, above=0),
        "covariate": covariate,
        "covariate_effect": covariate_effect,
        "covariate_lag": covariate_lag,
    }
    caution = say(
        "A pseudo-equilibrium fit flatters a declining stock, because it takes catches that ran "
        "the stock down for sustainable ones."
    )
    fit = EquilibriumFit(
        record=new_record(
            "fit_production", settings, data_hash=stock.data_hash, simulated=simulated
        ),
        notes=(*series.notes, caution),
        stock=stock,
        shape=name,
        indices=series.indices,
        series=frame,
        draws=draws,
        yield_scale=series.yield_scale,
        r2=r2,
        # The F test of R², which with one slope is the test of a correlation.
        p_value=float(special.betainc((len(frame) - size) / 2, (size - 1) / 2, max(0.0, 1 - r2))),
    )
    return replace(fit, findings=tuple(equilibrium_checks(fit)))


def _require_contrast(frame: pd.DataFrame) -> None:
    if np.ptp(frame["averaged"]) < 1e-9:
        raise refusal(
            "Effort is the same every year, so no curve can be fitted.",
            "Check that the index is not simply the catch, or a multiple of it.",
        )
